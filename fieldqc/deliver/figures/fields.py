"""A line's profiles, one above the other on one distance axis."""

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
    label_at,
    legend_keys,
    new_figure,
)
from fieldqc.log.tables.fields import DEPTH, FREE_AIR, MAGNETIC_ANOMALY
from fieldqc.watch.field_lines import BOUGUER, EOTVOS, SEABED_VELOCITY, Crossed, Curve, Profiles
from fieldqc.words import moment, titled

# Each panel's label, its colour, and the least that it spans, so that noise does not look like geology.
_PANELS = {
    DEPTH: ("Depth\nm", BLUE, 10.0),
    EOTVOS: ("Eötvös\nmGal", "black", 4.0),
    FREE_AIR: ("Free-air\nmGal", GREEN, 4.0),
    BOUGUER: ("Bouguer\nmGal", ORANGE, 4.0),
    MAGNETIC_ANOMALY: ("Magnetic\nanomaly, nT", PURPLE, 20.0),
    SEABED_VELOCITY: ("Seabed\nvelocity, m/s", BLUE, 500.0),
}
_MOST_NAMES = 6


def profiles_figure(profiles: Profiles) -> Figure:
    line, count = profiles.line, max(len(profiles.curves), 1)
    title = f"{titled(line.line, line.sequence)}, from {moment(line.t_ms)} UTC"
    figure = new_figure(title, max(1.1 + 1.35 * count, 4.0))
    panels = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    panels[-1].set_xlabel("Distance along the line, km")
    if not profiles.curves:
        panels[0].text(0.5, 0.5, "not measured", ha="center", transform=panels[0].transAxes)
    for axes, (name, curve) in zip(panels, profiles.curves.items(), strict=False):
        _draw(axes, name, curve, [crossed for crossed in profiles.crossed if crossed.quantity == name])
    if keys := legend_keys(*panels):
        figure.legend(keys.values(), keys, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    figure.align_ylabels()
    return figure


def _draw(axes: Axes, name: str, curve: Curve, crossings: list[Crossed]) -> None:
    label, colour, least_span = _PANELS[name]
    steps = abs(np.diff(curve.distance_m))
    gaps = steps > max(5 * np.nanmedian(steps) if len(steps) else 0, 100)
    km, values = broken(curve.distance_m / 1000, gaps), broken(curve.values, gaps)
    marked = broken(curve.marked.astype(float), gaps) > 0
    if marked.any():
        axes.plot(km, values, color=GREY, linewidth=1, linestyle=":", label="in a manoeuvre, or the newest")
    axes.plot(
        km,
        np.where(marked, np.nan, values),
        color=colour,
        linewidth=1.2,
        marker="." * (name == SEABED_VELOCITY),
    )
    for crossed in crossings:
        at = crossed.distance_m / 1000, crossed.value
        if crossed.over_limit:
            axes.plot(*at, "X", color=RED, markersize=8, label="crossing line, over the limit")
        else:
            axes.plot(*at, "o", color="black", markerfacecolor="none", label="crossing line")
        if crossed.over_limit or len(crossings) <= _MOST_NAMES:
            label_at(axes, crossed.line, at, (6, 4))
    axes.margins(x=0.01, y=0.15)
    low, high = axes.get_ylim()
    spare = max(least_span - (high - low), 0) / 2
    axes.set_ylim((high + spare, low - spare) if name == DEPTH else (low - spare, high + spare))
    axes.set_ylabel(label)
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
