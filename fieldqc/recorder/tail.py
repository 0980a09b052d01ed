"""Reading on in a text file that grows, and noticing when it is no longer the same file."""

import zlib
from dataclasses import dataclass
from pathlib import Path

from fieldqc.formats.text import decode, encoding_of, whole_lines
from fieldqc.log.writer import InputFile
from fieldqc.sharing import open_shared

CHUNK_BYTES = 1 << 20  # also the longest line
_TAIL_BYTES = 96


@dataclass(frozen=True)
class Chunk:
    first_line: int
    lines: list[str]
    rest: str  # a last line that has not ended
    more: bool


def continues(file: Path, source: InputFile, thoroughly: bool = False) -> bool:
    """Whether the file still holds what was read from the source: by its last bytes, or by them all."""
    tail = bytes.fromhex(source.state.get("tail", ""))
    with open_shared(file) as opened:
        opened.seek(source.offset - len(tail))
        if opened.read(len(tail)) != tail:
            return False
        if thoroughly:
            opened.seek(0)
            crc, left = 0, source.offset
            while left and (block := opened.read(min(left, CHUNK_BYTES))):
                crc, left = zlib.crc32(block, crc), left - len(block)
            return bool(crc == source.state.get("crc", 0))
    return True


def read_on(file: Path, source: InputFile) -> Chunk:
    """The next whole lines. Moves the source past them."""
    state = source.state
    with open_shared(file) as opened:
        opened.seek(source.offset)
        data = opened.read(CHUNK_BYTES)
    skip = 0
    if not source.offset:
        state["encoding"], skip = encoding_of(data)
    encoding = state["encoding"]
    cr, lf = "\r".encode(encoding), "\n".encode(encoding)
    if data.startswith(lf) and state.get("tail", "").endswith(cr.hex()):
        skip = len(lf)  # the second half of a CR LF
    lines, size = whole_lines(data[skip:], encoding)
    rest = decode(data[skip + size :], encoding)
    if not lines and len(data) == CHUNK_BYTES:
        lines, size, rest = [rest[:200]], len(data) - skip, ""
    if lines or source.offset:
        _advance(source, data[: skip + size])
    first_line = state.get("lines", 0) + 1
    state["lines"] = first_line - 1 + len(lines)
    return Chunk(first_line, lines, rest, len(data) == CHUNK_BYTES)


def _advance(source: InputFile, data: bytes) -> None:
    source.offset += len(data)
    source.state["crc"] = zlib.crc32(data, source.state.get("crc", 0))
    source.state["tail"] = (bytes.fromhex(source.state.get("tail", "")) + data[-_TAIL_BYTES:])[
        -_TAIL_BYTES:
    ].hex()
