"""Gains that make late arrivals as visible as early ones."""

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.filters import running_mean


def divergence_gain(times_ms: Floats, power: float = 2.0, velocities_m_s: Floats | None = None) -> Samples:
    """Factor for each sample: seconds ** power, times (Vrms / first Vrms) ** 2 if velocities are given.

    A power of 1 with velocities undoes spherical divergence in flat layers; a power of 2 with none is
    the usual stand-in for divergence and absorption together.
    """
    gain = (np.maximum(times_ms, 0) / 1000) ** power
    if velocities_m_s is not None:
        gain = gain * (velocities_m_s / velocities_m_s[0]) ** 2
    return gain.astype(np.float32)


def agc_gain(traces: Samples, interval_ms: float, window_ms: float) -> Samples:
    """One over the rms in a centred window, and 0 where that is silent. Muted samples do not count."""
    length = max(round(window_ms / interval_ms), 3)
    peak = np.abs(traces).max(axis=-1, keepdims=True, initial=np.finfo(np.float32).tiny)
    power = running_mean(np.square(traces / peak), length)
    live = running_mean((traces != 0).astype(np.float32), length)
    audible = power > 1e-14
    gain = np.divide(live, power, out=np.zeros_like(power), where=audible)
    return np.asarray(np.sqrt(gain) / peak, np.float32)


def display_agc_ms(record_ms: float) -> int:
    """The window for a picture: 600 ms, or a fifth of a record under a second long."""
    return 600 if record_ms >= 1000 else max(round(record_ms / 5), 1)


def display_gain(traces: Samples, interval_ms: float, window_ms: float) -> Samples:
    """`agc_gain` for a picture: one value for each fortieth of the window, which is much quicker."""
    count, step = traces.shape[-1], max(round(window_ms / interval_ms) // 40, 1)
    peak = np.maximum(traces.max(axis=-1), -traces.min(axis=-1)).clip(np.finfo(np.float32).tiny)[..., None]
    scaled = np.zeros((*traces.shape[:-1], -(-count // step) * step), np.float32)
    np.divide(traces, peak, out=scaled[..., :count])
    steps, ones = scaled.reshape(*traces.shape[:-1], -1, step), np.ones(step, np.float32)
    length = max(round(window_ms / interval_ms / step), 3)
    power = running_mean(np.square(steps) @ ones, length)
    live = running_mean((steps != 0).astype(np.float32) @ ones, length)
    gain = np.divide(live, power, out=np.zeros_like(power), where=power > 1e-14 * step)
    return np.repeat(np.sqrt(gain) / peak, step, axis=-1)[..., :count]


def agc(traces: Samples, interval_ms: float, window_ms: float) -> Samples:
    """Automatic gain control: scale to an rms of 1 in a sliding window."""
    return traces * agc_gain(traces, interval_ms, window_ms)
