"""The track, the preplot and the post-plot."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from fieldqc.log.reader import Log, quoted
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Columns
from fieldqc.log.tables.navigation import GEODESY, POSTPLOT, PREPLOT, TRACK, Geodesy
from fieldqc.navigation.geodesy import vectors
from fieldqc.navigation.preplot import NO_LINE, PlannedLine, find_sailing
from fieldqc.times import MINUTE_MS


@dataclass(frozen=True)
class Steering:
    """Of the antenna, at the track's last row."""

    t_ms: int
    line: str
    cross_m: float  # to starboard of the line
    to_start_m: float  # 0 once on the line
    to_go_m: float  # to its end
    to_go_s: float  # at the last minute's speed
    shot_point: float | None


def geodesy(log: Log, t_ms: int = LOWEST_KEY) -> Geodesy | None:
    """The datum operation in force at that time."""
    return log.last(GEODESY, high=t_ms + 1)


def preplot(log: Log) -> list[PlannedLine]:
    lines = []
    for name, group in groupby(log.rows(PREPLOT), lambda point: point.line):
        shots, easting, northing = np.array([point[2:] for point in group], np.float64).T
        lines.append(PlannedLine(name, vectors(easting, northing), None if np.isnan(shots).any() else shots))
    return lines


def steering(log: Log, within_m: float = 500.0) -> Steering | None:
    """The planned line that the ship is on or running in to, if there is one within this distance abeam."""
    if (last := log.last(TRACK)) is None:
        return None
    earlier = log.first(TRACK, last.t_ms - MINUTE_MS - 5000)
    here, lines = vectors([last.easting_m], [last.northing_m]), preplot(log)
    if earlier is None or earlier.t_ms == last.t_ms:
        return None
    velocity = (here - complex(earlier.easting_m, earlier.northing_m)) * 1000 / (last.t_ms - earlier.t_ms)
    found = find_sailing(lines, here, velocity, within_m)
    if found.line[0] == NO_LINE or abs(velocity[0]) < 0.2:
        return None
    line = lines[found.line[0]]
    on, sense = line.locate(here), -1 if found.reverse[0] else 1
    to_go_m = float(on.along_m[0] if found.reverse[0] else line.length_m - on.along_m[0])
    return Steering(
        last.t_ms,
        line.name,
        sense * float(on.across_m[0]),
        max(to_go_m - line.length_m, 0.0),
        max(to_go_m, 0.0),
        max(to_go_m, 0.0) / float(abs(velocity[0])),
        None if line.shots is None else float(line.shot_at(on.along_m)[0]),
    )


def plotted_shots(log: Log, run: int) -> Columns:
    """A run's shots in order: `t_ms`, `shot`, `ffid`, `record_ms`, `missing`, and the post-plot's fields."""
    own, plotted = ("t_ms", "shot", "ffid", "record_ms", "missing"), POSTPLOT.fields[1:]
    rows = log.sql(
        f"select {', '.join(f's.{name}' for name in own)}, {quoted(plotted)} from shot_rows s "
        "left join postplot_rows p on p.t_ms = s.t_ms where s.run = ? order by s.t_ms",
        (run,),
    )
    return Columns((*own, *plotted), rows)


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
