"""A record's first breaks, and the dominant period by which every picker scales its windows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fieldqc.arrays import Floats, Samples

SWELL_HZ = 8.0
EVEN_ODDS_SNR = 4.0


@dataclass(frozen=True)
class Picks:
    """One value a trace, in the order recorded."""

    time_ms: Floats  # after the shot; NaN where there is no first break
    confidence: Floats  # 0 where there is none, 0.5 at four times the noise, towards 1 above
    period_ms: float  # of the arrivals; NaN if the record is silent

    @classmethod
    def none(cls, traces: int) -> Self:
        return cls(np.full(traces, np.nan), np.zeros(traces), np.nan)


def confidence(time_ms: Floats, snr: Floats) -> Floats:
    """Signal-to-noise ratio mapped to 0..1."""
    return np.where(np.isfinite(time_ms), 1 - EVEN_ODDS_SNR / (snr + EVEN_ODDS_SNR), 0.0)


def dominant_period_ms(samples: Samples, interval_ms: float) -> float:
    """Period at the median frequency of the power above the swell, each trace counting alike."""
    if samples.shape[1] < 4:
        return np.nan
    clean = np.where(np.isfinite(samples), samples, 0).astype(np.float64)
    size = max(1 << clean.shape[1].bit_length(), 64)
    hz = np.fft.rfftfreq(size, interval_ms / 1000)
    # Differencing first keeps swell from leaking up the spectrum; the division undoes it.
    slope = np.abs(np.fft.rfft(np.diff(clean, axis=1), size))[:, hz >= SWELL_HZ]
    hz = hz[hz >= SWELL_HZ]
    power = (slope / np.sin(np.pi * hz * interval_ms / 1000)) ** 2
    power = power[power.sum(axis=1) > 0]
    if not len(power):
        return np.nan
    share = np.cumsum((power / power.sum(axis=1, keepdims=True)).mean(axis=0))
    return 1000 / float(np.interp(0.5, share, hz))
