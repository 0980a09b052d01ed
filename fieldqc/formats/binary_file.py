"""Reading pieces of a file that another program may be writing."""

import io
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from zlib_ng import zlib_ng

from fieldqc.errors import InputError
from fieldqc.sharing import is_locked, open_raw

Bytes = NDArray[np.uint8]

BLOCK_BYTES = 1 << 19  # stays in the processor's cache between the read and the decoding


class UnreadableError(InputError):
    """The system would not give the file's bytes; it may on another try."""


class LockedError(UnreadableError):
    """Its writer keeps it to itself for now."""


class BinaryFile:
    """An open file, as long as it was when opened."""

    def __init__(self, path: Path, stream: io.FileIO) -> None:
        self.path = path
        self.size = os.fstat(stream.fileno()).st_size
        self._stream = stream

    def up_to(self, size: int) -> "BinaryFile":
        """As if it ended there."""
        part = BinaryFile(self.path, self._stream)
        part.size = min(size, self.size)
        return part

    def read(self, offset: int, count: int) -> bytes:
        """Up to `count` bytes: fewer at the end of the file."""
        if offset >= self.size:
            return b""
        self._stream.seek(offset)
        return self._stream.read(min(count, self.size - offset))

    def fill(self, offset: int, buffer: Bytes) -> None:
        self._stream.seek(offset)
        rest = buffer.reshape(-1).data
        while len(rest):
            count = self._stream.readinto(rest)
            if not count:
                raise self._shrunk()
            rest = rest[count:]

    def blocks(self, offset: int, count: int, stride: int) -> Iterator[tuple[slice, Bytes]]:
        """`count` rows of `stride` bytes, a few at a time in one buffer, with their row numbers."""
        step = max(1, BLOCK_BYTES // stride)
        buffer = np.empty((min(step, count), stride), np.uint8)
        for first in range(0, count, step):
            block = buffer[: count - first]
            self.fill(offset + first * stride, block)
            yield slice(first, first + len(block)), block

    def heads(self, offset: int, count: int, stride: int, width: int) -> Bytes:
        """The first `width` bytes of each of `count` rows."""
        if stride <= 8192:  # reading it all is cheaper than a call a row
            heads = np.empty((count, width), np.uint8)
            for rows, block in self.blocks(offset, count, stride):
                heads[rows] = block[:, :width]
            return heads
        starts = range(offset, offset + count * stride, stride)
        if pread := getattr(os, "pread", None):
            descriptor = self._stream.fileno()
            data = b"".join([pread(descriptor, width, start) for start in starts])
        else:
            data = b"".join([self.read(start, width) for start in starts])
        if len(data) < count * width:
            raise self._shrunk()
        return np.frombuffer(data, np.uint8).reshape(count, width)

    def find(self, pattern: bytes, start: int, stop: int | None = None) -> Iterator[int]:
        """Each offset in a range at which `pattern` begins."""
        stop = self.size if stop is None else min(stop, self.size)
        for base in range(start, stop, BLOCK_BYTES):
            data = self.read(base, min(BLOCK_BYTES, stop - base) + len(pattern) - 1)
            at = data.find(pattern)
            while at >= 0:
                yield base + at
                at = data.find(pattern, at + 1)

    def crc32(self, offset: int, size: int) -> int:
        crc = 0
        for start in range(offset, offset + size, BLOCK_BYTES):
            crc = zlib_ng.crc32(self.read(start, min(BLOCK_BYTES, offset + size - start)), crc)
        return crc

    def require(self, end: int) -> None:
        if end > self.size:
            raise self._shrunk()

    def _shrunk(self) -> UnreadableError:
        return UnreadableError(
            f"{self.path}: the file is shorter than when its records were listed. "
            "If it is being rewritten, wait; otherwise restore it from the recorder's copy."
        )


def _opened(path: Path, patience_s: float) -> io.FileIO:
    deadline = time.monotonic() + patience_s
    while True:
        try:
            return open_raw(path)
        except OSError as error:
            if not is_locked(error) or time.monotonic() >= deadline:
                raise
        time.sleep(0.05)


@contextmanager
def open_binary(path: Path, patience_s: float = 3) -> Iterator[BinaryFile]:
    """Waits so long for a recorder that locks its file while it adds a shot."""
    try:
        with _opened(path, patience_s) as stream:
            yield BinaryFile(path, stream)
    except OSError as error:
        if is_locked(error):
            raise LockedError(f"{path}: is locked by the program that writes it. Wait for it.") from error
        raise UnreadableError(
            f"{path}: cannot be read ({error.strerror}). Check the path, the drive and the permissions."
        ) from error
