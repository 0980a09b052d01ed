"""`relief`."""

from pathlib import Path

import click

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.watch.duty import sign_on
from fieldqc.watch.entries import entry_time_ms
from fieldqc.watch.relief import watch_summary

from .common import survey_argument
from .output import echo


@click.command()
@survey_argument
@click.option("--sign-on", "name", metavar="NAME", help="Then take the watch; entries are signed with NAME.")
@click.option(
    "--hours", type=click.IntRange(1, 10_000), help="Look back this far, and not to the last sign-on."
)
def relief(survey: Path, name: str | None, hours: int | None) -> None:
    """Sum up the watch for the relief: what was shot, what is open, and what changed."""
    folder = Folder.of(survey)
    try:
        summary = watch_summary(folder, hours)
    except InputError as error:
        if name is None:
            raise
        echo(error, err=True)  # the first watch begins before there is a log
    else:
        echo(summary.title, bold=True)
        for heading, lines in summary.parts.items():
            echo(f"\n{heading}", bold=True)
            echo("\n".join(f"  {line}" for line in lines))
    if name is not None:
        echo(f"\n{sign_on(folder, name, entry_time_ms(folder))}")
