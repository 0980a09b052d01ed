"""Figures of sections and of velocity analyses."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fieldqc.arrays import Floats, Samples
from fieldqc.deliver.figures.along import add_scales
from fieldqc.deliver.figures.canvas import GREY, ORANGE, RED, clip_of, draw_traces, new_figure, whole_numbers
from fieldqc.formats.segy_write import Section
from fieldqc.log.queries.velocities import Picked
from fieldqc.seismic.gain import agc, display_agc_ms
from fieldqc.seismic.picking import Origin
from fieldqc.seismic.scans import Panels
from fieldqc.seismic.velocity import VelocityFunction, dix_intervals_m_s

CLIP_PERCENT = 98.5
MOST_ROWS = 2000
TIME_LABEL = "Two-way time, s"


def stack_figure(section: Section, title: str) -> Figure:
    """A stack under its fold."""
    figure = new_figure(title, 6.5)
    above, axes = figure.subplots(2, sharex=True, height_ratios=(1, 8))
    above.set_ylabel("Fold")
    if section.fold is not None:
        above.fill_between(section.cdp, section.fold, step="mid", color=GREY, linewidth=0)
        above.set_ylim(bottom=0)
        above.yaxis.set_major_locator(MaxNLocator(2, integer=True))
    _draw_section(axes, section.samples, section.interval_ms, section.cdp.astype(float))
    axes.set(xlabel="CDP", ylabel="Two-way time from sea level, s")
    add_scales(above, section.cdp.astype(float), section, shot_points=True)
    return figure


def near_trace_figure(section: Section, title: str) -> Figure:
    """Near traces by shot point. A shot that was left out shows as a gap."""
    figure = new_figure(title)
    axes = figure.subplots()
    shots = section.cdp if section.shot is None else section.shot
    _draw_section(axes, section.samples, section.interval_ms, shots.astype(float))
    axes.set(xlabel="Shot point", ylabel="Time after the shot, s")
    add_scales(axes, shots.astype(float), section, shot_points=False)
    return figure


def semblance_figure(picked: Picked, title: str) -> Figure:
    """The stored spectrum and its picks: this needs no shot file."""
    figure = new_figure(title, 6.5, 5)
    axes = figure.subplots()
    _draw_spectrum(axes, picked.analysis.spectrum() if picked.analysis else None, picked.function, picked)
    return figure


def analysis_figure(panels: Panels, picked: Picked | None, title: str) -> Figure:
    """Semblance, the corrected gather, the family scan, and constant-velocity stacks and gathers."""
    figure = new_figure(title, 13, 16)
    rows: Any = [["semblance", "gather", "family"], ["stacks", "stacks", "gathers"]]
    axes = figure.subplot_mosaic(rows, sharey=True, width_ratios=(3, 2, 4))
    spectrum, gather = panels.spectrum(), panels.gather
    scanned = spectrum.velocities_m_s, spectrum.times_ms, spectrum.semblance
    _draw_spectrum(axes["semblance"], scanned, panels.function, picked)
    axes["semblance"].set_title(f"Semblance of {len(gather.samples)} traces")

    _draw_traces(axes["gather"], panels.corrected(), gather.interval_ms, 0, len(gather.samples))
    marks = np.unique(np.linspace(0, len(gather.samples) - 1, 5).astype(int))
    axes["gather"].set_xticks(marks + 0.5, [f"{offset_m:.0f}" for offset_m in gather.offsets_m[marks]])
    axes["gather"].set(title="Gather, corrected with the picks", xlabel="Offset, m")

    family, interval_ms = panels.family(), panels.neighbours.interval_ms
    _draw_panels(axes["family"], family.stacks, interval_ms, [f"{ms:.3g}" for ms in family.extra_moveout_ms])
    axes["family"].set(
        title="Family of functions round the picks",
        xlabel="Extra moveout at the far offset, ms (slower at the left)",
    )
    for name, (speeds_m_s, scan), step_ms in (
        ("stacks", panels.constant_velocity_stacks(), interval_ms),
        ("gathers", panels.constant_velocity_gathers(), gather.interval_ms),
    ):
        _draw_panels(axes[name], scan, step_ms, [f"{speed:.0f}" for speed in speeds_m_s])
        axes[name].set(title=f"Constant-velocity {name}", xlabel="Velocity, m/s")
    axes["stacks"].set_ylabel(TIME_LABEL)
    return figure


def _draw_spectrum(
    axes: Axes,
    spectrum: tuple[Floats, Floats, Samples] | None,
    function: VelocityFunction,
    picked: Picked | None,
) -> None:
    times_ms, velocities_m_s = np.array(function.times_ms), np.array(function.velocities_m_s)
    intervals_m_s = dix_intervals_m_s(times_ms, velocities_m_s)
    slowest_m_s, end_ms = 0.9 * velocities_m_s.min(), times_ms[-1]
    if spectrum:
        trials_m_s, rows_ms, semblance = spectrum
        mesh = axes.pcolormesh(
            trials_m_s, rows_ms / 1000, semblance.T, cmap="YlGnBu", norm=PowerNorm(0.6, 0, 1), rasterized=True
        )
        axes.figure.colorbar(mesh, ax=axes, label="Semblance", shrink=0.5, pad=0.01)
        slowest_m_s, end_ms = trials_m_s[0], rows_ms[-1]
    axes.plot(velocities_m_s, times_ms / 1000, color=RED, linewidth=1.2, label="Stacking")
    edges_s = np.append(0, times_ms) / 1000
    axes.stairs(
        intervals_m_s, edges_s, orientation="horizontal", baseline=None, color="black", label="Dix interval"
    )
    for assumed, label, face in (False, "Picked", RED), (True, "Assumed", "white"):
        if points := [
            p for p in (picked.picks if picked else ()) if (p.picked_by == Origin.ASSUMED) == assumed
        ]:
            at = [p.velocity_m_s for p in points], [p.time_ms / 1000 for p in points]
            axes.plot(*at, "o", color=RED, markerfacecolor=face, markersize=4, label=label)
    fastest_m_s = max(1.3 * velocities_m_s.max(), 1.05 * np.nanmax(intervals_m_s))
    axes.set(
        xlim=(slowest_m_s, fastest_m_s),
        ylim=(max(end_ms, 1) / 1000, 0),
        xlabel="Velocity, m/s",
        ylabel=TIME_LABEL,
    )
    axes.legend(loc="upper right", fontsize="small")


def _draw_section(axes: Axes, traces: Samples, interval_ms: float, numbers: Floats) -> None:
    note = f"{draw_section(axes, traces, interval_ms, numbers)} ms AGC; black is positive"
    axes.annotate(
        note, (1, 0), (0, -30), xycoords="axes fraction", textcoords="offset points", ha="right", size=8
    )


def draw_section(axes: Axes, traces: Samples, interval_ms: float, numbers: Floats) -> int:
    """Traces at their own numbers, which may fall or have gaps. Returns the AGC's window in ms."""
    steps = np.abs(np.diff(numbers))
    step = float(np.median(steps[steps > 0])) if steps.any() else 1.0
    step = max(step, np.ptp(numbers) / (4 * len(numbers)))
    columns = np.round((numbers - numbers.min()) / step).astype(int)
    spaced = np.zeros((columns.max() + 1, traces.shape[1]), np.float32)
    window_ms = display_agc_ms(traces.shape[1] * interval_ms)
    spaced[columns] = agc(traces, interval_ms, window_ms)
    _draw_traces(
        axes, spaced, interval_ms, numbers.min() - step / 2, numbers.min() + step * (len(spaced) - 0.5)
    )
    whole_numbers(axes)
    return window_ms


def _draw_panels(axes: Axes, panels: Samples, interval_ms: float, labels: list[str]) -> None:
    _draw_traces(axes, panels.reshape(-1, panels.shape[-1]), interval_ms, 0, len(panels))
    axes.vlines(
        range(1, len(panels)), 0, 1, transform=axes.get_xaxis_transform(), color=ORANGE, linewidth=0.8
    )
    axes.set_xticks(np.arange(len(panels)) + 0.5, labels, fontsize="small")


def _draw_traces(axes: Axes, traces: Samples, interval_ms: float, left: float, right: float) -> None:
    clip = clip_of(traces[:, :: math.ceil(traces.shape[1] / MOST_ROWS)], CLIP_PERCENT)
    extent = left, right, (traces.shape[1] - 0.5) * interval_ms / 1000, -interval_ms / 2000
    draw_traces(axes, traces, clip, extent)
