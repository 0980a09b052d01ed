"""Aids to reading seabed velocities: classes, segments, possible faults, and ties between lines."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from fieldqc.arrays import Floats, Ints

DISTINCT = 0.1  # a short stretch stands alone if it is this much faster, or slower, than both sides
TIE_M = 50.0  # places this close on two lines are one place
TIE_SHARE = 0.05
WATER_INTERCEPT_MS = 5.0


def velocity_class(velocity_m_s: Floats, limits_m_s: Sequence[float]) -> Ints:
    """From 1, the slowest; 0 for no velocity. Velocities are classed as quoted, to 0.1 km/s."""
    found = np.searchsorted(limits_m_s, np.floor(velocity_m_s / 100 + 0.5) * 100) + 1
    return np.where(np.isfinite(velocity_m_s), found, 0)


def class_names(limits_m_s: Sequence[float]) -> list[str]:
    """In km/s, slowest first."""
    tops = [limit // 100 / 10 for limit in limits_m_s]
    between = [f"{low + 0.1:.1f}-{high:.1f}" for low, high in pairwise(tops)]
    return [f"up to {tops[0]:.1f}", *between, f"{tops[-1] + 0.1:.1f} or more"]


@dataclass(frozen=True)
class Segment:
    """A stretch of one class, or of no velocity."""

    rows: slice
    length_m: float
    velocity_m_s: float  # the median; NaN for none
    velocity_class: int
    possible_fault: bool


def segments(
    velocity_m_s: Floats, spacing_m: float, limits_m_s: Sequence[float], shortest_m: float, fault_m: float
) -> list[Segment]:
    """Cut evenly spaced velocities into classes.

    A stretch under `shortest_m` is the blur at a contact, or a flicker about a class limit, and
    joins a neighbour, unless it stands out from both. A possible fault is a segment of the
    slowest class, no wider than `fault_m`, between two that are clearly faster.
    """

    def middle(rows: slice) -> float:
        return float(np.median(velocity_m_s[rows]))

    classes = velocity_class(velocity_m_s, limits_m_s)
    while True:
        edges = np.cumsum([0, *(len(list(run)) for _, run in groupby(classes))]).tolist()
        spans = [slice(*pair) for pair in pairwise(edges)]
        speeds = np.array([np.nan, *map(middle, spans), np.nan])
        contrast = np.stack([speeds[:-2], speeds[2:]]) / speeds[1:-1] - 1
        lengths = np.diff(edges) * spacing_m
        slow, fast = (contrast > DISTINCT).all(axis=0), (contrast < -DISTINCT).all(axis=0)
        stray = np.flatnonzero((lengths < shortest_m) & ~slow & ~fast & np.isfinite(contrast).any(axis=0))
        if not len(stray):
            break
        i = stray[lengths[stray].argmin()]
        classes[spans[i]] = classes[spans[i - 1 + 2 * np.nanargmin(np.abs(contrast[:, i]))].start]
    named = velocity_class(speeds[1:-1], limits_m_s)
    faults = slow & (named == 1) & (lengths <= fault_m)
    return [
        Segment(rows, float(lengths[i]), float(speeds[i + 1]), int(named[i]), bool(faults[i]))
        for i, rows in enumerate(spans)
    ]


def crossings(easting_m: Floats, northing_m: Floats, line: Ints) -> list[tuple[int, int]]:
    """For each two lines that meet, the rows of their nearest places."""
    from scipy.spatial import KDTree

    points = np.column_stack([easting_m, northing_m])
    pairs = KDTree(points).query_pairs(TIE_M, output_type="ndarray")
    pairs = pairs[line[pairs[:, 0]] != line[pairs[:, 1]]]
    apart = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    nearest = {(line[a], line[b]): (a, b) for a, b in pairs[np.argsort(-apart, kind="stable")].tolist()}
    return sorted(nearest.values())


def agree(first_m_s: float, second_m_s: float, sigma_m_s: float) -> bool:
    """Within three standard errors of their difference, or the few per cent of ordinary anisotropy."""
    return abs(second_m_s - first_m_s) <= max(3 * sigma_m_s, TIE_SHARE * (first_m_s + second_m_s) / 2)


def measured_water_m_s(direct_m_s: Floats, intercept_ms: Floats) -> tuple[float, float] | None:
    """The median of shots' direct-wave velocities, and its standard error; None from a mere few."""
    # A branch that starts well after the shot has been through the mud of a shallow seabed.
    direct_m_s = direct_m_s[intercept_ms <= WATER_INTERCEPT_MS]
    if len(direct_m_s) < 5:
        return None
    middle = float(np.median(direct_m_s))
    return middle, float(1.86 * np.median(np.abs(direct_m_s - middle)) / np.sqrt(len(direct_m_s)))


def refracted_share(shot: Ints, head_picks: Ints, channels: int, shots: int) -> float:
    """The share of a usual shot's channels on which a head wave comes first.

    Of the `shots`, one may have several rows, and one with no head wave may have none.
    """
    if not len(shot):
        return 0.0
    picks = np.bincount(np.unique(shot, return_inverse=True)[1], head_picks, shots)
    return float(np.median(picks)) / channels
