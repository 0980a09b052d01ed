"""Tying records to shot events, by time: a missed record leaves no hole in the record numbers."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from fieldqc.formats.readings import ShotEvent
from fieldqc.log.tables.feeds import SHOT_EVENTS
from fieldqc.log.tables.findings import ALARM, FINDINGS, INFO, WARNING, Finding
from fieldqc.log.tables.navigation import PROGRESS, TRACK, Progress
from fieldqc.log.tables.shots import RECORDS, TIES, Record, Tie
from fieldqc.recorder.stage import Job, Opens, Reach, Reads, Stage, driver
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, SECOND_MS, is_timed

_TILE_MS = 5 * MINUTE_MS
_NEAR_MS = 10 * MINUTE_MS  # with no event this near, a record stands by itself
_TOLERANCE_MS = 5 * SECOND_MS
_TWICE_MS = 2 * SECOND_MS
_ON_LINE_MS = 2 * MINUTE_MS


def record_slack_ms(survey: Survey) -> int:
    """How far a record's key can lie from the time of its shot."""
    offset_s = abs(survey.shots.clock_offset_s) if survey.shots else 0
    return round(offset_s * SECOND_MS) + _TOLERANCE_MS + SECOND_MS


def stages(survey: Survey) -> list[Stage]:
    wait_ms = round(max(version.limits.record_wait_s for version in survey.versions) * SECOND_MS)
    far_ms = _NEAR_MS + MINUTE_MS + record_slack_ms(survey)
    shifted = survey.shots is not None and survey.shots.clock_offset_s != 0
    reads: Reads = {
        SHOT_EVENTS: driver(far_ms, far_ms),
        RECORDS: Reach(far_ms, far_ms, Opens.WITHIN_REACH if shifted else Opens.OWN_TILE),
        PROGRESS: Reach(_ON_LINE_MS, _ON_LINE_MS),
        TRACK: Reach(0, wait_ms + MINUTE_MS),
    }
    return [Stage("ties", _tie, _TILE_MS, reads, (TIES, FINDINGS), ("shots", "feed", "limits"))]


def _tie(job: Job) -> None:
    events = _distinct_events(job)
    records, record_times = _distinct_records(job)
    event_times = [event.t_ms for event in events]
    record_of = {}
    for index, t_ms in enumerate(event_times):
        near = _nearest(record_times, t_ms)
        if near is not None and abs(record_times[near] - t_ms) <= _TOLERANCE_MS:  # noqa: SIM102
            if _nearest(event_times, record_times[near]) == index:
                record_of[index] = near
    track = job.last(TRACK)
    newest_ms = max(*event_times[-1:], *record_times[-1:], track.t_ms if track else job.start, job.start)
    overdue_ms = newest_ms - job.survey.limits.record_wait_s * SECOND_MS

    passed_ms = max((event_times[index] for index in record_of), default=job.start - 1)
    for index, event in enumerate(events):
        if job.owns(event.t_ms):
            record = records[record_of[index]] if index in record_of else None
            _event(job, event, record, late=event.t_ms < max(passed_ms, overdue_ms))
    tied = set(record_of.values())
    lone = [(t_ms, records[index]) for index, t_ms in enumerate(record_times) if index not in tied]
    _lone_records(job, lone, events, overdue_ms)
    _clock(job, [(event_times[e], record_times[r] - event_times[e]) for e, r in record_of.items()])


def _nearest(times: Sequence[int], t_ms: int) -> int | None:
    after = bisect_left(times, t_ms)
    near = [index for index in (after - 1, after) if 0 <= index < len(times)]
    return min(near, key=lambda index: abs(times[index] - t_ms), default=None)


def _distinct_events(job: Job) -> list[ShotEvent]:
    events: list[ShotEvent] = []
    for event in job.rows(SHOT_EVENTS):
        last = events[-1] if events else None
        if last is None or event.shot != last.shot or event.t_ms - last.t_ms > _TWICE_MS:
            events.append(event)
        elif event.feed == last.feed and job.owns(last.t_ms):
            message = f"Feed {event.feed} logged this shot twice; the second is ignored."
            job.write(FINDINGS, [Finding(last.t_ms, "doubled_shot", INFO, message, last.shot)])
    return events


def _distinct_records(job: Job) -> tuple[list[Record], list[int]]:
    """The records without their doubles, and each one's likeliest time on the logger's clock."""
    offset_ms = round(job.survey.shots.clock_offset_s * SECOND_MS) if job.survey.shots else 0
    records: list[Record] = []
    times: list[int] = []
    for record in job.rows(RECORDS):
        # A header's time is cut to the second, and the key's last digits only order that second's records.
        second_ms = record.t_ms - record.t_ms % SECOND_MS
        t_ms = second_ms + SECOND_MS // 2 + offset_ms * is_timed(record.t_ms)
        last = records[-1] if records else None
        if last and last.ffid == record.ffid and t_ms - times[-1] <= _TWICE_MS:
            if job.owns(times[-1]):
                message = (
                    f"Record {record.ffid} is in {last.path} (byte {last.offset}) and again in {record.path} "
                    f"(byte {record.offset}). The first is used; check which should go ashore."
                )
                job.write(FINDINGS, [Finding(times[-1], "doubled_record", WARNING, message)])
        else:
            records.append(record)
            times.append(max(t_ms, times[-1] + 1) if times else t_ms)
    return records, times


def _on_line(job: Job, t_ms: int) -> Progress | None:
    before = job.last(PROGRESS, t_ms - _ON_LINE_MS, t_ms + 1)
    return before or job.first(PROGRESS, t_ms, t_ms + _ON_LINE_MS)


def _event(job: Job, event: ShotEvent, record: Record | None, late: bool) -> None:
    line = event.line
    if line is None:
        progress = _on_line(job, event.t_ms)
        line = progress.line if progress else "unnamed"
    missing = record is None and late and job.survey.shots is not None
    key, ffid = (record.t_ms, record.ffid) if record else (None, None)
    job.write(TIES, [Tie(event.t_ms, line, event.shot, key, ffid, missing)])
    if missing:
        message = "No record came for this shot. Check the recorder, its trigger and its clock."
        job.write(FINDINGS, [Finding(event.t_ms, "missing_record", ALARM, message, event.shot)])


def _lone_records(
    job: Job, lone: list[tuple[int, Record]], events: list[ShotEvent], overdue_ms: float
) -> None:
    """A record with no event is a shot if it keeps the beat of the events, or if there are none about."""
    event_times = [event.t_ms for event in events]
    expected = any("shot" in feed.columns for feed in job.survey.feed)
    beat_ms = None  # the last lone record that kept the beat
    for t_ms, record in lone:
        after = bisect_left(event_times, t_ms)
        earlier = [event for event in events[max(after - 10, 0) : after] if t_ms - event.t_ms <= _NEAR_MS]
        followed = after < len(events) and event_times[after] - t_ms <= _NEAR_MS
        if len(earlier) > 1:
            interval_ms = median(b.t_ms - a.t_ms for a, b in pairwise(earlier))
            since_ms = t_ms - max(earlier[-1].t_ms, beat_ms or earlier[-1].t_ms)
            beat_ms = t_ms if 0.6 * interval_ms <= since_ms <= 2.5 * interval_ms else beat_ms
        if not job.owns(t_ms):
            continue
        progress = _on_line(job, t_ms) if is_timed(t_ms) else None
        navigated = expected and job.any(TRACK, t_ms, t_ms + MINUTE_MS)
        if (earlier or navigated) and not followed and t_ms >= overdue_ms:
            continue  # its event may still come
        if beat_ms == t_ms:
            line = earlier[-1].line or (progress.line if progress else "unnamed")
            job.write(TIES, [Tie(t_ms, line, None, record.t_ms, record.ffid, False)])
            message = f"Record {record.ffid} has no shot event, so its number is inferred. Check that feed."
            job.write(FINDINGS, [Finding(t_ms, "missing_event", WARNING, message)])
        elif earlier or followed or (navigated and not progress):
            message = f"Record {record.ffid} ({record.path}) belongs to no shot event, and is not stacked."
            job.write(FINDINGS, [Finding(t_ms, "unmatched_record", INFO, message)])
        else:
            line, point = (progress.line, progress.shot_point) if progress else (record.line, None)
            shot = None if is_timed(t_ms) else record.ffid
            job.write(TIES, [Tie(t_ms, line, shot, record.t_ms, record.ffid, False, point)])


def _clock(job: Job, lags: list[tuple[int, int]]) -> None:
    """The recorder's clock against the logger's, while it is still near enough to tie by."""
    limit_ms = job.survey.limits.clock_s * SECOND_MS
    own = [(t_ms, lag_ms) for t_ms, lag_ms in lags if job.owns(t_ms)]
    before = [lag_ms for t_ms, lag_ms in lags if job.start - _TILE_MS <= t_ms < job.start]
    if len(own) >= 3 and abs(lag_ms := median(lag for _, lag in own)) > limit_ms:
        message = (
            f"The records' times are {lag_ms / SECOND_MS:+.1f} s from their shot events (limit "
            f"{limit_ms / SECOND_MS:g} s), so they may be tied to the wrong shots. Set the recorder's clock, "
            "or `clock_offset_s` under [shots]."
        )
        lasting = len(before) >= 3 and abs(median(before)) > limit_ms
        job.episode(job.start - 1 if lasting else own[0][0], own[-1][0], "clock", WARNING, message, "records")
