"""Grids as classic NetCDF files that follow the CF conventions."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import MOST_NODES, QUANTITIES, EarthField, Grid, Quantity
from fieldqc.folder import whole_file
from fieldqc.jobs.maps.tables import looks_like_degrees

_HDF5 = b"\x89HDF"
_FEWEST_NODES = 4
_METRES = {"", "m", "metre", "metres", "meter", "meters"}
_EASTINGS = {"x", "easting", "easting_m", "lon", "longitude"}
_UNITS = {quantity.unit.lower(): quantity.unit for quantity in QUANTITIES.values()}


def is_netcdf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4).startswith((b"CDF", _HDF5))


def write_grid(path: Path, grid: Grid) -> None:
    import xarray
    from pyproj import CRS

    def axis(name: str, letter: str, at: np.ndarray) -> tuple[str, np.ndarray, dict[str, Any]]:
        standard = f"projection_{letter}_coordinate"
        about = {"standard_name": standard, "long_name": name, "units": "m", "axis": letter.upper()}
        return name, at, about | {"actual_range": at[[0, -1]]}

    axes: dict[str, Any] = {
        "northing": axis("northing", "y", grid.northing_m),
        "easting": axis("easting", "x", grid.easting_m),
    }
    about: dict[str, Any] = {"long_name": grid.quantity.title, "height_m": grid.height_m}
    if np.isfinite(grid.values).any():
        about["actual_range"] = np.array([np.nanmin(grid.values), np.nanmax(grid.values)])
    if grid.quantity.unit:
        about["units"] = grid.quantity.unit
    if grid.field:
        about |= {key: value for key, value in grid.field._asdict().items() if value is not None}
    if grid.crs:
        # GMT reads `spatial_ref`, and the rest read the CF attributes.
        described = {key: value for key, value in CRS(grid.crs).to_cf().items() if value is not None}
        axes["crs"] = (), np.int32(0), described | {"spatial_ref": grid.crs}
        about["grid_mapping"] = "crs"
    dataset = xarray.Dataset(
        {grid.quantity.name: (("northing", "easting"), grid.values, about)},
        axes,
        {"Conventions": "CF-1.8", "title": grid.quantity.title, "source": "fieldqc", "history": grid.history},
    )
    with whole_file(path) as partial:
        unfilled = {name: {"_FillValue": None} for name in axes}
        dataset.to_netcdf(partial, engine="scipy", encoding=unfilled)


def read_grid(path: Path) -> Grid:
    """Ours, or any program's with one variable on even axes in metres."""
    import xarray

    if not is_netcdf(path):
        raise InputError(f"{path}: not a NetCDF grid. `fieldqc grid` makes one from a table or a survey.")
    with path.open("rb") as file:
        classic = file.read(4) != _HDF5
    # A damaged file that has been mapped into memory cannot be closed cleanly.
    way: dict[str, Any] = {"engine": "scipy", "mmap": False} if classic else {}
    if classic and path.stat().st_size > 32 * MOST_NODES:
        raise InputError(f"{path}: too large for memory. Grid it at a wider spacing, or a smaller region.")
    try:
        # xarray's remarks on a file's attributes are not for our user.
        with (
            warnings.catch_warnings(action="ignore"),
            xarray.open_dataset(path, decode_times=False, **way) as dataset,
        ):
            return _grid_in(dataset, path)
    except (ValueError, TypeError, IndexError, KeyError, ImportError, OSError, MemoryError):
        if not classic:
            raise InputError(
                f"{path}: a NetCDF-4 file. Save it as classic NetCDF (in GMT, with "
                "--IO_NC4_CHUNK_SIZE=classic), or install the package netCDF4."
            ) from None
        raise InputError(f"{path}: the grid is damaged or cut short. Copy or make it again.") from None


def _grid_in(dataset: Any, path: Path) -> Grid:
    planes = [array for array in dataset.data_vars.values() if array.ndim == 2]
    if len(planes) != 1 or not set(planes[0].dims) <= set(dataset.coords):
        raise InputError(f"{path}: holds {len(planes)} grids. Give a file with one, and its coordinates.")
    array = planes[0]
    if array.size > 1.1 * MOST_NODES:
        raise InputError(
            f"{path}: {array.size:,} nodes are too large for memory (the most is {MOST_NODES:,}). "
            "Grid it at a wider spacing, or a smaller region."
        )
    if str(array.dims[0]).lower() in _EASTINGS or array[array.dims[0]].attrs.get("axis") == "X":
        array = array.T
    array = array.sortby(list(array.dims))
    northing, easting = (array[name].to_numpy().astype(float) for name in array.dims)
    values = array.to_numpy().astype(float)
    values[~np.isfinite(values)] = np.nan
    if min(array.shape) < _FEWEST_NODES or np.isfinite(values).sum() < _FEWEST_NODES**2:
        raise InputError(f"{path}: too few nodes have values. Grid it again at a smaller spacing.")
    units = {str(array[name].attrs.get("units", "")).lower() for name in array.dims} - _METRES
    if units or looks_like_degrees(easting, northing):
        raise InputError(f"{path}: the axes are in {min(units, default='degrees')}. Project it to metres.")
    for steps in np.diff(easting), np.diff(northing):
        if not np.ptp(steps) < 0.02 * steps.mean():
            raise InputError(f"{path}: the nodes are unevenly spaced. Grid it again at one spacing.")

    about = array.attrs
    unit = str(about.get("units", ""))
    quantity = Quantity(
        str(array.name), str(about.get("long_name", array.name)), _UNITS.get(unit.lower(), unit)
    )
    mapping = dataset[about["grid_mapping"]].attrs if about.get("grid_mapping") in dataset.variables else {}
    field = None
    if {"inclination_deg", "declination_deg"} <= about.keys():
        field = EarthField(*(float(about[key]) for key in EarthField._fields if key in about))
    crs = mapping.get("crs_wkt") or mapping.get("spatial_ref")
    history = str(dataset.attrs.get("history", ""))
    return Grid(easting, northing, values, quantity, crs, field, float(about.get("height_m", 0)), history)
