"""Where the source and the cable were at each shot."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.navigation.geodesy import (
    Vectors,
    bearing_deg,
    from_ship,
    geodesic_m,
    moved,
    towards,
    wrapped_deg,
)
from fieldqc.navigation.projection import Grid


@dataclass(frozen=True)
class Rig:
    source_astern_m: float | Floats = 0.0  # of the antenna; for each shot, where sources take turns
    source_starboard_m: float | Floats = 0.0
    near_offset_m: float = 0.0  # from the source
    far_offset_m: float = 0.0
    cable_from: tuple[float, float] | None = None  # astern and to starboard; the offsets are then from there


@dataclass(frozen=True)
class Bend:
    """From the cable's head to its near and far groups, by its compasses; NaN where they gave nothing."""

    near_m: Vectors
    far_m: Vectors
    true: bool  # their declination is known, so they give the cable's direction as well as its shape


@dataclass(frozen=True)
class Towed:
    """Points on the grid."""

    antenna: Vectors
    source: Vectors
    near_group: Vectors
    far_group: Vectors
    feather_deg: Floats  # the cable turned clockwise from dead astern of the course; NaN if not measured
    tail_buoy: Vectors

    @property
    def midpoint(self) -> Vectors:
        """Between the source and the near group."""
        return (self.source + self.near_group) / 2


def source_place(rig: Rig, antenna: tuple[Floats, Floats], heading_deg: Floats) -> tuple[Floats, Floats]:
    return moved(*antenna, from_ship(heading_deg, -rig.source_astern_m, rig.source_starboard_m))


def lay_out(
    grid: Grid,
    rig: Rig,
    antenna: tuple[Floats, Floats],
    heading_deg: Floats,
    course_deg: Floats,
    tail_buoy: tuple[Floats, Floats],
    bend: Bend | None = None,
) -> Towed:
    """Steps back along the true heading on the ellipsoid, and only then projects.

    The cable is straight unless compasses bend it. It points at the tail buoy; where that is NaN, as the
    compasses say; or else astern: a steady current sets the cable just as it makes the ship crab.
    """
    source = source_place(rig, antenna, heading_deg)
    head = source_place(Rig(*rig.cable_from), antenna, heading_deg) if rig.cable_from else source
    to_tail_deg = bearing_deg(geodesic_m(*head, *tail_buoy))
    near_m, far_m = (
        np.full(len(heading_deg), complex(each)) for each in (rig.near_offset_m, rig.far_offset_m)
    )
    if bend:
        chord_deg = bearing_deg(bend.far_m)
        bent = np.isfinite(chord_deg) & (abs(bend.far_m) > 0)
        near_m = np.where(bent, bend.near_m * towards(chord_deg).conj(), near_m)
        far_m = np.where(bent, abs(bend.far_m), far_m)
        to_tail_deg = np.where(np.isnan(to_tail_deg) & bent & bend.true, chord_deg, to_tail_deg)
    cable = towards(np.where(np.isfinite(to_tail_deg), to_tail_deg, heading_deg + 180))
    return Towed(
        grid.points(*antenna),
        grid.points(*source),
        grid.points(*moved(*head, cable * near_m)),
        grid.points(*moved(*head, cable * far_m)),
        wrapped_deg(to_tail_deg - course_deg - 180),
        grid.points(*tail_buoy),
    )
