"""Windows along a trace and along the spread."""

import statistics
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Bools, Ints, Samples

TINY = np.float32(1e-37)  # keeps a silent trace from dividing by zero
GUN_INTERVAL_MS = 0.5  # the finest sampling that air guns call for


def time_scale(interval_ms: float) -> float:
    """What a window that suits an air gun is multiplied by: 1 for guns, and 1/4 for a sparker at 0.125 ms.

    The sampling is chosen for the source's band, and unlike the band it is the same in every record.
    """
    return min(interval_ms / GUN_INTERVAL_MS, 1.0)


def cut(samples: Samples, rows: Ints, starts: Ints, length: int) -> Samples:
    """A copy of `length` samples from each of the rows, moved inside the record where it would overhang."""
    length = min(length, samples.shape[1])
    starts = starts.clip(0, samples.shape[1] - length)
    windows: Samples = sliding_window_view(samples, length, axis=1)[rows, starts]
    return windows


def median(values: Samples | Sequence[float]) -> float:
    """Of the values that are not NaN; NaN if none is. On a few values it is far quicker than numpy's."""
    listed = values.tolist() if isinstance(values, np.ndarray) else values
    known = [value for value in listed if value == value]
    return float(statistics.median(known)) if known else np.nan


def nan_median(values: Samples, axis: int) -> Samples:
    """As numpy's, but several times as fast on small arrays, and silent where all is NaN."""
    ordered = np.sort(values, axis=axis).swapaxes(0, axis)
    if np.isnan(ordered[-1]).any():
        count = np.sum(ordered == ordered, axis=0, keepdims=True)
        low, high = np.take_along_axis(ordered, np.concatenate([np.maximum(count - 1, 0), count]) // 2, 0)
    else:
        low, high = ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2]
    middle: Samples = (low + high) / 2
    return middle


@lru_cache(maxsize=32)
def _mirrored(count: int, reach: int) -> Ints:
    return sliding_window_view(np.pad(np.arange(count), reach, "symmetric"), 2 * reach + 1).copy()


def neighbours_median(values: Samples, reach: int, usable: Bools | None = None) -> Samples:
    """For each channel, the median of the `reach` usable ones on each side and itself; NaN if none is."""
    kept = values if usable is None else values[usable]
    if not len(kept):
        return np.full_like(values, np.nan)
    medians: Samples = np.sort(kept[_mirrored(len(kept), reach)], axis=1)[:, reach]
    return medians if usable is None else medians[np.maximum(np.cumsum(usable) - 1, 0)]


def ratio(values: Samples, usual: Samples) -> Samples:
    """One over the other, kept finite; NaN only where there is nothing to compare with."""
    return np.asarray(values / np.maximum(usual, 1e-6 * values + TINY), np.float32)


def parabola_top(before: float, top: float, after: float) -> float:
    """Where the parabola through three equally spaced values turns, in steps from the middle one."""
    curvature = before - 2 * top + after
    return float(np.clip(0.5 * (before - after) / curvature, -1, 1)) if curvature else 0.0
