"""`fieldqc transform`: one grid to another."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.maps import transform_figure
from fieldqc.deliver.maps.extra import require_extra
from fieldqc.errors import InputError
from fieldqc.fields.maps import separation, transforms
from fieldqc.fields.maps.grid import NT, EarthField, Grid
from fieldqc.jobs.maps.common import GivenField, Outcome, about, check_outputs
from fieldqc.jobs.maps.gridding import describe
from fieldqc.jobs.maps.netcdf import read_grid, write_grid

_FIELD = ("inclination", "declination")
_POISSON = {"density": "density_g_cm3", "magnetisation": "magnetisation_a_m"}
_GROWTH = 3.0  # A point mass's peak grows by 4 when the depth to it is halved.


class Operation(NamedTuple):
    apply: Callable[..., Grid]
    options: Mapping[str, str] = {}  # each option's parameter
    magnetic: bool = False


OPERATIONS = {
    "upward": Operation(transforms.upward, {"height": "height_m"}),
    "downward": Operation(transforms.downward, {"height": "depth_m", "cutoff": "cutoff_m"}),
    "derivative": Operation(transforms.derivative, {"direction": "direction", "order": "order"}),
    "gradient": Operation(transforms.horizontal_gradient),
    "maxima": Operation(separation.gradient_maxima),
    "analytic-signal": Operation(transforms.analytic_signal),
    "tilt": Operation(transforms.tilt),
    "local-phase": Operation(transforms.local_phase),
    "local-wavenumber": Operation(transforms.local_wavenumber),
    "pole": Operation(transforms.reduce_to_pole, magnetic=True),
    "pseudo-gravity": Operation(transforms.pseudo_gravity, _POISSON, magnetic=True),
    "pseudo-magnetic": Operation(transforms.pseudo_magnetic, _POISSON),
    "regional": Operation(separation.regional, {"order": "order"}),
    "residual": Operation(separation.residual, {"order": "order"}),
    **{f"band-{name}": Operation(partial(separation.band, name=name)) for name in separation.BANDS},
    "terrace": Operation(separation.terrace, {"iterations": "iterations"}),
}


def transform_grid(source: Path, name: str, out: Path, given: Mapping[str, Any]) -> Outcome:
    """`given` holds the options that the user typed, by their names on the command line."""
    require_extra()
    operation = OPERATIONS[name]
    allowed = [*operation.options, *(_FIELD if operation.magnetic else ())]
    if stray := next((option for option in given if option not in allowed), None):
        takes = " and ".join(f"--{option}" for option in allowed) or "no option"
        raise InputError(f"`{name}` has no use for --{stray}. It takes {takes}.")
    if "height" in allowed and "height" not in given:
        raise InputError(f"`{name}` needs to know how far. Give --height, in metres.")
    if name == "derivative" and given.get("order") == 0:
        raise InputError("a derivative has no order 0. Give an --order of 1 or more.")
    check_outputs(out, (".nc", ".grd"), source)
    grid, warnings = read_grid(source), list[str]()
    arguments = {
        parameter: given[option] for option, parameter in operation.options.items() if option in given
    }
    with about(source):
        if operation.magnetic:
            arguments["field"] = _field(grid, GivenField(*(given.get(option) for option in _FIELD)), warnings)
        result = operation.apply(grid, **arguments)
    if name == "downward" and _relief(result) > _GROWTH * _relief(grid):
        warnings.append(
            f"the anomalies have grown {_relief(result) / _relief(grid):.0f} times: this is near or past "
            "their sources, or is noise. Give a smaller --height or a longer --cutoff."
        )
    typed = "".join(f" --{option} {value}" for option, value in given.items())
    result = replace(result, history=f"{grid.history}\nfieldqc transform {source.name} {name}{typed}".strip())
    picture = out.with_suffix(".png")
    write_grid(out, result)
    save(transform_figure(grid, result), picture)
    return Outcome([describe(result), f"Wrote {out} and {picture}"], warnings, {})


def _relief(grid: Grid) -> float:
    values = separation.residual(grid).values
    return float(max(np.nanmax(values) - np.nanmin(values), 1e-9))


def _field(grid: Grid, given: GivenField, warnings: list[str]) -> EarthField:
    if grid.quantity.unit not in ("", NT):
        raise InputError(f"this grid is in {grid.quantity.unit}. Give one of the magnetic anomaly, in nT.")
    if (field := given.over(grid.field)) is None:
        raise InputError("the grid does not carry the earth's field. Give --inclination and --declination.")
    if abs(field.inclination_deg) < transforms.LOW_INCLINATION_DEG:
        warnings.append(
            f"at a low inclination ({field.inclination_deg:.0f} degrees) reduction to the pole is unstable. "
            "Its gain is limited, so edges that run north and south are too weak. Prefer `analytic-signal`."
        )
    return field
