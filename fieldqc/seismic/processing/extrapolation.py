"""Depth migration of a stack: carry its wavefield down through the velocities, and keep what is at time 0.

The reflectors are taken to explode at time 0 (Loewenthal and others, 1976), so every slowness here is
two-way, 2 / V. A wavefield is (frequencies, traces).
"""

from collections.abc import Callable

import numpy as np
from scipy import fft

from fieldqc.arrays import Floats, Samples, Spectra
from fieldqc.fourier import phasor
from fieldqc.seismic.processing.windows import rise

# Bends a wavefield by the diffraction in one slab: (field, hz, slowness of each trace, thickness, spacing).
Diffraction = Callable[[Spectra, Samples, Samples, float, float], Spectra]

CELLS_AT_ONCE = 32_000  # with their work arrays, these stay in the processor's cache
# A straight line between samples this dense, in a period of the top frequency, loses under 8% of it.
SAMPLES_A_PERIOD = 8
# Half-way through a slab this thick, a 25 degree dip keeps five sixths at the middle of the band.
THICKEST_PERIODS = 4
# What has passed time 0 comes round at the record's end. A spare quarter, cleared whenever a third of it has
# been used, holds waves of up to 70 degrees.
SPARE_SHARE, GUARD_PERIODS = 0.25, 12
# PSPI's references need be no closer than this: half-way between two, a 45 degree wave bends 0.5% wrong.
REFERENCE_RATIO = 1.08
# 1 - a X^2 / (1 - b X^2) follows sqrt(1 - X^2) to 0.01 as far as 65 degrees.
A_65, B_65 = 0.478242, 0.376370
# T / (1 - 0.11 T), for a second difference T, is within 4% of (k dx)^2 to two thirds of Nyquist.
DIFFERENCE_WEIGHT = 0.11


def _bending(hz: Samples, count: int, slowness: float, thickness_m: float, spacing_m: float) -> Spectra:
    """exp(i (kz - w s) dz) at each wavenumber, kz^2 = (w s)^2 - kx^2; evanescent waves decay."""
    vertical = hz * np.float32(slowness * thickness_m)
    squares = vertical**2 - (np.fft.rfftfreq(count, spacing_m) * thickness_m).astype(np.float32) ** 2
    root = np.sqrt(np.abs(squares))
    real = root * (squares > 0)
    half = phasor(real - vertical)
    half *= np.exp(np.float32(2 * np.pi) * np.maximum(real - root, -3))
    return np.concatenate([half, half[:, (count - 1) // 2 : 0 : -1]], axis=1)


def pspi(
    field: Spectra, hz: Samples, slowness: Samples, thickness_m: float, spacing_m: float, most: int
) -> Spectra:
    """Phase shift plus interpolation between up to `most` slownesses. Gazdag and Sguazzero (1984).

    With one, which is the mean, this is the split-step Fourier method of Stoffa and others (1990).
    """
    low, high = float(slowness.min()), float(slowness.max())
    count = min(int(np.ceil(np.log(high / low) / np.log(REFERENCE_RATIO) - 0.05)) + 1, most)
    references = np.linspace(1 / low, 1 / high, count) ** -1 if count > 1 else [float(slowness.mean())]
    waves, total = fft.fft(field), np.zeros_like(field)
    for reference, own in zip(references, np.eye(count), strict=True):
        weights = np.interp(-1 / slowness, -1 / np.array(references), own).astype(np.float32)
        if weights.any():
            bent = _bending(hz, len(slowness), reference, thickness_m, spacing_m)
            bent *= waves
            bent = fft.ifft(bent, overwrite_x=True)
            bent *= weights.astype(np.complex64)
            total += bent
    return total


def finite_difference(
    field: Spectra, hz: Samples, slowness: Samples, thickness_m: float, spacing_m: float
) -> Spectra:
    """The 65 degree equation, by Crank-Nicolson along the line.

    With T the second difference, the phase is -2 H, H = g (1/T - c)^-1 g, g^2 = a dz / (2 w s dx^2) and
    c = 0.11 + b / (w s dx)^2. As H is symmetric, (1 - i H) / (1 + i H) cannot grow at any velocity contrast.
    The equation would carry evanescent waves on as noise, so they are taken out first.
    """
    from scipy.linalg.lapack import cgtsv

    wavenumbers = np.abs(fft.fftfreq(len(slowness), spacing_m)).astype(np.float32)
    passed = (np.float32(6) - 5 * wavenumbers / (hz * slowness.max())).clip(0, 1)
    field = fft.ifft(fft.fft(field) * passed, overwrite_x=True)
    radians = hz * slowness * np.float32(2 * np.pi * spacing_m)
    g2, c = np.float32(A_65 * thickness_m / 2 / spacing_m) / radians, DIFFERENCE_WEIGHT + B_65 / radians**2
    inverse = np.empty_like(field)  # 1 / (c - i g^2)
    inverse.real, inverse.imag = c, g2
    inverse *= 1 / (c**2 + g2**2)
    g, beside = np.sqrt(g2), np.ones(field.size, np.complex64)
    beside[len(slowness) - 1 :: len(slowness)] = 0  # all frequencies go in one solve, and must not touch
    given = g * field
    solved = cgtsv(beside[:-1], (inverse - 2).ravel(), beside[:-1], (inverse * given).ravel(), 0, 1, 0, 1)[3]
    return np.asarray(field - np.complex64(2j) * g * inverse * (solved.reshape(field.shape) - given))


def _shortened(field: Spectra, periods: float) -> Spectra:
    """The wavefield with only that much time after 0, in periods of its top frequency: fewer frequencies."""
    guard, kept = GUARD_PERIODS, int(periods) + GUARD_PERIODS
    count = fft.next_fast_len(int(kept * (1 + SPARE_SHARE)) + 2 * guard)
    times = np.arange(-2 * guard, kept)
    fade = rise(np.minimum(times + 2 * guard, kept - times) / guard, 0, 1).astype(np.float32)
    signal = np.zeros((count, field.shape[1]), np.complex64)
    signal[times] = fft.ifft(field, axis=0, norm="forward")[times] * fade[:, None]
    return np.asarray(fft.fft(signal, axis=0, norm="forward", overwrite_x=True))


def _at(field: Spectra, periods: Samples) -> Samples:
    """Each trace at some times near 0, which are (times, traces), in periods of the top frequency."""
    rows = periods * SAMPLES_A_PERIOD
    first = int(np.floor(rows.min()))
    dense = np.arange(first, int(rows.max()) + 2) / SAMPLES_A_PERIOD
    signal = (phasor(np.outer(dense, np.arange(len(field)) / len(field))) @ field).real
    before = np.floor(rows)
    early, late = (np.take_along_axis(signal, before.astype(np.intp) - first + n, 0) for n in (0, 1))
    return np.asarray(early + (rows - before) * (late - early), np.float32)


def _surface_field(section: Samples, interval_ms: float, high_hz: float) -> tuple[Spectra, float]:
    """The band up to about `high_hz`, faded over its top fifth, and the frequency at which it does end."""
    padded = fft.next_fast_len(section.shape[1] + int(4000 * GUARD_PERIODS / high_hz / interval_ms), True)
    count = min(int(high_hz * padded * interval_ms / 1000) + 1, padded // 2)
    fade = 2 * rise(-np.arange(count, dtype=float), -count, -0.8 * count).astype(np.float32)
    field = fft.rfft(section, padded, norm="forward")[:, :count] * fade
    return field.T, 1000 * count / (padded * interval_ms)


def migrate_to_depth(
    section: Samples,
    interval_ms: float,
    spacing_m: float,
    velocities_m_s: Floats,
    step_m: float,
    high_hz: float,
    aperture_m: float,
    diffraction: Diffraction,
) -> Samples:
    """The image at the depths of `velocities_m_s`, which is (traces, depths), `step_m` apart from 0.

    The wavefield goes down in slabs. In each it is advanced by its own trace's vertical time, exp(i w s dz),
    and bent by `diffraction`. Depths inside a slab are a blend of the fields at its top and its base, each
    read at the vertical time to that depth. A slab is one period of `high_hz` at the top, and is thicker
    further down, where the aperture leaves only gentler dips.
    """
    traces, depths = velocities_m_s.shape
    field, top_hz = _surface_field(section, interval_ms, high_hz)
    # Waves that leave the line die in a border, which the steepest take several slabs to cross.
    border = fft.next_fast_len(traces + 64 + int(8 * velocities_m_s.max() / top_hz / spacing_m)) - traces
    sides = border // 2, border - border // 2
    outside = np.pad(np.zeros(traces), sides, "linear_ramp", end_values=1)
    damping = np.exp(-2 * outside**2).astype(np.float32)
    slowness = np.pad((2 / velocities_m_s.T).astype(np.float32), ((0, 1), sides), "edge")
    # The vertical time to each depth, in periods.
    periods = np.cumsum(slowness[1:] + slowness[:-1], axis=0, dtype=float) * (step_m * top_hz / 2)
    periods = np.pad(periods, ((1, 0), (0, 0)))
    left = section.shape[1] * interval_ms * top_hz / 1000
    field = _shortened(np.pad(field, ((0, 0), sides)), left)
    image, top, cleared = np.zeros_like(slowness), 0, left
    while top < depths and left > 0:
        base, slab = top + 1, min(1 + 1.5 * top * step_m / aperture_m, THICKEST_PERIODS)
        while base < depths and (periods[base + 1] - periods[top]).max() <= slab:
            base += 1
        down = (periods[top : base + 1] - periods[top]).astype(np.float32)
        thickness_m = (base - top) * step_m
        mean = down[-1] / np.float32(top_hz * thickness_m)
        cycles = (np.arange(len(field)).clip(0.1) / len(field)).astype(np.float32)[:, None]
        share = down[:-1] / down[-1]
        image[top:base] = (1 - share) * _at(field, down[:-1])
        rows = max(CELLS_AT_ONCE // len(damping), 1)
        for part in (slice(first, first + rows) for first in range(0, len(field), rows)):
            lens, hz = phasor(cycles[part] * down[-1] / 2), cycles[part] * np.float32(top_hz)
            field[part] = diffraction(field[part] * lens, hz, mean, thickness_m, spacing_m) * lens * damping
        image[top:base] += share * _at(field, down[:-1] - down[-1])
        top, left = base, left - float(down[-1].min())
        if left > 0 and cleared - left > SPARE_SHARE / 3 * (cleared + GUARD_PERIODS):
            field, cleared = _shortened(field, left), left
    return np.ascontiguousarray(image[:depths, sides[0] : sides[0] + traces].T)
