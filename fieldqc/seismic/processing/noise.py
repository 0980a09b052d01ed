"""Noise that is louder than the traces beside it: spikes and swell."""

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.seismic.processing.windows import cut, half_window, join, neighbours, rise, taper

# For air guns: about a pulse, and a few periods of swell noise.
SPIKE_WINDOW_MS = 40.0
SWELL_WINDOW_MS = 800.0


def _median_of_neighbours(levels: Samples, count: int) -> Samples:
    return np.asarray(np.sort(neighbours(levels, count), axis=-1)[..., count // 2])


def despike(traces: Samples, interval_ms: float, ratio: float, window_ms: float, count: int = 7) -> Samples:
    """Zero samples over `ratio` times the median peak of `count` live neighbours at about that time."""
    live = np.flatnonzero(traces.any(axis=1))
    if len(live) < 3:
        return traces
    half, size = half_window(window_ms, interval_ms), np.abs(traces[live])
    peaks = np.maximum.reduceat(size, np.arange(0, size.shape[1], half), axis=1)
    # A steep arrival reaches the neighbours a window or so earlier or later.
    peaks = neighbours(peaks.T, 7).max(axis=-1).T
    # In a mirrored row, an end trace's neighbours all lie to one side: its first break is the earliest.
    peaks_nearby = _median_of_neighbours(peaks, count)
    peaks_nearby[[0, -1]] = np.maximum(peaks_nearby[[0, -1]], peaks[[1, -2]])
    limit = np.repeat(np.where(peaks_nearby > 0, ratio * peaks_nearby, np.inf), half, axis=1)
    rows, columns = np.nonzero(size > limit[:, : size.shape[1]])
    cleaned = traces.copy()
    cleaned[live[rows], columns] = 0
    return cleaned


def attenuate_swell(
    traces: Samples, interval_ms: float, below_hz: float, ratio: float, count: int, window_ms: float
) -> Samples:
    """Below `below_hz`, pull amplitudes over `ratio` times the neighbours' median down to that median.

    Each frequency of each short window is judged alone, so the rest of a noisy trace is untouched.
    """
    from scipy import fft

    live = np.flatnonzero(traces.any(axis=1))
    if len(live) < 3:
        return traces
    half = half_window(window_ms, interval_ms)
    hz = fft.rfftfreq(2 * half, interval_ms / 1000)
    share = 1 - rise(hz[hz < 1.25 * below_hz], below_hz, 1.25 * below_hz)
    spectra = fft.rfft(cut(traces[live], half) * taper(half))[..., : len(share)]
    size = np.abs(spectra)
    usual = _median_of_neighbours(size, count)
    excess = 1 - np.divide(usual, size, out=np.ones_like(size), where=size > ratio * usual)
    swell = fft.irfft(spectra * excess * share.astype(np.float32), 2 * half)
    cleaned = traces.copy()
    cleaned[live] -= join(swell * taper(half), traces.shape[1])
    return cleaned
