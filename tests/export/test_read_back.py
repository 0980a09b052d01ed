"""The package, read with other software and held against the simulator's truth."""

import csv
import hashlib
import json
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
import segyio

from tests.surveys import query


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def shots_of(made, sequence):
    return [shot for shot in made.truth.shots if shot.sequence == sequence]


def point(shot):
    return complex(shot.source_easting_m, shot.source_northing_m)


def header_points(file, east, north):
    assert set(file.attributes(segyio.su.scalco)[:]) == {-100}
    return (file.attributes(east)[:] + 1j * file.attributes(north)[:]) / 100


def test_the_copy_of_the_log_is_one_sound_file(made):
    assert query(made.out, "pragma integrity_check") == [("ok",)]
    assert query(made.out, "pragma journal_mode") == [("delete",)]
    assert query(made.out, "select sequence, count(*) from postplot group by 1") == [(1, 40), (2, 8)]


@pytest.mark.parametrize(("name", "sequence"), [("postplot-seq001.p190", 1), ("postplot.p190", 2)])
def test_p190_has_80_columns_and_a_source_record_for_every_shot(made, name, sequence):
    records = (made.out / "L1" / name).read_text(encoding="ascii").splitlines()
    assert {len(record) for record in records} == {80}
    sources = {int(r[19:25]): complex(float(r[46:55]), float(r[55:64])) for r in records if r[0] == "S"}
    assert list(sources) == [shot.shot for shot in shots_of(made, sequence)]
    assert max(abs(sources[shot.shot] - point(shot)) for shot in shots_of(made, sequence)) < 5


@pytest.mark.parametrize(("name", "shots"), [("stack-seq001.sgy", 40), ("stack.sgy", 8)])
def test_the_stack_has_a_trace_for_each_cdp_of_its_sequence(made, name, shots):
    with segyio.open(made.out / "L1" / name, ignore_geometry=True) as file:
        assert list(file.attributes(segyio.su.cdp)[:]) == list(range(1, 24 + 2 * (shots - 1) + 1))
        assert segyio.tools.dt(file) == 1000
        assert abs(np.diff(header_points(file, segyio.su.cdpx, segyio.su.cdpy))) == pytest.approx(12.5, abs=1)
        assert b"Line: L1" in file.text[0]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_obspy_finds_the_direct_wave_in_the_near_traces(made):
    from obspy.io.segy.segy import _read_segy

    traces = _read_segy(str(made.out / "L1/near-traces-seq001.sgy")).traces
    assert [t.header.energy_source_point_number for t in traces] == [
        n for n in range(1001, 1041) if n != 1012
    ]
    early = abs(traces[0].data[:120])
    assert np.argmax(early > 0.2 * early.max()) == pytest.approx(130 / 1.45, abs=8)


def test_shots_keep_their_samples_and_gain_geometry(made):
    recorded = [shot for shot in shots_of(made, 1) if shot.shot != 1012]
    with segyio.open(made.out / "L1/shots-seq001.sgy", ignore_geometry=True) as file:
        samples = file.trace.raw[:].reshape(39, 24, -1)
        numbers, offsets, cdps = (
            file.attributes(field)[:].reshape(39, 24)
            for field in (segyio.su.ep, segyio.su.offset, segyio.su.cdp)
        )
        sources = header_points(file, segyio.su.sx, segyio.su.sy).reshape(39, 24)
        groups = header_points(file, segyio.su.gx, segyio.su.gy).reshape(39, 24)
    with segyio.open(sorted(made.folder.glob("shots/**/*.sgy"))[0], ignore_geometry=True) as first:
        assert (samples[0] == first.trace.raw[:]).all()
    assert list(numbers[:, 0]) == [shot.shot for shot in recorded]
    assert (offsets == 130 + 25 * np.arange(24)[::-1]).all()
    assert list(cdps[1]) == list(range(3, 27))
    assert abs(sources[:, 0] - [point(shot) for shot in recorded]).max() < 5
    assert abs(abs(groups - sources) - offsets).max() < 1
    assert np.degrees(np.angle(sources - groups)) == pytest.approx(30, abs=10)  # the ship crabs


def test_the_tables_hold_what_was_planted(made):
    edits = table(made.out / "L1/trace-edits-seq001.csv")
    assert [(row["channel"], row["kind"]) for row in edits] == [("7", "dead")] * 39
    seabed = [row["velocity_m_s"] for row in table(made.out / "L1/seabed-velocity-seq001.csv")]
    assert max(float(speed) for speed in seabed if speed) == pytest.approx(4200, rel=0.1)
    near = next(row for row in table(made.out / "L1/first-breaks.csv") if row["channel"] == "24")
    assert float(near["time_ms"]) == pytest.approx(130 / 1.45, abs=4)
    assert float(table(made.out / "L1/velocities.csv")[0]["velocity_m_s"]) == 1450
    assert ("1012", "missing_record") in [
        (row["shot"], row["kind"]) for row in table(made.out / "findings.csv")
    ]


def test_mgd77t_holds_the_track_and_the_field(made):
    with (made.out / "survey.m77t").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert [row["DATE"] for row in (rows[0], rows[-1])] == ["20260314", "20260315"]
    assert all(None not in row.values() for row in rows)  # GMT reads a field that is left off as 0
    assert float(rows[0]["LAT"]) == pytest.approx(42.9, abs=0.01)
    assert float(rows[40]["GRA_OBS"]) == pytest.approx(980_430, abs=100)  # normal gravity at 42.9 degrees


def test_plain_sqlite_reads_the_geopackage(made):
    with closing(sqlite3.connect(made.out / "survey.gpkg")) as package:
        assert package.execute("pragma application_id").fetchone() == (int.from_bytes(b"GPKG"),)
        layers = dict(package.execute("select table_name, srs_id from gpkg_contents"))
        shots = package.execute("select shape, fault from shots").fetchall()
        passes = package.execute("select sequence from track").fetchall()
        (slowest,) = package.execute("select min(velocity_m_s) from velocity_classes").fetchone()
    assert layers == dict.fromkeys(["preplot", "track", "shots", "coverage", "velocity_classes"], 32633)
    points = [complex(*struct.unpack("<2d", shape[-16:])) for shape, _ in shots]
    assert abs(np.array(points) - [point(shot) for shot in made.truth.shots]).max() < 5
    assert [fault for _, fault in shots if fault] == ["missing_record"]
    assert [sequence for (sequence,) in passes if sequence] == [1, 2]
    assert slowest == pytest.approx(2800, rel=0.15)


def test_the_manifest_lists_every_file_with_its_checksum_and_the_settings(made):
    manifest = json.loads((made.out / "manifest.json").read_text(encoding="utf-8"))
    files = [path for path in made.out.rglob("*") if path.is_file() and path.name != "manifest.json"]
    sums = {
        path.relative_to(made.out).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files
    }
    assert {entry["path"]: entry["sha256"] for entry in manifest["files"]} == sums
    assert all(entry["description"] for entry in manifest["files"])
    assert manifest["settings"][0]["spread"]["near_channel"] == 24
    assert [note[:25] for note in manifest["notes"]] == ["The shot records keep the"]
    assert f"{sums['L1/stack.sgy']}  L1/stack.sgy\n" in (made.out / "SHA256SUMS").read_text(encoding="utf-8")
