"""What the survey file says of the navigation, kept in the log, and what is wrong with it in port."""

from itertools import pairwise

from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.navigation import GEODESY, PREPLOT, SPELLS, Geodesy, PreplotPoint
from fieldqc.log.tables.verdicts import STANDING, Standing
from fieldqc.navigation.notices import geodesy_notices, plan_notices
from fieldqc.navigation.planning import planned_lines, survey_grid
from fieldqc.recorder.stage import Job
from fieldqc.rules.checks import wants_a_look
from fieldqc.times import HOUR_MS, UNTIMED_MS


def compute(job: Job) -> None:
    pipeline = None
    for since_ms, survey in ((LOWEST_KEY, job.survey), *job.survey.changes):
        grid = survey_grid(survey)
        if grid.pipeline != pipeline:
            pipeline = grid.pipeline
            job.write(
                GEODESY,
                [
                    Geodesy(
                        since_ms, grid.datum.name, grid.crs.name, grid.operation, grid.accuracy_m, pipeline
                    )
                ],
            )
    points = [
        (line.name, None if line.shots is None else float(line.shots[index]), point.real, point.imag)
        for line in planned_lines(job.survey.versions[-1])
        for index, point in enumerate(line.points.tolist())
    ]
    job.write(PREPLOT, [PreplotPoint(number, *point) for number, point in enumerate(points)])

    starts_ms = [LOWEST_KEY, *(since_ms for since_ms, _ in job.survey.changes), HIGHEST_KEY]
    for version, span in zip(job.survey.versions, pairwise(starts_ms), strict=True):
        kinds = {
            notice.kind for notice in geodesy_notices(version) if wants_a_look(notice.kind, notice.severity)
        }
        job.write(STANDING, [Standing(*span, kind) for kind in kinds])

    first = job.first(SPELLS)
    early = job.rows(SPELLS, high=first.t_ms + 24 * HOUR_MS) if first else []
    notices = plan_notices(job.survey, sounder=any(spell.quantity == "depths" for spell in early))
    # Just before the first reading, so that they belong to no line.
    t_ms = first.t_ms - 10_000 if first else UNTIMED_MS
    job.write(
        FINDINGS, [Finding(t_ms, kind, severity, text, subject=of) for kind, severity, of, text in notices]
    )
