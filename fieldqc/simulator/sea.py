"""The sea's surface: its tide, and the swell that lifts the ship and its gear."""

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.simulator.chance import sway
from fieldqc.simulator.scenario import Scenario

_SWELL_M, _SWELL_S = 45.0, 5.4  # the length and period of the wave under towed gear; it runs west


def tide_m(scenario: Scenario, time_s: Floats) -> Floats:
    since_s = time_s - scenario.start.timestamp() + 3600
    return np.asarray(scenario.sea.tide_m * np.sin(2 * np.pi * since_s / scenario.sea.tide_period_s))


def lift_m(scenario: Scenario, easting_m: Floats, time_s: Floats) -> Floats:
    """How far the swell raises what floats there."""
    if scenario.profiler:
        return scenario.profiler.swell_m * sway(scenario.seed, "swell", time_s, 4, 8)
    waves = easting_m / _SWELL_M + (time_s - scenario.start.timestamp()) / _SWELL_S
    return np.asarray((scenario.towing.swell_m if scenario.towing else 0) * np.sin(2 * np.pi * waves))


def crest_speed_m_s(scenario: Scenario) -> float:
    """At which the crests pass along towed gear on the first line, towards its tail."""
    eastward = np.sin(np.radians(scenario.lines[0].grid_bearing_deg))
    return float(
        scenario.ship.speed_m_s + _SWELL_M / _SWELL_S / np.copysign(max(abs(eastward), 0.1), eastward)
    )
