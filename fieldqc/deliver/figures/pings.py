"""A profiler's line: its section, and how well the seabed was seen."""

import numpy as np
from matplotlib.figure import Figure

from fieldqc.deliver.figures.along import add_scales
from fieldqc.deliver.figures.canvas import GREY, RED, clip_of, draw_traces, new_figure
from fieldqc.formats.segy_write import Section
from fieldqc.log.table import Columns

_CLIP_PERCENT = 99.7


def profile_figure(section: Section, title: str) -> Figure:
    """With no AGC, which would raise the quiet water to the level of the seabed."""
    figure = new_figure(title, 6)
    axes, traces = figure.subplots(), section.samples
    pings = section.cdp if section.shot is None else section.shot
    clip = clip_of(traces, _CLIP_PERCENT)
    end_ms = section.delay_ms + traces.shape[1] * section.interval_ms
    extent = pings[0] - 0.5, pings[-1] + 0.5, end_ms, section.delay_ms
    draw_traces(axes, traces, clip, extent, vmin=-clip if traces.min() < 0 else 0)
    axes.set(xlabel="Ping", ylabel="Two-way time, corrected for swell, ms")
    axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    add_scales(axes, np.linspace(pings[0], pings[-1], len(pings)), section, shot_points=False)
    return figure


def seabed_figure(levels: Columns, title: str, least: float) -> Figure:
    figure = new_figure(title, 4.5)
    seabed, swell, clear = figure.subplots(3, sharex=True)
    pings = levels.floats("shot")
    seabed.plot(pings, levels.floats("seabed_ms"), color="black", linewidth=0.6)
    seabed.set_ylabel("Seabed, ms")
    seabed.invert_yaxis()
    swell.plot(pings, levels.floats("swell_ms"), color=GREY, linewidth=0.6)
    swell.set_ylabel("Swell, ms")
    clear.semilogy(pings, levels.floats("signal_to_noise").clip(1), color="black", linewidth=0.6)
    clear.axhline(max(least, 1), color=RED, linewidth=0.8)
    clear.set(xlabel="Ping", ylabel="Echo / noise")
    return figure
