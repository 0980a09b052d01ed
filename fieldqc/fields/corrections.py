"""What turns a moving meter's reading into an anomaly. All are in mGal."""

from typing import Literal

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.fields.sphere import EARTH_RADIUS_M

EARTH_ROTATION_RAD_S = 7.292115e-5
MGAL_PER_M_S2 = 1e5
FREE_AIR_MGAL_M = 0.3086
SEA_WATER_G_CM3 = 1.03
SLAB_MGAL_M = 0.04193  # for a density of 1 g/cm3

Normal = Literal["GRS80", "GRS67"]


def eotvos_mgal(latitude_deg: Floats, east_m_s: Floats, north_m_s: Floats) -> Floats:
    """To add to gravity read on a moving ship; the speeds are over ground, against true north."""
    coriolis = 2 * EARTH_ROTATION_RAD_S * east_m_s * np.cos(np.radians(latitude_deg))
    correction: Floats = (coriolis + (east_m_s**2 + north_m_s**2) / EARTH_RADIUS_M) * MGAL_PER_M_S2
    return correction


def eotvos_sigma_mgal(latitude_deg: Floats, east_m_s: Floats, north_m_s: Floats, sigma_m_s: Floats) -> Floats:
    """The error in the Eötvös correction that an error of `sigma_m_s` in each speed implies."""
    per_east = 2 * EARTH_ROTATION_RAD_S * np.cos(np.radians(latitude_deg)) + 2 * east_m_s / EARTH_RADIUS_M
    sigma: Floats = np.hypot(per_east, 2 * north_m_s / EARTH_RADIUS_M) * sigma_m_s * MGAL_PER_M_S2
    return sigma


def normal_gravity_mgal(latitude_deg: Floats, system: Normal) -> Floats:
    """Gravity on the reference ellipsoid."""
    if system == "GRS67":
        square = np.sin(np.radians(latitude_deg)) ** 2
        gravity: Floats = 978031.846 * (1 + 0.005278895 * square + 0.000023462 * square**2)
        return gravity
    import boule

    return np.asarray(boule.GRS80.normal_gravity((None, latitude_deg, 0.0)))


def bouguer_slab_mgal(depth_m: Floats, density_g_cm3: float) -> Floats:
    """To add to free-air gravity: the pull of rock in place of the water."""
    return SLAB_MGAL_M * (density_g_cm3 - SEA_WATER_G_CM3) * depth_m


def tie_bias_mgal(pier_mgal: float, pier_height_m: float, scale: float, reading: float) -> float:
    """The bias that makes the mean moored reading equal the pier's gravity, brought down to the water."""
    return pier_mgal + FREE_AIR_MGAL_M * pier_height_m - scale * reading
