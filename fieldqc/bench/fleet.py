"""Seeded ships across the range that fieldqc is meant for, and the faults to plant on each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fieldqc.simulator import (
    HARD_SEABED,
    SOFT_SEABED,
    ChannelFault,
    FeedFault,
    Gnss,
    Scenario,
    Ship,
    ShotFault,
    Spread,
    Transit,
    Truth,
    one_line,
)

SHOTS = 36
_FIRST_SHOT = 1001
_RUN = 5  # bad shots in a row: past the default limit, so the line must not be accepted
_FIXES_BEFORE = 4  # Transit fixes before the line, to calibrate the gyro and the Doppler
# Peak frequency, sample interval, group interval and deepest water, in the spread's units.
_SOURCES = {
    "air guns": (30.0, 4.0, 25.0, 1500.0),
    "small guns": (60.0, 2.0, 12.5, 700.0),
    "mini gun": (200.0, 0.5, 6.25, 200.0),
    "sparker": (800.0, 0.125, 2.0, 60.0),
}


@dataclass(frozen=True)
class Trial:
    """One fault on one ship."""

    name: str
    scenario: Scenario
    named_by: tuple[str, ...]  # any one of these kinds of finding names it
    spoils: bool = True  # the line must not be accepted
    entails: tuple[str, ...] = ()  # other findings that are then true
    misstated: tuple[str, float] | None = None  # a key of the survey file, and the wrong value to give it


def draw_ship(seed: int) -> Scenario:
    """The sources are taken in turn, so that a few ships span them all."""
    rng = np.random.default_rng([seed, 16])
    source = list(_SOURCES)[seed % len(_SOURCES)]
    peak_hz, interval_ms, group_m, deepest_m = _SOURCES[source]
    peak_hz *= rng.uniform(0.8, 1.25)
    depth_m = float(deepest_m * np.exp(rng.uniform(np.log(0.1 if group_m > 2 else 0.3), 0)))
    channels, near_m = int(rng.choice([24, 36, 48])), round(group_m * rng.uniform(4, 8))
    last_echo_ms = np.hypot(2 * depth_m, near_m + channels * group_m) / 1.45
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
        interval_ms=interval_ms,
        samples=round(last_echo_ms / interval_ms) + 300,
        peak_hz=peak_hz,
        noise_rms=rng.uniform(2, 6),
        noise_hz=2 * peak_hz,
        swell_rms=float(rng.choice([0, 10, 60])),
        files="line",
    )
    seabed = HARD_SEABED if rng.random() < 0.3 else SOFT_SEABED
    scale = group_m / 25
    earth = replace(
        seabed,
        water_depth_m=depth_m,
        relief_m=min(3 * scale, depth_m / 30),
        dip_deg=rng.uniform(0, 0.5),
        horizons_m=tuple(scale * below_m for below_m in seabed.horizons_m),
        fold_m=scale * seabed.fold_m,
        fault_zone=None,
    )
    ship = Ship(speed_m_s=rng.uniform(1.8, 2.6), yaw_deg=rng.uniform(0.2, 1.5), wander_m=rng.uniform(0.5, 3))
    navigation: Gnss | Transit = Gnss(sigma_m=rng.uniform(0.02, 0.2) * min(group_m, 5) / 2)
    if group_m >= 12.5 and rng.random() < 0.25:
        navigation = Transit(sigma_m=rng.uniform(10, 25), fix_interval_s=rng.uniform(300, 900))
        ship = replace(
            ship, lead_in_m=_FIXES_BEFORE * navigation.fix_interval_s * ship.speed_m_s, run_out_m=2500
        )
    return Scenario(
        name=f"Ship {seed}: {source}, {channels} channels, {depth_m:.0f} m of water",
        latitude=rng.uniform(-65, 70),
        longitude=rng.uniform(-179, 179),
        lines=one_line(SHOTS, rng.uniform(0, 360), spread.shot_interval_m),
        ship=ship,
        navigation=navigation,
        spread=spread,
        earth=earth,
        seed=seed,
    )


def trials(ship: Scenario) -> Iterator[Trial]:
    """The catalogue, with each fault's place drawn from the ship's seed."""
    rng, truth = np.random.default_rng([ship.seed, 17]), Truth(ship)
    spread = truth.spread

    def shots(kind: Any) -> Trial:
        first = _FIRST_SHOT + int(rng.integers(4, SHOTS - _RUN - 1))
        late_ms = float(rng.choice([-1, 1]) * rng.uniform(5, 12))
        run = tuple(ShotFault(kind, first + n, late_ms=late_ms) for n in range(_RUN))
        return Trial(kind, replace(ship, faults=run), (kind,), True, ("bad_records",))

    yield from map(shots, ("misfire", "weak_shot", "timing", "missing_record", "noise_burst"))
    yield from map(shots, ("loud_record", "reversed_record", "repeated_record"))

    kinds: tuple[Any, ...] = "dead", "weak", "noisy", "hum", "spike", "reversed"
    for kind in kinds:
        fault = ChannelFault(kind, int(rng.integers(1, spread.channels + 1)))
        yield Trial(f"{kind}_channel", replace(ship, faults=(fault,)), (f"{kind}_channel",), spoils=False)
    first = int(rng.integers(1, spread.channels - 5))
    section = tuple(ChannelFault("dead", first + n) for n in range(6))
    yield Trial(
        "dead_section",
        replace(ship, faults=section),
        ("dead_channel",),
        True,
        ("bad_channels", "bad_records"),
    )

    geometry = "direct_arrival", "seabed_time", "water_velocity"
    for key, wrong, named_by in (
        ("near_offset_m", spread.near_offset_m + 20, "direct_arrival"),
        ("near_channel", spread.channels + 1 - spread.near_channel, "near_channel"),
        ("streamer_depth_m", round(spread.streamer_depth_m / 1.5, 2), "streamer_depth"),
    ):
        # On a shallow cable, half as deep again is within the contract's limit.
        if key != "streamer_depth_m" or spread.streamer_depth_m > 5:
            yield Trial(f"wrong_{key}", ship, (named_by,), True, geometry, (key, wrong))

    start_s, end_s = (truth.shots[n].time_s - truth.start_s for n in (8, -1))

    def feed(kind: Any, *named_by: str, entails: tuple[str, ...] = (), spoils: bool = True) -> Trial:
        fault = FeedFault(kind, start_s, max(end_s - start_s, 90), error_m=60 if kind == "excursion" else 400)
        return Trial(kind, replace(ship, faults=(fault,)), named_by, spoils, entails)

    misplaced = "position_error", "cross_track", "shot_spacing", "wrong_shot_point", "no_position", "fix_age"
    yield feed("gyro_error", "bad_heading", "headings_differ", entails=misplaced)
    yield feed("no_bottom", "bad_depth", "depth_spike", spoils=False)
    if isinstance(ship.navigation, Gnss):
        yield feed("feed_gap", "feed_gap", "fix_age", entails=misplaced)
        yield feed("bad_fix", "bad_fix", entails=misplaced)
        yield feed("frozen_fix", "bad_fix", entails=misplaced)
        yield feed("excursion", "bad_fix", "position_error", entails=misplaced)
    else:
        yield feed("bottom_lock_lost", "bottom_lock_lost", entails=misplaced, spoils=False)
