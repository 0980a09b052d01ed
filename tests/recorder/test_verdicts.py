"""Verdicts, what is outstanding, and the operator's word, through the commands."""

import json
import shutil
from dataclasses import replace

import pytest

from fieldqc.log.queries.activities import timeline
from fieldqc.log.reader import open_log
from fieldqc.log.tables.verdicts import Reshoot
from fieldqc.recorder.stages.verdicts.by_number import NumberedPass, Stretch, outstanding
from fieldqc.simulator import ChannelFault, Line, Scenario, ShotFault, Spread, write_survey
from fieldqc.times import DAY_MS
from tests.surveys import assert_live_equals_batch, edit_survey, fieldqc, processed, query

SMALL = Spread(channels=12, interval_ms=4, samples=200, peak_hz=25)  # a cable is 12 shots long
LINE = Line(length_m=99 * 25)


def missing(*shots):
    return tuple(ShotFault("missing_record", shot, sequence=1) for shot in shots)


def shot(folder, faults, lines=(LINE,)):
    write_survey(Scenario(lines=lines, spread=SMALL, faults=faults), folder)
    return processed(folder)


def verdicts(folder):
    return [verdict for (verdict,) in query(folder, "select verdict from lines")]


def owed(folder):
    return query(folder, "select line, first_shot, last_shot from reshoots")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return shot(tmp_path_factory.mktemp("four-in-a-row"), missing(1040, 1041, 1042, 1043))


@pytest.fixture
def spoilt(original, tmp_path):
    """Also the test that a survey's folder can move."""
    return shutil.copytree(original, tmp_path / "moved")


def test_four_in_a_row_are_owed_with_a_cable_length_of_overlap(spoilt):
    assert verdicts(spoilt) == ["reshoot"]
    assert owed(spoilt) == [("L1", 1034, 1049)]
    assert "4 bad records in a row (limit 3): missing record (4)" in fieldqc("lines", spoilt)


def test_a_looser_limit_changes_the_verdict(spoilt):
    edit_survey(spoilt, new="[limits]\nbad_records_in_a_row = 4")
    assert (verdicts(processed(spoilt)), owed(spoilt)) == (["accept"], [])


@pytest.mark.parametrize(
    ("allowed", "one_more", "limits", "expected"),
    [
        (range(1010, 1060, 10), 1060, "", (1004, 1066)),
        (range(1020, 1060, 4), 1060, "bad_records_percent = 20", (1014, 1066)),
    ],
)
def test_five_percent_and_ten_in_fifty_are_allowed_and_no_more(tmp_path, allowed, one_more, limits, expected):
    truth = write_survey(Scenario(lines=(LINE,), spread=SMALL, faults=missing(*allowed)), tmp_path)
    edit_survey(tmp_path, new=f"[limits]\n{limits}")
    (record,) = tmp_path.glob(f"shots/*/{truth.shots[one_more - 1001].ffid:05d}.sgy")
    late = record.rename(tmp_path / "late")
    assert (verdicts(processed(tmp_path)), owed(tmp_path)) == (["reshoot"], [("L1", *expected)])
    late.rename(record)
    assert (verdicts(processed(tmp_path)), owed(tmp_path)) == (["accept"], [])


def test_a_good_reshoot_clears_what_was_owed(tmp_path):
    line = Line(length_m=29 * 25)
    shot(tmp_path, missing(1014, 1015, 1016, 1017), (line, replace(line, shots=(1008, 1023))))
    assert (verdicts(tmp_path), owed(tmp_path)) == (["reshoot", "accept"], [])


def test_accepted_ranges_add_up_and_holes_between_them_are_owed():
    first = NumberedPass(1, Stretch(100, 200, ""), [Stretch(150, 170, "guns")], 2, 5)
    second = NumberedPass(2, Stretch(140, 160, ""), [], 2, 5)
    third = NumberedPass(3, Stretch(260, 300, ""), [], 2, 5)
    assert outstanding("A", [first, second, third]) == [
        Reshoot(1, "A", 152, 180, "SP 162-170: guns", 15),
        Reshoot(3, "A", 192, 268, "SP 202-258: not shot, between two sequences", 39),
    ]


def test_overruling_needs_a_name_and_survives_a_rebuild(spoilt):
    assert "--by" in fieldqc("overrule", spoilt, "accept", "--reason", "Client agrees", fails=True)
    fieldqc("overrule", spoilt, "accept", "--reason", "Client agrees", "--by", "Party chief")
    sql = "select verdict, computed_verdict, overruled_by from lines"
    assert (query(spoilt, sql), owed(spoilt)) == ([("accept", "reshoot", "Party chief")], [])
    fieldqc("rebuild", spoilt)
    assert query(spoilt, sql) == [("accept", "reshoot", "Party chief")]
    fieldqc("overrule", spoilt, "auto", "--reason", "Client does not", "--by", "Party chief")
    assert verdicts(spoilt) == ["reshoot"]


def test_an_aborted_line_owes_all_after_its_last_good_shot(tmp_path):
    shot(tmp_path, (), (replace(LINE, shots=(1001, 1030)),))
    assert "has no SP 7" in fieldqc("abort", tmp_path, "--last-good", 7, "--reason", "Air leak", fails=True)
    fieldqc("abort", tmp_path, "--last-good", 1025, "--reason", "Air leak")
    assert query(tmp_path, "select verdict, aborted, last_good_shot from lines") == [("reshoot", 1, 1025)]
    assert owed(tmp_path) == [("L1", 1020, 1100)]


def test_a_killed_channel_is_left_out_from_its_shot_until_it_is_restored(spoilt):
    fieldqc("kill", spoilt, 5, "--from-shot", 1090)
    fieldqc("kill", spoilt, 5, "--restore", "--from-shot", 1092)
    assert query(spoilt, "select shot, channel from trace_flags where kind = 'killed'") == [
        (1090, 5),
        (1091, 5),
    ]
    assert "no channel 13" in fieldqc("kill", spoilt, 13, fails=True)


def test_bad_shots_in_a_row_are_one_alarm_until_acknowledged(spoilt):
    def alarms():
        return [(a["kind"], a["shots"]) for a in json.loads(fieldqc("status", spoilt, "--json"))["alarms"]]

    assert sorted(alarms()) == [("bad_records", []), ("missing_record", [1040, 1041, 1042, 1043])]
    assert "L1 SP 1040-1043: No record came" in fieldqc("status", spoilt)
    fieldqc("ack", spoilt, "--kind", "missing_record")
    assert alarms() == [("bad_records", [])]


def test_a_note_stays_text_and_a_torn_line_costs_only_itself(spoilt):
    text = "Ağ [bold]x[/] '); drop table note_rows; --\nδεύτερη"
    (spoilt / "operator.log").write_text('{"entry": "note", "ti', encoding="utf-8")
    fieldqc("note", spoilt, text, "--topic", "safety", "--at", "2026-03-15T00:05")
    assert query(spoilt, "select time, line, topic, text from notes") == [
        ("2026-03-15T00:05:00.000Z", "L1", "safety", text)
    ]
    assert "operator.log, line 1" in fieldqc("status", spoilt)


def test_the_day_is_covered_exactly_by_typed_and_inferred_activities(spoilt):
    fieldqc("activity", spoilt, "downtime", "Compressor", "--at", "2026-03-15T00:05")
    fieldqc("activity", spoilt, "auto", "--at", "2026-03-15T00:07")
    ((midnight,),) = query(spoilt, "select strftime('%s', '2026-03-15') * 1000")
    with open_log(spoilt / "survey.db") as log:
        periods = timeline(log, midnight, midnight + DAY_MS)
    assert [p.activity for p in periods] == ["production", "downtime", "production", "not_logged"]
    assert periods[1].end_ms - periods[1].start_ms == 120_000
    assert sum(p.end_ms - p.start_ms for p in periods) == DAY_MS


def test_live_equals_batch_through_faults_and_a_reshoot(tmp_path):
    faults = (
        *missing(1010, 1011, 1012, 1013),
        ShotFault("misfire", 1020),
        ChannelFault("dead", 3, (1025, 1027)),
    )
    lines = Line(length_m=800), Line(length_m=800, shots=(1020, 1005))
    assert_live_equals_batch(Scenario(lines=lines, spread=SMALL, faults=faults), tmp_path, seed=1)
