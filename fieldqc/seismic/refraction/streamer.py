"""First breaks along a streamer, whose offsets bound when they can come."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.formats.records import Gather
from fieldqc.seismic.refraction.lobes import DYNAMIC_RANGE, Listener, Lobes
from fieldqc.seismic.refraction.neighbours import (
    SIDE,
    expected,
    expected_from_beyond,
    median,
    running_median,
    supported,
    traces_from_a_pick,
    windows,
)
from fieldqc.seismic.refraction.picks import Picks, confidence, dominant_period_ms

FASTEST_ROCK_M_S = 7000.0
LATE_SHARE, LATE_MS = 0.04, 40.0  # after the direct wave: room for a wrong water velocity or a late gun
LATE_PERIODS = 3.0  # in place of LATE_MS where it is less: by then a sparker's seabed echo may have come
AHEAD_SHARE = 0.01  # of the direct wave's time: the usual error of a stated water velocity
ECHO_RATIO = 4.0  # of the first echo to all before it; a bed under a ringing hard seabed is never so loud
NEAR_GROUPS = 48  # ample for the water's velocity and the gun's lag, and hardly dearer than a dozen
SCOUT_RATIO, MOST_SCOUTS = 1.08, 64  # from one scout's offset to the next; they span 1 to 130
AGREE_PERIODS = 0.12
SEARCH_PERIODS = 0.25
GUIDED_SNR, ALONE_SNR, FADING_SNR, SHARP_SNR = 2.5, 4.0, 10.0, 60.0
ROUNDS = 3


class _Due(NamedTuple):
    """For each trace, in samples."""

    earliest: Floats  # that anything can come
    direct_from: Floats
    direct_to: Floats
    latest: Floats  # that a first break can be
    ahead: Floats  # what comes before this has overtaken the direct wave


def pick_streamer(
    gather: Gather,
    offsets_m: Floats,
    water_m_s: float,
    doubt_m: Floats | None = None,
    within_m: float = math.inf,
    direct_groups: int = NEAR_GROUPS,
) -> Picks:
    """First breaks, given each trace's distance from the gun (NaN for one of no concern) and its doubt.

    Each trace is timed at the crest of its first lobe, which noise moves least, less the time
    that its neighbours' lobes take to rise. Where nothing comes ahead of the direct wave within
    `within_m`, there is no head wave to follow, and only the nearest `direct_groups` are picked.
    """
    count = len(offsets_m)
    seismic = np.flatnonzero(np.isfinite(offsets_m))
    order = seismic[np.argsort(offsets_m[seismic], kind="stable")]
    if not len(order):
        return Picks.none(count)
    offset, doubt = offsets_m[order], 0.0 if doubt_m is None else doubt_m[order]
    too_deep = _lies_too_deep(gather, order, offset[0], min(np.max(offset + doubt), within_m), water_m_s)
    if too_deep and not direct_groups:
        return Picks.none(count)
    water_m_ms = water_m_s / 1000
    times_ms = (
        1000 * (offset - doubt) / FASTEST_ROCK_M_S,
        (offset - doubt) / water_m_ms,
        (offset + doubt) / water_m_ms,
        (offset + doubt) / water_m_ms * (1 + LATE_SHARE),
        (offset - doubt) / water_m_ms * (1 - AHEAD_SHARE),
    )
    due = _Due(*((time_ms - gather.delay_ms) / gather.interval_ms for time_ms in times_ms))
    late = LATE_MS / gather.interval_ms
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        listener = _listener(gather, order, due.earliest, due.latest + late)
        if listener is None:
            return Picks.none(count)
        due = due._replace(latest=due.latest + min(late, LATE_PERIODS * listener.period))
        if len(order) > direct_groups and (too_deep or not _is_overtaken(listener, offset, due, within_m)):
            if not direct_groups:
                return Picks.none(count)
            near = slice(direct_groups)
            listener = replace(listener, samples=listener.samples[near])
            order = order[near]
            offset = offset[near]
            due = _Due(*(times[near] for times in due))
        onset, snr = _onsets(listener, offset, due)
    time_ms, ratio = np.full(count, np.nan), np.zeros(count)
    time_ms[order], ratio[order] = gather.delay_ms + onset * gather.interval_ms, snr
    return Picks(time_ms, confidence(time_ms, ratio), listener.period * gather.interval_ms)


def _lies_too_deep(gather: Gather, order: Ints, near_m: float, far_m: float, water_m_s: float) -> bool:
    """Whether the near traces show that no rock lies shallow enough to send a head wave first by `far_m`.

    The crossover of the fastest rock is 2 h sqrt((V2 + V1) / (V2 - V1)), which gives the greatest depth
    that matters. Anything hard above it would echo, or ring, before that depth's time.
    """
    down_and_up_m = far_m * math.sqrt((FASTEST_ROCK_M_S - water_m_s) / (FASTEST_ROCK_M_S + water_m_s))
    paths_m = near_m + down_and_up_m / 8, math.hypot(near_m, down_and_up_m)
    first, end = (round((1000 * m / water_m_s - gather.delay_ms) / gather.interval_ms) for m in paths_m)
    if not 0 <= first < end / 2 - 1 < gather.samples.shape[1] / 2 - 1:
        return False
    near, lag = gather.samples[order[:SIDE]], end // 64 + 1
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.abs(near[:, lag:] - near[:, :-lag])  # swell hardly shows in so short a time
        before, after = steps[:, first : end - lag], steps[:, end - lag :]
        quiet = ECHO_RATIO * before.max(axis=1, initial=0) < after.max(axis=1)
    return bool(2 * quiet.sum() > len(quiet))


def _is_overtaken(listener: Listener, offset: Floats, due: _Due, within_m: float) -> bool:
    """Whether any of a few traces along the streamer hears something ahead of the direct wave.

    A head wave that has overtaken it stays ahead until it fades, so it cannot slip between them.
    """
    last = max(int(np.searchsorted(offset, within_m, "right")) - 1, 0)
    rows = np.unique(np.searchsorted(offset, offset[last] / SCOUT_RATIO ** np.arange(MOST_SCOUTS)))
    ahead = due.ahead[rows] - listener.period / 4
    scouts = replace(listener, samples=listener.samples[rows, : max(int(ahead[-1] + listener.period), 0)])
    return bool(np.isfinite(scouts.triggers(due.earliest[rows], ahead)).any())


def _listener(gather: Gather, order: Ints, earliest: Floats, latest: Floats) -> Listener | None:
    """The traces from near to far, tuned to the source's period and the sea's noise."""
    stride = 1 if order[-1] >= order[0] else -1
    if (np.diff(order) == stride).all():
        samples = gather.samples[order.min() : order.max() + 1][::stride]
    else:
        samples = gather.samples[order, : max(int(latest[-1] + 100 / gather.interval_ms), 0)]
    near = min(4, len(order))
    period_ms = dominant_period_ms(
        samples[:near, : max(int(latest[near - 1] + 40 / gather.interval_ms), 0)], gather.interval_ms
    )
    if np.isnan(period_ms):
        return None
    period = max(period_ms / gather.interval_ms, 4.0)
    far = 2 * len(order) // 3
    quiet = int(np.clip(earliest[far], period, 12 * period))
    return Listener.tuned(samples, period, samples[far :: max(far // 48, 1), :quiet])


def _onsets(listener: Listener, offset: Floats, due: _Due) -> tuple[Floats, Floats]:
    period = listener.period
    trigger = listener.triggers(due.earliest, due.latest)
    rows = np.flatnonzero(np.isfinite(trigger))
    if not len(rows):
        return trigger, np.zeros(len(offset))
    found = listener.lobes(rows, trigger[rows], (-0.15, 0.8), first=True)
    spread_noise = median(np.fmax(found.noise, 0))
    lobes = Lobes(*np.full((len(found), len(offset)), np.nan))
    _put(lobes, rows, found, _snr(found, spread_noise) >= ALONE_SNR)
    _step_back(listener, lobes, spread_noise)

    # The nearest channels may be the only ones on the direct wave, with no neighbours to agree.
    onset = lobes.peak - lobes.rise
    on_time = np.abs(onset - onset.clip(due.direct_from, due.direct_to)) <= period / 2
    on_time[SIDE:] = False
    lobes.peak[~(supported(offset, lobes.peak, AGREE_PERIODS * period) | on_time)] = np.nan
    lobes.peak[_after_fading(offset, lobes.peak, _snr(lobes, spread_noise), period)] = np.nan
    _follow(listener, offset, lobes, spread_noise, due.latest)
    _carry_back(listener, offset, lobes, spread_noise)

    snr, onset = _snr(lobes, spread_noise), np.full(len(offset), np.nan)
    picked = np.flatnonzero(np.isfinite(lobes.peak))
    rise, own = lobes.rise[picked], 1 / (1 + (SHARP_SNR / snr[picked]) ** 2)
    onset[picked] = lobes.peak[picked] - own * rise - (1 - own) * running_median(rise, 5)
    onset[(onset < 0) | (lobes.peak > listener.samples.shape[1] - period / 4)] = np.nan
    return onset, snr


def _snr(lobes: Lobes, spread_noise: float) -> Floats:
    """A few periods of one trace can be quiet by luck, so none counts as quieter than the spread."""
    height = np.abs(lobes.height)
    ratio: Floats = height / np.maximum(np.maximum(lobes.noise, spread_noise), DYNAMIC_RANGE * height)
    return ratio


def _put(lobes: Lobes, rows: Ints, found: Lobes, keep: Bools) -> bool:
    """False if nothing was kept."""
    keep = keep & np.isfinite(found.peak)
    for column, values in zip(lobes, found, strict=True):
        column[rows[keep]] = values[keep]
    return bool(keep.any())


def _step_back(listener: Listener, lobes: Lobes, spread_noise: float) -> None:
    """Where neighbours together show a lobe before the one that triggered, take that."""
    rows = np.flatnonzero(np.isfinite(lobes.peak))
    if len(rows) < 5:
        return
    before = (lobes.before / np.abs(lobes.height) * _snr(lobes, spread_noise))[rows]
    together = windows(before.clip(-4, 4), 2).mean(axis=1)
    visible = lobes.before[rows] > 0.15 * np.abs(lobes.height[rows])
    rows = rows[visible & ((before > 3) | ((together > 1.5) & (before > 1)))]
    if len(rows):
        found = listener.lobes(rows, lobes.peak[rows], (-0.75, -0.35), first=False)
        _put(lobes, rows, found, found.height * lobes.height[rows] < 0)


def _after_fading(offset: Floats, peak: Floats, snr: Floats, period: float) -> Bools:
    """Picks on a later arrival, jumped to where the first sank into the noise."""
    late = np.zeros(len(peak), np.bool_)
    rows = np.flatnonzero(np.isfinite(peak))
    if len(rows) <= 2 * SIDE:
        return late
    apart, later = np.diff(offset[rows]), np.diff(peak[rows])
    slope = running_median(later / apart, 4)
    jumps = (later - apart * slope >= 0.3 * period) & (snr[rows[:-1]] < FADING_SNR)
    jumps[:SIDE] = False
    if jumps.any():
        last = int(jumps.argmax())
        trend = slice(max(last - 8, 0), last + 1)
        pace = median(slope[trend])
        lateness = peak - pace * offset
        late[rows[last + 1 :]] = lateness[rows[last + 1 :]] - median(lateness[rows[trend]]) >= 0.3 * period
    return late


def _follow(listener: Listener, offset: Floats, lobes: Lobes, spread_noise: float, latest: Floats) -> None:
    """Carry the picks into their gaps and beyond their ends, where a weaker lobe is evidence enough."""
    untried = np.ones(len(offset), np.bool_)
    for _ in range(ROUNDS):
        picked = np.isfinite(lobes.peak)
        rows = np.flatnonzero(untried & ~picked & (traces_from_a_pick(lobes.peak) <= SIDE))
        if not len(rows) or picked.sum() <= 2 * SIDE:
            return
        untried[rows] = False
        guess = expected(offset, lobes.peak, rows)
        found = listener.lobes(rows, guess, (-SEARCH_PERIODS, SEARCH_PERIODS), first=False)
        usual = np.interp(offset[rows], offset[picked], running_median(np.sign(lobes.height[picked]), 2))
        enough = _snr(found, spread_noise) >= np.where(found.height * usual > 0, GUIDED_SNR, ALONE_SNR)
        if not _put(lobes, rows, found, enough & (found.peak <= latest[rows])):
            return


def _carry_back(listener: Listener, offset: Floats, lobes: Lobes, spread_noise: float) -> None:
    """Near the crossover, a faint head wave passes for the foot of the direct wave just behind it."""
    for _ in range(ROUNDS):
        strong = np.flatnonzero(_snr(lobes, spread_noise) > SHARP_SNR)
        guess = expected_from_beyond(offset, lobes.peak, strong)
        late = lobes.peak[strong] - guess > 0.4 * listener.period
        if not late.any():
            return
        rows = strong[late]
        found = listener.lobes(rows, guess[late], (-AGREE_PERIODS, AGREE_PERIODS), first=False)
        if not _put(lobes, rows, found, _snr(found, spread_noise) >= ALONE_SNR):
            return
