"""Arrays to rows. Rounded, a value that has not really changed is no change, and wakes no other stage."""

from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Floats

Made = TypeVar("Made")
# Numbers with their decimals, whose NaNs become None; or an array to take as it is.
Column = tuple[Floats, int] | NDArray[Any]


def rows_of(make: type[Made], time_s: Floats, keep: Bools, *columns: Column, **named: Column) -> list[Made]:
    """`make` is a row's class, whose first field is the time. Name the columns of a wide one."""
    fields: tuple[str, ...] = cast(Any, make)._fields
    values: list[list[Any]] = [np.round(time_s[keep] * 1000).astype(np.int64).tolist()]
    for column in (*columns, *(named[field] for field in fields[1 + len(columns) :] if named)):
        if isinstance(column, tuple):
            numbers = np.round(column[0][keep], column[1]) + 0.0
            held = numbers.astype(object)
            held[~np.isfinite(numbers)] = None
            values.append(held.tolist())
        else:
            values.append(column[keep].tolist())
    return list(map(make, *values))
