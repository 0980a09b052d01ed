"""`fieldqc export`."""

from pathlib import Path

import click

from fieldqc.deliver.export.sections import write_stacks
from fieldqc.folder import Folder
from fieldqc.log.reader import open_log

from .common import survey_argument


@click.command()
@survey_argument
@click.option("--out", required=True, type=click.Path(file_okay=False, path_type=Path), metavar="DIR")
def export(survey: Path, out: Path) -> None:
    """Write the package for the shore."""
    with open_log(Folder.of(survey).log) as log:
        for path in write_stacks(log, out):
            click.echo(path)
