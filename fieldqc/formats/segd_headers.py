"""The general headers and channel set descriptors that begin a SEG-D record."""

import math
import struct
from dataclasses import dataclass

from fieldqc.formats.binary_file import BinaryFile
from fieldqc.formats.records import header_time_s

BLOCK = 32
SERCEL = 13  # as a maker's code
_REVISION_3_BLOCKS = 3  # in a channel set's descriptor
_TRAILER_TYPE = b"\x70"
MAX_CHANNEL_SETS = 10_000
# Every code of the standard, so that those not read can be refused by name.
_CODES = {kind + sample for kind in (0, 8000, 9000) for sample in (15, 22, 24, 36, 38, 42, 44, 48, 58, 80)}


@dataclass(frozen=True)
class General:
    offset: int
    size: int  # of all the headers before the first trace
    file_mark: bytes  # the file number as each trace header repeats it
    ffid: int
    code: int
    revision: int
    maker: int
    time_s: float | None
    base_interval_ms: float
    set_offsets: tuple[int, ...]
    trailer_bytes: int
    added_bytes: int  # of the extended and external headers, which end the headers
    continuous: bool  # revision 3's extended recording mode: each trace has a time of its own


@dataclass(frozen=True)
class ChannelSet:
    place: int  # of its descriptor, in the file
    number: int
    mark: bytes  # the number as each trace header repeats it
    channels: int
    seismic: bool
    start_ms: float
    interval_ms: float
    samples: int  # by the start and end times; the traces may hold one more
    extensions: int
    scale_exponent: float  # MP: millivolts = sample x 2^MP


def _bcd(data: bytes) -> int | None:
    digits = data.hex()
    return int(digits) if digits.isdigit() else None


def format_code(block: bytes) -> int | None:
    """The format code, if this passes for a first general header block."""
    if len(block) < BLOCK or (code := _bcd(block[2:4])) not in _CODES:
        return None
    counts = (block[0:2], block[27:28], *(block[at : at + 1] for at in (28, 29, 30, 31)))
    decimal = all(_bcd(count) is not None or set(count) == {0xFF} for count in counts)
    return (
        code if decimal and _bcd(block[12:16]) is not None and all(block[at] for at in (22, 27, 28)) else None
    )


def _third_block(file: BinaryFile, offset: int) -> bytes:
    """Revision 3's time and sizes; zeros where the record has no such block."""
    block = file.read(offset + 2 * BLOCK, BLOCK)
    return block if block[31:] == b"\3" else bytes(BLOCK)


def holds_no_traces(file: BinaryFile, start: int, stop: int) -> bool:
    """Whether these bytes are what revision 3 allows between records.

    That is a trailer of no stated size, a table of contents, or a record with no channel sets.
    """
    first = file.read(start, BLOCK)
    if first[31:] == _TRAILER_TYPE or first.startswith(b"SEGD TOC FILE"):
        return True
    return not all(first[27:29]) and int.from_bytes(_third_block(file, start)[8:16]) == stop - start


def general_header(file: BinaryFile, offset: int) -> General | None:
    """None where there is none, or only part of one."""
    first, second = file.read(offset, BLOCK), file.read(offset + BLOCK, BLOCK)
    code = format_code(first)
    if code is None or len(second) < BLOCK:
        return None
    further = first[11] >> 4
    if not further:  # revision 0
        second = bytes(BLOCK)

    def count(field: bytes, extended: bytes) -> int:
        value = _bcd(field)
        return int.from_bytes(extended) if value is None else value

    revision = second[10] if second[10] <= 3 else 0
    scans, sets = count(first[27:28], b""), count(first[28:29], second[3:5])
    if scans * sets > MAX_CHANNEL_SETS:
        return None
    if revision == 3:
        each, skew = _REVISION_3_BLOCKS, count(first[29:30], second[8:10])
        further = int.from_bytes(second[22:24]) if further == 15 else further
        others = count(first[30:31], second[5:8]) + count(first[31:32], second[27:30])
        trailer = 0 if second[12:16] == b"\xff" * 4 else int.from_bytes(second[12:16])
        interval_ms = int.from_bytes(second[24:27]) / 1000 if first[22] == 0xFF else first[22] / 16
    else:
        each, skew = 1, count(first[29:30], b"")
        others = count(first[30:31], second[5:7]) + count(first[31:32], second[7:9])
        trailer, interval_ms = int.from_bytes(second[12:14]), first[22] / 16
    per_scan = each * sets + skew
    blocks = (1 + further + scan * per_scan + each * index for scan in range(scans) for index in range(sets))
    day = (first[11] & 15) * 100 + count(first[12:13], b"")
    year, *clock = (count(first[at : at + 1], b"\xff") for at in (10, 13, 14, 15))
    time_s = header_time_s([year, day, *clock])
    third = _third_block(file, offset) if revision == 3 else bytes(BLOCK)
    if third[29] == 1:  # relative time mode
        time_s = None
    if time_s is not None:
        # Time zero is on the GPS scale, which is a whole number of seconds from UTC.
        time_s += int.from_bytes(third[:8], signed=True) % 1_000_000 / 1e6
    return General(
        offset=offset,
        size=BLOCK * (1 + further + scans * per_scan + others),
        file_mark=first[:2],
        ffid=count(first[:2], second[:3]),
        code=code,
        revision=revision,
        maker=count(first[16:17], b""),
        time_s=time_s,
        base_interval_ms=interval_ms,
        set_offsets=tuple(offset + BLOCK * block for block in blocks),
        trailer_bytes=BLOCK * trailer,
        added_bytes=BLOCK * others,
        continuous=third[28] == 1,
    )


def channel_sets(file: BinaryFile, general: General) -> list[ChannelSet]:
    """The sets that have channels; none if the file ends among the descriptors."""
    sets = []
    for offset in general.set_offsets:
        block = file.read(offset, BLOCK)
        if len(block) < BLOCK:
            return []
        if general.revision == 3:
            sets += _revision_3_set(block, offset, general)
        elif channels := _bcd(block[8:10]):
            start_ms, end_ms = 2 * int.from_bytes(block[2:4]), 2 * int.from_bytes(block[4:6])
            interval_ms = general.base_interval_ms / (1 << (block[11] >> 4))
            sets.append(
                ChannelSet(
                    place=offset,
                    number=_bcd(block[1:2]) or int.from_bytes(block[26:28]),
                    mark=block[1:2],
                    channels=channels,
                    seismic=block[10] >> 4 == 1,
                    start_ms=start_ms,
                    interval_ms=interval_ms,
                    samples=max(round((end_ms - start_ms) / interval_ms), 1),
                    extensions=block[28] & 15,
                    scale_exponent=((block[7] & 127) * 256 + block[6]) / (-1024 if block[7] & 128 else 1024),
                )
            )
    return sets


def _revision_3_set(block: bytes, place: int, general: General) -> list[ChannelSet]:
    number, channels = int.from_bytes(block[1:3]), int.from_bytes(block[20:23])
    interval_ms = int.from_bytes(block[23:26]) / 1000 or general.base_interval_ms
    if not channels or not interval_ms:
        return []
    (factor,) = struct.unpack_from(">f", block, 16)
    return [
        ChannelSet(
            place=place,
            number=number,
            mark=bytes.fromhex(f"{number:02}") if number < 100 else b"\xff",
            channels=channels,
            seismic=block[3] == 0x10,
            start_ms=int.from_bytes(block[4:8], signed=True) / 1000,
            interval_ms=interval_ms,
            samples=int.from_bytes(block[12:16]),
            extensions=block[27],
            scale_exponent=math.log2(factor) if 0 < factor < math.inf else 0.0,
        )
    ]
