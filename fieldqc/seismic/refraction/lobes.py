"""Finding and timing the first lobe of an arrival in a streamer's noise.

A head wave is about a hundredth of its trace's peak, so all here is causal or of short reach:
a zero-phase filter would ring ahead of the strong arrivals behind it. Times are in samples.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples, sliding
from fieldqc.seismic.refraction.neighbours import median

TRIGGER_SNR = 4.5
NOISE_PERIODS = 3.5  # before a lobe, from which its noise is measured
CHUNK = 64  # traces that share a time window, and fit in the processor's cache
PRIOR_STEPS = 12  # weight of the whole spread's noise in a trace's own
PRECURSOR = 0.05  # of the lobe behind it: anything weaker is the ringing of an anti-alias filter
DYNAMIC_RANGE = 1e-4  # of a trace's peak; what is under it counts as silence


class Lobes(NamedTuple):
    peak: Floats  # NaN where the window holds no crest
    rise: Floats  # from the onset, where the flank's tangent meets zero, to the peak
    height: Floats  # signed
    noise: Floats  # rms before the lobe
    before: Floats  # the trace half a period before the peak, positive where opposite in sign


@dataclass(frozen=True)
class Listener:
    """A record, with the filter that best quiets its noise and leaves a first lobe as it is.

    The filter smooths, and subtracts what the trace half a period and a period earlier
    predicts. Fitted to the noise before the first arrivals, it takes out swell and hum where
    there are any, and does nothing where there are none.
    """

    samples: Samples
    period: float
    step: int  # of the coarse search
    gap: int  # of the prediction, in steps
    weights: tuple[float, float]
    coarse_noise: float

    @classmethod
    def tuned(cls, samples: Samples, period: float, quiet: Samples) -> Self:
        """`quiet` is the start of some traces, before anything can have arrived."""
        step = max(round(period / 6), 1)
        gap = max(round(0.6 * period / step), 1)
        coarse = _coarse(quiet, step).astype(np.float64)
        coarse = coarse[coarse.any(axis=1) & np.isfinite(coarse).all(axis=1)]
        if coarse.shape[1] < 2 * gap + 2 or not len(coarse):
            noise = median(coarse.std(axis=1)) if coarse.size else 0.0
            return cls(samples, period, step, gap, (0.7, 0.0), 1.3 * noise)
        lagged = np.stack([coarse[:, 2 * gap :], coarse[:, gap:-gap], coarse[:, : -2 * gap]])
        alike = (lagged / np.sqrt((coarse**2).mean(axis=1, keepdims=True))).reshape(3, -1)
        products = alike @ alike.T
        one, two = np.linalg.solve(products[1:, 1:] + np.eye(2) * 0.002 * alike.shape[1], products[0, 1:])
        left = lagged[0] - one * lagged[1] - two * lagged[2]
        noise = median(np.sqrt((left**2).mean(axis=1)))
        return cls(samples, period, step, gap, (float(one), float(two)), noise)

    def triggers(self, earliest: Floats, latest: Floats) -> Floats:
        """When each trace first stands clear of the noise before it; NaN if not by `latest`."""
        found = np.full(len(earliest), np.nan)
        for first in range(0, len(found), CHUNK):
            rows = slice(first, first + CHUNK)
            start = max(int(earliest[rows].min() - 6 * self.period), 0)
            stop = max(int(latest[rows].max()) + 2 * self.step, 0)
            coarse = _coarse(self.samples[rows, start:stop], self.step)
            if coarse.shape[1] <= 2 * self.gap:
                continue
            power = np.square(self._unpredicted(coarse))
            steps = np.arange(power.shape[1], dtype=np.float32)
            heard = np.zeros_like(power)
            np.cumsum(power[:, : -self.gap], axis=1, out=heard[:, self.gap :])
            heard += np.float32(PRIOR_STEPS * self.coarse_noise**2)
            heard *= TRIGGER_SNR**2 / ((steps - self.gap + 1).clip(0) + PRIOR_STEPS)
            loud = power > np.maximum(heard, DYNAMIC_RANGE**2 * power.max(axis=1, keepdims=True))
            time = start + (steps + 1) * self.step - 0.5
            loud &= time >= earliest[rows, None].astype(np.float32)
            at = time[loud.argmax(axis=1)]
            found[rows] = np.where(loud.any(axis=1) & (at <= latest[rows]), at, np.nan)
        return found

    def lobes(self, rows: Ints, near: Floats, reach: tuple[float, float], *, first: bool) -> Lobes:
        """The crest from `reach[0]` to `reach[1]` periods after `near`: the first, or the highest."""
        lead = round((NOISE_PERIODS - reach[0]) * self.period)
        start = near.round().astype(np.int64) - lead
        trace = self._fine(rows, start, lead + round(reach[1] * self.period) + 3)
        row, column = np.arange(len(rows)), np.arange(trace.shape[1])
        low = lead + round(reach[0] * self.period)
        size = np.abs(trace[:, low - 1 :])
        crest = (size[:, 1:-1] > size[:, :-2]) & (size[:, 1:-1] >= size[:, 2:])
        if first:
            behind = size.take(
                np.arange(1, size.shape[1] - 1) + round(0.35 * self.period), axis=1, mode="clip"
            )
            crest &= size[:, 1:-1] >= np.maximum(0.8 * size[:, lead - low + 1, None], PRECURSOR * behind)
        top = low + (crest if first else crest * size[:, 1:-1]).argmax(axis=1)
        height = trace[row, top]
        shape: Samples = trace / np.where(height == 0, np.nan, height).astype(np.float32)[:, None]
        left, right = shape[row, top - 1], shape[row, top + 1]
        peak = top + 0.5 * (right - left) / np.maximum(2 - left - right, 1e-6)
        quarter, three_quarters = (_rising_through(shape, top, level) for level in (0.25, 0.75))
        quiet = (column < (top - 0.8 * self.period)[:, None]) & (
            column >= 2 * self.gap * self.step - start[:, None]
        )
        noise = np.sqrt(np.vecdot(trace, trace * quiet) / quiet.sum(axis=1).clip(1))
        return Lobes(
            np.where(crest.any(axis=1), start + peak, np.nan),
            peak - (1.5 * quarter - 0.5 * three_quarters),
            height.astype(np.float64),
            noise,
            -(trace[row, top - round(self.period / 2)] * np.sign(height)).astype(np.float64),
        )

    def _unpredicted(self, coarse: Samples) -> Samples:
        # Turned about the first sample, swell runs on smoothly into the time before the record.
        padded = np.concatenate([2 * coarse[:, :1] - coarse[:, 2 * self.gap : 0 : -1], coarse], axis=1)
        one, two = np.float32(self.weights[0]), np.float32(self.weights[1])
        left: Samples = coarse - one * padded[:, self.gap : -self.gap] - two * padded[:, : -2 * self.gap]
        return left

    @cached_property
    def _band(self) -> Samples:
        """The filter at the full rate, as a matrix for the longest window."""
        half, lag = int(self.period / 4), self.gap * self.step
        smooth = np.cos(2 * np.pi * np.arange(-half, half + 1) / self.period) ** 2
        taps = np.zeros(2 * lag + len(smooth))
        for place, weight in enumerate((-self.weights[1], -self.weights[0], 1.0)):
            taps[place * lag : place * lag + len(smooth)] += weight * smooth / smooth.sum()
        column = np.arange(round((NOISE_PERIODS + 1) * self.period) + 4)
        band = np.zeros((len(column) + len(taps) - 1, len(column)), np.float32)
        band[column + np.arange(len(taps))[:, None], column] = taps[:, None]
        return band

    def _fine(self, rows: Ints, start: Ints, width: int) -> Samples:
        """Filtered windows at the full rate. The record's ends are held level."""
        span, length = width + len(self._band) - self._band.shape[1], self.samples.shape[1]
        first = start - 2 * self.gap * self.step - int(self.period / 4)
        inside = (first >= 0) & (first + span <= length)
        raw = np.empty((len(rows), span), np.float32)
        if inside.any():
            raw[inside] = sliding(self.samples, span)[rows[inside], first[inside]]
        if not inside.all():
            index = (first[~inside, None] + np.arange(span)).clip(0, length - 1)
            raw[~inside] = self.samples[rows[~inside, None], index]
        return raw @ self._band[:span, :width]


def _coarse(samples: Samples, step: int) -> Samples:
    """Means of two steps' samples, a step apart."""
    end = samples.shape[1] // step * step
    sums = samples[:, 0:end:step].copy()
    for phase in range(1, step):
        sums += samples[:, phase:end:step]
    return (sums[:, 1:] + sums[:, :-1]) * np.float32(0.5 / step)


def _rising_through(shape: Samples, top: Ints, level: float) -> Floats:
    """Where each row last rose through `level` before its `top`."""
    row, column = np.arange(len(top)), np.arange(shape.shape[1])
    low = (shape < level) & (column < top[:, None])
    last = np.minimum(column[-1] - low[:, ::-1].argmax(axis=1), top - 1)
    under, over = shape[row, last], shape[row, last + 1]
    crossing: Floats = last + ((level - under) / np.maximum(over - under, 1e-6)).clip(0, 1)
    return crossing
