"""All that `fieldqc postplot` shows, gathered from a survey or from a P1/90 alone."""

from dataclasses import dataclass, field
from pathlib import Path

from fieldqc.deliver.postplot import contractor
from fieldqc.deliver.postplot.check import PlottedLine, plotted_line
from fieldqc.deliver.postplot.p190 import write_postplot
from fieldqc.errors import InputError
from fieldqc.folder import sequence_stem
from fieldqc.formats.p190 import P190, read_p190
from fieldqc.log.queries.navigation import geodesy, thinned_track
from fieldqc.log.queries.sequences import sequences, sequences_of
from fieldqc.log.reader import open_log
from fieldqc.log.table import Columns
from fieldqc.navigation.notices import plan_notices
from fieldqc.navigation.planning import planned_lines, survey_grid
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.navigation.projection import pin_grid
from fieldqc.survey import Survey


@dataclass
class Review:
    name: str
    crs: str | None
    operation: str | None
    point: str
    warnings: list[str]
    lines: list[PlottedLine] = field(default_factory=list)
    planned: list[PlannedLine] = field(default_factory=list)
    track: Columns | None = None


def review_survey(survey: Survey, name: str | None, against: Path | None, point: str | None) -> Review:
    """In port, with no log yet, it holds the plan and what is wrong with that."""
    latest = survey.versions[-1]
    grid, warnings = survey_grid(latest), [notice.message for notice in plan_notices(survey, sounder=False)]
    review = Review(
        survey.survey.name, grid.crs.name, grid.operation, point or latest.navigation.plotted_point, warnings
    )
    review.planned = list(planned_lines(latest))
    if survey.folder.log.exists() or name or against:
        with open_log(survey.folder.log) as log:
            sailed = sequences_of(log, name) if name else sequences(log)
            review.lines = [plotted_line(log, each, survey.at(each.start_ms)) for each in sailed]
            review.track = thinned_track(log, *sailed[-1].span) if name else thinned_track(log)
            if (used := geodesy(log, sailed[-1].start_ms) if sailed else None) is not None:
                review.crs, review.operation = used.crs, used.operation
                if used.pipeline != survey_grid(survey.at(sailed[-1].start_ms)).pipeline:
                    warnings.append(
                        "The survey file's geodesy has changed. Run `fieldqc process` to apply it."
                    )
    if name:
        review.planned = [line for line in review.planned if line.name.casefold() == name.casefold()]
    if against:
        file = _read(against)
        warnings += [f"{against}: {text}" for text in file.warnings] + contractor.datum_warnings(file, grid)
        theirs = contractor.lines_of(file, grid)
        for line in review.lines:
            contractor.compare(line, theirs, file.year)
    return review


def review_p190(path: Path, name: str | None, crs: str | None) -> Review:
    file = _read(path)
    grid = pin_grid(crs) if crs else contractor.header_grid(file)
    lines = contractor.lines_of(file, grid)
    lines = [line for line in lines if line.line in named(name, [each.line for each in lines], path)]
    warnings = list(file.warnings)
    if grid is None:
        warnings.append("The header defines no grid, so angles and grid are not compared. Give --crs.")

    def said(*parts: tuple[str, int, int]) -> str:
        return " ".join(word for code, a, b in parts for word in file.headers.get(code, "")[a:b].split())

    stated = f"{said(('H1500', 0, 12))} {said(('H1800', 4, 48), ('H1900', 0, 48))}".strip()
    shift = (
        f"{said(('H1400', 0, 12))} to {said(('H1500', 0, 12))}: {said(('H1600', 0, 48)) or 'no parameters'}"
    )
    grid_name = grid.crs.name if grid and crs else stated or None
    return Review(
        path.name,
        grid_name,
        shift if "H1400" in file.headers else None,
        next(iter(lines[0].points)),
        warnings,
        lines,
    )


def named(name: str | None, names: list[str], source: Path) -> list[str]:
    """Those that the user's word stands for."""
    found = [each for each in names if name is None or each.casefold() == name.casefold()]
    if not found:
        raise InputError(f"{source}: has no line {name!r}. It has: {', '.join(names[:30])}.")
    return found


def draw_maps(review: Review, out: Path, each_line: bool) -> list[Path]:
    """A map of each line with its profiles, or one of them all."""
    from fieldqc.deliver.figures.canvas import save
    from fieldqc.deliver.figures.navigation import postplot_figure

    maps = {"postplot.png": (review.name, review.lines)}
    if each_line:
        maps = {
            sequence_stem(line.line, line.sequence) + ".png": (line.title, [line]) for line in review.lines
        }
    for file, (title, lines) in maps.items():
        shown = review.planned, review.track, review.point
        save(postplot_figure(lines, *shown, f"Post-plot: {title}", review.crs or ""), out / file)
    return [out / file for file in maps]


def write_p190s(survey: Survey, name: str | None, out: Path) -> list[Path]:
    with open_log(survey.folder.log) as log:
        paths = [
            (each, out / f"{sequence_stem(each.line, each.sequence)}.p190")
            for each in sequences_of(log, name)
        ]
        return [path for each, path in paths if write_postplot(log, survey, each, path)]


def _read(path: Path) -> P190:
    file = read_p190(path)
    if not file.shot_points():
        raise InputError(f"{path}: holds no source, midpoint or vessel record. Check that it is a post-plot.")
    return file
