"""A feed's daily files."""

import os
import time
from collections import deque
from pathlib import Path

from fieldqc.times import iso

MAX_HELD_BYTES = 256 << 20
_SYNC_S = 5


class DailyFile:
    """While the disk is full, lines wait in memory and keep their stamps."""

    def __init__(self, folder: Path) -> None:
        self.fault: OSError | None = None
        self.lost_lines = 0
        self._folder = folder
        # One thread adds and another writes; a deque needs no lock for that.
        self._waiting: deque[tuple[str, bytes]] = deque()
        self._unwritten: tuple[str, bytes] = "", b""
        self._added_bytes = self._written_bytes = 0
        self._synced_at = 0.0

    def add(self, t_ms: int, lines: list[bytes]) -> None:
        stamp = iso(t_ms)
        prefix = stamp.encode() + b" "
        data = b"".join(prefix + line + b"\n" for line in lines)
        if self._added_bytes - self._written_bytes > MAX_HELD_BYTES:
            self.lost_lines += len(lines)
        elif data:
            self._added_bytes += len(data)
            self._waiting.append((stamp[:10], data))

    def flush(self) -> None:
        try:
            while self._unwritten[1] or self._waiting:
                self._write()
        except OSError as error:
            self.fault = error
        else:
            self.fault = None

    def _write(self) -> None:
        day, data = self._unwritten
        if not data:
            day, parts = self._waiting[0][0], list[bytes]()
            while self._waiting and self._waiting[0][0] == day and len(parts) < 10_000:
                parts.append(self._waiting.popleft()[1])
            self._unwritten = day, data = day, b"".join(parts)
        self._folder.mkdir(parents=True, exist_ok=True)
        with (self._folder / f"{day}.log").open("ab+", buffering=0) as file:
            if not self._written_bytes and file.tell():
                file.seek(-1, os.SEEK_END)
                if file.read(1) != b"\n":
                    file.write(b" <cut>\n")  # a killed spool's half line, which must not read as a whole one
            count = file.write(data)
            self._unwritten = day, data[count:]
            self._written_bytes += count
            if time.monotonic() - self._synced_at > _SYNC_S:
                self._synced_at = time.monotonic()
                os.fsync(file.fileno())
