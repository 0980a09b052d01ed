"""Least squares along a profile, with uncertainties that allow for misfit that runs on."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.fields.corrections import SEA_WATER_G_CM3, SLAB_MGAL_M

_SINGULAR = 1e-6
_LEAST_RELIEF_M = 1.0


class Fit(NamedTuple):
    values: Floats
    sigmas: Floats  # NaN where the data do not fix the value
    at_limit: np.ndarray
    converged: bool


class Density(NamedTuple):
    density_g_cm3: float
    sigma_g_cm3: float


def detrended(distance_m: Floats, values: Floats, order: int | None) -> Floats:
    """Less the best polynomial in distance; as they are if the order is None."""
    if order is None:
        return values
    terms = np.vander((distance_m - distance_m.mean()) / np.ptp(distance_m), order + 1)
    return np.asarray(values - terms @ np.linalg.lstsq(terms, values)[0])


def _autocorrelation(values: Floats) -> Floats:
    sums = np.fft.irfft(np.abs(np.fft.rfft(values, 2 * len(values))) ** 2)[: len(values)]
    return np.asarray(sums / sums[0])


def sigmas(jacobian: Floats, misfit: Floats, spent: int = 0) -> Floats:
    """One standard deviation of each parameter. `spent` counts others, already fitted and removed."""
    count, unknowns = jacobian.shape
    if not (power := misfit @ misfit):
        variance = 0.0
    else:
        # A filtered profile has far fewer independent readings than rows.
        lags = _autocorrelation(misfit)[1:]
        run = 1 + 2 * lags[: np.argmax(lags <= 0)].sum()
        variance = run * power / max(count - (unknowns + spent) * run, run)
    scales = np.linalg.norm(jacobian, axis=0)
    scales[scales == 0] = 1
    _, strengths, mixes = np.linalg.svd(jacobian / scales, full_matrices=False)
    fixed = strengths > _SINGULAR
    spread = np.sqrt(variance * ((mixes[fixed] / strengths[fixed, None]) ** 2).sum(axis=0)) / scales
    return np.where((np.abs(mixes[~fixed]) > 0.01).any(axis=0), np.nan, spread)


def fit(misfit: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats, spent: int = 0) -> Fit:
    from scipy.optimize import least_squares

    found = least_squares(
        misfit, start.clip(low, high), "3-point", (low, high), x_scale="jac", max_nfev=100 * len(start)
    )
    return Fit(found.x, sigmas(found.jac, found.fun, spent), found.active_mask != 0, found.status > 0)


def nettleton(distance_m: Floats, free_air_mgal: Floats, seabed_m: Floats) -> Density | None:
    """The Bouguer density that leaves an anomaly uncorrelated with the relief; None if that is flat.

    Both are compared by their changes over the width of a hillside, in which the broader field of the
    geology counts for little. Land, where `seabed_m` is negative, has no water to replace.
    """
    relief = detrended(distance_m, -SLAB_MGAL_M * seabed_m, 1)
    if len(relief) < 10 or relief.std() < SLAB_MGAL_M * _LEAST_RELIEF_M:
        return None
    drained = detrended(distance_m, free_air_mgal - SLAB_MGAL_M * SEA_WATER_G_CM3 * seabed_m.clip(0), 1)
    lag = int(np.clip(np.argmax(_autocorrelation(relief) < 0.5), 1, len(relief) // 4))
    relief, drained = (values[lag:] - values[:-lag] for values in (relief, drained))
    relief, drained = relief - relief.mean(), drained - drained.mean()
    density = relief @ drained / (relief @ relief)
    return Density(float(density), float(sigmas(relief[:, None], drained - density * relief, 2)[0]))
