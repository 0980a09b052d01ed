"""The Velocity screen's panels."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.log.queries.velocities import SLOWEST_LAYER_M_S
from fieldqc.log.reader import Log
from fieldqc.seismic.picking import FASTEST_ROCK_M_S
from fieldqc.seismic.scans import Panels
from fieldqc.seismic.velocity import VelocityFunction, dix_intervals_m_s
from fieldqc.survey import Survey
from fieldqc.watch.panels import read_panels
from fieldqc.watch.traces import Levels, Traces, Window

from ..drawing.palette import BOLD
from ..drawing.parts import listed
from ..drawing.plot import Axis, NamedAxis, Plot, scale
from ..drawing.raster import draw_traces, pooled, traces_scale
from ..drawing.sheet import Sheet

Points = tuple[tuple[float, float], ...]  # time_ms and velocity_m_s
Spectrum = tuple[Floats, Floats, Samples]  # velocities, times, and the semblance of both


@dataclass(frozen=True, eq=False)
class Gathers:
    """Compared by identity, so that what is made from them is made again only when they are read again."""

    panels: Panels


def read_gathers(log: Log, run: int, cdp: int, survey: Survey, shots: int) -> Gathers:
    return Gathers(read_panels(log, survey, run, cdp))


def _side_by_side(samples: Samples, interval_ms: float) -> Traces:
    return Traces(samples, np.arange(len(samples), dtype=float), interval_ms / 1000)


def scanned(_: Log, run: int, cdp: int, gathers: Gathers) -> Spectrum:
    spectrum = gathers.panels.spectrum()
    return spectrum.velocities_m_s, spectrum.times_ms, spectrum.semblance


def moved_out(_: Log, run: int, cdp: int, gathers: Gathers, points: Points) -> list[tuple[Traces, Axis]]:
    """The gather corrected with these picks, and its neighbours stacked with them."""
    panels, function = gathers.panels, VelocityFunction(*zip(*points, strict=True))
    offsets, cdps = panels.gather.offsets_m, np.unique(panels.neighbours.cdps)
    return [
        (
            _side_by_side(panels.corrected(function), panels.gather.interval_ms),
            NamedAxis(-0.5, len(offsets) - 0.5, "offset, m", names=[f"{metres:.0f}" for metres in offsets]),
        ),
        (
            _side_by_side(panels.stacked(function), panels.neighbours.interval_ms),
            NamedAxis(-0.5, len(cdps) - 0.5, "CDP", names=[str(number) for number in cdps]),
        ),
    ]


def constant_stacks(_: Log, run: int, cdp: int, gathers: Gathers, count: int) -> tuple[Traces, Floats]:
    speeds_m_s, stacks = gathers.panels.constant_velocity_stacks(count)
    width = stacks.shape[1]
    at = (np.arange(count * width) + 0.5) / width - 0.5
    return Traces(
        stacks.reshape(count * width, -1), at, gathers.panels.neighbours.interval_ms / 1000
    ), speeds_m_s


def _stairs(points: Points) -> tuple[Floats, Floats]:
    """Dix velocities against time in seconds."""
    times_ms, speeds_m_s = np.array(points).T
    return dix_intervals_m_s(times_ms, speeds_m_s).repeat(2), np.append(0, times_ms).repeat(2)[1:-1] / 1000


def draw_layers(sheet: Sheet, points: Points) -> None:
    ink, (layers_m_s, edges_s), (times_ms, speeds_m_s) = sheet.palette, _stairs(points), np.array(points).T
    x = Axis(
        0.85 * np.nanmin(layers_m_s).clip(None, speeds_m_s.min()),
        1.1 * np.nanmax([*layers_m_s, *speeds_m_s]),
        "m/s",
    )
    legend = [("⠤ ", ink.accent), ("rms", ink.dim)]
    plot = Plot(sheet, "Dix", x, Axis(0, edges_s[-1] or 1, "time, s"), legend)
    plot.line(speeds_m_s, times_ms / 1000, ink.accent)
    plot.line(layers_m_s, edges_s, ink.text)


def _smooth(spectrum: Spectrum, window: Window) -> Levels:
    trials_m_s, rows_ms, semblance = spectrum
    across = np.linspace(window.left, window.right, window.width)
    down = 1000 * np.linspace(window.top, window.bottom, window.height)
    columns = np.array([np.interp(down, rows_ms, trial, right=0) for trial in semblance.clip(0, 1)])
    return np.array([1 + 254 * np.interp(across, trials_m_s, row) for row in columns.T]).astype(np.uint8)


def draw_semblance(
    sheet: Sheet, spectrum: Spectrum, fastest_m_s: float, points: Points, chosen: int, y: Axis
) -> Plot:
    ink, (trials_m_s, rows_ms, semblance) = sheet.palette, spectrum
    x = Axis(trials_m_s[0], min(fastest_m_s, trials_m_s[-1]), "m/s")
    plot = Plot(sheet, "Semblance", x, y, scale(ink.semblance, "0", "1", ink.dim), name="semblance")
    if plot.area.glyphs.size:
        across, down = plot.pixels
        # The trials lie in equal ratios, and so are evenly spaced in the logarithm.
        columns = pooled(semblance.clip(0), np.log(trials_m_s), np.log(across))
        plot.image(pooled(columns.T, rows_ms / 1000, down).T, ink.semblance)
        subject = zlib.crc32(semblance.tobytes())
        plot.in_pixels(subject, ink.semblance, lambda window, _: _smooth(spectrum, window))
    times_ms, speeds_m_s = np.array(points).T
    plot.line(*_stairs(points), ink.dim, every=2)
    plot.line(speeds_m_s, times_ms / 1000, ink.accent)
    for time_ms, speed_m_s in points:
        plot.mark(speed_m_s, time_ms / 1000, "●", ink.accent, ink.paper)
    plot.mark(speeds_m_s[chosen], times_ms[chosen] / 1000, "+", ink.paper, ink.other)
    return plot


def draw_panel(sheet: Sheet, title: str, traces: Traces, x: Axis, y: Axis, at_ms: float) -> Plot:
    """It shares the semblance's time axis, and has an arrow at the chosen pick."""
    ink = sheet.palette
    plot = Plot(sheet, title, x, Axis(y.start, y.end), traces_scale(sheet, traces, y, 4), gutter=0)
    draw_traces(plot, traces)
    plot.mark(x.start, at_ms / 1000, "►", ink.other, ink.paper)
    return plot


def draw_constant_stacks(
    sheet: Sheet, traces: Traces, speeds_m_s: Floats, y: Axis, points: Points, chosen: int
) -> None:
    x = NamedAxis(-0.5, len(speeds_m_s) - 0.5, "m/s", names=[f"{speed:.0f}" for speed in speeds_m_s])
    title = "Constant-velocity stacks" if sheet.width > 30 else "Constant V"
    plot = draw_panel(sheet, title, traces, x, y, points[chosen][0])
    for time_ms, speed_m_s in points:
        plot.mark(
            float(np.interp(speed_m_s, speeds_m_s, np.arange(len(speeds_m_s)))),
            time_ms / 1000,
            "●",
            sheet.palette.accent,
        )


def draw_picks(sheet: Sheet, points: Points, origins: Sequence[str], chosen: int) -> None:
    """A layer that no rock could give is marked, since its pick is likely on a multiple."""
    ink, inside = sheet.palette, sheet.box("Picks", "ms, m/s")
    wide = inside.width >= 30
    inside.write(1, 0, (f"{'time':>5}{'rms':>6}{'Dix':>6}" + "   by" * wide, ink.dim))
    layers_m_s = dix_intervals_m_s(*np.array(points).T)
    rows = list(zip(points, layers_m_s.tolist(), origins, strict=True))
    for row, ((time_ms, speed_m_s), layer_m_s, origin) in listed(inside.part(0, 1), "picks", rows, chosen):
        real = SLOWEST_LAYER_M_S <= layer_m_s <= FASTEST_ROCK_M_S
        dix = f"{layer_m_s:.0f}" if real else "✖none" if np.isnan(layer_m_s) else f"✖{layer_m_s:.0f}"
        spans = (f"{time_ms:5.0f}", ink.text), (f"{speed_m_s:6.0f}", ink.text | BOLD)
        row.write(0, 0, *spans, (f"{dix:>6}", ink.dim if real else ink.bad), (f"   {origin}" * wide, ink.dim))
