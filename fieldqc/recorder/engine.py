"""Mark, then compute: the one path by which every derived row is made."""

import gc
import logging
import os
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from itertools import pairwise
from sqlite3 import DatabaseError, InterfaceError, ProgrammingError
from typing import Any

import numpy as np

from fieldqc.errors import InputError
from fieldqc.log.places import run_of, run_start_ms
from fieldqc.log.schema import all_tables
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Table
from fieldqc.log.tables.findings import ALARM, FINDINGS, Finding
from fieldqc.log.writer import Unit, Writer
from fieldqc.recorder.marks import fingerprints, first_changed_tile, mark_readers, open_all, shape_of
from fieldqc.recorder.stage import Job, Opens, Reach, Stage
from fieldqc.survey import Survey
from fieldqc.times import UNTIMED_MS

_THREADS = min(os.cpu_count() or 1, 4)
_BATCH = 256

logger = logging.getLogger(__name__)


@dataclass
class _Outcome:
    unit: Unit
    open: bool = True
    error: Exception | None = None
    written: dict[Table[Any], list[Any]] = field(default_factory=dict)
    stored: dict[Table[Any], dict[int, Any]] = field(default_factory=dict)


def in_order(stages: Sequence[Stage]) -> list[Stage]:
    """Each stage after all that write what it reads, and otherwise as listed."""
    needs = {
        stage.name: [other.name for other in stages if stage.reads.keys() & set(other.writes)]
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
        # Rows come by the ten thousand and hold no cycles; looking for some took a tenth of the time.
        gc.set_threshold(50_000)
        self._log = log
        self._stages = in_order(stages)
        self._settings = {stage.name: survey.only(stage.settings) for stage in stages}
        self._rested_at: dict[str, float] = {}
        self.clock: Callable[[], float] = time.monotonic  # by which stages rest
        self.seconds: dict[str, float] = defaultdict(float)  # spent in each stage
        self._readers: dict[Table[Any], list[tuple[Stage, Reach]]] = defaultdict(list)
        for stage in stages:
            for table, reach in stage.reads.items():
                self._readers[table].append((stage, reach))
        log.on_change = self._changed
        with log.transaction():
            self._adopt(survey)
            log.mark_failed()

    def _changed(self, table: Table[Any], keys: Sequence[int]) -> None:
        mark_readers(self._log, self._readers[table], keys)
        for stage in self._stages:
            if table in stage.woken_by:
                self._rested_at.pop(stage.name, None)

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
            whole = self._compute(stage, interrupted)
            self.seconds[stage.name] += time.monotonic() - began
            if not whole:
                return False
            self._rested_at[stage.name] = self.clock() + stage.rest_s
        return True

    def _next(self, live: bool) -> Stage | None:
        marked, now = self._log.marked_stages(), self.clock()
        due = (s for s in self._stages if s.name in marked)
        return next((s for s in due if not live or self._rested_at.get(s.name, 0) <= now), None)

    def _compute(self, stage: Stage, interrupted: Callable[[], bool]) -> bool:
        while units := self._log.marked(stage.name, _BATCH):
            for outcome in self._outcomes(stage, units):
                self._commit(stage, outcome)
                if interrupted():
                    return False
        return True

    def _outcomes(self, stage: Stage, units: list[Unit]) -> Iterator[_Outcome]:
        if not stage.parallel or len(units) == 1:
            yield from (self._work(stage, unit) for unit in units)
            return
        with ThreadPoolExecutor(_THREADS) as pool:
            running: deque[Future[_Outcome]] = deque()
            for unit in units:
                running.append(pool.submit(self._work, stage, unit))
                if len(running) > _THREADS:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()

    def _work(self, stage: Stage, unit: Unit) -> _Outcome:
        start, end = _span(stage, unit)
        outcome = _Outcome(unit, open=self._is_open(stage, start, end))
        if outcome.open:
            try:
                for survey, since, until in self._periods(stage, start, end):
                    job = Job(stage, survey, since, until, self._log, unit, outcome.written, outcome.stored)
                    stage.compute(job)
            except DatabaseError:
                raise
            except Exception as error:
                outcome.error = error
        return outcome

    def _is_open(self, stage: Stage, start: int, end: int) -> bool:
        """Asked afresh each time, so that a tile whose rows have gone is as one that never had any."""
        return stage.tile is None or any(
            self._log.any(
                table, *(reach.window(start, end) if reach.opens is Opens.WITHIN_REACH else (start, end))
            )
            for table, reach in stage.reads.items()
            if reach.opens is not Opens.NOTHING
        )

    def _periods(self, stage: Stage, start: int, end: int) -> list[tuple[Survey, int, int]]:
        """A tile of time is cut at each `[[change]]`; a run keeps the settings of its first shot."""
        survey = self._settings[stage.name]
        if stage.tile is None or stage.axis == "other":
            return [(survey, start, end)]
        if stage.axis == "place":
            return [(survey.at(run_start_ms(run_of(start))), start, end)]
        changes = (since for since, _ in fingerprints(stage, survey)[1:]) if survey.changes else ()
        edges = [start, *(since for since in changes if start < since < end), end]
        return [(survey.at(since), since, until) for since, until in pairwise(edges)]

    def _commit(self, stage: Stage, outcome: _Outcome) -> None:
        unit, error = outcome.unit, outcome.error
        if error is None:
            try:
                with self._log.transaction():
                    (self._log.clear if outcome.open else self._log.drop_unit)(unit)
                    for table in dict.fromkeys((*stage.writes, FINDINGS)):
                        self._log.replace(
                            table, unit.id, outcome.written.get(table, ()), outcome.stored.get(table)
                        )
                return
            except (TypeError, ValueError, OverflowError, InterfaceError, ProgrammingError) as bad_row:
                error = bad_row
        # The unit's last good rows stay: a shot folder that is away must not empty the stack.
        if not isinstance(error, InputError | OSError):
            logger.error("Stage %s failed on tile %d", stage.name, unit.tile, exc_info=error)
        with self._log.transaction():
            self._log.clear(unit, failed=True)
            kept = [f for f in self._log.owned(FINDINGS, unit.id).values() if f.kind != "stage_error"]
            self._log.replace(FINDINGS, unit.id, [*kept, _failure(stage, unit, error)])


def _span(stage: Stage, unit: Unit) -> tuple[int, int]:
    return (unit.tile * stage.tile, (unit.tile + 1) * stage.tile) if stage.tile else (LOWEST_KEY, HIGHEST_KEY)


def _failure(stage: Stage, unit: Unit, error: Exception) -> Finding:
    start, _ = _span(stage, unit)
    t_ms = {"time": start, "place": run_start_ms(run_of(start))}.get(stage.axis) if stage.tile else None
    if isinstance(error, InputError | OSError):
        cause = f"{str(error).rstrip('.')}."
    else:
        cause = f"{type(error).__name__}: {error}. This is a fault in fieldqc; please report it."
    message = f"The {stage.name} stage could not finish here, and will try again. Recording goes on. {cause}"
    return Finding(UNTIMED_MS if t_ms is None else t_ms, "stage_error", ALARM, message, subject=stage.name)
