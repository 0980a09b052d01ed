"""Velocity functions: stacking (rms) velocity against two-way time from sea level."""

from collections.abc import Sequence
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


def velocity_field(
    cdps: Floats, times_ms: Floats, picked_cdps: Sequence[float], functions: Sequence[VelocityFunction]
) -> Floats:
    """Velocities as (cdps, times): linear between analyses at rising CDPs, and held beyond the ends."""
    table = np.array([function.at(times_ms) for function in functions])
    position = np.interp(cdps, picked_cdps, np.arange(len(functions)))
    before = position.astype(int)
    part = (position - before)[:, None]
    return np.asarray((1 - part) * table[before] + part * table[np.minimum(before + 1, len(table) - 1)])


def dix_intervals_m_s(times_ms: Floats, rms_m_s: Floats) -> Floats:
    """Velocity of the layer that ends at each pick; NaN where no real layer could give the picks.

    Vi^2 = (V2^2 t2 - V1^2 t1) / (t2 - t1). The first layer starts at time 0.
    """
    squares = np.array(rms_m_s, float) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        squares[1:] = np.diff(squares * times_ms) / np.diff(times_ms)
    return np.sqrt(np.where(np.isfinite(squares) & (squares > 0), squares, np.nan))


def rms_velocities_m_s(times_ms: Floats, intervals_m_s: Floats) -> Floats:
    """The inverse of Dix: rms velocity at the foot of each layer."""
    summed = np.cumsum(intervals_m_s**2 * np.diff(times_ms, prepend=0))
    return np.sqrt(np.divide(summed, times_ms, out=np.array(intervals_m_s, float) ** 2, where=times_ms > 0))
