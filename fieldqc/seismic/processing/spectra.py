"""Work on each trace's spectrum: resampling, filters that change with time, and complex attributes."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy import fft

from fieldqc.arrays import Floats, Samples, Spectra
from fieldqc.seismic.filters import bandpass, running_mean
from fieldqc.seismic.gain import agc_gain
from fieldqc.seismic.processing.windows import rise

# The anti-alias filter is flat to this share of the new Nyquist frequency.
FLAT_TO_NYQUIST = 0.8
# Linear interpolation on samples this much closer loses under 5% at the highest frequency kept.
OVERSAMPLING = 4
# A sinc of this many samples each way, under this Kaiser window, is within 1% up to `FLAT_TO_NYQUIST`.
SINC_HALF, SINC_BETA = 8, 5.0


def band_rate(interval_ms: float, high_hz: float) -> Fraction:
    """The least share of the samples, in sixteenths that transform quickly, that still holds `high_hz`."""
    needed = high_hz * interval_ms / 500
    return Fraction(next((n for n in (1, 2, 3, 4, 5, 6, 8, 9, 10, 12) if n / 16 >= needed), 16), 16)


def resample(traces: Samples, up: int, down: int) -> Samples:
    """Band-limited resampling to `up` / `down` times as many samples a second."""
    if up == down:
        return traces
    count = traces.shape[-1]
    unit = fft.next_fast_len(-(-(count + 32 * down) // down), real=True)
    spectrum = fft.rfft(traces, unit * down)
    if down > up:
        nyquist = unit * up // 2
        bins = np.arange(nyquist + 1.0)
        passed = 1 - rise(bins, FLAT_TO_NYQUIST * nyquist, nyquist)
        spectrum = spectrum[..., : nyquist + 1] * passed.astype(np.float32)
    resampled = fft.irfft(spectrum, unit * up)[..., : (count - 1) * up // down + 1]
    return np.asarray(resampled * np.float32(up / down), np.float32)


def stretch(traces: Samples, positions: Floats) -> Samples:
    """Every trace at the same fractional sample numbers, with no loss of high frequencies."""
    from scipy import sparse, special

    count, width = traces.shape[1], 2 * SINC_HALF
    at = np.clip(positions, 0, count - 1)[:, None]
    taps = at.astype(np.int32) + np.arange(1 - SINC_HALF, SINC_HALF + 1, dtype=np.int32)
    away = (taps - at).astype(np.float32)
    weights = np.sinc(away) * special.i0(SINC_BETA * np.sqrt(1 - (away / SINC_HALF) ** 2))
    weights /= weights.sum(axis=1, keepdims=True)
    parts = weights.ravel(), taps.clip(0, count - 1).ravel(), np.arange(len(at) + 1, dtype=np.int32) * width
    return np.ascontiguousarray((sparse.csr_array(parts, (len(at), count)) @ traces.T).T, np.float32)


def time_variant_bandpass(
    traces: Samples, interval_ms: float, bands: Sequence[tuple[float, float, float]]
) -> Samples:
    """Each (time_ms, low_hz, high_hz) holds at its time; the filters are blended linearly between."""
    times_ms = np.arange(traces.shape[-1]) * interval_ms
    knots_ms = [time_ms for time_ms, _, _ in bands]
    blended = np.zeros_like(traces)
    for own, (_, low_hz, high_hz) in zip(np.eye(len(bands)), bands, strict=True):
        weight = np.interp(times_ms, knots_ms, own).astype(np.float32)
        blended += weight * bandpass(traces, interval_ms, low_hz, high_hz)
    return blended


def balance_spectrum(
    traces: Samples, interval_ms: float, low_hz: float, high_hz: float, bands: int, window_ms: float
) -> Samples:
    """Give equal bands equal strength in a sliding window, then put back the trace's own rms there."""
    count = traces.shape[-1]
    padded = fft.next_fast_len(2 * count, real=True)
    spectrum, hz = fft.rfft(traces, padded), fft.rfftfreq(padded, interval_ms / 1000)
    width_hz = (high_hz - low_hz) / bands
    white = np.zeros_like(traces)
    for centre_hz in low_hz + width_hz * (np.arange(bands) + 0.5):
        bell = 1 - rise(np.abs(hz - centre_hz), 0, width_hz)
        band = fft.irfft(spectrum * bell.astype(np.float32), padded)[..., :count]
        white += band * agc_gain(band, interval_ms, window_ms)
    level = agc_gain(traces, interval_ms, window_ms)
    white *= agc_gain(white, interval_ms, window_ms)
    return np.divide(white, level, out=np.zeros_like(white), where=level > 0)


def analytic(traces: Samples) -> Spectra:
    """The complex trace: x + i Hilbert(x)."""
    count = traces.shape[-1]
    padded = fft.next_fast_len(2 * count, real=True)
    spectrum = fft.rfft(traces, padded)
    spectrum[..., 1 : (padded + 1) // 2] *= 2
    return np.asarray(fft.ifft(spectrum, padded)[..., :count], np.complex64)


def envelope(traces: Samples) -> Samples:
    """Reflection strength: sqrt(x^2 + Hilbert(x)^2)."""
    return np.asarray(np.abs(analytic(traces)), np.float32)


def instantaneous_frequency_hz(traces: Samples, interval_ms: float, window_ms: float) -> Samples:
    """The rate at which phase turns, weighted by power over `window_ms`: it is wild where there is none."""
    signal = analytic(traces)
    turn = np.zeros_like(signal)
    turn[..., 1:] = signal[..., 1:] * signal[..., :-1].conj()
    turn[..., :-1] += turn[..., 1:].copy()
    length = round(window_ms / interval_ms)
    angle = np.arctan2(running_mean(turn.imag, length), running_mean(turn.real, length))
    return np.asarray(angle * (1000 / (2 * np.pi * interval_ms)), np.float32)


def mean_spectrum(traces: Samples, interval_ms: float) -> tuple[Floats, Floats]:
    """Frequencies, and the rms amplitude over the traces at each."""
    power = np.mean(np.abs(fft.rfft(traces.astype(float))) ** 2, axis=0)
    return fft.rfftfreq(traces.shape[-1], interval_ms / 1000), np.sqrt(power)
