"""The series that stages have lately read, kept as arrays.

Stages read well beyond their tiles and, live, read the same minutes or the same line again for every
reading or shot. Fetching a value from SQLite costs more than all the arithmetic that is then done on it, so
each block of keys is fetched once, and kept until a row in it changes.
"""

from collections import OrderedDict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldqc.log.reader import Log, select
from fieldqc.log.table import Columns, Table

# By the key: 262 s, or 1024 CDPs. Live, the newest block is fetched again each time.
_BLOCK_BITS = {"t_ms": 18, "place": 10}
_WIDEST = {"t_ms": 24, "place": 96}  # blocks; a longer reach in time is into a table of few rows
_MOST_KEPT = 384  # blocks: an hour of every feed and a long line, in a few megabytes

_Block = dict[str, NDArray[Any]]


class RecentColumns:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._kept: OrderedDict[tuple[str, int], _Block] = OrderedDict()

    def read(self, table: Table[Any], low: int, high: int, fields: Sequence[str]) -> Columns | None:
        """None for a span or a table that is not worth keeping."""
        key = table.key
        if key not in _BLOCK_BITS:
            return None
        if key == "place":  # a run has room for far more CDPs than it uses
            first, last = self._log.first(table, low, high), self._log.last(table, low, high)
            low, high = (first[0], last[0] + 1) if first and last else (0, 0)
        bits = _BLOCK_BITS[key]
        if not 0 < high - low <= _WIDEST[key] << bits:
            return None
        blocks = [self._block(table, number, fields) for number in range(low >> bits, (high - 1 >> bits) + 1)]
        start, stop = np.concatenate([block[key] for block in blocks]).searchsorted((low, high))
        filled = [block for block in blocks if len(block[key])] or blocks[:1]
        return Columns.of_arrays(
            {field: np.concatenate([block[field] for block in filled])[start:stop] for field in fields}
        )

    def forget(self, table: Table[Any], keys: Sequence[int]) -> None:
        if bits := _BLOCK_BITS.get(table.key):
            for number in {key >> bits for key in keys}:
                self._kept.pop((table.name, number), None)

    def clear(self) -> None:
        self._kept.clear()

    def _block(self, table: Table[Any], number: int, fields: Sequence[str]) -> _Block:
        block = self._kept[table.name, number] = self._kept.pop((table.name, number), {})
        if len(self._kept) > _MOST_KEPT:
            self._kept.popitem(last=False)
        if lacking := [field for field in dict.fromkeys((table.key, *fields)) if field not in block]:
            span = number << _BLOCK_BITS[table.key], (number + 1) << _BLOCK_BITS[table.key]
            if not block and table.key == "t_ms":
                # The index gives this order, which is the table's own unless two rows share a time.
                rows = self._log.sql(select(table, lacking, order=("t_ms",)), span)
                block.update(_arrays(table, lacking, rows))
                if np.diff(block["t_ms"]).all():
                    return block
            block.update(_arrays(table, lacking, self._log.sql(select(table, lacking), span)))
        return block


def _arrays(table: Table[Any], fields: Sequence[str], rows: list[tuple[Any, ...]]) -> _Block:
    block: _Block = {}
    for field, values in zip(fields, zip(*rows, strict=True) if rows else [()] * len(fields), strict=True):
        # Most feeds repeat their name, their status and their empty fields in every row.
        some = values[:1] if values and values.count(values[0]) == len(values) else values
        if table.types[field] is str:
            array: NDArray[Any] = np.array([value or "" for value in some], np.str_)
        elif table.types[field] is bytes:
            array = np.array(some, object)
        else:
            array = np.array(some, np.int64 if table.types[field] is int and None not in some else np.float64)
        block[field] = array if some is values else np.broadcast_to(array, len(values))
    return block
