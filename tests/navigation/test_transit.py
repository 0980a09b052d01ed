import numpy as np
import pytest

from fieldqc.navigation.fixes import Fixes
from fieldqc.navigation.geodesy import SIGMAS_AT_95
from fieldqc.navigation.reckoning import Motion, sum_legs
from fieldqc.navigation.transit import smooth_between
from tests.navigation import voyages as v
from tests.surveys import query

RADII_M = 111_195.0, 73_172.0  # of a degree of latitude, and of longitude, at 49 N


def random_voyage(seed, hours=4):
    """Lines and turns in a tide; a gyro that wanders; and half the time a loss of bottom lock."""
    rng, time_s = np.random.default_rng(seed), np.arange(hours * 3600 + 1.0)
    rate = np.zeros(len(time_s))
    for start in rng.integers(0, len(time_s), hours + 1):
        rate[start : start + rng.integers(100, 400)] = rng.choice([-0.5, 0.5])
    heading = rng.uniform(0, 360) + np.cumsum(rate)
    water = 2.4j * np.exp(-1j * np.radians(heading))
    ground = water + 0.3 * np.exp(1j * rng.uniform(0, 7)) * np.cos(
        2 * np.pi * time_s / 44_700 + rng.uniform(0, 7)
    )
    path = np.append(0, np.cumsum(ground[1:] + ground[:-1]) / 2)

    gyro_error = rng.normal(0, 1) + 0.2 * np.sin(2 * np.pi * time_s / 5064 + rng.uniform(0, 7))
    read = rng.normal(1, 0.015) * np.exp(-1j * np.radians(gyro_error))
    noise = rng.normal(0, 0.03, (2, len(time_s))) + 1j * rng.normal(0, 0.03, (2, len(time_s)))
    logged = np.array([ground, water]) * read + noise
    lost = rng.integers(0, len(time_s))
    logged[0, lost : lost + rng.choice([0, 2400])] = np.nan
    legs = sum_legs(Motion(time_s, heading + gyro_error, *logged), time_s[:-1:60])

    fixed = np.sort(rng.choice(len(time_s), 2 * hours, replace=False))
    seen = path[fixed] + rng.normal(0, 30, len(fixed)) + 1j * rng.normal(0, 30, len(fixed))

    def place(points):
        latitude = 49 + points.imag / RADII_M[0]
        return latitude, points.real / RADII_M[1]

    # On the ellipsoid, a degree of longitude shortens to the north, and the path must allow for that.
    stretch = np.cos(np.radians(49)) / np.cos(np.radians(place(path)[0]))
    bend = np.append(0, np.cumsum(np.diff(path.real) * (stretch[1:] - 1)))
    fixes = Fixes.of(time_s[fixed], *place(seen + bend[fixed]), np.full(len(fixed), 30.0))
    return legs, fixes, place(path + bend)


def errors_m(smoothed, truth):
    second = smoothed.time_s.astype(int)
    return np.hypot(
        (smoothed.latitude - truth[0][second]) * RADII_M[0],
        (smoothed.longitude - truth[1][second]) * RADII_M[1],
    )


def test_the_stated_error_covers_the_truth_95_times_in_100():
    covered, errors = [], []
    for seed in range(120):
        legs, fixes, truth = random_voyage(seed)
        start_s = 3600.0 * (seed % 4)
        smoothed = smooth_between(legs, fixes, np.ones(len(fixes), bool), start_s, start_s + 3600)
        errors.append(errors_m(smoothed, truth))
        covered.append(errors[-1] <= SIGMAS_AT_95 * smoothed.sigma_m)
    assert 0.92 <= np.mean(covered) <= 0.98
    assert np.median(errors) < 30  # that of one fix is 35 m


def test_one_hour_meets_the_next():
    legs, fixes, _ = random_voyage(3, hours=12)
    hours = [
        smooth_between(legs, fixes, np.ones(len(fixes), bool), t, t + 3600) for t in (18_000.0, 21_600.0)
    ]
    north_m = np.concatenate([hour.latitude for hour in hours]) * RADII_M[0]
    pull_m = np.diff(north_m) - legs.logged_m.imag[300:419]
    assert abs(pull_m[59] - (pull_m[58] + pull_m[60]) / 2) < 0.5


@pytest.fixture(scope="module")
def sailed(tmp_path_factory):
    voyage = v.sail(5400, heading=v.turning(5400, 2500, 150))
    passes = [v.trf(voyage, second) for second in (100, 1000, 2000, 3500, 4400)]
    passes += [
        v.trf(voyage, 1500, 300, elevation=7),
        v.trf(voyage, 3000, 400),
        (passes[1][0] + 60, passes[1][1]),
    ]
    lines = v.hdt(voyage, bias=1.2) + v.vbw(voyage, scale=1.014, unlocked=range(2300, 2900)) + passes
    return voyage, v.record(
        tmp_path_factory.mktemp("transit"), voyage, "[navigation]\nfix_sigma_m = 10", nav=lines
    )


def test_the_gyros_bias_and_the_dopplers_scale_are_recovered(sailed):
    voyage, folder = sailed
    bias, scale = v.columns(folder, "select avg(gyro_bias_deg), avg(doppler_scale) from reckoning")[:, 0]
    assert (bias, scale) == (pytest.approx(1.2, abs=0.05), pytest.approx(1.014, abs=0.001))
    assert v.track_errors(folder, voyage)[0].max() < 4
    heading, east, north = v.columns(
        folder, "select heading_deg, east_m_s, north_m_s from track order by t_ms"
    )
    assert abs(heading - voyage.heading).max() < 0.06
    assert np.percentile(np.hypot(east - voyage.east, north - voyage.north), 90) < 0.01


def test_a_low_pass_and_an_outlier_are_rejected_with_the_reason(sailed):
    reasons = [reason for (reason,) in query(sailed[1], "select rejected from transit_fixes order by t_ms")]
    assert [n for n, reason in enumerate(reasons) if reason] == [2, 4]
    assert len(reasons) == 7
    assert "low, at 7 degrees" in reasons[2]
    assert "m from the track" in reasons[4]
    assert v.findings(sailed[1]) == [
        ("bad_fix", "info"),
        ("bottom_lock_lost", "warning"),
        ("bad_fix", "info"),
    ]


def test_the_error_grows_after_the_last_fix_and_the_track_is_provisional(sailed):
    stated_m = v.track_errors(sailed[1], sailed[0])[1]
    assert stated_m[4400] < stated_m[4900] < stated_m[5399]
    last = query(sailed[1], "select provisional, source, fix_age_s from track order by t_ms desc limit 1")
    assert last == [(1, "transit", 999.0)]


def test_a_long_wait_and_a_large_jump_are_findings(tmp_path):
    voyage = v.sail(2400)
    lines = v.hdt(voyage, bias=3) + v.vbw(voyage) + [v.trf(voyage, 60), v.trf(voyage, 1900)]
    settings = "[limits]\nfix_age_s = 1200\n[navigation]\nfix_sigma_m = 20"
    v.record(tmp_path, voyage, settings, nav=lines, events=v.shots(voyage, range(600, 900, 10)))
    assert v.findings(tmp_path) == [
        ("no_fix_on_line", "info"),
        ("fix_age", "warning"),
        ("fix_jump", "warning"),
    ]
    run_m = abs(voyage.grid()[1900] - voyage.grid()[60])
    assert query(tmp_path, "select max(jump_m) from transit_fixes")[0][0] == pytest.approx(
        run_m * np.radians(3), rel=0.02
    )
