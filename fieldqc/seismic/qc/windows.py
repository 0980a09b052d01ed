"""Windows along a trace and along the spread."""

from functools import lru_cache

import numpy as np

from fieldqc.arrays import Bools, Ints, Samples, sliding

TINY = np.float32(1e-37)  # keeps a silent trace from dividing by zero
_CACHED_SAMPLES = 1 << 17
GUN_INTERVAL_MS = 0.5  # the finest sampling that air guns call for


def time_scale(interval_ms: float) -> float:
    """What a window that suits an air gun is multiplied by: 1 for guns, and 1/4 for a sparker at 0.125 ms.

    The sampling is chosen for the source's band, and unlike the band it is the same in every record.
    """
    return min(interval_ms / GUN_INTERVAL_MS, 1.0)


def cached_rows(samples: Samples) -> list[slice]:
    """The traces, so few at a time that a second look at them finds them in the processor's cache."""
    step = max(_CACHED_SAMPLES // samples.shape[1], 1)
    return [slice(first, first + step) for first in range(0, len(samples), step)]


def cut(samples: Samples, rows: Ints, starts: Ints, length: int) -> Samples:
    """A copy of `length` samples from each of the rows, moved inside the record where it would overhang."""
    length = min(length, samples.shape[1])
    starts = np.minimum(np.maximum(starts, 0), samples.shape[1] - length)
    windows: Samples = sliding(samples, length)[rows, starts]
    return windows


@lru_cache(maxsize=32)
def _mirrored(count: int, reach: int) -> Ints:
    return sliding(np.pad(np.arange(count), reach, "symmetric"), 2 * reach + 1).copy()


def neighbours_median(values: Samples, reach: int, usable: Bools | None = None) -> Samples:
    """For each channel, the median of the `reach` usable ones on each side and itself; NaN if none is."""
    usable = None if usable is None or usable.all() else usable
    kept = values if usable is None else values[usable]
    if not len(kept):
        return np.full_like(values, np.nan)
    around = kept.take(_mirrored(len(kept), reach))
    around.sort()
    medians = around[:, reach]
    return medians if usable is None else medians[np.maximum(np.cumsum(usable) - 1, 0)]


def ratio(values: Samples, usual: Samples) -> Samples:
    """One over the other, kept finite; NaN only where there is nothing to compare with."""
    return np.asarray(values / np.maximum(usual, 1e-6 * values + TINY), np.float32)


def parabola_top(before: float, top: float, after: float) -> float:
    """Where the parabola through three equally spaced values turns, in steps from the middle one."""
    curvature = before - 2 * top + after
    return float(np.clip(0.5 * (before - after) / curvature, -1, 1)) if curvature else 0.0
