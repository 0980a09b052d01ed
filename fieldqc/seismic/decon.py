"""Wiener prediction-error deconvolution, spiking and gapped, designed trace by trace."""

import numpy as np

from fieldqc.arrays import Floats, Samples


def autocorrelation(traces: Samples, lags: int) -> Floats:
    """Lags 0 to `lags` - 1 of each trace, scaled to 1 at lag 0; all zeros for a dead trace."""
    from scipy import fft

    padded = fft.next_fast_len(traces.shape[-1] + lags, real=True)
    peak = np.abs(traces).max(axis=-1, keepdims=True, initial=np.finfo(np.float32).tiny)
    spectrum = fft.rfft(traces / peak, padded)
    raw: Floats = fft.irfft(spectrum.real**2 + spectrum.imag**2, padded)[..., :lags].astype(float)
    return np.asarray(raw / np.where(raw[..., :1] > 0, raw[..., :1], 1))


def prediction_error_filters(correlations: Floats, gap: int, prewhitening: float) -> Floats:
    """For each row of autocorrelations, the filter that removes what can be predicted `gap` samples ahead."""
    from scipy.linalg import solve_toeplitz

    filters = np.zeros_like(correlations)
    filters[:, 0] = 1
    for row in np.flatnonzero(correlations[:, 0] > 0):
        column = correlations[row, :-gap].copy()
        column[0] *= 1 + prewhitening
        filters[row, gap:] = -solve_toeplitz(column, correlations[row, gap:], check_finite=False)
    return filters


def deconvolve(
    traces: Samples,
    interval_ms: float,
    operator_ms: float,
    gap_ms: float = 0.0,
    design: Samples | None = None,
    prewhitening_percent: float = 0.1,
) -> Samples:
    """Remove what repeats between `gap_ms` and `gap_ms + operator_ms` later. A gap of 0 spikes.

    The filters are designed on `design` (a window or a muted copy of the traces), or else on the traces.
    """
    from scipy import fft

    gap = max(round(gap_ms / interval_ms), 1)
    lags = gap + max(round(operator_ms / interval_ms), 1)
    correlations = autocorrelation(traces if design is None else design, lags)
    filters = prediction_error_filters(correlations, gap, prewhitening_percent / 100).astype(np.float32)
    count = traces.shape[-1]
    padded = fft.next_fast_len(count + lags, real=True)
    spectrum = fft.rfft(traces, padded) * fft.rfft(filters, padded)
    return np.ascontiguousarray(fft.irfft(spectrum, padded)[..., :count], np.float32)
