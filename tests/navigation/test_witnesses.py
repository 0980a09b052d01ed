"""Instruments that lie in good form, on voyages whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from pyproj import Transformer

from fieldqc.formats.nmea import NmeaDecoder
from fieldqc.navigation.drift import COURSE_SHARE, drift_m, standing
from fieldqc.navigation.projection import pin_grid
from fieldqc.navigation.witnesses import check_heading
from fieldqc.rules.screening import HEADING, leaps
from tests.navigation.voyages import (
    SPREAD,
    angles,
    clock,
    columns,
    findings,
    gga,
    hdt,
    message,
    record,
    sail,
    sentence,
    shots,
    track_errors,
    turning,
    vbw,
)
from tests.surveys import query

SECONDS = 280  # all in one tile
FIRED = range(150, 260, 10)
SHIP = sail(SECONDS, heading=40 + 0.5 * np.sin(np.arange(SECONDS) / 5), current=(0, 0))
TURNING = sail(SECONDS, heading=turning(SECONDS, 40, 50, rate=1) + 0.3 * np.sin(np.arange(SECONDS)))


def loud(folder):
    return {
        kind for kind, severity in findings(folder, "position_error", "shot_spacing") if severity != "info"
    }


def said(voyage, body, seconds=range(SECONDS), late_s=0.4):
    return [(voyage.time_s[n] + late_s, sentence(body(n))) for n in seconds]


def source_errors(folder, voyage):
    east, north, stated = columns(
        folder, "select source_easting_m, source_northing_m, error_95_m from postplot"
    )
    return abs(east + 1j * north - voyage.grid(voyage.beside(180, 150))[FIRED]), stated


def shoot(folder, voyage, lines, settings="", **feeds):
    return record(folder, voyage, SPREAD + settings, nav=lines, events=shots(voyage, FIRED), **feeds)


@pytest.mark.parametrize(
    ("sent_deg", "kind", "reason"),
    [
        (np.full(SECONDS, 40.0), "bad_heading", "frozen"),
        (TURNING.heading + 180, "bad_heading", "contradicted"),
        (TURNING.heading + 35, "headings_differ", None),
    ],
)
def test_a_wrong_gyro_is_named_and_the_stated_error_holds_the_source(tmp_path, sent_deg, kind, reason):
    shoot(tmp_path, TURNING, gga(TURNING) + hdt(replace(TURNING, heading=sent_deg)))
    miss_m, stated_m = source_errors(tmp_path, TURNING)
    assert loud(tmp_path) == {kind}
    assert (miss_m < stated_m).all()
    assert query(tmp_path, "select distinct reason from set_aside") == ([(reason,)] if reason else [])
    assert query(tmp_path, "select count(*) from heading_rows") == [(SECONDS,)]


@pytest.mark.parametrize(("current", "doppler"), [((0, 0.8), False), ((0, 1.6), True)])
def test_a_ship_may_crab_on_a_heading_that_never_changes(tmp_path, current, doppler):
    crabbing = sail(SECONDS, heading=90, current=current)  # by 18 degrees, and by 33
    shoot(tmp_path, crabbing, gga(crabbing) + hdt(crabbing) + (vbw(crabbing) if doppler else []))
    assert loud(tmp_path) == set()
    # With no Doppler to measure the crab, the same readings could be a gyro 18 degrees out: 47 m at 150 m.
    low_m, high_m = (0, 2) if doppler else (47, 80)
    assert low_m < source_errors(tmp_path, crabbing)[1].max() < high_m


@pytest.mark.parametrize("wrong_deg", [-15, 15])
def test_the_stated_error_covers_a_gyro_error_too_small_to_name_whichever_way_she_crabs(tmp_path, wrong_deg):
    crabbing = sail(SECONDS, heading=90, current=(0, 0.2))
    shoot(tmp_path, crabbing, gga(crabbing) + hdt(crabbing, bias=wrong_deg))
    miss_m, stated_m = source_errors(tmp_path, crabbing)
    assert (miss_m > 38).all()
    assert (miss_m < stated_m).all()


def test_a_heading_leaps_only_if_the_ship_was_not_turning_so_fast():
    time_s = np.arange(100.0)
    stepped = (350 + 15 * (time_s >= 40)) % 360
    assert np.flatnonzero(found := leaps(HEADING, time_s, stepped)).tolist() == [40]
    assert found[40] == 15
    spinning = np.where(time_s == 50, np.nan, (12 * (time_s - 30).clip(0, 40)) % 360)
    assert not leaps(HEADING, time_s, spinning).any()


@pytest.mark.parametrize("lasts_s", [90, 900])
def test_a_swing_of_the_fixes_is_found_and_its_size_covers_it(lasts_s):
    part = ((np.arange(1400) - 200) / lasts_s).clip(0, 1)
    swing_m, sailed = 60 * np.sin(np.pi * part) ** 2, np.full(1400, 2.3 + 0j)
    found_m = drift_m(sailed + 1j * np.gradient(swing_m), sailed, COURSE_SHARE, 10)
    assert (1.22 * found_m >= swing_m)[swing_m > 2].all()
    assert found_m.max() < 70


def test_a_late_speed_and_course_in_a_turn_is_no_drift_and_nor_is_a_witness_that_is_always_wrong():
    sailed = 5 * np.exp(1j * np.radians(turning(900, 300, 180, rate=2)))
    assert not drift_m(sailed, np.append(sailed[:5], sailed[:-5]), COURSE_SHARE, 10).any()
    assert not drift_m(sailed[:300], 0.8 * sailed[:300], COURSE_SHARE, 10).any()


def test_a_step_stands_until_it_is_undone_or_an_hour_old():
    at_s, step_s = np.array([50.0, 150, 700, 5100, 8700]), np.array([100.0, 600, 5000])
    assert standing(at_s, step_s, np.array([400j, -398j, 30])).tolist() == [0, 400, 0, 30, 0]


def test_a_doppler_shows_a_swing_of_the_fixes(tmp_path):
    north_m = 25 * np.sin(np.pi * ((np.arange(SECONDS) - 110) / 160).clip(0, 1)) ** 2
    fixes = gga(SHIP, (SHIP.latitude + north_m / 111_300, SHIP.longitude))
    record(tmp_path, SHIP, nav=fixes + hdt(SHIP, bias=1) + vbw(SHIP, scale=1.02))
    assert loud(tmp_path) == {"fix_drift"}
    miss_m, stated_m = track_errors(tmp_path, SHIP)
    assert (miss_m < stated_m)[140:240].all()


def test_a_motion_sensors_code_is_set_aside_and_its_swell_is_not(tmp_path):
    heave_m = np.where(abs(np.arange(SECONDS) - 100) < 20, 99.99, 2 * np.sin(np.arange(SECONDS)))
    lines = said(
        SHIP,
        lambda n: f"PASHR,{clock(SHIP.time_s[n])},40.0,T,{9 * np.sin(n):.2f},1.5,{heave_m[n]:.2f},,,,1,1",
    )
    record(tmp_path, SHIP, nav=gga(SHIP) + lines)
    assert loud(tmp_path) == {"bad_attitude"}
    assert query(tmp_path, "select quantity, readings from set_aside") == [("heave", 39)]


@pytest.mark.parametrize(("turn_deg", "sigma_m", "frozen"), [(14, 0.2, True), (0, 5, False)])
def test_a_steady_heading_is_frozen_by_a_small_turn_and_not_by_rough_fixes(turn_deg, sigma_m, frozen):
    time_s, noise = np.arange(600.0), np.random.default_rng(5).normal(0, sigma_m / 14, (2, 600))
    course = np.radians(turning(600, 200, turn_deg))
    velocity = 2.5 * (np.sin(course) + 1j * np.cos(course)) + noise[0] + 1j * noise[1]
    assert check_heading(time_s, np.full(600, 40.0), velocity, np.full(600, np.nan)).frozen.any() == frozen


def test_a_late_and_rounded_repeat_of_a_fix_is_not_used(tmp_path):
    rounded = gga(SHIP, (SHIP.latitude.round(4), SHIP.longitude.round(4)), late_s=2.7)
    record(tmp_path, SHIP, nav=gga(SHIP) + rounded)
    assert track_errors(tmp_path, SHIP)[0].max() < 0.1
    assert findings(tmp_path) == []


def test_a_doppler_that_measures_the_crab_shows_a_smaller_error_of_the_gyro(tmp_path):
    shoot(tmp_path, TURNING, gga(TURNING) + hdt(TURNING, bias=-14) + vbw(TURNING))
    assert loud(tmp_path) == {"headings_differ"}


def test_a_doppler_in_the_wrong_unit_is_set_aside(tmp_path):
    record(tmp_path, TURNING, nav=gga(TURNING) + hdt(TURNING) + vbw(TURNING, scale=1852 / 3600))
    assert loud(tmp_path) == {"bad_speed"}
    assert "knots for metres a second" in message(tmp_path, "bad_speed")


@pytest.mark.parametrize("until", [200, SECONDS])
def test_a_frozen_position_is_bridged(tmp_path, until):
    held = np.where((np.arange(SECONDS) > 110) & (np.arange(SECONDS) < until), 110, np.arange(SECONDS))
    record(tmp_path, SHIP, nav=gga(SHIP, (SHIP.latitude[held], SHIP.longitude[held])) + hdt(SHIP))
    assert "stands still" in message(tmp_path, "bad_fix")
    miss_m, _ = track_errors(tmp_path, SHIP)
    assert np.isfinite(miss_m[:230]).all()
    assert np.nanmax(miss_m) < 5


def test_a_ship_may_come_to_rest_with_a_receiver_that_then_holds_its_position(tmp_path):
    second = np.cumsum((1 - np.arange(SECONDS) / 150).clip(0))
    place = (np.interp(second, np.arange(SECONDS), axis) for axis in (SHIP.latitude, SHIP.longitude))
    record(tmp_path, SHIP, nav=gga(SHIP, tuple(place)) + hdt(SHIP))
    assert findings(tmp_path) == []


def test_talkers_on_one_feed_are_not_mixed(tmp_path):
    def repeat(n):
        return (
            f"ECGLL,{angles(SHIP.latitude[n].round(4), SHIP.longitude[n].round(4))},{clock(SHIP.time_s[n])},A"
        )

    compass = said(SHIP, lambda n: f"HCHDT,{SHIP.heading[n] - 9:.1f},T")
    shoot(tmp_path, SHIP, gga(SHIP) + hdt(SHIP) + compass + said(SHIP, repeat, late_s=2.5))
    assert source_errors(tmp_path, SHIP)[0].max() < 0.5
    assert loud(tmp_path) == set()
    assert "Check nav (talker HC) first" in message(tmp_path, "headings_differ")


def test_two_receivers_that_differ_widen_the_error_until_it_holds_both(tmp_path):
    def astray(n):
        place = angles(SHIP.latitude[n] + 1e-3, SHIP.longitude[n])
        return f"GPGGA,{clock(SHIP.time_s[n])},{place},2,9,0.8,9,M,,,2,"

    record(tmp_path, SHIP, nav=gga(SHIP) + said(SHIP, astray, late_s=0.1) + hdt(SHIP))
    miss_m, stated_m = track_errors(tmp_path, SHIP)
    assert loud(tmp_path) == {"receivers_differ"}
    assert np.nanmedian(miss_m) == pytest.approx(111, abs=1)
    assert (miss_m < stated_m)[2:-2].all()


@pytest.mark.parametrize(
    ("body", "datum", "kinds", "error_m"),
    [
        ("GNGST,,1,,,,9,9,20", 4326, set(), 22),
        ("GNDTM,W84,,0,N,0,E,0,W84", 4326, set(), 1.4),
        ("GNDTM,999,,0.05,S,0,E,0,W84", 4326, {"receiver_datum"}, 113),
        ("GNDTM,EUR,,,,,,,W84", 4230, set(), 1.4),
        ("GNDTM,W84,,,,,,,W84", 4230, {"receiver_datum"}, 245),
    ],
)
def test_the_receivers_own_word_counts(tmp_path, body, datum, kinds, error_m):
    lines = gga(SHIP, quality=9)[:60] + said(SHIP, lambda _: body, range(0, 60, 20), late_s=0)
    record(tmp_path, SHIP, f'[navigation]\ndatum = "EPSG:{datum}"', nav=lines)
    assert loud(tmp_path) - {"geodesy"} == kinds
    assert columns(tmp_path, "select error_95_m from track")[0] == pytest.approx(error_m, rel=0.03)


def test_only_a_measured_heading_is_sound():
    faults = [NmeaDecoder("f").decode(sentence(f"HETHS,10,{mode}"), 0)[0].fault for mode in "AEMS"]
    assert faults == [False, True, True, True]


@pytest.mark.parametrize(("away_m", "kinds", "feathers"), [(620, set(), 11), (1800, {"tail_buoy"}, 0)])
def test_a_tail_buoy_must_be_within_the_cables_reach(tmp_path, away_m, kinds, feathers):
    buoy = gga(SHIP, SHIP.beside(180, away_m)), 'role = "tail_buoy"'
    shoot(tmp_path, SHIP, gga(SHIP) + hdt(SHIP), buoy=buoy)
    assert loud(tmp_path) == kinds
    assert query(tmp_path, "select count(feather_deg) from postplot") == [(feathers,)]


@pytest.mark.parametrize(
    ("first_m", "kinds", "last_m"),
    [
        (lambda n: 81 + n / 8, set(), 116),
        (lambda n: 81 + min(n, 50) / 8, {"bad_depth"}, 115),
        (lambda n: 81 + n / 8 if n < 50 else 9999, {"bad_depth"}, 115),
        (lambda n: (80 + n / 8) / 0.3048, {"depths_differ"}, 377),
    ],
)
def test_one_sounder_is_the_witness_of_another(tmp_path, first_m, kinds, last_m):
    first, second = (
        said(SHIP, lambda n, f=f: f"SDDPT,{f(n):.1f},0") for f in (first_m, lambda n: 80 + n / 8)
    )
    record(tmp_path, SHIP, nav=gga(SHIP), first=first, second=second)
    assert loud(tmp_path) == kinds
    assert query(tmp_path, "select round(max(depth_m)) from track") == [(last_m,)]


@pytest.mark.parametrize(("crs", "place"), [(27572, (48.4, -5.2)), (5330, (-5.5, 108.0))])
def test_own_parameters_hold_on_a_datum_with_another_meridian(crs, place):
    shifts = {27572: (168, 60, -320), 5330: (377, -681, 50)}[crs]
    latitude, longitude = np.array(place)[:, None]
    expected = complex(*Transformer.from_crs(4326, crs, always_xy=True).transform(*place[::-1]))
    grid = pin_grid(f"EPSG:{crs}", helmert=shifts)
    assert abs(grid.points(latitude, longitude)[0] - expected) < 10
    assert np.ravel(grid.plotted_places(np.array([expected]))) == pytest.approx(place, abs=0.01)
