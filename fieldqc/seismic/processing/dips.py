"""Filters that choose by dip, on evenly spaced traces. A positive dip is later on later traces."""

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.fourier import shift
from fieldqc.seismic.filters import running_mean
from fieldqc.seismic.processing.windows import fill_dead, neighbours, rise

DIP_WINDOW_MS = 40.0  # about an air gun's pulse


def fk_filter(
    traces: Samples,
    interval_ms: float,
    spacing_m: float,
    least_us_m: float,
    most_us_m: float,
    taper_us_m: float,
) -> Samples:
    """Keep the fan of dips between the two slownesses, with a taper outside it.

    The fan wraps round at the Nyquist wavenumber, so signal in it is kept even where it is aliased.
    """
    from scipy import fft

    rows, count = traces.shape
    shape = fft.next_fast_len(2 * rows), fft.next_fast_len(count + count // 2, real=True)
    hz = np.maximum(fft.rfftfreq(shape[1], interval_ms / 1000), 1e-6)
    middle_us_m, half_us_m = (least_us_m + most_us_m) / 2, (most_us_m - least_us_m) / 2
    cycles = fft.fftfreq(shape[0])[:, None] + hz * middle_us_m * 1e-6 * spacing_m
    off_middle_us_m = np.abs(cycles - np.rint(cycles)) / (hz * 1e-6 * spacing_m)
    fan = 1 - rise(off_middle_us_m, half_us_m, half_us_m + taper_us_m)
    kept = fft.irfft2(fft.rfft2(fill_dead(traces), shape) * fan.astype(np.float32), shape)
    return np.ascontiguousarray(kept[:rows, :count], np.float32)


def trimmed_mean_dip_filter(
    traces: Samples, interval_ms: float, spacing_m: float, dips_us_m: Floats, count: int, window_ms: float
) -> Samples:
    """At each sample, the strongest over the dips of the mean of `count` traces, less its two extremes."""
    beside = neighbours(fill_dead(traces), count)
    width = beside.shape[-1]
    # Past an end the rows are mirrored, and so is their distance.
    rows = neighbours(np.arange(len(traces), dtype=np.float32), count).astype(float)
    away_m = (rows - np.arange(len(traces))[:, None]) * spacing_m
    best, strongest = np.zeros_like(traces), np.full_like(traces, -1)
    for dip_us_m in dips_us_m:
        aligned = np.array(
            [shift(beside[..., n], interval_ms, -dip_us_m / 1000 * away_m[:, n]) for n in range(width)]
        )
        mean = (aligned.sum(axis=0) - aligned.max(axis=0) - aligned.min(axis=0)) / (width - 2)
        power = running_mean(mean**2, round(window_ms / interval_ms))
        best, strongest = np.where(power > strongest, mean, best), np.maximum(power, strongest)
    return best


def long_array(traces: Samples, count: int) -> Samples:
    """The mean of the live traces among `count` neighbours, as one long group would have heard them."""
    total = running_mean(np.ascontiguousarray(traces.T), count).T
    live = running_mean(np.asarray(traces.any(axis=1), np.float32), count)[:, None]
    return np.ascontiguousarray(total / np.maximum(live, 1e-6), np.float32)
