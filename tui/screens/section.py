"""3 Section: the stack and the near traces as they grow, and whatever was reprocessed."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from textual.binding import BindingType

from fieldqc.formats.segy_write import Section
from fieldqc.log.queries.stack import stack_cdps
from fieldqc.log.reader import Log
from fieldqc.rules.layout import headed
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.watch.sections import (
    NEAR_TRACES,
    PROFILE,
    STACK,
    Kind,
    kinds_on,
    made_on,
    read_section,
    section_on_screen,
)
from fieldqc.watch.traces import Traces

from ..drawing.palette import BOLD
from ..drawing.parts import bars
from ..drawing.plot import Axis, Plot
from ..drawing.raster import draw_traces, pooled, traces_scale
from ..drawing.sheet import Sheet, Span
from .keys import GAIN_KEYS, ZOOM_KEYS, key, pair
from .page import Figures, Page, panel, stepped
from .pictures import window

_GUTTER = 5
Point = tuple[float, float]  # a CDP, and the share of the way down


@dataclass(frozen=True)
class Choice:
    kind: int = 0
    cursor: Point | None = None
    middle: Point | None = None  # of the picture; None keeps to the newest CDPs
    zoom: int = 0
    gain_db: int = 0
    levelled: bool = True


@dataclass(frozen=True)
class Shown:
    kinds: int
    cdps: range  # all there are
    span: Point  # of the picture
    cell: Point
    middle: Point


def _companion(log: Log, *arguments: Any) -> tuple[Section, Traces] | None:
    """Under a name of its own, so that its answer is kept apart."""
    return section_on_screen(log, *arguments)


def _draw_section(sheet: Sheet, kind: Kind, traces: Traces, x: Axis, down: Point, choice: Choice) -> Plot:
    ink, label = sheet.palette, "depth, m" if kind.in_depth else "time, s"
    y = Axis(traces.down(down[0]), traces.down(down[1]), label)
    gain = ("AGC " if choice.levelled and kind != PROFILE else "no AGC ") + f"{choice.gain_db:+} dB " * bool(
        choice.gain_db
    )
    plot = Plot(sheet, kind.title, x, y, [(gain + " ", ink.dim), *traces_scale(sheet, traces, y)], _GUTTER)
    plot.area.answer(
        "section",
        lambda i, j: (x.at((i + 0.5) / plot.area.width), traces.share(y.at((j + 0.5) / plot.area.height))),
    )
    draw_traces(plot, traces, choice.gain_db)
    if choice.cursor:
        plot.upright(choice.cursor[0], ink.other, "┊")
        plot.mark(choice.cursor[0], traces.down(choice.cursor[1]), "+", ink.paper, ink.other)
    return plot


def _draw_fold(sheet: Sheet, section: Section, plot: Plot) -> None:
    if section.fold is None or not plot.area.width or not sheet.height:
        return
    most, ink = int(section.fold.max()), sheet.palette
    inside = sheet.box("Fold") if sheet.height > 2 else sheet.inset(1)
    folds = pooled(section.fold, section.cdp.astype(float), plot.pixels[0], np.fmin)
    bars(inside.part(_GUTTER, 0), folds / max(most, 1), ink.strength[12])
    if sheet.height > 2:
        inside.write_right(0, (str(most), ink.dim), end=_GUTTER - 1)
    else:
        sheet.write(1, 0, ("fold", ink.dim))
        sheet.write_centred(0, (f" up to {most} ", ink.text))


def _readout(sheet: Sheet, kind: Kind, section: Section, traces: Traces, cursor: Point) -> list[Span]:
    ink, row = sheet.palette, int(np.abs(section.cdp - cursor[0]).argmin())
    sample = round(cursor[1] * (section.samples.shape[1] - 1))
    places = 0 if kind.in_depth else 4 if kind == PROFILE or section.interval_ms < 0.5 else 3
    down = f"{traces.down(cursor[1]):.{places}f} {kind.unit}"
    values = [
        (kind.along, str(section.cdp[row])),
        ("at", down),
        ("amplitude", f"{section.samples[row, sample]:+.3g}"),
    ]
    if section.shot is not None:
        values.insert(1, ("SP", str(section.shot[row])))
    if section.fold is not None and kind not in (NEAR_TRACES, PROFILE):
        values.append(("fold", str(section.fold[row])))
    for name, metres in ("E", section.easting_m), ("N", section.northing_m):
        if metres is not None and np.isfinite(metres[row]) and sheet.width >= 110:
            values.append((name, f"{metres[row]:.0f} m"))
    return [span for name, value in values for span in ((f"  {name} ", ink.dim), (value, ink.other | BOLD))]


class SectionPage(Page[Choice, Shown]):
    TITLE, SHOTS, IN_BROWSER = "Section", True, "section"
    SUBLINES = True
    BINDINGS: ClassVar[list[BindingType]] = [
        *pair("left", "right", "across", "cursor", "Move the cursor; at an edge, the picture pans", "←→↑↓"),
        *pair("up", "down", "down", "", "", ""),
        *pair("pageup,shift+left", "pagedown,shift+right", "pan", "", "Pan by half the picture", "PgUp PgDn"),
        *ZOOM_KEYS,
        *GAIN_KEYS,
        key("s", "swap", "section", "The next section: stack, near traces, and any that were reprocessed"),
        key("c", "level", "AGC", "Turn the display's AGC off or on"),
        key("escape", "whole", "", "Show the whole section, with no cursor", "Esc"),
    ]

    def __init__(self) -> None:
        super().__init__(Choice())

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: Choice) -> Shown:
        kinds, run = kinds_on(scene), scene.section_run
        kind, cdps = kinds[choice.kind % len(kinds)], scene.ask(stack_cdps, run)
        if not cdps:
            raise NothingToShow(headed(scene.sublines[scene.subline], "No good shot has been stacked yet."))
        heading, body, fold = sheet.rows(1, 1.0, 0 if scene.is_profile else 5 if sheet.height >= 32 else 1)
        main, beside = body.columns(2.0, 1.0 if sheet.width >= 150 and not scene.is_profile else 0)
        span = min(max(len(cdps) / 2**choice.zoom, main.width / 3), len(cdps)), 0.5**choice.zoom
        middle = choice.middle or (cdps.stop, 0)
        x = Axis(*window(cdps.start - 0.5, cdps.stop - 0.5, middle[0], span[0]), kind.along, True)
        down = window(0, 1, middle[1], span[1])
        wanted = range(int(x.start) - 1, int(x.end) + 2) if choice.zoom else None
        title = scene.title if kind.path else scene.subline_title
        basis = f" · {scene.ask(made_on, run)}" if kind == STACK else ""
        sheet.write(1, 0, (title, sheet.palette.text | BOLD), (basis, sheet.palette.dim))
        if choice.cursor is None:
            sheet.write_right(
                0, (f"{kind.along} {cdps[0]}-{cdps[-1]}; an arrow or a click reads out ", sheet.palette.dim)
            )
        with panel(main, kind.title):
            found = scene.ask_slow(
                section_on_screen, run, kind, wanted, main.width * 3 // 2, choice.levelled, alike=2
            )
            if found is None:
                raise NothingToShow("It has no trace here.")
            plot = _draw_section(main, kind, found[1], x, down, choice)
            _draw_fold(fold.part(0, 0, main.width), found[0], plot)
            if choice.cursor:
                heading.write_right(0, *_readout(heading, kind, *found, choice.cursor), (" ", 0))
        if beside.width:
            other, tall = STACK if kind != STACK else NEAR_TRACES, sheet.part(main.width, 1)
            beside, listing = tall.rows(body.height, 1.0)
            with panel(beside, other.title):
                found = scene.ask_slow(_companion, run, other, wanted, beside.width, choice.levelled, alike=2)
                if found is None:
                    raise NothingToShow("It has no trace here.")
                _draw_section(beside, other, found[1], x, down, choice)
            names = " · ".join(each.title.removeprefix("Reprocessed: ") for each in kinds if each.path)
            listing.box("Reprocessed").inset(1).paragraph(
                0,
                names or "None yet. `fieldqc reprocess` makes them, and s then shows them here.",
                sheet.palette.dim,
            )
        cell = span[0] / max(main.width - _GUTTER - 2, 1), span[1] / max(main.height - 2, 1)
        return Shown(len(kinds), cdps, span, cell, (x.at(0.5), sum(down) / 2))

    @staticmethod
    def figures(scene: Scene, choice: Choice) -> Figures:
        from fieldqc.deliver.figures.flow import result_figure
        from fieldqc.deliver.figures.pings import profile_figure
        from fieldqc.deliver.figures.stack import near_trace_figure, stack_figure

        kinds = kinds_on(scene)
        kind = kinds[choice.kind % len(kinds)]
        if section := read_section(scene.log, scene.section_run, kind, None, 4000):
            title = f"{scene.title if kind.path else scene.subline_title}: {kind.title.lower()}"
            word = kind.title.lower().replace(":", "")
            if kind == PROFILE:
                yield word, profile_figure(section, title)
            elif kind.path:
                yield word, result_figure(section, title, kind.in_depth, None, [])
            else:
                yield word, (near_trace_figure if kind == NEAR_TRACES else stack_figure)(section, title)

    def carried_over(self) -> Choice:
        return replace(self.choice, cursor=None, middle=None)

    def browser_view(self) -> dict[str, object]:
        choice = self.choice
        view = super().browser_view() | {
            "kind": choice.kind,
            "gain": choice.gain_db,
            "agc": int(choice.levelled),
        }
        return view | (self.picture_edges() if choice.zoom else {})

    def _move(self, across: float, down: float) -> None:
        """The picture pans only as far as it must to keep the cursor in sight."""
        if (shown := self.shown) is None:
            return
        middle = self.choice.middle or shown.middle
        cdp, share = self.choice.cursor or middle
        cursor = max(min(cdp + across, shown.cdps[-1]), shown.cdps[0]), max(min(share + down, 1), 0)
        cdp, share = (
            at if abs(at - centre) > span / 2 else seen
            for at, centre, seen, span in zip(cursor, shown.middle, middle, shown.span, strict=True)
        )
        self.choose(cursor=cursor, middle=(cdp, share))

    def action_across(self, step: int) -> None:
        if self.shown:
            self._move(step * max(self.shown.cell[0], 1), 0)

    def action_down(self, step: int) -> None:
        if self.shown:
            self._move(0, step * self.shown.cell[1])

    def action_pan(self, step: int) -> None:
        if shown := self.shown:
            self._move(step * shown.span[0] / 2, 0)
            self.choose(middle=(self.choice.cursor or shown.middle)[:1] + shown.middle[1:])

    def action_zoom(self, step: int) -> None:
        self.choose(zoom=stepped(self.choice.zoom, step, 8), middle=self.choice.cursor)

    def action_gain(self, step: int) -> None:
        self.choose(gain_db=max(min(self.choice.gain_db + step, 60), -60))

    def action_swap(self) -> None:
        self.choose(kind=(self.choice.kind + 1) % (self.shown.kinds if self.shown else 2))

    def action_level(self) -> None:
        self.choose(levelled=not self.choice.levelled)

    def action_whole(self) -> None:
        self.choose(cursor=None, middle=None, zoom=0)

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        self.choose(cursor=(x, y), middle=self.shown and self.shown.middle)
        if twice:
            self.action_zoom(1)

    def scrolled(self, name: str, step: int) -> None:
        self.action_zoom(-step)
