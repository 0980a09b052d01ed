"""The functions that the stack uses: the operator's, then the survey file's, then the automatic ones."""

import json
import math
from collections.abc import Sequence

import numpy as np

from fieldqc.log.places import MOST_SUBLINES, cdp_of, place, run_at, sub_run
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.operator import VELOCITY_EDITS
from fieldqc.log.tables.stack import (
    ANALYSES,
    EDITED_PICKS,
    VELOCITY_PICKS,
    Analysis,
    EditedPicks,
    VelocityPick,
)
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.stack.inputs import analysis_spacing
from fieldqc.rules.checks import WARNING
from fieldqc.seismic.leaning import Analysed, leant_picks
from fieldqc.seismic.picking import Origin, Pick
from fieldqc.seismic.velocity import checked_function, dix_intervals_m_s


def place_edits(job: Job) -> None:
    """Move the operator's entries from the axis of time to that of place."""
    latest = {}
    for edit in job.rows(VELOCITY_EDITS):
        try:
            if not 0 <= edit.subline < MOST_SUBLINES:
                raise ValueError(f"no ship has a sub-line {edit.subline}")
            function = checked_function(json.loads(edit.picks))
        except (ValueError, TypeError) as error:
            message = f"The picks for CDP {edit.cdp} in operator.log were ignored: {error}. Set them again."
            job.write(FINDINGS, [Finding(edit.t_ms, "bad_picks", WARNING, message)])
        else:
            pairs = list(zip(function.times_ms, function.velocities_m_s, strict=True))
            latest[place(sub_run(run_at(edit.t_ms), edit.subline), edit.cdp)] = pairs
    job.write(EDITED_PICKS, (EditedPicks(key, json.dumps(pairs)) for key, pairs in latest.items() if pairs))


def choose_picks(job: Job) -> None:
    analyses, edits = job.rows(ANALYSES), job.rows(EDITED_PICKS)
    for edit in edits:
        if job.owns(edit.place) and analyses:
            # Between analyses the seabed is known no better than by a straight line.
            apart = [row.place - edit.place for row in analyses]
            seabed_ms = float(np.interp(0, apart, [row.seabed_ms for row in analyses]))
            picks = [Pick(t, v, Origin.OPERATOR) for t, v in json.loads(edit.picks)]
            job.write(VELOCITY_PICKS, _rows(edit.place, picks, round(seabed_ms, 1)))
    stretch = analysis_spacing(job.survey) / 2
    fixed = [Pick(t, v, Origin.SURVEY_FILE) for t, v in job.survey.stack.velocities]
    analysed = [_analysed(row) for row in analyses]
    for row, own in zip(analyses, analysed, strict=True):
        if job.owns(row.place) and all(abs(edit.place - row.place) > stretch for edit in edits):
            job.write(VELOCITY_PICKS, _rows(row.place, fixed or leant_picks(own, analysed), row.seabed_ms))


def _analysed(row: Analysis) -> Analysed:
    picks = [Pick(t, v, Origin(origin), *rest) for t, v, origin, *rest in json.loads(row.picks)]
    return Analysed(cdp_of(row.place), picks, bool(row.far_only))


def _rows(key: int, picks: Sequence[Pick], seabed_ms: float) -> list[VelocityPick]:
    times_ms, velocities_m_s = np.array([pick[:2] for pick in picks], float).T
    intervals_m_s = dix_intervals_m_s(times_ms, velocities_m_s).round(1).tolist()
    return [
        VelocityPick(
            key,
            round(float(t), 1),
            round(float(v), 1),
            None if math.isnan(dix) else dix,
            str(origin),
            semblance,
            seabed_ms,
            error,
        )
        for (t, v, origin, semblance, error), dix in zip(picks, intervals_m_s, strict=True)
    ]
