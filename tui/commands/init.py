"""`fieldqc init`."""

import shutil
import textwrap
from pathlib import Path

import click

from .common import PATH, on_a_terminal
from .output import echo


@click.command()
@click.argument("directory", metavar="[DIR]", default=".", type=PATH)
def init(directory: Path) -> None:
    """Write a commented DIR/survey.toml from the logs and shot files that lie in DIR.

    It says what it guessed and what it still needs, and never replaces a survey file.
    """
    from fieldqc.jobs.init.survey_file import write_survey_file

    sheet = write_survey_file(directory)
    width = shutil.get_terminal_size().columns - 1 if on_a_terminal() else 1000
    echo(
        f"Wrote {directory / 'survey.toml'}"
        + ("." if sheet.guessed else " as a template: no data was found.")
    )
    for title, entries in (
        ("Guessed", sheet.guessed),
        ("Left out", sheet.left_out),
        ("Still needed", sheet.needed),
    ):
        if entries:
            echo(f"\n{title}", bold=True)
        for entry in entries:
            echo(textwrap.fill(entry, width, initial_indent="  ", subsequent_indent="      "))
    echo(
        f"\nEdit the file, then `fieldqc run {directory}` records, or `fieldqc process {directory}` replays."
    )
