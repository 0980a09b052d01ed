"""A survey file while it is being written, with what was guessed and what is still needed."""

import json
import textwrap
from dataclasses import dataclass, field

_WIDTH = 100


@dataclass
class Sheet:
    lines: list[str] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    needed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    _table: str = ""
    _live: bool = True

    @property
    def text(self) -> str:
        return "\n".join(self.lines) + "\n"

    def comment(self, text: str) -> None:
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        self.lines += textwrap.wrap(printable, _WIDTH, initial_indent="# ", subsequent_indent="# ")

    def table(self, heading: str, about: str = "", live: bool = True) -> None:
        """One that is not `live` is written as comments, with all its keys."""
        self.lines.append("")
        self.comment(about)
        self.lines.append(heading if live else f"# {heading}")
        self._table, self._live = heading, live

    def key(self, name: str, value: object, remark: str = "", live: bool = True) -> None:
        prefix = "" if live and self._live else "# "
        self.lines.append(f"{prefix}{_assignment(name, value)}" + (f"  # {remark}" if remark else ""))

    def guess(self, name: str, value: object, how: str) -> None:
        self.key(name, value, f"guessed: {how}")
        self.guessed.append(f"{self._table} {_assignment(name, value)}: {how}")

    def need(self, name: str, value: object, what: str, live: bool = False) -> None:
        """`value` is an example or, if `live`, a stand-in without which the file would not load."""
        self.key(name, value, f"NEEDED: {what}", live)
        self.needed.append(f"{self._table} {name}: {what}")


def _assignment(name: str, value: object) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        tables = (", ".join(_assignment(*pair) for pair in table.items()) for table in value)
        return f"{name} = [{', '.join(f'{{ {table} }}' for table in tables)}]"
    # JSON's numbers, strings and lists are TOML's too.
    return f"{name} = {json.dumps(value, ensure_ascii=False)}".replace("\x7f", "\\u007f")
