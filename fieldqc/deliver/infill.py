"""The infill list as a preplot, which a navigation system and fieldqc itself can read."""

import csv
import io
from pathlib import Path

from fieldqc.deliver.export.tables import as_text
from fieldqc.errors import InputError
from fieldqc.survey import Survey
from fieldqc.watch.infill import Infill

_NOTES = "grid_heading_deg", "run_in_m", "length_m", "minutes"  # for people; a reader passes over them
_HEADINGS = ",".join(("line", "shot", "easting_m", "northing_m", *_NOTES))


def _as_preplot(plan: Infill) -> str:
    """A row for each point, so that doglegs are kept."""
    text = io.StringIO()
    text.write(f"{_HEADINGS}\n")
    table = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for each, row in zip(plan.passes, plan.rows(), strict=True):
        numbers = each.shots if each.shots and each.shots[0] != each.shots[1] else (None, None)
        shots = [numbers[0], *[None] * (len(each.points) - 2), numbers[1]]
        for index, (shot, point) in enumerate(zip(shots, each.points.round(2).tolist(), strict=True)):
            notes = [row[key] if index == 0 else None for key in _NOTES]
            table.writerow([as_text(each.name), shot, point.real, point.imag, *notes])
    return text.getvalue()


def write_preplot(plan: Infill, path: Path, survey: Survey) -> None:
    """It replaces an earlier list, and no other file."""
    home = survey.folder.survey_file.parent
    plans = {(home / name).resolve() for version in survey.versions if (name := version.navigation.preplot)}
    try:
        if path.resolve() in plans:
            raise InputError(f"{path}: is the survey's own preplot. Give --out another name.")
        if path.is_file() and path.stat().st_size:
            with path.open("rb") as file:
                if file.readline(200).strip() != _HEADINGS.encode():
                    raise InputError(f"{path}: holds something other than an infill list. Give another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(_as_preplot(plan), encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Give --out another file.") from None
