"""The fields of simple bodies, at sea level. Depths are positive down."""

from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.fields.corrections import SLAB_MGAL_M
from fieldqc.fields.maps.grid import EarthField

GRAVITY_MGAL_M = SLAB_MGAL_M / (2 * np.pi)  # Newton's constant, for densities in g/cm3
A_M_PER_NT = 1 / (400 * np.pi)


class Box(NamedTuple):
    """A prism, with sides along the line and across it."""

    distance_m: float  # of its centre
    offset_m: float  # to starboard
    length_m: float
    width_m: float
    top_m: float
    thickness_m: float
    turn_deg: float = 0.0  # clockwise about its centre


def sheet_mgal(
    distance_m: Floats,
    start_m: float,
    end_m: float,
    depth_m: float,
    thickness_m: float,
    contrast_g_cm3: float,
) -> Floats:
    """A thin level sheet, by the angle that it subtends. Either end may be infinite."""
    angle = np.arctan2(end_m - distance_m, depth_m) - np.arctan2(start_m - distance_m, depth_m)
    return np.asarray(2 * GRAVITY_MGAL_M * contrast_g_cm3 * thickness_m * angle)


def cylinder_mgal(
    distance_m: Floats, centre_m: float, depth_m: float, radius_m: float, contrast_g_cm3: float
) -> Floats:
    return SLAB_MGAL_M * contrast_g_cm3 * radius_m**2 * depth_m / ((distance_m - centre_m) ** 2 + depth_m**2)


def polygon_mgal(distance_m: Floats, corners_m: Floats, contrast_g_cm3: float) -> Floats:
    """Talwani's sum over the edges. Corners are (distance, depth), in order either way round."""
    corners = corners_m[:, 0] + 1j * corners_m[:, 1]
    edges = np.roll(corners, -1) - corners
    first = corners - distance_m[:, None]
    second = first + edges
    cross = (first.conj() * second).imag
    # An edge in line with the station adds nothing, and has no logarithm if it ends there.
    counts = cross != 0
    turn = np.log(np.where(counts, second, 1) / np.where(counts, first, 1))
    terms = (
        cross * (edges.imag * turn.real - edges.real * turn.imag) / np.where(edges == 0, 1, abs(edges)) ** 2
    )
    sense = np.sign((corners.conj() * edges).imag.sum())
    return np.asarray(2 * GRAVITY_MGAL_M * contrast_g_cm3 * sense * terms.sum(axis=1))


def polygon_nt(distance_m: Floats, corners_m: Floats, magnetisation_a_m: complex, field: complex) -> Floats:
    """Total-field anomaly of a buried polygon, from the poles on its edges. Talwani and Heirtzler (1964).

    Both vectors are in the section, along plus i times down; `field` is the earth's, of unit length in 3D.
    An edge e from w1 to w2, as seen from the station, adds -(M.n) (|e| / e) ln(w2 / w1) / 2 pi to Hx - i Hz.
    """
    corners = corners_m[:, 0] + 1j * corners_m[:, 1]
    edges = np.roll(corners, -1) - corners
    first = corners - distance_m[:, None]
    poles = (magnetisation_a_m.conjugate() * edges).imag * np.sign((corners.conj() * edges).imag.sum())
    pull_a_m = -np.log(1 + edges / first) @ (poles / np.where(edges == 0, 1, edges)) / (2 * np.pi)
    return np.asarray((pull_a_m * field).real / A_M_PER_NT)


def crosses_itself(corners_m: Floats) -> bool:
    start = corners_m[:, 0] + 1j * corners_m[:, 1]
    edges = np.roll(start, -1) - start
    sides = [(edges.conj()[:, None] * (ends - start[:, None])).imag for ends in (start, np.roll(start, -1))]
    straddles = sides[0] * sides[1] < -1e-9 * np.abs(edges).max() ** 4
    return bool((straddles & straddles.T).any())


def prism_nt(
    distance_m: Floats,
    bearing_deg: float,
    box: Box,
    field: EarthField,
    magnetisations: list[tuple[float, float, float]],
) -> Floats:
    """Total-field anomaly along a line. Each magnetisation is in A/m, with inclination and declination."""
    import harmonica

    # The prism's own frame: "north" along its length, "east" across it.
    ahead = (distance_m - box.distance_m - 1j * box.offset_m) * np.exp(-1j * np.radians(box.turn_deg))
    north_deg = bearing_deg + box.turn_deg
    vectors = [
        harmonica.magnetic_angles_to_vec(a_m, dip, way - north_deg) for a_m, dip, way in magnetisations
    ]
    across, along = box.width_m / 2, box.length_m / 2
    sides = [-across, across, -along, along, -box.top_m - box.thickness_m, -box.top_m]
    stations = ahead.imag.copy(), ahead.real.copy(), np.zeros(len(distance_m))
    vector = harmonica.prism_magnetic(stations, sides, tuple(np.sum(vectors, axis=0)), "b", parallel=False)
    return np.asarray(
        harmonica.total_field_anomaly(vector, field.inclination_deg, field.declination_deg - north_deg)
    )
