"""What a section's traces alone tell of the rock, for a regression on well logs."""

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.filters import bandpass, running_mean
from fieldqc.seismic.processing.spectra import envelope, instantaneous_frequency_hz

_TRACES = 9  # frequency is averaged over this many, against noise
_PERIODS = 3  # and over this long: 100 ms at 30 Hz. Less would measure the beds, and not the wavelet


def trace_attributes(section: Samples, interval_ms: float, band_hz: tuple[float, float]) -> dict[str, Floats]:
    """Gas takes the high frequencies, which the last two show (Taner, Koehler and Sheriff, 1979)."""
    middle_hz = sum(band_hz) / 2
    window_ms = 1000 * _PERIODS / middle_hz
    high, whole = (
        running_mean(running_mean(part**2, round(window_ms / interval_ms)).T, _TRACES).T.clip(0)
        for part in (bandpass(section, interval_ms, middle_hz, 2 * band_hz[1]), section)
    )
    found = {
        "time": np.broadcast_to(np.arange(section.shape[1]) * interval_ms, section.shape),
        "amplitude": section,
        "envelope": envelope(section),
        "frequency": running_mean(instantaneous_frequency_hz(section, interval_ms, window_ms).T, _TRACES).T,
        "high-frequency share": np.sqrt(np.divide(high, whole, out=np.ones_like(high), where=whole > high)),
    }
    return {name: np.asarray(values, float) for name, values in found.items()}
