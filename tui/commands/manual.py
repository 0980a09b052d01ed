"""`manual`."""

import re
import shutil
from collections.abc import Sequence
from difflib import get_close_matches

import click
from rich.console import RenderableType
from rich.text import Text

from fieldqc import manual as book
from fieldqc.errors import InputError

from ..drawing.markdown import ManualText
from .common import on_a_terminal
from .output import console, echo, echo_own

_WIDEST = 110  # letters; a longer line is hard to follow


@click.command()
@click.argument("words", metavar="[PAGE|ALARM|WORDS]...", nargs=-1)
@click.option("--search", is_flag=True, help="Search for the words, even if they name a page or an alarm.")
def manual(words: tuple[str, ...], search: bool) -> None:
    """Read the manual. It needs no internet.

    With no words, it lists the pages. Give a page (watch), an alarm (dead_channel), an example file
    (streamer.toml), or any words to search for.
    """
    asked = " ".join(words).strip()
    if not search and (file := book.example(asked)):
        echo(file.read_text(encoding="utf-8"), nl=False)
    elif found := [] if search and asked else book.named(asked or "contents"):
        _page([ManualText(section) for section in found])
    elif hits := book.search(asked):
        _page([_hit(hit, asked.split()) for hit in hits])
    else:
        raise InputError(f"The manual has nothing on “{asked}”. {_suggestion(asked)}")


def _hit(hit: book.Hit, words: Sequence[str]) -> RenderableType:
    excerpt = Text(hit.excerpt)
    excerpt.highlight_words(words, "reverse", case_sensitive=False)
    where = Text(f"fieldqc manual {hit.section.name}", "dim")
    return Text("\n").join([Text(hit.title, "bold"), excerpt, where])


def _suggestion(asked: str) -> str:
    text = " ".join(book.sections(path)[0].text for path in book.pages())
    known = set(re.findall(r"[a-z_]{3,}", text.casefold()))
    if (near := get_close_matches(asked.casefold(), known, 1, 0.8)) and near != [asked.casefold()]:
        return f"Did you mean “{near[0]}”?"
    return "Try fewer words. `fieldqc manual` lists the pages."


def _page(parts: Sequence[RenderableType]) -> None:
    out = console()
    out.width = min(out.width, _WIDEST)
    with out.capture() as captured:
        for n, part in enumerate(parts):
            out.line(bool(n))
            out.print(part)
    text = re.sub(r"(?m) +$", "", captured.get())
    if on_a_terminal() and text.count("\n") >= shutil.get_terminal_size().lines:
        click.echo_via_pager(text)
    else:
        echo_own(text, nl=False)
