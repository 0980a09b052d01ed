from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod, Proj, Transformer

from fieldqc.navigation.route import Piece, Route
from fieldqc.simulator import Line, Scenario, Ship, Truth, one_line, parallel_lines, triangle

CALM = Ship(current_m_s=(0, 0), wander_m=0, yaw_deg=0)


def test_a_turn_onto_a_line_two_radii_away_is_half_a_circle():
    route = Route([Piece(0, 0, 0, 1000), Piece(600, 1000, np.pi, 1000)], 300)
    assert route.length_m == pytest.approx(2000 + np.pi * 300)
    assert np.ravel(route.at(np.array([1000 + np.pi * 150]))) == pytest.approx([300, 1300])


@pytest.mark.parametrize("lines", [triangle(), parallel_lines(3, 800, 100, ties=2), (Line(), Line())])
def test_the_ship_never_jumps_nor_turns_tighter_than_it_can(lines):
    track = Truth(Scenario(lines=lines, ship=CALM, spread=None)).track()
    steps = np.diff(track.northing_m + 1j * track.easting_m)
    assert abs(steps) == pytest.approx(CALM.speed_m_s, rel=1e-4)
    assert abs(np.angle(steps[1:] / steps[:-1])).max() < 1.001 * CALM.speed_m_s / CALM.turn_radius_m


@pytest.mark.parametrize(("latitude", "longitude", "epsg"), [(70, 11.9, 32632), (-38, -71.9, 32719)])
def test_the_heading_is_true_and_not_grid(latitude, longitude, epsg):
    truth = Truth(Scenario(latitude=latitude, longitude=longitude, ship=CALM, lines=one_line(5, 215)))
    at = truth.track(truth.shots[0].time_s)
    convergence = Proj(epsg).get_factors(at.longitude[0], at.latitude[0]).meridian_convergence
    assert truth.crs == f"EPSG:{epsg}"
    assert abs(convergence) > 1
    assert at.heading_deg[0] == pytest.approx(215 + convergence, abs=0.01)


def test_the_gun_tows_astern_of_a_crabbing_ship():
    ship = replace(CALM, speed_m_s=2, current_m_s=(0.5, 0))
    truth = Truth(Scenario(longitude=15, ship=ship, lines=one_line(5, 0)))
    shot = truth.shots[2]
    at = truth.track(shot.time_s)
    gun = Transformer.from_crs(truth.crs, 4326, always_xy=True).transform(
        shot.source_easting_m, shot.source_northing_m
    )
    azimuth, _, distance = Geod(ellps="WGS84").inv(at.longitude[0], at.latitude[0], *gun)
    assert (azimuth, distance) == pytest.approx((180 - np.degrees(np.arctan(0.5 / 2)), 60), abs=0.02)


def test_shots_fall_on_their_points_when_a_line_is_shot_again_backwards():
    truth = Truth(Scenario(lines=(Line(), Line(shots=(1030, 1010)))))
    assert [s.shot for s in truth.shots] == [*range(1001, 1042), *range(1030, 1009, -1)]
    along = [s.source_easting_m - truth.voyage.origin_m[0] for s in truth.shots]
    assert along == pytest.approx([25 * (s.shot - 1001) for s in truth.shots], abs=0.01)
    assert np.all(np.diff([s.time_s for s in truth.shots]) > 0)
