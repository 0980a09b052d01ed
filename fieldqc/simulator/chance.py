"""Seeded randomness that does not depend on the order in which things are asked for."""

import zlib

import numpy as np

from fieldqc.arrays import Floats


def generator(seed: int, purpose: str, *keys: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), *keys])


def sway(seed: int, purpose: str, time_s: Floats, shortest_s: float, longest_s: float) -> Floats:
    """A smooth function of time with an rms of 1: four sine waves with periods in the given range."""
    rng = generator(seed, purpose)
    periods_s = np.geomspace(shortest_s, longest_s, 4) * rng.uniform(0.95, 1.05, 4)
    waves = np.sin(2 * np.pi * (time_s[:, None] / periods_s + rng.random(4)))
    return np.asarray(waves.sum(axis=1) / np.sqrt(2))
