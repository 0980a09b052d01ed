"""What was read from the feeds."""

from typing import Any, NamedTuple

from fieldqc.formats import readings
from fieldqc.log.table import Table


class Rejected(NamedTuple):
    t_ms: int  # the line's stamp, or the last one before it
    feed: str
    path: str
    line_number: int
    reason: str
    text: str
    lines: int = 1  # past a file's first thousand, one row stands for those of a minute up to it


class Unreadable(NamedTuple):
    """One tile's part of a spell of rejected lines, and the first of them."""

    t_ms: int
    end_ms: int
    feed: str
    lines: int
    path: str
    line_number: int
    reason: str


FIXES = Table("fix_rows", readings.Fix, ingested=True)
TRANSIT_FIXES = Table("transit_fix_rows", readings.TransitFix, ingested=True)
HEADINGS = Table("heading_rows", readings.Heading, ingested=True)
ATTITUDES = Table("attitude_rows", readings.Attitude, ingested=True)
COURSES = Table("course_rows", readings.Course, ingested=True)
SPEEDS = Table("speed_rows", readings.Speed, ingested=True)
SOUNDINGS = Table("sounding_rows", readings.Sounding, ingested=True)
TIDE_READINGS = Table("tide_reading_rows", readings.TideReading, ingested=True)
RANGES = Table("range_rows", readings.Range, ingested=True)
TIME_DIFFERENCES = Table("time_difference_rows", readings.TimeDifference, ingested=True)
GRAVITY_READINGS = Table("gravity_reading_rows", readings.GravityReading, ingested=True)
FIELD_READINGS = Table("field_reading_rows", readings.FieldReading, ingested=True)
SHOT_EVENTS = Table("shot_event_rows", readings.ShotEvent, ingested=True)
GEAR_READINGS = Table("gear_reading_rows", readings.GearReading, ingested=True)
REJECTED = Table("rejected_rows", Rejected, ingested=True)
UNREADABLE = Table("unreadable_rows", Unreadable)

FEED_TABLES: tuple[Table[Any], ...] = (
    FIXES,
    TRANSIT_FIXES,
    HEADINGS,
    ATTITUDES,
    COURSES,
    SPEEDS,
    SOUNDINGS,
    TIDE_READINGS,
    RANGES,
    TIME_DIFFERENCES,
    GRAVITY_READINGS,
    FIELD_READINGS,
    SHOT_EVENTS,
    GEAR_READINGS,
    REJECTED,
)
