"""Kirchhoff time migration of one common-offset section; a stack is the section at offset 0."""

import math
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.seismic.moveout import arrival_ms
from fieldqc.seismic.processing.spectra import band_rate, resample
from fieldqc.seismic.processing.windows import rise

# Neighbouring image traces share their travel times, and so one velocity function, over this distance.
# Velocities are smoothed over 1 km, so the steps are small. Before stack there are dozens of sections to
# migrate, and their stack evens the steps out.
SHARED_M, SHARED_BEFORE_STACK_M = 100.0, 400.0
MOST_SHARED = 64  # traces; more save no more time
FINE = 4  # with this many times the samples that the band needs, the nearest loses under 3% at its top
# Summing aliases a flat event at one cycle a trace, and an opposite dip at half of that.
ALIAS_CYCLES = 0.5, 0.9
ALIAS_RATIO = 1.4  # from one anti-alias filter to the next, so that none is more than a fifth out
TAPERED = 0.2  # of the aperture, or its edge would leave a false event
LEAST_TRACES = 4  # added to the aperture, which near the surface would otherwise cut the Fresnel zone
# These keep the transforms, the tables, and the samples that they fetch, in the processor's cache.
TRACES_AT_ONCE, TIMES_AT_ONCE, SAMPLES_AT_ONCE = 16, 64, 100_000


class Operator(NamedTuple):
    aperture_m: float
    dip_deg: float
    high_hz: float  # nothing above this is imaged


class Flattened(NamedTuple):
    """How a common-offset section had its moveout taken out: a row of velocities for each image trace."""

    offset_m: float
    velocities_m_s: Floats
    from_ms: float  # the image is muted above this


class _Need(NamedTuple):
    """For each diffraction at offset 0, which no other offset exceeds once it is flattened."""

    steps_s: Floats  # its largest step in time from trace to trace
    latest_s: Floats  # its time there
    from_s: float


class _Copies:
    """The section's half derivative, finely sampled, and low-passed for ever steeper summing."""

    def __init__(
        self, section: Samples, interval_ms: float, high_hz: float, need: _Need, shared: int
    ) -> None:
        from scipy import fft

        rows, count = section.shape
        rate = FINE * band_rate(interval_ms, high_hz)
        padded = rate.denominator * fft.next_fast_len((count + count // 4) // rate.denominator + 1, real=True)
        hz = fft.rfftfreq(padded, interval_ms / 1000)[: int(padded * rate / FINE) // 2 + 1]
        self.interval_s, self.count = interval_ms / 1000 / float(rate), int((count - 1) * rate) + 1
        self._gentlest_s, self._width = ALIAS_CYCLES[0] / high_hz, rows + shared
        # The deep part of a section is never summed steeply, so each copy ends where its use does.
        needed = self._levels(need.steps_s)
        latest_s = np.array([need.latest_s[needed >= level].max() for level in range(int(needed.max()) + 1)])
        top = int(need.from_s / self.interval_s)
        ends = np.minimum(latest_s / self.interval_s + 1, self.count).astype(int)
        ends[0] = self.count
        self._last = (np.arange(self.count) < ends[:, None]).sum(axis=0, dtype=np.float32) - 1
        copies = np.zeros((len(ends), self.count, self._width), np.float32)
        steps_s = self._gentlest_s * ALIAS_RATIO ** np.arange(len(copies))[:, None]
        passed = (1 - rise(hz * steps_s, *ALIAS_CYCLES)) * float(rate) * np.sqrt(-2j * np.pi * hz)
        for start in range(0, rows, TRACES_AT_ONCE):
            spectra = fft.rfft(section[start : start + TRACES_AT_ONCE], padded)[:, : len(hz)]
            for copy, response, end in zip(copies, passed.astype(np.complex64), ends, strict=True):
                traces = fft.irfft(spectra * response, int(padded * rate))
                copy[top:end, start : start + len(traces)] = traces[:, top:end].T
        # One run holds `shared` neighbouring traces at one time, as one item, which numpy fetches faster
        # than a row. A run that starts before the first trace begins in the empty margin of the row above.
        self._runs = np.ndarray(copies.size - shared + 1, f"V{4 * shared}", copies, strides=(4,))

    def _levels(self, steps_s: Samples | Floats) -> Samples:
        return np.asarray(np.rint(np.log(np.maximum(steps_s / self._gentlest_s, 1)) / math.log(ALIAS_RATIO)))

    def starts(self, time_s: Samples, step_s: Samples) -> Ints:
        """Which run begins at the first trace, at each time and for each step in time between traces."""
        sample = np.rint(time_s / self.interval_s).clip(1, self.count - 1).astype(np.intp)
        level = np.minimum(self._levels(step_s), self._last.take(sample)).astype(np.intp)
        return np.asarray((level * self.count + sample) * self._width)

    def sum_into(self, out: Samples, index: Ints, weight: Samples) -> None:
        """Each row of `out` becomes the weighted sum of the runs in that row of `index`."""
        times = max(SAMPLES_AT_ONCE // (index.shape[1] * out.shape[1]), 1)
        for start in range(0, len(out), times):
            some = slice(start, start + times)
            runs = self._runs[index[some].ravel()].view(np.float32).reshape(-1, index.shape[1], out.shape[1])
            np.matmul(weight[some, None], runs, out=out[some, None])


def _flat_times_s(copies: _Copies, times_ms: Floats, offset_m: float, velocities_m_s: Floats) -> Samples:
    """Where moveout put what arrived at each fine sample, the later if two; infinite if it is nowhere."""
    arrivals_ms = arrival_ms(times_ms, np.array([offset_m]), velocities_m_s)[0]
    rising_s = np.minimum.accumulate(arrivals_ms[::-1])[::-1] / 1000
    fine_s = np.arange(copies.count + 1) * copies.interval_s
    return np.asarray(np.interp(fine_s, rising_s, times_ms / 1000, np.inf, np.inf), np.float32)


def _diffractions(
    half_s: Samples, slowness: Samples, away_m: Samples, offset_m: float
) -> tuple[Samples, Samples, Samples]:
    """As (times, distances): the double square root's time, and its first two derivatives with distance."""
    out_s, back_s = (away_m - offset_m / 2) * slowness, (away_m + offset_m / 2) * slowness
    down_s, up_s = np.sqrt(half_s**2 + out_s**2), np.sqrt(half_s**2 + back_s**2)
    slope = np.abs(out_s / down_s + back_s / up_s) * slowness
    curvature = (1 / (down_s * down_s * down_s) + 1 / (up_s * up_s * up_s)) * (half_s * slowness) ** 2
    return down_s + up_s, slope, curvature


def kirchhoff(
    section: Samples,
    interval_ms: float,
    spacing_m: float,
    rms_m_s: Floats,
    first: int,
    operator: Operator,
    flattened: Flattened | None = None,
) -> Samples:
    """Sum along each point's diffraction: an image trace for each row of `rms_m_s`, from trace `first` on.

    The weight, sqrt(curvature / 2 pi) of the diffraction, leaves a flat reflector its amplitude. A section
    with an offset comes flattened, and the diffraction is given the same moveout. So a flat reflector
    stays where it is, though neighbouring traces share one velocity function.
    """
    rows, count = section.shape
    offset_m, from_ms = (float(flattened.offset_m), flattened.from_ms) if flattened else (0.0, 0.0)
    shared = int(
        np.clip(round((SHARED_BEFORE_STACK_M if flattened else SHARED_M) / spacing_m), 1, MOST_SHARED)
    )
    rate, times_ms = band_rate(interval_ms, operator.high_hz), np.arange(count, dtype=float) * interval_ms
    image_ms = np.arange(int((count - 1) * rate) + 2) * interval_ms / float(rate)
    top = int(np.searchsorted(image_ms, from_ms, "right")) - 1
    half_s = (np.maximum(image_ms, image_ms[1] / 2) / 2000).astype(np.float32)[:, None]
    starts = range(0, len(rms_m_s), shared)
    velocities = np.array(
        [np.interp(image_ms, times_ms, rms_m_s[n : n + shared].mean(axis=0)) for n in starts]
    )
    depths_m = velocities * half_s.T
    steep_m = depths_m * np.tan(np.radians(operator.dip_deg)) + LEAST_TRACES * spacing_m
    limits_m = np.minimum(steep_m, operator.aperture_m)
    slants_m = np.hypot(limits_m, depths_m)
    steps_s, latest_s = 2 * spacing_m * limits_m / slants_m / velocities, 2 * slants_m / velocities
    need = _Need(steps_s[:, top:], latest_s[:, top:], image_ms[top] / 1000)
    copies = _Copies(section, interval_ms, operator.high_hz, need, shared)
    end_s = times_ms[-1] / 1000
    image = np.zeros((len(starts), len(image_ms), shared), np.float32)
    for start, summed, velocity, limit_m in zip(starts, image, velocities, limits_m, strict=True):
        at, slowness = first + start, (1 / velocity).astype(np.float32)[:, None]
        if flattened:
            moveout_m_s = flattened.velocities_m_s[start : start + shared].mean(axis=0)
            flat_s = _flat_times_s(copies, times_ms, offset_m, moveout_m_s)
        for begin in range(top, len(image_ms), TIMES_AT_ONCE):
            some = slice(begin, begin + TIMES_AT_ONCE)
            reach = min(int(limit_m[some].max() / spacing_m), rows)
            away_m = (np.arange(reach + 1) * spacing_m).astype(np.float32)
            time_s, slope, curvature = _diffractions(half_s[some], slowness[some], away_m, offset_m)
            if flattened:
                moved_s = flat_s.take(np.rint(time_s / copies.interval_s).astype(np.intp), mode="clip")
                stretch = time_s / np.maximum(moved_s, half_s[some])
                time_s, slope, curvature = moved_s, slope * stretch, curvature * stretch
            taper = ((1 - away_m / limit_m[some, None].astype(np.float32)) / TAPERED).clip(0, 1)
            weight = np.sqrt(curvature / (2 * np.pi)) * spacing_m * taper * (time_s <= float(end_s))
            lags = np.arange(max(-reach, 1 - shared - at), min(reach + 1, rows - at))
            index = copies.starts(time_s, slope * spacing_m).take(np.abs(lags), axis=1) + (at + lags)
            copies.sum_into(summed[some], index, weight.take(np.abs(lags), axis=1))
    traces = image.transpose(0, 2, 1).reshape(-1, len(image_ms))[: len(rms_m_s)]
    return resample(traces, rate.denominator, rate.numerator)[:, :count]
