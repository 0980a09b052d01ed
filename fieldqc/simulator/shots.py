"""The shots of a voyage: when and where each was fired, and what is wrong with it."""

from typing import NamedTuple

from fieldqc.simulator.scenario import ChannelFault, Scenario, ShotFault
from fieldqc.simulator.voyage import Voyage


class Shot(NamedTuple):
    line: str
    sequence: int
    shot: int
    time_s: float
    ffid: int | None  # None where no record is written
    source_easting_m: float
    source_northing_m: float
    grid_bearing_deg: float  # of the line, as sailed
    fault: ShotFault | None


def fire(voyage: Voyage) -> list[Shot]:
    spread = voyage.scenario.spread
    if spread is None:
        return []
    faults = {(f.sequence, f.shot): f for f in voyage.scenario.faults if isinstance(f, ShotFault)}
    shots, next_ffid = [], spread.first_ffid
    for sailed in voyage.passes:
        if spread.ffid_restarts:
            next_ffid = spread.first_ffid
        line, sequence, bearing = sailed.line, sailed.sequence, sailed.grid_bearing_deg
        numbers, times_s = voyage.firing_times_s(sailed)
        columns = (numbers, times_s, *voyage.source_m(times_s))
        for number, time_s, easting, northing in zip(*(c.tolist() for c in columns), strict=True):
            fault = faults.get((sequence, number)) or faults.get((None, number))
            # A recorder that misses a shot leaves no hole in its record numbers.
            ffid = None if fault and fault.kind == "missing_record" else next_ffid
            next_ffid += ffid is not None
            shots.append(Shot(line, sequence, number, time_s, ffid, easting, northing, bearing, fault))
    return shots


def channel_faults(scenario: Scenario, shot: Shot) -> list[ChannelFault]:
    return [
        fault
        for fault in scenario.faults
        if isinstance(fault, ChannelFault)
        and fault.sequence in (None, shot.sequence)
        and (fault.shots is None or min(fault.shots) <= shot.shot <= max(fault.shots))
    ]
