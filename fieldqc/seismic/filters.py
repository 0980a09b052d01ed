"""Zero-phase filters and time shifts, along the last axis."""

import numpy as np

from fieldqc.arrays import Floats, Samples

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
    from scipy import fft

    count = traces.shape[-1]
    ringing = round(3000 / (low_hz or high_hz) / interval_ms)
    padded = fft.next_fast_len(count + min(ringing, count), real=True)
    spectrum = fft.rfft(traces, padded)
    response = bandpass_response(fft.rfftfreq(padded, interval_ms / 1000), low_hz, high_hz)
    spectrum *= response.astype(np.float32)
    return np.ascontiguousarray(fft.irfft(spectrum, padded, overwrite_x=True)[..., :count], np.float32)


def shift(traces: Samples, interval_ms: float, later_ms: float | Floats) -> Samples:
    """Move traces later by any fraction of a sample: one shift for all, or one a trace."""
    from scipy import fft

    count = traces.shape[-1]
    later = np.asarray(later_ms, float)[..., None] / interval_ms
    padded = fft.next_fast_len(count + int(np.abs(later).max(initial=0)) + 16, real=True)
    turn = np.exp(-2j * np.pi * fft.rfftfreq(padded) * later).astype(np.complex64)
    return np.ascontiguousarray(fft.irfft(fft.rfft(traces, padded) * turn, padded)[..., :count], np.float32)


def running_mean(values: Samples, length: int) -> Samples:
    """Mean over a centred window of `length` samples (made odd), which shortens at the ends."""
    count, half = values.shape[-1], length // 2
    # In float32 the quiet end of a trace would vanish in the rounding of its loud start.
    total = np.zeros((*values.shape[:-1], count + 1))
    np.cumsum(values, axis=-1, dtype=float, out=total[..., 1:])
    at = np.arange(count)
    start, stop = np.maximum(at - half, 0), np.minimum(at + half + 1, count)
    means: Samples = ((total.take(stop, -1) - total.take(start, -1)) / (stop - start)).astype(np.float32)
    return means
