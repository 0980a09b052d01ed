"""Source parameter imaging: sources at the peaks of the local wavenumber, on a profile or a grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.errors import InputError
from fieldqc.fields.maps.attributes import WINDOW, Shape, dip_and_contrast, fit_poles
from fieldqc.fields.maps.grid import Grid, Profile
from fieldqc.fields.maps.spectrum import Spectrum
from fieldqc.fields.maps.transforms import local_wavenumber_rad_m

FEWEST_READINGS = 16

_MOST_SAMPLES = 20_000
_MOST_PEAKS = 20_000
_CLEAR = 80  # times its noise that the sharpest feature must stand, for the height to be enough
_SIGNIFICANT = 6  # times its noise that any other must
_WEAKEST = 0.03  # of the strongest analytic signal


class Sources(NamedTuple):
    """Arrays, strongest first. NaN is what could not be worked out."""

    distance_m: Floats
    easting_m: Floats
    northing_m: Floats
    depth_m: Floats
    dip_deg: Floats
    strike_deg: Floats  # the dip is to its right
    contrast: Floats
    misfit: Floats


class Imaging(NamedTuple):
    sources: Sources
    height_m: float  # to which the field was raised against noise; depths are from where it was read


class ProfileAttributes(NamedTuple):
    distance_m: Floats
    signal: np.ndarray
    wavenumber_rad_m: Floats


def _noise(values: Floats) -> float:
    """Of white noise, from fourth differences, in which a field read from a distance is faint."""
    rough = np.abs(np.diff(values, 4))
    rough = rough[np.isfinite(rough)]
    return float(1.48 * np.median(rough) / np.sqrt(70)) if len(rough) else 0.0


def _quiet_height_m(step_m: float, length_m: float, clearness: Callable[[float], float]) -> float:
    height_m = step_m
    while height_m < length_m / 30 and clearness(height_m) < _CLEAR:
        height_m *= 1.5
    return height_m


def _evenly(profile: Profile) -> tuple[Floats, Floats, float]:
    """Even distances, the values there, and the noise in them."""
    from scipy.interpolate import PchipInterpolator

    distinct = np.unique(profile.distance_m)
    if len(distinct) < FEWEST_READINGS:
        raise InputError(f"too few points: {len(distinct)} along the line. Give {FEWEST_READINGS} or more.")
    length_m = distinct[-1] - distinct[0]
    count = min(round(length_m / np.median(np.diff(distinct))) + 1, _MOST_SAMPLES)
    distance_m = np.linspace(distinct[0], distinct[-1], count)
    cell = np.unique(
        np.round((profile.distance_m - distinct[0]) / length_m * (count - 1)), return_inverse=True
    )
    at, means = (
        np.bincount(cell[1], of) / np.bincount(cell[1]) for of in (profile.distance_m, profile.values)
    )
    return distance_m, PchipInterpolator(at, means)(distance_m), _noise(means)


class _LineSpectrum:
    def __init__(self, profile: Profile, shape: Shape) -> None:
        self.distance_m, values, self._sigma = _evenly(profile)
        self.step_m = float(self.distance_m[1] - self.distance_m[0])
        level = values - np.linspace(values[0], values[-1], len(values))
        # Turned about its ends, the profile goes on with no step in value or slope.
        self._waves = np.fft.fft(np.concatenate([level, -level[-2:0:-1]]))
        self._k = 2 * np.pi * np.fft.fftfreq(len(self._waves), self.step_m)
        self._extra = shape.extra_derivative
        self._slope = 0.0 if self._extra else (values[-1] - values[0]) / np.ptp(self.distance_m)

    def _kernel(self, height_m: float, order: int) -> np.ndarray:
        k = self._k
        return np.asarray(
            2 * (k < 0) * (1j * k) ** order * abs(k) ** self._extra * np.exp(-abs(k) * height_m)
        )

    def signal(self, height_m: float, order: int = 1) -> np.ndarray:
        """A, or with order 2 its rate of change along the line."""
        whole = np.fft.ifft(self._waves * self._kernel(height_m, order))
        return np.asarray(whole[: len(self.distance_m)] + (self._slope if order == 1 else 0))

    def clearness(self, height_m: float) -> Floats:
        noise = self._sigma * np.sqrt(np.mean(np.abs(self._kernel(height_m, 2)) ** 2))
        return np.asarray(np.abs(self.signal(height_m, 2)) / max(noise, 1e-100))


def image_profile(
    profile: Profile, shape: Shape, height_m: float | None = None
) -> tuple[Imaging, ProfileAttributes]:
    from scipy.ndimage import map_coordinates

    line = _LineSpectrum(profile, shape)
    x = line.distance_m
    if height_m is None:
        height_m = _quiet_height_m(line.step_m, np.ptp(x), lambda height: line.clearness(height).max())
    signal = line.signal(height_m)
    size = np.abs(signal)
    k = -(line.signal(height_m, 2) * signal.conj()).imag / np.maximum(size**2, 1e-200)
    peak = (k > np.roll(k, 1)) & (k >= np.roll(k, -1)) & (k > shape.power / np.ptp(x))
    peak &= (line.clearness(height_m) > _SIGNIFICANT) & (size > _WEAKEST * size.max())
    peak &= size * np.ptp(x) ** (1 + shape.extra_derivative) > 1e-6 * np.abs(profile.values).max()

    along_m, depth_m = x[peak], shape.power / k[peak]
    for _ in range(2):  # the second window is centred and sized by the first fit
        at_m = along_m[:, None] + depth_m[:, None] * WINDOW
        poles = fit_poles(
            map_coordinates(signal, [(at_m - x[0]) / line.step_m], mode="nearest"), depth_m, shape.power
        )
        along_m, depth_m = along_m + poles.along_m, poles.depth_m
    # A source needs readings over it and on both sides.
    sides = np.searchsorted(profile.distance_m, along_m[:, None] + depth_m[:, None] * [-1, -0.5, 0.5, 1])
    good = poles.good & (np.diff(sides) > 0)[:, 1] & (sides[:, 0] > 0) & (sides[:, 3] < len(profile.values))
    good &= depth_m > 1.1 * height_m
    chosen: list[int] = []
    for n in np.argsort(-np.interp(along_m, x, size)):
        if good[n] and all(abs(along_m[n] - along_m[m]) > min(depth_m[n], depth_m[m]) / 2 for m in chosen):
            chosen.append(int(n))

    along_m, unknown = along_m[chosen], np.full(len(chosen), np.nan)
    bearing = None if profile.bearing_deg is None else np.full(len(chosen), profile.bearing_deg)
    dip_deg, contrast = dip_and_contrast(poles.strength[chosen], shape, bearing, profile.field)
    easting_m, northing_m = unknown, unknown
    if profile.start_m and bearing is not None:
        easting_m = profile.start_m[0] + along_m * np.sin(np.radians(bearing))
        northing_m = profile.start_m[1] + along_m * np.cos(np.radians(bearing))
    depth_m = depth_m[chosen] - height_m
    sources = Sources(
        along_m, easting_m, northing_m, depth_m, dip_deg, unknown, contrast, poles.misfit[chosen]
    )
    return Imaging(sources, height_m), ProfileAttributes(x, signal, k)


def image_grid(grid: Grid, shape: Shape, height_m: float | None = None) -> Imaging:
    """Each node on a ridge of the local wavenumber is fitted on a short profile across the strike."""
    from scipy.ndimage import map_coordinates

    spectrum, known = Spectrum(grid), np.isfinite(grid.values)
    north_m, east_m = grid.steps_m
    extra, sigma = shape.extra_derivative, _noise(grid.values)
    length_m = max(np.ptp(grid.easting_m), np.ptp(grid.northing_m))

    def noise(height: float) -> float:
        k = spectrum.radial_rad_m
        return float(max(sigma * np.sqrt(np.mean((k ** (2 + extra) * np.exp(-k * height)) ** 2)), 1e-100))

    def clearness(height: float) -> float:
        return float(np.abs(spectrum.derivative(0, 0, 2 + extra, height)[known]).max() / noise(height))

    if height_m is None:
        height_m = _quiet_height_m(max(grid.steps_m), length_m, clearness)
    tx, ty, tz, txx, txy, tyy, txz, tyz = (
        spectrum.derivative(int(east), int(north), int(down) + extra, height_m)
        for east, north, down in ("100", "010", "001", "200", "110", "020", "101", "011")
    )
    tzz, power = -txx - tyy, tx**2 + ty**2 + tz**2
    k = local_wavenumber_rad_m(np.array([tx, ty, tz]), np.array([txz, tyz, tzz]))
    # The way in which the gradient changes most: a regional slope turns the gradient, but not this.
    change = (txy + 1j * txx) ** 2 + (tyy + 1j * txy) ** 2 + (tyz + 1j * txz) ** 2
    seeds: Bools = known & (k > shape.power / length_m) & (power > _WEAKEST**2 * power[known].max())
    seeds &= np.sqrt(txz**2 + tyz**2 + tzz**2) > _SIGNIFICANT * noise(height_m)
    seeds &= np.sqrt(power) * length_m ** (1 + extra) > 1e-6 * np.nanmax(np.abs(grid.values))
    rows, columns = np.nonzero(seeds)
    bearing = np.angle(change[seeds]) / 2 % np.pi

    def across(values: Floats, along_m: Floats, turn: float = 0.0, cubic: bool = False) -> Floats:
        north = rows[:, None] + along_m * np.cos(bearing + turn)[:, None] / north_m
        east = columns[:, None] + along_m * np.sin(bearing + turn)[:, None] / east_m
        way = {"order": 3, "mode": "nearest"} if cubic else {"order": 1, "cval": np.nan}
        return np.asarray(map_coordinates(values, [north, east], **way))

    ridge = np.flatnonzero(k[seeds] >= across(k, np.array([-1.0, 1.0]) * min(grid.steps_m)).max(axis=1))
    ridge = ridge[np.argsort(-power[seeds][ridge])][:_MOST_PEAKS]
    rows, columns, bearing = rows[ridge], columns[ridge], bearing[ridge]

    along_m, depth_m = np.zeros(len(rows)), shape.power / k[rows, columns]
    for _ in range(2):
        at_m = along_m[:, None] + depth_m[:, None] * WINDOW
        east, north, down = (across(part, at_m, cubic=True) for part in (tx, ty, tz))
        signal = east * np.sin(bearing)[:, None] + north * np.cos(bearing)[:, None] - 1j * down
        poles = fit_poles(signal, depth_m, shape.power)
        along_m, depth_m = along_m + poles.along_m, poles.depth_m
    inner_m = 0.75 * depth_m[:, None] * WINDOW
    good = poles.good & np.isfinite(across(grid.values, along_m[:, None] + inner_m)).all(axis=1)
    good &= depth_m > 1.1 * (height_m + max(grid.height_m, 0))
    # Near the end of the data along the strike, the padding shows in the derivatives.
    good &= np.isfinite(across(grid.values, inner_m, turn=np.pi / 2)).all(axis=1)

    dip_deg, contrast = dip_and_contrast(poles.strength, shape, np.degrees(bearing), grid.field)
    sources = Sources(
        np.full(len(rows), np.nan),
        grid.easting_m[columns] + along_m * np.sin(bearing),
        grid.northing_m[rows] + along_m * np.cos(bearing),
        depth_m - height_m - grid.height_m,
        *_right_handed(dip_deg, np.degrees(bearing), contrast, shape),
        poles.misfit,
    )
    return Imaging(Sources(*(column[good] for column in sources)), height_m)


def _right_handed(
    dip_deg: Floats, bearing_deg: Floats, contrast: Floats, shape: Shape
) -> tuple[Floats, Floats, Floats]:
    """Dip, strike and contrast, seen so that the dip is at most 90 degrees and to the strike's right."""
    back = dip_deg > 90
    strike_deg = np.round(bearing_deg + np.where(back, 90, -90), 1) % np.where(np.isnan(dip_deg), 180, 360)
    turned = np.where(back & (shape.name == "contact"), -contrast, contrast)
    return np.where(back, 180 - dip_deg, dip_deg), strike_deg, turned
