"""Velocity functions: stacking (rms) velocity against two-way time from sea level."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats


@dataclass(frozen=True)
class VelocityFunction:
    """Picks at rising times: linear between them, and held beyond the ends."""

    times_ms: tuple[float, ...]
    velocities_m_s: tuple[float, ...]

    def at(self, times_ms: Floats) -> Floats:
        return np.interp(times_ms, self.times_ms, self.velocities_m_s)


def checked_function(points: Iterable[Sequence[float]]) -> VelocityFunction:
    """From a person's (time_ms, velocity_m_s) pairs, in any order. Raises `ValueError` with the cause."""
    pairs = sorted((float(time_ms), float(velocity_m_s)) for time_ms, velocity_m_s in points)
    times_ms = [time_ms for time_ms, _ in pairs]
    for time_ms, velocity_m_s in pairs:
        pick = f"{velocity_m_s:g} m/s at {time_ms:g} ms"
        if not (0 <= time_ms <= 100_000 and 1000 <= velocity_m_s <= 9000):
            raise ValueError(f"{pick} is out of range; give 1000 to 9000 m/s, from 0 ms on")
        if times_ms.count(time_ms) > 1:
            raise ValueError(f"there are two picks at {time_ms:g} ms; keep one")
    return VelocityFunction(tuple(times_ms), tuple(velocity_m_s for _, velocity_m_s in pairs))


@dataclass(frozen=True)
class HungFunction:
    """A function at a CDP, with the time of the seabed that it hangs from."""

    cdp: int
    seabed_ms: float
    function: VelocityFunction


def bracketing(functions: Sequence[HungFunction], first_cdp: int, last_cdp: int) -> list[HungFunction]:
    """Of functions at rising CDPs, those that bear on a range of CDPs."""
    cdps = [hung.cdp for hung in functions]
    return list(functions[max(bisect_right(cdps, first_cdp) - 1, 0) : bisect_left(cdps, last_cdp) + 1])


def hung_field(cdps: Floats, times_ms: Floats, functions: Sequence[HungFunction]) -> tuple[Floats, Floats]:
    """A `velocity_field` whose functions move up and down with the seabed, and the seabed's times."""
    picked_cdps = [hung.cdp for hung in functions]
    seabed_ms = np.interp(cdps, picked_cdps, [hung.seabed_ms for hung in functions])
    field = np.zeros((len(cdps), len(times_ms)))
    for hung, own in zip(functions, np.eye(len(functions)), strict=True):
        deeper_ms = seabed_ms - hung.seabed_ms
        shifted = hung.function.at(times_ms - deeper_ms[:, None] if deeper_ms.any() else times_ms)
        field += np.interp(cdps, picked_cdps, own)[:, None] * shifted
    return field, seabed_ms


def dix_intervals_m_s(times_ms: Floats, rms_m_s: Floats) -> Floats:
    """Velocity of the layer that ends at each pick; NaN where no real layer could give the picks.

    Vi^2 = (V2^2 t2 - V1^2 t1) / (t2 - t1). The first layer starts at time 0.
    """
    squares = np.array(rms_m_s, float) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        squares[1:] = np.diff(squares * times_ms) / np.diff(times_ms)
    return np.sqrt(np.where(np.isfinite(squares) & (squares > 0), squares, np.nan))
