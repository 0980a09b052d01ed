"""The fold along a 2D line, from where the midpoints of its good traces lie."""

import math
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.preplot import PlannedLine


class CableParts(NamedTuple):
    """The good traces of a pass's shots, a few neighbouring channels at a time."""

    shot: Ints  # the index of the shot that each part belongs to
    midpoints: Vectors  # from that shot's source
    share: Floats  # of the shot's channels
    feather_known: Bools


def fold_shares(
    line: PlannedLine, sources: Vectors, parts: CableParts, within_m: float, feather_deg: float, over_m: float
) -> Floats:
    """At each shot, the fold as a share of what the same shots give with every channel good and on the line.

    A midpoint at a distance d from the source is on the line within `within_m` + d sin(`feather_deg`) of it,
    so a cable that keeps the contract's feather loses nothing, however long it is. A CDP takes its traces
    from the shots along half a cable, `over_m`, so the share is the mean over that length. Missed shots have
    limits of their own, and are not counted again here.
    """
    on = line.locate(sources)
    # Round a dogleg the cable may follow either leg.
    abeam_m = on.across_m[parts.shot] - (parts.midpoints / on.direction[parts.shot]).imag
    off_m = np.minimum(abs(abeam_m), abs(line.locate(sources[parts.shot] + parts.midpoints).across_m))
    allowed_m = within_m + abs(parts.midpoints) * math.sin(math.radians(min(feather_deg, 90)))
    counted = parts.share * ((off_m <= allowed_m) | ~parts.feather_known)
    order = np.argsort(on.along_m)
    running = np.append(0, np.cumsum(np.bincount(parts.shot, counted, len(sources))[order]))
    first = np.searchsorted(on.along_m[order], on.along_m - over_m / 2)
    beyond = np.searchsorted(on.along_m[order], on.along_m + over_m / 2, "right")
    return np.asarray((running[beyond] - running[first]) / (beyond - first))


def midpoint_lag_m(line: PlannedLine, sources: Vectors, parts: CableParts) -> float:
    """How far along the line the good traces' mean midpoint trails the source."""
    along_m = (parts.midpoints / line.locate(sources).direction[parts.shot]).real
    return abs(float(np.average(along_m, weights=parts.share)))
