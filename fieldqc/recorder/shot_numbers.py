"""A record with no time, such as SEG-B's, takes that of the shot event with its line and its number."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from fieldqc.formats.records import RecordHeader, Scan
from fieldqc.log.queries.records import events_numbered, sum_of_events
from fieldqc.log.reader import Log
from fieldqc.log.tables.feeds import SHOT_EVENTS
from fieldqc.recorder.stages.shots.sightings import distinct_events

BY_NUMBER = (
    "Its records have no time, so each is tied to the shot event with its line's name and its number. "
    "Check in the observer's log that the record numbers are the shot points."
)


class Sought(NamedTuple):
    """The events that a file's times rest on. When they change, it is read again."""

    line: str
    low: int
    high: int
    events: int  # their `sum_of_events`


def have_changed(log: Log, sought: Sought | None) -> bool:
    if sought is None:
        return False
    line, low, high, events = sought
    return sum_of_events(log, line, low, high) != events


def _number(record: RecordHeader) -> int | None:
    """Of a record that needs a time."""
    return (record.shot_point or record.ffid or None) if record.time_s is None else None


def time_by_number(log: Log, found: Scan, line: str, earlier: Sought | None) -> tuple[Scan, Sought | None]:
    """`earlier` is for the records before these in their file."""
    if not (numbers := [number for record in found.every_record if (number := _number(record))]):
        return found, earlier
    low, high = min(numbers), max(numbers)
    times_ms: dict[int | None, list[int]] = defaultdict(list)
    for event in distinct_events(events_numbered(log, line, low, high))[0]:
        times_ms[event.shot].append(event.t_ms)

    def timed(record: RecordHeader) -> RecordHeader:
        # A shot point that was shot twice could be either pass.
        if len(fired := times_ms.get(_number(record), [])) != 1:
            return record
        # Record numbers count up, so they are not the shot points of a line that counts down.
        before = log.last(SHOT_EVENTS, high=fired[0])
        falling = before and (before.line or "").casefold() == line.casefold() and before.shot > record.ffid
        return record if falling and not record.shot_point else replace(record, time_s=fired[0] / 1000)

    tied = replace(
        found, records=tuple(map(timed, found.records)), partial=found.partial and timed(found.partial)
    )
    if tied != found:
        tied = replace(tied, warnings=(*tied.warnings, BY_NUMBER))
    if earlier:
        low, high = min(low, earlier[1]), max(high, earlier[2])
    return tied, Sought(line, low, high, sum_of_events(log, line, low, high))
