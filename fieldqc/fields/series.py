"""Values along time that have gaps in them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Bools, Floats

_SPIKE_RATIO = 8.0
_SPIKE_NEIGHBOURS = 10


def usual_step_s(time_s: Floats) -> float:
    """The median step between times; NaN where there is none."""
    return float(np.median(np.diff(time_s))) if len(time_s) > 1 else np.nan


def interpolate(at_s: Floats, time_s: Floats, values: Floats, gap_s: float = 0.0) -> Floats:
    """Linear interpolation that gives NaN outside the values and in their gaps.

    A gap is longer than both `gap_s` and two and a half of the usual steps.
    """
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if not len(time_s):
        return np.full(np.shape(at_s), np.nan)
    before = (np.searchsorted(time_s, at_s, side="right") - 1).clip(0)
    after = np.searchsorted(time_s, at_s).clip(0, len(time_s) - 1)
    bridged = time_s[after] - time_s[before] <= np.fmax(gap_s, 2.5 * usual_step_s(time_s))
    return np.where(bridged, np.interp(at_s, time_s, values, left=np.nan, right=np.nan), np.nan)


def mean_between(start_s: Floats, end_s: Floats, time_s: Floats, values: Floats) -> Floats:
    """The mean over each span of time, or over the part of it that the values cover."""
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if len(time_s) < 2:
        return np.full(len(start_s), np.nan)
    start_s, end_s = start_s.clip(time_s[0], time_s[-1]), end_s.clip(time_s[0], time_s[-1])
    total = np.concatenate([[0.0], np.cumsum(np.diff(time_s) * (values[1:] + values[:-1]) / 2)])
    gained: Floats = np.interp(end_s, time_s, total) - np.interp(start_s, time_s, total)
    return gained / np.where(end_s > start_s, end_s - start_s, np.nan)


def within(at_s: Floats, events_s: Floats, before_s: float, after_s: float) -> Bools:
    """Which times lie from `before_s` ahead of an event to `after_s` past it."""
    return np.searchsorted(events_s, at_s + before_s, side="right") > np.searchsorted(
        events_s, at_s - after_s
    )


def spikes(values: Floats, least: float) -> Bools:
    """One or two readings in a row that leave their neighbours by over `least`, and by far more than
    those differ among themselves: the crest of a steep anomaly, or of a swell, is no spike."""
    if len(values) < 5:
        return np.zeros(len(values), bool)
    departure = abs(values - np.median(sliding_window_view(np.pad(values, 2, "reflect"), 5), axis=1))
    suspects = np.flatnonzero(departure > least)
    steps = np.pad(abs(np.diff(values)), _SPIKE_NEIGHBOURS, "reflect")
    around = sliding_window_view(steps, 2 * _SPIKE_NEIGHBOURS)[suspects]
    # The livelier side sets the scale, so that the first wave after a calm is not taken for a spike.
    usual = np.median(around.reshape(len(suspects), 2, _SPIKE_NEIGHBOURS), axis=2).max(axis=1)
    found = np.zeros(len(values), bool)
    found[suspects] = departure[suspects] > _SPIKE_RATIO * usual
    return found


def rms(values: Floats) -> float:
    """Of the values that are known; NaN if none is."""
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else np.nan
