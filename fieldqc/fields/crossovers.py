"""Where a track crosses itself, found through an index of cubes in space."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, counting
from fieldqc.fields.sphere import EARTH_RADIUS_M

LONGEST_SEGMENT_M = 60_000.0

_AXIS_BITS = 20
_SMALLEST_CUBE_M = 16.0  # The earth's width in these fits the bits of an axis.
_PAIRS_AT_ONCE = 200_000


@dataclass(frozen=True)
class Crossings:
    """Pairs of segments that cross: their indexes (first < second), and how far along each."""

    first: Ints
    second: Ints
    first_share: Floats
    second_share: Floats
    angle_deg: Floats
    points: Floats

    def values(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """What each of the two passes read there, from the values at the ends of all segments."""
        change = end - start
        return (
            start[self.first] + self.first_share * change[self.first],
            start[self.second] + self.second_share * change[self.second],
        )


def cube_of(points: Floats, size_m: float) -> Ints:
    """The number of the cube that holds each point."""
    return _number(np.floor(points / size_m).astype(np.int64))


def _number(corner: Ints) -> Ints:
    x, y, z = corner.T + (1 << (_AXIS_BITS - 1))
    number: Ints = (x << 2 * _AXIS_BITS) | (y << _AXIS_BITS) | z
    return number


def cubes_touched(start: Floats, end: Floats, size_m: float) -> tuple[Ints, Ints]:
    """Each (segment, cube) in which the segment may be crossed, in order of cube and then segment."""
    length = np.linalg.norm(end - start, axis=1)
    pieces = np.maximum(np.ceil(length / size_m), 1).astype(np.int64)
    segment, rank = counting(pieces)
    step = ((end - start) / pieces[:, None])[segment]
    near = start[segment] + rank[:, None] * step
    # A chord runs under the surface, so two that cross on the map pass at different depths.
    sag = (length**2 / (8 * EARTH_RADIUS_M) + 0.01)[segment, None]
    low = np.floor((np.minimum(near, near + step) - sag) / size_m).astype(np.int64)
    span = np.floor((np.maximum(near, near + step) + sag) / size_m).astype(np.int64) - low + 1
    piece, rank = counting(span.prod(axis=1))
    _, rows, layers = span[piece].T
    cube = _number(low[piece] + np.stack([rank // (rows * layers), rank // layers % rows, rank % layers], 1))
    order = np.lexsort((segment[piece], cube))
    segment, cube = segment[piece][order], cube[order]
    fresh = np.ones(len(cube), bool)
    fresh[1:] = (np.diff(cube) != 0) | (np.diff(segment) != 0)
    return segment[fresh], cube[fresh]


def _neighbours(start: Floats, end: Floats) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of segments that share a cube, a bounded number at a time."""
    size_m = max(2 * float(np.linalg.norm(end - start, axis=1).mean()), _SMALLEST_CUBE_M)
    segment, cube = cubes_touched(start, end, size_m)
    followers = np.searchsorted(cube, cube, side="right") - np.arange(len(cube)) - 1
    cuts = np.flatnonzero(np.diff(np.cumsum(followers) // _PAIRS_AT_ONCE)) + 1
    for entries in np.split(np.arange(len(cube)), cuts):
        owner, rank = counting(followers[entries])
        yield segment[entries[owner]], segment[entries[owner] + 1 + rank]


def _sides(start: Floats, normal: Floats, a: Floats, b: Floats) -> tuple[Floats, Floats]:
    return ((a - start) * normal).sum(axis=1), ((b - start) * normal).sum(axis=1)


def find_crossings(start: Floats, end: Floats) -> Crossings:
    """All crossings among segments up to `LONGEST_SEGMENT_M`, whose ends are earth-centred points.

    A point that lies exactly on another segment counts as left of it, so a crossing at the joint of two
    segments is found once. Consecutive segments meet, but do not cross.
    """
    normal = np.cross(start, end - start)
    found = [np.empty(0, np.int64)]
    for i, j in _neighbours(start, end) if len(start) else ():
        i_start, i_end = _sides(start[j], normal[j], start[i], end[i])
        j_start, j_end = _sides(start[i], normal[i], start[j], end[j])
        joined: Bools = (j == i + 1) & (end[i] == start[j]).all(axis=1)
        cross = ((i_start >= 0) != (i_end >= 0)) & ((j_start >= 0) != (j_end >= 0)) & ~joined
        found.append(i[cross] * len(start) + j[cross])
    i, j = np.divmod(np.unique(np.concatenate(found)), max(len(start), 1))
    i_start, i_end = _sides(start[j], normal[j], start[i], end[i])
    j_start, j_end = _sides(start[i], normal[i], start[j], end[j])
    share = i_start / (i_start - i_end)
    sine = np.linalg.norm(np.cross(normal[i], normal[j]), axis=1)
    return Crossings(
        first=i,
        second=j,
        first_share=share,
        second_share=j_start / (j_start - j_end),
        angle_deg=np.degrees(np.arctan2(sine, abs((normal[i] * normal[j]).sum(axis=1)))),
        points=start[i] + share[:, None] * (end[i] - start[i]),
    )
