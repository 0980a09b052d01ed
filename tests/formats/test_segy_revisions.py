"""What revisions 1 to 2.1 allow: labels, trailers, survey types, and traces that differ in length."""

import zlib

import numpy as np
import pytest

from fieldqc.formats.records import Hints
from fieldqc.formats.segy_section import read_section
from fieldqc.formats.shotfiles import read_record, scan
from tests.formats.shot_writers import counts, everything, saved, segy_head, segy_record

DATA = counts(5, 4, 50)
TWO = {3501: ("B", 2)}


def is_sound(found):
    return (found.damage, found.cut, found.partial) == ((), None, None)


@pytest.mark.parametrize("code", ["ascii", "cp037"])
@pytest.mark.parametrize("more", [{}, TWO | {3521: ("Q", 3728)}])
def test_a_tape_label_is_passed_over(tmp_path, code, more):
    label = "   7SY1.0RECORDB1".ljust(128).encode(code)
    path = saved(tmp_path, label + segy_head(50, 4, more=more) + segy_record(DATA, 1))
    assert is_sound(scan(path))
    np.testing.assert_array_equal(everything(path), DATA)


def test_a_text_header_that_starts_with_sy_is_no_label(tmp_path):
    head = b"C 1 SYNTHETIC" + segy_head(50, 4, text="ascii")[13:]
    np.testing.assert_array_equal(everything(saved(tmp_path, head + segy_record(DATA, 1))), DATA)


@pytest.mark.parametrize(
    ("count", "trailer"),
    [(2, "((SEG: Notes))".ljust(6400).encode("cp037")), (-1, b"((Ship: Log))".ljust(3200)), (1, bytes(3200))],
    ids=["counted", "uncounted", "empty"],
)
def test_a_trailer_is_no_damage(tmp_path, count, trailer):
    head = segy_head(50, 4, more=TWO | {3529: ("i", count)})
    path = saved(tmp_path, head + segy_record(DATA, 1) + trailer)
    assert is_sound(scan(path))
    np.testing.assert_array_equal(everything(path), DATA)
    np.testing.assert_array_equal(read_section(path).samples, DATA)


def test_junk_where_the_trailer_should_be_is_still_told(tmp_path):
    head = segy_head(50, 4, more=TWO | {3529: ("i", 1)})
    assert "trailing" in scan(saved(tmp_path, head + segy_record(DATA, 1) + b"\xab" * 999)).cut.message


@pytest.mark.parametrize("order", "<>")
def test_the_survey_type_is_no_count_of_headers(tmp_path, order):
    head = segy_head(50, 4, order=order, more=TWO | {3502: ("B", 1), 3509: ("H", 26)})
    np.testing.assert_array_equal(everything(saved(tmp_path, head + segy_record(DATA, 1, order=order))), DATA)


def with_auxiliary(ffid, samples, place):
    traces, types = list(DATA), [1] * 4
    traces.insert(place, np.ones(samples))
    types.insert(place, 4)
    return segy_record(traces, ffid, second=ffid, types=types)


@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize("samples", [12, 90])
def test_an_auxiliary_trace_of_another_length_stays_in_its_record(tmp_path, samples, place):
    head = segy_head(50, 4, more={3215: ("H", 1), 3501: ("B", 1)})
    records = [with_auxiliary(ffid, samples, place) for ffid in (1, 2, 3)]
    whole = head + b"".join(records)
    found = scan(path := saved(tmp_path, whole))
    assert is_sound(found)
    assert [(r.ffid, r.channels, r.samples) for r in found.records] == [(n, 4, 50) for n in (1, 2, 3)]
    assert len(found.warnings) == (samples > 50)
    gather = read_record(path, found.records[1], checksum=True)
    expected = np.insert(DATA, place, np.arange(50) < samples, axis=0)
    np.testing.assert_array_equal(gather.samples, expected)
    np.testing.assert_array_equal(read_record(path, found.records[1], slice(1, 4)).samples, expected[1:4])
    assert gather.crc32 == zlib.crc32(records[1])
    for size in range(3700, len(whole), 97):  # as it grew
        early = scan(saved(tmp_path, whole[:size]), hints=Hints(channels=4))
        final = tuple(r for r in early.records if r.offset < early.resume)
        assert (final, early.damage) == (found.records[: len(final)], ())
        assert final + scan(saved(tmp_path, whole), early.resume).records == found.records


def test_channels_that_differ_in_length_are_padded_and_told(tmp_path):
    traces = [trace[:length] for trace, length in zip(DATA, (20, 30, 50, 40), strict=True)]
    path = saved(tmp_path, segy_head(50, 4, more={3501: ("B", 1)}) + segy_record(traces, 1))
    assert is_sound(found := scan(path))
    assert "padded with zeros" in found.warnings[0]
    np.testing.assert_array_equal(everything(path), DATA * (np.arange(50) < [[20], [30], [50], [40]]))


@pytest.mark.parametrize("declared", [50, 700])
@pytest.mark.parametrize("second", [None, 5])
def test_a_jump_in_record_numbers_is_no_damage(tmp_path, declared, second):
    numbers = [100, 140, 141, 900, 7]
    body = b"".join(segy_record(DATA[:1], ffid, second=second) for ffid in numbers)
    assert is_sound(found := scan(saved(tmp_path, segy_head(declared, 1) + body)))
    assert [record.ffid for record in found.records] == numbers
