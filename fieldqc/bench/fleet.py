"""Seeded ships across the range that fieldqc is meant for."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fieldqc.simulator import (
    HARD_SEABED,
    SOFT_SEABED,
    Earth,
    Gnss,
    Gravimeter,
    Line,
    Magnetometer,
    Profiler,
    Scenario,
    Ship,
    Spread,
    Transit,
    one_line,
)
from fieldqc.simulator.scenario import Towing, profiler_spread

SHOTS = 36
PINGING_S = 40.0
_FIXES_BEFORE = 4  # Transit fixes before the line, to calibrate the gyro and the Doppler


class _Source(NamedTuple):
    peak_hz: float
    interval_ms: float
    group_m: float
    shallowest_m: float
    deepest_m: float


_SOURCES = {
    "air guns": _Source(30.0, 4.0, 25.0, 150.0, 1500.0),
    "small guns": _Source(60.0, 2.0, 12.5, 70.0, 700.0),
    "mini gun": _Source(200.0, 0.5, 6.25, 25.0, 200.0),
    "sparker": _Source(800.0, 0.125, 2.0, 25.0, 60.0),
}
KINDS = *_SOURCES, "swath", "profiler", "gravity and magnetics"


def draw_ship(seed: int) -> Scenario:
    """The kinds are taken in turn, so that a few ships span them all."""
    rng, kind = np.random.default_rng([seed, 16]), KINDS[seed % len(KINDS)]
    base = Scenario(
        latitude=rng.uniform(-65, 70),
        longitude=rng.uniform(-179, 179),
        ship=Ship(rng.uniform(1.8, 2.6), yaw_deg=rng.uniform(0.2, 1.5), wander_m=rng.uniform(0.5, 3)),
        seed=seed,
    )
    if kind in _SOURCES:
        ship = _streamer_ship(base, _SOURCES[kind], rng)
    elif kind == "swath":
        ship = _swath_ship(base, rng)
    elif kind == "profiler":
        ship = _profiler_ship(base, rng)
    else:
        ship = _fields_ship(base, rng)
    return replace(ship, name=f"Ship {seed}: {kind}")


def _earth(source: _Source, rng: Generator) -> Earth:
    """Mud; or, on three ships in ten, rock from granite to peridotite, with its head wave."""
    depth_m = float(np.exp(rng.uniform(np.log(source.shallowest_m), np.log(source.deepest_m))))
    seabed, scale = SOFT_SEABED, source.group_m / 25
    if rng.random() < 0.3:
        seabed = replace(HARD_SEABED, seabed_velocity_m_s=rng.uniform(4000, 6500))
    return replace(
        seabed,
        water_depth_m=depth_m,
        relief_m=min(3 * scale, depth_m / 30),
        dip_deg=rng.uniform(0, 0.5),
        horizons_m=tuple(scale * below_m for below_m in seabed.horizons_m),
        fold_m=scale * seabed.fold_m,
        fault_zone=None,
    )


def _streamer_ship(base: Scenario, source: _Source, rng: Generator) -> Scenario:
    earth, group_m, peak_hz = _earth(source, rng), source.group_m, source.peak_hz * rng.uniform(0.8, 1.25)
    channels, near_m = int(rng.choice([24, 36, 48])), round(group_m * rng.uniform(4, 8))
    last_echo_ms = np.hypot(2 * earth.water_depth_m, near_m + channels * group_m) / 1.45
    wavelength_m = 1500 / peak_hz
    spread = Spread(
        channels=channels,
        near_channel=int(rng.choice([1, channels])),
        near_offset_m=near_m,
        group_interval_m=group_m,
        shot_interval_m=group_m * int(rng.choice([1, 2])),
        antenna_to_source_m=round(rng.uniform(20, 90)),
        source_depth_m=round(wavelength_m * rng.uniform(0.12, 0.2), 2),
        streamer_depth_m=round(wavelength_m * rng.uniform(0.2, 0.3), 2),
        feather_deg=rng.uniform(-4, 4),
        interval_ms=source.interval_ms,
        samples=round(last_echo_ms / source.interval_ms) + 300,
        peak_hz=peak_hz,
        noise_rms=rng.uniform(2, 6),
        noise_hz=2 * peak_hz,
        swell_rms=float(rng.choice([0, 10, 60])),
        files="line",
    )
    if rng.random() < 0.2:  # heavy swell, at a fold of 3 to 6
        spread = replace(spread, swell_rms=rng.uniform(150, 300), shot_interval_m=4 * group_m)
    ship = _on_line(replace(base, spread=spread, earth=earth), rng)
    return _by_transit(ship, rng) if group_m >= 12.5 and rng.random() < 0.3 else ship


def _on_line(ship: Scenario, rng: Generator) -> Scenario:
    """With a receiver that is good enough for its groups."""
    assert ship.spread
    return replace(
        ship,
        lines=one_line(SHOTS, rng.uniform(0, 360), ship.spread.shot_interval_m),
        navigation=Gnss(sigma_m=rng.uniform(0.02, 0.2) * min(ship.spread.group_interval_m, 5) / 2),
    )


def _by_transit(ship: Scenario, rng: Generator) -> Scenario:
    interval_s = 3000.0 if rng.random() < 0.4 else rng.uniform(300, 1500)
    return replace(
        ship,
        navigation=Transit(sigma_m=rng.uniform(10, 25), fix_interval_s=interval_s),
        ship=replace(ship.ship, lead_in_m=_FIXES_BEFORE * interval_s * ship.ship.speed_m_s, run_out_m=2500),
    )


def _swath_ship(base: Scenario, rng: Generator) -> Scenario:
    """Two or three sources of unlike strength fire in turn, and a swell lifts all the gear."""
    source = list(_SOURCES.values())[int(rng.integers(len(_SOURCES)))]
    earth, group_m = _earth(source, rng), source.group_m
    sources, streamers, channels = int(rng.integers(2, 4)), int(rng.integers(2, 4)), 16
    apart_m, near_m = 2 * group_m, round(group_m * rng.uniform(4, 8))
    towing = Towing(
        tuple(apart_m / sources * (n - (sources - 1) / 2) for n in range(sources)),
        tuple(apart_m * (n - (streamers - 1) / 2) for n in range(streamers)),
        ((channels, group_m),),
        tuple(rng.uniform(0.8, 1.4, sources).tolist()),
        swell_m=rng.uniform(0, 1),
    )
    last_echo_ms = np.hypot(3.4 * earth.water_depth_m, near_m + channels * group_m) / 1.45
    spread = Spread(
        channels=streamers * channels,
        near_offset_m=near_m,
        group_interval_m=group_m,
        shot_interval_m=group_m,
        antenna_to_source_m=round(rng.uniform(20, 90)),
        source_depth_m=round(240 / source.peak_hz, 2),
        streamer_depth_m=round(240 / source.peak_hz, 2),
        interval_ms=source.interval_ms,
        samples=round(last_echo_ms / source.interval_ms) + 100,
        peak_hz=source.peak_hz * rng.uniform(0.8, 1.25),
        noise_rms=rng.uniform(2, 6),
        files="line",
    )
    earth = replace(earth, water_velocity_m_s=1500.0)  # the survey file of such a ship does not state it
    return _on_line(replace(base, spread=spread, towing=towing, earth=earth), rng)


def _profiler_ship(base: Scenario, rng: Generator) -> Scenario:
    spread = profiler_spread(rng.uniform(3, 10), base.ship.speed_m_s)
    depth_m = rng.uniform(27, 70)
    return replace(
        base,
        lines=(Line("L1", rng.uniform(0, 360), PINGING_S * base.ship.speed_m_s),),
        spread=replace(spread, peak_hz=rng.uniform(2500, 5000), noise_rms=rng.uniform(3, 20)),
        profiler=Profiler(float(round(depth_m / 0.75) - 25), rng.random() < 0.5, rng.uniform(0.05, 0.6)),
        earth=Earth(water_depth_m=depth_m, relief_m=2.0),
    )


def _fields_ship(base: Scenario, rng: Generator) -> Scenario:
    """A line of 50 minutes, with a run-in and a run-out that are longer than the gravity filter."""
    return replace(
        base,
        lines=(Line("L1", rng.uniform(0, 360), 3000 * base.ship.speed_m_s),),
        ship=replace(base.ship, lead_in_m=1500.0, run_out_m=1500.0),
        navigation=Gnss(sigma_m=rng.uniform(0.05, 0.5)),
        spread=None,
        earth=Earth(water_depth_m=rng.uniform(100, 3000)),
        gravimeter=Gravimeter(heave_mgal=rng.uniform(3000, 40_000), noise_mgal=rng.uniform(0.3, 2)),
        magnetometer=Magnetometer(interval_s=int(rng.choice([1, 3, 6])), noise_nt=rng.uniform(0.1, 1)),
    )
