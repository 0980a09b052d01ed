"""Gaps in a gravimeter's or a magnetometer's readings.

A short one is seen whole by the stage that reduces the readings. A long one may outlast any reach, and
may not have ended, so it is found from a row for each spell of readings.
"""

from collections.abc import Sequence
from functools import partial
from itertools import zip_longest

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.formats.feeds import gives
from fieldqc.formats.readings import (
    Fix,
)
from fieldqc.log.table import Table
from fieldqc.log.tables.fields import Heard
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.navigation import TRACK
from fieldqc.recorder.stage import ALWAYS, Job, Reads, Stage, driver
from fieldqc.recorder.stages.fields import inputs
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.series import usual_interval_s
from fieldqc.settings.core import Feed
from fieldqc.times import MINUTE_MS, clock, duration

LOST_STEPS = 5
_BLIP_S = 10.0
_LONG_S = inputs.MARGIN_MS / 2000
_REMEDY = "Check the instrument, its cable and the logger."


def is_blip(episode: Sequence[inputs.Span]) -> bool:
    """One short break is over before anyone can act, and no line is run again for it."""
    return len(episode) == 1 and episode[0][1] - episode[0][0] <= _BLIP_S


def report_short(job: Job, feed: Feed, gaps: Sequence[inputs.Span], severity: str, cost: str) -> None:
    for episode in inputs.clusters(gap for gap in gaps if gap[1] - gap[0] <= _LONG_S):
        lost = duration(1000 * sum(end - start for start, end in episode))
        what = f"no reading for {lost}" if len(episode) == 1 else f"{len(episode)} gaps, {lost} in all"
        message = f"Feed {feed.name}: {what}; {cost} {_REMEDY}"
        inputs.report(job, episode, "feed_gap", INFO if is_blip(episode) else severity, message, feed.name)


def write_heard(job: Job, table: Table[Heard], time_s: Floats) -> None:
    patience_ms = round(1000 * max(_LONG_S, LOST_STEPS * usual_interval_s(time_s)))
    t_ms = np.round(1000 * time_s[job.owned(time_s)]).astype(np.int64)
    spells = np.split(t_ms, np.flatnonzero(np.diff(t_ms) > patience_ms) + 1)
    job.write(table, [Heard(int(spell[0]), int(spell[-1]), patience_ms) for spell in spells if len(spell)])


def stage(table: Table[Heard], feed: Feed, what: str) -> Stage:
    # Before its own tile it asks for one row of each table, however far back that lies.
    reads: Reads = {table: driver(ALWAYS), TRACK: driver(ALWAYS)}
    compute = partial(_report_long, table=table, feed=feed, what=what)
    return Stage(f"{what} gaps", compute, inputs.TILE_MS, reads, (FINDINGS,), ("feed",), rest_s=10)


def _report_long(job: Job, table: Table[Heard], feed: Feed, what: str) -> None:
    """The first tile to see a gap begins its finding, and later ones carry it on."""
    earlier, sailed = job.last(table, high=job.start), job.last(TRACK, job.start)
    spells = ([earlier] if earlier else []) + job.own(table)
    gives_positions = gives(feed, Fix)
    for spell, following in zip_longest(spells, spells[1:]):
        overdue_ms = spell.end_ms + spell.patience_ms
        until_ms = following.t_ms if following else sailed.t_ms if sailed else overdue_ms
        seen = job.any(TRACK, overdue_ms + 1, job.start)
        # Where the track stopped with this feed, the navigation's finding covers it.
        resumed_ms = until_ms - MINUTE_MS if following else job.end
        covered = gives_positions and not seen and not job.any(TRACK, overdue_ms + 1, resumed_ms)
        if until_ms > overdue_ms and not covered:
            since_ms = job.start if seen else spell.end_ms
            message = (
                f"Feed {feed.name}: no readings, and so no {what}, from {clock(spell.end_ms)}. {_REMEDY}"
            )
            job.write(
                FINDINGS, [Finding(since_ms, "feed_gap", WARNING, message, None, feed.name, until_ms, seen)]
            )
