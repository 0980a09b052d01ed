"""First breaks of any one record, with no geometry: land or marine, end-on or split.

Lengths are in dominant periods, so that a hammer and an air gun are treated alike.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.formats.records import Gather
from fieldqc.seismic.refraction.neighbours import SIDE, expected, traces_from_a_pick
from fieldqc.seismic.refraction.picks import Picks, confidence, dominant_period_ms

SMOOTHING_PERIODS = 0.15
LOUD = 0.15  # of the trace's peak: the first break is no later than this
VISIBLE = 0.012  # of the window's peak: a change smaller than this is no onset
PRECURSOR = 0.06  # of the arrival just behind it: anything weaker is the air wave, or cross-feed
SEPARATE_PERIODS = 1.5
AGREE_PERIODS = 0.06
NOISE_PERIODS = 4.0
SEARCH_PERIODS = 0.2
EVENT_CONTRAST = 3.0  # loudest stretch of a trace over its quietest; noise alone stays under it
GUIDED_SNR, EARLIER_SNR, SURE_SNR = 2.5, 5.0, 20.0
TINY = 1e-300


def pick_record(gather: Gather) -> Picks:
    """Onsets by Akaike's criterion, looked for again where they disagree with their neighbours."""
    count, length = gather.samples.shape
    live = np.isfinite(gather.samples).all(axis=1) & (gather.samples != gather.samples[:, :1]).any(axis=1)
    if gather.auxiliary is not None:
        live &= ~gather.auxiliary
    if not live.any() or not gather.interval_ms > 0:
        return Picks.none(count)
    shot = max(round(-gather.delay_ms / gather.interval_ms), 0)
    period_ms = dominant_period_ms(gather.samples[live, shot:], gather.interval_ms)
    period = period_ms / gather.interval_ms
    if not length - shot >= 4 * period:
        return Picks.none(count)
    start = max(shot - round(period), 0)
    smooth = _smooth(gather.samples[live, start:].astype(np.float64), SMOOTHING_PERIODS * period)
    traces = _Traces(smooth, shot - start, period)
    onset, snr = _reconcile(traces, np.flatnonzero(live).astype(np.float64), _onsets(traces))
    time_ms, ratio = np.full(count, np.nan), np.zeros(count)
    time_ms[live], ratio[live] = gather.delay_ms + (start + onset) * gather.interval_ms, snr
    return Picks(time_ms, confidence(time_ms, ratio), period_ms)


@dataclass(frozen=True)
class _Traces:
    """Smoothed traces. Times are in samples, and each method takes one for each trace."""

    samples: Floats
    shot: int
    period: float

    def periods(self, count: float) -> int:
        return max(round(count * self.period), 1)

    def cut(self, start: Ints, stop: Ints) -> tuple[Floats, Bools]:
        """Windows of unequal length, and which of their samples are real."""
        length = self.samples.shape[1]
        index = start[:, None] + np.arange(max(int((stop - start).max()), 1))
        real = (index >= 0) & (index < np.minimum(stop, length)[:, None])
        return np.take_along_axis(self.samples, index.clip(0, length - 1), axis=1), real

    def change(self, start: Ints, stop: Ints, first: Ints, last: Ints) -> Ints:
        """The sample from `first` to `last` that best parts a window into a quiet and a loud half."""
        start = start.clip(0)
        x, real = self.cut(start, stop)
        n, k = real.sum(axis=1, keepdims=True).clip(1), np.arange(1, x.shape[1] + 1)
        x = (x - x[:, :1]) * real
        total, squares = x.cumsum(axis=1), (x * x).cumsum(axis=1)
        mean = total / k
        before = squares / k - mean**2
        after = (squares[:, -1:] - squares - 2 * mean * (total[:, -1:] - total)) / (n - k).clip(1) + mean**2
        # The first few samples of any smooth trace look quiet.
        before = (k * before + 3 * np.take_along_axis(before, np.minimum(n - 1, 12), axis=1)) / (k + 3)
        floor = (VISIBLE * np.abs(x).max(axis=1, keepdims=True)) ** 2 + TINY
        akaike = k * np.log(np.abs(before) + floor) + (n - k) * np.log(np.abs(after) + floor)
        at = start[:, None] + k
        akaike[(k >= n - 1) | (after < before) | (at < first[:, None]) | (at > last[:, None])] = np.inf
        onset: Ints = np.maximum(start + akaike.argmin(axis=1), np.maximum(first, self.shot))
        return onset

    def swing(self, onset: Ints, stop: Ints | None = None) -> Floats:
        """Height of the lobe that begins at `onset`, from the level before it."""
        end = onset + self.periods(0.6) + 1
        x, real = self.cut(onset, end if stop is None else np.minimum(end, stop))
        height: Floats = (np.abs(x - self.before(onset, 0.5)[0][:, None]) * real).max(axis=1)
        return height

    def before(self, onset: Ints, periods: float) -> tuple[Floats, Floats]:
        """The mean and the standard deviation of the trace up to `onset`."""
        x, real = self.cut(onset - self.periods(periods), onset)
        n = real.sum(axis=1).clip(1)
        mean = (x * real).sum(axis=1) / n
        return mean, np.sqrt((((x - mean[:, None]) * real) ** 2).sum(axis=1) / n)

    def snr(self, onset: Ints, stop: Ints | None = None) -> Floats:
        swing = self.swing(onset, stop)
        ratio: Floats = swing / (self.before(onset, NOISE_PERIODS)[1] + 1e-6 * swing + TINY)
        return ratio

    def eventful(self) -> Bools:
        """Traces that hold more than steady noise."""
        count, length = self.samples.shape
        size = min(self.periods(3), length // 4)
        spread = self.samples[:, : length // size * size].reshape(count, -1, size).std(axis=2)
        found: Bools = spread.max(axis=1) > EVENT_CONTRAST * np.quantile(spread, 0.05, axis=1)
        return found


def _smooth(traces: Floats, width: float) -> Floats:
    half = int(width / 2)
    taps = np.hanning(2 * half + 3)[1:-1]
    padded = np.pad(traces, ((0, 0), (half, half)), mode="edge")
    smooth: Floats = sliding_window_view(padded, len(taps), axis=1) @ (taps / taps.sum())
    return smooth


def _onsets(traces: _Traces) -> Ints:
    """The onset of the first loud arrival, and then of any weaker one before it."""
    size = np.abs(traces.samples - np.median(traces.samples, axis=1, keepdims=True))[:, traces.shot :]
    loud = traces.shot + (size >= LOUD * size.max(axis=1, keepdims=True)).argmax(axis=1)
    zero = np.zeros(len(size), np.int64)
    onset = traces.change(zero, loud + 3, zero + traces.shot, loud)
    for _ in range(3):
        earlier = traces.change(zero, onset, zero + traces.shot, onset)
        lead = (onset - earlier) / traces.period
        # Among many periods of noise, the first few may be quiet by luck.
        luck = np.where(lead > SEPARATE_PERIODS, 1 + traces.period / earlier.clip(1), 1)
        clear = (
            (traces.snr(earlier, onset) >= EARLIER_SNR * luck)
            & (lead > 0.2)
            & (earlier > traces.periods(0.3))
        )
        own_wave = (traces.swing(earlier, onset) >= PRECURSOR * traces.swing(onset)) | (
            lead > SEPARATE_PERIODS
        )
        onset = np.where(clear & own_wave, earlier, onset)
    return onset


def _reconcile(traces: _Traces, position: Floats, onset: Ints) -> tuple[Floats, Floats]:
    """Pick again, near the time that its neighbours expect, each trace that disagrees with them."""
    snr = traces.snr(onset)
    time = np.where((snr >= GUIDED_SNR) & traces.eventful(), onset, np.nan)
    search = traces.periods(SEARCH_PERIODS) + 1
    for _ in range(3):
        guess = expected(position, time)
        if np.isnan(guess).any():
            return time, snr
        near = guess.round().astype(np.int64).clip(traces.shot, traces.samples.shape[1] - 1)
        again = traces.change(
            near - traces.periods(1), near + traces.periods(0.5) + 2, near - search, near + search
        )
        again_snr = traces.snr(again)
        agrees = np.abs(time - guess) <= traces.periods(AGREE_PERIODS)
        # Near the shot the curve bends sharply, and a strong early onset is right.
        bend = (snr > SURE_SNR) & (time < guess) & (guess - time < traces.periods(SEPARATE_PERIODS))
        redo = ~agrees & ~bend & (traces_from_a_pick(time) <= SIDE)
        time = np.where(redo, np.where(again_snr >= GUIDED_SNR, again, np.nan), time)
        snr = np.where(redo, again_snr, snr)
    guess = expected(position, time)
    return np.where(
        (np.abs(time - guess) < 0.15 * traces.period) & (snr < SURE_SNR), (time + guess) / 2, time
    ), snr
