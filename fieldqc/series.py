"""Readings that come at uneven times, with gaps.

There are two rules for a gap. Navigation bridges two lost readings and holds the last for a moment
(`sampled`, `gap_limit_s`), since a shot must be placed at once. Gravity and magnetics bridge one and
never hold (`interpolate`), since a made-up value would go into a filter or a crossover.
"""

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Floats, Ints, nan_median, sliding

Number = TypeVar("Number", np.float64, np.complex128)
Lasting = TypeVar("Lasting", bound=tuple[Any, ...])  # a start and an end, and then anything

LONGEST_GAP_S = 190.0  # that anything is carried across: two readings lost, at one a minute
_SPIKE_RATIO = 8.0
_SPIKE_NEIGHBOURS = 10


def usual_interval_s(time_s: Floats) -> float:
    """The median step between distinct times; a second where there is none."""
    steps = np.diff(time_s)
    steps = np.sort(steps[steps > 0])
    return float(steps[(len(steps) - 1) // 2]) if len(steps) else 1.0


def gap_limit_s(time_s: Floats, least_s: float) -> float:
    """The longest wait that is no more than two lost readings."""
    return min(max(least_s, 3.2 * usual_interval_s(time_s)), LONGEST_GAP_S)


def since_and_until_s(at_s: Floats, time_s: Floats) -> tuple[Floats, Floats]:
    """Seconds since the last reading and until the next: both 0 at a reading, infinite where none is."""
    padded = np.concatenate([[-np.inf], time_s, [np.inf]])
    passed = np.searchsorted(time_s, at_s, "right")
    since_s = at_s - padded[passed]
    return since_s, np.where(since_s == 0, 0, padded[passed + 1] - at_s)


def sampled(
    at_s: Floats, time_s: Floats, values: NDArray[Number], gap_s: float, hold_s: float = 0.9
) -> NDArray[Number]:
    """Interpolated across gaps up to `gap_s`, held for `hold_s` beside longer ones, and NaN beyond."""
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    unknown = values.dtype.type(np.nan) * values.dtype.type(1)  # in both parts, if it is complex
    if not len(time_s):
        return np.full(len(at_s), unknown)
    since_s, until_s = since_and_until_s(at_s, time_s)
    beside = np.flatnonzero(~(since_s + until_s <= gap_s))
    result = np.interp(at_s, time_s, values)
    at_s, since_s, until_s = at_s[beside], since_s[beside], until_s[beside]
    held = np.interp(np.where(since_s <= until_s, at_s - since_s, at_s + until_s), time_s, values)
    result[beside] = np.where(np.minimum(since_s, until_s) <= hold_s, held, unknown)
    return result


def sampled_deg(at_s: Floats, time_s: Floats, degrees: Floats, gap_s: float) -> Floats:
    """As `sampled`, the short way round through north."""
    turned: Floats = np.angle(sampled(at_s, time_s, np.exp(1j * np.radians(degrees)), gap_s), deg=True) % 360
    return turned


def running_median(values: Floats, half: int) -> Floats:
    """Near each end, the median of the first or last whole window."""
    if len(values) <= 2 * half:
        return np.full(len(values), np.median(values) if len(values) else np.nan)
    middle = np.sort(sliding(values, 2 * half + 1), axis=1)[:, half]
    return np.concatenate([middle[:1].repeat(half), middle, middle[-1:].repeat(half)])


def episodes(time_s: Floats, flags: Bools, apart_s: float) -> list[Ints]:
    """The indices of the flagged readings, grouped where no more than `apart_s` lies between them."""
    flagged = np.flatnonzero(flags)
    return np.split(flagged, np.flatnonzero(np.diff(time_s[flagged]) > apart_s) + 1) if len(flagged) else []


def spells(parts: Iterable[Lasting], apart: float) -> list[list[Lasting]]:
    """Parts in order of time, grouped where no more than `apart` lies between one's end and the next."""
    found: list[list[Lasting]] = []
    for part in parts:
        if not found or part[0] - found[-1][-1][1] > apart:
            found.append([])
        found[-1].append(part)
    return found


def longest_step_s(time_s: Floats, least_s: float = 0.0) -> float:
    """The longest wait that is no more than one lost reading, or `least_s`."""
    return max(least_s, 2.5 * usual_interval_s(time_s))


def interpolate(at_s: Floats, time_s: Floats, values: Floats, gap_s: float = 0.0) -> Floats:
    """Linear interpolation that gives NaN outside the values, and in gaps longer than `longest_step_s`."""
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if not len(time_s):
        return np.full(np.shape(at_s), np.nan)
    found = np.interp(at_s, time_s, values, left=np.nan, right=np.nan)
    gaps = np.flatnonzero(np.diff(time_s) > longest_step_s(time_s, gap_s))
    in_gap = np.searchsorted(time_s[gaps], at_s) > np.searchsorted(time_s[gaps + 1], at_s, "right")
    return np.where(in_gap, np.nan, found)


def mean_between(start_s: Floats, end_s: Floats, time_s: Floats, values: Floats) -> Floats:
    """The mean over each span of time, or over the part of it that the values cover."""
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if len(time_s) < 2:
        return np.full(len(start_s), np.nan)
    start_s, end_s = start_s.clip(time_s[0], time_s[-1]), end_s.clip(time_s[0], time_s[-1])
    total = np.concatenate([[0.0], np.cumsum(np.diff(time_s) * (values[1:] + values[:-1]) / 2)])
    gained: Floats = np.interp(end_s, time_s, total) - np.interp(start_s, time_s, total)
    return gained / np.where(end_s > start_s, end_s - start_s, np.nan)


def within(at_s: Floats, events_s: Floats, before_s: float, after_s: float) -> Bools:
    """Which times lie from `before_s` ahead of an event to `after_s` past it."""
    return np.searchsorted(events_s, at_s + before_s, side="right") > np.searchsorted(
        events_s, at_s - after_s
    )


def spikes(values: Floats, least: float) -> Bools:
    """One or two readings in a row that leave their neighbours by over `least`, and by far more than
    those differ among themselves: the crest of a steep anomaly, or of a swell, is no spike."""
    if len(values) < 5:
        return np.zeros(len(values), bool)
    mirrored = np.concatenate([values[2:0:-1], values, values[-2:-4:-1]])
    departure = abs(values - nan_median(sliding(mirrored, 5), axis=1))
    found = departure > least
    if not len(suspects := np.flatnonzero(found)):
        return found
    steps = np.pad(abs(np.diff(values)), _SPIKE_NEIGHBOURS, "reflect")
    around = sliding(steps, 2 * _SPIKE_NEIGHBOURS)[suspects]
    # The livelier side sets the scale, so that the first wave after a calm is not taken for a spike.
    usual = np.median(around.reshape(len(suspects), 2, _SPIKE_NEIGHBOURS), axis=2).max(axis=1)
    found[suspects] = departure[suspects] > _SPIKE_RATIO * usual
    return found


def rms(values: Floats) -> float:
    """Of the values that are known; NaN if none is."""
    known = values[np.isfinite(values)]
    return float(np.sqrt(np.mean(known**2))) if len(known) else np.nan
