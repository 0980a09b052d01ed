import json

import pytest

from fieldqc.formats.gravimeters import Bgm3Decoder, DgsDecoder
from fieldqc.formats.readings import Fix, GravityReading, UnreadableLineError

LAPTOP = (
    "10012.500000,12345.250000, -0.5, -0.6, 0.003, 53.3, 20814, 5403321, 31.1, 50.1, "
    "0.1, 0.2, 0.3, 0.4, 48.25,-10.5, 11.4,270.0, 0.3,2001,09,09,01,46,40.25,17"
)
SERIAL = "$AT1M_3.64_7,-2000,30,-80,4614745,236,483,200,22,11,33,44,330,111,0.00,0.00,0.0,0.0,1000000000"


@pytest.mark.parametrize("tag", ["", "BGM3 ", '"'])
def test_bgm3_counts_and_status(tag):
    assert Bgm3Decoder("g").decode(tag + "04:025100 00", 5) == [GravityReading(5, "g", 25100)]
    assert Bgm3Decoder("g").decode(tag + "01:025100 02", 5)[0].fault


@pytest.mark.parametrize("text", ["04:0251 00", "04:025100", "04:025100 0004:025101 00", "\x00\xff"])
def test_a_damaged_bgm3_line_is_refused(text):
    with pytest.raises(UnreadableLineError, match="BGM-3"):
        Bgm3Decoder("g").decode(text, 5)


def test_a_laptop_line_gives_the_unfiltered_reading_and_a_position():
    assert DgsDecoder("g").decode(LAPTOP, 5) == [
        GravityReading(5, "g", 12345.25, False, 0.1, 0.2, 0.3, 0.4),
        Fix(5, "g", 48.25, -10.5),
    ]


def test_a_serial_line_gives_counts_and_no_position_at_nought():
    assert DgsDecoder("g").decode(SERIAL, 5) == [
        GravityReading(5, "g", -2000, False, 11e-5, 22e-5, 33e-5, 44e-5)
    ]
    assert DgsDecoder("g").decode(SERIAL.replace("-2000", "8388607"), 5)[0].fault


def test_the_meters_own_files_go_by_its_clock():
    assert DgsDecoder("g").decode(LAPTOP, None)[0].t_ms == 1_000_000_000_250
    assert DgsDecoder("g").decode(SERIAL, None)[0].t_ms == 1_000_000_000_000
    with pytest.raises(UnreadableLineError, match="no time"):
        DgsDecoder("g").decode(SERIAL.replace("1000000000", "438219"), None)


def test_a_line_that_lost_its_tail_keeps_its_reading_even_after_a_restart():
    first = DgsDecoder("g")
    first.decode(LAPTOP, 5)
    restarted = DgsDecoder("g", json.loads(json.dumps(first.state)))
    assert restarted.decode(LAPTOP[:40], 1005) == [GravityReading(1005, "g", 12345.25)]


@pytest.mark.parametrize(
    "text", [LAPTOP[:18], LAPTOP[26:], LAPTOP + LAPTOP, LAPTOP.replace("12345.25", "nan")]
)
def test_a_line_whose_reading_is_in_doubt_is_refused(text):
    decoder = DgsDecoder("g")
    decoder.decode(LAPTOP, 5)
    with pytest.raises(UnreadableLineError, match="not a DgS line"):
        decoder.decode(text, 1005)
