"""What the bins say of one sail line: where its fold is short, by how much, and its map."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from fieldqc.arrays import Bools
from fieldqc.log.tables.bins import BinPatch, SwathPart
from fieldqc.navigation.bins import Swath
from fieldqc.navigation.coverage import Entry, Pass, Span
from fieldqc.rules.ground import BIN_STATES, FULL, OUTSTANDING, TO_GO, WAIVED
from fieldqc.rules.layout import Layout


class SailLine:
    def __init__(
        self, swath: Swath, layout: Layout, parts: Sequence[SwathPart], passes: Sequence[Pass]
    ) -> None:
        """`parts` come from every pass whose midpoints fell here, and `passes` are the line's own."""
        self._swath = swath
        self._wanted = {sense: swath.wanted(layout, sense) for sense in {p.sense for p in passes} or {1}}
        self._fold = np.zeros(swath.shape)
        # A hole that the limit on bad records in a row allows is no hole, give or take a cell.
        self._least_m = max((each.slack_m + each.step_m for each in passes), default=0)
        # By direction: the stretches that were short as each later pass began, and those that are now.
        self.short: dict[int, list[list[Span]]] = defaultdict(list)
        waiting = sorted(parts, key=lambda part: (part.run_ms, part.t_ms), reverse=True)
        for until_ms in *(each.key for each in passes[1:]), np.inf:
            while waiting and waiting[-1].run_ms < until_ms:
                waiting.pop().add_to(self._fold)
            for sense, wanted in self._wanted.items():
                found = swath.stretches(swath.short(self._fold, wanted), wanted)
                whole_m = round(swath.line.length_m, 1)
                self.short[sense].append([s for s in found if s[1] - s[0] >= min(self._least_m, whole_m)])

    def _lacking(self, sense: int, low: float, high: float) -> Bools:
        wanted = self._wanted[sense]
        within = (wanted.source_m >= low) & (wanted.source_m <= high)
        return self._swath.short(self._fold, wanted) & within[:, None, :]

    def holes_m(self, sense: int, low: float, high: float) -> list[float]:
        """How far to starboard of a pass in this direction the short columns lie."""
        swath = self._swath
        _, columns, cells = np.nonzero(self._lacking(sense, low, high))
        columns, first = np.unique(columns, return_index=True)
        middles = swath.middle(columns.astype(np.float64) + 0.5, swath.cells_m[cells[first]])
        return sorted(round(sense * each_m, 1) for each_m in swath.line.locate(middles).across_m.tolist())

    def in_words(self, sense: int, low: float, high: float) -> str:
        """Of the offset range that is furthest under its minimum; empty if none is under."""
        lacking, wanted = self._lacking(sense, low, high), self._wanted[sense].fold
        found = [
            (100 * self._fold[n][own].sum() / wanted[n][own].sum(), each)
            for n, (each, own) in enumerate(zip(self._swath.bins.ranges, lacking, strict=True))
            if own.any()
        ]
        if not found:
            return ""
        percent, worst = min(found, key=lambda pair: pair[0] - pair[1].min_fold_percent)
        count, every = (lacking.sum(axis=0) > 0).sum(axis=0).max(), (wanted.sum(axis=0) > 0).sum(axis=0).max()
        return (
            f"{count} of {every} bin columns short, with {int(percent)}% fold at offsets "
            f"{worst.from_m:g}-{worst.to_m:g} m (minimum {worst.min_fold_percent:g}%)"
        )

    def patches(self, key: int, sense: int, entries: Sequence[Entry]) -> Iterator[BinPatch]:
        """The wanted bins as rectangles of one state. A short bin has that of the shots that it lacks."""
        swath, wanted = self._swath, self._wanted[sense]
        along = np.full(wanted.source_m.shape, BIN_STATES.index(WAIVED))
        for entry in entries:
            if entry.kind in (OUTSTANDING, TO_GO):
                within = (wanted.source_m >= entry.low) & (wanted.source_m <= entry.high)
                along[within] = BIN_STATES.index(entry.kind)
        states = np.where(swath.short(self._fold, wanted), along[:, None, :], BIN_STATES.index(FULL))
        states = np.where(wanted.fold > 0, states, -1).max(axis=0)
        percents = np.where(wanted.fold > 0, 100 * self._fold / wanted.fold.clip(1e-9), np.inf).min(axis=0)
        stretches = []
        for column, own in enumerate(states):
            edges = np.flatnonzero(np.diff(own, prepend=-1, append=-1)).tolist()
            stretches += [(a, b, int(own[a]), column) for a, b in pairwise(edges)]
        # Neighbouring columns that are alike make one rectangle.
        for (first, beyond, state, _), group in groupby(
            enumerate(sorted(stretches)), lambda pair: (*pair[1][:3], pair[1][3] - pair[0])
        ):
            columns = [stretch[3] for _, stretch in group]
            if state >= 0:
                ends_m = swath.cells_m[[first, beyond - 1]] + np.array([-0.5, 0.5]) * swath.bins.cell_m
                start, end = swath.middle(np.array(np.mean(columns) + 0.5), ends_m).round(2).tolist()
                place = start.real, start.imag, end.real, end.imag, len(columns) * swath.bins.across_m
                least = round(float(percents[columns, first:beyond].min()))
                yield BinPatch(key, swath.line.name, BIN_STATES[state], *place, least)
