"""Filters that follow from the field's being a potential one. Each keeps the grid's blanks."""

from dataclasses import replace
from typing import Literal

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.fields.maps.bodies import GRAVITY_MGAL_M
from fieldqc.fields.maps.grid import MGAL, NT, EarthField, Grid, Quantity
from fieldqc.fields.maps.spectrum import Spectrum

LOW_INCLINATION_DEG = 20.0
Direction = Literal["down", "east", "north"]

# Where the gradient is under this share of its greatest, its direction is mostly noise.
WEAKEST_SIGNAL = 0.02

_NT_PER_A_M = 100.0  # the magnetic constant over 4 pi


def derived(of: Quantity, title: str, unit: str | None = None) -> Quantity:
    """With no unit it is the same kind of thing, and keeps its name."""
    name = of.name if unit is None else title.lower().replace(" ", "_").replace("-", "_")
    return Quantity(name, f"{of.title}, {title}", of.unit if unit is None else unit)


def _per_metre(of: Quantity, order: int = 1) -> str:
    return f"{of.unit or 1}/m{order if order > 1 else ''}"


def upward(grid: Grid, height_m: float) -> Grid:
    """The field at a greater height: exp(-k h)."""
    from harmonica.filters import upward_continuation_kernel

    spectrum = Spectrum(grid)
    values = spectrum.filtered(spectrum.kernel(upward_continuation_kernel, height_m)) + spectrum.plane
    raised = grid.holding(values, derived(grid.quantity, f"{height_m:g} m up"))
    return replace(raised, height_m=grid.height_m + height_m)


def downward(grid: Grid, depth_m: float, cutoff_m: float | None = None) -> Grid:
    """The field lower down: exp(k h), less the waves under `cutoff_m` long (twice the depth)."""
    cutoff_m = cutoff_m or 2 * depth_m
    if cutoff_m < depth_m / 2:
        raise InputError(
            f"a cutoff of {cutoff_m:g} m would multiply the noise by many thousands. "
            f"Give a --cutoff of {depth_m / 2:g} or more."
        )
    spectrum = Spectrum(grid)
    k = spectrum.radial_rad_m
    values = spectrum.filtered(np.exp(k * depth_m - (k * cutoff_m / (2 * np.pi)) ** 8)) + spectrum.plane
    lowered = grid.holding(values, derived(grid.quantity, f"{depth_m:g} m down"))
    return replace(lowered, height_m=grid.height_m - depth_m)


def derivative(grid: Grid, direction: Direction = "down", order: int = 1) -> Grid:
    title = f"{direction}ward derivative" + (f" of order {order}" if order > 1 else "")
    quantity = derived(grid.quantity, title, _per_metre(grid.quantity, order))
    return grid.holding(Spectrum(grid).derivative(**{str(direction): order}), quantity)


def horizontal_gradient(grid: Grid) -> Grid:
    """Greatest over steep edges, on a Bouguer or pseudo-gravity map."""
    spectrum = Spectrum(grid)
    values = np.hypot(spectrum.derivative(east=1), spectrum.derivative(north=1))
    return grid.holding(values, derived(grid.quantity, "horizontal gradient", _per_metre(grid.quantity)))


def analytic_signal(grid: Grid) -> Grid:
    """The length of the whole gradient."""
    quantity = derived(grid.quantity, "analytic signal", _per_metre(grid.quantity))
    return grid.holding(np.linalg.norm(_gradient(Spectrum(grid)), axis=0), quantity)


def tilt(grid: Grid) -> Grid:
    """The gradient's angle below the horizontal: positive over a source, and zero near its edge."""
    spectrum = Spectrum(grid)
    horizontal = np.hypot(spectrum.derivative(east=1), spectrum.derivative(north=1))
    values = np.degrees(np.arctan2(spectrum.derivative(down=1), horizontal))
    return grid.holding(values, derived(grid.quantity, "tilt", "degree"))


def local_wavenumber_rad_m(gradient: Floats, its_rate_down: Floats) -> Floats:
    """(Tx Txz + Ty Tyz + Tz Tzz) / |A|^2: over a contact it peaks at 1 / depth. Thurston and Smith (1997)."""
    return np.asarray((gradient * its_rate_down).sum(axis=0) / np.maximum((gradient**2).sum(axis=0), 1e-200))


def _gradient(spectrum: Spectrum, down: int = 0) -> Floats:
    return np.array([spectrum.derivative(e, n, d + down) for e, n, d in ((1, 0, 0), (0, 1, 0), (0, 0, 1))])


def _where_clear(grid: Grid, values: Floats, gradient: Floats) -> Floats:
    size = np.linalg.norm(gradient, axis=0)
    return np.where(size >= WEAKEST_SIGNAL * size[np.isfinite(grid.values)].max(), values, np.nan)


def local_phase(grid: Grid) -> Grid:
    """atan(Tz / hypot(Tx, Ty)): the tilt, but blank where the gradient is too weak to have a direction."""
    values = _where_clear(grid, tilt(grid).values, _gradient(Spectrum(grid)))
    return grid.holding(values, derived(grid.quantity, "local phase", "degree"))


def local_wavenumber(grid: Grid) -> Grid:
    """The rate at which the local phase turns, blank where that is."""
    spectrum = Spectrum(grid)
    gradient = _gradient(spectrum)
    values = _where_clear(grid, local_wavenumber_rad_m(gradient, _gradient(spectrum, 1)), gradient)
    return grid.holding(values, derived(grid.quantity, "local wavenumber", "rad/m"))


def _pole_kernel(spectrum: Spectrum, field: EarthField) -> np.ndarray:
    """Near the magnetic equator the phase is the true one, but the gain that of a steeper field."""
    from harmonica.filters import reduction_to_pole_kernel

    def at(inclination_deg: float) -> np.ndarray:
        angles = inclination_deg, field.declination_deg
        return spectrum.kernel(reduction_to_pole_kernel, *angles, *angles)

    kernel = at(field.inclination_deg or 1e-3)
    if abs(field.inclination_deg) < LOW_INCLINATION_DEG:
        return np.asarray(np.exp(1j * np.angle(kernel)) * np.abs(at(LOW_INCLINATION_DEG)))
    return kernel


def reduce_to_pole(grid: Grid, field: EarthField) -> Grid:
    """As if field and magnetisation were vertical, which puts an induced anomaly over its source."""
    spectrum = Spectrum(grid)
    values = spectrum.filtered(_pole_kernel(spectrum, field)) + spectrum.plane
    reduced = grid.holding(values, derived(grid.quantity._replace(unit=NT), "reduced to the pole"))
    return replace(reduced, field=EarthField(90.0, 0.0, field.intensity_nt))


def pseudo_gravity(
    grid: Grid, field: EarthField, density_g_cm3: float = 1.0, magnetisation_a_m: float = 1.0
) -> Grid:
    """The gravity of the magnetic bodies, by Poisson's relation. Its level is arbitrary."""
    spectrum = Spectrum(grid)
    k = np.where(spectrum.radial_rad_m > 0, spectrum.radial_rad_m, np.inf)
    poisson = GRAVITY_MGAL_M * density_g_cm3 / (_NT_PER_A_M * magnetisation_a_m)
    values = spectrum.filtered(_pole_kernel(spectrum, field) * poisson / k)
    return grid.holding(values, derived(grid.quantity, "pseudo-gravity", MGAL))


def pseudo_magnetic(grid: Grid, density_g_cm3: float = 1.0, magnetisation_a_m: float = 1.0) -> Grid:
    """The anomaly that the dense bodies would have at the magnetic pole: pseudo-gravity's inverse.

    By Poisson's relation it is gravity's vertical derivative, times 1e-7 M / (G density). Baranov (1957).
    """
    if grid.quantity.unit not in ("", MGAL):
        raise InputError(f"this grid is in {grid.quantity.unit}. Give one of a gravity anomaly, in mGal.")
    poisson = _NT_PER_A_M * magnetisation_a_m / (GRAVITY_MGAL_M * density_g_cm3)
    values = poisson * Spectrum(grid).derivative(down=1)
    return replace(
        grid.holding(values, derived(grid.quantity, "pseudo-magnetic", NT)), field=EarthField(90, 0)
    )
