"""Errors that no single reading shows: fixes that drift, and readings that have stepped and stayed."""

import numpy as np

from fieldqc.arrays import Floats, spans
from fieldqc.navigation.geodesy import Vectors
from fieldqc.series import episodes

STANDS_S = 3600.0  # a step that is not undone in this time is taken for a correction
_UNDONE = 0.25  # of the largest step: less is left by the error of measuring two of them
_MEAN_S = 41  # several waves, and long enough for the scatter of a receiver to cancel
_SLACK_M_S = 0.05  # a speed's last digit is a tenth of a knot
COURSE_SHARE = 0.01  # of the speed; a course may come in whole degrees
DOPPLER_SHARE = 0.03  # a gyro wanders by a degree or two after a turn
_LAG_S = 10.0  # a receiver's smoothing of its speed, and the swing of an antenna in a turn
_AGREED_S = 60  # a witness that never agrees with the fixes for so long is itself wrong
_CREST_S = 300.0  # the fixes may rest so long at the height of a swing


def moving_mean(velocity_m_s: Vectors, seconds: int) -> Vectors:
    """Centred, of a value for each second; NaN unless over half of them are known."""
    known, window = np.isfinite(velocity_m_s), np.ones(seconds)
    count = np.convolve(known, window, "same")
    total = np.convolve(np.where(known, velocity_m_s, 0), window, "same")
    return np.asarray(total * (1 / np.where(2 * count > seconds, count, np.nan)), np.complex128)


def calibrated(logged_m_s: Vectors, made_good_m_s: Vectors) -> Vectors:
    """A Doppler's velocity, less its usual error of scale and of bearing against the fixes."""
    both = (abs(logged_m_s) > 0.5) & np.isfinite(made_good_m_s)
    if not both.any():
        return logged_m_s
    ratio = made_good_m_s[both] / logged_m_s[both]
    return logged_m_s * complex(np.median(ratio.real), np.median(ratio.imag))


def drift_m(made_good_m_s: Vectors, reckoned_m_s: Vectors, share: float, least_m: float) -> Floats:
    """For each second, how far the fixes may have drifted from dead reckoning; 0 where the two agree.

    The two velocities are compared as means over 41 s. They may differ by 0.05 m/s, plus `share` of the
    speed, plus what the velocity changes in 10 s. A drift is a spell in which the excess over that adds up
    to `least_m`. Spells close in time are one swing, whose size is the range of the whole misclosure.
    """
    apart_m_s, mean_m_s = (moving_mean(v, _MEAN_S) for v in (made_good_m_s - reckoned_m_s, reckoned_m_s))
    excess_m_s = abs(apart_m_s) - _SLACK_M_S - share * abs(mean_m_s) - _LAG_S * abs(np.gradient(mean_m_s))
    found_m, drifting = np.zeros(len(apart_m_s)), np.zeros(len(apart_m_s), np.bool_)
    if np.count_nonzero(excess_m_s <= 0) < _AGREED_S:
        return found_m
    for start, stop in spans(excess_m_s > 0):
        drifting[start:stop] = excess_m_s[start:stop].sum() > least_m
    for swing in episodes(np.arange(len(found_m), dtype=np.float64), drifting, _CREST_S):
        # It begins and ends too slowly to be seen.
        margin = len(swing) // 4
        whole = slice(max(swing[0] - margin, 0), swing[-1] + margin + 1)
        misclosure_m = np.cumsum(np.nan_to_num(apart_m_s[whole]))
        found_m[whole] = np.hypot(np.ptp(misclosure_m.real), np.ptp(misclosure_m.imag))
    return found_m


def standing(at_s: Floats, step_s: Floats, steps: Vectors) -> Floats:
    """The size of the sum of the steps so far, until they are undone or have stood for an hour."""
    sizes, level, largest = np.zeros(len(at_s)), 0j, 0.0
    for time_s, waited_s, step in zip(step_s, np.diff(step_s, prepend=-np.inf), steps, strict=True):
        if waited_s > STANDS_S or abs(level) < _UNDONE * largest:
            level, largest = 0j, 0.0
        level, largest = level + step, max(largest, abs(step))
        stands = (at_s < time_s + STANDS_S) & (abs(level) >= _UNDONE * largest)
        sizes = np.where(at_s >= time_s, np.where(stands, abs(level), 0.0), sizes)
    return sizes
