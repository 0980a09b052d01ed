"""Meters, lists and tables."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from fieldqc.arrays import Floats

from .palette import BOLD, Palette
from .sheet import Sheet, Span, length

Item = TypeVar("Item")

_SIGNS = {
    "accept": "✓",
    "pass": "✓",
    "review": "▲",
    "warning": "▲",
    "reshoot": "✖",
    "alarm": "✖",
    "over": "✖",
}


def sign(palette: Palette, word: str | None) -> Span:
    """A shape for each state, so that none relies on colour."""
    return f"{_SIGNS.get(word or '', '·')} ", palette.of(word)


def meter(palette: Palette, share: float, width: int, ink: int) -> list[Span]:
    full = max(round(min(share, 1) * width), share > 0)
    return [("━" * full, ink), ("─" * (width - full), palette.rule)]


def bars(sheet: Sheet, shares: Floats, ink: int) -> None:
    """A bar for each column, from 0 to the sheet's height."""
    eighths = np.ceil(np.nan_to_num(shares) * 8 * sheet.height) - 8 * np.arange(sheet.height)[::-1, None]
    sheet.glyphs[:], sheet.inks[:] = np.array(list(" ▁▂▃▄▅▆▇█"))[eighths.clip(0, 8).astype(int)], ink


def listed(
    sheet: Sheet, name: str, items: Sequence[Item], cursor: int | None
) -> Iterator[tuple[Sheet, Item]]:
    """A row for each item on the cursor's page. The mouse is answered with an item's index, as y."""
    if not sheet.height:
        return
    top = (cursor or 0) // sheet.height * sheet.height
    sheet.answer(name, lambda x, y: (x, top + y))
    for y, item in enumerate(items[top : top + sheet.height]):
        row = sheet.part(0, y, height=1)
        if top + y == cursor:
            row.fill(sheet.palette.raised)
            row.write(0, 0, ("▌", sheet.palette.accent))
        yield row.inset(1), item


def table(sheet: Sheet, heads: Sequence[str], rows: Sequence[Sequence[Span]], left: int = 0) -> None:
    """The first `left` columns are ranged left. Columns that do not fit are left off the end."""
    cells = [[(head, sheet.palette.dim) for head in heads], *rows][: sheet.height]
    x = 0
    for n, column in enumerate(zip(*cells, strict=True)):
        width = max(length([cell]) for cell in column)
        if x + width > sheet.width and n >= left:
            return
        for y, cell in enumerate(column):
            sheet.write(x if n < left else x + width - length([cell]), y, cell)
        x += width + 2


def facts(sheet: Sheet, pairs: Sequence[tuple[str, str | None]], top: int = 0) -> None:
    """Names at the left and values at the right. None is not measured."""
    ink = sheet.palette
    for y, (name, value) in enumerate(pairs, top):
        end = sheet.write_right(y, ("not measured", ink.dim) if value is None else (value, ink.text | BOLD))
        sheet.part(0, y, end - 1).write(0, 0, (name, ink.dim))


def figure(value: float | None, unit: str = "", places: int = 0, signed: bool = False) -> str | None:
    if value is None or value != value:
        return None
    return f"{value:{'+' * signed}z.{places}f}{'' if unit in ('', '°', '%') else ' '}{unit}"
