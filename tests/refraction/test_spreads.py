"""Refraction on gear towed abeam, against the rock that was planted."""

from dataclasses import replace

import numpy as np
import pytest

from fieldqc.log.queries.geometry import shots_at
from fieldqc.log.reader import open_log
from fieldqc.simulator import Earth, sparker_scenario, swath_scenario, write_survey
from tests.surveys import edit_survey, fieldqc, processed, query

ROCK = Earth(water_depth_m=45, relief_m=0, seabed_velocity_m_s=3600, head_wave=0.3)


@pytest.fixture(scope="module")
def swath(tmp_path_factory):
    """The sources are so far apart that each has its own offsets, by up to 45 m."""
    folder, scenario = tmp_path_factory.mktemp("swath"), swath_scenario(56, streamers=2)
    towing = replace(scenario.towing, sources_starboard_m=(-40.0, 40.0), streamers_starboard_m=(-50.0, 50.0))
    spread = replace(scenario.spread, samples=220)
    truth = write_survey(replace(scenario, towing=towing, spread=spread, earth=ROCK), folder)
    edit_survey(folder, new='[navigation]\nplotted_point = "midpoint"')
    return processed(folder), truth


def test_each_source_and_streamer_gives_the_rocks_velocity_and_depth(swath):
    sql = "select velocity_m_s, refractor_depth_m from seabed_velocity where subline = ? and velocity_m_s"
    for subline in 1, 2, 3, 4:
        velocity, depth = np.array(query(swath[0], sql, subline)).T
        assert len(velocity) >= 10
        assert velocity == pytest.approx(3600, rel=0.02)
        assert depth == pytest.approx(45, abs=3)


def test_a_shot_point_is_the_near_midpoints_where_that_is_the_plotted_point(swath):
    folder, truth = swath
    sql = "select cdp, shot, distance_m from seabed_velocity where subline = 1"
    cdps, shots, along_m = np.array(query(folder, sql)).T
    assert shots == pytest.approx(1001 + (along_m + truth.spread.near_offset_m / 2) / 12.5, abs=0.7)
    with open_log(folder / "survey.db") as log:
        ((run,),) = query(folder, "select run from run_rows")
        assert shots.tolist() == shots_at(log, run, cdps.astype(int)).tolist()


def test_the_command_names_the_gear_and_gives_its_true_offsets(swath):
    printed = fieldqc("refraction", swath[0], "--no-figures", "--shot", 1021, "--streamer", 2)
    assert "source 1, streamer 2, SP 1021" in printed
    assert "streamer 1" not in printed
    channel, offset_m = printed.splitlines()[2].split()[:2]
    assert (int(channel), float(offset_m)) == pytest.approx((17, np.hypot(90, 90)), abs=1)
    assert "Use one of: 1, 2" in fieldqc("refraction", swath[0], "--source", "aft", fails=True)


def test_in_water_too_deep_a_few_shots_give_the_waters_velocity(tmp_path):
    write_survey(sparker_scenario(48), tmp_path)
    speeds = np.ravel(query(processed(tmp_path), "select apparent_velocity_m_s from time_distance"))
    assert speeds == pytest.approx([1500] * 4, rel=0.005)  # one shot in ten
    assert query(tmp_path, "select distinct cause from seabed_velocity") == [("deep_water",)]


def test_a_sparker_on_the_swell_reads_the_rock_through_two_sections(tmp_path):
    scenario = sparker_scenario(110)
    earth, spread = replace(ROCK, water_depth_m=25), replace(scenario.spread, samples=400, interval_ms=0.25)
    towing = replace(scenario.towing, sections=((16, 2.0), (16, 6.0)))
    write_survey(replace(scenario, earth=earth, spread=spread, towing=towing), tmp_path)
    found = query(processed(tmp_path), "select velocity_m_s from seabed_velocity where velocity_m_s")
    assert np.ravel(found) == pytest.approx([3600] * max(len(found), 3), rel=0.03)
