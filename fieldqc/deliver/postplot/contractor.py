"""Someone else's P1/90: checked by itself, and against the log."""

import re
from collections import defaultdict
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.deliver.postplot.check import PlottedLine
from fieldqc.errors import InputError
from fieldqc.formats.p190 import P190, Point
from fieldqc.formats.p190_projection import stated_projection
from fieldqc.navigation.geodesy import NO_VECTOR, Vectors, vectors
from fieldqc.navigation.projection import Grid, pin_grid
from fieldqc.navigation.shot_points import fitted_line, numbering, sailed_direction, spacing_m

POINT_NAMES = {"S": "source", "C": "midpoint", "V": "antenna", "A": "antenna", "Q": "midpoint", "Z": "source"}
_SAME_PLACE_M = 2.0
_SAME_SHOT_S = 1.5
_NEW_PASS_S = 3600.0


def header_grid(file: P190) -> Grid | None:
    """By the projection and ellipsoid that the header gives, or else by its EPSG code."""
    radius_m, flattening = file.semi_major_axis_m or 0, file.header_number("H1500", 69, 80) or 0
    with suppress(InputError):
        if (projection := stated_projection(file)) and 6.3e6 < radius_m < 6.4e6 and 250 < flattening < 350:
            shape = f"+a={radius_m} +rf={flattening} +type=crs"
            return pin_grid(f"{projection} {shape}", f"+proj=longlat {shape}")
        if code := re.search(r"\d+", file.headers.get("H8003", "")):
            return pin_grid(f"EPSG:{code[0]}")
    return None


def lines_of(file: P190, grid: Grid | None) -> list[PlottedLine]:
    """With a grid, each point's angles are checked against its eastings and northings."""
    by_line: dict[str, list[Point]] = defaultdict(list)
    for point in file.shot_points():
        by_line[point.line].append(point)
    buoys = {(point.line, point.shot): point for point in file.points if point.kind == "T"}
    lines = []
    for name, points in by_line.items():
        shots, (given, apart_m) = np.array([point.shot for point in points]), _placed(points, grid)
        time_s = _times_s(points, file.year or 2001)
        values = {
            "spacing_m": spacing_m(shots, given, numbering(shots).step),
            "interval_s": np.diff(time_s, prepend=np.nan),
            "projection_m": apart_m,
        }
        if straight := fitted_line(name, given):
            values["straightness_m"] = straight.locate(given).across_m
        buoy, _ = _placed([buoys.get((name, shot)) for shot in shots.tolist()], grid)
        values["feather_deg"] = -np.angle((given - buoy) * sailed_direction(given).conj(), deg=True)
        line = PlottedLine(name, None, shots, time_s, {POINT_NAMES[points[0].kind]: given}, values)
        if (worst_m := np.nan_to_num(apart_m).max()) > _SAME_PLACE_M:
            line.remarks.append(
                f"The P1/90's latitudes and longitudes lie up to {worst_m:.0f} m from its own grid "
                "coordinates on this projection. Check the datum and the zone."
            )
        lines.append(line)
    return lines


def datum_warnings(file: P190, grid: Grid) -> list[str]:
    theirs_m, ours = file.semi_major_axis_m, grid.crs.ellipsoid
    if theirs_m is None or ours is None or abs(theirs_m - ours.semi_major_metre) < 0.5:
        return []
    named = " ".join(file.headers["H1500"][:24].split())
    return [f"The P1/90 is plotted on {named}, and this survey on {grid.crs.name}: their grids differ."]


def compare(ours: PlottedLine, theirs: list[PlottedLine], year: int | None) -> None:
    """Adds the contractor's points to our line: matched by time, or failing that by line and shot point."""
    if not len(ours.shots) or not theirs:
        return
    time_s, shots = (np.concatenate([getattr(line, name) for line in theirs]) for name in ("time_s", "shots"))
    which = next(iter(theirs[0].points))
    points = np.concatenate([line.points[which] for line in theirs])
    if year is None and np.isfinite(ours.time_s[0]):
        this_year = datetime.fromtimestamp(ours.time_s[0], UTC).year
        time_s = (
            time_s
            + (datetime(this_year, 1, 1, tzinfo=UTC) - datetime(2001, 1, 1, tzinfo=UTC)).total_seconds()
        )
    match = _by_time(ours.time_s, time_s + 0.5)
    if 2 * np.count_nonzero(match >= 0) < len(match):
        named = np.repeat(
            [line.line.casefold() == ours.line.casefold() for line in theirs],
            [len(line.shots) for line in theirs],
        )
        by_number = _by_number(ours, shots, time_s, named)
        match = by_number if np.count_nonzero(by_number >= 0) > np.count_nonzero(match >= 0) else match
    found = match >= 0
    ours.contractor = np.where(found, points[match], NO_VECTOR)
    local = (ours.contractor - ours.points[which]) * sailed_direction(ours.points[which]).conj()
    ours.values |= {"contractor_inline_m": local.real, "contractor_cross_m": -local.imag}
    ours.remarks.append(f"The P1/90 has {found.sum()} of these {len(found)} shots; its {which} is compared.")
    if len(wrong := np.flatnonzero(found & (shots[match] != ours.shots))):
        ours.remarks.append(
            f"It numbers {len(wrong)} of them differently: first, its {shots[match[wrong[0]]]} was fired "
            f"at the time of SP {ours.shots[wrong[0]]}."
        )
    if (
        found.any()
        and abs(late_s := np.median(np.nan_to_num(time_s[match] + 0.5 - ours.time_s)[found])) > _SAME_SHOT_S
    ):
        ours.remarks.append(f"Its times are {late_s:+.0f} s from these: another clock, or another pass.")
    remarks = (line.remarks for line in theirs if np.isin(line.points[which], ours.contractor).any())
    ours.remarks += next(remarks, [])


def _placed(points: list[Point] | list[Point | None], grid: Grid | None) -> tuple[Vectors, Floats]:
    """On the grid, and how far from there the latitude and longitude put each."""
    rows = [(None,) * 4 if point is None else point[3:7] for point in points]
    latitude, longitude, easting, northing = np.array(rows, np.float64).T
    given = vectors(easting, northing)
    projected = grid.plotted_points(latitude, longitude) if grid else np.full(len(given), NO_VECTOR)
    return np.where(np.isnan(given), projected, given), np.abs(given - projected)


def _times_s(points: list[Point], year: int) -> Floats:
    """A day of the year that falls by months is New Year."""
    days = np.array([point.day for point in points], np.float64)
    years = year + np.cumsum(np.diff(days, prepend=days[0]) < -300)
    return np.array([point.t_ms(int(y)) for point, y in zip(points, years, strict=True)], np.float64) / 1000


def _by_time(ours_s: Floats, theirs_s: Floats) -> Ints:
    order = np.argsort(theirs_s)[: np.count_nonzero(np.isfinite(theirs_s))]
    if not len(order):
        return np.full(len(ours_s), -1)
    nearest = order[
        np.interp(np.nan_to_num(ours_s), theirs_s[order], np.arange(len(order))).round().astype(int)
    ]
    return np.where(abs(theirs_s[nearest] - ours_s) <= _SAME_SHOT_S, nearest, -1)


def _by_number(ours: PlottedLine, shots: Ints, time_s: Floats, named: Ints) -> Ints:
    """Of a shot point that they list twice, the one nearer in time."""
    candidates = np.flatnonzero(named)
    apart_s = np.nan_to_num(abs(time_s[candidates] - ours.time_s[0]) // _NEW_PASS_S)
    index = {int(shots[n]): int(n) for n in candidates[np.argsort(-apart_s, kind="stable")]}
    return np.array([index.get(shot, -1) for shot in ours.shots.tolist()])
