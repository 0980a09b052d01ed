"""Which record is which shot, against shooting whose truth is planted."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fieldqc.log.schema import all_tables
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.shots import RUNS, SHOTS
from fieldqc.log.tables.timing import CLOCK_OFFSETS
from tests.timing.shooting import Line, kinds, records_of, tied


@pytest.mark.parametrize("interval_s", [0.05, 0.2, 0.48, 0.75, 1.44, 9, 60])
@pytest.mark.parametrize("offset_s", [0, 18, -7182.4])
def test_every_record_finds_its_shot_whatever_the_pace_and_the_clock(tmp_path, interval_s, offset_s):
    line = Line(interval_s, 150 if interval_s < 5 else 40, irregular=0.02, offset_s=offset_s)
    log = tied(tmp_path, line)
    assert records_of(log) == line.rows()[1]
    assert kinds(log) == ["clock"] * bool(offset_s)
    assert log.first(CLOCK_OFFSETS).offset_ms / 1000 == pytest.approx(offset_s, abs=0.5)


def test_a_clock_that_is_put_right_between_lines_is_followed(tmp_path):
    lines = Line(10, 30, offset_s=3600), Line(10, 24, start_s=9000, name="L2", irregular=0.1)
    log = tied(tmp_path, *lines)
    assert [records_of(log, line.name) for line in lines] == [line.rows()[1] for line in lines]


@pytest.mark.parametrize("interval_s", [0.5, 10])
def test_drift_is_followed_and_reported(tmp_path, interval_s):
    line = Line(interval_s, round(2400 / interval_s), irregular=0.1, drift=1e-3)
    log = tied(tmp_path, line)
    assert records_of(log) == line.rows()[1]
    assert kinds(log) == ["clock_drift"]
    assert log.last(CLOCK_OFFSETS).drift_s_h == pytest.approx(3.6, abs=1)


def test_two_alignments_that_fit_are_told_until_a_witness_decides(tmp_path):
    """Steady quick shots, and one record too many: it could be the first or the last."""
    steady = {"interval_s": 0.5, "shots": 100, "no_event": (0,)}
    assert "alignment" in kinds(tied(tmp_path / "doubt", Line(**steady)))
    for name, line, stated in (
        ("headers", Line(**steady, shot_points=True), ""),
        ("pattern", Line(**steady, irregular=0.3), ""),
        ("vouched", Line(**steady), "clock_offset_s = 0"),
    ):
        log = tied(tmp_path / name, line, settings=stated)
        assert "alignment" not in kinds(log)
        assert records_of(log).items() <= line.rows()[1].items()


@pytest.mark.parametrize(("interval_s", "run_on"), [(0.25, False), (2, True), (10, True)])
def test_a_lost_record_and_a_lost_event_are_each_put_in_their_place(tmp_path, interval_s, run_on):
    line = Line(interval_s, 120, no_record=(40,), no_event=(80,), numbers_run_on=run_on)
    log = tied(tmp_path, line)
    assert records_of(log) == line.rows()[1]
    assert [(f.kind, f.shot) for f in log.rows(FINDINGS)] == [
        ("missing_record", 1041),
        ("missing_event", None),
    ]


def test_a_long_loss_of_records_is_one_finding(tmp_path):
    log = tied(tmp_path, Line(0.2, 250, no_record=tuple(range(100, 150)), numbers_run_on=False))
    assert [(f.kind, f.shot) for f in log.rows(FINDINGS)] == [("missing_record", 1101)]


@pytest.mark.parametrize("interval_s", [0.05, 0.25, 0.48, 0.75, 1, 1.44, 2.5])
def test_with_no_events_whole_seconds_lose_no_shot_and_a_real_gap_does(tmp_path, interval_s):
    sound = tied(tmp_path / "sound", Line(interval_s, 300, irregular=0.2), events=False)
    assert (kinds(sound), [run.shots for run in sound.rows(RUNS)]) == ([], [300])
    lost = max(round(3 / interval_s), 2)
    gap = tied(tmp_path / "gap", Line(interval_s, 300, no_record=tuple(range(150, 150 + lost))), events=False)
    assert kinds(gap) == ["missing_record"]
    assert gap.last(SHOTS).station == pytest.approx(299, abs=1)


@settings(max_examples=8, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    line=st.builds(
        Line,
        interval_s=st.sampled_from([0.3, 1.0, 7.0]),
        shots=st.integers(20, 500),
        irregular=st.sampled_from([0, 0.2]),
        offset_s=st.sampled_from([0, 2.6, 18, -3600]),
        drift=st.sampled_from([0, 1e-3]),
        no_record=st.lists(st.integers(0, 60), max_size=3).map(tuple),
        no_event=st.lists(st.integers(0, 60), max_size=2).map(tuple),
    ),
    events=st.booleans(),
    cuts=st.lists(st.floats(0, 1), min_size=1, max_size=6),
)
def test_live_equals_batch(tmp_path_factory, line, events, cuts):
    logs = [tied(tmp_path_factory.mktemp("log"), line, events=events, cuts=each) for each in ((), cuts)]
    assert "stage_error" not in kinds(logs[0])
    assert [table.name for table in all_tables() if logs[0].rows(table) != logs[1].rows(table)] == []
