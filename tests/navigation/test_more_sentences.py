"""Motion sensors, compasses, depths from the surface, tag blocks, and what a feed sends in vain."""

from functools import reduce
from operator import xor

import pytest

from fieldqc.formats.nmea import NmeaDecoder
from fieldqc.formats.readings import Attitude, Heading, TimeDifference, UnreadableLineError
from fieldqc.formats.stamps import split_stamp
from fieldqc.times import iso
from tests.surveys import processed, query

NOON_MS = 1_773_489_600_000
FIX = "$GPGGA,,4254.2958,N,01415.4574,E,2,14,0.8,14.2,M,38.1,M,3.0,0121"


def summed(body):
    return f"{body}*{reduce(xor, body.encode()):02X}"


def decoded(*texts):
    decoder = NmeaDecoder("f")
    return [reading for n, text in enumerate(texts) for reading in decoder.decode(text, 1000 * n)]


def survey(folder, logs, more="", keys=""):
    """A feed for each log, whose lines are (second, text)."""
    feeds = ""
    for name, lines in logs.items():
        text = "".join(f"{iso(NOON_MS + 1000 * second)} {line}\n" for second, line in lines)
        (folder / f"{name}.log").write_text(text, "utf-8")
        if not name.endswith("-2"):
            feeds += f'[[feed]]\nname = "{name}"\nfile = "{name}*.log"\n{keys}\n'
    (folder / "survey.toml").write_text(f'[survey]\nname = "T"\ncrs = "EPSG:32633"\n{feeds}{more}', "utf-8")
    return folder


def test_a_motion_sensor_gives_heading_and_attitude_and_yields_to_a_gyro():
    pashr = "$" + summed("PASHR,120000.000,271.25,T,-01.50,+00.25,+00.75,0.02,0.02,0.05,2,1")
    assert decoded(pashr) == [Heading(0, "f", 271.25), Attitude(0, "f", -1.5, 0.25, 0.75)]
    assert [type(r) for r in decoded("$HEHDT,271.0,T", pashr)] == [Heading, Attitude]
    assert decoded("$PASHR,ACK") == []


def test_a_compass_is_made_true_by_its_deviation_and_variation():
    assert decoded("$HCHDG,2.0,1.5,E,7.0,W") == [Heading(0, "f", 356.5, magnetic=True)]
    assert decoded("$HCHDG,2.0,,,,") == []
    with pytest.raises(UnreadableLineError, match="variation"):
        decoded("$HCHDG,2.0,,,7.0,")


def test_time_differences_with_a_warning_are_passed_over():
    assert decoded("$LCGLC,9940,,,16019.35,A,27000.1,C,42584.71,A,,,,") == decoded(
        "$LCGTD,16019.35,,42584.71,,"
    )
    assert decoded("$LCGTD,16019.35,,,,") == [TimeDifference(0, "f", 16019.35)]


@pytest.mark.parametrize("time", [NOON_MS // 1000, NOON_MS])
def test_a_tag_block_is_a_stamp_for_its_group(time):
    decoder, times = NmeaDecoder("f"), []
    for block in f"g:1-2-7,s:HE01,c:{time}", "g:2-2-7":
        stamp_ms, text = split_stamp(f"\\{summed(block)}\\$HEHDT,10.0,T")
        times += [reading.t_ms for reading in decoder.decode(text, stamp_ms)]
    assert times == [NOON_MS, NOON_MS]
    with pytest.raises(UnreadableLineError, match="tag block"):
        split_stamp(f"\\{summed(f'c:{time}').replace('c:17', 'c:18')}\\$HEHDT,10.0,T")


def test_the_gyro_outranks_a_compass_the_draft_is_added_once_and_a_vain_sentence_is_told_once(tmp_path):
    said = FIX, "$HCHDG,80.0,,,4.0,E", "$SDDBS,,f,104.0,M,,F", "$SDDBK,,f,98.0,M,,F"
    logs = {
        name: [(second, text) for second in range(start, start + 20) for text in said]
        for name, start in (("bridge", 0), ("bridge-2", 20))
    }
    logs["gyro"] = [(second, "$HEHDT,90.0,T") for second in range(40)]
    processed(survey(tmp_path, logs, "[sounder]\ndraft_m = 4\n"))
    assert query(tmp_path, "select distinct heading_deg, depth_m from track") == [(90, 104)]
    assert query(tmp_path, "select subject from findings where kind = 'unused_sentence'") == [("bridge DBK",)]


def test_an_unreadable_feed_is_told_at_its_true_length(tmp_path):
    lines = [(second, "NO LOCK" if 10 <= second < 3010 else "48000") for second in range(3100)]
    processed(survey(tmp_path, {"mag": lines}, keys='format = "columns"\ncolumns = ["total_field"]'))
    found = query(tmp_path, "select end_ms - t_ms, message from findings where kind = 'unreadable_lines'")
    assert [(span_ms, "3000 lines" in message) for span_ms, message in found] == [(2_999_000, True)]
    assert query(tmp_path, "select sum(lines), count(*) < 1100 from rejected_lines") == [(3000, 1)]
