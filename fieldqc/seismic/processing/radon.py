"""High-resolution parabolic Radon, to find the multiples in a moveout-corrected CDP gather.

A parabola with moveout q at the far offset is, at frequency f, a wave of f q cycles along
(offset / far offset)^2. Solved for cycles in place of q, one small matrix serves every frequency, so
each short window can have its own, built on the traces that are live there: dead traces and mutes
are left out of the fit, not fitted as zeros.
"""

from functools import reduce

import numpy as np

from fieldqc.arrays import Floats, Samples, Spectra
from fieldqc.fourier import phasor
from fieldqc.seismic.processing.windows import cut, half_window, join, taper, unmuted
from fieldqc.seismic.scale import time_scale

# Times are for air guns. They shrink with a higher band, so the count of unknowns stays the same.
WINDOW_MS = 512.0
CYCLES_STEP = 0.5
# Primaries that dip, or whose velocity was picked too slow, curve upward by as much as this.
UPWARD_MS = 100.0
REWEIGHTINGS = 4
ITERATIONS = 4
DAMPING = 0.01
# Low frequencies need few cycles, so the band is solved in parts.
PARTS = 3
FEWEST_TRACES = 6
LEAST_SHARE = 0.2
# No multiple is slower than cold, fresh water. The model goes to this many times the moveout of one that
# is, which leaves room for dip. On a short streamer that is far less than `most_ms`, and far quicker.
SLOWEST_M_S, ROOM = 1400.0, 1.5


def _conjugate_gradients(gram: list[Spectra], weights: Samples, target: Spectra) -> Spectra:
    """Solve (W G W + damping) z = W target and give W z, for every window and frequency at once.

    G is the product of the matrices in `gram`.
    """
    residual = weights * target
    solution, direction = np.zeros_like(target), residual.copy()
    size = np.vecdot(residual, residual).real
    tiny = np.float32(1e-20)
    for _ in range(ITERATIONS):
        image = reduce(np.matmul, gram, weights * direction)
        image *= weights
        image += np.float32(DAMPING) * direction
        step = (size / (np.vecdot(direction, image).real + tiny))[..., None]
        solution += step * direction
        residual -= step * image
        size, before = np.vecdot(residual, residual).real, size
        direction *= (size / (before + tiny))[..., None]
        direction += residual
    return np.asarray(weights * solution)


def _sparse_model(spectra: Spectra, waves: Spectra, adjoint: Spectra, allowed: Samples) -> Spectra:
    """Reweighted least squares: each pass favours what the last found, which parts close moveouts."""
    _, unknowns, traces = waves.shape
    gram = [waves, adjoint] if 2 * traces < unknowns else [waves @ adjoint]
    target = spectra @ adjoint
    model = _conjugate_gradients(gram, allowed, target)
    for _ in range(REWEIGHTINGS - 1):
        size = np.abs(model)
        size /= size.max(axis=-1, keepdims=True) + np.float32(1e-20)
        model = _conjugate_gradients(gram, np.asarray(allowed * (size + 0.01), np.float32), target)
    return model


def _past_the_cut(
    spectra: Spectra,
    hz: Floats,
    squares: Floats,
    trust: Samples,
    cuts_ms: Floats,
    range_ms: tuple[float, float],
) -> Spectra:
    """Of spectra (windows, frequencies, traces), the part with more moveout than each window's cut.

    `squares` is (offset / far offset)^2 and `trust` a trace's weight in the fit, both as (windows, traces).
    """
    steps, (upward_ms, most_ms) = hz[-1] / 1000 / CYCLES_STEP, range_ms
    cycles = CYCLES_STEP * np.arange(-int(upward_ms * steps) - 1, int(most_ms * steps) + 2)
    cycles = np.union1d(cycles, CYCLES_STEP / 2 * np.arange(-3, 10))  # finer where the cut falls
    waves = phasor(-cycles[:, None] * squares[:, None, :])
    adjoint = (waves.conj() * (trust / trust.sum(axis=1, keepdims=True))[:, None, :]).swapaxes(1, 2)
    multiples = np.empty_like(spectra)
    for part in np.array_split(np.arange(len(hz)), min(PARTS, len(hz))):
        moveouts_ms = 1000 * cycles / np.maximum(hz[part], 1e-3)[:, None]
        allowed = (moveouts_ms >= -upward_ms) & (moveouts_ms <= most_ms)
        first, last = np.flatnonzero(allowed.any(axis=0))[[0, -1]]
        some = slice(first, last + 1)
        weights = allowed[:, some].astype(np.float32)
        model = _sparse_model(spectra[:, part], waves[:, some], adjoint[..., some], weights)
        model *= (2 * moveouts_ms[:, some] / cuts_ms[:, None, None] - 1.5).clip(0, 1).astype(np.float32)
        multiples[:, part] = model @ waves[:, some]
    return np.asarray(multiples * np.minimum(3 * trust, 1)[:, None, :])


def _left_ms(times_ms: Floats, offsets_m: Floats, picked_m_s: Floats, true_m_s: Floats) -> Floats:
    """The moveout that NMO at the picked velocity leaves on an event of a slower one."""
    return np.sqrt(times_ms**2 + (1000 * offsets_m) ** 2 * (1 / true_m_s**2 - 1 / picked_m_s**2)) - times_ms


def radon_multiples(
    gather: Samples,
    interval_ms: float,
    offsets_m: Floats,
    velocities_m_s: Floats,
    cut_ms: float,
    slower_percent: float,
    most_ms: float,
    high_hz: float,
    from_ms: float = 0.0,
) -> Samples:
    """What curves down by more than the cut, and up to `most_ms`, at the farthest live offset.

    The cut is `cut_ms`, or the moveout of an event `slower_percent` slower than `velocities_m_s` (one
    for each sample) where that is more: on a long streamer a slightly wrong pick bends a primary far.
    Windows that end before `from_ms` are left alone.
    """
    from scipy import fft

    scale = time_scale(high_hz)
    count, half = gather.shape[1], half_window(WINDOW_MS * scale, interval_ms)
    centres = np.minimum(np.arange(-(-count // half) + 1) * half, count - 1)
    heard = unmuted(gather)
    # A trace counts by how much of the window it has: all or nothing would show as blocks in the stack.
    power = np.square(taper(half))
    share = cut(heard.astype(np.float32), half) @ power / (cut(np.ones(count, np.float32), half) @ power)
    trust = ((share.T - LEAST_SHARE) / (1 - LEAST_SHARE)).clip(0, 1)
    live = trust > 0
    used = np.flatnonzero((live.sum(axis=1) >= FEWEST_TRACES) & ((centres + half) * interval_ms > from_ms))
    if not len(used):
        return np.zeros_like(gather)
    live, trust, peak = live[used], trust[used], np.abs(gather).max()
    far_m = np.maximum((np.abs(offsets_m) * live).max(axis=1), 1.0)
    times_ms = np.maximum(centres[used], half / 2) * interval_ms
    picked_m_s = velocities_m_s[centres[used]]
    slower_ms = _left_ms(times_ms, far_m, picked_m_s, picked_m_s * (1 - slower_percent / 100))
    cuts_ms = np.maximum(cut_ms, slower_ms)
    slowest_ms = _left_ms(times_ms, far_m, picked_m_s, np.minimum(picked_m_s, SLOWEST_M_S))
    range_ms = UPWARD_MS * scale, min(most_ms, ROOM * float(max(slowest_ms.max(), 2 * cuts_ms.max())))
    hz = fft.rfftfreq(2 * half, interval_ms / 1000)
    hz = hz[hz <= high_hz]
    windows = cut(gather / peak, half)
    spectra = fft.rfft(windows[:, used] * taper(half))[..., : len(hz)].transpose(1, 2, 0)
    squares = (offsets_m / far_m[:, None]) ** 2
    found = _past_the_cut(np.ascontiguousarray(spectra), hz, squares, trust, cuts_ms, range_ms)
    multiples = np.zeros_like(windows)
    multiples[:, used] = fft.irfft(found.transpose(2, 0, 1), 2 * half)
    return np.asarray(join(multiples * taper(half), count) * peak * heard, np.float32)
