"""The ledger of the planned lines, as stretches on the map."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldqc.log.queries.navigation import preplot
from fieldqc.log.reader import Log
from fieldqc.log.tables.bins import BIN_PATCHES
from fieldqc.log.tables.bins import BinPatch as BinPatch
from fieldqc.log.tables.ground import GROUND, Ground
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.rules.ground import BIN_STATES, PLAN


class Patch(NamedTuple):
    ground: Ground
    line: PlannedLine

    @property
    def length_m(self) -> float:
        return self.ground.to_m - self.ground.from_m

    @property
    def points(self) -> Vectors:
        return self.line.between(self.ground.from_m, self.ground.to_m)


def patches(log: Log) -> list[Patch]:
    """The whole plan, cut where its state changes; in the plan's order. Empty until the log has a ledger."""
    with log.snapshot():
        lines, rows = {line.name: line for line in preplot(log)}, log.rows(GROUND)
    order = {name: number for number, name in enumerate(lines)}
    found = [Patch(row, lines[row.line]) for row in rows if row.kind in PLAN and row.line in lines]
    return sorted(found, key=lambda patch: (order[patch.line.name], patch.ground.from_m))


def bin_patches(log: Log) -> dict[str, list[BinPatch]]:
    """The sail lines' bins by their state, in the order in which to draw them. Empty on a 2D survey."""
    rows = log.rows(BIN_PATCHES)
    return {state: own for state in BIN_STATES if (own := [row for row in rows if row.state == state])}


def corners(found: Sequence[BinPatch]) -> Vectors:
    """A row of four for each, anticlockwise from the start's starboard side."""
    values = np.array([each[3:8] for each in found], np.float64).reshape(-1, 5)
    start, end = values[:, 0] + 1j * values[:, 1], values[:, 2] + 1j * values[:, 3]
    port = 0.5j * values[:, 4] * (end - start) / abs(end - start)
    return np.column_stack([start - port, end - port, end + port, start + port])


def largest(found: Sequence[BinPatch], most: int) -> list[BinPatch]:
    """For a map that could not show the rest."""

    def area_m2(each: BinPatch) -> float:
        return each.width_m * abs(complex(*each[5:7]) - complex(*each[3:5]))

    return sorted(found, key=area_m2, reverse=True)[:most]
