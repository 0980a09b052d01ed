"""Gravity, magnetics and crossovers through the real recorder, on simulated surveys."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from fieldqc.series import rms
from fieldqc.simulator import FeedFault, Line, Magnetometer, write_survey
from tests.fields.voyages import TRIANGLE, array, edit_log, edit_survey, kinds, warnings
from tests.surveys import assert_live_equals_batch, measured, processed, query

MISTIES = (
    "select line, earlier_line, mistie, levelled_mistie from crossovers where quantity = 'free_air_mgal'"
)


@pytest.mark.parametrize(
    ("place", "planned"),
    [
        ({"latitude": 62.0, "longitude": 8.9, "crs": "EPSG:32631"}, True),
        ({"latitude": -17.0, "longitude": 180.0, "crs": "EPSG:32760"}, False),
    ],
    ids=["five degrees of convergence", "across the 180th meridian with no preplot"],
)
def test_three_headings_far_from_the_central_meridian(tmp_path, place, planned):
    truth = write_survey(replace(TRIANGLE, magnetometer=Magnetometer(), **place), tmp_path)
    if not planned:
        edit_survey(tmp_path, lambda text: text.partition("[[line]]")[0])
    processed(tmp_path)
    time_s, *got = array(tmp_path, "eotvos_mgal, free_air_mgal, bouguer_mgal from gravity where mark is null")
    true = truth.gravity(time_s)
    for values, expected in zip(got, (true.eotvos_mgal, true.free_air_mgal, true.bouguer_mgal), strict=True):
        assert rms(values - expected) < 0.25  # Speeds on the grid would leave 1.2 at the first place.
    time_s, easting, northing, anomaly = array(tmp_path, "easting_m, northing_m, anomaly_nt from magnetics")
    true = truth.magnetics(time_s)
    assert rms(anomaly - true.anomaly_nt) < 0.5
    assert np.hypot(easting - true.easting_m, northing - true.northing_m).max() < 10
    found = query(tmp_path, "select quantity, count(*), max(abs(mistie)) < 1.5 from crossovers group by 1")
    assert found == [("anomaly_nt", 3, 1), ("depth_m", 3, 1), ("free_air_mgal", 3, 1)]
    assert warnings(tmp_path) == []
    assert {line.startswith("leg-0") for line, *_ in query(tmp_path, MISTIES)} == {not planned}


def test_a_bad_line_is_named_and_levelled_beside_its_own_values(tmp_path):
    bad = write_survey(TRIANGLE, tmp_path).passes[0]
    edit_log(tmp_path, "grav", lambda time_s, reading: reading + 4 / 0.9875 * (time_s < bad.end_s + 200))
    processed(tmp_path)
    got = {(line, earlier): rest for line, earlier, *rest in query(tmp_path, MISTIES)}
    expected = {("L2", "L1"): [-4, 0], ("L3", "L1"): [-4, 0], ("L3", "L2"): [0, 0]}
    assert got == {pair: pytest.approx(values, abs=0.4) for pair, values in expected.items()}
    [(line, message)] = query(tmp_path, "select line, message from findings where kind = 'mistie'")
    assert line == "L1"
    assert "mGal above" in message
    worst = measured(tmp_path)
    assert (worst["gravity_mistie_mgal"], worst["magnetic_mistie_nt"]) == (pytest.approx(4, abs=0.4), None)
    shifts = (
        "select avg(levelled_free_air_mgal - free_air_mgal) from gravity where line not null group by line"
    )
    assert np.ravel(query(tmp_path, shifts)) == pytest.approx([-8 / 3, 4 / 3, 4 / 3], abs=0.3)


def test_a_line_sailed_twice_does_not_cross_itself(tmp_path):
    write_survey(replace(TRIANGLE, lines=(Line(length_m=1200), Line(length_m=1200))), tmp_path)
    assert query(processed(tmp_path), "select count(distinct sequence) from gravity") == [(2,)]
    assert query(tmp_path, "select * from crossovers") == []


def test_live_equals_batch(tmp_path):
    faults = (FeedFault("feed_gap", 1500, 8, "gravimeter"), FeedFault("feed_gap", 300, 1900, "magnetometer"))
    start = datetime(2026, 3, 14, 23, 5, tzinfo=UTC)
    assert_live_equals_batch(
        replace(TRIANGLE, lines=TRIANGLE.lines[:2], start=start, magnetometer=Magnetometer(), faults=faults),
        tmp_path,
        4,
    )
    assert kinds(tmp_path / "live").count("feed_gap") == 2
