"""Time migration of a stack in frequency and wavenumber, for velocity that changes with time alone."""

import numpy as np
from scipy import fft

from fieldqc.arrays import Floats, Samples
from fieldqc.fourier import phasor
from fieldqc.seismic.processing.depth import interval_velocities_m_s
from fieldqc.seismic.processing.spectra import stretch

WAVENUMBERS_AT_ONCE = 32
STOLT_PADDING = 3
# The phase shift is worked out afresh when the interval velocity has changed by this share.
VELOCITY_STEP = 0.01


def _padded_rows(section: Samples, spacing_m: float, aperture_m: float) -> int:
    return int(fft.next_fast_len(len(section) + int(aperture_m / spacing_m)))


def _stolt_factor(times_s: Floats, rms_m_s: Floats, stretched_m: Floats) -> float:
    """Stolt's W, 1 at constant velocity: the mean of the value that fits each time's diffraction."""
    intervals = interval_velocities_m_s(1000 * times_s, rms_m_s)[1:]
    t, rms = times_s[1:], rms_m_s[1:]
    unevenness = np.cumsum(intervals**4) * times_s[1] / (rms**4 * t)
    factors = 1 - (stretched_m[1:] / (rms * t)) ** 2 * ((intervals / rms) ** 2 - unevenness)
    return float(np.clip(factors.mean(), 0.3, 1.5))


def stolt(
    section: Samples, interval_ms: float, spacing_m: float, rms_m_s: Floats, aperture_m: float
) -> Samples:
    """Stolt's mapping, after stretching time so that the earth seems to have its slowest velocity."""
    interval_s, slowest_m_s = interval_ms / 1000, rms_m_s.min()
    times_s = np.arange(section.shape[1], dtype=float) * interval_s
    growth = times_s * rms_m_s**2
    stretched_m = np.sqrt((2 * np.cumsum(growth) - growth) * interval_s)
    factor = _stolt_factor(times_s, rms_m_s, stretched_m)
    positions = stretched_m / slowest_m_s / interval_s
    count = int(positions[-1]) + 2
    stretched = stretch(section, np.interp(np.arange(count), positions, np.arange(len(positions))))

    # Interpolating a spectrum linearly fades the trace away from time 0: centre it, and undo the fade.
    padded, middle = fft.next_fast_len(STOLT_PADDING * count, real=True), count / 2
    stretched /= (np.sinc((np.arange(count) - middle) / padded) ** 2).astype(np.float32)
    bins = np.arange(padded // 2 + 1.0)
    spectrum = fft.rfft(stretched, padded) * phasor(bins * middle / padded)
    spectrum = fft.fft(spectrum, _padded_rows(section, spacing_m, aperture_m), axis=0)
    lateral = fft.fftfreq(len(spectrum), spacing_m) * slowest_m_s / 2 * padded * interval_s
    for row, sideways in zip(spectrum, lateral, strict=True):
        root = np.maximum(np.sqrt(bins**2 + (2 - factor) * sideways**2), 1e-9)
        source = ((1 - factor) * bins + root) / (2 - factor)
        jacobian = (1 - factor + bins / root) / (2 - factor)
        row[:] = np.interp(source, bins, row, right=0) * jacobian * phasor(-source * middle / padded)
    image = fft.irfft(fft.ifft(spectrum, axis=0, overwrite_x=True)[: len(section)], padded)
    return stretch(image[:, :count], positions)


def phase_shift(
    section: Samples, interval_ms: float, spacing_m: float, rms_m_s: Floats, aperture_m: float
) -> Samples:
    """Gazdag's method: carry the wavefield down a sample at a time, and keep what is at time 0."""
    count = section.shape[1]
    intervals_m_s = interval_velocities_m_s(np.arange(count, dtype=float) * interval_ms, rms_m_s)
    padded = fft.next_fast_len(count + count // 2, real=True)
    rows = _padded_rows(section, spacing_m, aperture_m)
    field = fft.fft(fft.rfft(section, padded), rows, axis=0)
    field[:, 0] /= 2
    cycles = fft.rfftfreq(padded)
    lateral = fft.fftfreq(rows, spacing_m)[:, None] * interval_ms / 2000
    ones = np.ones(len(cycles), np.complex64)
    image = np.empty((rows, count), np.complex64)
    for first in range(0, rows, WAVENUMBERS_AT_ONCE):
        block = slice(first, first + WAVENUMBERS_AT_ONCE)
        waves, velocity_m_s, step = field[block], 0.0, ones
        for sample in range(count):
            image[block, sample] = waves @ ones
            ahead_m_s = intervals_m_s[min(sample + 1, count - 1)]
            if abs(ahead_m_s - velocity_m_s) > VELOCITY_STEP * ahead_m_s:
                velocity_m_s = ahead_m_s
                vertical = cycles**2 - (lateral[block] * velocity_m_s) ** 2
                step = phasor(np.sqrt(np.abs(vertical))) * (vertical >= 0)
            waves *= step
    return np.asarray(fft.ifft(image, axis=0)[: len(section)].real * np.float32(2 / padded), np.float32)
