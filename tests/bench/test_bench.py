"""The benchmarks at tiny sizes: that they do the work they claim, and never how fast."""

import json
import sys
from dataclasses import replace

import numpy as np
import pytest

from fieldqc.bench import machine
from fieldqc.bench.figure import Figure
from fieldqc.bench.growth import time_long_line
from fieldqc.bench.running import require_no_failure
from fieldqc.bench.shots import STANDARD, spread_of
from fieldqc.bench.soak import Voyage, soak
from fieldqc.bench.udp import time_udp
from fieldqc.bench.voyage import Tape
from fieldqc.errors import InputError
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.writer import open_writer
from fieldqc.rules.checks import ALARM
from fieldqc.simulator import Scenario, Spread, one_line, prepare, write_survey
from fieldqc.survey import load_survey
from tests.surveys import fieldqc, query

SPREAD = Spread(channels=6, near_channel=6, group_interval_m=50, samples=301, interval_ms=4)
SCENARIO = Scenario(lines=one_line(2), spread=SPREAD)


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize(
    ("value", "most", "least", "holds"),
    [
        (1, 2, None, True),
        (3, 2, None, False),
        (1, None, 2, False),
        (0, 0, 0, True),
        (-1, 0, 0, False),
        (1, None, None, None),
        (None, 2, None, None),
    ],
)
def test_a_figure_holds_only_within_its_target(value, most, least, holds):
    assert Figure("x", "x", value, most=most, least=least).holds is holds


def test_the_records_are_the_surveys_own_even_beside_a_bad_file(tmp_path):
    write_survey(SCENARIO, tmp_path)
    (tmp_path / "shots" / "001-L1" / "99999.sgy").write_bytes(b"not a record")
    assert spread_of(load_survey(tmp_path)) == (SPREAD, "")


def test_what_is_assumed_is_said(tmp_path):
    prepare(SCENARIO, tmp_path / "port")
    spread, remark = spread_of(load_survey(tmp_path / "port"))
    assert spread == replace(SPREAD, samples=4001, interval_ms=2)
    assert "assumed" in remark
    prepare(Scenario(spread=None), tmp_path / "gravity")
    spread, remark = spread_of(load_survey(tmp_path / "gravity"))
    assert spread == STANDARD
    assert "no streamer" in remark


def test_a_tape_leaves_the_same_files_as_the_whole_survey(tmp_path):
    write_survey(SCENARIO, tmp_path / "whole")
    tape = Tape(SCENARIO, tmp_path / "pieces")
    tape.write(tape.through_record(tape.truth.shots[0]))
    assert [file.name for file in tape.folder.rglob("*.sgy")] == ["00001.sgy"]
    tape.write(tape.until(float("inf")))
    assert contents(tmp_path / "pieces") == contents(tmp_path / "whole")


def test_the_command_stacks_every_shot_and_leaves_the_survey_alone(tmp_path):
    write_survey(SCENARIO, survey := tmp_path / "ship")
    before = contents(survey)
    said = fieldqc("bench", survey, "--scale", 0.01, "--json", "--keep", "--folder", tmp_path / "work")
    parts = json.loads(said[said.index("{") :])["parts"]
    assert "4 shots of 6 channels x 301 samples at 4 ms" in parts["process"]["subject"]
    assert parts["live"]["figures"]["p95_s"]["most"] == 0.3
    (line,) = tmp_path.glob("work/*/line")
    assert query(line, "select max(shots) > 0, count(*) > 0 from stack_block_rows") == [(1, 1)]
    assert query(line, "select shot from station_rows order by 1") == [(shot,) for shot in range(1001, 1009)]
    assert contents(survey) == before


def test_days_are_shown_beside_their_targets_and_cleared_away(tmp_path):
    said = fieldqc("bench", "--part", "days", "--scale", 0.01, "--folder", tmp_path)
    assert "at most 5" in said
    assert "at most 11" in said
    assert list(tmp_path.iterdir()) == []


def test_the_soak_takes_in_the_whole_voyage(tmp_path):
    voyage = Voyage(lines=2, shots=3, run_in_m=200, first_day_lines=1, probe_s=12, burst_s=1)
    result, folder = soak(tmp_path / "soak", voyage), tmp_path / "soak" / "voyage"
    assert {f.name for f in result.figures if f.most} == {"reading_ratio", "shot_ratio", "memory_ratio"}
    assert query(folder, "select line, count(*) from postplot group by 1") == [("L1", 3), ("L2", 3)]
    readings = sum(file.read_bytes().count(b"\n") for file in folder.glob("logs/gravity-*.log"))
    assert query(folder, "select count(*) from gravity_reading_rows") == [(readings,)]


def test_every_line_that_reaches_the_spool_is_counted(tmp_path):
    figures = {figure.name: figure.value for figure in time_udp(tmp_path, 0.01).figures}
    spooled = b"".join(file.read_bytes() for file in tmp_path.glob("spool/*/*.log")).count(b"\n")
    tables = "fix", "course", "heading", "sounding"
    assert sum(query(tmp_path, f"select count(*) from {name}_rows")[0][0] for name in tables) == spooled
    assert 0 <= figures["lost"] < 2000
    assert spooled > 2000 - figures["lost"]


def test_a_failed_stage_gives_no_figure(tmp_path):
    prepare(SCENARIO, tmp_path)
    with open_writer(tmp_path / "survey.db") as log, log.transaction():
        log.insert(FINDINGS, 1, [Finding(0, "stage_error", ALARM, "The stack stage could not finish.")])
    with pytest.raises(InputError, match="stack stage could not finish"):
        require_no_failure(tmp_path)


def test_a_disk_that_would_fill_is_refused(tmp_path):
    with pytest.raises(InputError, match="--folder"):
        machine.require_disk(tmp_path / "work", 1e18)


@pytest.mark.skipif(sys.platform not in ("linux", "win32"), reason="this system does not tell")
def test_memory_sees_an_array():
    before = machine.memory()
    held = np.ones(64 << 20, np.uint8)
    after = machine.memory()
    assert after.now_mb - before.now_mb == pytest.approx(held.nbytes / 2**20, abs=8)
    assert after.peak_mb >= after.now_mb


def test_a_long_line_is_stacked_to_its_last_shot(tmp_path):
    result = time_long_line(tmp_path, 0.001)
    assert [figure.name for figure in result.figures if figure.most] == ["ratio"]
    assert query(tmp_path / "20", "select count(*) from station_rows") == [(22,)]


def test_the_ledger_is_timed_on_lines_that_it_accepts(tmp_path):
    assert "with 6 sequences" in fieldqc("bench", "--part", "ledger", "--scale", 0.01, "--folder", tmp_path)
