"""Distances and directions on the ellipsoid, against true north.

A horizontal vector is a complex number, east + i north, so that turning one is a multiplication.
WGS 84's ellipsoid serves for every datum: over a cable's length the others differ by centimetres.
"""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fieldqc.arrays import Floats

if TYPE_CHECKING:
    from pyproj import Geod

Vectors = NDArray[np.complex128]

NO_VECTOR = complex(np.nan, np.nan)
SIGMAS_AT_95 = 2.4477  # the radius that holds 95% of a circular error, over its sigma on each axis

_SEMI_MAJOR_AXIS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 0.00669437999014


def vectors(east: ArrayLike, north: ArrayLike) -> Vectors:
    joined: Vectors = np.asarray(east, np.float64) + 1j * np.asarray(north, np.float64)
    return joined


def wrapped_deg(angle_deg: ArrayLike) -> Floats:
    """The same angle, from -180 up to 180."""
    return (np.asarray(angle_deg, np.float64) + 180) % 360 - 180


def towards(bearing_deg: ArrayLike) -> Vectors:
    """The unit vector along a bearing."""
    return 1j * np.exp(-1j * np.radians(np.asarray(bearing_deg, np.float64)))


def bearing_deg(vector: ArrayLike) -> Floats:
    degrees: Floats = (90 - np.angle(np.asarray(vector, np.complex128), deg=True)) % 360
    return degrees


def from_ship(heading_deg: ArrayLike, ahead: ArrayLike, starboard: ArrayLike) -> Vectors:
    """A vector given along and across the ship."""
    vector: Vectors = towards(heading_deg) * (np.asarray(ahead) - 1j * np.asarray(starboard))
    return vector


def metres_per_degree(latitude_deg: ArrayLike) -> tuple[Floats, Floats]:
    """Of latitude, and of longitude."""
    latitude = np.radians(np.asarray(latitude_deg, np.float64))
    squeeze = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    normal_m = np.radians(_SEMI_MAJOR_AXIS_M) / np.sqrt(squeeze)
    return normal_m * (1 - _ECCENTRICITY_SQUARED) / squeeze, normal_m * np.cos(latitude)


def between_m(latitude: Floats, longitude: Floats, to_latitude: Floats, to_longitude: Floats) -> Vectors:
    """From one place to another nearby."""
    north_m, east_m = metres_per_degree((latitude + to_latitude) / 2)
    return vectors(wrapped_deg(to_longitude - longitude) * east_m, (to_latitude - latitude) * north_m)


def moved(latitude: Floats, longitude: Floats, by_m: Vectors) -> tuple[Floats, Floats]:
    """The end of the geodesic that starts along `by_m`, and is as long."""
    start = np.broadcast_arrays(longitude, latitude, bearing_deg(by_m), abs(by_m))
    to_longitude, to_latitude, _ = _ellipsoid().fwd(*(part.ravel().tolist() for part in start))
    return np.reshape(to_latitude, start[0].shape), np.reshape(to_longitude, start[0].shape)


def geodesic_m(latitude: Floats, longitude: Floats, to_latitude: Floats, to_longitude: Floats) -> Vectors:
    """The geodesic between two places any way apart: its length, along its bearing at the first."""
    ends = np.broadcast_arrays(longitude, latitude, to_longitude, to_latitude)
    azimuth_deg, _, length_m = _ellipsoid().inv(*(part.ravel().tolist() for part in ends))
    sights: Vectors = (towards(azimuth_deg) * np.array(length_m)).reshape(ends[0].shape)
    return sights


@dataclass(frozen=True)
class Plane:
    """Latitude and longitude scaled to be metres at an origin. North is up everywhere on it."""

    latitude: float
    longitude: float

    @classmethod
    def among(cls, latitude: Floats, longitude: Floats) -> Self:
        """Centred where no wild fix can pull it."""
        middle = np.argsort(latitude, kind="stable")[len(latitude) // 2]
        return cls(float(latitude[middle]), float(longitude[middle]))

    def points(self, latitude: Floats, longitude: Floats) -> Vectors:
        north_m, east_m = metres_per_degree(self.latitude)
        return vectors(wrapped_deg(longitude - self.longitude) * east_m, (latitude - self.latitude) * north_m)

    def places(self, points: Vectors) -> tuple[Floats, Floats]:
        north_m, east_m = metres_per_degree(self.latitude)
        return self.latitude + points.imag / north_m, wrapped_deg(self.longitude + points.real / east_m)

    def drawn(self, true: Vectors, latitude: Floats) -> Vectors:
        """A true vector at this latitude, as it lies on the plane."""
        north, east = self._stretch(latitude)
        return vectors(true.real * east, true.imag * north)

    def true(self, drawn: Vectors, latitude: Floats) -> Vectors:
        north, east = self._stretch(latitude)
        return vectors(drawn.real / east, drawn.imag / north)

    def _stretch(self, latitude: Floats) -> tuple[Floats, Floats]:
        here, there = metres_per_degree(self.latitude), metres_per_degree(latitude)
        return here[0] / there[0], here[1] / there[1]


@cache
def _ellipsoid() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")
