"""The records of one shot file."""

from fieldqc.log.reader import Log, quoted
from fieldqc.log.tables.shots import RECORDS, Record


def record_at(log: Log, source_id: int, t_ms: int, offset: int) -> dict[int, Record]:
    """By row id; found by its key, at a cost that does not grow with the file."""
    found = log.sql(
        f"select rowid, {quoted(RECORDS.fields)} from {RECORDS.name} "
        'where t_ms = ? and +origin = ? and "offset" = ?',
        (t_ms, source_id, offset),
    )
    return {rowid: Record(*fields) for rowid, *fields in found}
