"""Where the ship truly is, as a function of time, so that a month of it need not be held in memory."""

import math
import warnings
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.navigation.route import Piece, Route
from fieldqc.simulator.chance import sway
from fieldqc.simulator.scenario import Line, Scenario

if TYPE_CHECKING:
    from pyproj import Geod, Transformer

WGS84 = "EPSG:4326"


@dataclass(frozen=True)
class Track:
    """The antenna. Latitude and longitude are on WGS 84; velocities are true, and over the ground."""

    time_s: Floats
    latitude: Floats
    longitude: Floats
    easting_m: Floats
    northing_m: Floats
    heading_deg: Floats
    east_m_s: Floats
    north_m_s: Floats

    @property
    def speed_m_s(self) -> Floats:
        return np.hypot(self.east_m_s, self.north_m_s)

    @property
    def course_deg(self) -> Floats:
        return np.degrees(np.arctan2(self.east_m_s, self.north_m_s)) % 360


class Pass(NamedTuple):
    """One sequence: the time from its first shot point to its last."""

    line: str
    sequence: int
    start_s: float
    end_s: float
    grid_bearing_deg: float  # as sailed


@cache
def _transformer(target: str, latitude: float, longitude: float) -> "Transformer":
    """From WGS 84, by the one operation that is best at this place."""
    from pyproj.transformer import AreaOfInterest, TransformerGroup

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of better operations whose grids are not installed
        area = AreaOfInterest(longitude, latitude, longitude, latitude)
        here = TransformerGroup(WGS84, target, always_xy=True, area_of_interest=area).transformers
        return (here or TransformerGroup(WGS84, target, always_xy=True).transformers)[0]


def _ellipsoid() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")


def moved(
    latitude: Floats, longitude: Floats, azimuth_deg: Floats, distance_m: Floats
) -> tuple[Floats, Floats]:
    longitude, latitude, _ = _ellipsoid().fwd(longitude, latitude, azimuth_deg, distance_m)
    return np.asarray(latitude), np.asarray(longitude)


class Voyage:
    """Every `time_s` here is in seconds since 1970."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        zone = int((scenario.longitude + 180) // 6) % 60 + 1
        self.crs = scenario.crs or f"EPSG:{(32600 if scenario.latitude >= 0 else 32700) + zone}"
        self._to_grid = _transformer(self.crs, scenario.latitude, scenario.longitude)
        easting, northing = self._to_grid.transform(scenario.longitude, scenario.latitude)
        self.origin_m = (float(round(easting)), float(round(northing)))
        ship = scenario.ship
        self._step_back_m = scenario.spread.antenna_to_source_m if scenario.spread else 0.0
        run_ins_m = [ship.lead_in_m] + [ship.run_in_m] * (len(scenario.lines) - 1)
        legs = [self._leg(line, run_in_m) for line, run_in_m in zip(scenario.lines, run_ins_m, strict=True)]
        onward = legs[-1]._replace(length_m=legs[-1].length_m + ship.lead_out_m)
        self._route = Route([*legs[:-1], onward], ship.turn_radius_m)
        self.start_s = float(round(scenario.start.timestamp()))
        self.end_s = self.start_s + math.ceil(self._route.length_m / ship.speed_m_s)
        self.passes = [
            Pass(
                line.name,
                sequence,
                self.start_s + float(from_m + run_in_m + self._step_back_m) / ship.speed_m_s,
                self.start_s + float(from_m + leg.length_m - ship.run_out_m) / ship.speed_m_s,
                math.degrees(leg.bearing_rad) % 360,
            )
            for sequence, (line, leg, from_m, run_in_m) in enumerate(
                zip(scenario.lines, legs, self._route.leg_starts_m, run_ins_m, strict=True), 1
            )
        ]

    def _shot_points(self, line: Line) -> tuple[Ints, Floats]:
        """Their numbers, and their distances from the preplot's start, in the order fired."""
        spread = self.scenario.spread
        interval_m = spread.shot_interval_m if spread else line.length_m
        whole = (line.first_shot, line.first_shot + int(line.length_m / interval_m + 1e-9))
        first, last = line.shots if line.shots and spread else whole
        step = 1 if last >= first else -1
        numbers = np.arange(first, last + step, step, dtype=np.int64)
        return numbers, (numbers - line.first_shot).astype(float) * interval_m

    def _leg(self, line: Line, run_in_m: float) -> Piece:
        _, along_m = self._shot_points(line)
        backwards = along_m[-1] < along_m[0]
        east, north = line.point_m(along_m[0] + (run_in_m if backwards else -run_in_m))
        length_m = run_in_m + np.ptp(along_m) + self._step_back_m + self.scenario.ship.run_out_m
        bearing = math.radians(line.grid_bearing_deg + 180 * backwards)
        return Piece(east + self.origin_m[0], north + self.origin_m[1], bearing, float(length_m))

    def grid_m(self, time_s: Floats) -> tuple[Floats, Floats]:
        ship, seed = self.scenario.ship, self.scenario.seed
        elapsed_s = time_s - self.start_s
        easting, northing = self._route.at(elapsed_s * ship.speed_m_s)
        return (
            easting + ship.wander_m * sway(seed, "wander east", elapsed_s, 240, 1100),
            northing + ship.wander_m * sway(seed, "wander north", elapsed_s, 240, 1100),
        )

    def geographic(self, easting_m: Floats, northing_m: Floats) -> tuple[Floats, Floats]:
        longitude, latitude = self._to_grid.transform(easting_m, northing_m, direction="INVERSE")
        return np.asarray(latitude), np.asarray(longitude)

    def on_fix_datum(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        scenario = self.scenario
        if scenario.navigation.datum != WGS84:
            shift = _transformer(scenario.navigation.datum, scenario.latitude, scenario.longitude)
            longitude, latitude = shift.transform(longitude, latitude)
        return latitude, longitude

    def track(self, time_s: Floats) -> Track:
        ship, half_s = self.scenario.ship, 0.25
        easting, northing = self.grid_m(time_s)
        latitude, longitude = self.geographic(easting, northing)
        before = self.geographic(*self.grid_m(time_s - half_s))
        after = self.geographic(*self.grid_m(time_s + half_s))
        course_deg, _, run_m = _ellipsoid().inv(before[1], before[0], after[1], after[0])
        east = run_m / (2 * half_s) * np.sin(np.radians(course_deg))
        north = run_m / (2 * half_s) * np.cos(np.radians(course_deg))
        # The bow points along the way made through the water, so a cross-current makes the ship crab.
        heading = np.degrees(np.arctan2(east - ship.current_m_s[0], north - ship.current_m_s[1]))
        heading += ship.yaw_deg * sway(self.scenario.seed, "yaw", time_s - self.start_s, 14, 70)
        return Track(time_s, latitude, longitude, easting, northing, heading % 360, east, north)

    def source_m(self, time_s: Floats) -> tuple[Floats, Floats]:
        """The gun tows dead astern, along the true heading."""
        at = self.track(time_s)
        distance_m = np.full(len(time_s), self._step_back_m)
        latitude, longitude = moved(at.latitude, at.longitude, at.heading_deg + 180, distance_m)
        easting, northing = self._to_grid.transform(longitude, latitude)
        return np.asarray(easting), np.asarray(northing)

    def firing_times_s(self, sailed: Pass) -> tuple[Ints, Floats]:
        """Shot numbers, and the whole milliseconds at which the gun comes abeam of their points."""
        line = self.scenario.lines[sailed.sequence - 1]
        numbers, along_m = self._shot_points(line)
        east, north = np.add(self.origin_m, line.point_m(along_m[0]))
        wanted_m, bearing = abs(along_m - along_m[0]), math.radians(sailed.grid_bearing_deg)
        time_s = sailed.start_s + wanted_m / self.scenario.ship.speed_m_s
        if self.scenario.towing and (interval_s := self.scenario.towing.shot_interval_s):
            return numbers, np.round(sailed.start_s + interval_s * np.arange(len(numbers), dtype=float), 3)
        for _ in range(4):
            easting, northing = self.source_m(time_s)
            made_m = (easting - east) * math.sin(bearing) + (northing - north) * math.cos(bearing)
            time_s = time_s + (wanted_m - made_m) / self.scenario.ship.speed_m_s
        return numbers, np.round(time_s, 3)
