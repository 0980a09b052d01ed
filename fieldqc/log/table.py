"""A table of the log: rows of one NamedTuple, found by the integer in their first field."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Floats, Ints

Row = TypeVar("Row", bound=tuple[Any, ...])

LOWEST_KEY, HIGHEST_KEY = -(1 << 63), (1 << 63) - 1


@dataclass(frozen=True, eq=False)
class Table(Generic[Row]):
    name: str
    row: type[Row]
    ingested: bool = False  # read from a file, and not computed by a stage
    by_record: bool = False  # its keys are on the seismic recorder's clock, and not the logger's

    @cached_property
    def types(self) -> dict[str, type]:
        """Each field's type, with `| None` left off."""
        return {name: (get_args(hint) or (hint,))[0] for name, hint in self.row.__annotations__.items()}

    @cached_property
    def fields(self) -> tuple[str, ...]:
        return tuple(self.types)

    @property
    def key(self) -> str:
        return self.fields[0]

    @cached_property
    def order(self) -> tuple[str, ...]:
        """An order of the rows that does not depend on when each was written."""
        if not self.ingested:
            return tuple(name for name, kind in self.types.items() if kind is not bytes)
        return (self.key, *(name for name in ("feed", "path") if name in self.types), "rowid")


class Columns:
    """Rows turned into arrays, one field at a time. Each array is the caller's own."""

    def __init__(self, fields: Sequence[str], rows: Sequence[tuple[Any, ...]]) -> None:
        self._length = len(rows)
        values = zip(*rows, strict=True) if rows else [()] * len(fields)
        self._values: dict[str, Any] = dict(zip(fields, values, strict=True))

    @classmethod
    def of_arrays(cls, arrays: dict[str, NDArray[Any]]) -> "Columns":
        made = cls((), ())
        made._values, made._length = arrays, len(next(iter(arrays.values())))
        return made

    def __len__(self) -> int:
        return self._length

    def at(self, rows: Ints) -> "Columns":
        """Those rows, in that order."""
        return Columns.of_arrays({field: _array(values)[rows] for field, values in self._values.items()})

    def floats(self, field: str) -> Floats:
        """NaN for NULL."""
        return np.array(self._values[field], dtype=np.float64)

    def ints(self, field: str) -> Ints:
        return np.array(self._values[field], dtype=np.int64)

    def bools(self, field: str) -> Bools:
        return self.floats(field) > 0

    def texts(self, field: str) -> NDArray[np.str_]:
        """Empty for NULL."""
        values = self._values[field]
        plain = isinstance(values, np.ndarray) and values.dtype != object
        return np.array(values if plain else [value or "" for value in values], np.str_)

    def blobs(self, field: str) -> list[bytes]:
        return list(self._values[field])

    def points(self, of: str = "") -> NDArray[np.complex128]:
        """Easting + i northing; `of` is what they are the place of, where a row has several."""
        prefix = of and f"{of}_"
        return np.asarray(self.floats(f"{prefix}easting_m") + 1j * self.floats(f"{prefix}northing_m"))

    def seconds(self, field: str = "t_ms") -> Floats:
        return self.floats(field) / 1000


def _array(values: Sequence[Any] | NDArray[Any]) -> NDArray[Any]:
    return values if isinstance(values, np.ndarray) else np.array(values, object)
