"""LORAN-C, against the example that Shudde (1982) prints for chain 9940."""

import numpy as np
import pytest
from pyproj import Geod, Transformer

from fieldqc.navigation.loran import Chain, loran_fixes
from tests.navigation.test_more_sentences import survey
from tests.surveys import edit_survey, fieldqc, processed, query

STATIONS = {  # latitude, longitude, coding delay; X is only roughly at its real place
    "M": (39 + 33 / 60 + 6.621 / 3600, -(118 + 49 / 60 + 56.370 / 3600), 0),
    "W": (47 + 3 / 60 + 47.990 / 3600, -(119 + 44 / 60 + 39.530 / 3600), 11000),
    "X": (38.78, -122.5, 27000),
    "Y": (35 + 19 / 60 + 18.180 / 3600, -(114 + 48 / 60 + 17.435 / 3600), 40000),
}
LATITUDES, LONGITUDES, DELAYS = np.array([STATIONS[name] for name in "MWY"]).T
CHAIN = Chain(LATITUDES, LONGITUDES, DELAYS[1:])


def test_the_printed_time_differences():
    differences_us, _ = CHAIN.lines_of_position(np.array([35.0]), np.array([-125.0]))
    assert differences_us[0] == pytest.approx([16019.35, 42584.71], abs=0.01)


def test_the_printed_crossings():
    guesses = np.array([34.0, 39.0]), np.array([-124.0, -116.2])
    fixes = loran_fixes(CHAIN, np.array([[16019.0, 42585.0]] * 2), *guesses)
    assert 3600 * fixes.latitude == pytest.approx([35 * 3600 + 1, 39 * 3600 + 14 * 60 + 19], abs=1)
    assert -3600 * fixes.longitude == pytest.approx([125 * 3600 + 9, 115 * 3600 + 50 * 60 + 52], abs=1)


def travel_us(one, other):
    air_us = Geod(ellps="WGS72").inv(one[1], one[0], other[1], other[0])[2] * 1.000338 / 299.792458
    return air_us + 129.04398 / air_us - 0.40758 + 0.00064576438 * air_us


def test_time_differences_make_the_track_a_slipped_cycle_is_left_out_and_the_lattice_is_listed(tmp_path):
    rng, master, lines = np.random.default_rng(1), STATIONS["M"], []
    for second in range(0, 900, 3):
        ship = 36 + 2.5 * second / 110_960, -123.0
        read = [
            each[2] + travel_us(master, each) + travel_us(ship, each) - travel_us(ship, master)
            for each in map(STATIONS.get, "YWX")
        ] + rng.normal(0, 0.05, 3)
        read[1] += 10 * (400 <= second < 430)
        read[0] = {90: 99999.9, 240: read[0] + 300}.get(second, read[0])
        lines.append((second, "$LCGTD,{:.2f},{:.2f},{:.2f},,".format(*read)))
    northing = Transformer.from_crs(4326, 32610).transform(36, -123)[1]
    more = f"[loran]\nlatitude = {master[0]}\nlongitude = {master[1]}\n"
    for name in "WXY":
        more += (
            '[[loran.secondary]]\nname = "{}"\nlatitude = {}\nlongitude = {}\ncoding_delay_us = {}\n'.format(
                name, *STATIONS[name]
            )
        )
    edit_survey(survey(tmp_path, {"loran": lines}, more), "32633", "32610")
    warnings = "select kind from findings where severity != 'info'"
    assert query(processed(tmp_path), warnings) == [("no_position",)]

    edit_survey(
        tmp_path, new=f'[[line]]\nname = "A"\nstart = [500000, {northing}]\nend = [500000, {northing + 2000}]'
    )
    assert query(processed(tmp_path), warnings) == [("bad_fix",), ("feed_gap",)]
    aside = query(tmp_path, "select feed, reason from set_aside where quantity = 'time difference'")
    assert sorted(aside) == [("loran", "fill_code"), ("loran (Y)", "rate")]
    off_m = np.ravel(query(tmp_path, "select easting_m - 500000 from track"))
    assert (len(off_m) > 850, abs(off_m.mean()) < 10, abs(off_m).max() < 200) == (True, True, True)
    first_row = fieldqc("ranges", tmp_path, "--no-figures").splitlines()[2].split()
    assert float(first_row[4]) == pytest.approx(float(lines[0][1].split(",")[2]), abs=0.2)
