"""A survey's values as points to grid, or as one line's profile."""

from collections.abc import Sequence

import numpy as np

from fieldqc.deliver.maps.grids import metric_crs
from fieldqc.errors import InputError
from fieldqc.fields.magnetics import IGRF_FIRST_S, IGRF_LAST_S
from fieldqc.fields.maps.grid import NT, QUANTITIES, EarthField, Points, Profile, Quantity
from fieldqc.log.queries.fields import field_lines, line_span
from fieldqc.log.queries.maps import line_values, seabed_values
from fieldqc.log.reader import Log
from fieldqc.log.table import Columns
from fieldqc.log.tables.fields import FieldLine
from fieldqc.log.tables.navigation import TRACK
from fieldqc.survey import Survey
from fieldqc.times import to_datetime

_MOST_BEND = 0.1  # of a line's length


def survey_crs(survey: Survey) -> str:
    return metric_crs(survey.survey.crs, f"{survey.folder.survey_file}: [survey] crs")


def survey_points(log: Log, survey: Survey, quantity: Quantity) -> tuple[Points, EarthField | None]:
    """From the survey's lines; failing those, from its straight legs; failing those, from all."""
    if quantity == QUANTITIES["seabed-velocity"]:
        parts = [seabed_values(log)]
    else:
        lines = field_lines(log)
        choices: list[Sequence[FieldLine | None]] = [
            [n for n in lines if n.sequence is not None],
            lines,
            [None],
        ]
        for choice in choices:
            if parts := [part for line in choice if len(part := line_values(log, quantity.name, line))]:
                break
    names = "easting_m", "northing_m", "value"
    points = Points(*(np.concatenate([[], *(part.floats(name) for part in parts)]) for name in names))
    magnetic = quantity.unit == NT and parts
    return points, _earth_field(
        survey, points, parts[len(parts) // 2].floats("t_ms")[0]
    ) if magnetic else None


def survey_profile(
    log: Log, survey: Survey, name: str | None, sequence: int | None, wanted: Sequence[Quantity]
) -> Profile:
    """The first wanted quantity that the line has, from its latest pass unless a sequence is named."""
    lines = field_lines(log)
    passes = [line for line in lines if name in (None, line.line) and sequence in (None, line.sequence)]
    if len({line.line for line in passes}) != 1:
        known = ", ".join(dict.fromkeys(line.line for line in lines)) or "none yet"
        asked = f"no line {name!r}" if name else "no line is named"
        asked += "" if sequence is None else f" with sequence {sequence}"
        raise InputError(f"{log.path}: {asked}. Name one of its lines: {known}.")
    for quantity in wanted:
        for line in reversed(passes):
            if len(found := line_values(log, quantity.name, line)) > 2:
                first = log.first(TRACK, *line_span(line))
                start = complex(first.easting_m, first.northing_m) if first else None
                return _straightened(found, start, quantity, survey, f"{log.path}: line {line.line}")
    lacking = " or ".join(quantity.title.lower() for quantity in wanted)
    raise InputError(f"{log.path}: line {passes[0].line} has no {lacking}. Choose another line or quantity.")


def _straightened(
    found: Columns, start: complex | None, quantity: Quantity, survey: Survey, where: str
) -> Profile:
    """Distance runs from abeam of where the ship began the line, so it is the same for every quantity."""
    places = found.points()
    chord = places[-1] - places[0]
    ahead = np.exp(1j * np.angle(chord))
    origin = places[0] + ahead * (0 if start is None else ((start - places[0]) / ahead).real)
    turned = (places - origin) / ahead
    if np.ptp(turned.imag) >= _MOST_BEND * abs(chord):
        raise InputError(f"{where} is too crooked for a profile. Grid the survey, or choose another line.")
    order = np.argsort(turned.real, kind="stable")
    points = Points(places.real, places.imag, found.floats("value"))
    return Profile(
        turned.real[order],
        points.values[order],
        quantity,
        found.floats("depth_m")[order],
        (float(origin.real), float(origin.imag)),
        float(np.degrees(np.arctan2(chord.real, chord.imag)) % 360),
        _earth_field(survey, points, found.floats("t_ms")[0]) if quantity.unit == NT else None,
    )


def _earth_field(survey: Survey, points: Points, t_ms: float) -> EarthField:
    """The IGRF in the middle of the points, with its declination from the grid's north."""
    import ppigrf
    from pyproj import Proj

    projection = Proj(survey_crs(survey))
    longitude, latitude = projection(np.median(points.easting_m), np.median(points.northing_m), inverse=True)
    day = to_datetime(np.clip(t_ms, 1000 * IGRF_FIRST_S, 1000 * IGRF_LAST_S))
    east, north, up = np.ravel(ppigrf.igrf(longitude, latitude, 0, day.replace(tzinfo=None)))
    convergence_deg = projection.get_factors(longitude, latitude).meridian_convergence
    return EarthField(
        float(np.degrees(np.arctan2(-up, np.hypot(east, north)))),
        float(np.degrees(np.arctan2(east, north)) - convergence_deg),
        float(np.linalg.norm([east, north, up])),
    )
