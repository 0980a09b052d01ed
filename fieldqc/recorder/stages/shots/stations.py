"""Shots set out along their run on the nominal geometry, and the coordinates attached afterwards."""

import numpy as np

from fieldqc.log.places import beside, cdp_of, place, run_start_ms
from fieldqc.log.tables.navigation import POSTPLOT, Plot
from fieldqc.log.tables.pings import PINGS
from fieldqc.log.tables.qc import JUDGEMENTS, PRODUCTION, Judgement
from fieldqc.log.tables.shots import (
    CDP_POSITIONS,
    RECORDS,
    SHOTS,
    SOURCE_POSITIONS,
    STATIONS,
    CdpPosition,
    Record,
    Shot,
    SourcePosition,
    StackShot,
)
from fieldqc.recorder.stage import Job, Opens, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.layout import subline_of
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS

_TILE_CDPS = 400

_OF_THE_RECORD = [
    field for field in StackShot._fields if field in RECORDS.fields and field not in ("t_ms", "shot")
]


def stages(survey: Survey) -> list[Stage]:
    spreads = [version.spread for version in survey.versions if version.spread]
    if not spreads:
        return []
    slack = Reach(SLACK_MS, SLACK_MS)
    reads: Reads = {SHOTS: driver(), RECORDS: slack, JUDGEMENTS: slack, POSTPLOT: Reach(), PINGS: slack}
    cable = max(round(spread.far_offset_m / 2 / spread.cdp_interval_m) for spread in spreads) + 1
    around: Reads = {SOURCE_POSITIONS: Reach(cable + _TILE_CDPS, cable + _TILE_CDPS, Opens.WITHIN_REACH)}
    return [
        Stage("stations", _stations, 2 * MINUTE_MS, reads, (STATIONS, SOURCE_POSITIONS), ("spread",)),
        Stage("cdp positions", _cdp_positions, _TILE_CDPS, around, (CDP_POSITIONS,), ("spread",), "place"),
    ]


def _stations(job: Job) -> None:
    if job.any(PINGS):  # they are set out a trace a ping, and not by the spread
        return
    records = {record.t_ms: record for record in reversed(job.rows(RECORDS))}
    judgements = {judgement.t_ms: judgement for judgement in job.rows(JUDGEMENTS)}
    plots = {plot.t_ms: plot for plot in job.rows(POSTPLOT)}
    for shot in job.own(SHOTS):
        if (spread := job.survey.at(run_start_ms(shot.run)).spread) and spread.is_binned:
            continue
        key, plot = place(shot.run, shot.cdp), plots.get(shot.t_ms)
        if plot and plot.source_easting_m is not None and plot.source_northing_m is not None:
            job.write(SOURCE_POSITIONS, [SourcePosition(key, plot.source_easting_m, plot.source_northing_m)])
        judgement = judgements.get(shot.record_ms) if shot.record_ms is not None else None
        if judgement and is_fit(judgement):
            job.write(STATIONS, [stack_shot(key, shot, records[judgement.t_ms], judgement.spread, plot)])


def is_fit(judgement: Judgement) -> bool:
    return not judgement.fault and judgement.record_class == PRODUCTION


def stack_shot(key: int, shot: Shot, record: Record, groups: bytes, plot: Plot | None) -> StackShot:
    depth_m = round(plot.depth_m) if plot and plot.depth_m is not None else None
    stored = {field: getattr(record, field) for field in _OF_THE_RECORD}
    return StackShot(key, shot.t_ms, shot.shot, record.t_ms, spread=groups, depth_m=depth_m, **stored)


def _cdp_positions(job: Job) -> None:
    """The cable follows the source, so the midpoints lie on the source's own path."""
    spread, sources = job.survey.spread, job.columns(SOURCE_POSITIONS)
    if spread is None or len(sources) < 2:
        return
    near_cdps = np.array([cdp_of(key) for key in sources.ints("place").tolist()])
    first = max(cdp_of(job.start), int(near_cdps[0]) - spread.cable_cdps + 1, 1)
    cdps = np.arange(first, min(cdp_of(job.end - 1), int(near_cdps[-1])) + 1)
    # A binned shot has logged its near CDP's own position, and not its source's.
    at = near_cdps + (0 if spread.is_binned else subline_of(spread).source_cdp(0) - spread.channels)
    path = sources.floats("easting_m") + 1j * sources.floats("northing_m")
    # Behind the first shot, the run-in is taken as straight.
    ahead = path[max(int(np.searchsorted(at, at[0] + spread.cable_cdps, "right")) - 1, 1)] - path[0]
    behind = np.minimum(cdps - at[0], 0) * spread.cdp_interval_m * np.exp(1j * np.angle(ahead))
    points = np.round(np.interp(cdps, at, path) + behind, 2)
    pairs = zip(cdps.tolist(), points.tolist(), strict=True)
    job.write(
        CDP_POSITIONS, [CdpPosition(beside(job.start, cdp), point.real, point.imag) for cdp, point in pairs]
    )
