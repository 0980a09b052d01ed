"""Windows along a trace and along the spread."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Ints, Samples

TINY = np.float32(1e-37)  # keeps a silent trace from dividing by zero


def cut(samples: Samples, rows: Ints, starts: Ints, length: int) -> Samples:
    """A copy of `length` samples from each of the rows, moved inside the record where it would overhang."""
    length = min(length, samples.shape[1])
    starts = starts.clip(0, samples.shape[1] - length)
    windows: Samples = sliding_window_view(samples, length, axis=1)[rows, starts]
    return windows


def nan_median(values: Samples, axis: int) -> Samples:
    """As numpy's, but several times as fast on small arrays, and silent where all is NaN."""
    ordered = np.sort(values, axis=axis)
    count = np.sum(ordered == ordered, axis=axis, keepdims=True)
    low = np.take_along_axis(ordered, np.maximum(count - 1, 0) // 2, axis)
    high = np.take_along_axis(ordered, count // 2, axis)
    middle: Samples = ((low + high) / 2).squeeze(axis)
    return middle


def neighbours_median(values: Samples, reach: int) -> Samples:
    """For each channel, the median of those within `reach` of it that are not NaN."""
    padded = np.full(len(values) + 2 * reach, np.nan, np.float32)
    padded[reach : reach + len(values)] = values
    return nan_median(sliding_window_view(padded, 2 * reach + 1), axis=1)


def ratio(values: Samples, usual: Samples) -> Samples:
    """One over the other, kept finite; NaN only where there is nothing to compare with."""
    return np.asarray(values / np.maximum(usual, 1e-6 * values + TINY), np.float32)


def parabola_top(before: float, top: float, after: float) -> float:
    """Where the parabola through three equally spaced values turns, in steps from the middle one."""
    curvature = before - 2 * top + after
    return float(np.clip(0.5 * (before - after) / curvature, -1, 1)) if curvature else 0.0
