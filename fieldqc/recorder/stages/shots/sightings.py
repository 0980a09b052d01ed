"""The log's records and shot events, as the two sequences that are brought into line."""

from collections.abc import Sequence

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.formats.readings import ShotEvent
from fieldqc.log.tables.shots import RECORDS, Record
from fieldqc.recorder.stage import Job
from fieldqc.seismic.timing import beat
from fieldqc.seismic.timing.matching import Events, Records
from fieldqc.times import SECOND_MS

SLACK_MS = 12 * SECOND_MS  # how far a record's key, once shifted, can lie from the time of its shot
_TWICE_MS = 2 * SECOND_MS  # the same number again within this time is the same shot


def second_ms(record: Record) -> int:
    """A header's time is cut to the second, and the key's last digits only tell its records apart."""
    return record.t_ms - record.t_ms % SECOND_MS


def distinct_records(rows: Sequence[Record]) -> tuple[list[Record], list[tuple[Record, Record]]]:
    """In the order recorded; and each record that is there twice, with its double."""
    records: list[Record] = []
    doubles, latest = [], dict[int, Record]()
    for record in sorted(rows, key=lambda row: (row.t_ms // SECOND_MS, row.ffid)):
        first = latest.get(record.ffid)
        if first and second_ms(record) - second_ms(first) <= _TWICE_MS:
            doubles.append((first, record))
        else:
            records.append(record)
            latest[record.ffid] = record
    return records, doubles


def distinct_events(rows: Sequence[ShotEvent]) -> tuple[list[ShotEvent], list[ShotEvent]]:
    """Each at a time of its own; and those that one feed logged twice."""
    events: list[ShotEvent] = []
    doubled, latest = [], dict[int, ShotEvent]()
    for event in rows:
        first = latest.get(event.shot)
        if first is None or event.t_ms - first.t_ms > _TWICE_MS:
            events.append(event)
            latest[event.shot] = event
        elif event.feed == first.feed:
            doubled.append(first)
    times_ms = np.array([event.t_ms for event in events], np.int64)
    if (np.diff(times_ms) == 0).any():
        if not (times_ms % SECOND_MS).any():  # a log in whole seconds
            times_ms = np.round(1000 * beat.firing_times_s(times_ms / 1000, 0 * times_ms)).astype(np.int64)
        times_ms = np.maximum.accumulate(times_ms - np.arange(len(events))) + np.arange(len(events))
        events = [e._replace(t_ms=t_ms) for e, t_ms in zip(events, times_ms.tolist(), strict=True)]
    return events, doubled


def as_records(records: Sequence[Record]) -> Records:
    return Records(
        stamps_s=np.array([record.t_ms // SECOND_MS for record in records], np.float64),
        numbers=np.array([record.ffid for record in records], np.int64),
        shot_points=np.array([record.shot_point for record in records], np.float64),
    )


def as_events(events: Sequence[ShotEvent]) -> Events:
    times_s = np.array([event.t_ms for event in events], np.float64) / 1000
    return Events(times_s, np.array([event.shot for event in events], np.int64))


def records_around(job: Job) -> list[Record]:
    """The tile's records, and enough on each side for their firing times, however quick the shooting."""
    margin_ms = SLACK_MS + beat.CONTEXT_S * SECOND_MS
    low, high = job.clock.window(job.start - margin_ms, job.end + margin_ms, to_records=True)
    before, after = job.latest(RECORDS, beat.CONTEXT, low), job.earliest(RECORDS, beat.CONTEXT, high)
    return [*before, *job.rows(RECORDS, low, high), *after] if low < high else []


def begins_anew(earlier: Record, later: Record, interval_s: float) -> bool:
    """Whether the recorder was stopped and started, as between lines, and did not merely lose shots."""
    pause_s = (second_ms(later) - second_ms(earlier)) / SECOND_MS
    if later.ffid < earlier.ffid:
        return pause_s > 3 * interval_s + 1
    # A file a shot is always a new file; one that holds many records starts where the last one ended.
    return later.path != earlier.path and earlier.offset > later.offset and pause_s > 30 * interval_s + 1


def firing(records: Sequence[Record]) -> tuple[Floats, Ints, list[bool]]:
    """Each record's time on its own clock, the shots lost before it, and whether it begins anew."""
    seen = as_records(records)
    interval_s = beat.shot_interval_s(seen.stamps_s)
    pauses = np.flatnonzero(np.diff(seen.stamps_s) > 1).tolist()
    starts = [n + 1 for n in pauses if begins_anew(records[n], records[n + 1], interval_s)]
    starts += [n + 1 for n in pauses if n + 1 not in starts and records[n].line != records[n + 1].line]
    times_s, lost = np.empty(len(records)), np.zeros(len(records), np.int64)
    for part in np.split(np.arange(len(records)), sorted(starts)):
        lost[part] = beat.shots_lost(seen.stamps_s[part], seen.numbers[part])
        times_s[part] = beat.firing_times_s(seen.stamps_s[part], lost[part])
    return times_s, lost, [n in starts for n in range(len(records))]
