"""The commands and queries that the manual shows."""

import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import click
from markdown_it import MarkdownIt

from fieldqc_tui import cli

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_OTHER_PROGRAMS = (
    r"(make|pip|py|python|pytest|systemctl|netsh|ufw|firewall-cmd|xterm|sha256sum|ogrinfo)\s|\.(ci|venv)"
)


class Shown(NamedTuple):
    page: str
    kind: (
        str  # "command", "mention" (in a sentence or a table, where it may be only a name), "sql" or "other"
    )
    text: str


def shown() -> Iterator[Shown]:
    """In the order in which a reader meets them."""
    for page in PAGES:
        name = page.relative_to(ROOT).as_posix()
        for token in MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8")):
            if token.info == "sql":
                yield Shown(name, "sql", " ".join(token.content.split()))
            elif token.info in ("powershell", "ini", "python"):
                yield Shown(name, "other", f"the {token.info} block")
            elif token.type in ("fence", "code_block") and not token.info:
                for line in token.content.splitlines():
                    yield from _sorted(name, re.sub(r"^\$ |\s+#\s.*", "", line), "command")
            for child in token.children or ():
                if child.type == "code_inline":
                    yield from _sorted(name, child.content, "mention")


def _sorted(page: str, text: str, kind: str) -> Iterator[Shown]:
    if text.startswith("fieldqc "):
        yield Shown(page, kind, text)
    elif re.match(_OTHER_PROGRAMS, text):
        yield Shown(page, "other", text)


def arguments(text: str) -> list[str]:
    return shlex.split(text.partition(" > ")[0])[1:]


def is_whole(text: str) -> bool:
    """False if it only names a command or an option. Raises click's error if there is no such thing."""
    name, *rest = arguments(text)
    if (command := cli.fieldqc.get_command(click.Context(cli.fieldqc), name)) is None:
        raise click.UsageError(f"there is no command {name}")
    try:
        command.make_context(name, rest)
    except (click.MissingParameter, click.BadOptionUsage):
        return False
    return True
