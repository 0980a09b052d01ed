"""A rectangle of cells to write on. Text is only ever text: nothing here knows markup."""

import textwrap
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from rich.cells import cell_len

from .palette import BOLD, Palette, Ramp

Span = tuple[str, int]  # text, and its colour


@dataclass(frozen=True)
class Spot:
    """A place that answers the mouse. `value` turns a cell of it into what that cell stands for."""

    name: str
    columns: range
    rows: range
    value: Callable[[int, int], tuple[float, float]]


def _cells(text: str) -> list[str]:
    """A wide letter is followed by an empty cell; control characters become spaces."""
    if text.isascii() and text.isprintable():
        return list(text)
    cells: list[str] = []
    for letter in text:
        if unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp"):
            cells.append(" ")
        elif size := cell_len(letter):
            cells += [letter, ""][:size]
        elif cells and unicodedata.category(letter)[0] == "M" and letter not in "\ufe0e\ufe0f":
            cells[-1 if cells[-1] else -2] += letter
    return cells


def printable(text: str) -> str:
    """For text that a Textual widget will show: it keeps its lines, and no other control character."""
    return "\n".join("".join(_cells(line)) for line in text.splitlines())


def length(spans: Iterable[Span]) -> int:
    return sum(len(_cells(text)) for text, _ in spans)


def wrapped(text: str, width: int, most: int = 99) -> list[str]:
    return textwrap.wrap(text, max(width, 4), max_lines=max(most, 1), placeholder=" …")


def _edges(whole: int, sizes: Sequence[float]) -> list[tuple[int, int]]:
    spare = max(whole - sum(size for size in sizes if isinstance(size, int)), 0)
    shares = sum(size for size in sizes if not isinstance(size, int))
    lengths = [size if isinstance(size, int) else spare * size / (shares or 1) for size in sizes]
    return list(pairwise([0, *np.cumsum(lengths).round().astype(int).tolist()]))


@dataclass(frozen=True)
class Picture:
    """Cells that a terminal with pixels can show better."""

    area: "Sheet"
    glyphs: NDArray[np.str_]  # as the coarse picture left them; what differs later is a mark on top of it
    inks: NDArray[np.int64]
    subject: Hashable  # differs whenever the pixels would
    edges: tuple[float, float, float, float]  # left, right, top and bottom, on its axes
    colours: Ramp
    levels: Callable[[int, int, bool], NDArray[np.uint8]]  # for a width, a height, and whether as wiggles


@dataclass(frozen=True)
class Sheet:
    """Parts of a sheet share its cells."""

    glyphs: NDArray[np.str_]
    inks: NDArray[np.int64]
    papers: NDArray[np.int64]
    palette: Palette
    spots: list[Spot]
    pictures: list[Picture]
    has_pixels: bool = False
    left: int = 0
    top: int = 0

    @classmethod
    def blank(cls, width: int, height: int, palette: Palette, has_pixels: bool = False) -> "Sheet":
        shape = height, width
        colours = (np.full(shape, colour, np.int64) for colour in (palette.text, palette.paper))
        return cls(np.full(shape, " ", "<U3"), next(colours), next(colours), palette, [], [], has_pixels)

    @property
    def width(self) -> int:
        return int(self.glyphs.shape[1])

    @property
    def height(self) -> int:
        return int(self.glyphs.shape[0])

    def part(self, x: int, y: int, width: int = 9999, height: int = 9999) -> "Sheet":
        x, y = max(x, 0), max(y, 0)
        at = slice(y, y + max(height, 0)), slice(x, x + max(width, 0))
        cells = self.glyphs[at], self.inks[at], self.papers[at]
        return Sheet(
            *cells, self.palette, self.spots, self.pictures, self.has_pixels, self.left + x, self.top + y
        )

    def inset(self, x: int, y: int = 0) -> "Sheet":
        return self.part(x, y, self.width - 2 * x, self.height - 2 * y)

    def rows(self, *sizes: float) -> list["Sheet"]:
        """An int is so many cells; floats share the rest."""
        return [self.part(0, start, height=end - start) for start, end in _edges(self.height, sizes)]

    def columns(self, *sizes: float) -> list["Sheet"]:
        return [self.part(start, 0, end - start) for start, end in _edges(self.width, sizes)]

    def fill(self, paper: int, glyph: str = " ", ink: int | None = None) -> None:
        self.glyphs[:], self.papers[:] = glyph, paper
        if ink is not None:
            self.inks[:] = ink

    def write(self, x: int, y: int, *spans: Span, paper: int | None = None) -> int:
        """What does not fit ends in an ellipsis. Returns the column after the text."""
        if not 0 <= y < self.height or x < 0:
            return x
        for text, ink in spans:
            cells = _cells(text)
            if cut := len(cells) > (room := self.width - x):
                split = room > 1 and cells[room - 1] == ""
                cells = [*cells[: room - 1 - split], *" " * split, "…"] if room > 0 and text.strip() else []
            at = y, slice(x, x + len(cells))
            self.glyphs[at], self.inks[at] = cells, ink
            if paper is not None:
                self.papers[at] = paper
            x += len(cells)
            if cut:
                break
        return x

    def write_right(self, y: int, *spans: Span, end: int | None = None, paper: int | None = None) -> int:
        """Returns the column where the text starts."""
        x = max((self.width if end is None else end) - length(spans), 0)
        self.write(x, y, *spans, paper=paper)
        return x

    def write_centred(self, y: int, *spans: Span) -> None:
        self.write(max((self.width - length(spans)) // 2, 0), y, *spans)

    def paragraph(self, y: int, text: str, ink: int, most: int = 99) -> int:
        """Returns the row after it."""
        lines = wrapped(text, self.width, min(most, self.height - y))
        for n, line in enumerate(lines):
            self.write(0, y + n, (line, ink))
        return y + len(lines)

    def explain(self, why: str) -> None:
        """Say, in the middle, why there is nothing else to see."""
        width = min(self.width - 2, 76)
        lines = [line for part in why.splitlines() for line in wrapped(part, width, self.height)]
        for y, line in enumerate(lines, max((self.height - len(lines)) // 2, 0)):
            self.write_centred(y, (line, self.palette.dim))

    def box(self, title: str, note: str = "", legend: Sequence[Span] = (), ink: int | None = None) -> "Sheet":
        """Rule a frame round the edge, and give what is inside. The legend comes before the note."""
        if self.width < 4 or self.height < 2:
            return self.part(0, 0, 0, 0)
        self.fill(self.palette.paper, " ", self.palette.rule if ink is None else ink)
        self.glyphs[[0, -1]], self.glyphs[:, [0, -1]] = "─", "│"
        self.glyphs[[0, 0, -1, -1], [0, -1, 0, -1]] = list("╭╮╰╯")
        edge, heading = self.part(1, 0, self.width - 2, 1), (f" {title} ", self.palette.text | BOLD)
        end = edge.width
        if legend and length([heading, *legend]) + 2 <= end:
            end = edge.write_right(0, (" ", 0), *legend, (" ", 0))
        x = edge.write(0, 0, heading) if title else 0
        if note and x + cell_len(note) < end:
            edge.write(x, 0, (f"{note} ", self.palette.dim))
        return self.inset(1, 1)

    def answer(
        self, name: str, value: Callable[[int, int], tuple[float, float]] = lambda x, y: (x, y)
    ) -> None:
        columns, rows = range(self.left, self.left + self.width), range(self.top, self.top + self.height)
        self.spots.append(Spot(name, columns, rows, value))
