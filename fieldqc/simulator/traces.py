"""A shot's samples: a wavelet at every arrival, noise, and the planted faults."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Floats, Samples
from fieldqc.simulator.arrivals import Arrivals
from fieldqc.simulator.chance import generator
from fieldqc.simulator.geology import Geology
from fieldqc.simulator.scattering import FINER, Scatterers
from fieldqc.simulator.scenario import Scenario, Spread
from fieldqc.simulator.shots import Shot
from fieldqc.simulator.spoiling import firing, spoil

PHASES = 32  # arrivals are placed to this fraction of a sample
NOISE_SAMPLES = 2**18
SEA_SURFACE = -0.85  # its reflectivity, in the ghosts


def wavelet(time_s: Floats, spread: Spread, water_velocity_m_s: float) -> Floats:
    """A Berlage pulse with the source's and the cable's ghosts. Nothing comes before time zero."""
    total = np.zeros_like(time_s)
    for source_ghost, cable_ghost in ((0, 0), (1, 0), (0, 1), (1, 1)):
        extra_m = 2 * (source_ghost * spread.source_depth_m + cable_ghost * spread.streamer_depth_m)
        cycles = np.maximum(time_s - extra_m / water_velocity_m_s, 0) * spread.peak_hz
        pulse = cycles * np.exp(-4 * cycles) * np.sin(2 * np.pi * cycles)
        total += SEA_SURFACE ** (source_ghost + cable_ghost) * pulse
    return total / float(abs(total).max())


@lru_cache(maxsize=3)
def _coloured_noise(seed: int, interval_ms: float, noise_hz: float, swell: bool) -> Floats:
    """Kept, since it costs as much as many records, and a ship is sailed again for each fault."""
    white = generator(seed, "sea noise").standard_normal(2 * NOISE_SAMPLES)
    hz, spectrum = np.fft.rfftfreq(len(white), interval_ms / 1000), np.fft.rfft(white)
    if swell:
        return np.fft.irfft(spectrum / (1 + (30 * hz / noise_hz) ** 4))
    return np.fft.irfft(spectrum * (hz / np.hypot(hz, 5) / np.hypot(1, (hz / noise_hz) ** 2)))


class Streamer:
    """Makes the records of one scenario, in any order."""

    def __init__(self, scenario: Scenario, spread: Spread, geology: Geology) -> None:
        self._scenario, self._spread, self._geology = scenario, spread, geology
        self._beds = geology.beds()
        water, interval_s = scenario.earth.water_velocity_m_s, spread.interval_ms / 1000
        length_s = 2.5 / spread.peak_hz + 2 * (spread.source_depth_m + spread.streamer_depth_m) / water
        steps = np.arange(int(length_s / interval_s) + 1) + np.arange(PHASES)[:, None] / PHASES
        self._wavelets = wavelet(steps * interval_s, spread, water).astype(np.float32)
        self._scatterers = None
        if scenario.earth.diffractions:
            pulse = wavelet(np.arange(0, length_s, interval_s / FINER), spread, water)
            self._scatterers, self._beds = Scatterers(geology, spread, pulse), (np.zeros(0), np.zeros(0))
        self._noise = sliding_window_view(self._sea_noise(), spread.samples)

    def _sea_noise(self) -> Samples:
        """One long stretch, from which each trace takes a piece: far quicker than new noise for each."""
        count = NOISE_SAMPLES + self._spread.samples
        sea = self._scenario.seed, self._spread.interval_ms, self._spread.noise_hz
        noise = np.resize(_coloured_noise(*sea, swell=False), count)
        noise = noise * self._spread.noise_rms / noise.std()
        if self._spread.swell_rms:
            swell = np.resize(_coloured_noise(*sea, swell=True), count)
            noise += swell * self._spread.swell_rms / swell.std()
        return np.asarray(noise, dtype=np.float32)

    def record(self, shot: Shot) -> Samples:
        rng = generator(self._scenario.seed, "record", shot.sequence, shot.shot % 2**32)
        samples = np.array(self._noise[rng.integers(NOISE_SAMPLES, size=self._spread.channels)])
        strength, late_ms = firing(shot)
        if strength:
            arrivals, strength = Arrivals(self._geology, self._spread, shot), strength * rng.normal(1, 0.02)
            times_ms, amplitudes = arrivals.events(*self._beds)
            samples += self._signal(times_ms + late_ms, amplitudes * strength)
            if self._scatterers:
                line = self._scenario.lines[shot.sequence - 1]
                samples += strength * self._scatterers.signal(line, arrivals, late_ms)
        spoil(samples, self._scenario, self._spread, shot, rng)
        return samples

    def _signal(self, times_ms: Floats, amplitudes: Floats) -> Samples:
        count, length = self._spread.samples, self._wavelets.shape[1]
        padded = np.zeros((self._spread.channels, count + length), dtype=np.float32)
        windows = sliding_window_view(padded, length, axis=1, writeable=True)
        ticks = np.round(times_ms / self._spread.interval_ms * PHASES)
        for tick, amplitude in zip(ticks, amplitudes.astype(np.float32), strict=True):
            channels = np.flatnonzero((tick >= 0) & (tick < count * PHASES))
            back, phase = np.divmod(-tick[channels].astype(int), PHASES)
            windows[channels, -back] += amplitude[channels, None] * self._wavelets[phase]
        return padded[:, :count]
