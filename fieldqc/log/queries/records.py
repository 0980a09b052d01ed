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


_NUMBERED = "line = ? collate nocase and shot between ? and ?"


def events_numbered(log: Log, line: str, low: int, high: int) -> list[ShotEvent]:
    return log.where(SHOT_EVENTS, f"{_NUMBERED} order by t_ms", line, low, high)


def sum_of_events(log: Log, line: str, low: int, high: int) -> int:
    """A number that changes when one of `events_numbered` comes, goes or moves."""
    statement = f"select total(t_ms % 1000000007 + 1) from {SHOT_EVENTS.name} where {_NUMBERED}"
    return int(log.sql(statement, (line, low, high))[0][0])
