"""Computing one unit: nothing here writes to the log."""

import logging
from dataclasses import dataclass, field
from itertools import pairwise
from sqlite3 import DatabaseError
from typing import Any

from fieldqc.errors import InputError
from fieldqc.formats.binary_file import UnreadableError
from fieldqc.log.places import run_of, run_start_ms
from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.log.tables.findings import Finding
from fieldqc.log.writer import Unit
from fieldqc.recorder.clock import RecorderClock
from fieldqc.recorder.marks import fingerprints
from fieldqc.recorder.stage import Job, Opens, Stage
from fieldqc.rules.checks import ALARM, INFO
from fieldqc.survey import Survey
from fieldqc.times import UNTIMED_MS

logger = logging.getLogger(__name__)


@dataclass
class Outcome:
    unit: Unit
    open: bool = True
    failure: Finding | None = None
    written: dict[str, list[Any]] = field(default_factory=dict)  # by the table's name


def work(stage: Stage, survey: Survey, log: Log, unit: Unit) -> Outcome:
    start, end = _span(stage, unit)
    clock = RecorderClock.of(log) if any(map(stage.crosses, stage.reads)) else RecorderClock()
    if not _is_open(stage, log, start, end, clock):
        return Outcome(unit, open=False)
    outcome = Outcome(unit)
    try:
        for settings, since, until in _periods(stage, survey, start, end):
            stage.compute(Job(stage, settings, since, until, log, unit, outcome.written, clock))
    except DatabaseError:
        raise
    except Exception as error:
        kept = isinstance(error, UnreadableError) and any(log.owned(table, unit.id) for table in stage.writes)
        return Outcome(unit, failure=failure(stage, unit, error, kept))
    return outcome


def _span(stage: Stage, unit: Unit) -> tuple[int, int]:
    return (unit.tile * stage.tile, (unit.tile + 1) * stage.tile) if stage.tile else (LOWEST_KEY, HIGHEST_KEY)


def _is_open(stage: Stage, log: Log, start: int, end: int, clock: RecorderClock) -> bool:
    """Asked afresh each time, so that a tile whose rows have gone is as one that never had any."""
    for table, reach in stage.reads.items():
        keys = reach.window(start, end) if reach.opens is Opens.WITHIN_REACH else (start, end)
        if reach.opens is not Opens.NOTHING and log.any(table, *stage.window(table, *keys, clock)):
            return True
    return stage.tile is None


def _periods(stage: Stage, survey: Survey, start: int, end: int) -> list[tuple[Survey, int, int]]:
    """A tile of time is cut at each `[[change]]`; a run keeps the settings of its first shot.

    The second part of a tile could not carry on from the first, so a stage that carries gets all versions.
    """
    if stage.tile is None or stage.axis == "other" or stage.carries:
        return [(survey, start, end)]
    if stage.axis == "place":
        return [(survey.at(run_start_ms(run_of(start))), start, end)]
    changes = (since for since, _ in fingerprints(stage, survey)[1:]) if survey.changes else ()
    edges = [start, *(since for since in changes if start < since < end), end]
    return [(survey.at(since), since, until) for since, until in pairwise(edges)]


def failure(stage: Stage, unit: Unit, error: Exception, kept: bool = False) -> Finding:
    """`kept` is for a unit that has results, and only lacks its shot files to compute them again."""
    start, _ = _span(stage, unit)
    times_ms = {"time": start, "record": start, "place": run_start_ms(run_of(start))} if stage.tile else {}
    t_ms = times_ms.get(stage.axis, UNTIMED_MS)
    if kept:
        message = f"Not computed again, because shot files are away. The earlier results are kept. {error}"
        return Finding(t_ms, "not_computed", INFO, message, subject=stage.name)
    if isinstance(error, InputError | OSError):
        cause = f"{str(error).rstrip('.')}."
    else:
        logger.error("Stage %s failed on tile %d", stage.name, unit.tile, exc_info=error)
        cause = f"{type(error).__name__}: {error}. This is a fault in fieldqc; please report it."
    message = f"The {stage.name} stage could not finish here, and will try again. Recording goes on. {cause}"
    return Finding(t_ms, "stage_error", ALARM, message, subject=stage.name)
