"""The earth tide, after Longman (1959)."""

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.fields.corrections import MGAL_PER_M_S2
from fieldqc.fields.sphere import EARTH_RADIUS_M, points_m

_EPOCH_S = -2_209_032_000.0  # noon on 31 December 1899
_CENTURY_S = 36525 * 86400.0
_MOON_ECCENTRICITY, _EARTH_ECCENTRICITY, _MOTION_RATIO = 0.0549, 0.01675, 0.074804
_MOON_TILT_RAD, _OBLIQUITY_RAD = 0.089797, 0.409315
_MOON_DISTANCE_M, _SUN_DISTANCE_M = 3.84402e8, 1.495e11
_MOON_GM_M3_S2, _SUN_GM_M3_S2 = 4.9071e12, 1.3299e20
_ELASTIC_GAIN = 1.1575


def earth_tide_mgal(time_s: Floats, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
    """To add to a reading: the upward pull of moon and sun on an elastic earth."""
    centuries = (time_s - _EPOCH_S) / _CENTURY_S
    sun_mean = 4.881628 + 628.331951 * centuries
    ascension_deg = np.degrees(sun_mean) + (time_s % 86400 / 3600 - 12) * 15 + longitude_deg
    x, y, z = points_m(latitude_deg, ascension_deg).T / EARTH_RADIUS_M
    cosine, sine = np.cos(_OBLIQUITY_RAD), np.sin(_OBLIQUITY_RAD)
    zenith = np.array([x, y * cosine + z * sine, z * cosine - y * sine])  # on the ecliptic's axes
    radius_m = 6_378_270 / np.sqrt(1 + 0.006738 * np.sin(np.radians(latitude_deg)) ** 2)

    pull = np.zeros(len(time_s))
    for gm, place in (
        (_MOON_GM_M3_S2, _moon_m(centuries, sun_mean)),
        (_SUN_GM_M3_S2, _sun_m(centuries, sun_mean)),
    ):
        distance_m = np.linalg.norm(place, axis=0)
        c = (zenith * place).sum(axis=0) / distance_m
        degrees_two_and_three = 3 * c**2 - 1 + 1.5 * radius_m / distance_m * (5 * c**3 - 3 * c)
        pull += gm * radius_m / distance_m**3 * degrees_two_and_three
    return pull * _ELASTIC_GAIN * MGAL_PER_M_S2


def _moon_m(centuries: Floats, sun_mean: Floats) -> Floats:
    e, m = _MOON_ECCENTRICITY, _MOTION_RATIO
    mean = 4.720023 + 8399.709299 * centuries
    perigee = 5.835125 + 71.018009 * centuries
    node = 4.523589 - 33.757153 * centuries
    anomaly, evection, variation = mean - perigee, mean - 2 * sun_mean + perigee, 2 * (mean - sun_mean)
    from_node = mean - node + 2 * e * np.sin(anomaly) + 1.25 * e**2 * np.sin(2 * anomaly)
    from_node += 3.75 * m * e * np.sin(evection) + 1.375 * m**2 * np.sin(variation)
    nearer = e * np.cos(anomaly) + e**2 * np.cos(2 * anomaly)
    nearer += 1.875 * m * e * np.cos(evection) + m**2 * np.cos(variation)
    along, across = np.cos(from_node), np.sin(from_node) * np.cos(_MOON_TILT_RAD)
    direction = [
        along * np.cos(node) - across * np.sin(node),
        along * np.sin(node) + across * np.cos(node),
        np.sin(from_node) * np.sin(_MOON_TILT_RAD),
    ]
    place: Floats = np.array(direction) * _MOON_DISTANCE_M / (1 + nearer / (1 - e**2))
    return place


def _sun_m(centuries: Floats, mean: Floats) -> Floats:
    anomaly = mean - (4.908229 + 0.030005 * centuries)
    longitude = mean + 2 * _EARTH_ECCENTRICITY * np.sin(anomaly)
    direction = np.array([np.cos(longitude), np.sin(longitude), np.zeros(len(mean))])
    place: Floats = direction * _SUN_DISTANCE_M / (1 + _EARTH_ECCENTRICITY * np.cos(anomaly))
    return place
