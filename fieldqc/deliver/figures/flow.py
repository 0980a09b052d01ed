"""Figures of the end-of-line flow: its sections, the AVO cross-plot and test panels."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from fieldqc.arrays import Floats, Samples
from fieldqc.deliver.figures.along import add_scales
from fieldqc.deliver.figures.canvas import BLUE, GREEN, GREY, ORANGE, RED, clip_of, draw_traces, new_figure
from fieldqc.flow.traces import Traces
from fieldqc.formats.segy_write import Section
from fieldqc.seismic.decon import autocorrelation
from fieldqc.seismic.processing.avo import avo_classes
from fieldqc.seismic.processing.bright import BrightSpot
from fieldqc.seismic.processing.spectra import mean_spectrum

CLIP_PERCENT = 98.0
# Of the seabed's amplitude, which makes it a reflection coefficient of about 0.02 on mud.
SMALL_INTERCEPT = 0.1
CLASSES = {
    0: ("none", GREY),
    1: ("I", BLUE),
    2: ("II", GREEN),
    3: ("III", RED),
    4: ("IV", ORANGE),
}
LAGS_MS = 1000.0
BOX_SHARE = 0.035  # of the picture's height, round a possible gas


def _draw(axes: Axes, samples: Samples, step: float, across: Floats, clip: float, **look: Any) -> AxesImage:
    """With no AGC, unlike the brute stack's picture: a bright spot must look bright."""
    half = np.ptp(across) / max(len(across) - 1, 1) / 2 or 0.5
    extent = across[0] - half, across[-1] + half, (samples.shape[1] - 0.5) * step, -step / 2
    return draw_traces(axes, samples, clip, extent, **look)


def result_figure(
    section: Section, title: str, in_depth: bool, unit: str | None, gas: Sequence[BrightSpot]
) -> Figure:
    """A section, with a box round each possible gas. `unit` names an attribute that has no sign."""
    figure = new_figure(title, 8, 13)
    axes, clip = figure.subplots(), clip_of(section.samples, CLIP_PERCENT)
    step, cdps = section.interval_ms / (1 if in_depth else 1000), section.cdp.astype(float)
    look = {"cmap": "viridis", "vmin": 0} if unit else {}
    figure.colorbar(
        _draw(axes, section.samples, step, cdps, clip, **look), label=unit or "Amplitude", pad=0.01
    )
    box_s = BOX_SHARE * step * section.samples.shape[1]
    for number, spot in enumerate(gas):
        top_s, width = spot.brightest.time_ms / 1000 - box_s / 2, spot.last_cdp - spot.first_cdp + 3
        label = None if number else "Possible gas"
        axes.bar(
            spot.first_cdp - 1.5, box_s, width, top_s, align="edge", fill=False, edgecolor=RED, label=label
        )
    if gas:
        axes.legend(loc="lower right")
    axes.set(xlabel="CDP", ylabel="Depth, m" if in_depth else "Two-way time, s")
    add_scales(axes, cdps, section, shot_points=True)
    return figure


def crossplot_figure(intercept: Floats, gradient: Floats, title: str) -> Figure:
    figure = new_figure(title, 8, 8)
    axes = figure.subplots()
    classes = avo_classes(intercept, gradient, SMALL_INTERCEPT)
    for kind, (name, colour) in CLASSES.items():
        chosen = classes == kind
        axes.scatter(
            intercept[chosen], gradient[chosen], 5, colour, linewidths=0, label=f"{name} ({chosen.sum():,})"
        )
    if len(intercept):
        across, up = (1.3 * np.percentile(np.abs(values), 99) or 1 for values in (intercept, gradient))
        axes.set(xlim=(-across, across), ylim=(-up, up))
    else:
        absent = "Not measured: no CDP has both a clear seabed and a wide enough range of angles"
        axes.text(0.5, 0.6, absent, transform=axes.transAxes, ha="center", backgroundcolor="white")
    axes.axhline(0, color="black", linewidth=0.6)
    axes.axvline(0, color="black", linewidth=0.6)
    axes.set(xlabel="Intercept (the seabed stacks to +1)", ylabel="Gradient")
    axes.legend(title="Class", markerscale=3, loc="upper right")
    return figure


def panels_figure(panels: Mapping[str, Traces], title: str) -> Figure:
    """Side by side, each over its spectrum and its autocorrelogram.

    Each is scaled by its own amplitudes, since a deconvolution or a gain changes them wholesale; the
    spectra share one scale, and show what was lost.
    """
    figure = new_figure(title, 13, max(3.2 * len(panels), 7))
    grid = figure.subplots(3, len(panels), sharey="row", squeeze=False, height_ratios=(7, 1.5, 2.5))
    spectra = [mean_spectrum(traces.samples, traces.interval_ms) for traces in panels.values()]
    peak = max(amplitudes.max() for _, amplitudes in spectra) or 1
    for (data, spectrum, lags), (label, traces), (cycles, amplitudes) in zip(
        grid.T, panels.items(), spectra, strict=True
    ):
        stacked, clip = not traces.offsets_m.any(), clip_of(traces.samples, CLIP_PERCENT)
        across = traces.cdps.astype(float) if stacked else np.arange(len(traces.cdps), dtype=float)
        _draw(data, traces.samples, traces.interval_ms, across, clip)
        data.set_title(label, parse_math=False, fontsize="medium", wrap=True)
        spectrum.plot(spectra[0][0], 20 * np.log10(spectra[0][1] / peak + 1e-9), color="0.75", linewidth=0.6)
        spectrum.plot(cycles, 20 * np.log10(amplitudes / peak + 1e-9), linewidth=0.7)
        spectrum.set(xlim=(0, cycles[-1]), ylim=(-60, 3), xlabel="Cycles a km" if traces.in_depth else "Hz")
        count = min(round(LAGS_MS / traces.interval_ms), traces.samples.shape[1])
        _draw(
            lags, autocorrelation(traces.samples, count).astype(np.float32), traces.interval_ms, across, 0.4
        )
        for axes in data, lags:
            axes.set_xlabel("CDP" if stacked else "Offset, m")
            if not stacked:  # offsets may be uneven, and the traces are drawn evenly
                marks = np.unique(np.linspace(0, len(across) - 1, 5).astype(int))
                axes.set_xticks(marks, [f"{offset_m:.0f}" for offset_m in traces.offsets_m[marks]])
    name, unit = ("Depth", "m") if next(iter(panels.values())).in_depth else ("Time", "ms")
    for axes, text in zip(
        grid[:, 0], (f"{name}, {unit}", "Spectrum, dB", f"Autocorrelation lag, {unit}"), strict=True
    ):
        axes.set_ylabel(text)
    return figure
