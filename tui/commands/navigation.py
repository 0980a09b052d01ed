"""`fieldqc postplot` and `fieldqc ranges`."""

from dataclasses import asdict
from pathlib import Path

import click
import numpy as np

from fieldqc.deliver.postplot import review as reviews
from fieldqc.deliver.postplot.check import POINTS, QUANTITIES, LineCheck, check_line
from fieldqc.deliver.postplot.ranges import Lattice, RangeList, lattices, range_list
from fieldqc.deliver.postplot.review import Review, named
from fieldqc.errors import InputError
from fieldqc.navigation.planning import planned_lines
from fieldqc.navigation.ranges import is_poor_cut
from fieldqc.survey import load_survey
from fieldqc.words import listed

from .common import PATH, json_option, no_figures_option, out_option, survey_argument
from .output import echo, echo_json, print_table

_MOST_LISTED = 12


@click.command()
@click.argument("target", metavar="SURVEY|P190", type=PATH)
@click.option("--line", "name", metavar="NAME", help="Only this line.")
@click.option("--against", type=PATH, metavar="P190", help="Compare with a contractor's P1/90.")
@click.option(
    "--point",
    type=click.Choice(["source", "midpoint"]),
    help="What to plot; the survey's `plotted_point` by default.",
)
@click.option("--crs", metavar="CRS", help="The grid of a P1/90 alone, where its header names no UTM zone.")
@out_option("postplot", "the survey file or P1/90")
@click.option("--p190", "as_p190", is_flag=True, help="Also write each sequence as a P1/90.")
@no_figures_option
@json_option
def postplot(
    target: Path,
    name: str | None,
    against: Path | None,
    point: str | None,
    crs: str | None,
    out: Path | None,
    as_p190: bool,
    no_figures: bool,
    as_json: bool,
) -> None:
    """Check the post-plot of a survey, or of a P1/90 alone, and draw its map."""

    written: list[Path] = []
    if target.is_dir() or target.suffix.lower() == ".toml" or not target.exists():
        if crs:
            raise click.UsageError("--crs is for a P1/90 alone; a survey's grid is in its survey file.")
        survey = load_survey(target)
        out = out or survey.folder.path / "postplot"
        review = reviews.review_survey(survey, name, against, point)
        written += reviews.write_p190s(survey, name, out) if as_p190 else []
    elif against or as_p190 or point:
        raise click.UsageError("--against, --p190 and --point need a survey, not a P1/90.")
    else:
        out, review = out or target.parent / "postplot", reviews.review_p190(target, name, crs)
    checks = [check_line(line) for line in review.lines]
    if not as_json:
        _show(review, checks)
    written += (
        [] if no_figures else reviews.draw_maps(review, out, each_line=name is not None or len(checks) == 1)
    )
    if as_json:
        about = {key: getattr(review, key) for key in ("crs", "operation", "point", "warnings")}
        echo_json({**about, "lines": list(map(asdict, checks)), "files": list(map(str, written))})
    elif written:
        echo(f"\nWrote {written[0] if len(written) == 1 else f'{len(written)} files in {out}'}")


@click.command()
@survey_argument
@click.option("--line", "name", metavar="NAME", help="Only this line.")
@click.option(
    "--every",
    "every_m",
    type=click.FloatRange(1, 1e6),
    default=200.0,
    metavar="METRES",
    show_default=True,
    help="The step along each line.",
)
@out_option("postplot")
@no_figures_option
def ranges(survey: Path, name: str | None, every_m: float, out: Path | None, no_figures: bool) -> None:
    """List the ranges, or LORAN-C time differences, along the planned lines, and draw the lattice chart."""

    settings = load_survey(survey).versions[-1]
    file, planned = settings.folder.survey_file, planned_lines(settings)
    if not (systems := lattices(settings)) or not planned:
        raise InputError(
            f"{file}: ranges need two or more [[station]] tables or a [loran], and a [[line]] or a `preplot`."
        )
    lines = [line for line in planned if line.name in named(name, [each.name for each in planned], file)]
    for lattice in systems:
        for line in lines:
            _list_ranges(lattice, range_list(settings, lattice, line, every_m))
        if not no_figures:
            from fieldqc.deliver.figures.canvas import save
            from fieldqc.deliver.figures.navigation import lattice_figure

            path = (out or settings.folder.path / "postplot") / lattice.file
            save(lattice_figure(settings, lattice, lines), path)
            echo(f"Wrote {path}")


def _list_ranges(lattice: Lattice, found: RangeList) -> None:

    line = found.line
    echo(f"Line {line.name}: {lattice.title}", bold=True)
    shots = [None] * len(found.points) if line.shots is None else line.shot_at(found.along_m)
    remarks = np.where(is_poor_cut(found.cut_deg), "poor cut", "").tolist()
    places = found.along_m, shots, found.points.real, found.points.imag
    heads = [">Along:.0f", ">SP:.1f", ">Easting:.0f", ">Northing:.0f"]
    heads += [*(f">{name}:.{lattice.decimals}f" for name in lattice.names), ">Cut:.0f", ""]
    print_table(heads, zip(*places, *found.readings.T, found.cut_deg, remarks, strict=True), indent=2)
    if found.poor_percent:
        echo(f"  {found.poor_percent:.0f}% of the line has a poor cut. Site a station on another bearing.")
    echo()


def _show(review: Review, checks: list[LineCheck]) -> None:

    about = {"Grid": review.crs, "Operation": review.operation, "Plotted": POINTS[review.point]}
    for label, text in about.items():
        echo(f"{label + ':':11}{text or 'not known'}")
    for warning in review.warnings:
        echo(f"Warning: {warning}", fg="yellow")
    if not checks:
        echo("No line has been sailed yet.")
    for check, line in zip(checks, review.lines, strict=True):
        fired = (
            f"SP {check.first_shot} to {check.last_shot}, {check.shots} shots" if check.shots else "no shots"
        )
        echo(f"\n{line.title}: {fired}{' (provisional)' * check.provisional}", bold=True)
        _show_statistics(check, line.limits)
        if check.numbering:
            missing = [f"{a}" if a == b else f"{a}-{b}" for a, b in check.numbering.missing]
            echo(f"  Missing shot points: {listed(missing, _MOST_LISTED) or 'none'}")
            echo(f"  Doubled shot points: {listed(check.numbering.doubled, _MOST_LISTED) or 'none'}")
            for lack, shots in ("record", check.without_record), ("position", check.without_position):
                if shots:
                    echo(f"  Shots with no {lack}: {listed(shots, _MOST_LISTED)}")
        for remark in check.remarks:
            echo(f"  {remark}")


def _show_statistics(check: LineCheck, limits: dict[str, tuple[float, float]]) -> None:

    rows, unmeasured = [], []
    for name, found in check.statistics.items():
        label, unit = QUANTITIES[name]
        if found is None:
            unmeasured.append(label.lower())
            continue
        limit = over = ""
        if name in limits:
            low, high = limits[name]
            limit = f"{low:g}-{high:g}" if low > 0 else f"{high:g}"
            over = "OVER" * (found.least < low or found.most > high)
        rows.append([f"{label}, {unit}", *asdict(found).values(), limit, over])
    print_table("|>Mean:z.1f|>SD:z.1f|>Least:z.1f|>Most:z.1f|>Limit|", rows, indent=2)
    if unmeasured:
        echo(f"  Not measured: {', '.join(unmeasured)}")
