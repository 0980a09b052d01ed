"""Each streamer's groups and tail buoy at a shot."""

from typing import NamedTuple

import numpy as np

from fieldqc.log.reader import Log
from fieldqc.log.tables.geometry import CABLE_PLOTS, CablePlot
from fieldqc.log.tables.navigation import POSTPLOT, Plot
from fieldqc.navigation.geodesy import NO_VECTOR, Vectors
from fieldqc.rules.layout import Layout, Streamer


class Cable(NamedTuple):
    groups: Vectors  # in the order recorded; NaN with no position
    buoy: complex


def cables_at(log: Log, layout: Layout, t_ms: int) -> list[Cable]:
    """A cable is straight between its two ends."""
    plots: dict[int, Plot | CablePlot | None] = {
        row.streamer: row for row in log.rows(CABLE_PLOTS, t_ms, t_ms + 1)
    }
    plots = plots or {0: log.first(POSTPLOT, t_ms, t_ms + 1)}
    return [_cable(streamer, plots.get(number)) for number, streamer in enumerate(layout.streamers)]


def _cable(streamer: Streamer, plot: Plot | CablePlot | None) -> Cable:
    if plot is None:
        return Cable(np.full(streamer.channels, NO_VECTOR), NO_VECTOR)
    near = _point(plot.near_easting_m, plot.near_northing_m)
    groups = streamer.groups_between(near, _point(plot.far_easting_m, plot.far_northing_m))
    buoy = _point(plot.buoy_easting_m, plot.buoy_northing_m)
    return Cable(groups if streamer.near_is_first else groups[::-1], buoy)


def _point(easting_m: float | None, northing_m: float | None) -> complex:
    return NO_VECTOR if easting_m is None or northing_m is None else complex(easting_m, northing_m)
