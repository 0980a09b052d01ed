"""Regional from residual, and edges from slopes, worked out on the nodes themselves."""

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import Grid
from fieldqc.fields.maps.transforms import derived, horizontal_gradient

BANDS = {"shallow": (1, 3), "structure": (3, 7), "regional": (7, 15)}  # sides of the two windows, in nodes

_FITTED_NODES = 50_000
_WEAKEST_RIDGE = 0.2  # of the strongest


def regional(grid: Grid, order: int = 1) -> Grid:
    """A polynomial surface, fitted with Tukey's weights so that local anomalies do not pull on it."""
    from numpy.polynomial.legendre import leggrid2d, legvander2d

    rows, columns = np.nonzero(np.isfinite(grid.values))
    used = np.add.outer(range(order + 1), range(order + 1)) <= order
    if len(rows) < 3 * used.sum():
        raise InputError(f"{len(rows)} nodes are too few for a polynomial of order {order}. Lower --order.")
    some = np.random.default_rng(0).permutation(len(rows))[:_FITTED_NODES]
    rows, columns = rows[some], columns[some]
    north, east = (np.linspace(-1, 1, size) for size in grid.values.shape)
    terms = legvander2d(north[rows], east[columns], [order, order])[:, used.ravel()]
    values, root_weights = grid.values[rows, columns], np.ones(len(rows))
    coefficients = np.zeros(used.shape)
    for _ in range(20):
        coefficients[used] = np.linalg.lstsq(terms * root_weights[:, None], values * root_weights)[0]
        misfit = values - terms @ coefficients[used]
        if (limit := 7 * np.median(np.abs(misfit))) == 0:
            break
        root_weights = (1 - (misfit / limit) ** 2).clip(0)
    surface = leggrid2d(north, east, coefficients)
    return grid.holding(np.asarray(surface), derived(grid.quantity, f"regional of order {order}"))


def residual(grid: Grid, order: int = 1) -> Grid:
    values = grid.values - regional(grid, order).values
    return grid.holding(values, derived(grid.quantity, f"residual of order {order}"))


def band(grid: Grid, name: str) -> Grid:
    """One running mean less a wider one."""
    # A window cut short by an edge is off centre, and would turn a regional slope into an anomaly.
    level = residual(grid).values
    narrow, wide = (_running_mean(level, side) for side in BANDS[name])
    return grid.holding(narrow - wide, derived(grid.quantity, f"{name} band"))


def _running_mean(values: Floats, side: int) -> Floats:
    from scipy.ndimage import uniform_filter

    known = np.isfinite(values)
    share = uniform_filter(known.astype(float), side, mode="constant")
    total: Floats = uniform_filter(np.where(known, values, 0), side, mode="constant")
    return total / np.where(known, share, np.nan)


def _opposite_neighbours(values: Floats) -> list[tuple[Floats, Floats]]:
    """North and south, east and west, and the two diagonals; NaN past the edge."""
    padded = np.pad(values, 1, constant_values=np.nan)
    rows, columns = values.shape

    def moved(north: int, east: int) -> Floats:
        return padded[1 + north : 1 + north + rows, 1 + east : 1 + east + columns]

    return [(moved(north, east), moved(-north, -east)) for north, east in ((1, 0), (0, 1), (1, 1), (1, -1))]


def gradient_maxima(grid: Grid) -> Grid:
    """The horizontal gradient where it peaks in two or more of four directions (Blakely and Simpson)."""
    gradient = horizontal_gradient(grid)
    values = gradient.values
    peaks = sum((values > one) & (values >= other) for one, other in _opposite_neighbours(values))
    ridge = (peaks >= 2) & (values >= _WEAKEST_RIDGE * np.nanmax(values))
    quantity = derived(grid.quantity, "gradient maxima", gradient.quantity.unit)
    return grid.holding(np.where(ridge, values, np.nan), quantity)


def terrace(grid: Grid, iterations: int = 20) -> Grid:
    """Flat domains with steps between: hollows sink to their lowest neighbour, and domes rise."""
    values = grid.values
    # Judged once and smoothed: else noise decides node by node, and plateaus creep past the inflections.
    smooth = _running_mean(_running_mean(values, 3), 3)
    curvature = sum(
        np.nan_to_num(one + other - 2 * smooth) * (min(grid.steps_m) / step_m) ** 2
        for (one, other), step_m in zip(_opposite_neighbours(smooth)[:2], grid.steps_m, strict=True)
    )
    flat = 1e-9 * (np.nanmax(values) - np.nanmin(values))
    for _ in range(iterations):
        around = [values, *(side for pair in _opposite_neighbours(values)[:2] for side in pair)]
        lowest, highest = np.fmin.reduce(around), np.fmax.reduce(around)
        values = np.select([curvature > flat, curvature < -flat], [lowest, highest], values)
    return grid.holding(values, derived(grid.quantity, "terraced"))
