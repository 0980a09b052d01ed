"""The shape of the cable, from the compasses along it."""

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.navigation.geodesy import NO_VECTOR, Vectors, wrapped_deg

_WILD_DEG = 30.0  # from the median; on a line no part of a cable under tow points further from the rest
_STEPS = 64


def cable_shape_m(offsets_m: Floats, headings_deg: Floats, at_m: Floats) -> Vectors:
    """From the source to the points `at_m` along the cable: minus the integral of (sin h, cos h) ds.

    Each compass points along the cable, towards the ship. The heading h changes evenly from one to the next,
    so each stretch is an arc of a circle, and is held before the first and beyond the last.
    """
    central = min(headings_deg, key=lambda each: abs(wrapped_deg(headings_deg - each)).sum(), default=np.nan)
    turned_deg = wrapped_deg(headings_deg - central)
    order = np.argsort(offsets_m)
    order = order[abs(turned_deg[order]) <= _WILD_DEG]
    if 2 * len(order) <= len(offsets_m):
        return np.full(len(at_m), NO_VECTOR)
    middles_m = at_m[:, None] * (np.arange(_STEPS) + 0.5) / _STEPS
    heading = np.radians(central + np.interp(middles_m, offsets_m[order], turned_deg[order]))
    shape_m: Vectors = -at_m * (np.sin(heading) + 1j * np.cos(heading)).mean(axis=1)
    return shape_m
