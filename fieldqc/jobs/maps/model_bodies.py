"""A model's bodies as sets of numbers: their field, their outlines, and the fit of those marked free."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.fields.maps import bodies
from fieldqc.fields.maps.fitting import detrended, fit
from fieldqc.fields.maps.grid import EarthField, Profile
from fieldqc.jobs.maps.model_file import Model
from fieldqc.rocks.elastic import gardner_g_cm3

_ABOVE_ZERO = ("depth_m", "top_m", "thickness_m", "radius_m", "length_m", "width_m", "density_g_cm3")
_LOWEST = dict.fromkeys(_ABOVE_ZERO, 1e-3) | {"velocity_m_s": 300.0, "remanence_a_m": 0.0}
MOST_TERMS = 20_000_000  # a corner's pull at a point; so many in one polygon take 2 GB
MOST_FITTED_TERMS = 500_000_000  # about a minute for each step of the fit
_ENDLESS_M = 1e7  # a layer that goes on this far pulls within 0.03% of a slab, at any depth to 5 km
_REMANENCE = ("remanence_a_m", "remanence_inclination_deg", "remanence_declination_deg")


class Parameter(NamedTuple):
    body: str
    key: str
    start: float
    value: float
    sigma: float | None

    @property
    def text(self) -> str:
        sigma = "not fixed" if self.sigma is None else f"+- {self.sigma:.2g}"
        return f"  {self.body} {self.key} = {self.value:.5g} {sigma} (from {self.start:g})"


@dataclass(frozen=True)
class Solid:
    kind: str
    name: str
    numbers: dict[str, float]
    free: tuple[str, ...]
    host_g_cm3: float
    magnetic: bool
    # Only of a horizon's layer: distances and two-way times, where it is nudged, and the layer above.
    picks: Floats | None = None
    nudged_at_m: tuple[float, ...] = ()
    above: "Solid | None" = None

    @property
    def contrast_g_cm3(self) -> float:
        if "contrast_g_cm3" in self.numbers:
            return self.numbers["contrast_g_cm3"]
        density = self.numbers.get("density_g_cm3") or gardner_g_cm3(self.numbers["velocity_m_s"])
        return density - self.host_g_cm3

    @property
    def label(self) -> str:
        if self.magnetic:
            return f"{self.name}: {self.numbers.get('susceptibility_si', 0):.3g} SI"
        name = f"above {self.name}" if self.kind == "horizon" else self.name
        return f"{name}: {self.contrast_g_cm3:+.3g} g/cm3"

    def field(self, profile: Profile) -> Floats:
        of, x = self.numbers, profile.distance_m
        if self.kind == "sheet":
            ends = of.get("start_m", -np.inf), of.get("end_m", np.inf)
            return bodies.sheet_mgal(x, *ends, of["depth_m"], of["thickness_m"], self.contrast_g_cm3)
        if self.kind == "cylinder":
            return bodies.cylinder_mgal(
                x, of["distance_m"], of["depth_m"], of["radius_m"], self.contrast_g_cm3
            )
        if not self.magnetic:
            return bodies.polygon_mgal(x, self.outline(profile), self.contrast_g_cm3)
        earth, bearing_deg = profile.field, profile.bearing_deg
        if earth is None or earth.intensity_nt is None:
            raise InputError(
                "magnetics need [earth]. Give inclination_deg, declination_deg and intensity_nt."
            )
        if bearing_deg is None:
            raise InputError("magnetics need the line's direction. Give bearing_deg under [profile].")
        induced_a_m = of.get("susceptibility_si", 0) * earth.intensity_nt * bodies.A_M_PER_NT
        size, inclination, declination = (of.get(key, 0.0) for key in _REMANENCE)
        parts = [
            (induced_a_m, earth.inclination_deg, earth.declination_deg),
            (size, inclination, declination),
        ]
        if self.kind == "polygon":
            vector = sum(a_m * complex(EarthField(*way).in_section(bearing_deg)) for a_m, *way in parts)
            return bodies.polygon_nt(x, self.outline(profile), vector, complex(earth.in_section(bearing_deg)))
        return bodies.prism_nt(
            x, bearing_deg, bodies.Box(*(of[key] for key in bodies.Box._fields)), earth, parts
        )

    def base(self) -> Floats:
        """A horizon's distances, times and depths. Where it would cross the one above, it joins it."""
        assert self.picks is not None
        along_m, times_ms = self.picks
        if nudges_ms := [value for key, value in self.numbers.items() if ":" in key]:
            times_ms = times_ms + np.interp(along_m, self.nudged_at_m, nudges_ms)
        _, top_ms, top_m = self.above.base() if self.above else np.zeros((3, 1))
        times_ms = np.maximum(times_ms, top_ms)
        return np.array(
            [along_m, times_ms, top_m + self.numbers["velocity_m_s"] * (times_ms - top_ms) / 2000]
        )

    def outline(self, profile: Profile) -> Floats:
        """Distances and depths round the body, as seen from beside the line."""
        of = self.numbers
        if self.kind == "horizon":
            along_m, _, base_m = self.base()
            top_m = self.above.base()[2] if self.above else 0 * base_m
            along_m = np.r_[-_ENDLESS_M, along_m, _ENDLESS_M]
            top_m, base_m = np.pad(top_m, 1, "edge"), np.pad(base_m, 1, "edge")
            return np.column_stack([np.r_[along_m, along_m[::-1]], np.r_[top_m, base_m[::-1]]])
        if self.kind == "polygon":
            return np.reshape([value for key, value in of.items() if ":" in key], (-1, 2))
        if self.kind == "cylinder":
            rim = of["radius_m"] * np.exp(1j * np.linspace(0, 2 * np.pi, 60))
            return np.column_stack([of["distance_m"] + rim.real, of["depth_m"] + rim.imag])
        if self.kind == "sheet":
            beyond_m = np.ptp(profile.distance_m)
            left = of.get("start_m", profile.distance_m[0] - beyond_m)
            right = of.get("end_m", profile.distance_m[-1] + beyond_m)
            top = of["depth_m"] - of["thickness_m"] / 2
        else:
            turn = np.radians(of["turn_deg"])
            half_m = (of["length_m"] * abs(np.cos(turn)) + of["width_m"] * abs(np.sin(turn))) / 2
            left, right, top = of["distance_m"] - half_m, of["distance_m"] + half_m, of["top_m"]
        base = top + of["thickness_m"]
        return np.array([[left, top], [right, top], [right, base], [left, base]])


def solids_of(model: Model, picks: list[Floats]) -> list[Solid]:
    """`picks` are those of its horizons."""
    host = model.host
    host_g_cm3 = (host.density_g_cm3 or gardner_g_cm3(host.velocity_m_s or 0.0)) if host else 0.0
    solids = [
        Solid(
            body.kind, body.name or f"{body.kind} {n}", body.numbers(), body.free, host_g_cm3, body.magnetic
        )
        for group in (model.horizon, model.sheet, model.cylinder, model.polygon, model.prism)
        for n, body in enumerate(group, 1)
    ]
    for n, (horizon, own) in enumerate(zip(model.horizon, picks, strict=True)):
        solids[n] = replace(solids[n], picks=own, nudged_at_m=tuple(at_m for at_m, _ in horizon.nudges_ms))
    return _stacked(solids)


def _stacked(solids: list[Solid]) -> list[Solid]:
    """Each horizon's layer hung from the one before it. They come first in the list."""
    for n in range(1, len(solids)):
        if solids[n].kind == "horizon":
            solids[n] = replace(solids[n], above=solids[n - 1])
    return solids


def total_field(solids: list[Solid], profile: Profile) -> Floats:
    return sum((solid.field(profile) for solid in solids), np.zeros(len(profile.distance_m)))


def _check_size(solids: list[Solid], unknowns: int, profile: Profile) -> None:
    corners = sum(len(solid.outline(profile)) for solid in solids if solid.kind in ("polygon", "horizon"))
    terms = len(profile.distance_m) * (corners + len(solids))
    if terms > MOST_TERMS or terms * unknowns > MOST_FITTED_TERMS:
        raise InputError(
            f"{len(profile.distance_m):,} points, {corners + len(solids):,} corners and {unknowns} unknowns "
            f"are too many. Points times corners may be {MOST_TERMS:,}, and that times the unknowns "
            f"{MOST_FITTED_TERMS:,}. Narrow start_m and end_m, or simplify the bodies."
        )


def fit_solids(
    solids: list[Solid], profile: Profile, regional_order: int | None, warnings: list[str]
) -> tuple[list[Solid], list[Parameter]]:
    free = [(n, key) for n, solid in enumerate(solids) for key in solid.free]
    spent = 0 if regional_order is None else regional_order + 1
    _check_size(solids, len(free), profile)
    if not free:
        return solids, []
    if len(profile.values) < 2 * (len(free) + spent):
        raise InputError(
            f"too few points: {len(profile.values)} cannot fix {len(free) + spent} unknowns. Free fewer."
        )

    def holding(values: Floats) -> list[Solid]:
        numbers = [dict(solid.numbers) for solid in solids]
        for (n, key), value in zip(free, values.tolist(), strict=True):
            numbers[n][key] = value
        return _stacked([replace(solid, numbers=new) for solid, new in zip(solids, numbers, strict=True)])

    def misfit(values: Floats) -> Floats:
        left = profile.values - total_field(holding(values), profile)
        return detrended(profile.distance_m, left, regional_order)

    start = np.array([solids[n].numbers[key] for n, key in free])
    low = np.array([_LOWEST.get(key.partition(":")[0], -np.inf) for _, key in free])
    found = fit(misfit, start, low, np.full(len(free), np.inf), spent)
    parameters = [
        Parameter(solids[n].name, key, float(first), float(value), None if np.isnan(sigma) else float(sigma))
        for (n, key), first, value, sigma in zip(free, start, found.values, found.sigmas, strict=True)
    ]
    if not found.converged:
        warnings.append("the fit did not settle. Start nearer the answer, or mark fewer as free.")
    if loose := [f"{p.body} {p.key}" for p in parameters if p.sigma is None]:
        warnings.append(f"the profile does not fix {', '.join(loose)}: other values fit as well. Hold one.")
    if stuck := [f"{p.body} {p.key}" for p, limit in zip(parameters, found.at_limit, strict=True) if limit]:
        warnings.append(
            f"{', '.join(stuck)} ran down to the least possible. Check the model and the regional."
        )
    fitted = holding(found.values)
    for solid in fitted:
        outline = solid.outline(profile)
        inverted = solid.numbers.get("end_m", np.inf) < solid.numbers.get("start_m", -np.inf)
        if solid.free and (inverted or outline[:, 1].min() < 0 or bodies.crosses_itself(outline)):
            warnings.append(f"as fitted, {solid.name} crosses itself or the sea's surface. Hold more of it.")
    return fitted, parameters
