"""Level layers, their reflection against angle, and their gather."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from fieldqc.arrays import Floats
from fieldqc.deliver.figures.canvas import BLUE, GREEN, GREY, ORANGE, new_figure
from fieldqc.rocks.elastic import Elastic
from fieldqc.rocks.reflection import Echo

MOST_WIGGLES, MOST_LABELS = 80, 10


def layers_figure(title: str, layers: Sequence[Elastic], bases_m: Floats, echoes: Sequence[Echo]) -> Figure:
    figure = new_figure(title, 6, 12 if echoes else 7)
    widths = [3, 2, 5] if echoes else [3, 2]
    speed, density, *rest = figure.subplots(1, len(widths), width_ratios=widths)
    edges_m = np.array([0, *bases_m, 1.15 * bases_m.max(initial=1)])
    styles = (speed, BLUE, "Vp"), (speed, ORANGE, "Vs"), (density, GREEN, None)
    for values, (axes, colour, label) in zip(np.transpose(layers), styles, strict=True):
        axes.plot(values.repeat(2), edges_m.repeat(2)[1:-1], color=colour, label=label)
        axes.set_ylim(edges_m[-1], 0)
    speed.set(xlabel="m/s", ylabel="Depth, m")
    speed.legend()
    density.set(xlabel="Density, g/cm3", yticklabels=[])
    for axes in rest:
        axes.axhline(0, color=GREY, lw=0.5)
        for depth_m, echo in zip(bases_m, echoes, strict=True):
            order = echo.angle_deg.argsort()
            axes.plot(echo.angle_deg[order], echo.reflection.real[order], ".-", label=f"{depth_m:g} m")
        axes.set(xlabel="Angle of incidence, degrees", ylabel="Reflection coefficient (real part)")
        if len(echoes) <= MOST_LABELS:
            axes.legend()
    return figure


def gather_figure(title: str, panels: Mapping[str, Floats], offsets_m: Floats, interval_ms: float) -> Figure:
    """Wiggles, all to one scale. The loudest samples are clipped."""
    figure = new_figure(title, 8, 5 + 3 * len(panels))
    rows = offsets_m.argsort()[:: -(-len(offsets_m) // MOST_WIGGLES)]
    apart_m = np.ptp(offsets_m) / max(len(rows) - 1, 1) or 1
    first = next(iter(panels.values()))
    gain = apart_m / (np.percentile(np.abs(first), 99.7) or 1)
    times_ms = np.arange(first.shape[1]) * interval_ms
    grid = figure.subplots(1, len(panels), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (name, samples) in zip(grid, panels.items(), strict=True):
        for offset_m, swing_m in zip(
            offsets_m[rows], (gain * samples[rows]).clip(-apart_m, apart_m), strict=True
        ):
            axes.plot(offset_m + swing_m, times_ms, "k", lw=0.4)
            axes.fill_betweenx(times_ms, offset_m, offset_m + swing_m.clip(0), color="k", lw=0)
        axes.set(title=name, xlabel="Offset, m", ylim=(times_ms[-1], 0))
    grid[0].set_ylabel("Two-way time, ms")
    return figure
