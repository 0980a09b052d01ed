"""A short run of the fuzzing harness, which must know every format."""

from itertools import islice

import pytest

from fieldqc.formats.feeds import FORMATS
from fieldqc.formats.shotfiles import NAMES
from tests.formats.text_samples import SAMPLES
from tests.fuzz import TARGETS, trials


def test_every_format_has_a_sample():
    assert {*NAMES, *(f"{name} feed" for name in (*FORMATS, "columns", "text"))} <= set(TARGETS)


@pytest.mark.parametrize("name", [name for name in TARGETS if name not in SAMPLES])
def test_a_sample_is_read_and_no_spoilt_copy_gives_a_traceback(tmp_path, name):
    data, read = TARGETS[name]
    (tmp_path / "input").write_bytes(data)
    assert read(tmp_path / "input")
    assert [fault for fault in islice(trials(name, tmp_path / "input", 0), 15) if fault] == []


def test_the_harness_sees_a_parser_that_breaks(tmp_path, monkeypatch):
    monkeypatch.setitem(TARGETS, "frail", (b"12", lambda path: int(path.read_bytes())))
    assert any(islice(trials("frail", tmp_path / "input", 0), 15))
