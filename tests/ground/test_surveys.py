"""Simulated passes over a planned line: what is outstanding, and that the infill list clears it."""

import cmath
import json
import math
import random
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from fieldqc.deliver.report.kilometres import PRIME, RESHOT, SCRATCHED, UNPLANNED, count_kilometres
from fieldqc.formats.preplot import read_preplot
from fieldqc.log.queries.sequences import sequences
from fieldqc.log.reader import open_log
from fieldqc.simulator import (
    FeedFault,
    Gravimeter,
    Line,
    Magnetometer,
    Scenario,
    Ship,
    ShotFault,
    Spread,
    append,
    chunks,
    prepare,
    write_survey,
)
from fieldqc.survey import load_survey
from tests.screens.driving import in_a_loop, watching
from tests.surveys import edit_survey, fieldqc, processed, query

SPREAD = Spread(channels=12, interval_ms=4, samples=200, peak_hz=25)  # offsets of 130 to 405 m
PLAN = Line(length_m=1500)  # SP 1001-1061, eastwards
SHIP = Ship(run_out_m=350, turn_radius_m=400)


def sailed(folder, *lines, faults=(), records=False, plan=(PLAN,)):
    """Whatever the passes are called, only `plan` is planned. Without records, every shot fired is good."""
    scenario = Scenario(lines=lines, spread=SPREAD, ship=SHIP, faults=faults)
    east, north = write_survey(scenario, folder).voyage.origin_m
    text = (folder / "survey.toml").read_text(encoding="utf-8").split("[[line]]")[0]
    if not records:
        text = text.replace('[shots]\nfiles = "shots/*/*.sgy"\n', "")
    for line in plan:
        start, end = ([east + x, north + y] for x, y in (line.point_m(0), line.point_m(line.length_m)))
        text += f'[[line]]\nname = "{line.name}"\nstart = {start}\nend = {end}\n'
    (folder / "survey.toml").write_text(text, encoding="utf-8")
    processed(folder)
    return complex(east, north)


def part(name, from_m, to_m, first_shot=1):
    return Line(name, 90 if to_m > from_m else 270, abs(to_m - from_m), (from_m, 0), first_shot)


def ground(folder, kind):
    rows = query(folder, "select from_m, to_m from ground where kind = ?", kind)
    return [pytest.approx(row, abs=4) for row in rows]


def verdicts(folder):
    return [verdict for (verdict,) in query(folder, "select verdict from lines where shots")]


def kilometres(folder):
    with open_log(folder / "survey.db") as log:
        return count_kilometres(log, load_survey(folder), sequences(log))


@pytest.mark.parametrize("seed", [1, 2])
def test_the_infill_of_any_cutting_leaves_nothing_outstanding(tmp_path, seed):
    rng, passes = random.Random(seed), []
    for name in rng.sample(["L1", "l1a", "X 9", "0007"], 2):
        low = 25 * rng.randrange(45)
        ends = [low, low + 25 * rng.randrange(10, 20)][:: rng.choice([1, -1])]
        passes.append(part(name, *ends, rng.randrange(1, 9000)))
    origin = sailed(before := tmp_path / "before", *passes)
    sql = "select sum(length_m) from ground where kind in ('prime', 'outstanding', 'waived', 'to go')"
    assert query(before, sql) == [(pytest.approx(1500),)]
    assert "reshoot" in verdicts(before)

    fieldqc("infill", before, "--out", listed := tmp_path / "next.csv")
    for name, line in read_preplot(listed).items():
        start, end = (complex(*point[1:3]) - origin for point in line.points)
        bearing = 90 - math.degrees(cmath.phase(end - start))
        passes.append(Line(name, bearing, abs(end - start), (start.real, start.imag)))
    sailed(after := tmp_path / "after", *passes)
    assert query(after, "select * from reshoots") == []
    assert "reshoot" not in verdicts(after)
    assert "all shot" in fieldqc("infill", after)
    assert kilometres(after).remaining_m() == 0


@pytest.fixture(scope="module")
def halved(tmp_path_factory):
    """L1 misfires from 250 to 350 m and stops at 750 m; L2 is not begun."""
    folder = tmp_path_factory.mktemp("half")
    faults = tuple(ShotFault("misfire", shot, sequence=1) for shot in range(1011, 1016))
    passes = replace(PLAN, shots=(1001, 1031)), Line("Elsewhere", 270, 250, (500, -900))
    plan = PLAN, Line("L2", 90, 1000, (0, 800))
    return folder, sailed(folder, *passes, faults=faults, records=True, plan=plan)


@pytest.fixture
def half(halved, tmp_path):
    return shutil.copytree(halved[0], tmp_path / "survey")


def test_a_line_that_was_left_half_shot_owes_the_rest_and_no_more(half, halved):
    assert ground(half, "outstanding") == [(225, 375), (750, 1500)]
    assert ground(half, "to go") == [(0, 1000)]
    assert query(half, "select first_shot, last_shot from reshoots") == [(1005, 1021), (1026, 1061)]
    ends = query(half, "select start_easting_m, end_easting_m from reshoots")[1]
    assert [end - halved[1].real for end in ends] == pytest.approx([625, 1500], abs=4)
    assert "SP 1032-1061: not shot" in query(half, "select reason from lines")[0][0]
    metres = kilometres(half).between()
    assert [metres[kind] for kind in (PRIME, RESHOT, SCRATCHED, UNPLANNED)] == pytest.approx(
        [600, 0, 150, 250], abs=4
    )


def test_the_ledger_follows_the_operators_word(half):
    fieldqc("overrule", half, "accept", "--sequence", 1, "--by", "Chief", "--reason", "Shoal water")
    assert (ground(half, "prime"), ground(half, "outstanding")) == ([(0, 750)], [])
    assert ground(half, "waived")[-1] == (750, 1500)
    fieldqc("overrule", half, "reshoot", "--sequence", 1, "--by", "Chief", "--reason", "Swell")
    assert ground(half, "prime") == []
    assert query(half, "select first_shot, last_shot from reshoots") == [(1001, 1061)]


def test_the_list_has_headings_lengths_and_times_and_is_read_back_as_a_preplot(half):
    options = "--speed-kn", 5, "--run-in-m", 500, "--turn-radius-m", 100
    plan = json.loads(fieldqc("infill", half, *options, "--json", "--out", half / "next.csv"))
    rows = {row["name"]: row for row in plan["passes"]}
    assert sorted(rows) == ["L1-R1", "L1-R2", "L2"]
    assert [rows[name]["grid_heading_deg"] for name in ("L1-R1", "L1-R2")] == [90, 90]
    assert sorted(row["length_m"] for row in rows.values()) == pytest.approx([400, 875, 1000], abs=4)
    for one, other in zip(plan["passes"], plan["passes"][1:], strict=False):
        run_in = 500 * cmath.exp(1j * math.radians(90 - other["grid_heading_deg"]))
        start = complex(other["start_easting_m"], other["start_northing_m"]) - run_in
        least_m = abs(start - complex(one["end_easting_m"], one["end_northing_m"])) + 500 + other["length_m"]
        assert least_m - 10 < other["minutes"] * 5 * 1852 / 60 < least_m + 900  # a turn and a half at most
    edit_survey(half, new='[navigation]\npreplot = "next.csv"')
    assert "own preplot" in fieldqc("infill", half, "--out", half / "next.csv", fails=True)
    assert "something other" in fieldqc("infill", half, "--out", half / "survey.toml", fails=True)
    assert ("L1-R2",) in query(processed(half), "select line from ground")
    assert kilometres(half).between(sequence=1)[PRIME] == pytest.approx(600, abs=4)  # and not twice over


def test_the_geopackage_has_the_coverage(half, tmp_path):
    fieldqc("export", half, "--out", tmp_path / "out")
    with closing(sqlite3.connect(tmp_path / "out" / "survey.gpkg")) as package:
        found = package.execute("select line, state from coverage where to_m - from_m > 9").fetchall()
    assert found == [*[("L1", "prime"), ("L1", "outstanding")] * 2, ("L2", "to go")]


def test_kilometres_are_of_ground_whatever_the_stated_interval(tmp_path):
    sailed(tmp_path, PLAN)
    edit_survey(tmp_path, "shot_interval_m = 25.0", "shot_interval_m = 29.0")
    assert kilometres(processed(tmp_path)).between()[PRIME] == 1500
    assert query(tmp_path, "select * from reshoots") == []


def test_a_sound_line_owes_nothing_at_any_moment_while_it_is_shot(tmp_path):
    pieces = list(chunks(prepare(Scenario(lines=(Line(length_m=600),), spread=SPREAD, ship=SHIP), tmp_path)))
    to_go, step = [], len(pieces) // 8 + 1
    for start in range(0, len(pieces), step):
        append(tmp_path, pieces[start : start + step])
        assert query(processed(tmp_path), "select * from reshoots") == []
        to_go += query(tmp_path, "select total(length_m) from ground where kind = 'to go'")[0]
    assert to_go == sorted(to_go, reverse=True)
    assert (to_go[0], to_go[-1], len(set(to_go)) > 3) == (600, 0, True)


def test_ground_that_is_sailed_with_no_shots_is_owed_while_she_is_still_on_the_line(tmp_path):
    sailed(tmp_path, replace(PLAN, shots=(1001, 1031)))
    (owed,) = query(tmp_path, "select from_m, to_m from ground where kind = 'outstanding'")
    assert owed[0] == pytest.approx(750, abs=4)
    assert 1000 < owed[1] < 1100  # she is 350 m past the last shot
    assert query(tmp_path, "select count(*) from ground where kind = 'to go'") == [(1,)]

    (tmp_path / "survey.db").unlink()
    (tmp_path / "logs" / "shots.log").write_text("", encoding="utf-8")
    ((verdict, reason),) = query(processed(tmp_path), "select verdict, reason from lines")
    assert (verdict, reason.split(": ")[1]) == ("reshoot", "sailed with no good shots")
    assert "Reshoot L1 km 0.00-1.0" in fieldqc("status", tmp_path)


def test_feather_over_its_limit_is_for_review_until_it_takes_half_the_fold_off_the_line(tmp_path):
    # The midpoints lie 65 to 202 m from the source, so at 25 degrees they are 27 to 86 m off the line.
    spread = replace(SPREAD, format="segd", feather_deg=25)
    write_survey(
        Scenario(lines=(Line(length_m=500),), spread=spread, ship=Ship(current_m_s=(0, 0))), tmp_path
    )
    assert (verdicts(processed(tmp_path)), ground(tmp_path, "outstanding")) == (["review"], [])
    # The limit of 10 degrees allows 11 to 35 m of that, so 4 of the 12 channels are within 27 m more.
    edit_survey(tmp_path, "[navigation]", "[navigation]\non_line_m = 27")
    assert (verdicts(processed(tmp_path)), ground(tmp_path, "outstanding")) == (["reshoot"], [(0, 500)])
    assert re.search(r"only (2[5-9]|3\d)% of the fold", query(tmp_path, "select reason from lines")[0][0])


def test_with_no_preplot_a_hole_on_one_course_is_told_and_a_line_change_is_not(tmp_path):
    sailed(tmp_path, part("A", 0, 300), part("B", 1200, 1500), Line("C", 270, 300, (1500, 900)), plan=())
    ((message,),) = query(tmp_path, "select message from findings where kind = 'recording_gap'")
    assert "0.90 km" in message
    assert "no planned lines" in fieldqc("infill", tmp_path, fails=True)


@pytest.mark.parametrize(
    ("lost", "reason"),
    [(None, None), ("gravimeter", "no good gravity"), ("magnetometer", "no good magnetics")],
)
def test_a_gravity_and_magnetic_line_is_judged_by_its_own_readings(tmp_path, lost, reason):
    faults = (FeedFault("feed_gap", 1000, 200, lost),) if lost else ()
    sensors = {"gravimeter": Gravimeter(), "magnetometer": Magnetometer(antenna_to_sensor_m=400)}
    ship = Ship(speed_m_s=3, lead_in_m=1800, run_out_m=900)
    write_survey(
        Scenario(lines=(Line(length_m=3000),), spread=None, ship=ship, faults=faults, **sensors), tmp_path
    )
    ((verdict, said),) = query(processed(tmp_path), "select verdict, reason from lines")
    owed = query(tmp_path, "select from_m, to_m from ground where kind = 'outstanding'")
    if lost:
        low = 1200 - 400 * (lost == "magnetometer")
        assert (verdict, said.split(": ")[1]) == ("reshoot", reason)
        assert owed == [pytest.approx((low, low + 600), abs=400 if lost == "gravimeter" else 40)]
    else:
        assert (verdict, owed) == ("accept", [])
    assert kilometres(tmp_path).between()[PRIME] == pytest.approx(3000 - sum(b - a for a, b in owed), abs=2)

    text = (tmp_path / "survey.toml").read_text(encoding="utf-8")
    edit_survey(tmp_path, text[text.index("[[line]]") :])
    ((line, verdict, said),) = query(processed(tmp_path), "select line, verdict, reason from lines")
    assert (line[:4], verdict) == ("leg-", "review" if lost else "accept")
    assert (f"{reason} for " if lost else "no hole") in said
    metres = kilometres(tmp_path).between()
    assert metres.total() == pytest.approx(1800 + 3000 + 900, abs=100)
    lost_m = 400 + 600 * bool(lost)  # the towed sensor has no place for its first 400 m
    assert metres[SCRATCHED] == pytest.approx(lost_m, abs=800 if lost == "gravimeter" else 40)


@in_a_loop
async def test_the_navigation_screen_shows_the_coverage_and_what_is_next(half):
    async with watching(half) as observer:
        await observer.press("6 c")
        assert "0.6 good × 0.9 outstanding ┄ 1.0 to go" in observer.text
        assert re.search(r"L1-R\d SP 1026-1061 +090° +0\.8[78] km", observer.text)
        await observer.press("c")
        assert "To shoot next" not in observer.text
