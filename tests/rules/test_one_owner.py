"""Rules that a stage and a reader both need give the same answer to both."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from fieldqc.folder import Folder
from fieldqc.formats.records import Gather
from fieldqc.jobs.reprocess.source import open_source
from fieldqc.log.journal import append_entry
from fieldqc.log.queries.stack import stack_section
from fieldqc.log.reader import open_log
from fieldqc.log.tables.operator import Activity
from fieldqc.rules.layout import Layout, Source, Streamer
from fieldqc.simulator import ChannelFault, FeedFault, Scenario, ShotFault, Spread, one_line, write_survey
from fieldqc.survey import load_survey
from tests.flow.made import do, run
from tests.qc.made import noise_like, shot_ms, sound, write_line
from tests.surveys import edit_survey, fieldqc, processed, query

SMALL = Scenario(lines=one_line(24), spread=Spread(channels=12, samples=401))


def verdict(folder):
    ((word,),) = query(processed(folder), "select verdict from lines")
    return word


@pytest.mark.parametrize(("misfires", "expected"), [(0, "accept"), (5, "reshoot")])
def test_a_soft_start_before_the_line_does_not_excuse_its_misfires(tmp_path, misfires, expected):
    gathers = sound(count=16)
    for gather in gathers[6 : 6 + misfires]:
        gather.samples[:] = noise_like(gather)
    append_entry(Folder.of(write_line(tmp_path, gathers)), Activity(shot_ms(0) - 20 * 60_000, "soft_start"))
    assert verdict(tmp_path) == expected


def test_a_restore_from_the_start_undoes_a_kill_from_further_on(tmp_path):
    processed(write_line(tmp_path, sound()))
    killed = "select count(*) from trace_flags where kind = 'killed'"
    fieldqc("kill", tmp_path, 9, "--from-shot", 1004)
    assert query(tmp_path, killed) == [(3,)]
    fieldqc("kill", tmp_path, 9, "--restore", "--line", "L1")
    assert query(tmp_path, killed) == [(0,)]


def test_the_flow_counts_channels_as_the_recorder_does(tmp_path):
    gathers = [Gather(np.vstack([np.zeros((3, 751), np.float32), g.samples]), 2.0) for g in sound()]
    processed(write_line(tmp_path, gathers, spread="auxiliary_channels = [1, 2, 3]\nnear_channel = 4"))
    source = open_source(load_survey(tmp_path), "L1")
    (edited,), _ = run(
        [do("edit", kill_channels=[6])], list(source.read(source.stations[:1])), line=source.line
    )
    assert edited.offsets_m[~edited.samples.any(axis=1)].tolist() == [130 + 2 * 25]


FAULTS = [
    *(ChannelFault(kind, 5) for kind in ("dead", "noisy", "reversed", "hum", "spike")),
    *(ShotFault(kind, 1010) for kind in ("misfire", "timing", "missing_record", "noise")),
    FeedFault("bad_fix", 150, 5),
    FeedFault("feed_gap", 120, 90),
]
TIGHT = {"hdop": 0.1, "cross_track_m": 0.1, "position_error_m": 0.01, "shot_spacing_percent": 0.01}


@pytest.fixture(scope="module")
def healthy(tmp_path_factory):
    write_survey(SMALL, folder := tmp_path_factory.mktemp("healthy"))
    return processed(folder)


@pytest.mark.parametrize("fault", [None, *FAULTS, *TIGHT], ids=str)
def test_no_sequence_is_accepted_with_a_limit_over(healthy, tmp_path, fault):
    if fault in FAULTS:
        write_survey(replace(SMALL, faults=(fault,)), tmp_path)
    else:
        shutil.copytree(healthy, tmp_path, dirs_exist_ok=True)
    if fault in TIGHT:
        edit_survey(tmp_path, new=f"[limits]\n{fault} = {TIGHT[fault]}")
    word, over = (
        verdict(tmp_path),
        [name for (name,) in query(tmp_path, "select name from limits where over")],
    )
    assert not (word == "accept" and over)
    if fault in TIGHT:
        assert over == [fault]
    elif fault is None:
        assert (word, over) == ("accept", [])


def test_an_alarm_raised_in_port_counts_against_the_lines_shot_under_it(healthy, tmp_path):
    shutil.copytree(healthy, tmp_path, dirs_exist_ok=True)
    # On UTM's central meridian at the equator, the grid's own definition gives the coordinates.
    control = '[[navigation.control]]\nname = "Pier"\nlatitude = 0.0\nlongitude = 15.0\nnorthing_m = 0.0'
    edit_survey(tmp_path, new=f"{control}\neasting_m = 500000.0")
    assert verdict(tmp_path) == "accept"
    edit_survey(tmp_path, "easting_m = 500000.0", "easting_m = 500090.0")
    assert verdict(tmp_path) == "review"


def test_a_sections_shot_point_is_where_the_source_was(tmp_path):
    processed(write_line(tmp_path, sound(count=16)))
    ((number,),) = query(tmp_path, "select run from run_rows")
    with open_log(tmp_path / "survey.db") as log:
        section = stack_section(log, number)
    # CDP 1 is the first shot's far midpoint, half of 705 m behind its source.
    ahead_m = 12.5 * (section.cdp - 1) - 705 / 2
    assert section.shot == pytest.approx(1001 + ahead_m / 25, abs=0.5)


def test_two_sources_and_two_streamers_make_four_sub_lines():
    sources = Source(50, -10), Source(50, 10)
    streamers = Streamer(((2, 10.0),), 80, -50), Streamer(((2, 10.0), (1, 20.0)), 80, 50, near_is_first=False)
    sublines = Layout(sources, streamers, 12.5).sublines
    along_m = [[30, 40], [30, 40, 60]] * 2
    for subline, behind_m, abeam_m in zip(sublines, along_m, (40, 60, 60, 40), strict=True):
        assert subline.offsets_m == pytest.approx(np.hypot(behind_m, abeam_m))
    assert [subline.rows(np.arange(5)).tolist() for subline in sublines[:2]] == [[0, 1], [4, 3, 2]]
    assert {subline.shot_interval_m for subline in sublines} == {25}


def test_a_mistyped_line_of_the_operators_log_is_told_and_condemns_no_sequence(tmp_path):
    write_survey(SMALL, tmp_path)
    for log in (tmp_path / "logs").iterdir():  # she is still on the line
        lines = log.read_text("utf-8").splitlines(keepends=True)
        log.write_text("".join(lines[: len(lines) * 3 // 4]), "utf-8")
    (tmp_path / "operator.log").write_text("wind rising\n", "utf-8")
    assert query(processed(tmp_path), "select count(*) from findings where kind = 'unreadable_lines'") == [
        (1,)
    ]
    assert "unreadable" not in query(tmp_path, "select reason from lines")[0][0]
