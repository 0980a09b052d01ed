"""Automatic velocity picks that hang from the seabed and follow primaries.

Multiples are often the brightest peaks of a marine spectrum. They give themselves away twice: each
lies one trip through the water below another event, and a chain of them implies rock as slow as water.
"""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Bools, Floats, Ints, Samples
from fieldqc.seismic.filters import running_mean
from fieldqc.seismic.semblance import Spectrum
from fieldqc.seismic.velocity import VelocityFunction

FASTEST_ROCK_M_S = 6500.0
# However deep it lies, overpressured shale may be no faster than this.
HIGHEST_FLOOR_M_S = 2400.0
# Assumed where nothing can be picked: interval velocity gained for each second below the seabed.
USUAL_GRADIENT_M_S2 = 700.0
FASTEST_ASSUMED_M_S = 4500.0
# Noise reaches this many times 1 / traces in about one window in 10,000.
NOISE_MARGIN = 5.0
FAINTEST_SEMBLANCE = 0.04
# Real noise is alike from trace to trace, so it is also measured: as the mean semblance at a peak's
# velocity and above, where no multiple lies, over this many windows each way.
BACKGROUND_WINDOWS = 12
BACKGROUND_MARGIN = 8.0  # at 5, the deep picks of real records still climb through noise
NOISE_SHARE = 0.5  # of the least semblance: what a peak must pay before it is worth anything
CREST = 0.8  # of a peak's strength: velocities that reach this stack about as well
LOOSEST = 0.12  # as a share of the velocity: a pick with more error than this tells less than a guess
# Noise and side echoes stack best at high velocities, so only a clear peak may put hard rock under soft.
CLEAR = 0.5  # semblance; on real records, ladders of such peaks reach about a third
HARD_ROCK_M_S = 4000.0  # sand and shale are slower
HARDER = 1.3  # times the rms velocity of the rock above: more than compaction gives
MULTIPLE_WEIGHT = 0.15
# Costs, in semblance: of any pick, and of the squared log of a change in interval velocity.
PICK_COST = 0.02
RISE_COST = 0.6
FALL_COST = 1.5
MOST_PEAKS = 150
# A peak is beyond suspicion once its rock outruns water by this many times the usual margin.
SAFELY_ROCK = 1.4


class Origin(StrEnum):
    SEABED = "seabed"
    SEMBLANCE = "semblance"
    ASSUMED = "assumed"
    OPERATOR = "operator"
    SURVEY_FILE = "survey file"


class Pick(NamedTuple):
    time_ms: float
    velocity_m_s: float
    origin: Origin
    semblance: float | None = None
    error_m_s: float | None = None  # half the width of the peak's crest


class _Peaks(NamedTuple):
    times_ms: Floats
    velocities_m_s: Floats
    semblances: Floats
    noise: Floats  # the part of each semblance that may be noise
    errors_m_s: Floats


@dataclass(frozen=True)
class Seabed:
    """What is known before any pick."""

    time_ms: float
    water_m_s: float
    refraction_m_s: float | None = None


def function_of(picks: list[Pick]) -> VelocityFunction:
    return VelocityFunction(tuple(p.time_ms for p in picks), tuple(p.velocity_m_s for p in picks))


def assumed_picks(seabed: Seabed, end_ms: float) -> list[Pick]:
    """The function to stack with when there is nothing to pick."""
    return _continued([Pick(seabed.time_ms, seabed.water_m_s, Origin.SEABED)], seabed, end_ms)


def pick_velocities(spectrum: Spectrum, seabed: Seabed, window_ms: float, gradient_m_s2: float) -> list[Pick]:
    """The strongest chain of peaks that real layers could give, continued to the end of the record.

    A layer must be faster than water by `gradient_m_s2` for each second that it lies below the seabed.
    """
    peaks = _peaks(spectrum, seabed.time_ms + window_ms, window_ms)
    at_seabed = seabed.time_ms, seabed.water_m_s, 1.0, 0.0, 0.0
    times_ms, velocities_m_s, semblances, noise, errors_m_s = map(np.append, at_seabed, peaks)
    suspect = _multiples(times_ms, velocities_m_s, semblances, seabed, window_ms)
    residuals = _layer_residuals(times_ms, velocities_m_s, seabed, window_ms, gradient_m_s2)
    hard = _hard_under_soft(times_ms, velocities_m_s, seabed)
    # A very clear peak needs no credit: were it a multiple, the event that it echoes would show too.
    credit = np.maximum(_credit(times_ms, velocities_m_s, seabed), semblances**2)
    worth = (semblances - noise) * credit * np.where(suspect, MULTIPLE_WEIGHT, 1)
    picks = [Pick(seabed.time_ms, seabed.water_m_s, Origin.SEABED)]
    for at in _best_chain(worth - PICK_COST - hard * (CLEAR - semblances).clip(0), residuals):
        found = float(times_ms[at]), float(velocities_m_s[at])
        picks.append(Pick(*found, Origin.SEMBLANCE, float(semblances[at]), float(errors_m_s[at])))
    if seabed.refraction_m_s and len(picks) > 1:
        picks[1:1] = _knee(picks[0], picks[1])
    return _continued(picks, seabed, float(spectrum.times_ms[-1]))


def _peaks(spectrum: Spectrum, after_ms: float, window_ms: float) -> _Peaks:
    """Those that stand clear of noise and fix a velocity, earliest first."""
    strength = spectrum.semblance * np.sqrt(spectrum.power.clip(0))
    reach = max(round(window_ms / (spectrum.times_ms[1] - spectrum.times_ms[0])), 1)
    least = np.clip(NOISE_MARGIN / np.maximum(spectrum.traces, 1), FAINTEST_SEMBLANCE, 0.7)
    background = _background(spectrum.semblance, BACKGROUND_WINDOWS * reach)
    least = np.maximum(least, np.minimum(BACKGROUND_MARGIN * background, 0.7))
    clear = (spectrum.semblance >= least) & (spectrum.times_ms > after_ms)
    # At the very end only the nearest traces are left, and they agree at any velocity.
    clear[:, -2 * reach :] = False
    clear[[0, -1]] = False
    clear[1:-1] &= (strength[1:-1] > strength[:-2]) & (strength[1:-1] >= strength[2:])
    sample, trial = np.nonzero(clear.T)
    around = sliding_window_view(np.pad(strength, ((2, 2), (reach, reach))), (5, 2 * reach + 1))
    keep = strength[trial, sample] >= around[trial, sample].max(axis=(1, 2), initial=0)
    sample, trial = sample[keep], trial[keep]
    errors_m_s = _crest_errors_m_s(strength[:, sample], trial, spectrum.velocities_m_s)
    # A short spread cannot tell a deep event's velocity from any higher one: that is no pick.
    keep = errors_m_s <= LOOSEST * spectrum.velocities_m_s[trial]
    sample, trial, errors_m_s = sample[keep], trial[keep], errors_m_s[keep]
    strongest = np.sort(np.argsort(-strength[trial, sample], kind="stable")[:MOST_PEAKS])
    sample, trial = sample[strongest], trial[strongest]
    slower, peak, faster = (strength[trial + side, sample].astype(float) for side in (-1, 0, 1))
    vertex = trial + 0.5 * (faster - slower) / (2 * peak - slower - faster)
    velocities_m_s = np.interp(vertex, np.arange(len(strength)), spectrum.velocities_m_s)
    semblances, noise = (values[trial, sample].astype(float) for values in (spectrum.semblance, least))
    return _Peaks(
        spectrum.times_ms[sample], velocities_m_s, semblances, NOISE_SHARE * noise, errors_m_s[strongest]
    )


def _background(semblance: Samples, reach: int) -> Samples:
    """The mean within `reach` samples, over each trial velocity and all faster ones."""
    faster = np.cumsum(semblance[::-1], axis=0) / np.arange(1, len(semblance) + 1, dtype=np.float32)[:, None]
    return running_mean(faster[::-1], 2 * reach + 1)


def _crest_errors_m_s(strength: Samples, tops: Ints, trials_m_s: Floats) -> Floats:
    """For each column's peak, half the span of velocities on its crest; infinite if it has no end."""
    trials = np.arange(len(strength))[:, None]
    off = strength < CREST * strength[tops, np.arange(len(tops))]
    slower = np.where(off & (trials < tops), trials, 0).max(axis=0)
    faster = np.where(off & (trials > tops), trials, len(strength) - 1).min(axis=0)
    # The crest ends somewhere between the last trial on it and the first off it.
    span_m_s = (trials_m_s[faster] + trials_m_s[faster - 1] - trials_m_s[slower] - trials_m_s[slower + 1]) / 2
    return np.where(off[-1], span_m_s / 2, np.inf)


def _multiples(
    times_ms: Floats, velocities_m_s: Floats, semblances: Floats, seabed: Seabed, window_ms: float
) -> Bools:
    """Peaks that lie where another, with one more trip through the water, would."""
    echo_ms = times_ms + seabed.time_ms
    echo_m_s = np.sqrt((velocities_m_s**2 * times_ms + seabed.water_m_s**2 * seabed.time_ms) / echo_ms)
    matches = np.abs(times_ms[:, None] - echo_ms) <= 0.75 * window_ms
    matches &= np.abs(velocities_m_s[:, None] / echo_m_s - 1) <= 0.025
    matches &= (semblances >= 0.5 * semblances[:, None]) & (times_ms < times_ms[:, None])
    return np.asarray(matches.any(axis=1))


def _credit(times_ms: Floats, velocities_m_s: Floats, seabed: Seabed) -> Floats:
    """Up to 1 for a peak well into rock: the nearer to water's velocity, the likelier a multiple."""
    buried_ms = (times_ms - seabed.time_ms).clip(1)
    summed = velocities_m_s**2 * times_ms - seabed.water_m_s**2 * seabed.time_ms
    excess_m_s = np.sqrt(summed.clip(0) / buried_ms) - seabed.water_m_s
    usual_m_s = _assumed_m_s(seabed, buried_ms / 2000) - seabed.water_m_s
    return np.asarray((excess_m_s / (SAFELY_ROCK * usual_m_s)).clip(0.3, 1) ** 2)


def _intervals_m_s(times_ms: Floats, velocities_m_s: Floats) -> Floats:
    """By Dix's formula, from each peak (rows) down to each other."""
    summed = velocities_m_s**2 * times_ms
    return np.asarray(np.sqrt((summed - summed[:, None]).clip(1) / (times_ms - times_ms[:, None]).clip(1e-3)))


def _hard_under_soft(times_ms: Floats, velocities_m_s: Floats, seabed: Seabed) -> Bools:
    """The layers, from each peak down to each other, that are hard rock and far faster than all above."""
    intervals_m_s = _intervals_m_s(times_ms, velocities_m_s)
    above_m_s = np.maximum(intervals_m_s[0], seabed.refraction_m_s or 0)
    above_m_s[0] = np.inf  # the seabed itself may be any rock
    return np.asarray(intervals_m_s > np.maximum(HARD_ROCK_M_S, HARDER * above_m_s[:, None]))


def _layer_residuals(
    times_ms: Floats, velocities_m_s: Floats, seabed: Seabed, window_ms: float, gradient_m_s2: float
) -> Floats:
    """Log of interval over usual velocity, from each peak (rows) down to each other; NaN if no rock fits."""
    thickness_ms = times_ms - times_ms[:, None]
    interval_m_s = _intervals_m_s(times_ms, velocities_m_s)
    buried_s = ((times_ms + times_ms[:, None]) / 2 - seabed.time_ms) / 1000
    floor_m_s = np.minimum(0.98 * seabed.water_m_s + gradient_m_s2 * buried_s, HIGHEST_FLOOR_M_S)
    floor_m_s = np.maximum(floor_m_s, 0.7 * (seabed.refraction_m_s or 0))
    floor_m_s = np.maximum(floor_m_s, 0.95 * velocities_m_s[:, None])
    possible = (interval_m_s >= floor_m_s) & (interval_m_s <= FASTEST_ROCK_M_S)
    # Dix's formula turns small errors in close picks into wild layers.
    possible &= thickness_ms >= np.maximum(2 * window_ms, 0.04 * times_ms)
    return np.where(possible, np.log(interval_m_s / _assumed_m_s(seabed, buried_s)), np.nan)


def _best_chain(worth: Floats, residuals: Floats) -> list[int]:
    """The peaks after the first whose worth, less the cost of the contrasts between layers, is greatest.

    `worth` is of each peak (columns) as the foot of a layer from each other.
    """
    # total[i, j] is the best score of a chain whose last layer runs from peak i down to peak j.
    total, above = np.full(residuals.shape, -np.inf), np.zeros(residuals.shape, int)
    total[0] = worth[0] - _contrast_cost(residuals[0])
    for top in range(1, len(worth)):
        scores = total[:top, top, None] - _contrast_cost(residuals[top] - residuals[:top, top, None])
        above[top], total[top] = scores.argmax(axis=0), scores.max(axis=0) + worth[top]
    if total.max() <= 0:
        return []
    top, foot = divmod(int(total.argmax()), len(worth))
    chain = [foot]
    while top:
        chain.append(top)
        top, foot = int(above[top, foot]), top
    return chain[::-1]


def _contrast_cost(change: Floats) -> Floats:
    return np.where(np.isnan(change), np.inf, np.where(change > 0, RISE_COST, FALL_COST) * change**2)


def _assumed_m_s(seabed: Seabed, buried_s: Floats) -> Floats:
    compacted_m_s = np.minimum(seabed.water_m_s + USUAL_GRADIENT_M_S2 * buried_s.clip(0), FASTEST_ASSUMED_M_S)
    return np.asarray(np.maximum(compacted_m_s, seabed.refraction_m_s or 0))


def below(pick: Pick, time_ms: float, interval_m_s: float) -> Pick:
    """The assumed point at the foot of a layer that starts at `pick`."""
    summed = pick.velocity_m_s**2 * pick.time_ms + interval_m_s**2 * (time_ms - pick.time_ms)
    return Pick(time_ms, (summed / time_ms) ** 0.5, Origin.ASSUMED)


def _steps_ms(start_ms: float, end_ms: float) -> list[float]:
    """Times from `start_ms` to `end_ms`, both left out, close enough to join with straight lines."""
    count = int(np.ceil(np.log(end_ms / max(start_ms, 10)) / np.log(1.5)))
    return [
        round(time_ms, 1)
        for time_ms in np.geomspace(max(start_ms, 10), end_ms, max(count, 1) + 1)[1:-1].tolist()
    ]


def _knee(seabed: Pick, first: Pick) -> list[Pick]:
    """Under a hard seabed the rms velocity leaps and then levels off: a straight line would miss that."""
    summed = first.velocity_m_s**2 * first.time_ms - seabed.velocity_m_s**2 * seabed.time_ms
    interval_m_s = (summed / (first.time_ms - seabed.time_ms)) ** 0.5
    return [below(seabed, time_ms, interval_m_s) for time_ms in _steps_ms(seabed.time_ms, first.time_ms)]


def _continued(picks: list[Pick], seabed: Seabed, end_ms: float) -> list[Pick]:
    """Carry the function to `end_ms` through usual rock: held level, it would favour multiples."""
    if end_ms < 1.05 * picks[-1].time_ms:
        return picks
    for time_ms in [*_steps_ms(picks[-1].time_ms, end_ms), end_ms]:
        buried_s = np.array((time_ms + picks[-1].time_ms) / 2 - seabed.time_ms) / 1000
        interval_m_s = max(float(_assumed_m_s(seabed, buried_s)), picks[-1].velocity_m_s)
        picks = [*picks, below(picks[-1], time_ms, interval_m_s)]
    return picks
