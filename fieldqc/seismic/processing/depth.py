"""From two-way time to depth, along vertical rays."""

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.moveout import sample_at
from fieldqc.seismic.processing.spectra import OVERSAMPLING, resample
from fieldqc.seismic.velocity import dix_intervals_m_s

# Dix turns a small error in a pick into an impossible layer; no rock under the sea lies outside these.
SLOWEST_M_S, FASTEST_M_S = 1200.0, 7000.0


def interval_velocities_m_s(times_ms: Floats, rms_m_s: Floats) -> Floats:
    """Dix at every sample of one function, held to what rock can be."""
    return np.nan_to_num(dix_intervals_m_s(times_ms, rms_m_s), nan=SLOWEST_M_S).clip(SLOWEST_M_S, FASTEST_M_S)


def depths_m(times_ms: Floats, rms_m_s: Floats) -> Floats:
    """The depth of each sample: the sum of interval velocity times one-way time."""
    return np.cumsum(interval_velocities_m_s(times_ms, rms_m_s) * np.diff(times_ms, prepend=0) / 2000)


def to_depth(section: Samples, interval_ms: float, rms_m_s: Floats, step_m: float, count: int) -> Samples:
    """`count` samples `step_m` apart. Velocities are (traces, samples); past the record's end is 0."""
    samples = np.arange(section.shape[1], dtype=float)
    wanted_m = np.arange(count) * step_m
    positions = [
        np.interp(wanted_m, depths_m(samples * interval_ms, row), samples, right=-1) for row in rms_m_s
    ]
    return sample_at(resample(section, OVERSAMPLING, 1), np.array(positions) * OVERSAMPLING)
