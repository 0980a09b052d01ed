"""Well logs: cleaning, time from the sonic, porosity and saturation. Depths rise along each array."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import median_filter

from fieldqc.arrays import Floats, spans
from fieldqc.series import mean_between

# A skipped cycle lasts a few samples. The thinnest beds of interest, 3 m, outlast this window.
_SKIP_WINDOW_M = 2.0
_SKIP_SHARE = 0.5  # the Adriatic study's limit; a lower one takes thin clays too, and shortens the times
_LONGEST_FILL_M = 3.0  # a longer gap could hide a bed
# A stretch this long, and this much straighter than the rest of its log, was drawn and not measured.
_PADDED_M, _PADDED_SHARE = 10.0, 0.02
_LEAST_ROUGHNESS = 2e-4  # a tool's noise is well above this share of its reading; a blocked log has none
# Between two check shots, of their time apart: dispersion and a damaged wall give a few percent.
_MOST_DRIFT, _PICK_ERROR_MS = 0.1, 5.0
NEAR_LOG_M = 50.0  # over this far, the sonic's last value stands in for it to about 5 ms


def without_skips(depth_m: Floats, slowness: Floats) -> Floats:
    """NaN where the sonic is far slower than its running median: the tool has timed a later cycle."""
    half = max(round(_SKIP_WINDOW_M / 2 / np.median(np.diff(depth_m))), 2)
    # Gaps are closed up, not filled: a skip at the edge of one would fill it, and be its own median.
    usual, known = slowness.copy(), np.isfinite(slowness)
    usual[known] = median_filter(slowness[known], 2 * half + 1, mode="mirror")
    return np.where(slowness > (1 + _SKIP_SHARE) * usual, np.nan, slowness)


def without_padding(depth_m: Floats, values: Floats) -> Floats:
    """NaN where a rough log runs dead straight: someone has filled a casing or a gap with a line."""
    bends = abs(np.diff(values, 2)) / values[1:-1]
    kept, known = values.copy(), bends[np.isfinite(bends)]
    if len(known) and (usual := np.median(known)) > _LEAST_ROUGHNESS:
        for start, stop in spans(bends < _PADDED_SHARE * usual):
            if depth_m[stop] - depth_m[start] > _PADDED_M:
                kept[start : stop + 2] = np.nan
    return kept


def bridged(position: Floats, values: Floats) -> Floats:
    """Linear across every gap, and held beyond the ends."""
    known = np.isfinite(values)
    return np.interp(position, position[known], values[known]) if known.any() else values


def smoothly_bridged(depth_m: Floats, values: Floats) -> Floats:
    """As `bridged`, but from the median of the last `NEAR_LOG_M`: a log's very end is often wrong."""
    ends = values.copy()
    for start, stop in spans(np.isfinite(values)):
        run_m, run = depth_m[start:stop], values[start:stop]
        ends[[start, stop - 1]] = [
            np.median(run[abs(run_m - end_m) < NEAR_LOG_M]) for end_m in run_m[[0, -1]]
        ]
    return np.where(np.isnan(values), bridged(depth_m, ends), values)


def short_gaps_filled(depth_m: Floats, values: Floats) -> Floats:
    filled = bridged(depth_m, values)
    for start, stop in spans(np.isnan(values)):
        if start == 0 or stop == len(values) or depth_m[stop - 1] - depth_m[start] > _LONGEST_FILL_M:
            filled[start:stop] = np.nan
    return filled


class TimeDepth(NamedTuple):
    """Two-way time against depth, both from sea level. There is no value beyond the ends."""

    depth_m: Floats
    time_ms: Floats

    def time_at(self, depth_m: Floats | float) -> Floats:
        return np.asarray(np.interp(depth_m, self.depth_m, self.time_ms, np.nan, np.nan))

    def depth_at(self, time_ms: Floats | float) -> Floats:
        return np.asarray(np.interp(time_ms, self.time_ms, self.depth_m, np.nan, np.nan))


def through_pairs(pairs: Floats) -> TimeDepth:
    """Straight from sea level through rows of depth and time."""
    return TimeDepth(*np.vstack([[0, 0], pairs[pairs[:, 0] > 0]]).T)


def sonic_times(depth_m: Floats, vp_m_s: Floats, pairs: Floats) -> tuple[TimeDepth, Floats]:
    """Twice the integral of slowness, hung from one pair of depth and time and stretched between several.

    Pairs in or near the log are used, or else the nearest one. Also returns the drift at each pair: the
    unstretched sonic, hung from the first pair used, less the pair's time. It is NaN at the others.
    """
    top, base = np.flatnonzero(np.isfinite(vp_m_s))[[0, -1]]
    logged_m, slowness = depth_m[top : base + 1], smoothly_bridged(depth_m, 2000 / vp_m_s)[top : base + 1]
    own_ms = cumulative_trapezoid(slowness, logged_m, initial=0)
    outside_m = pairs[:, 0] - pairs[:, 0].clip(*logged_m[[0, -1]])
    ends = [np.median(slowness[abs(logged_m - end_m) < NEAR_LOG_M]) for end_m in logged_m[[0, -1]]]
    at_pairs_ms = np.interp(pairs[:, 0], logged_m, own_ms) + outside_m * np.where(outside_m < 0, *ends)
    used = abs(outside_m) <= max(NEAR_LOG_M, abs(outside_m).min())
    late_ms = at_pairs_ms - pairs[:, 1]
    times_ms = own_ms - np.interp(own_ms, at_pairs_ms[used], late_ms[used])
    rest = np.array(through_pairs(pairs))
    above = (rest[0] < logged_m[0]) & (rest[1] < times_ms[0])
    below = (rest[0] > logged_m[-1]) & (rest[1] > times_ms[-1])
    whole = np.hstack([rest[:, above], [logged_m, times_ms], rest[:, below]])
    return TimeDepth(*whole), np.where(used, late_ms - late_ms[used][0], np.nan)


def worst_drift(times_ms: Floats, drift_ms: Floats) -> tuple[int, int] | None:
    """The two check shots between which the sonic differs from them most, if by more than rock explains."""
    excess_ms = abs(drift_ms - drift_ms[:, None]) - _MOST_DRIFT * abs(times_ms - times_ms[:, None])
    first, last = sorted(divmod(int(np.nanargmax(excess_ms)), len(times_ms)))
    return (first, last) if excess_ms[first, last] > _PICK_ERROR_MS else None


def in_time(time_ms: Floats, values: Floats, axis_ms: Floats) -> Floats:
    """A log's mean over each sample of a trace. Gaps are bridged; there is NaN above and below the log."""
    known, half_ms = np.isfinite(time_ms + values), (axis_ms[1] - axis_ms[0]) / 2
    time_ms, starts_ms, ends_ms = time_ms[known], axis_ms - half_ms, axis_ms + half_ms
    logged = (starts_ms >= time_ms.min(initial=np.inf)) & (ends_ms <= time_ms.max(initial=-np.inf))
    return np.where(logged, mean_between(starts_ms, ends_ms, time_ms, values[known]), np.nan)


def density_porosity(density_g_cm3: Floats, grain_g_cm3: float, fluid_g_cm3: float) -> Floats:
    """(grain - bulk) / (grain - fluid), from 0 to 1. It reads too high in gas, and low in heavy minerals."""
    return np.clip((grain_g_cm3 - density_g_cm3) / (grain_g_cm3 - fluid_g_cm3), 0, 1)


def water_saturation(
    resistivity_ohm_m: Floats, porosity: Floats, water_ohm_m: float, archie: tuple[float, float, float]
) -> Floats:
    """Sw = (a Rw / (porosity^m Rt))^(1/n), at most 1 (Archie, 1942). It holds for rock with no clay."""
    a, m, n = archie
    with np.errstate(divide="ignore"):
        return np.asarray(np.minimum((a * water_ohm_m / porosity**m / resistivity_ohm_m) ** (1 / n), 1))


def water_resistivity_ohm_m(deflection_mv: float, filtrate_ohm_m: float, temperature_c: float) -> float:
    """From a thick clean sand's self-potential less the clay's: SP = -(61 + 0.133 degF) log10(Rmf / Rw).

    It takes both waters to be solutions of common salt, which fails in fresh water and in strong brine.
    """
    return float(filtrate_ohm_m * 10 ** (deflection_mv / (61 + 0.133 * (32 + 1.8 * temperature_c))))


def cross_plot(pairs: Floats, at: Floats) -> Floats:
    """The power law y = a x^b, fitted to the logarithms of the two rows x and y, and read `at` some x."""
    return np.asarray(np.exp(np.polyval(np.polyfit(np.log(pairs[0]), np.log(pairs[1]), 1), np.log(at))))
