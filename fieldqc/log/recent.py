"""The time series that stages have lately read, kept as arrays.

Stages read well beyond their tiles and, live, read the same minutes again every second. Fetching a value
from SQLite costs more than all the arithmetic that is then done on it, so each block of time is fetched
once, and kept until a row in it changes.
"""

from collections import OrderedDict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldqc.log.reader import Log, select
from fieldqc.log.table import Columns, Table

_BLOCK_BITS = 18  # 262 s: live, the newest block is fetched again for each reading
_WIDEST = 24  # blocks; a longer reach is into a table of few rows
_MOST_KEPT = 256  # blocks: an hour of every feed, in a few megabytes

_Block = dict[str, NDArray[Any]]


class RecentColumns:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._kept: OrderedDict[tuple[str, int], _Block] = OrderedDict()

    def read(self, table: Table[Any], low: int, high: int, fields: Sequence[str]) -> Columns | None:
        """None for a span or a table that is not worth keeping."""
        numbers = range(low >> _BLOCK_BITS, ((high - 1) >> _BLOCK_BITS) + 1)
        if (
            table.key != "t_ms"
            or not 0 < high - low <= _WIDEST << _BLOCK_BITS
            or bytes in table.types.values()
        ):
            return None
        blocks = [self._block(table, number, fields) for number in numbers]
        first, beyond = np.concatenate([block["t_ms"] for block in blocks]).searchsorted((low, high))
        filled = [block for block in blocks if len(block["t_ms"])] or blocks[:1]
        return Columns.of_arrays(
            {field: np.concatenate([block[field] for block in filled])[first:beyond] for field in fields}
        )

    def forget(self, table: Table[Any], keys: Sequence[int]) -> None:
        first, last = min(keys) >> _BLOCK_BITS, max(keys) >> _BLOCK_BITS
        if last - first < _MOST_KEPT:
            for number in range(first, last + 1):
                self._kept.pop((table.name, number), None)
        else:
            self.clear()

    def clear(self) -> None:
        self._kept.clear()

    def _block(self, table: Table[Any], number: int, fields: Sequence[str]) -> _Block:
        block = self._kept[table.name, number] = self._kept.pop((table.name, number), {})
        if len(self._kept) > _MOST_KEPT:
            self._kept.popitem(last=False)
        if lacking := [field for field in dict.fromkeys(("t_ms", *fields)) if field not in block]:
            span = number << _BLOCK_BITS, (number + 1) << _BLOCK_BITS
            if not block:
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
        else:
            array = np.array(some, np.int64 if table.types[field] is int and None not in some else np.float64)
        block[field] = array if some is values else array.repeat(len(values))
    return block
