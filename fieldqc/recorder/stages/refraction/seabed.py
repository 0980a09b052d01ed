"""The seabed's velocity along a run, on the nominal geometry."""

import math
from statistics import median

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.log.places import cdp_of, place, run_of
from fieldqc.log.tables.refraction import (
    BREAKS,
    HARD_SEABED,
    HARD_SEABED_STEP_M,
    SEABED,
    Breaks,
    HardSeabed,
    Seabed,
    Trusted,
)
from fieldqc.log.tables.shots import STATIONS
from fieldqc.recorder.stage import Job
from fieldqc.rules.layout import subline_of
from fieldqc.seismic.refraction.curves import HEAD
from fieldqc.seismic.refraction.interpret import velocity_class
from fieldqc.seismic.refraction.reciprocity import HeadWaves
from fieldqc.seismic.refraction.seabed import Method, NoRock, Rock, read_seabed
from fieldqc.settings.refraction import Refraction
from fieldqc.settings.spread import Spread

STEP_M = 25.0
MARGIN_M = 300.0  # besides the window: room for the rays' slant
LEAST_CHANNELS = 8
SHALLOW_OFFSET_M, DEEP_OFFSET_M, OFFSET_IN_DEPTHS = 1500.0, 4000.0, 6


def longest_offset_m(spread: Spread, settings: Refraction, depth_m: float = math.inf) -> float:
    """Picks beyond it are left out: they have dived far under the seabed."""
    usual_m = min(max(SHALLOW_OFFSET_M, OFFSET_IN_DEPTHS * depth_m), DEEP_OFFSET_M)
    least_m = float(subline_of(spread).offsets_m[:LEAST_CHANNELS][-1])
    return min(max(settings.max_offset_m or usual_m, least_m), spread.far_offset_m)


def map_seabed(job: Job) -> None:
    spread, settings = job.survey.spread, job.survey.refraction
    if spread is None:
        return
    stations = job.columns(STATIONS, fields=("t_ms", "depth_m"))
    depths_m = dict(zip(stations.ints("t_ms").tolist(), stations.floats("depth_m").tolist(), strict=True))
    shots = sorted((row for row in job.rows(BREAKS) if row.t_ms in depths_m), key=lambda row: row.station)
    if not shots:
        return
    shot_m = spread.shot_interval_m * np.array([row.station for row in shots])
    step = max(round(STEP_M / spread.cdp_interval_m), 1)
    cdps = np.arange(-(-cdp_of(job.start) // step) * step, cdp_of(job.end - 1) + 1, step)
    at_m = (cdps - subline_of(spread).source_cdp(0)) * spread.cdp_interval_m
    nearest = np.abs(shot_m - at_m[:, None]).argmin(axis=1)
    # Both the gun and the cable must have passed over.
    passed = np.abs(shot_m[nearest] - at_m) <= max(settings.window_m / 2, spread.shot_interval_m)
    passed &= at_m <= shot_m[-1] - spread.near_offset_m
    if not passed.any():
        return
    cdps, at_m, nearest = cdps[passed], at_m[passed], nearest[passed]
    ship_m = shot_m + spread.antenna_to_source_m
    sounded_m, apart_m = _sounded(at_m, ship_m, np.array([depths_m[row.t_ms] for row in shots]))
    longest_m = longest_offset_m(spread, settings, float(np.nan_to_num(sounded_m).max()))
    method = Method(
        spread.water_velocity_m_s,
        (spread.source_depth_m + spread.streamer_depth_m) / 2,
        settings.window_m,
        settings.min_velocity_m_s,
        settings.max_cover_m,
    )
    used = int(np.searchsorted(shot_m, at_m[-1] + longest_m + MARGIN_M, "right"))
    waves = _head_waves(shots[:used], shot_m[:used], spread, longest_m, settings.pick_lag_ms)
    rows = []
    for i, answer in enumerate(read_seabed(waves, at_m, sounded_m, method)):
        if answer:
            depth_m = (
                round(float(sounded_m[i]), 1) if apart_m[i] <= max(STEP_M, spread.shot_interval_m) else None
            )
            key = place(run_of(job.start), int(cdps[i]))
            bare = Seabed(key, shots[nearest[i]].shot, round(float(at_m[i]), 2), depth_m, None, None)
            rows.append(_filled(bare, answer, settings))
    job.write(SEABED, rows)
    job.write(HARD_SEABED, _coarse(rows, job, spread))


def _sounded(at_m: Floats, ship_m: Floats, depth_m: Floats) -> tuple[Floats, Floats]:
    """Each place's depth, and the distance to a sounding: one far off tells deep from soft, but no cover."""
    known = depth_m > 0
    if not known.any():
        return np.full(len(at_m), np.nan), np.full(len(at_m), np.inf)
    apart_m = np.abs(ship_m[known] - at_m[:, None]).min(axis=1)
    return np.where(apart_m <= MARGIN_M, np.interp(at_m, ship_m[known], depth_m[known]), np.nan), apart_m


def _head_waves(
    shots: list[Breaks], shot_m: Floats, spread: Spread, longest_m: float, lag_ms: float
) -> HeadWaves:
    offset_m = subline_of(spread).offsets_m
    offset_m = offset_m[offset_m <= longest_m + 0.01]
    time_ms = np.full((len(shots), len(offset_m)), np.nan)
    for times, row in zip(time_ms, shots, strict=True):
        if row.head_from_m is not None and row.head_from_m <= longest_m:
            picks = Trusted.unpacked(row.picks)
            if len(picks.wave) == spread.channels:  # or else the spread was changed in mid-line
                times[:] = np.where((picks.wave == HEAD) & picks.clear, picks.time_ms, np.nan)[: len(times)]
    return HeadWaves(shot_m, offset_m, time_ms - lag_ms, np.array([row.lag_ms for row in shots], np.float64))


def _filled(row: Seabed, answer: Rock | NoRock, settings: Refraction) -> Seabed:
    if isinstance(answer, NoRock):
        return row._replace(cause=answer.cause, reason=answer.reason)
    velocity_m_s = round(answer.velocity_m_s, 0)
    return row._replace(
        velocity_m_s=velocity_m_s,
        sigma_m_s=math.ceil(answer.sigma_m_s),
        velocity_class=int(velocity_class(np.array([velocity_m_s]), settings.class_limits_m_s)[0]),
        dip_deg=round(answer.dip_deg, 1),
        delay_ms=round(answer.delay_ms, 1),
        depth_m=round(answer.depth_m, 1),
        cover_m=row.water_depth_m and answer.cover_m and round(answer.cover_m, 1),
        critical_m=round(answer.critical_m, 0),
        deeper_m_s=answer.deeper_m_s and round(answer.deeper_m_s, -1),
        thickness_m=round(answer.thickness_m, 0),
    )


def _coarse(rows: list[Seabed], job: Job, spread: Spread) -> list[HardSeabed]:
    """The median of each part of the tile where most places have a velocity."""
    parts = math.ceil((job.end - job.start) * spread.cdp_interval_m / HARD_SEABED_STEP_M)
    size = -(-(job.end - job.start) // parts)
    found = []
    for first in range(job.start, job.end, size):
        speeds = [row.velocity_m_s for row in rows if first <= row.place < first + size and row.velocity_m_s]
        if len(speeds) * STEP_M > size * spread.cdp_interval_m / 2:
            found.append(HardSeabed(min(first + size // 2, job.end - 1), round(median(speeds), -2)))
    return found
