"""Pictures that more than one screen shows: the stack, the noise and the chart."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import strung
from fieldqc.log.queries.navigation import preplot, thinned_track
from fieldqc.log.queries.pings import ping_levels
from fieldqc.log.queries.stack import stack_section
from fieldqc.log.reader import Log
from fieldqc.navigation.geodesy import SIGMAS_AT_95, Vectors, vectors
from fieldqc.navigation.planning import survey_grid
from fieldqc.survey import Survey
from fieldqc.times import HOUR_MS
from fieldqc.watch.levels import NOISE, level_map, panel_of
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene
from fieldqc.watch.traces import Traces, section_traces
from fieldqc.watch.track import (
    newest_position,
    position_at,
    satellite_passes,
    with_gaps,
)

from ..drawing.plot import Axis, Plot, scale
from ..drawing.raster import draw_traces, pooled, traces_scale
from ..drawing.sheet import Sheet, Span

FLAG_LETTERS = {
    "killed": "K",
    "dead": "D",
    "weak": "W",
    "noisy": "N",
    "hum": "H",
    "spike": "S",
    "clipped": "C",
    "reversed": "R",
    "invalid": "I",
}
_ARROWS = "↑↗→↘↓↙←↖"
_CHART_GUTTER = 7


def window(low: float, high: float, middle: float, span: float) -> tuple[float, float]:
    """A stretch of this length about `middle`, moved as need be to stay between the ends."""
    span = min(span, high - low)
    start = max(min(middle - span / 2, high - span), low)
    return start, start + span


def _thin_stack(log: Log, run: int, most_traces: int, levelled: bool) -> Traces | None:
    section = stack_section(log, run, most_traces=most_traces)
    return section_traces(section, levelled) if section else None


def draw_stack(sheet: Sheet, scene: Scene) -> None:
    traces = scene.ask_slow(_thin_stack, scene.section_run, 2 * sheet.width, not scene.is_profile)
    if traces is None:
        raise NothingToShow("No good shot has been stacked yet.")
    title, along = ("Section", "ping") if scene.is_profile else ("Stack", "CDP")
    x = Axis(traces.at[0] - 0.5, traces.at[-1] + 0.5, along, True)
    y = Axis(traces.start, traces.end, "time, s")
    legend = traces_scale(sheet, traces, y)
    if whose := scene.sublines[scene.subline]:
        title += f": {whose}"
    draw_traces(Plot(sheet, title, x, y, legend, name="stack"), traces)


def _draw_echo(sheet: Sheet, scene: Scene) -> Plot:
    """The seabed's echo over the noise, along a profiler's line, against its limit."""
    levels = scene.ask_slow(ping_levels, scene.run, 400)
    if len(levels) < 2:
        raise NothingToShow("No ping has been measured yet.")
    pings, clear_db = levels.floats("shot"), 20 * np.log10(levels.floats("signal_to_noise").clip(1))
    x, y = Axis(pings[0], pings[-1], "ping", True), Axis(max(clear_db.max(), 20) + 3, 0, "dB")
    plot = Plot(sheet, "Seabed over noise", x, y, name="noise")
    least_db = 20 * np.log10(max(scene.settings.limits.ping_signal_to_noise, 1))
    plot.line(pings[[0, -1]], np.full(2, least_db), sheet.palette.bad)
    plot.line(pings, clear_db, sheet.palette.accent)
    return plot


def draw_noise(sheet: Sheet, scene: Scene, which: str = NOISE) -> Plot:
    """One of the level maps, channel against shot.

    Noise goes up to the limit or, with no sensitivity known, to four times the usual.
    """
    if scene.is_profile:
        return _draw_echo(sheet, scene)
    found, ink = panel_of(scene, 160), sheet.palette
    levels = level_map(found, which, scene.settings if scene.snapshot.survey else None)
    shots, order = found.shots.astype(float), np.argsort(found.shots)
    half = (shots[-1] - shots[0]) / (2 * len(shots) - 2) if shots[-1] != shots[0] else 0.5
    x = Axis(shots[0] - half, shots[-1] + half, "SP", True)
    y = Axis(found.channels[0] - 0.5, found.channels[-1] + 0.5, "channel", True)
    roomy = sheet.width > 34
    low, high = f"{levels.low:.3g}" * roomy, f"{levels.high:.3g} {levels.unit}"
    if which == NOISE and not found.in_microbars:
        high = "4× usual" if roomy else "4×"
    colours = ink.noise if levels.high_is_bad else ink.semblance
    chosen = found.in_noise_window if which == NOISE else found.in_target_window or found.in_noise_window
    title = f"{which} {levels.window}" if chosen and sheet.width > 48 + len(levels.window) else which
    plot = Plot(sheet, title, x, y, scale(colours, low, high, ink.dim, 6 if roomy else 3), name="noise")
    if plot.area.glyphs.size:
        (across, down), worst = plot.pixels, np.fmax if levels.high_is_bad else np.fmin
        columns = pooled(levels.shares[order], shots[order], across, worst)
        plot.image(pooled(columns.T, found.channels.astype(float), down, worst).T.clip(0), colours)
    for kind, flagged in found.flags.items():
        at = np.array(flagged, float).reshape(-1, 2)
        plot.dots(at[:, 0], at[:, 1], ink.bad)
        for channel, shot in {channel: shot for shot, channel in flagged}.items():
            plot.mark(shot, channel, FLAG_LETTERS.get(kind, "?"), ink.bad, ink.paper)
    return plot


def _track(log: Log, low: int, high: int, most: int) -> Vectors:
    rows = thinned_track(log, low, high, most)
    return vectors(
        *(with_gaps(rows.floats("t_ms"), rows.floats(axis))[1] for axis in ("easting_m", "northing_m"))
    )


def _older_track(log: Log, high: int) -> Vectors:
    return _track(log, 0, high, 2000)


def _line_track(log: Log, low: int, high: int) -> Vectors:
    return _track(log, low, high, 300)


def _recent_track(log: Log, low: int) -> Vectors:
    return _track(log, low, low + 3 * HOUR_MS, 500)


@dataclass(frozen=True)
class ChartView:
    zoom: int = 0  # each step halves the scale, about the ship or the cursor
    at_ms: int | None = None  # the cursor


def draw_chart(sheet: Sheet, scene: Scene, view: ChartView, legend: Sequence[Span] = ()) -> None:
    """The track on the preplot, at one scale both ways: braille dots are about square."""
    ink, log, newest = sheet.palette, scene.log, newest_position(scene)
    hour_ms = (newest.t_ms // HOUR_MS - 1) * HOUR_MS
    track = scene.ask(_recent_track, hour_ms)
    with suppress(NothingToShow):
        track = np.append(scene.ask_slow(_older_track, hour_ms, alike=0, once=True), track)
    own = scene.ask(_line_track, *scene.line.span) if scene.line else track[:0]
    planned = scene.ask(preplot)
    focus_ms = view.at_ms or (scene.line.end_ms if scene.line and not scene.following else None)
    here = (position_at(log, focus_ms) if focus_ms else None) or newest
    ship = complex(here.easting_m, here.northing_m)
    shown = np.concatenate([[ship], own[np.isfinite(own)], *(line.points for line in planned)])
    # The passage out from port is left off, but the turns are not.
    near = abs(track - shown.mean()) < 2 * abs(shown - shown.mean()).max() + 1000
    shown = np.append(shown, track[near if planned else np.isfinite(track)])
    low, high = complex(shown.real.min(), shown.imag.min()), complex(shown.real.max(), shown.imag.max())
    gutter = _CHART_GUTTER if sheet.width > 44 else 0
    across, down = max(sheet.width - 2 - gutter, 1), 2 * max(sheet.height - 2, 1)
    cell_m = 1.12 * max((high - low).real / across, (high - low).imag / down, 200 / down) / 2**view.zoom
    middle, half = ship if view.zoom else (low + high) / 2, complex(across, down) * cell_m / 2
    origin = 0j if gutter else middle - half

    def km(points: Vectors | complex) -> tuple[Vectors, Vectors]:
        moved = (np.asarray(points) - origin) / 1000
        return moved.real, moved.imag

    (west, east), (south, north) = km(np.array([middle - half, middle + half]))
    x = Axis(west, east, "easting, km" if gutter else "km")
    y = Axis(north, south, "northing, km" if gutter else "↑N")
    plot = Plot(sheet, "Track", x, y, legend, gutter, "track")

    def mark(point: complex, text: str, colour: int, paper: int | None = None) -> None:
        plot.mark((point - origin).real / 1000, (point - origin).imag / 1000, text, colour, paper)

    plot.line(*km(track), ink.rule)
    plot.line(*km(strung(line.points for line in planned)), ink.dim, every=2)
    plot.line(*km(own), ink.accent)
    if gutter:
        with suppress(NothingToShow):
            _draw_fixes(plot, scene, here.t_ms, origin)
        for line in planned:
            if len(planned) <= 12 or (scene.line and line.name == scene.line.line):
                mark(line.points[0], line.name, ink.text)
        if here.sigma_m:
            plot.line(
                *km(ship + SIGMAS_AT_95 * here.sigma_m * np.exp(2j * np.pi * np.linspace(0, 1, 49))),
                ink.other,
            )
    arrow = "●" if here.heading_deg is None else _ARROWS[round(here.heading_deg / 45) % 8]
    mark(ship, arrow, ink.paper, ink.warning)


def _draw_fixes(plot: Plot, scene: Scene, at_ms: int, origin: complex) -> None:
    passes = satellite_passes(scene.log, at_ms - 12 * HOUR_MS, at_ms + 12 * HOUR_MS)
    if passes and scene.snapshot.survey:
        places = tuple((row.latitude, row.longitude) for row in passes)
        for row, point in zip(
            passes, scene.ask_slow(_on_grid, scene.settings, places, alike=2, once=True), strict=True
        ):
            glyph, colour = ("×", plot.palette.bad) if row.rejected else ("◆", plot.palette.good)
            plot.mark((point - origin).real / 1000, (point - origin).imag / 1000, glyph, colour)


def _on_grid(_: Log, survey: Survey, places: tuple[tuple[float, float], ...]) -> list[complex]:
    latitude, longitude = np.array(places).T
    return list(survey_grid(survey).points(latitude, longitude))
