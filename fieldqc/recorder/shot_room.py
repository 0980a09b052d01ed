"""Shot files that their recorder sets to full size, with zeros, and then fills from the front."""

from dataclasses import replace

from fieldqc.formats.binary_file import BLOCK_BYTES, BinaryFile
from fieldqc.formats.records import Scan

# More than the zeros of one dead trace of the greatest length; every trace has a header that is not zero.
LONGEST_TRACE_BYTES = 8 << 20
_PEEK_BYTES = 1 << 16
_PEEKS = 256
_CHANCE_ZEROS = 16  # at the end of a live trace


def is_blank(file: BinaryFile, offset: int, count: int = _PEEK_BYTES) -> bool:
    data = file.read(max(offset, 0), count)
    return data.count(0) == len(data)


def written_bytes(file: BinaryFile) -> int:
    """Where the zeros at the file's end begin. Gigabytes of them are sampled, and not read."""
    if last := file.read(max(file.size - 256, 0), 256).rstrip(b"\0"):
        return max(file.size - 256, 0) + len(last)
    step = max(file.size // _PEEKS, _PEEK_BYTES)
    written = next((at for at in range(file.size - step, 0, -step) if not is_blank(file, at)), 0)
    for at in range(written, file.size, BLOCK_BYTES):
        if not is_blank(file, at, BLOCK_BYTES):
            written = at + len(file.read(at, BLOCK_BYTES).rstrip(b"\0"))
        elif at - written > LONGEST_TRACE_BYTES:
            break
    return written


def has_room(found: Scan, written: int, size: int) -> bool:
    """Whether the zeros at the end are more than the samples of the last trace."""
    if written == size or not found.every_record:
        return size - written > _CHANCE_ZEROS
    last = found.every_record[-1]
    return written <= last.offset + last.size < size or size - written > last.size // max(last.traces, 1)


def without_room(found: Scan, written: int) -> Scan:
    """Zeros are no damage, and a record that ends in them may still be being written."""
    if found.cut and found.cut.offset >= written:
        found = replace(found, cut=None)
    if found.records and not found.partial:
        last = found.records[-1]
        if last.offset + last.size - written > _CHANCE_ZEROS:
            return replace(found, records=found.records[:-1], partial=last)
    return found
