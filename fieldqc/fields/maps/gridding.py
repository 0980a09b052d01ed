"""From lines and stations to a grid: block means, a spline through them, and blanks far from data."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import MOST_NODES, Grid, Points

Region = tuple[float, float, float, float]  # west, east, south, north
Patch = tuple[Floats, Floats, np.ndarray]  # centre, half sides, and which points it is fitted to

FEWEST_POINTS = 10

_ONE_SPLINE = 2000  # the most points to fit at once
_NEAR, _FAR = 600, 150  # a patch's own points, and those spread over the whole map
_OVERLAP = 1.25
# In units of cells. It damps only waves of two or three cells, which block means hold as noise.
_SMOOTHING = 0.1


class Gridded(NamedTuple):
    grid: Grid
    blank_m: float
    gap: tuple[float, float, float]  # of the nodes amid the data, the farthest from any: east, north, how far


def round_spacing_m(least_m: float) -> float:
    """The next of 1, 2, 5, 10, 20..."""
    decade = 10.0 ** math.floor(math.log10(least_m))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= least_m)


def grid_points(
    points: Points,
    spacing_m: float,
    blank_m: float | None = None,
    region: Region | None = None,
    smooth: bool = True,
) -> Gridded:
    """Minimum curvature if `smooth`; otherwise a spline that keeps steps, and stays in the data's range."""
    import verde
    from scipy.ndimage import maximum_filter
    from scipy.spatial import Delaunay, KDTree

    if region:
        points = Points(*(column[verde.inside(points[:2], region)] for column in points))
    if (count := len(np.unique(points.easting_m + 1j * points.northing_m))) < FEWEST_POINTS:
        raise InputError(f"too few points to grid: {count} places have values. Give {FEWEST_POINTS} or more.")
    easting, northing = _axes(region or verde.get_region(points[:2]), spacing_m)
    _check_spread(points.places, spacing_m)
    cells = verde.pad_region((easting[0], easting[-1], northing[0], northing[-1]), spacing_m / 2)
    blocks = verde.BlockReduce("mean", shape=(len(northing), len(easting)), region=cells)
    places, means = blocks.filter(points[:2], points.values)
    if len(means) < FEWEST_POINTS:
        fine_m = round_spacing_m(np.ptp(points.places, axis=0).max() / 50)
        raise InputError(
            f"at a spacing of {spacing_m:g} m the points fall in only {len(means)} cells. "
            f"Give a smaller --spacing, such as {fine_m:g}."
        )
    _check_spread(np.column_stack(places), spacing_m)

    corner = np.array([easting[0], northing[0]])
    known = (np.column_stack(places) - corner) / spacing_m
    nodes = np.stack(np.meshgrid(np.arange(len(easting)), np.arange(len(northing))), axis=-1).astype(float)
    away = KDTree(known).query(nodes)[0]
    mesh = Delaunay(known)
    amid = mesh.find_simplex(nodes) >= 0
    if blank_m is None:
        reach = _line_spacing(known[mesh.simplices])
        wanted = away <= np.where(amid, reach, max(reach / 4, 1.5))
    else:
        reach = blank_m / spacing_m
        wanted = KDTree((points.places - corner) / spacing_m).query(nodes)[0] <= reach
    if not wanted.any():
        raise InputError(f"no node lies within {blank_m:g} m of a point. Give a larger --blank.")

    values = _spline(known, means, nodes, wanted, "thin_plate_spline" if smooth else "linear")
    if not smooth:
        values = values.clip(means.min(), means.max())
    hollow = amid & (away == maximum_filter(away, 3))
    row, column = np.unravel_index(np.argmax(away * (hollow if hollow.any() else amid)), away.shape)
    gap = float(easting[column]), float(northing[row]), float(away[row, column] * spacing_m)
    return Gridded(Grid(easting, northing, values), reach * spacing_m, gap)


def _check_spread(places: Floats, spacing_m: float) -> None:
    centred = places - places.mean(axis=0)
    width_m, length_m = np.ptp(centred @ np.linalg.eigh(centred.T @ centred)[1], axis=0)
    if width_m < max(length_m / 100, min(spacing_m / 2, length_m / 10)):
        if np.ptp(np.percentile(places, [10, 90], axis=0), axis=0).max() < length_m / 10:
            raise InputError(
                f"a stray point lies {length_m / 1000:.0f} km from the rest. Remove it, or give --region."
            )
        raise InputError(
            f"the points lie along a single straight line ({length_m:.0f} m by {width_m:.0f} m), which makes "
            "no map. Add a line beside it or across it, or use `fieldqc depths` or `model` on the profile."
        )


def _axes(region: Region, spacing_m: float) -> tuple[Floats, Floats]:
    """Nodes on whole multiples of the spacing, so that two grids of one area match."""
    west, east, south, north = region
    columns, rows = (east - west) / spacing_m + 1, (north - south) / spacing_m + 1
    if columns * rows > MOST_NODES:
        enough_m = round_spacing_m(1.01 * spacing_m * math.sqrt(columns * rows / MOST_NODES))
        raise InputError(
            f"a grid of {columns:,.0f} by {rows:,.0f} nodes is too large for memory (the most is "
            f"{MOST_NODES:,} in all). Give a --spacing of {enough_m:g} m or more, or a smaller --region. "
            f"If {(east - west) / 1000:.0f} km by {(north - south) / 1000:.0f} km is more than was surveyed, "
            "look for a stray point."
        )
    first, last = np.floor(np.array([west, south]) / spacing_m), np.ceil(np.array([east, north]) / spacing_m)
    return np.arange(first[0], last[0] + 1) * spacing_m, np.arange(first[1], last[1] + 1) * spacing_m


def _line_spacing(triangles: Floats) -> float:
    """Most triangles between readings reach from one line to the next, or one station to the next."""
    longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1)
    # Between a few stray lines the triangles are as large as the map, and nothing is known there.
    sides = np.ptp(triangles, axis=(0, 1))
    return float(max(min(np.percentile(longest, 75), np.linalg.norm(sides) / 5, sides.min() / 3), 2))


def _spline(known: Floats, values: Floats, nodes: Floats, wanted: np.ndarray, kernel: str) -> Floats:
    """A spline costs the cube of its points, so a large map is blended from overlapping patches."""
    from scipy.interpolate import RBFInterpolator

    total, weights = np.zeros(wanted.shape), np.zeros(wanted.shape)
    for centre, half, chosen in _patches(known, nodes[-1, -1]):
        low, high = np.ceil(centre - half).clip(0).astype(int), np.floor(centre + half).astype(int) + 1
        window = np.s_[low[1] : high[1], low[0] : high[0]]
        if (here := wanted[window]).any():
            at = nodes[window][here]
            spline = RBFInterpolator(known[chosen], values[chosen], smoothing=_SMOOTHING, kernel=kernel)
            weight = np.prod(np.cos(np.pi / 2 * (at - centre) / half) ** 2, axis=1)
            total[window][here] += weight * spline(at)
            weights[window][here] += weight
    return total / np.where(wanted, weights, np.nan)


def _patches(known: Floats, size: Floats) -> Iterator[Patch]:
    from scipy.spatial import KDTree

    if len(known) <= _ONE_SPLINE:
        yield size / 2, size / 2 * _OVERLAP, np.arange(len(known))
        return
    tree = KDTree(known)
    # Without these, a patch beside a densely sampled line would see that line alone.
    far = np.random.default_rng(0).choice(len(known), _FAR, replace=False)
    boxes = [(size / 2, size / 2)]
    while boxes:
        centre, half = boxes.pop()
        distances, near = tree.query(centre, _NEAR)
        if distances[-1] >= 1.2 * _OVERLAP * np.linalg.norm(half):
            yield centre, half * _OVERLAP, np.union1d(near, far)
        else:
            cut = np.eye(2)[np.argmax(half)] * half / 2
            boxes += [(centre - cut, half - cut), (centre + cut, half - cut)]
