"""Arrays to rows. Rounded, a value that has not really changed is no change, and wakes no other stage."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Floats

Made = TypeVar("Made")


def rows_of(
    make: Callable[..., Made], time_s: Floats, keep: Bools, *columns: tuple[Floats, int] | NDArray[Any]
) -> list[Made]:
    """Each column is numbers with their decimals, whose NaNs become None, or an array to take as it is."""
    values: list[list[Any]] = [np.round(time_s[keep] * 1000).astype(np.int64).tolist()]
    for column in columns:
        if isinstance(column, tuple):
            numbers = np.round(column[0][keep], column[1]) + 0.0
            held = numbers.astype(object)
            held[~np.isfinite(numbers)] = None
            values.append(held.tolist())
        else:
            values.append(column[keep].tolist())
    return list(map(make, *values))
