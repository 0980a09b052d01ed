"""The planned path over a plane: straight legs joined by the shortest turns of a given radius."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats


class Piece(NamedTuple):
    """A straight or an arc."""

    east_m: float
    north_m: float
    bearing_rad: float
    length_m: float
    curvature_per_m: float = 0.0  # positive to starboard


def _advance(pieces: Floats, along_m: Floats) -> tuple[Floats, Floats]:
    east, north, bearing, _, curvature = pieces.T
    half_turn = curvature * along_m / 2
    chord = along_m * np.sinc(half_turn / np.pi)
    return east + chord * np.sin(bearing + half_turn), north + chord * np.cos(bearing + half_turn)


def _end(piece: Piece) -> Piece:
    east, north = _advance(np.array([piece]), np.array([piece.length_m]))
    return Piece(east[0], north[0], piece.bearing_rad + piece.curvature_per_m * piece.length_m, 0.0)


def _centre(at: Piece, starboard_m: float) -> complex:
    """As north + i east, whose phase is a bearing."""
    return complex(at.north_m, at.east_m) + starboard_m * 1j * complex(np.exp(1j * at.bearing_rad))


def _turn(start: Piece, goal: Piece, radius_m: float) -> list[Piece]:
    """The shortest arc, straight and arc from one place and bearing to another (a Dubins path)."""
    paths = []
    for first, last in ((1, 1), (-1, -1), (1, -1), (-1, 1)):
        between = _centre(goal, last * radius_m) - _centre(start, first * radius_m)
        across = (first - last) * radius_m
        if abs(between) < abs(across):
            continue
        straight = math.sqrt(abs(between) ** 2 - across**2)
        bearing = float(np.angle(between)) + math.atan2(across, straight)
        # Rounding must not make a whole circle of no turn at all.
        out = (first * (bearing - start.bearing_rad) + 1e-9) % math.tau
        back = (last * (goal.bearing_rad - bearing) + 1e-9) % math.tau
        steps = ((out * radius_m, first / radius_m), (straight, 0.0), (back * radius_m, last / radius_m))
        path, here = [], start
        for length_m, curvature in steps:
            path.append(here._replace(length_m=length_m, curvature_per_m=curvature))
            here = _end(path[-1])
        paths.append(path)
    return min(paths, key=lambda path: sum(piece.length_m for piece in path))


class Route:
    def __init__(self, legs: Sequence[Piece], turn_radius_m: float) -> None:
        pieces = [legs[0]]
        for leg in legs[1:]:
            pieces += [*_turn(_end(pieces[-1]), leg, turn_radius_m), leg]
        self._pieces = np.array(pieces)
        ends_m = np.cumsum(self._pieces[:, 3])
        self._starts_m = ends_m - self._pieces[:, 3]
        self.leg_starts_m: Floats = self._starts_m[::4]
        self.length_m = float(ends_m[-1])

    def at(self, sailed_m: Floats) -> tuple[Floats, Floats]:
        """East and north. Beyond its ends the route goes straight on."""
        index = (np.searchsorted(self._starts_m, sailed_m, side="right") - 1).clip(0)
        return _advance(self._pieces[index], sailed_m - self._starts_m[index])
