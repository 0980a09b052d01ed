"""The ways in which seismic formats store a sample, decoded to float32."""

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.formats.binary_file import Bytes

# Bytes that four samples take. `d20` and `s20` are the 20-bit codes of SEG-D and SEG-2.
WIDTHS = {"ibm": 16, "f4": 16, "f8": 32, "d20": 10, "s20": 10} | {
    f"{sign}{width}": 4 * width for sign in "iu" for width in (1, 2, 3, 4, 8)
}


_IBM, _INTEGER, _IEEE = 1, 2, 5  # SEG-Y's codes for the three kinds of 32-bit word
_CODES = {"ibm": _IBM, "i4": _INTEGER, "f4": _IEEE}
_WORDS_TRIED, _FEWEST_WORDS = 4096, 300  # at 300, IEEE floats pass for IBM ones less than once in 10^8


def stored_bytes(encoding: str, samples: int) -> int:
    """The size of a trace's samples. An encoding is a byte order and a key of `WIDTHS`."""
    width = WIDTHS[encoding[1:]]
    return width * -(-samples // 4) if width == 10 else width * samples // 4


def describe(encoding: str) -> str:
    kind = encoding[1:]
    names = {"ibm": "IBM floats", "d20": "20-bit floats", "s20": "20-bit floats"}
    names |= {"b20/": "15-bit integers over a binary gain", "b20*": "15-bit integers times a binary gain"}
    family = {"f": "IEEE floats", "i": "integers", "u": "unsigned integers"}
    name = names.get(kind) or f"{2 * WIDTHS[kind]}-bit {family[kind[0]]}"
    return f"{name}, {'big' if encoding[0] == '>' else 'little'}-endian"


def decode(encoding: str, stored: Bytes, out: Samples) -> None:
    """Fill `out`, of (traces, samples), from each trace's stored bytes."""
    order, kind = encoding[0], encoding[1:]
    # Values beyond float32 become infinite, and NaNs stay: both are for the QC to report.
    with np.errstate(over="ignore", under="ignore", invalid="ignore"):
        if kind == "ibm":
            _ibm(order, stored, out)
        elif kind in ("d20", "s20"):
            _twenty_bit(order, kind, stored, out)
        elif kind in ("i3", "u3"):
            triples = stored.reshape(*out.shape, 3)
            high, middle, low = (triples[..., i] for i in ((0, 1, 2) if order == ">" else (2, 1, 0)))
            top = (high.view(np.int8) if kind == "i3" else high).astype(np.int32)
            out[...] = top << 16 | middle.astype(np.int32) << 8 | low
        else:
            out[...] = stored.view(encoding)


def likelier_format(encoding: str, stored: Bytes) -> int | None:
    """The SEG-Y code that fits these 32-bit samples' bits, if the stated one plainly does not.

    Most integers leave the top byte empty, or full if negative; a float has its exponent there. The first
    hex digit of a normalised IBM fraction is never 0, and follows Benford's law: 1 is four times as common
    as 7. In an IEEE float those bits are the exponent's last and the fraction's first three, so 0 has 8%,
    and no digit has much more. Unnormalised IBM floats have few of the digits from 8 up, where IEEE has half.
    """
    stated = _CODES.get(encoding[1:])
    if stated is None or not stored.size:
        return None
    rows = stored[:: len(stored) // 8 + 1].view(f"{encoding[0]}u4")
    words = np.sort(rows[:, :: rows.size // _WORDS_TRIED + 1].astype(np.uint32), axis=None)
    words = words[np.append(True, words[1:] != words[:-1])]  # `np.unique` hashes, at twenty times the cost
    if len(words) < _FEWEST_WORDS:
        return None
    top, digits = words >> 24, np.bincount(words >> 20 & 15, minlength=16) / len(words)
    found = None
    if np.mean((top == 0) | (top == 255)) > 0.9:
        found = _INTEGER
    elif np.mean(np.abs((top & 127).astype(int) - 64) < 24) > 0.99:
        if digits[0] == 0 and digits[1] > 0.15:
            found = _IBM
        elif digits[0] > 0.03 and digits.max() < 0.14 and digits[8:].sum() > 0.38:
            found = _IEEE
    return None if found == stated else found


def format_remedy(code: int) -> str:
    name = {_IBM: "IBM floats", _INTEGER: "32-bit integers", _IEEE: "IEEE floats"}[code]
    return (
        f"By their bits the samples are {name}, and not of the stated format, so their amplitudes are "
        f"misread. Set `sample_format = {code}` under [shots], or give inspect --sample-format {code}."
    )


def _ibm(order: str, stored: Bytes, out: Samples) -> None:
    """sign x fraction x 2^(4 exponent - 280): exact, for unnormalised values too.

    That power can overflow float32 where the product does not, so its square root is built from
    bits and applied twice.
    """
    words = stored.view(f"{order}i4").astype(np.int32)
    part = words & 0x00FFFFFF
    out[...] = part
    np.bitwise_and(words, 0x7F000000, out=part)
    part -= 13 << 23  # below zero this is a huge negative float, so clip
    np.clip(part, np.int32(0), np.int32(0x7F000000), out=part)
    out *= part.view(np.float32)
    words &= np.int32(-0x80000000)
    part |= words
    out *= part.view(np.float32)


def _twenty_bit(order: str, kind: str, stored: Bytes, out: Samples) -> None:
    """Groups of four 4-bit exponents and four one's complement mantissas."""
    groups = stored.view(f"{order}i2").astype(np.int32).reshape(len(out), -1, 5)
    shifts, bias = ([12, 8, 4, 0], 15) if kind == "d20" else ([0, 4, 8, 12], 0)
    exponents = (groups[..., :1] >> np.array(shifts, np.int32) & 15) - bias
    mantissas = groups[..., 1:] + (groups[..., 1:] < 0)
    out[...] = np.ldexp(mantissas.astype(np.float32), exponents).reshape(len(out), -1)[:, : out.shape[1]]
