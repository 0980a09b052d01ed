"""One look for every figure, with no pyplot and no global state, so that any thread may draw."""

from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import MaxNLocator

from fieldqc.arrays import Samples
from fieldqc.folder import whole_file

# Okabe and Ito's colours, which stay apart for the colour-blind.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
GREY = "#808080"
PAGE_WIDTH_IN = 10.0


def new_figure(title: str = "", height_in: float = 6.0, width_in: float = PAGE_WIDTH_IN) -> Figure:
    """An empty figure that lays itself out. The title may be a user's text."""
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    if title:
        figure.suptitle(title, parse_math=False, x=0.01, ha="left", weight="bold")
    return figure


def image_bytes(figure: Figure, kind: str = "png", dpi: int = 120) -> bytes:
    """`kind` is a file suffix without its dot. Sections are several times smaller as "jpg"."""
    buffer = BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi)
    return buffer.getvalue()


def save(figure: Figure, path: Path, dpi: int = 120) -> None:
    """Write the kind of picture that the suffix names, whole or not at all."""
    with whole_file(path) as partial:
        figure.savefig(partial, dpi=dpi)


def whole_numbers(axes: Axes, falling: bool = False) -> None:
    """For an x axis of shot points, CDPs or channels."""
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(axis="x", useOffset=False, style="plain")
    if falling:
        axes.invert_xaxis()


def clip_of(samples: Samples, percent: float) -> float:
    """The amplitude that so many of the live samples stay under."""
    return float(np.percentile(abs(samples[samples != 0]), percent)) if samples.any() else 1.0


def draw_traces(
    axes: Axes, traces: Samples, clip: float, extent: tuple[float, float, float, float], **look: Any
) -> AxesImage:
    """Traces side by side, with time down. Black is positive."""
    look = {"cmap": "gray_r", "vmin": -clip, "interpolation_stage": "data", **look}
    return axes.imshow(traces.T, vmax=clip, aspect="auto", extent=extent, **look)


def map_axes(axes: Axes, east: str, north: str, margin: float) -> None:
    """At one scale both ways, with the coordinates written in full."""
    axes.set(xlabel=east, ylabel=north)
    axes.set_aspect("equal", "datalim")
    axes.margins(margin)
    axes.ticklabel_format(style="plain", useOffset=False)


def label_at(axes: Axes, text: str, at: tuple[float, float], aside: tuple[float, float], **look: Any) -> None:
    """Small, and `aside` of a place by so many points. The text may be a user's."""
    axes.annotate(text, at, aside, textcoords="offset points", parse_math=False, **{"size": 8, **look})


def legend_keys(*panels: Axes) -> dict[str, Artist]:
    """Each label once, however many curves bear it."""
    return {
        label: key for axes in panels for key, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
