"""`fieldqc init`, against the survey files that the simulated ships were made from."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fieldqc.jobs.init.survey_file import utm_crs
from fieldqc.recorder.stages import plan
from fieldqc.simulator import (
    HARD_SEABED,
    Gravimeter,
    Magnetometer,
    Scenario,
    Ship,
    Spread,
    Transit,
    one_line,
    write_survey,
)
from fieldqc.survey import load_survey
from tests.qc.made import sound, write_line
from tests.surveys import fieldqc, processed, query

EXAMPLES = sorted((Path(__file__).parent.parent / "config/examples").glob("*.toml"))
GNSS = Scenario(
    latitude=-38, longitude=148.9, lines=one_line(12), spread=Spread(near_channel=24), daily_logs=True
)
OLD = Scenario(
    start=GNSS.start.replace(year=1981),
    lines=one_line(12, shot_interval_m=12.5),
    navigation=Transit(),
    ship=Ship(lead_in_m=2000),  # time for a fix to come
    spread=Spread(shot_interval_m=12.5, files="line", interval_ms=1.0),
    earth=HARD_SEABED,
    gravimeter=Gravimeter(),
    magnetometer=Magnetometer(),
)
SHALLOW = replace(
    GNSS,
    earth=replace(HARD_SEABED, water_depth_m=25, relief_m=0.5),
    spread=Spread(group_interval_m=12.5, interval_ms=1.0),
)


def guessed(scenario, folder):
    write_survey(scenario, folder)
    true = load_survey(folder)
    (folder / "survey.toml").unlink()
    return true, fieldqc("init", folder), load_survey(folder)


def write_log(path, texts, stamp="2026-03-14T10:{:02}:{:02}Z ", heading=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [stamp.format(*divmod(10 * n, 60)) + text for n, text in enumerate(texts)]
    path.write_text(heading + "\n".join(lines) + "\n", encoding="utf-8")


def feeds_of(folder):
    fieldqc("init", folder)
    return {feed.file: feed for feed in load_survey(folder).feed}


@pytest.mark.parametrize("scenario", [GNSS, OLD, SHALLOW], ids=["gnss", "transit", "shallow"])
def test_a_ship_is_guessed_from_its_files(scenario, tmp_path):
    true, said, got = guessed(scenario, tmp_path)
    assert {(f.file, f.format, f.columns) for f in got.feed} == {
        (f.file, f.format, f.columns) for f in true.feed
    }
    assert got.feed[0].format == "nmea"
    assert (got.survey.crs, got.navigation.datum, got.shots) == (
        true.survey.crs,
        true.navigation.datum,
        true.shots,
    )
    exact = {"channels", "near_channel", "group_interval_m", "shot_interval_m"}
    assert got.spread.model_dump(include=exact) == true.spread.model_dump(include=exact)
    assert got.spread.near_offset_m == pytest.approx(130, abs=10)
    needed = said.partition("Still needed")[2]
    assert "antenna_to_source_m" in needed
    assert ("bias_mgal" in needed) == bool(scenario.gravimeter)


def test_the_guessed_survey_is_processed(tmp_path):
    guessed(GNSS, tmp_path)
    assert query(processed(tmp_path), "select line, shots, bad_records from lines") == [("L1", 12, 0)]


def test_an_empty_folder_gets_a_template_that_is_never_replaced(tmp_path):
    folder = tmp_path / "new"
    assert "template" in fieldqc("init", folder)
    assert load_survey(folder).survey.name == "new"
    (folder / "survey.toml").write_text("mine", encoding="utf-8")
    assert "not touched" in fieldqc("init", folder, fails=True)
    assert (folder / "survey.toml").read_text(encoding="utf-8") == "mine"


@pytest.mark.parametrize(
    ("name", "row", "heading", "columns"),
    [
        ("a.log", "101,{n},{n}", "", ("line", "shot", "skip")),
        (
            "a.log",
            "ok;-120.5{n:04};33.1{n:04};48210.{n}",
            "",
            ("skip", "longitude", "latitude", "total_field"),
        ),
        ("a.log", "978100.{n}", "", ("gravity",)),
        ("echo.log", "81.{n}", "", ("depth",)),
        ("a.log", "{n},7,81.5", "Time,FFID,Shot point,Depth (m)\n", ("skip", "shot", "depth")),
    ],
)
def test_columns_are_told_by_heading_value_or_name(tmp_path, name, row, heading, columns):
    write_log(tmp_path / name, [row.format(n=n) for n in range(10, 40)], heading=heading)
    assert feeds_of(tmp_path)[name].columns == columns


def test_days_share_a_glob_and_instruments_do_not(tmp_path):
    for instrument in "gyro1", "gyro2":
        for day in 14, 15:
            stamp = f"2026-03-{day}T10:{{:02}}:{{:02}}Z "
            write_log(tmp_path / f"logs [raw]/{instrument}_202603{day}.txt", ["$HEHDT,270.1,T*2B"] * 9, stamp)
    write_log(tmp_path / "mag.log", [f"48210.{n}" for n in range(9)], "177348{:02}{:02} ")
    feeds = feeds_of(tmp_path)
    assert set(feeds) == {"logs [[]raw]/gyro1_*.txt", "logs [[]raw]/gyro2_*.txt", "mag.log"}
    assert feeds["mag.log"].stamp == "%s"


def test_what_cannot_be_told_is_left_out_with_the_reason(tmp_path):
    write_log(tmp_path / "wind.log", [f"{n % 7}.5" for n in range(20)])
    write_log(tmp_path / "mag.log", ["48210.5"] * 20, "01/02/2026 10:{:02}:{:02} ")
    (tmp_path / "noise.bin").write_bytes(bytes(range(256)) * 40)
    said = fieldqc("init", tmp_path)
    assert "wind.log: stamped lines, whose columns could not be told" in said
    assert "day first or month first" in said
    assert "noise.bin: no stamped log" in said


@pytest.mark.parametrize(("east_m", "used"), [(500_000, True), (9_000_000, False)])
def test_a_preplot_is_used_if_it_lies_by_the_fixes(tmp_path, east_m, used):
    write_log(tmp_path / "fixes.log", [f"0.0{n:04},3.0{n:04}" for n in range(1, 20)])
    table = f"line,start_easting,start_northing,end_easting,end_northing\nL1,{east_m},0,{east_m},900\n"
    (tmp_path / "preplot.csv").write_text(table, encoding="utf-8")
    assert ("another grid" in fieldqc("init", tmp_path)) != used
    assert load_survey(tmp_path).navigation.preplot == ("preplot.csv" if used else None)


@pytest.mark.parametrize(("place", "code"), [((48.2, -123.1), 32610), ((-1, 179.9), 32760), ((88, 0), 5041)])
def test_the_zone_of_a_place(place, code):
    assert utm_crs(*place)[0] == f"EPSG:{code}"


def test_the_examples_load_and_the_recorder_can_plan_them():
    stages = {path.stem: {stage.name for stage in plan(load_survey(path))} for path in EXAMPLES}
    assert {name: "binning" in planned for name, planned in stages.items()} == {
        "gravity-only": False,
        "profiler": False,
        "sparker": True,
        "streamer": True,
        "swath": True,
        "transit-1981": True,
    }


@pytest.mark.parametrize("straight", [4, 24])
def test_a_spread_that_few_first_arrivals_show_is_marked_as_needed(tmp_path, straight):
    gathers = sound()
    for gather in gathers:
        for trace in range(straight, 24):
            gather.samples[trace] = np.roll(gather.samples[trace], 20 + 10 * (trace % 2))
    (write_line(tmp_path, gathers) / "survey.toml").unlink()
    fieldqc("init", tmp_path)
    lines = (tmp_path / "survey.toml").read_text(encoding="utf-8").splitlines()
    (line,) = (line for line in lines if line.startswith("group_interval_m"))
    assert ("= 25.0  # guessed" if straight == 24 else "# NEEDED") in line


@pytest.mark.parametrize(
    "sections", [((12, 12.5), (12, 25)), ((8, 3.125), (8, 6.25), (8, 12.5)), ((16, 1), (8, 2))]
)
def test_sections_are_read_from_offsets_in_whole_metres(tmp_path, sections):
    counts, intervals_m = zip(*sections, strict=True)
    offsets_m = np.round(40 + np.cumsum(np.repeat(intervals_m, counts)))
    gathers = [replace(gather, offsets_m=offsets_m[::-1]) for gather in sound()]
    (write_line(tmp_path, gathers) / "survey.toml").unlink()
    fieldqc("init", tmp_path)
    spread = load_survey(tmp_path).spread
    assert tuple((each.channels, each.group_interval_m) for each in spread.sections) == sections
    assert spread.near_channel == 24
