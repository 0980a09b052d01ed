"""Each shot's picks at their true offsets, once QC, the shots beside it and the operator have had a say."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.places import place, sub_run
from fieldqc.log.queries.geometry import frames_of, lay
from fieldqc.log.tables.geometry import CABLE_PLOTS, CHAINAGES
from fieldqc.log.tables.navigation import POSTPLOT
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
from fieldqc.rules.layout import GroupRows, SubLine, layout_of
from fieldqc.seismic.refraction.consistency import agreed_ms
from fieldqc.seismic.refraction.curves import HEAD, Curve, fit_curve
from fieldqc.survey import Survey

NEIGHBOURS = 2  # shots on each side
USUAL_PERIOD_MS = 30.0  # for the operator's picks on a record in which the picker heard nothing


class _Picked(NamedTuple):
    """All the groups of a record, or those of one streamer."""

    shot: Shot
    record_ms: int
    period_ms: float
    channel: Ints
    time_ms: Floats
    confidence: Floats

    def on(self, subline: SubLine) -> "_Picked":
        own = subline.traces
        return self._replace(
            channel=self.channel[own], time_ms=self.time_ms[own], confidence=self.confidence[own]
        )


def settle_breaks(survey: Survey, job: Job) -> None:
    """`survey` has every `[[change]]`, since a run's CDPs are those of its first shot."""
    spread = job.survey.spread
    if spread is None:
        return
    raws = {raw.t_ms: raw for raw in job.rows(RAW_BREAKS) if len(raw.channels) == 4 * spread.all_channels}
    if not raws:
        return
    judgements = {judgement.t_ms: judgement for judgement in job.rows(JUDGEMENTS)}
    chainages = {row.t_ms: row for row in job.rows(CHAINAGES)}
    plots = {plot.t_ms: plot for plot in job.rows(POSTPLOT)}
    cables = {(cable.t_ms, cable.streamer): cable for cable in job.rows(CABLE_PLOTS)}
    edits: dict[int, dict[int, float | None]] = defaultdict(dict)
    for edit in job.rows(BREAK_EDITS):
        edits[edit.t_ms][edit.channel] = edit.pick_ms
    picked = {
        (shot.run, shot.source, shot.station): _fit_traces(shot, raws[key], judgements.get(key))
        for shot in job.rows(SHOTS)
        if (key := shot.record_ms) is not None and key in raws
    }
    # Only a source's own shots have its offsets.
    reach = NEIGHBOURS * len(layout_of(spread).sources)
    for (run, source, station), whole in picked.items():
        shot = whole.shot
        if (chainage := chainages.get(shot.t_ms)) is None or not job.owns(shot.t_ms):
            continue
        near = ((run, source, station + step) for step in range(-reach, reach + 1) if step)
        others = np.array([picked[at].time_ms for at in near if at in picked])
        sublines = frames_of(survey, shot)
        for streamer, (frame, gear) in enumerate(sublines):
            own, others_ms = whole.on(gear), others.reshape(-1, len(whole.channel))[:, gear.traces]
            own = own._replace(time_ms=agreed_ms(own.time_ms, own.confidence, others_ms, own.period_ms))
            laid = lay(frame, gear, chainage, plots.get(shot.t_ms), cables.get((shot.t_ms, streamer)))
            key = place(sub_run(run, source * len(sublines) + streamer), int(laid.cdps[0]))
            _write(job, key, chainage.along_cdps, gear, laid.offsets_m, own, edits[own.record_ms])


def _fit_traces(shot: Shot, raw: RawBreaks, judgement: Judgement | None) -> _Picked:
    time_ms = np.frombuffer(raw.time_ms, "<f4").astype(np.float64)
    if judgement and (judgement.fault == "misfire" or judgement.record_class == "noise"):
        time_ms[:] = np.nan
    elif judgement and len(judgement.spread) == len(raw.channels):
        time_ms[GroupRows(judgement.spread).rows < 0] = np.nan
    channel = np.frombuffer(raw.channels, "<i4").astype(np.int64)
    confidence = np.frombuffer(raw.confidence, "<f4").astype(np.float64)
    return _Picked(shot, raw.t_ms, raw.period_ms or USUAL_PERIOD_MS, channel, time_ms, confidence)


def _write(
    job: Job,
    key: int,
    along_cdps: float,
    gear: SubLine,
    offsets_m: Floats,
    own: _Picked,
    edits: dict[int, float | None],
) -> None:
    shot, time_ms, edited = own.shot, own.time_ms.copy(), np.zeros(len(own.channel), np.bool_)
    for channel, pick_ms in edits.items():
        if pick_ms is None or 0 <= pick_ms < 1e6:
            edited |= own.channel == channel
            time_ms[own.channel == channel] = np.nan if pick_ms is None else pick_ms
    distance_m = np.hypot(offsets_m, gear.streamer.depth_m - gear.source.depth_m)
    curve = fit_curve(distance_m, time_ms, gear.water_velocity_m_s, own.period_ms)
    trusted = Trusted(
        own.channel, time_ms, np.where(edited, 1, own.confidence), curve.wave, curve.clear, edited
    )
    lag_ms = None if curve.lag_ms is None else round(curve.lag_ms, 2)
    head_from_m = round(float(distance_m[curve.wave == HEAD][0]), 1) if curve.heads else None
    named = key, shot.t_ms, shot.shot, shot.station, own.record_ms, shot.ffid
    job.write(BREAKS, [Breaks(*named, lag_ms, head_from_m, trusted.packed(), along_cdps)])
    job.write(BRANCHES, _branches(key, shot, curve, gear.water_velocity_m_s))


def _branches(key: int, shot: Shot, curve: Curve, water_m_s: float) -> Iterator[CurveBranch]:
    for number, branch in enumerate((curve.direct, *curve.heads)):
        if branch:
            thickness_m = curve.thickness_m(water_m_s) if number == 1 else None
            yield CurveBranch(
                key,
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
