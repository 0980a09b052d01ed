"""`fieldqc grid`: a survey or a table, with any land stations, to a NetCDF grid and its picture."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.maps import grid_figure
from fieldqc.deliver.maps.extra import require_extra
from fieldqc.deliver.maps.from_log import survey_crs, survey_points
from fieldqc.deliver.maps.grids import grid_quantity, metric_crs
from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import QUANTITIES, Grid, Points, Quantity
from fieldqc.fields.maps.gridding import Region
from fieldqc.jobs.maps.common import Outcome, about, check_outputs, is_survey, survey_path
from fieldqc.jobs.maps.netcdf import write_grid
from fieldqc.jobs.maps.tables import read_points
from fieldqc.log.reader import open_log
from fieldqc.survey import load_survey

_FARTHEST_LAND_M = 100_000.0


@dataclass(frozen=True)
class GridRequest:
    source: Path
    out: Path
    spacing_m: float | None = None
    quantity: str | None = None
    crs: str | None = None
    land: Path | None = None
    land_crs: str | None = None
    blank_m: float | None = None
    region: Region | None = None


def describe(grid: Grid) -> str:
    rows, columns = grid.values.shape
    blank = np.isnan(grid.values).mean()
    span = f"{np.nanmin(grid.values):.4g} to {np.nanmax(grid.values):.4g}" if blank < 1 else "no values"
    nodes = f"{columns} by {rows} nodes {grid.steps_m[1]:g} m apart"
    return f"{grid.quantity.label}: {span}, on {nodes}, {blank:.0%} blank."


def make_grid(request: GridRequest) -> Outcome:
    require_extra()
    source, spacing_m = request.source, request.spacing_m
    check_outputs(request.out, (".nc", ".grd"), source, request.land)
    if spacing_m is not None and spacing_m < 0.5:
        raise InputError(f"--spacing {spacing_m:g} looks like degrees. Give it in metres, such as 200.")
    warnings: list[str] = []
    asked = QUANTITIES[request.quantity] if request.quantity else None
    crs, field = request.crs and metric_crs(request.crs, "--crs"), None
    if is_survey(source):
        if crs:
            raise InputError(f"{source}: a survey is gridded in its own CRS. Leave out --crs.")
        survey = load_survey(survey_path(source))
        crs = survey_crs(survey)
        with open_log(survey.folder.log) as log:
            for quantity in [asked] if asked else QUANTITIES.values():
                points, field = survey_points(log, survey, quantity)
                if len(points.values):
                    break
            else:
                raise InputError(
                    f"{survey.folder.log}: holds no {asked.title.lower() if asked else 'values'} to grid. "
                    "Check the survey's feeds and run `fieldqc process`, or give another --quantity."
                )
    else:
        points, quantity = read_points(source, asked, spacing_m or 0, warnings)
        if not crs:
            warnings.append(f"{source} names no CRS, so the grid has none. Give it with --crs.")

    lines, land, merged = [], None, points
    if request.land:
        land = _land_stations(request.land, request.land_crs, crs, quantity, warnings)
        lines.append(_compare(points, land, request.land, quantity))
        merged = Points(*np.hstack([points, land]))
    elif request.land_crs:
        raise InputError("--land-crs is the CRS of the land stations. Name their file with --land.")
    with about(source):
        made = grid_quantity(merged, quantity, spacing_m, request.blank_m, request.region)
    grid = replace(made.grid, crs=crs or None, field=field, history=f"fieldqc grid {source.resolve().name}")
    picture = request.out.with_suffix(".png")
    write_grid(request.out, grid)
    save(grid_figure(grid, points=points, stations=land, gap=made.gap), picture)
    easting_m, northing_m, away_m = made.gap
    lines += [
        describe(grid),
        f"From {len(merged.values):,} points; blank beyond {made.blank_m:.0f} m from them.",
        f"The widest gap is at E {easting_m:.0f} N {northing_m:.0f}, {away_m:.0f} m from data.",
        f"Wrote {request.out} and {picture}",
    ]
    return Outcome(lines, warnings, {})


def _land_stations(
    path: Path, land_crs: str | None, crs: str | None, quantity: Quantity, warnings: list[str]
) -> Points:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    land = read_points(path, quantity, 0, warnings)[0]
    if not land_crs:
        return land
    if not crs:
        raise InputError("--land-crs needs a grid to move the stations to. Give the table's with --crs.")
    theirs = metric_crs(land_crs, "--land-crs")
    try:
        shift = Transformer.from_crs(theirs, crs, always_xy=True, allow_ballpark=False)
        easting_m, northing_m = shift.transform(
            land.easting_m.tolist(), land.northing_m.tolist(), errcheck=True
        )
    except ProjError:
        raise InputError(
            f"{path}: no datum shift is known from {land_crs} to the grid's CRS at these stations. "
            "Check --land-crs, or convert the stations yourself."
        ) from None
    return Points(np.array(easting_m), np.array(northing_m), land.values)


def _compare(sea: Points, land: Points, path: Path, quantity: Quantity) -> str:
    """Stations on another projection or another gravity datum show here, before they spoil a map."""
    from scipy.spatial import KDTree

    if not len(land.values) or not len(sea.values):
        raise InputError(
            f"{path}: too few points: this table or the source has no row with a value. Add some."
        )
    away_m, nearest = KDTree(sea.places).query(land.places)
    if away_m.min() > max(_FARTHEST_LAND_M, np.ptp(sea.places, axis=0).max()):
        raise InputError(
            f"{path}: the nearest station is {away_m.min() / 1000:.0f} km from the other data. "
            "If the stations are on another projection, name it with --land-crs."
        )
    close = np.argsort(away_m)[:5]
    step = np.median(land.values[close] - sea.values[nearest[close]])
    return (
        f"{len(land.values)} land stations. The closest are within {away_m[close].max():.0f} m of "
        f"other data, and differ from it by {step:+.3g} {quantity.unit}".rstrip()
        + "."
    )
