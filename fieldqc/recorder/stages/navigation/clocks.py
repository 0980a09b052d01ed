"""The logger's clock against each receiver's.

Some feeds give their own time only now and then, so the comparisons are kept, and judged over days.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from fieldqc.formats.nmea import ROLLOVER_DAYS
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import FIELD_READINGS, FIXES, GRAVITY_READINGS, HEADINGS, SHOT_EVENTS, SOUNDINGS
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.navigation import CLOCKS, ClockCheck
from fieldqc.navigation.clock import DAY_S
from fieldqc.recorder.gauges import gauge
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.receivers import Receiver
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.times import DAY_MS, duration, iso

DATED: tuple[Table[Any], ...] = FIXES, SHOT_EVENTS, GRAVITY_READINGS, FIELD_READINGS, HEADINGS, SOUNDINGS


def checks(job: Job, receiver: Receiver) -> Iterator[ClockCheck]:
    """One for each stretch of the tile over which the difference holds."""
    t_ms = np.round(receiver.fixes.time_s * 1000).astype(np.int64)
    ahead_s = receiver.values.get("ahead_s", np.full(len(t_ms), np.nan))
    own = np.flatnonzero(np.isfinite(ahead_s) & job.owned(receiver.fixes.time_s))
    for same in np.split(own, np.flatnonzero(abs(np.diff(ahead_s[own])) > 1) + 1) if len(own) else ():
        whole_s, rollover_s = float(ahead_s[same[0]]), ROLLOVER_DAYS * DAY_S
        rollovers = max(round(whole_s / rollover_s), 0)
        rollovers *= abs(whole_s - rollovers * rollover_s) <= DAY_S
        rest_s = round(whole_s - rollovers * rollover_s, 2)
        yield ClockCheck(int(t_ms[same[0]]), int(t_ms[same[-1]]), receiver.feed, rest_s, rollovers)


def compute(job: Job) -> None:
    limit_s = job.survey.limits.clock_s
    for feed, rows in groupby(sorted(job.rows(CLOCKS), key=lambda row: row.feed), lambda row: row.feed):
        own = list(rows)
        for row in own:
            if row.end_ms >= job.start:
                time_s = np.arange(row.t_ms / 1000, row.end_ms / 1000 + 1, 30, dtype=np.float64)
                gauge(job, "clock_s", time_s, np.full(len(time_s), row.ahead_s), abs(row.ahead_s) > limit_s)
        for wrong, group in groupby(own, lambda row: abs(row.ahead_s) > limit_s):
            first, *rest = group
            if wrong:
                message = _describe(feed, first.ahead_s, limit_s)
                job.episode(first.t_ms, [first, *rest][-1].end_ms, "clock", WARNING, message, feed)
        for rollovers, group in groupby(own, lambda row: row.rollovers):
            first, *rest = group
            if rollovers:
                message = (
                    f"Feed {feed}: week rollover; the receiver's date is {1024 * rollovers} weeks behind. "
                    "The logger's date is used."
                )
                job.episode(first.t_ms, [first, *rest][-1].end_ms, "week_rollover", INFO, message, feed)


def report_rolled_over(job: Job) -> None:
    """In a log with no stamps, only the other feeds can show that the receiver's date has rolled over."""
    rollover_ms = ROLLOVER_DAYS * DAY_MS
    if (first := job.first(FIXES)) is None:
        return
    last = job.last(FIXES, high=first.t_ms + rollover_ms // 2) or first
    for count in 1, 2:
        low, high = first.t_ms + count * rollover_ms, last.t_ms + count * rollover_ms
        if others := [row for table in DATED if (row := job.first(table, low - DAY_MS, high + DAY_MS))]:
            other = min(others, key=lambda row: row.t_ms)
            message = (
                f"Feed {first.feed}: week rollover; its fixes are dated {iso(first.t_ms)[:10]}, "
                f"{1024 * count} weeks before feed {other.feed}'s readings, and so place nothing. Have the "
                "logger stamp each line, or update the receiver."
            )
            subject = f"{first.feed} unstamped"
            job.write(FINDINGS, [Finding(low, "week_rollover", ALARM, message, None, subject, high)])
            return


def _describe(feed: str, ahead_s: float, limit_s: float) -> str:
    amount = f"{abs(ahead_s):.1f} s" if abs(ahead_s) < 120 else duration(abs(ahead_s) * 1000)
    return (
        f"Feed {feed}: the logger's clock is {amount} {'ahead of' if ahead_s > 0 else 'behind'} the "
        f"receiver's (limit {limit_s:g} s); fixes are put on the logger's clock, so positions hold, but "
        "logged times are not UTC. Set the clock between lines."
    )
