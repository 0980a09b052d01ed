"""Each screen's layout and words. `pytest tests/screens --snapshot-update` writes them again.

Pictures and figures are masked, since the last digit of a result may differ between computers; the
other tests hold them against the planted truth.
"""

import re

import pytest

from fieldqc.watch import scene
from tests.screens.driving import LARGE, SMALL, in_a_loop, watching


def masked(rows):
    return "\n".join(re.sub(r"\d", "0", re.sub("[▀-▐⠀-⣿●◆┊]", " ", row)).replace("━", "─") for row in rows)


def outline(rows):
    """The frames' titles, a row of them to a line."""
    return "\n".join(filter(None, (" | ".join(re.findall(r"╭ ([^─╮\d]+)", row)) for row in rows)))


@pytest.mark.parametrize(("size", "reduced"), [(SMALL, masked), (LARGE, outline)], ids=["small", "large"])
@in_a_loop
async def test_screens(sailed, snapshot, monkeypatch, size, reduced):
    monkeypatch.setattr(scene, "now_ms", lambda: 1_800_000_000_000)
    monkeypatch.setattr(scene, "free_bytes", lambda _: 250e9)
    async with watching(sailed, size) as observer:
        for n, page in enumerate(observer.app.pages, 1):
            await observer.press(str(n))
            assert reduced(observer.rows) == snapshot(name=page.TITLE)
