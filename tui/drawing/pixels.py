"""A sheet's pictures at the terminal's full resolution, ready to be laid over their cells."""

import zlib
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from fieldqc.watch.traces import NOTHING

from .graphics import Graphics, Indexed, kitty, sixel
from .palette import BOLD, LEVELS
from .plot import BRAILLE, DOT_BITS
from .sheet import Picture, Sheet

_LARGEST = 1000  # pixels a side: xterm cuts off a larger sixel
_MOST_INKS = 4


class Tile(NamedTuple):
    left: int  # in cells
    top: int
    width: int
    height: int
    number: int
    codes: str  # draw it at the cursor


def _with_marks(picture: Picture, graphics: Graphics, wiggles: bool) -> tuple[Indexed, list[int]]:
    """Dots and cursors that were put over the picture are drawn into it, and text shows through it."""
    area, (across, down) = picture.area, graphics.cell
    count = min(LEVELS, (graphics.colours - _MOST_INKS - 2) | 1)
    colours = [picture.colours[n] for n in np.linspace(0, LEVELS - 1, count).round().astype(int)]
    lookup = (1 + np.rint((np.arange(256) - 1).clip(0) * (count - 1) / 254)).astype(np.uint8)
    lookup[NOTHING] = 0
    image = lookup[picture.levels(area.width * across, area.height * down, wiggles)]
    dots = {glyph: bits for bits, glyph in enumerate(BRAILLE.tolist())}
    for row, column in np.argwhere((area.glyphs != picture.glyphs) | (area.inks != picture.inks)).tolist():
        cell = image[row * down : (row + 1) * down, column * across : (column + 1) * across]
        glyph, ink = str(area.glyphs[row, column]), int(area.inks[row, column]) % BOLD
        if ink not in colours[count:] and len(colours) < count + _MOST_INKS:
            colours.append(ink)
        pen = colours.index(ink, count) + 1 if ink in colours[count:] else len(colours)
        if glyph in dots:
            for y, x in np.argwhere(DOT_BITS & dots[glyph]).tolist():
                top, left = (2 * y + 1) * down // 8, x * across // 2
                cell[max(top - 1, 0) : top + 1, left : left + across // 2] = pen
        elif glyph == "┊":
            cell[: down // 2, across // 2] = pen
        else:
            cell[:] = 0
    return image, colours


class Tiler:
    """Keeps the last drawing's tiles, since most drawings change no picture."""

    def __init__(self, graphics: Graphics) -> None:
        self._graphics = graphics
        self._kept: dict[Hashable, list[Tile]] = {}

    def tiles(self, sheet: Sheet, wiggles: bool) -> list[Tile]:
        kept: dict[Hashable, list[Tile]] = {}
        for picture in sheet.pictures:
            area = picture.area
            marks = zlib.crc32(area.glyphs.tobytes() + area.inks.tobytes())
            key = picture.subject, picture.colours, area.left, area.top, area.glyphs.shape, marks, wiggles
            kept[key] = self._kept.get(key) or self._cut(picture, wiggles)
        self._kept = kept
        return [tile for tiles in kept.values() for tile in tiles]

    def _cut(self, picture: Picture, wiggles: bool) -> list[Tile]:
        area, (across, down), tiles = picture.area, self._graphics.cell, []
        image, colours = _with_marks(picture, self._graphics, wiggles)
        columns, rows = _LARGEST // across, _LARGEST // down
        for y in range(0, area.height, rows):
            for x in range(0, area.width, columns):
                part = image[y * down : (y + rows) * down, x * across : (x + columns) * across]
                left, top = area.left + x, area.top + y
                number = 1 + left + 4096 * top
                is_sixel = self._graphics.protocol == "sixel"
                codes = sixel(part, colours) if is_sixel else kitty(part, colours, number)
                tiles.append(Tile(left, top, part.shape[1] // across, len(part) // down, number, codes))
        return tiles
