"""The engine, on stages small enough that their answers can be worked out by hand."""

import random
from dataclasses import replace
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldqc.folder import Folder
from fieldqc.formats.readings import Sounding
from fieldqc.log.tables.feeds import SOUNDINGS
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.shots import CDP_POSITIONS, SOURCE_POSITIONS, CdpPosition, SourcePosition
from fieldqc.log.writer import open_writer
from fieldqc.recorder.engine import Engine
from fieldqc.recorder.stage import Opens, Reach, Stage, driver
from fieldqc.rules.checks import WARNING
from fieldqc.survey import parse_survey

BASE = '[survey]\nname = "T"\ncrs = "EPSG:32633"\n[shots]\nfiles = "*.sgy"\n'


def survey_with(folder, more=""):
    return parse_survey(BASE + more, Folder(folder / "survey.toml"))


def sums(job):
    """Each sounding with the sum of those from 25 before it to 7 after."""
    near = job.rows(SOUNDINGS)
    for row in job.own(SOUNDINGS):
        total = sum(other.reading_m for other in near if -25 <= other.t_ms - row.t_ms <= 7)
        job.write(SOURCE_POSITIONS, [SourcePosition(row.t_ms, total, 0.0)])


def echoes(job):
    """Each sum again, 13 later."""
    later = (CdpPosition(row.place + 13, row.easting_m, 0.0) for row in job.rows(SOURCE_POSITIONS))
    job.write(CDP_POSITIONS, [row for row in later if job.owns(row.place)])


STAGES = [
    Stage("echoes", echoes, 4, {SOURCE_POSITIONS: Reach(13, 0, Opens.WITHIN_REACH)}, (CDP_POSITIONS,)),
    Stage("sums", sums, 10, {SOUNDINGS: driver(25, 7)}, (SOURCE_POSITIONS,)),
]


def sound(log, *times, origin=1):
    with log.transaction():
        log.insert(SOUNDINGS, origin, [Sounding(t, "s", float(t % 7 + 1)) for t in times])


@pytest.fixture
def log(tmp_path):
    with open_writer(tmp_path / "survey.db") as writer:
        yield writer


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.integers(-100, 200), unique=True, max_size=30), st.integers(0, 1000))
def test_any_order_of_arrival_loss_and_interruption_gives_the_same_rows(tmp_path_factory, times, seed):
    folder, chance, kept = tmp_path_factory.mktemp("engine"), random.Random(seed), []
    with open_writer(folder / "survey.db") as log, patch("fieldqc.recorder.engine._COMMIT_S", 0):
        engine = Engine(log, survey_with(folder), STAGES)
        for t in times:
            sound(log, t)
            kept.append(t)
            if chance.random() < 0.3:
                gone = kept.pop(chance.randrange(len(kept)))
                with log.transaction():
                    log.delete(SOUNDINGS, 1, gone, gone + 1)
            engine.drain(lambda: chance.random() < 0.3)
        engine.drain()
        expected = [(t + 13, sum(u % 7 + 1 for u in kept if -25 <= u - t <= 7)) for t in sorted(kept)]
        assert [row[:2] for row in log.rows(CDP_POSITIONS)] == expected


@pytest.mark.parametrize("way", ["on_to", "back_to"])
def test_a_reach_to_the_next_row_of_a_table_misses_nothing_and_marks_only_its_neighbours(log, tmp_path, way):
    computed, chance, ends = [], random.Random(1), Reach(opens=Opens.OWN_TILE, **{way: SOURCE_POSITIONS})

    def count(job):
        computed.append(job.start)
        job.write(CDP_POSITIONS, [CdpPosition(job.start, len(job.rows(SOUNDINGS)), 0.0)])

    reads = {SOURCE_POSITIONS: ends, SOUNDINGS: Reach(3, 3, **{way: SOURCE_POSITIONS})}
    engine = Engine(log, survey_with(tmp_path), [Stage("count", count, 10, reads, (CDP_POSITIONS,))])
    starts, times = [], []
    for t in chance.sample(range(900), 80):
        if chance.random() < 0.3:
            starts = [*starts[chance.random() < 0.3 :], t]
            with log.transaction():
                log.replace(SOURCE_POSITIONS, -1, [SourcePosition(start, 0.0, 0.0) for start in starts])
        else:
            times.append(t)
            computed.clear()
            sound(log, t)
            engine.drain()
            assert len(computed) <= 4
        engine.drain()
        for tile, counted, _ in log.rows(CDP_POSITIONS):
            low, high = tile, tile + 9
            if way == "on_to":
                high = min((start for start in starts if start > high), default=900)
            else:
                low = max((start for start in starts if start < low), default=0)
            assert counted == sum(low - 3 <= at <= high + 3 for at in times)
    assert len(log.rows(CDP_POSITIONS)) > 5


def test_a_new_stage_works_on_the_rows_already_there_and_a_dropped_one_leaves_none(log, tmp_path):
    sound(log, 0, 3, 500)
    Engine(log, survey_with(tmp_path), STAGES).drain()
    assert [row[:2] for row in log.rows(CDP_POSITIONS)] == [(13, 5), (16, 5), (513, 4)]
    Engine(log, survey_with(tmp_path), STAGES[1:]).drain()
    assert log.rows(CDP_POSITIONS) == []


def test_a_job_sees_nothing_beyond_its_reach_or_its_declared_settings(log, tmp_path):
    seen = {}

    def look(job):
        seen[job.start] = [row.t_ms for row in job.rows(SOUNDINGS, -1000, 1000)]
        assert job.survey.limits.hdop == 5
        assert not hasattr(job.survey, "gravity")

    sound(log, 0, 14, 15, 30)
    stage = Stage("look", look, 10, {SOUNDINGS: driver(0, 5)}, (), ("limits",))
    Engine(log, survey_with(tmp_path), [stage]).drain()
    assert seen == {0: [0, 14], 10: [14, 15], 30: [30]}
    assert log.rows(FINDINGS) == []


def test_a_change_recomputes_only_from_its_own_time_and_cuts_its_tile(log, tmp_path):
    calls = []

    def scaled(job):
        calls.append(job.start)
        rows = [SourcePosition(row.t_ms, job.survey.gravity.scale, 0.0) for row in job.own(SOUNDINGS)]
        job.write(SOURCE_POSITIONS, rows)

    stage = Stage("scaled", scaled, 10_000, {SOUNDINGS: driver()}, (SOURCE_POSITIONS,), ("gravity",))
    sound(log, 1000, 11_000, 16_000, 21_000)
    Engine(log, survey_with(tmp_path), [stage]).drain()
    calls.clear()
    change = "[[change]]\nfrom = 1970-01-01T00:00:15Z\ngravity.scale = 2\n"
    Engine(log, survey_with(tmp_path, change), [stage]).drain()
    assert calls == [10_000, 15_000, 20_000]
    assert [row.easting_m for row in log.rows(SOURCE_POSITIONS)] == [1, 1, 2, 2]
    calls.clear()
    Engine(log, survey_with(tmp_path, "[limits]\nhdop = 2\n" + change), [stage]).drain()
    assert calls == []


def test_a_failing_stage_is_a_finding_keeps_its_rows_and_lets_the_others_go_on(log, tmp_path):
    broken = False

    def brittle(job):
        if broken and job.start == 0:
            raise ZeroDivisionError("planted")
        sums(job)

    stages = [STAGES[0], Stage("sums", brittle, 10, {SOUNDINGS: driver(25, 7)}, (SOURCE_POSITIONS,))]
    engine = Engine(log, survey_with(tmp_path), stages)
    sound(log, 0)
    engine.drain()
    broken = True
    sound(log, 3, 500)
    engine.drain()
    (finding,) = log.rows(FINDINGS)
    assert (finding.kind, finding.subject) == ("stage_error", "sums")
    assert "planted" in finding.message
    assert [row[:2] for row in log.rows(CDP_POSITIONS)] == [(13, 1), (513, 4)]

    broken = False
    Engine(log, survey_with(tmp_path), stages).drain()
    assert log.rows(FINDINGS) == []
    assert [row[:2] for row in log.rows(CDP_POSITIONS)] == [(13, 5), (16, 5), (513, 4)]


def test_an_episode_over_many_tiles_is_one_finding_with_its_start_and_end(log, tmp_path):
    def faults(job):
        job.episode(1500, 4200, "feed_gap", WARNING, "first", "gyro")
        job.episode(4700, 5100, "feed_gap", WARNING, "second", "gyro")

    sound(log, *range(0, 7000, 1000))
    Engine(log, survey_with(tmp_path), [Stage("f", faults, 1000, {SOUNDINGS: driver()}, (FINDINGS,))]).drain()
    assert log.sql("select time, end_time, message from findings order by time") == [
        ("1970-01-01T00:00:01.500Z", "1970-01-01T00:00:04.200Z", "first"),
        ("1970-01-01T00:00:04.700Z", "1970-01-01T00:00:05.100Z", "second"),
    ]


def test_a_stage_rests_until_its_time_or_until_woken(log, tmp_path):
    resting = Stage(
        "sums", sums, 10, {SOUNDINGS: driver()}, (SOURCE_POSITIONS,), rest_s=5, woken_by=(CDP_POSITIONS,)
    )
    engine = Engine(log, survey_with(tmp_path), [resting])

    def summed_at(now_s, t_ms):
        engine.clock = lambda: now_s
        sound(log, t_ms)
        engine.drain(live=True)
        return len(log.rows(SOURCE_POSITIONS))

    assert [summed_at(100, 1), summed_at(104, 2), summed_at(105, 3), summed_at(106, 4)] == [1, 1, 3, 3]
    with log.transaction():
        log.insert(CDP_POSITIONS, 1, [CdpPosition(0, 0.0, 0.0)])
    assert summed_at(106, 5) == 5


@pytest.mark.parametrize(("speed", "passes"), [(1, [0, 60]), (20, [0, 30, 60, 90])])
def test_readings_that_outrun_the_clock_end_a_rest(log, tmp_path, speed, passes):
    computed_at = []
    stage = Stage("sums", lambda _: computed_at.append(time_s), 10**6, {SOUNDINGS: driver()}, (), rest_s=60)
    engine = Engine(log, survey_with(tmp_path), [stage])
    engine.clock = lambda: time_s / speed
    for time_s in range(0, 100, 10):
        sound(log, 1000 * time_s)
        engine.drain(live=True)
    assert computed_at == passes


def test_live_the_tile_before_the_newest_is_revised_less_often_and_ends_the_same(log, tmp_path):
    tiles = []

    def noted(job):
        tiles.append(job.start // 10)
        sums(job)

    stage = Stage("sums", noted, 10, {SOUNDINGS: driver(25, 7)}, (SOURCE_POSITIONS,), rest_s=1)
    engine = Engine(log, survey_with(tmp_path), [stage])
    for now_s, t_ms in (100, 9), (101, 10), (102, 11), (103, 12), (112, 13), (113, 14):
        engine.clock = lambda now_s=now_s: now_s
        sound(log, t_ms)
        engine.drain(live=True)
    assert tiles == [0, 0, 1, 1, 1, 0, 1, 1]
    engine.clock = lambda: 114
    engine.drain(live=True)  # no reading has come, so the newest tile is not in the way
    assert tiles[-1] == 0
    assert not log.marked_stages()


def test_live_an_unhurried_stage_waits_for_its_readers_and_the_rows_end_the_same(log, tmp_path):
    order = []

    def noted(stage, **more):
        return replace(stage, compute=lambda job: (order.append(stage.name), stage.compute(job)), **more)

    reads = {**STAGES[0].reads, SOUNDINGS: driver()}
    engine = Engine(
        log, survey_with(tmp_path), [noted(STAGES[0], reads=reads), noted(STAGES[1], unhurried=True)]
    )
    sound(log, 0)
    engine.drain(live=True)
    assert order[:3] == ["echoes", "sums", "echoes"]
    assert [row[:2] for row in log.rows(CDP_POSITIONS)] == [(13, 1)]


def test_a_row_that_cannot_be_stored_fails_only_its_own_unit(log, tmp_path):
    def careless(job):
        job.write(SOURCE_POSITIONS, [SourcePosition(job.start, 1j if job.start == 10 else 1.0, 0.0)])

    sound(log, 0, 10, 20)
    Engine(
        log, survey_with(tmp_path), [Stage("c", careless, 10, {SOUNDINGS: driver()}, (SOURCE_POSITIONS,))]
    ).drain()
    assert [row.place for row in log.rows(SOURCE_POSITIONS)] == [0, 20]
    assert [(finding.t_ms, finding.kind) for finding in log.rows(FINDINGS)] == [(10, "stage_error")]


@pytest.mark.parametrize("count", [7, 250])
def test_the_writers_arrays_follow_every_change_of_the_rows(log, count):
    def depths(low, high):
        return log.columns(SOUNDINGS, low, high).floats("reading_m").tolist()

    rows = [Sounding(3000 * n, "ab"[n % 2], float(n)) for n in range(count)]
    with log.transaction():
        log.insert(SOUNDINGS, 1, rows)
    assert log.rows(SOUNDINGS) == rows
    assert depths(3000, 600_000) == list(range(1, min(count, 200)))
    with log.transaction():
        log.insert(SOUNDINGS, 2, [Sounding(3000, "a", 99.0)])  # the same time, and an earlier feed
        log.delete(SOUNDINGS, 1, 6000, 9000)
    assert depths(0, 12_000) == [0, 99, 1, 3]
    with pytest.raises(ZeroDivisionError), log.transaction():  # noqa: PT012
        log.delete(SOUNDINGS, 2)
        1 / (len(depths(0, 12_000)) - 3)
    assert depths(0, 12_000) == [0, 99, 1, 3]
