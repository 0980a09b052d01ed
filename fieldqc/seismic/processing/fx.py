"""f-x deconvolution: at one frequency, straight events can be predicted from trace to trace; noise cannot."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Samples, Spectra
from fieldqc.seismic.processing.windows import cut, fill_dead, half_window, join, taper

DAMPING = 0.01


def _predicted(series: Spectra, points: int) -> Spectra:
    """Along the last axis, the mean of what one filter predicts forwards and backwards."""
    both = np.stack([series, series[..., ::-1].conj()], axis=-2).astype(np.complex128)
    runs = sliding_window_view(both, points + 1, axis=-1).reshape(*series.shape[:-1], -1, points + 1)
    known, wanted = runs[..., :-1], runs[..., -1:]
    adjoint = known.conj().swapaxes(-1, -2)
    normal = adjoint @ known
    damping = DAMPING * np.einsum("...ii", normal).real / points + np.finfo(np.float32).tiny
    filters = np.linalg.solve(normal + damping[..., None, None] * np.eye(points), adjoint @ wanted)
    forwards, backwards = np.split((known @ filters)[..., 0], 2, axis=-1)
    predicted, votes = np.zeros_like(series), np.zeros(series.shape[-1], np.float32)
    predicted[..., points:] += forwards
    predicted[..., :-points] += backwards[..., ::-1].conj()
    votes[points:] += 1
    votes[:-points] += 1
    return np.asarray(predicted / votes, np.complex64)


def fx_deconvolve(traces: Samples, interval_ms: float, count: int, window_ms: float, points: int) -> Samples:
    """Keep what a filter of `points` predicts, in patches of `count` traces by `window_ms`."""
    from scipy import fft

    count = min(count, len(traces))
    if count < 2 * points + 1:
        return traces
    half = half_window(window_ms, interval_ms)
    spectra = fft.rfft(cut(fill_dead(traces), half) * taper(half)).transpose(1, 2, 0)
    bell = np.hanning(count + 2)[1:-1].astype(np.float32)
    kept, weight = np.zeros_like(spectra), np.zeros(len(traces), np.float32)
    for first in [*range(0, len(traces) - count, count // 2), len(traces) - count]:
        patch = slice(first, first + count)
        kept[..., patch] += bell * _predicted(spectra[..., patch], points)
        weight[patch] += bell
    return join(fft.irfft((kept / weight).transpose(2, 0, 1), 2 * half) * taper(half), traces.shape[1])
