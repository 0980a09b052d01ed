"""What one line of a feed can say. These are also the rows that the log keeps.

`t_ms` is the logger's stamp or, in a log with no stamps, the instrument's own time.
`talker` tells apart two instruments on one feed, and is None for the usual one of its kind.
"""

from typing import NamedTuple


class UnreadableLineError(ValueError):
    """A line that a decoder cannot read; the message says why."""


class Fix(NamedTuple):
    t_ms: int
    feed: str
    latitude: float
    longitude: float
    fix_ms: int | None = None  # the receiver's own time for the position
    quality: int | None = None  # as in GGA: 1 plain, 2 differential, 4 and 5 RTK, 6 dead-reckoned
    satellites: int | None = None
    hdop: float | None = None
    correction_age_s: float | None = None
    sigma_m: float | None = None  # on each axis, by the receiver's own word
    local_datum: int | None = None  # 1 if it says that it is not on WGS 84, and 0 if it says that it is
    datum_shift_m: float | None = None  # from WGS 84, if it says
    talker: str | None = None


class TransitFix(NamedTuple):
    t_ms: int
    feed: str
    latitude: float
    longitude: float
    fix_ms: int  # the moment described, minutes before the fix is sent
    elevation_deg: float | None = None
    iterations: int | None = None
    doppler_counts: int | None = None
    update_m: float | None = None
    satellite: int | None = None
    valid: bool = True


class Heading(NamedTuple):
    t_ms: int
    feed: str
    heading_deg: float
    magnetic: bool = False  # from a compass, and made true by the variation that it sent
    fault: bool = False  # by the gyro's own word, it is not measured
    talker: str | None = None


class Attitude(NamedTuple):
    """With the signs that the motion sensor sent."""

    t_ms: int
    feed: str
    roll_deg: float | None
    pitch_deg: float | None
    heave_m: float | None


class Course(NamedTuple):
    """Course and speed over the ground, as the receiver gives them."""

    t_ms: int
    feed: str
    course_deg: float | None
    speed_m_s: float
    talker: str | None = None


class Speed(NamedTuple):
    """The Doppler sonar; the ground speeds are None without bottom lock."""

    t_ms: int
    feed: str
    water_ahead_m_s: float | None
    water_starboard_m_s: float | None
    ground_ahead_m_s: float | None
    ground_starboard_m_s: float | None
    talker: str | None = None


class Sounding(NamedTuple):
    t_ms: int
    feed: str
    reading_m: float
    draft_m: float | None = None  # None where the sentence gives none; 0 if the reading is from the surface
    talker: str | None = None


class TideReading(NamedTuple):
    t_ms: int
    feed: str
    level_m: float  # above the gauge's datum


class Range(NamedTuple):
    t_ms: int
    feed: str
    station: str
    range_m: float


class TimeDifference(NamedTuple):
    """LORAN-C. Its size tells which secondary it is of: a chain's coding delays keep them apart."""

    t_ms: int
    feed: str
    difference_us: float


class GravityReading(NamedTuple):
    t_ms: int
    feed: str
    reading: float  # the meter's own units
    fault: bool = False  # by the meter's status
    ve: float | None = None  # the four cross-coupling monitors of a DgS meter
    vcc: float | None = None
    al: float | None = None
    ax: float | None = None


class FieldReading(NamedTuple):
    t_ms: int
    feed: str
    total_field_nt: float


class ShotEvent(NamedTuple):
    t_ms: int
    feed: str
    line: str | None
    shot: int
    source: str | None = None  # its name, or its number from 1


class GearReading(NamedTuple):
    """One value from the guns or the cable."""

    t_ms: int
    feed: str
    # gun_timing (ms), gun_pressure (bar), gun_depth or cable_depth (m), compass (degrees), the counts
    # gun_misfires and gun_autofires; and what a navigation header gives at a shot: heading and water_depth
    quantity: str
    sensor: int  # the unit's number, or which of the feed's columns of that name, from 1
    value: float


Reading = (
    Fix
    | TransitFix
    | Heading
    | Attitude
    | Course
    | Speed
    | Sounding
    | TideReading
    | Range
    | TimeDifference
    | GravityReading
    | FieldReading
    | ShotEvent
    | GearReading
)
