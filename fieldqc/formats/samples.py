"""The ways in which seismic formats store a sample, decoded to float32."""

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.formats.binary_file import Bytes

# Bytes that four samples take. `d20` and `s20` are the 20-bit codes of SEG-D and SEG-2.
WIDTHS = {"ibm": 16, "f4": 16, "f8": 32, "d20": 10, "s20": 10} | {
    f"{sign}{width}": 4 * width for sign in "iu" for width in (1, 2, 3, 4, 8)
}


def stored_bytes(encoding: str, samples: int) -> int:
    """The size of a trace's samples. An encoding is a byte order and a key of `WIDTHS`."""
    width = WIDTHS[encoding[1:]]
    return width * -(-samples // 4) if width == 10 else width * samples // 4


def describe(encoding: str) -> str:
    kind = encoding[1:]
    names = {"ibm": "IBM floats", "d20": "20-bit floats", "s20": "20-bit floats"}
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
