"""`[navigation]`, `[sounder]`, `[[station]]`, `[loran]` and `[[line]]`."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fieldqc.settings.base import LOWER_CASE, FilePath, Name, NotNegative, Positive, Settings, plausible

Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
GridPoint = tuple[float, float]  # easting, northing


class Antenna(Settings):
    """Where a position feed's antenna stands, from the point that all offsets are measured from."""

    feed: Name
    ahead_m: float = 0.0
    starboard_m: float = 0.0


class ControlPoint(Settings):
    """A mark known both on the fixes' datum and on the map that the survey must join."""

    name: Name
    latitude: Latitude
    longitude: Longitude
    easting_m: float
    northing_m: float
    within_m: Positive = 5.0


class Navigation(Settings):
    datum: str = "EPSG:4326"
    operation: tuple[int, ...] = ()  # EPSG codes of the datum shifts to use
    helmert: tuple[float, ...] | None = None
    control: tuple[ControlPoint, ...] = ()
    fix_sigma_m: Positive | None = None
    latency_s: Annotated[float, Field(ge=0, le=10)] | None = None
    antenna: tuple[Antenna, ...] = ()
    jump_m: Positive = 5.0
    gap_s: Annotated[float, Field(gt=0, le=120)] = 5.0
    receivers_differ_m: Positive = 15.0
    lowest_pass_deg: NotNegative = 10.0
    highest_pass_deg: Positive = 75.0
    range_sigma_m: Positive = 3.0
    antenna_height_m: float = 0.0
    near: GridPoint | None = None
    preplot: FilePath | None = None
    compass_offsets_m: tuple[NotNegative, ...] = ()  # from the source, of compass 1, 2 and so on
    compass_declination_deg: Annotated[float, Field(ge=-180, le=180)] | None = (
        None  # east; 0 if they read true
    )
    on_line_m: Positive = 200.0
    plotted_point: Annotated[Literal["source", "midpoint"], LOWER_CASE] = "source"

    @model_validator(mode="after")
    def _shifts_one_way(self) -> Self:
        if self.helmert is not None and len(self.helmert) not in (3, 7):
            raise ValueError("give `helmert` three shifts, or those, three rotations and a scale")
        if self.helmert is not None and self.operation:
            raise ValueError("give `operation` or `helmert`, not both")
        return self


class Sounder(Settings):
    draft_m: Annotated[float, plausible(-100, 100, "metres")] | None = None
    assumed_velocity_m_s: Annotated[float, Field(ge=1300, le=1700)] | None = None
    true_velocity_m_s: Annotated[float, Field(ge=1300, le=1700)] | None = None
    bar_check: tuple[tuple[Positive, Positive], ...] = ()  # the bar's depth, and the reading
    spike_percent: Positive = 5.0

    @model_validator(mode="after")
    def _is_calibrated_one_way(self) -> Self:
        if (self.assumed_velocity_m_s is None) != (self.true_velocity_m_s is None):
            raise ValueError("give both `assumed_velocity_m_s` and `true_velocity_m_s`, or neither")
        if self.bar_check and (self.draft_m is not None or self.true_velocity_m_s):
            raise ValueError("`bar_check` gives the draft and the speed of sound; remove those keys, or it")
        if self.bar_check:
            (shallow, first), (deep, last) = min(self.bar_check), max(self.bar_check)
            if last <= first or not 0.85 < (deep - shallow) / (last - first) < 1.15:
                raise ValueError(
                    "give `bar_check` as [bar depth, reading] at two or more depths, all in metres, "
                    "such as [[10, 6.4], [30, 26.1]]"
                )
        return self


class ShoreStation(Settings):
    name: Name
    latitude: Latitude | None = None  # on the fixes' datum
    longitude: Longitude | None = None
    easting_m: float | None = None
    northing_m: float | None = None
    height_m: float = 0.0
    correction_m: float = 0.0

    @model_validator(mode="after")
    def _has_one_place(self) -> Self:
        given = [
            value is not None for value in (self.latitude, self.longitude, self.easting_m, self.northing_m)
        ]
        if given not in ([True, True, False, False], [False, False, True, True]):
            raise ValueError("give either `latitude` and `longitude`, or `easting_m` and `northing_m`")
        return self


class Secondary(Settings):
    name: Name
    latitude: Latitude  # on the fixes' datum
    longitude: Longitude
    coding_delay_us: float = Field(ge=5_000, le=100_000)
    correction_us: float = Field(0.0, ge=-100, le=100)  # added to what the receiver reads


class Loran(Settings):
    """One LORAN-C chain."""

    latitude: Latitude  # of the master
    longitude: Longitude
    secondary: tuple[Secondary, ...]
    sigma_us: Positive = 0.1

    @model_validator(mode="after")
    def _can_fix(self) -> Self:
        places = {(each.latitude, each.longitude) for each in self.secondary} | {
            (self.latitude, self.longitude)
        }
        delays = {each.coding_delay_us for each in self.secondary}
        if len(self.secondary) < 2:
            raise ValueError("a fix takes two secondaries; add a [[loran.secondary]]")
        if len(places) <= len(self.secondary) or len(delays) < len(self.secondary):
            raise ValueError(
                "two of its stations have the same place or the same `coding_delay_us`; correct one"
            )
        return self


class Line(Settings):
    name: Name
    start: GridPoint
    end: GridPoint
    via: tuple[GridPoint, ...] = ()  # doglegs
    first_shot: int | None = None  # at `start`
    increment: int = 1  # from one shot point to the next; negative where they fall

    @model_validator(mode="after")
    def _goes_somewhere(self) -> Self:
        if any(one == other for one, other in pairwise((self.start, *self.via, self.end))):
            raise ValueError("two of its points in a row are the same; correct `start`, `via` or `end`")
        if self.increment == 0:
            raise ValueError("`increment` is 0; give 1 for rising shot points or -1 for falling ones")
        return self
