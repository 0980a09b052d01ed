"""Grouping the holes in 3D bins into passes, and where to steer each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats


class Hole(NamedTuple):
    """Short columns of bins, along a stretch of one sail line."""

    start: complex  # of the source, on the line, in the direction in which to shoot it
    end: complex
    starboard_m: tuple[float, ...]  # of each column's middle


class InfillPass(NamedTuple):
    holes: list[int]  # the indices of those that it fills
    start: complex
    end: complex
    starboard_m: float  # of the line of the first of them


@dataclass(frozen=True)
class Steering:
    tracks_m: tuple[float, ...]  # how far to starboard of the source each sub-line's midpoints lie
    bin_m: float  # across
    most_m: float  # that a pass may lie off the nearest planned line

    def passes(self, holes: Sequence[Hole], most_gap_m: float) -> list[InfillPass]:
        """Each hole joins the first pass that can fill it too, by shooting on for `most_gap_m` at most.

        Only holes that are to be shot in one direction can share a pass: the other way, the same bins need
        shots from further along.
        """
        found: list[InfillPass] = []
        # In the order sailed, so that a hole meets the pass that ends just before it.
        axis = holes[0].end - holes[0].start if holes else 1
        along = [(hole.start / axis).real * np.sign(((hole.end - hole.start) / axis).real) for hole in holes]
        for index in np.argsort(along, kind="stable").tolist():
            for number, each in enumerate(found):
                if shared := self._through(holes, [*each.holes, index], most_gap_m):
                    found[number] = shared
                    break
            else:
                alone = InfillPass([index], holes[index].start, holes[index].end, 0.0)
                found.append(self._through(holes, [index], most_gap_m) or alone)
        return found

    def _through(self, holes: Sequence[Hole], chosen: list[int], most_gap_m: float) -> InfillPass | None:
        """The pass that has a sub-line on each of these holes' columns, and its middle nearest to theirs."""
        first = holes[chosen[0]]
        ahead = (first.end - first.start) / abs(first.end - first.start)
        reach_m = 4 * max(map(abs, self.tracks_m)) + 2 * self.bin_m  # to a line whose bins it could share
        lines_m, columns_m, end_m = [], [], 0.0
        for hole in (holes[index] for index in chosen):
            start, end = (hole.start - first.start) / ahead, (hole.end - first.start) / ahead
            parallel = end.real > start.real and abs(end.imag - start.imag) <= self.bin_m / 4
            if not parallel or abs(start.imag) > reach_m or start.real > end_m + most_gap_m:
                return None
            end_m = max(end_m, end.real)
            lines_m.append(-start.imag)
            columns_m += [column_m - start.imag for column_m in hole.starboard_m]
        if not columns_m:
            return None
        shifts_m = self._shifts_m(np.array(lines_m), np.array(columns_m))
        if not len(shifts_m):
            return None
        middle_m = (min(columns_m) + max(columns_m) - min(self.tracks_m) - max(self.tracks_m)) / 2
        shift_m = min(shifts_m.tolist(), key=lambda each: (round(abs(each - middle_m), 1), abs(each)))
        start = first.start - 1j * ahead * shift_m
        return InfillPass(chosen, start, start + ahead * end_m, shift_m)

    def _shifts_m(self, lines_m: Floats, columns_m: Floats) -> Floats:
        """Whole bins, so that the sub-lines stay as well centred in their columns as they were planned."""
        most = math.ceil((abs(columns_m).max() + max(map(abs, self.tracks_m))) / self.bin_m)
        shifts_m = self.bin_m * np.arange(-most, most + 1)
        misses_m = abs(shifts_m[:, None, None] + np.array(self.tracks_m) - columns_m[:, None]).min(axis=2)
        near = abs(shifts_m[:, None] - lines_m).min(axis=1) <= self.most_m
        return np.asarray(shifts_m[near & (misses_m.max(axis=1) < self.bin_m / 2)])
