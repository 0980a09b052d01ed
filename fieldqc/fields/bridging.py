"""Filling in a gravimeter's odd lost reading, so that it does not cost a filter's width of gravity.

A straight line across the hole would be thousands of mGal out. But swell is so regular that the readings
round about foretell it, and they also tell how well they do.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Floats

MOST_LOST = 4  # readings in a row
_ORDER = 24
_REACH = 150  # readings each side
_REACH_S = 240.0
_MISFIT_SIGMAS = 5.0


def foretold(values: Floats, start: int, stop: int, interval_s: float, most_error: float) -> Floats | None:
    """The NaNs at `start:stop` of an evenly sampled series, by autoregressive interpolation.

    None unless the standard error of their sum is within `most_error`.
    """
    reach = min(_REACH, round(_REACH_S / interval_s))
    low = max(start - reach, 0)
    around = values[low : stop + reach]
    if stop - start > MOST_LOST or start - low < _ORDER or len(values) - stop < _ORDER or reach < _ORDER:
        return None
    missing = np.isnan(around)
    spoilt = sliding_window_view(missing, _ORDER + 1).any(axis=1)
    if np.count_nonzero(~spoilt) < 4 * _ORDER:
        return None
    level = np.nanmean(around)
    windows = sliding_window_view(np.nan_to_num(around - level), _ORDER + 1)
    whole = windows[~spoilt]
    past = np.column_stack([whole[:, :-1], np.ones(len(whole))])
    *weights, constant = np.linalg.lstsq(past, whole[:, -1])[0]
    taps = np.append(np.negative(weights), 1)
    misfit = windows @ taps - constant
    sigma = np.sqrt(np.sum(misfit[~spoilt] ** 2) / (len(whole) - _ORDER - 1)) + 1e-6

    holes = np.flatnonzero(missing)
    tap = holes - np.flatnonzero(spoilt)[:, None]
    effect = np.where((tap >= 0) & (tap <= _ORDER), taps[tap.clip(0, _ORDER)], 0)
    solver = np.linalg.pinv(effect)
    filled = -solver @ misfit[spoilt]
    wanted = (holes >= start - low) & (holes < stop - low)
    # A tare, or a miscount of the lost readings, leaves a misfit that no filling takes away.
    fits = np.abs(misfit[spoilt] + effect @ filled).max() <= _MISFIT_SIGMAS * sigma
    sure = sigma * np.linalg.norm(solver[wanted].sum(axis=0)) <= most_error
    return np.asarray(level + filled[wanted]) if fits and sure else None
