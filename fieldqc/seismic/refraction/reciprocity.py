"""Forward and reversed time-distance curves from a streamer that shoots one way only.

A head wave's time is the sum of a part that belongs to the shot's place and a part that belongs
to the receiver's. Solved for over all picks, the receiver parts are one long curve shot astern.
By reciprocity the shot parts are the curve that a gun astern would have drawn ahead.

A receiver is put its true offset behind the shot, so a streamer abeam or feathered leaves the velocity right.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldqc.arrays import Bools, Floats

LEAST_PICKS = 3  # of a shot
LEAST_KNOT_M = 12.5
STIFFNESS = 0.02  # of the receiver curve, against one pick: enough to bridge a gap, too little to smooth
DEEPER_SHARE = 0.1  # least fall in slowness that counts as another refractor
DEEPER_GAIN = 2.0  # it must cut the squared misfit this many times


@dataclass(frozen=True)
class HeadWaves:
    """Head-wave picks along a stretch of line. Distances rise in the direction of sailing."""

    shot_m: Floats  # (shots,), ascending
    offset_m: Floats  # (shots, channels), or (channels,) for all alike; ascending
    time_ms: Floats  # (shots, channels); NaN where there is no head wave
    lag_ms: Floats  # (shots,): of each shot's direct wave; NaN where it does not come first

    @cached_property
    def usual_offset_m(self) -> Floats:
        """Of each channel."""
        return np.asarray(np.median(np.atleast_2d(self.offset_m), axis=0))


@dataclass(frozen=True)
class Side:
    """One of the two curves, where picks support it."""

    at_m: Floats
    time_ms: Floats
    picks: Floats


@dataclass(frozen=True)
class Deeper:
    crossover_m: float
    slowness_gain_ms_m: float  # the upper refractor's slowness less the lower one's


@dataclass(frozen=True)
class Reciprocal:
    """time = `ahead` at the shot + `astern` at the receiver."""

    ahead: Side
    astern: Side
    rms_ms: float
    far_offset_m: float  # of the picks used
    deeper: Deeper | None


def reciprocal_curves(waves: HeadWaves) -> Reciprocal | None:
    """The two curves of the shallowest refractor; None with too few picks."""
    fit = _Fit.of(waves, np.inf)
    if fit is None:
        return None
    deeper = fit.deeper()
    if deeper:
        fit = _Fit.of(waves, deeper.crossover_m) or fit
    return fit.curves(waves, deeper)


class _Fit:
    """Robust least squares, with a term for each shot and a broken line along the receivers."""

    def __init__(self, waves: HeadWaves, used: Bools) -> None:
        self.shots = np.flatnonzero(used.any(axis=1))
        self.shot, channel = np.nonzero(used[self.shots])
        self.offset = np.broadcast_to(waves.offset_m, used.shape)[self.shots[self.shot], channel]
        self.time = waves.time_ms[self.shots[self.shot], channel]
        near_m = waves.usual_offset_m[0]
        self.group_m = max(float(np.median(np.diff(waves.usual_offset_m))), 0.01)
        spacing = self.group_m * np.ceil(LEAST_KNOT_M / self.group_m - 1e-6)
        along = (waves.shot_m[self.shots[self.shot]] - self.offset + near_m) / spacing + 1e-6
        first = np.floor(along.min())
        self.knot = (along - first).astype(np.int64)
        self.share = along - first - self.knot
        self.knots_m = (first + np.arange(self.knot.max() + 2)) * spacing - near_m
        self._weigh(np.ones(len(self.time)))
        for _ in range(3):
            residual = self.solve(self.time)[2]
            scale = max(1.48 * float(np.median(np.abs(residual))), 0.1)
            self._weigh(1 / (1 + (residual / (3 * scale)) ** 2) ** 2)

    @classmethod
    def of(cls, waves: HeadWaves, within_m: float) -> "_Fit | None":
        used = np.isfinite(waves.time_ms) & (waves.offset_m <= within_m)
        used &= used.sum(axis=1, keepdims=True) >= LEAST_PICKS
        return cls(waves, used) if used.any(axis=1).sum() >= LEAST_PICKS else None

    def _weigh(self, weight: Floats) -> None:
        """Set up the normal equations of the knots, with the shots' terms eliminated."""
        shots, knots = len(self.shots), len(self.knots_m)
        self.weight, self.low, self.high = weight, weight * (1 - self.share), weight * self.share
        cell, cells = self.shot * knots + self.knot, shots * knots
        coupling = np.bincount(cell, self.low, cells) + np.bincount(cell + 1, self.high, cells)
        self.coupling = coupling.reshape(shots, knots)
        self.totals = self.coupling.sum(axis=1)
        beside = np.bincount(self.knot, self.low * self.share, knots - 1)
        own = self._on_knots(self.low * (1 - self.share), self.high * self.share)
        bend = np.pad(np.diff(np.eye(knots), 2, axis=0), ((2, 2), (0, 0)))
        normal = np.diag(own + 1e-6) + np.diag(beside, 1) + np.diag(beside, -1)
        normal += STIFFNESS * np.diff(bend, 2, axis=0) - self.coupling.T @ (
            self.coupling / self.totals[:, None]
        )
        self.inverse = np.linalg.inv(normal)

    def solve(self, values: Floats) -> tuple[Floats, Floats, Floats]:
        """The shots' terms, the knots' terms, and what they leave of each value."""
        means = np.bincount(self.shot, self.weight * values) / self.totals
        at_knots = self.inverse @ (
            self._on_knots(self.low * values, self.high * values) - means @ self.coupling
        )
        at_shots = means - self.coupling @ at_knots / self.totals
        at_receivers = at_knots[self.knot] * (1 - self.share) + at_knots[self.knot + 1] * self.share
        return at_shots, at_knots.astype(np.float64), values - at_shots[self.shot] - at_receivers

    def deeper(self) -> Deeper | None:
        """A bend that stays at one offset from shot to shot. One that stays at a place is the seabed's."""
        slowness = np.polyfit(self.offset, self.time, 1)[0]
        near, far = np.quantile(self.offset, [0.02, 0.98]) + np.array([2, -3]) * self.group_m
        left = self.solve(self.time)[2]
        misfit = float(self.weight @ left**2)
        best: tuple[float, Deeper | None] = (misfit / DEEPER_GAIN, None)
        for crossover in np.linspace(near, far, 12) if far >= near else ():
            hinge = self.solve(np.minimum(crossover - self.offset, 0))[2]
            size = float(self.weight @ hinge**2)
            gain = float(self.weight @ (hinge * left)) / max(size, 1e-9)
            if gain > DEEPER_SHARE * slowness and misfit - gain**2 * size < best[0]:
                best = misfit - gain**2 * size, Deeper(float(crossover), gain)
        return best[1]

    def curves(self, waves: HeadWaves, deeper: Deeper | None) -> Reciprocal:
        at_shots, at_knots, left = self.solve(self.time)
        shot_m = waves.shot_m[self.shots]
        at_shots = _without_lags(shot_m, at_shots, waves.lag_ms[self.shots])
        on_knots = self._on_knots(self.low, self.high)
        seen = on_knots >= 0.9
        return Reciprocal(
            Side(shot_m, at_shots, np.bincount(self.shot, self.weight).astype(np.float64)),
            Side(self.knots_m[seen], at_knots[seen], on_knots[seen]),
            float(np.sqrt(self.weight @ left**2 / self.weight.sum())),
            float(np.quantile(self.offset, 0.98)),
            deeper,
        )

    def _on_knots(self, low: Floats, high: Floats) -> Floats:
        knots = len(self.knots_m)
        return (np.bincount(self.knot, low, knots) + np.bincount(self.knot + 1, high, knots)).astype(
            np.float64
        )


def roughness_ms(at_m: Floats, time_ms: Floats) -> Floats:
    """How far each inner point lies off the line between its neighbours, scaled to its own error."""
    share = (at_m[1:-1] - at_m[:-2]) / (at_m[2:] - at_m[:-2])
    off = time_ms[1:-1] - (1 - share) * time_ms[:-2] - share * time_ms[2:]
    rough: Floats = off / np.sqrt(1 + share**2 + (1 - share) ** 2)
    return rough


def _without_lags(shot_m: Floats, time_ms: Floats, lag_ms: Floats) -> Floats:
    """Take off the gun's lag: shot by shot where that smooths the curve, and otherwise its median."""
    known = np.isfinite(lag_ms)
    if not known.any():
        return time_ms
    usual = np.median(lag_ms[known])
    steady, each = time_ms - usual, time_ms - np.where(known, lag_ms, usual)
    rough = [np.abs(roughness_ms(shot_m, curve)).mean() for curve in (steady, each)]
    corrected: Floats = each if rough[1] < 0.7 * rough[0] else steady
    return corrected
