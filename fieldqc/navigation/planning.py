"""The grid, the planned lines and the shore stations that a survey file describes."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.errors import InputError
from fieldqc.formats.preplot import PreplotLine, read_preplot
from fieldqc.navigation.geodesy import Vectors, vectors
from fieldqc.navigation.loran import Chain
from fieldqc.navigation.postplot import Rig
from fieldqc.navigation.preplot import PlannedLine, corners
from fieldqc.navigation.projection import Grid, pin_grid
from fieldqc.navigation.ranges import Stations
from fieldqc.rules.layout import layout_of
from fieldqc.settings.navigation import Line, Loran
from fieldqc.survey import Survey

# The tables of the survey file that these functions read.
PLAN_SETTINGS = ("survey", "navigation", "line", "spread")

_SAME_PLACE_M = 2.0


def survey_grid(survey: Survey) -> Grid:
    """Its datum operation is the best at `near`, or else at the first planned line."""
    settings = survey.navigation
    near_m = complex(*settings.near) if settings.near else None
    if near_m is None and (lines := planned_lines(survey)):
        near_m = complex(lines[0].points.mean())
    return pin_grid(survey.survey.crs, settings.datum, near_m, settings.operation, settings.helmert)


def planned_lines(survey: Survey) -> tuple[PlannedLine, ...]:
    """The survey file's own lines, and then those of its preplot file that they do not replace."""
    interval_m = survey.spread.shot_interval_m if survey.spread else None
    lines = _own_lines(survey.line, interval_m)
    if survey.navigation.preplot is None:
        return lines
    path = survey.folder.survey_file.parent / survey.navigation.preplot
    saved = (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
    taken = {line.name for line in lines}
    filed = _filed_lines(path, saved, survey.survey.crs, survey.navigation.datum, interval_m)
    return lines + tuple(line for line in filed if line.name not in taken)


def rig_of(survey: Survey) -> Rig:
    if (spread := survey.spread) is None:
        return Rig()
    return Rig(
        spread.antenna_to_source_m, spread.source_starboard_m, spread.near_offset_m, spread.far_offset_m
    )


def loran_chain(settings: Loran) -> Chain:
    places = [(each.latitude, each.longitude) for each in settings.secondary]
    latitude, longitude = np.array([(settings.latitude, settings.longitude), *places]).T
    return Chain(latitude, longitude, np.array([each.coding_delay_us for each in settings.secondary]))


def shore_stations(survey: Survey, grid: Grid) -> Stations:
    given = np.array(
        [(s.latitude, s.longitude, s.easting_m, s.northing_m, s.height_m) for s in survey.station], np.float64
    ).reshape(-1, 5)
    place = np.where(np.isnan(given[:, 0]), grid.places(vectors(given[:, 2], given[:, 3])), given[:, :2].T)
    return Stations(place[0], place[1], given[:, 4] - survey.navigation.antenna_height_m)


@lru_cache(maxsize=8)
def _own_lines(lines: tuple[Line, ...], interval_m: float | None) -> tuple[PlannedLine, ...]:
    planned = []
    for line in lines:
        points = np.array([complex(*point) for point in (line.start, *line.via, line.end)])
        planned.append(
            PlannedLine(line.name, points, _numbered(points, line.first_shot, line.increment, interval_m))
        )
    return tuple(planned)


def _numbered(
    points: Vectors, first: float | None, increment: float, interval_m: float | None
) -> Floats | None:
    if first is None or interval_m is None:
        return None
    return first + increment * PlannedLine("", points).distances_m / interval_m


@lru_cache(maxsize=8)
def _filed_lines(
    path: Path, _saved: object, crs: str, datum: str, interval_m: float | None
) -> tuple[PlannedLine, ...]:
    grid = pin_grid(crs, datum)
    return tuple(
        _filed_line(name, line, grid, interval_m, f"{path}: line {name}")
        for name, line in read_preplot(path).items()
    )


def _filed_line(
    name: str, line: PreplotLine, grid: Grid, interval_m: float | None, where: str
) -> PlannedLine:
    shots, easting, northing, latitude, longitude = np.array(line.points, np.float64).T
    points, projected = vectors(easting, northing), grid.plotted_points(latitude, longitude)
    if (apart_m := np.nan_to_num(abs(points - projected)).max()) > _SAME_PLACE_M:
        raise InputError(
            f"{where}: its latitudes and longitudes lie up to {apart_m:.0f} m from its grid coordinates "
            f"on {grid.crs.name}. It was planned on another datum or projection: correct `crs`, or the file."
        )
    if np.isnan(points).any() and grid.datum.datum != grid.crs.datum:
        raise InputError(
            f"{where}: it has latitudes and longitudes only, which could be on {grid.datum.name} or on the "
            f"datum of {grid.crs.name}. Give eastings and northings."
        )
    points = np.where(np.isnan(points), projected, points)
    moves = np.append(True, abs(np.diff(points)) > 0)
    points, shots = points[moves], shots[moves]
    if len(points) < 2 or np.isnan(points).any():
        raise InputError(f"{where}: it needs two different points on the grid. Give its start and its end.")
    known = np.isfinite(shots)
    if not (np.diff(shots[known]) > 0).all() and not (np.diff(shots[known]) < 0).all():
        raise InputError(f"{where}: its shot points neither all rise nor all fall. List them in order.")
    kept = corners(points)
    along_m = PlannedLine(name, points).distances_m
    if known.sum() > 1:
        marked = PlannedLine(name, along_m[known] + 0j, shots[known])
        return PlannedLine(name, points[kept], marked.shot_at(along_m[kept] - along_m[known][0]))
    numbers = _numbered(points, 0 if known.any() else None, line.increment, interval_m)
    return PlannedLine(
        name, points[kept], None if numbers is None else (numbers + (shots - numbers)[known])[kept]
    )


def cable_rigs(survey: Survey, sources: Ints) -> list[tuple[Rig, str | None]]:
    """For each streamer, its rig at shots fired by these sources, and its own tail buoy's feed."""
    if survey.spread is None or not survey.spread.streamer:
        return [(rig_of(survey), None)]
    layout = layout_of(survey.spread)
    places = np.array([(source.astern_m, source.starboard_m) for source in layout.sources])
    astern_m, starboard_m = places.take(sources, axis=0, mode="clip").T
    return [
        (Rig(astern_m, starboard_m, 0, float(s.behind_m[-1]), (s.astern_m, s.starboard_m)), s.tail_buoy)
        for s in layout.streamers
    ]
