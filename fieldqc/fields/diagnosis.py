"""What reduced gravity shows of its own errors: lag, bad navigation, cross-coupling and tares.

The earth's field is smooth over a filter's width and these errors are not, so each test looks at
the ripple of the series. All take filtered values, NaN where they are to be left out.
"""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, spans
from fieldqc.series import interpolate, rms, usual_interval_s

LONGEST_LAG_S = 300.0
_LEAST_FILTERS = 3  # Under this many filter widths of data, chance explains anything.
_LAG_EXPLAINS = 0.75
_LEAST_RIPPLE_MGAL = 0.05
_SHARP_SHARE = 0.75  # A filtered step makes 88% of its rise in the middle half of the filter.


@dataclass(frozen=True)
class Leak:
    """How much of free-air's ripple follows that of the Eötvös correction."""

    correlation: float
    rms_mgal: float


@dataclass(frozen=True)
class Lag:
    """A lag beyond the one allowed for, and free-air's ripple without and with it."""

    lag_s: float
    before_mgal: float
    after_mgal: float


@dataclass(frozen=True)
class Coupling:
    """Gains to add to those in use, in mGal for a unit of each monitor, and the ripple they leave."""

    gains: Floats
    before_mgal: float
    after_mgal: float


def ripple(time_s: Floats, values: Floats, filter_s: float) -> Floats:
    """Each value less the mean of those half a filter before and after it: nil along any even slope."""
    half_s = max(filter_s / 2, usual_interval_s(time_s))
    return (
        values
        - (interpolate(time_s - half_s, time_s, values) + interpolate(time_s + half_s, time_s, values)) / 2
    )


def _enough(time_s: Floats, count: int, filter_s: float, filters: float = _LEAST_FILTERS) -> bool:
    return count >= 12 and count * usual_interval_s(time_s) >= filters * filter_s


def eotvos_leak(time_s: Floats, free_air_mgal: Floats, eotvos_mgal: Floats, filter_s: float) -> Leak | None:
    """Near +1, the navigation has put in motion that the meter never felt; near -1, it has missed some."""
    anomaly, correction = ripple(time_s, free_air_mgal, filter_s), ripple(time_s, eotvos_mgal, filter_s)
    known = np.isfinite(anomaly + correction)
    anomaly, correction = anomaly[known], correction[known]
    if not _enough(time_s, len(anomaly), filter_s) or min(anomaly.std(), correction.std()) < 1e-6:
        return None
    correlation = float(np.corrcoef(anomaly, correction)[0, 1])
    return Leak(correlation, abs(correlation) * float(anomaly.std()))


def meter_lag(time_s: Floats, free_air_mgal: Floats, eotvos_mgal: Floats, filter_s: float) -> Lag | None:
    """How late the readings are: the shift at which they best cancel the Eötvös correction.

    None unless that shift cancels most of the correction's ripple, as it cannot on a steady course.
    """
    read = ripple(time_s, free_air_mgal - eotvos_mgal, filter_s)
    correction = ripple(time_s, eotvos_mgal, filter_s)
    size_mgal = rms(correction)
    if not _enough(time_s, int(np.isfinite(correction).sum()), filter_s) or size_mgal < _LEAST_RIPPLE_MGAL:
        return None

    def share_left(lags_s: Floats) -> Floats:
        residual = interpolate(time_s + lags_s[:, None], time_s, read) + correction
        power = np.where(np.isfinite(residual), correction**2, 0).sum(axis=1)
        # A shift that moves the telling stretch off the data proves nothing.
        fair = power > np.nansum(correction**2) / 2
        return np.where(fair, np.nansum(residual**2, axis=1) / np.where(fair, power, 1), np.inf)

    coarse = np.arange(-LONGEST_LAG_S, LONGEST_LAG_S + 1, 10.0)
    fine = coarse[share_left(coarse).argmin()] + np.arange(-10, 10.1, 0.5)
    left = share_left(fine)
    if left.min() > 1 - _LAG_EXPLAINS:
        return None
    return Lag(float(fine[left.argmin()]), rms(read + correction), size_mgal * float(np.sqrt(left.min())))


def cross_coupling(
    time_s: Floats, free_air_mgal: Floats, monitors: Floats, filter_s: float
) -> Coupling | None:
    """The mix of a DgS meter's monitors, shaped (monitors, values), that best flattens free-air."""
    anomaly = ripple(time_s, free_air_mgal, filter_s)
    design = np.column_stack([ripple(time_s, monitor, filter_s) for monitor in monitors])
    known = np.isfinite(anomaly + design.sum(axis=1))
    if not _enough(time_s, int(known.sum()), filter_s, filters=2 * len(monitors)):
        return None
    anomaly, design = anomaly[known], design[known]
    size = np.maximum(design.std(axis=0), 1e-9)
    gains = np.linalg.lstsq(design / size, -anomaly, rcond=1e-2)[0] / size
    return Coupling(gains, rms(anomaly), rms(anomaly + design @ gains))


def tares(
    time_s: Floats, free_air_mgal: Floats, bouguer_mgal: Floats, filter_s: float, least_mgal: float
) -> list[tuple[float, float]]:
    """The time and size of each step that is as sharp as the filter allows, between even slopes.

    A scarp on the seabed makes a step too, but less of one in the Bouguer anomaly.
    """
    half_s = max(filter_s / 2, 2 * usual_interval_s(time_s))

    def step_and_shape(values: Floats) -> tuple[Floats, Floats, Floats]:
        at = interpolate(
            time_s + half_s * np.array([-3, -2, -1, -0.5, 0.5, 1, 2, 3])[:, None], time_s, values
        )
        flanks = np.array([at[1] - at[0], at[2] - at[1], at[6] - at[5], at[7] - at[6]])
        slope = flanks.mean(axis=0)
        return at[5] - at[2] - 2 * slope, at[4] - at[3] - slope, abs(flanks - slope).max(axis=0)

    step, middle, unevenness = step_and_shape(free_air_mgal)
    found = (abs(step) >= least_mgal) & (middle * np.sign(step) >= _SHARP_SHARE * abs(step))
    found &= (unevenness <= abs(step) / 8) & ~(abs(step_and_shape(bouguer_mgal)[0]) < abs(step) / 2)
    peaks = [start + int(abs(middle[start:stop]).argmax()) for start, stop in spans(found)]
    apart = np.diff(time_s[peaks], prepend=-np.inf) > half_s
    return [(float(time_s[peak]), float(step[peak])) for peak, new in zip(peaks, apart, strict=True) if new]
