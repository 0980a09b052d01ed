"""SEG-D as marine recorders write it, and the same strings from a port."""

import re
import struct
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.formats import readings as r
from fieldqc.formats.feeds import recognise
from fieldqc.formats.shotfiles import read_record, scan
from fieldqc.navigation.cable import cable_shape_m
from fieldqc.simulator import ChannelFault, Scenario, ShotFault, Spread, parallel_lines, write_survey
from tests.formats.shot_writers import (
    BIRD_STRING,
    GUN_BLOCK,
    NAVIGATION_HEADER,
    NOON_S,
    counts,
    everything,
    saved,
    segd3_record,
    segd_record,
    with_header_text,
)
from tests.formats.test_instruments import NOON_MS, STAMP, read
from tests.surveys import edit_survey, fieldqc, measured, processed, query

DATA = counts(1, 3, 40)
GEAR = {
    ("water_depth", 1, 123.4),
    ("heading", 1, 271.5),
    ("gun_pressure", 1, 131.0),  # 1900 psi
    ("gun_autofires", 1, 1),
    ("gun_timing", 1, 1.5),
    ("gun_depth", 1, 5.8),
    ("gun_timing", 7, -0.3),
    ("gun_depth", 7, 6.1),
    ("compass", 1, 270.5),
    ("compass", 3, 268.0),
    ("cable_depth", 4, 7.95),
}


def scanned(folder, text):
    return scan(saved(folder, with_header_text(segd_record([(1, DATA)], 9, external=16), text.encode(), 16)))


@pytest.mark.parametrize("before", ["", "\0" * 45])
def test_the_three_strings_are_found_wherever_they_lie(tmp_path, before):
    found = scanned(tmp_path, f"{before}{NAVIGATION_HEADER}{GUN_BLOCK}\r\n{BIRD_STRING}")
    (record,) = found.records
    assert (record.line, record.shot_point, record.position) == ("NS-12", 2345, (151.75, -33.5, True))
    assert (set(record.gear), found.warnings) == (GEAR, ())


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (NAVIGATION_HEADER.replace("0116", "0123") + GUN_BLOCK, "no known form"),
        (NAVIGATION_HEADER.replace("NS-12 ", "NS-12") + GUN_BLOCK, "navigation header has no"),
        (NAVIGATION_HEADER + GUN_BLOCK[:120], "GCS90 block has no"),
        (NAVIGATION_HEADER + GUN_BLOCK.replace("2345", "2344"), "another shot"),
    ],
)
def test_a_string_that_does_not_fit_is_told_and_costs_no_other(tmp_path, text, warning):
    found = scanned(tmp_path, text)
    assert (found.records[0].shot_point, warning in found.warnings[0]) == (2345, True)


def test_sentences_in_a_header_give_its_position(tmp_path):
    found = scanned(tmp_path, "$GPGGA,120000,4230.0,N,01415.0,W,1,09,1.0,,M,,M,,\r\n")
    assert found.records[0].position == (-14.25, 42.5, True)


@pytest.mark.parametrize(("maker", "shot"), [(0x13, 777), (0x20, None)])
def test_only_a_sercel_header_has_its_shot_number(tmp_path, maker, shot):
    extended = struct.pack(">10I", 80, 2000, 3, 0, 3, 0, 3, 1, 40, 777)
    record = bytearray(with_header_text(segd_record([(1, DATA)], 9, external=1), extended, 1))
    record[16] = maker
    assert scan(saved(tmp_path, record)).records[0].shot_point == shot


def test_from_a_port_they_are_a_feed(tmp_path):
    for name, text in ("navheader", NAVIGATION_HEADER), ("gcs90", GUN_BLOCK), ("digicourse", BIRD_STRING):
        assert recognise([STAMP + text]).name == name
    found = read(tmp_path, STAMP + NAVIGATION_HEADER + GUN_BLOCK + BIRD_STRING, format="navheader")
    assert found[:2] == [
        r.ShotEvent(NOON_MS, "f", "NS-12", 2345),
        r.Fix(NOON_MS, "f", -33.5, 151.75),
    ]
    assert {row[2:] for row in found[2:]} == GEAR


@pytest.mark.parametrize(("code", "reverse"), [(8058, False), (9058, True)])
def test_revision_3_reads_back_with_its_scale(tmp_path, code, reverse):
    sets = [(0x20, 1.0, DATA[:1]), (0x10, 0.125, DATA)]
    path = saved(tmp_path, b"".join(segd3_record(sets, ffid, code, reverse) for ffid in (5, 6)))
    found = scan(path)
    assert [(each.ffid, each.time_s, each.channels, each.interval_ms) for each in found.records] == [
        (ffid, NOON_S + 0.25, 3, 0.5) for ffid in (5, 6)
    ]
    assert (found.damage, found.cut) == ((), None)
    gather = read_record(path, found.records[1]).descaled()
    np.testing.assert_array_equal(gather.samples[~gather.auxiliary], DATA / 8)


@pytest.mark.parametrize("how", [{"interleaved": True}, {"reverse": True}])
def test_revision_3_channels_come_in_the_order_of_their_sets(tmp_path, how):
    sets = [(0x10, 0.5, DATA), (0x20, 1.0, DATA[:1, :0]), (0x10, 4.0, -DATA)]
    whole = b"".join(segd3_record(sets, ffid, **how) for ffid in (5, 6))
    found = scan(path := saved(tmp_path, whole))
    assert (len(found.records), found.damage, found.cut) == (2, (), None)
    gather = read_record(path, found.records[1]).descaled()
    np.testing.assert_array_equal(gather.samples[~gather.auxiliary], [*(DATA / 2), *(-4 * DATA)])
    for size in range(len(whole) // 2 + 700, len(whole), 53):  # as it grew
        early = scan(saved(tmp_path, whole[:size]))
        assert (early.records, early.damage, bool(early.partial)) == (found.records[:1], (), True)


def patched(record, at, patch):
    return record[:at] + patch + record[at + len(patch) :]


THIRD = segd3_record([(0x10, 1.0, DATA)], 5)
NO_SETS = patched(patched(THIRD[:96], 28, b"\0"), 72, (96).to_bytes(8))


@pytest.mark.parametrize(
    ("between", "damaged"),
    [
        (b"\1".ljust(31) + b"\x70" + b"Observer's log".ljust(64), False),
        (b"SEGD TOC FILE".ljust(576), False),
        (NO_SETS, False),
        (b"\xaa" * 96, True),
    ],
    ids=["trailer", "contents", "no sets", "junk"],
)
def test_what_revision_3_allows_between_records_is_no_damage(tmp_path, between, damaged):
    found = scan(saved(tmp_path, 2 * (patched(THIRD, 44, b"\xff" * 4) + between)))
    assert (len(found.records), bool(found.damage), bool(found.cut)) == (2, damaged, damaged)


def test_revision_3s_other_modes_are_not_misread(tmp_path):
    assert scan(saved(tmp_path, patched(THIRD, 93, b"\1"))).records[0].time_s is None
    with pytest.raises(InputError, match="extended recording mode"):
        scan(saved(tmp_path, 2 * patched(THIRD, 92, b"\1")))
    with pytest.raises(InputError, match="fixed blocks"):
        scan(saved(tmp_path, b"   1SD3.0FIXREC".ljust(128) + THIRD))
    later = patched(segd3_record([(0x10, 1.0, DATA), (0x10, 1.0, DATA[:2])], 5), 196, (8000).to_bytes(4))
    found = scan(saved(tmp_path, later))
    assert (found.records[0].channels, "starts at 8 ms" in found.warnings[0]) == (3, True)


@pytest.mark.parametrize("extensions", [0, 1])
def test_a_hydroscience_prefix_is_no_damage(tmp_path, extensions):
    records = (b"SS36".ljust(32) + segd_record([(1, DATA + n)], n, extensions=extensions) for n in (1, 2))
    path = saved(tmp_path, b"".join(records))
    assert (scan(path).damage, scan(path).cut) == ((), None)
    np.testing.assert_array_equal(everything(path), [*(DATA + 1), *(DATA + 2)])


def test_compasses_that_turn_evenly_lay_the_cable_on_a_circle():
    offsets_m, radius_m = np.linspace(0, 1000, 6), 1000 / np.radians(20)
    headings_deg = (350 + 20 * offsets_m / 1000) % 360
    headings_deg[2] += 170  # one has failed
    (tail,) = cable_shape_m(offsets_m, headings_deg, np.array([1000.0]))
    assert tail == pytest.approx(-2j * radius_m * np.sin(np.radians(10)), abs=0.01)


def test_records_alone_get_the_verdicts_of_their_twin_with_feeds(tmp_path):
    misfires = (ShotFault("misfire", shot, 2) for shot in range(1010, 1014))
    faults = (*misfires, ShotFault("missing_record", 1020, 2), ChannelFault("dead", 5))
    spread = Spread(channels=24, samples=400, feather_deg=3, files="line")
    scenario = Scenario(lines=parallel_lines(2, 725, 600), spread=spread, faults=faults)
    write_survey(scenario, twin := tmp_path / "segy")
    truth = write_survey(replace(scenario, spread=replace(spread, format="segd")), alone := tmp_path / "segd")
    assert not (alone / "logs").exists()
    processed(twin), processed(alone)
    assert query(alone, "select verdict from lines") == [("accept",), ("reshoot",)]
    for sql in (
        "select line, verdict, first_shot, last_shot, bad_records from lines",
        "select line, first_shot, last_shot from reshoots",
        "select distinct kind, shot from findings where severity != 'info' order by 1, 2",
    ):
        assert query(alone, sql) == query(twin, sql)
    placed = np.array(query(alone, "select source_easting_m, source_northing_m from postplot order by t_ms"))
    true = [(shot.source_easting_m, shot.source_northing_m) for shot in truth.shots]
    assert np.hypot(*(placed - true).T).max() < 3
    assert query(alone, "select * from findings where kind = 'no_heading'") == []
    limits = measured(alone)
    assert np.median(query(alone, "select feather_deg from postplot")) == pytest.approx(3, abs=0.5)
    assert 0 < abs(limits["gun_timing_ms"]) <= 0.3
    assert limits["streamer_depth_m"] < 0.5

    (alone / "survey.toml").rename(tmp_path / "kept.toml")
    assert "shot_interval_m = 25.0: from the source positions" in fieldqc("init", alone)
    (tmp_path / "kept.toml").replace(alone / "survey.toml")

    # One gun fires by itself at one shot, and nobody has said that the compasses read true.
    file = min(alone.glob("shots/*.segd"))
    data = bytearray(file.read_bytes())
    data[data.index(b"*GCS90", len(data) // 2) + 57] = ord("1")
    file.write_bytes(data)
    edit_survey(alone, "compass_declination_deg = 0")
    assert query(processed(alone), "select sequence from findings where kind = 'gun_fault'") == [(1,)]
    assert measured(alone)["feather_deg"] is None


def test_a_port_that_speaks_only_at_shots_is_not_missed_between_lines(tmp_path):
    spread = Spread(channels=4, samples=50, format="segd")
    write_survey(Scenario(lines=parallel_lines(2, 300, 600), spread=spread), tmp_path)
    texts = [
        re.search(rb"(?s)\$1[^\0]*", file.read_bytes())[0] for file in sorted(tmp_path.glob("shots/*/*"))
    ]
    stamps = [datetime.strptime(f"{text[12:33].decode()}Z", "%H%M%S.%f%Y%m%d%z") for text in texts]
    lines = (
        f"{t.isoformat()} {line}\n"
        for t, text in zip(stamps, texts, strict=True)
        for line in text.decode().splitlines()
    )
    (tmp_path / "port.log").write_text("".join(lines), "utf-8")
    edit_survey(
        tmp_path,
        '[shots]\nfiles = "shots/*/*.segd"',
        '[[feed]]\nname = "port"\nfile = "port.log"\nformat = "navheader"',
    )
    assert query(processed(tmp_path), "select kind from findings where severity != 'info'") == [
        ("no_tie_line",)
    ]
    assert query(tmp_path, "select line, count(feather_deg) from postplot group by 1") == [
        ("L1", 13),
        ("L2", 13),
    ]
