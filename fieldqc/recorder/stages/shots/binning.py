"""Shots set out for the stack: each trace's own offset, CDP and swell static."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.places import place, run_start_ms, sub_run
from fieldqc.log.queries.geometry import Laid, cdp_step, frames_of, lay
from fieldqc.log.tables.geometry import CABLE_PLOTS, CHAINAGES, SWELL_STATICS, Chainage
from fieldqc.log.tables.navigation import POSTPLOT, Plot
from fieldqc.log.tables.qc import JUDGEMENTS, PRODUCTION, Judgement
from fieldqc.log.tables.shots import (
    RECORDS,
    SHOTS,
    SOURCE_POSITIONS,
    STATIONS,
    Record,
    Shot,
    SourcePosition,
    StackShot,
)
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.shots import heave, statics
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.layout import Binned, GroupRows, SubLine
from fieldqc.settings.spread import Spread
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS

# An offset is kept to the way that sound goes in this part of a sample. Finer than that changes no stack,
# and a position that is corrected by a centimetre then stacks nothing again.
_OFFSET_SAMPLES = 0.25


def stages(survey: Survey) -> list[Stage]:
    if not any(version.spread for version in survey.versions):
        return []
    ms, settings = statics.shared_ms(survey), heave.SETTINGS
    reads: Reads = {
        SHOTS: driver(ms, ms),
        **dict.fromkeys((POSTPLOT, CABLE_PLOTS, CHAINAGES), Reach(ms, ms)),
        **dict.fromkeys((RECORDS, JUDGEMENTS), Reach(ms + SLACK_MS, ms + SLACK_MS)),
        **statics.reads(survey),
    }
    writes = STATIONS, SOURCE_POSITIONS, SWELL_STATICS
    # Each shot moves its neighbours' statics, so each pass stacks their stretch again.
    rest_s = 1 if ms or heave.heave_reads(survey) else 0
    compute = partial(_bin, survey.only(settings))
    return [Stage("binning", compute, MINUTE_MS, reads, writes, settings, version=4, rest_s=rest_s)]


def is_fit(judgement: Judgement) -> bool:
    return not judgement.fault and judgement.record_class == PRODUCTION


class _Fired(NamedTuple):
    shot: Shot
    chainage: Chainage
    plot: Plot | None
    sublines: list[tuple[SubLine, SubLine]]  # `frames_of`
    laid: list[Laid]
    rows: Ints | None  # as in `Judgement.spread`; None unless it is fit to stack


def _bin(survey: Survey, job: Job) -> None:
    """`survey` has every `[[change]]`, since a run's CDPs are those of its first shot."""
    if not (chainages := {row.t_ms: row for row in job.rows(CHAINAGES)}):
        return
    plots = {plot.t_ms: plot for plot in job.rows(POSTPLOT)}
    cables = {(cable.t_ms, cable.streamer): cable for cable in job.rows(CABLE_PLOTS)}
    judgements: dict[int | None, Judgement] = {row.t_ms: row for row in job.rows(JUDGEMENTS) if is_fit(row)}
    records = {record.t_ms: record for record in reversed(job.rows(RECORDS))}

    def fired(shot: Shot) -> _Fired:
        chainage, plot, sublines = chainages[shot.t_ms], plots.get(shot.t_ms), frames_of(survey, shot)
        laid = [lay(*pair, chainage, plot, cables.get((shot.t_ms, n))) for n, pair in enumerate(sublines)]
        judgement = judgements.get(shot.record_ms)
        rows = _group_rows(judgement, [gear for _, gear in sublines]) if judgement else None
        return _Fired(shot, chainage, plot, sublines, laid, rows)

    shots = [shot for shot in job.rows(SHOTS) if shot.t_ms in chainages]
    for (run, spread), group in groupby(shots, lambda shot: (shot.run, survey.at(shot.t_ms).spread)):
        alike, first = list(group), survey.at(run_start_ms(run)).spread
        if spread is None or first is None or not any(job.owns(shot.t_ms) for shot in alike):
            continue
        stretch = [one for one in map(fired, alike) if one.laid]
        good = [statics.Good(one.shot, one.laid, one.rows) for one in stretch if one.rows is not None]
        late_ms = statics.late_ms(job, spread, good)
        for one in stretch:
            if job.owns(one.shot.t_ms):
                _mark_near_cdps(job, one)
                if one.rows is not None and one.shot.record_ms is not None:
                    lifted = late_ms.get(one.shot.t_ms)
                    _offer(job, first, one, records[one.shot.record_ms], one.rows, lifted)


def _group_rows(judgement: Judgement, gear: Sequence[SubLine]) -> Ints | None:
    """One streamer that has lost its tail is still stacked. Of several, nothing says which has."""
    rows, groups = GroupRows(judgement.spread).rows, sum(each.channels for each in gear)
    if len(rows) == groups:
        return rows
    return np.append(rows, np.full(groups, -1))[:groups] if len(gear) == 1 else None


def _near_place(one: _Fired, streamer: int) -> int:
    subline = one.shot.source * len(one.laid) + streamer
    return place(sub_run(one.shot.run, subline), int(one.laid[streamer].cdps[0]))


def _mark_near_cdps(job: Job, one: _Fired) -> None:
    for streamer, ((frame, _), laid) in enumerate(zip(one.sublines, one.laid, strict=True)):
        if laid.midpoints is not None:
            centre = laid.midpoints[0] + cdp_step(frame, one.chainage) * (laid.cdps[0] - laid.along_cdps[0])
        elif one.plot and not streamer:  # the ship is stopped, or its cable was not plotted
            centre = complex(one.plot.source_easting_m, one.plot.source_northing_m)
        else:
            continue
        row = SourcePosition(_near_place(one, streamer), round(centre.real, 2), round(centre.imag, 2))
        job.write(SOURCE_POSITIONS, [row])


def _offer(job: Job, first: Spread, one: _Fired, record: Record, rows: Ints, late_ms: Floats | None) -> None:
    """A station for each streamer. `first` is the spread of the run's first shot."""
    depth_m = round(one.plot.depth_m) if one.plot and one.plot.depth_m is not None else None
    step_m = _OFFSET_SAMPLES * record.interval_ms * first.water_velocity_m_s / 1000
    for streamer, ((frame, gear), laid) in enumerate(zip(one.sublines, one.laid, strict=True)):
        cdps = laid.cdps
        binned = Binned(
            np.maximum.accumulate((cdps[0] - cdps).clip(0, first.cable_cdps - 1)).astype(float),
            gear.offsets_m + step_m * np.round((laid.offsets_m - gear.offsets_m) / step_m),
            laid.late_ms if late_ms is None else late_ms[gear.traces],
        ).packed()
        station = StackShot(
            _near_place(one, streamer),
            one.shot.t_ms,
            one.shot.shot,
            record.t_ms,
            spread=GroupRows.of(rows[gear.traces]),
            depth_m=depth_m,
            binned=None if binned == Binned.plain(frame).packed() else binned,
            ffid=record.ffid,
            **record.whereabouts,
        )
        job.write(STATIONS, [station])
