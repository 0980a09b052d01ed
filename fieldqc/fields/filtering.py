"""The low-pass that takes the swell out of gravity: in sample order, zero-phase, never across a gap."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Bools, Floats, Ints

_LATE_SAMPLES = 10


def beat_s(stamps_s: Floats) -> float:
    """The meter's interval, taken over ten samples so that stamps may come in bursts."""
    stride = min(_LATE_SAMPLES, len(stamps_s) - 1)
    if stride < 1:
        return np.nan
    return float(np.median(stamps_s[stride:] - stamps_s[:-stride])) / stride


def missed_beats(stamps_s: Floats, interval_s: float) -> Bools:
    """For each step between readings, whether the even beat breaks there.

    A stamp can be late but never early, so the beat is the floor of the stamps' lateness. A delayed
    line leaves that floor alone; a lost one lifts it for good, and an extra one lowers it.
    """
    lateness = stamps_s - stamps_s[0] - interval_s * np.arange(len(stamps_s))
    floor = sliding_window_view(np.pad(lateness, (0, _LATE_SAMPLES), "edge"), _LATE_SAMPLES + 1).min(axis=1)
    change = np.diff(floor) / interval_s
    broken: Bools = change > 0.5
    broken[np.flatnonzero(change < -0.5) + _LATE_SAMPLES] = True
    return broken


def room(good: Bools, broken: Bools) -> tuple[Ints, Ints]:
    """How many good samples follow on unbroken before each sample, and after it."""
    index = np.arange(len(good))
    cut = broken | ~good[1:] | ~good[:-1]
    first = np.maximum.accumulate(np.where(np.r_[True, cut], index, 0))
    last = np.minimum.accumulate(np.where(np.r_[cut, True], index, len(good))[::-1])[::-1]
    return index - first, last - index


def low_pass(series: Floats, centres: Ints, halves: Ints) -> Floats:
    """Blackman-weighted means of each series, shaped (series, samples), over `centre ± half`."""
    smooth = np.empty((len(series), len(centres)))
    for half in np.unique(halves).tolist():
        weights = np.blackman(2 * half + 1)
        these = halves == half
        windows = sliding_window_view(series, len(weights), axis=1)[:, centres[these] - half]
        smooth[:, these] = windows @ (weights / weights.sum())
    return smooth
