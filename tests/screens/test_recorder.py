"""The screens beside a recorder that runs, stops and dies, and on surveys that lack something."""

import re
import threading
from dataclasses import replace
from itertools import islice

import pytest

from fieldqc.folder import Folder
from fieldqc.log.journal import History
from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.queries.status import Heartbeat
from fieldqc.log.reader import Log
from fieldqc.log.writer import open_writer
from fieldqc.recorder.recorder import Recorder, beat, recorder_lock
from fieldqc.simulator import (
    Gravimeter,
    Line,
    Scenario,
    Ship,
    ShotFault,
    append,
    chunks,
    one_line,
    prepare,
    write_survey,
)
from fieldqc.survey import load_survey
from fieldqc.times import now_ms
from fieldqc.watch.alerts import Alerts
from fieldqc.watch.scene import Snapshot
from fieldqc_tui.commands import record
from fieldqc_tui.screens.dialogs import Form
from fieldqc_tui.screens.watch import WatchPage
from fieldqc_tui.timing import time_screens
from tests.screens.driving import in_a_loop, watching
from tests.surveys import edit_survey, fieldqc, processed


def leave_as(folder, state):
    with open_writer(Folder.of(folder).log) as log:
        beat(log, state)


@in_a_loop
async def test_the_screens_follow_a_line_as_it_is_shot_and_an_alarm_rings_once(tmp_path):
    misfires = tuple(ShotFault("misfire", shot) for shot in (1014, 1015))
    scenario = Scenario(lines=one_line(30), faults=misfires, ship=Ship(wander_m=0))
    truth = prepare(scenario, tmp_path)
    pieces, survey = list(chunks(truth)), load_survey(tmp_path)

    async def sail_to(shot):
        until_s = next(each.time_s for each in truth.shots if each.shot == shot) + 5
        count = sum(piece.time_s <= until_s for piece in pieces)
        append(tmp_path, islice(pieces, count))
        del pieces[:count]
        with open_writer(survey.folder.log) as log:
            Recorder(log, survey, History(survey.folder)).catch_up()
            beat(log, "running", lag_s=0.0, heard_ms={"navigation": now_ms()}, silent=[])
        await observer.look_again()
        await observer.look_again()

    async with watching(tmp_path) as observer, watching(tmp_path) as other:
        assert observer.says("there is no log yet")
        with recorder_lock(survey.folder):
            await sail_to(1010)
            assert re.search("PRODUCTION +L1 SP 1010 .*REC lag 0 s", observer.rows[0])
            assert re.search(r"0\.[45] km, 3 min to go", observer.text)  # 440 m of the antenna's at 4.5 knots
            assert observer.bells == 0
            await sail_to(1014)
            assert observer.bells == 1
            await sail_to(1018)
            assert observer.bells == 1
            assert "SP 1014-1015" in observer.rows[2]
            await observer.press("6")
            assert "position at" not in observer.text
            await other.look_again()
            assert "L1 SP 1018" in other.rows[0]
        await observer.look_again()
        assert "NOT RECORDING" in observer.rows[2]
        assert "position at" in observer.text
        assert observer.bells >= 2
        await observer.press("a")
        assert "SP 1014-1015" in observer.rows[2]
        assert "NOT RECORDING" in observer.rows[0]


def test_a_recorder_that_dies_rings_until_it_is_answered_and_a_worse_fault_rings_again():
    def rings(at_s, state, *alarms):
        return alerts.judge(Snapshot(1000 * at_s, beat=Heartbeat(state, 1), alarms=alarms)).ring

    alerts, fault = Alerts("run"), Alarm(5000, 6000, "feed_gap", "gyro", "warning", "No headings.")
    assert [rings(0, "running"), rings(1, "running", fault)] == [False, True]
    assert not rings(2, "running", replace(fault, start_ms=4000, end_ms=9000))
    assert rings(3, "running", replace(fault, severity="alarm"))
    assert [rings(at_s, "dead") for at_s in (10, 11, 20, 21)] == [True, False, True, False]
    alerts.silence()
    assert [rings(30, "dead"), rings(31, "running"), rings(32, "stopped")] == [False, False, True]


@in_a_loop
async def test_the_end_of_the_demo_is_calm(own):
    leave_as(own, "stopped")
    async with watching(own, mode="demo") as observer:
        assert "The voyage is over" in observer.text
        assert "NOT RECORDING" not in observer.text
        assert observer.bells == 0
        await observer.press("n x enter")
        assert observer.entries[0]["time"].startswith("2026-03-15")


@pytest.mark.parametrize(("answer", "stop"), [("s", True), ("k", False), ("enter", False)])
@in_a_loop
async def test_leaving_a_run_asks_whether_recording_should_stop(own, answer, stop):
    leave_as(own, "running")
    async with watching(own, mode="run") as observer:
        await observer.press("q escape ctrl+c")
        assert "Should recording stop" in observer.text
        await observer.pilot.press(answer)
    assert observer.app.return_value is stop


@in_a_loop
async def test_only_a_run_starts_a_stopped_recorder_and_a_view_leaves_unasked(own, monkeypatch):
    started = []
    monkeypatch.setattr(record, "start_recorder", started.append)
    leave_as(own, "stopped")
    for mode in "view", "run":
        async with watching(own, mode=mode) as observer:
            assert "The recorder was stopped" in observer.text
            await observer.press("R")
            assert len(started) == (mode == "run")
            await observer.pilot.press("q")
        assert observer.app.return_value is False


@in_a_loop
async def test_a_survey_with_no_streamer_and_no_preplot(tmp_path):
    write_survey(Scenario(lines=(Line(length_m=2500),), spread=None, gravimeter=Gravimeter()), tmp_path)
    file = tmp_path / "survey.toml"
    file.write_text(re.sub(r"\[\[line\]\]\n(.+\n?)+", "", file.read_text(encoding="utf-8")), encoding="utf-8")
    async with watching(processed(tmp_path)) as observer:
        assert "Free-air" in observer.text
        for key in "2345":
            await observer.press(key)
            assert "This survey records no shots" in observer.text
        await observer.press("6")
        assert "no line to steer by" in observer.text
        await observer.press("8 o")
        assert isinstance(observer.app.screen, Form)  # a leg is a sequence, and has a verdict to overrule
        assert observer.said == []


@in_a_loop
async def test_before_the_first_line_there_is_no_verdict_to_overrule(tmp_path):
    prepare(Scenario(), tmp_path)
    async with watching(processed(tmp_path)) as observer:
        await observer.press("8 o")
        assert observer.said == ["There is no sequence yet."]


@in_a_loop
async def test_a_survey_of_shot_files_alone(tmp_path):
    write_survey(Scenario(lines=one_line(6)), tmp_path)
    files = load_survey(tmp_path).shots.files
    (tmp_path / "survey.toml").write_text(
        f'[survey]\nname = "Bare"\ncrs = "EPSG:32633"\n[shots]\nfiles = "{files}"\n', encoding="utf-8"
    )
    async with watching(processed(tmp_path)) as observer:
        for keys, words in (
            ("2", "Gather"),
            ("3", "Add a [spread]"),
            ("6", "no navigation feed"),
            ("7", "no navigation"),
        ):
            await observer.press(keys)
            assert words in observer.text


@in_a_loop
async def test_what_is_broken_is_named_and_the_rest_goes_on(own):
    edit_survey(own, new="[limits]\nhdopp = 3")
    for file in (own / "shots").rglob("*.sgy"):
        file.unlink()
    async with watching(own, (120, 36)) as observer:
        assert observer.says("hdopp", columns=44)
        assert "Stack time, s" in observer.text
        await observer.press("2")
        assert observer.says("L3.sgy", columns=72)
        assert "Noise channel" in observer.text
        for ending in "-wal", "-shm":
            (own / f"survey.db{ending}").unlink(missing_ok=True)
        (own / "survey.db").write_bytes(b"not a database" * 100)
        await observer.look_again()
        assert observer.says("the log is damaged")


@in_a_loop
async def test_a_fault_in_one_screen_leaves_the_others(own, monkeypatch):
    monkeypatch.setattr(WatchPage, "draw", staticmethod(lambda *_: 1 / 0))
    async with watching(own) as observer:
        await observer.look_again()
        assert "A fault in this screen" in observer.text
        await observer.press("8")
        assert "Outstanding reshoots" in observer.text
        assert observer.app.folder.errors_log.read_text(encoding="utf-8").count("ZeroDivisionError") == 1
        observer.app.folder.errors_log.unlink()


@in_a_loop
async def test_no_query_runs_on_the_thread_of_the_screens(sailed, monkeypatch):
    threads, sql = set(), Log.sql
    monkeypatch.setattr(Log, "sql", lambda *given: threads.add(threading.current_thread()) or sql(*given))
    async with watching(sailed) as observer:
        await observer.press("enter 2 left 3 plus 4 right 5 left 6 left 7 left 8 comma n escape")
    assert threads
    assert threading.current_thread() not in threads


def test_view_needs_a_terminal(sailed):
    assert "need a terminal" in fieldqc("view", sailed, fails=True)


def test_the_benchmark_times_every_key(sailed):
    result = time_screens(sailed, idle_s=0.1)
    assert result.subject.startswith("34 keys")
    assert [figure.value > 0 for figure in result.figures[:3]] == [True] * 3
