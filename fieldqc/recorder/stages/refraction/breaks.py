"""Each shot's picks, after QC, the neighbouring shots and the operator have had their say."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.places import place
from fieldqc.log.tables.operator import BREAK_EDITS
from fieldqc.log.tables.qc import JUDGEMENTS, Judgement
from fieldqc.log.tables.refraction import (
    BRANCHES,
    BREAKS,
    RAW_BREAKS,
    Breaks,
    CurveBranch,
    RawBreaks,
    Trusted,
)
from fieldqc.log.tables.shots import SHOTS, Shot
from fieldqc.recorder.stage import Job
from fieldqc.rules.layout import GroupRows, subline_of
from fieldqc.seismic.refraction.consistency import agreed_ms
from fieldqc.seismic.refraction.curves import HEAD, Curve, fit_curve
from fieldqc.settings.spread import Spread

NEIGHBOURS = 2  # shots on each side
USUAL_PERIOD_MS = 30.0  # for the operator's picks on a record in which the picker heard nothing


class _Picked(NamedTuple):
    shot: Shot
    record_ms: int
    period_ms: float
    channel: Ints
    time_ms: Floats
    confidence: Floats


def settle_breaks(job: Job) -> None:
    spread = job.survey.spread
    if spread is None:
        return
    raws = {raw.t_ms: raw for raw in job.rows(RAW_BREAKS) if len(raw.channels) == 4 * spread.channels}
    judgements = {judgement.t_ms: judgement for judgement in job.rows(JUDGEMENTS)}
    edits: dict[int, dict[int, float | None]] = defaultdict(dict)
    for edit in job.rows(BREAK_EDITS):
        edits[edit.t_ms][edit.channel] = edit.pick_ms
    picked = {
        (shot.run, shot.station): _fit_traces(shot, raws[shot.record_ms], judgements.get(shot.record_ms))
        for shot in job.rows(SHOTS)
        if shot.record_ms is not None and shot.record_ms in raws
    }
    for (run, station), own in picked.items():
        if job.owns(own.shot.t_ms):
            near = ((run, station + step) for step in range(-NEIGHBOURS, NEIGHBOURS + 1) if step)
            others = np.array([picked[key].time_ms for key in near if key in picked])
            time_ms = agreed_ms(own.time_ms, own.confidence, others, own.period_ms)
            _write(job, spread, own._replace(time_ms=time_ms), edits[own.record_ms])


def _fit_traces(shot: Shot, raw: RawBreaks, judgement: Judgement | None) -> _Picked:
    time_ms = np.frombuffer(raw.time_ms, "<f4").astype(np.float64)
    if judgement and (judgement.fault == "misfire" or judgement.record_class == "noise"):
        time_ms[:] = np.nan
    elif judgement and len(judgement.spread) == len(raw.channels):
        time_ms[GroupRows(judgement.spread).rows < 0] = np.nan
    channel = np.frombuffer(raw.channels, "<i4").astype(np.int64)
    confidence = np.frombuffer(raw.confidence, "<f4").astype(np.float64)
    return _Picked(shot, raw.t_ms, raw.period_ms or USUAL_PERIOD_MS, channel, time_ms, confidence)


def _write(job: Job, spread: Spread, own: _Picked, edits: dict[int, float | None]) -> None:
    shot, time_ms, edited = own.shot, own.time_ms.copy(), np.zeros(len(own.channel), np.bool_)
    for channel, pick_ms in edits.items():
        if pick_ms is None or 0 <= pick_ms < 1e6:
            edited |= own.channel == channel
            time_ms[own.channel == channel] = np.nan if pick_ms is None else pick_ms
    distance_m = subline_of(spread).ranges_m
    curve = fit_curve(distance_m, time_ms, spread.water_velocity_m_s, own.period_ms)
    trusted = Trusted(
        own.channel, time_ms, np.where(edited, 1, own.confidence), curve.wave, curve.clear, edited
    )
    lag_ms = None if curve.lag_ms is None else round(curve.lag_ms, 2)
    head_from_m = float(distance_m[curve.wave == HEAD][0]) if curve.heads else None
    named = place(shot.run, shot.cdp), shot.t_ms, shot.shot, shot.station, own.record_ms, shot.ffid
    job.write(BREAKS, [Breaks(*named, lag_ms, head_from_m, trusted.packed())])
    job.write(BRANCHES, _branches(shot, curve, spread.water_velocity_m_s))


def _branches(shot: Shot, curve: Curve, water_m_s: float) -> Iterator[CurveBranch]:
    for number, branch in enumerate((curve.direct, *curve.heads)):
        if branch:
            thickness_m = curve.thickness_m(water_m_s) if number == 1 else None
            yield CurveBranch(
                place(shot.run, shot.cdp),
                shot.t_ms,
                number,
                shot.shot,
                shot.ffid,
                round(branch.first_m, 1),
                round(branch.last_m, 1),
                branch.picks,
                round(branch.velocity_m_s, 1),
                round(branch.intercept_ms, 2),
                branch.crossover_m and round(branch.crossover_m, 1),
                round(branch.rms_ms, 2),
                thickness_m and round(thickness_m, 1),
            )
