"""Grids as maps."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fieldqc.deliver.figures.canvas import PAGE_WIDTH_IN, RED, new_figure
from fieldqc.fields.maps.depths import Sources
from fieldqc.fields.maps.grid import Grid, Points

_MOST_DOTS = 20_000


def _map_figure(title: str, grid: Grid, panels: int = 1) -> Figure:
    """As tall as the grid's shape asks."""
    panel_in = PAGE_WIDTH_IN / panels - 2
    height_in = float(np.clip(panel_in * np.ptp(grid.northing_m) / np.ptp(grid.easting_m), 2, 7))
    figure = new_figure(textwrap.shorten(title, 100), height_in + 1.6)
    figure.set_layout_engine("compressed")
    return figure


def _draw(axes: Axes, grid: Grid, colours: str | None = None) -> None:
    values, known = grid.values, grid.values[np.isfinite(grid.values)]
    low, high = np.percentile(known, [0.1, 99.9]) if len(known) else (0, 1)
    signed = low < 0 < high and min(-low, high) > 0.1 * max(-low, high)
    if signed:
        low, high = -max(-low, high), max(-low, high)
    colours = colours or ("RdBu_r" if signed else "viridis_r" if grid.quantity.unit == "m" else "viridis")
    north_m, east_m = grid.steps_m
    west, east = grid.easting_m[[0, -1]] + np.array([-0.5, 0.5]) * east_m
    south, north = grid.northing_m[[0, -1]] + np.array([-0.5, 0.5]) * north_m
    axes.set_facecolor("0.85")
    image = axes.imshow(
        values, colours, vmin=low, vmax=high, origin="lower", extent=(west, east, south, north)
    )
    if high - low > 1e-9 * abs(high) and len(known) > 0.1 * values.size:
        levels = MaxNLocator(12).tick_values(low, high)
        levels = [level for level in levels if abs(level) > 1e-9 * (high - low)]  # zero traces only noise
        axes.contour(grid.easting_m, grid.northing_m, values, levels, colors="k", linewidths=0.3, alpha=0.6)
    if colours.startswith("Greys"):
        image.set_clim(2 * low - high, high)  # pale, under what is drawn on it
        axes.set_facecolor("w")
    else:
        bar = axes.figure.colorbar(image, ax=axes)
        bar.set_label(grid.quantity.unit, parse_math=False)
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="Easting (m)", ylabel="Northing (m)")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)
    axes.tick_params(labelsize=8)


def _with_crs(title: str, grid: Grid) -> str:
    from pyproj import CRS

    return f"{title} ({CRS(grid.crs).name})" if grid.crs else title


def grid_figure(
    grid: Grid, points: Points, gap: tuple[float, float, float], stations: Points | None = None
) -> Figure:
    """With the readings that it was made from, and the place farthest from them."""
    figure = _map_figure(_with_crs(grid.quantity.title, grid), grid)
    axes = figure.subplots()
    _draw(axes, grid)
    some = slice(None, None, len(points.values) // _MOST_DOTS + 1)
    size = 3 if len(points.values) < 500 else 1
    axes.plot(points.easting_m[some], points.northing_m[some], "k.", ms=size, mew=0)
    axes.plot([], [], "k.", ms=4, label="readings")
    if stations is not None:
        axes.plot(stations.easting_m, stations.northing_m, "^", ms=5, mfc="w", mec="k", label="land stations")
    if gap[2] > 1.5 * max(grid.steps_m):
        axes.plot(*gap[:2], "X", ms=10, mfc=RED, mec="w", label=f"widest gap, {gap[2]:.0f} m from data")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def transform_figure(before: Grid, after: Grid) -> Figure:
    figure = _map_figure(_with_crs(after.quantity.title, after), after, panels=2)
    for axes, grid, title in zip(figure.subplots(1, 2), (before, after), ("Before", "After"), strict=True):
        _draw(axes, grid)
        axes.set_title(title)
    return figure


def sources_figure(grid: Grid, sources: Sources, shape: str) -> Figure:
    figure = _map_figure(f"{grid.quantity.title}: sources shaped as a {shape}", grid)
    axes = figure.subplots()
    _draw(axes, grid, "Greys_r")
    if len(sources.depth_m):
        low, middle, high = np.percentile(sources.depth_m, [2, 50, 98])
        # Sources that agree should look alike, not be spread over all the colours.
        low, high = min(low, 0.8 * middle), max(high, 1.2 * middle)
        places = sources.easting_m, sources.northing_m
        dots = axes.scatter(*places, 16, sources.depth_m, cmap="plasma_r", vmin=low, vmax=high, zorder=3)
        figure.colorbar(dots, ax=axes, label="Depth (m)").ax.invert_yaxis()
    return figure


def closure_figure(grid: Grid, inside: np.ndarray, words: str) -> Figure:
    """A depth map, with the outline of a trap."""
    figure = _map_figure(f"{grid.quantity.title}: {words}", grid)
    axes = figure.subplots()
    _draw(axes, grid)
    axes.contour(grid.easting_m, grid.northing_m, inside, [0.5], colors=RED, linewidths=2)
    return figure
