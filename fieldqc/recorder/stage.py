"""What a stage declares, and what it is given to do its work."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Literal

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Columns, Row, Table
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.writer import Unit
from fieldqc.recorder.clock import RecorderClock
from fieldqc.rules.messages import with_fact
from fieldqc.survey import Survey

ALWAYS = 1 << 64  # a reach with no end; only for tables of a few rows a line
MOST_NAMED = 10  # shots, one by one, for a fault that they share


class Opens(Enum):
    """Which tiles a row brings into being. A tile that nothing opens is not computed, and has no rows."""

    NOTHING = auto()
    OWN_TILE = auto()
    WITHIN_REACH = auto()


@dataclass(frozen=True)
class Reach:
    """How far before its tile, and after it, a stage may read a table; in keys."""

    before: int = 0
    after: int = 0
    opens: Opens = Opens.NOTHING
    # For what lasts as long as a line does: the reach is counted from the nearest row of this table beyond
    # the tile. The stage must read that table in the same way, so that it is marked when the row moves.
    back_to: Table[Any] | None = None
    on_to: Table[Any] | None = None

    def window(self, start: int, end: int) -> tuple[int, int]:
        return max(start - self.before, LOWEST_KEY), min(end + self.after, HIGHEST_KEY)


def driver(before: int = 0, after: int = 0) -> Reach:
    """The reach of a table whose rows are what the stage works on: each opens its own tile."""
    return Reach(before, after, Opens.OWN_TILE)


def carried(before: int, tile: int) -> Reach:
    """For a table that the stage writes itself: only earlier tiles' rows, from which this one goes on."""
    return Reach(before, -tile)


WHOLE = Reach(ALWAYS, ALWAYS)

Reads = Mapping[Table[Any], Reach]


@dataclass(frozen=True)
class Stage:
    name: str
    compute: Callable[["Job"], None]
    tile: int | None  # keys in a unit; None for one unit that spans the survey
    reads: Reads
    writes: tuple[Table[Any], ...]
    settings: tuple[str, ...] = ()  # the tables of the survey file that it may read
    axis: Literal["time", "record", "place", "other"] = "time"  # `record` is the recorder's time
    version: int = 1  # raise it when the method changes its results; `tests/digests.py` insists
    unhurried: bool = False  # live, its readers first finish the newest shot with the rows that it has
    rest_s: float = 0.0  # live, the least time between two passes
    depends_on: str = ""  # a digest of whatever else the result rests on, such as the preplot's file
    woken_by: tuple[Table[Any], ...] = ()  # a change in one of these ends its rest

    @property
    def carries(self) -> bool:
        return any(table in self.reads for table in self.writes)

    def crosses(self, table: Table[Any]) -> bool:
        """Whether the table's keys are on the other clock."""
        return self.tile is not None and table.by_record != (self.axis == "record")

    def window(self, table: Table[Any], low: int, high: int, clock: RecorderClock) -> tuple[int, int]:
        """Keys of the stage's own axis, as the table has them."""
        return clock.window(low, high, table.by_record) if self.crosses(table) else (low, high)


@dataclass
class Job:
    """One unit's work. Reading beyond the declared reach is impossible, so a reach cannot be understated."""

    stage: Stage
    survey: Survey  # the settings in force from `start` to `end`
    start: int
    end: int  # the first key beyond the tile
    _log: Log
    _unit: Unit
    written: dict[str, list[Any]]  # by the table's name
    clock: RecorderClock

    def window(self, table: Table[Any], low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> tuple[int, int]:
        """The part of `low <= key < high` that lies within reach."""
        reach, start, end = self.stage.reads[table], self.start, self.end
        if reach.back_to:
            start = row[0] if (row := self._log.last(reach.back_to, high=start)) else LOWEST_KEY
        if reach.on_to:
            end = row[0] + 1 if (row := self._log.first(reach.on_to, end)) else HIGHEST_KEY
        first, beyond = self.stage.window(table, *reach.window(start, end), self.clock)
        return max(first, low), min(beyond, high)

    def rows(self, table: Table[Row], low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> list[Row]:
        return self._log.rows(table, *self.window(table, low, high))

    def own(self, table: Table[Row]) -> list[Row]:
        """The rows in the tile itself."""
        return self.rows(table, *self.stage.window(table, self.start, self.end, self.clock))

    def earliest(self, table: Table[Row], count: int, low: int) -> list[Row]:
        return self._log.earliest(table, count, *self.window(table, low=low))

    def latest(self, table: Table[Row], count: int, high: int) -> list[Row]:
        """The last rows before `high`, in order."""
        return self._log.latest(table, count, *self.window(table, high=high))

    def columns(
        self, table: Table[Any], low: int = LOWEST_KEY, high: int = HIGHEST_KEY, fields: Sequence[str] = ()
    ) -> Columns:
        return self._log.columns(table, *self.window(table, low, high), fields)

    def first(self, table: Table[Row], low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> Row | None:
        return self._log.first(table, *self.window(table, low, high))

    def last(self, table: Table[Row], low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> Row | None:
        return self._log.last(table, *self.window(table, low, high))

    def any(self, table: Table[Any], low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> bool:
        return self._log.any(table, *self.window(table, low, high))

    def owns(self, key: float) -> bool:
        return self.start <= key < self.end

    def owned(self, time_s: Floats) -> Bools:
        """Which of these times lie in the tile."""
        t_ms = np.round(time_s * 1000)
        return (t_ms >= self.start) & (t_ms < self.end)

    def previous(self, table: Table[Row]) -> list[Row]:
        """What this unit wrote last time: a cache, which must never change the result."""
        return list(self._log.owned(table, self._unit.id).values())

    def write(self, table: Table[Row], rows: Iterable[Row]) -> None:
        if table not in self.stage.writes:
            raise KeyError(f"stage {self.stage.name} does not declare that it writes {table.name}")
        self.written.setdefault(table.name, []).extend(rows)

    def find(self, findings: Sequence[Finding]) -> None:
        """Findings of one kind, a shot each. So many that the cause must be a common one are one finding."""
        if len(findings) > MOST_NAMED:
            first, last = findings[0], findings[-1]
            message = with_fact(first.message, f"the same holds for {len(findings) - 1} more after it")
            findings = [first._replace(message=message, end_ms=last.t_ms)]
        self.write(FINDINGS, findings)

    def episode(
        self, start_ms: int, end_ms: int, kind: str, severity: str, message: str, subject: str = ""
    ) -> None:
        """A fault that lasts, as seen from this tile. The parts that the tiles write make one finding."""
        if start_ms < self.end and end_ms >= self.start:
            since, until = max(start_ms, self.start), min(end_ms, self.end)
            self.write(
                FINDINGS, [Finding(since, kind, severity, message, None, subject, until, since > start_ms)]
            )
