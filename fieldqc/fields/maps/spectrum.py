"""A grid in the wavenumber domain: blanks filled, a plane removed, edges padded and tapered."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.fields.maps.grid import Grid

_RIM = 8  # cells past the edge over which the slope dies away
_SWEEPS = 40


class Spectrum:
    def __init__(self, grid: Grid) -> None:
        from scipy import fft

        self._shape = grid.values.shape
        self.plane, self._slopes = _edge_plane(grid)
        padded, self._window = _padded(grid.values - self.plane)
        self._padded_shape = padded.shape
        self._waves = fft.rfft2(padded)
        north_m, east_m = grid.steps_m
        self._cycles = fft.fftfreq(padded.shape[0], north_m), fft.rfftfreq(padded.shape[1], east_m)
        self.north_rad_m, self.east_rad_m = 2 * np.pi * self._cycles[0][:, None], 2 * np.pi * self._cycles[1]
        self.radial_rad_m: Floats = np.hypot(self.north_rad_m, self.east_rad_m)

    def kernel(self, make: Callable[..., Any], *arguments: float) -> np.ndarray:
        """One of `harmonica.filters`' kernels, on these wavenumbers."""
        import xarray

        axes = [("freq_northing", self._cycles[0]), ("freq_easting", self._cycles[1])]
        with np.errstate(all="ignore"):
            made = make(xarray.DataArray(self._waves, coords=axes), *arguments)
        return np.asarray(made.transpose("freq_northing", "freq_easting"))

    def filtered(self, kernel: np.ndarray) -> Floats:
        """Without the plane, which each filter treats in its own way."""
        from scipy import fft

        return np.array(fft.irfft2(self._waves * kernel, self._padded_shape)[self._window])

    def derivative(self, east: int = 0, north: int = 0, down: int = 0, height_m: float = 0.0) -> Floats:
        """Of these orders, per metre, at a height above the grid."""
        kernel = (1j * self.east_rad_m) ** east * (1j * self.north_rad_m) ** north * self.radial_rad_m**down
        of_plane = {(1, 0, 0): self._slopes[0], (0, 1, 0): self._slopes[1]}.get((east, north, down), 0.0)
        return self.filtered(kernel * np.exp(-self.radial_rad_m * height_m)) + of_plane


def _edge_plane(grid: Grid) -> tuple[Floats, tuple[float, float]]:
    """Fitted to the rim of the data alone, so that the anomalies inside do not tilt or lift it."""
    from scipy import ndimage

    covered = ndimage.binary_fill_holes(np.isfinite(grid.values))
    rim = covered & ~ndimage.binary_erosion(covered)
    east, north = np.meshgrid(
        grid.easting_m - grid.easting_m.mean(), grid.northing_m - grid.northing_m.mean()
    )
    terms = np.column_stack([np.ones(rim.sum()), east[rim], north[rim]])
    level, per_east, per_north = np.linalg.lstsq(terms, grid.values[rim])[0]
    return level + per_east * east + per_north * north, (per_east, per_north)


def _padded(values: Floats) -> tuple[Floats, tuple[slice, ...]]:
    """About twice the size each way, and where the grid lies in it."""
    from scipy import fft, ndimage

    free = np.pad(np.isnan(values), _RIM, constant_values=True)
    rimmed = np.pad(_filled(values), _RIM, mode="edge")
    # Towards minimum curvature: a kink at the data's edge would ring through every derivative.
    for _ in range(_SWEEPS):
        rimmed -= free * ndimage.laplace(ndimage.laplace(rimmed)) / 36
    extra = [fft.next_fast_len(2 * size, real=True) - size for size in rimmed.shape]
    widths = [(cells // 2, cells - cells // 2) for cells in extra]
    padded = np.pad(rimmed, widths, mode="edge")
    for axis, (before, after) in enumerate(widths):
        taper = np.concatenate([_rise(before), np.ones(rimmed.shape[axis]), _rise(after)[::-1]])
        padded *= np.expand_dims(taper, 1 - axis)
    starts = [before + _RIM for before, _ in widths]
    return padded, tuple(slice(start, start + size) for start, size in zip(starts, values.shape, strict=True))


def _rise(cells: int) -> Floats:
    return np.sin(np.pi / 2 * np.arange(cells) / cells) ** 2


def _filled(values: Floats) -> Floats:
    """Blanks take the shape of a membrane held by the data, found on ever coarser grids first."""
    from scipy import ndimage

    blank = np.isnan(values)
    if not blank.any():
        return values
    rows, columns = values.shape
    even = np.pad(values, ((0, rows % 2), (0, columns % 2)), mode="edge")
    fours = even.reshape(len(even) // 2, 2, -1, 2)
    counts = np.isfinite(fours).sum(axis=(1, 3))
    coarse = _filled(np.nansum(fours, axis=(1, 3)) / np.where(counts, counts, np.nan))
    filled = np.where(blank, coarse.repeat(2, axis=0).repeat(2, axis=1)[:rows, :columns], values)
    for _ in range(_SWEEPS // 2):
        filled = np.where(blank, ndimage.uniform_filter(filled, 3), values)
    return filled
