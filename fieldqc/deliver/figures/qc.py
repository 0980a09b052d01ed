"""Figures of a sequence's noise, and of its source and cable."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from fieldqc.arrays import Floats, Ints, Samples, median, nan_median
from fieldqc.deliver.figures.canvas import BLUE, GREEN, ORANGE, PURPLE, RED, SKY, new_figure, whole_numbers
from fieldqc.log.queries.qc import NoisePanel, SourceDrift
from fieldqc.log.table import Columns
from fieldqc.watch.levels import LevelMap

_COLOURS = BLUE, ORANGE, GREEN, PURPLE, SKY
_MARKS = {
    "dead": ("x", RED),
    "weak": ("v", ORANGE),
    "noisy": ("^", ORANGE),
    "hum": ("s", PURPLE),
    "spike": ("*", RED),
    "clipped": ("D", GREEN),
    "reversed": ("o", SKY),
    "invalid": ("X", PURPLE),
    "killed": ("+", GREEN),
}


def noise_figure(panel: NoisePanel, title: str, limit_microbar: float | None = None) -> Figure:
    """Noise by channel and shot with the bad traces marked, over the cable's median."""
    figure = new_figure(title)
    axes, below = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    unit = "microbar" if panel.in_microbars else "recorder units"
    heard = np.where(panel.noise > 0, panel.noise, np.float32(np.nan))
    medians = nan_median(heard, axis=1)
    usual = float(np.nan_to_num(median(medians), nan=1))
    # By position, since shot numbers may fall, or come out of turn.
    places = {shot: place for place, shot in enumerate(panel.shots.tolist())}
    image = _by_shot_and_channel(axes, panel, heard, "Greys", LogNorm(usual / 3, usual * 10))
    bar = figure.colorbar(image, ax=axes, label=f"Ambient noise, {unit} rms", pad=0.01, extend="both")
    bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    bar.ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    for kind, traces in panel.flags.items():
        marker, colour = _MARKS[kind]
        x, y = [places[shot] for shot, _ in traces], [channel for _, channel in traces]
        size = 7 if len(traces) < 20 else 3
        axes.plot(x, y, marker, color=colour, markersize=size, label=kind, rasterized=True)
    if panel.flags:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(panel.flags), frameon=False)

    below.plot(medians, ".-", color=BLUE, markersize=2, linewidth=1)
    if limit_microbar and panel.in_microbars:
        below.axhline(limit_microbar, color=RED, linestyle="--", linewidth=1)
    below.set(xlabel="Shot point", ylabel=f"Median,\n{unit}")
    below.set_ylim(0, 1.15 * below.get_ylim()[1])
    _label_shots(below, panel.shots)
    return figure


def _by_shot_and_channel(
    axes: Axes, panel: NoisePanel, values: Floats | Samples, colours: str, norm: Normalize
) -> AxesImage:
    extent = -0.5, len(panel.shots) - 0.5, panel.channels[-1] + 0.5, panel.channels[0] - 0.5
    axes.set_ylabel("Channel")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return axes.imshow(values.T, colours, norm, aspect="auto", extent=extent, interpolation="nearest")


def _label_shots(axes: Axes, shots: Ints) -> None:
    ticks = np.array(MaxNLocator(steps=[1, 2, 5, 10], integer=True).tick_values(0, len(shots)), int)
    ticks = ticks[(ticks >= 0) & (ticks < len(shots))]
    axes.set_xticks(ticks, [str(shot) for shot in shots[ticks]])


def level_figure(panel: NoisePanel, levels: LevelMap, title: str) -> Figure:
    """The target's level, or its signal-to-noise, by channel and shot."""
    figure = new_figure(f"{title}, {levels.window}", 3.6)
    axes = figure.subplots()
    image = _by_shot_and_channel(axes, panel, levels.values, "viridis", Normalize(levels.low, levels.high))
    figure.colorbar(image, ax=axes, label=f"{levels.title}, {levels.unit}", pad=0.01, extend="both")
    axes.set_xlabel("Shot point")
    _label_shots(axes, panel.shots)
    return figure


def signal_to_noise_figure(levels: Columns, title: str) -> Figure | None:
    """Of each record's median good trace. `levels` is as `shot_levels` gives it."""
    signal, noise = levels.floats("signal_rms"), levels.floats("noise_rms")
    if not (heard := (signal > 0) & (noise > 0)).any():
        return None
    figure, shots = new_figure(title, 2.6), levels.floats("shot")
    axes, ratio_db = figure.subplots(), np.full(len(shots), np.nan)
    ratio_db[heard] = 20 * np.log10(signal[heard] / noise[heard])
    axes.plot(shots, ratio_db, ".-", color=BLUE, markersize=2, linewidth=1)
    axes.set(xlabel="Shot point", ylabel="Signal over\nambient noise, dB")
    axes.set_ylim(min(0, np.nanmin(ratio_db) - 3), np.nanmax(ratio_db) + 6)
    axes.grid(alpha=0.3)
    whole_numbers(axes, falling=shots[0] > shots[-1])
    return figure


def source_figure(drift: SourceDrift, title: str) -> Figure:
    """Whatever was measured of the source and the cable along a sequence; bad shots are ruled through."""
    # A least range (under 1, a share of the value) keeps a steady quantity from being drawn as a wild one.
    panels: list[tuple[str, float, dict[str, Floats]]] = [
        ("Strength,\n% of usual", 0.4, {"": drift.strength_percent}),
        (
            "Late by, ms",
            8,
            {
                "against other shots": drift.late_ms,
                "against the stated offset": drift.direct_error_ms,
                "worst gun": drift.gun_timing_ms,
            },
        ),
        ("Near-field peak,\nrecorder units", 0.4, {f"channel {n}": peak for n, peak in drift.peak.items()}),
        ("Bubble\nperiod, ms", 0.2, {f"channel {n}": period for n, period in drift.bubble_ms.items()}),
        (
            "Depth, m",
            0.5,
            {
                "source, by ghost": drift.ghost_source_depth_m,
                "cable, by ghost": drift.ghost_streamer_depth_m,
                "source, by sensor": drift.gun_depth_m,
                "cable, by sensor": drift.cable_depth_m,
            },
        ),
        ("Pressure, bar", 0.2, {"": drift.gun_pressure_bar}),
    ]
    shown = [
        (label, least, known)
        for label, least, curves in panels
        if (known := {name: values for name, values in curves.items() if np.isfinite(values).any()})
    ]
    figure = new_figure(title, 1 + 1.4 * len(shown))
    column = figure.subplots(max(len(shown), 1), sharex=True, squeeze=False)[:, 0]
    for axes, (label, least, curves) in zip(column, shown, strict=False):
        for n, (name, values) in enumerate(curves.items()):
            axes.plot(drift.shots, values, ".-", color=_COLOURS[n % len(_COLOURS)], ms=2, lw=1, label=name)
        axes.vlines(drift.bad, 0, 1, transform=axes.get_xaxis_transform(), color=RED, lw=1, alpha=0.4)
        low, high = axes.get_ylim()
        middle = (low + high) / 2
        half = max(high - low, least if least >= 1 else least * abs(middle)) / 2
        axes.set_ylim(
            (middle + half, middle - half) if label == "Depth, m" else (middle - half, middle + half)
        )
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
        if any(curves):
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize="small")
    column[-1].set_xlabel("Shot point")
    whole_numbers(column[-1], falling=drift.shots[0] > drift.shots[-1])
    figure.align_ylabels()
    return figure
