import numpy as np
import pytest

from fieldqc.fields.diagnosis import cross_coupling, eotvos_leak, meter_lag, tares

TIME_S = np.arange(0, 7200.0, 5)
EARTH_MGAL = 20 * np.sin(TIME_S / 1500)


def wander(seed, time_s=TIME_S):
    """About 1 rms, at periods of 4 to 15 minutes."""
    rng = np.random.default_rng(seed)
    return 0.3 * np.sin(2 * np.pi * (time_s[:, None] / rng.uniform(240, 900, 20) + rng.random(20))).sum(
        axis=1
    )


def filtered_step(at_s):
    weights = np.blackman(49)
    return np.convolve(np.pad(at_s <= TIME_S, 24, "edge"), weights / weights.sum(), "valid")


@pytest.mark.parametrize("lag_s", [-40, 0, 7, 150])
def test_the_lag_is_found(lag_s):
    free_air = EARTH_MGAL - wander(0, TIME_S - lag_s) + wander(0) + 0.05 * wander(1)
    assert meter_lag(TIME_S, free_air, wander(0), 240).lag_s == pytest.approx(lag_s, abs=1)


def test_noisy_navigation_shows_as_correlation_and_not_as_lag():
    free_air = EARTH_MGAL + wander(0) + 0.2 * wander(1)
    assert eotvos_leak(TIME_S, free_air, wander(0), 240).correlation > 0.9
    assert meter_lag(TIME_S, free_air, wander(0), 240) is None


def test_good_gravity_shows_no_correlation():
    assert abs(eotvos_leak(TIME_S, EARTH_MGAL + 0.2 * wander(1), wander(0), 240).correlation) < 0.3


def test_a_short_or_dead_steady_line_is_not_judged():
    assert eotvos_leak(TIME_S[:60], wander(0)[:60], wander(0)[:60], 240) is None
    assert meter_lag(TIME_S, EARTH_MGAL, np.full(len(TIME_S), 30.0), 240) is None


def test_cross_coupling_gains_are_recovered_whatever_the_monitors_units():
    monitors = np.array([wander(seed) * size for seed, size in enumerate((1, 1000, 0.1, 1))])
    gains = np.array([0.8, -0.002, 5, 0])
    fit = cross_coupling(TIME_S, EARTH_MGAL - gains @ monitors, monitors, 240)
    assert (fit.gains - gains) * monitors.std(axis=1) == pytest.approx(0, abs=0.02)
    assert fit.after_mgal < fit.before_mgal / 10


def test_a_tare_on_a_slope_is_found_once_with_its_size():
    free_air = EARTH_MGAL - 6 * filtered_step(3000) + 0.1 * wander(1)
    [(time_s, size)] = tares(TIME_S, free_air, free_air + 7, 240, 3)
    assert time_s == pytest.approx(3000, abs=15)
    assert size == pytest.approx(-6, rel=0.1)


def test_a_buried_body_and_a_scarp_are_no_tares():
    body = EARTH_MGAL + 30 * (1 + ((TIME_S - 3000) / 200) ** 2) ** -1.5
    assert tares(TIME_S, body, body, 240, 3) == []
    assert tares(TIME_S, EARTH_MGAL + 6 * filtered_step(3000), EARTH_MGAL, 240, 3) == []
