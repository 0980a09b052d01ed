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


FIXES = Table("fix_rows", readings.Fix, ingested=True)
TRANSIT_FIXES = Table("transit_fix_rows", readings.TransitFix, ingested=True)
HEADINGS = Table("heading_rows", readings.Heading, ingested=True)
COURSES = Table("course_rows", readings.Course, ingested=True)
SPEEDS = Table("speed_rows", readings.Speed, ingested=True)
SOUNDINGS = Table("sounding_rows", readings.Sounding, ingested=True)
RANGES = Table("range_rows", readings.Range, ingested=True)
GRAVITY_READINGS = Table("gravity_reading_rows", readings.GravityReading, ingested=True)
FIELD_READINGS = Table("field_reading_rows", readings.FieldReading, ingested=True)
SHOT_EVENTS = Table("shot_event_rows", readings.ShotEvent, ingested=True)
GEAR_READINGS = Table("gear_reading_rows", readings.GearReading, ingested=True)
REJECTED = Table("rejected_rows", Rejected, ingested=True)

FEED_TABLES: tuple[Table[Any], ...] = (
    FIXES,
    TRANSIT_FIXES,
    HEADINGS,
    COURSES,
    SPEEDS,
    SOUNDINGS,
    RANGES,
    GRAVITY_READINGS,
    FIELD_READINGS,
    SHOT_EVENTS,
    GEAR_READINGS,
    REJECTED,
)
