"""Swell statics for gear towed at the surface, from the seabed's echo.

Every trace's seabed time is reduced to zero offset. Their mean at one midpoint comes from many shots and
groups, each at another phase of the swell, so it is the seabed's real shape. What each trace has left is its
static. This is the surface-consistent model of residual statics, with the structure term solved first.
"""

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.filters import bandpass, resample
from fieldqc.seismic.recipe import Recipe
from fieldqc.seismic.water_bottom import water_bottom_ms

DEEPEST_M = 2.0  # a streamer towed deeper is held by its birds, and does not ride the swell
MOST_MS = 3.0  # source and group together, 4.5 m of water: no survey of this kind goes on in more
ROUGHER = 1.25  # `roughness` that chance does not give a true static in `_FEWEST_STEPS`
_FEWEST_STEPS = 40
_CLEAR = 4.0  # times the median size of the samples about it, for a peak to be an echo
_PICKS_WANTED = 24  # within one standard deviation, so that they have met every phase of the swell
_GUIDES = 6  # the nearest traces, which give the seabed's time for all


def seabed_times_ms(
    traces: Samples, interval_ms: float, delay_ms: float, offsets_m: Floats, recipe: Recipe
) -> Floats:
    """The echo's greatest positive peak on each trace, from near to far; NaN where none stands out.

    `offsets_m` and the result have a row for each source that may have fired. The sign is fixed, since a
    choice made anew at each shot would put some shots half a period out.
    """
    traces = bandpass(np.nan_to_num(traces, posinf=0, neginf=0), interval_ms, recipe.low_hz, recipe.high_hz)
    least = _CLEAR * np.median(abs(traces[:, ::8]), axis=1)
    return np.array([_peaks_ms(traces, least, interval_ms, delay_ms, each, recipe) for each in offsets_m])


def _peaks_ms(
    traces: Samples, least: Samples, interval_ms: float, delay_ms: float, offsets_m: Floats, recipe: Recipe
) -> Floats:
    times_ms = np.full(len(traces), np.nan)
    count = max(traces.shape[1] + round(delay_ms / interval_ms), 2)
    near = resample(traces[:_GUIDES], interval_ms, delay_ms, interval_ms, count)
    guide_ms = water_bottom_ms(near, interval_ms, offsets_m[:_GUIDES], recipe.water_m_s, recipe.window_ms)
    if guide_ms is None:
        return times_ms
    half = max(round((MOST_MS + recipe.window_ms / 2) / interval_ms), 2)
    direct_ms = 1000 * offsets_m / recipe.water_m_s
    due = np.round((np.hypot(guide_ms, direct_ms) - delay_ms) / interval_ms).astype(np.int64)
    at = due[:, None] + np.arange(-half, half + 1)
    window = np.take_along_axis(traces, at.clip(0, traces.shape[1] - 1), 1)
    best = window[:, 1:-1].argmax(axis=1) + 1
    before, peak, after = np.take_along_axis(window, best[:, None] + np.arange(-1, 2), 1).T
    clear = (peak > least) & (peak > before) & (peak >= after)
    clear &= (at[:, -1] < traces.shape[1]) & (
        at[:, 0] * interval_ms + delay_ms > direct_ms + recipe.window_ms
    )
    between = (before - after)[clear] / (2 * (before + after - 2 * peak)[clear])
    times_ms[clear] = delay_ms + interval_ms * ((at[:, 0] + best)[clear] + between)
    return times_ms


def smoothing_cdps(fold: float) -> float:
    """The standard deviation of the bell that smooths the seabed: no wider than enough picks need."""
    return min(max(_PICKS_WANTED / fold, 0.5), 2.5)


def statics_ms(times_ms: Floats, direct_ms: Floats, cdps: Floats, smoothing_cdps: float) -> Floats:
    """How late swell made each echo. All are (shots, groups); `cdps` are the midpoints, not rounded.

    A trace with no echo takes its neighbours' static, and a shot with none takes 0.
    """
    with np.errstate(invalid="ignore"):
        vertical_ms = np.sqrt(times_ms**2 - direct_ms**2)
    at = 4 * cdps / smoothing_cdps  # four cells to the bell's standard deviation
    first = np.floor(at.min()) - 12
    cells, bell = (np.round(at) - first).astype(np.int64), np.exp(-0.5 * (np.arange(-12, 13) / 4) ** 2)
    used, late_ms = np.isfinite(vertical_ms), np.zeros_like(times_ms)
    # The first pass finds the picks that are not the seabed, and the second does without them.
    for _ in range(2):
        sums, counts = (
            np.convolve(np.bincount(cells[used], weights, cells.max() + 13), bell, "same")
            for weights in (vertical_ms[used], None)
        )
        seabed_ms = np.interp(at - first, np.arange(len(sums)), sums / np.maximum(counts, 1e-9))
        late_ms = times_ms - np.hypot(seabed_ms, direct_ms)
        used &= abs(late_ms) <= MOST_MS
    groups = np.arange(times_ms.shape[1])
    for row, known in zip(late_ms, used, strict=True):
        row[:] = np.interp(groups, groups[known], row[known]) if known.any() else 0
    # Swell is smooth along a cable, and a pick on the wrong peak is not.
    late_ms[:, 1:-1] = np.median([late_ms[:, :-2], late_ms[:, 1:-1], late_ms[:, 2:]], axis=0)
    return late_ms


def roughness(times_ms: Floats, late_ms: Floats) -> float:
    """The seabed's mean step from shot to shot with these statics, over that with none; NaN from too few.

    Both are (shots, groups). A true static takes the swell out of those steps, and a false one adds its own.
    The greatest tenth are left out, as picks on another peak.
    """
    steps = abs(np.diff([times_ms - late_ms, times_ms], axis=1))
    known = np.isfinite(steps).all(axis=0)
    if known.any(axis=1).sum() < _FEWEST_STEPS:
        return np.nan
    corrected, plain = np.sort(steps[:, known])[:, : known.sum() * 9 // 10].mean(axis=1)
    return float(corrected / plain) if plain else np.nan
