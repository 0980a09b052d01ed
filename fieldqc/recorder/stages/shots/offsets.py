"""The recorder's clock: an offset for each burst of records, from the shot events that go with it."""

import hashlib
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Table
from fieldqc.log.tables.feeds import FIXES, HEADINGS, SHOT_EVENTS
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.shots import RECORDS
from fieldqc.log.tables.timing import (
    BURST_OFFSETS,
    CLOCK_SHIFTS,
    EVENT_BURSTS,
    OFFSET_CHOICES,
    RECORD_BURSTS,
    Burst,
    BurstOffset,
    ClockShift,
    OffsetChoice,
)
from fieldqc.recorder.stage import WHOLE, Job, Reads, Stage, driver
from fieldqc.recorder.stages.shots.sightings import as_events, as_records, distinct_events, distinct_records
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.seismic.timing.matching import Events, Records
from fieldqc.seismic.timing.offset import Evidence, Span, choose_offset
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, SECOND_MS, UNTIMED_MS, duration, gps_lead_s, is_timed

PAUSE_MS = 3 * MINUTE_MS  # ends a burst: three of the slowest shots
_TILE_MS = 10 * MINUTE_MS
_SAMPLE_MS = 10 * MINUTE_MS  # in a longer stretch the clock's drift would blur the fit
_SHIFT_WITHIN_MS = 3 * SECOND_MS  # leaves most of `SLACK_MS` for drift within a burst
_MOST_TRIED = 40  # bursts of events, from the earliest that no records have claimed
_A_SECOND = 50  # records at most, which their keys do not put in order
_HALF_MS = SECOND_MS // 2


def stages(survey: Survey) -> list[Stage]:
    if survey.shots is None:
        return []
    reads: Reads = dict.fromkeys((RECORD_BURSTS, EVENT_BURSTS), WHOLE)
    if survey.has_events:
        reads = dict.fromkeys((*reads, RECORDS, SHOT_EVENTS, FIXES, HEADINGS), WHOLE)
    writes = OFFSET_CHOICES, BURST_OFFSETS, CLOCK_SHIFTS, FINDINGS
    return [
        Stage(
            "record bursts",
            _record_bursts,
            _TILE_MS,
            {RECORDS: driver()},
            (RECORD_BURSTS,),
            axis="record",
            rest_s=5,
        ),
        Stage("event bursts", _event_bursts, _TILE_MS, {SHOT_EVENTS: driver()}, (EVENT_BURSTS,), rest_s=5),
        Stage("clock offsets", _offsets, None, reads, writes, ("shots", "limits"), rest_s=5),
    ]


def _record_bursts(job: Job) -> None:
    rows = job.columns(RECORDS, fields=("t_ms", "ffid", "shot_point"))
    keys = np.unique(rows.ints("t_ms"))
    digest = zlib.crc32(rows.ints("ffid").tobytes() + rows.floats("shot_point").tobytes())
    if is_timed(job.start):
        _write_bursts(job, RECORD_BURSTS, keys - keys % SECOND_MS, digest)


def _event_bursts(job: Job) -> None:
    events = distinct_events(job.own(SHOT_EVENTS))[0]
    digest = zlib.crc32(repr([event.shot for event in events]).encode())
    _write_bursts(job, EVENT_BURSTS, np.array([event.t_ms for event in events], np.int64), digest)


def _write_bursts(job: Job, table: Table[Burst], times_ms: Ints, digest: int) -> None:
    for part in np.split(times_ms, np.flatnonzero(np.diff(times_ms) > PAUSE_MS) + 1):
        job.write(table, [Burst(int(part[0]), int(part[-1]), len(part), zlib.crc32(part.tobytes(), digest))])


def _joined(parts: Sequence[Burst]) -> list[Burst]:
    bursts: list[Burst] = []
    for part in parts:
        if bursts and part.t_ms - (last := bursts[-1]).end_ms <= PAUSE_MS:
            digest = zlib.crc32(str(part.digest).encode(), last.digest)
            bursts[-1] = Burst(last.t_ms, part.end_ms, last.shots + part.shots, digest)
        else:
            bursts.append(part)
    return bursts


def _offsets(job: Job) -> None:
    assert job.survey.shots
    stated_s = job.survey.shots.clock_offset_s
    last_ms = -round((stated_s or 0) * SECOND_MS)
    if shift_ms := round(last_ms, -3):
        job.write(CLOCK_SHIFTS, [ClockShift(LOWEST_KEY + 1, shift_ms)])
    bursts, unclaimed = _joined(job.rows(RECORD_BURSTS)), _joined(job.rows(EVENT_BURSTS))
    earlier = {choice.inputs: choice for choice in job.previous(OFFSET_CHOICES)}
    newest_ms = _newest_ms(job) if unclaimed else 0
    for n, burst in enumerate(bursts):
        # Events that another burst would have, with the clock as it is, are not this one's.
        events = _unclaimed(unclaimed, bursts[n + 1 : n + 2 * _MOST_TRIED], burst, last_ms)
        over = bool(events) and newest_ms - events[-1].end_ms > job.survey.limits.record_wait_s * SECOND_MS
        inputs = hashlib.sha256(repr((burst, events, last_ms, over, stated_s)).encode()).hexdigest()[:16]
        choice = earlier.get(inputs) or _choose(job, burst, events, last_ms, over, inputs)
        last_ms = choice.offset_ms
        job.write(OFFSET_CHOICES, [choice])
        job.write(BURST_OFFSETS, [BurstOffset(burst.t_ms, last_ms, choice.in_step)])
        if abs(last_ms - shift_ms) > _SHIFT_WITHIN_MS:
            shift_ms = round(last_ms, -3)
            job.write(CLOCK_SHIFTS, [ClockShift(burst.t_ms, shift_ms)])
        if choice.measured:
            _report(job, burst, choice, stated_s)
            unclaimed = [other for other in unclaimed if other.end_ms > burst.end_ms - last_ms + PAUSE_MS]


def _newest_ms(job: Job) -> int:
    rows = (job.last(FIXES), job.last(HEADINGS), job.last(SHOT_EVENTS, high=UNTIMED_MS))
    return max((row.t_ms for row in rows if row), default=0)


def _unclaimed(events: Sequence[Burst], later: Sequence[Burst], burst: Burst, offset_ms: int) -> list[Burst]:
    """Those that meet this burst of records, and the earliest others that start with no `later` one."""
    first = bisect_left(events, burst.t_ms - offset_ms - PAUSE_MS, key=attrgetter("end_ms"))
    beyond = bisect_right(events, burst.end_ms - offset_ms + PAUSE_MS, key=attrgetter("t_ms"))
    meeting = events[first:beyond][:_MOST_TRIED]
    others = [*events[:first], *events[beyond:]][: _MOST_TRIED - len(meeting)]
    starts_ms = [each.t_ms - offset_ms for each in later]
    free = (
        one
        for one in others
        if bisect_left(starts_ms, one.t_ms + PAUSE_MS) == bisect_right(starts_ms, one.t_ms - PAUSE_MS)
    )
    return sorted([*meeting, *free])


def _choose(
    job: Job, burst: Burst, events: Sequence[Burst], last_ms: int, over: bool, inputs: str
) -> OffsetChoice:
    if not events:
        return OffsetChoice(burst.t_ms, inputs, last_ms, False, False, None)
    assert job.survey.shots
    choice = choose_offset(
        Evidence(
            records=Span((burst.t_ms + _HALF_MS) / 1000, (burst.end_ms + _HALF_MS) / 1000, burst.shots),
            events=[Span(one.t_ms / 1000, one.end_ms / 1000, one.shots) for one in events],
            records_from=partial(_records_from, job, burst),
            events_between=partial(_events_between, job),
            last_s=last_ms / 1000,
            vouched=job.survey.shots.clock_offset_s is not None,
            gps_lead_s=gps_lead_s(burst.t_ms / 1000),
            is_over=over,
        )
    )
    return OffsetChoice(
        t_ms=burst.t_ms,
        inputs=inputs,
        offset_ms=round(1000 * choice.offset_s),
        in_step=choice.in_step,
        measured=choice.measured,
        rival_ms=None if choice.rival_s is None else round(1000 * choice.rival_s),
    )


def _records_from(job: Job, burst: Burst, since_s: float, count: int) -> Records:
    low = int(np.ceil(since_s)) * SECOND_MS
    rows = job.earliest(RECORDS, count + _A_SECOND, low)
    high = min(burst.end_ms + SECOND_MS, rows[0].t_ms + _SAMPLE_MS) if rows else HIGHEST_KEY
    return as_records(distinct_records([row for row in rows if row.t_ms < high])[0][:count])


def _events_between(job: Job, since_s: float, until_s: float) -> Events:
    return as_events(distinct_events(job.rows(SHOT_EVENTS, round(1000 * since_s), round(1000 * until_s)))[0])


def _told(offset_ms: int) -> str:
    amount = f"{abs(offset_ms) / 1000:.1f} s" if abs(offset_ms) < 2 * MINUTE_MS else duration(abs(offset_ms))
    return f"{amount} {'behind' if offset_ms < 0 else 'ahead of'}"


def _report(job: Job, burst: Burst, choice: OffsetChoice, stated_s: float | None) -> None:
    offset_ms = choice.offset_ms
    start_ms, end_ms = burst.t_ms - offset_ms + SECOND_MS, burst.end_ms - offset_ms + SECOND_MS
    if choice.rival_ms is not None:
        message = (
            f"The records fit their shot events with the recorder's clock {_told(offset_ms)} the logger's, "
            f"which is used, and also with it {_told(choice.rival_ms)} it; they may be on the wrong shot "
            "points. Compare the two clocks, and give `clock_offset_s` under [shots]."
        )
        _lasting(job, start_ms, end_ms, "alignment", WARNING, message)
    elif abs(offset_ms / 1000 + (stated_s or 0)) > job.survey.limits.clock_s:
        cause = " It keeps GPS time." if abs(offset_ms / 1000 - gps_lead_s(start_ms / 1000)) < 1 else ""
        if stated_s is not None:
            cause += (
                f" `clock_offset_s` under [shots] is {stated_s:g}, and should be {-offset_ms / 1000:.1f}."
            )
        message = (
            f"The recorder's clock is {_told(offset_ms)} the logger's.{cause} The records are matched to "
            "their shots with that allowed for."
        )
        _lasting(job, start_ms, end_ms, "clock", INFO, message)


def _lasting(job: Job, start_ms: int, end_ms: int, kind: str, severity: str, message: str) -> None:
    """In parts, since a verdict counts the findings of each stretch of time."""
    for since_ms in range(start_ms, end_ms + 1, _TILE_MS):
        until_ms = min(since_ms + _TILE_MS, end_ms)
        part = Finding(since_ms, kind, severity, message, None, "records", until_ms, since_ms > start_ms)
        job.write(FINDINGS, [part])
