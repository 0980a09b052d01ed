"""The track, the ship's place on the preplot, and the post-plot."""

from typing import NamedTuple

from fieldqc.log.table import Table

TRANSIT = "transit"  # the source of a position smoothed through Transit fixes
HEADERS = "trace headers"  # of one from the records
RECKONED = "dead reckoning"  # of one that bridges a loss of fixes; any other source is a feed's name


class Spell(NamedTuple):
    """One tile's part of an unbroken run of one feed's readings."""

    t_ms: int
    end_ms: int
    feed: str
    quantity: str  # positions, corrections, uncorrected, headings, speeds or depths
    interval_ms: int


class ClockCheck(NamedTuple):
    t_ms: int
    end_ms: int
    feed: str
    ahead_s: float  # the logger's clock less the receiver's; 0 while latency could explain the difference
    rollovers: int  # of the receiver's count of weeks, which `ahead_s` leaves out


class Leg(NamedTuple):
    """A minute of dead reckoning (see `navigation.reckoning.Legs`), and the fix at its start if any."""

    t_ms: int
    east_m: float
    north_m: float
    locked_s: float
    unlocked_s: float
    steered_s: float
    steered_east_s: float
    steered_north_s: float
    current_east_m_s: float | None
    current_north_m_s: float | None
    ahead_m_s: float | None
    latitude: float | None
    longitude: float | None
    sigma_m: float | None


class Step(NamedTuple):
    """A reading leaps and stays."""

    t_ms: int
    quantity: str  # position or heading
    size: float  # in metres, or in degrees clockwise
    towards_deg: float  # of a position


class SmoothedFix(NamedTuple):
    """The smoothed position at a whole minute that has no GNSS or range fix."""

    t_ms: int
    latitude: float
    longitude: float
    sigma_m: float
    speed_sigma_m_s: float
    fix_age_s: float | None
    gyro_bias_deg: float | None  # both None unless Transit fixes give them
    doppler_scale: float | None
    provisional: bool


class SatellitePass(NamedTuple):
    t_ms: int  # the moment that the fix describes
    feed: str
    latitude: float
    longitude: float
    satellite: int | None
    elevation_deg: float | None
    rejected: str | None  # the reason
    jump_m: float | None  # from the position reckoned from earlier fixes
    miss_m: float | None  # from the track that all the other fixes give


class RangeFix(NamedTuple):
    t_ms: int
    feed: str
    latitude: float
    longitude: float
    stations: int
    residual_m: float | None
    cut_deg: float
    sigma_m: float


class HeaderFix(NamedTuple):
    """The trace headers' positions, at a whole second."""

    t_ms: int
    latitude: float
    longitude: float


class TrackPoint(NamedTuple):
    t_ms: int
    latitude: float  # on the fixes' datum
    longitude: float
    easting_m: float
    northing_m: float
    heading_deg: float | None
    east_m_s: float | None  # true, over the ground
    north_m_s: float | None
    sigma_m: float | None  # on each axis
    speed_sigma_m_s: float | None  # on each axis, after some minutes' averaging
    depth_m: float | None
    provisional: bool
    speed_m_s: float | None = None
    source: str = ""
    fix_age_s: float | None = None
    heading_doubt_deg: float = 0.0  # how far the other witnesses say that the heading may be out


class Progress(NamedTuple):
    """Of the source, only while it is on a planned line, its run-in and run-out included."""

    t_ms: int
    line: str
    shot_point: float | None  # of the preplot
    along_m: float  # from the preplot's start
    cross_m: float  # to starboard
    to_go_m: float


class PassEdge(NamedTuple):
    """The ship comes onto a planned line or leaves it."""

    t_ms: int
    line: str
    entering: bool


class Plot(NamedTuple):
    t_ms: int  # the shot's
    source_easting_m: float
    source_northing_m: float
    depth_m: float | None
    antenna_easting_m: float | None = None
    antenna_northing_m: float | None = None
    near_easting_m: float | None = None
    near_northing_m: float | None = None
    far_easting_m: float | None = None
    far_northing_m: float | None = None
    heading_deg: float | None = None
    feather_deg: float | None = None
    cross_m: float | None = None  # to starboard of the preplot
    inline_m: float | None = None  # beyond the planned shot point
    spacing_m: float | None = None  # from the shot before, for each shot interval between them
    spacing_percent: float | None = None  # over the planned spacing
    sigma_m: float | None = None
    fix_age_s: float | None = None
    provisional: bool = False
    buoy_easting_m: float | None = None
    buoy_northing_m: float | None = None


class Geodesy(NamedTuple):
    t_ms: int  # in force from then; the lowest key for the first
    datum: str
    crs: str
    operation: str
    accuracy_m: float | None
    pipeline: str


class PreplotPoint(NamedTuple):
    number: int  # through all the lines, in order
    line: str
    shot_point: float | None
    easting_m: float
    northing_m: float


SPELLS = Table("spell_rows", Spell)
CLOCKS = Table("clock_rows", ClockCheck)
LEGS = Table("leg_rows", Leg)
STEPS = Table("step_rows", Step)
KNOTS = Table("knot_rows", SmoothedFix)
SATELLITE_PASSES = Table("satellite_pass_rows", SatellitePass)
RANGE_FIXES = Table("range_fix_rows", RangeFix)
HEADER_FIXES = Table("header_fix_rows", HeaderFix)
TRACK = Table("track_rows", TrackPoint)
PROGRESS = Table("progress_rows", Progress)
PASS_EDGES = Table("pass_edge_rows", PassEdge)
POSTPLOT = Table("postplot_rows", Plot)
GEODESY = Table("geodesy_rows", Geodesy)
PREPLOT = Table("preplot_rows", PreplotPoint)
