"""The direct wave on the nearest traces: when it came, and how it compares with other shots'.

It crosses water only, so unlike the rest of a record it does not change with the seabed.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Samples, median, nan_median, sliding
from fieldqc.seismic.qc.windows import cut, parabola_top, time_scale

NEAR_TRACES = 4
# The times below are for air guns; see `time_scale`.
PULSE_MS = 12.0  # a wave that begins on time has peaked by then
REACH_MS = 150.0  # kept each side of the time at which the wave is due
UNKNOWN_REACH_MS = 300.0  # the same, where no offset is stated
MOST_SAMPLES = 400
LEAD = 0.2  # of the reach: quiet before the onset, which tells the first arrival from a later one like it
MATCHED = 0.7
SOONER = 0.1  # of the pulse's energy: more than a head wave has, and less than the pulse's first lobe
SHARED = 0.4  # of one shot's energy; the median of three unlike waves keeps about that, and of more, less
LOBES = 2.8  # with both ghosts, a pulse's second lobe is over twice its first; a head wave is weaker still
PLAINLY = 0.05  # better upside down: a sound pulse, half a period late, fits at least this much worse


@dataclass(frozen=True)
class DirectWave:
    """The nearest traces, nearest first, each centred on the time at which its direct wave is due."""

    waves: Samples  # (traces, samples)
    step_ms: float
    onsets_ms: Samples  # after the time due; NaN where no arrival stands out

    @property
    def centre(self) -> int:
        return int(self.waves.shape[1] // 2)


@dataclass(frozen=True)
class Match:
    """Both are None where the wave is nowhere to be found."""

    late_ms: float | None
    strength: float | None  # its amplitude over the usual
    sooner: bool = False  # it is already there where other shots are still quiet


def _onset(wave: Samples, first: int, noise: float, near_centre: int) -> float:
    """The sample at which the rising side of the first strong lobe leaves zero."""
    centre = len(wave) // 2
    wave = wave - median(wave[first : max(centre, first + 1)])
    # A head wave may come sooner, but is far weaker than whatever comes when the direct wave is due.
    due = np.abs(wave[max(centre - near_centre, 0) : centre + near_centre + 1]).max()
    # In a few tens of metres of water the seabed's echo, ten times as loud, is only milliseconds behind.
    early = centre - max(near_centre // 4, 1)
    before = np.abs(wave[first:early]).max(initial=0)
    front = np.abs(wave[max(early, 0) : centre + near_centre // 2 + 1]).max()
    level = max(0.35 * front, 1.2 * before) if front > max(LOBES * before, 12 * noise) else 0.35 * due
    loud = np.flatnonzero(np.abs(wave[first:]) > max(6 * noise, level, 0.01 * np.abs(wave).max())) + first
    if not len(loud) or loud[0] < first + 2:
        return np.nan
    rising = wave * np.sign(wave[loud[0]])
    turns = np.flatnonzero(np.diff(rising[loud[0] :]) <= 0)
    top = loud[0] + (turns[0] if len(turns) else 0)
    below = np.flatnonzero(rising[:top] < 0.5 * rising[top])
    if not len(below):
        return np.nan
    # The tangent at half height is steadier than any level near the noise.
    onset = float(below[-1] - rising[below[-1]] / (rising[below[-1] + 1] - rising[below[-1]]))
    # A late onset with a fainter arrival just before it may be the echo's, and the direct wave on time.
    waiting = np.abs(wave[centre : max(int(onset - near_centre / 8) + 1, 0)]).max(initial=0)
    return (
        np.nan if waiting > max(6 * noise, 0.02 * rising[top]) and onset > centre + near_centre / 3 else onset
    )


def cut_direct_wave(
    near: Samples, noise: Samples, interval_ms: float, due_ms: Floats | None
) -> DirectWave | None:
    """`due_ms` counts from the first sample. None if the wave is due outside the record."""
    reach_ms = UNKNOWN_REACH_MS if due_ms is None else REACH_MS * time_scale(interval_ms)
    due_ms = np.full(len(near), reach_ms) if due_ms is None else due_ms
    if due_ms[0] < 2 * interval_ms or due_ms[-1] > near.shape[1] * interval_ms:
        return None
    every = int(np.ceil(2 * reach_ms / interval_ms / MOST_SAMPLES))
    step_ms, half = every * interval_ms, max(round(reach_ms / interval_ms / every), 8)
    centres = np.round(due_ms / interval_ms).astype(np.int64)
    places = centres[:, None] + np.arange(-half * every, (half + 1) * every) - every // 2
    waves = np.take_along_axis(near, places.clip(0, near.shape[1] - 1), axis=1)
    waves = waves.reshape(len(near), -1, every).mean(axis=2)
    firsts = np.maximum(half - centres // every, 0)
    near_centre = round(PULSE_MS * time_scale(interval_ms) / step_ms) + 1
    onsets = [_onset(*trace, near_centre) for trace in zip(waves, firsts, noise, strict=True)]
    onsets_ms = (np.array(onsets) - half) * step_ms + centres * interval_ms - due_ms
    return DirectWave(waves, step_ms, onsets_ms.astype(np.float32))


def onset_ms(direct: DirectWave, usable: Bools, group_ms: float) -> float | None:
    """How long after its due time the direct wave began; None if what came first was not the direct wave.

    `group_ms` is the time that sound in water takes from one group to the next.
    """
    traces = np.flatnonzero(usable & np.isfinite(direct.onsets_ms))
    if len(traces) < min(2, len(usable)):
        return None
    onsets = direct.onsets_ms[traces]
    middle = median(onsets)
    # A head wave gains on the direct wave from group to group.
    together = np.abs(onsets - middle) <= min(0.2 * group_ms, 2.0) + direct.step_ms / 4
    return middle if 4 * together.sum() >= 3 * len(traces) else None


def _scores(waves: Samples, pulses: Samples) -> tuple[Samples, Samples]:
    """By trace and lag: how well each zero-mean, unit pulse fits its wave, and the wave's size there."""
    length = pulses.shape[1]
    product = np.einsum("tls,ts->tl", sliding(waves, length), pulses)
    sums = np.zeros((2, len(waves), waves.shape[1] + 1))
    np.cumsum([waves, waves**2], axis=2, dtype=np.float64, out=sums[:, :, 1:])
    total, squares = sums[:, :, length:] - sums[:, :, :-length]
    sizes = np.sqrt(np.maximum(squares - total**2 / length, 1e-6)).astype(np.float32)
    # The seabed's echo has the same shape, so a like amplitude counts a little too.
    return product / sizes * (2 * sizes / (sizes**2 + 1)) ** np.float32(0.125), sizes


def _nearest_top(score: Samples, start: int) -> float:
    inner = score[1:-1]
    good = (inner >= score[:-2]) & (inner > score[2:]) & (inner > max(MATCHED, 0.85 * score.max()))
    if not good.any():
        return np.nan
    tops = np.flatnonzero(good) + 1
    top = int(tops[np.abs(tops - start).argmin()])
    return top + parabola_top(*score[top - 1 : top + 2].tolist())


def match_direct_wave(
    direct: DirectWave, others: Sequence[DirectWave], usable: Bools, period_ms: float
) -> Match | None:
    """Compare with the median of other shots' waves; None where those show no first arrival."""
    picks = np.array([other.onsets_ms for other in others])
    traces = np.flatnonzero(usable & (np.isfinite(picks).mean(axis=0) > 0.5))
    if not len(traces):
        return None
    each = np.array([other.waves for other in others])[:, traces]
    usual = nan_median(each, axis=0)
    lead = round(LEAD * min(direct.centre, REACH_MS / direct.step_ms))
    length = min(lead + max(round(0.75 * period_ms / direct.step_ms), 4), direct.centre)
    onsets = direct.centre + nan_median(picks[:, traces], axis=0) / direct.step_ms
    starts = (np.round(onsets).astype(np.int64) - lead).clip(1, usual.shape[1] - length - 1)
    pulses = cut(usual, np.arange(len(traces)), starts, length)
    pulses -= pulses.mean(axis=1, keepdims=True)
    size = np.sqrt(np.vecdot(pulses, pulses))[:, None]
    # What was picked may be swell, which no two shots share, and which the median all but removes.
    typical = median(each[:, 0, starts[0] : starts[0] + length].var(axis=1)) * length
    if not size.all() or size[0, 0] ** 2 < SHARED * typical:
        return None
    # Matching the usual wave with itself too takes out the bias of placing a peak between samples.
    waves = np.concatenate([direct.waves[traces] / size, usual / size]).clip(-1e6, 1e6)
    scores, sizes = _scores(waves, np.concatenate([pulses / size] * 2))
    starts = np.concatenate([starts, starts])
    tops, own = np.reshape([_nearest_top(*row) for row in zip(scores, starts, strict=True)], (2, -1))
    lags_ms = ((tops - own) * direct.step_ms).astype(np.float32)
    late_ms = median(lags_ms)
    agree = np.flatnonzero(np.abs(lags_ms - late_ms) < period_ms / 4)
    if 2 * len(agree) <= len(traces):
        return Match(None, None)
    before = cut(waves, np.arange(len(waves)), starts, max(lead - 1, 2))
    own_power, usual_power = map(median, (before.var(axis=1) * before.shape[1]).reshape(2, -1))
    sooner = bool(own_power > max(SOONER, usual_power / SOONER))
    return Match(late_ms, median(sizes[agree, np.round(tops[agree]).astype(np.int64)]), sooner)


def upside_down(
    direct: DirectWave, others: Sequence[DirectWave], usable: Bools, until_ms: float | None = None
) -> bool:
    """Whether the near traces are those of other shots with the sign changed.

    A shot half a period late is opposed to them too, but fits them better still when moved.
    `until_ms`, after the time due, leaves out the echoes, which change from shot to shot.
    """
    own, usual = direct.waves[usable], np.array([other.waves for other in others])[:, usable]
    if until_ms is not None:
        end = direct.centre + max(round(until_ms / direct.step_ms), 2)
        own, usual = own[..., :end], usual[..., :end]
    if not len(own) or np.vdot(np.diff(own), np.diff(usual.sum(axis=0))) >= 0:
        return False
    # Slopes, so that swell counts for nothing.
    slopes = np.diff([own, nan_median(usual, axis=0)]).astype(np.float64)
    slopes /= np.linalg.norm(slopes, axis=2, keepdims=True) + 1e-300
    # Finely sampled, or a shift of half a sample would spoil the fit.
    length = 2 * slopes.shape[2]
    spectra = np.fft.rfft(slopes, length)
    fits = 4 * np.fft.irfft((spectra[0] * spectra[1].conj()).mean(axis=0), 4 * length)
    return bool(-fits.min() > max(MATCHED, fits.max() + PLAINLY))
