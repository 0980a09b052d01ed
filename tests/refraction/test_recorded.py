"""Simulated surveys through the real recorder and the command."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from fieldqc.simulator import (
    HARD_SEABED,
    ChannelFault,
    Line,
    Scenario,
    ShotFault,
    Spread,
    one_line,
    write_survey,
)
from fieldqc_tui.cli import fieldqc
from tests.surveys import assert_live_equals_batch, processed, query

SHORT = Spread(samples=351)
PLAIN = replace(HARD_SEABED, fault_zone=None, relief_m=0, thin_beds=0, horizons_m=(520.0,))


def run(folder, *arguments):
    return CliRunner().invoke(fieldqc, ["refraction", str(folder), *map(str, arguments)])


def picks_of(folder, shot):
    sql = "select channel, time_ms, picked_by from first_breaks where line = 'L1' and shot = ?"
    return {channel: rest for channel, *rest in query(folder, sql, shot)}


@pytest.fixture(scope="module")
def crossed(tmp_path_factory):
    """A line across a slow zone, with planted faults, and a tie line."""
    folder = tmp_path_factory.mktemp("crossed")
    lines = (Line("L1", 90, 1300), Line("$T[1]", 0, 900, (800, -300)))
    faults = ChannelFault("dead", 9), ShotFault("misfire", 1012, 1), ShotFault("timing", 1030, 1)
    earth = replace(PLAIN, fault_zone=HARD_SEABED.fault_zone)
    truth = write_survey(Scenario(lines=lines, spread=SHORT, earth=earth, faults=faults), folder)
    return processed(folder), truth


def test_first_breaks_are_the_true_ones_and_bad_traces_have_none(crossed):
    folder, truth = crossed
    arrivals = truth.arrivals(truth.shots[20])
    rows = query(
        folder, "select channel, time_ms, wave from first_breaks where ffid = ?", truth.shots[20].ffid
    )
    assert sorted(set(range(1, 25)) - {row[0] for row in rows}) == [9]
    for channel, time_ms, wave in rows:
        lead_ms = (arrivals.direct_ms() - arrivals.head_wave_ms())[channel - 1]
        if not abs(lead_ms) < 20:
            assert time_ms == pytest.approx(arrivals.first_breaks_ms()[channel - 1], abs=3)
            assert wave == ("head" if lead_ms > 0 else "direct")
    assert picks_of(folder, 1012) == {}


def test_the_slow_zone_is_a_possible_fault_and_the_lines_agree(crossed, tmp_path):
    printed = run(crossed[0], "--out", tmp_path).output
    (fault,) = (line.split() for line in printed.splitlines() if "possible fault" in line)
    first, last = map(int, fault[0].split("-"))
    assert (first, last) == pytest.approx((1013, 1021), abs=2)
    assert float(fault[2]) == pytest.approx(2800, rel=0.03)
    (tie,) = (line for line in printed.splitlines() if "$T[1] SP" in line)
    assert "L1 SP 1033" in tie
    assert tie.endswith("agree")
    assert "hide the shallow" in printed
    assert len([path for path in tmp_path.glob("*.png") if path.stat().st_size > 10_000]) == 3


@pytest.mark.parametrize(("shots", "near_channel"), [((1001, 1040), 1), ((1040, 1001), 24)])
def test_a_dipping_seabed_gives_its_true_velocity_shot_either_way(tmp_path, shots, near_channel):
    earth = replace(PLAIN, dip_deg=3, water_depth_m=60)
    spread = replace(SHORT, near_channel=near_channel)
    truth = write_survey(Scenario(lines=(Line(shots=shots),), spread=spread, earth=earth), tmp_path)
    processed(tmp_path)
    apparent = np.median(query(tmp_path, "select apparent_velocity_m_s from time_distance where branch = 1"))
    # Sailing down the slope, the waves run back up it to the cable.
    assert apparent / 4200 > 1.1 if shots[0] < shots[1] else apparent / 4200 < 0.9
    sql = "select easting_m, northing_m, velocity_m_s, refractor_depth_m, cover_m from seabed_velocity"
    east, north, velocity, depth, cover = np.array(query(tmp_path, sql), float).T
    assert len(velocity) >= 24
    assert velocity == pytest.approx(4200, rel=0.02)
    assert depth == pytest.approx(truth.depth_m(east, north), abs=2)
    assert np.nanmax(cover) < 2


def test_the_operator_corrects_drops_and_restores_picks(crossed, tmp_path):
    folder = shutil.copytree(crossed[0], tmp_path / "copy")
    before, shot = picks_of(folder, 1020), ("--line", "L1", "--shot", 1020)
    assert run(folder, *shot, "--pick", "9:171.5", "--drop", 15).exit_code == 0
    after = picks_of(processed(folder), 1020)
    assert after[9] == [171.5, "operator"]
    assert after.keys() == before.keys() - {15} | {9}
    assert "none, by the operator" in run(folder, *shot).output
    run(folder, *shot, "--auto", 9, "--auto", 15)
    assert picks_of(processed(folder), 1020) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--line L9", "It has: L1"),
        ("--shot 1020", "Choose one with --line"),
        ("--shot 5", "no record of SP 5"),
        ("--drop 3", "need --shot"),
        ("--shot 1050 --drop 25", "no seismic channel 25"),
        ("--shot 1050 --pick 3:9000", "off the record"),
        ("--shot 1050 --pick 3:nan", "off the record"),
        ("--shot 1050 --pick 3", "such as 12:184.5"),
    ],
)
def test_a_wrong_request_is_explained_and_logs_nothing(crossed, arguments, message):
    result = run(crossed[0], *arguments.split())
    assert result.exit_code
    assert message in result.output
    assert not (crossed[0] / "operator.log").exists()


def test_deep_water_gives_no_velocity_and_a_wrong_water_velocity_is_a_finding(tmp_path):
    earth = replace(PLAIN, water_depth_m=300)
    write_survey(Scenario(lines=one_line(24), spread=SHORT, earth=earth), tmp_path)
    survey = tmp_path / "survey.toml"
    assert query(processed(tmp_path), "select distinct velocity_m_s, cause from seabed_velocity") == [
        (None, "deep_water")
    ]
    kinds = "select message from findings where kind in ('water_velocity', 'refractions')"
    assert query(tmp_path, kinds) == []
    assert "too deep for the spread" in run(tmp_path, "--no-figures").output
    survey.write_text(survey.read_text("utf-8").replace("m_s = 1450", "m_s = 1500"), "utf-8")
    ((message,),) = query(processed(tmp_path), kinds)
    assert "travels at 1450 m/s" in message


def test_live_equals_batch(tmp_path):
    faults = (ShotFault("missing_record", 1010), ShotFault("misfire", 1020))
    assert_live_equals_batch(
        Scenario(lines=one_line(50), spread=SHORT, earth=PLAIN, faults=faults), tmp_path, 5
    )
    assert query(tmp_path / "live", "select count(velocity_m_s) from seabed_velocity")[0][0] > 30
