"""The refraction sheet of a line, one shot's time-distance curve, and the map of velocity classes."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fieldqc.arrays import Floats, broken
from fieldqc.deliver.figures.canvas import BLUE, GREY, ORANGE, RED, SKY, label_at, map_axes, new_figure
from fieldqc.log.queries.refraction import run_curves
from fieldqc.log.reader import Log
from fieldqc.seismic.refraction.curves import DIRECT, HEAD
from fieldqc.seismic.refraction.interpret import class_names, velocity_class
from fieldqc.watch.seabed import LineSeabed, PlacedCurve, crossings, placed

MOST_CURVES = 60
NO_VELOCITY = "#d0d0d0"
WAVES = {DIRECT: (SKY, "direct wave"), HEAD: ("black", "head wave")}


def class_colours(limits_m_s: Sequence[float]) -> Floats:
    """RGBA, from pale for the slowest class to dark for the fastest."""
    return np.asarray(colormaps["viridis"](np.linspace(0.98, 0.1, len(limits_m_s) + 1)))


def sheet_figure(log: Log, line: LineSeabed) -> Figure:
    """Time-distance curves above; the velocity, and the section that they give, below."""
    figure = new_figure(f"{line.name}: seabed refraction", 8.5)
    curves, speeds, section = figure.subplots(3, sharex=True, height_ratios=(3, 2, 2.4))
    _draw_curves(curves, log, line)
    _draw_velocity(speeds, line)
    _draw_section(section, line)
    section.set_xlabel("distance from the first shot, m")
    if line.places:
        at_m, shots = line.column("distance_m"), line.column("shot")
        marks = np.unique(np.linspace(0, len(at_m) - 1, 8).astype(int))
        above = curves.secondary_xaxis("top")
        above.set_xticks(at_m[marks], [f"SP {shot:.0f}" for shot in shots[marks]], fontsize=8)
    return figure


def _draw_curves(axes: Axes, log: Log, line: LineSeabed) -> None:
    length_m = line.places[-1].distance_m if line.places else 0
    every = math.ceil(max(length_m / MOST_CURVES, line.gear.offsets_m[-1] / 10) / line.spread.shot_interval_m)
    for curve in (placed(log, line.survey, each) for each in run_curves(log, line.run, every)):
        at_m = curve.source_m - curve.offsets_m
        axes.plot(at_m, curve.picks.time_ms, color=SKY, lw=0.7)
        axes.plot(
            at_m, np.where(curve.picks.wave == HEAD, curve.picks.time_ms, np.nan), color="black", lw=0.7
        )
    keys = [Line2D([], [], color=colour, label=label) for colour, label in WAVES.values()]
    axes.legend(
        handles=keys, loc="lower left", ncols=2, fontsize=8, title=f"1 shot in {every}", title_fontsize=8
    )
    axes.set_ylim(bottom=0)
    axes.set_ylabel("first break, ms")


def _broken(line: LineSeabed, *fields: str) -> list[Floats]:
    """Distance and these columns, with NaN between places that are not neighbours."""
    apart_m = np.diff(line.column("distance_m"))
    gaps = apart_m > 1.5 * apart_m.min(initial=np.inf)
    return [broken(line.column(field), gaps) for field in ("distance_m", *fields)]


def _draw_velocity(axes: Axes, line: LineSeabed) -> None:
    at_m, velocity, sigma = _broken(line, "velocity_m_s", "sigma_m_s")
    axes.set_ylabel("velocity ± 2 s.e., km/s")
    if not np.isfinite(velocity).any():
        longest = max(line.stretches, key=lambda stretch: stretch.to_m - stretch.from_m, default=None)
        reason = longest.reason if longest and longest.reason else "not measured"
        axes.text(0.5, 0.5, reason, ha="center", va="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    for limit in line.settings.class_limits_m_s:
        axes.axhline((limit + 50) / 1000, color=NO_VELOCITY, lw=0.6, zorder=0)
    axes.fill_between(at_m, (velocity - 2 * sigma) / 1000, (velocity + 2 * sigma) / 1000, color=SKY, lw=0)
    axes.plot(at_m, velocity / 1000, color=BLUE)


def _draw_section(axes: Axes, line: LineSeabed) -> None:
    at_m, sounded, refractor = _broken(line, "water_depth_m", "depth_m")
    deepest = float(np.nanmax([*sounded, *refractor, 10]))
    floor_m, limits = 1.5 * deepest, line.settings.class_limits_m_s
    colours = class_colours(limits)
    top_m = np.where(np.isfinite(refractor), refractor, sounded)
    known = np.isfinite(top_m)
    for stretch in line.stretches if known.any() else ():
        x = np.linspace(stretch.from_m, stretch.to_m, 200)
        colour = colours[stretch.velocity_class - 1] if stretch.velocity_class else NO_VELOCITY
        axes.fill_between(x, np.interp(x, at_m[known], top_m[known]), floor_m, facecolor=colour, lw=0)
        if stretch.velocity_m_s and stretch.to_m - stretch.from_m > np.ptp(at_m[known]) / 30:
            box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
            axes.text(x.mean(), 1.3 * deepest, f"{stretch.velocity_m_s / 1000:.1f}", ha="center", bbox=box)
        if stretch.possible_fault:
            axes.plot(x.mean(), 0.8 * np.interp(x.mean(), at_m[known], top_m[known]), "v", color=RED)
    axes.plot(at_m, sounded, color=BLUE, lw=1)
    keys = [Line2D([], [], color=BLUE, label="sounder"), *_class_keys(limits), _fault_key()]
    axes.legend(handles=keys, loc="upper center", ncols=8, fontsize=7, columnspacing=1, frameon=False)
    axes.set_ylim(floor_m, -0.2 * deepest)
    axes.set_ylabel("depth, m")


def _class_keys(limits_m_s: Sequence[float]) -> list[Line2D]:
    named = [
        *zip(class_colours(limits_m_s), class_names(limits_m_s), strict=True),
        (NO_VELOCITY, "no velocity"),
    ]
    return [Line2D([], [], color=colour, lw=6, label=name) for colour, name in named]


def _fault_key() -> Line2D:
    return Line2D([], [], color=RED, marker="v", ls="", label="possible fault")


def curve_figure(line: LineSeabed, curve: PlacedCurve) -> Figure:
    """One shot's picks, and the branches fitted to them."""
    figure = new_figure(f"{line.name}, SP {curve.row.shot}: time-distance curve", 5.5)
    axes, picks, offset_m = figure.subplots(), curve.picks, curve.offsets_m
    for wave, (colour, label) in WAVES.items():
        axes.plot(
            offset_m[picks.wave == wave], picks.time_ms[picks.wave == wave], ".", color=colour, label=label
        )
    if picks.edited.any():
        axes.plot(
            offset_m[picks.edited], picks.time_ms[picks.edited], "o", mfc="none", color=RED, label="operator"
        )
    for branch in curve.branches:
        ends_m = np.array([0, branch.last_m])
        label = f"{branch.velocity_m_s:.0f} m/s apparent, intercept {branch.intercept_ms:.1f} ms"
        colour = (BLUE, ORANGE, RED)[branch.branch]
        axes.plot(
            ends_m,
            branch.intercept_ms + 1000 * ends_m / branch.velocity_m_s,
            color=colour,
            lw=0.8,
            label=label,
        )
    axes.set(xlabel="offset, m", ylabel="first break, ms", xlim=(0, None), ylim=(0, None))
    axes.legend(loc="lower right")
    return figure


def class_map_figure(lines: Sequence[LineSeabed], limits_m_s: Sequence[float]) -> Figure:
    """The lines coloured by class, with possible faults and crossings, beside the histogram of all."""
    figure = new_figure("Seabed velocity classes, km/s", 7)
    plan, bars = figure.subplots(1, 2, width_ratios=(3, 1))
    colours = class_colours(limits_m_s)
    for line in lines:
        _draw_line(plan, line, limits_m_s)
    for crossing in crossings(lines):
        row = crossing.later.places.index(crossing.later_place)
        point = crossing.later.easting_m[row], crossing.later.northing_m[row]
        plan.plot(*point, "o", ms=12, mfc="none", color=GREY if crossing.agrees else RED)
    if not plan.lines:
        plan.text(0.5, 0.5, "no positions", ha="center", transform=plan.transAxes)
    rings = [
        Line2D([], [], color=colour, marker="o", mfc="none", ls="", label=label)
        for colour, label in ((GREY, "lines agree"), (RED, "lines disagree"))
    ]
    figure.legend(
        handles=[*_class_keys(limits_m_s), _fault_key(), *rings], loc="outside lower center", ncols=5
    )
    map_axes(plan, "easting, m", "northing, m", 0.08)
    lengths_km = sum((line.class_lengths_m(limits_m_s) for line in lines), np.zeros(len(colours))) / 1000
    bars.barh(class_names(limits_m_s), lengths_km, color=colours)
    bars.set(xlabel="km of line", xlim=(0, None))
    return figure


def _draw_line(axes: Axes, line: LineSeabed, limits_m_s: Sequence[float]) -> None:
    known = np.isfinite(line.easting_m)
    if not known.any():
        return
    at_m, points = line.column("distance_m")[known], (line.easting_m + 1j * line.northing_m)[known]
    colours = [NO_VELOCITY, *class_colours(limits_m_s)]
    for stretch in line.stretches:
        path = np.interp(np.linspace(stretch.from_m, stretch.to_m, 41), at_m, points)
        colour = colours[velocity_class(np.array([stretch.velocity_m_s], np.float64), limits_m_s)[0]]
        axes.plot(path.real, path.imag, color=colour, lw=5, solid_capstyle="butt")
        if stretch.possible_fault:
            axes.plot(path[20].real, path[20].imag, "v", color=RED, zorder=3)
    start = points[0].real, points[0].imag
    name = f"{line.line}/{line.subline + 1}" if line.subline else line.line
    label_at(axes, name, start, (4, 6))
