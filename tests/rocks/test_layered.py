"""Rays, waves and fits in level layers."""

import numpy as np
import pytest

from fieldqc.rocks import waves
from fieldqc.rocks.elastic import Elastic
from fieldqc.rocks.gather_fit import Recorded, fit_gather
from fieldqc.rocks.reflection import echoes, ray_gather, zoeppritz
from tests.flow.made import peak_ms, ricker

SEA = Elastic(1500, 0, 1.03)
PRINOS = [Elastic(4750, 3100, 2.6), Elastic(3809, 2396, 2.348), Elastic(3846, 2143, 2.357)]


def test_rays_give_the_angles_and_coefficients_printed_for_prinos():
    top, base = echoes(PRINOS, np.array([2656.0, 2765]), np.array([1000.0]))
    assert [*top.angle_deg, *base.angle_deg] == pytest.approx([10.66, 8.27], abs=0.01)
    assert [*top.reflection, *base.reflection] == pytest.approx([-0.146, 0.011], abs=0.001)
    assert top.time_s == pytest.approx(np.hypot(1000, 2 * 2656) / 4750)


def test_a_hard_seabed_reflects_everything_past_the_shear_critical_angle():
    slowness = np.sin(np.radians([0, 50, 70])) / 1500
    found = zoeppritz(SEA, Elastic(4200, 2400, 2.5), slowness)
    assert abs(found) == pytest.approx([(10_500 - 1545) / (10_500 + 1545), 1, 1], abs=1e-5)


def test_past_the_critical_angle_the_phase_is_that_of_a_wave_that_dies_away_below():
    # Between fluids of one density, at 60 degrees, R = (q1 + i|q2|) / (q1 - i|q2|) for exp(+iwt).
    slowness = np.array([0.75**0.5 / 1500])
    turn = 2 * np.arctan(np.sqrt(slowness**2 - 3000.0**-2) * 3000)
    assert zoeppritz(SEA, SEA._replace(vp_m_s=3000), slowness) == pytest.approx(np.exp(1j * turn), abs=1e-5)


def test_the_ray_gather_is_a_ricker_for_each_echo_and_late_ones_do_not_wrap_round():
    top, _ = arrivals = echoes(PRINOS, np.array([2656.0, 9000]), np.array([0.0, 1000]))
    right = top.reflection.real[:, None] * ricker(1000 * top.time_s)
    assert ray_gather(arrivals, 25, 0.004, 400) == pytest.approx(right, abs=1e-5)


def elastic(layers, bases_m, *shot):
    shot, bases_m = waves.Shot(*shot), np.array(bases_m, float)
    return waves.elastic_gather(layers, bases_m, shot, waves.mesh_for(layers, bases_m, shot))


def line_source(distances_m, hz, count):
    """The pressure of a Ricker from a line in open water: a Hankel function."""
    from scipy.special import hankel2

    f = np.fft.rfftfreq(1024, 0.002)[1:]
    spectra = -1j * hankel2(0, 2 * np.pi * f * distances_m[:, None] / 1500) * f**2 * np.exp(-((f / hz) ** 2))
    return np.fft.irfft(np.pad(spectra, ((0, 0), (1, 0))))[:, :count]


def test_waves_in_open_water_are_the_source_less_its_ghost():
    offsets_m = np.array([63.0, 200])
    found = elastic([SEA, SEA], [100], offsets_m, 31, 44, 15, 0.002, 200)
    right = line_source(np.hypot(offsets_m, 13), 15, 200) - line_source(np.hypot(offsets_m, 75), 15, 200)
    assert found == pytest.approx(right / abs(right).max(), abs=0.03)


def test_the_seabed_echoes_with_its_impedance_contrast():
    rock = Elastic(2500, 1400, 2.2)
    found = elastic([SEA, rock], [300], np.array([0.0]), 150, 230, 15, 0.002, 110)
    direct, ghost, echo = line_source(np.array([80.0, 380, 220]), 15, 110)
    right = direct - ghost + (5500 - 1545) / (5500 + 1545) * echo
    assert found[0] == pytest.approx(right / abs(right).max(), abs=0.04)


def test_a_solid_top_carries_a_rayleigh_wave_at_its_known_speed():
    rock = Elastic(3**0.5 * 1500, 1500, 2.2)
    found = elastic([rock, rock], [100], np.array([500.0, 700]), 12, 12, 15, 0.002, 320)
    early_ms, late_ms = peak_ms(abs(found), 2)
    assert 200_000 / (late_ms - early_ms) == pytest.approx(0.9194 * 1500, rel=0.02)


TRUTH = [
    Elastic(2000, 700, 2.0),
    Elastic(2400, 1000, 2.2),
    Elastic(2200, 1350, 2.0),
    Elastic(2900, 1500, 2.3),
]
BASES_M, FREE = np.array([400.0, 600, 900]), [(2, 0), (2, 1), (2, 2)]


def test_a_fit_finds_a_sand_whose_base_starts_a_period_late_within_its_stated_error():
    offsets_m = np.arange(50, 901, 50.0)
    clean = sum(
        e.reflection.real[:, None] * ricker(1000 * e.time_s) for e in echoes(TRUTH, BASES_M, offsets_m)
    )
    gather = Recorded(
        -70 * (clean + np.random.default_rng(1).normal(0, 0.004, clean.shape)), offsets_m, 0.004, 25
    )
    fit = fit_gather([*TRUTH[:2], Elastic(1920, 1100, 2.2), TRUTH[3]], BASES_M, FREE, gather)
    sigmas = np.sqrt(fit.covariance.diagonal())
    assert fit.scale == pytest.approx(-70, rel=0.02)
    assert (abs(np.log(np.divide(fit.layers[2], TRUTH[2]))) < 3 * sigmas).all()
    assert sigmas.max() < 0.02
