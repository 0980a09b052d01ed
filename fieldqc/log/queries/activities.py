"""What the ship was doing: as the operator typed it, and otherwise as the sequences show."""

from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

from fieldqc.log.queries.newest import newest
from fieldqc.log.queries.sequences import SequenceSummary, sequences
from fieldqc.log.reader import Log
from fieldqc.log.tables.fields import FIELD_LINES
from fieldqc.log.tables.navigation import TRACK
from fieldqc.log.tables.operator import ACTIVITIES
from fieldqc.log.tables.shots import SHOTS
from fieldqc.rules.operator import FIRING_LAPSES_MS, activity_at
from fieldqc.times import HOUR_MS, MINUTE_MS, UNTIMED_MS, is_timed

NOT_LOGGED = "not_logged"
_LONGEST_LINE_CHANGE_MS = 4 * HOUR_MS


class Period(NamedTuple):
    start_ms: int
    end_ms: int
    activity: str
    text: str  # the operator's words, or the line
    inferred: bool


def data_span(log: Log) -> tuple[int, int] | None:
    """The first and last moment with a position or a shot."""
    track = log.first(TRACK), newest(log, TRACK)
    shots = log.first(SHOTS, high=UNTIMED_MS), newest(log, SHOTS)
    times = [row.t_ms for row in (*track, *shots) if row]
    return (min(times), max(times)) if times else None


def timeline(log: Log, start_ms: int, end_ms: int) -> list[Period]:
    """Periods that cover the time exactly."""
    with log.snapshot():
        span, sailed = data_span(log), [s for s in sequences(log) if is_timed(s.start_ms)]
        if not sailed:  # with no preplot and no shots, the straight legs are the lines
            sailed = [
                SequenceSummary(0, leg.line, leg.t_ms, leg.end_ms, None, None, None)
                for leg in log.rows(FIELD_LINES)
            ]
        typed = log.rows(ACTIVITIES)
    inferred = _inferred(sailed, span)
    inferred_starts, typed_starts = [p.start_ms for p in inferred], [entry.t_ms for entry in typed]
    production_starts = [p.start_ms for p in inferred if p.activity == "production"]
    edges = {start_ms, end_ms, *typed_starts, *inferred_starts, *(p.end_ms for p in inferred)}
    edges |= {t_ms + FIRING_LAPSES_MS for t_ms in typed_starts}
    periods: list[Period] = []
    for since, until in pairwise(sorted(edge for edge in edges if start_ms <= edge <= end_ms)):
        period = Period(since, until, NOT_LOGGED, "", True)
        if (index := bisect_right(inferred_starts, since)) and since < inferred[index - 1].end_ms:
            period = inferred[index - 1]._replace(start_ms=since, end_ms=until)
        if entry := activity_at(typed, production_starts, since):
            period = Period(since, until, entry.activity, entry.text, False)
        if periods and periods[-1][2:] == period[2:]:
            period = period._replace(start_ms=periods.pop().start_ms)
        periods.append(period)
    return periods


def _inferred(sailed: list[SequenceSummary], span: tuple[int, int] | None) -> list[Period]:
    if span is None:
        return []
    shooting = any(s.run for s in sailed)
    periods: list[Period] = []
    at_ms = span[0]
    for s in sailed:
        since, until = (s.run.t_ms, s.run.end_ms + 1) if s.run else (s.start_ms, s.end_ms or span[1] + 1)
        if s.run and s.end_ms is None and span[1] - s.run.end_ms < MINUTE_MS:
            until = span[1] + 1  # between two shots
        since = max(since, at_ms)
        if until <= since:
            continue
        periods += _between(at_ms, since, after_a_line=bool(periods))
        text = (
            s.line + bool(s.sequence) * f", sequence {s.sequence}" + (shooting and not s.run) * ", no shots"
        )
        periods.append(Period(since, until, "production", text, True))
        at_ms = until
    return periods + _between(at_ms, span[1] + 1, after_a_line=bool(periods))


def _between(start_ms: int, end_ms: int, after_a_line: bool) -> list[Period]:
    turning = after_a_line and end_ms - start_ms <= _LONGEST_LINE_CHANGE_MS
    return [Period(start_ms, end_ms, "line_change" if turning else "standby", "", True)] * (start_ms < end_ms)


def present_activity(log: Log, now_ms: int | None = None) -> Period | None:
    """At the newest data, or at `now_ms` if that is later; its `start_ms` times a soft start."""
    span = data_span(log)
    typed = log.last(ACTIVITIES, high=(now_ms or (span[1] if span else 0)) + 1)
    at_ms = max(span[1] if span else 0, typed.t_ms if typed else 0)
    return timeline(log, at_ms - 48 * HOUR_MS, at_ms + 1)[-1] if span or typed else None
