import numpy as np
import pytest

from fieldqc.navigation.fixes import Fixes, find_jumps
from fieldqc.navigation.sounder import find_spikes
from fieldqc.simulator import FeedFault, Scenario, Transit, one_line
from tests.navigation import voyages as v
from tests.surveys import assert_live_equals_batch, query


def jumps(offset_m, time_s=None, noise_m=0.3):
    time_s = np.arange(300.0) if time_s is None else time_s
    north_m = 2.5 * time_s + offset_m + np.random.default_rng(1).normal(0, noise_m, len(time_s))
    return find_jumps(
        Fixes.of(time_s, 50 + north_m / 111_229, np.zeros(len(time_s)), np.ones(len(time_s))), 5
    )


@pytest.mark.parametrize(("first", "count"), [(0, 1), (100, 1), (100, 3), (100, 45), (299, 1), (290, 10)])
@pytest.mark.parametrize("size_m", [9, 4e5])
def test_exactly_the_wild_fixes_are_found(first, count, size_m):
    wild = (np.arange(300) >= first) & (np.arange(300) < first + count)
    found = jumps(size_m * wild)
    assert (found.wild_m > 0).tolist() == wild.tolist()
    assert not found.step_m.any()


def test_a_wild_fix_beside_a_gap_is_found():
    time_s = np.delete(np.arange(300.0), range(100, 125))
    assert np.flatnonzero(jumps(30 * (time_s == 125), time_s).wild_m).tolist() == [100]


def test_a_move_that_stays_is_a_step_and_loses_no_fix():
    found = jumps(40.0 * (np.arange(300) >= 150))
    assert not found.wild_m.any()
    assert found.step_m[150] == pytest.approx(40, abs=2)


@pytest.mark.parametrize(
    "sway_m",
    [
        8 * np.sin(np.arange(300) * 2 * np.pi / 9),
        np.round(np.arange(300) / 18.5) * 18.5 - 2.5 * np.arange(300),
    ],
    ids=["a rolling mast", "hundredths of a minute"],
)
def test_rough_feeds_are_not_jumps(sway_m):
    found = jumps(sway_m, noise_m=0)
    assert not (found.wild_m + found.step_m).any()


def test_a_jump_and_an_outage_in_a_turn_are_found_once_and_bridged(tmp_path):
    voyage = v.sail(heading=v.turning(600, 270, 90, rate=1))
    place = voyage.beside(90, 80 * np.isin(np.arange(600), [100, 101, 102]))
    v.record(tmp_path, voyage, nav=v.gga(voyage, place, without=range(280, 340)) + v.hdt(voyage))
    error_m, stated_m = v.track_errors(tmp_path, voyage)
    assert error_m.max() < 2.5  # a straight line across the gap is out by 19 m
    assert (error_m < stated_m).all()
    assert v.findings(tmp_path) == [("bad_fix", "info"), ("feed_gap", "warning")]
    assert "3 fixes jumped up to 80 m" in v.message(tmp_path, "bad_fix")
    assert "61 s" in v.message(tmp_path, "feed_gap")


@pytest.mark.parametrize(("doppler", "most_m"), [(True, 3), (False, 25)])
def test_a_long_outage_is_reckoned_across(tmp_path, doppler, most_m):
    voyage = v.sail(2100, heading=v.turning(2100, 1000, -120))
    lines = v.gga(voyage, without=range(700, 1600)) + v.hdt(voyage, bias=1.0)
    v.record(tmp_path, voyage, nav=lines + (v.vbw(voyage, scale=1.02) if doppler else []))
    error_m, stated_m = v.track_errors(tmp_path, voyage)
    assert error_m.max() < most_m
    assert (error_m < stated_m).all()
    assert v.findings(tmp_path) == [("feed_gap", "alarm")]
    assert query(tmp_path, "select count(*) from track where source = 'dead reckoning'")[0][0] > 890


def test_no_position_is_made_up_when_everything_stops(tmp_path):
    voyage, silent = v.sail(), range(200, 400)
    lines = v.gga(voyage, without=silent) + v.hdt(voyage, without=silent)
    v.record(tmp_path, voyage, nav=lines, events=v.shots(voyage, range(100, 500, 10)))
    assert np.flatnonzero(np.isnan(v.track_errors(tmp_path, voyage)[0])).tolist() == list(silent)
    assert sorted(v.findings(tmp_path)) == [("feed_gap", "alarm"), ("no_position", "alarm")]


def test_a_second_receiver_takes_over_with_no_burst_of_speed(tmp_path):
    voyage = v.sail()
    spare = v.gga(voyage, voyage.beside(180, 42))  # 2 m from where it is said to be
    antenna = '[[navigation.antenna]]\nfeed = "spare"\nahead_m = -40'
    v.record(
        tmp_path, voyage, antenna, main=v.gga(voyage, without=range(200, 450)) + v.hdt(voyage), spare=spare
    )
    error_m = v.track_errors(tmp_path, voyage)[0]
    assert error_m[200:450] == pytest.approx(2, abs=0.05)
    assert np.delete(error_m, range(200, 450)).max() < 0.05
    assert abs(v.columns(tmp_path, "select east_m_s from track")[0] - voyage.east[0]).max() < 0.01
    assert v.findings(tmp_path) == [("feed_gap", "warning")]
    assert "feed spare is used" in v.message(tmp_path, "feed_gap")


def test_receivers_on_different_datums_are_found(tmp_path):
    voyage = v.sail(120)
    v.record(tmp_path, voyage, main=v.gga(voyage), spare=v.gga(voyage, voyage.beside(0, 130)))
    assert "differ by 130 m" in v.message(tmp_path, "receivers_differ")


def test_poor_geometry_and_lost_corrections_are_found(tmp_path):
    voyage, second = v.sail(), np.arange(600)
    poor = (second >= 100) & (second < 130)
    drifting = voyage.beside(90, 12 * np.sin(np.pi * (second - 100) / 30) * poor)
    fixes = v.gga(voyage, drifting, quality=np.where(second < 280, 2, 1), hdop=np.where(poor, 9.0, 0.8))
    error_m, stated_m = v.track_errors(v.record(tmp_path, voyage, nav=fixes + v.hdt(voyage)), voyage)
    assert v.findings(tmp_path) == [("poor_geometry", "warning"), ("corrections_lost", "warning")]
    assert error_m.max() < 0.5
    assert stated_m[400] > 3 * stated_m[200]


@pytest.mark.parametrize("ahead_s", [41, -7, 7200])
def test_shots_are_placed_rightly_by_a_wrong_clock(tmp_path, ahead_s):
    voyage, fired = v.sail(), list(range(100, 500, 10))
    lines = [(t + ahead_s, text) for t, text in v.gga(voyage) + v.hdt(voyage)]
    v.record(tmp_path, voyage, nav=lines, events=v.shots(voyage, fired, ahead_s=ahead_s))
    east, north = v.columns(
        tmp_path, "select antenna_easting_m, antenna_northing_m from postplot order by shot"
    )
    assert abs(east + 1j * north - voyage.grid()[fired]).max() < 0.3
    assert v.findings(tmp_path) == [("clock", "warning")]


def test_a_clock_that_is_seldom_compared_is_one_fault(tmp_path):
    voyage = v.sail(1500)
    places = zip(voyage.time_s[5::10], voyage.latitude[5::10], voyage.longitude[5::10], strict=True)
    timeless = [(t, f"$GPGLL,{v.angles(*place)}") for t, *place in places]
    v.record(tmp_path, voyage, nav=[(t + 41, text) for t, text in v.gga(voyage)[::450] + timeless])
    assert v.findings(tmp_path) == [("clock", "warning")]


def test_week_rollover_is_no_clock_fault(tmp_path):
    voyage = v.sail()
    dates = [
        (t, v.sentence(f"GPZDA,{v.clock(t - 7168 * 86400, '%H%M%S,%d,%m,%Y')},,")) for t in voyage.time_s
    ]
    v.record(tmp_path, voyage, nav=v.gga(voyage) + dates)
    assert v.track_errors(tmp_path, voyage)[0].max() < 0.05
    assert v.findings(tmp_path) == [("week_rollover", "info")]


@pytest.mark.parametrize("step_s", [0.1, 10, 60])
def test_any_rate_of_fixes_gives_the_velocity(tmp_path, step_s):
    voyage = v.sail(200 if step_s < 1 else 900)
    time_s = voyage.time_s[0] + np.arange(0, len(voyage.time_s) - 1, step_s)
    places = (np.interp(time_s, voyage.time_s, axis) for axis in (voyage.latitude, voyage.longitude))
    lines = [
        (t, f"{latitude:.8f},{longitude:.8f}") for t, latitude, longitude in zip(time_s, *places, strict=True)
    ]
    v.record(tmp_path, voyage, nav=(lines, 'format = "columns"\ncolumns = ["latitude", "longitude"]'))
    t_ms, east, north = v.columns(tmp_path, "select t_ms, east_m_s, north_m_s from track order by t_ms")
    assert set(np.diff(t_ms)) == {60_000 if step_s == 60 else 1000}
    assert np.hypot(east - voyage.east[0], north - voyage.north[0]).max() < 0.003
    assert v.findings(tmp_path) == []


def test_a_change_of_rigging_leaves_earlier_shots_alone(tmp_path):
    voyage, fired = v.sail(), list(range(100, 500, 10))
    change = (
        f"[[change]]\nfrom = {v.clock(voyage.time_s[235], '%Y-%m-%dT%H:%M:%SZ')}\nantenna_to_source_m = 152"
    )
    v.record(
        tmp_path, voyage, v.SPREAD + change, nav=v.gga(voyage) + v.hdt(voyage), events=v.shots(voyage, fired)
    )
    east, north = v.columns(
        tmp_path, "select source_easting_m, source_northing_m from postplot order by shot"
    )
    truth = voyage.grid(voyage.beside(180, np.where(np.arange(600) < 235, 150, 152)))
    assert abs(east + 1j * north - truth[fired]).max() < 0.1


def test_one_fix_alone_is_a_row(tmp_path):
    voyage = v.sail(2)
    v.record(tmp_path, voyage, nav=v.gga(voyage, late_s=12345.678)[:1])
    assert query(tmp_path, "select latitude, speed_m_s from track") == [(56.0, None)]


@pytest.mark.parametrize(
    ("settings", "depth_m"),
    [
        ("", 104.0),
        ("draft_m = 5\nassumed_velocity_m_s = 1500\ntrue_velocity_m_s = 1470", 103.0),
        ("bar_check = [[13.2, 10], [23.4, 20], [43.8, 40]]", 105.0),
    ],
)
def test_the_sounder_is_calibrated_and_its_spikes_left_out(tmp_path, settings, depth_m):
    voyage = v.sail(60)
    pings = [(t, f"$SDDPT,{200 if n in (20, 21) else 100},4") for n, t in enumerate(voyage.time_s)]
    v.record(tmp_path, voyage, f"[sounder]\n{settings}", nav=v.gga(voyage) + pings)
    assert query(tmp_path, "select distinct depth_m from track") == [(depth_m,)]
    kinds = {kind for (kind,) in query(tmp_path, "select kind from findings")}
    assert kinds == {"depth_spike"} | (set() if settings else {"sounder_uncalibrated"})


def test_a_cliff_and_a_slope_are_not_spikes():
    assert not find_spikes(np.r_[np.full(20, 50.0), np.full(20, 90.0), 90 + 8.0 * np.arange(20)], 5).any()


@pytest.mark.parametrize(
    ("navigation", "faults"),
    [
        ({}, (FeedFault("bad_fix", 298, 4), FeedFault("feed_gap", 500, 420))),
        ({"navigation": Transit(fix_interval_s=300)}, (FeedFault("bottom_lock_lost", 250, 200),)),
    ],
    ids=["gnss", "transit"],
)
def test_live_equals_batch(tmp_path, navigation, faults):
    assert_live_equals_batch(
        Scenario(lines=one_line(110), spread=None, faults=faults, **navigation), tmp_path, 5
    )
