"""The grid, the planned lines and the shore stations that a survey file describes."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.errors import InputError
from fieldqc.formats.preplot import read_preplot
from fieldqc.formats.waypoints import FEET, UNITS_M, PreplotLine
from fieldqc.navigation.geodesy import Vectors, vectors
from fieldqc.navigation.loran import Chain
from fieldqc.navigation.postplot import Rig
from fieldqc.navigation.preplot import PlannedLine, corners
from fieldqc.navigation.projection import ZONE_MARGIN_DEG, Grid, inside, pin_grid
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
    points = points * _unit_m(line, points, projected, grid, where)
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


def _unit_m(line: PreplotLine, points: Vectors, projected: Vectors, grid: Grid, where: str) -> float:
    """As the file states it; or else the only one that agrees with its angles, or puts it on the grid."""
    units_m = _possible_units_m(line, grid)
    if len(units_m) == 1 or np.isnan(points).all():
        return units_m[0]
    if np.isfinite(points - projected).any():
        return min(units_m, key=lambda unit_m: np.nanmax(abs(points * unit_m - projected)))
    area = grid.crs.area_of_use
    for margin_deg in (ZONE_MARGIN_DEG, 0) if area else ():
        places = [grid.plotted_places(points[np.isfinite(points)] * unit_m) for unit_m in units_m]
        fits = [bool(area and inside(area.bounds, *each, margin_deg).all()) for each in places]
        if sum(fits) == 1:
            return units_m[fits.index(True)]
    sizes = " or ".join(f"{unit_m:.7g}" for unit_m in units_m)
    raise InputError(
        f"{where}: on {grid.crs.name}, its coordinates could be in units of {sizes} m. Give a table with the "
        "unit in its headings, as in `easting (m)`, `easting (US ft)` or `easting (intl ft)`."
    )


def _possible_units_m(line: PreplotLine, grid: Grid) -> list[float]:
    foot_m, us_foot_m = UNITS_M["international feet"], UNITS_M["US survey feet"]
    if line.unit in UNITS_M:
        return [UNITS_M[line.unit]]
    if line.unit == FEET and abs(grid.unit_m - foot_m) < 1e-3:
        return [grid.unit_m]
    if line.unit == FEET:  # the two differ by 10 m in a UTM northing, and North America uses both
        return [foot_m, us_foot_m] if grid.crs.name.startswith("NAD") else [foot_m]
    scales = (1, 0.1, 0.01) if line.implied_decimals else (1,)
    return [unit_m * scale for unit_m in dict.fromkeys((1.0, grid.unit_m)) for scale in scales]
