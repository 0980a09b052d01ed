"""The records of one shot file, and the shot events that have their numbers."""

from fieldqc.formats.readings import ShotEvent
from fieldqc.log.reader import Log, quoted
from fieldqc.log.tables.feeds import SHOT_EVENTS
from fieldqc.log.tables.shots import RECORDS, Record


def record_at(log: Log, source_id: int, t_ms: int, offset: int) -> dict[int, Record]:
    """By row id; found by its key, at a cost that does not grow with the file."""
    found = log.sql(
        f"select rowid, {quoted(RECORDS.fields)} from {RECORDS.name} "
        'where t_ms = ? and +origin = ? and "offset" = ?',
        (t_ms, source_id, offset),
    )
    return {rowid: Record(*fields) for rowid, *fields in found}


_NUMBERED = f"from {SHOT_EVENTS.name} where line = ? collate nocase and shot between ? and ?"


def events_numbered(log: Log, line: str, low: int, high: int) -> list[ShotEvent]:
    found = log.sql(f"select {quoted(SHOT_EVENTS.fields)} {_NUMBERED} order by t_ms", (line, low, high))
    return [ShotEvent(*row) for row in found]


def sum_of_events(log: Log, line: str, low: int, high: int) -> int:
    """A number that changes when one of `events_numbered` comes, goes or moves."""
    return int(log.sql(f"select total(t_ms % 1000000007 + 1) {_NUMBERED}", (line, low, high))[0][0])
