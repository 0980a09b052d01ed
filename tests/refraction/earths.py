"""Arrival times from ray geometry, and records made from them."""

import numpy as np

from fieldqc.formats.records import Gather
from fieldqc.seismic.refraction.reciprocity import HeadWaves

WATER_M_S = 1500.0
OFFSETS_M = 130 + 25.0 * np.arange(24)
SHOTS_M = 12.5 * np.arange(120)
TOW_M = 8.0


def dipping_head_ms(shot_m, offset_m, rock_m_s, depth_m, dip_deg):
    """The textbook time over a plane that is `depth_m` deep at 0 and deepens ahead; the cable is astern."""
    dip, critical = np.radians(dip_deg), np.arcsin(WATER_M_S / rock_m_s)
    square_to_plane_m = (depth_m - TOW_M + shot_m * np.tan(dip)) * np.cos(dip)
    return 1000 * (offset_m * np.sin(critical - dip) + 2 * square_to_plane_m * np.cos(critical)) / WATER_M_S


def head_waves(time_ms, noise_ms=0.0, shots_m=SHOTS_M, offsets_m=OFFSETS_M):
    """Only what comes before the direct wave can be picked."""
    first = np.where(time_ms < 1000 * offsets_m / WATER_M_S - 10, time_ms, np.nan)
    first += noise_ms * np.random.default_rng(5).standard_normal(first.shape)
    return HeadWaves(shots_m, offsets_m, first, np.full(len(shots_m), np.nan))


def record(arrivals, noise=1.0, interval_ms=1.0, samples=700, delay_ms=0.0, hz=35.0, seed=0):
    """Each arrival is (times in ms, amplitudes) of a causal pulse."""
    time_ms = delay_ms + interval_ms * np.arange(samples)
    traces = noise * np.random.default_rng(seed).standard_normal((len(arrivals[0][0]), samples))
    for onset_ms, amplitude in arrivals:
        cycles = (time_ms - onset_ms[:, None]).clip(0) * hz / 1000
        traces += np.reshape(amplitude, (-1, 1)) * np.sin(2 * np.pi * cycles) * np.exp(0.35 - 1.5 * cycles)
    return Gather(traces.astype(np.float32), interval_ms, delay_ms)
