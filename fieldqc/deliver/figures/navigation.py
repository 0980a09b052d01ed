"""The post-plot map, and the lattice chart of ranges."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldqc.arrays import broken
from fieldqc.deliver.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    label_at,
    legend_keys,
    map_axes,
    new_figure,
    whole_numbers,
)
from fieldqc.deliver.postplot.check import POINTS, QUANTITIES, PlottedLine
from fieldqc.deliver.postplot.ranges import Lattice
from fieldqc.log.table import Columns
from fieldqc.navigation.geodesy import Vectors, vectors
from fieldqc.navigation.planning import survey_grid
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.navigation.ranges import is_poor_cut
from fieldqc.navigation.shot_points import sailed_direction
from fieldqc.survey import Survey
from fieldqc.words import named

_PROFILES = ("cross_m", "straightness_m", "spacing_m", "error_95_m", "feather_deg")
_CONTRACTOR = {"contractor_inline_m": "ahead", "contractor_cross_m": "to starboard"}
_STATION_COLOURS = (BLUE, GREEN, PURPLE, ORANGE, SKY)
_TICK_SHOTS = 4
_MOST_LABELS = 24


def postplot_figure(
    lines: Sequence[PlottedLine],
    planned: Sequence[PlannedLine] = (),
    track: Columns | None = None,
    point: str = "source",
    title: str = "Post-plot",
    grid_name: str = "",
) -> Figure:
    """The map of these lines; under that of a single line, its errors shot by shot."""
    profiles = [n for n in (*_PROFILES, *list(_CONTRACTOR)[:1]) if len(lines) == 1 and _has(lines[0], n)]
    figure = new_figure(title, 6.0 + 1.2 * len(profiles) if profiles else 8.5)
    axes = figure.subplots(1 + len(profiles), squeeze=False, height_ratios=[5] + [1] * len(profiles))[:, 0]
    chart = axes[0]
    if track is not None and len(track) > 1:
        waits_s = np.diff(track.seconds())
        path = broken(track.points(), waits_s > max(200, 3 * np.median(waits_s)))
        chart.plot(path.real, path.imag, color=GREY, lw=0.5, label="antenna's track")
    _draw_planned(chart, planned, skip={line.line for line in lines if len(line.shots)})
    for line in lines:
        _draw_shots(chart, line, point, max(2, _MOST_LABELS // len(lines)) if len(lines) <= 12 else 0)
    _finish_map(chart, f"Plotted: the {POINTS[point]}, a dot every {_TICK_SHOTS} shots. {grid_name}")
    for below, name in zip(axes[1:], profiles, strict=True):
        _draw_profile(below, lines[0], name, last=name == profiles[-1])
    return figure


def lattice_figure(survey: Survey, lattice: Lattice, lines: Sequence[PlannedLine]) -> Figure:
    """Lines of position over the planned lines, shaded where no two stations cut well."""
    grid = survey_grid(survey)
    ashore, afloat = (
        grid.points(lattice.latitude, lattice.longitude),
        np.concatenate([n.points for n in lines]),
    )
    size_m = max(np.ptp(afloat.real), np.ptp(afloat.imag))
    # Far stations stay off the chart, or the lines would be a speck on it.
    shown = np.append(afloat, ashore[abs(ashore - afloat.mean()) < 2.5 * size_m])
    half_m = 0.6 * max(np.ptp(shown.real), np.ptp(shown.imag))
    east, north = (
        (axis.min() + axis.max()) / 2 + np.linspace(-half_m, half_m, 120) for axis in (shown.real, shown.imag)
    )
    places = grid.places(vectors(east, north[:, None]).ravel())
    figure = new_figure(f"Lattice chart: {survey.survey.name}", 9.5)
    chart = figure.subplots()
    chart.set(xlim=east[[0, -1]], ylim=north[[0, -1]])  # or a far station leaves the labels no room
    readings, cuts_deg = lattice.read(*places)
    poor = is_poor_cut(cuts_deg).reshape(len(north), len(east))
    chart.contourf(east, north, poor, [0.5, 1.5], colors=[RED], alpha=0.12)
    chart.fill([], [], color=RED, alpha=0.12, label="poor cut")
    for n, (name, read) in enumerate(zip(lattice.names, readings.T, strict=True)):
        colour = _STATION_COLOURS[n % len(_STATION_COLOURS)]
        curves = chart.contour(east, north, read.reshape(poor.shape), 12, colors=[colour], linewidths=0.7)
        chart.clabel(curves, fmt=f"%.{lattice.decimals}f", fontsize=7)
        chart.plot(ashore[n].real, ashore[n].imag, "^", color=colour, ms=9, label=_plain(name))
    _draw_planned(chart, lines, colour="black")
    _finish_map(chart, f"{lattice.title.capitalize()}. {grid.crs.name}")
    chart.set(xlim=east[[0, -1]], ylim=north[[0, -1]], adjustable="box")
    return figure


def _has(line: PlottedLine, name: str) -> bool:
    return len(values := line.values.get(name, np.empty(0))) == len(line.shots) and bool(
        np.isfinite(values).any()
    )


def _draw_planned(
    chart: Axes, lines: Sequence[PlannedLine], skip: set[str] | None = None, colour: str = ORANGE
) -> None:
    for line in lines:
        chart.plot(line.points.real, line.points.imag, "--", color=colour, lw=1, label="preplot")
        if line.name not in (skip or ()):
            _name(chart, line.name, line.points[0], line.points[1] - line.points[0], colour)


def _draw_shots(chart: Axes, line: PlottedLine, point: str, labels: int) -> None:
    points = line.points[point]
    if not len(placed := np.flatnonzero(np.isfinite(points))):
        return
    ticks, direction = placed[::_TICK_SHOTS], sailed_direction(points, 20)
    side = -1j if points[placed[-1]].imag > points[placed[0]].imag else 1j  # so that labels read upright
    chart.plot(points.real, points.imag, color=BLUE, lw=1)
    chart.plot(points[ticks].real, points[ticks].imag, ".", color=BLUE, ms=4, label="post-plot")
    if line.contractor is not None:
        chart.plot(
            line.contractor[ticks].real, line.contractor[ticks].imag, "+", color=GREEN, ms=5, label="P1/90"
        )
    if (lost := np.isin(line.shots, line.unrecorded)).any():
        chart.plot(points[lost].real, points[lost].imag, "x", color=RED, label="no record")
    _name(chart, named(line.line, line.sequence), points[placed[0]], direction[placed[0]], BLUE)
    for n in ticks[:: -(-len(ticks) // labels)] if labels else ():
        across = np.nan_to_num(direction[n] * side)
        at, turn_deg = (points[n].real, points[n].imag), float(np.angle(across, deg=True))
        chart.annotate(
            f"  {line.shots[n]}", at, rotation=turn_deg, rotation_mode="anchor", va="center", size=7
        )


def _name(chart: Axes, name: str, start: complex, along: Vectors | complex, colour: str) -> None:
    """Behind the line's start."""
    back = -8 * np.exp(1j * np.angle(np.nan_to_num(along)))
    ha = "left" if back.real > 3 else "right" if back.real < -3 else "center"
    va = "bottom" if back.imag > 3 else "top" if back.imag < -3 else "center"
    aside = float(back.real), float(back.imag)
    label_at(chart, name, (start.real, start.imag), aside, ha=ha, va=va, color=colour, weight="bold")


def _finish_map(chart: Axes, note: str) -> None:
    map_axes(chart, "Easting, m", "Northing, m", 0.1)
    chart.set_title(note, loc="left", size=9, parse_math=False)
    chart.grid(alpha=0.3)
    if once := legend_keys(chart):
        chart.legend(once.values(), once.keys(), fontsize=8, loc="best")


def _draw_profile(axes: Axes, line: PlottedLine, name: str, last: bool) -> None:
    label, unit = QUANTITIES[name]
    if name in _CONTRACTOR:
        label = "Contractor less this post-plot"
        for (part, sense), colour in zip(_CONTRACTOR.items(), (GREEN, PURPLE), strict=True):
            axes.plot(line.shots, line.values[part], color=colour, lw=1, label=sense)
        axes.legend(fontsize=7, ncols=2)
    else:
        axes.plot(line.shots, line.values[name], color=BLUE, lw=1)
    axes.set_title(f"{label}, {unit}" + ", to starboard" * (name in _PROFILES[:2]), loc="left", size=9)
    axes.set_xlim(line.shots[0] - 0.5, line.shots[-1] + 0.5)
    whole_numbers(axes)
    axes.tick_params(labelbottom=last)
    axes.set_xlabel("Shot point" * last)
    axes.grid(alpha=0.3)


def _plain(text: str) -> str:
    """For a legend, which reads $ as mathematics and hides what begins with an underscore."""
    return " " + text.replace("$", r"\$")
