"""`fieldqc inspect`."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldqc.words import ranges

from .common import PATH, json_option
from .output import console, echo_json

if TYPE_CHECKING:
    from fieldqc.formats.records import Hints

_UNITS = {"_ms": "ms", "_m": "m", "_mgal": "mGal", "_s": "s"}


@click.command()
@click.argument("file", type=PATH)
@json_option
@click.option("--interval-ms", type=float, help="The sample interval, if the headers have it wrong.")
@click.option("--delay-ms", type=float, help="The first sample's time after the shot, likewise.")
@click.option("--sample-format", type=int, metavar="CODE", help="The SEG-Y sample format code, likewise.")
@click.option(
    "--header",
    multiple=True,
    metavar="FIELD=BYTES",
    help="Where the trace headers keep a field, such as ffid=17-20. May be repeated.",
)
def inspect(file: Path, as_json: bool, header: tuple[str, ...], **overrides: float | None) -> None:
    """Say what FILE holds and what is wrong with it.

    Reads SEG-Y, SEG-D, SEG-2, SU, NMEA, P1/90, MGD77, MGD77T, gravimeter logs and LAS, whatever
    their names. Needs no survey file.
    """
    from fieldqc.jobs.inspect import inspect_file

    answer = inspect_file(file, _hints(header, overrides))
    if as_json:
        echo_json(answer)
    else:
        _show(file, answer)


def _hints(header: tuple[str, ...], overrides: dict[str, float | None]) -> "Hints | None":
    if not header and all(value is None for value in overrides.values()):
        return None
    from pydantic import ValidationError

    from fieldqc.formats.shotfiles import hints_from
    from fieldqc.settings.shots import HeaderBytes, ShotHeaders

    moved = {name.strip().lower(): place for name, _, place in (text.partition("=") for text in header)}
    try:
        return hints_from(ShotHeaders.model_validate({**overrides, "header": moved}))
    except ValidationError as error:
        first = error.errors()[0]
        option, cause = str(first["loc"][0]).replace("_", "-"), first["msg"].removeprefix("Value error, ")
        if first["type"] == "extra_forbidden":
            cause = f"{first['loc'][-1]!r} is not one of {', '.join(HeaderBytes.model_fields)}"
        raise click.BadParameter(cause, param_hint=f"--{option}") from error


def _show(file: Path, answer: dict[str, Any]) -> None:
    from rich.table import Table
    from rich.text import Text

    from fieldqc.jobs.inspect import format_names

    screen = console()
    screen.print(Text.assemble((str(file), "bold"), f": {format_names()[answer['format']]}"))
    table = Table.grid(padding=(0, 2), pad_edge=True)
    table.add_column(style="cyan", no_wrap=True)
    table.add_column(overflow="fold")
    for label, value in _rows(answer):
        table.add_row(Text(label), Text(value))
    for warning in answer["warnings"]:
        table.add_row(Text("Warning", "bold yellow"), Text(warning))
    if not answer["warnings"]:
        table.add_row("Warnings", "none")
    screen.print(table)
    if cards := [card for card in answer.get("text_header", []) if len(card) > 4]:
        screen.print(Text("\n" + "\n".join(cards), "dim"), soft_wrap=True)


def _rows(answer: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if "amplitude_rms" in answer:
        yield from _shot_rows(answer)
        return
    for key, value in answer.items():
        if key == "curves":
            yield from ((f"  {name}", _curve(**curve)) for name, curve in value.items())
        elif key not in ("format", "warnings"):
            label, text = _labelled(key, value)
            yield label[0].upper() + label[1:], text


def _curve(top_m: float, base_m: float, least: float, most: float, unit: str) -> str:
    return f"{top_m:g} to {base_m:g} m: {least:g} to {most:g} {unit}"


def _labelled(key: str, value: Any) -> tuple[str, str]:
    suffix = next((suffix for suffix in _UNITS if key.endswith(suffix)), "")
    label = key.removesuffix(suffix).replace("_", " ")
    if value is None:
        return label, "not measured"
    if isinstance(value, dict):
        return label, ", ".join(" ".join(_labelled(*item)) for item in value.items()) or "none"
    if isinstance(value, list):
        return label, ", ".join(map(str, value)) or "none"
    text = f"{value:.9g}" if isinstance(value, float) else f"{value:,}" if isinstance(value, int) else value
    return label, f"{text} {_UNITS.get(suffix, '')}".strip()


def _span(first: object, last: object) -> str:
    return f"{first}" if first == last else f"{first} to {last}"


def _shot_rows(answer: dict[str, Any]) -> Iterator[tuple[str, str]]:
    yield "Records", f"{answer['records']:,}, numbered {_span(answer['first_ffid'], answer['last_ffid'])}"
    yield "Time", _span(*(answer[key] or "none in the headers" for key in ("first_time", "last_time")))
    yield "Traces", f"{answer['traces']:,}, as {answer['sample_format']}"
    end_ms = answer["delay_ms"] + (answer["samples"] - 1) * answer["interval_ms"]
    window = f"{answer['delay_ms']:g} to {end_ms:g} ms after the shot"
    yield "Samples", f"{answer['samples']:,} at {answer['interval_ms']:g} ms, {window}"
    low, high, rms = (answer[f"amplitude_{key}"] for key in ("min", "max", "rms"))
    yield "Amplitude", "not measured" if rms is None else f"{low:.6g} to {high:.6g}, rms {rms:.6g}"
    auxiliary = answer["auxiliary_traces"]
    extra = f", besides auxiliary traces {ranges(auxiliary, most=len(auxiliary))}" if auxiliary else ""
    yield f"Record {answer['first_ffid']}", f"{answer['channels']:,} channels{extra}"
    faults = {"dead": answer["dead_channels"], "noisy": answer["noisy_channels"], **answer["other_faults"]}
    for kind, channels in faults.items():
        yield f"  {kind}", ranges(channels, most=len(channels)) or "none"
    picks = [ms for ms in answer["first_breaks_ms"] if ms is not None]
    breaks = f"on {len(picks):,} channels, {min(picks):.1f} to {max(picks):.1f} ms" if picks else "none"
    yield "  first breaks", breaks
