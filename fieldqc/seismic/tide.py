"""The water's level between the entries of a tide table, or the readings of a gauge."""

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.series import mean_between, sampled, since_and_until_s

TABLE_GAP_S = 14 * 3600.0  # a diurnal tide takes 12.4 hours from high water to low
GAUGE_GAP_S = 3900.0  # a gauge may be read once an hour
_GAUGE_HOLD_S = 900.0  # the next reading is awaited; a tide of 5 m moves 0.3 m meanwhile, at the most
_WAVES_S = 180.0  # each side: the usual six-minute mean, which takes the waves out of a buoy's heights


def tabled_level_m(at_s: Floats, time_s: Floats, level_m: Floats) -> Floats:
    """A smooth curve through the entries, which is flat at each high and low water; NaN where there are none.

    Between a high water and a low it is within 1% of the range of the half cosine that tide tables prescribe.
    """
    from scipy.interpolate import CubicHermiteSpline, PchipInterpolator

    slopes = PchipInterpolator(time_s, level_m).derivative()(time_s)
    rises = np.diff(level_m)
    if (rises[1:] * rises[:-1] < 0).all():  # high and low waters only, so the first and the last are too
        slopes[:] = 0
    known = np.add(*since_and_until_s(at_s, time_s)) <= TABLE_GAP_S
    return np.where(known, CubicHermiteSpline(time_s, level_m, slopes)(at_s), np.nan)


def gauged_level_m(at_s: Floats, time_s: Floats, level_m: Floats) -> Floats:
    """Straight between readings, after their waves are averaged out; NaN where there are none."""
    known = np.isfinite(level_m)
    time_s, level_m = time_s[known], level_m[known]
    means_m = mean_between(time_s - _WAVES_S, time_s + _WAVES_S, time_s, level_m)
    return sampled(at_s, time_s, np.where(np.isnan(means_m), level_m, means_m), GAUGE_GAP_S, _GAUGE_HOLD_S)
