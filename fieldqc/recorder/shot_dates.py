"""A record's date that can be read two ways, such as 06/10/2026, is settled by the other feeds."""

from dataclasses import replace

from fieldqc.formats.records import Scan
from fieldqc.log.reader import Log
from fieldqc.log.tables.feeds import FEED_TABLES
from fieldqc.times import HOUR_MS

_NEAR_MS = 15 * HOUR_MS  # the recorder may keep any zone's local time
UNSETTLED = (
    "Its date can be read with the day first or the month first, and no feed has data on just one of those "
    "days. The day is taken to come first. Set `month_first` under [shots] to true or false."
)


def has_feeds_at(log: Log, time_s: float | None) -> bool:
    if time_s is None:
        return False
    t_ms = round(1000 * time_s)
    return any(log.any(table, t_ms - _NEAR_MS, t_ms + _NEAR_MS) for table in FEED_TABLES)


def settle_date(log: Log, found: Scan) -> tuple[Scan, float | None]:
    """The scan with the likelier date, and the other reading if it may yet prove right."""
    record = next(iter(found.every_record), None)  # only SEG-2 has such dates, and one record a file
    if record is None or record.other_time_s is None:
        return found, None
    as_read, other = has_feeds_at(log, record.time_s), has_feeds_at(log, record.other_time_s)
    if as_read == other:
        return replace(found, warnings=(*found.warnings, UNSETTLED)), None if other else record.other_time_s
    if other:
        record = replace(record, time_s=record.other_time_s)
        return replace(found, partial=record) if found.partial else replace(found, records=(record,)), None
    return found, None
