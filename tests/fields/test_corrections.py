from datetime import UTC, datetime

import numpy as np
import ppigrf
import pytest

from fieldqc.fields.corrections import (
    bouguer_slab_mgal,
    eotvos_mgal,
    eotvos_sigma_mgal,
    normal_gravity_mgal,
    tie_bias_mgal,
)
from fieldqc.fields.magnetics import igrf_nt
from fieldqc.fields.tide import earth_tide_mgal

KNOT_M_S = 1852 / 3600


def one_place(moment, latitude, longitude):
    return np.array(
        [[datetime.fromisoformat(moment).replace(tzinfo=UTC).timestamp()], [latitude], [longitude]]
    )


def test_a_fifth_of_a_knot_eastward_costs_a_milligal():
    error = eotvos_mgal(41.47, 5.2 * KNOT_M_S, 0) - eotvos_mgal(41.47, 5 * KNOT_M_S, 0)
    assert error == pytest.approx(1.1, abs=0.05)
    assert eotvos_sigma_mgal(41.47, 5 * KNOT_M_S, 0, 0.2 * KNOT_M_S) == pytest.approx(1.1, abs=0.05)


def test_two_degrees_of_course_cost_a_milligal():
    speed, course = 5 * KNOT_M_S, np.radians(2)
    off_course = eotvos_mgal(41.47, speed * np.sin(course), speed * np.cos(course))
    assert off_course - eotvos_mgal(41.47, 0, speed) == pytest.approx(0.98, abs=0.01)


@pytest.mark.parametrize(("system", "expected"), [("GRS80", 980301.309), ("GRS67", 980300.44)])
def test_normal_gravity(system, expected):
    assert normal_gravity_mgal(np.array([41.47]), system) == pytest.approx(expected, abs=0.005)


def test_a_kilometre_of_slab_pulls_42_milligals():
    assert bouguer_slab_mgal(1000, 2.03) == pytest.approx(41.9, abs=0.05)


def test_gravity_at_the_water_is_greater_than_on_the_pier():
    assert tie_bias_mgal(980_000, 10, 5, 25_000) == pytest.approx(855_003.086)


@pytest.mark.parametrize(
    ("place", "expected"),
    [(("1979-06-14T06:00", 41.47, 31.77), -0.0681), (("2014-08-10T13:00", -22.0, -17.94), 0.1075)],
)
def test_earth_tide_agrees_with_shipgrav_and_tidegravity(place, expected):
    assert earth_tide_mgal(*one_place(*place)) == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize(
    ("place", "expected"), [(("1979-06-14", 41.47, 31.77), 47081.4), (("2030-01-01", -23, -40), 23361.7)]
)
def test_igrf(place, expected):
    assert igrf_nt(*one_place(*place)) == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize(("latitude", "longitude"), [(-16.31, -179.97), (78.06, 179.93)])
def test_igrf_between_its_nodes_is_the_models(latitude, longitude):
    direct = np.linalg.norm(ppigrf.igrf(longitude, latitude, 0, datetime.fromisoformat("2026-03-14T12:00")))
    assert igrf_nt(*one_place("2026-03-14", latitude, longitude)) == pytest.approx(direct, abs=0.05)


def test_igrf_outside_its_span_prints_nothing(capsys):
    assert igrf_nt(*one_place("2034-05-01", -23, -40)) == pytest.approx(23361.7, abs=0.15)
    assert np.isnan(igrf_nt(*one_place("1899-05-01", -23, -40)))
    assert capsys.readouterr().out == ""
