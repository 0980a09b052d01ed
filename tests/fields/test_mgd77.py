from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.fields.archive import summarise_cruise
from fieldqc.formats.mgd77 import Cruise, read_cruise, sniff, write_mgd77t

NOON_S = datetime(1985, 2, 3, 12, tzinfo=UTC).timestamp()
HEADER = [
    f"{text:78}{n:02}" for n, text in enumerate(["4TEST    MGD77", *[""] * 12, " 10  3", *[""] * 10], 1)
]
RECORD = "".join(
    [
        *("5", "TEST    ", "-05", "19850203", "17", "30500", "-1234567", "+17912345", "1"),
        *("999999", "012345", "999", "470815", "999999", "-00999", "1", "+9999", "+99999"),
        *("9782870", "-00123", "+0456", "L7   ", "999999", "9"),
    ]
)


def save(tmp_path, lines, end="\n"):
    path = tmp_path / "cruise"
    path.write_bytes(end.join(lines).encode())
    return path


def cruise_of(time_s, latitude, longitude, free_air):
    none = np.full(len(time_s), np.nan)
    time_s, latitude, longitude, free_air = np.array([time_s, latitude, longitude, free_air], float)
    return Cruise("T", NOON_S + time_s, latitude, longitude, *[none] * 6, free_air, [""] * len(time_s))


@pytest.mark.parametrize("end", ["\n", "\r\n", ""])
def test_mgd77_fields_time_zone_and_nines(tmp_path, end):
    cruise = read_cruise(save(tmp_path, [*HEADER, RECORD], end))
    assert (cruise.format, cruise.survey, cruise.normal_gravity, cruise.line) == (
        "mgd77",
        "TEST",
        "GRS67",
        ["L7"],
    )
    assert cruise.time_s == NOON_S + 1830
    got = cruise.latitude_deg, cruise.longitude_deg, cruise.depth_m, cruise.total_field_nt, cruise.anomaly_nt
    assert np.ravel(got) == pytest.approx([-12.34567, 179.12345, 1234.5, 47081.5, -99.9])
    assert np.ravel([cruise.observed_mgal, cruise.eotvos_mgal, cruise.free_air_mgal]).tolist() == [
        978287,
        -12.3,
        45.6,
    ]
    assert np.isnan(cruise.diurnal_correction_nt)
    assert cruise.warnings == []


def test_the_layout_from_before_1998(tmp_path):
    cruise = read_cruise(save(tmp_path, ["1" + HEADER[0][1:], *HEADER[1:], "3TEST    -055085" + RECORD[16:]]))
    assert cruise.time_s == NOON_S + 30
    assert "1998" in cruise.warnings[0]


def test_damaged_records_are_counted_and_warned_of(tmp_path):
    rows = [
        "T\t0\t19850203\t1200.5\t1\t2",
        "T\t0\t19850203\t\t1\t2",
        "T\t0\t19850203\t1100\t91\t2",
        "T\t0\t1\t1\tx",
    ]
    summary = summarise_cruise(read_cruise(save(tmp_path, rows)))
    assert (summary.records, summary.last_time, summary.mistie_rms_mgal) == (
        4,
        "1985-02-03T12:00:30.000Z",
        None,
    )
    assert [warning.removeprefix("1 of 4 records ") for warning in summary.warnings] == [
        "cannot be read, the first at line 4.",
        "have a blank or impossible time, the first at line 2.",
        "step back in time, the first at line 3.",
        "have a blank or impossible position, the first at line 3.",
    ]


def test_a_header_alone_and_other_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="no data records"):
        read_cruise(save(tmp_path, HEADER))
    assert sniff(b"2026-03-14T00:00:00Z\t1\t2\t3\t4\t5\n") is None


def test_mgd77t_is_written_field_by_field(tmp_path):
    cruise = cruise_of([30, 43_200], [-17.5, -17.25], [179.5, -179.75], [-0.001, np.nan])
    cruise = replace(cruise, line=["a\tb", ""], depth_m=np.array([100.0, 20.5]), normal_gravity="GRS80")
    header_path = write_mgd77t(tmp_path / "t.m77t", cruise, {"PLATFORM": "Sismik\n1"})
    heading, *rows = (line.split("\t") for line in (tmp_path / "t.m77t").read_text("utf-8").splitlines())
    assert {name: cell for name, cell in zip(heading, rows[0], strict=False) if cell} == {
        "SURVEY_ID": "T",
        "TIMEZONE": "0",
        "DATE": "19850203",
        "TIME": "1200.5",
        "LAT": "-17.5",
        "LON": "179.5",
        "CORR_DEPTH": "100",
        "FREEAIR": "0",
        "LINEID": "a b",
    }
    assert rows[1] == ["T", "0", "19850204", "0", "-17.25", "-179.75", "", "", "", "20.5", *[""] * 16]
    names, cells = (line.split("\t") for line in header_path.read_text("utf-8").splitlines())
    assert len(names) == 58
    assert [cells[n - 1] for n in (2, 4, 8, 30, 31, 47, 57)] == [
        *("MGD77T", "51100", "Sismik 1", "179.5", "-179.75", "4", "3117,5117,9999")
    ]


@pytest.mark.parametrize(("last_s", "misties"), [(3600, 1), (3601, 0)])
def test_gravity_in_some_records_crosses_unless_the_gap_is_long(last_s, misties):
    track = [0, 0, 0.02, 0.01, -0.02], [-0.01, 0.01, 0, 0, 0]
    summary = summarise_cruise(cruise_of([0, 600, 1800, 2250, last_s], *track, [1, 3, 4, np.nan, 10]))
    assert summary.crossovers == misties
    assert summary.mistie_rms_mgal == (5 if misties else None)


def test_a_month_moored_has_no_crossovers():
    jitter = np.random.default_rng(0).normal(0, 3e-5, (3, 43_200))
    summary = summarise_cruise(cruise_of(60 * np.arange(43_200), *jitter))
    assert summary.crossovers == 0
    assert "moored for 720 h" in summary.warnings[0]
