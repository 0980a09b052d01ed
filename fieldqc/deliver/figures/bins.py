"""The map of a 3D survey's bins."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from fieldqc.deliver.figures.canvas import GREEN, ORANGE, RED, new_figure
from fieldqc.log.queries.ground import bin_patches, corners
from fieldqc.log.queries.navigation import preplot
from fieldqc.log.reader import Log
from fieldqc.navigation.geodesy import towards
from fieldqc.rules.ground import FULL, OUTSTANDING, TO_GO, WAIVED
from fieldqc.settings.coverage import Coverage

_COLOURS = {FULL: GREEN, WAIVED: ORANGE, TO_GO: "#dddddd", OUTSTANDING: RED}
_LABELS = {FULL: "has the minimum fold", WAIVED: "short, and waived"}
_MOST_NAMES = 24


def bins_figure(log: Log, grid: Coverage | None) -> Figure | None:
    """On the bins' own axes, each to its own scale: a hole is kilometres long and one bin wide."""
    if grid is None or not (found := bin_patches(log)):
        return None
    figure = new_figure("Bins, as they stand now", 5.5)
    axes, origin, ahead = figure.subplots(), complex(*grid.origin), complex(towards(grid.azimuth_deg))
    for state, own in found.items():
        local = (corners(own) - origin) / ahead
        shapes = np.stack([local.real / 1000, -local.imag], axis=-1)
        label = _LABELS.get(state, state)
        # The edge keeps a hole in sight that is narrower than a pixel.
        axes.add_collection(PolyCollection(list(shapes), color=_COLOURS[state], lw=0.4, label=label))
    axes.autoscale_view()
    axes.invert_yaxis()
    axes.set(
        xlabel=f"Along the bins ({grid.azimuth_deg % 360:05.1f}° grid) from their origin, km",
        ylabel="To starboard of their origin, m",
    )
    names = {each.line for own in found.values() for each in own}
    lines = [line for line in preplot(log) if line.name in names]
    lines = lines[:: len(lines) // _MOST_NAMES + 1]
    across_m = [-((line.points.mean() - origin) / ahead).imag for line in lines]
    axes.secondary_yaxis("right").set_yticks(across_m, [line.name[:20] for line in lines], parse_math=False)
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure
