"""Ties of wells to traces: one wavelet of constant phase for all, and a shift for each well.

A trace is taken to be the wavelet convolved with the reflectivity, plus noise (White, 1980).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import interpolate, signal

from fieldqc.arrays import Floats
from fieldqc.fourier import shift

MOST_SHIFT_MS = 40.0  # check shots and a datum are seldom further out; a wider search finds more by chance
# In standard deviations of a chance correlation. Real logs, turned upside down and tied to real traces,
# passed it in 3 trials of 600.
LEAST_SIGNIFICANCE = 4.5
_FINE = 8  # echoes are placed, and shifts found, to this fraction of a sample
_SMOOTHING = 0.2  # of the frequency, each way
_HALF_PERIODS = 6  # the wavelet's reach each way: enough for a band of three octaves
_EDGE_SHARE = 0.5  # of the peak amplitude, where the band is taken to end


@dataclass(frozen=True)
class Wavelet:
    """An odd number of samples about time 0, in the section's unit for a reflection coefficient of 1."""

    samples: Floats
    interval_ms: float

    @property
    def times_ms(self) -> Floats:
        return (np.arange(len(self.samples), dtype=float) - len(self.samples) // 2) * self.interval_ms

    @property
    def band_hz(self) -> tuple[float, float]:
        hz = np.fft.rfftfreq(8 * len(self.samples), self.interval_ms / 1000)[1:]
        amplitude = abs(np.fft.rfft(self.samples, 8 * len(self.samples)))[1:]
        low, high = hz[amplitude >= _EDGE_SHARE * amplitude.max()][[0, -1]]
        return float(low), float(high)

    def every(self, interval_ms: float) -> "Wavelet":
        """For a section with another sample interval."""
        half = int(self.times_ms[-1] / interval_ms + 1e-6)
        return Wavelet(
            resampled(self.times_ms, self.samples, np.arange(-half, half + 1, dtype=float) * interval_ms),
            interval_ms,
        )

    def echoes(self, reflectivity: Floats) -> Floats:
        half = len(self.samples) // 2
        return np.convolve(reflectivity, self.samples)[half : half + len(reflectivity)]


class Pair(NamedTuple):
    """A well's reflectivity and the trace at it, on one time axis, with the samples to compare."""

    reflectivity: Floats
    trace: Floats
    window: slice
    trusted: bool = False  # to be used even if it does not tie


class Match(NamedTuple):
    shift_ms: float  # to add to the well's times
    correlation: float
    significance: float
    synthetic: Floats  # shifted

    @property
    def tied(self) -> bool:
        return self.significance >= LEAST_SIGNIFICANCE


class Tie(NamedTuple):
    wavelet: Wavelet
    phase_deg: float
    matches: list[Match]


def resampled(axis_ms: Floats, values: Floats, new_ms: Floats) -> Floats:
    return np.asarray(interpolate.CubicSpline(axis_ms, values)(new_ms))


def reflectivity(time_ms: Floats, impedance: Floats, axis_ms: Floats) -> Floats:
    """(Z2 - Z1) / (Z2 + Z1) between the log's samples, each at its own time, filtered to the trace's rate."""
    known = np.isfinite(time_ms + impedance)
    at_ms, step_ms = time_ms[known], (axis_ms[1] - axis_ms[0]) / _FINE
    edges_ms = axis_ms[0] + (np.arange(_FINE * len(axis_ms) + 1) - 0.5) * step_ms
    fine = np.diff(np.interp(edges_ms, at_ms, np.log(impedance[known]) / 2))
    return np.asarray(_FINE * signal.resample_poly(fine, 1, _FINE))


def tie_wells(pairs: Sequence[Pair], interval_ms: float) -> Tie:
    """Start from the traces' own spectrum. Then take the spectrum, and the phase, from the wells that tie."""
    tie = _fit(pairs, _zero_phase(pairs, None, interval_ms), [True] * len(pairs), each_its_phase=True)
    for _ in range(2):
        tied = [match.tied or pair.trusted for pair, match in zip(pairs, tie.matches, strict=True)]
        if not any(tied):
            break
        chosen = [n for n, good in enumerate(tied) if good]
        shifts_ms = [tie.matches[n].shift_ms for n in chosen]
        tie = _fit(pairs, _zero_phase([pairs[n] for n in chosen], shifts_ms, interval_ms), tied)
    return tie


def _tapered(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) * signal.windows.tukey(len(values), 0.2))


def _smoothed(power: Floats) -> Floats:
    """Over a fixed share of each frequency, which keeps the steep low end that the inversion hangs on."""
    middle, total = np.arange(len(power)) + 0.5, np.append(0, np.cumsum(power))
    low, high = (1 - _SMOOTHING) * middle, np.minimum((1 + _SMOOTHING) * middle, len(power))
    sums = np.diff(np.interp([low, high], np.arange(len(total)), total), axis=0)[0]
    return np.asarray(sums / (high - low)).clip(0)


def _zero_phase(pairs: Sequence[Pair], shifts_ms: Sequence[float] | None, interval_ms: float) -> Wavelet:
    """The traces' smoothed amplitude spectrum over the reflectivity's; with no shifts, over a white one."""
    count = 4 * max(len(pair.trace) for pair in pairs)

    def power(parts: list[Floats]) -> Floats:
        return np.asarray(sum(abs(np.fft.rfft(_tapered(part), count)) ** 2 for part in parts))

    data = power([pair.trace[pair.window] for pair in pairs])
    moved = zip(pairs, shifts_ms or [0.0] * len(pairs), strict=True)
    earth = power(
        [shift(pair.reflectivity, interval_ms, ms)[pair.window].astype(float) for pair, ms in moved]
    )
    period = count * data.sum() / (np.arange(len(data)) @ data)
    half = min(round(_HALF_PERIODS * period), count // 8 - 1)
    lags = np.arange(-half, half + 1)
    data, earth = _smoothed(_smoothed(data)), _smoothed(_smoothed(earth))
    level = np.average(earth, weights=data)
    # A hundredth of the level keeps a notch in the reflectivity from becoming a peak in the wavelet.
    amplitude = np.sqrt(data / (level if shifts_ms is None else earth + 0.01 * level))
    return Wavelet(np.fft.irfft(amplitude)[lags] * np.cos(np.pi / 2 * (lags / (half + 1)) ** 4), interval_ms)


def _fit(pairs: Sequence[Pair], zero: Wavelet, voting: Sequence[bool], each_its_phase: bool = False) -> Tie:
    """The phase at which the voting wells, each at its best shift, correlate best."""
    step_ms = zero.interval_ms / _FINE
    shifts_ms = np.arange(-MOST_SHIFT_MS, MOST_SHIFT_MS + step_ms / 2, step_ms)
    turns = np.exp(1j * np.radians(np.arange(-179, 181)))
    scores = [(turns[:, None] * _correlations(pair, zero, shifts_ms)).real for pair in pairs]
    weights = [good * len(pair.trace[pair.window]) for pair, good in zip(pairs, voting, strict=True)]
    best = np.argmax(sum(w * score.max(axis=1) ** 2 for w, score in zip(weights, scores, strict=True)))
    complex_wavelet = signal.hilbert(zero.samples)
    wavelets = [Wavelet((turn * complex_wavelet).real, zero.interval_ms) for turn in turns]
    matches = []
    for pair, score in zip(pairs, scores, strict=True):
        phase = score.max(axis=1).argmax() if each_its_phase else best
        matches.append(_match(pair, wavelets[phase], float(shifts_ms[score[phase].argmax()])))
    return Tie(wavelets[best], float(np.degrees(np.angle(turns[best])).round()), matches)


def _correlations(pair: Pair, zero: Wavelet, shifts_ms: Floats) -> np.ndarray:
    """At each shift, a complex number: turned by a phase, its real part is the correlation at that phase."""
    quarter = Wavelet(signal.hilbert(zero.samples).imag, zero.interval_ms)
    real, imaginary = (
        shift(wavelet.echoes(pair.reflectivity), zero.interval_ms, shifts_ms)[:, pair.window]
        for wavelet in (zero, quarter)
    )
    trace = pair.trace[pair.window] - pair.trace[pair.window].mean()
    norms = np.sqrt((real**2 + imaginary**2).sum(axis=1) / 2 * (trace @ trace))
    return np.asarray((real + 1j * imaginary) @ trace / norms)


def _match(pair: Pair, wavelet: Wavelet, shift_ms: float) -> Match:
    synthetic = shift(wavelet.echoes(pair.reflectivity), wavelet.interval_ms, shift_ms).astype(float)
    made, seen = synthetic[pair.window], pair.trace[pair.window]
    correlation = float(np.corrcoef(made, seen)[0, 1])
    fisher = np.arctanh(min(correlation, 0.999))
    return Match(shift_ms, correlation, float(fisher * np.sqrt(independent_samples(made, seen))), synthetic)


def independent_samples(first: Floats, second: Floats) -> float:
    """N over the sum of the product of the two autocorrelations (Bartlett, 1935), less 3 as Fisher has it.

    For a flat band that is twice the bandwidth times the length. Lags are tapered, since the far ones
    would count the likeness of two traces that do tie as a narrow band.
    """
    count = len(first)
    one, other = (np.fft.irfft(abs(np.fft.rfft(x - x.mean(), 2 * count)) ** 2) for x in (first, second))
    taper = np.cos(np.linspace(0, np.pi / 2, max(count // 8, 2))) ** 2
    products = (one * other)[: len(taper)] / (one[0] * other[0]) * taper
    return max(float(count / max(2 * products.sum() - 1, 1) - 3), 0.0)
