"""A sound sample of each text format, and the call that reads it."""

import json

from fieldqc.deliver.postplot import contractor
from fieldqc.errors import InputError
from fieldqc.formats.p190 import read_p190
from fieldqc.formats.preplot import read_preplot
from fieldqc.formats.readings import UnreadableLineError
from fieldqc.formats.tide_table import read_tide_table
from fieldqc.jobs.inspect import inspect_file
from fieldqc.log.journal import decode_entry, decode_happening
from fieldqc.log.tables.feeds import REJECTED
from fieldqc.log.writer import InputFile
from fieldqc.recorder.feed_lines import decode_lines
from fieldqc.recorder.tail import read_on
from fieldqc.settings.core import Feed
from fieldqc.settings.sea import Tide
from fieldqc.survey import load_survey
from tests.fields.test_mgd77 import HEADER, RECORD
from tests.formats.shot_writers import BIRD_STRING, GUN_BLOCK, NAVIGATION_HEADER
from tests.formats.test_instruments import SEASPY, ZLS

STAMP = "2026-03-14T12:00:00.100Z "
SENTENCES = (
    "$GPZDA,120000.00,14,03,2026,00,00",
    "$GPGGA,120000.00,4254.2958,N,01415.4574,E,2,14,0.8,14.2,M,38.1,M,3.0,0121",
    "$GPRMC,120001,A,4254.2958,N,01415.4574,E,4.5,130.0,140326,,",
    "$TRTRF,115200.00,140326,4129.112,N,03148.212,E,56.7,3,33,0.1,140,A",
    "$VDVBW,4.72,-0.03,A,4.50,0.24,A",
    "$HEHDT,130.5,T",
    "$SDDPT,287.0,4.0",
)
RARER_SENTENCES = (
    "\\c:1773489600*58\\$HCHDG,2.0,1.5,E,7.0,W",
    "$PASHR,120000.000,271.25,T,-01.50,+00.25,+00.75,0.02,0.02,0.05,2,1",
    "$SDDBS,,f,104.0,M,,F",
    "$SDDBK,,f,98.0,M,,F",
    "$LCGLC,9940,,,16019.35,A,27000.1,C,42584.71,A,,,,",
)
VALUES = (
    {"gives": "depth", "label": "D=", "unit": "ft"},
    {"gives": "latitude", "field": 2, "unit": "ddmm"},
    {"gives": "longitude", "field": 4, "unit": "ddmm"},
    {"gives": "shot", "characters": "2-5"},
)
LAS = (
    "~Version",
    "VERS. 2.0 :",
    "WRAP. NO :",
    "~Well",
    "NULL. -999.25 :",
    "WELL. A-1 :",
    "~Curve",
    "DEPT.M :",
    "DT.US/F :",
    "RHOB.G/CC :",
    "~A",
    *(f"{1000 + n / 2} {90 + n} 2.{20 + n}" for n in range(6)),
)
LAPTOP = "1,12295.6,0,0,0,53,20814,5,31,50,0.8,0,0.1,0.2,48.07,-10.31,11.4,270,0,2019,7,11,0,0,1.0,1"
P190 = (
    f"{'H0200':32}14 March 2026",
    f"{'H1800':32}   1 UTM",
    f"{'H1900':32}33 N",
    "SL1             11   1001425417.75N0141527.45E 440000.04750000.0 287.0 73120000 ",
    "R   1 439900.04750100.0 9.0   2 439880.04750120.0 9.0" + 26 * " " + "1",
)
LAMBERT = (
    f"{'H1500':32}{'WGS 84':24} 6378137.000 298.2572236",
    f"{'H1800':32}006 LAMBERT",
    f"{'H2100':32}0420000.000N0440000.000N",
    f"{'H2301':32}0430000.000N0150000.000E",
    f"{'H2302':32}  500000.00E 4760000.00N",
    *(f"{P190[3][:24]}{n}{P190[3][25:49]}{n}{P190[3][50:]}" for n in range(3)),
)
SURVEY = """[survey]
name = "T"
crs = "EPSG:32633"
[[feed]]
name = "n"
udp = "127.0.0.1:5000"
stamp = "%d/%m/%Y %H:%M"
[[change]]
from = 2026-03-14T12:00:00Z
gravity.scale = 2
[[feed]]
name = "t"
file = "t.log"
format = "text"
value = [{ gives = "depth", characters = "3-9", unit = "ft" }]
[loran]
latitude = 39.5
longitude = -118.8
secondary = [
  { name = "W", latitude = 47.1, longitude = -119.7, coding_delay_us = 11000 },
  { name = "Y", latitude = 35.3, longitude = -114.8, coding_delay_us = 40000 },
]
"""


def inspected(path):
    return json.dumps(inspect_file(path), allow_nan=False)


def fed(**keys):
    def read(path):
        source = InputFile("feed", "f", "f")
        rows = decode_lines(Feed(name="f", file="f", **keys), source, 1, read_on(path, source).lines)
        json.dumps(source.state)
        # Ingest survives a decoder's own mistake, but then its reason is of no use to anyone.
        assert not [row.reason for row in rows.get(REJECTED, ()) if row.reason.startswith("it is garbled (")]
        kept = [row for table, found in rows.items() if table is not REJECTED for row in found]
        assert all(abs(value) < 2**62 for row in kept for value in row if isinstance(value, int | float))
        return kept

    return read


def journal(decode):
    return lambda path: decode(path.read_bytes().decode(errors="replace"))


def plotted(path):
    file = read_p190(path)
    return contractor.lines_of(file, contractor.header_grid(file))


def lines(texts, stamp=""):
    return "".join(f"{stamp}{text}\n" for text in texts).encode()


SAMPLES = {
    "nmea feed": (lines(SENTENCES, STAMP), fed()),
    "unstamped nmea feed": (lines(SENTENCES), fed()),
    "bgm3 feed": (lines(["04:024963 00"] * 2, STAMP), fed(format="bgm3")),
    "dgs feed": (lines([LAPTOP] * 2), fed(format="dgs")),
    "rarer nmea feed": (lines(RARER_SENTENCES), fed()),
    "zls feed": (lines([ZLS] * 2), fed(format="zls")),
    "g882 feed": (lines(["$ 51234.567,1204,0352"] * 2, STAMP), fed(format="g882")),
    "seaspy feed": (lines([SEASPY] * 2), fed(format="seaspy")),
    "navheader feed": (lines([NAVIGATION_HEADER + GUN_BLOCK + BIRD_STRING] * 2), fed(format="navheader")),
    "gcs90 feed": (lines([GUN_BLOCK] * 2, STAMP), fed(format="gcs90")),
    "digicourse feed": (lines([BIRD_STRING] * 2, STAMP), fed(format="digicourse")),
    "text feed": (lines(["P1001,4230.0,S,01415.0,W,D=100ft"] * 2, STAMP), fed(format="text", value=VALUES)),
    "las": (lines(LAS), inspected),
    "columns feed": (
        lines(["L1,1001,42.5"], STAMP),
        fed(format="columns", columns=("line", "shot", "depth")),
    ),
    "nmea": (lines(SENTENCES), inspected),
    "p190": (lines(P190), inspected),
    "contractor's p190": (lines(LAMBERT), plotted),
    "mgd77": (lines([*HEADER, RECORD, RECORD]), inspected),
    "mgd77t": (
        lines(["SURVEY_ID\tTIMEZONE\tDATE\tTIME\tLAT\tLON", "T\t0\t19850203\t1230.5\t1.5\t-88.7"]),
        inspected,
    ),
    "preplot": (
        lines(["line,shot,easting,northing", "A,1,440000,4750000", "A,9,440200,4750000"]),
        read_preplot,
    ),
    "typed preplot": (
        lines(["Line;SOL Lat;SOL Lon;EOL Lat;EOL Lon", "A;42 54.25 N;14 15.5 E;42 55.75 N;14 16.5 E"]),
        read_preplot,
    ),
    "split preplot": (
        lines(
            [
                "Line,SP,Lat deg,min,N/S,Lon deg,min,E/W,Easting,Northing",
                ",,,,,,,,ft,ft",
                'A,1,42,54.25,N,14,15.5,E,"1,443,569.5",15583989.5',
                'A,9,42,55.75,N,14,16.5,E,"1,448,100.0",15593000.0',
                "Total,10,,,,,,,2891669.5,31176989.5",
            ]
        ),
        read_preplot,
    ),
    "seg p1 preplot": (
        lines(
            [
                "HGrid units: metres",
                *(f" {'A':16}{n:8} 42541775N01415274{n}E  44000{n} 4750000" for n in (1, 9)),
            ]
        ),
        read_preplot,
    ),
    "sps preplot": (
        lines(
            [
                f"{'H00 SPS format version number':32}SPS 2.1;",
                *(f"S{7:10.2f}{n:10.2f}  1{'':22}{440000 + 25 * n:9.1f}{4750000:10.1f}" for n in (1, 2, 9)),
            ]
        ),
        read_preplot,
    ),
    "tide table": (
        lines(["Date;Time;;m", "14.03.2026;06:00;HW;1,5", "2026-03-14 12:10+01:00;-0,25"]),
        lambda path: read_tide_table(path, Tide()),
    ),
    "survey": (SURVEY.encode(), load_survey),
    "operator": (b'{"entry": "kill", "time": "2026-03-14T12:00:00Z", "channel": 5}', journal(decode_entry)),
    "history": (
        b'{"time": "2026-03-14T12:00:00Z", "kind": "restart", "severity": "info", "message": "Again."}',
        journal(decode_happening),
    ),
}


def read_or_refuse(read, path):
    """Any other exception would reach the user as a traceback."""
    try:
        read(path)
    except (InputError, UnreadableLineError) as error:
        return str(error)
    return None
