"""Changing a wavelet's phase and leaving its amplitude spectrum alone."""

import numpy as np
from scipy import fft

from fieldqc.arrays import Floats, Samples
from fieldqc.fourier import phasor
from fieldqc.seismic.decon import autocorrelation
from fieldqc.seismic.processing.windows import neighbours

# A spectrum is floored 60 dB under its peak: the logarithm of a notch would rule the phase.
FLOOR = 1e-3


def minimum_phase_rad(amplitudes: Floats) -> Floats:
    """Phase of the minimum-phase wavelet with these amplitudes (0 Hz to Nyquist), by its cepstrum."""
    floor = np.maximum(FLOOR * amplitudes.max(axis=-1, keepdims=True), np.finfo(float).tiny)
    cepstrum = fft.irfft(np.log(np.maximum(amplitudes, floor)))
    cepstrum[..., cepstrum.shape[-1] // 2 :] = 0
    return np.asarray(2 * fft.rfft(cepstrum).imag)


def _turn(traces: Samples, phase_rad: Floats) -> Samples:
    padded = 2 * (phase_rad.shape[-1] - 1)
    turned = fft.irfft(fft.rfft(traces, padded) * phasor(phase_rad / (2 * np.pi)), padded)
    return np.ascontiguousarray(turned[..., : traces.shape[-1]], np.float32)


def _padded(traces: Samples) -> int:
    return int(2 * fft.next_fast_len(traces.shape[-1], real=True))


def shape_statistically(traces: Samples, lags: int, count: int, to_minimum: bool) -> Samples:
    """Turn a zero-phase wavelet to minimum phase, or the reverse.

    The earth is taken as white, so the wavelet's spectrum comes from `lags` of the autocorrelation,
    averaged over `count` traces.
    """
    lags = min(lags, traces.shape[-1])
    correlations = neighbours(autocorrelation(traces, lags).astype(np.float32), count).mean(axis=-1)
    correlations = correlations * np.cos(np.pi / 2 * np.arange(lags) / lags) ** 2
    correlations[:, 0] /= 2
    power = 2 * fft.rfft(correlations, _padded(traces)).real
    phase_rad = minimum_phase_rad(np.sqrt(np.abs(power)))
    return _turn(traces, phase_rad if to_minimum else -phase_rad)


def shape_signature(
    traces: Samples, interval_ms: float, signature: Floats, signature_interval_ms: float, to_minimum: bool
) -> Samples:
    """Turn a known wavelet, whose first sample is at time 0, to its minimum- or zero-phase equivalent."""
    hz = np.fft.rfftfreq(_padded(traces), interval_ms / 1000)
    times_s = np.arange(len(signature)) * signature_interval_ms / 1000
    spectrum = phasor(-np.outer(hz, times_s)) @ signature * (hz <= 500 / signature_interval_ms)
    wanted_rad = minimum_phase_rad(np.abs(spectrum)) if to_minimum else 0
    return _turn(traces, wanted_rad - np.angle(spectrum))
