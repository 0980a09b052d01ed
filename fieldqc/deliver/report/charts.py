"""The figures that only the reports have."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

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
)
from fieldqc.deliver.report.days import TO_COME, Day
from fieldqc.deliver.report.kilometres import KINDS, PRIME
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.log.queries.activities import NOT_LOGGED, Period
from fieldqc.log.queries.fields import Crossover
from fieldqc.log.queries.ground import patches
from fieldqc.log.queries.navigation import preplot, thinned_track
from fieldqc.log.tables.fields import DEPTH, FREE_AIR, MAGNETIC_ANOMALY
from fieldqc.navigation.geodesy import Vectors
from fieldqc.rules.ground import OUTSTANDING
from fieldqc.seismic.velocity import HungFunction, hung_field
from fieldqc.times import HOUR_MS, clock
from fieldqc.words import spaced

QUANTITIES = {FREE_AIR: ("Free-air", "mGal"), MAGNETIC_ANOMALY: ("Magnetic", "nT"), DEPTH: ("Depth", "m")}

_ACTIVITY_COLOURS = {
    "production": GREEN,
    "line_change": SKY,
    "standby": ORANGE,
    "downtime": RED,
    "mobilisation": PURPLE,
    "soft_start": BLUE,
    "noise_test": "#f0e442",
    "gun_test": "#8c6d31",
    "guns_silent": "#444444",
    NOT_LOGGED: "#dddddd",
    TO_COME: "white",
}
_MOST_NAMES = 16


def timeline_figure(day: Day, periods: Sequence[Period]) -> Figure:
    figure = new_figure(height_in=1.05)
    axes = figure.subplots()
    for activity in dict.fromkeys(period.activity for period in periods):
        bars = [
            ((p.start_ms - day.start_ms) / HOUR_MS, (p.end_ms - p.start_ms) / HOUR_MS)
            for p in periods
            if p.activity == activity
        ]
        label = "" if activity == TO_COME else spaced(activity)
        axes.broken_barh(bars, (0, 1), color=_ACTIVITY_COLOURS.get(activity, GREY), lw=0, label=label)
    marks = range(0, 25, 3)
    axes.set_xticks(marks, [clock(day.start_ms + hour * HOUR_MS)[:5] + " UTC" * (not hour) for hour in marks])
    axes.set_xticks(range(25), minor=True)
    axes.set(xlim=(0, 24), ylim=(0, 1), yticks=[])
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=10, frameon=False, columnspacing=1, handlelength=1)
    return figure


def progress_figure(ledger: Ledger, low: int, high: int, recent: str, whole_page: bool) -> Figure | None:
    """The preplot with all that was done before `high`; what was done from `low` on is called `recent`."""
    log, planned = ledger.log, preplot(ledger.log)
    track = thinned_track(log, low, high)
    if not planned and not len(track):
        return None
    figure = new_figure("Progress", 7) if whole_page else new_figure("", 3.7, 5)
    axes = figure.subplots()

    def draw(points: Vectors, label: str, colour: str, width: float, layer: int, style: str = "-") -> None:
        if len(points):
            km = points / 1000
            axes.plot(km.real, km.imag, style, color=colour, lw=width, zorder=layer, label=label)

    waits_ms = np.diff(track.ints("t_ms"))
    gaps = waits_ms > max(200_000, 3 * np.median(np.append(waits_ms, 0)))
    draw(broken(track.points(), gaps), "track", "#b4bcc4", 0.7, 1)
    for line in planned:
        draw(line.points, "preplot", "black", 0.7, 2, "--")
    for course in ledger.courses:
        points, t_ms, before = course.points, course.times_ms, course.times_ms < high
        if course.shots is None and ledger.shooting:
            draw(points[before], "no shots", GREEN, 1.4, 3)
            continue
        draw(points[before & (t_ms < low)], "earlier", SKY, 2.2, 3)
        draw(points[before & (t_ms >= low)], recent, BLUE, 2.2, 4)
        for owed in ledger.owed:
            by_number = owed.from_m is None and owed.line == course.line and owed.t_ms < high
            if by_number and course.shots is not None:
                within = (course.shots >= (owed.first_shot or 0)) & (course.shots <= (owed.last_shot or 0))
                draw(points[before & within], "outstanding", RED, 4, 5)
    for patch in patches(log):
        if patch.ground.kind == OUTSTANDING and patch.ground.t_ms < high:
            draw(patch.points, "outstanding", RED, 4, 5)
    for line in planned[:: len(planned) // (_MOST_NAMES * (1 + 2 * whole_page)) + 1]:
        at, ground = line.points[0] / 1000, {"facecolor": "white", "alpha": 0.7, "lw": 0, "pad": 0.5}
        label_at(axes, line.name[:20], (at.real, at.imag), (3, 4), bbox=ground, zorder=6)
    map_axes(axes, "Easting, km", "Northing, km", 0.08)
    axes.locator_params(nbins=8 if whole_page else 5)
    keys = legend_keys(axes)
    figure.legend(
        keys.values(),
        keys,
        loc="outside upper right",
        ncols=6,
        fontsize=10 if whole_page else 8,
        frameon=False,
        columnspacing=1,
        handlelength=1.2,
    )
    return figure


def velocities_figure(functions: Sequence[HungFunction], title: str) -> Figure | None:
    """Every function that the stack used, and the field that they make along the line."""
    if not functions:
        return None
    figure = new_figure(title, 3.8)
    curves, section = figure.subplots(1, 2, sharey=True, width_ratios=(1, 3))
    for hung in functions:
        times_s = np.array(hung.function.times_ms) / 1000
        curves.plot(hung.function.velocities_m_s, times_s, ".-", color=BLUE, alpha=0.6, lw=0.8, ms=3)
        section.plot([hung.cdp] * len(times_s), times_s, ".", color="black", ms=3)
    times_ms = np.linspace(0, 1.08 * max(100, *(hung.function.times_ms[-1] for hung in functions)), 120)
    cdps = np.linspace(functions[0].cdp - 10, functions[-1].cdp + 10, 200)
    field_m_s = hung_field(cdps, times_ms, functions)[0].T
    levels = np.array(MaxNLocator(12).tick_values(field_m_s.min() - 10, field_m_s.max() + 10))
    bands = section.contourf(cdps, times_ms / 1000, field_m_s, levels, cmap="YlGnBu", alpha=0.8)
    figure.colorbar(bands, ax=section, label="Stacking velocity, m/s", pad=0.01)
    curves.set(xlabel="Velocity, m/s", ylabel="Two-way time, s", ylim=(times_ms[-1] / 1000, 0))
    curves.grid(alpha=0.3)
    section.set_xlabel("CDP; the dots are the picks")
    return figure


def misties_figure(crossings: Sequence[Crossover]) -> Figure:
    measured = [name for name in QUANTITIES if any(x.quantity == name for x in crossings)]
    figure = new_figure("Misties: the later line less the earlier", 2.8)
    for axes, name in zip(figure.subplots(1, len(measured), squeeze=False)[0], measured, strict=True):
        own = [x for x in crossings if x.quantity == name]
        for over, colour, marker in (False, BLUE, "o"), (True, RED, "X"):
            points = [(n, x.mistie) for n, x in enumerate(own, 1) if x.over_limit == over]
            axes.plot(*np.reshape(points, (-1, 2)).T, marker, color=colour, ms=6 if len(own) < 50 else 3)
        allowed, edges = np.array([x.allowed for x in own]), np.arange(len(own) + 1) + 0.5
        axes.stairs(allowed, edges, baseline=-allowed, fill=True, color="#e0f3ec", zorder=0)
        axes.axhline(0, color=GREY, lw=0.6)
        axes.use_sticky_edges = False
        axes.set(xlabel="Crossing, in order; the band is allowed", ylabel=", ".join(QUANTITIES[name]))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return figure


def production_figure(days: dict[Day, Counter[str]]) -> Figure:
    """Each day's kilometres, under the running total."""
    figure = new_figure("Production by day", 3.6)
    axes, below = figure.subplots(), np.zeros(len(days))
    for kind, colour in zip(KINDS, (BLUE, ORANGE, PURPLE, RED, SKY, GREY), strict=True):
        if (lengths_km := np.array([metres[kind] / 1000 for metres in days.values()])).any():
            axes.bar(range(len(days)), lengths_km, bottom=below, color=colour, label=kind)
            below += lengths_km
    total = axes.twinx()
    total.plot(np.cumsum([m[PRIME] / 1000 for m in days.values()]), ".-", color="black", label="Prime so far")
    total.set(ylabel="Prime so far, km", ylim=(0, None))
    marks = range(0, len(days), len(days) // 9 + 1)
    axes.set_xticks(marks, [str(list(days)[n].date) for n in marks])
    axes.set_ylabel("In the day, km")
    figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return figure
