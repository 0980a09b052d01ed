"""Figures of wells: their logs, their ties, the wavelet, and a prediction at wells left out."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fieldqc.arrays import Floats
from fieldqc.deliver.figures.canvas import BLUE, GREEN, GREY, ORANGE, RED, new_figure
from fieldqc.formats.segy_write import Section
from fieldqc.rocks.tie import Match, Pair, Wavelet

_TRACKS = {
    "Gamma ray, API": ("gamma",),
    "Vp, m/s": ("vp_m_s",),
    "Density, g/cm3": ("density_g_cm3",),
    "Resistivity, ohm m": ("resistivity",),
    "Fraction of the rock": ("porosity", "sonic_porosity", "gas_content"),
    "Water saturation": ("water_saturation",),
    "Two-way time, ms": ("time_ms",),
}
_SIDE_TRACES = 20


def _mark_tops(panels: Sequence[Axes], tops: Mapping[str, float]) -> None:
    low, high = sorted(panels[0].get_ylim())
    for name, level in tops.items():
        if low <= level <= high:
            for axes in panels:
                axes.axhline(level, color=GREY, lw=0.6)
            place = panels[-1].get_yaxis_transform()
            panels[-1].text(1.02, level, name, transform=place, va="center", size=7, parse_math=False)


def logs_figure(name: str, logs: Mapping[str, Floats], tops_m: Mapping[str, float]) -> Figure:
    held = [key for key, values in logs.items() if np.isfinite(values).any()]
    tracks = {title: [key for key in keys if key in held] for title, keys in _TRACKS.items()}
    tracks = {title: keys for title, keys in tracks.items() if keys} or {"No known log": []}
    figure = new_figure(f"Well {name}", 9, 3 + 1.6 * len(tracks))
    panels = figure.subplots(1, len(tracks), sharey=True, squeeze=False)[0]
    for axes, (title, keys) in zip(panels, tracks.items(), strict=True):
        for key, colour in zip(keys, (BLUE, ORANGE, GREEN), strict=False):
            axes.plot(logs[key], logs["depth_m"], color=colour, lw=0.5, label=key.replace("_", " "))
        axes.set(xlabel=title, xscale="log" if keys == ["resistivity"] else "linear")
        if "porosity" in keys or "sonic_porosity" in keys:
            axes.legend(fontsize=7, loc="lower right")
    panels[0].set(ylabel="Depth below sea level, m", ylim=logs["depth_m"][[-1, 0]])
    _mark_tops(panels, tops_m)
    return figure


def tie_figure(
    title: str,
    section: Section,
    trace: int,
    pair: Pair,
    match: Match,
    wavelet: Wavelet,
    log: tuple[Floats, Floats],
    tops_ms: Mapping[str, float],
) -> Figure:
    """The impedance `log` against time, the synthetic on the trace, and the synthetic in the section."""
    figure = new_figure(textwrap.fill(title, 90), 9)
    left, middle, right = panels = figure.subplots(1, 3, sharey=True, width_ratios=(1, 1, 2))
    axis_ms = np.arange(len(pair.trace)) * wavelet.interval_ms
    left.plot(log[1], log[0], color=BLUE, lw=0.5)
    left.set(xlabel="Impedance, g/cm3 m/s", ylabel="Two-way time, ms")
    middle.plot(pair.trace[pair.window], axis_ms[pair.window], "k", lw=0.9, label="trace")
    middle.plot(match.synthetic[pair.window], axis_ms[pair.window], color=RED, lw=0.9, label="synthetic")
    middle.set(xlabel="Amplitude")
    middle.legend(fontsize=7, loc="lower right")
    own_ms, first = np.arange(section.samples.shape[1]) * section.interval_ms, max(trace - _SIDE_TRACES, 0)
    made = np.tile(np.interp(own_ms, axis_ms, match.synthetic), (5, 1))
    shown = np.vstack([section.samples[first:trace], made, section.samples[trace : trace + _SIDE_TRACES]])
    clip, half_ms = 3 * pair.trace[pair.window].std(), section.interval_ms / 2
    extent = first - trace - 2.5, first - trace - 2.5 + len(shown), own_ms[-1] + half_ms, -half_ms
    right.imshow(shown.T, "gray_r", vmin=-clip, vmax=clip, aspect="auto", extent=extent)
    right.vlines([-2.5, 2.5], 0, own_ms[-1], color=RED, lw=0.6)
    right.set(
        xlabel="Traces from the well; the synthetic is in the middle", ylim=axis_ms[pair.window][[-1, 0]]
    )
    _mark_tops(panels, tops_ms)
    return figure


def wavelet_figure(title: str, wavelet: Wavelet) -> Figure:
    figure = new_figure(title, 4)
    left, right = figure.subplots(1, 2)
    left.plot(wavelet.times_ms, wavelet.samples, color=BLUE)
    left.axvline(0, color=GREY, lw=0.6)
    left.set(xlabel="Time, ms", ylabel="Amplitude")
    count = 8 * len(wavelet.samples)
    amplitude = abs(np.fft.rfft(wavelet.samples, count))
    right.plot(np.fft.rfftfreq(count, wavelet.interval_ms / 1000), amplitude / amplitude.max(), color=BLUE)
    right.set(xlabel="Frequency, Hz", ylabel="Share of the peak", xlim=(0, 2 * wavelet.band_hz[1]))
    return figure


def validation_figure(title: str, unit: str, wells: Sequence[tuple[str, Floats, Floats, Floats]]) -> Figure:
    """For each well: its name, times, log, and that log as the other wells predict it."""
    figure = new_figure(title, 8, max(10, 1.5 * len(wells)))
    panels = figure.subplots(1, len(wells), sharex=True, sharey=True)
    for axes, (name, times_ms, log, predicted) in zip(panels, wells, strict=True):
        axes.plot(log, times_ms, "k", lw=0.9, label="log")
        axes.plot(predicted, times_ms, color=RED, lw=0.9, label="predicted without it")
        axes.set_title(name, parse_math=False)
        axes.set_xlabel(unit, parse_math=False)
    panels[0].invert_yaxis()
    panels[0].set_ylabel("Two-way time, ms")
    panels[0].legend(fontsize=8)
    return figure
