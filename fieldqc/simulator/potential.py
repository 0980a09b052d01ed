"""The gravity and magnetic fields that the ship sails through."""

from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.simulator.geology import Geology
from fieldqc.simulator.scenario import Gravimeter, Magnetometer
from fieldqc.simulator.voyage import Track, Voyage

SLAB_MGAL_PER_M = 0.04193  # for each g/cm3
SEA_WATER_G_CM3 = 1.03


class Gravity(NamedTuple):
    """Unfiltered, with no heave. A meter reads normal + free-air - Eotvos."""

    time_s: Floats
    normal_mgal: Floats
    eotvos_mgal: Floats
    free_air_mgal: Floats
    bouguer_mgal: Floats


class Magnetics(NamedTuple):
    """At the sensor."""

    time_s: Floats
    easting_m: Floats
    northing_m: Floats
    igrf_nt: Floats
    anomaly_nt: Floats


def gravity(geology: Geology, meter: Gravimeter, track: Track) -> Gravity:
    from boule import GRS80

    latitude = np.radians(track.latitude)
    normal = GRS80.normal_gravity((track.longitude, track.latitude, np.zeros_like(latitude)))
    east_radius_m = GRS80.prime_vertical_radius(np.sin(latitude))
    north_radius_m = east_radius_m**3 * (1 - GRS80.first_eccentricity**2) / GRS80.semimajor_axis**2
    coriolis = 2 * GRS80.angular_velocity * track.east_m_s * np.cos(latitude)
    eotvos = 1e5 * (coriolis + track.east_m_s**2 / east_radius_m + track.north_m_s**2 / north_radius_m)

    east, north = track.easting_m - geology.origin_m[0], track.northing_m - geology.origin_m[1]
    free_air = 12 + 9 * np.sin(east / 14_000) + 6 * np.sin(north / 9_000)
    for body in geology.earth.bodies:
        away_m = np.hypot(east - body.centre_m[0], north - body.centre_m[1])
        free_air += body.peak_mgal * (1 + (away_m / body.depth_m) ** 2) ** -1.5
    depth_m = geology.depth_m(track.easting_m, track.northing_m)
    slab = SLAB_MGAL_PER_M * (meter.bouguer_density_g_cm3 - SEA_WATER_G_CM3) * depth_m
    return Gravity(track.time_s, normal, eotvos, free_air, free_air + slab)


class MagneticField:
    def __init__(self, voyage: Voyage) -> None:
        self._voyage = voyage

    def _terms(self, easting_m: Floats, northing_m: Floats) -> Floats:
        origin = self._voyage.origin_m
        x, y = (easting_m - origin[0]) / 1e5, (northing_m - origin[1]) / 1e5
        return np.stack([np.ones_like(x), x, y, x * x, x * y, y * y], axis=-1)

    @cached_property
    def _igrf(self) -> Floats:
        """Quadratic fits, as (start and end, terms, east north up): the model is too slow for a month."""
        import ppigrf

        voyage = self._voyage
        sailed = voyage.grid_m(np.linspace(voyage.start_s, voyage.end_s, 2000))
        nodes = np.meshgrid(*(np.linspace(axis.min() - 2000, axis.max() + 2000, 4) for axis in sailed))
        easting, northing = (axis.ravel() for axis in nodes)
        latitude, longitude = voyage.geographic(easting, northing)
        dates = [datetime.fromtimestamp(t, UTC).replace(tzinfo=None) for t in (voyage.start_s, voyage.end_s)]
        field = np.stack(ppigrf.igrf(longitude, latitude, 0, dates), axis=-1)
        return np.asarray(np.linalg.pinv(self._terms(easting, northing)) @ field)

    def at(self, sensor: Magnetometer, time_s: Floats) -> Magnetics:
        voyage = self._voyage
        easting, northing = voyage.grid_m(
            time_s - sensor.antenna_to_sensor_m / voyage.scenario.ship.speed_m_s
        )
        first, last = self._terms(easting, northing) @ self._igrf
        field = (
            first + (last - first) * ((time_s - voyage.start_s) / (voyage.end_s - voyage.start_s))[:, None]
        )
        along = self._igrf[0, 0] / np.linalg.norm(self._igrf[0, 0])
        east, north = easting - voyage.origin_m[0], northing - voyage.origin_m[1]
        anomaly = 30 * np.sin(east / 6_000) * np.cos(north / 8_000)
        for body in voyage.scenario.earth.bodies:
            ray = np.stack(
                [east - body.centre_m[0], north - body.centre_m[1], np.full_like(east, body.depth_m)]
            )
            distance_m = np.linalg.norm(ray, axis=0)
            cosine = along @ ray / distance_m
            anomaly += body.peak_nt * (body.depth_m / distance_m) ** 3 * (3 * cosine**2 - 1) / 2
        return Magnetics(time_s, easting, northing, np.linalg.norm(field, axis=1), anomaly)
