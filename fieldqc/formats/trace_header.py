"""The 240-byte trace header that SEG-Y and SU share."""

import math
from collections.abc import Mapping
from typing import Literal

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.formats.binary_file import Bytes
from fieldqc.formats.records import FOOT_M, HeaderPosition, header_time_s
from fieldqc.times import gps_lead_s

HEADER_BYTES = 240

# First byte, counted from 1, and width. A survey file may move any of them.
POSITIONS = {
    "ffid": (9, 4),
    "channel": (13, 4),
    "shot_point": (17, 4),
    "trace_type": (29, 2),
    "offset": (37, 4),
    "coordinate_scalar": (71, 2),
    "source_x": (73, 4),
    "source_y": (77, 4),
    "coordinate_units": (89, 2),
    "delay": (109, 2),
    "samples": (115, 2),
    "interval": (117, 2),
    "year": (157, 2),
    "day": (159, 2),
    "hour": (161, 2),
    "minute": (163, 2),
    "second": (165, 2),
    "time_basis": (167, 2),
    "time_scalar": (215, 2),
}
CLOCK = ("year", "day", "hour", "minute", "second")
GPS_TIME = 5  # as a time basis
ANGLE_UNITS = _ARC_SECONDS, _DEGREES, _DMS = 2, 3, 4  # as coordinate units
# Nearer its origin than this, a position is a distance along the line and on no map grid.
_LOCAL_M = 20_000
_UNSIGNED = ("samples", "interval")
# Other, time break, uphole, sweep, timing, water break, gun signatures, and a vibrator's signals.
_AUXILIARY_TYPES = frozenset([-1, *range(4, 11), *range(18, 22)])
_DEAD, _DUMMY = 2, 3  # as trace types
_WEIGHTING = 169, 2  # N, where one count is 2^-N volts
_LARGEST_WEIGHTING = 40  # a 32-bit converter behind 48 dB of gain; beyond it the bytes hold something else


def column(headers: Bytes, byte: int, width: int, order: str, kind: str = "i") -> Ints:
    """One field of many headers."""
    return headers[:, byte - 1 : byte - 1 + width].view(f"{order}{kind}{width}")[:, 0].astype(np.int64)


def scalars(headers: Bytes, byte: int, order: str) -> Floats:
    """What a scalar's fields are to be multiplied by: a negative one divides, and zero means one."""
    scalar = column(headers, byte, 2, order)
    return np.asarray(np.maximum(scalar, 1) / np.maximum(-scalar, 1))


def weights(headers: Bytes, order: str) -> Floats:
    """What each trace's samples are to be multiplied by."""
    exponents = column(headers, *_WEIGHTING, order)
    return np.asarray(0.5 ** np.where(np.abs(exponents) <= _LARGEST_WEIGHTING, exponents, 0))


def _from_dms(packed: float) -> float:
    """Degrees from DDDMMSS.ss."""
    degrees, rest = divmod(abs(packed), 10_000)
    minutes, seconds = divmod(rest, 100)
    return math.copysign(degrees + minutes / 60 + seconds / 3600, packed)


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

    def time_s(self, header: bytes, file_basis: int = 0) -> float | None:
        """In UTC, where the header or its file says that it keeps GPS time."""
        time_s = header_time_s(self.one(header, name) for name in CLOCK)
        if time_s is not None and (self.one(header, "time_basis") or file_basis) == GPS_TIME:
            return time_s - gps_lead_s(time_s)
        return time_s

    def position(self, header: bytes, feet: bool) -> HeaderPosition | None:
        """The source's. Recorders often name the wrong angular unit, so the size of the numbers decides."""
        scalar, units = self.one(header, "coordinate_scalar"), self.one(header, "coordinate_units")
        stored = [self.one(header, name) for name in ("source_x", "source_y")]
        if not all(stored):  # no fix yet
            return None
        x, y = (value / -scalar if scalar < 0 else value * (scalar or 1) for value in stored)
        if units == _DMS:
            x, y = _from_dms(x), _from_dms(y)
        elif units in (_ARC_SECONDS, _DEGREES) and max(abs(x), abs(y)) > 360:
            x, y = x / 3600, y / 3600
        angular = units in ANGLE_UNITS
        if abs(x) <= 360 and abs(y) <= 90 and (angular or scalar <= -10_000):
            return HeaderPosition(x, y, angular=True)
        if angular or max(abs(x), abs(y)) < _LOCAL_M:
            return None
        unit_m = FOOT_M if feet else 1
        return HeaderPosition(x * unit_m, y * unit_m, angular=False)

    def delay_ms(self, header: bytes, scaled: bool) -> float:
        delay, scalar = self.one(header, "delay"), self.one(header, "time_scalar")
        if not scaled or abs(scalar) not in (10, 100, 1000, 10000):
            return float(delay)
        return float(delay * scalar) if scalar > 0 else delay / -scalar

    def auxiliary(self, headers: Bytes) -> Bools:
        flags = np.array([kind in _AUXILIARY_TYPES for kind in self.many(headers, "trace_type").tolist()])
        # A recorder that gives every trace an odd type means nothing by it.
        return np.zeros_like(flags) if flags.all() else flags

    def dead(self, headers: Bytes, auxiliary: Bools) -> Bools:
        kinds = self.many(headers, "trace_type")
        flags: Bools = (kinds == _DEAD) | (kinds == _DUMMY)
        # Likewise if it calls every seismic trace dead: the samples must then speak for themselves.
        return np.zeros_like(flags) if (flags | auxiliary).all() else flags

    def channel_order(self, headers: Bytes, auxiliary: Bools) -> tuple[int, ...]:
        """The traces' positions by channel number; nothing if they are in order, or the numbers are in doubt.

        The numbers must be a whole run, and must put the offsets in order too. Auxiliary traces stay put.
        """
        rows = np.flatnonzero(~auxiliary)
        numbers, offsets = (self.many(headers, name)[rows] for name in ("channel", "offset"))
        if _steady(numbers):
            return ()
        ranks = np.argsort(numbers)
        if (np.diff(numbers[ranks]) != 1).any() or not _steady(offsets[ranks]):
            return ()
        order = np.arange(len(headers))
        order[rows] = rows[ranks]
        return tuple(order.tolist())


def _steady(values: Ints) -> bool:
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())
