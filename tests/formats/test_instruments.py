"""Magnetometers, the ZLS meter, and lines that only the survey file describes."""

import pytest
from pydantic import ValidationError

from fieldqc.formats import readings as r
from fieldqc.formats.feeds import recognise
from fieldqc.log.tables.feeds import REJECTED
from fieldqc.log.writer import InputFile
from fieldqc.recorder.feed_lines import decode_lines
from fieldqc.recorder.tail import read_on
from fieldqc.settings.core import Feed

NOON_MS = 1_773_489_600_000
STAMP = "2026-03-14T12:00:00.000Z "
ZLS = f"{'':10}2026 7312 0 0 9876.5410001.25  -0.50" + "     12." * 11 + "   34."
SEASPY = "*26.073/12:00:00.0 F:051234.567 S:160 D:+008.1m L0 0965ms Q:99"


def read(folder, text, encoding="utf-8", end="\n", **keys):
    (folder / "f").write_bytes((text + end).encode(encoding))
    source = InputFile("feed", "f", "f")
    rows = decode_lines(Feed(name="f", file="f", **keys), source, 1, read_on(folder / "f", source).lines)
    return [row.reason if table is REJECTED else row for table, found in rows.items() for row in found]


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n\r\n"), ("utf-16", "\r\n")]
)
@pytest.mark.parametrize(
    ("name", "text", "reading"),
    [
        ("g882", STAMP + "$ 51234.567,1204,0352", r.FieldReading(NOON_MS, "f", 51234.567)),
        ("g882", STAMP + "$100234.567,1204", r.FieldReading(NOON_MS, "f", 100234.567)),
        ("g882", STAMP[:-1] + ';"$ 51234.567";1204', r.FieldReading(NOON_MS, "f", 51234.567)),
        ("g882", f'"{STAMP}$ 51234.567","1204"', r.FieldReading(NOON_MS, "f", 51234.567)),
        ("seaspy", SEASPY, r.FieldReading(NOON_MS, "f", 51234.567)),
        ("seaspy", STAMP + SEASPY.replace("26.073", "00.001"), r.FieldReading(NOON_MS, "f", 51234.567)),
        ("zls", ZLS, r.GravityReading(NOON_MS, "f", 9876.54)),
        ("zls", STAMP + "LINE 7    " + ZLS[10:], r.GravityReading(NOON_MS, "f", 9876.54)),
    ],
)
def test_an_instruments_own_line_is_recognised_and_read(tmp_path, name, text, reading, encoding, end):
    assert recognise([text] * 3).name == name
    assert read(tmp_path, text, encoding, end, format=name) == [reading]


@pytest.mark.parametrize(
    ("name", "text"), [("g882", "$ 51234.5"), ("seaspy", SEASPY[:27]), ("zls", ZLS[:-1])]
)
def test_a_line_that_is_cut_gives_no_number(tmp_path, name, text):
    assert read(tmp_path, STAMP + text, format=name)[0].startswith("it is not a")


def described(folder, text, *values, **keys):
    found = read(folder, STAMP + text, format="text", value=values, **keys)
    return [row if isinstance(row, str) else row[2:4] for row in found]


def test_values_are_found_by_label_field_or_characters(tmp_path):
    depth = {"gives": "depth", "label": "D=", "unit": "ft"}
    assert described(tmp_path, "ID=7 D=1000ft", depth) == [(pytest.approx(304.8), None)]
    assert described(tmp_path, "D= 12,5 T=3", depth, separator=" ") == [(pytest.approx(3.81), None)]
    assert described(tmp_path, "STATUS OK", depth, begins="ID") == []
    place = [{"gives": name, "field": n, "unit": "ddmm"} for name, n in (("latitude", 2), ("longitude", 4))]
    assert described(tmp_path, "P|4230.0|S|01415.0|W", *place, separator="|") == [(-42.5, -14.25)]
    field = {"gives": "total_field", "characters": "1-7", "scale": 0.1, "offset": 40_000}
    assert described(tmp_path, "  80125999", field) == [(48012.5,)]
    micro = {"gives": "total_field", "field": 1, "unit": "\N{MICRO SIGN}T"}
    assert described(tmp_path, "48.125", micro) == [(48125,)]


@pytest.mark.parametrize(
    ("text", "place", "reason"),
    [
        ("D=100 ft", {"label": "D="}, "is in ft, not m"),
        ("D=12,5", {"label": "D="}, "give the `separator`"),
        ("T=3", {"label": "D="}, "none of the labels"),
        ("1,2", {"field": 3}, "it has 2 fields"),
        ("  12", {"characters": "1-6"}, "it ends before its depth"),
        ("$PX,12.5*00", {"field": 2}, "checksum"),
    ],
)
def test_what_could_be_misread_is_rejected(tmp_path, text, place, reason):
    assert reason in described(tmp_path, text, {"gives": "depth", **place})[0]


def test_a_title_is_passed_over_and_a_value_with_no_stamp_is_not(tmp_path):
    (reason,) = read(
        tmp_path, "Sounder log\nD=12.5", format="text", value=[{"gives": "depth", "label": "D="}]
    )
    assert "no time stamp" in reason
    assert read(tmp_path, f"L1,12.5,{STAMP}", format="text", value=[{"gives": "depth", "field": 1}]) == [
        reason
    ]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({}, "exactly one"),
        ({"characters": "9-3"}, "the first and the last"),
        ({"field": 1, "unit": "psi"}, "fathom"),
    ],
)
def test_a_description_that_cannot_be_followed_is_refused(keys, reason):
    with pytest.raises(ValidationError, match=reason):
        Feed(name="f", file="f", format="text", value=[{"gives": "depth", **keys}])
