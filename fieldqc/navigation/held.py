"""A path from positions that are stamped on shots, and held from one fix to the next."""

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.navigation.geodesy import NO_VECTOR, Vectors
from fieldqc.series import gap_limit_s

_HELD_S = 20.0  # a position that is held for longer is the ship's own: she is stopped
_BRIDGED_S = 30.0  # as long as the track crosses with no gyro
_RUN_ON_S = 5.0  # a ship keeps her course and speed this long, to within a metre or so


def renewals(time_s: Floats, points: Vectors) -> tuple[Floats, Bools]:
    """When each shot's position was new, and which shots are the first to carry theirs.

    Where positions are held, a new one came at some time since the shot before.
    """
    fresh = np.append(True, points[1:] != points[:-1])
    hold = np.cumsum(fresh) - 1
    ends_s = time_s[np.append(fresh[1:], True)]
    stopped = (ends_s - time_s[fresh] > _HELD_S)[hold]
    waits_s = np.diff(time_s)
    early_s = min(float(np.median(waits_s)), 1) / 2 if len(waits_s) and fresh.mean() < 0.9 else 0
    # The first shot of all may carry a fix of any age.
    aged = np.arange(len(fresh)) == (0 if early_s and np.count_nonzero(fresh) > 3 else -1)
    return time_s - early_s, ((fresh & ~aged) | stopped) & np.isfinite(points)


def path_through(at_s: Floats, fix_s: Floats, points: Vectors) -> Vectors:
    """Straight from fix to fix, and a little beyond the ends of each unbroken spell; NaN elsewhere."""
    path = np.full(len(at_s), NO_VECTOR)
    breaks = np.flatnonzero(np.diff(fix_s) > gap_limit_s(fix_s, _BRIDGED_S)) + 1
    for spell in np.split(np.arange(len(fix_s)), breaks) if len(fix_s) else ():
        time_s, seen = fix_s[spell], points[spell]
        beyond_s = max(_RUN_ON_S, min(float(np.diff(time_s).max(initial=0)), _HELD_S))
        ends = []
        for end, inner in (0, min(4, len(spell) - 1)), (-1, -min(5, len(spell))):
            apart_s = abs(time_s[end] - time_s[inner])
            ends.append(seen[end] + (seen[end] - seen[inner]) * beyond_s / (apart_s or 1))
        time_s = np.concatenate([time_s[:1] - beyond_s, time_s, time_s[-1:] + beyond_s])
        near = (at_s >= time_s[0]) & (at_s <= time_s[-1])
        path[near] = np.interp(at_s[near], time_s, np.concatenate([ends[:1], seen, ends[1:]]))
    return path
