"""What several commands share."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from rich.table import Table

survey_argument = click.argument("survey", type=click.Path(path_type=Path))


def plain_table(*headings: str, right: tuple[str, ...] = ()) -> "Table":
    from rich.table import Table

    table = Table(box=None, pad_edge=False, header_style="bold")
    for heading in headings:
        table.add_column(heading, justify="right" if heading in right else "left", overflow="fold")
    return table


def on_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()
