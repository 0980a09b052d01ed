"""`fieldqc model`: a model's field beside the observed one, and Nettleton's test."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.models import model_figure
from fieldqc.deliver.maps.extra import require_extra
from fieldqc.deliver.maps.from_log import survey_profile
from fieldqc.errors import InputError
from fieldqc.fields.maps.fitting import Density, detrended, nettleton
from fieldqc.fields.maps.grid import QUANTITIES, Profile, Quantity
from fieldqc.jobs.maps.common import GivenField, Outcome, about, check_outputs, survey_path
from fieldqc.jobs.maps.model_bodies import fit_solids, solids_of, total_field
from fieldqc.jobs.maps.model_file import Model
from fieldqc.jobs.maps.model_horizons import horizon_picks
from fieldqc.jobs.maps.tables import read_profile, write_table
from fieldqc.jobs.toml_file import read_toml
from fieldqc.log.reader import open_log
from fieldqc.series import rms
from fieldqc.survey import load_survey

_ORDERS = {"none": None, "level": 0, "slope": 1, "curve": 2}
_FREE_AIR = QUANTITIES["free-air"]
_ROCKS_G_CM3 = 1.3, 3.4
_VAGUE_G_CM3 = 0.3


def run_model(path: Path, out: Path | None = None) -> Outcome:
    model, warnings = read_toml(path, Model), list[str]()
    out = out or path.with_name(f"{path.stem}-model.csv")
    tables = [model.profile.file, *(horizon.file for horizon in model.horizon)]
    check_outputs(out, (".csv",), *(path.parent / table for table in tables if table))
    if model.prism:
        require_extra()
    profile = _profile(model, path, _wanted(model), warnings)
    profile = replace(profile, start_m=model.profile.origin_m or profile.start_m)
    picks = horizon_picks(model, path.parent, profile, warnings)
    order, observed = _ORDERS[model.profile.regional], np.isfinite(profile.values).all()
    with about(path):
        profile = replace(profile, field=GivenField(**dict(model.earth)).over(profile.field))
        solids, parameters = fit_solids(solids_of(model, picks), profile, order, warnings)
        own = total_field(solids, profile)
    misfit = detrended(profile.distance_m, profile.values - own, order)
    regional = profile.values - own - misfit if observed else np.zeros(len(own))
    computed, unit = own + regional, profile.quantity.unit

    lines = [f"{profile.quantity.title}, at {len(own)} points.", *(solid.label for solid in solids)]
    if solids:
        lines.append(f"Computed: {computed.min():.4g} to {computed.max():.4g} {unit}.")
        lines += [f"Misfit: {rms(misfit):.3g} {unit} rms."] if observed else []
    lines += [parameter.text for parameter in parameters]
    density = _nettleton(model, path, profile) if observed and not model.magnetic else None
    if density:
        lines.append(_nettleton_text(density))
    elif not solids:
        raise InputError(
            f"{path}: there is nothing to compute. Add a body; or, for Nettleton's test, give free-air "
            "gravity with a depth_m or height_m that rises and falls by several metres."
        )

    columns = {"observed": profile.values, "computed": computed, "regional": regional, "misfit": misfit}
    titled = {f"{name}_{unit.lower()}": column for name, column in columns.items()}
    for solid in solids[: len(picks)]:
        along_m, times_ms, depths_m = solid.base()
        titled[f"{solid.name}_time_ms"] = np.interp(profile.distance_m, along_m, times_ms)
        titled[f"{solid.name}_depth_m"] = np.interp(profile.distance_m, along_m, depths_m)
    picture = out.with_suffix(".png")
    write_table(out, {"distance_m": profile.distance_m} | titled)
    outlines = [(solid.label, solid.outline(profile)) for solid in solids]
    save(model_figure(path.name, profile, computed, regional, outlines, density), picture)
    facts: dict[str, object] = {
        "unit": unit,
        "misfit_rms": rms(misfit) if observed and solids else None,
        "parameters": [parameter._asdict() for parameter in parameters],
        "nettleton": density._asdict() if density else None,
    }
    return Outcome([*lines, f"Wrote {out} and {picture}"], warnings, facts)


def _wanted(model: Model) -> list[Quantity]:
    usual = ["magnetic"] if model.magnetic else ["bouguer", "free-air"] if model.bodies else ["free-air"]
    return [QUANTITIES[name] for name in ([model.profile.quantity] if model.profile.quantity else usual)]


def _profile(model: Model, path: Path, wanted: list[Quantity], warnings: list[str]) -> Profile:
    line = model.profile
    start_m = -np.inf if line.start_m is None else line.start_m
    end_m = np.inf if line.end_m is None else line.end_m
    if line.file:
        whole = read_profile(path.parent / line.file, wanted, warnings)
    elif line.survey:
        survey = load_survey(survey_path(path.parent / line.survey))
        with open_log(survey.folder.log) as log:
            whole = survey_profile(log, survey, line.line, line.sequence, wanted)
    else:
        step_m = line.step_m or (end_m - start_m) / 400
        distance_m = start_m + step_m * np.arange(int((end_m - start_m) / step_m + 1e-9) + 1)
        return Profile(distance_m, distance_m * np.nan, wanted[0], bearing_deg=line.bearing_deg)
    kept = (whole.distance_m >= start_m) & (whole.distance_m <= end_m)
    if len(np.unique(whole.distance_m[kept])) < 3:
        raise InputError(
            f"{path}: too few points lie between start_m and end_m. The profile runs from "
            f"{whole.distance_m[0]:.0f} to {whole.distance_m[-1]:.0f} m; widen them."
        )
    return replace(
        whole,
        distance_m=whole.distance_m[kept],
        values=whole.values[kept],
        seabed_m=None if whole.seabed_m is None else whole.seabed_m[kept],
        bearing_deg=whole.bearing_deg if line.bearing_deg is None else line.bearing_deg,
    )


def _nettleton(model: Model, path: Path, profile: Profile) -> Density | None:
    if profile.seabed_m is not None and profile.quantity != _FREE_AIR:
        try:
            profile = _profile(model, path, [_FREE_AIR], [])
        except InputError:
            return None
    if profile.quantity != _FREE_AIR or profile.seabed_m is None:
        return None
    known = np.isfinite(profile.seabed_m)
    if len(np.unique(profile.distance_m[known])) < 3:
        return None
    return nettleton(profile.distance_m[known], profile.values[known], profile.seabed_m[known])


def _nettleton_text(found: Density) -> str:
    value = f"{found.density_g_cm3:.2f} +- {found.sigma_g_cm3:.2f} g/cm3"
    if found.sigma_g_cm3 > _VAGUE_G_CM3 or not _ROCKS_G_CM3[0] <= found.density_g_cm3 <= _ROCKS_G_CM3[1]:
        return f"Nettleton's test gives {value}: of no use. The relief is too low, or follows the geology."
    return f"Nettleton's test suggests a Bouguer density of {value}."
