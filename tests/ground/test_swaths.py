"""A small 3D survey in the simulator: the ledger comes from its bins, and its infill list fills them."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from fieldqc.deliver.report.kilometres import PRIME, SHORT
from fieldqc.formats.preplot import read_preplot
from fieldqc.simulator import Line, append, chunks, prepare, swath_scenario, write_survey
from tests.ground.test_surveys import kilometres
from tests.surveys import computed_rows, edit_survey, fieldqc, processed, query

# The swath is 50 m wide. A is sailed a column to port, and the second half of B a column to starboard.
PASSES = (
    Line("A", 90, 600, (0, 12.5)),
    Line("B", 90, 300, (0, -50), 2001),
    Line("B2", 90, 300, (300, -62.5), 3001),
)


def shot(folder, passes):
    scenario = swath_scenario(streamers=2, channels=8)
    ship = replace(scenario.ship, run_out_m=350, turn_radius_m=150, wander_m=1)
    scenario = replace(scenario, lines=passes, ship=ship, spread=replace(scenario.spread, samples=300))
    east, north = write_survey(scenario, folder).voyage.origin_m
    text = (folder / "survey.toml").read_text(encoding="utf-8").split("[[line]]")[0]
    text = text.replace('[shots]\nfiles = "shots/*.sgy"\n', "")  # so every shot fired is good
    for name, y in ("A", 0), ("B", -50):
        text += f'[[line]]\nname = "{name}"\nstart = {[east, north + y]}\nend = {[east + 600, north + y]}\n'
    text += (
        f"[coverage]\norigin = {[east, north]}\nazimuth_deg = 90\nbin_along_m = 12.5\nbin_across_m = 12.5\n"
    )
    (folder / "survey.toml").write_text(text, encoding="utf-8")
    processed(folder)
    return complex(east, north)


def outstanding(folder):
    return query(folder, "select line, from_m, to_m from ground where kind = 'outstanding'")


def traces(folder):
    return query(folder, "select sum(fold) from coverage")[0][0]


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("seam")
    return folder, shot(folder, PASSES)


@pytest.fixture
def seam(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "survey")


def test_the_bins_give_the_verdicts_and_one_infill_pass_fills_the_seam(seam, original, tmp_path):
    assert outstanding(seam) == [("A", 0, 600), ("B", pytest.approx(300, abs=30), 600)]
    said = "1 of 4 bin columns short, with 0% fold at offsets 90-268 m (minimum 50%)"
    assert query(seam, "select verdict, reason from lines")[0] == ("reshoot", f"SP 1001-1049: {said}")
    metres = kilometres(seam).between()
    assert [metres[PRIME], metres[SHORT]] == pytest.approx([300, 900], abs=30)

    (listed,) = json.loads(fieldqc("infill", seam, "--json", "--out", seam / "next.csv"))["passes"]
    assert listed["fills"] == ["A", "B"]
    ((name, line),) = read_preplot(seam / "next.csv").items()
    start, end = (complex(*point[1:3]) - original[1] for point in line.points)
    assert (start, end) == pytest.approx((-25j, 600 - 25j), abs=1)
    shot(
        after := tmp_path / "after", (*PASSES, Line(name, 90, abs(end - start), (start.real, start.imag), 1))
    )
    assert (query(after, "select * from reshoots"), outstanding(after)) == ([], [])
    assert "reshoot" not in [verdict for (verdict,) in query(after, "select verdict from lines")]
    assert "all shot" in fieldqc("infill", after)
    assert kilometres(after).between()[PRIME] == 1200


def test_flexed_bins_borrow_from_their_neighbours_and_the_view_keeps_the_true_fold(seam):
    edit_survey(seam, new="flex_percent = 200")
    assert (outstanding(processed(seam)), traces(seam)) == ([], (49 + 25 + 25) * 16)


def test_the_bins_follow_aborts_and_overruled_verdicts(seam):
    fieldqc("abort", seam, "--sequence", 2, "--last-good", 2009, "--reason", "Air leak")
    assert traces(seam) == (49 + 9 + 25) * 16
    assert outstanding(seam)[1][:2] == ("B", pytest.approx(100, abs=30))
    fieldqc("overrule", seam, "reshoot", "--sequence", 3, "--by", "Chief", "--reason", "Swell")
    fieldqc("overrule", seam, "accept", "--sequence", 1, "--by", "Chief", "--reason", "Client agrees")
    assert traces(seam) == (49 + 9) * 16
    assert {line for line, *_ in outstanding(seam)} == {"B"}
    live = computed_rows(seam)
    fieldqc("rebuild", seam)
    assert computed_rows(seam) == live


def test_a_sound_swath_has_nothing_outstanding_at_any_moment_and_then_loses_a_killed_streamer(tmp_path):
    scenario = swath_scenario(40, streamers=2, channels=8)
    truth = prepare(scenario, tmp_path)
    grid = (
        f"origin = {list(truth.voyage.origin_m)}\nazimuth_deg = 70\nbin_along_m = 12.5\nbin_across_m = 12.5"
    )
    edit_survey(
        tmp_path, new=f"[limits]\nmin_fold_percent = 90\nbad_channels_percent = 50\n[coverage]\n{grid}"
    )
    pieces, prime_m = list(chunks(truth)), []
    for start in range(0, len(pieces), step := len(pieces) // 4 + 1):
        append(tmp_path, pieces[start : start + step])
        assert outstanding(processed(tmp_path)) == []
        prime_m += query(tmp_path, "select total(length_m) from ground where kind = 'prime'")[0]
    assert (prime_m == sorted(set(prime_m)), prime_m[-1]) == (True, pytest.approx(39 * 12.5))
    fieldqc("kill", tmp_path, *range(9, 17), "--from-shot", 1001)
    assert traces(tmp_path) == 40 * 8
    assert "2 of 4 bin columns short, with 0% fold" in query(tmp_path, "select reason from lines")[0][0]


def test_the_geopackage_has_the_holes_where_they_are(seam, tmp_path):
    fieldqc("export", seam, "--out", tmp_path / "out")
    with closing(sqlite3.connect(tmp_path / "out" / "survey.gpkg")) as package:
        sql = "select line, width_m, least_fold_percent from bins where state = 'outstanding' order by 1"
        assert package.execute(sql).fetchall() == [("A", 12.5, 0), ("B", 12.5, 0)]


def test_bins_that_fit_neither_the_lines_nor_the_offsets_are_told(seam):
    told = "select message from findings where kind = 'coverage'"
    assert query(seam, told) == []
    ranges = "".join(f"[[coverage.offsets]]\nfrom_m = {m}\nto_m = {m + 1000}\n" for m in (0, 1000))
    edit_survey(seam, "azimuth_deg = 90", "azimuth_deg = 0")
    edit_survey(seam, new=ranges)
    messages = sorted(message[:40] for (message,) in query(processed(seam), told))
    assert messages == [
        "No channel has an offset of 1000-2000 m.",
        "No planned line runs straight along the ",
    ]
