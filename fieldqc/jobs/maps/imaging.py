"""`fieldqc depths`: sources under a grid or a profile, as a table and a picture."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.maps import sources_figure
from fieldqc.deliver.figures.models import imaging_figure
from fieldqc.deliver.maps.extra import require_extra
from fieldqc.deliver.maps.from_log import survey_profile
from fieldqc.errors import InputError
from fieldqc.fields.maps.attributes import GRAVITY_SHAPES, MAGNETIC_SHAPES, Shape
from fieldqc.fields.maps.depths import Imaging, Sources, image_grid, image_profile
from fieldqc.fields.maps.grid import MGAL, NT, QUANTITIES, Quantity
from fieldqc.folder import safe_name
from fieldqc.jobs.maps.common import GivenField, Outcome, about, check_outputs, is_survey, survey_path
from fieldqc.jobs.maps.netcdf import is_netcdf, read_grid
from fieldqc.jobs.maps.tables import read_profile, write_table
from fieldqc.log.reader import open_log
from fieldqc.survey import load_survey

_FIELDS = ("magnetic", "bouguer", "free-air")
_LISTED = 10
_DECIMALS = {"dip_deg": 1, "strike_deg": 1, "misfit": 4}


@dataclass(frozen=True)
class DepthsRequest:
    source: Path
    out: Path | None = None
    line: str | None = None
    sequence: int | None = None
    quantity: str | None = None
    shape: str | None = None
    height_m: float | None = None
    bearing_deg: float | None = None
    earth: GivenField = field(default_factory=GivenField)


def image_depths(request: DepthsRequest) -> Outcome:
    source, warnings = request.source, list[str]()
    if is_survey(source):
        folder = source if source.is_dir() else source.parent
        usual = folder / f"{safe_name(request.line or 'line')}-depths.csv"
    elif request.line or request.sequence:
        raise InputError(f"{source}: only a survey has lines. Leave out --line and --sequence.")
    else:
        usual = source.with_name(f"{source.stem}-depths.csv")
    out = request.out or usual
    check_outputs(out, (".csv",), source)
    on_grid = not is_survey(source) and is_netcdf(source)
    imaging, shape, figure = (_on_grid if on_grid else _on_profile)(request, warnings)

    sources = imaging.sources
    unused = "distance_m" if on_grid else "strike_deg"
    columns = {name: column for name, column in sources._asdict().items() if name != unused}
    listed = [
        {name: _rounded(name, column[n]) for name, column in columns.items()}
        for n in range(len(sources.depth_m))
    ]
    lines = _report(imaging, shape, listed)
    if not listed:
        warnings.append(
            f"nothing fits a {shape.name}, with data for 1.5 times its depth to each side. "
            "Try another --shape, or a greater --height against noise."
        )
    elif shape.magnetic and np.isnan(sources.contrast).all():
        needed = "--inclination, --declination and --intensity" + (
            "" if on_grid else ", and the line's --bearing"
        )
        lines.append(f"Dip and contrast need the earth's field: {needed}.")
    picture = out.with_suffix(".png")
    try:
        write_table(out, columns)
        save(figure, picture)
        lines.append(f"Wrote {out} and {picture}")
    except OSError as error:
        if request.out:
            raise
        warnings.append(f"{out} cannot be written ({error.strerror}). Name another place with --out.")
    facts = {
        "shape": shape.name,
        "height_m": round(imaging.height_m, 1),
        "contrast_unit": shape.contrast_unit,
    }
    return Outcome(lines, warnings, {"sources": listed, **facts})


def _shapes(quantity: Quantity, name: str | None) -> list[Shape]:
    """The one asked for, or else the usual one, and then the others."""
    shapes = MAGNETIC_SHAPES if quantity.unit == NT else GRAVITY_SHAPES
    return sorted(shapes, key=lambda shape: shape.name != name)


def _on_grid(request: DepthsRequest, warnings: list[str]) -> tuple[Imaging, Shape, Figure]:
    require_extra()
    grid = read_grid(request.source)
    with about(request.source):
        if not grid.quantity.unit:
            if not request.quantity:
                warnings.append(
                    "the grid has no unit, and is taken as magnetic. If it is not, give --quantity."
                )
            grid = replace(grid, quantity=QUANTITIES[request.quantity or "magnetic"])
        elif grid.quantity.unit not in (
            (QUANTITIES[request.quantity].unit,) if request.quantity else (NT, MGAL)
        ):
            raise InputError(
                f"this grid is in {grid.quantity.unit}. Give one of gravity in mGal or magnetics in nT, "
                "and no other --quantity."
            )
        grid = replace(grid, field=request.earth.over(grid.field))
        shape = _shapes(grid.quantity, request.shape)[0]
        imaging = image_grid(grid, shape, request.height_m)
    return imaging, shape, sources_figure(grid, imaging.sources, shape.name)


def _on_profile(request: DepthsRequest, warnings: list[str]) -> tuple[Imaging, Shape, Figure]:
    wanted = [QUANTITIES[name] for name in _FIELDS if request.quantity in (None, name)]
    if is_survey(request.source):
        survey = load_survey(survey_path(request.source))
        with open_log(survey.folder.log) as log:
            profile = survey_profile(log, survey, request.line, request.sequence, wanted)
    else:
        profile = read_profile(request.source, wanted, warnings)
    with about(request.source):
        earth = request.earth.over(profile.field)
        bearing_deg = profile.bearing_deg if request.bearing_deg is None else request.bearing_deg
        if bearing_deg is None and earth and abs(earth.inclination_deg) == 90:
            bearing_deg = 0.0
        profile = replace(profile, field=earth, bearing_deg=bearing_deg)
        shape, *others = _shapes(profile.quantity, request.shape)
        imaging, attributes = image_profile(profile, shape, request.height_m)
        for other in others:
            rival = image_profile(profile, other, request.height_m)[0].sources
            if _fits_better(rival, imaging.sources):
                warnings.append(
                    f"the source at {rival.distance_m[0]:.0f} m fits a {other.name} better, "
                    f"{rival.depth_m[0]:.0f} m deep. Try --shape {other.name}."
                )
    return imaging, shape, imaging_figure(profile, attributes, imaging, shape.name)


def _fits_better(rival: Sources, sources: Sources) -> bool:
    if not len(rival.depth_m) or rival.misfit[0] > 0.03:
        return False
    same = np.abs(sources.distance_m - rival.distance_m[0]) < rival.depth_m[0]
    return bool((sources.misfit[same] > 3 * rival.misfit[0]).all())


def _rounded(name: str, value: float) -> float | None:
    if np.isnan(value):
        return None
    return float(f"{value:.4g}") if name == "contrast" else round(float(value), _DECIMALS.get(name, 1)) + 0.0


def _report(imaging: Imaging, shape: Shape, listed: list[dict[str, float | None]]) -> list[str]:
    lines = [
        f"Sources shaped as a {shape.name}: {len(listed)}. Raised {imaging.height_m:.0f} m against noise."
    ]
    if not listed:
        return lines
    names = [name for name in listed[0] if any(row[name] is not None for row in listed)]
    lines.append("".join(f"{name:>12}" for name in names))
    for row in listed[:_LISTED]:
        lines.append("".join(f"{'-' if row[name] is None else row[name]:>12}" for name in names))
    if len(listed) > _LISTED:
        low, middle, high = np.percentile(imaging.sources.depth_m, [10, 50, 90])
        lines.append(
            f"Those are the strongest. Of all, 80% lie {low:.0f} to {high:.0f} m deep; median {middle:.0f}."
        )
    if "contrast" in names:
        lines.append(f"Contrast is in {shape.contrast_unit}.")
    return lines
