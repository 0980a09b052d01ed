"""Readings that come at uneven times, with gaps."""

from typing import TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation.geodesy import bearing_deg, towards

Number = TypeVar("Number", np.float64, np.complex128)

LONGEST_GAP_S = 190.0  # that anything is carried across: two readings lost, at one a minute


def usual_interval_s(time_s: Floats) -> float:
    steps = np.diff(time_s)
    steps = np.sort(steps[steps > 0])
    return float(steps[(len(steps) - 1) // 2]) if len(steps) else 1.0


def gap_limit_s(time_s: Floats, least_s: float) -> float:
    """The longest wait that is no more than two lost readings."""
    return min(max(least_s, 3.2 * usual_interval_s(time_s)), LONGEST_GAP_S)


def since_and_until_s(at_s: Floats, time_s: Floats) -> tuple[Floats, Floats]:
    """Seconds since the last reading and until the next: both 0 at a reading, infinite where none is."""
    padded = np.concatenate([[-np.inf], time_s, [np.inf]])
    return (
        at_s - padded[np.searchsorted(time_s, at_s, "right")],
        padded[np.searchsorted(time_s, at_s, "left") + 1] - at_s,
    )


def sampled(
    at_s: Floats, time_s: Floats, values: NDArray[Number], gap_s: float, hold_s: float = 0.9
) -> NDArray[Number]:
    """Interpolated across gaps up to `gap_s`, held for `hold_s` beside longer ones, and NaN beyond."""
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    result = np.full(len(at_s), np.nan, values.dtype) * values.dtype.type(1)
    if len(time_s):
        since_s, until_s = since_and_until_s(at_s, time_s)
        spanned = since_s + until_s <= gap_s
        found = spanned | (np.minimum(since_s, until_s) <= hold_s)
        nearest_s = np.where(since_s <= until_s, at_s - since_s, at_s + until_s)
        result[found] = np.interp(np.where(spanned, at_s, nearest_s)[found], time_s, values)
    return result


def sampled_deg(at_s: Floats, time_s: Floats, degrees: Floats, gap_s: float) -> Floats:
    """As `sampled`, the short way round through north."""
    return bearing_deg(sampled(at_s, time_s, towards(degrees), gap_s))


def running_median(values: Floats, half: int) -> Floats:
    """Near each end, the median of the first or last whole window."""
    if len(values) <= 2 * half:
        return np.full(len(values), np.median(values) if len(values) else np.nan)
    middle = np.sort(sliding_window_view(values, 2 * half + 1), axis=1)[:, half]
    medians: Floats = middle[(np.arange(len(values)) - half).clip(0, len(middle) - 1)]
    return medians


def episodes(time_s: Floats, flags: Bools, apart_s: float) -> list[Ints]:
    """The indices of the flagged readings, grouped where no more than `apart_s` lies between them."""
    flagged = np.flatnonzero(flags)
    return np.split(flagged, np.flatnonzero(np.diff(time_s[flagged]) > apart_s) + 1) if len(flagged) else []
