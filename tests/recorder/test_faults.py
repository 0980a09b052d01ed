"""What goes wrong round a running recorder. The live loop is stepped by hand, on the test's clock."""

import errno
import os
import sqlite3
import sys
from contextlib import closing
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

from fieldqc.folder import Folder
from fieldqc.log.journal import History
from fieldqc.log.queries.status import heartbeat
from fieldqc.log.writer import open_writer
from fieldqc.recorder import feed_ingest, live, watches
from fieldqc.recorder.spool.daily import DailyFile
from fieldqc.recorder.spool.keeper import SpoolKeeper
from fieldqc.recorder.watches import ClockWatch, DiskWatch, SilenceWatch
from fieldqc.settings.core import Feed
from fieldqc.settings.limits import Limits
from fieldqc.simulator import Scenario, Spread, append, chunks, one_line, prepare, write_survey
from fieldqc.survey import load_survey
from fieldqc.times import DAY_MS
from tests.recorder.watching import told
from tests.surveys import computed_rows, edit_survey, fieldqc, processed, query

SCENARIO = Scenario(lines=one_line(20), spread=Spread(channels=12, interval_ms=4, samples=200, peak_hz=25))
LIMITS = Limits.model_validate({})


@pytest.fixture
def running(tmp_path, monkeypatch):
    """A live loop half way through a line; `rest()` delivers the other half."""
    ticks = count()
    clock = SimpleNamespace(monotonic=lambda: seconds, time=lambda: seconds)
    seconds = 0.0
    monkeypatch.setattr(live, "time", clock)
    pieces = list(chunks(prepare(SCENARIO, tmp_path)))
    append(tmp_path, pieces[: len(pieces) // 2])
    survey = load_survey(tmp_path)
    history = History(survey.folder)

    def steps(number=4, each_s=1.5):
        nonlocal seconds
        for _ in range(number):
            seconds += each_s
            loop.step()

    def save(old="", new=""):
        edit_survey(tmp_path, old, new)
        os.utime(tmp_path / "survey.toml", (0, next(ticks)))
        steps()

    with open_writer(survey.folder.log) as log:
        loop = live.Live(log, survey, history, SpoolKeeper(history))
        steps()
        yield SimpleNamespace(
            loop=loop,
            log=log,
            steps=steps,
            save=save,
            rest=lambda: append(tmp_path, pieces[len(pieces) // 2 :]),
        )


def shots(folder):
    return query(folder, "select count(ffid) from postplot")[0][0]


def test_a_full_disk_is_an_alarm_and_then_nothing_is_lost(running, tmp_path):
    running.log.sql("vacuum")
    running.log.sql("pragma max_page_count = 1")  # as large as the file is now
    running.rest()
    running.steps()
    assert shots(tmp_path) < 20
    running.log.sql("pragma max_page_count = 1000000")
    running.steps()
    assert shots(tmp_path) == 20
    assert [entry.severity for entry in told(tmp_path, "log")] == ["alarm", "info"]


def test_no_instrument_is_blamed_while_the_log_cannot_be_written(running, tmp_path):
    running.log.sql("pragma busy_timeout = 0")
    with closing(sqlite3.connect(tmp_path / "survey.db", isolation_level=None)) as other:
        other.execute("begin immediate")
        running.rest()
        running.steps(each_s=100)
    running.steps()
    assert (shots(tmp_path), told(tmp_path, "silent")) == (20, [])
    running.steps(each_s=600)
    assert [entry.subject for entry in told(tmp_path, "silent")] == ["navigation"]


def test_a_query_left_open_is_named_and_then_pauses_qc_until_it_is_closed(running, tmp_path, monkeypatch):
    monkeypatch.setattr(watches, "_NOTICED_WAL_BYTES", 0)
    running.steps(each_s=20)
    assert told(tmp_path, "log_held") == []
    with closing(sqlite3.connect(tmp_path / "survey.db")) as browser:
        cursor = browser.execute("select * from track")
        cursor.fetchone()
        running.steps(each_s=20)
        assert [entry.severity for entry in told(tmp_path, "log_held")] == ["warning"]
        monkeypatch.setattr(watches, "_MOST_WAL_BYTES", 1)
        running.steps(each_s=20)
        size = (tmp_path / "survey.db-wal").stat().st_size
        running.rest()
        running.steps(each_s=20)
        assert (tmp_path / "survey.db-wal").stat().st_size == size
        assert query(tmp_path, "select 1 from history where message like '%QC is paused%'")
        cursor.close()
    running.steps(each_s=6)
    assert shots(tmp_path) == 20


@pytest.mark.skipif(sys.platform == "win32", reason="Windows refuses the rename")
def test_qc_goes_on_in_a_renamed_folder(running, tmp_path):
    running.rest()
    renamed = tmp_path.rename(f"{tmp_path}-leg-2")
    running.loop.follow(Folder.of(renamed))
    running.steps()
    assert (shots(renamed), tmp_path.exists(), told(renamed, "shot_files_missing")) == (20, False, [])


def test_a_recorder_that_lives_but_cannot_write_is_not_called_dead(running):
    late_ms = running.log.fact("recorder")["beat_ms"] + 20_000
    assert [heartbeat(running.log, late_ms, locked).state for locked in (True, False)] == ["stalled", "dead"]


def test_a_survey_file_saved_with_a_mistake_leaves_the_last_good_one_in_force(running, tmp_path):
    running.save("antenna_to_source_m = 60", "antenna_to_sorce_m = 160")
    running.rest()
    running.steps()
    assert shots(tmp_path) == 20
    assert "Did you mean `antenna_to_source_m`" in told(tmp_path, "survey_file")[0].message
    before = query(tmp_path, "select source_easting_m from postplot order by time")
    running.save("sorce", "source")
    after = query(tmp_path, "select source_easting_m from postplot order by time")
    assert [a - b for (a,), (b,) in zip(after, before, strict=True)] == pytest.approx([-100] * 20, abs=1)
    assert [entry.severity for entry in told(tmp_path, "survey_file")] == ["alarm", "info"]


def test_a_fault_in_reading_one_feed_stops_no_other_and_is_tried_again(running, tmp_path, monkeypatch):
    def brittle(feed, *arguments):
        if feed.name == "navigation":
            raise RuntimeError("planted")
        return decode_lines(feed, *arguments)

    decode_lines = feed_ingest.decode_lines
    with monkeypatch.context() as patch:
        patch.setattr(feed_ingest, "decode_lines", brittle)
        running.rest()
        running.steps()
    assert query(tmp_path, "select count(*) from records") == [(20,)]
    assert "planted" in told(tmp_path, "ingest")[0].message
    running.steps(3, each_s=40)
    assert query(tmp_path, "select count(source_easting_m) from postplot") == [(20,)]


def test_the_spool_holds_lines_while_the_disk_is_full_and_starts_a_file_each_day(tmp_path, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    file = DailyFile()
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", full)
        file.add(DAY_MS - 1, [b"a", b"b"])
        file.flush(tmp_path)
        file.add(DAY_MS, [b"c"])
        file.flush(tmp_path)
        assert file.fault
    file.flush(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "1970-01-01.log": b"1970-01-01T23:59:59.999Z a\n1970-01-01T23:59:59.999Z b\n",
        "1970-01-02.log": b"1970-01-02T00:00:00.000Z c\n",
    }


@pytest.fixture
def history(tmp_path):
    (tmp_path / "history.log").touch()
    return History(Folder(tmp_path / "survey.toml"))


def test_a_filling_disk_is_warned_of_hours_ahead_and_one_large_copy_is_not(tmp_path, history):
    watch = DiskWatch(history)
    for minute in range(30):
        watch.judge(int(100e9 - 40e9 * (minute > 15)), LIMITS, 60 * minute)
    assert told(tmp_path, "disk") == []
    for minute in range(60):
        watch.judge(int(60e9 - 0.1e9 * minute), LIMITS, 60 * (30 + minute))
    (warning,) = told(tmp_path, "disk")
    assert 9 < float(warning.message.split("last ")[1].split()[0]) < 12


@pytest.mark.parametrize(("step_s", "words"), [(3600, "forward 60 min"), (-41, "back 41 s")])
def test_a_stepped_clock_is_history(tmp_path, history, step_s, words):
    watch = ClockWatch(history)
    for second in range(10):
        watch.look(1e9 + second + step_s * (second > 5), second)
    assert [words in entry.message for entry in told(tmp_path, "clock_step")] == [True]


@pytest.mark.parametrize(("every_s", "alarm_after_s"), [(1, 30), (60, 300)])
def test_silence_is_judged_by_a_feeds_own_pace(tmp_path, history, every_s, alarm_after_s):
    watch, feed = SilenceWatch(history), Feed(name="gyro", file="gyro.log")
    for second in range(601 + alarm_after_s):
        watch.look(feed, min(second, 600) // every_s, LIMITS, second)
    assert not watch.silent
    watch.look(feed, 600 // every_s, LIMITS, 601 + alarm_after_s)
    watch.look(feed, 1000, LIMITS, 1000)
    assert [entry.severity for entry in told(tmp_path, "silent")] == ["alarm", "info"]


def test_a_feed_that_we_cannot_hear_shows_as_silent_but_its_instrument_is_not_blamed(tmp_path, history):
    watch, feed = SilenceWatch(history), Feed(name="gyro", udp="127.0.0.1:4001")
    for second in range(330):
        watch.look(feed, min(second, 100), LIMITS, second, listening=not 100 < second < 300)
    assert (watch.silent, told(tmp_path, "silent")) == ({"gyro"}, [])
    watch.look(feed, 100, LIMITS, 331)
    assert len(told(tmp_path, "silent")) == 1


def test_a_log_from_a_newer_version_is_refused_untouched(tmp_path):
    write_survey(SCENARIO, tmp_path)
    log = processed(tmp_path) / "survey.db"
    with closing(sqlite3.connect(log)) as connection:
        connection.execute("pragma user_version = 99")
    before = log.read_bytes()
    for command in "process", "status":
        assert "newer fieldqc" in fieldqc(command, tmp_path, fails=True)
    assert log.read_bytes() == before


@pytest.mark.parametrize("spared_bytes", [0, 200_000])
def test_a_damaged_log_is_rebuilt_and_the_old_one_kept(tmp_path, spared_bytes):
    write_survey(SCENARIO, tmp_path)
    expected, log = computed_rows(processed(tmp_path)), tmp_path / "survey.db"
    ruin = log.read_bytes()[:spared_bytes].ljust(log.stat().st_size, b"x")
    log.write_bytes(ruin)
    assert "fieldqc rebuild" in fieldqc("process", tmp_path, fails=True)
    fieldqc("rebuild", tmp_path)
    assert computed_rows(tmp_path) == expected
    assert [kept.read_bytes() for kept in tmp_path.glob("survey-before-*.db")] == [ruin]
