"""What the compasses, and a navigation header, say at each shot."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.formats.readings import GearReading
from fieldqc.log.tables.feeds import GEAR_READINGS
from fieldqc.log.tables.shots import RECORDS, SHOTS
from fieldqc.navigation.cable import cable_shape_m
from fieldqc.navigation.geodesy import NO_VECTOR
from fieldqc.navigation.postplot import Bend, Rig
from fieldqc.recorder.stage import Job, Reach, Reads
from fieldqc.recorder.stages.shots.header_gear import header_gear
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.series import sampled, sampled_deg

_FRESH_MS = 30_000  # birds are polled once a shot, or every few seconds
_BRIDGED_S = 90.0
_OWN_MS = 250  # a navigation header's readings have its shot's time


def reads(reach_ms: int) -> Reads:
    return {
        GEAR_READINGS: Reach(reach_ms + _FRESH_MS, reach_ms),
        RECORDS: Reach(reach_ms + SLACK_MS, reach_ms + SLACK_MS),
    }


@dataclass(frozen=True)
class AtShots:
    """NaN where nothing was said."""

    heading_deg: Floats
    depth_m: Floats
    bend: Bend


def at_shots(job: Job, rig: Rig, time_s: Floats) -> AtShots:
    own = header_gear(job, job.rows(SHOTS))
    wanted = "heading", "water_depth", "compass"
    readings = sorted(row for row in (*job.rows(GEAR_READINGS), *own) if row.quantity in wanted)
    heading_deg, depth_m = np.full((2, len(time_s)), np.nan)
    shape_m, settings = np.full((2, len(time_s)), NO_VECTOR), job.survey.navigation
    times_ms = [row.t_ms for row in readings]
    for n, t_ms in enumerate(np.round(1000 * time_s).tolist() if readings else ()):
        recent = readings[bisect_left(times_ms, t_ms - _FRESH_MS) : bisect_right(times_ms, t_ms + _OWN_MS)]
        said = {row.quantity: row.value for row in recent if row.t_ms >= t_ms - _OWN_MS}
        heading_deg[n], depth_m[n] = said.get("heading", np.nan), said.get("water_depth", np.nan)
        offsets_m, read_deg = _compasses(recent, rig, settings.compass_offsets_m)
        true_deg = read_deg + (settings.compass_declination_deg or 0)
        shape_m[:, n] = cable_shape_m(offsets_m, true_deg, np.array([rig.near_offset_m, rig.far_offset_m]))
    # A shot whose record is missing has no header, and lies between two that have.
    heading_deg = sampled_deg(time_s, time_s, heading_deg, _BRIDGED_S)
    depth_m = sampled(time_s, time_s, depth_m, _BRIDGED_S)
    return AtShots(
        heading_deg, depth_m, Bend(shape_m[0], shape_m[1], settings.compass_declination_deg is not None)
    )


def _compasses(recent: list[GearReading], rig: Rig, stated_m: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Each one's offset and last heading. With no offsets stated, they are spread evenly by their numbers."""
    last = {row.sensor: row.value for row in recent if row.quantity == "compass"}
    if stated_m:
        last = {unit: value for unit, value in last.items() if 1 <= unit <= len(stated_m)}
        offsets_m = np.array([stated_m[unit - 1] for unit in last])
    else:
        ends = min(last, default=0), max(last, default=0)
        offsets_m = np.interp(list(last), ends, (rig.near_offset_m, rig.far_offset_m))
    return offsets_m, np.array(list(last.values()))
