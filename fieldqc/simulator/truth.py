"""All that was planted in a simulated survey. Every `time_s` is in seconds since 1970."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fieldqc.arrays import Floats
from fieldqc.formats.records import Gather
from fieldqc.simulator import pings, potential, towing
from fieldqc.simulator.arrivals import Arrivals
from fieldqc.simulator.geology import Geology, Horizons
from fieldqc.simulator.scenario import FeedFault, Gravimeter, Magnetometer, Scenario, Spread
from fieldqc.simulator.shots import Shot, channel_faults, fire
from fieldqc.simulator.traces import Streamer
from fieldqc.simulator.validation import validate, validate_against
from fieldqc.simulator.voyage import Track, Voyage


class Flag(NamedTuple):
    sequence: int
    ffid: int
    channel: int
    kind: str


class Finding(NamedTuple):
    """A shot's fault, or a feed's (with no line, sequence or shot)."""

    kind: str
    time_s: float
    line: str | None = None
    sequence: int | None = None
    shot: int | None = None


def _floats(values: ArrayLike) -> Floats:
    return np.atleast_1d(np.asarray(values, dtype=float))


class Truth:
    """Computed on demand, and with no file written."""

    def __init__(self, scenario: Scenario) -> None:
        validate(scenario)
        self.scenario = scenario
        self.voyage = Voyage(scenario)
        self.geology = Geology(scenario.earth, self.voyage.origin_m, scenario.seed)
        self.crs, self.passes = self.voyage.crs, self.voyage.passes
        self.start_s, self.end_s = self.voyage.start_s, self.voyage.end_s
        self.shots = fire(self.voyage)
        validate_against(scenario, self.shots, self.end_s - self.start_s)
        self._magnetic_field = potential.MagneticField(self.voyage)

    @property
    def spread(self) -> Spread:
        if self.scenario.spread is None:
            raise ValueError("This scenario has no spread, so it has no records.")
        return self.scenario.spread

    @cached_property
    def _streamer(self) -> Streamer:
        return Streamer(self.scenario, self.spread, self.geology)

    def _times_s(self, time_s: ArrayLike | None) -> Floats:
        return np.arange(self.start_s, self.end_s) if time_s is None else _floats(time_s)

    def track(self, time_s: ArrayLike | None = None) -> Track:
        """At the given times, or at every second of the voyage; and so for gravity and magnetics."""
        return self.voyage.track(self._times_s(time_s))

    def gravity(self, time_s: ArrayLike | None = None) -> potential.Gravity:
        return potential.gravity(self.geology, self.scenario.gravimeter or Gravimeter(), self.track(time_s))

    def magnetics(self, time_s: ArrayLike | None = None) -> potential.Magnetics:
        return self._magnetic_field.at(self.scenario.magnetometer or Magnetometer(), self._times_s(time_s))

    def depth_m(self, easting_m: ArrayLike, northing_m: ArrayLike) -> Floats:
        return self.geology.depth_m(_floats(easting_m), _floats(northing_m))

    def seabed_velocity_m_s(self, easting_m: ArrayLike, northing_m: ArrayLike) -> Floats:
        return self.geology.seabed_velocity_m_s(_floats(easting_m), _floats(northing_m))

    def horizons(self, easting_m: ArrayLike, northing_m: ArrayLike) -> Horizons:
        """The strong reflectors below the seabed."""
        beds_m = _floats(self.scenario.earth.horizons_m)
        return self.geology.horizons(beds_m, _floats(easting_m), _floats(northing_m))

    def gather(self, shot: Shot) -> Gather:
        """The very samples that the shot's record holds."""
        while shot.fault and shot.fault.kind == "repeated_record" and shot != self.shots[0]:
            shot = self.shots[self.shots.index(shot) - 1]
        if profiler := self.scenario.profiler:
            return pings.ping(self.scenario, self.spread, profiler, self.geology, shot)
        if gear := self.scenario.towing:
            return Gather(
                towing.record(self.voyage, self.spread, gear, self.geology, shot), self.spread.interval_ms
            )
        return Gather(self._streamer.record(shot), self.spread.interval_ms)

    def seabed_ms(self, shot: Shot) -> tuple[float, float]:
        """Under a profiler: the two-way time in a flat calm, and what the swell adds."""
        return pings.seabed_ms(self.scenario, self.geology, shot)

    def arrivals(self, shot: Shot) -> Arrivals:
        """Offsets, and the onsets that a gun fired on time would give."""
        return Arrivals(self.geology, self.spread, shot)

    @property
    def flags(self) -> list[Flag]:
        return [
            Flag(shot.sequence, shot.ffid, fault.channel, fault.kind)
            for shot in self.shots
            if shot.ffid is not None
            for fault in channel_faults(self.scenario, shot)
        ]

    @property
    def findings(self) -> list[Finding]:
        shots = [Finding(s.fault.kind, s.time_s, s.line, s.sequence, s.shot) for s in self.shots if s.fault]
        feeds = [
            Finding(fault.kind, self.start_s + fault.start_s)
            for fault in self.scenario.faults
            if isinstance(fault, FeedFault)
        ]
        return sorted(shots + feeds, key=lambda finding: finding.time_s)
