"""The velocity spectrum of a gather: how well its traces agree along each trial hyperbola."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.filters import running_mean
from fieldqc.seismic.stack import Mutes

# Two or three traces agree by chance too often for their semblance to mean anything.
FEWEST_TRACES = 4
TRACES_AT_ONCE = 64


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
    count, step = traces.shape[1], max(round(step_ms / interval_ms), 1)
    times_ms = np.arange(0, max(count * interval_ms, 2 * step_ms), step_ms, dtype=float)
    middles_ms = times_ms[::2] + step_ms / 2
    vertical = np.square(np.maximum(middles_ms - mutes.static_ms, 0) / interval_ms, dtype=np.float32)
    sums = np.zeros((3, len(velocities_m_s), 2 * len(middles_ms)), np.float32)
    order = np.argsort(np.abs(offsets_m), kind="stable")
    for start in range(0, len(order), TRACES_AT_ONCE):
        rows = order[start : start + TRACES_AT_ONCE]
        unmuted = np.arange(count) * interval_ms >= mutes.front_ms(offsets_m[rows])[:, None]
        moveouts = np.square(1000 * offsets_m[rows] / velocities_m_s[:, None] / interval_ms, dtype=np.float32)
        _scan(sums, traces[rows] * unmuted, step, vertical, moveouts, mutes.stretch_limit)
    stack, energy, live = sums[..., : len(times_ms)]
    length = round(window_ms / step_ms)
    cross = running_mean(stack**2 - energy, length)
    most = running_mean((live - 1) * energy, length)
    enough = (live >= FEWEST_TRACES) & (most > 0)
    semblance = np.divide(cross, most, out=np.zeros_like(cross), where=enough).clip(0, 1)
    power = cross / np.maximum(live * (live - 1), 1)
    return Spectrum(times_ms, velocities_m_s, semblance, power, live)


def _scan(
    sums: Samples, traces: Samples, step: int, vertical: Samples, moveouts: Samples, stretch_limit: float
) -> None:
    """Add to the stack, the energy and the count of live traces, each (trials, times).

    `vertical` (pairs of times) and `moveouts` (trials, traces from near to far) are in samples, squared.
    Two times, `step` samples apart, take the moveout of their middle, which halves the cost. At the stretch
    mute that is a tenth of the top frequency's period out, and far less below.
    """
    count = traces.shape[1]
    # Zeros stand for all that is muted or past the end, so that one look-up both moves and mutes a pair.
    width = int(np.sqrt(count**2 + np.ptp(moveouts, axis=1).max())) + step + 2
    pairs = np.zeros((len(traces), width), np.complex64)
    pairs.real[:, step : step + count], pairs.imag[:, :count] = traces, traces
    flat = pairs.ravel()
    starts = (width * np.arange(len(traces)) + step / 2 + 0.5).astype(np.float32)[:, None]
    earliests = np.searchsorted(vertical, moveouts / (stretch_limit**2 - 1))
    ends = np.searchsorted(vertical, count**2 - moveouts[:, 0]).tolist()
    numbers = np.arange(len(vertical))
    for trial, (moveout, earliest, end) in enumerate(zip(moveouts, earliests, ends, strict=True)):
        if (first := int(earliest[0])) >= end:
            continue
        at = vertical[first:end] + moveout[:, None]
        np.sqrt(at, out=at)
        at += starts
        found = flat.take(at.astype(np.int32), mode="wrap")
        head = min(int(earliest[-1]), end)
        np.copyto(found[:, : head - first], 0, where=numbers[first:head] < earliest[:, None])
        values, (stack, energy, live) = found.view(np.float32), sums[:, trial, 2 * first : 2 * end]
        stack += values.sum(axis=0)
        energy += np.einsum("ij,ij->j", values, values)
        live += (values != 0).view(np.uint8).sum(axis=0, dtype=np.uint8)
