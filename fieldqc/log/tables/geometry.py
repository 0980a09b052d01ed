"""The true geometry: where positions put the gear, and how far swell and tide lift it."""

from typing import NamedTuple

from fieldqc.log.table import Table


class CablePlot(NamedTuple):
    """One streamer at one shot."""

    t_ms: int
    streamer: int  # of the layout's
    near_easting_m: float
    near_northing_m: float
    far_easting_m: float
    far_northing_m: float
    grid_course_deg: float | None
    feather_deg: float | None
    buoy_easting_m: float | None = None
    buoy_northing_m: float | None = None
    planned_deg: float | None = None  # the preplot's bearing on the grid there, the way that it is sailed
    grid_scale: float = 1.0  # metres on the grid to one on the sea


class Chainage(NamedTuple):
    """How far the sources have come since their run's first shot, and the axis that this is measured on."""

    t_ms: int
    run: int
    station: int
    shot: int
    along_cdps: float
    placed_ms: int | None = None  # the last shot so far that has a position; the others are None before it
    axis_deg: float | None = None  # on the grid
    axis_scale: float | None = None  # as `CablePlot.grid_scale`
    origin_m: float | None = None  # how far along the axis CDPs are counted from

    @property
    def is_placed(self) -> bool:
        return self.placed_ms == self.t_ms


class SeabedTimes(NamedTuple):
    t_ms: int  # the record's key
    times_ms: bytes  # float32 (sources, groups), streamer by streamer from near to far; NaN for none


class SwellStatics(NamedTuple):
    t_ms: int  # the shot's
    streamer: int
    source_ms: float  # how late the swell made its echoes
    groups_ms: str  # JSON: the same for each group from near to far, over the source's
    measured_by: str  # seabed or heave


class WaterLevel(NamedTuple):
    """The tide at one shot."""

    place: int  # the middle of the CDPs that it feeds
    t_ms: int
    shot: int
    level_m: float  # above the datum
    late_ms: float  # how late that made its echoes
    given_by: str  # the feed's name, or the table's


CABLE_PLOTS = Table("cable_plot_rows", CablePlot)
CHAINAGES = Table("chainage_rows", Chainage)
SEABED_TIMES = Table("seabed_time_rows", SeabedTimes, by_record=True)
SWELL_STATICS = Table("swell_static_rows", SwellStatics)
WATER_LEVELS = Table("water_level_rows", WaterLevel)
