"""The stack and `fieldqc velocity` on a simulated survey, through the whole recorder."""

import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from fieldqc.simulator import Scenario, ShotFault, one_line, write_survey
from fieldqc_tui.cli import fieldqc
from tests.surveys import assert_live_equals_batch, processed, query


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    truth = write_survey(Scenario(lines=one_line(50, grid_bearing_deg=215)), folder)
    return processed(folder), truth


def velocity(folder, *arguments):
    return CliRunner().invoke(fieldqc, ["velocity", str(folder), *map(str, arguments)])


def test_the_view_holds_the_true_velocities_at_their_coordinates(survey):
    folder, truth = survey
    sql = (
        "select easting_m, northing_m, time_ms, velocity_m_s from velocities where cdp = 40 order by time_ms"
    )
    easting_m, northing_m, times_ms, picked_m_s = np.array(query(folder, sql)).T
    true_ms, true_m_s = truth.horizons(easting_m[:1], northing_m[:1])
    assert np.interp(true_ms, times_ms, picked_m_s) == pytest.approx(true_m_s, rel=0.03)
    assert set(query(folder, "select line, sequence, seabed_from from velocity_analyses")) == {
        ("L1", 1, "sounder")
    }


def test_the_command_lists_shows_and_draws(survey, tmp_path):
    folder, _ = survey
    assert "L1, sequence 1" in velocity(folder, "--out", tmp_path).output
    shown = velocity(folder, "--line", "L1", "--cdp", 40, "--out", tmp_path).output
    assert "Dix m/s" in shown
    assert "Family scan" in shown
    drawn = {path.name for path in tmp_path.iterdir()}
    assert drawn == {"L1-1-stack.png", "L1-1-near-traces.png", "L1-1-velocity-40.png"}


def test_the_whole_line_stacks_best_with_its_own_picks(survey, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("fieldqc.deliver.figures.canvas.save", lambda figure, path: drawn.append(path.name))
    rows = [row.split() for row in velocity(survey[0], "--family", "--out", tmp_path).output.splitlines()]
    powers = {row[1]: float(row[2]) for row in rows if row[0].isdecimal()}
    assert drawn == [f"L1-1-family-{number}.png" for number in range(1, 10)]
    assert max(powers, key=powers.get) == "+0"
    assert max(powers["+40"], powers["-40"]) < 0.9


def test_without_the_shot_files_the_stored_semblance_is_drawn(survey, tmp_path):
    folder = shutil.copytree(survey[0], tmp_path / "ashore", ignore=shutil.ignore_patterns("shots"))
    assert "cannot be read" in velocity(folder, "--cdp", 40, "--out", tmp_path).stderr
    assert (tmp_path / "L1-1-semblance-40.png").exists()


def test_picks_set_by_the_command_reach_the_view(survey, tmp_path):
    folder = shutil.copytree(survey[0], tmp_path / "copy")
    done = velocity(folder, "--cdp", 45, "--pick", "300:1700", "--pick", "400:1500")
    assert "no plausible Dix velocity" in done.stderr
    sql = "select cdp, time_ms, velocity_m_s from velocities where picked_by = 'operator' order by time_ms"
    assert query(folder, sql) == [(45, 300, 1700), (45, 400, 1500)]
    velocity(folder, "--cdp", 45, "--auto")
    assert query(folder, sql) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--line", "L9"], "It has: L1"),
        (["--cdp", 9999], "Its CDPs run from 1 to"),
        (["--pick", "300:1700"], "need --cdp"),
        (["--family"], "give --out"),
        (["--cdp", 40, "--pick", "fast"], "such as 800:1650"),
    ],
)
def test_the_command_explains_a_mistake(survey, arguments, message):
    done = velocity(survey[0], *arguments)
    assert done.exit_code
    assert message in done.stderr


def test_live_equals_batch(tmp_path):
    assert_live_equals_batch(
        Scenario(lines=one_line(30), faults=(ShotFault("misfire", 1010),)), tmp_path, steps=5
    )
