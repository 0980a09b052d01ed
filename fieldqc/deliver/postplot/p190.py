"""A sequence's post-plot as a UKOOA P1/90 file."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fieldqc.deliver.postplot.cables import cables_at
from fieldqc.errors import InputError
from fieldqc.folder import whole_file
from fieldqc.formats import p190_writer as writer
from fieldqc.formats.p190 import Group, Point
from fieldqc.formats.p190_projection import is_defined_in_full, projection_headers
from fieldqc.log.queries.navigation import plotted_shots
from fieldqc.log.queries.sequences import SequenceSummary, sequences
from fieldqc.log.reader import Log
from fieldqc.log.table import Columns
from fieldqc.navigation.planning import survey_grid
from fieldqc.navigation.projection import Grid, in_greenwich_degrees
from fieldqc.rules.layout import layout_of
from fieldqc.survey import Survey
from fieldqc.times import DAY_MS, to_datetime

_LAST_SHOT, _FIRST_SHOT = 999_999, -99_999


def write_postplot(
    log: Log, survey: Survey, sailed: SequenceSummary, path: Path, receivers: bool = True
) -> int:
    """Returns how many shots it wrote; with none that has a position, it writes no file."""
    rows = plotted_shots(log, sailed.run.run if sailed.run else -1)
    placed = np.flatnonzero(np.isfinite(rows.floats("source_easting_m")))
    if not len(placed):
        return 0
    if not _FIRST_SHOT <= rows.ints("shot").min() <= rows.ints("shot").max() <= _LAST_SHOT:
        raise InputError(f"{path}: P1/90 has six columns for a shot point, too few for line {sailed.line}.")
    survey = survey.at(rows.ints("t_ms")[placed[0]])
    grid, name = survey_grid(survey), _name(log, sailed.line)
    with whole_file(path) as partial, partial.open("w", encoding="ascii", newline="\n") as file:
        headers = _headers(survey, grid, sailed, rows, receivers, departures(log, survey, sailed.line))
        file.writelines(writer.header_record(*header) + "\n" for header in headers)
        file.writelines(record + "\n" for record in _records(log, survey, grid, name, rows, receivers))
    return len(placed)


def _name(log: Log, line: str) -> str:
    return writer.line_names([*(each.line for each in sequences(log)), line])[line]


def departures(log: Log, survey: Survey, line: str) -> list[str]:
    """What a line's P1/90 gives otherwise than the survey does."""
    notes, grid = [], survey_grid(survey)
    if (name := _name(log, line)) != line:
        notes.append(f"P1/90 has 12 ASCII letters for a line's name, so {line} is {name} in its records.")
    if grid.unit_m != 1:
        unit = grid.crs.axis_info[0].unit_name
        notes.append(f"P1/90 and SEG-Y coordinates are in metres; the grid's own unit is the {unit}.")
    if not in_greenwich_degrees(grid.crs):
        notes.append("The P1/90's angles are in degrees from Greenwich, which the grid's own are not.")
    if not is_defined_in_full(grid.crs):
        notes.append("The P1/90 gives this projection as type 999, with its parameters in comments (H2600).")
    return notes


def _records(
    log: Log, survey: Survey, grid: Grid, line: str, rows: Columns, receivers: bool
) -> Iterator[str]:
    source, near = rows.points("source"), rows.points("near")
    points = {"S": source, "A": rows.points("antenna"), "C": (source + near) / 2}
    places = {kind: grid.plotted_places(each) for kind, each in points.items()}
    layout = layout_of(survey.spread) if survey.spread else None
    depths_m = rows.floats("depth_m")
    shots, times_ms, sources = (rows.ints(name).tolist() for name in ("shot", "t_ms", "source"))
    for n in np.flatnonzero(np.isfinite(source)).tolist():
        depth_m = float(depths_m[n]) if np.isfinite(depths_m[n]) else None
        when = to_datetime(times_ms[n]).timetuple().tm_yday, times_ms[n] % DAY_MS
        for kind in "SAC" if layout else "A":
            at, (latitude, longitude) = complex(points[kind][n]), places[kind]
            place = float(latitude[n]), float(longitude[n]), at.real, at.imag
            yield writer.point_record(Point(kind, line, shots[n], *place, depth_m, *when), sources[n] + 1)
        cables = cables_at(log, layout, times_ms[n]) if layout else []
        for number, (_, buoy) in enumerate(cables, 1):
            if np.isfinite(buoy):
                latitude, longitude = grid.plotted_places(np.array([buoy]))
                place = float(latitude[0]), float(longitude[0]), buoy.real, buoy.imag
                yield writer.point_record(Point("T", line, shots[n], *place, None, *when), streamer=number)
        for number, cable in enumerate(cables if receivers else (), 1):
            groups = [Group(c, at.real, at.imag) for c, at in enumerate(cable.groups.tolist(), 1)]
            yield from writer.receiver_records(groups if np.isfinite(cable.groups).all() else [], number)


def _headers(
    survey: Survey, grid: Grid, sailed: SequenceSummary, rows: Columns, receivers: bool, notes: list[str]
) -> Iterator[tuple[str, str, str]]:
    spread, first_ms = survey.spread, int(rows.ints("t_ms")[np.isfinite(rows.floats("source_easting_m"))][0])
    yield "H0100", "SURVEY AREA", survey.survey.name
    yield "H0102", "VESSEL DETAILS", f"{survey.survey.vessel:24.24}   1"
    yield "H0200", "SURVEY DATE", f"{to_datetime(first_ms):%Y%m%d}"
    yield "H0202", "TAPE VERSION", "UKOOA P1/90"
    yield "H0300", "CLIENT", survey.survey.client
    yield "H0600", "POSITIONING PROCESSING", "fieldqc, on board"
    plotted = (
        "MIDWAY FROM SOURCE TO NEAR GROUP"
        if survey.navigation.plotted_point == "midpoint"
        else "CENTRE OF SOURCE"
    )
    yield "H0800", "SHOTPOINT POSITION", plotted if spread else "ANTENNA"
    for number, source in enumerate(layout_of(spread).sources if spread else ()):
        offset = f"   1   2{source.starboard_m:8.2f}{0 - source.astern_m:8.2f}"
        yield f"H09{number:02}", f"OFFSET ANTENNA TO SOURCE {source.name and number + 1}", offset
    yield "H1000", "CLOCK TIME", "GMT + 0.00 HOURS, BY THE LOGGER"
    if spread and receivers:
        yield "H1100", "RECEIVER GROUPS PER SHOT", f"{spread.all_channels:4}"
    for code, role, crs in ("H1400", "SURVEYED", grid.datum), ("H1500", "PLOTTED", grid.crs.geodetic_crs):
        if crs is not None and (shape := crs.ellipsoid) is not None:
            value = writer.datum_value(crs.name, shape.name, shape.semi_major_metre, shape.inverse_flattening)
            yield code, f"GEODETIC DATUM AS {role}", value
    if (seven := _shift(grid)) is not None:
        yield "H1600", "DATUM SHIFT H1400 TO H1500", writer.shift_value(seven)
    yield "H1700", "VERTICAL DATUM", "SEA LEVEL, BY ECHO SOUNDER, WITHOUT TIDE"
    yield from projection_headers(grid.crs)
    comments = [
        f"Line {sailed.line}, sequence {sailed.sequence}.",
        f"Grid: {grid.crs.name} ({survey.survey.crs}).",
        f"Operation: {grid.operation}.",
        *notes,
    ]
    if not is_defined_in_full(grid.crs) and (conversion := grid.crs.coordinate_operation):
        comments += [f"{each.name}: {each.value} {each.unit_name}" for each in conversion.params]
    if spread:
        cable = (
            "between its end groups"
            if np.isfinite(rows.floats("feather_deg")).any()
            else "astern; feather not measured"
        )
        comments.append(f"C is midway from source to near group. The cable is taken as straight {cable}.")
    if (rows.floats("provisional") > 0).any():
        comments.append("Some positions are provisional: later fixes may move them.")
    yield from (("H2600", "", text) for comment in comments for text in textwrap.wrap(comment, 75))
    yield from _epsg_headers(grid)


def _epsg_headers(grid: Grid) -> Iterator[tuple[str, str, str]]:
    """EPSG's extension of P1/90; only where the records are in the units that the code stands for."""
    from pyproj.database import get_database_metadata

    if grid.unit_m == 1 and (code := grid.crs.to_epsg(100)):
        yield "H8002", "EPSG PROJECTED CS NAME", grid.crs.name
        yield "H8003", "EPSG PROJECTED CS CODE", str(code)
        yield "H8006", "EPSG DATABASE VERSION", (get_database_metadata("EPSG.VERSION") or "").lstrip("v")[:4]


def _shift(grid: Grid) -> list[float] | None:
    """The operation's seven parameters. Small as they are, those of successive steps add up."""
    total = np.zeros(7)
    for step in grid.pipeline.split("step")[1:]:
        if re.search("grid|molo|geogoffset|deformation", step):
            return None
        if "proj=helmert" in step:
            given = dict(re.findall(r"(\w+)=(\S+)", step))
            seven = np.array([float(given.get(name, 0)) for name in ("x", "y", "z", "rx", "ry", "rz", "s")])
            seven[3:6] *= -1 if given.get("convention") == "coordinate_frame" else 1
            total += -seven if "inv" in step.split() else seven
    return None if grid.ballpark else total.tolist()
