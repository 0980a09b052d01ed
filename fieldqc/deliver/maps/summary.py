"""The maps of the end-of-survey summary."""

from dataclasses import replace
from typing import NamedTuple

from matplotlib.figure import Figure

from fieldqc.deliver.figures.maps import grid_figure
from fieldqc.deliver.maps.extra import require_extra
from fieldqc.deliver.maps.from_log import survey_crs, survey_points
from fieldqc.deliver.maps.grids import grid_quantity
from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import QUANTITIES
from fieldqc.log.reader import Log
from fieldqc.survey import Survey


class SurveyMaps(NamedTuple):
    figures: list[tuple[str, Figure]]  # with their titles
    notes: list[str]  # why any is missing
    obstacle: str = ""  # why there can be none, with its remedy


def survey_maps(log: Log, survey: Survey) -> SurveyMaps:
    """A map of each quantity that was measured and can be gridded."""
    try:
        require_extra()
        crs = survey_crs(survey)
    except InputError as error:
        return SurveyMaps([], [], str(error))
    maps = SurveyMaps([], [])
    causes: dict[str, list[str]] = {}
    for quantity in QUANTITIES.values():
        points = survey_points(log, survey, quantity)[0]
        try:
            if not len(points.values):
                raise InputError("not measured")
            made = grid_quantity(points, quantity)
        except InputError as error:
            # The remedy that follows the cause is for the command, not for a report's reader.
            cause = str(error).split(". ")[0].split(" (")[0]
            causes.setdefault(cause, []).append(quantity.title)
            continue
        figure = grid_figure(replace(made.grid, crs=crs), points=points, gap=made.gap)
        maps.figures.append((quantity.title, figure))
    maps.notes.extend(f"{', '.join(titles)}: no map; {cause}." for cause, titles in causes.items())
    return maps
