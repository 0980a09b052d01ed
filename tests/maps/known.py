"""Fields in closed form, written without the code under test, and a way to call the commands."""

import json

import numpy as np
from click.testing import CliRunner

from fieldqc.fields.maps.grid import Grid
from fieldqc_tui.cli import fieldqc

NEWTON = 6.674e-11 * 1e3 * 1e5  # mGal, for g/cm3 and metres
EAST_M, NORTH_M = 400_000, 4_590_000


def nodes(half_m=8000, step_m=200):
    """Not square, so that swapped axes show."""
    return np.meshgrid(
        np.arange(-half_m, half_m + 1.0, step_m), np.arange(-half_m + 1000, half_m + 1.0, step_m)
    )


def grid_of(east, north, values, **more):
    return Grid(east[0] + EAST_M, north[:, 0] + NORTH_M, values, **more)


def point_mass(east, north, depth_m, mass=1.5e9):
    """The mass is in g/cm3 times m3."""
    return NEWTON * mass * depth_m / (east**2 + north**2 + depth_m**2) ** 1.5


def unit_vector(inclination_deg, declination_deg):
    """East, north and down."""
    dip, way = np.radians([inclination_deg, declination_deg])
    return np.array([np.cos(dip) * np.sin(way), np.cos(dip) * np.cos(way), np.sin(dip)])


def dipole(east, north, depth_m, inclination_deg, declination_deg, moment=1.5e9):
    """The total-field anomaly of an induced moment, in A m2."""
    f = unit_vector(inclination_deg, declination_deg)
    r = np.sqrt(east**2 + north**2 + depth_m**2)
    cosine = (f[0] * east + f[1] * north - f[2] * depth_m) / r
    return 100 * moment * (3 * cosine**2 - 1) / r**3


def contact(
    x, depth_m, dip_deg=90, inclination_deg=90, off_north_deg=0, susceptibility_si=0.01, field_nt=47_000
):
    """Nabighian's sloping contact, magnetic towards greater x. At the pole it is the textbook arctangent."""
    inclination, off, dip = np.radians([inclination_deg, off_north_deg, dip_deg])
    c = 1 - np.cos(inclination) ** 2 * np.sin(off) ** 2
    phase = 2 * np.arctan2(np.sin(inclination), np.cos(inclination) * np.cos(off)) - dip - np.pi / 2
    size = susceptibility_si / (2 * np.pi) * field_nt * c * np.sin(dip)
    return size * (np.cos(phase) * np.arctan(x / depth_m) + np.sin(phase) * np.log(np.hypot(x, depth_m)))


def prism(east, north, sides, inclination_deg, declination_deg, magnetisation_a_m, order=16):
    """A sum of dipoles at Gauss points. The sides are west, east, south, north, top and base."""
    at, weights = np.polynomial.legendre.leggauss(order)
    low, high = np.reshape(sides, (3, 2)).T
    x, y, z = (
        axis.ravel() for axis in np.meshgrid(*((low + high)[:, None] + (high - low)[:, None] * at) / 2)
    )
    volumes = np.einsum("i,j,k", weights, weights, weights).ravel() * np.prod(high - low) / 8
    fields = dipole(east[:, None] - x, north[:, None] - y, z, inclination_deg, declination_deg, volumes)
    return magnetisation_a_m * fields.sum(axis=1)


def save_table(path, **columns):
    rows = np.column_stack([np.ravel(column) for column in columns.values()])
    np.savetxt(path, rows, "%.10g", ",", header=",".join(columns), comments="")
    return path


def run(*words):
    result = CliRunner().invoke(fieldqc, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout) if "--json" in words else result.output


def refusal(*words):
    result = CliRunner().invoke(fieldqc, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code != 0, result.output
    return result.stderr
