"""A second gravimeter or magnetometer is reduced, and held against the first."""

import numpy as np
import pytest

from tests.fields.test_findings import EQUATOR_MGAL, eotvos_mgal
from tests.navigation.test_more_sentences import survey
from tests.surveys import edit_survey, processed, query

SECONDS = range(0, 1700, 2)


def two_meters(folder, quantity, first, second, more):
    """Sailing east along the equator at 2.5 m/s."""
    logs = {
        "gps": [(t, f"0.0001,{15 + 2.5 * t / 111_319.5:.8f}") for t in SECONDS],
        "main": [(t, f"{first(t):.2f}") for t in SECONDS],
        "spare": [(t, f"{second(t):.2f}") for t in SECONDS],
    }
    survey(folder, logs, more, 'format = "columns"\ncolumns = ["?"]')
    text = (folder / "survey.toml").read_text("utf-8").replace('"?"', '"latitude", "longitude"', 1)
    (folder / "survey.toml").write_text(text.replace("?", quantity), "utf-8")
    return processed(folder)


def told(folder):
    return query(folder, "select severity, subject from findings where kind = 'meters_differ'")


@pytest.mark.parametrize(("tare_mgal", "findings"), [(0, []), (12, [("warning", "spare")])])
def test_a_second_gravimeter_has_its_own_calibration_and_shows_a_tare(tmp_path, tare_mgal, findings):
    read = EQUATOR_MGAL + 25 - eotvos_mgal(2.5)
    two_meters(tmp_path, "gravity", lambda t: read, lambda t: (read + tare_mgal * (t > 1200) - 9e5) / 4, "")
    assert told(tmp_path) == [("info", "spare calibration")]
    edit_survey(tmp_path, new='[[gravity.meter]]\nfeed = "spare"\nscale = 4\nbias_mgal = 900000')
    values = np.ravel(query(processed(tmp_path), "select value from other_meters"))
    assert np.median(values) == pytest.approx(25, abs=0.3)
    assert told(tmp_path) == findings


def test_each_gravimeter_is_tied_by_its_own_reading(tmp_path):
    """Neither has a bias in the survey file, and the second drifts 6 mGal from one tie to the next."""
    tie = "[[gravity.tie]]\ntime = 2026-03-14T{}:00:00Z\npier_mgal = {}\nreading = {}\n{}\n"
    pier, moved = EQUATOR_MGAL + 5, 20 - eotvos_mgal(2.5)
    more = '[[gravity.meter]]\nfeed = "spare"\nscale = 2\n' + tie.format(12, pier, 9000, "")
    more += tie.format(12, pier, 4000, 'feed = "spare"') + tie.format(13, pier, 4003, 'feed = "spare"')
    two_meters(tmp_path, "gravity", lambda t: 9000 + moved, lambda t: 4000 + moved / 2 + t / 1200, more)
    values, differences = np.array(query(tmp_path, "select value, difference from other_meters"), float).T
    assert (abs(values - 25).max() < 0.3, np.nanmax(abs(differences)) < 0.1, told(tmp_path)) == (
        True,
        True,
        [],
    )
    assert query(tmp_path, "select subject from findings where kind = 'gravity_drift'") == [("spare",)]
    assert query(tmp_path, "select round(drift_mgal_day) from other_meter_ties") == [(-144,), (None,)]


def test_two_magnetometers_are_compared_at_one_place_and_not_at_one_time(tmp_path):
    def field(t):
        return 33_000 + 300 * np.sin(t / 90)

    more = '[[magnetics.sensor]]\nfeed = "spare"\nantenna_to_sensor_m = 150'
    two_meters(tmp_path, "total_field", field, lambda t: field(t - 60), more)
    [(count, worst_nt)] = query(tmp_path, "select count(difference), max(abs(difference)) from other_meters")
    assert (count > 700, worst_nt < 1, told(tmp_path)) == (True, True, [])
    edit_survey(tmp_path, "= 150", "= 0")
    assert ("warning", "spare") in told(processed(tmp_path))
