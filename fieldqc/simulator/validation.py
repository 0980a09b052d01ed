"""Refuses a scenario whose truth would not be true, such as one with a fault that can never happen."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from fieldqc.errors import InputError
from fieldqc.simulator.scenario import ChannelFault, Fault, FeedFault, Gnss, Scenario, ShotFault
from fieldqc.simulator.shots import Shot

_METER_FAULTS = {
    "frozen_reading": ("gravimeter", "magnetometer"),
    "fill_code": ("gravimeter", "magnetometer"),
    "tare": ("gravimeter",),
    "interference": ("magnetometer",),
}


def validate(scenario: Scenario) -> None:
    spread = scenario.spread
    problem = None
    if not scenario.lines or min(line.length_m for line in scenario.lines) <= 0:
        problem = "there is no line, or one has no length. Give at least one line, each longer than 0 m"
    elif len({replace(line, shots=None) for line in scenario.lines}) > len(
        {line.name for line in scenario.lines}
    ):
        problem = "two different lines have one name. Rename one, or let them differ only in `shots`"
    elif scenario.start.tzinfo is None:
        problem = "the start has no time zone. Give it tzinfo=UTC"
    elif scenario.ship.speed_m_s <= 0:
        problem = "the ship does not move. Give it a speed above 0"
    elif spread and spread.near_channel not in (1, spread.channels):
        problem = f"channel {spread.near_channel} is not at an end of the cable. Use 1 or {spread.channels}"
    elif scenario.sea.tide_m and not (scenario.towing or scenario.profiler):
        problem = "only a profiler's records, or a `Towing`'s, feel the tide. Give it one, or no tide"
    if problem:
        raise InputError(f"Scenario {scenario.name!r}: {problem}.")


def validate_against(scenario: Scenario, shots: Sequence[Shot], duration_s: float) -> None:
    for fault in scenario.faults:
        if problem := _why_never(fault, scenario, shots, duration_s):
            raise InputError(
                f"Scenario {scenario.name!r}: {fault} cannot happen: {problem}. Move or remove it."
            )


def _why_never(fault: Fault, scenario: Scenario, shots: Sequence[Shot], duration_s: float) -> str | None:
    kinds = get_args(type(fault).__annotations__["kind"])
    if fault.kind not in kinds:
        return f"the kinds are {', '.join(kinds)}"
    if isinstance(fault, FeedFault):
        if not 0 <= fault.start_s < duration_s:
            return f"the voyage runs from 0 to {duration_s:.0f} s"
        if fault.kind == "bottom_lock_lost" and isinstance(scenario.navigation, Gnss):
            return "only Transit navigation has a Doppler sonar"
        if fault.kind in ("excursion", "frozen_fix") and not isinstance(scenario.navigation, Gnss):
            return "it is a fault of a GNSS receiver"
        if fault.feed not in _METER_FAULTS.get(fault.kind, (fault.feed,)):
            return f"its `feed` must be the {' or the '.join(_METER_FAULTS[fault.kind])}"
        if fault.feed in ("gravimeter", "magnetometer") and getattr(scenario, fault.feed) is None:
            return f"there is no {fault.feed}"
        return None
    if (
        isinstance(fault, ChannelFault)
        and scenario.spread
        and not 1 <= fault.channel <= scenario.spread.channels
    ):
        return f"the channels are 1 to {scenario.spread.channels}"
    span = (fault.shot,) if isinstance(fault, ShotFault) else fault.shots
    fired = (shot.shot for shot in shots if fault.sequence in (None, shot.sequence))
    if not any(span is None or min(span) <= number <= max(span) for number in fired):
        return "no such shot is fired"
    return None
