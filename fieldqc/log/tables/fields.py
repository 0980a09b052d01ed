"""Gravity, magnetics, the lines that they were measured on, and where those cross."""

from typing import NamedTuple

from fieldqc.log.table import Table

FREE_AIR, MAGNETIC_ANOMALY, DEPTH = "free_air_mgal", "anomaly_nt", "depth_m"
SHALLOWS_M = 30.0  # Waves and the tide do not shrink with the depth, so in less water nor does its limit.
NEWEST = "newest"  # the mark of gravity whose filter lacks its second half


class GravityValue(NamedTuple):
    """Before the port ties and the levelling, which the view applies."""

    t_ms: int
    latitude: float
    longitude: float
    easting_m: float
    northing_m: float
    observed_mgal: float  # with the Eötvös, tide and cross-coupling corrections
    eotvos_mgal: float
    eotvos_sigma_mgal: float | None
    tide_mgal: float | None
    free_air_mgal: float
    bouguer_mgal: float | None
    depth_m: float | None
    ve: float | None  # a DgS meter's monitors, filtered
    vcc: float | None
    al: float | None
    ax: float | None
    mark: str | None  # why it is kept out of the statistics
    provisional: bool


class MagneticValue(NamedTuple):
    """At the sensor."""

    t_ms: int
    latitude: float
    longitude: float
    easting_m: float
    northing_m: float
    total_field_nt: float
    igrf_nt: float | None
    diurnal_nt: float | None
    anomaly_nt: float | None
    mark: str | None
    provisional: bool


class SpareValue(NamedTuple):
    """From a gravimeter or magnetometer after the first."""

    t_ms: int
    feed: str
    quantity: str
    latitude: float
    longitude: float
    value: float
    difference: float | None  # less the first instrument's, at that place


class Heard(NamedTuple):
    """One tile's part of a spell of an instrument's readings."""

    t_ms: int
    end_ms: int
    patience_ms: int  # a longer silence ends the spell


class PortTie(NamedTuple):
    t_ms: int
    station: str
    pier_mgal: float
    water_mgal: float
    reading: float
    bias_mgal: float
    offset_mgal: float  # from the survey file's bias
    drift_mgal_day: float | None  # until the next tie


class SpareTie(NamedTuple):
    """A `PortTie` of a gravimeter after the first."""

    t_ms: int
    station: str
    pier_mgal: float
    water_mgal: float
    reading: float
    bias_mgal: float
    offset_mgal: float
    drift_mgal_day: float | None
    feed: str


class Straight(NamedTuple):
    """One tile's part of a stretch that was sailed with no turn, stop or gap."""

    t_ms: int
    end_ms: int
    length_m: int
    open: bool  # nothing has ended it yet


class FieldLine(NamedTuple):
    """A sequence, or a straight leg outside any."""

    t_ms: int
    end_ms: int | None
    line: str
    sequence: int | None


class Strand(NamedTuple):
    """An unbroken piece of one quantity's profile, filed under a cube of space that it touches."""

    cube: int
    quantity: str
    t_ms: int
    nodes: bytes  # "<f8": time_s, latitude, longitude, easting_m, northing_m, value, provisional


class Crossing(NamedTuple):
    t_ms: int  # of the later pass
    earlier_ms: int
    quantity: str
    latitude: float
    longitude: float
    easting_m: float
    northing_m: float
    value: float
    earlier_value: float
    provisional: bool


class Mistie(NamedTuple):
    """A crossing of two lines, with the port ties applied."""

    t_ms: int
    earlier_ms: int
    quantity: str
    latitude: float
    longitude: float
    easting_m: float
    northing_m: float
    value: float
    earlier_value: float
    provisional: bool
    line_ms: int  # the keys of the two lines
    earlier_line_ms: int
    allowed: float


class Level(NamedTuple):
    """What levelling adds to one quantity along a line."""

    line_ms: int
    quantity: str
    shift: float
    drift_per_hour: float
    pivot_ms: int  # where the drift is nil
    crossovers: int


GRAVITY = Table("gravity_rows", GravityValue)
MAGNETICS = Table("magnetic_rows", MagneticValue)
SPARE_VALUES = Table("spare_value_rows", SpareValue)
GRAVIMETER_HEARD = Table("gravimeter_heard_rows", Heard)
MAGNETOMETER_HEARD = Table("magnetometer_heard_rows", Heard)
PORT_TIES = Table("port_tie_rows", PortTie)
SPARE_TIES = Table("spare_tie_rows", SpareTie)
STRAIGHTS = Table("straight_rows", Straight)
FIELD_LINES = Table("field_line_rows", FieldLine)
STRANDS = Table("strand_rows", Strand)
CROSSINGS = Table("crossing_rows", Crossing)
MISTIES = Table("mistie_rows", Mistie)
LEVELS = Table("level_rows", Level)
