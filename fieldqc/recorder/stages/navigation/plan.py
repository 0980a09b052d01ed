"""What the survey file says of the navigation, kept in the log, and what is wrong with it in port."""

from collections.abc import Iterator

import numpy as np

from fieldqc.log.table import LOWEST_KEY
from fieldqc.log.tables.findings import ALARM, FINDINGS, INFO, WARNING, Finding
from fieldqc.log.tables.navigation import GEODESY, PREPLOT, SPELLS, Geodesy, PreplotPoint
from fieldqc.navigation.planning import planned_lines, survey_grid
from fieldqc.navigation.preplot import untied
from fieldqc.recorder.stage import Job
from fieldqc.survey import Survey
from fieldqc.times import HOUR_MS, UNTIMED_MS

_MOST_NAMED = 8

Notice = tuple[str, str, str, str]  # kind, severity, subject, message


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

    first = job.first(SPELLS)
    notices = list(dict.fromkeys(notice for survey in job.survey.versions for notice in _geodesy(survey)))
    notices += _ties(job.survey.versions[-1])
    if first and any(
        spell.quantity == "depths" for spell in job.rows(SPELLS, high=first.t_ms + 24 * HOUR_MS)
    ):
        notices += _sounder(job.survey)
    # Just before the first reading, so that they belong to no line.
    t_ms = first.t_ms - 10_000 if first else UNTIMED_MS
    job.write(
        FINDINGS, [Finding(t_ms, kind, severity, text, subject=of) for kind, severity, of, text in notices]
    )


def _geodesy(survey: Survey) -> Iterator[Notice]:
    grid = survey_grid(survey)
    if grid.ballpark:
        message = (
            f"No datum shift is known from {grid.datum.name} to {grid.crs.name} here, so none is applied "
            "(a ballpark operation), and positions may be hundreds of metres out. Give the client's "
            "parameters in [navigation] `helmert`."
        )
        yield "geodesy", ALARM, "ballpark", message
    for mark in survey.navigation.control:
        point = grid.points(np.array([mark.latitude]), np.array([mark.longitude]))[0]
        off_m = point - complex(mark.easting_m, mark.northing_m)
        if not abs(off_m) <= mark.within_m:
            message = (
                f"Control point {mark.name} plots {off_m.real:+.1f} m east and {off_m.imag:+.1f} m north "
                f"of its given place (limit {mark.within_m:g} m), so the two maps will not join. "
                "Check `crs` and `datum`."
            )
            yield "geodesy", ALARM, mark.name, message


def _ties(survey: Survey) -> Iterator[Notice]:
    lines = planned_lines(survey)
    if names := untied(lines):
        listed = ", ".join(names[:_MOST_NAMED]) + (
            f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        )
        message = f"No planned line crosses {listed}, so no mistie can check the work there. Plan a tie line."
        yield "no_tie_line", WARNING if len(lines) > 1 else INFO, "", message


def _sounder(survey: Survey) -> Iterator[Notice]:
    if not any(each.sounder.bar_check or each.sounder.true_velocity_m_s for each in survey.versions):
        message = (
            "The sounder has no calibration on record, so depths are as it gives them. "
            "Put a `bar_check`, or the assumed and true speeds of sound, in [sounder]."
        )
        yield "sounder_uncalibrated", INFO, "", message
