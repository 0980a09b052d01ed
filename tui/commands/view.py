"""`view`."""

from pathlib import Path

import click

from fieldqc.errors import InputError
from fieldqc.folder import Folder

from .common import on_a_terminal, survey_argument


@click.command()
@survey_argument
@click.option("--read-only", is_flag=True, help="Take no entries, and write nothing: for a visitor.")
def view(survey: Path, read_only: bool) -> None:
    """Watch a survey on screen, during or after a run. Any number of views may watch at once.

    Keys 1 to 8 change the screen, and ? lists the others.
    """
    folder = Folder.of(survey)
    if not on_a_terminal():
        raise InputError(
            "The screens need a terminal (over SSH, `ssh -t`). `fieldqc status` prints to a pipe."
        )
    from ..app import watch

    watch(folder, "view", read_only)
