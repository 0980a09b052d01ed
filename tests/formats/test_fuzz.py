"""A short run of the fuzzing harness, which must know every format."""

import re
import sys
from itertools import islice
from pathlib import Path

import pytest

import fieldqc
from fieldqc.formats.feeds import FORMATS
from fieldqc.formats.shotfiles import NAMES
from tests.formats.text_samples import SAMPLES
from tests.fuzz import TARGETS, trials

READ_NOTHING = {"__init__", "decoder", "readings", "p190_writer", "segy_headers", "segy_write"}


def test_every_format_has_a_sample():
    assert {*NAMES, *(f"{name} feed" for name in (*FORMATS, "columns", "text"))} <= set(TARGETS)


def test_no_parser_is_left_out(tmp_path):
    """A parser is a module of `formats`, or any other that takes in a user's text, table or TOML."""
    run = set()
    for data, read in TARGETS.values():
        (tmp_path / "input").write_bytes(data)
        read(tmp_path / "input")  # imports what it needs, which would count as running it
        sys.setprofile(lambda frame, *_: run.add(frame.f_code.co_filename))
        try:
            read(tmp_path / "input")
        finally:
            sys.setprofile(None)
    root = Path(fieldqc.__file__).parent
    texts = {path: path.read_text(encoding="utf-8") for path in root.rglob("*.py")}
    reads = re.compile(r"(?<![.\w])read_(text|table|lines)\(")
    parsers = {path for path, text in texts.items() if path.parent == root / "formats" or reads.search(text)}
    assert {path.stem for path in parsers if str(path) not in run} <= READ_NOTHING
    tables = {name for text in texts.values() for name in re.findall(r"read_toml\(\w+, (\w+)\)", text)}
    assert tables == {
        read.keywords["tables"].__name__ for _, read in TARGETS.values() if hasattr(read, "keywords")
    }


@pytest.mark.parametrize("name", [name for name in TARGETS if name not in SAMPLES])
def test_a_sample_is_read_and_no_spoilt_copy_gives_a_traceback(tmp_path, name):
    data, read = TARGETS[name]
    (tmp_path / "input").write_bytes(data)
    assert read(tmp_path / "input")
    assert [fault for fault in islice(trials(name, tmp_path / "input", 0), 15) if fault] == []


def test_the_harness_sees_a_parser_that_breaks(tmp_path, monkeypatch):
    monkeypatch.setitem(TARGETS, "frail", (b"12", lambda path: int(path.read_bytes())))
    assert any(islice(trials("frail", tmp_path / "input", 0), 15))
