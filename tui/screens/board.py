"""A widget whose cells are all drawn on a worker thread. The UI's thread only hands over finished rows."""

import asyncio
import time
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from rich.color import Color
from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from ..drawing.palette import BOLD, NIGHT
from ..drawing.pixels import Tile, Tiler
from ..drawing.sheet import Sheet


@lru_cache(maxsize=8192)
def _style(pair: int) -> Style:
    ink, paper = divmod(pair, BOLD)
    colours = [Color.from_rgb(*(value % BOLD).to_bytes(3)) for value in (ink, paper)]
    return Style(color=colours[0], bgcolor=colours[1], bold=ink >= BOLD or None)


def _strip(sheet: Sheet, y: int) -> Strip:
    pairs, glyphs = sheet.inks[y] * BOLD + sheet.papers[y], sheet.glyphs[y].tolist()
    edges, styles = [0, *(np.flatnonzero(np.diff(pairs)) + 1).tolist(), sheet.width], pairs.tolist()
    segments = [Segment("".join(glyphs[start:end]), _style(styles[start])) for start, end in pairwise(edges)]
    return Strip(segments, sheet.width)


def _changes(sheet: Sheet, before: Sheet) -> list[Region]:
    """In each row, the stretch that differs; and a cell more each way, for a wide letter."""
    differs = np.ones(sheet.glyphs.shape, bool)
    if before.glyphs.shape == sheet.glyphs.shape:
        differs = (
            (sheet.glyphs != before.glyphs) | (sheet.inks != before.inks) | (sheet.papers != before.papers)
        )
    rows = {y: np.flatnonzero(differs[y]).tolist() for y in np.flatnonzero(differs.any(axis=1)).tolist()}
    return [
        Region.from_corners(max(x[0] - 1, 0), y, min(x[-1] + 2, sheet.width), y + 1) for y, x in rows.items()
    ]


class Board(Widget):
    ALLOW_SELECT = False

    def __init__(self, id: str | None = None) -> None:
        super().__init__(id=id)
        self.palette = NIGHT
        self.sheet = Sheet.blank(0, 0, NIGHT)
        self.tiler: Tiler | None = None  # where the terminal has pixels
        self.tiles: list[Tile] = []
        self.wiggles = False
        self.cost_s = 0.0  # of the last drawing, in CPU time
        self._strips: dict[int, Strip] = {}
        self._wanted = asyncio.Event()
        self._drawing = False

    def drawing(self) -> Callable[[Sheet], Any]:
        """What the worker is to do. It must hold all that it needs, since the widget will move on."""
        raise NotImplementedError

    def drawn(self, result: Any) -> None:
        """Told what the drawing returned, once it is on show."""

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        """Told the name of a `Spot`, and the values under the mouse."""

    def scrolled(self, name: str, step: int) -> None:
        """Likewise; a step down is 1."""

    @property
    def busy(self) -> bool:
        return self._drawing or self._wanted.is_set()

    def redraw(self) -> None:
        """A burst of requests is drawn once."""
        self._wanted.set()

    def on_mount(self) -> None:
        self.run_worker(self._draw_when_wanted())

    def on_resize(self) -> None:
        self.redraw()

    async def _draw_when_wanted(self) -> None:
        while True:
            await self._wanted.wait()
            self._wanted.clear()
            if self.display and self.size.area:
                self._drawing = True
                job = self.drawing(), *self.size
                before, tiles = self.sheet, self.tiles
                self.sheet, strips, self.tiles, result = await asyncio.to_thread(self._draw, *job)
                self._strips |= strips
                self._drawing = False
                self.drawn(result)
                # Only the cells that changed, since writing over a picture means sending it again.
                regions = _changes(self.sheet, before)
                regions += [Region(*tile[:4]) for tile in {*tiles} ^ {*self.tiles}]
                if regions:
                    self.refresh(*regions)

    def _draw(
        self, draw: Callable[[Sheet], Any], width: int, height: int
    ) -> tuple[Sheet, dict[int, Strip], list[Tile], Any]:
        started_s = time.thread_time()
        sheet = Sheet.blank(width, height, self.palette, self.tiler is not None)
        result = draw(sheet)
        strips = {changed.y: _strip(sheet, changed.y) for changed in _changes(sheet, self.sheet)}
        tiles = self.tiler.tiles(sheet, self.wiggles) if self.tiler else []
        self.cost_s = time.thread_time() - started_s
        return sheet, strips, tiles, result

    def render_line(self, y: int) -> Strip:
        strip, blank = self._strips.get(y), _style(self.palette.paper)
        if strip is None or y >= self.sheet.height:
            return Strip.blank(self.size.width, blank)
        return (
            strip
            if strip.cell_length == self.size.width
            else strip.adjust_cell_length(self.size.width, blank)
        )

    def _under(self, event: events.MouseEvent) -> tuple[str, float, float] | None:
        for spot in reversed(self.sheet.spots):
            if event.x in spot.columns and event.y in spot.rows:
                return spot.name, *spot.value(event.x - spot.columns.start, event.y - spot.rows.start)
        return None

    def on_click(self, event: events.Click) -> None:
        if found := self._under(event):
            self.clicked(*found, event.chain > 1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        event.stop()
        if found := self._under(event):
            self.scrolled(found[0], 1)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        event.stop()
        if found := self._under(event):
            self.scrolled(found[0], -1)
