"""The 240-byte trace header that SEG-Y and SU share."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from fieldqc.arrays import Bools, Ints
from fieldqc.formats.binary_file import Bytes
from fieldqc.formats.records import header_time_s

HEADER_BYTES = 240

# First byte, counted from 1, and width. A survey file may move any of them.
POSITIONS = {
    "ffid": (9, 4),
    "channel": (13, 4),
    "trace_type": (29, 2),
    "offset": (37, 4),
    "delay": (109, 2),
    "samples": (115, 2),
    "interval": (117, 2),
    "year": (157, 2),
    "day": (159, 2),
    "hour": (161, 2),
    "minute": (163, 2),
    "second": (165, 2),
    "time_scalar": (215, 2),
}
CLOCK = ("year", "day", "hour", "minute", "second")
_UNSIGNED = ("samples", "interval")
# Other, time break, uphole, sweep, timing, water break, gun signatures, and a vibrator's signals.
_AUXILIARY_TYPES = frozenset([-1, *range(4, 11), *range(18, 22)])


def column(headers: Bytes, byte: int, width: int, order: str, kind: str = "i") -> Ints:
    """One field of many headers."""
    return headers[:, byte - 1 : byte - 1 + width].view(f"{order}{kind}{width}")[:, 0].astype(np.int64)


class Fields:
    """Reads named fields from trace headers of one byte order."""

    def __init__(self, order: str, moved: Mapping[str, tuple[int, int]]) -> None:
        self.order = order
        self.positions = POSITIONS | dict(moved)
        self._endian: Literal["big", "little"] = "big" if order == ">" else "little"

    def one(self, header: bytes, name: str) -> int:
        byte, width = self.positions[name]
        raw = header[byte - 1 : byte - 1 + width]
        return int.from_bytes(raw, self._endian, signed=name not in _UNSIGNED)

    def many(self, headers: Bytes, name: str) -> Ints:
        byte, width = self.positions[name]
        return column(headers, byte, width, self.order, "u" if name in _UNSIGNED else "i")

    def stored(self, name: str, value: int) -> bytes:
        width = self.positions[name][1]
        return (value % (1 << 8 * width)).to_bytes(width, self._endian)

    def shape(self, header: bytes) -> tuple[int, int]:
        """The samples and the interval, in microseconds, that a header claims."""
        return self.one(header, "samples"), self.one(header, "interval")

    def time_s(self, header: bytes) -> float | None:
        return header_time_s(self.one(header, name) for name in CLOCK)

    def delay_ms(self, header: bytes, scaled: bool) -> float:
        delay, scalar = self.one(header, "delay"), self.one(header, "time_scalar")
        if not scaled or abs(scalar) not in (10, 100, 1000, 10000):
            return float(delay)
        return float(delay * scalar) if scalar > 0 else delay / -scalar

    def auxiliary(self, headers: Bytes) -> Bools:
        flags = np.array([kind in _AUXILIARY_TYPES for kind in self.many(headers, "trace_type").tolist()])
        # A recorder that gives every trace an odd type means nothing by it.
        return np.zeros_like(flags) if flags.all() else flags
