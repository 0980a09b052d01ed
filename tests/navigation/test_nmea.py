import json
from datetime import datetime

import pytest

from fieldqc.formats.nmea import NmeaDecoder
from fieldqc.formats.nmea_summary import summarise_nmea
from fieldqc.formats.readings import Course, Fix, Heading, Sounding, Speed, UnreadableLineError
from fieldqc.times import DAY_MS, iso, to_ms
from tests.navigation.voyages import KNOT, sentence

NOON = to_ms(datetime.fromisoformat("2026-03-14T12:00:00Z"))
PLACE = "3830.000,S,17945.000,W"


def read(text, stamp_ms=NOON):
    return NmeaDecoder("nav").decode(text, stamp_ms)


def gga(time):
    return sentence(f"GPGGA,{time},{PLACE},2,09,0.9,10,M,,,4.0,")


def rmc(time, date, status="A"):
    return sentence(f"GPRMC,{time},{status},{PLACE},5,90,{date},,")


def summary(folder, lines, end="\n"):
    (folder / "log").write_bytes(end.join(lines).encode("latin-1"))
    return summarise_nmea(folder / "log")


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        (gga("115959.5"), Fix(NOON, "nav", -38.5, -179.75, NOON - 500, 2, 9, 0.9, 4.0)),
        (
            f"$GNGNS,120000,{PLACE},NDA,11,1.1,5,,,",
            Fix(NOON, "nav", -38.5, -179.75, NOON, 2, 11, 1.1, talker="GN"),
        ),
        (f"$GPGLL,{PLACE}", Fix(NOON, "nav", -38.5, -179.75)),
        ('GYRO "$HEHDT,360.0,T"', Heading(NOON, "nav", 0.0)),
        (sentence("HETHS,77.5,A"), Heading(NOON, "nav", 77.5)),
        ("$GPVTG,90,T,,M,,N,18,K", Course(NOON, "nav", 90, 5.0)),
        ("$VDVBW,4,-1,A,3,0,V", Speed(NOON, "nav", 4 * KNOT, -KNOT, None, None)),
        ("$SDDPT,80.5,3.5", Sounding(NOON, "nav", 80.5, 3.5)),
        ("$SDDPT,80.5,-1.0", Sounding(NOON, "nav", 80.5, None)),
        ("\xb5b\x01$\x7f$SDDBT,100,f,,M,,F", Sounding(NOON, "nav", 30.48)),
    ],
)
def test_each_sentence_gives_its_reading(text, reading):
    assert read(text) == [reading]


@pytest.mark.parametrize(
    "text",
    [
        f"$GPGGA,120000,{PLACE},0,00,,,,,,,",
        "$GPGGA,120000,0000.000,N,00000.000,E,1,04,1,,,,,,",
        "$GPGGA,120000,,,,,1,04,1,,,,,,",
        rmc("120000", "140326", "V"),
        f"$GNGNS,120000,{PLACE},NNN,00,,,,,",
        "$HEHDT,,T",
        "$SDDPT,,3.5",
        "$PGRMC,1,2,3*00",
        "!AIVDM,1,1,,A,1,0*00",
        f"# {gga('120000')}",
    ],
)
def test_void_and_unknown_sentences_give_nothing(text):
    assert read(text) == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (gga("120000").replace("3830", "3831"), "checksum"),
        ("$GPGLL,38x30.0,S,17945.0,W", "latitude"),
        ("$GPGLL,3870.0,S,17945.0,W", "latitude"),
        ("$GPGGA,120000,3830.0,S,17945.0,,1,04,1", "longitude"),
        ("$HEHDT,27", "cut off"),
        ("$SDDPT,nan,0", "not a number"),
        (gga("250000"), "no time of day"),
        ("12.5 980123.4 1", "no NMEA sentence"),
    ],
)
def test_damage_is_rejected_with_its_cause(text, cause):
    with pytest.raises(UnreadableLineError, match=cause):
        read(text)


def test_a_transit_fix_describes_an_earlier_moment():
    (fix,) = read(f"$TRTRF,115200.00,140326,{PLACE},45.5,3,30,0.1,140,A")
    assert (fix.t_ms, fix.fix_ms, fix.elevation_deg, fix.satellite) == (NOON, NOON - 480_000, 45.5, 140)


def test_the_last_fix_of_the_year_may_be_stamped_in_the_next():
    decoder, stamp_ms = NmeaDecoder("nav"), to_ms(datetime.fromisoformat("2026-01-01T00:00:00.2Z"))
    decoder.decode(sentence("GPZDA,000000.00,01,01,2026,00,00"), stamp_ms)
    (fix,) = decoder.decode(gga("235959.00"), stamp_ms)
    assert iso(fix.fix_ms) == "2025-12-31T23:59:59.000Z"


def test_an_unstamped_log_reads_alike_wherever_it_is_resumed():
    lines = [
        gga("235958"),
        "$HEHDT,10,T",
        gga("235959"),
        gga("000000"),
        rmc("000000", "010126"),
        gga("000001"),
    ]
    for cut in range(len(lines)):
        first = NmeaDecoder("nav")
        readings = [row for line in lines[:cut] for row in first.decode(line, None)]
        second = NmeaDecoder("nav", json.loads(json.dumps(first.state)))
        readings += [row for line in lines[cut:] for row in second.decode(line, None)]
        midnight = 20454 * DAY_MS
        assert [row.t_ms - midnight for row in readings] == [-2000, -2000, -1000, 0, 1000]


def test_an_epoch_is_one_fix_and_a_late_date_is_carried_back(tmp_path):
    lines = [
        f"$GPGLL,{PLACE},235959,A",
        gga("235959"),
        gga("000000"),
        rmc("000000", "010126"),
        "$GPGSV,1,1*00",
    ]
    found = summary(tmp_path, lines, "\r")
    assert (found.fixes, found.rejected) == (2, 1)
    assert (found.first_fix.time, found.last_fix.time) == (
        "2025-12-31T23:59:59.000Z",
        "2026-01-01T00:00:00.000Z",
    )


def test_no_date_is_invented(tmp_path):
    found = summary(tmp_path, [rmc("235959", "050180", "V"), "$GPZDA,235959,05,01,1980,,", gga("120000")])
    assert (found.fixes, found.first_fix.time) == (1, None)
    assert "No date" in found.warnings[0]


def test_week_rollover_takes_the_loggers_date(tmp_path):
    found = summary(tmp_path, [f"2014-08-01T12:00:00.2Z {rmc('120000', '161294')}"])
    assert found.first_fix.time == "2014-08-01T12:00:00.000Z"
    assert "1024 weeks" in found.warnings[0]
