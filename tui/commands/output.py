"""What the commands print. A name or a note is a user's text, and its control codes never get out."""

import json
import sys
from collections.abc import Iterable, Sequence
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldqc.formats.text import printable
from fieldqc.words import column

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from rich.console import Console


def echo(text: object = "", *, err: bool = False, nl: bool = True, **style: Any) -> None:
    """`style` is as for `click.style`."""
    plain = printable(str(text))
    echo_own(click.style(plain, **style) if style else plain, err=err, nl=nl)


def echo_own(text: str, *, err: bool = False, nl: bool = True) -> None:
    """With its control codes, so only for text that has nothing of a user's in it."""
    click.echo(text, err=err, nl=nl)


def console(stderr: bool = False) -> "Console":
    """Users' text is never read as markup, and a pipe gets long lines whole."""
    from .safe_console import SafeConsole

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 160
    return SafeConsole(markup=False, emoji=False, highlight=False, width=width, stderr=stderr)


def echo_json(answer: object) -> None:
    echo(json.dumps(answer, indent=2))


def print_table(
    columns: str | Sequence[str], rows: Iterable[Sequence[Any]], title: str = "", indent: int = 0
) -> None:
    """Columns are written as `name|>count|>depth m:.1f`. `>` sets one right; a format follows the colon.

    None is printed as a dash. A table with a title stands apart, and one with no rows is not printed.
    """
    from rich.padding import Padding
    from rich.table import Table

    table, layouts = Table(box=None, pad_edge=False, header_style="bold"), []
    for heading, right, layout in map(column, columns.split("|") if isinstance(columns, str) else columns):
        table.add_column(heading, justify="right" if right else "left", overflow="fold")
        layouts.append(layout)
    for row in rows:
        table.add_row(*map(_cell, row, layouts))
    if table.rows:
        if title:
            echo(title, bold=True)
        console().print(Padding(table, (0, 0, int(bool(title)), indent), expand=False))


def _cell(value: Any, layout: str) -> Any:
    return "-" if value is None else format(value, layout) if isinstance(value, Real) else value


def save_figure(figure: "Figure", path: Path) -> None:
    from fieldqc.deliver.figures.canvas import save

    save(figure, path)
    echo(f"Drew {path}")
