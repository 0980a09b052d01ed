"""Figures that set a ship's sources and streamers side by side, and the depth along each cable."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fieldqc.deliver.figures.canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, new_figure
from fieldqc.deliver.figures.stack import TIME_LABEL, draw_section
from fieldqc.formats.segy_write import Section
from fieldqc.log.queries.qc import CableProfile
from fieldqc.rules.layout import Layout
from fieldqc.seismic.velocity import HungFunction, hung_field

_COLOURS = BLUE, ORANGE, GREEN, PURPLE, SKY, RED, GREY, "black"
_DASHES = "-", "--", ":", "-."


def sections_figure(sections: Mapping[str, Section], title: str, by_shot: bool) -> Figure | None:
    """Two abreast, each under its name; along the shot points, or else the CDPs."""
    if not sections:
        return None
    rows = -(-len(sections) // 2)
    figure = new_figure(title, min(0.6 + 3.2 * rows, 6.8))
    grid = figure.subplots(rows, 2, sharex=True, sharey=True, squeeze=False)
    for axes, (name, section) in zip(grid.flat, sections.items(), strict=False):
        numbers = section.shot if by_shot and section.shot is not None else section.cdp
        window_ms = draw_section(axes, section.samples, section.interval_ms, numbers.astype(float))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set_title(name, loc="left", size="medium", parse_math=False)
    for axes in grid.flat[len(sections) :]:
        axes.set_visible(False)
    along = "Shot point" if by_shot else "CDP"
    figure.supxlabel(f"{along} ({window_ms} ms AGC; black is positive)", size="medium")
    figure.supylabel("Time after the shot, s" if by_shot else TIME_LABEL, size="medium")
    return figure


def velocities_compared_figure(
    functions: Sequence[Sequence[HungFunction]], layout: Layout, title: str
) -> Figure | None:
    """The median along the line of each sub-line's functions. They see the same rock, and should agree."""
    if not any(functions):
        return None
    figure = new_figure(title, 4.2)
    axes = figure.subplots()
    for subline, own in enumerate(functions):
        if own:
            times_ms = np.linspace(0, max(hung.function.times_ms[-1] for hung in own), 120)
            field_m_s = hung_field(np.array([hung.cdp for hung in own], float), times_ms, own)[0]
            source, streamer = divmod(subline, len(layout.streamers))
            look = _DASHES[source % len(_DASHES)]
            colour, name = _COLOURS[streamer % len(_COLOURS)], layout.subline_title(subline)
            axes.plot(np.median(field_m_s, axis=0), times_ms / 1000, look, color=colour, lw=1, label=name)
    axes.set(xlabel="Stacking velocity, median along the line, m/s", ylabel=TIME_LABEL)
    axes.invert_yaxis()
    axes.grid(alpha=0.3)
    legend = axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def cable_depth_figure(profiles: Sequence[CableProfile], layout: Layout, title: str) -> Figure | None:
    """Each stretch's median depth by its ghost, and the range of nine shots in ten."""
    if not profiles:
        return None
    figure = new_figure(title, 2.8)
    axes = figure.subplots()
    for each in profiles:
        bars_m = [each.median_m - each.shallow_m, each.deep_m - each.median_m]
        axes.errorbar(each.channels, each.median_m, bars_m, fmt="o-", color=BLUE, lw=1, ms=4)
    for n, subline in enumerate(layout.of_source(0)):
        ends = subline.first_trace + 1, subline.first_trace + subline.channels
        axes.plot(ends, [subline.streamer.depth_m] * 2, "--", color=GREY, lw=1)
        name = layout.title(streamer=n)
        axes.text(ends[0], 0, f" {name}", va="top", size="small", parse_math=False)
    axes.set(xlabel="Channel; the dashed line is the stated depth", ylabel="Depth by\nthe ghost, m")
    axes.set_ylim(1.2 * axes.get_ylim()[1], 0)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    return figure
