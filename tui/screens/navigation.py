"""6 Navigation: the track on the preplot, the steering, and the errors along the line."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from textual.binding import BindingType

from fieldqc.formats.nmea_sentences import KNOT_M_S
from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.queries.navigation import preplot, thinned_track
from fieldqc.navigation.geodesy import SIGMAS_AT_95
from fieldqc.times import MINUTE_MS, clock, duration
from fieldqc.watch.scene import Scene
from fieldqc.watch.track import (
    TrackPoint,
    errors_along,
    first_position,
    newest_position,
    position_at,
    satellite_passes,
    with_gaps,
)

from ..drawing.palette import BOLD
from ..drawing.parts import facts, figure
from ..drawing.plot import Axis, ClockAxis, Plot
from ..drawing.sheet import Sheet
from .coverage import draw_coverage
from .gravity import CURSOR_KEYS, TimeCursor, TimePage
from .helm import draw_steering
from .keys import ZOOM_KEYS, key
from .page import Figures, panel, stepped
from .pictures import ChartView, draw_chart


@dataclass(frozen=True)
class Choice(TimeCursor):
    zoom: int = 0
    helm: bool = False  # the steering display fills the screen
    coverage: bool = False  # or else the coverage map does


def _span(scene: Scene, newest: TrackPoint, at_ms: int | None) -> tuple[int, int]:
    """The line and, when following, whatever has come since."""
    line, first = scene.line, first_position(scene.log) or newest
    low = line.start_ms if line and line.start_ms <= newest.t_ms else newest.t_ms - 360 * MINUTE_MS
    high = line.end_ms if line and line.end_ms and not scene.following else newest.t_ms
    if scene.following:
        low = max(low, high - 24 * 60 * MINUTE_MS)
    return max(min(low, at_ms or low), first.t_ms), min(max(high, at_ms or 0), newest.t_ms) + 1


def _draw_errors(parts: list[Sheet], scene: Scene, x: Axis, at_ms: int | None) -> None:
    ink, limits = parts[0].palette, scene.settings.limits
    found = scene.ask_slow(errors_along, scene.title, int(x.start), int(x.end))
    plots = (
        ("Cross-track", "m to starboard", limits.cross_track_m, -1, "Not on a planned line."),
        ("Shot spacing", "% over", limits.shot_spacing_percent, -1, "No shots here."),
        ("Fix error", "m, at 95%", limits.position_error_m, 0, "The fixes state no error."),
    )
    for part, (title, unit, limit, lower, why), (t_ms, values) in zip(parts, plots, found, strict=True):
        if not np.isfinite(values).any():
            part.box(title).explain(why)
            continue
        worst = float(np.nanmax(np.abs(values)))
        top, over = 1.15 * max(worst, limit, 1), worst > limit
        legend = [
            (f"{'✖ ' * over}worst {worst:.0f}", ink.bad | BOLD if over else ink.text),
            (f"/{limit:g}", ink.dim),
        ]
        y = Axis(top, lower * top, unit if part.width > 50 else unit[0])
        plot = Plot(part, title, x, y, legend * (part.width > 36), name="errors")
        for level in {limit, lower * limit} - {0}:
            plot.level(level, ink.warning)
        plot.line(*with_gaps(t_ms, values), ink.accent)
        plot.dots(t_ms, np.where(np.abs(values) > limit, values, np.nan), ink.bad)
        if not lower:
            for fix in satellite_passes(scene.log, int(x.start), int(x.end)):
                plot.mark(fix.t_ms, top, *(("×", ink.bad) if fix.rejected else ("◆", ink.good)))
        if at_ms:
            plot.upright(at_ms, ink.other, "┊")


def _degrees(value: float, sides: str) -> str:
    degrees, minutes = divmod(round(abs(value) * 60_000), 60_000)
    return f"{degrees}°{minutes / 1000:06.3f}′{sides[value < 0]}"


def _speed(here: TrackPoint) -> str | None:
    return figure(here.speed_m_s and here.speed_m_s / KNOT_M_S, "kn", 1)


def _draw_brief_position(sheet: Sheet, here: TrackPoint) -> None:
    ink, depth = sheet.palette, figure(here.depth_m, "m")
    place = f"{_degrees(here.latitude, 'NS')} {_degrees(here.longitude, 'EW')}"
    rest = figure(here.heading_deg, "°"), _speed(here), depth and f"{depth} deep"
    spans = (place, ink.text | BOLD), ("  " + "  ".join(filter(None, rest)), ink.text)
    sheet.write(1, 0, *spans, (f"  {clock(here.t_ms)}, {here.source}", ink.dim))


def _draw_position(sheet: Sheet, here: TrackPoint) -> None:
    state = f"{clock(here.t_ms)} UTC" + ", provisional" * bool(here.provisional)
    inside = sheet.box("Position", state).inset(1)
    known = [
        ("Latitude", _degrees(here.latitude, "NS")),
        ("Longitude", _degrees(here.longitude, "EW")),
        ("Easting", figure(here.easting_m, "m")),
        ("Northing", figure(here.northing_m, "m")),
        ("Depth", figure(here.depth_m, "m", 1)),
        ("Heading", figure(here.heading_deg, "°", 1)),
        ("Speed", _speed(here)),
        ("Error, 95%", figure(here.sigma_m and SIGMAS_AT_95 * here.sigma_m, "m")),
        ("From", here.source),
        *([("Last fix", f"{duration(1000 * here.fix_age_s)} ago")] if here.fix_age_s is not None else []),
    ]
    left, _, right = inside.columns(1.0, 4, 1.0)
    facts(left, known[:5])
    facts(right, known[5:])


class NavigationPage(TimePage[Choice]):
    TITLE, TICKS, REST = "Navigation", True, 30
    BINDINGS: ClassVar[list[BindingType]] = [
        key("s", "helm", "steering", "Fill the screen with the steering display, or go back"),
        key("c", "coverage", "coverage", "Show the coverage map and what to shoot next, or go back"),
        *ZOOM_KEYS,
        *CURSOR_KEYS,
    ]

    def __init__(self) -> None:
        super().__init__(Choice())

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: Choice) -> Axis:
        newest = newest_position(scene)
        low, high = _span(scene, newest, choice.at_ms)
        x = ClockAxis(low - low % MINUTE_MS, high - high % MINUTE_MS + MINUTE_MS, "UTC")
        here = position_at(scene.log, choice.at_ms or high) or newest
        live, ink = scene.following and choice.at_ms is None, sheet.palette
        if choice.helm:
            with panel(sheet, "Steering"):
                draw_steering(sheet, scene, here, live)
            return x
        if choice.coverage:
            with panel(sheet, "Coverage"):
                draw_coverage(sheet, scene, here, choice.zoom)
            return x
        if sheet.width >= 130 and sheet.height >= 40:
            chart, side = sheet.columns(5.0, 4.0)
            helm, position, *errors = side.rows(5.0, 7, 3.0, 3.0, 3.0)
            _draw_position(position, here)
        else:
            heading, upper, lower = sheet.rows(1, 13.0, 6.0)
            _draw_brief_position(heading, here)
            chart, helm = upper.columns(4.0, 3.0)
            errors = lower.columns(1.0, 1.0, 1.0)
        key = [("◆", ink.good), (" fix ", ink.dim), ("×", ink.bad), (" rejected", ink.dim)]
        draw_chart(chart, scene, ChartView(choice.zoom, here.t_ms), key * bool(scene.ask(satellite_passes)))
        with panel(helm, "Steering"):
            draw_steering(helm, scene, here, live)
        with panel(errors[0], "Errors"):
            _draw_errors(errors, scene, x, choice.at_ms)
        return x

    @staticmethod
    def figures(scene: Scene, choice: Choice) -> Figures:
        from fieldqc.deliver.figures.navigation import postplot_figure
        from fieldqc.deliver.postplot.check import plotted_line

        log, line = scene.log, scene.line
        newest_position(scene)
        lines = [plotted_line(log, line, scene.settings)] if line and line.run else []
        point, title = scene.settings.navigation.plotted_point, f"{scene.title or 'Track'}: post-plot"
        yield "postplot", postplot_figure(lines, preplot(log), thinned_track(log, most=20_000), point, title)

    def carried_over(self) -> Choice:
        return Choice(zoom=self.choice.zoom, helm=self.choice.helm, coverage=self.choice.coverage)

    def browser_view(self) -> dict[str, object]:
        return super().browser_view() | {"page": "helm" if self.choice.helm else "map"}

    def go_to(self, alarm: Alarm) -> None:
        self.choose(at_ms=alarm.start_ms, helm=False, coverage=False)

    def action_helm(self) -> None:
        self.choose(helm=not self.choice.helm)

    def action_coverage(self) -> None:
        self.choose(coverage=self.choice.helm or not self.choice.coverage, helm=False)

    def action_zoom(self, step: int) -> None:
        self.choose(zoom=stepped(self.choice.zoom, step, 11))

    def scrolled(self, name: str, step: int) -> None:
        if name == "track":
            self.action_zoom(-step)
        else:
            self.action_move(step)
