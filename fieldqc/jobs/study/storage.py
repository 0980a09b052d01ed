"""Screening a candidate for storing gas in an aquifer, by the tests of the Thermaikos study."""

from collections.abc import Mapping

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.maps import closure_figure
from fieldqc.fields.maps.grid import Grid
from fieldqc.jobs.study.sections import Site
from fieldqc.jobs.study.study_file import Storage, Study
from fieldqc.jobs.study.wells import Well
from fieldqc.rocks.storage import beds_m, cap_m, is_clay, largest_closure

LEAST_CLOSURE_M = 10.0  # a lower one is within the error of a depth map
LEAST_CAP_M, LEAST_SAND_M = 15.0, 3.0  # the study's caps are 16 to 42 m thick, and its sands 3 to 6 m
LEAST_POROSITY = 0.1  # the usual cut-off for a sand that will flow
DEEPEST_GAS_M = 1200.0  # the study's limit for natural gas
SHALLOWEST_CO2_M = 800.0  # above it, CO2 is a light gas and not a dense fluid
_LEAST_LOGGED = 0.5  # of the interval; with less, a well does not speak for it


def _in_well(well: Well, top_m: float, base_m: float) -> tuple[float, float, float]:
    """The cap, the thickest porous sand, and the mean porosity with clay as none. NaN where not logged."""
    if not well.has("gamma") or np.isnan(top_m):
        return np.nan, np.nan, np.nan
    depth_m, porosity = well.depth_m, well.properties["porosity"]
    clay = is_clay(depth_m, well.logs["gamma"], well.rock.clay_gamma_api)
    logged = np.isfinite(well.logs["gamma"])
    roof = logged[(depth_m >= top_m - LEAST_CAP_M) & (depth_m <= top_m)]
    cap = cap_m(depth_m, clay, top_m) if roof.any() and roof.all() else np.nan
    within = (depth_m >= top_m) & (depth_m < base_m) & logged & np.isfinite(porosity)
    if not np.gradient(depth_m)[within].sum() > _LEAST_LOGGED * max(base_m - top_m, 0):
        return cap, np.nan, np.nan
    sands = beds_m(depth_m, within & ~clay & (porosity >= LEAST_POROSITY))
    sand_m = max((base - top for top, base in sands), default=0.0)
    return cap, sand_m, float(np.where(clay, 0, porosity)[within].mean())


def screen(
    study: Study, entry: Storage, grid: Grid | None, sites: list[Site], tops_m: Mapping[str, Floats]
) -> dict[str, object]:
    """A test that could not be made is not passed: it is in `failed`, and in `not_measured` too."""
    tops = zip(sites, tops_m[entry.top], tops_m[entry.base], strict=True)
    table = np.reshape([_in_well(site.well, top_m, base_m) for site, top_m, base_m in tops], (-1, 3))
    caps, sands, porosities = (column[np.isfinite(column)].tolist() for column in table.T)
    cap, sand = min(caps, default=None), min(sands, default=None)
    porosity = float(np.mean(porosities)) if porosities else None
    trap = grid and largest_closure(grid.values, float(np.prod(grid.steps_m)), LEAST_CLOSURE_M)
    pores_m3 = trap.rock_m3 * porosity if trap and porosity is not None else None
    tonnes = None
    if entry.fluid == "co2" and entry.efficiency and pores_m3 is not None:
        tonnes = pores_m3 * entry.efficiency * entry.density_kg_m3 / 1000
    tests: dict[str, bool | None] = dict.fromkeys(("closure", "cap", "sand", "depth"))
    said = []
    if grid:
        crest_m = trap.crest_m if trap else float(np.nanmin(grid.values))
        tests["closure"] = bool(trap)
        tests["depth"] = crest_m >= SHALLOWEST_CO2_M if entry.fluid == "co2" else crest_m <= DEEPEST_GAS_M
    if grid and trap:
        said.append(f"crest {trap.crest_m:.0f} m, spill {trap.spill_m:.0f} m, {trap.area_m2 / 1e6:.3g} km2")
        save(closure_figure(grid, trap.inside, said[0]), study.result(f"{entry.top}-closure", ".png"))
    if cap is not None:
        tests["cap"] = cap >= LEAST_CAP_M
        said.append(f"cap {cap:.0f} m (the least of {len(caps)} logged)")
    if sand is not None:
        tests["sand"] = sand >= LEAST_SAND_M
        said.append(f"thickest sand {sand:.0f} m")
    if pores_m3 is not None:
        said.append(f"pores {pores_m3 / 1e6:,.1f} million m3")
    if tonnes is not None:
        said.append(f"{tonnes / 1e6:,.2f} million tonnes of CO2")
    failed = [k for k, good in tests.items() if not good]
    untried = [k for k, good in tests.items() if good is None]
    causes = ", ".join(f"{test} (not measured)" if test in untried else test for test in failed)
    study.lines.append(
        f"Storage, {entry.top} to {entry.base}: {f'fails on {causes}' if failed else 'passes'}."
    )
    study.lines.extend([f"  {'; '.join(said)}"] if said else [])
    return {
        "crest_m": trap.crest_m if trap else None,
        "spill_m": trap.spill_m if trap else None,
        "area_km2": trap.area_m2 / 1e6 if trap else None,
        "cap_m": cap,
        "sand_m": sand,
        "porosity": porosity,
        "pore_volume_m3": pores_m3,
        "co2_tonnes": tonnes,
        "failed": failed,
        "not_measured": untried,
    }
