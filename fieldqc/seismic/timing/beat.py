"""When shots were fired, and which were not, from stamps that are cut to the second."""

import numpy as np

from fieldqc.arrays import Floats, Ints, nan_median, neighbours, spans

CONTEXT = 40  # shots each side on which a result can depend, besides `CONTEXT_S`
CONTEXT_S = 20
_HALF = 10  # shots each side that give the local interval
_IRREGULAR = 1.3  # a firing control keeps within this ratio of its interval, in any sea
_COARSE_S = 3.0  # with shots further apart, a second's doubt is less than the shooting's own irregularity


def shot_interval_s(times_s: Floats) -> float:
    """The mean step, leaving out pauses; a median of stamps cut to the second would be 0 or 1."""
    steps_s = np.diff(times_s)
    if not len(steps_s):
        return 1.0
    usual_s = np.sort(steps_s)[(len(steps_s) - 1) // 2]
    cut_s = float((steps_s == np.round(steps_s)).all())
    return max(float(steps_s[steps_s <= 1.5 * usual_s + cut_s * (usual_s < 2)].mean()), 1e-3)


def shots_lost(stamps_s: Floats, numbers: Ints) -> Ints:
    """How many shots are missing before each record.

    Stamps G seconds apart are at least G - 1 apart in truth, so only that much counts as a gap. With
    several shots a second, a gap also shows as seconds that hold too few. A hole in the record numbers
    counts wherever the stamps leave time for it.
    """
    lost = np.zeros(len(stamps_s), np.int64)
    if len(stamps_s) < 3:
        return lost
    steps_s = np.diff(stamps_s)
    near = neighbours(steps_s, 2 * _HALF)
    middle_s = nan_median(near, axis=1)[:, None]
    interval_s = np.nanmean(np.where(near <= np.maximum(1.5 * middle_s, middle_s + 1), near, np.nan), axis=1)
    interval_s = np.maximum(interval_s, shot_interval_s(stamps_s) * (interval_s < 0.25))
    gap = steps_s - 1 > _IRREGULAR * interval_s
    lost[1:] = np.where(gap, np.maximum(np.round(steps_s / interval_s) - 1, 1), 0)
    if interval_s.min() < 0.6:
        _count_by_the_second(stamps_s, lost)
    rises = np.diff(numbers)
    holes = rises / max(np.median(rises), 1) - 1
    fits = (
        (holes >= 1)
        & (holes % 1 == 0)
        & (abs(steps_s - (holes + 1) * interval_s) <= 1 + interval_s * holes / 4)
    )
    lost[1:][fits] = holes[fits]
    return lost


def _count_by_the_second(stamps_s: Floats, lost: Ints) -> None:
    """A whole second's worth of shots lacking from successive seconds is a gap."""
    seconds = (stamps_s - stamps_s[0]).astype(np.int64)
    counts = np.bincount(seconds).astype(np.float64)
    rate = nan_median(neighbours(np.where(counts > 0, counts, np.nan), CONTEXT_S // 2)[counts > 0], axis=1)
    rate = np.interp(np.arange(len(counts)), np.flatnonzero(counts), rate)
    for start, stop in spans((counts < rate - 0.5) & (rate >= 2)):
        start, stop = max(start, 1), min(stop, len(counts) - 1)  # the first and last second are partial
        lacking = (rate - counts)[start:stop].sum()
        # At 2.1 shots a second, counts of 2 and 3 are both right; so each second may be one short.
        if (
            start < stop
            and lacking - np.count_nonzero(counts[start:stop] > rate[start:stop] / 2 - 0.1) >= rate[start]
        ):
            after = np.searchsorted(seconds, [start, stop])
            inside = np.arange(after[0], after[1] + 1)
            widest = inside[np.argmax((seconds[inside] - seconds[inside - 1]) * 2 - (inside == after[0]))]
            if np.count_nonzero(lost[inside]) <= 1:
                lost[widest] = round(lacking)


def firing_times_s(stamps_s: Floats, lost: Ints) -> Floats:
    """The likeliest time of each shot, which lies within the second of its stamp, and rises strictly.

    It is a straight line of time against shot count, fitted to the neighbours between two gaps.
    """
    times_s = stamps_s + 0.5
    for part in np.split(np.arange(len(stamps_s)), np.flatnonzero(lost)):
        if len(part) > 2 and (interval_s := shot_interval_s(stamps_s[part])) < _COARSE_S:
            half = max(_HALF, min(round(2 / interval_s), CONTEXT))
            times_s[part] = stamps_s[part[0]] + _local_line(times_s[part] - stamps_s[part[0]], half)
    # Room is left in each second for a millisecond between its shots.
    index = np.arange(len(stamps_s))
    rank = index - np.searchsorted(stamps_s, stamps_s)
    to_come = np.searchsorted(stamps_s, stamps_s, "right") - 1 - index
    within_ms = np.round(1000 * (times_s - stamps_s)).clip(rank, 999 - to_come)
    rising_ms = np.maximum.accumulate(1000 * stamps_s + within_ms - index) + index
    return np.asarray(rising_ms / 1000, np.float64)


def _local_line(values: Floats, half: int) -> Floats:
    near = neighbours(values, half)
    x = np.where(np.isnan(near), np.nan, np.arange(-half, half + 1.0))
    mean_x, mean = np.nanmean(x, axis=1), np.nanmean(near, axis=1)
    x = x - mean_x[:, None]
    return np.asarray(mean - mean_x * np.nansum(x * near, axis=1) / np.nansum(x * x, axis=1))
