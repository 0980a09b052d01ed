import shutil

import pytest

from tests.surveys import fieldqc


@pytest.fixture
def out(survey, tmp_path):
    fieldqc("export", survey, "--out", tmp_path / "out")
    return tmp_path / "out"


def flip(path, at):
    data = bytearray(path.read_bytes())
    data[at] ^= 1
    path.write_bytes(data)


def test_each_spoilt_file_of_a_package_is_named(made, tmp_path):
    out = shutil.copytree(made.out, tmp_path / "out")
    assert "Shot files: 47 of 47" in fieldqc("verify", out)
    flip(out / "L1/stack.sgy", 5000)
    (out / "lines.csv").unlink()
    (out / "survey.db").write_bytes(b"SQLite")
    said = fieldqc("verify", out, fails=True)
    for fault in "stack.sgy: has changed", "lines.csv: is missing", "survey.db: has 6 bytes":
        assert fault in said


def test_each_spoilt_shot_file_is_named(survey, out):
    files = sorted(survey.glob("shots/*/*.sgy"))
    flip(files[0], -1)
    flip(files[1], 3217)  # the sample interval
    files[2].unlink()
    files[3].write_bytes(files[3].read_bytes()[:-1])
    files[4].write_bytes(files[4].read_bytes() + b"a file may grow")
    said = fieldqc("verify", out, fails=True)
    for file, fault in zip(files, ("has changed", "has changed", "is missing", "is cut short"), strict=False):
        assert f"{file.name}: {fault}" in said
    assert "43 of 47" in said


def test_ashore_the_shot_files_are_checked_only_once_they_are_found(survey, out, tmp_path):
    (survey / "shots").rename(tmp_path / "tapes")
    shutil.rmtree(survey)
    assert "not checked" in fieldqc("verify", out)
    assert "47 of 47" in fieldqc("verify", out, "--shot-files", tmp_path / "tapes")


def test_a_damaged_manifest_is_refused_and_a_new_export_mends_it(made, tmp_path):
    assert "has no manifest.json" in fieldqc("verify", tmp_path, fails=True)
    out = shutil.copytree(made.out, tmp_path / "out")
    text = (out / "manifest.json").read_text(encoding="utf-8")
    for damaged in text[:500], text.replace('"lines.csv"', '"../lines.csv"'):
        (out / "manifest.json").write_text(damaged, encoding="utf-8")
        assert "manifest is damaged" in fieldqc("verify", out, fails=True)
    fieldqc("export", made.folder, "--out", out)
    fieldqc("verify", out)
