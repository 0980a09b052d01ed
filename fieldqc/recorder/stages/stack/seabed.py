"""The seabed that a velocity function hangs from: its time, and its velocity where it is hard."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from fieldqc.log.places import beside, cdp_of
from fieldqc.log.queries.gathers import ShotSlice, read_gather
from fieldqc.log.tables.refraction import HARD_SEABED, HARD_SEABED_STEP_M
from fieldqc.log.tables.shots import StackShot
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.stack.inputs import spread_of
from fieldqc.seismic.filters import bandpass
from fieldqc.seismic.picking import Seabed
from fieldqc.seismic.recipe import Recipe
from fieldqc.seismic.water_bottom import water_bottom_ms
from fieldqc.settings.spread import Spread

SHOTS_ASKED = 3
NEAR_TRACES = 4


@dataclass(frozen=True)
class Clues:
    """All that the seabed is found from, known before any file is read."""

    source: str
    depth_m: float | None
    near_traces: list[ShotSlice]
    refraction_m_s: float | None


def hard_seabed_reach(spread: Spread) -> int:
    """In CDPs: how far a refraction velocity is taken to hold."""
    return round(2 * HARD_SEABED_STEP_M / spread.cdp_interval_m)


def seabed_clues(job: Job, stations: Sequence[StackShot], cdp: int) -> Clues:
    spread, key = spread_of(job.survey), beside(job.start, cdp)
    reach = hard_seabed_reach(spread)
    # A narrow slow zone says little about the rock along a whole spread.
    hard_m_s = [row.velocity_m_s for row in job.rows(HARD_SEABED, key - reach, key + reach + 1)]
    refraction_m_s = median(hard_m_s) if hard_m_s else None
    # The sounder passes over a CDP before the near trace's midpoint does.
    lead = round((spread.antenna_to_source_m + spread.near_offset_m / 2) / spread.cdp_interval_m)
    depths_m = [s.depth_m for s in _nearest(stations, cdp - lead) if s.depth_m and s.depth_m > 0]
    if depths_m:
        return Clues("sounder", median(depths_m), [], refraction_m_s)
    if job.survey.stack.water_depth_m:
        return Clues("survey file", job.survey.stack.water_depth_m, [], refraction_m_s)
    near_traces = [share for s in _nearest(stations, cdp) for share in near_share(s, NEAR_TRACES)]
    return Clues("records", None, near_traces, refraction_m_s)


def near_share(station: StackShot, count: int) -> list[ShotSlice]:
    """The `count` traces from the nearest good one outwards; nothing if none is good."""
    whole = ShotSlice.whole(station)
    return [whole.part(slice(max(n + 1 - count, 0), n + 1)) for n in np.flatnonzero(whole.rows >= 0)[-1:]]


def find_seabed(job: Job, clues: Clues, recipe: Recipe) -> Seabed:
    time_ms = None if clues.depth_m is None else 2000 * clues.depth_m / recipe.water_m_s
    if clues.near_traces:
        near = read_gather(job.survey.folder.path, clues.near_traces, spread_of(job.survey))
        centred = near.samples - near.samples.mean(axis=1, keepdims=True)
        filtered = bandpass(centred, near.interval_ms, recipe.low_hz, recipe.high_hz)
        found_ms = water_bottom_ms(
            filtered, near.interval_ms, near.offsets_m, recipe.water_m_s, recipe.window_ms
        )
        time_ms = found_ms and found_ms + recipe.mutes.static_ms
    return Seabed(round(max(time_ms or recipe.window_ms, 1), 1), recipe.water_m_s, clues.refraction_m_s)


def _nearest(stations: Sequence[StackShot], cdp: int) -> list[StackShot]:
    return sorted(stations, key=lambda station: abs(cdp_of(station.place) - cdp))[:SHOTS_ASKED]
