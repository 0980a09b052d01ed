"""`doctor`."""

import shutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import click

from fieldqc.jobs.doctor.computer import judge_folder, judge_settings, judge_shots
from fieldqc.jobs.doctor.feeds import judge_feed
from fieldqc.jobs.doctor.listening import listen
from fieldqc.jobs.doctor.result import Result
from fieldqc.survey import Survey, load_survey

from ..drawing.glyphs import has_braille
from .common import on_a_terminal, survey_argument
from .output import echo

_COLOURS = {"ok": "green", "note": "yellow", "fault": "red"}
_LEAST_SIZE = 80, 24


@click.command()
@survey_argument
@click.option(
    "--seconds", type=click.FloatRange(0.5, 600), default=10, show_default=True, help="How long to listen."
)
def doctor(survey: Path, seconds: float) -> None:
    """Try in port what fails at sea: each feed, the clocks, the folders, the disk and the terminal.

    It changes nothing, and may run beside a recorder. The exit status is 1 if it finds a fault.
    """
    faults = 0
    for result in _results(load_survey(survey), seconds):
        faults += result.state == "fault"
        echo(f"{result.state.upper():6}", nl=False, fg=_COLOURS[result.state], bold=True)
        echo(f"{result.topic}: {result.text}")
        for detail in result.details:
            echo(f"        {detail}")
    echo(f"Faults to repair: {faults}." if faults else "No fault was found.")
    sys.exit(1 if faults else 0)


def _results(survey: Survey, seconds: float) -> Iterator[Result]:
    yield judge_settings(survey)
    yield from judge_folder(survey.folder.path)
    yield _terminal()
    yield from judge_shots(survey, time.time())
    if survey.feed:
        echo(f"Listening to the feeds for {seconds:g} s.", err=True)
    for heard in listen(survey, seconds):
        yield from judge_feed(heard, seconds)


def _terminal() -> Result:
    if not on_a_terminal():
        return Result("note", "terminal", "This is no terminal, so the screens were not tried.")
    columns, rows = shutil.get_terminal_size()
    size = f"{columns} by {rows}"
    if columns < _LEAST_SIZE[0] or rows < _LEAST_SIZE[1]:
        return Result("fault", "terminal", "{}; the screens need {} by {}.".format(size, *_LEAST_SIZE))
    if not has_braille():
        return Result(
            "note", "terminal", f"{size}, with plain glyphs. FIELDQC_GLYPHS=full draws finer lines."
        )
    sample = "If ⡠⠔⠊⠉⠑⠢⢄ is not an arch of dots, set FIELDQC_GLYPHS=plain."
    return Result("ok", "terminal", f"{size}. {sample}")
