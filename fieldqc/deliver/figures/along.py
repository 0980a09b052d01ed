"""Shot point and distance scales for a section."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fieldqc.arrays import Floats
from fieldqc.formats.segy_write import Section

_CHORDS = 50  # few enough that the positions' scatter adds no length, and enough for a dogleg
_ROW_POINTS = 36


def distances_m(section: Section) -> Floats:
    """Along the line from its first trace that has a position; NaN for a trace that has none."""
    if section.easting_m is None or section.northing_m is None:
        return np.full(len(section.cdp), np.nan)
    points = section.easting_m + 1j * section.northing_m
    if len(placed := np.flatnonzero(np.isfinite(points))) < 2:
        return np.full(len(points), np.nan)
    knots = placed[np.unique(np.linspace(0, len(placed) - 1, _CHORDS + 1).round().astype(int))]
    along_m = np.append(0, np.cumsum(abs(np.diff(points[knots]))))
    return np.asarray(np.interp(section.cdp, section.cdp[knots], along_m, left=np.nan, right=np.nan))


def add_scales(axes: Axes, places: Floats, section: Section, shot_points: bool) -> None:
    """Above the axes, whose traces lie at `places`. A scale that is not known is left out."""
    along_m = distances_m(section)
    in_km = np.nan_to_num(along_m).max() >= 2000
    scales = {
        "Distance along the line, km" if in_km else "Distance along the line, m": along_m
        / (1000 if in_km else 1)
    }
    if shot_points and section.shot is not None:
        scales = {"Shot point": section.shot.astype(float)} | scales
    row = 0
    for label, values in scales.items():
        known = np.isfinite(values)
        numbers, index = np.unique(values[known], return_inverse=True)
        if len(numbers) < 2:
            continue
        middles = np.bincount(index, places[known]) / np.bincount(index)  # a shot point spans several CDPs
        locator = MaxNLocator(9, steps=[1, 2, 5, 10], integer=label == "Shot point")
        marks = np.array(locator.tick_values(numbers[0], numbers[-1]))
        marks = marks[(marks >= numbers[0]) & (marks <= numbers[-1])]
        scale = axes.secondary_xaxis("top")
        scale.spines["top"].set_position(("outward", _ROW_POINTS * row))
        scale.set_xticks(np.interp(marks, numbers, middles), [f"{mark:.10g}" for mark in marks])
        scale.set_xlabel(label, labelpad=2)
        row += 1
