"""The best track through hours of dead reckoning and a few fixes.

The reckoning's error is a Gaussian process, so one small solve gives the track, its uncertainty,
the gyro's bias and the Doppler's scale, and tells how well the others predict each fix. It is what
a Kalman smoother would give. Variances here are of both axes together.
"""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation.fixes import Fixes
from fieldqc.navigation.geodesy import NO_VECTOR, Plane, Vectors, vectors
from fieldqc.navigation.reckoning import LEG_S, Legs

CALIBRATION_SIGMA = 0.025  # of the Doppler's scale, and of the gyro's bias in radians
WALK_M_PER_ROOT_S = 0.12
OUTLIER_SCORE = 9.0  # a sound fix exceeds it once in 8000


@dataclass(frozen=True)
class _Drift:
    """An unmeasured velocity: its sigma on each axis, and how long it takes to forget itself."""

    sigma_m_s: float
    memory_s: float
    noise_m_s: float = 0.02  # of one leg's measurement


_CURRENT = _Drift(0.4, 12 * 3600)
_WAY = _Drift(3.0, 36 * 3600, 0.05)  # the ship's speed, where only her heading is known
_BLIND = _Drift(3.0, 900)


@dataclass(frozen=True)
class Smoothed:
    """The track at the start of each leg and the end of the last, and the judgement of each fix."""

    time_s: Floats
    latitude: Floats
    longitude: Floats
    sigma_m: Floats  # on each axis
    speed_sigma_m_s: Floats  # on each axis, over a leg
    gyro_bias_deg: Floats  # how much it reads high; a turned transducer looks the same
    doppler_scale: Floats  # read over true speed
    used: Bools
    miss_m: Floats  # from the track that the other fixes give
    jump_m: Floats  # from the position reckoned from earlier fixes; NaN where there was none


def smooth(legs: Legs, fixes: Fixes, doubtful: Bools) -> Smoothed:
    """`doubtful` marks the fixes that may be rejected as outliers. There must be a fix among the legs."""
    time_s = np.append(legs.start_s, legs.start_s[-1] + LEG_S)
    run_m, leg_covariance = _reckon(legs)
    plane = Plane.among(fixes.latitude, fixes.longitude)
    seen = plane.points(fixes.latitude, fixes.longitude)
    at_fixes = _interpolator(time_s, fixes.time_s)

    rough = _summed(run_m)
    latitude, _ = plane.places(rough + np.interp(time_s, fixes.time_s, seen - at_fixes @ rough))
    reckoned = _summed(plane.drawn(run_m, (latitude[1:] + latitude[:-1]) / 2))
    misclosure = seen - at_fixes @ reckoned
    start = complex(np.median(misclosure.real), np.median(misclosure.imag))

    # The start is unknown: any prior far wider than the misclosures says so.
    covariance = np.pad(leg_covariance.cumsum(0).cumsum(1), (1, 0)) + 1e9
    cross = covariance @ at_fixes.T
    among = at_fixes @ cross + np.diag(2 * np.maximum(fixes.sigma_m, 0.1) ** 2)
    used, miss_m = _screen(among, misclosure - start, doubtful)

    root = np.linalg.cholesky(among[np.ix_(used, used)])
    whitened = np.linalg.solve(root, (misclosure - start)[used])
    gain = np.linalg.solve(root, cross[:, used].conj().T)
    jump_m = np.full(len(fixes), np.nan)
    jump_m[np.flatnonzero(used)[1:]] = abs(whitened * root.diagonal())[1:]

    blind_s = np.interp(fixes.time_s[used], time_s, np.append(0, np.cumsum(legs.blind_s)))
    jump_m[np.flatnonzero(used)[1:][np.diff(blind_s) > LEG_S]] = np.nan

    widening = _widening(np.abs(whitened[1:][doubtful[used][1:]]))
    variance = covariance.diagonal().real - (abs(gain) ** 2).sum(0)
    leg_variance = leg_covariance.diagonal().real - (abs(np.diff(gain, axis=1)) ** 2).sum(0)
    logged_m = np.linalg.solve(root, (at_fixes @ _summed(legs.logged_m))[used])
    calibration = 1 + 2 * CALIBRATION_SIGMA**2 * np.vdot(logged_m, whitened)
    return Smoothed(
        time_s,
        *plane.places(reckoned + start + gain.conj().T @ whitened),
        np.sqrt(variance.clip(0) * widening / 2),
        np.sqrt(np.append(leg_variance, leg_variance[-1]).clip(0) * widening / 2) / LEG_S,
        np.full(len(time_s), np.angle(calibration, deg=True)),
        np.full(len(time_s), 1 / abs(calibration)),
        used,
        miss_m,
        jump_m,
    )


def _reckon(legs: Legs) -> tuple[Vectors, Vectors]:
    """Each leg's run, with the likeliest current and speed where unmeasured, and the errors' covariance."""
    run_m = legs.logged_m.copy()
    covariance = 2 * CALIBRATION_SIGMA**2 * np.outer(run_m, run_m.conj())
    covariance[np.diag_indices(len(run_m))] += 2 * WALK_M_PER_ROOT_S**2 * LEG_S
    for drift, exposure_s, measured in (
        (_CURRENT, legs.unlocked_s + legs.steered_s + 0j, legs.current_m_s),
        (_WAY, legs.steered_along_s, vectors(legs.ahead_m_s, 0)),
        (_BLIND, legs.blind_s + 0j, np.full_like(run_m, NO_VECTOR)),
    ):
        if len(exposed := np.flatnonzero(exposure_s)):
            velocity, spread = _expected(drift, legs.start_s, exposed, measured)
            run_m[exposed] += velocity * exposure_s[exposed]
            both_s = np.outer(exposure_s[exposed], exposure_s[exposed].conj())
            covariance[np.ix_(exposed, exposed)] += spread * both_s
    if np.ptp(legs.turned_deg):
        # The gyro is taken to be right for most of the time. Any other spell may be turned, all of it alike.
        turned = np.radians(legs.turned_deg - np.sort(legs.turned_deg)[len(run_m) // 2])
        swing_m = 2 * np.sin(turned / 2) * run_m
        covariance += np.outer(swing_m, swing_m.conj()) * np.isclose(turned[:, None], turned)
    return run_m, covariance


def _expected(drift: _Drift, time_s: Floats, wanted: Ints, measured: Vectors) -> tuple[Vectors, Floats]:
    """The drift's mean and covariance in the wanted legs, given its measurements in the legs near them."""

    def prior(rows: Ints, columns: Ints) -> Floats:
        apart_s = abs(time_s[rows, None] - time_s[columns])
        values: Floats = 2 * drift.sigma_m_s**2 * np.exp(-apart_s / drift.memory_s)
        return values

    known = np.flatnonzero(np.isfinite(measured))
    if len(known):
        beside = np.searchsorted(known, wanted)[:, None] + np.arange(-8, 8)
        known = known[np.unique(beside.clip(0, len(known) - 1))]
    among = prior(known, known) + 2 * drift.noise_m_s**2 * np.eye(len(known))
    weights = np.linalg.solve(among, prior(known, wanted)).T
    return weights @ measured[known], prior(wanted, wanted) - weights @ prior(known, wanted)


def _screen(among: Vectors, misclosure: Vectors, doubtful: Bools) -> tuple[Bools, Floats]:
    """Leaves out the worst fix until the rest agree. If a third disagree, the reckoning is at fault."""
    used, miss_m = np.ones(len(misclosure), np.bool_), np.zeros(len(misclosure))
    while True:
        inverse = np.linalg.inv(among[np.ix_(used, used)])
        precision = inverse.diagonal().real
        miss_m[used] = abs(inverse @ misclosure[used]) / precision
        score = miss_m[used] ** 2 * precision * doubtful[used]
        if score.max() <= OUTLIER_SCORE or 3 * (np.count_nonzero(~used) + 1) > len(used):
            return used, miss_m
        used[np.flatnonzero(used)[score.argmax()]] = False


def _widening(whitened: Floats) -> float:
    """The factor on the variance, where the fixes fit clearly worse than their stated sigma allows."""
    misfit = float(np.mean(whitened**2)) if len(whitened) else 0.0
    return max(1.0, misfit / (1 + 2 / np.sqrt(max(len(whitened), 1))))


def _interpolator(time_s: Floats, at_s: Floats) -> Floats:
    weights: Floats = (1 - abs(at_s[:, None] - time_s) / LEG_S).clip(0)
    return weights


def _summed(steps: Vectors) -> Vectors:
    return np.append(0, np.cumsum(steps))
