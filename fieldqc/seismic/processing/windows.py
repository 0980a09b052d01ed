"""Cutting traces into overlapping windows, and standing in for traces that are missing."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Bools, Floats, Samples


def half_window(window_ms: float, interval_ms: float) -> int:
    """Samples from one window's centre to the next."""
    return max(round(window_ms / interval_ms / 2), 2)


def cut(values: Samples, half: int) -> Samples:
    """The last axis as (windows, 2 * half), window n centred on sample n * half; a read-only view."""
    count = values.shape[-1]
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(half, half + -count % half)])
    return sliding_window_view(padded, 2 * half, axis=-1)[..., ::half, :]


def taper(half: int) -> Samples:
    """A sine bell. Applied before and after the work, its overlapping squares sum to 1."""
    return np.sin(np.pi * (np.arange(2 * half) + 0.5) / (2 * half)).astype(np.float32)


def join(windows: Samples, count: int) -> Samples:
    """Overlap and add what `cut` parted, to `count` samples."""
    half = windows.shape[-1] // 2
    summed = windows[..., :-1, half:] + windows[..., 1:, :half]
    return np.ascontiguousarray(summed.reshape(*windows.shape[:-2], -1)[..., :count], np.float32)


def neighbours(values: Samples, count: int) -> Samples:
    """A new last axis with the `count` (made odd) rows round each row, mirrored at the ends."""
    half = count // 2
    padded = np.pad(values, [(half, half)] + [(0, 0)] * (values.ndim - 1), mode="reflect")
    return sliding_window_view(padded, 2 * half + 1, axis=0)


def rise(values: Floats, start: float | Floats, end: float | Floats) -> Floats:
    """0 up to `start`, 1 from `end`, and half a cosine between."""
    return np.asarray(0.5 - 0.5 * np.cos(np.pi * np.clip((values - start) / (end - start), 0, 1)))


def unmuted(traces: Samples) -> Bools:
    """From each trace's first live sample to its last. A zero between them is data, not a mute."""
    live, at = traces != 0, np.arange(traces.shape[-1])
    first, after = live.argmax(-1)[..., None], len(at) - live[..., ::-1].argmax(-1)[..., None]
    return np.asarray((at >= first) & (at < after) & live.any(-1)[..., None])


def fill_dead(traces: Samples) -> Samples:
    """Dead traces interpolated between their live neighbours: a hole would ring in a 2D transform."""
    live = np.flatnonzero(traces.any(axis=1))
    if len(live) in (0, len(traces)):
        return traces
    position = np.interp(np.arange(len(traces)), live, np.arange(len(live)))
    before = position.astype(int)
    part = (position - before).astype(np.float32)[:, None]
    after = np.minimum(before + 1, len(live) - 1)
    return np.asarray((1 - part) * traces[live[before]] + part * traces[live[after]], np.float32)
