"""The offsets in the trace headers, against those that the survey file gives."""

from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.direct import NEAR_TRACES

ROUNDING_M = 1.0  # SEG-Y holds whole metres
STRETCH = 0.02  # a cable stretches, and a feathered one's chord is shorter than it
DECIMALS = (1, 10, 100, 1000)  # short spreads are often written in centimetres, with nothing to say so


class OffsetMisfit(NamedTuple):
    groups: int  # how many disagree
    group: int  # the worst, from 0 at the near end
    header_m: float
    stated_m: float
    at_near_end: bool  # so the direct wave can tell which is right


def offset_misfit(header_m: Floats, subline: SubLine) -> OffsetMisfit | None:
    """`header_m` is by group from the near end, and 0 where not given. None if all is well, or unknown.

    A group fits if it is nearer to its own place than to the next one's. With gear abeam, some recorders
    write the distance along the line, so that will do as well.
    """
    source, streamer = subline.source, subline.streamer
    misfit = _misfit(np.abs(header_m), subline.offsets_m, subline.group_interval_m)
    if misfit and source.starboard_m != streamer.starboard_m:
        along_m = streamer.astern_m - source.astern_m + streamer.behind_m
        if _misfit(np.abs(header_m), along_m, subline.group_interval_m) is None:
            return None
    return misfit


def _misfit(header_m: Floats, stated_m: Floats, group_interval_m: float) -> OffsetMisfit | None:
    given = header_m > 0
    if len(np.unique(header_m[given])) < 2:
        return None
    allowed_m = np.maximum(max(group_interval_m / 2, ROUNDING_M), STRETCH * stated_m)
    header_m = min(
        (header_m / unit for unit in DECIMALS), key=lambda m: float(abs(m - stated_m)[given].sum())
    )
    errors = np.abs(header_m - stated_m) / allowed_m * given
    out, worst = errors > 1, int(errors.argmax())
    if not out.any():
        return None
    at_near_end = bool(out[:NEAR_TRACES].any())
    return OffsetMisfit(int(out.sum()), worst, float(header_m[worst]), float(stated_m[worst]), at_near_end)
