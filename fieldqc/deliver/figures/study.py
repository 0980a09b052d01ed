"""A study's sections, with its horizons and wells on them."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from fieldqc.arrays import Floats, Samples
from fieldqc.deliver.figures.canvas import (
    BLUE,
    GREEN,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    draw_traces,
    label_at,
    new_figure,
)
from fieldqc.formats.segy_write import Section

_CLIP_PERCENT = 99.0


class Column(NamedTuple):
    """A well's log on the section's time axis; NaN where it has none."""

    trace: int
    values: Floats


def section_figure(
    title: str,
    section: Section,
    values: Floats | Samples,
    horizons_ms: Mapping[str, Floats],
    well_cdps: Mapping[str, int],
    unit: str = "",
    logs: Sequence[Column] = (),
    trusted: slice = slice(None),
) -> Figure:
    """With no `unit`, values are amplitudes on the section's own scale. Samples not `trusted` are pale."""
    figure = new_figure(title, 8, 13)
    axes, shown, step_ms = figure.subplots(), np.array(values, np.float32), section.interval_ms
    trusted = trusted if shown[:, trusted].size else slice(None)
    if unit:
        low, high = np.percentile(shown[:, trusted], [100 - _CLIP_PERCENT, _CLIP_PERCENT])
    else:
        high = np.percentile(abs(section.samples[:, trusted]), _CLIP_PERCENT) or 1.0
        low = -high
    half = max(len(shown) // 150, 1)
    for trace, log in logs:
        shown[max(trace - half, 0) : trace + half + 1, np.isfinite(log)] = log[np.isfinite(log)]
    count, colours = shown.shape[1], "viridis" if unit else "gray_r"
    extent = -0.5, len(shown) - 0.5, (count - 0.5) * step_ms, -step_ms / 2
    image = draw_traces(axes, shown, high, extent, cmap=colours, vmin=low)
    figure.colorbar(image, pad=0.01).set_label(unit or "Amplitude", parse_math=False)
    first, last, _ = trusted.indices(count)
    for top, base in (0, first), (last, count):
        axes.axhspan((top - 0.5) * step_ms, (base - 0.5) * step_ms, color="w", alpha=0.55, lw=0)
    palette = (RED, ORANGE, PURPLE, "w") if unit else (RED, SKY, ORANGE, GREEN, PURPLE, BLUE)
    for (name, times_ms), colour in zip(horizons_ms.items(), cycle(palette)):
        if len(picked := np.flatnonzero(np.isfinite(times_ms))):
            axes.plot(times_ms, ".-", color=colour, lw=1, ms=1.5)
            box = {"fc": colour, "ec": "none", "pad": 1}
            place = picked[0], times_ms[picked[0]]
            label_at(axes, name, place, (3, 5), bbox=box)
    for name, cdp in well_cdps.items():
        trace = int(abs(section.cdp - cdp).argmin())
        axes.vlines(trace + np.array([-half - 0.5, half + 0.5]), 0, extent[2], color="k", lw=0.5)
        axes.text(trace, 1.005, name, transform=axes.get_xaxis_transform(), ha="center", parse_math=False)
    # CDPs may have gaps or run backwards, so the axis counts traces and is labelled with their CDPs.
    ticks = np.unique(np.linspace(0, len(shown) - 1, 9).round().astype(int))
    axes.set_xticks(ticks, section.cdp[ticks].astype(str))
    axes.set(xlabel="CDP", ylabel="Two-way time, ms", xlim=extent[:2], ylim=extent[2:])
    return figure
