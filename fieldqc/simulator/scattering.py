"""The beds' echoes as the sum of a diffraction from every point of them, which a migration must undo.

A fault's edges then have their tails, an anticline is too wide, and a deep syncline ties a bow. The sum is
made at zero offset along the preplot line. Each trace takes that of its midpoint, with a flat bed's moveout.
"""

from functools import lru_cache

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.simulator.arrivals import SOURCE_MICROBAR_M, Arrivals
from fieldqc.simulator.geology import Geology
from fieldqc.simulator.scenario import Line, Spread

# So many points to a peak wavelength sum to a smooth echo, up to 4 times that frequency.
POINTS_A_WAVELENGTH = 16
TILE, FINER = 32, 2  # zero-offset traces made at once; their samples in one of the record's
STEEPEST_DEG, FADE_DEG = 55.0, 20.0


def _spikes(at: Floats, heights: Floats, count: int) -> Floats:
    """As (rows, count): each height shared between the two samples about its place, if that is among them."""
    inside = (at >= 0) & (at < count - 1)
    places = (at + count * np.arange(len(at))[:, None])[inside]
    before, heights = places.astype(np.intp), heights[inside]
    later = heights * (places - before)
    total = np.bincount(before, heights - later, len(at) * count) + np.bincount(
        before + 1, later, len(at) * count
    )
    return np.asarray(total, float).reshape(len(at), count)


class Scatterers:
    def __init__(self, geology: Geology, spread: Spread, wavelet: Floats) -> None:
        """`wavelet` has `FINER` samples in each of the record's."""
        self._geology, self._spread, self._beds = geology, spread, geology.beds()
        self._step_m = geology.earth.seabed_velocity_m_s / spread.peak_hz / POINTS_A_WAVELENGTH
        self._fine_s, self._count = spread.interval_ms / 1000 / FINER, spread.samples * FINER
        self._padded = 2 ** int(np.ceil(np.log2(self._count + 4 * len(wavelet))))
        # A sum along a line half-integrates the pulse, and this puts that right.
        half_derivative = np.sqrt(2j * np.pi * np.fft.rfftfreq(self._padded, self._fine_s))
        self._pulse = np.fft.rfft(wavelet, self._padded) * half_derivative
        self._tile = lru_cache(64)(self._zero_offset)

    def _start_m(self, line: Line) -> Floats:
        return np.asarray(np.add(self._geology.origin_m, line.start_m)[:, None])

    def _zero_offset(self, line: Line, tile: int) -> Floats:
        """Kirchhoff's sum: a point at t0 is heard at T^2 = t0^2 + (2 x / v)^2.

        Its weight, R dx (t0 / T)^1.5 sqrt(2 / (pi t0)) / v, gives a flat bed the amplitude R.
        """
        beds_m, reflectivity = self._beds
        deepest_m = beds_m.max(initial=0) + self._geology.earth.water_depth_m
        reach = int(deepest_m * np.tan(np.radians(STEEPEST_DEG)) / self._step_m)
        along_m = (tile * TILE + np.arange(-reach, TILE + reach)) * self._step_m
        place = self._start_m(line) + np.outer(_ahead(line), along_m)
        time_ms, rms = self._geology.horizons(beds_m, *place)
        time_s = time_ms / 1000
        strength = reflectivity[:, None] * self._step_m * np.sqrt(2 / np.pi / time_s) / rms
        least, most = np.cos(np.radians([STEEPEST_DEG, STEEPEST_DEG - FADE_DEG]))
        traces = []
        for here_m in along_m[reach : reach + TILE]:
            heard_s = np.sqrt(time_s**2 + (2 * (along_m - here_m) / rms) ** 2)
            near = time_s > least * heard_s
            heard_s = heard_s[near]
            cosine = time_s[near] / heard_s
            heights = (
                strength[near] * cosine * np.sqrt(cosine) * np.minimum((cosine - least) / (most - least), 1)
            )
            traces.append(_spikes(heard_s[None] / self._fine_s, heights[None], self._count)[0])
        return np.array(traces)

    def signal(self, line: Line, arrivals: Arrivals, late_ms: float) -> Samples:
        midpoints = np.array(arrivals.astern(arrivals.offsets_m / 2))
        along_m = _ahead(line) @ (midpoints - self._start_m(line))
        points = np.rint(along_m / self._step_m).astype(int).tolist()
        echoes = np.array([self._tile(line, point // TILE)[point % TILE] for point in points])
        vertical_ms = 1000 * self._fine_s * np.arange(1e-6, self._count)[:, None]
        rms = self._geology.rms_m_s(vertical_ms, *midpoints)
        times_ms, amplitudes = arrivals.from_beds(vertical_ms, rms, echoes.T)
        spikes = _spikes((times_ms.T + late_ms) / 1000 / self._fine_s, amplitudes.T, self._count)
        traces = np.fft.irfft(np.fft.rfft(spikes, self._padded) * self._pulse)[:, : self._count : FINER]
        return np.asarray(SOURCE_MICROBAR_M * traces, np.float32)


def _ahead(line: Line) -> Floats:
    bearing = np.radians(line.grid_bearing_deg)
    return np.array([np.sin(bearing), np.cos(bearing)])
