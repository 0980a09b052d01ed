"""Values against time, thinned so that a day costs what an hour does."""

from collections.abc import Sequence
from typing import Any

from fieldqc.log.reader import Log, quoted
from fieldqc.log.table import Columns, Table
from fieldqc.log.tables.fields import GRAVITY, MAGNETICS

_VIEWS: dict[Table[Any], str] = {GRAVITY: "gravity", MAGNETICS: "magnetics"}  # they apply the port ties


def thinned(log: Log, table: Table[Any], fields: Sequence[str], low: int, high: int, most: int) -> Columns:
    """`t_ms` and these fields, of the first row in each of `most` equal steps from `low` up to `high`."""
    fields, step_ms = ("t_ms", *fields), max((high - low) // most + 1, 1000)
    return log.select(
        "with recursive at(t) as (select ?1 union all select min(t + ?3, ?2 - 1) from at where t < ?2 - 1) "
        f"select {quoted(fields)} from {_VIEWS.get(table, table.name)} where t_ms in "
        f"(select (select min(t_ms) from {table.name} where t_ms >= at.t and t_ms < ?2) from at) "
        "order by t_ms",
        (low, high, step_ms),
    )
