"""Files that other programs write, hold open, or have named."""

import errno
import os
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from fieldqc import sharing
from fieldqc.folder import Folder
from fieldqc.formats import binary_file
from fieldqc.log.writer import open_writer
from fieldqc.recorder import shot_room
from fieldqc.recorder.shot_ingest import ShotIngest
from fieldqc.simulator import Scenario, Spread, one_line, write_survey
from fieldqc.survey import load_survey
from tests.recorder.watching import survey, told
from tests.surveys import fieldqc, processed, query

SPREAD = Spread(channels=6, interval_ms=4, samples=200, peak_hz=25, files="line")
TRACE_BYTES = 240 + 4 * 200


@pytest.fixture
def line(tmp_path):
    write_survey(Scenario(lines=one_line(4), spread=SPREAD), tmp_path)
    return next(tmp_path.glob("shots/*.sgy"))


def polling(log, folder):
    ticks = count()
    ingest = ShotIngest(log, load_survey(folder), clock=lambda: next(ticks) / 10)

    def poll():
        ingest.poll()
        return len(query(folder, "select 1 from records"))

    return poll


def complaints(folder):
    either = "select message from findings where severity != 'info'"
    return query(folder, either) + told(folder, "shot_file_rewritten") + told(folder, "shot_files_missing")


@pytest.mark.parametrize("step", [700, 6 * TRACE_BYTES - 500])
def test_a_preallocated_file_gives_each_record_once_it_is_whole(tmp_path, line, step):
    data = line.read_bytes()
    line.write_bytes(bytes(len(data) + 50_000))
    with open_writer(tmp_path / "survey.db") as log, line.open("r+b", buffering=0) as recorder:
        poll = polling(log, tmp_path)
        for at in range(0, len(data), step):
            poll()
            recorder.write(data[at : at + step])
            os.utime(line, (0, 0))  # as on Windows, where the time waits for the file to be closed
            assert poll() == max(recorder.tell() - 3600, 0) // (6 * TRACE_BYTES)
            assert complaints(tmp_path) == []
        recorder.seek(3600)
        recorder.write(data[3600 + 6 * TRACE_BYTES :][:TRACE_BYTES])
        os.utime(line, (9, 9))
        poll()
    assert told(tmp_path, "shot_file_rewritten")


def test_a_dead_last_channel_delays_no_record_and_filling_it_in_is_no_rewrite(tmp_path, line):
    data = line.read_bytes()
    line.write_bytes(data[:-800] + bytes(800))
    with open_writer(tmp_path / "survey.db") as log:
        poll = polling(log, tmp_path)
        assert poll() == 4
        line.write_bytes(data)
        os.utime(line, (9, 9))
        assert (poll(), complaints(tmp_path)) == (4, [])


@pytest.mark.parametrize("written", [0, 1, 70_000, 3_000_001, 19_999_990, 20_000_000])
def test_the_end_of_the_writing_is_found_past_a_hole(tmp_path, written):
    file = tmp_path / "a"
    with file.open("wb") as out:
        out.truncate(20_000_000)
        for at in (*range(0, written, 2_500_000), written - 1)[: written and 99]:
            out.seek(at)
            out.write(b"x" * min(100_000, written - at))
    with binary_file.open_binary(file) as opened:
        assert shot_room.written_bytes(opened) == written


def test_a_locked_shot_file_is_waited_for_in_silence(tmp_path, line, monkeypatch):
    def locked(path):
        raise OSError(errno.EBUSY, "Device or resource busy", str(path))

    with open_writer(tmp_path / "survey.db") as log:
        poll = polling(log, tmp_path)
        with monkeypatch.context() as patch:
            patch.setattr(binary_file, "open_raw", locked)
            assert [poll(), poll()] == [0, 0]
        assert (poll(), complaints(tmp_path)) == (4, [])


@pytest.mark.skipif(sys.platform != "win32", reason="share modes")
def test_windows_calls_an_unshared_file_locked_and_a_missing_one_missing(tmp_path):
    import _winapi

    handle = _winapi.CreateFile(str(tmp_path / "a"), _winapi.GENERIC_WRITE, 0, 0, 2, 0, 0)
    with pytest.raises(binary_file.LockedError), binary_file.open_binary(tmp_path / "a", 0):
        pass
    _winapi.CloseHandle(handle)
    with pytest.raises(FileNotFoundError):
        sharing.open_shared(tmp_path / "b")


def test_a_file_that_we_read_can_be_written_renamed_and_deleted_by_its_owner(tmp_path):
    file = tmp_path / "Şile.sgy"
    file.write_bytes(b"a\r\n")
    with sharing.open_shared(file) as ours:
        with file.open("ab") as owner:
            owner.write(b"\x1ab")
        file.rename(tmp_path / "done").unlink()
        assert ours.read() == b"a\r\n\x1ab"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems take no such name")
def test_a_name_that_is_not_utf8_is_named_and_stops_no_other_file(tmp_path, line):
    (line.parent / os.fsdecode(b"000-caf\xe9.sgy")).write_bytes(line.read_bytes())
    assert len(query(processed(tmp_path), "select 1 from records")) == 4
    assert "shots/000-caf\\xe9.sgy is ignored" in told(tmp_path, "shot_file_name")[0].message
    (folder := tmp_path / "feeds").mkdir()
    survey(folder, gyro='file = "*.txt"')
    for name in b"a\xf8.txt", b"b.txt":
        (folder / os.fsdecode(name)).write_bytes(b"2026-01-02T03:04:05.000Z $HEHDT,92.5,T\n")
    assert query(processed(folder), "select heading_deg from heading_rows") == [(92.5,)]
    assert "a\\xf8.txt" in told(folder, "feed_file")[0].message


def test_processes_that_append_to_a_journal_at_once_lose_nothing(tmp_path):
    script = (
        "import os, sys, pathlib; from fieldqc.folder import Folder; from fieldqc.log import journal\n"
        "os.fsync = lambda _: None; print(flush=True); input()\n"
        "for n in range(400): journal.append_history(Folder(pathlib.Path(sys.argv[1])), 'x', f'{n}' * 50)"
    )
    command = [sys.executable, "-c", script, str(tmp_path / "survey.toml")]
    writers = [subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) for _ in range(2)]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n")
        writer.stdin.flush()
    for writer in writers:
        writer.communicate()
    assert sorted(e.message for e in told(tmp_path, "x")) == sorted(2 * [f"{n}" * 50 for n in range(400)])


@pytest.fixture
def held(monkeypatch):
    """Holds a file open as a spreadsheet does, which only Windows minds."""
    opened, replace = [], Path.replace

    def refusing(source, target):
        if {str(source), str(target)} & {file.name for file in opened}:
            raise PermissionError(errno.EACCES, "Permission denied", str(source))
        return replace(source, target)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "replace", refusing)
    yield lambda path: opened.append(path.open("rb"))
    for file in opened:
        file.close()


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_open_file_is_named_and_leaves_the_earlier_package_whole(tmp_path, held):
    survey(tmp_path, gyro='file = "gyro.txt"')
    out = processed(tmp_path) / "out"
    fieldqc("export", tmp_path, "--out", out)
    before = contents(out)
    fieldqc("note", tmp_path, "something new")
    held(out / "findings.csv")
    assert "findings.csv: is open in another program" in fieldqc("export", tmp_path, "--out", out, fails=True)
    assert contents(out) == before


def test_an_open_report_is_named_and_stops_no_other(tmp_path, held):
    survey(tmp_path, depth='file = "depth.txt"\nformat = "columns"\ncolumns = ["depth"]')
    (tmp_path / "depth.txt").write_bytes(b"2026-01-02T03:04:05.000Z 92.5\n")
    fieldqc("note", processed(tmp_path), "swell", "--at", "2026-01-02T03:04:05")
    fieldqc("report", tmp_path)
    out = Folder.of(tmp_path).path / "reports"
    daily, before = next(out.glob("*01-02*.pdf")), contents(out)
    (summary := next(out.glob("*summary*.txt"))).unlink()
    held(daily)
    assert f"{daily.name}: is open in another program" in fieldqc("report", tmp_path, fails=True)
    assert summary.exists()
    assert contents(out).keys() == before.keys()


def test_the_command_line_takes_words_as_typed_and_writes_utf8_to_a_pipe(tmp_path):
    survey(tmp_path, **{"Şile Ω": 'file = "gyro.txt"'})

    def run(*words):
        command = [sys.executable, "-m", "fieldqc_tui", *words]
        environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True).stdout

    run("note", ".", "~2", "*", "%PATH%")
    assert query(processed(tmp_path), "select text from notes") == [("~2 * %PATH%",)]
    assert "Şile Ω".encode() in run("status", ".")
