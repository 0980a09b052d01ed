"""Swell and tide, against the sea that was planted."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import segyio

from fieldqc.errors import InputError
from fieldqc.flow.recipe import parse_flow
from fieldqc.formats.tide_table import read_tide_table
from fieldqc.jobs.reprocess.line import reprocess_line
from fieldqc.jobs.reprocess.source import open_source
from fieldqc.seismic import swell
from fieldqc.seismic.tide import gauged_level_m, tabled_level_m
from fieldqc.settings.sea import Tide
from fieldqc.simulator import Sea, profiler_scenario, sea, sparker_scenario, write_survey
from fieldqc.survey import load_survey
from tests.flow.test_recipe import flow_text
from tests.spreads.test_ships import RUNG, laid, seabed_errors_ms
from tests.surveys import edit_survey, fieldqc, processed, query

M2_S = 44_714.0
STATICS = 'select source_ms + group_ms from swell_statics order by shot, "group"'


def short_records(shots):
    scenario = sparker_scenario(shots)
    return replace(scenario, spread=replace(scenario.spread, samples=700))


def m2_m(time_s):
    return 2 * np.cos(2 * np.pi * time_s / M2_S)


@pytest.mark.parametrize("step_s", [M2_S / 2, 3600.0])
def test_a_table_of_high_and_low_waters_or_of_hours_gives_the_tide_between(step_s):
    time_s, at_s = step_s * np.arange(13), np.linspace(0, 12 * step_s, 500)
    assert tabled_level_m(at_s, time_s, m2_m(time_s)) == pytest.approx(m2_m(at_s), abs=0.06)
    assert np.isnan(tabled_level_m(np.array([-1.0, 13 * step_s]), time_s, m2_m(time_s))).all()


def test_a_buoys_waves_are_no_tide_and_its_silence_is_no_level():
    time_s, at_s = np.arange(3000.0), np.array([1500.0, 3500, 5000])
    got_m = gauged_level_m(at_s, time_s, m2_m(time_s) + np.sin(time_s))
    assert got_m == pytest.approx([m2_m(1500), m2_m(3000), np.nan], abs=0.02, nan_ok=True)


def test_a_table_in_feet_and_local_time(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "Dover\nDate,Time,,ft\n1970-01-02,02:00,HW,10\n1970-01-02,08:10,LW,-1\n", "utf-8"
    )
    time_s, level_m = read_tide_table(path, Tide(unit="ft", utc_offset_h=2))
    assert (time_s.tolist(), level_m.tolist()) == ([86_400, 108_600], [3.048, -0.3048])


@pytest.mark.parametrize(
    ("second", "said"),
    [
        ("2026-01-01 07:00 135", "line 2: no tide is 135 m"),
        ("2026-01-01 07:00 1.2 0.1", "line 2: it has several numbers"),
        ("2026-01-01 05:00 1.2", "line 2: its time is not later"),
        ("07:00 1.2", "line 2: it does not begin with a date"),
        ("04/03/2026,07:00:00,1.2", "line 2: .*day first or month first"),
        ("", "has no two lines"),
    ],
)
def test_a_table_is_never_misread(tmp_path, second, said):
    (path := tmp_path / "t.txt").write_text(f"2026-01-01 06:00 1.0\n{second}\n", "utf-8")
    with pytest.raises(InputError, match=said):
        read_tide_table(path, Tide())


def test_a_tide_table_may_have_decimal_commas_and_its_heading_must_agree_on_the_unit(tmp_path):
    (path := tmp_path / "t.csv").write_text(
        "Time;Level (ft)\n2026-01-01 06:00;2,5\n2026-01-01 07:00;-1,25", "utf-8"
    )
    assert read_tide_table(path, Tide(unit="ft"))[1] == pytest.approx([0.762, -0.381])
    with pytest.raises(InputError, match="gives the levels in ft"):
        read_tide_table(path, Tide())


def test_statics_leave_a_pockmark_as_deep_as_it_is():
    """It is 1 ms deep and 6 m across, under a swell of 0.7 ms."""
    shots, behind_m = np.arange(200.0)[:, None], np.arange(48.0)
    cdps, direct_ms = shots - behind_m / 2, np.tile((6 + behind_m) / 1.5, (200, 1))
    lift_ms = 0.35 * (np.sin(shots / 1.7) + np.sin(shots / 1.7 - behind_m / 7))
    seabed_ms = 50 + np.exp(-(((cdps - 90) / 3) ** 2))
    got_ms = swell.statics_ms(
        np.hypot(seabed_ms, direct_ms) + lift_ms, direct_ms, cdps, swell.smoothing_cdps(48)
    )
    assert abs(got_ms - lift_ms)[abs(cdps - 90) < 1].mean() < 0.07


def test_two_sparkers_each_have_their_statics(tmp_path):
    scenario = short_records(80)
    towing = replace(scenario.towing, sources_starboard_m=(3.0, -9.0), strengths=(1.0, 1.0))
    truth = write_survey(replace(scenario, towing=towing), tmp_path)
    got = np.reshape(query(processed(tmp_path), STATICS), (80, 32))
    errors_ms = (got - [laid(truth, shot).late_ms for shot in truth.shots])[20:-20]
    assert max(errors_ms[::2].std(), errors_ms[1::2].std()) < 0.1


@pytest.fixture(scope="module")
def tidal(tmp_path_factory):
    """Its tide is quick, so that a wrong time for a CDP would show."""
    folder = tmp_path_factory.mktemp("tidal")
    planted = Sea(tide_m=3.0, tide_period_s=720.0, tide_from="table", motion_sensor=True)
    truth = write_survey(replace(short_records(60), sea=planted), folder)
    return processed(folder), truth


def test_the_heave_gives_the_planted_swell(tidal):
    folder, truth = tidal
    got = np.reshape(query(folder, STATICS), (60, 32))
    assert (got - [laid(truth, shot).late_ms for shot in truth.shots]).std() < 0.1
    assert query(folder, "select distinct measured_by from swell_statics") == [("heave",)]
    assert query(folder, RUNG) == []


def test_the_tide_is_logged_taken_off_and_handed_over(tidal, tmp_path):
    folder, truth = tidal
    time_s, level_m = np.array(query(folder, "select t_ms / 1000.0, level_m from tide")).T
    assert level_m == pytest.approx(sea.tide_m(truth.scenario, time_s), abs=0.06)
    assert abs(level_m).min() > 1
    fieldqc("export", folder, "--out", tmp_path / "out")
    line = tmp_path / "out/U1"
    assert np.percentile(abs(seabed_errors_ms(line / "stack.sgy", truth, rise_ms=250 / 650)), 90) < 0.3
    with segyio.open(line / "stack.sgy", ignore_geometry=True) as file:
        assert all(
            words in file.text[0].decode() for words in ("true geometry", "from the heave", "mean sea level")
        )
    rows = [len((line / name).read_text("utf-8").splitlines()) for name in ("tide.csv", "swell-statics.csv")]
    assert rows == [1 + 60, 1 + 60 * 32]


def test_the_flow_takes_the_tide_off_too(tidal, tmp_path):
    flow = parse_flow(flow_text("sort", "nmo", "static", "stack", 'write name = "stack"'), "plain")
    folder = shutil.copytree(tidal[0], tmp_path / "copy")
    out = reprocess_line(open_source(load_survey(folder), "U1"), flow, tmp_path, 1, lambda *_: None).folder
    assert np.percentile(abs(seabed_errors_ms(out / "stack.sgy", tidal[1], rise_ms=250 / 650)), 90) < 0.3


def test_a_wrong_sign_and_a_spoilt_table_are_named(tidal, tmp_path):
    folder = shutil.copytree(tidal[0], tmp_path / "copy")
    edit_survey(folder, '"up"', '"down"')
    (folder / "tide.txt").write_text("2026-03-14 23:00 310\n", "utf-8")
    said = dict(query(processed(folder), "select kind, message from findings where severity != 'info'"))
    assert said.keys() == {"heave", "tide"}
    assert "change `heave_positive`" in said["heave"]
    assert "tide.txt, line 1" in said["tide"]


def test_a_profiler_takes_its_heave_and_its_tide_from_feeds(tmp_path):
    planted = Sea(tide_m=2.0, tide_from="feed", motion_sensor=True)
    truth = write_survey(replace(profiler_scenario(100), sea=planted), tmp_path)
    got_ms = np.ravel(query(processed(tmp_path), "select swell_static_ms from shot_quality order by ffid"))
    assert -got_ms == pytest.approx([truth.seabed_ms(shot)[1] for shot in truth.shots], abs=0.08)
    assert query(tmp_path, "select count(*), round(avg(level_m), 1), given_by from tide") == [
        (100, 1.0, "tide")
    ]
    assert query(tmp_path, RUNG) == []
