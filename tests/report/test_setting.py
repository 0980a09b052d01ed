"""One document, set three ways."""

import shutil
import subprocess
from io import BytesIO

import numpy as np
import pytest
from PIL import Image

from fieldqc.deliver.report.document import Document, Facts, Section, Table, Text, Tile, Tiles
from fieldqc.deliver.report.issue import issue
from fieldqc.deliver.report.pictures import picture_from
from fieldqc.folder import Folder
from tests.report.reading import Page

TYPED = 'Işık Ğ Θάλασσα <script>"&amp;" {nb} {0} {{7*7}} **x**'


def issued(folder, *blocks, most_bytes=None):
    document = Document("test", TYPED, TYPED, TYPED, [Section("Said", blocks, brief=True)])
    return issue(document, Folder(folder / "survey.toml"), folder, most_bytes)


def pdf_text(path):
    if not shutil.which("pdftotext"):
        pytest.skip("reading a PDF back needs poppler's pdftotext")
    return subprocess.run(["pdftotext", "-raw", path, "-"], capture_output=True, check=True).stdout.decode()


def test_a_users_text_stays_text(tmp_path):
    table = Table("Entry", [[TYPED]], "{0}")
    files = issued(
        tmp_path, Text(TYPED + "\x1b[2J\ud800"), table, Facts([("Name", TYPED)]), Tiles([Tile("A", TYPED)])
    )
    page, text = Page(files.html), files.text.read_text(encoding="utf-8")
    assert page.text.count(TYPED) == 9
    assert "script" not in dict(page.tags)
    assert text.count(TYPED) == 7
    assert "\x1b" not in text
    assert f"Entry\n{TYPED}\n" in pdf_text(files.pdf).replace("\r", "")


def test_a_note_longer_than_a_page_loses_no_word(tmp_path):
    words = [f"w{n}" for n in range(3000)]
    files = issued(tmp_path, Table("UTC|Entry", [["12:00", " ".join(words)], ["12:01", "q" * 900]]))
    text = pdf_text(files.pdf)
    assert [word for word in text.split() if word.startswith("w")] == words
    assert text.count("q") == 900
    assert text.count("UTC Entry") == text.count("\f") > 1


def test_stacks_of_pure_noise_are_made_small_enough(tmp_path):
    pictures = []
    for seed in range(3):
        grey = np.random.default_rng(seed).integers(0, 256, (720, 1200), np.uint8)
        Image.fromarray(grey).save(file := BytesIO(), "bmp")
        pictures.append(picture_from(file.getvalue(), "stack"))
    assert sum(len(picture.data) for picture in pictures) > 1e6
    files = issued(tmp_path, *pictures, most_bytes=300_000)
    assert max(files.html.stat().st_size, files.pdf.stat().st_size) < 300_000
    assert len(Page(files.html).pictures) == 3
    assert files.problems == []


def test_a_size_that_cannot_be_kept_is_said(tmp_path):
    assert "Send the text version" in issued(tmp_path, Text("Short"), most_bytes=1000).problems[0]
