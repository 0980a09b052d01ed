"""Keys on the seismic recorder's clock and on the logger's.

A record keeps the key that its header gives, so a better estimate of the clock reads no shot file again.
A stage that reads keys of the other clock has its reach moved by the shift between the two.
"""

from bisect import bisect_right
from dataclasses import dataclass

from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.log.tables.timing import CLOCK_SHIFTS
from fieldqc.times import UNTIMED_MS


@dataclass(frozen=True)
class RecorderClock:
    since_ms: tuple[int, ...] = (LOWEST_KEY,)  # on the recorder's clock
    shifts_ms: tuple[int, ...] = (0,)

    @classmethod
    def of(cls, log: Log) -> "RecorderClock":
        if not (rows := log.rows(CLOCK_SHIFTS)):
            return cls()
        since_ms, shifts_ms = zip((LOWEST_KEY, 0), *rows, (UNTIMED_MS, 0), strict=True)
        return cls(since_ms, shifts_ms)

    def to_logger(self, key: int) -> int:
        return key - self.shifts_ms[bisect_right(self.since_ms, key) - 1]

    def window(self, low: int, high: int, to_records: bool) -> tuple[int, int]:
        """The keys of the other clock that span these."""
        moved = []
        for since, until, shift in zip(
            self.since_ms, (*self.since_ms[1:], HIGHEST_KEY), self.shifts_ms, strict=True
        ):
            first, beyond = (low + shift, high + shift) if to_records else (low, high)
            if first < until and beyond > since:
                moved.append(
                    (max(first, since), min(beyond, until)) if to_records else (low - shift, high - shift)
                )
        if not moved:
            return 0, 0
        return max(min(moved)[0], LOWEST_KEY), min(max(beyond for _, beyond in moved), HIGHEST_KEY)
