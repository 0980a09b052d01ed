"""Mark, then compute: the one path by which every derived row is made."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from graphlib import TopologicalSorter
from sqlite3 import InterfaceError, ProgrammingError
from typing import Any

import numpy as np

from fieldqc.log.schema import all_tables
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import FEED_TABLES
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.timing import CLOCK_SHIFTS
from fieldqc.log.writer import Unit, Writer
from fieldqc.recorder.marks import (
    fingerprints,
    first_changed_tile,
    mark_readers,
    mark_shifted,
    open_all,
    shape_of,
)
from fieldqc.recorder.stage import Stage
from fieldqc.recorder.units import Outcome, failure, work
from fieldqc.survey import Survey

_FAILURES = "stage_error", "not_computed"
_BATCH = 1024
_COMMIT_S = 0.15  # units done within this time share a transaction, and so write its index pages once
# Live, each reading marks its own tile and, for some minutes, the one before. That one seldom changes.
_REVISE_S = 10.0
# A stage that rests while the readings race ahead falls so far behind that its readers take that for a fault:
# the track runs on for only two minutes past the smoother's last knot.
_LONGEST_LEAD_S = 30.0
_FEW = 40  # one shot marks no more units of a stage; more is a backlog


def in_order(stages: Sequence[Stage]) -> list[Stage]:
    """Each stage after all that write what it reads, and otherwise as listed."""
    needs = {
        stage.name: [o.name for o in stages if o is not stage and stage.reads.keys() & set(o.writes)]
        for stage in stages
    }
    TopologicalSorter(needs).prepare()  # raises on a cycle
    ordered: dict[str, Stage] = {}
    while len(ordered) < len(needs):
        ready = next(s for s in stages if s.name not in ordered and ordered.keys() >= set(needs[s.name]))
        ordered[ready.name] = ready
    return list(ordered.values())


class Engine:
    def __init__(self, log: Writer, survey: Survey, stages: Sequence[Stage]) -> None:
        """Brings the log's marks into line with these stages and settings."""
        # Freeing one large block teaches glibc to keep scratch arrays, and not fault them in for each shot.
        np.empty(30 << 20, np.uint8)
        self._log = log
        self._stages = in_order(stages)
        self._settings = {stage.name: survey.only(stage.settings) for stage in stages}
        self._rested_at: dict[str, float] = {}
        self._revised_at: dict[str, float] = {}
        self._paced: dict[Table[Any], tuple[float, float]] = {}  # a reading's time, and the clock's
        self.clock: Callable[[], float] = time.monotonic  # by which stages rest
        self.seconds: dict[str, float] = defaultdict(float)  # spent in each stage
        self._readers: dict[Table[Any], list[Stage]] = defaultdict(list)
        for stage in stages:
            for table in stage.reads:
                self._readers[table].append(stage)
        log.on_change = self._changed
        with log.transaction():
            self._adopt(survey)
            log.mark_failed()

    def _changed(self, table: Table[Any], keys: Sequence[int]) -> None:
        mark_readers(self._log, self._readers[table], table, keys)
        outrun = table in FEED_TABLES and self._outruns_clock(table, keys[-1] / 1000)
        for stage in self._stages:
            if outrun or table in stage.woken_by:
                self._rested_at.pop(stage.name, None)
                self._revised_at.pop(stage.name, None)

    def _outruns_clock(self, table: Table[Any], time_s: float) -> bool:
        """Whether the last half minute of readings came at over twice their own pace, as a backlog does."""
        since_s, clock_s = self._paced.setdefault(table, (time_s, self.clock()))
        if time_s - since_s < _LONGEST_LEAD_S:
            return False
        self._paced[table] = time_s, self.clock()
        return time_s - since_s > 2 * (self.clock() - clock_s)

    def _adopt(self, survey: Survey) -> None:
        known = self._log.stages()
        tiles = {stage.name: stage.tile for stage in self._stages}
        computed = [table for table in all_tables() if not table.ingested]
        for name, (shape, _) in list(known.items()):
            if name not in tiles or shape["tile"] != tiles[name]:
                self._log.drop_stage(name, computed)
                del known[name]
        for stage in self._stages:
            shape, settings = shape_of(stage), fingerprints(stage, survey)
            old_shape, old_settings = known.get(stage.name, (None, None))
            if shape != old_shape:
                open_all(self._log, stage)
                self._log.mark(stage.name)
            elif settings != old_settings:
                self._log.mark(stage.name, first_changed_tile(stage, old_settings, settings))
            self._log.save_stage(stage.name, shape, settings)

    def drain(self, interrupted: Callable[[], bool] = lambda: False, live: bool = False) -> bool:
        """Compute what is marked, until nothing is (True) or until interrupted (False).

        Live, a stage that is resting keeps its marks for a later call.
        """
        while stage := self._next(live):
            began = time.monotonic()
            whole = self._compute(stage, interrupted, live)
            self.seconds[stage.name] += time.monotonic() - began
            if not whole:
                return False
            self._rested_at[stage.name] = self.clock() + stage.rest_s
        return True

    def _next(self, live: bool) -> Stage | None:
        marked, now = self._log.marked_stages(), self.clock()
        due = [stage for stage in self._stages if stage.name in marked]
        if live:
            due = [stage for stage in due if self._rested_at.get(stage.name, 0) <= now]
            due.sort(key=lambda stage: stage.unhurried and marked[stage.name] <= _FEW)
        return next(iter(due), None)

    def _compute(self, stage: Stage, interrupted: Callable[[], bool], live: bool) -> bool:
        while units := self._log.marked(stage.name, _BATCH):
            if put_off := live and self._puts_off_first(stage, units):
                del units[0]
            done: list[Outcome] = []
            commit_at = time.monotonic() + _COMMIT_S
            for unit in units:
                done.append(work(stage, self._settings[stage.name], self._log, unit))
                if stage.carries or time.monotonic() >= commit_at or unit == units[-1]:
                    self._commit(stage, done)
                    done, commit_at = [], time.monotonic() + _COMMIT_S
                    if interrupted():
                        return False
            if put_off:
                break
        return True

    def _puts_off_first(self, stage: Stage, units: list[Unit]) -> bool:
        if not stage.rest_s or stage.carries or stage.axis != "time":
            return False
        if [unit.tile - units[0].tile for unit in units] != [0, 1]:
            return False
        if self.clock() < self._revised_at.get(stage.name, 0):
            return True
        self._revised_at[stage.name] = self.clock() + _REVISE_S
        return False

    def _commit(self, stage: Stage, outcomes: list[Outcome]) -> None:
        try:
            with self._log.transaction():
                for outcome in outcomes:
                    self._store(stage, outcome)
        except (TypeError, ValueError, OverflowError, InterfaceError, ProgrammingError) as bad_row:
            if len(outcomes) == 1:
                outcomes = [Outcome(outcomes[0].unit, failure=failure(stage, outcomes[0].unit, bad_row))]
            for outcome in outcomes:  # one at a time, to find whose it is
                self._commit(stage, [outcome])

    def _store(self, stage: Stage, outcome: Outcome) -> None:
        unit, failed = outcome.unit, outcome.failure
        if failed:
            # The unit's last good rows stay: a shot folder that is away must not empty the stack.
            self._log.clear(unit, failed=True)
            kept = [f for f in self._log.owned(FINDINGS, unit.id).values() if f.kind not in _FAILURES]
            self._log.replace(FINDINGS, unit.id, [*kept, failed])
            return
        (self._log.clear if outcome.open else self._log.drop_unit)(unit)
        before = self._log.rows(CLOCK_SHIFTS) if CLOCK_SHIFTS in stage.writes else None
        for table in dict.fromkeys((*stage.writes, FINDINGS)):
            self._log.replace(table, unit.id, outcome.written.get(table.name, ()))
        if before is not None:
            mark_shifted(self._log, self._stages, before)
