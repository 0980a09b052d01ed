import json
import re

import numpy as np
import pytest
from pyproj import Transformer

from fieldqc.formats.p190 import Point, read_p190, summarise_p190
from fieldqc.formats.p190_writer import point_record
from tests.navigation import voyages as v
from tests.navigation.test_lines import STATIONS, line, ranged
from tests.surveys import fieldqc

FIRED = list(range(100, 500, 10))
P190 = """\
H0200SURVEY DATE                31 DEC 2025
H2000GRID UNITS                 2FEET                     0.304800000000
VL-7            1      12 1 2 3.00S179 0 9.00W   1000.0   2000.0      365235959
SL-7            11     12 1 2 3.60S179 0 7.20W1000000.02000000.0 100.5365235959
R   3    100.0    200.0       2    101.0    201.0 8.0                          1
SL-7            11     13 1 2 3.60S179 0 7.20W10000
EOF
"""


@pytest.fixture(scope="module")
def shot(tmp_path_factory):
    voyage = v.sail(latitude=-33.0, longitude=-72.4, crs="EPSG:32718", current=(0, 0))
    source = voyage.grid(voyage.beside(180, 150))
    events = v.shots(voyage, FIRED, line="L[1]")
    del events[10:12]
    plan = v.SPREAD + line("L[1]", source[100], source[490], "first_shot = 1001")
    folder = v.record(
        tmp_path_factory.mktemp("shot"), voyage, plan, nav=v.gga(voyage) + v.hdt(voyage), events=events
    )
    written = json.loads(fieldqc("postplot", folder, "--p190", "--no-figures", "--json"))
    return voyage, folder, folder / "postplot" / written["files"][0]


def test_a_p190_is_cut_by_column_and_damage_is_reported(tmp_path):
    (tmp_path / "a.p190").write_text(P190, encoding="ascii")
    found, file = summarise_p190(tmp_path / "a.p190"), read_p190(tmp_path / "a.p190")
    assert (found.shots, found.receivers, file.year) == (1, 2, 2025)
    assert vars(found.first_source) == pytest.approx(
        {"easting_m": 304800, "northing_m": 609600, "latitude": -(1 + 2 / 60 + 0.001), "longitude": -179.002}
    )
    assert file.points[1].t_ms(2025) == 1000 * (v.NEW_YEAR_S - 1)
    assert "line 6" in found.warnings[0]


@pytest.mark.parametrize(
    ("second", "warning"),
    [
        (f"{'H2000':32}2FEET", None),
        (f"{'H2000':32}1METRES", "H2000 changes"),
        ("SL1             11  100.5425417.75N0141527.45E", "not a whole number"),
        ("SL1             11   1002429417.75N0141527.45E", "not in degrees, minutes"),
    ],
)
def test_a_p190_is_not_misread_in_silence(tmp_path, second, warning):
    point = "SL1             11   1001425417.75N0141527.45E1000000.02000000.0"
    (tmp_path / "a").write_text(f"{'H2000':32}2FEET\n{second}\n{point}", "ascii")
    file = read_p190(tmp_path / "a")
    assert [point.easting_m for point in file.points] == [304_800]
    assert warning in file.warnings[0] if warning else not file.warnings


def test_a_record_keeps_its_columns_whatever_it_holds():
    point = Point("S", "Çatalağzı-Long", 7, -9.9999999, 0.5, 500000.04, 10000123.4, 10920.0, 5, 3_723_900)
    assert (
        point_record(point)
        == "SCatalagz?-Lo   11      7100000.00S0003000.00E 500000.010000123.10920.005010203 "
    )


def test_the_written_p190_holds_the_truth(shot):
    voyage, _, path = shot
    records = path.read_text(encoding="ascii").splitlines()
    assert {len(record) for record in records} == {80}
    first = next(n for n, record in enumerate(records) if record[0] == "S")
    source, midpoint, groups = records[first], records[first + 2], records[first + 6]
    assert (source[1:13], source[19:25], source[70:79]) == ("L[1]        ", "  1001", "365235640")
    for east, north, astern_m in (
        (source[46:55], source[55:64], 150),
        (midpoint[46:55], midpoint[55:64], 200),
        (groups[57:66], groups[66:75], 525),
    ):
        assert complex(float(east), float(north)) == pytest.approx(
            voyage.grid(voyage.beside(180, astern_m))[100], abs=0.1
        )
    latitude = int(source[25:27]) + int(source[27:29]) / 60 + float(source[29:34]) / 3600
    assert (-latitude, source[34]) == (pytest.approx(voyage.beside(180, 150)[0][100], abs=3e-6), "S")


def test_the_check_says_what_was_and_was_not_measured(shot):
    text = fieldqc("postplot", shot[1], "--line", "l[1]", "--point", "midpoint")
    assert "Plotted:   midpoint" in text
    assert "L[1], sequence 1: SP 1001 to 1040, 38 shots" in text
    assert re.search(r"Shot spacing, m +25\.0 +0\.0 +25\.0 +25\.0 +20-30", text)
    assert re.search("Not measured: .*feather", text)
    assert "Missing shot points: 1011-1012" in text
    assert len(list((shot[1] / "postplot").glob("*.png"))) == 1


def test_a_contractors_offset_and_numbering_are_found(shot, tmp_path):
    voyage, folder, _ = shot
    theirs = voyage.grid(voyage.beside(180 - np.degrees(np.arctan2(3, 146)), np.hypot(146, 3)))
    records = [
        f"SOTHER NAME     11 {1002 + n:6}{'':21}{theirs[s].real:9.1f}{theirs[s].imag:9.1f}"
        f"{'':6}{v.clock(voyage.time_s[s], '%j%H%M%S')}"
        for n, s in enumerate(FIRED)
    ]
    (tmp_path / "theirs.p190").write_text("\n".join(records), encoding="ascii")
    (check,) = json.loads(
        fieldqc("postplot", folder, "--against", tmp_path / "theirs.p190", "--no-figures", "--json")
    )["lines"]
    assert check["statistics"]["contractor_inline_m"]["mean"] == pytest.approx(4, abs=0.1)
    assert check["statistics"]["contractor_cross_m"]["mean"] == pytest.approx(3, abs=0.1)
    assert "numbers 38 of them differently" in check["remarks"][1]


def test_a_p190_alone_is_checked_and_a_wrong_zone_is_found(shot, tmp_path):
    def check(text):
        (tmp_path / "alone.p190").write_text(text, encoding="ascii")
        return json.loads(fieldqc("postplot", tmp_path / "alone.p190", "--no-figures", "--json"))["lines"][0]

    text = shot[2].read_text(encoding="ascii")
    right = check(text)
    assert right["numbering"] == {"step": 1, "missing": [[1011, 1012]], "doubled": []}
    assert right["statistics"]["spacing_m"]["mean"] == pytest.approx(25, abs=0.05)
    assert (right["statistics"]["projection_m"]["most"] < 0.3, right["remarks"]) == (True, [])
    assert "Check the datum and the zone" in check(text.replace("18 SOUTH", "19 SOUTH"))["remarks"][0]


def test_ranges_are_listed_in_port(tmp_path):
    settings, feed = ranged(v.sail(2), STATIONS)
    v.write(tmp_path, "EPSG:32631", settings + line("L1", 680000 + 6210000j, 680500 + 6210000j), radio=feed)
    rows = [row.split() for row in fieldqc("ranges", tmp_path).splitlines()[2:6]]
    assert [row[0] for row in rows] == ["0", "200", "400", "500"]
    latitude, longitude = Transformer.from_crs(32631, 4326).transform(680200, 6210000)
    assert float(rows[1][5]) == pytest.approx(v.GEOD.inv(longitude, latitude, 5.55, 55.80)[2] - 2, abs=0.5)
    assert (tmp_path / "postplot" / "lattice.png").read_bytes().startswith(b"\x89PNG")
    assert "No planned line crosses L1" in fieldqc("postplot", tmp_path, "--no-figures")
