"""Acoustic impedance from a stacked section, a wavelet, and a smooth model from the wells."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import signal

from fieldqc.arrays import Floats, Samples
from fieldqc.rocks.horizons import distance_weights
from fieldqc.rocks.logs import bridged
from fieldqc.rocks.tie import Wavelet

# Between neighbouring traces, in what the section adds to the wells' model. It is loose enough for a
# steep dip, and still takes out some of the noise.
_LATERAL_CORRELATION = 0.8
_ITERATIONS = 40  # at the least noise, 25%, twice as many change the impedance by under 0.1% (rms)


class WellLog(NamedTuple):
    """A log on a trace's time axis, with the well's place and the time of each horizon there."""

    axis_ms: Floats
    values: Floats
    place_m: Floats
    horizons_ms: Floats  # NaN where not picked


def spread(wells: Sequence[WellLog], places_m: Floats, horizons_ms: Floats, axis_ms: Floats) -> Floats:
    """The logs at every trace: stretched evenly from horizon to horizon, and weighted by distance.

    `horizons_ms` is (traces, horizons). Where no well has a log, the nearest value in time is held.
    """
    weights = distance_weights(places_m, np.array([well.place_m for well in wells]))
    section = np.zeros((len(places_m), len(axis_ms)))
    filled = [bridged(well.axis_ms, well.values) for well in wells]
    for trace, here_ms in enumerate(horizons_ms):
        total = np.zeros(len(axis_ms))
        for well, values, weight in zip(wells, filled, weights[trace], strict=True):
            both = np.isfinite(here_ms + well.horizons_ms)
            late_ms = (
                np.interp(axis_ms, here_ms[both], (here_ms - well.horizons_ms)[both]) if both.any() else 0
            )
            logged = np.interp(axis_ms - late_ms, well.axis_ms, np.isfinite(well.values), 0, 0)
            share = weight * (logged + 1e-9)
            section[trace] += share * np.interp(axis_ms - late_ms, well.axis_ms, values)
            total += share
        section[trace] /= total
    return section


def low_passed(values: Floats, interval_ms: float, high_hz: float) -> Floats:
    """Zero-phase Butterworth, with the ends mirrored so that they do not sag."""
    sections = signal.butter(4, min(high_hz * interval_ms / 500, 0.95), output="sos")
    return np.asarray(signal.sosfiltfilt(sections, values, padtype="even", padlen=values.shape[-1] // 2))


def invert(section: Samples, wavelet: Wavelet, prior: Floats, noise_share: float) -> tuple[Floats, Floats]:
    """The most probable ln(impedance) and the residual, given the smooth ln(impedance) `prior`.

    The section is taken as wavelet * d(ln Z)/dt / 2 plus white noise (Buland and Omre, 2003, at normal
    incidence). It minimises |synthetic - section|^2 / noise^2 + (m - prior)' inv(C) (m - prior), by
    conjugate gradients. C is exponential along the line, and in time over a period of the band's lowest
    frequency; so beds are blocky within the band. Below it the wavelet is ill known, and the prior is kept.
    `noise_share` is the noise's rms over the section's, within the band. Muted samples are not fitted.
    """
    from pylops import Diagonal, FunctionOperator
    from pylops.optimization.basic import cgls
    from pylops.signalprocessing import Convolve1D

    shape, count = section.shape, len(wavelet.samples)
    slope = np.fft.irfft(np.fft.rfft(wavelet.samples) * 1j * np.pi * np.fft.rfftfreq(count), count)
    decay = np.exp(-wavelet.band_hz[0] * wavelet.interval_ms / 1000 * np.pi)
    # Scaled so that white noise of variance 1 gives an echo spectrum of rms 1 within the band.
    turns = np.exp(-2j * np.pi * np.fft.rfftfreq(count))
    power = abs(np.fft.rfft(slope) / (1 - decay * turns)) ** 2
    gain = np.sqrt((1 - _LATERAL_CORRELATION**2) / np.average(power, weights=power))

    def coloured(white: Floats) -> Floats:
        along = signal.lfilter([gain], [1, -_LATERAL_CORRELATION], white.reshape(shape), axis=0)
        return np.asarray(signal.lfilter([1], [1, -decay], along, axis=1).ravel())

    root = FunctionOperator(coloured, lambda x: coloured(x[::-1])[::-1], section.size, section.size)
    echoes = Convolve1D(shape, slope, offset=count // 2, axis=1, method="fft")
    live = Diagonal((section != 0).ravel().astype(float))
    # The prior is held beyond the ends, where a step to zero would echo.
    held = np.pad(prior, ((0, 0), (count, count)), "edge")
    known = (Convolve1D(held.shape, slope, offset=count // 2, axis=1, method="fft") @ held)[:, count:-count]
    left = live @ (section - known).ravel()
    forward = live @ echoes @ root
    white = cgls(forward, left, niter=_ITERATIONS, damp=noise_share, tol=0)[0].ravel()
    added = coloured(white).reshape(shape)
    added -= low_passed(added, wavelet.interval_ms, wavelet.band_hz[0])
    return prior + added, (left - live @ echoes @ added.ravel()).reshape(shape)
