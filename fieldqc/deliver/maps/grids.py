"""The grid on which a quantity is mapped: its CRS and its spacing."""

from dataclasses import replace

import numpy as np

from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import QUANTITIES, Points, Quantity
from fieldqc.fields.maps.gridding import Gridded, Region, grid_points, round_spacing_m

_USUAL_NODES = 200  # along the longer side, at most


def metric_crs(text: str, named: str) -> str:
    """A map grid's WKT, with its axes in metres as the log's are."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS.from_user_input(text).to_2d()
    except CRSError:
        raise InputError(f'{named}: {text!r} is not known. Give its code, such as "EPSG:32636".') from None
    if not crs.is_projected:
        raise InputError(f"{named}: {crs.name} is in degrees. Name a map grid in metres, such as a UTM zone.")
    if crs.axis_info[0].unit_conversion_factor != 1:
        parts = (crs.source_crs if crs.is_bound and crs.source_crs else crs).to_json_dict()
        parts.pop("id", None)
        parts["name"] += " in metres"
        for axis in parts["coordinate_system"]["axis"]:
            axis["unit"] = "metre"
        crs = CRS.from_json_dict(parts)
    return crs.to_wkt()


def grid_quantity(
    points: Points,
    quantity: Quantity,
    spacing_m: float | None = None,
    blank_m: float | None = None,
    region: Region | None = None,
) -> Gridded:
    if spacing_m is None:
        corners = np.reshape(region, (2, 2)).T if region else points.places
        spacing_m = round_spacing_m(
            np.ptp(corners, axis=0).max(initial=1) / _USUAL_NODES if len(corners) else 1
        )
    # A fault is a step in velocity, beside which a smooth surface would swing.
    stepped = quantity == QUANTITIES["seabed-velocity"]
    made = grid_points(points, spacing_m, blank_m, region, smooth=not stepped)
    return made._replace(grid=replace(made.grid, quantity=quantity))
