"""Which units a change touches: a change of rows, of a stage, or of the settings."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.log.places import run_at, run_places
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Table
from fieldqc.log.tables.timing import CLOCK_SHIFTS, ClockShift
from fieldqc.log.writer import Writer
from fieldqc.recorder.clock import RecorderClock
from fieldqc.recorder.stage import Opens, Stage
from fieldqc.survey import Survey

Fingerprints = list[list[Any]]  # [since_ms, hash of the settings from then on]


def mark_readers(log: Writer, stages: Sequence[Stage], table: Table[Any], keys: Sequence[int]) -> None:
    if not stages:
        return
    ordered = np.sort(np.asarray(keys, dtype=np.int64))
    crossing = any(stage.crosses(table) for stage in stages)
    crossed = _on_other_clock(RecorderClock.of(log), table, ordered) if crossing else ordered
    for stage in stages:
        reach = stage.reads[table]
        if stage.tile is None:
            log.mark(stage.name)
            continue
        for low, high in _clusters(crossed if stage.crosses(table) else ordered, stage.tile):
            first = max((low - reach.after) // stage.tile, LOWEST_KEY)
            last = min((high + reach.before) // stage.tile, HIGHEST_KEY)
            if reach.opens is Opens.WITHIN_REACH:
                log.open_units(stage.name, range(first, last + 1))
            elif reach.opens is Opens.OWN_TILE:
                log.open_units(stage.name, range(low // stage.tile, high // stage.tile + 1))
            if reach.on_to:
                row = log.last(reach.on_to, high=low - reach.after)
                first = row[0] // stage.tile if row else LOWEST_KEY
            if reach.back_to:
                row = log.first(reach.back_to, high + reach.before + 1)
                last = row[0] // stage.tile if row else HIGHEST_KEY
            log.mark(stage.name, first, last)


def _on_other_clock(clock: RecorderClock, table: Table[Any], keys: Ints) -> Ints:
    """A record's key has one shift; a logger's time could be read under any of them."""
    if table.by_record:
        return np.sort(keys - np.array(clock.shifts_ms)[np.searchsorted(clock.since_ms, keys, "right") - 1])
    return np.sort(np.add.outer(keys, np.unique(clock.shifts_ms)), axis=None)


def mark_shifted(log: Writer, stages: Sequence[Stage], before: list[ClockShift]) -> None:
    """Where the shift between the clocks has changed, so has what some stages reach."""
    now = log.rows(CLOCK_SHIFTS)
    if not (changed := set(before) ^ set(now)):
        return
    since_ms, ahead_ms = min(changed).t_ms, max(0, *(row.shift_ms for row in (*before, *now)))
    for stage in stages:
        if stage.tile and (crossed := [table for table in stage.reads if stage.crosses(table)]):
            for table in crossed:
                _open_for(log, stage, table, since_ms - 1)
            after_ms = max(stage.reads[table].after for table in crossed)
            log.mark(stage.name, max(since_ms - ahead_ms - after_ms, LOWEST_KEY) // stage.tile)


def _clusters(keys: Ints, tile: int) -> Iterator[tuple[int, int]]:
    """The ends of each stretch of keys that skips no tile."""
    if keys[-1] - keys[0] <= tile:
        return iter([(int(keys[0]), int(keys[-1]))])
    gaps = np.flatnonzero(np.diff(keys) > tile)
    return zip(keys[np.append(0, gaps + 1)].tolist(), keys[np.append(gaps, -1)].tolist(), strict=True)


def open_all(log: Writer, stage: Stage) -> None:
    """Open a stage's units for the rows that the log has already."""
    if stage.tile is None:
        log.open_units(stage.name, [0])
    for table in stage.reads:
        _open_for(log, stage, table, LOWEST_KEY)


def _open_for(log: Writer, stage: Stage, table: Table[Any], after: int) -> None:
    while stage.reads[table].opens is not Opens.NOTHING and (keys := log.keys(table, after, 100_000)):
        mark_readers(log, [stage], table, keys)
        after = keys[-1]


def shape_of(stage: Stage) -> dict[str, Any]:
    reads = {
        table.name: [reach.before, reach.after, reach.opens.name] for table, reach in stage.reads.items()
    }
    return {"tile": stage.tile, "version": f"{stage.version} {stage.depends_on}", "reads": reads}


def fingerprints(stage: Stage, survey: Survey) -> Fingerprints:
    """Only the changes that touch the stage's own tables."""
    prints: Fingerprints = [[LOWEST_KEY, survey.fingerprint(stage.settings)]]
    for since_ms, later in survey.changes:
        if (found := later.fingerprint(stage.settings)) != prints[-1][1]:
            prints.append([since_ms, found])
    return prints


def first_changed_tile(stage: Stage, old: Fingerprints, new: Fingerprints) -> int:
    """Re-rigging on day 9 leaves day 1 alone."""
    since_ms: int = min(
        since for since, _ in {tuple(entry) for entry in old} ^ {tuple(entry) for entry in new}
    )
    if since_ms == LOWEST_KEY or stage.tile is None or stage.axis == "other":
        return LOWEST_KEY
    if stage.axis == "place":
        return run_places(run_at(since_ms))[0] // stage.tile
    return since_ms // stage.tile
