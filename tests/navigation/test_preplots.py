"""Preplots as navigators type them: each gives the planted line, or is refused with the reason."""

import pytest
from pyproj import Transformer

from fieldqc.errors import InputError
from fieldqc.formats.preplot import read_preplot
from fieldqc.formats.typed_numbers import angle_deg
from tests.navigation.test_lines import filed

CRS = "EPSG:32718"
# From 33 30 S, 72 15 W to 33 36 S, 72 22.5 W.
TO_GRID = Transformer.from_crs(4326, CRS)
ENDS = [complex(*TO_GRID.transform(*place)) for place in ((-33.5, -72.25), (-33.6, -72.375))]


def ends(tmp_path, text, crs=CRS):
    (planned,) = filed(tmp_path, text, crs)
    return planned.points.tolist()


@pytest.mark.parametrize(
    "text",
    [
        *(
            "-33.5125",
            "-3.35125E+01",
            "33.5125 S",
            "33,5125°S",
            "S 33 30.75",
            "33°30.75'S",
            "33° 30′ 45″ S",
            "-33:30:45",
        ),
        *("33-30-45.0S", "33d30m45sS", "3330.75S", "333045.00S", "−33 30,75", "33 30 45 s", "33°30'45''S"),
    ],
)
def test_an_angle_in_any_form(text):
    assert angle_deg(text, "NS") == pytest.approx(-33.5125)


def test_seconds_are_not_south_and_no_degrees_keep_their_sign():
    assert (angle_deg("33d30m45s", "NS"), angle_deg("-0 30", "EW")) == pytest.approx((33.5125, -0.5))


@pytest.mark.parametrize(
    "text",
    [
        "line,lat,lon\nA,33 30 S,72 15 W\nA,33 36 S,072 22.5 W",
        "line,lat,lon\nA,33°30'00\"S,72°15'00\"W\nA,33°36'00\"S,72°22'30\"W",
        "line,lat,min,lon,min\nA,-33,30,-72,15\nA,-33,36,-72,22.5",
        "line,lat,lon\nA,-33.500,-72.250\nA,-33.600,-72.375\nTotal,-67.100,-144.625",
        "line,lat,N/S,lon,E/W\nA,33.5,S,72.25,W\nA,33.6,S,72.375,W",
        "line,lat,N,lon,E\nA,33.5,S,72.25,W\nA,33.6,S,72.375,W",
        "line,hem,lat,hem,lon\nA,S,33.5,W,72.25\nA,S,33.6,W,72.375",
        "line,Lat (°S),Lon (W)\nA,33.5,72.25\nA,33.6,72.375",
        "line,dir,lat,lon,depth\nA,N,-33.5,-72.25,40\nA,N,-33.6,-72.375,41",
        "line,lat_d,lat_m,lat_s,lat_h,lon_d,lon_m,lon_s,lon_h\nA,33,30,0,S,72,15,0,W\nA,33,36,0,S,72,22,30,W",
        "Line;Latitude;;;Longitude;;\n;deg;min;;deg;min;\nA;33;30;S;72;15;W\nA;33;36;S;72;22,5;W",
        "line,SOL lat,min,SOL lon,min,EOL lat,min,EOL lon,min\nA,-33,30,-72,15,-33,36,-72,22.5",
    ],
)
def test_angles_in_one_column_or_several(tmp_path, text):
    assert ends(tmp_path, text) == pytest.approx(ENDS, abs=0.01)


@pytest.mark.parametrize(
    "rows",
    [
        'A;"1,001";"750,000";"6,290,000"\nA;1041;751,000.0;6,290,000.0',
        "A;1.001;750.000;6.290.000\nA;1.041;751.000,00;6.290.000,00",
        "A;1 001;750 000;6 290 000\nA;1041;751'000;6'290'000\nTotal;2042;1501000;12580000",
        "A;1001;750000;6290000\nA;1041;751000;6290000\nTotal: 1 line;41;;\n;41;;",
    ],
)
def test_thousands_and_totals(tmp_path, rows):
    (planned,) = filed(tmp_path, f"line;shot;x;y\n{rows}", CRS)
    assert (planned.points.tolist(), planned.shots.tolist()) == (
        [750e3 + 629e4j, 751e3 + 629e4j],
        [1001, 1041],
    )


def test_a_line_may_be_named_total(tmp_path):
    text = "line,x1,y1,x2,y2\nA,7e5,6e6,8e5,6e6\nTotal 2,7e5,61e5,8e5,61e5\nSum,14e5,121e5,16e5,121e5"
    assert [line.name for line in filed(tmp_path, text, CRS)] == ["A", "Total 2"]


@pytest.mark.parametrize(
    ("headings", "crs", "unit_m"),
    [
        ("x (ft),y (ft)", CRS, 0.3048),
        ("x,y\n,US ft,US ft", CRS, 1200 / 3937),
        ("x_ft,y_ft", "EPSG:32065", 1200 / 3937),
        ("x,y", "EPSG:32065", 1200 / 3937),
        ("x,y", "EPSG:32065", 1),
    ],
)
def test_feet(tmp_path, headings, crs, unit_m):
    rows = "".join(f"\nA,{east / unit_m},{3.1e6 / unit_m}" for east in (5e5, 6e5))
    assert ends(tmp_path, f"line,{headings}{rows}", crs) == pytest.approx(
        [5e5 + 31e5j, 6e5 + 31e5j], abs=0.01
    )


def sps(layout):
    cards = (
        f"{layout.format(shot):46}{at.real:9.1f}{at.imag:10.1f}"
        for shot, at in zip((7, 9), ENDS, strict=True)
    )
    return "\n".join(cards)


def seg_p1(scale):
    angles = "33300000S072150000W", "33360000S 72223000W"
    cards = (
        f" {'204':16}{shot:8} {text}" + (f"{at.real * scale:8.0f}{at.imag * scale:8.0f}" if scale else "")
        for shot, text, at in zip((7, 9), angles, ENDS, strict=True)
    )
    return "HPLANNED LINES\n WATER DEPTH UNITS: FEET\n" + "\n".join(cards)


@pytest.mark.parametrize(
    "text",
    [
        f"{'H00 SPS format version number':32}SPS 2.1;\n" + sps("S    204.00{:10.2f}  1A1"),
        sps("S204             {:8}1A1"),
        *map(seg_p1, (0, 1, 10)),
    ],
    ids=["SPS 2.1", "SPS 1", "SEG P1 angles", "SEG P1 metres", "SEG P1 decimetres"],
)
def test_sps_and_seg_p1(tmp_path, text):
    (planned,) = filed(tmp_path, text, CRS)
    assert (planned.name, planned.shots.tolist()) == ("204", [7, 9])
    assert planned.points.tolist() == pytest.approx(ENDS, abs=0.8)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("line;x;y\nA;750,000;290,000\nA;751,000;290,000", "line 2: .*could be 750 or 750000"),
        ("line,lat,lon\nA,-33.5 N,72 W", "could be N or S"),
        ("line,lat,lon\nA,72 15 W,33 30 S", "order of the columns"),
        ("line,lat,lon\nA,33 75 S,72 W", "out of range"),
        ("line,lat,lon\nA,3330.5,7215.0", "out of range"),
        ("line,lat,part,lon,part\nA,-33,30,-72,15", "column 3 could be minutes"),
        ("line,lat,side,lon,side\nA,33.5,S,72.25,W", "column 3 could be a hemisphere"),
        ("line,lat,NS,lon,EW\nA,33.5,S,72.25,W\nA,33.6,,72.3,W", "line 3: .*hemisphere is empty"),
        ("line,min,lat,min,lon\nA,30,-33,15,-72", "column 2 could be part of"),
        ("line,lat,min,lon,min\nA,-33,30,-72,15\nA,-33,,-72,20", "line 3: .*part of the angle is empty"),
        ("line,lat,NS,lon,EW\nA,33.5,S,72.25,", "hemisphere is empty"),
        ("line,lat,NS,lon\nA,33.5,S,72.25", "longitude has no hemisphere"),
        ("line,x (m),y (ft)\nA,1,2", "more than one unit"),
        ("line,x (ft),y (ft)\nA,1640000,10170000\nA,1650000,10170000", "0.3048 or 0.3048006"),
        (sps("S204             {:8}1A1")[:-3], "line 2: it ends before"),
        (seg_p1(1)[:-3], "line 4: it is cut off"),
        (seg_p1(1).replace("0S0", "0?0"), "line 3: it is cut off, or its columns"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        filed(tmp_path, text, "EPSG:26915")


def test_the_example_in_seg_p1s_standard(tmp_path):
    (tmp_path / "a").write_text(
        " CLT4960            12340B17543354N110445881E  155590  161670  85779197065028", "ascii"
    )
    assert read_preplot(tmp_path / "a")["CLT4960"].points == [
        pytest.approx((12340, 155590, 161670, 17.909317, 110.749669))
    ]


def test_an_sps_factor_tells_which_foot(tmp_path):
    header = f"{'H20 Description of grid units':32}feet;\n{'H201Factor to metre':32}0.3048006096;\n"
    (tmp_path / "a").write_text(header + sps("S204             {:8}1A1"), "ascii")
    assert read_preplot(tmp_path / "a")["204"].unit == "US survey feet"
