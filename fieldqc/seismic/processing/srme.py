"""Surface-related multiple elimination: the data convolved with itself predicts its own multiples."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Floats, Ints, Samples, Spectra
from fieldqc.seismic.moveout import arrival_ms, sample_at
from fieldqc.seismic.processing.spectra import resample
from fieldqc.seismic.processing.windows import cut, fill_dead, half_window, join, rise, taper

# Bounces this many groups beyond the gun and beyond the receiver are summed too, under a taper:
# at short offsets the Fresnel zone is wider than the gap between the two.
OVERHANG = 16
DAMPING = 1e-4
CAUTION = 4.0
REFITS = 2


def from_zero_offset(shot: Samples, interval_ms: float, offsets_m: Floats, velocities_m_s: Floats) -> Samples:
    """The shot (near trace first) with the gap to the gun filled by its nearest live trace, moved out.

    Row n of the result lies n groups from the gun, to within half a group.
    """
    spacing_m = offsets_m[1] - offsets_m[0]
    nearest = int(shot.any(axis=1).argmax())
    missing = round(offsets_m[0] / spacing_m) + nearest
    times_ms = np.arange(shot.shape[1], dtype=float) * interval_ms
    wanted_m = np.abs(offsets_m[nearest] - spacing_m * np.arange(missing, -1, -1))
    *wanted_ms, heard_ms = arrival_ms(times_ms, wanted_m, velocities_m_s)
    sources = [np.interp(times_ms, np.maximum.accumulate(row), heard_ms, left=-1) for row in wanted_ms]
    copies = np.repeat(resample(shot[nearest : nearest + 1], 4, 1), missing, axis=0)
    gap = sample_at(copies, np.reshape(sources, (missing, len(times_ms))) * 4 / interval_ms)
    return np.concatenate([gap, fill_dead(shot[nearest:])])


def predict_multiples(shot: Spectra, shot_at: Callable[[int], Spectra]) -> Spectra:
    """M(h) = sum over bounces a of D(a) D'(h - a), where D' is the shot fired a groups behind this one.

    Spectra are (groups from the gun, frequencies). `shot_at(a)` gives D', and a may be negative. No
    streamer lies ahead of a gun, so a leg that runs that way is taken, by reciprocity, from the shot
    that was fired at its other end.
    """
    rows = len(shot)
    overhang = min(OVERHANG, rows - 1)
    fading = (1 - rise(np.arange(overhang + 1.0), 0, overhang + 1)).astype(np.float32)[:, None]
    multiples = np.zeros_like(shot)
    for ahead in range(1, overhang + 1):
        other = shot_at(-ahead)
        multiples[:-ahead] += fading[ahead] * other[ahead] * other[ahead:]
    for behind in range(rows):
        other = shot_at(behind)
        multiples[behind:] += shot[behind] * other[: rows - behind]
        beyond = slice(1, min(overhang + 1, rows - behind))
        multiples[behind] += (shot[behind:][beyond] * other[beyond] * fading[beyond]).sum(axis=0)
    return multiples


def _summed_over(values: Floats, count: int) -> Floats:
    """The sum over the `count` rows round each row."""
    at: Ints = np.arange(len(values))
    total = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
    return np.asarray(total[np.minimum(at + count // 2 + 1, len(at))] - total[np.maximum(at - count // 2, 0)])


def _lagged(model: Samples, lag: int) -> Samples:
    """As (traces, shifts, samples): the model moved by up to `lag` samples each way."""
    return sliding_window_view(np.pad(model, [(0, 0), (lag, lag)]), model.shape[1], axis=1)


def _matched_as_a_whole(traces: Samples, model: Samples, lag: int) -> Samples:
    """The model through the one filter that fits the whole shot: in theory, the inverse of the wavelet."""
    basis = np.ascontiguousarray(_lagged(model / np.abs(model).max(), lag))
    normal = (basis @ basis.swapaxes(1, 2)).sum(axis=0, dtype=float)
    target = (basis @ traces[..., None]).sum(axis=0, dtype=float)[:, 0]
    shaping = np.linalg.solve(normal + DAMPING * normal[lag, lag] * np.eye(len(normal)), target)
    return np.asarray(shaping.astype(np.float32) @ basis)


def subtract_adaptively(
    traces: Samples, model: Samples, interval_ms: float, filter_ms: float, window_ms: float, count: int
) -> Samples:
    """Take away `model`, shaped to the whole shot and then to each patch of `count` traces by `window_ms`.

    A free filter in a small patch would blow a faint model up to match a primary. So a patch's change
    to the whole shot's filter is damped by the energy that is left in the patch: where that is mostly
    primaries, the filter hardly moves.
    """
    if not model.any():
        return traces
    half, lag = half_window(window_ms, interval_ms), half_window(filter_ms, interval_ms)
    peak = np.abs(traces).max()
    model = _matched_as_a_whole(traces / peak, model, lag)
    left, bell = cut(traces / peak - model, half) * taper(half), taper(half)
    lagged = cut(_lagged(model, lag), half)
    for window in range(left.shape[1]):
        basis, wanted = lagged[:, :, window] * bell, left[:, window]
        normal = _summed_over((basis @ basis.swapaxes(1, 2)).astype(float), count)
        target = _summed_over((basis @ wanted[..., None]).astype(float), count)
        energy = whole = _summed_over(np.square(wanted).sum(axis=1, dtype=float), count)[:, None, None]
        for _ in range(REFITS):
            damping = CAUTION * energy + DAMPING * normal[:, lag : lag + 1, lag : lag + 1] + 1e-20
            filters = np.linalg.solve(normal + damping * np.eye(2 * lag + 1), target)
            energy = np.abs(whole - filters.swapaxes(1, 2) @ (2 * target - normal @ filters))
        wanted -= (filters.swapaxes(1, 2).astype(np.float32) @ basis)[:, 0]
    multiples = traces - join(left * bell, traces.shape[1]) * peak
    # At the record's end the filters run off the model, and would add more than they take.
    fading = rise(np.arange(traces.shape[1], 0.0, -1), lag, 2 * lag)
    return np.asarray(traces - multiples * fading, np.float32)
