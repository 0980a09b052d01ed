"""A feed's daily files."""

import math
import os
import time
from collections import deque
from pathlib import Path

from fieldqc.times import iso

MAX_HELD_BYTES = 256 << 20
_SYNC_S = 5


class DailyFile:
    """While the disk is full, lines wait in memory and keep their stamps."""

    def __init__(self) -> None:
        self.fault: OSError | None = None
        self._added_lines = self._written_lines = self._lost_lines = self._told_lines = 0
        # One thread adds and another writes; a deque needs no lock for that.
        self._waiting: deque[tuple[str, bytes]] = deque()
        self._unwritten: tuple[str, bytes] = "", b""
        self._added_bytes = self._written_bytes = 0
        self._synced_at = 0.0

    @property
    def unwritten_lines(self) -> int:
        return self._added_lines - self._written_lines + self._lost_lines - self._told_lines

    def take_lost(self) -> int:
        """Lines for which memory had no room, since this was last asked."""
        told, self._told_lines = self._told_lines, self._lost_lines
        return self._told_lines - told

    def add(self, t_ms: int, lines: list[bytes], waited_s: float = 0) -> None:
        """`waited_s` is how long before `t_ms` they may have come."""
        stamp = iso(t_ms)
        prefix = stamp.encode() + b" "
        data = b"".join(prefix + line + b"\n" for line in lines)
        if waited_s and lines:
            data = f"# late: the next {len(lines)} waited up to {math.ceil(waited_s)} s\n".encode() + data
        if self._added_bytes - self._written_bytes > MAX_HELD_BYTES:
            self._lost_lines += len(lines)
        elif data:
            self._added_bytes += len(data)
            self._added_lines += data.count(b"\n")
            self._waiting.append((stamp[:10], data))

    def flush(self, folder: Path) -> None:
        try:
            while self._unwritten[1] or self._waiting:
                self._write(folder)
        except OSError as error:
            self.fault = error
        else:
            self.fault = None

    def _write(self, folder: Path) -> None:
        day, data = self._unwritten
        if not data:
            day, parts = self._waiting[0][0], list[bytes]()
            while self._waiting and self._waiting[0][0] == day and len(parts) < 10_000:
                parts.append(self._waiting.popleft()[1])
            self._unwritten = day, data = day, b"".join(parts)
        for each in folder.parent, folder:  # but not the survey's folder, which may just have been renamed
            each.mkdir(exist_ok=True)
        with (folder / f"{day}.log").open("ab+", buffering=0) as file:
            if not self._written_bytes and file.tell():
                file.seek(-1, os.SEEK_END)
                if file.read(1) != b"\n":
                    file.write(b" <cut>\n")  # a killed spool's half line, which must not read as a whole one
            count = file.write(data)
            self._unwritten = day, data[count:]
            self._written_bytes += count
            self._written_lines += data.count(b"\n", 0, count)
            if time.monotonic() - self._synced_at > _SYNC_S:
                self._synced_at = time.monotonic()
                os.fsync(file.fileno())
