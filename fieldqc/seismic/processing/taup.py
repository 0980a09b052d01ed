"""The slant stack (tau-p transform) of evenly spaced traces, and its inverse."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from fieldqc.arrays import Floats, Samples, Spectra
from fieldqc.fourier import phasor
from fieldqc.seismic.processing.windows import rise

FREQUENCIES_AT_ONCE = 64


def _chirp_sums(values: Spectra, cycles: Floats, count: int) -> Spectra:
    """out[f, j] = sum over n of values[f, n] exp(2 pi i cycles[f] n j), as a convolution (Bluestein).

    A matrix for each frequency would take a gigabyte on a long streamer, and scipy's chirp-z
    transform takes one frequency a call.
    """
    given = values.shape[1]
    padded = fft.next_fast_len(given + count)
    lag = np.arange(padded)
    half_squares = np.where(lag < count, lag, lag - padded) ** 2 / 2
    sums = np.empty((len(values), count), np.complex64)
    for first in range(0, len(values), FREQUENCIES_AT_ONCE):
        rows = slice(first, first + FREQUENCIES_AT_ONCE)
        chirp = phasor(np.outer(cycles[rows], half_squares))
        turned = fft.fft(values[rows] * chirp[:, -np.arange(given)], padded)
        sums[rows] = fft.ifft(turned * fft.fft(chirp.conj()))[:, :count] * chirp[:, :count]
    return sums


@dataclass(frozen=True)
class SlantStack:
    """The transform for one shape of gather. Slownesses are whole between the limits, and taper outside."""

    traces: int
    samples: int
    interval_ms: float
    spacing_m: float
    least_us_m: float
    most_us_m: float
    taper_us_m: float
    high_hz: float

    @property
    def slownesses_us_m(self) -> Floats:
        """Close enough that the spread does not wrap round on itself at the highest frequency."""
        step = 1e6 / (1.2 * self.high_hz * self.traces * self.spacing_m)
        return np.arange(self.least_us_m - self.taper_us_m, self.most_us_m + self.taper_us_m + step, step)

    @property
    def lead_ms(self) -> float:
        """The time, in the transform, of an intercept of 0 at the first trace."""
        return max(float(self.slownesses_us_m[-1]), 0) * self.traces * self.spacing_m / 1000

    def _axes(self) -> tuple[int, Floats, Floats, Spectra]:
        first, second = self.slownesses_us_m[:2] * 1e-6
        tail_ms = max(-first, 0) * self.traces * self.spacing_m * 1000
        padded = fft.next_fast_len(self.samples + int((self.lead_ms + tail_ms) / self.interval_ms), real=True)
        hz = fft.rfftfreq(padded, self.interval_ms / 1000)
        hz = hz[hz <= self.high_hz]
        delays_s = first * self.spacing_m * np.arange(self.traces) - self.lead_ms / 1000
        return padded, hz, hz * (second - first) * self.spacing_m, phasor(np.outer(hz, delays_s))

    def forward(self, traces: Samples) -> Samples:
        """A trace for each slowness: the sum along t = tau + p x."""
        padded, hz, cycles, turn = self._axes()
        spectra = fft.rfft(traces, padded)[:, : len(hz)].T * turn
        return np.asarray(fft.irfft(_chirp_sums(spectra, cycles, len(self.slownesses_us_m)).T, padded))

    def inverse(self, stacks: Samples) -> Samples:
        """Back to offset. Slownesses that are aliases of one another are counted once."""
        padded, hz, cycles, turn = self._axes()
        slownesses = self.slownesses_us_m
        alias_us_m = 1e6 / (np.maximum(hz, 1e-6)[:, None] * self.spacing_m)
        start = self.least_us_m - self.taper_us_m, self.least_us_m
        once = rise(slownesses, *start) - rise(slownesses - alias_us_m, *start)
        weights = np.minimum(once, 1 - rise(slownesses, self.most_us_m, self.most_us_m + self.taper_us_m))
        weights *= (cycles * (1 - rise(hz, 0.9 * self.high_hz, self.high_hz)))[:, None]
        spectra = fft.rfft(stacks, padded)[:, : len(hz)].T * weights.astype(np.float32)
        back = _chirp_sums(spectra, -cycles, self.traces) * turn.conj()
        return np.ascontiguousarray(fft.irfft(back.T, padded)[:, : self.samples], np.float32)
