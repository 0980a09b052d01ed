"""The planned lines, on the survey's grid: where a point lies on them, and which the ship is sailing."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Floats, Ints
from fieldqc.navigation.geodesy import Vectors
from fieldqc.series import Number

OFF_COURSE_DEG = 15.0
RUN_IN_M = 5000.0
NO_LINE = -1


@dataclass(frozen=True)
class OnLine:
    along_m: Floats  # from the line's start; negative before it
    across_m: Floats  # to the right, facing from start to end
    direction: Vectors  # of the nearest stretch, as a unit vector


@dataclass(frozen=True, eq=False)
class PlannedLine:
    name: str
    points: Vectors  # the start, each dogleg and the end
    shots: Floats | None = None  # the shot point's number at each of them

    @cached_property
    def distances_m(self) -> Floats:
        return np.append(0, np.cumsum(abs(np.diff(self.points))))

    @property
    def length_m(self) -> float:
        return float(self.distances_m[-1])

    def locate(self, points: Vectors) -> OnLine:
        """The first and last stretches are taken to run on without end."""
        lengths_m = np.diff(self.distances_m)
        directions = np.diff(self.points) / lengths_m
        stretch = np.zeros(len(points), np.int64)
        if len(lengths_m) > 1:
            local = (points[:, None] - self.points[:-1]) * directions.conj()
            stretch = np.nan_to_num(abs(local - local.real.clip(0, lengths_m))).argmin(1)
        local = (points - self.points[stretch]) * directions.conj()[stretch]
        return OnLine(self.distances_m[stretch] + local.real, -local.imag, directions[stretch])

    def point_at(self, along_m: Floats) -> Vectors:
        return _extended(along_m, self.distances_m, self.points)

    def between(self, from_m: float, to_m: float) -> Vectors:
        """The ends of a stretch, and the doglegs within it."""
        bends_m = self.distances_m[(self.distances_m > from_m + 0.5) & (self.distances_m < to_m - 0.5)]
        return self.point_at(np.array([from_m, *bends_m, to_m]))

    def shot_at(self, along_m: Floats) -> Floats:
        if self.shots is None:
            return np.full(len(along_m), np.nan)
        return _extended(along_m, self.distances_m, self.shots)

    def along_m(self, shot: Floats) -> Floats:
        """Where these shot points are planned; NaN if the line's are not numbered."""
        if self.shots is None:
            return np.full(len(shot), np.nan)
        sign = np.sign(self.shots[-1] - self.shots[0])
        return _extended(sign * shot, sign * self.shots, self.distances_m)


@dataclass(frozen=True)
class Sailing:
    """For each position, the line that the ship is on or running in to."""

    line: Ints  # its index, or NO_LINE
    reverse: Ints  # 1 where she sails from its end to its start
    on_line: Ints  # 1 between its ends, give or take the capture distance


def find_sailing(lines: Sequence[PlannedLine], points: Vectors, course: Vectors, within_m: float) -> Sailing:
    """The nearest line that lies along the course; one that she is on comes before one ahead of her."""
    line, reverse, on_line = np.full(len(points), NO_LINE), *np.zeros((2, len(points)), np.int64)
    least = np.full(len(points), np.inf)
    known = points[np.isfinite(points)]
    if not len(known):
        return Sailing(line, reverse, on_line)
    reach_m = abs(known - known[0]).max() + RUN_IN_M + within_m
    for index, planned in enumerate(lines):
        if abs(planned.points[0] - known[0]) > reach_m + planned.length_m:
            continue
        on = planned.locate(points)
        turn_deg = abs(np.angle(course * on.direction.conj(), deg=True))
        backward, askew_deg = turn_deg > 90, np.minimum(turn_deg, 180 - turn_deg)
        sailed_m = np.where(backward, planned.length_m - on.along_m, on.along_m)
        fits = (abs(on.across_m) <= within_m) & (askew_deg <= OFF_COURSE_DEG)
        fits &= (sailed_m >= -RUN_IN_M) & (sailed_m <= planned.length_m + within_m)
        outside_m = np.maximum(-sailed_m, sailed_m - planned.length_m).clip(0)
        cost = (abs(on.across_m) + outside_m) / within_m + askew_deg / OFF_COURSE_DEG
        cost += 2 * (outside_m > within_m)
        better = fits & (cost < least)
        least[better] = cost[better]
        line[better] = index
        reverse[better] = backward[better]
        on_line[better] = outside_m[better] <= within_m
    return Sailing(line, reverse, on_line)


def commonest(labels: Ints, half: int) -> Ints:
    """The label most often met within `half` places of each: a line that is only touched is not sailed."""
    kinds = np.unique(labels)
    running = np.pad(np.cumsum(labels[:, None] == kinds, axis=0), ((1, 0), (0, 0)))
    index = np.arange(len(labels))
    counts = running[(index + half + 1).clip(0, len(labels))] - running[(index - half).clip(0)]
    chosen: Ints = kinds[counts.argmax(1)] if len(labels) else labels
    return chosen


def untied(lines: Sequence[PlannedLine], touch_m: float = 1.0) -> list[str]:
    """The names of the lines that no other crosses, so that nothing can check them."""
    if not lines:
        return []
    starts = np.concatenate([line.points[:-1] for line in lines])
    ends = np.concatenate([line.points[1:] for line in lines])
    owner = np.repeat(np.arange(len(lines)), [len(line.points) - 1 for line in lines])
    tied = np.zeros(len(lines), np.bool_)
    for start, end, index in zip(starts, ends, owner, strict=True):
        if not tied[index]:
            turn = np.conj(end - start) / abs(end - start)
            one, two = (starts - start) * turn, (ends - start) * turn
            rise_m = two.imag - one.imag
            cuts = (owner != index) & (abs(rise_m) > 0.02 * abs(two - one))
            cuts &= (np.minimum(one.imag, two.imag) <= touch_m) & (np.maximum(one.imag, two.imag) >= -touch_m)
            at_m = one.real[cuts] - one.imag[cuts] * (two - one).real[cuts] / rise_m[cuts]
            tied[index] = ((at_m >= -touch_m) & (at_m <= abs(end - start) + touch_m)).any()
    return [line.name for line, crossed in zip(lines, tied, strict=True) if not crossed]


def corners(points: Vectors, tolerance_m: float = 0.5) -> Ints:
    """Of a line given shot by shot, the points that its shape needs (Douglas and Peucker's method)."""
    kept, pending = [0, len(points) - 1], [(0, len(points) - 1)]
    while pending:
        first, last = pending.pop()
        chord, local = points[last] - points[first], points[first : last + 1] - points[first]
        off_m = abs((local * np.conj(chord)).imag) / abs(chord) if chord else abs(local)
        if off_m.max() > tolerance_m:
            kept.append(corner := first + int(off_m.argmax()))
            pending += [(first, corner), (corner, last)]
    return np.unique(kept)


def _extended(at: Floats, knots: Floats, values: NDArray[Number]) -> NDArray[Number]:
    stretch = (np.searchsorted(knots, at) - 1).clip(0, len(knots) - 2)
    slopes = np.diff(values) / np.diff(knots)
    found: NDArray[Number] = values[stretch] + (at - knots[stretch]) * slopes[stretch]
    return found
