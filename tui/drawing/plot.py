"""Axes in a frame: lines in braille dots, and images in blocks."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from fieldqc.arrays import Floats, counting
from fieldqc.times import MINUTE_MS, clock
from fieldqc.watch.traces import Levels, Window

from .palette import BOLD, LEVELS, Ramp
from .sheet import Picture, Sheet, Span, length

SLICES = 8  # of an image, down a cell
_LOWER_BLOCKS = np.array(list("▇▆▅▄▃▂▁"))
BRAILLE = np.array([chr(0x2800 + bits) for bits in range(256)])
DOT_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]], np.uint8)


@dataclass(frozen=True)
class Axis:
    start: float  # at the left, or at the top
    end: float
    label: str = ""
    whole: bool = False  # its ticks are whole numbers

    @classmethod
    def over(cls, values: ArrayLike, label: str, least: float, *, down: bool = False) -> "Axis":
        """Upright, round these values. `least` keeps a steady quantity from being drawn as a wild one."""
        known = np.asarray(values, float)
        known = known[np.isfinite(known)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
        middle, half = (low + high) / 2, 0.55 * max(high - low, least)
        return cls(middle - half, middle + half, label) if down else cls(middle + half, middle - half, label)

    def share(self, values: ArrayLike) -> Floats:
        return np.asarray((np.asarray(values, float) - self.start) / ((self.end - self.start) or 1.0))

    def at(self, share: float) -> float:
        return self.start + share * (self.end - self.start)

    def edges(self, count: int) -> Floats:
        return np.linspace(self.start, self.end, count + 1)

    def ticks(self, most: float) -> list[tuple[float, str]]:
        """Round values, and at least two where that many fit."""
        low, high = sorted((self.start, self.end))
        rough = max((high - low) / max(most, 1.5), 1 if self.whole else 1e-6)
        power = 10.0 ** math.floor(math.log10(rough))
        steps = [power * factor for factor in (1, 2, 5, 10)]
        step = next(step for step in steps if step >= rough * 0.999)
        if math.floor(high / step) <= math.ceil(low / step) and step > steps[0]:
            step = steps[steps.index(step) - 1]
        places = max(-math.floor(math.log10(step) + 1e-9), 0)
        counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        return [(n * step, f"{n * step:.{places}f}") for n in counts]


class ClockAxis(Axis):
    """Of `t_ms`."""

    def ticks(self, most: float) -> list[tuple[float, str]]:
        rough = (self.end - self.start) / MINUTE_MS / max(most, 1.5)
        step = MINUTE_MS * next((n for n in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360) if n >= rough), 720)
        counts = range(math.ceil(self.start / step), math.floor(self.end / step) + 1)
        return [(n * step, clock(n * step)[:5]) for n in counts]


@dataclass(frozen=True)
class NamedAxis(Axis):
    """Of things side by side, counted from 0."""

    names: Sequence[str] = ()

    def ticks(self, most: float) -> list[tuple[float, str]]:
        step = math.ceil(len(self.names) / max(most, 1.5))
        return [(n, self.names[n]) for n in range(0, len(self.names), step)]


def scale(colours: Ramp, low: str, high: str, ink: int, cells: int = 6) -> list[Span]:
    """A colour bar, for a frame's legend."""
    shown = np.linspace(0, LEVELS - 1, cells).round().astype(int)
    return [(f"{low} " if low else "", ink), *(("■", colours[level]) for level in shown), (f" {high}", ink)]


class Plot:
    """The x axis is written into the frame's lower edge, and the y axis's label follows the title."""

    def __init__(
        self,
        sheet: Sheet,
        title: str,
        x: Axis,
        y: Axis,
        legend: Sequence[Span] = (),
        gutter: int | None = None,
        name: str = "",
    ) -> None:
        self.x, self.y, self.palette = x, y, sheet.palette
        inside = sheet.box(title, y.label, legend)
        ticks = y.ticks(inside.height / (2 + inside.height / 20))
        gutter = max((len(text) for _, text in ticks), default=0) + 1 if gutter is None else gutter
        self.area = inside.part(gutter, 0)
        self._dots = np.zeros(self.area.glyphs.shape, np.uint8)
        for value, text in ticks if gutter else ():
            if (row := self.row(value)) is not None:
                inside.write_right(row, (text, self.palette.dim), end=gutter - 1)
        if inside.height:
            self._label_x(sheet.part(0, sheet.height - 1, sheet.width - 1), gutter + 1)
        if name:
            width, height = self.area.width, self.area.height
            self.area.answer(name, lambda i, j: (x.at((i + 0.5) / width), y.at((j + 0.5) / height)))

    def _label_x(self, edge: Sheet, left: int) -> None:
        dim, free = self.palette.dim, 1
        end = edge.write_right(0, (f" {self.x.label} ", dim)) if self.x.label else edge.width
        longest = max((len(text) for _, text in self.x.ticks(8)), default=1)
        for value, text in self.x.ticks(self.area.width / (longest + (2 + edge.width / 25))):
            column = self.column(value)
            if column is not None and free <= left + column < end - len(text):
                free = edge.write(left + column, 0, ("┴", self.palette.rule), (text, dim)) + 1

    def column(self, x: float) -> int | None:
        return _cell(float(self.x.share(x)), self.area.width)

    def row(self, y: float) -> int | None:
        return _cell(float(self.y.share(y)), self.area.height)

    @property
    def pixels(self) -> tuple[Floats, Floats]:
        """The edges of an image's columns and of its slices."""
        return self.x.edges(self.area.width), self.y.edges(self.area.height * SLICES)

    def image(self, values: Floats, colours: Ramp) -> None:
        """`values` is (columns, slices), from 0 to 1, and NaN where there is nothing.

        A cell has two colours. They meet at whichever eighth of its height fits best, so that a
        dipping reflector is drawn as a slope and not as stairs.
        """
        area = self.area
        if not area.glyphs.size:
            return
        cells = np.nan_to_num(values.clip(0, 1), nan=-10).reshape(area.width, area.height, SLICES)
        sums, count = np.cumsum(cells.swapaxes(0, 1), axis=2), np.arange(1, SLICES)
        above, below = sums[..., :-1] / count, (sums[..., -1:] - sums[..., :-1]) / count[::-1]
        split = (np.square(above - below) * count * count[::-1]).argmax(axis=2)[..., None]
        lookup = np.array([*colours, self.palette.paper])
        upper, lower = (
            lookup[np.where(mean < 0, -1, np.rint(mean * (LEVELS - 1))).astype(int)]
            for mean in (np.take_along_axis(part, split, 2)[..., 0] for part in (above, below))
        )
        area.glyphs[:] = np.where(upper == lower, " ", _LOWER_BLOCKS[split[..., 0]])
        area.papers[:], area.inks[:] = upper, lower

    def in_pixels(self, subject: Hashable, colours: Ramp, levels: Callable[[Window, bool], Levels]) -> None:
        """Straight after `image`: how to draw the same at any resolution, and as wiggles."""
        area, edges = self.area, (self.x.start, self.x.end, self.y.start, self.y.end)

        def sized(width: int, height: int, wiggles: bool) -> Levels:
            return levels(Window(*edges, width, height), wiggles)

        area.pictures.append(
            Picture(area, area.glyphs.copy(), area.inks.copy(), (subject, edges), edges, colours, sized)
        )

    def dots(self, x: ArrayLike, y: ArrayLike, ink: int, size: int = 1) -> None:
        """Squares of so many dots a side."""
        across, down = self._in_dots(x, y)
        for right, lower in product(np.arange(size) - (size - 1) / 2, repeat=2):
            self._set(across + right, down + lower, ink)

    def line(self, x: ArrayLike, y: ArrayLike, ink: int, every: int = 1) -> None:
        """Broken at NaN. With `every`, only one dot in so many is set."""
        across, down = self._in_dots(x, y)
        start, step = np.stack([across[:-1], down[:-1]]), np.stack([np.diff(across), np.diff(down)])
        # Each stretch is cut to the picture first, since a far end would cost a dot for every step to it.
        size = np.array([[2.0 * self.area.width], [4.0 * self.area.height]])
        with np.errstate(divide="ignore", invalid="ignore"):
            meets = np.stack([(-1 - start) / step, (size + 1 - start) / step])
            enter, leave = meets.min(axis=0).max(axis=0).clip(0), meets.max(axis=0).min(axis=0).clip(None, 1)
            seen = enter < leave
        start, step, enter, leave = start[:, seen], step[:, seen], enter[seen], leave[seen]
        counts = np.ceil(np.abs(step).max(axis=0) * (leave - enter)).astype(int).clip(1)
        which, rank = counting(counts)
        part = rank / counts[which]
        between = start[:, which] + step[:, which] * (enter[which] + part * (leave - enter)[which])
        if every > 1:
            self._set(between[0, ::every], between[1, ::every], ink)
        else:
            self._set(np.append(between[0], across), np.append(between[1], down), ink)

    def level(self, y: float, ink: int) -> None:
        """A dotted line across, such as a limit."""
        self.line([self.x.start, self.x.end], [y, y], ink, every=4)

    def upright(self, x: float, ink: int, glyph: str = "│") -> None:
        """A line down, behind whatever lines and marks are there."""
        if (column := self.column(x)) is not None:
            free = np.isin(self.area.glyphs[:, column], [" ", *_LOWER_BLOCKS])
            self.area.glyphs[free, column], self.area.inks[free, column] = glyph, ink

    def shade(self, start: float, end: float, paper: int) -> None:
        low, high = np.sort(self.x.share([start, end])).clip(0, 1) * self.area.width
        self.area.papers[:, int(low) : math.ceil(high)] = paper

    def mark(self, x: float, y: float, text: str, ink: int, paper: int | None = None) -> None:
        """Text from that point on, or up to it where there is no room."""
        column, row = self.column(x), self.row(y)
        if column is not None and row is not None:
            column = max(min(column, self.area.width - length([(text, ink)])), 0)
            self.area.write(column, row, (text, ink | BOLD), paper=paper)

    def _in_dots(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        return self.x.share(x) * (2 * self.area.width - 1e-6), self.y.share(y) * (4 * self.area.height - 1e-6)

    def _set(self, across: Floats, down: Floats, ink: int) -> None:
        area = self.area
        inside = (across >= 0) & (across < 2 * area.width) & (down >= 0) & (down < 4 * area.height)
        across_dots, down_dots = across[inside].astype(int), down[inside].astype(int)
        cells = down_dots // 4, across_dots // 2
        np.bitwise_or.at(self._dots, cells, DOT_BITS[down_dots % 4, across_dots % 2])
        area.glyphs[cells], area.inks[cells] = BRAILLE[self._dots[cells]], ink


def _cell(share: float, count: int) -> int | None:
    return min(int(share * count), count - 1) if count and -1e-9 <= share <= 1 + 1e-9 else None
