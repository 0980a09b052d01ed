"""A study's sections, from plain files and from a survey's log, and where its wells lie on them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.folder import whole_file
from fieldqc.formats.segy_section import open_section, read_section
from fieldqc.formats.segy_write import Section, write_section
from fieldqc.jobs.maps.common import survey_path
from fieldqc.jobs.study.study_file import Study
from fieldqc.jobs.study.wells import Well
from fieldqc.log.queries.stack import stack_section
from fieldqc.log.queries.velocities import velocity_functions
from fieldqc.log.reader import open_log
from fieldqc.log.tables.shots import SEQUENCES
from fieldqc.seismic.velocity import HungFunction
from fieldqc.survey import load_survey


@dataclass(frozen=True)
class Line:
    name: str
    section: Section  # from time 0
    analyses: tuple[HungFunction, ...] = ()

    @property
    def axis_ms(self) -> Floats:
        return np.arange(self.section.samples.shape[1], dtype=float) * self.section.interval_ms

    @property
    def places_m(self) -> Floats:
        return np.column_stack([np.asarray(self.section.easting_m), np.asarray(self.section.northing_m)])


class Site(NamedTuple):
    """A well, and the nearest live trace."""

    well: Well
    line: Line
    trace: int
    away_m: float

    @property
    def cdp(self) -> int:
        return int(self.line.section.cdp[self.trace])

    @property
    def place_m(self) -> Floats:
        return np.asarray(self.line.places_m[self.trace])


def load_lines(study: Study) -> list[Line]:
    """A `[[section]]` named as a survey's line takes the place of its stack, and keeps its velocities."""
    lines = _survey_lines(study) if study.file.study.survey else {}
    for entry in study.file.section:
        path = study.path.parent / entry.file
        if open_section(path).in_depth:
            raise InputError(f"{path}: this is a depth section. Give the section in time.")
        section = read_section(path)
        if not section.samples.any() or section.samples.shape[1] < 16:
            raise InputError(
                f"{path}: its traces are empty, or under 16 samples long. Give a stacked section."
            )
        lines[entry.name] = Line(
            entry.name, section, lines[entry.name].analyses if entry.name in lines else ()
        )
    if not lines:
        raise study.error("there is no section. Add a [[section]], or a processed `survey` under [study].")
    return list(lines.values())


def _survey_lines(study: Study) -> dict[str, Line]:
    """The latest sequence of each line that has a stack."""
    survey = load_survey(survey_path(study.path.parent / str(study.file.study.survey)))
    lines: dict[str, Line] = {}
    with open_log(survey.folder.log) as log, log.snapshot():
        for sequence in log.rows(SEQUENCES):
            if sequence.run is not None and (section := stack_section(log, sequence.run)):
                analyses = tuple(velocity_functions(log, sequence.run))
                lines[sequence.line] = Line(sequence.line, section, analyses)
    return lines


def locate(study: Study, wells: list[Well], lines: list[Line]) -> list[Site]:
    """Wells beyond `reach_m` of every section are left out, and named."""
    sites = []
    for well in wells:
        if well.entry.easting_m is None:
            raise study.error(f"well {well.name} has no place. Give its easting_m and northing_m.")
        place_m, near = np.array([well.entry.easting_m, well.entry.northing_m]), []
        for line in lines:
            away_m = np.hypot(*(line.places_m - place_m).T)
            away_m[np.isnan(away_m) | ~line.section.samples.any(axis=1)] = np.inf
            near.append(Site(well, line, int(away_m.argmin()), float(away_m.min())))
        site = min(near, key=lambda site: site.away_m)
        if np.isinf(site.away_m):
            raise study.error(
                "no section has positions, to find the wells by. Put them in bytes 181 and 185."
            )
        if site.away_m <= study.file.study.reach_m:
            sites.append(site)
        else:
            study.warnings.append(
                f"{well.name} is left out: it is {site.away_m:.0f} m from the nearest section, "
                f"{site.line.name}. Check its place and the grid, or raise reach_m under [study]."
            )
    return sites


def write_result(study: Study, line: Line, name: str, values: Floats, cards: list[str]) -> None:
    with whole_file(study.result(name, ".sgy", line.name)) as partial:
        section = replace(line.section, samples=values.astype(np.float32))
        write_section(partial, section, [f"Section {line.name}", *cards, "Written by fieldqc"])
