"""A meter that the package has never heard of needs a decoder and a line in the registry, and no more."""

import re

import numpy as np
import pytest

from fieldqc.formats.feeds import FORMATS, FeedFormat
from fieldqc.formats.readings import GravityReading, UnreadableLineError
from fieldqc.times import iso
from tests.fields.test_findings import EQUATOR_MGAL, START_S, eotvos_mgal
from tests.surveys import fieldqc, processed, query


class Spring:
    def __init__(self, feed, state=None):
        self.feed, self.state = feed, state or {}

    def decode(self, text, stamp_ms):
        if not (found := re.fullmatch(r"SPRING<([\d.]+)>", text.strip())) or stamp_ms is None:
            raise UnreadableLineError("it is not a spring's line")
        return [GravityReading(stamp_ms, self.feed, float(found[1]), fault=False)]


def test_a_new_format_is_guessed_inspected_logged_and_reduced(tmp_path, monkeypatch):
    monkeypatch.setitem(
        FORMATS, "spring", FeedFormat("spring", "Spring meter", Spring, (GravityReading,), None, (1.0, 0.0))
    )
    stamps = [iso(1000 * (START_S + second)) for second in range(1200)]
    reading = EQUATOR_MGAL + 25 - eotvos_mgal(2.5)
    (tmp_path / "meter.log").write_text("".join(f"{t} SPRING<{reading:.3f}>\n" for t in stamps), "utf-8")
    fixes = (f"{t} 0.00010000,{3 + 2.5 * n / 111_319.5:.8f}\n" for n, t in enumerate(stamps))
    (tmp_path / "gps.log").write_text("".join(fixes), "utf-8")

    assert "Spring meter" in " ".join(fieldqc("inspect", tmp_path / "meter.log").split())
    fieldqc("init", tmp_path)
    assert 'format = "spring"' in (tmp_path / "survey.toml").read_text("utf-8")
    anomaly = np.ravel(query(processed(tmp_path), "select free_air_mgal from gravity"))
    assert np.median(anomaly) == pytest.approx(25, abs=0.3)
