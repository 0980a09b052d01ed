import threading
from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

import numpy as np
import pytest
import segyio

from fieldqc.errors import InputError
from fieldqc.simulator import (
    DEMO_HURRY,
    DEMO_SPEED,
    ChannelFault,
    FeedFault,
    Gravimeter,
    Line,
    Pace,
    Scenario,
    Ship,
    ShotFault,
    Spread,
    Truth,
    chunks,
    demo_scenario,
    one_line,
    parallel_lines,
    play,
    prepare,
    write_survey,
)
from fieldqc.survey import load_survey

SMALL = Scenario(lines=one_line(30), spread=Spread(channels=4, samples=100), gravimeter=Gravimeter())


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


@pytest.mark.parametrize("files", ["shot", "line"])
def test_playing_leaves_the_same_bytes_as_writing(tmp_path, files):
    scenario = replace(SMALL, spread=replace(SMALL.spread, files=files), daily_logs=True)
    write_survey(scenario, tmp_path / "written")
    assert play(prepare(scenario, tmp_path / "played"), tmp_path / "played", speed=1e6)
    written = contents(tmp_path / "written")
    assert contents(tmp_path / "played") == written
    assert {"logs/gravity-2026-03-14.log", "logs/gravity-2026-03-15.log"} < written.keys()


def test_chunks_come_in_time_order():
    pieces = list(chunks(Truth(SMALL)))
    assert np.all(np.diff([piece.time_s for piece in pieces]) >= 0)
    assert sum(piece.path.endswith(".sgy") for piece in pieces) == 30


def test_a_year_of_voyage_starts_without_being_made_whole():
    truth = Truth(Scenario(lines=parallel_lines(400, 200_000, 100), spread=None))
    assert truth.end_s - truth.start_s > 365 * 86_400
    assert b"GGA" in b"".join(piece.data for piece in islice(chunks(truth), 5))


class Clock(threading.Event):
    """Never sleeps, and stops the play when asked to wait past a given time."""

    def __init__(self, stop_at_s):
        super().__init__()
        self.stop_at_s = stop_at_s

    def wait(self, timeout=None):
        return timeout > self.stop_at_s


def test_a_stopped_play_has_written_what_was_due_and_no_more(tmp_path, monkeypatch):
    monkeypatch.setattr("fieldqc.simulator.player.time", type("Frozen", (), {"monotonic": lambda: 0.0}))
    assert not play(prepare(SMALL, tmp_path), tmp_path, speed=10, stop=Clock(6.0))
    text = (tmp_path / "logs/gravity.log").read_text(encoding="utf-8")
    assert text.endswith("\n")
    assert len(text.splitlines()) == 60


def test_another_reader_finds_the_samples_and_the_time_but_no_geometry(tmp_path):
    truth = write_survey(replace(SMALL, spread=replace(SMALL.spread, files="line", first_ffid=41)), tmp_path)
    shot = truth.shots[-1]
    with segyio.open(tmp_path / "shots/001-L1.sgy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[-4:], truth.gather(shot).samples)
        header, fired = file.header[-1], datetime.fromtimestamp(shot.time_s, UTC)
        assert [header[byte] for byte in (9, 159, 163, 165)] == [70, 74, fired.minute, fired.second]
        assert not any(header[byte] for byte in (17, 21, 37, 73, 81))


def test_the_survey_file_loads_and_a_line_name_stays_text(tmp_path):
    name = '../Çan "1"'
    write_survey(replace(SMALL, name=name, lines=(Line(name, length_m=50),) * 2), tmp_path / "survey")
    survey = load_survey(tmp_path / "survey")
    assert [survey.survey.name, *(line.name for line in survey.line)] == [name, name]
    assert len(list((tmp_path / "survey").glob("shots/*/*.sgy"))) == 6


def test_a_folder_that_holds_a_survey_is_left_alone(tmp_path):
    (tmp_path / "survey.toml").write_text("real", encoding="utf-8")
    with pytest.raises(InputError, match="new folder"):
        write_survey(SMALL, tmp_path)
    assert contents(tmp_path) == {"survey.toml": b"real"}


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"faults": (ChannelFault("dead", 5),)}, "channels are 1 to 4"),
        ({"faults": (ChannelFault("ded", 1),)}, "kinds are dead, weak, noisy"),
        ({"faults": (ShotFault("misfire", 7),)}, "no such shot"),
        ({"faults": (FeedFault("feed_gap", 9999),)}, "voyage runs from"),
        ({"faults": (FeedFault("bottom_lock_lost", 5),)}, "Doppler"),
        ({"lines": (Line(), Line(length_m=500))}, "two different lines"),
        ({"lines": ()}, "no line"),
        ({"ship": Ship(speed_m_s=0)}, "does not move"),
    ],
)
def test_a_scenario_that_cannot_happen_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        Truth(replace(SMALL, **change))


def test_the_demo_opens_quickly_and_lasts_a_few_minutes(tmp_path):
    truth = prepare(demo_scenario(), tmp_path)
    pace = Pace(truth, DEMO_SPEED, DEMO_HURRY)
    played = np.array([pace.played_s(shot.time_s) for shot in truth.shots])
    first_fix = next(piece for piece in chunks(truth) if b"TRF" in piece.data)
    assert first_fix.time_s < truth.shots[0].time_s
    assert played[0] < 8
    assert (played < 20).sum() > 2 * load_survey(tmp_path).spread.fold
    assert 120 < pace.duration_s < 240
