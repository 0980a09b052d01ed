"""The values that maps and models are made of: levelled, and without those marked as disturbed."""

from fieldqc.log.queries.fields import line_span
from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Columns
from fieldqc.log.tables.fields import DEPTH, FieldLine

_FIELDS = ("t_ms", "easting_m", "northing_m", "value", "depth_m")
_MEAN_OF_MS = 2000  # A few metres of track; a magnetometer's month would be tens of millions of rows.
# name: view, the water's depth, and which rows count
_TIMED = {
    "free_air_mgal": ("gravity", "depth_m", "mark is null"),
    "bouguer_mgal": ("gravity", "depth_m", "mark is null"),
    "anomaly_nt": ("magnetics", "null", "mark is null"),
    DEPTH: ("depths", "depth_m", "true"),
}


def line_values(log: Log, name: str, line: FieldLine | None) -> Columns:
    """`t_ms`, `easting_m`, `northing_m`, `value` and `depth_m`; with no line, of the whole survey."""
    view, depth, good = _TIMED[name]
    value = f"coalesce(levelled_{name}, {name})"  # a line that crosses none is not levelled
    statement = (
        f"select min(t_ms), avg(easting_m), avg(northing_m), avg({value}), avg({depth}) "
        f"from {view} where t_ms >= ? and t_ms < ? and {good} and {value} is not null "
        f"and easting_m is not null group by t_ms / {_MEAN_OF_MS} order by 1"
    )
    span = line_span(line) if line else (LOWEST_KEY, HIGHEST_KEY)
    return Columns(_FIELDS, log.sql(statement, span))


def seabed_values(log: Log) -> Columns:
    """`easting_m`, `northing_m`, and the seabed's velocity as `value`."""
    return log.select(
        "select easting_m, northing_m, velocity_m_s as value from seabed_velocity "
        "where velocity_m_s is not null and easting_m is not null"
    )
