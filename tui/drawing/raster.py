"""Bringing traces and other arrays down, or up, to a plot's pixels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Floats
from fieldqc.watch.traces import Traces, picture

from .plot import Axis, Plot, scale
from .sheet import Sheet, Span

_PIXELS_A_PERIOD = 3  # with fewer, signed amplitudes invent reversals


def pooled(values: NDArray[Any], at: Floats, edges: Floats, how: np.ufunc | None = np.fmax) -> Floats:
    """A row for each pixel: `how` over the rows of `values` that lie in it, else the nearest; NaN in a gap.

    `at` rises. With no `how`, each pixel takes its nearest row.
    """
    if edges[0] > edges[-1]:
        return pooled(values, at, edges[::-1], how)[::-1]
    centres = (edges[:-1] + edges[1:]) / 2
    nearest = np.interp(centres, at, np.arange(len(at))).round().astype(int)
    step = float(np.median(np.diff(at))) if len(at) > 1 else 1.0
    result: Floats = values[nearest].astype(float)
    result[np.abs(at[nearest] - centres) > 0.51 * max(step, np.ptp(edges) / max(len(centres), 1))] = np.nan
    bounds = np.searchsorted(at, edges)
    for pixel in np.flatnonzero(np.diff(bounds) > 1) if how else ():
        result[pixel] = (how or np.fmax).reduce(values[bounds[pixel] : bounds[pixel + 1]])
    return result


def window_means(values: NDArray[Any], centres: Floats, width: float) -> Floats:
    """Along the last axis, in units of samples; NaN beyond the ends."""
    count = values.shape[-1]
    sums = np.cumsum(values, axis=-1, dtype=float)

    def up_to(edges: Floats) -> Floats:
        index = np.minimum(edges.astype(int), count - 1)
        return np.asarray(sums[..., index] - values[..., index] * (index + 1 - edges))

    low, high = ((centres + 0.5 + side * width / 2).clip(0, count) for side in (-1, 1))
    inside = (centres >= -0.5) & (centres <= count - 0.5)
    return (up_to(high) - up_to(low)) / np.where(inside, high - low, np.nan)


def _is_signed(traces: Traces, y: Axis, rows: int) -> bool:
    """Whether so many rows can show this stretch of the traces with its signs."""
    return abs(y.end - y.start) <= 2 * rows * traces.interval * max(traces.period / _PIXELS_A_PERIOD, 2)


def traces_scale(sheet: Sheet, traces: Traces, y: Axis, cells: int = 6) -> list[Span]:
    """The colour bar of a plot of these traces that fills this sheet."""
    palette = sheet.palette
    if sheet.has_pixels or _is_signed(traces, y, sheet.height - 2):
        return scale(palette.signed, "−", "+", palette.dim, cells)
    return scale(palette.strength, "0", "rms", palette.dim, cells)


def draw_traces(plot: Plot, traces: Traces, gain_db: float = 0.0) -> None:
    """Signed amplitude where the pixels can carry it; else the rms, since a mean would erase reflectors."""
    if not plot.area.glyphs.size:
        return
    signed = _is_signed(traces, plot.y, plot.area.height)
    view = plot.x.start, plot.x.end, plot.y.start, plot.y.end, plot.area.width, plot.area.height
    if view not in traces.last_picture:
        traces.last_picture.clear()
        traces.last_picture[view] = _reduced(traces, *plot.pixels, signed)
    values = traces.last_picture[view] * 10 ** (gain_db / 20)
    if signed:
        plot.image(0.5 + 0.5 * np.sign(values) * np.abs(values) ** traces.power, plot.palette.signed)
    else:
        plot.image(values**traces.power, plot.palette.strength)
    plot.in_pixels(
        (traces, gain_db),
        plot.palette.signed,
        lambda window, wiggles: picture(traces, window, gain_db, wiggles),
    )


def _reduced(traces: Traces, across: Floats, down: Floats, signed: bool) -> Floats:
    """Signed amplitudes are scaled by what is in view, and the rms by the whole."""
    centres = ((down[:-1] + down[1:]) / 2 - traces.start) / traces.interval
    width = abs(centres[1] - centres[0])
    width = max(width, 1) if signed else max(2 * width, traces.period / 2)
    first = int(np.clip(centres.min() - width, 0, traces.samples.shape[1] - 1))
    samples = traces.samples[:, first : max(int(centres.max() + width) + 2, first + 1)]
    centres = centres - first
    if not signed:
        step = max(min(int(width / 4), samples.shape[1]), 1)  # summing blocks first is several times quicker
        blocks = samples[:, : samples.shape[1] // step * step].reshape(len(samples), -1, step) / np.float32(
            traces.clip
        )
        power = window_means(
            np.einsum("ijk,ijk->ij", blocks, blocks) / step, (centres + 0.5) / step - 0.5, width / step
        )
        return np.asarray(np.sqrt(pooled(power, traces.at, across).clip(0)))
    means = pooled(window_means(samples, centres, width), traces.at, across, None) / traces.clip
    sizes = np.abs(means[np.abs(means) > 0])
    return np.asarray(means / (max(float(np.percentile(sizes, 99)), 0.02) if len(sizes) else 1.0))
