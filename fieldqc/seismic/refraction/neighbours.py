"""What the picks on either side of a trace say about its own."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Bools, Floats, Ints

SIDE = 3  # neighbours heard on each side
FIRST, SECOND = np.triu_indices(2 * SIDE, 1)


def running_median(values: Floats, half: int) -> Floats:
    """Median of each value and `half` on either side, mirrored at the ends."""
    if not len(values):
        return values
    windows = sliding_window_view(np.pad(values, half, mode="reflect"), 2 * half + 1)
    return np.sort(windows, axis=1)[:, half]


def expected(position: Floats, time: Floats) -> Floats:
    """Each trace's time by the median of its neighbours' lines; NaN with too few picks."""
    return np.sort(_lines(position, time), axis=1)[:, len(FIRST) // 2]


def expected_from_beyond(position: Floats, time: Floats) -> Floats:
    """The same, heeding only the last three of them: the branch ahead, carried back."""
    return np.sort(_lines(position, time)[:, FIRST >= SIDE], axis=1)[:, 1]


def supported(position: Floats, time: Floats, tolerance: float) -> Bools:
    """Picks that lie on the lines of three neighbours. One side is enough, so a bend survives."""
    agreeing: Ints = (np.abs(_lines(position, time) - time[:, None]) <= tolerance).sum(axis=1)
    return agreeing >= SIDE


def traces_from_a_pick(time: Floats) -> Ints:
    """How many traces away the nearest pick is."""
    index = np.arange(len(time))
    picked = np.isfinite(time)
    before = np.maximum.accumulate(np.where(picked, index, -len(time)))
    after = np.minimum.accumulate(np.where(picked, index, 2 * len(time))[::-1])[::-1]
    return np.minimum(index - before, after - index)


def _lines(position: Floats, time: Floats) -> Floats:
    """Each trace's time on the line through every pair of its six nearest picked neighbours."""
    picked = np.flatnonzero(np.isfinite(time))
    if len(picked) <= 2 * SIDE:
        return np.full((len(time), len(FIRST)), np.nan)
    own = np.isfinite(time)
    rank = np.searchsorted(picked, np.arange(len(time)))
    start = np.clip(rank - SIDE, 0, len(picked) - 2 * SIDE - own)
    near = start[:, None] + np.arange(2 * SIDE)
    near = picked[near + (own[:, None] & (near >= rank[:, None]))]
    x, t = position[near] - position[:, None], time[near]
    lines: Floats = (t[:, FIRST] * x[:, SECOND] - t[:, SECOND] * x[:, FIRST]) / (x[:, SECOND] - x[:, FIRST])
    return lines
