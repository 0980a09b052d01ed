"""The abrupt arrivals on one ping. Every window is counted in the ping's own pulse lengths.

Arrivals are the peaks of a short mean of the envelope over the long mean before it: the STA/LTA detector
of Allen (1978). A ratio does not change with the gain, and hardly with a gain that grows down the trace.
"""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, Samples

ECHOES = 6  # the direct wave, the seabed, its multiple, and room for fish and beds
_LEAST_CLEAR = 2.5  # noise alone passes this a few times a trace, and the tracker sorts that out
_LONG = 12  # pulse lengths in the mean before


@dataclass(frozen=True)
class Echoes:
    """In order of time. Sizes are in the recorder's units."""

    times_ms: Floats  # of the onsets, from the shot
    sizes: Floats
    clearness: Floats  # each size over the level just before it
    level: float  # the median of the envelope
    outgoing_ms: float  # when the transmitted pulse has died away; 0 if it is not on the trace


def is_envelope(trace: Samples) -> bool:
    """Chirp and parametric profilers often record the envelope, and not the wave."""
    return bool(trace.min() >= 0)


def without_slow_noise(trace: Samples) -> Floats:
    """A wave less its running mean, which takes out swell noise; an envelope less its floor."""
    values = np.nan_to_num(trace, posinf=0, neginf=0).astype(np.float64)
    if is_envelope(trace):
        return values - float(values.min())
    half = max(len(values) // 32, 8)
    sums, index = np.append(0, np.cumsum(values)), np.arange(len(values))
    low, high = (index - half).clip(0), (index + half + 1).clip(max=len(values))
    return np.asarray(values - (sums[high] - sums[low]) / (high - low))


def find_echoes(trace: Samples, interval_ms: float, delay_ms: float) -> Echoes:
    values = without_slow_noise(trace)
    envelope, count = abs(values), len(values)
    if count < 16 or not envelope.any():
        return Echoes(np.empty(0), np.empty(0), np.empty(0), 0.0, 0.0)
    # A sine's rms over that of its differences is its period over 2 pi; this is about half a period.
    width = int(np.clip(round(3 * values.std() / (np.diff(values).std() + 1e-30)), 3, max(count // 40, 3)))
    sums, index = np.append(0, np.cumsum(envelope)), np.arange(count)
    after = (sums[(index + width).clip(max=count)] - sums[index]) / width
    first = _outgoing_end(envelope if is_envelope(trace) else after, width, round(-delay_ms / interval_ms))
    since = (index - _LONG * width).clip(first)
    before = (sums[index] - sums[since]) / (index - since).clip(1)
    # In the shallows there is little water between the outgoing pulse and the seabed to take a mean of.
    near = slice(first + 1, first + 2 * width)
    before[near] = (
        np.minimum.accumulate(envelope[first:])[: len(before[near])] if is_envelope(trace) else before[near]
    )
    # Coarse samples are exactly 0 in quiet water, where half their step stands for the noise.
    floor = max(envelope[envelope > 0].min() / 2 * is_envelope(trace), 0.002 * after.max())
    ratio = np.where(
        index >= first + (1 if first and is_envelope(trace) else 2 * width), after / (before + floor), 0
    )

    found = []
    for _ in range(ECHOES):
        if ratio[at := int(ratio.argmax())] < _LEAST_CLEAR:
            break
        start, size = max(at - width, first), float(after[at : at + 2 * width].max())
        onset = start + _crossing(envelope[start : at + 2 * width], (2 * before[at] + 1.5 * size) / 3)
        found.append((delay_ms + onset * interval_ms, size, size / (before[at] + floor)))
        ratio[max(at - 2 * width, 0) : at + 2 * width + 1] = 0
    times_ms, sizes, clearness = np.array(sorted(found)).reshape(-1, 3).T
    outgoing_ms = delay_ms + first * interval_ms if first else 0.0
    return Echoes(times_ms, sizes, clearness, float(np.median(envelope)), outgoing_ms)


def _outgoing_end(level: Floats, width: int, shot: int) -> int:
    """The first sample after a pulse that is as loud as any, and there from the shot's own time."""
    start, least = max(shot, 0), min(max(level.max() / 2, 4 * np.median(level)), 0.95 * level.max())
    if shot < -width or start >= len(level) or (peak := level[start : start + width].max()) < least:
        return start
    tail = level[start + int(level[start : start + width].argmax()) :]
    ended = (tail[:-1] < peak / 2) & ((tail[:-1] < peak / 20) | (np.diff(tail) >= 0))
    return len(level) - len(tail) + int(ended.argmax())


def _crossing(values: Floats, level: float) -> float:
    """Where the values first reach a level, between samples."""
    at = int((values >= min(level, values.max())).argmax())
    return (
        at - float((values[at] - level) / (values[at] - values[at - 1])) if at and values[at] > level else at
    )
