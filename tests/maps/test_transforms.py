import numpy as np
import pytest

from fieldqc.fields.maps import separation, transforms
from fieldqc.fields.maps.grid import EarthField
from tests.maps.known import EAST_M, dipole, grid_of, nodes, point_mass

EAST, NORTH = nodes()
PLANE = 30 + EAST / 1000 - NORTH / 2000
MASS = grid_of(EAST, NORTH, point_mass(EAST, NORTH, 1000))


def error_share(grid, truth):
    return np.nanmax(np.abs(grid.values - truth)) / np.abs(truth).max()


def gradient(east=0, north=0, down=0):
    return point_mass(EAST + east / 2, NORTH + north / 2, 1000 - down / 2) - point_mass(
        EAST - east / 2, NORTH - north / 2, 1000 + down / 2
    )


def test_a_point_mass_continued_upward_is_a_deeper_one():
    assert error_share(transforms.upward(MASS, 400), point_mass(EAST, NORTH, 1400)) < 0.005


def test_a_regional_and_blanks_come_through_continuation_unchanged():
    blank = (np.hypot(EAST - 2500, NORTH) < 800) | (EAST + NORTH < -6000)
    raised = transforms.upward(grid_of(EAST, NORTH, np.where(blank, np.nan, MASS.values + PLANE)), 400)
    assert (np.isnan(raised.values) == blank).all()
    assert error_share(raised.holding(raised.values - PLANE), point_mass(EAST, NORTH, 1400)) < 0.02


def test_downward_continuation_sharpens_the_mass_and_not_the_noise():
    noisy = MASS.holding(MASS.values + np.random.default_rng(0).normal(0, 0.01, EAST.shape))
    assert error_share(transforms.downward(noisy, 300), point_mass(EAST, NORTH, 700)) < 0.04


@pytest.mark.parametrize("direction", ["east", "north", "down"])
def test_derivatives_match_the_closed_form(direction):
    slope = {"east": 1e-3, "north": -5e-4, "down": 0}[direction]
    found = transforms.derivative(MASS.holding(MASS.values + PLANE), direction)
    assert error_share(found, gradient(**{direction: 1}) + slope) < 0.005


def test_the_second_derivative_over_a_mass_is_six_over_the_depth_squared():
    assert transforms.derivative(MASS, "down", 2).values.max() == pytest.approx(
        6e-6 * MASS.values.max(), rel=0.005
    )


def test_gradient_signal_and_tilt_match_the_closed_form():
    horizontal, down = np.hypot(gradient(east=1), gradient(north=1)), gradient(down=1)
    assert error_share(transforms.horizontal_gradient(MASS), horizontal) < 0.005
    assert error_share(transforms.analytic_signal(MASS), np.hypot(horizontal, down)) < 0.005
    near = np.hypot(EAST, NORTH) < 2000
    assert transforms.tilt(MASS).values[near] == pytest.approx(
        np.degrees(np.arctan2(down, horizontal))[near], abs=1
    )


@pytest.mark.parametrize("angles", [(58, 5), (-35, -40)])
def test_reduction_to_the_pole_gives_the_vertical_dipole(angles):
    reduced = transforms.reduce_to_pole(MASS.holding(dipole(EAST, NORTH, 1000, *angles)), EarthField(*angles))
    assert error_share(reduced, dipole(EAST, NORTH, 1000, 90, 0)) < 0.01


def test_at_the_equator_the_reduced_peak_is_weak_but_in_place():
    values = transforms.reduce_to_pole(MASS.holding(dipole(EAST, NORTH, 1000, 0, 0)), EarthField(0, 0)).values
    assert values[(EAST == 0) & (NORTH == 0)] == values.max()
    assert 0.5 < values.max() / 300 < 1


def test_pseudo_gravity_of_a_dipole_is_a_point_mass():
    found = transforms.pseudo_gravity(
        MASS.holding(dipole(EAST, NORTH, 1000, 58, 5)), EarthField(58, 5), 0.6, 2
    )
    truth = 0.3 * MASS.values
    assert np.ptp(found.values - truth) < 0.04 * truth.max()


def test_a_local_anomaly_does_not_pull_on_the_regional():
    bump, bowl = 20 * np.exp(-(EAST**2 + NORTH**2) / 1500**2), PLANE + (EAST / 4000) ** 2
    assert error_share(separation.residual(MASS.holding(bump + bowl), 2), bump) < 0.002


def test_the_bands_of_a_spike_are_the_differences_of_its_means():
    centre = (EAST == 0) & (NORTH == 0)
    spike = MASS.holding(centre + PLANE)
    peaks = [separation.band(spike, name).values[centre][0] for name in ("shallow", "structure", "regional")]
    assert peaks == pytest.approx([1 - 1 / 9, 1 / 9 - 1 / 49, 1 / 49 - 1 / 225])
    assert separation.band(spike, "regional").values[0] == pytest.approx(0, abs=1e-9)


def test_maxima_and_terraces_find_a_buried_edge():
    step = MASS.holding(np.arctan((EAST - 1030) / 600))
    rows, columns = np.nonzero(np.isfinite(separation.gradient_maxima(step).values))
    assert set(step.easting_m[columns] - EAST_M) == {1000}
    assert len(rows) >= len(step.northing_m) - 2
    rises = np.diff(separation.terrace(step).values[10])
    assert rises.max() > 0.85 * rises.sum()
    assert EAST[0, rises.argmax()] == 1000


def test_the_pseudo_magnetic_field_of_a_mass_is_a_dipoles_at_the_pole():
    found = transforms.pseudo_magnetic(MASS, density_g_cm3=0.5, magnetisation_a_m=2)
    assert error_share(found, dipole(EAST, NORTH, 1000, 90, 0, moment=1.5e9 / 0.5 * 2)) < 0.005


def test_local_wavenumber_and_phase_over_a_mass_and_blanks_far_from_it():
    wavenumber, phase = transforms.local_wavenumber(MASS).values, transforms.local_phase(MASS).values
    over, far = (EAST == 0) & (NORTH == 0), np.hypot(EAST, NORTH) > 4000
    assert wavenumber[over] == pytest.approx(3 / 1000, rel=0.01)  # Tz goes as depth^-3
    assert phase[(EAST == 1400) & (NORTH == 0)] == pytest.approx(0.5, abs=1)  # Tz is 0 at 1414 m
    assert np.isnan([wavenumber[far], phase[far]]).all()
