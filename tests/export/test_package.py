"""Exporting at awkward moments, into awkward folders, from awkward surveys."""

import errno
import json
import re
import shutil
from dataclasses import replace

import pytest

from fieldqc.deliver.export import package
from fieldqc.deliver.export.draft import line_folders
from fieldqc.deliver.export.tables import as_text
from fieldqc.log.writer import open_writer
from fieldqc.recorder.recorder import beat
from fieldqc.simulator import Gravimeter, Line, Scenario, Spread, one_line, write_survey
from tests.export.test_read_back import table
from tests.surveys import edit_survey, fieldqc, processed, query

SMALL = Spread(channels=6, samples=300)


def contents(folder):
    return {p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def sources_in(folder):
    return [
        r for p in folder.rglob("*.p190") for r in p.read_text(encoding="ascii").splitlines() if r[0] == "S"
    ]


def test_every_file_is_of_the_moment_of_the_copy(survey, tmp_path, monkeypatch):
    write_files = package._write_files
    with open_writer(survey / "survey.db") as recorder:
        recorder.sql("delete from shot_rows where shot = 1040")  # committed, and only in the WAL
        beat(recorder, "running")

        def meanwhile(*arguments):
            recorder.sql("delete from shot_rows where shot > 1020")
            return write_files(*arguments)

        monkeypatch.setattr(package, "_write_files", meanwhile)
        fieldqc("export", survey, "--out", tmp_path / "out")
    assert len(sources_in(tmp_path / "out")) == 47
    assert query(tmp_path / "out", "select count(*) from postplot") == [(47,)]
    assert "NOT RUNNING" not in fieldqc("status", tmp_path / "out")


def test_days_share_the_shots_between_them(made, tmp_path):
    before = sum(shot.time_s < 1773532800 for shot in made.truth.shots)  # midnight
    assert 0 < before < 40
    for day, shots in ("2026-03-14", before), ("2026-03-15", 48 - before):
        fieldqc("export", made.folder, "--out", tmp_path / day, "--day", day)
        assert len(sources_in(tmp_path / day)) == shots
        times = [row["time"] for path in (tmp_path / day).glob("L1/trace-edits*") for row in table(path)]
        assert {time[:10] for time in times} == {day}
        assert not list((tmp_path / day).glob("*.db"))
        fieldqc("verify", tmp_path / day)
    whole = (made.out / "L1/stack-seq001.sgy").read_bytes()
    assert (tmp_path / "2026-03-14/L1/stack.sgy").read_bytes() == whole
    said = fieldqc("export", made.folder, "--out", tmp_path / "x", "--day", "2026-03-16", fails=True)
    assert "from 2026-03-14 to 2026-03-15" in said
    assert "whole survey" in fieldqc(
        "export", made.folder, "--out", made.out, "--day", "2026-03-14", fails=True
    )


def test_a_failed_export_leaves_the_folder_as_it_was(made, tmp_path, monkeypatch):
    def full(draft, slot):
        raise OSError(errno.ENOSPC, "No space left on device")

    out = shutil.copytree(made.out, tmp_path / "out")
    monkeypatch.setattr(package, "write_near_traces", full)
    assert "No space" in fieldqc("export", made.folder, "--out", out, fails=True)
    assert contents(out) == contents(made.out)
    fieldqc("export", made.folder, "--out", tmp_path / "new", fails=True)
    assert not (tmp_path / "new").exists()


def test_exporting_again_removes_only_its_own_stale_files(made, survey, tmp_path):
    out = shutil.copytree(made.out, tmp_path / "out")
    (out / "letter.txt").write_text("Dear shore", encoding="utf-8")
    (out / ".fieldqc/unfinished/package").mkdir(parents=True)
    with open_writer(survey / "survey.db") as log:
        log.sql("delete from sequence_rows where sequence = 2")
    fieldqc("export", survey, "--out", out)
    assert (out / "L1/stack.sgy").read_bytes() == (made.out / "L1/stack-seq001.sgy").read_bytes()
    assert sorted(path.name for path in out.rglob("*-seq*")) == ["shots-seq001.sgy", "shots-seq002.sgy"]
    assert not (out / ".fieldqc").exists()
    assert "letter.txt: is not in the manifest" in fieldqc("verify", out)


def test_nothing_of_anybody_else_is_replaced(survey, tmp_path):
    log = (survey / "survey.db").read_bytes()
    assert "own folder" in fieldqc("export", survey, "--out", survey, fails=True)
    assert (survey / "survey.db").read_bytes() == log
    (tmp_path / "out/L1").mkdir(parents=True)
    (tmp_path / "out/L1/stack.sgy").write_bytes(b"reprocessed")
    assert "in the way" in fieldqc("export", survey, "--out", tmp_path / "out", fails=True)
    assert contents(tmp_path / "out") == {"L1": False, "L1/stack.sgy": b"reprocessed"}
    assert "new shot files" in fieldqc("export", survey, "--out", survey / "shots", "--shots", fails=True)


def test_only_the_shot_records_need_the_shot_files(made, survey, tmp_path):
    shutil.rmtree(survey / "shots")
    said = fieldqc("export", survey, "--out", tmp_path / "out", "--shots", fails=True)
    assert "sequence 1: its shot records were not written" in said
    assert (tmp_path / "out/L1/stack.sgy").read_bytes() == (made.out / "L1/stack.sgy").read_bytes()
    assert not list(tmp_path.glob("out/L1/shots*"))
    fieldqc("verify", tmp_path / "out", "--package-only")


def test_the_settings_are_those_that_the_log_was_computed_with(survey, tmp_path):
    edit_survey(survey, new="[[change]]\nfrom = 2026-03-16T00:00:00Z\nspread.near_offset_m = 175")
    processed(survey)
    edit_survey(survey, new="half a line")
    assert "has changed since" in fieldqc("export", survey, "--out", tmp_path / "out")
    settings = json.loads((tmp_path / "out/manifest.json").read_bytes())["settings"]
    offsets = [(each["from"], each["spread"]["near_offset_m"]) for each in settings]
    assert offsets == [(None, 130), ("2026-03-16T00:00:00.000Z", 175)]
    assert not (tmp_path / "out/survey.toml").exists()


def test_a_users_text_stays_text(tmp_path):
    folder, name = tmp_path / "survey", "=Çeşme/../1"
    write_survey(Scenario(lines=one_line(6), spread=SMALL), folder)
    edit_survey(folder, '"L1"', f'"{name}"')
    for log in folder.glob("logs/*"):
        log.write_bytes(log.read_bytes().replace(b" L1,", f" {name},".encode()))
    fieldqc("note", folder, "@SUM(A1)")
    fieldqc("export", processed(folder), "--out", tmp_path / "out")
    (stack,) = tmp_path.rglob("stack.sgy")
    assert stack.parent.parent == tmp_path / "out"
    assert {row["line"] for row in table(stack.with_name("records.csv"))} == {f"'{name}"}
    assert stack.with_name("records.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert table(tmp_path / "out/notes.csv")[0]["text"] == "'@SUM(A1)"
    fieldqc("verify", tmp_path / "out")


@pytest.mark.parametrize(
    ("cell", "safe"), [("-1", "'-1"), (" +A1", "' +A1"), ("a;=B2", "a;'=B2"), ("L-1; -3 m", "L-1; -3 m")]
)
def test_only_what_could_be_a_formula_is_marked(cell, safe):
    assert as_text(cell) == safe


def test_lines_get_folders_of_their_own_on_any_disk():
    folders = line_folders(["L1", "l1", "L1", "Survey.DB", "con", ".."])
    assert folders["L1"] == "L1"
    assert len({name.lower() for name in folders.values()} - {"survey.db", "con", ".."}) == 5


def test_a_gravity_survey_needs_no_shots(made, tmp_path):
    write_survey(Scenario(name="Other", lines=(Line(),), spread=None, gravimeter=Gravimeter()), tmp_path)
    fieldqc("export", processed(tmp_path), "--out", tmp_path / "out", "--shots")
    names = set(contents(tmp_path / "out"))
    assert {"survey.db", "survey.m77t", "survey.gpkg"} <= names
    assert "L1" not in names
    assert "package of 'Simulated survey'" in fieldqc("export", tmp_path, "--out", made.out, fails=True)
    assert "Shot files" not in fieldqc("verify", tmp_path / "out")


def test_records_with_no_times_and_no_navigation_still_give_a_stack(tmp_path):
    write_survey(Scenario(lines=one_line(6), spread=replace(SMALL, samples=400)), tmp_path)
    text = (tmp_path / "survey.toml").read_text(encoding="utf-8")
    (tmp_path / "survey.toml").write_text(
        re.sub(r"\[\[(feed|line)]][^\0]*?(\n\n|$)", "", text), encoding="utf-8"
    )
    for file in tmp_path.glob("shots/*/*.sgy"):
        data = bytearray(file.read_bytes())
        for start in range(3600, len(data), 240 + 1600):
            data[start + 156 : start + 168] = bytes(12)
        file.write_bytes(data)
    said = fieldqc("export", processed(tmp_path), "--out", tmp_path / "out", "--shots")
    assert "no shot has a position" in said
    names = {path.name for path in tmp_path.glob("out/**/*.*")}
    assert {"stack.sgy", "shots-seq001.sgy"} <= names
    assert not {"postplot.p190", "survey.gpkg", "survey.m77t"} & names
    assert "no days" in fieldqc("export", tmp_path, "--out", tmp_path / "day", "--day", "today", fails=True)
