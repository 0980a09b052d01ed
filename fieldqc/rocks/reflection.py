"""P-wave primaries from level layers, by rays: their angles, times and strengths, and their gather."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.rocks.elastic import Elastic

# A fluid is the limit of a solid as its shear velocity goes to 0; this one is out by a millionth.
FLUID_VS_M_S = 1e-3
# Amplitude is a straight line in sin^2(angle) about this far. Shuey (1985).
TWO_TERM_DEG = 25.0
# A Ricker has fallen to a thousandth this many periods from its peak.
RICKER_PERIODS = 1.0


class Echo(NamedTuple):
    """From one interface, with a value for each offset."""

    angle_deg: Floats  # of incidence
    time_s: Floats
    reflection: np.ndarray  # complex past the critical angle


def zoeppritz(upper: Elastic, lower: Elastic, slowness_s_m: Floats) -> np.ndarray:
    """The exact P-P coefficient of a plane wave with that horizontal slowness. Aki and Richards (1980).

    Past the critical angle it is complex, with the phase that `numpy.fft` has at positive frequencies.
    """
    p2, r1, r2 = slowness_s_m**2, upper.density_g_cm3, lower.density_g_cm3
    b1, b2 = max(upper.vs_m_s, FLUID_VS_M_S), max(lower.vs_m_s, FLUID_VS_M_S)
    i1, i2, j1, j2 = (np.sqrt(v**-2 - p2 + 0j).conj() for v in (upper.vp_m_s, lower.vp_m_s, b1, b2))
    d = 2 * (r2 * b2**2 - r1 * b1**2)
    a, b, c = r2 - r1 - d * p2, r2 - d * p2, r1 + d * p2
    f, hp2 = b * j1 + c * j2, (a - d * i2 * j1) * p2
    above = (b * i1 - c * i2) * f - (a + d * i1 * j2) * hp2
    return np.asarray(above / ((b * i1 + c * i2) * f + (a - d * i1 * j2) * hp2))


def intercept_and_gradient(upper: Elastic, lower: Elastic) -> tuple[float, float]:
    """A and B of A + B sin^2(angle), fitted to the exact coefficient well short of the critical angle."""
    sines = np.linspace(0, min(np.sin(np.radians(TWO_TERM_DEG)), 0.6 * upper.vp_m_s / lower.vp_m_s), 20)
    exact = zoeppritz(upper, lower, sines / upper.vp_m_s).real
    return float(exact[0]), float(sines**2 @ (exact - exact[0]) / (sines**4).sum())


def _ray_sines(velocities_m_s: Floats, thicknesses_m: Floats, offsets_m: Floats) -> Floats:
    """As (offsets, layers): solves offset = 2 sum(h tan(angle)), with sin(angle) / V the same in each layer.

    In the tangent of the fastest layer's angle that sum is concave, so Newton's method from 0 cannot fail.
    """
    ratios, tangent = velocities_m_s / velocities_m_s.max(), np.zeros((len(offsets_m), 1))
    for _ in range(50):
        root = np.sqrt(1 + (1 - ratios**2) * tangent**2)
        miss_m = offsets_m - 2 * (ratios * tangent / root) @ thicknesses_m
        if np.abs(miss_m).max() < 1e-8:
            break
        tangent += (miss_m / (2 * (ratios / root**3) @ thicknesses_m))[:, None]
    return np.asarray(ratios * tangent / np.hypot(1, tangent))


def echoes(layers: Sequence[Elastic], bases_m: Floats, offsets_m: Floats) -> list[Echo]:
    """For a source and receivers at depth 0. The last layer has no base."""
    velocities_m_s, thicknesses_m = np.array(layers)[:, 0], np.diff(bases_m, prepend=0)
    found = []
    for count in range(1, len(layers)):
        v, h = velocities_m_s[:count], thicknesses_m[:count]
        sines = _ray_sines(v, h, offsets_m)
        reflection = zoeppritz(layers[count - 1], layers[count], sines[:, -1] / v[-1])
        found.append(
            Echo(np.degrees(np.arcsin(sines[:, -1])), 2 / np.sqrt(1 - sines**2) @ (h / v), reflection)
        )
    return found


def ricker_spectrum(hz: Floats, peak_hz: float) -> Floats:
    """Of (1 - 2 (pi f t)^2) exp(-(pi f t)^2), whose height is 1. Ricker (1953)."""
    return np.asarray(2 / np.sqrt(np.pi) * hz**2 / peak_hz**3 * np.exp(-((hz / peak_hz) ** 2)))


def ray_gather(arrivals: Sequence[Echo], peak_hz: float, interval_s: float, count: int) -> Floats:
    """Each echo as a Ricker times its coefficient, with no spreading, transmission loss or multiples."""
    from scipy import fft

    tail_s = 2 * RICKER_PERIODS / peak_hz
    padded = fft.next_fast_len(count + int(3 * tail_s / interval_s), real=True)
    hz = fft.rfftfreq(padded, interval_s)
    hz = hz[hz < 4 * peak_hz]  # above that the spectrum is under 1e-5 of its peak
    spectrum = sum(
        (echo.reflection * (echo.time_s < count * interval_s + tail_s))[:, None]
        * np.exp(-2j * np.pi * np.outer(echo.time_s, hz))
        for echo in arrivals
    )
    return np.asarray(fft.irfft(spectrum * ricker_spectrum(hz, peak_hz) / interval_s, padded)[:, :count])
