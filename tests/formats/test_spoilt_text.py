"""However a text file is spoilt, it is read, or refused with a message."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.text_samples import SAMPLES, read_or_refuse

PIECES = st.sampled_from(
    [b"", b",", b"\n", b"-", b".", b'"', b" ", b"0", b"9" * 25, b"1e999", b"nan", b"\xff", b"\0"]
)
EDITS = st.lists(st.tuples(st.integers(0, 400), st.integers(0, 8), PIECES), min_size=1, max_size=4)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_sound_sample_is_read(tmp_path, name):
    data, read = SAMPLES[name]
    (tmp_path / "sample").write_bytes(data)
    assert read(tmp_path / "sample")


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=25, deadline=None, derandomize=True)
@given(edits=EDITS)
def test_a_spoilt_sample_is_read_or_refused_with_a_reason(tmp_path_factory, name, edits):
    data, read = SAMPLES[name]
    for from_end, cut, piece in edits:
        at = len(data) - from_end % (len(data) + 1)
        data = data[:at] + piece + data[at + cut :]
    path = tmp_path_factory.getbasetemp() / "spoilt"
    path.write_bytes(data)
    assert read_or_refuse(read, path) != ""


@pytest.mark.parametrize(("sound", "wild"), [(b",0.8,", b"," + b"4" * 120 + b".8,"), (b",1.0,", b",1e14,")])
def test_a_dgs_line_with_a_wild_number_costs_only_itself(tmp_path, sound, wild):
    data, read = SAMPLES["dgs feed"]
    (tmp_path / "sample").write_bytes(data.replace(sound, wild, 1))
    assert [type(row).__name__ for row in read(tmp_path / "sample")] == ["GravityReading", "Fix"]
