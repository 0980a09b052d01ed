"""What the commands print. A name or a note is a user's text, and its control codes never get out."""

import sys
from typing import TYPE_CHECKING, Any

import click

from fieldqc.formats.text import printable

if TYPE_CHECKING:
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
