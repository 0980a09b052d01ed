"""Records tied to shots, and shots made into sequences."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from fieldqc.log.tables.shots import CDP_POSITIONS
from fieldqc.simulator import Line, Scenario, ShotFault, Spread, one_line, write_survey
from tests.surveys import edit_survey, processed, processed_as_far_as, query

SMALL = Spread(channels=12, interval_ms=4, samples=200, peak_hz=25)
LINE = Scenario(lines=one_line(30), spread=SMALL, faults=(ShotFault("missing_record", 1012),))
TIE_KINDS = (
    "'missing_record', 'missing_event', 'missing_shot', 'doubled_record', 'doubled_shot', 'shot_number'"
)


def ties(folder):
    return query(folder, "select line, sequence, shot, ffid from postplot order by time")


def planted(truth):
    return [(shot.line, shot.sequence, shot.shot, shot.ffid) for shot in truth.shots]


def findings(folder):
    return query(folder, f"select kind, shot from findings where kind in ({TIE_KINDS}) order by time")


def edit_events(folder, edit):
    log = folder / "logs/shots.log"
    log.write_text(edit(log.read_text(encoding="utf-8")), encoding="utf-8")


def test_a_missed_record_leaves_no_hole_in_the_record_numbers_and_is_found_by_time(tmp_path):
    truth = write_survey(LINE, tmp_path)
    assert ties(processed(tmp_path)) == planted(truth)
    assert findings(tmp_path) == [("missing_record", 1012)]


def test_with_no_event_feed_the_preplot_numbers_the_shots(tmp_path):
    lines = (Line(length_m=725, shots=(1030, 1005)),)
    truth = write_survey(replace(LINE, lines=lines), tmp_path)
    text = (tmp_path / "survey.toml").read_text(encoding="utf-8")
    edit_survey(tmp_path, re.search(r'\[\[feed\]\]\nname = "events".*?\n\n', text, re.S)[0], "")
    edit_survey(tmp_path, 'name = "L1"', 'name = "L1"\nfirst_shot = 1001')
    assert ties(processed(tmp_path)) == planted(truth)
    assert findings(tmp_path) == [("missing_record", 1012)]


def test_a_line_shot_twice_is_two_sequences_though_its_record_numbers_restart(tmp_path):
    lines = Line(length_m=500), Line(length_m=500, shots=(1015, 1005))
    truth = write_survey(Scenario(lines=lines, spread=replace(SMALL, ffid_restarts=True)), tmp_path)
    assert ties(processed(tmp_path)) == planted(truth)
    assert query(tmp_path, "select sequence, first_shot, last_shot from lines") == [
        (1, 1001, 1021),
        (2, 1015, 1005),
    ]


def test_a_lost_event_is_inferred_from_its_record(tmp_path):
    truth = write_survey(LINE, tmp_path)
    edit_events(tmp_path, lambda text: re.sub(r".*,1020\n", "", text))
    assert ties(processed(tmp_path)) == planted(truth)
    assert [kind for kind, _ in findings(tmp_path)] == ["missing_record", "missing_event"]


def test_a_point_with_neither_event_nor_record_keeps_its_place_in_the_stack(tmp_path):
    write_survey(LINE, tmp_path)
    edit_events(tmp_path, lambda text: re.sub(r".*,1012\n", "", text))
    assert findings(processed(tmp_path)) == [("missing_shot", 1012)]
    assert query(tmp_path, "select max(cdp) from cdps") == [(12 + 29 * 2,)]
    assert query(tmp_path, "select shot, fault from bad_records") == [(1012, "missing_shot")]


@pytest.mark.parametrize(
    ("wrong", "kind"), [(1019, "doubled_shot"), (1200, "shot_number"), (20, "shot_number")]
)
def test_one_wrong_number_is_one_finding_and_moves_no_shot(tmp_path, wrong, kind):
    write_survey(replace(LINE, faults=()), tmp_path)
    edit_events(tmp_path, lambda text: text.replace(",1020\n", f",{wrong}\n"))
    assert findings(processed(tmp_path)) == [(kind, wrong)]
    assert query(tmp_path, "select station from shot_rows order by t_ms") == [(n,) for n in range(30)]


def test_a_record_copied_twice_is_a_finding_and_is_used_once(tmp_path):
    truth = write_survey(replace(LINE, faults=()), tmp_path)
    fifth = sorted(tmp_path.glob("shots/*/*.sgy"))[4]
    shutil.copy(fifth, fifth.with_name("copy.sgy"))
    assert ties(processed(tmp_path)) == planted(truth)
    assert [kind for kind, _ in findings(tmp_path)] == ["doubled_record"]


def test_a_recorders_clock_that_is_out_is_a_finding_until_the_survey_file_allows_for_it(tmp_path):
    truth = write_survey(LINE, tmp_path)
    edit_survey(tmp_path, "[shots]\n", "[shots]\nclock_offset_s = 3.5\n")
    clock = "select count(*) from findings where kind = 'clock' and subject = 'records'"
    assert query(processed(tmp_path), clock) == [(1,)]
    edit_survey(tmp_path, "clock_offset_s = 3.5", "clock_offset_s = 0")
    assert query(processed(tmp_path), clock) == [(0,)]
    assert ties(tmp_path) == planted(truth)


def test_the_1981_short_spread_gives_630_cdps_under_its_near_midpoints(tmp_path):
    spread = Spread(shot_interval_m=12.5, interval_ms=8, samples=40, peak_hz=15, files="line")
    truth = write_survey(Scenario(lines=one_line(607, 215, 12.5), spread=spread), tmp_path)
    edit_survey(tmp_path, 'files = "shots/', 'files = "elsewhere/')
    processed_as_far_as(tmp_path, CDP_POSITIONS)
    cdps = np.array(query(tmp_path, "select cdp, easting_m, northing_m from cdps order by cdp"))
    assert cdps[:, 0].tolist() == list(range(1, 631))
    last = truth.shots[-1]
    source, antenna = (
        np.array([last.source_easting_m, last.source_northing_m]),
        truth.voyage.grid_m(np.array([last.time_s])),
    )
    astern = source - np.ravel(antenna)  # the ship crabs, and the cable with it
    midpoint = source + 65 * astern / np.hypot(*astern)
    assert np.hypot(*(cdps[-1, 1:] - midpoint)) < 4
    assert np.hypot(*np.diff(cdps[:, 1:], axis=0).T) == pytest.approx(12.5, abs=1.5)


@pytest.mark.parametrize(("interval_us", "stacked"), [(3, False), (60_000, False), (2000, True)])
def test_one_wild_sample_interval_does_not_set_the_stacks(tmp_path, interval_us, stacked):
    spread = Spread(channels=6, interval_ms=4, samples=200, peak_hz=25)
    write_survey(Scenario(lines=one_line(8), spread=spread), tmp_path)
    file = sorted(tmp_path.glob("shots/*/*.sgy"))[4]
    data = bytearray(file.read_bytes())
    for at in (3216, *range(3600 + 116, len(data), 240 + 4 * 200)):
        data[at : at + 2] = interval_us.to_bytes(2, "big")
    file.write_bytes(data)
    wild = query(processed(tmp_path), "select shot from findings where kind = 'corrupt_record'")
    assert len(wild) == (not stacked)
    assert query(tmp_path, "select max(samples) from stack_block_rows")[0][0] <= 400
