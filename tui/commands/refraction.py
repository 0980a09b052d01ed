"""`fieldqc refraction`."""

from collections.abc import Sequence
from pathlib import Path

import click

from fieldqc.errors import InputError
from fieldqc.folder import safe_name
from fieldqc.log.queries.refraction import numbered_curve, shot_picks
from fieldqc.log.queries.sequences import shot_sequences_of
from fieldqc.log.reader import Log, open_log
from fieldqc.rules.layout import layout_of
from fieldqc.survey import Survey, load_survey
from fieldqc.watch.entries import AUTOMATIC_MS, save_breaks
from fieldqc.watch.seabed import LineSeabed, PlacedCurve, placed, subline_seabeds

from .common import (
    line_option,
    no_figures_option,
    out_option,
    pairs_of,
    sequence_option,
    source_option,
    streamer_option,
    survey_argument,
)
from .output import echo, save_figure
from .refraction_text import print_classes, print_crossings, print_line, print_shot


@click.command()
@survey_argument
@line_option
@sequence_option
@source_option
@streamer_option
@click.option("--shot", type=int, metavar="SP", help="One shot's picks, on the latest sequence that has it.")
@out_option("refraction")
@no_figures_option
@click.option("--pick", "picks", multiple=True, metavar="CHANNEL:MS", help="Correct a pick of the shot.")
@click.option("--drop", multiple=True, type=int, metavar="CHANNEL", help="Drop a pick of the shot.")
@click.option("--auto", multiple=True, type=int, metavar="CHANNEL", help="Go back to the automatic pick.")
def refraction(
    survey: Path,
    line: str | None,
    sequence: int | None,
    source: str | None,
    streamer: str | None,
    shot: int | None,
    out: Path | None,
    no_figures: bool,
    picks: tuple[str, ...],
    drop: tuple[int, ...],
    auto: tuple[int, ...],
) -> None:
    """The seabed's velocity along each line, from head waves.

    Prints each line's segments, the classes and the crossings, and draws a sheet for each line and
    the map of classes. With --shot: that shot's first breaks and time-distance curve.
    Each source with each streamer has its own.
    """

    edits = _edits(picks, drop, auto)
    if edits and shot is None:
        raise click.UsageError("--pick, --drop and --auto need --shot.")
    settings = load_survey(survey)
    folder = None if no_figures else out or settings.folder.path / "refraction"
    with open_log(settings.folder.log) as log:
        lines = _lines(log, settings, line, sequence, (source, streamer))
        if shot is None:
            for one in lines:
                print_line(one)
            print_classes(lines, settings.refraction.class_limits_m_s)
            print_crossings(lines)
            if folder:
                _draw_lines(log, settings, lines, folder)
            return
        found = _find_shot(log, lines, shot)
        one, curve = found[0]
        if edits and (whole := shot_picks(log, curve.row.record_ms)):
            save_breaks(log, settings.folder, whole, edits)
            echo(
                f"{one.line}, sequence {one.sequence}, SP {shot}: logged. "
                "The running recorder, or `fieldqc process`, applies it."
            )
            return
        for one, curve in found:
            print_shot(one, curve)
            if folder:
                _draw_shot(one, curve, folder)


def _edits(picks: Sequence[str], drop: Sequence[int], auto: Sequence[int]) -> dict[int, float | None]:

    form = "a channel and a time in ms, such as 12:184.5"
    timed = dict(pairs_of(picks, int, form))
    if any(time_ms < 0 for time_ms in timed.values()):
        raise click.BadParameter(f"write {form}", param_hint="--pick")
    edits = {**timed, **dict.fromkeys(drop), **dict.fromkeys(auto, AUTOMATIC_MS)}
    if len(edits) < len(picks) + len(drop) + len(auto):
        raise click.UsageError("Name each channel once.")
    return edits


def _lines(
    log: Log, survey: Survey, line: str | None, sequence: int | None, gear: tuple[str | None, str | None]
) -> list[LineSeabed]:

    chosen = shot_sequences_of(log, line, sequence)
    if lines := [found for row in chosen for found in subline_seabeds(log, survey, row, *gear)]:
        return lines
    raise InputError(f"{survey.folder.survey_file}: refraction needs the offsets. Add a [spread] table.")


def _find_shot(log: Log, lines: list[LineSeabed], shot: int) -> list[tuple[LineSeabed, PlacedCurve]]:
    """On each streamer, in the latest sequence that has it."""

    found = [
        (one, curve) for one in lines if abs(shot) < 1 << 62 and (curve := numbered_curve(log, one.run, shot))
    ]
    if not found:
        raise InputError(
            f"{log.path}: no record of SP {shot} has been picked. "
            "Check the shot point, the line and any --source."
        )
    if len(names := sorted({one.line for one, _ in found})) > 1:
        raise InputError(f"{log.path}: SP {shot} is on {', '.join(names)}. Choose one with --line.")
    latest = found[-1][0].sequence
    return [(one, placed(log, one.survey, curve)) for one, curve in found if one.sequence == latest]


def _draw_lines(log: Log, survey: Survey, lines: list[LineSeabed], out: Path) -> None:
    from fieldqc.deliver.figures.refraction import class_map_figure, sheet_figure

    for line in lines:
        save_figure(sheet_figure(log, line), _path(out, line, "refraction"))
    save_figure(class_map_figure(lines, survey.refraction.class_limits_m_s), out / "seabed-classes.png")


def _draw_shot(line: LineSeabed, curve: PlacedCurve, out: Path) -> None:
    from fieldqc.deliver.figures.refraction import curve_figure

    save_figure(curve_figure(line, curve), _path(out, line, f"curve-{curve.row.shot}"))


def _path(out: Path, line: LineSeabed, name: str) -> Path:

    suffix = layout_of(line.spread).file_suffix(line.subline)
    return out / f"{safe_name(line.line)}-{line.sequence}-{name}{suffix}.png"
