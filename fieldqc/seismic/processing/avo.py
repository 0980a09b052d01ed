"""Amplitude against angle on a moveout-corrected CDP gather: amplitude = A + B sin^2(angle)."""

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, Samples
from fieldqc.seismic.moveout import arrival_ms
from fieldqc.seismic.processing.depth import interval_velocities_m_s

FEWEST_TRACES = 4
# With less spread in sin^2(angle) than this (offsets to about 12 degrees), a gradient is only noise.
LEAST_SPREAD = 0.012


def incidence_sines(times_ms: Floats, offsets_m: Floats, rms_m_s: Floats) -> Floats:
    """As (offsets, times): interval velocity times the ray's slowness, x / (Vrms^2 t)."""
    arrivals_s = np.maximum(arrival_ms(times_ms, offsets_m, rms_m_s), 1e-6) / 1000
    return np.abs(offsets_m)[:, None] * (interval_velocities_m_s(times_ms, rms_m_s) / rms_m_s**2) / arrivals_s


def mean_of(gather: Samples, chosen: Bools) -> Samples:
    """The stack of the chosen samples; 0 where there are none."""
    return np.asarray((gather * chosen).sum(axis=0) / np.maximum(chosen.sum(axis=0), 1), np.float32)


def intercept_and_gradient(gather: Samples, sines: Floats, chosen: Bools) -> tuple[Samples, Samples]:
    """The least-squares line through the chosen samples at each time; 0 where they cannot fix one."""
    squares = (sines**2).astype(np.float32)
    middle = mean_of(squares, chosen)
    apart = squares - middle
    variance = mean_of(apart**2, chosen)
    fixed = (chosen.sum(axis=0) >= FEWEST_TRACES) & (variance >= LEAST_SPREAD**2)
    gradient = np.divide(mean_of(apart * gather, chosen), variance, out=np.zeros_like(middle), where=fixed)
    return (mean_of(gather, chosen) - gradient * middle) * fixed, gradient


def avo_classes(intercept: Floats, gradient: Floats, small: float) -> Ints:
    """1 to 4 for classes I to IV, and 0 for none. An intercept within `small` of zero is class II's."""
    falling = gradient < 0
    cases = [
        falling & (intercept > small),
        (gradient < -small) & (np.abs(intercept) <= small),
        falling & (intercept < -small),
        intercept < -small,
    ]
    return np.select(cases, [1, 2, 3, 4], 0)
