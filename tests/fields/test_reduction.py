import numpy as np
import pytest

from fieldqc.fields.magnetics import find_spikes, sensor_positions
from fieldqc.fields.motion import Steadiness, manoeuvres
from fieldqc.fields.reduction import Readings, filter_gravity
from fieldqc.series import rms, spikes
from tests.fields.ships import sail, swell_mgal

TIME_S = np.arange(1500.0)


def field_mgal(time_s):
    return 980_000 + 0.01 * time_s


def filtered(stamps_s, gravity_mgal, motion=None):
    readings = Readings(stamps_s, gravity_mgal, np.empty((0, len(stamps_s))))
    return filter_gravity(readings, motion or sail(np.arange(-5.0, 1600)), 240)


def error_mgal(result):
    return (result.gravity_mgal - field_mgal(result.time_s))[~result.newest]


@pytest.mark.parametrize("interval_s", [0.1, 0.5, 1, 2])
def test_the_swell_goes_and_the_field_stays_in_place_though_stamps_jitter(interval_s):
    time_s = np.arange(0, 1500, interval_s)
    stamps_s = time_s + np.random.default_rng(0).uniform(0, 0.03, len(time_s))
    result = filtered(stamps_s, field_mgal(time_s) + swell_mgal(time_s))
    assert len(result.time_s) > 250
    assert rms(error_mgal(result)) < 0.2
    assert result.breaks == []


@pytest.mark.parametrize(
    ("interval_s", "stamp"),
    [
        (1, lambda t: np.where((t > 700) & (t < 706), 706, t)),
        (1, lambda t: np.ceil(t / 2) * 2),
        (0.1, lambda t: np.floor(t + 1e-6)),
    ],
    ids=["a stall", "in pairs", "whole seconds"],
)
def test_late_stamps_are_no_gap(interval_s, stamp):
    time_s = np.arange(0, 1500, interval_s)
    result = filtered(stamp(time_s), field_mgal(time_s) + swell_mgal(time_s))
    assert np.diff(result.time_s).max() < 12
    assert rms(error_mgal(result)) < 0.2


@pytest.mark.parametrize(("lost", "wild"), [([700], []), ([700, 701], []), ([700, 710], []), ([], [700])])
def test_the_odd_lost_or_wild_reading_costs_no_gravity(lost, wild):
    gravity = field_mgal(TIME_S) + swell_mgal(TIME_S) + np.random.default_rng(0).normal(0, 1, 1500)
    gravity[wild] += 500_000
    result = filtered(np.delete(TIME_S, lost), np.delete(gravity, lost))
    assert abs(error_mgal(result)).max() < 0.7
    assert np.diff(result.time_s).max() == 5
    assert (result.breaks, result.bridged[0][0]) == ([], 699)


def test_a_hole_with_a_tare_in_it_is_not_filled():
    gravity = field_mgal(TIME_S) + swell_mgal(TIME_S) + 300 * (TIME_S > 700)
    assert filtered(np.delete(TIME_S, 700), np.delete(gravity, 700)).breaks == [(699, 701, "lost")]


@pytest.mark.parametrize("cause", ["lost", "doubled", "fault", "spike"])
def test_the_filter_stops_at_a_bad_reading_that_cannot_be_foretold(cause):
    shaking = np.diff(np.random.default_rng(0).normal(0, 100, 1502), 2) * np.sin(TIME_S / 480) ** 2
    gravity = field_mgal(TIME_S) + swell_mgal(TIME_S) + shaking
    gravity[700] += {"fault": np.nan, "spike": 500_000}.get(cause, 0)
    sent = np.repeat(np.arange(1500), np.where(TIME_S == 700, {"lost": 0, "doubled": 2}.get(cause, 1), 1))
    result = filtered(TIME_S[sent], gravity[sent])
    assert abs(error_mgal(result)).max() < 0.6
    assert abs(result.time_s - 700).min() == pytest.approx(122, abs=4)
    assert [why for *_, why in result.breaks] == [cause.replace("doubled", "lost")]


def test_the_newest_half_filter_says_so_and_is_free_of_swell():
    result = filtered(TIME_S, field_mgal(TIME_S) + swell_mgal(TIME_S))
    assert result.time_s[result.newest].tolist() == list(range(1380, 1500, 5))
    assert result.gravity_mgal[result.newest] == pytest.approx(field_mgal(1379), abs=0.5)


def test_no_position_no_value():
    result = filtered(TIME_S, field_mgal(TIME_S), sail(np.r_[0:400.0, 900:1100.0]))
    assert (result.time_s.min(), result.time_s.max()) == (120, 275)


def test_readings_a_minute_apart_all_get_values_and_do_not_alias_the_surge():
    track_s, time_s = np.arange(-40.0, 1600), np.r_[0:600.0:60, 900:1500.0:60]
    surging = sail(track_s, speed_m_s=2.5 + 0.5 * np.cos(2 * np.pi * track_s / 10))
    result = filtered(time_s, field_mgal(time_s), surging)
    assert result.time_s.tolist() == time_s.tolist()
    assert result.gravity_mgal == pytest.approx(field_mgal(time_s))
    knots = 2.5 * 3600 / 1852
    assert result.eotvos_mgal == pytest.approx(
        7.503 * knots * np.cos(np.radians(40)) + 0.004154 * knots**2, abs=0.02
    )


def test_turns_speed_changes_and_settling_are_marked_and_yaw_is_not():
    time_s = np.arange(4000.0)
    course = np.interp(time_s, [1000, 1180], [350, 440]) + 8 * np.sin(2 * np.pi * time_s / 9)
    motion = sail(time_s, course, np.interp(time_s, [2000, 2120, 3000, 3100], [2.5, 4, 4, 0]))
    marks = manoeuvres(
        np.array([0, 900, 1090, 1330, 1500, 2060, 2600, 3800]), motion, Steadiness(10, 0.4, 0, 180)
    )
    assert marks.tolist() == ["", "", "turn", "settling", "", "speed_change", "", "stopped"]


def test_the_sensor_follows_the_track_round_a_corner_and_over_the_180th_meridian():
    motion = sail(TIME_S, np.where(TIME_S <= 400, 90, 0), longitude=179.995)
    _, longitude, easting, northing = sensor_positions(np.array([0, 200, 440, 600.0]), motion, 250)
    assert easting == pytest.approx([-250, 250, 850, 1000], abs=2)
    assert northing == pytest.approx([0, 0, 0, 250], abs=2)
    assert longitude[[1, 3]] == pytest.approx([179.99793, -179.99326], abs=1e-4)


def test_a_ship_at_rest_has_no_place_for_its_sensor():
    assert np.isnan(sensor_positions(TIME_S, sail(TIME_S, speed_m_s=0.0), 250)).all()


def test_spikes_are_found_and_the_crest_of_a_steep_anomaly_is_kept():
    field = 47_000 + 800 * np.sin(np.arange(300) / 4) * (np.arange(300) > 150)
    field[[0, 40, 90, 91]] += [300, -60, 500, 450]
    assert np.flatnonzero(spikes(field, 20)).tolist() == [0, 40, 90, 91]


def test_a_change_of_level_across_a_gap_is_no_spike():
    time_s = np.r_[0:60.0:6, 3000, 3006, 9000:9060:6]
    field = np.where((time_s > 100) & (time_s < 4000), 47_500.0, 47_000.0)
    field[[3, 15]] = np.nan, 47_100
    assert np.flatnonzero(find_spikes(time_s, field, 20)).tolist() == [15]
