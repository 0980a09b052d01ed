"""Tying each record to its shot event. With no events, the records themselves are the shots."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from fieldqc.formats.readings import ShotEvent
from fieldqc.log.table import HIGHEST_KEY
from fieldqc.log.tables.feeds import SHOT_EVENTS
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.navigation import PROGRESS, TRACK, Progress
from fieldqc.log.tables.shots import RECORDS, TIES, Record, ShotMatch
from fieldqc.log.tables.timing import BURST_OFFSETS, CLOCK_OFFSETS, BurstOffset, ClockOffset
from fieldqc.recorder.stage import ALWAYS, Job, Opens, Reach, Reads, Stage, carried, driver
from fieldqc.recorder.stages.shots.sightings import (
    SLACK_MS,
    as_events,
    as_records,
    distinct_events,
    distinct_records,
    firing,
    records_around,
    second_ms,
)
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.seismic.timing.beat import shot_interval_s
from fieldqc.seismic.timing.matching import pair, pair_in_step
from fieldqc.survey import Survey
from fieldqc.times import HOUR_MS, MINUTE_MS, SECOND_MS, is_timed

_TILE_MS = 2 * MINUTE_MS
_NEAR_MS = 10 * MINUTE_MS  # with no event this near, a record stands by itself
_ON_LINE_MS = 2 * MINUTE_MS
_RECENT = 10  # events that set the shot interval
_DRIFTED_MS = 1500  # more than the doubt of two offsets read from whole seconds


class _Lone(NamedTuple):
    """A record with no event."""

    t_ms: int
    record: Record
    lost: int
    opens: bool


def stages(survey: Survey) -> list[Stage]:
    wait_ms = round(max(version.limits.record_wait_s for version in survey.versions) * SECOND_MS)
    reads: Reads = {
        SHOT_EVENTS: driver(_NEAR_MS + MINUTE_MS, _NEAR_MS + MINUTE_MS),
        RECORDS: Reach(_NEAR_MS, wait_ms + MINUTE_MS, Opens.OWN_TILE),
        BURST_OFFSETS: Reach(ALWAYS, SLACK_MS),
        CLOCK_OFFSETS: carried(_NEAR_MS, _TILE_MS),
        TIES: carried(2 * SLACK_MS, _TILE_MS),
        PROGRESS: Reach(_ON_LINE_MS + SLACK_MS, _ON_LINE_MS + SLACK_MS),
        TRACK: Reach(SLACK_MS, wait_ms + MINUTE_MS),
    }
    writes = TIES, CLOCK_OFFSETS, FINDINGS
    return [Stage("ties", _tie, _TILE_MS, reads, writes, ("shots", "feed", "limits"), version=3)]


def _tie(job: Job) -> None:
    events, records = _events(job), _records(job)
    burst, offset_ms = _offset(job)
    record_of, offset_ms = _paired(job, events, records, burst, offset_ms)
    times_s, lost, opens = firing(records)
    times_ms = (np.round(times_s * SECOND_MS).astype(np.int64) - offset_ms * is_timed(job.start)).tolist()

    for (event, record), (next_event, next_record) in pairwise(record_of.items()):
        # Between two shots that a few seconds part, their events time a record better than its own stamp.
        if next_record > record + 1 and (apart_ms := events[next_event].t_ms - events[event].t_ms) < 4000:
            for n in range(record + 1, next_record):
                times_ms[n] = events[event].t_ms + apart_ms * (n - record) // (next_record - record)

    newest = job.last(RECORDS), job.last(SHOT_EVENTS), job.last(TRACK)
    newest_ms = max(job.start, *(row.t_ms - offset_ms * isinstance(row, Record) for row in newest if row))
    overdue_ms = newest_ms - job.survey.at(job.start).limits.record_wait_s * SECOND_MS
    on_line = job.rows(PROGRESS)
    _write_events(job, events, {e: records[r] for e, r in record_of.items()}, on_line, overdue_ms)
    tied = {records[r].t_ms for r in record_of.values()} | _taken(job)
    lone = zip(times_ms, records, lost.tolist(), opens, strict=True)
    _write_lone(job, [_Lone(*each) for each in lone if each[1].t_ms not in tied], events, on_line, overdue_ms)


def _owns(job: Job, record: Record) -> bool:
    return job.owns(job.clock.to_logger(record.t_ms))


def _events(job: Job) -> list[ShotEvent]:
    """The tile's, and a few on each side, with a garbled line name mended."""
    low, high = job.start - 2 * SLACK_MS, job.end + 2 * SLACK_MS
    before, after = job.latest(SHOT_EVENTS, _RECENT, low), job.earliest(SHOT_EVENTS, 2, high)
    events, doubled = distinct_events([*before, *job.rows(SHOT_EVENTS, low, high), *after])
    message = "Feed {} logged this shot twice; the second is ignored."
    job.find(
        [
            Finding(e.t_ms, "doubled_shot", INFO, message.format(e.feed), e.shot)
            for e in doubled
            if job.owns(e.t_ms)
        ]
    )
    for n, event in enumerate(events):
        if job.owns(event.t_ms) and (name := _mended_name(events, n)):
            events[n] = event._replace(line=name)
            message = f"This event names the line {event.line!r}, among events of {name}, and is taken as it."
            job.write(FINDINGS, [Finding(event.t_ms, "line_name", INFO, message, event.shot)])
    return events


def _mended_name(events: Sequence[ShotEvent], n: int) -> str | None:
    """The line of its neighbours, for one event that keeps their count and their pace under another name."""

    def named(index: int) -> str:
        return (events[index].line or "").casefold() if 0 <= index < len(events) else ""

    if named(n) in (named(n - 1), named(n + 1), ""):
        return None
    for one, other in (n - 1, n + 1), (n - 1, n - 2), (n + 1, n + 2):
        if named(one) and named(one) == named(other):
            first, second, third = (events[index] for index in sorted((n, one, other)))
            waits_ms = second.t_ms - first.t_ms, third.t_ms - second.t_ms
            counted = one - n == n - other or second.shot - first.shot == third.shot - second.shot
            if counted and max(waits_ms) <= 3 * min(waits_ms):
                return events[one].line
    return None


def _records(job: Job) -> list[Record]:
    records, doubles = distinct_records(records_around(job))
    job.find(
        [
            Finding(
                job.clock.to_logger(second_ms(first)) + SECOND_MS // 2,
                "doubled_record",
                WARNING,
                f"Record {first.ffid} is in {first.path} (byte {first.offset}) and again in {again.path} "
                f"(byte {again.offset}); the first is used. Check which should go ashore.",
            )
            for first, again in doubles
            if _owns(job, first)
        ]
    )
    return records


def _offset(job: Job) -> tuple[BurstOffset | None, int]:
    """The burst of records that the tile lies in, and its offset as the tile before left it."""
    burst, before = job.last(BURST_OFFSETS), job.last(CLOCK_OFFSETS)
    if burst is None:
        return None, job.clock.window(job.start, HIGHEST_KEY, to_records=True)[0] - job.start
    return burst, before.offset_ms if before and before.burst_ms == burst.t_ms else burst.offset_ms


def _taken(job: Job) -> set[int | None]:
    """The records that the tile before has used. A record with no event may be written before its tile."""
    return {tie.record_ms for tie in job.rows(TIES) if tie.shot is not None}


def _paired(
    job: Job,
    events: Sequence[ShotEvent],
    records: Sequence[Record],
    burst: BurstOffset | None,
    offset_ms: int,
) -> tuple[dict[int, int], int]:
    """Each event's record, by their indices, and the offset that the pairs show."""
    near = [n for n, e in enumerate(events) if job.start - 2 * SLACK_MS <= e.t_ms < job.end + 2 * SLACK_MS]
    if not near or not records:
        return {}, offset_ms
    seen, fired = as_records(records), as_events(events)
    pairing = pair(seen, fired, offset_ms / 1000)
    unbroken = not any(np.diff(numbers, 2).any() for numbers in (seen.numbers, fired.shots))
    if burst and burst.in_step and unbroken and len(pairing.records):
        indices = {record.t_ms: n for n, record in enumerate(records)}
        earlier = {tie.t_ms: indices[tie.record_ms] for tie in job.rows(TIES) if tie.record_ms in indices}
        known = [(earlier[event.t_ms], n) for n, event in enumerate(events) if event.t_ms in earlier]
        record, event = known[-1] if known else (int(pairing.records[0]), int(pairing.events[0]))
        pairing = pair_in_step(seen, fired, record, event)
    elif abs(pairing.offset_s - offset_ms / 1000) > fired.interval_s / 4:
        pairing = pair(seen, fired, pairing.offset_s)
    taken = _taken(job)
    record_of = {
        e: r
        for e, r in zip(pairing.events.tolist(), pairing.records.tolist(), strict=True)
        if events[e].t_ms < job.start or records[r].t_ms not in taken
    }
    own = [events[e].t_ms for e in record_of if job.owns(events[e].t_ms)]
    if burst is None or not own:
        return record_of, offset_ms
    offset_ms = round(1000 * pairing.offset_s)
    _report_drift(job, burst, offset_ms, own, min(_DRIFTED_MS, 1500 * fired.interval_s))
    return record_of, offset_ms


def _report_drift(
    job: Job, burst: BurstOffset, offset_ms: int, shots_ms: Sequence[int], limit_ms: float
) -> None:
    hours = (shots_ms[-1] + offset_ms - burst.t_ms) / HOUR_MS
    drift_s_h = round((offset_ms - burst.offset_ms) / 1000 / hours, 2) if hours > 0.1 else None
    job.write(CLOCK_OFFSETS, [ClockOffset(shots_ms[0], burst.t_ms, offset_ms, drift_s_h)])
    if drift_s_h and abs(offset_ms - burst.offset_ms) > limit_ms:
        message = (
            f"The recorder's clock drifts from the logger's by {drift_s_h:+.1f} s an hour. That is allowed "
            "for. Put both computers on one time server."
        )
        lasting = any(
            row.burst_ms == burst.t_ms and row.drift_s_h and abs(row.offset_ms - burst.offset_ms) > limit_ms
            for row in job.rows(CLOCK_OFFSETS)
        )
        start_ms = job.start - 1 if lasting else shots_ms[0]
        job.episode(start_ms, shots_ms[-1], "clock_drift", INFO, message, "records")


def _on_line(rows: Sequence[Progress], t_ms: int) -> Progress | None:
    """The last row before this time, if it is near; after a turn, the next line's first row is nearer."""
    after = bisect_right(rows, t_ms, key=lambda row: row.t_ms)
    near = [row for row in rows[max(after - 1, 0) : after + 1] if abs(row.t_ms - t_ms) <= _ON_LINE_MS]
    if len(near) == 2 and near[0].line != near[1].line:
        return min(near, key=lambda row: abs(row.t_ms - t_ms))
    return near[0] if near else None


def _write_events(
    job: Job,
    events: Sequence[ShotEvent],
    record_of: dict[int, Record],
    on_line: Sequence[Progress],
    overdue_ms: float,
) -> None:
    passed_ms = max((events[n].t_ms for n in record_of), default=job.start - 1)
    message = "No record came for this shot. Check the recorder, its trigger and its clock."
    if len(events) > 1 and shot_interval_s(np.array([event.t_ms for event in events]) / 1000) < 1:
        message += " Records are stamped to the second, so the one lost may be another of this second."
    lacking = []
    for n, event in enumerate(events):
        if not job.owns(event.t_ms):
            continue
        line, record = event.line, record_of.get(n)
        if line is None:
            progress = _on_line(on_line, event.t_ms)
            line = progress.line if progress else "unnamed"
        missing = not record and event.t_ms < max(passed_ms, overdue_ms) and job.survey.shots is not None
        key, ffid = (record.t_ms, record.ffid) if record else (None, None)
        job.write(TIES, [ShotMatch(event.t_ms, line, event.shot, key, ffid, missing)])
        if missing:
            lacking.append((n, Finding(event.t_ms, "missing_record", ALARM, message, event.shot)))
    for _, stretch in groupby(enumerate(lacking), lambda each: each[1][0] - each[0]):
        job.find([finding for _, (_, finding) in stretch])


def _write_lone(
    job: Job,
    lone: Sequence[_Lone],
    events: Sequence[ShotEvent],
    on_line: Sequence[Progress],
    overdue_ms: float,
) -> None:
    """A record with no event is a shot if it keeps the pace of the events, or if there are none about."""
    event_times, earlier_ties = [event.t_ms for event in events], job.rows(TIES)
    expected = job.survey.has_events
    found: dict[str, list[Finding]] = defaultdict(list)
    paced_ms = max(
        (
            tie.t_ms
            for tie in earlier_ties
            if tie.record_ms and job.clock.to_logger(tie.record_ms) < job.start
        ),
        default=None,
    )
    for t_ms, record, lost, opens in lone:
        after = bisect_left(event_times, t_ms)
        earlier = [
            event for event in events[max(after - _RECENT, 0) : after] if t_ms - event.t_ms <= _NEAR_MS
        ]
        followed = after < len(events) and event_times[after] - t_ms <= _NEAR_MS
        if len(earlier) > 1:
            interval_ms = median(b.t_ms - a.t_ms for a, b in pairwise(earlier))
            since_ms = t_ms - max(earlier[-1].t_ms, paced_ms or earlier[-1].t_ms)
            quick = interval_ms < 2 * SECOND_MS and 0 < since_ms <= interval_ms + SECOND_MS
            paced_ms = t_ms if quick or 0.6 * interval_ms <= since_ms <= 2.5 * interval_ms else paced_ms
        if not _owns(job, record):
            continue
        progress = _on_line(on_line, t_ms) if is_timed(t_ms) else None
        navigated = expected and job.any(TRACK, t_ms, t_ms + MINUTE_MS)
        if (earlier or navigated) and not followed and t_ms >= overdue_ms:
            continue  # its event may still come
        if earlier and paced_ms == t_ms:
            line = earlier[-1].line or (progress.line if progress else "unnamed")
            job.write(TIES, [ShotMatch(t_ms, line, None, record.t_ms, record.ffid, False)])
            message = f"Record {record.ffid} has no shot event, so its number is inferred. Check that feed."
            found["missing_event"].append(Finding(t_ms, "missing_event", WARNING, message))
        elif earlier or followed or (navigated and not progress):
            message = f"Record {record.ffid} ({record.path}) belongs to no shot event, and is not stacked."
            found["unmatched_record"].append(Finding(t_ms, "unmatched_record", INFO, message))
        else:
            line = progress.line if progress else record.line
            point = progress.shot_point if progress and progress.shot_point is not None else record.shot_point
            shot = None if is_timed(t_ms) else record.ffid
            opens = opens and is_timed(t_ms) and not progress
            job.write(
                TIES, [ShotMatch(t_ms, line, shot, record.t_ms, record.ffid, False, point, lost, opens)]
            )
    for findings in found.values():
        job.find(findings)
