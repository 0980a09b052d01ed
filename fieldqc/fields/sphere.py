"""Positions as points in space, where neither the 180th meridian nor a pole is a special case."""

import numpy as np

from fieldqc.arrays import Floats

EARTH_RADIUS_M = 6_371_008.8


def points_m(latitude_deg: Floats, longitude_deg: Floats) -> Floats:
    """Earth-centred points on the mean sphere, shaped (positions, 3)."""
    latitude, longitude = np.radians(latitude_deg), np.radians(longitude_deg)
    unit = [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    points: Floats = EARTH_RADIUS_M * np.stack(unit, axis=-1)
    return points


def positions_deg(points: Floats) -> tuple[Floats, Floats]:
    """The latitudes and longitudes over earth-centred points."""
    x, y, z = points.T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def steps_m(points: Floats) -> Floats:
    """The distance from each point to the next."""
    steps: Floats = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return steps
