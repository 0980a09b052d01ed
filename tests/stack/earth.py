"""Flat layers under water, with seabed multiples and peg-legs: the truth for the stack's tests."""

from dataclasses import dataclass

import numpy as np

WATER_M_S = 1500.0


@dataclass(frozen=True)
class Earth:
    times_ms: np.ndarray  # of the seabed, then of each reflector
    velocities_m_s: np.ndarray  # rms
    strengths: np.ndarray

    @classmethod
    def layered(cls, times_ms, intervals_m_s, strengths):
        times_ms = np.array(times_ms, float)
        summed = np.cumsum(np.array(intervals_m_s, float) ** 2 * np.diff(times_ms, prepend=0))
        return cls(times_ms, np.sqrt(summed / times_ms), np.array(strengths, float))

    def events(self, bounces):
        seabed_ms, seabed = self.times_ms[0], self.strengths[0]
        for layer, (time_ms, velocity, strength) in enumerate(
            zip(self.times_ms, self.velocities_m_s, self.strengths, strict=True)
        ):
            for trips in range(bounces + 1):
                late_ms = time_ms + trips * seabed_ms
                slow = np.sqrt((velocity**2 * time_ms + WATER_M_S**2 * trips * seabed_ms) / late_ms)
                # A peg-leg can take its extra trips at either end.
                yield late_ms, slow, strength * (-seabed) ** trips * (trips + 1 if layer else 1)

    def record(
        self, offsets_m, samples, interval_ms, bounces=0, static_ms=0.0, noise=0.0, seed=0, ghost_ms=0.0
    ):
        """30 Hz Ricker pulses, centred `ghost_ms` after their arrivals, and white noise."""
        times_ms = np.arange(samples) * interval_ms
        traces = noise * np.random.default_rng(seed).standard_normal((len(offsets_m), samples))
        for time_ms, velocity, strength in self.events(bounces):
            if time_ms < times_ms[-1]:
                arrivals_ms = np.hypot(time_ms - static_ms, 1000 * offsets_m[:, None] / velocity)
                phase = np.minimum((np.pi * 0.030 * (times_ms - arrivals_ms - ghost_ms)) ** 2, 50)
                traces += strength * (1 - 2 * phase) * np.exp(-phase) * 1000 / arrivals_ms
        return traces.astype(np.float32)


SHELF = Earth.layered(
    [400, 700, 1050, 1500, 1950], [1500, 1750, 2100, 2500, 2900], [0.5, 0.08, -0.08, 0.1, 0.1]
)
