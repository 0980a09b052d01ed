"""The catalogue of faults to plant on a ship, and the findings that each should raise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.random import Generator

from fieldqc.simulator import ChannelFault, FeedFault, Gnss, ShotFault, Truth
from fieldqc.simulator.scenario import Fault

_RUN = 5  # bad shots in a row: past the default limit, so the line must not be accepted
_PINGS_S = 6.0  # and so for a profiler
_BAND = 0.8  # of Nyquist: a recorder's filter passes no more

_OF_SHOTS: tuple[Any, ...] = (
    *("misfire", "weak_shot", "timing", "missing_record", "noise_burst"),
    *("loud_record", "reversed_record", "repeated_record"),
)
_OF_CHANNELS: tuple[Any, ...] = "dead", "weak", "noisy", "hum", "spike", "reversed"
FAULTS = (
    *_OF_SHOTS,
    *(f"{kind}_channel" for kind in _OF_CHANNELS),
    *("dead_section", "ping_noise", "wrong_near_offset_m", "wrong_near_channel", "wrong_streamer_depth_m"),
    *("gyro_error", "small_gyro_error", "no_bottom", "bottom_lock_lost"),
    *("feed_gap", "bad_fix", "frozen_fix", "excursion"),
    *("gravimeter_feed_gap", "gravimeter_frozen_reading", "gravimeter_fill_code", "gravimeter_tare"),
    *("magnetometer_feed_gap", "magnetometer_frozen_reading", "magnetometer_fill_code"),
    *("magnetometer_interference", "wrong_bias_mgal"),
)
# What is truly so of shots, or of gravity, when the navigation is at fault.
_MISPLACED = (
    *("position_error", "cross_track", "shot_spacing", "wrong_shot_point", "no_position", "fix_age"),
    *("fix_jump", "gravity_no_position", "eotvos_error", "eotvos_correlation"),
)


@dataclass(frozen=True)
class Trial:
    """One fault on one ship."""

    name: str
    faults: tuple[Fault, ...]
    named_by: tuple[str, ...]  # any one of these kinds of finding names it
    spoils: bool = True  # the line must not be accepted
    entails: tuple[str, ...] = ()  # other findings that are then true
    since_s: float = 0.0  # before this, every input is the healthy ship's
    misstated: tuple[str, float] | None = None  # a key of the survey file, and the wrong value to give it
    no_means: str | None = None  # the limit that nothing aboard can measure, which the log must say


def trials(truth: Truth) -> Iterator[Trial]:
    """The faults that this ship can have, each at a place drawn from the ship's seed."""
    ship, rng = truth.scenario, np.random.default_rng([truth.scenario.seed, 17])
    if ship.profiler:
        yield from _of_pings(truth, rng)
    elif ship.spread:
        yield from _of_records(truth, rng)
        if not ship.towing:
            yield from _of_settings(truth)
        start_s, end_s = (truth.shots[n].time_s for n in (8, -1))
        yield from _of_navigation(truth, start_s, max(end_s - start_s, 90))
    else:
        start_s = truth.passes[0].start_s + rng.uniform(600, 1500)
        yield from _of_meters(truth, start_s, lasts_s := rng.uniform(300, 900))
        yield from (trial for trial in _of_navigation(truth, start_s, lasts_s) if "gyro" not in trial.name)


def _of_pings(truth: Truth, rng: Generator) -> Iterator[Trial]:
    first = truth.shots[int(len(truth.shots) * rng.uniform(0.1, 0.7))]
    run = [shot.shot for shot in truth.shots if 0 <= shot.time_s - first.time_s < _PINGS_S]
    kinds: tuple[tuple[str, Any, tuple[str, ...]], ...] = (
        ("misfire", "misfire", ("misfire", "lost_bottom")),
        ("ping_noise", "noise", ("ping_noise",)),
        ("missing_record", "missing_record", ("missing_record", "missing_shot")),
    )
    for name, kind, named_by in kinds:
        faults = tuple(ShotFault(kind, shot) for shot in run)
        yield Trial(name, faults, named_by, entails=("bad_records",), since_s=first.time_s)


def _of_records(truth: Truth, rng: Generator) -> Iterator[Trial]:
    channels, first = truth.spread.channels, truth.shots[int(rng.integers(4, len(truth.shots) - _RUN - 1))]
    late_ms = float(rng.choice([-1, 1]) * rng.uniform(5, 12))
    for kind in _OF_SHOTS:
        run = tuple(ShotFault(kind, first.shot + n, late_ms=late_ms) for n in range(_RUN))
        yield Trial(kind, run, (kind,), entails=("bad_records",), since_s=first.time_s)
    start_s = truth.shots[0].time_s
    for kind in _OF_CHANNELS:
        fault, name = ChannelFault(kind, int(rng.integers(1, channels + 1))), f"{kind}_channel"
        yield Trial(name, (fault,), (name,), spoils=False, since_s=start_s)
    lowest = int(rng.integers(1, channels - 4))
    section = tuple(ChannelFault("dead", lowest + n) for n in range(6))
    yield Trial("dead_section", section, ("dead_channel",), True, ("bad_channels", "bad_records"), start_s)


def _of_settings(truth: Truth) -> Iterator[Trial]:
    spread = truth.spread

    def wrong(key: str, value: float, named_by: str) -> Trial:
        geometry = "direct_arrival", "seabed_time", "water_velocity"
        return Trial(f"wrong_{key}", (), (named_by,), entails=geometry, misstated=(key, value))

    yield wrong("near_offset_m", spread.near_offset_m + 20, "direct_arrival")
    yield wrong("near_channel", spread.channels + 1 - spread.near_channel, "near_channel")
    if spread.streamer_depth_m > 5:  # on a shallower cable, half as deep again is within the limit
        sunk = wrong("streamer_depth_m", round(spread.streamer_depth_m / 1.5, 2), "streamer_depth")
        notch_hz = truth.scenario.earth.water_velocity_m_s / (2 * spread.streamer_depth_m)
        in_band = notch_hz < _BAND * 500 / spread.interval_ms
        yield sunk if in_band else replace(sunk, no_means="streamer_depth_m")


def _of_navigation(truth: Truth, start_s: float, lasts_s: float) -> Iterator[Trial]:
    def feed(kind: Any, *named_by: str, spoils: bool = True, **size: Any) -> Trial:
        fault = FeedFault(kind, start_s - truth.start_s, lasts_s, **size)
        return Trial(kind, (fault,), named_by, spoils, _MISPLACED, start_s)

    gyro = "bad_heading", "headings_differ"
    yield feed("gyro_error", *gyro)
    yield replace(feed("gyro_error", *gyro, error_deg=15), name="small_gyro_error")
    yield replace(feed("no_bottom", "bad_depth", "depth_spike", spoils=False), entails=())
    if isinstance(truth.scenario.navigation, Gnss):
        yield feed("feed_gap", "feed_gap", "fix_age")
        yield feed("bad_fix", "bad_fix")
        yield feed("frozen_fix", "bad_fix")
        yield feed("excursion", "fix_drift", error_m=60)
    else:
        yield feed("bottom_lock_lost", "bottom_lock_lost", spoils=False)


def _of_meters(truth: Truth, start_s: float, lasts_s: float) -> Iterator[Trial]:
    def meter(feed: Any, kind: Any, named_by: str, *entails: str) -> Trial:
        # A tare stays.
        fault = FeedFault(kind, start_s - truth.start_s, np.inf if kind == "tare" else lasts_s, feed)
        return Trial(f"{feed}_{kind}", (fault,), (named_by,), True, entails, start_s)

    for feed, set_aside in ("gravimeter", "gravity_fault"), ("magnetometer", "magnetic_spike"):
        yield meter(feed, "feed_gap", "feed_gap")
        yield meter(feed, "frozen_reading", set_aside)
        yield meter(feed, "fill_code", set_aside)
    yield meter("gravimeter", "tare", "tare")
    yield meter("magnetometer", "interference", "magnetic_spike")
    assert truth.scenario.gravimeter
    slipped = "bias_mgal", truth.scenario.gravimeter.bias_mgal / 10
    yield Trial("wrong_bias_mgal", (), ("gravity_calibration",), misstated=slipped)
