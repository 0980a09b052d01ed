"""What several commands share."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])
Key = TypeVar("Key", int, float)

PATH, FOLDER = click.Path(path_type=Path), click.Path(path_type=Path, file_okay=False)
survey_argument = click.argument("survey", type=PATH)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
line_option = click.option("--line", metavar="NAME", help="Only this line.")
sequence_option = click.option("--sequence", type=int, metavar="N", help="Only this sequence.")
source_option = click.option("--source", metavar="NAME", help="Only this source, by name or number.")
streamer_option = click.option("--streamer", metavar="NAME", help="Only this streamer, by name or number.")
no_figures_option = click.option("--no-figures", is_flag=True, help="Draw nothing.")


def out_option(default: str, beside: str = "the survey file") -> Callable[[Command], Command]:
    where = f"Where to write; by default, `{default}` beside {beside}."
    return click.option("--out", type=FOLDER, metavar="DIR", help=where)


def pairs_of(texts: Sequence[str], key: type[Key], form: str) -> list[tuple[Key, float]]:
    """The two numbers of each `--pick`."""
    try:
        return [(key(first), float(second)) for first, _, second in (text.partition(":") for text in texts)]
    except ValueError:
        raise click.BadParameter(f"write {form}", param_hint="--pick") from None


def on_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stdout.isatty()
