"""What the picks on either side of a trace say about its own."""

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints

SIDE = 3  # neighbours heard on each side
FIRST, SECOND = np.triu_indices(2 * SIDE, 1)


def median(values: Floats) -> float:
    """As numpy's, the upper one of an even count, at a tenth of its cost on short arrays."""
    return float(np.sort(values)[len(values) // 2])


def windows(values: Floats, half: int) -> Floats:
    """Each value with `half` on either side, mirrored at the ends."""
    last = len(values) - 1
    index = np.abs(np.arange(len(values))[:, None] + np.arange(-half, half + 1))
    around: Floats = values[np.abs(last - np.abs(last - index)) % max(len(values), 1)]
    return around


def running_median(values: Floats, half: int) -> Floats:
    return np.sort(windows(values, half), axis=1)[:, half]


def expected(position: Floats, time: Floats, rows: Ints | None = None) -> Floats:
    """Each trace's time by the median of its neighbours' lines; NaN with too few picks."""
    return np.sort(_lines(position, time, rows), axis=1)[:, len(FIRST) // 2]


def expected_from_beyond(position: Floats, time: Floats, rows: Ints) -> Floats:
    """The same, heeding only the last three of them: the branch ahead, carried back."""
    return np.sort(_lines(position, time, rows)[:, FIRST >= SIDE], axis=1)[:, 1]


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


def _lines(position: Floats, time: Floats, rows: Ints | None = None) -> Floats:
    """Each trace's time on the line through every pair of its six nearest picked neighbours."""
    picked = np.flatnonzero(np.isfinite(time))
    rows = np.arange(len(time)) if rows is None else rows
    if len(picked) <= 2 * SIDE:
        return np.full((len(rows), len(FIRST)), np.nan)
    own = np.isfinite(time[rows])
    rank = np.searchsorted(picked, rows)
    start = np.clip(rank - SIDE, 0, len(picked) - 2 * SIDE - own)
    near = start[:, None] + np.arange(2 * SIDE)
    near = picked[near + (own[:, None] & (near >= rank[:, None]))]
    x, t = position[near] - position[rows, None], time[near]
    lines: Floats = (t[:, FIRST] * x[:, SECOND] - t[:, SECOND] * x[:, FIRST]) / (x[:, SECOND] - x[:, FIRST])
    return lines
