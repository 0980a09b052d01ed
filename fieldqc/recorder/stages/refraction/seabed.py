"""The seabed's velocity under one source and streamer, along a run."""

import math
from statistics import median
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.places import beside, cdp_of, subline_at
from fieldqc.log.queries.geometry import shot_points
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
from fieldqc.rules.layout import Binned, SubLine, layout_of, subline_of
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


def longest_offset_m(subline: SubLine, settings: Refraction, depth_m: float = math.inf) -> float:
    """Picks beyond it are left out: they have dived far under the seabed."""
    usual_m = min(max(SHALLOW_OFFSET_M, OFFSET_IN_DEPTHS * depth_m), DEEP_OFFSET_M)
    least_m = float(subline.offsets_m[:LEAST_CHANNELS][-1])
    return min(max(settings.max_offset_m or usual_m, least_m), float(subline.offsets_m[-1]))


class _Good(NamedTuple):
    """A shot that is fit to stack."""

    breaks: Breaks
    along_m: float  # of the source, from the run's first shot
    depth_m: float | None
    binned: bytes | None


def _good_shots(job: Job, rows: list[Breaks], interval_m: float) -> list[_Good]:
    """Each further along the line than the last, which those of a stopped ship are not."""
    stations, shots = {station.t_ms: station for station in job.rows(STATIONS)}, list[_Good]()
    for row in rows:
        along_m = (row.along_cdps or 0) * interval_m
        if (station := stations.get(row.t_ms)) and (not shots or along_m > shots[-1].along_m):
            shots.append(_Good(row, along_m, station.depth_m, station.binned))
    return shots


def map_seabed(job: Job) -> None:
    spread, settings, number = job.survey.spread, job.survey.refraction, subline_at(job.start)
    if spread is None or number >= len(sublines := layout_of(spread).sublines):
        return
    subline, picked = sublines[number], sorted(job.rows(BREAKS), key=lambda row: row.station)
    if not (shots := _good_shots(job, picked, subline.cdp_interval_m)):
        return
    shot_m = np.array([shot.along_m for shot in shots])
    step = max(round(STEP_M / subline.cdp_interval_m), 1)
    cdps = np.arange(-(-cdp_of(job.start) // step) * step, cdp_of(job.end - 1) + 1, step)
    at_m = (cdps - subline.source_cdp(0)) * subline.cdp_interval_m
    # Both the gun and the cable must have passed over.
    passed = np.abs(shot_m - at_m[:, None]).min(axis=1) <= max(settings.window_m / 2, subline.shot_interval_m)
    passed &= at_m <= shot_m[-1] - subline.offsets_m[0]
    if not passed.any():
        return
    cdps, at_m = cdps[passed], at_m[passed]
    depths_m = np.array([shot.depth_m for shot in shots], np.float64)
    sounded_m, apart_m = _sounded(at_m, shot_m + subline.source.astern_m, depths_m)
    longest_m = longest_offset_m(subline, settings, float(np.nan_to_num(sounded_m).max()))
    method = Method(
        subline.water_velocity_m_s,
        (subline.source.depth_m + subline.streamer.depth_m) / 2,
        settings.window_m,
        settings.min_velocity_m_s,
        settings.max_cover_m,
    )
    used = int(np.searchsorted(shot_m, at_m[-1] + longest_m + MARGIN_M, "right"))
    waves = _head_waves(shots[:used], subline, longest_m, settings.pick_lag_ms)
    points, rows = _shot_points(job, spread, picked, cdps), []
    for i, answer in enumerate(read_seabed(waves, at_m, sounded_m, method)):
        if answer:
            sounded = apart_m[i] <= max(STEP_M, subline.shot_interval_m)
            depth_m = round(float(sounded_m[i]), 1) if sounded else None
            key = beside(job.start, int(cdps[i]))
            bare = Seabed(key, int(points[i]), round(float(at_m[i]), 2), depth_m, None, None)
            rows.append(_filled(bare, answer, settings))
    job.write(SEABED, rows)
    job.write(HARD_SEABED, _coarse(rows, job, spread))


def _shot_points(job: Job, spread: Spread, picked: list[Breaks], cdps: Ints) -> Ints:
    """As on the sections and the post-plot."""
    along_cdps, stations, shots = np.array([(row.along_cdps or 0, row.station, row.shot) for row in picked]).T
    step = np.median(np.diff(shots) / np.diff(stations).clip(1)) if len(picked) > 1 else 1.0
    first_cdp = subline_of(spread).plotted_cdp(job.survey.navigation.plotted_point)
    order, a_cdp = along_cdps.argsort(kind="stable"), step * spread.cdp_interval_m / spread.shot_interval_m
    return shot_points(cdps.astype(np.float64) - first_cdp, along_cdps[order], shots[order], float(a_cdp))


def _sounded(at_m: Floats, ship_m: Floats, depth_m: Floats) -> tuple[Floats, Floats]:
    """Each place's depth, and the distance to a sounding: one far off tells deep from soft, but no cover."""
    known = depth_m > 0
    if not known.any():
        return np.full(len(at_m), np.nan), np.full(len(at_m), np.inf)
    apart_m = np.abs(ship_m[known] - at_m[:, None]).min(axis=1)
    return np.where(apart_m <= MARGIN_M, np.interp(at_m, ship_m[known], depth_m[known]), np.nan), apart_m


def _head_waves(shots: list[_Good], subline: SubLine, longest_m: float, lag_ms: float) -> HeadWaves:
    """At the stack's own offsets, and less its statics."""
    count = int(np.searchsorted(subline.offsets_m, longest_m + 0.01, "right"))
    time_ms = np.full((len(shots), count), np.nan)
    offset_m = np.tile(subline.offsets_m[:count], (len(shots), 1))
    for times, offsets, (row, _, _, binned) in zip(time_ms, offset_m, shots, strict=True):
        if row.head_from_m is not None and row.head_from_m <= longest_m:
            picks = Trusted.unpacked(row.picks)
            laid = Binned.unpacked(binned) if binned else Binned.plain(subline)
            if len(picks.wave) == subline.channels:  # or else the spread was changed in mid-line
                times[:] = np.where((picks.wave == HEAD) & picks.clear, picks.time_ms - laid.late_ms, np.nan)[
                    :count
                ]
                offsets[:] = laid.offsets_m[:count]
    lags_ms = np.array([shot.breaks.lag_ms for shot in shots], np.float64)
    return HeadWaves(np.array([shot.along_m for shot in shots]), offset_m, time_ms - lag_ms, lags_ms)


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
