"""Which planned lines a series of places follows, whatever it was called."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.preplot import OFF_COURSE_DEG, PlannedLine

_COURSE_S = 30.0  # each way: long enough that the fixes' scatter does not turn the course
_SWERVE_DEG = 45.0  # she may steer this far off for a while, round a buoy or back to the line
_STRAY_S = 120.0  # a wild fix, or the corner of a dogleg, does not end a pass
_SAME_LINE_M = 1.0  # lines that lie this near are one piece of ground, planned twice


class Followed(NamedTuple):
    line: PlannedLine
    sense: int  # 1 from its start to its end, and -1 back
    places: Ints  # the indices of those that are on it
    along_m: Floats


def courses(time_s: Floats, points: Vectors) -> Vectors:
    """The chord through each place, from half a minute or one place before it to as much after.

    It does not reach across a pause, in which she may have turned.
    """
    index, waits_s = np.arange(len(points)), np.diff(time_s)
    steady = waits_s <= max(_COURSE_S, 2 * float(np.median(waits_s)))
    before = np.minimum(np.searchsorted(time_s, time_s - _COURSE_S), index - np.append(False, steady))
    after = np.maximum(np.searchsorted(time_s, time_s + _COURSE_S) - 1, index + np.append(steady, False))
    alone = before == after
    before, after = (before - alone).clip(0), (after + alone).clip(0, len(points) - 1)
    chords: Vectors = points[after] - points[before]
    return chords


def followed(
    lines: Sequence[PlannedLine], time_s: Floats, points: Vectors, within_m: float
) -> Iterator[Followed]:
    """Each stretch that runs along a line, with no other line nearer for most of the way.

    The choice is made for a whole stretch, so that a ship that wanders between close lines cuts no holes.
    """
    if len(points) < 2:
        return
    course, nearest_m, fitting = courses(time_s, points), np.full(len(points), np.inf), []
    middle = points.mean()
    reach_m = abs(points - middle).max() + within_m
    for line in lines:
        if abs(line.points[0] - middle) > reach_m + line.length_m:
            continue
        on = line.locate(points)
        near = (abs(on.across_m) <= within_m) & (abs(on.along_m - line.length_m / 2) <= line.length_m / 2)
        if near.any():
            turn_deg = abs(np.angle(course * on.direction.conj(), deg=True))
            along = near & (np.minimum(turn_deg, 180 - turn_deg) <= OFF_COURSE_DEG)
            nearest_m[along] = np.minimum(nearest_m, abs(on.across_m))[along]
            fitting += [(line, on, near, 1, turn_deg), (line, on, near, -1, 180 - turn_deg)]
    for line, on, near, sense, askew_deg in fitting:
        fits = np.flatnonzero((abs(on.across_m) <= within_m) & (askew_deg <= _SWERVE_DEG))
        cuts = np.flatnonzero((np.diff(fits) > 1) & (np.diff(time_s[fits]) > _STRAY_S)) + 1
        for stretch in np.split(fits, cuts):
            # A turn onto the next line can take less than the time allowed for straying.
            back = np.flatnonzero((np.diff(stretch) > 1) & (sense * np.diff(on.along_m[stretch]) < 0)) + 1
            for index in np.split(stretch, back):
                inside = index[near[index]]
                if len(index) < 2 or not len(inside) or np.median(askew_deg[inside]) > OFF_COURSE_DEG:
                    continue
                if np.mean(abs(on.across_m[inside]) <= nearest_m[inside] + _SAME_LINE_M) >= 0.5:
                    yield Followed(line, sense, index, on.along_m[index])
