"""Would a structure hold gas? Its closure on a depth map, and its cap and sands in a well."""

import heapq
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from fieldqc.arrays import Bools, Floats, spans

_SMOOTHING_M = 1.0  # gamma counts are random: one low reading is no hole in a cap
_TOP_ERROR_M = 3.0  # a top is seldom picked on the very sample where the clay ends


class Closure(NamedTuple):
    crest_m: float
    spill_m: float
    area_m2: float
    rock_m3: float
    inside: Bools


def spill_depths_m(depth_m: Floats) -> Floats:
    """At each node, how deep gas must reach to escape to an edge or a blank, by the easiest way.

    The priority flood of Barnes, Lehman and Mulla (2014), upside down.
    """
    known = np.isfinite(depth_m)
    waiting = ndimage.binary_erosion(known)
    queue = [(depth_m[row, column], row, column) for row, column in np.argwhere(known & ~waiting).tolist()]
    heapq.heapify(queue)
    spill_m = depth_m.copy()
    while queue:
        level_m, row, column = heapq.heappop(queue)
        for node in (row - 1, column), (row + 1, column), (row, column - 1), (row, column + 1):
            if node[0] < len(waiting) and node[1] < waiting.shape[1] and waiting[node]:
                waiting[node], spill_m[node] = False, max(level_m, depth_m[node])
                heapq.heappush(queue, (spill_m[node], *node))
    return spill_m


def largest_closure(depth_m: Floats, cell_m2: float, least_m: float) -> Closure | None:
    """Of the traps at least `least_m` high, that with the most rock above its spill."""
    column_m = np.nan_to_num(spill_depths_m(depth_m) - depth_m)
    labels, count = ndimage.label(column_m > 0)
    traps = np.arange(1, count + 1)
    if not count or not (high := ndimage.maximum(column_m, labels, traps) >= least_m).any():
        return None
    inside = labels == traps[np.argmax(ndimage.sum_labels(column_m, labels, traps) * high)]
    crest_m, columns_m = float(depth_m[inside].min()), column_m[inside]
    area_m2, rock_m3 = len(columns_m) * cell_m2, float(columns_m.sum() * cell_m2)
    return Closure(crest_m, crest_m + float(columns_m.max()), area_m2, rock_m3, inside)


def is_clay(depth_m: Floats, gamma_api: Floats, least_api: float) -> Bools:
    half = round(_SMOOTHING_M / 2 / np.median(np.diff(depth_m)))
    return np.asarray(ndimage.median_filter(np.nan_to_num(gamma_api), 2 * half + 1) >= least_api)


def beds_m(depth_m: Floats, mask: Bools) -> list[tuple[float, float]]:
    """The top and base of each unbroken run, half-way between samples."""
    edges_m = np.concatenate([depth_m[:1], (depth_m[1:] + depth_m[:-1]) / 2, depth_m[-1:]])
    return [(float(edges_m[start]), float(edges_m[stop])) for start, stop in spans(mask)]


def cap_m(depth_m: Floats, clay: Bools, top_m: float) -> float:
    """The thickness of the unbroken clay just above `top_m`."""
    near = [(top, base) for top, base in beds_m(depth_m, clay) if top < top_m <= base + _TOP_ERROR_M]
    return max((min(base, top_m) - top for top, base in near), default=0.0)
