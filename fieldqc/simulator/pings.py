"""A profiler's pings: the seabed, its multiple and three beds of mud, all moved by the swell."""

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.formats.records import Gather
from fieldqc.simulator import sea
from fieldqc.simulator.chance import generator
from fieldqc.simulator.geology import Geology
from fieldqc.simulator.scenario import Profiler, Scenario, Spread
from fieldqc.simulator.shots import Shot

_BEDS_M = np.array([3.0, 7.5, 14.0])  # under the mean seabed
_STRENGTHS = np.array([1000, -200, 350, -300, 400])  # the seabed, its multiple and the beds
_FULL_SCALE = 32767


def seabed_ms(scenario: Scenario, geology: Geology, shot: Shot) -> tuple[float, float]:
    """The seabed's two-way time in a flat calm, and how much later the swell makes it."""
    assert scenario.profiler
    ms_per_m = 2000 / scenario.earth.water_velocity_m_s
    depth_m = geology.depth_m(np.array([shot.source_easting_m]), np.array([shot.source_northing_m]))
    fired_s = np.array([shot.time_s])
    depth_m, heave_m = depth_m + sea.tide_m(scenario, fired_s), sea.lift_m(scenario, np.zeros(1), fired_s)
    return ms_per_m * float(depth_m[0]), ms_per_m * float(heave_m[0])


def ping(scenario: Scenario, spread: Spread, profiler: Profiler, geology: Geology, shot: Shot) -> Gather:
    calm_ms, swell_ms = seabed_ms(scenario, geology, shot)
    folds_m = _BEDS_M * (1 + 0.2 * np.sin((shot.source_easting_m + shot.source_northing_m) / (30 * _BEDS_M)))
    onsets_ms = swell_ms + np.array([calm_ms, 2 * calm_ms + swell_ms, *(calm_ms + 2000 * folds_m / 1550)])
    times_ms: Floats = profiler.delay_ms + spread.interval_ms * np.arange(spread.samples, dtype=float)
    cycles = (times_ms - onsets_ms[:, None]).clip(0) * spread.peak_hz / 1000
    fault = shot.fault.kind if shot.fault else None
    wave = _STRENGTHS @ (2.5 * cycles * np.exp(-cycles + 2j * np.pi * cycles)) * (fault != "misfire")
    noise = generator(scenario.seed, "ping", shot.sequence, shot.shot).normal(size=(2, spread.samples))
    wave = wave + (noise[0] + 1j * noise[1]) * spread.noise_rms * (150 if fault == "noise" else 1)
    samples = wave.imag
    if profiler.envelope:
        samples = np.where(abs(times_ms) < 1, _FULL_SCALE, np.round(abs(wave)))
    return Gather(samples[None].astype(np.float32), spread.interval_ms, profiler.delay_ms)
