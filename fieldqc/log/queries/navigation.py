"""The track, the preplot and the post-plot."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby

import numpy as np

from fieldqc.log.reader import Log, quoted
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Columns
from fieldqc.log.tables.navigation import GEODESY, POSTPLOT, PREPLOT, TRACK, Geodesy, PreplotPoint
from fieldqc.navigation.geodesy import vectors
from fieldqc.navigation.preplot import PlannedLine


def geodesy(log: Log, t_ms: int = LOWEST_KEY) -> Geodesy | None:
    """The datum operation in force at that time."""
    return log.last(GEODESY, high=t_ms + 1)


def preplot(log: Log) -> list[PlannedLine]:
    return lines_through(log.rows(PREPLOT))


def lines_through(points: Iterable[PreplotPoint]) -> list[PlannedLine]:
    return list(_lines_through(tuple(points)))


@lru_cache(maxsize=2)
def _lines_through(points: tuple[PreplotPoint, ...]) -> list[PlannedLine]:
    lines = []
    for name, group in groupby(points, lambda point: point.line):
        shots, easting, northing = np.array([point[2:] for point in group], np.float64).T
        lines.append(PlannedLine(name, vectors(easting, northing), None if np.isnan(shots).any() else shots))
    return lines


def plotted_shots(log: Log, run: int) -> Columns:
    """A run's shots in order: `t_ms`, `shot`, `ffid`, `record_ms`, `missing`, `source`, and their plots."""
    return log.select(
        f"select s.t_ms, s.shot, s.ffid, s.record_ms, s.missing, s.source, {quoted(POSTPLOT.fields[1:])} "
        "from shot_rows s left join postplot_rows p on p.t_ms = s.t_ms where s.run = ? order by s.t_ms",
        (run,),
    )


def direct_arrival_errors_ms(log: Log, run: int) -> list[float]:
    return log.query(
        float,
        "select q.direct_error_ms from shot_rows s join quality_rows q on q.t_ms = s.record_ms "
        "where s.run = ? and q.direct_error_ms is not null",
        (run,),
    )


def thinned_track(log: Log, low: int = LOWEST_KEY, high: int = HIGHEST_KEY, most: int = 2000) -> Columns:
    """At most this many rows, evenly spread in time; it costs the same for a month as for an hour."""
    fields = ("t_ms", "easting_m", "northing_m")
    first, last = log.first(TRACK, low, high), log.last(TRACK, low, high)
    if first is None or last is None:
        return Columns(fields, [])
    step_ms = max((last.t_ms - first.t_ms) // (most - 1) + 1, 1000)
    rows = log.sql(
        "with recursive at(t) as (select ?1 union all select min(t + ?3, ?2) from at where t < ?2) "
        f"select distinct {quoted(fields)} from at join track_rows on track_rows.rowid = "
        "(select rowid from track_rows where t_ms >= at.t order by t_ms limit 1) order by t_ms",
        (first.t_ms, last.t_ms, step_ms),
    )
    return Columns(fields, rows)
