"""The index of profiles by place, and the crossings within each of its cubes.

A profile is cut into strands, each filed under a cube of space. New data then touches only the cube
that the ship is in, whatever the size of the survey; and a ship that is not under way files nothing.
"""

from itertools import groupby

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.fields.crossovers import LONGEST_SEGMENT_M, cube_of, cubes_touched, find_crossings
from fieldqc.fields.sphere import points_m, positions_deg, steps_m
from fieldqc.log.tables.fields import CROSSINGS, STRANDS, Crossing, Strand
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job, Stage, driver
from fieldqc.series import longest_step_s

_CUBE_M = 2000.0
_NODE_S = 5.0
_GAP_S = 30.0
_NODE_FIELDS = 7
_LEAST_ANGLE_DEG = 15.0  # A line sailed twice weaves across itself, and that is no tie.
_LEAST_APART_S = 60.0


def stage() -> Stage:
    return Stage("crossings", _cross, 1, {STRANDS: driver()}, (CROSSINGS,), axis="other", rest_s=5)


def write_strands(job: Job, quantity: str, nodes: Floats, steady: Bools) -> None:
    """File the steady parts of a profile, whose `nodes` are shaped (the fields of `Strand.nodes`, times)."""
    known = np.flatnonzero(np.isfinite(nodes).all(axis=0))
    kept = known[np.diff(nodes[0, known] // _NODE_S, prepend=-np.inf) > 0]
    nodes, steady = nodes[:, kept], steady[kept]
    time_s, points = nodes[0], points_m(nodes[1], nodes[2])
    joined = (np.diff(time_s) <= longest_step_s(time_s, _GAP_S)) & (steps_m(points) < LONGEST_SEGMENT_M)
    drawn = np.flatnonzero(joined & steady[:-1] & steady[1:] & job.owned(time_s[:-1]))
    if not len(drawn):
        return
    segment, cube = cubes_touched(points[drawn], points[drawn + 1], _CUBE_M)
    first = drawn[segment]
    cuts = np.flatnonzero((np.diff(cube) != 0) | (np.diff(first) != 1)) + 1
    for run, cubes in zip(np.split(first, cuts), np.split(cube, cuts), strict=True):
        blob = nodes[:, run[0] : run[-1] + 2].T.astype("<f8").tobytes()
        job.write(STRANDS, [Strand(int(cubes[0]), quantity, round(1000 * time_s[run[0]]), blob)])


def _cross(job: Job) -> None:
    for quantity, strands in groupby(job.own(STRANDS), lambda strand: strand.quantity):
        pieces = [np.frombuffer(strand.nodes, "<f8").reshape(-1, _NODE_FIELDS) for strand in strands]
        start = np.vstack([piece[:-1] for piece in pieces]).T
        end = np.vstack([piece[1:] for piece in pieces]).T
        found = find_crossings(points_m(start[1], start[2]), points_m(end[1], end[2]))
        if not len(found.first):
            continue
        (earlier_s, later_s), _, _, (easting, _), (northing, _), values, provisional = (
            found.values(a, b) for a, b in zip(start, end, strict=True)
        )
        keep = (found.angle_deg >= _LEAST_ANGLE_DEG) & (later_s - earlier_s >= _LEAST_APART_S)
        keep &= cube_of(found.points, _CUBE_M) == job.start
        columns = (
            np.round(1000 * earlier_s).astype(np.int64),
            np.full(len(keep), quantity),
            *np.round(positions_deg(found.points), 7),
            *np.round([easting, northing, values[1], values[0]], 3),
            np.maximum(*provisional) > 0,
        )
        job.write(CROSSINGS, rows_of(Crossing, later_s, keep, *columns))
