"""Shots set out by their positions: each trace's own offset, midpoint and swell static."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.formats.records import Gather
from fieldqc.log.places import place, run_start_ms, sub_run
from fieldqc.log.tables.geometry import (
    CABLE_PLOTS,
    CHAINAGES,
    SEABED_TIMES,
    SWELL_STATICS,
    CablePlot,
    Chainage,
    SeabedTimes,
    SwellStatics,
)
from fieldqc.log.tables.navigation import POSTPLOT, Plot
from fieldqc.log.tables.qc import JUDGEMENTS, Judgement
from fieldqc.log.tables.shots import RECORDS, SHOTS, SOURCE_POSITIONS, STATIONS, Record, Shot, SourcePosition
from fieldqc.navigation.geodesy import Vectors, towards
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, carried, driver
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.recorder.stages.shots.stations import is_fit, stack_shot
from fieldqc.rules.layout import Binned, GroupRows, SubLine, layout_of
from fieldqc.seismic import swell
from fieldqc.seismic.recipe import Recipe
from fieldqc.settings.spread import Spread
from fieldqc.settings.stack import Stack
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, SECOND_MS

_LONGEST_PAUSE_MS = 30 * MINUTE_MS  # twice what ends a run
_SLOWEST_M_S = 1.0  # sets how long before and after a shot others may share its midpoints
_SMOOTHING_CDPS = 2.5  # of the seabed; the stack can show nothing much narrower


def stages(survey: Survey) -> list[Stage]:
    spreads = [version.spread for version in survey.versions if version.spread and version.spread.is_binned]
    if not spreads:
        return []
    shared_m = max(s.length_m / 2 + 4 * _SMOOTHING_CDPS * s.cdp_interval_m for s in spreads)
    ms = round(SECOND_MS * shared_m / _SLOWEST_M_S) if any(map(rides_swell, spreads)) else 0
    near, slack = Reach(ms, ms), Reach(ms + SLACK_MS, ms + SLACK_MS)
    reads: Reads = {
        SHOTS: driver(ms, ms),
        **dict.fromkeys((POSTPLOT, CABLE_PLOTS, CHAINAGES), near),
        **dict.fromkeys((RECORDS, JUDGEMENTS, SEABED_TIMES), slack),
    }
    along: Reads = {SHOTS: driver(), POSTPLOT: Reach(), CHAINAGES: carried(_LONGEST_PAUSE_MS, MINUTE_MS)}
    writes = STATIONS, SOURCE_POSITIONS, SWELL_STATICS
    return [
        Stage("chainage", _chainage, MINUTE_MS, along, (CHAINAGES,), ("spread",)),
        Stage("binning", _bin, MINUTE_MS, reads, writes, ("spread",), rest_s=1, version=2),
    ]


def rides_swell(spread: Spread) -> bool:
    """With several sources the echo's offset is not known when a record is read, so they have no statics."""
    shallow = all(cable.depth_m <= swell.DEEPEST_M for cable in layout_of(spread).streamers)
    return spread.is_binned and shallow and len(spread.source) <= 1


def examine(job: Job, record: Record, gather: Gather, seismic: Ints) -> None:
    """While the record is in memory."""
    spread = job.survey.spread
    if spread and rides_swell(spread) and len(seismic) == spread.all_channels:
        recipe, sampling = (
            Recipe.of(Stack(), spread, gather.interval_ms),
            (gather.interval_ms, gather.delay_ms),
        )
        times_ms = [
            swell.seabed_times_ms(gather.samples[subline.rows(seismic)], *sampling, subline.offsets_m, recipe)
            for subline in layout_of(spread).sublines
        ]
        job.write(SEABED_TIMES, [SeabedTimes(record.t_ms, np.concatenate(times_ms).astype("<f4").tobytes())])


def _binned_spread(job: Job, run: int) -> Spread | None:
    spread = job.survey.at(run_start_ms(run)).spread
    return spread if spread and spread.is_binned else None


def _chainage(job: Job) -> None:
    """Along the course from shot to shot; by the planned interval where there is no position."""
    spacings_m = {plot.t_ms: plot.spacing_m for plot in job.rows(POSTPLOT)}
    last = job.last(CHAINAGES)
    for shot in job.own(SHOTS):
        if spread := _binned_spread(job, shot.run):
            spacing_m, along = spacings_m.get(shot.t_ms), 0.0
            if last and last.run == shot.run:
                step_m = spread.shot_interval_m if spacing_m is None else spacing_m
                along = last.along_cdps + step_m * (shot.station - last.station) / spread.cdp_interval_m
            last = Chainage(shot.t_ms, shot.run, shot.station, shot.shot, round(max(along, 0), 3))
            job.write(CHAINAGES, [last])


@dataclass
class _Laid:
    """One shot on one sub-line."""

    shot: Shot
    judgement: Judgement | None  # None unless it is fit to stack
    cdps: Floats  # of each group's midpoint
    offsets_m: Floats
    midpoints: Vectors | None  # None with no position
    ahead: complex = 0j


def _lay(
    subline: SubLine, along_cdps: float, plot: Plot | None, cable: CablePlot | None
) -> tuple[Floats, Floats, Vectors | None, complex]:
    """The cable is straight between its two ends."""
    behind_m, source_cdp = subline.streamer.behind_m, subline.source_cdp(0) + along_cdps
    if plot is None or cable is None or cable.grid_course_deg is None:
        astern_m = subline.streamer.astern_m - subline.source.astern_m + behind_m
        return source_cdp - astern_m / 2 / subline.cdp_interval_m, subline.offsets_m, None, 0j
    source, ahead = (
        complex(plot.source_easting_m, plot.source_northing_m),
        complex(towards(cable.grid_course_deg)),
    )
    near, far = complex(*cable[2:4]), complex(*cable[4:6])
    halves: Vectors = (subline.streamer.groups_between(near, far) - source) / 2
    return (
        source_cdp + (halves / ahead).real / subline.cdp_interval_m,
        2 * np.hypot(halves.real, halves.imag),
        source + halves,
        ahead,
    )


def _bin(job: Job) -> None:
    plots = {plot.t_ms: plot for plot in job.rows(POSTPLOT)}
    cables = {(cable.t_ms, cable.streamer): cable for cable in job.rows(CABLE_PLOTS)}
    along = {row.t_ms: row.along_cdps for row in job.rows(CHAINAGES)}
    judgements: dict[int | None, Judgement] = {row.t_ms: row for row in job.rows(JUDGEMENTS) if is_fit(row)}
    records = {record.t_ms: record for record in reversed(job.rows(RECORDS))}
    for run, group in groupby(job.rows(SHOTS), lambda shot: shot.run):
        shots, spread = [shot for shot in group if shot.t_ms in along], _binned_spread(job, run)
        if spread is None or not any(job.owns(shot.t_ms) for shot in shots):
            continue
        layout = layout_of(spread)
        for number, subline in enumerate(layout.sublines):
            source, streamer = divmod(number, len(layout.streamers))
            laid = [
                _Laid(
                    s,
                    judgements.get(s.record_ms),
                    *_lay(subline, along[s.t_ms], plots.get(s.t_ms), cables.get((s.t_ms, streamer))),
                )
                for s in shots
                if s.source == source
            ]
            for one, late_ms in zip(laid, _swell_ms(job, spread, subline, laid), strict=True):
                if not job.owns(one.shot.t_ms):
                    continue
                cdps, t_ms = np.floor(one.cdps + 0.5), one.shot.t_ms
                key = place(sub_run(run, number), int(cdps[0]))
                if one.midpoints is not None:
                    centre = one.midpoints[0] + one.ahead * (cdps[0] - one.cdps[0]) * spread.cdp_interval_m
                    job.write(
                        SOURCE_POSITIONS, [SourcePosition(key, round(centre.real, 2), round(centre.imag, 2))]
                    )
                rows = GroupRows(one.judgement.spread).rows if one.judgement else np.empty(0, np.int64)
                if one.judgement is None or len(rows) != spread.all_channels:
                    continue
                rows = rows[subline.traces]
                behind = np.maximum.accumulate((cdps[0] - cdps).clip(0, spread.cable_cdps - 1))
                binned = Binned(behind, one.offsets_m.round(2), late_ms).packed()
                stacked = stack_shot(
                    key, one.shot, records[one.judgement.t_ms], GroupRows.of(rows), plots.get(t_ms)
                )
                job.write(STATIONS, [stacked._replace(binned=binned)])
                if late_ms.any():
                    source_ms = round(float(late_ms.mean()), 2)
                    groups_ms = json.dumps((late_ms - source_ms).round(2).tolist(), separators=(",", ":"))
                    job.write(SWELL_STATICS, [SwellStatics(t_ms, streamer, source_ms, groups_ms)])


def _swell_ms(job: Job, spread: Spread, subline: SubLine, laid: Sequence[_Laid]) -> Floats:
    times_ms = np.full((len(laid), subline.channels), np.nan)
    if not laid or not rides_swell(spread):
        return np.zeros_like(times_ms)
    picked = {row.t_ms: np.frombuffer(row.times_ms, "<f4") for row in job.rows(SEABED_TIMES)}
    for row, one in zip(times_ms, laid, strict=True):
        if one.judgement and len(picks := picked.get(one.judgement.t_ms, ())) == spread.all_channels:
            row[:] = np.where(GroupRows(one.judgement.spread).rows >= 0, picks, np.nan)[subline.traces]
    direct_ms = 1000 * np.array([one.offsets_m for one in laid]) / spread.water_velocity_m_s
    return swell.statics_ms(times_ms, direct_ms, np.array([one.cdps for one in laid]), _SMOOTHING_CDPS).round(
        2
    )
