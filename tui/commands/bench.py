"""`bench`."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cache, partial
from pathlib import Path

import click

from fieldqc.bench import machine
from fieldqc.bench.days import time_days
from fieldqc.bench.faults import FAULTS
from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.growth import measure_memory, time_long_line, time_swath
from fieldqc.bench.inversion import time_inversion
from fieldqc.bench.ledger import time_ledger
from fieldqc.bench.migration import time_migrations
from fieldqc.bench.pings import time_pings
from fieldqc.bench.reports import time_reports
from fieldqc.bench.shots import STANDARD, BenchLine, spread_of
from fieldqc.bench.soak import VOYAGE_FOLDER, Voyage, soak, time_second
from fieldqc.bench.trust import measure_trust
from fieldqc.bench.udp import time_udp
from fieldqc.bench.web import time_web
from fieldqc.simulator import Spread
from fieldqc.survey import load_survey

from ..timing import time_screens
from .common import FOLDER, PATH, json_option
from .output import echo, echo_json

PARTS = (
    *("process", "live", "pings", "flow", "migration", "inversion", "days", "ledger"),
    *("udp", "soak", "screens", "web", "second", "long", "memory", "swath", "report"),
)


@click.command()
@click.argument("survey", type=PATH, required=False)
@click.option(
    "--part",
    "parts",
    type=click.Choice([*PARTS, "all", "trust"]),
    multiple=True,
    default=PARTS[:2],
    help="What to time; may be repeated. By default, process and live. "
    "Trust plants faults and times nothing, so it is not among all.",
)
@click.option(
    "--scale",
    type=click.FloatRange(0.01, 10),
    default=1.0,
    help="Multiplies the number of shots, ships, days and seconds. The targets are for 1.",
)
@click.option(
    "--ship",
    "ships",
    type=click.IntRange(0),
    multiple=True,
    help="For trust: sail only the ship of this number; may be repeated.",
)
@click.option(
    "--fault",
    "faults",
    type=click.Choice(FAULTS),
    metavar="NAME",
    multiple=True,
    help="For trust: plant only this fault; may be repeated.",
)
@click.option(
    "--folder",
    type=FOLDER,
    help="Work in a new folder under this one, and not among the system's temporary files.",
)
@click.option("--keep", is_flag=True, help="Leave the simulated surveys there.")
@json_option
def bench(
    survey: Path | None,
    parts: tuple[str, ...],
    scale: float,
    ships: tuple[int, ...],
    faults: tuple[str, ...],
    folder: Path | None,
    keep: bool,
    as_json: bool,
) -> None:
    """Time this computer on simulated shots of SURVEY's spread, or else of 480 channels and 8 s.

    The default parts take about a minute, so run it in port. SURVEY's own files are only read.
    """
    spread, remark = spread_of(load_survey(survey)) if survey else (STANDARD, "")
    computer, results = machine.describe(), {}
    echo(f"{computer}\n{remark}".strip(), err=as_json)
    with _workplace(folder, keep) as place:
        trust = partial(measure_trust, place / "trust", scale, ships, faults, partial(echo, err=True))
        for name, part in (_parts(spread, place, scale) | {"trust": trust}).items():
            if name in parts or ("all" in parts and name in PARTS):
                echo(f"\n{name}: ", nl=False, err=as_json)
                results[name] = result = part()
                echo(
                    "\n".join(
                        [result.subject, *map(_line, result.figures), *(f"  {note}" for note in result.notes)]
                    ),
                    err=as_json,
                )
    if as_json:
        found = {name: _plain(result) for name, result in results.items()}
        kept = str(place) if keep else None
        echo_json({"computer": computer, "scale": scale, "kept": kept, "parts": found})
    elif keep:
        echo(f"\nThe simulated surveys are kept in {place}.")


def _parts(spread: Spread, place: Path, scale: float) -> dict[str, Callable[[], Result]]:
    line = cache(lambda: BenchLine(spread, place / "line", scale))
    month = cache(lambda: soak(place / "soak", Voyage().scaled(scale)))

    def screens() -> Result:
        month()
        return time_screens(place / "soak" / VOYAGE_FOLDER)

    return {
        "process": lambda: line().process(),
        "live": lambda: line().live(),
        "pings": lambda: time_pings(place / "pings", scale),
        "flow": lambda: line().flow(scale),
        "migration": lambda: time_migrations(place / "migration", scale),
        "inversion": lambda: time_inversion(place / "inversion", scale),
        "days": lambda: time_days(place / "days", scale),
        "second": lambda: time_second(place / "second", scale),
        "long": lambda: time_long_line(place / "long", scale),
        "memory": lambda: measure_memory(spread, place / "memory", scale),
        "swath": lambda: time_swath(place / "swath", scale),
        "report": lambda: time_reports(place / "report"),
        "ledger": lambda: time_ledger(place / "ledger", scale),
        "udp": lambda: time_udp(place / "udp", scale),
        "soak": month,
        "screens": screens,
        "web": lambda: time_web(place / "web", scale),
    }


@contextmanager
def _workplace(under: Path | None, keep: bool) -> Iterator[Path]:
    if under:
        under.mkdir(parents=True, exist_ok=True)
    place = Path(tempfile.mkdtemp(prefix="fieldqc-bench-", dir=under)).resolve()
    try:
        yield place
    finally:
        if not keep:
            shutil.rmtree(place, ignore_errors=True)


def _line(figure: Figure) -> str:
    value = figure.value
    if value is None:
        return f"  {figure.label:<38} not measured"
    shown = f"{value:.0f}" if value >= 100 or value == int(value) else f"{value:.{1 + (value < 10)}f}"
    line = f"  {figure.label:<38}{shown:>7} {figure.unit:<12}"
    if figure.holds is None:
        return line.rstrip()
    target = f"at least {figure.least:g}" if figure.most is None else f"at most {figure.most:g}"
    return f"{line}{target:<14}{'ok' if figure.holds else 'MISSED'}"


def _plain(result: Result) -> dict[str, object]:
    figures = {figure.name: {**asdict(figure), "holds": figure.holds} for figure in result.figures}
    return {"subject": result.subject, "figures": figures, "notes": result.notes}
