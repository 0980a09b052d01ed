"""Gravity, magnetics and crossovers, with the port ties and the levelling applied."""

from collections.abc import Sequence
from typing import NamedTuple

from fieldqc.log.reader import Log, quoted
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Columns
from fieldqc.log.tables.fields import FIELD_LINES, FieldLine


class Crossover(NamedTuple):
    """A row of the `crossovers` view."""

    t_ms: int
    line: str
    sequence: int | None
    earlier_ms: int
    earlier_line: str
    earlier_sequence: int | None
    quantity: str
    mistie: float
    levelled_mistie: float
    allowed: float
    value: float
    earlier_value: float
    easting_m: float
    northing_m: float
    provisional: bool

    @property
    def over_limit(self) -> bool:
        return abs(self.mistie) > self.allowed


def field_lines(log: Log) -> list[FieldLine]:
    """Every sequence, and every straight leg outside them, in the order sailed."""
    return log.rows(FIELD_LINES)


def line_span(line: FieldLine) -> tuple[int, int]:
    """`low` and `high` for the other queries."""
    return line.t_ms, HIGHEST_KEY if line.end_ms is None else line.end_ms + 1


def reduced(
    log: Log, view: str, fields: Sequence[str], low: int = LOWEST_KEY, high: int = HIGHEST_KEY
) -> Columns:
    """`t_ms`, and these columns of the `gravity` or the `magnetics` view."""
    statement = f"select {quoted(('t_ms', *fields))} from {view} where t_ms >= ? and t_ms < ? order by t_ms"
    return log.select(statement, (low, high))


def crossovers(log: Log, low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> list[Crossover]:
    """Those with either pass in this time, in order of the later."""
    return log.query(
        Crossover,
        f"select {quoted(Crossover._fields)} from crossovers "
        "where (t_ms >= ?1 and t_ms < ?2) or (earlier_ms >= ?1 and earlier_ms < ?2) order by t_ms, quantity",
        (low, high),
    )


def track_in_steps(log: Log, step_ms: int, low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> Columns:
    """The first row of the track in each step of time."""
    return log.select(
        "select min(t_ms) as t_ms, latitude, longitude, easting_m, northing_m, depth_m from track_rows r "
        "where r.t_ms >= ? and r.t_ms < ? group by r.t_ms / ? order by 1",
        (low, high, step_ms),
    )


def seabed_velocities(log: Log, sequence: int | None) -> Columns:
    statement = "select easting_m, northing_m, velocity_m_s from seabed_velocity where sequence = ?"
    return log.select(statement, (sequence,))
