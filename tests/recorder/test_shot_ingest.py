import os
import shutil
import zlib
from itertools import pairwise

import numpy as np
import pytest

from fieldqc.formats.segy_write import Section, write_section
from fieldqc.log.journal import decode_happening
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.shots import CHECKSUMS, RECORDS, Checksum
from fieldqc.log.writer import open_writer
from fieldqc.recorder.shot_ingest import SETTLE_S, ShotIngest
from fieldqc.recorder.shot_reading import line_name
from fieldqc.recorder.shot_watch import Watch
from fieldqc.survey import load_survey
from tests.formats.shot_writers import NOON_S, counts, seg2_file, segd_record, segy_head, segy_record

HEAD = segy_head(500, 4)
SURVEY = """survey = {{ name = "A", vessel = "B", crs = "EPSG:32633" }}
shots = {{ files = "{files}" }}
spread = {{ channels = 4, near_offset_m = 100, group_interval_m = 25, shot_interval_m = 25 }}
"""


def record(ffid, seed=None, **more):
    return segy_record(counts(seed or ffid, 4, 500), ffid, **{"second": 10 * ffid} | more)


class Ship:
    def __init__(self, folder):
        self.folder, self.now_s, self.log = folder, 0.0, None
        folder.mkdir(exist_ok=True)
        self.restart()

    def restart(self, files="shots/**/*.sgy", settle_s=SETTLE_S):
        if self.log:
            self.log.close()
        (self.folder / "survey.toml").write_text(SURVEY.format(files=files), encoding="utf-8")
        self.log = open_writer(self.folder / "survey.db")
        self.ingest = ShotIngest(self.log, load_survey(self.folder), settle_s, lambda: self.now_s)

    def write(self, name, data, mode="wb"):
        path = self.folder / "shots" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open(mode) as file:
            file.write(data)
        self.now_s += 1
        os.utime(path, (self.now_s, self.now_s))

    @property
    def history(self):
        path = self.folder / "history.log"
        lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
        return [decode_happening(line)[1] for line in lines]

    def poll(self, live=True):
        if not live:
            self.restart(settle_s=0)
        assert not self.ingest.poll()
        return [row.ffid for row in self.log.rows(RECORDS)]

    def told(self):
        return [(entry.kind, entry.severity) for entry in self.history]

    def rows(self):
        return self.log.rows(RECORDS), self.log.rows(FINDINGS)


@pytest.fixture
def ships(tmp_path):
    made = []
    yield lambda name: made.append(Ship(tmp_path / name)) or made[-1]
    for ship in made:
        ship.log.close()


@pytest.fixture
def ship(ships):
    return ships("ship")


JUNK = np.random.default_rng(1).bytes(3000)
LINES = {
    "segy": HEAD + record(1) + record(2)[:5000] + record(3) + JUNK + record(4) + record(5)[:-9],
    "untimed": HEAD + b"".join(record(0, n, second=None) for n in range(1, 6)),
    "segd": b"".join(
        segd_record([(1, counts(n, 4, 500))], n, second=n)[: 5000 if n == 2 else None] for n in range(1, 6)
    ),
}


@pytest.mark.parametrize("name", LINES)
@pytest.mark.parametrize("seed", range(4))
def test_live_with_stalls_and_restarts_equals_batch(ships, name, seed):
    live, batch, data, rng = ships("live"), ships("batch"), LINES[name], np.random.default_rng(seed)
    cuts = [0, *sorted(rng.integers(0, len(data), 12)), len(data)]
    for start, end in pairwise(cuts):
        live.write("L7.sgy", data[start:end], "ab")
        live.poll()
        live.now_s += SETTLE_S * int(rng.integers(2))
        live.poll()
        if rng.random() < 0.3:
            live.restart()
    batch.write("L7.sgy", data)
    assert live.poll(live=False) == batch.poll(live=False) == [1, 2, 3, 4, 5]
    assert live.rows() == batch.rows()
    assert {row.line for row in live.rows()[0]} == {"L7"}
    assert live.history == []


def test_a_record_is_taken_when_whole_or_when_its_file_has_long_stopped(ship):
    ship.write("L1/1.sgy", HEAD + record(1))
    ship.write("L1/2.SGY", HEAD + record(2)[:-1])
    assert ship.poll() == [1]
    assert ship.rows()[0][0].t_ms // 1000 == NOON_S + 10
    assert ship.rows()[1] == []
    ship.now_s += SETTLE_S
    assert ship.poll() == [1, 2]
    assert "cut short" in ship.rows()[1][0].message
    ship.write("L1/2.SGY", record(2)[-1:], "ab")
    ship.poll()
    assert [row.traces for row in ship.rows()[0]] == [4, 4]
    assert ship.rows()[1] == []


def test_a_corrupt_record_is_a_finding_at_its_time(ship):
    ship.write("L1.sgy", HEAD + record(1) + record(2)[:5000] + record(3))
    assert ship.poll() == [1, 2, 3]
    (finding,) = ship.rows()[1]
    assert (finding.kind, finding.t_ms // 1000) == ("corrupt_record", NOON_S + 20)


def test_a_file_that_is_no_shot_file_is_a_finding_until_it_goes(ship):
    ship.write("1.sgy", HEAD + record(1))
    ship.write("letter.sgy", b"Dear all")
    ship.write("film.sgy", JUNK * 100)
    ship.write(".hidden.sgy", b"")
    write_section(ship.folder / "shots/stack.sgy", Section(counts(1, 8, 50), 2.0, np.arange(8)))
    assert ship.poll(live=False) == [1]
    assert sorted((f.kind, f.subject[6:-4]) for f in ship.rows()[1]) == [
        ("bad_shot_file", name) for name in ("film", "letter", "stack")
    ]
    (ship.folder / "shots/film.sgy").unlink()
    ship.poll()
    assert len(ship.rows()[1]) == 2
    assert ship.history == []


@pytest.mark.parametrize("restart", [False, True])
def test_a_folder_that_vanishes_and_returns_loses_nothing(ship, restart):
    for ffid in (1, 2, 3):
        ship.write(f"L{ffid // 2}/{ffid}.sgy", HEAD + record(ffid))
    ship.poll()
    rows = ship.rows()
    (ship.folder / "shots").rename(ship.folder / "away")
    for _ in range(2):
        ship.poll()
        if restart:
            ship.restart()
    assert ship.rows() == rows
    assert ship.told() == [("shot_files_missing", "alarm")]
    (ship.folder / "away").rename(ship.folder / "shots")
    ship.write("L1/4.sgy", HEAD + record(4))
    assert ship.poll() == [1, 2, 3, 4]
    assert ship.told()[1:] == [("shot_files_missing", "info")]


@pytest.mark.parametrize(
    ("after", "ffids", "said"),
    [
        (record(1, 9) + record(2), [1, 2], "record 1 changed"),
        (record(1), [1], "record 2 went"),
        (record(7) + record(8) + record(9), [7, 8, 9], "2 records from 1 to 2 changed"),
    ],
    ids=["same size", "shorter", "longer"],
)
def test_a_rewritten_file_is_read_again_and_told_of(ships, after, ffids, said):
    ship, fresh = ships("ship"), ships("fresh")
    ship.write("L1.sgy", HEAD + record(1) + record(2))
    ship.poll()
    for each in (ship, fresh):
        each.write("L1.sgy", HEAD + after)
        assert each.poll() == ffids
    assert ship.rows() == fresh.rows()
    assert said in ship.history[0].message


def test_one_edited_sample_is_noticed_and_a_touch_is_not(ship):
    data = HEAD + record(1)
    ship.write("1.sgy", data)
    ship.poll()
    (row,), _ = ship.rows()
    ship.log.insert(CHECKSUMS, 99, [Checksum(row.t_ms, row.path, row.offset, zlib.crc32(record(1)))])
    ship.write("1.sgy", data)
    ship.poll()
    assert (ship.rows()[0], ship.history) == ([row], [])
    ship.write("1.sgy", data[:6200] + b"\1" + data[6201:])
    ship.poll()
    assert ship.rows()[0][0].version != row.version
    assert ship.told() == [("shot_file_rewritten", "warning")]


def test_a_survey_copied_elsewhere_changes_no_row(ship, tmp_path):
    ship.write("L1.sgy", HEAD + record(1) + record(2))
    ship.poll()
    revisions = ship.log.revisions()
    ship.log.close()
    ship.folder = shutil.copytree(ship.folder, tmp_path / "ashore", copy_function=shutil.copyfile)
    ship.restart()
    assert ship.poll(live=False) == [1, 2]
    assert (ship.log.revisions(), ship.history) == (revisions, [])


def test_a_renamed_folder_doubles_no_record(ship):
    for ffid in (1, 2):
        ship.write(f"new/{ffid}.sgy", HEAD + record(ffid))
    ship.poll()
    (ship.folder / "shots/new").rename(ship.folder / "shots/L5")
    assert ship.poll() == [1, 2]
    assert {(row.line, row.path[:8]) for row in ship.rows()[0]} == {("L5", "shots/L5")}
    assert ship.history == []


def test_a_narrowed_glob_drops_files_that_are_there_and_keeps_those_archived(ship):
    for ffid, folder in enumerate(("L1", "tests", "archived"), 1):
        ship.write(f"{folder}/{ffid}.sgy", HEAD + record(ffid))
    ship.poll()
    shutil.rmtree(ship.folder / "shots/archived")
    ship.restart("shots/L*/*.sgy")
    assert ship.poll() == [1, 3]


def test_records_with_no_time_go_in_order_of_number(ship):
    for ffid in (10, 9, 11):
        ship.write(f"L12/{ffid}.sgy", seg2_file(counts(ffid, 4, 50)))
    assert ship.poll() == [9, 10, 11]


def test_a_recorders_habit_is_told_once(ship):
    for ffid in (1, 2):
        ship.write(f"{ffid}.sgy", HEAD + record(ffid, more={115: ("H", 1500)}))
        ship.poll()
        ship.restart()
    assert ship.told() == [("shot_headers", "warning")]


@pytest.mark.parametrize(
    ("path", "many"),
    [
        ("a/L12.sgy", True),
        ("L12/0003.sgy", False),
        ("L12/0003.sgy", True),
        ("a/L12_03.segd", False),
        ("L12/shot3.su", False),
    ],
)
def test_line_names(path, many):
    assert line_name(path, many) == "L12"


@pytest.mark.parametrize("folders", [1, 40])
def test_a_poll_lists_few_names_however_many_there_are_and_misses_none(tmp_path, monkeypatch, folders):
    for number in range(4000):
        folder = tmp_path / f"L{number * folders // 4000:02}"
        folder.mkdir(exist_ok=True)
        (folder / f"{number:04}.sgy").touch()
    watch = Watch(tmp_path, "*/*.sgy")
    assert len(watch.changes(everywhere=True)) == 4000
    listed, listdir = [], os.listdir
    monkeypatch.setattr(os, "listdir", lambda path: listed.append(names := listdir(path)) or names)
    for path in (folder / "4000.sgy", tmp_path / "L00/again.sgy"):
        path.touch()
    found = watch.changes()
    assert folder / "4000.sgy" in found
    found += [path for _ in range(40) for path in watch.changes()]
    assert sorted(found) == sorted([folder / "4000.sgy", tmp_path / "L00/again.sgy"])
    assert sum(map(len, listed)) < 41 * 1000


def test_a_file_too_large_to_compare_is_probed_record_by_record(ship, monkeypatch):
    monkeypatch.setattr("fieldqc.recorder.shot_reading._COMPARED_BYTES", 0)
    for seed in (2, 2, 99):
        assert ship.history == []
        ship.write("L1.sgy", HEAD + b"".join(record(n, seed if n == 2 else n) for n in range(1, 9)))
        ship.poll()
    assert "record 2 changed" in ship.history[0].message


def test_a_fault_in_a_parser_is_a_finding(ship, monkeypatch):
    monkeypatch.setattr("fieldqc.recorder.shot_reading.scan_open", lambda *_: 1 / 0)
    ship.write("1.sgy", HEAD + record(1))
    assert ship.poll() == []
    assert "ZeroDivisionError" in ship.rows()[1][0].message
