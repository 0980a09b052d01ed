"""Ties, base stations and faults, on logs written from closed forms."""

from datetime import UTC, datetime

import numpy as np
import pytest

from fieldqc.deliver.mgd77t import export_mgd77t
from fieldqc.formats.mgd77 import read_cruise
from fieldqc.log.reader import open_log
from fieldqc.survey import load_survey
from fieldqc.times import iso
from tests.fields.ships import swell_mgal
from tests.fields.voyages import array, kinds, warnings
from tests.surveys import processed, query

START_S = 1_773_446_400  # 2026-03-14
EQUATOR_MGAL = 978_032.677
METRES_A_DEGREE = 111_319.5
HEAD = '[survey]\nname = "t"\ncrs = "EPSG:32631"\n'


def eotvos_mgal(east_m_s):
    return 14.584 * east_m_s + 0.0157 * east_m_s**2


def feed(folder, name, time_s, more="", **columns):
    """Write a log, and return its part of the survey file."""
    rows = zip(*np.broadcast_arrays(time_s, *columns.values()), strict=True)
    text = "".join(f"{iso(1000 * (START_S + t))} {','.join(f'{v:.8f}' for v in row)}\n" for t, *row in rows)
    (folder / name).write_text(text, "utf-8")
    return (
        f'[[feed]]\nname = "{name}"\nfile = "{name}"\nformat = "columns"\ncolumns = {list(columns)}\n{more}\n'
    )


def eastward(folder, time_s, speed_m_s=2.5, error_m=0.0):
    longitude = 3 + (speed_m_s * time_s + error_m) / METRES_A_DEGREE
    return feed(folder, "gps", time_s, latitude=1e-4, longitude=longitude)


def run(folder, *parts):
    (folder / "survey.toml").write_text(HEAD + "".join(parts), "utf-8")
    return processed(folder)


def test_port_ties_set_the_bias_and_spread_the_drift(tmp_path):
    time_s = np.r_[0:1800:60, 82_800:86_400:60]
    reading = 25_000 + 2 * time_s / 86_400 / 5
    tie = "[[gravity.tie]]\ntime = {}\npier_mgal = 978042.0\npier_height_m = 2.2\n{}\n"
    run(
        tmp_path,
        eastward(tmp_path, time_s, 0),
        feed(tmp_path, "meter", time_s, gravity=reading),
        "[gravity]\nscale = 5\n",
        tie.format("2026-03-13T00:00:00Z", "reading = 24999.6"),
        tie.format("2026-03-14T23:00:00Z", "duration_s = 1200"),
        tie.format("2026-03-13T12:00:00Z", ""),
    )
    assert array(tmp_path, "free_air_mgal from gravity")[1] == pytest.approx(10, abs=0.1)
    assert query(tmp_path, "select drift_mgal_day from gravity_ties") == [
        (pytest.approx(-2, abs=0.02),),
        (None,),
    ]
    assert [kind for kind in kinds(tmp_path) if "gravity" in kind] == ["gravity_tie", "gravity_drift"]


def test_a_moored_ship_files_nothing_to_cross(tmp_path):
    time_s = np.arange(0, 7200, 5)
    jitter = np.random.default_rng(0).normal(0, 1e-5, (2, len(time_s)))
    run(
        tmp_path,
        feed(tmp_path, "all", time_s, latitude=jitter[0], longitude=3 + jitter[1], gravity=978e3, depth=9),
    )
    assert query(tmp_path, "select count(*) > 1000 from gravity where mark = 'stopped'") == [(1,)]
    assert query(tmp_path, "select count(*) from strand_rows") == [(0,)]


def test_tide_and_the_1967_formula_when_asked_for(tmp_path):
    time_s = datetime(2014, 8, 10, 13, tzinfo=UTC).timestamp() - START_S + np.arange(-600, 601, 60)
    place = feed(tmp_path, "all", time_s, latitude=-22, longitude=-17.94, gravity=978_800)
    (tmp_path / "survey.toml").write_text(
        HEAD.replace("32631", "32728") + place + '[gravity]\nearth_tide = true\nnormal = "grs67"', "utf-8"
    )
    [(tide, free_air)] = query(
        processed(tmp_path),
        "select tide_mgal, free_air_mgal from gravity where time like '2014-08-10T13:00%'",
    )
    assert (tide, free_air) == pytest.approx((0.1075, 978_800 + 0.1075 - 978_756.81), abs=0.01)


def test_one_short_gap_is_only_noted_and_a_string_of_them_is_a_warning(tmp_path):
    time_s = np.arange(3000.0)
    gravity = EQUATOR_MGAL - eotvos_mgal(2.5) + swell_mgal(time_s)
    sent = ~np.isin(time_s // 6, [100, 400, 410])
    run(
        tmp_path,
        eastward(tmp_path, time_s[::10]),
        feed(tmp_path, "meter", time_s[sent], gravity=gravity[sent]),
    )
    assert kinds(tmp_path) == ["feed_gap"] * 2
    ((_, message),) = warnings(tmp_path)
    assert "2 gaps" in message


def test_a_tare_a_lost_reading_and_a_long_gap_are_one_finding_each(tmp_path):
    time_s = np.arange(9000.0)
    gravity = EQUATOR_MGAL - eotvos_mgal(2.5) + swell_mgal(time_s) + 8 * (time_s > 1790)
    sent = (time_s != 3590) & ((time_s < 4500) | (time_s > 8400))
    run(
        tmp_path,
        eastward(tmp_path, time_s[::10]),
        feed(tmp_path, "meter", time_s[sent], gravity=gravity[sent]),
    )
    assert kinds(tmp_path) == ["tare", "gravity_bridged", "feed_gap"]
    assert array(tmp_path, "1 from findings order by t_ms")[0] - START_S == pytest.approx(
        [1790, 3589, 4499], abs=20
    )
    assert abs(array(tmp_path, "free_air_mgal from gravity")[1] - 4).max() < 4.6


@pytest.mark.parametrize(("track_stops_s", "resumes_s"), [(9000, 9000), (9000, 7500), (1700, 7500)])
def test_a_long_silence_is_one_finding_whether_or_not_it_ends(tmp_path, track_stops_s, resumes_s):
    time_s = np.arange(0, 9000, 60)
    track = eastward(tmp_path, time_s[(time_s < track_stops_s) | (time_s >= resumes_s)])
    heard_s = time_s[(time_s < 1700) | (time_s >= resumes_s)]
    run(tmp_path, track, feed(tmp_path, "meter", heard_s, gravity=EQUATOR_MGAL))
    found = array(tmp_path, "end_ms / 1000 from findings where kind = 'feed_gap' and subject = 'meter'")
    assert (found - START_S).tolist() == [[1680], [min(resumes_s, 8940)]]


def test_wandering_fixes_show_in_the_correlation_as_one_episode(tmp_path):
    time_s = np.arange(0, 9000, 10)
    track = eastward(tmp_path, time_s, error_m=8 * np.sin(time_s / 60))
    run(tmp_path, track, feed(tmp_path, "meter", time_s, gravity=EQUATOR_MGAL))
    assert kinds(tmp_path).count("eotvos_correlation") == 1


def test_a_lag_is_one_finding_whose_advice_cures_it(tmp_path):
    time_s = np.arange(0, 7200, 5)
    track = eastward(tmp_path, time_s, error_m=30 * np.sin(time_s / 130) + 15 * np.sin(time_s / 70))
    felt_m_s = 2.5 + 30 / 130 * np.cos((time_s - 40) / 130) + 15 / 70 * np.cos((time_s - 40) / 70)
    meter = feed(tmp_path, "meter", time_s, gravity=EQUATOR_MGAL - eotvos_mgal(felt_m_s))
    [(kind, message)] = warnings(run(tmp_path, track, meter))
    assert (kind, message.partition(" set ")[2]) == ("gravity_lag", "lag_s = 40 in [gravity].")
    assert warnings(run(tmp_path, track, meter, "[gravity]\nlag_s = 40")) == []
    assert array(tmp_path, "free_air_mgal from gravity")[1] == pytest.approx(0, abs=0.1)


def test_a_meter_with_no_calibration_is_one_finding(tmp_path):
    time_s = np.arange(0, 9000, 60)
    run(tmp_path, eastward(tmp_path, time_s), feed(tmp_path, "meter", time_s, gravity=25_000 + time_s / 9000))
    assert [kind for kind, _ in warnings(tmp_path)] == ["gravity_calibration"]


def test_the_cross_coupling_advice_cures_a_dgs_meter(tmp_path):
    time_s = np.arange(3600)
    ve, vcc = 2 * np.sin(time_s / 50), 3 * np.sin(time_s / 77)
    lines = (
        f"{iso(1000 * (START_S + t))} 0.0,{9000 - 1.5 * ve[t]:.3f},{'0,' * 8}{ve[t]},{vcc[t]},0,0,"
        f"0.0001,{3 + 2.5 * t / METRES_A_DEGREE}{',0' * 10}\n"
        for t in time_s
    )
    (tmp_path / "dgs").write_text("".join(lines), "utf-8")
    meter = '[[feed]]\nname = "dgs"\nfile = "dgs"\nformat = "dgs"\n[gravity]\nbias_mgal = 969000\n'
    [(kind, message)] = warnings(run(tmp_path, meter))
    assert kind == "cross_coupling"
    assert warnings(run(tmp_path, meter, message.partition(" Set ")[2].partition(" in ")[0])) == []
    assert array(tmp_path, "free_air_mgal from gravity")[1].std() < 0.05


def test_the_base_stations_diurnal_and_the_spikes_are_taken_out(tmp_path):
    time_s = np.arange(0, 1800, 5)
    diurnal = 30 * np.sin(time_s / 400)
    field = 33_000 + diurnal + 500 * (time_s == 600)
    parts = (
        eastward(tmp_path, time_s, 0),
        feed(tmp_path, "base", time_s[::6], 'role = "base_station"', total_field=40_000 + diurnal[::6]),
        feed(tmp_path, "fish", time_s, total_field=np.where(abs(time_s - 900) < 20, 0, field)),
    )
    assert [kind for kind, _ in warnings(run(tmp_path, *parts))] == ["base_level"]
    run(tmp_path, *parts, "[magnetics]\nbase_level_nt = 40000")
    left = array(
        tmp_path, "anomaly_nt + igrf_nt from magnetics where not provisional and anomaly_nt not null"
    )[1]
    assert left == pytest.approx(33_000, abs=0.05)
    with open_log(tmp_path / "survey.db") as log:
        archived = read_cruise(export_mgd77t(log, load_survey(tmp_path), tmp_path / "a.m77t")[0])
    corrected = np.isfinite(archived.diurnal_correction_nt)
    assert np.ptp(archived.diurnal_correction_nt[corrected]) > 50
    assert archived.total_field_nt[corrected] == pytest.approx(33_000, abs=0.15)
    assert query(tmp_path, "select count(*), count(anomaly_nt) from magnetics where mark = 'spike'") == [
        (8, 0)
    ]


def test_a_date_past_the_igrf_is_one_finding(tmp_path):
    time_s = 5 * 365 * 86_400 + np.arange(0, 7200, 60)
    run(tmp_path, feed(tmp_path, "all", time_s, latitude=1, longitude=3, total_field=33_000))
    assert [kind for kind, _ in warnings(tmp_path)] == ["igrf_span"]


def test_a_meters_fault_and_a_poor_track_are_findings(tmp_path):
    lines = (f"{iso(1000 * (START_S + t))} 04:025000 {'03' if 400 < t < 420 else '00'}\n" for t in range(900))
    (tmp_path / "bgm").write_text("".join(lines), "utf-8")
    meter = (
        '[[feed]]\nname = "bgm"\nfile = "bgm"\nformat = "bgm3"\n[gravity]\nscale = 5\nbias_mgal = 853000\n'
    )
    run(tmp_path, eastward(tmp_path, np.arange(0, 901, 60)), meter, "[navigation]\nfix_sigma_m = 30")
    assert [kinds(tmp_path).count(kind) for kind in ("gravity_fault", "eotvos_error")] == [1, 1]
    assert abs(array(tmp_path, "1 from gravity")[0] - START_S - 410).min() > 120
