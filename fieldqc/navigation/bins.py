"""The bins of a 3D survey: their fold by offset range, against what a sound pass along a sail line gives.

Across the line, fold is judged in the grid's own columns. Along it, fold is judged in *cells* of a whole
number of one source's shot intervals, and a midpoint is shared between the two nearest cells by its distance
from each. Shots at their interval then put the same fold in every cell, wherever the bins' edges fall.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation.coverage import Span, joined
from fieldqc.navigation.geodesy import Vectors, towards
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.rules.layout import Layout, layout_of
from fieldqc.settings.coverage import Coverage
from fieldqc.settings.spread import Spread

MOST_SKEW_DEG = 2.0  # allows for true against grid north; a line further off is a tie line
_USUAL_RANGES = 4  # near, near-mid, far-mid and far
_LEAST_CHANNELS = 8  # in a range that we choose, so that one dead channel is a small part of it
_LEAST_TRACES = 4  # of a range in a cell, for the same reason
_ROUNDING = 0.05  # of a trace, in the counts that are stored


class OffsetRange(NamedTuple):
    from_m: float
    to_m: float
    min_fold_percent: float
    flex_percent: float


def offsets_m(layout: Layout, source: int) -> Floats:
    """Each trace's planned offset, so that a channel stays in its range as the cable moves."""
    return np.concatenate([subline.offsets_m for subline in layout.of_source(source)])


def tracks_m(layout: Layout) -> Floats:
    """For each sub-line, how far to starboard of the sources' middle its midpoints lie."""
    middle_m = np.mean([source.starboard_m for source in layout.sources])
    return np.array([(s.source.starboard_m + s.streamer.starboard_m) / 2 - middle_m for s in layout.sublines])


def _lags_m(layout: Layout) -> list[Floats]:
    """For each sub-line, how far astern of the sources' middle its midpoints lie."""
    middle_m = float(np.mean([source.astern_m for source in layout.sources]))
    return [
        (s.source.astern_m + s.streamer.astern_m + s.streamer.behind_m) / 2 - middle_m
        for s in layout.sublines
    ]


@dataclass(frozen=True)
class Bins:
    origin: complex
    ahead: complex  # the along axis, as a unit vector
    along_m: float
    across_m: float
    ranges: tuple[OffsetRange, ...]  # those that hold a channel
    cell_m: float
    abeam_m: float  # the furthest that a sound pass has a midpoint, from the source's path
    astern_m: float

    @classmethod
    def of(cls, grid: Coverage, spreads: Sequence[Spread], min_fold_percent: float) -> "Bins":
        """`spreads` are all that the survey has had."""
        layouts, first = [layout_of(spread) for spread in spreads], layout_of(spreads[0])
        every_m = np.concatenate([subline.offsets_m for layout in layouts for subline in layout.sublines])
        channels = first.streamers[0].channels
        count = min(max(channels // _LEAST_CHANNELS, 1), _USUAL_RANGES)
        edges_m = np.linspace(np.floor(every_m.min()), np.ceil(every_m.max()), count + 1).round().tolist()
        stated = [
            OffsetRange(
                each.from_m,
                each.to_m,
                each.min_fold_percent or min_fold_percent,
                grid.flex_percent if each.flex_percent is None else each.flex_percent,
            )
            for each in grid.offsets
        ] or [OffsetRange(low, high, min_fold_percent, grid.flex_percent) for low, high in pairwise(edges_m)]
        ranges = tuple(stated[n] for n in np.unique(_range_of(stated, every_m)) if n >= 0)
        interval_m = first.sublines[0].shot_interval_m
        intervals = max(grid.bin_along_m / interval_m, _LEAST_TRACES * len(ranges) / channels)
        return cls(
            complex(*grid.origin),
            complex(towards(grid.azimuth_deg)),
            grid.bin_along_m,
            grid.bin_across_m,
            ranges,
            interval_m * math.ceil(intervals),
            max(float(abs(tracks_m(layout)).max()) for layout in layouts),
            max(float(abs(lags_m).max()) for layout in layouts for lags_m in _lags_m(layout)),
        )

    def range_of(self, offsets_m: Floats) -> Ints:
        """-1 for an offset that is in none."""
        return _range_of(self.ranges, offsets_m)

    def place(self, points: Vectors) -> tuple[Floats, Floats]:
        """In bins, along the grid and to starboard."""
        local = (points - self.origin) / self.ahead
        return local.real / self.along_m, -local.imag / self.across_m

    def point(self, along: Floats, across: Floats) -> Vectors:
        return np.asarray(self.origin + self.ahead * (along * self.along_m - 1j * across * self.across_m))

    def judges(self, line: PlannedLine) -> bool:
        """Whether it is a sail line: straight, along the bins, and long enough to have cells."""
        chord = complex(line.points[-1] - line.points[0])
        if not self.ranges or abs(chord) < 4 * self.cell_m:
            return False
        bent_m = abs(((line.points - line.points[0]) * abs(chord) / chord).imag).max()
        skew = abs((chord / self.ahead).imag) / abs(chord)
        return bool(bent_m <= self.across_m / 4 and skew <= math.sin(math.radians(MOST_SKEW_DEG)))

    @property
    def run_m(self) -> float:
        """The shots that feed a cell in one offset range lie within this of their middle."""
        widest_m = max(min(each.to_m - each.from_m, 2 * self.astern_m) for each in self.ranges)
        return widest_m / 4 + 2 * self.cell_m


def _range_of(ranges: Sequence[OffsetRange], offsets_m: Floats) -> Ints:
    found = np.full(len(offsets_m), -1)
    for number, each in enumerate(ranges):
        found[(offsets_m >= each.from_m) & (offsets_m <= each.to_m)] = number
    return found


class Wanted(NamedTuple):
    """What a sound pass gives, in one direction."""

    fold: Floats  # by range, column and cell
    source_m: Floats  # by range and cell: the middle of the shots that give it, along the line


@dataclass(frozen=True, eq=False)
class Swath:
    """The columns and cells round one sail line."""

    bins: Bins
    line: PlannedLine

    @cached_property
    def _direction(self) -> complex:
        chord = complex(self.line.points[-1] - self.line.points[0])
        return chord / abs(chord)

    @cached_property
    def columns(self) -> range:
        across, half = self.bins.place(self.line.points)[1], self.bins.abeam_m / self.bins.across_m
        drift = self.bins.astern_m / self.line.length_m * float(np.ptp(across))  # of a skew line's tapers
        return range(math.floor(across.min() - half - drift), math.floor(across.max() + half + drift) + 1)

    @cached_property
    def cells_m(self) -> Floats:
        """The middle of each, from the line's start."""
        reach = math.ceil(self.bins.astern_m / self.bins.cell_m) + 1
        return self.bins.cell_m * np.arange(-reach, self.line.length_m // self.bins.cell_m + reach + 1)

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.bins.ranges), len(self.columns), len(self.cells_m)

    def count(self, midpoints: Vectors, ranges: Ints) -> Floats:
        """The fold by range, column and cell. A flexed bin is wider by its percentage, half on each side."""
        along_m = ((midpoints - self.line.points[0]) / self._direction).real
        at, across = (along_m - self.cells_m[0]) / self.bins.cell_m, self.bins.place(midpoints)[1]
        inside = (ranges >= 0) & (at >= 0) & (at < len(self.cells_m) - 1)
        at, across, ranges = at[inside], across[inside] - self.columns.start, ranges[inside]
        flex = np.array([each.flex_percent / 200 for each in self.bins.ranges])[ranges]
        first, last = np.floor(across - flex).astype(np.int64), np.floor(across + flex)
        fold = np.zeros(math.prod(self.shape))
        for step in range(int((last - first).max(initial=0)) + 1):
            column = first + step
            own = (column <= last) & (column >= 0) & (column < len(self.columns))
            index = np.ravel_multi_index((ranges[own], column[own], at[own].astype(np.int64)), self.shape)
            fold += np.bincount(index, 1 - at[own] % 1, len(fold))
            fold += np.bincount(index + 1, at[own] % 1, len(fold))
        return fold.reshape(self.shape)

    def wanted(self, layout: Layout, sense: int) -> Wanted:
        """A channel gives a cell one trace for each of its source's intervals in it, if its shot is planned.

        The cell at each end of the line is left out, since a sound pass need not have a shot at the very end.
        """
        bins, cells = self.bins, np.arange(len(self.cells_m))
        first_m, last_m = bins.cell_m, self.line.length_m - bins.cell_m
        abeam_m = sense * tracks_m(layout)[:, None]
        points = self.line.points[0] + self._direction * (self.cells_m - 1j * abeam_m)
        # A track on a bin's very edge must not change its column with the rounding.
        columns = np.floor(bins.place(points)[1].round(6)).astype(np.int64) - self.columns.start
        columns = columns.clip(0, len(self.columns) - 1)
        fold, summed_m = np.zeros(self.shape), np.zeros((len(bins.ranges), len(cells)))
        for subline, lags_m, column in zip(layout.sublines, _lags_m(layout), columns, strict=True):
            ranges, traces = bins.range_of(subline.offsets_m), bins.cell_m / subline.shot_interval_m
            for number in np.unique(ranges[ranges >= 0]):
                ahead_m = np.sort(sense * lags_m[ranges == number])
                low = np.searchsorted(ahead_m, first_m - self.cells_m)
                high = np.searchsorted(ahead_m, last_m - self.cells_m, "right")
                running_m = np.append(0, np.cumsum(ahead_m))
                fold[number, column, cells] += traces * (high - low)
                summed_m[number] += traces * (running_m[high] - running_m[low])
        return Wanted(fold, self.cells_m + summed_m / fold.sum(axis=1).clip(1e-9))

    def short(self, fold: Floats, wanted: Wanted) -> Bools:
        """By range, column and cell: under the contract's minimum."""
        least = np.array([each.min_fold_percent / 100 for each in self.bins.ranges])
        return np.asarray(fold + _ROUNDING < least[:, None, None] * wanted.fold)

    def stretches(self, short: Bools, wanted: Wanted) -> list[Span]:
        """Where along the line the shots lie that these cells lack. A taper's last cell reaches the end."""
        found, cell_m, length_m = list[Span](), self.bins.cell_m, round(self.line.length_m, 1)
        for own, fold, every_m in zip(short, wanted.fold, wanted.source_m, strict=True):
            if (needed := fold.any(axis=0)).any():
                lacks, source_m = own.any(axis=0)[needed], every_m[needed]
                edges_m = np.array([0, *((source_m[1:] + source_m[:-1]) / 2), length_m]).round(1)
                found += zip(edges_m[:-1][lacks].tolist(), edges_m[1:][lacks].tolist(), strict=True)
        return joined(found, cell_m) if wanted.fold.any() else [(0.0, length_m)]

    def middle(self, columns: Floats, along_m: Floats) -> Vectors:
        """The point at this distance along the line, in these of its columns."""
        along, _ = self.bins.place(self.line.points[0] + self._direction * along_m)
        return self.bins.point(along, self.columns.start + columns)
