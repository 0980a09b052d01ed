"""Where the ship is and was, and how well she keeps to her line."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, broken
from fieldqc.log.queries.navigation import preplot
from fieldqc.log.queries.newest import newest
from fieldqc.log.queries.series import thinned
from fieldqc.log.queries.status import feed_states
from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY
from fieldqc.log.tables.navigation import POSTPLOT, PROGRESS, SATELLITE_PASSES, TRACK, SatellitePass
from fieldqc.log.tables.navigation import TrackPoint as TrackPoint
from fieldqc.navigation.geodesy import SIGMAS_AT_95, vectors
from fieldqc.navigation.preplot import NO_LINE, find_sailing
from fieldqc.times import MINUTE_MS
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.scene import Scene

_POINTS = 600  # across a plot


def first_position(log: Log) -> TrackPoint | None:
    return log.first(TRACK)


def position_at(log: Log, t_ms: int | None = None) -> TrackPoint | None:
    """The last until then; by default, the newest."""
    return newest(log, TRACK) if t_ms is None else log.last(TRACK, high=t_ms + 1)


def satellite_passes(log: Log, low: int = 0, high: int = HIGHEST_KEY) -> list[SatellitePass]:
    return log.rows(SATELLITE_PASSES, low, high)


def errors_along(log: Log, line: str, low: int, high: int) -> list[tuple[Floats, Floats]]:
    """Cross-track, shot spacing and position error. Shots are not thinned, since one may stand out."""
    shots = log.columns(POSTPLOT, low, high, ("t_ms", "spacing_percent"))
    progress = thinned(log, PROGRESS, ("cross_m",), low, high, _POINTS)
    track = thinned(log, TRACK, ("sigma_m",), low, high, _POINTS)
    return [
        (progress.floats("t_ms"), progress.floats("cross_m")),
        (shots.floats("t_ms"), shots.floats("spacing_percent")),
        (track.floats("t_ms"), SIGMAS_AT_95 * track.floats("sigma_m")),
    ]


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


def steering(log: Log, within_m: float = 500.0) -> Steering | None:
    """The planned line that the ship is on or running in to, if there is one within this distance abeam."""
    if (last := newest(log, TRACK)) is None:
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


def steering_then(log: Log, here: TrackPoint) -> Steering | None:
    """Of the source, as it was logged."""
    if (then := log.last(PROGRESS, here.t_ms - MINUTE_MS, here.t_ms + 1)) is None:
        return None
    to_go_m = max(then.to_go_m, 0)
    to_go_s = to_go_m / max(here.speed_m_s or 0, 0.1)
    return Steering(then.t_ms, then.line, then.cross_m, 0, to_go_m, to_go_s, then.shot_point)


def with_gaps(t_ms: Floats, values: Floats) -> tuple[Floats, Floats]:
    """NaN wherever the readings stopped, so that no line is drawn across."""
    waits = np.diff(t_ms)
    gaps = waits > max(4 * np.median(waits) if len(waits) else 0, MINUTE_MS)
    return broken(t_ms, gaps), broken(values, gaps)


def newest_position(scene: Scene) -> TrackPoint:
    if (newest := position_at(scene.log)) is None:
        no_feed = scene.snapshot.survey is not None and not scene.snapshot.survey.feed
        if no_feed:
            raise NothingToShow("This survey has no navigation feed.")
        lines = sum(feed.lines for feed in feed_states(scene.log))
        raise NothingToShow(f"No position has come yet.\n{lines} lines have been read from the feeds.")
    return newest
