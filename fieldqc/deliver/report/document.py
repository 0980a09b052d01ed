"""What a report says, apart from how it is set. Every text is plain, and may be a user's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from fieldqc.words import NONE, column, number

Tone = Literal["plain", "good", "warn", "bad", "muted"]

# For each tone, its ink and its ground.
COLOURS: dict[Tone, tuple[str, str]] = {
    "plain": ("#1b2733", "#eef2f6"),
    "good": ("#00694d", "#e0f3ec"),
    "warn": ("#855600", "#fdf1d6"),
    "bad": ("#b02a00", "#fce4db"),
    "muted": ("#66727e", "#eef2f6"),
}
ACCENT, RULE = "#0b4f7c", "#d3dae1"


class Text(NamedTuple):
    """A paragraph, or a table's cell."""

    text: str
    tone: Tone = "plain"


class Tile(NamedTuple):
    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"


class Tiles(NamedTuple):
    """The answers that a reader wants first, side by side."""

    tiles: Sequence[Tile]


class Facts(NamedTuple):
    """Names and their values, in two columns."""

    pairs: Sequence[tuple[str, str]]


Cell = str | Text | float | None
Row = Sequence[Cell]


def _cell(value: Cell, layout: str) -> Text:
    if isinstance(value, Text):
        return value
    return Text(value if isinstance(value, str) else number(value, layout))


class Table:
    def __init__(self, heads: str, rows: Sequence[Row], sentence: str = "", total: bool = False) -> None:
        """`heads` are parted by `|`, and each is as `words.column` reads it. None is shown as a dash.

        `sentence` is a row as the text version words it; with `total`, the last row sums the others.
        A column with no value in it is left out, and so are cells beyond the last heading.
        """
        named, right, layouts = zip(*map(column, heads.split("|")), strict=True)
        cells = [list(map(_cell, row, layouts)) for row in rows]
        kept = [k for k in range(len(named)) if any(row[k].text not in ("", NONE) for row in cells)]
        self.heads = [named[k] for k in kept]
        self.right = [right[k] for k in kept]
        self.rows = [[row[k] for k in kept] for row in cells if kept]
        self.sentences = [sentence.format(*(cell.text for cell in row)) for row in cells if sentence]
        self.total = total

    def __repr__(self) -> str:
        return f"Table({self.heads}, {self.rows})"


@dataclass(frozen=True)
class Picture:
    title: str  # for a reader who cannot see it; the picture bears its own
    data: bytes = field(repr=False)
    kind: Literal["png", "jpeg"]
    aspect: float  # height over width
    share: float = 1.0  # of the width that there is


class Beside(NamedTuple):
    """Short tables, with a picture at their right."""

    tables: Sequence[Table]
    picture: Picture


class Signatures(NamedTuple):
    roles: Sequence[str]


Block = Text | Tiles | Facts | Table | Picture | Beside | Signatures


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]
    brief: bool = False  # it goes into the text version too


@dataclass(frozen=True)
class Document:
    name: str  # of its files
    title: str
    survey: str
    about: str  # the vessel, the client and the time covered
    sections: Sequence[Section]
    standing: Sequence[tuple[str, str]] = ()  # what a later issue names if it changes, besides the tiles
    revision: int = 0
    issued: str = ""

    @property
    def issue(self) -> str:
        return f"Revision {self.revision}, issued {self.issued}"

    def pictures(self) -> Iterator[Picture]:
        for section in self.sections:
            for block in section.blocks:
                if isinstance(block, Picture | Beside):
                    yield block.picture if isinstance(block, Beside) else block


def with_data(*sections: Section) -> list[Section]:
    """Without tables that have no rows, and then without sections that hold nothing."""
    kept = (s._replace(blocks=[b for b in s.blocks if not isinstance(b, Table) or b.rows]) for s in sections)
    return [section for section in kept if section.blocks]
