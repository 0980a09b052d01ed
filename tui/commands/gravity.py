"""`fieldqc gravity`."""

from dataclasses import asdict
from pathlib import Path

import click
from rich.text import Text

from fieldqc.errors import InputError
from fieldqc.folder import sequence_stem
from fieldqc.log.queries.fields import Crossover, crossovers, field_lines
from fieldqc.log.reader import open_log
from fieldqc.survey import load_survey
from fieldqc.watch.field_lines import LineStatistics, Profiles, line_profiles, line_statistics
from fieldqc.words import moment, named, span

from .common import json_option, no_figures_option, out_option, survey_argument
from .output import echo, echo_json, print_table

_UNITS = {"free_air_mgal": "mGal", "anomaly_nt": "nT", "depth_m": "m"}
_MOST_LISTED = 30


@click.command()
@survey_argument
@click.option("--line", "name", metavar="NAME", help="Only this line, with all of its misties.")
@out_option("profiles")
@no_figures_option
@json_option
def gravity(survey: Path, name: str | None, out: Path | None, no_figures: bool, as_json: bool) -> None:
    """Print each line's gravity and magnetic statistics and misties, and draw its profiles."""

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
        echo_json({**found, "figures": drawn})
    elif drawn:
        echo(f"Profiles: {drawn[0] if len(drawn) == 1 else f'{len(drawn)} figures in {out}'}")


def _draw(profiles: Profiles, out: Path) -> Path:
    from fieldqc.deliver.figures.canvas import save
    from fieldqc.deliver.figures.fields import profiles_figure

    path = out / f"{sequence_stem(profiles.line.line, profiles.line.sequence)}.png"
    save(profiles_figure(profiles), path)
    return path


def _span(low: float | None, high: float | None, layout: str) -> str | None:
    return None if low is None else span(low, high, layout)


def _over(text: str, over: bool) -> Text:
    return Text(text, "bold red" if over else "")


def _show(lines: list[LineStatistics], crossings: list[Crossover], list_all: bool) -> None:
    if not lines:
        echo("No line has been sailed yet. Without a preplot, one is a kilometre on a steady course.")
        return
    gravities, couplings, others = [], [], []
    for s in lines:
        name, free_air = named(s.line, s.sequence), _span(s.free_air_min_mgal, s.free_air_max_mgal, "z.1f")
        if s.steady_percent is not None:
            eotvos = s.eotvos_mgal, s.eotvos_sigma_mgal, s.eotvos_correlation
            gravities.append((name, s.steady_percent / 100, free_air, s.ripple_mgal, *eotvos, s.lag_s))
        if s.cross_coupling:
            couplings.append((name, *s.cross_coupling.values(), s.ripple_mgal, s.cross_coupling_ripple_mgal))
        anomaly, over = _span(s.anomaly_min_nt, s.anomaly_max_nt, "z.0f"), s.over_limit
        misties = s.crossovers, _over(str(over), over > 0), s.mistie_rms_mgal, s.mistie_rms_nt, s.mistie_rms_m
        others.append((name, s.length_km, anomaly, *misties))
    heads = "Line|>Steady:.0%|>Free-air|>Ripple:.2f|>Eötvös:+z.1f|>Error:.2f|>Correl.:+z.2f|>Lag s:z.0f"
    print_table(heads, gravities, "Gravity, mGal")
    heads = "Line|>ve:g|>vcc:g|>al:g|>ax:g|>Ripple:.2f|>Would be:.2f"
    print_table(heads, couplings, "Cross-coupling: the gains that would leave least ripple")
    heads = "Line|>km:.1f|>Anomaly nT|>Misties|>Over limit|>mGal:.2f|>nT:.1f|>m:.1f"
    print_table(heads, others, "Magnetics, and the rms misties of gravity, magnetics and depth")
    _show_crossings(crossings, list_all)
    echo("A dash is not measured; a number in brackets is the sequence.")


def _show_crossings(crossings: list[Crossover], list_all: bool) -> None:

    title = "Misties, the later line less the earlier"
    if not crossings:
        echo("No two lines cross, so none is tied. Sail a tie line before leaving.")
    elif not list_all and len(crossings) > _MOST_LISTED:
        title += f": the {_MOST_LISTED} worst of {len(crossings)}"
        crossings = sorted(crossings, key=lambda x: -abs(x.mistie) / x.allowed)[:_MOST_LISTED]
    rows = [
        [
            moment(x.t_ms)[5:],
            named(x.line, x.sequence),
            named(x.earlier_line, x.earlier_sequence),
            f"{x.mistie:+z.2f} {_UNITS[x.quantity]:4}" + ("*" if x.provisional else " "),
            _over(f"over {x.allowed:g}" if x.over_limit else f"{x.allowed:g}", x.over_limit),
            x.levelled_mistie,
        ]
        for x in crossings
    ]
    print_table("UTC|>Line|>Earlier|>Mistie|>Limit|>Levelled:+z.2f", rows, title)
    if any(x.provisional for x in crossings):
        echo("* provisional: later data may change it.")
