"""Zero-phase filters and resampling, along the last axis."""

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.fourier import fast_length, spectra_of, traces_of

# Each skirt is that of a fourth-order Butterworth filter run both ways: 48 dB an octave.
SKIRT_POWER = 8


def bandpass_response(frequencies_hz: Floats, low_hz: float, high_hz: float) -> Floats:
    """Amplitude passed at each frequency: a half at each corner. A `low_hz` of 0 cuts nothing low."""
    response = 1 / (1 + (frequencies_hz / high_hz) ** SKIRT_POWER)
    if low_hz > 0:
        rising = (frequencies_hz / low_hz) ** SKIRT_POWER
        response *= rising / (1 + rising)
    return response


def bandpass(traces: Samples, interval_ms: float, low_hz: float, high_hz: float) -> Samples:
    """Zero-phase band-pass, padded so that a loud first break does not wrap round to the end."""
    count = traces.shape[-1]
    ringing = round(3000 / (low_hz or high_hz) / interval_ms)
    padded = fast_length(count + min(ringing, count))
    spectra = spectra_of(traces, padded)
    hz = np.arange(spectra.shape[-1]) * 1000 / (padded * interval_ms)
    spectra *= bandpass_response(hz, low_hz, high_hz).astype(np.float32)
    return traces_of(spectra, padded, count)


def running_mean(values: Samples, length: int) -> Samples:
    """Mean over a centred window of `length` samples (made odd), which shortens at the ends."""
    count = values.shape[-1]
    half = min(length // 2, count)
    # In float32 the quiet end of a trace would vanish in the rounding of its loud start.
    total = np.zeros((*values.shape[:-1], count + 2 * half + 1))
    total[..., half + 1 : half + 1 + count] = values
    np.cumsum(total, axis=-1, out=total)
    means = np.empty(values.shape, np.float32)
    np.subtract(total[..., 2 * half + 1 :], total[..., :count], out=means)
    at = np.arange(count)
    means /= (np.minimum(at + half + 1, count) - np.maximum(at - half, 0)).astype(np.float32)
    return means


def resample(
    traces: Samples, interval_ms: float, delay_ms: float, new_interval_ms: float, new_count: int
) -> Samples:
    """Traces that start at `delay_ms`, put on an axis that starts at 0; linear, and 0 outside them."""
    count = traces.shape[-1]
    if (interval_ms, delay_ms, count) == (new_interval_ms, 0, new_count):
        return traces
    at = (np.arange(new_count) * new_interval_ms - delay_ms) / interval_ms
    before = np.floor(at).astype(np.intp)
    early, late = traces.take(before, -1, mode="clip"), traces.take(before + 1, -1, mode="clip")
    inside = (at >= 0) & (at <= count - 1)
    return np.asarray((early + (at - before).astype(np.float32) * (late - early)) * inside, np.float32)
