"""A hand-over that the first release wrote, with no feeds and no shot files beside it.

It is two simulated lines of 20 shots with gravity: L1 is sound, and L2 misfires at SP 1008-1011.
"""

import json
import lzma
import re
import shutil
from pathlib import Path

import pytest
import segyio

from fieldqc.errors import InputError
from fieldqc.seismic.qc.packing import unpack
from tests.surveys import fieldqc, query

RELEASED = Path(__file__).with_name("format-1")
VERDICTS = [("L1", "accept"), ("L2", "reshoot")]


@pytest.fixture
def ashore(tmp_path):
    folder = tmp_path / "ashore"
    folder.mkdir()
    shutil.copy(RELEASED / "survey.toml", folder)
    (folder / "survey.db").write_bytes(lzma.decompress((RELEASED / "survey.db.xz").read_bytes()))
    return folder


def test_every_reading_command_opens_it_and_leaves_it_as_it_was(ashore, tmp_path, no_pictures):
    before = (ashore / "survey.db").read_bytes()
    status = json.loads(fieldqc("status", ashore, "--json"))
    assert [(line["line"], line["verdict"]) for line in status["lines"]] == VERDICTS
    assert [(r["line"], r["first_shot"], r["last_shot"]) for r in status["reshoots"]] == [("L2", 1002, 1017)]
    assert "4 bad records in a row" in fieldqc("lines", ashore)
    for command in "postplot", "gravity", "velocity", "refraction":
        assert "L1" in fieldqc(command, ashore, "--out", tmp_path / command)
    fieldqc("report", ashore, "--out", tmp_path / "reports", "--day", "2026-03-14")
    assert any("Fishing boat" in page.read_text("utf-8") for page in (tmp_path / "reports").rglob("*.html"))
    fieldqc("export", ashore, "--out", tmp_path / "again")
    assert re.search(r"Package: (\d+) of \1 files", fieldqc("verify", tmp_path / "again", fails=True))
    with segyio.open(tmp_path / "again/L1/stack.sgy", ignore_geometry=True) as stack:
        assert stack.tracecount == 12 + 19 * 2
    assert (ashore / "survey.db").read_bytes() == before


def test_processing_it_keeps_the_results_that_need_the_shot_files(ashore):
    views = "records", "shot_quality", "velocities", "first_breaks", "postplot", "reshoots", "notes"

    def rows():
        return [query(ashore, f"select count(*) from {view}") for view in views]

    before, stack = rows(), query(ashore, "select traces from stack_block_rows order by place")
    fieldqc("process", ashore)
    assert query(ashore, "pragma user_version") == [(2,)]
    assert query(ashore, "select line, verdict from lines") == VERDICTS
    assert rows() == before
    assert query(ashore, "select traces from stack_block_rows order by place") == stack
    said = query(ashore, "select distinct kind, severity from findings where subject = 'records'")
    assert said == [("not_computed", "info")]


def test_measurements_in_an_unknown_layout_are_refused(ashore):
    ((packed,),) = query(ashore, "select packed from measure_rows limit 1")
    assert len(unpack(packed).traces.signal) == 12
    with pytest.raises(InputError, match="layout 9"):
        unpack(b"\x09" + packed[1:])
