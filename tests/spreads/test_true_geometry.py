"""The short spread on its true geometry, and positions that come late."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from fieldqc.log.tables.geometry import CablePlot
from fieldqc.log.tables.navigation import Plot
from fieldqc.log.tables.shots import Shot
from fieldqc.recorder.stages.shots.chainage import chainage_of
from fieldqc.rules.layout import Layout, Source, Streamer
from fieldqc.simulator import Scenario, Spread, one_line, write_survey
from tests.surveys import edit_survey, processed, query

LAYOUT = Layout((Source(),), (Streamer(((24, 25.0),), 100.0),), 25.0)
BLOCKS = "select place, inputs from stack_block_rows"


def along_m(points, courses_deg, planned_deg=None):
    """Of shots 10 s apart; a point of NaN has no position."""
    rows = [None]
    for n, (point, course_deg) in enumerate(
        zip(points, np.broadcast_to(courses_deg, len(points)), strict=True)
    ):
        shot, plot = (
            Shot(10_000 * n, "L", n, 1, n, 0, None, None, False),
            Plot(0, point.real, point.imag, None),
        )
        cable = CablePlot(0, 0, 0, 0, 0, 0, course_deg, None, planned_deg=planned_deg)
        rows.append(chainage_of(shot, rows[-1], LAYOUT, None if np.isnan(point) else plot, cable))
    return 12.5 * np.array([row.along_cdps for row in rows[1:]])


@pytest.mark.parametrize("planned_deg", [None, 90.0])
def test_a_gap_in_the_positions_moves_no_shot_beyond_it(planned_deg):
    n = np.arange(200)
    way_m = 25 * n + 60 * np.sin(n / 20)
    points, courses_deg = 500_000 + way_m + 1j * (6e6 + 20 * np.sin(n / 9) ** 2), 90 - 5 * np.sin(2 * n / 9)
    lost = (n > 50) & (n < 120)
    whole, gapped = (
        along_m(each, courses_deg, planned_deg) for each in (points, np.where(lost, np.nan, points))
    )
    assert whole == pytest.approx(way_m, abs=0.02)
    assert gapped[~lost].tolist() == whole[~lost].tolist()


def test_a_line_is_measured_round_its_bends():
    angles = np.linspace(0, np.pi, 252)
    assert along_m(2000 * np.exp(1j * angles), -np.degrees(angles))[-1] == pytest.approx(
        2000 * np.pi, rel=0.01
    )


def test_a_jump_of_the_positions_is_no_way_made():
    points = 25.0 * np.arange(40) + 1e6 * (np.arange(40) > 20) + 0j
    assert along_m(points, 90) == pytest.approx(25 * np.arange(40), abs=0.02)


@pytest.fixture(scope="module")
def stretched(tmp_path_factory):
    """Shots that are 37.5 m apart, where the survey file says 25."""
    folder = tmp_path_factory.mktemp("stretched")
    spread = replace(Spread(), channels=12, shot_interval_m=37.5, samples=300, files="line")
    write_survey(Scenario(lines=one_line(100, shot_interval_m=37.5), spread=spread), folder)
    edit_survey(folder, "shot_interval_m = 37.5", "shot_interval_m = 25")
    return processed(folder)


def test_cdps_follow_the_positions_and_not_the_planned_interval(stretched):
    assert query(stretched, "select geometry, shots, placed_shots from stacks") == [("true", 100, 100)]
    east, north = np.array(query(stretched, "select easting_m, northing_m from cdps order by cdp")).T
    assert len(east) == 12 + 99 * 3
    assert np.hypot(np.diff(east), np.diff(north)) == pytest.approx(12.5, abs=0.5)


def test_positions_that_come_late_restack_only_their_own_stretch(stretched, tmp_path):
    folder = shutil.copytree(stretched, tmp_path / "late", ignore=shutil.ignore_patterns("survey.db*"))
    log = folder / "logs/navigation.log"
    lines = log.read_text("utf-8").splitlines(True)
    ((since, until),) = query(
        stretched, "select min(time), max(time) from postplot where shot in (1028, 1047)"
    )
    log.write_text("".join(line for line in lines if not since < line < until), "utf-8")
    assert query(processed(folder), "select geometry from stacks") == [("partly true",)]
    before = dict(query(folder, BLOCKS))
    log.write_text("".join(lines), "utf-8")
    after = query(processed(folder), BLOCKS)
    assert sorted(after) == sorted(query(stretched, BLOCKS))
    assert sorted(after)[-1][1] == before[max(before)]


def test_a_line_with_no_navigation_is_nominal_and_says_so(tmp_path):
    write_survey(Scenario(lines=one_line(4), spread=replace(Spread(), channels=12, samples=300)), tmp_path)
    (tmp_path / "logs/navigation.log").write_text("", "utf-8")
    assert query(processed(tmp_path), "select geometry, placed_shots from stacks") == [("nominal", 0)]
    assert query(tmp_path, "select sum(cdps) from stack_block_rows") == [(12 + 3 * 2,)]
