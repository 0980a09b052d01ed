"""What is wrong with a survey's navigation before the ship has sailed."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fieldqc.navigation.planning import planned_lines, survey_grid
from fieldqc.navigation.preplot import untied
from fieldqc.navigation.projection import ZONE_MARGIN_DEG, inside
from fieldqc.survey import Survey
from fieldqc.words import listed

_MOST_NAMED = 8


class Notice(NamedTuple):
    kind: str
    severity: str
    subject: str
    message: str


def plan_notices(survey: Survey, sounder: bool) -> list[Notice]:
    """`sounder` says whether the ship has one."""
    notices = list(
        dict.fromkeys(notice for version in survey.versions for notice in geodesy_notices(version))
    )
    return [*notices, *_ties(survey.versions[-1]), *(_sounder(survey) if sounder else ())]


def geodesy_notices(survey: Survey) -> Iterator[Notice]:
    grid = survey_grid(survey)
    if grid.ballpark:
        message = (
            f"No datum shift is known from {grid.datum.name} to {grid.crs.name} here, so none is applied "
            "(a ballpark operation), and positions may be hundreds of metres out. Give the client's "
            "parameters in [navigation] `helmert`."
        )
        yield Notice("geodesy", "alarm", "ballpark", message)
    zone = grid.crs.area_of_use
    for line in planned_lines(survey):
        if zone and not inside(zone.bounds, *grid.plotted_places(line.points), ZONE_MARGIN_DEG).all():
            message = (
                f"Planned line {line.name} lies far outside the area of {grid.crs.name}. "
                "Check `crs`, and that each point is an easting and then a northing, in metres."
            )
            yield Notice("geodesy", "alarm", "preplot", message)
            break
    for mark in survey.navigation.control:
        point = grid.points(np.array([mark.latitude]), np.array([mark.longitude]))[0]
        off_m = point - complex(mark.easting_m, mark.northing_m)
        if not abs(off_m) <= mark.within_m:
            message = (
                f"Control point {mark.name} plots {off_m.real:+.1f} m east and {off_m.imag:+.1f} m north "
                f"of its given place (limit {mark.within_m:g} m), so the two maps will not join. "
                "Check `crs` and `datum`."
            )
            yield Notice("geodesy", "alarm", mark.name, message)


def _ties(survey: Survey) -> Iterator[Notice]:
    lines = planned_lines(survey)
    if names := untied(lines):
        some = listed(names, _MOST_NAMED)
        message = f"No planned line crosses {some}, so no mistie can check the work there. Plan a tie line."
        yield Notice("no_tie_line", "warning" if len(lines) > 1 else "info", "", message)


def _sounder(survey: Survey) -> Iterator[Notice]:
    if not any(each.sounder.bar_check or each.sounder.true_velocity_m_s for each in survey.versions):
        message = (
            "The sounder has no calibration on record, so depths are as it gives them. "
            "Put a `bar_check`, or the assumed and true speeds of sound, in [sounder]."
        )
        yield Notice("sounder_uncalibrated", "info", "", message)
