"""`fieldqc gravity`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldqc.errors import InputError

from .common import plain_table, survey_argument
from .output import console, echo

if TYPE_CHECKING:
    from fieldqc.log.queries.fields import Crossover
    from fieldqc.watch.field_lines import LineStatistics, Profiles

_UNITS = {"free_air_mgal": "mGal", "anomaly_nt": "nT", "depth_m": "m"}
_MOST_LISTED = 30


@click.command()
@survey_argument
@click.option("--line", "name", metavar="NAME", help="Only this line, with all of its misties.")
@click.option(
    "--out",
    type=click.Path(path_type=Path, file_okay=False),
    metavar="DIR",
    help="Where to draw the profiles; `profiles` beside the survey file by default.",
)
@click.option("--no-figures", is_flag=True, help="Print only.")
@click.option("--json", "as_json", is_flag=True, help="Print the lines and the crossovers as JSON.")
def gravity(survey: Path, name: str | None, out: Path | None, no_figures: bool, as_json: bool) -> None:
    """Print each line's gravity and magnetic statistics and misties, and draw its profiles."""
    from fieldqc.log.queries.fields import crossovers, field_lines
    from fieldqc.log.reader import open_log
    from fieldqc.survey import load_survey
    from fieldqc.watch.field_lines import line_profiles, line_statistics

    settings = load_survey(survey)
    with open_log(settings.folder.log) as log:
        sailed = field_lines(log)
        lines = [line for line in sailed if name in (None, line.line)]
        if name is not None and not lines:
            known = ", ".join(dict.fromkeys(line.line for line in sailed)) or "none yet"
            raise InputError(f"{settings.folder.log}: no line {name!r} has been sailed. These have: {known}.")
        statistics = [line_statistics(log, settings, line) for line in lines]
        crossings = [x for x in crossovers(log) if name in (None, x.line, x.earlier_line)]
        if not as_json:
            _show(statistics, crossings, list_all=name is not None)
        out = out or settings.folder.log.parent / "profiles"
        drawn = [] if no_figures else [str(_draw(line_profiles(log, line), out)) for line in lines]
    if as_json:
        found = {"lines": list(map(asdict, statistics)), "crossovers": [x._asdict() for x in crossings]}
        echo(json.dumps({**found, "figures": drawn}, indent=2))
    elif drawn:
        echo(f"Profiles: {drawn[0] if len(drawn) == 1 else f'{len(drawn)} figures in {out}'}")


def _draw(profiles: "Profiles", out: Path) -> Path:
    from fieldqc.deliver.figures.canvas import save
    from fieldqc.deliver.figures.fields import profiles_figure
    from fieldqc.folder import safe_name

    line = profiles.line
    path = out / (
        safe_name(line.line) + ("" if line.sequence is None else f"-seq{line.sequence:03}") + ".png"
    )
    save(profiles_figure(profiles), path)
    return path


def _figure(value: float | None, layout: str = ".1f") -> str:
    return "-" if value is None else format(value, layout)


def _span(low: float | None, high: float | None, layout: str) -> str:
    return "-" if low is None else f"{low:{layout}} to {high:{layout}}"


def _table(title: str, headings: str, rows: list[list[str]], bad: list[bool] | None = None) -> None:
    if not rows:
        return
    first, *others = headings.split("|")
    table = plain_table(first, *others, right=tuple(others))
    for number, row in enumerate(rows):
        table.add_row(*row, style="bold red" if bad and bad[number] else None)
    screen = console()
    screen.print(title, style="bold cyan")
    screen.print(table)
    screen.print()


def _named(line: str, sequence: int | None) -> str:
    return line if sequence is None else f"{line} ({sequence})"


def _show(lines: list["LineStatistics"], crossings: list["Crossover"], list_all: bool) -> None:
    if not lines:
        echo("No line has been sailed yet. Without a preplot, one is a kilometre on a steady course.")
        return
    _table(
        "Gravity, mGal",
        "Line|Steady|Free-air|Ripple|Eötvös|Error|Correl.|Lag s",
        [
            [
                _named(s.line, s.sequence),
                f"{s.steady_percent:.0f}%",
                _span(s.free_air_min_mgal, s.free_air_max_mgal, "z.1f"),
                _figure(s.ripple_mgal, ".2f"),
                _figure(s.eotvos_mgal, "+z.1f"),
                _figure(s.eotvos_sigma_mgal, ".2f"),
                _figure(s.eotvos_correlation, "+z.2f"),
                _figure(s.lag_s, "z.0f"),
            ]
            for s in lines
            if s.steady_percent is not None
        ],
    )
    _table(
        "Cross-coupling: the gains that would leave least ripple",
        "Line|ve|vcc|al|ax|Ripple|Would be",
        [
            [
                _named(s.line, s.sequence),
                *(f"{gain:g}" for gain in s.cross_coupling.values()),
                *(_figure(ripple, ".2f") for ripple in (s.ripple_mgal, s.cross_coupling_ripple_mgal)),
            ]
            for s in lines
            if s.cross_coupling
        ],
    )
    _table(
        "Magnetics, and the rms misties of gravity, magnetics and depth",
        "Line|km|Anomaly nT|Misties|Over limit|mGal|nT|m",
        [
            [
                _named(s.line, s.sequence),
                _figure(s.length_km),
                _span(s.anomaly_min_nt, s.anomaly_max_nt, "z.0f"),
                *(str(s.crossovers), str(s.over_limit), _figure(s.mistie_rms_mgal, ".2f")),
                *(_figure(s.mistie_rms_nt), _figure(s.mistie_rms_m)),
            ]
            for s in lines
        ],
        [s.over_limit > 0 for s in lines],
    )
    _show_crossings(crossings, list_all)
    echo("A dash is not measured; a number in brackets is the sequence.")


def _show_crossings(crossings: list["Crossover"], list_all: bool) -> None:
    from fieldqc.times import iso

    title = "Misties, the later line less the earlier"
    if not crossings:
        echo("No two lines cross, so none is tied. Sail a tie line before leaving.")
    elif not list_all and len(crossings) > _MOST_LISTED:
        title += f": the {_MOST_LISTED} worst of {len(crossings)}"
        crossings = sorted(crossings, key=lambda x: -abs(x.mistie) / x.allowed)[:_MOST_LISTED]
    rows = [
        [
            iso(x.t_ms)[5:16].replace("T", " "),
            _named(x.line, x.sequence),
            _named(x.earlier_line, x.earlier_sequence),
            f"{x.mistie:+z.2f} {_UNITS[x.quantity]:4}" + ("*" if x.provisional else " "),
            "over " * x.over_limit + f"{x.allowed:g}",
            f"{x.levelled_mistie:+z.2f}",
        ]
        for x in crossings
    ]
    _table(title, "UTC|Line|Earlier|Mistie|Limit|Levelled", rows, [x.over_limit for x in crossings])
    if any(x.provisional for x in crossings):
        echo("* provisional: later data may change it.")
