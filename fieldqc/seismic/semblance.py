"""The velocity spectrum of a gather: how well its traces agree along each trial hyperbola."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.filters import running_mean
from fieldqc.seismic.stack import Mutes

# Two or three traces agree by chance too often for their semblance to mean anything.
FEWEST_TRACES = 4
TRACES_AT_ONCE = 32


@dataclass(frozen=True)
class Spectrum:
    """Semblance as (velocities, times), less the 1 / traces that noise alone would give."""

    times_ms: Floats
    velocities_m_s: Floats
    semblance: Samples
    power: Samples  # mean product of two different traces: unlike semblance, it peaks where the pulse does
    traces: Samples  # how many were live


def velocity_spectrum(
    traces: Samples,
    interval_ms: float,
    offsets_m: Floats,
    velocities_m_s: Floats,
    mutes: Mutes,
    step_ms: float,
    window_ms: float,
) -> Spectrum:
    """Scan traces that start at the shot. Semblance = sum(stack^2) / sum(live traces x energy).

    The sums run over `window_ms`. The spectrum's times are from sea level, `step_ms` apart.
    """
    count = traces.shape[1]
    times_ms = np.arange(0, max(count * interval_ms, 2 * step_ms), step_ms, dtype=float)
    # Zeros stand for all that is muted, so that one look-up both moves and mutes a sample.
    padded = np.zeros((len(traces), count + 1), np.float32)
    padded[:, :count] = traces * (np.arange(count) * interval_ms >= mutes.front_ms(offsets_m)[:, None])
    vertical = np.square(np.maximum(times_ms - mutes.static_ms, 0) / interval_ms, dtype=np.float32)
    stack, energy, live = np.zeros((3, len(velocities_m_s), len(times_ms)), np.float32)
    order = np.argsort(np.abs(offsets_m), kind="stable")
    for start in range(0, len(order), TRACES_AT_ONCE):
        rows = order[start : start + TRACES_AT_ONCE]
        flat, row_starts = padded[rows].ravel(), (count + 1) * np.arange(len(rows), dtype=np.int32)[:, None]
        for trial, velocity_m_s in enumerate(velocities_m_s):
            moveout = np.square(1000 * offsets_m[rows] / velocity_m_s / interval_ms, dtype=np.float32)
            earliest = np.searchsorted(vertical, moveout / (mutes.stretch_limit**2 - 1))
            span = slice(earliest[0], np.searchsorted(vertical, count**2 - moveout[0]))
            arrivals = np.sqrt(vertical[span] + moveout[:, None])
            nearest = np.minimum(arrivals + 0.5, count).astype(np.int32)
            values = flat.take(nearest + row_starts, mode="wrap")
            head = slice(0, earliest[-1] - earliest[0])
            values[:, head] *= np.arange(len(times_ms))[span][head] >= earliest[:, None]
            stack[trial, span] += values.sum(axis=0)
            energy[trial, span] += np.einsum("ij,ij->j", values, values)
            live[trial, span] += (values != 0).view(np.uint8).sum(axis=0, dtype=np.uint8)
    length = round(window_ms / step_ms)
    cross = running_mean(stack**2 - energy, length)
    most = running_mean((live - 1) * energy, length)
    enough = (live >= FEWEST_TRACES) & (most > 0)
    semblance = np.divide(cross, most, out=np.zeros_like(cross), where=enough).clip(0, 1)
    power = cross / np.maximum(live * (live - 1), 1)
    return Spectrum(times_ms, velocities_m_s, semblance, power, live)
