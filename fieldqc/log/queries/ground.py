"""The ledger of the planned lines, as stretches on the map."""

from typing import NamedTuple

from fieldqc.log.queries.navigation import preplot
from fieldqc.log.reader import Log
from fieldqc.log.tables.ground import GROUND, Ground
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.rules.ground import PLAN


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
