"""Reads UKOOA P1/90 post-plots and preplots: 80 columns of text, cut by column."""

import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from fieldqc.errors import InputError
from fieldqc.formats.records import FOOT_M
from fieldqc.formats.text import encoding_of, read_lines
from fieldqc.formats.waypoints import UNITS_M, unit_named
from fieldqc.times import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, to_ms

POINT_KINDS = "SVACTEGQZ"

_GEODESY = "H1500", "H1800", "H1900", "H2000", "H2002", "H2200", "H2301", "H2302"
_HEADER = re.compile(r"H\d{4}")
_ANGLES = re.compile(r"[ \d]{5}\d\.\d\d[NS][ \d]{6}\d\.\d\d[EW]")
_YEAR = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:\d{4})?(?!\d)")


class Point(NamedTuple):
    kind: str  # S source, V vessel, A antenna, C midpoint, T tail buoy, E sounder, G group, Q bin, Z other
    line: str
    shot: int
    latitude: float | None
    longitude: float | None
    easting_m: float | None
    northing_m: float | None
    depth_m: float | None = None
    day: int | None = None  # of the year
    of_day_ms: int | None = None

    def t_ms(self, year: int) -> int | None:
        if self.day is None or self.of_day_ms is None:
            return None
        return to_ms(datetime(year, 1, 1, tzinfo=UTC)) + (self.day - 1) * DAY_MS + self.of_day_ms


class Group(NamedTuple):
    number: int
    easting_m: float
    northing_m: float
    depth_m: float | None = None


@dataclass
class P190:
    headers: dict[str, str] = field(default_factory=dict)  # the first value of each code, unstripped
    points: list[Point] = field(default_factory=list)
    receivers: int = 0
    warnings: list[str] = field(default_factory=list)

    @property
    def year(self) -> int | None:
        found = _YEAR.search(self.headers.get("H0200", ""))
        return int(found[1]) if found else None

    @property
    def semi_major_axis_m(self) -> float | None:
        """Of the ellipsoid that the points are plotted on."""
        return self.header_number("H1500", 57, 68)

    @property
    def unit_m(self) -> float:
        """Of the grid: by its factor or, if that is left out, by its name."""
        named = unit_named(self.headers.get("H2000", "")[1:25])
        return self.header_number("H2000", 58, 72) or (UNITS_M.get(named, FOOT_M) if named else 1.0)

    def header_number(self, code: str, first: int, last: int) -> float | None:
        try:
            return _number(self.headers.get(code, "")[first - 33 : last - 32])
        except ValueError:
            return None

    def shot_points(self) -> list[Point]:
        """The source records or, in a file that has none, those of the point that it does plot."""
        kinds = {point.kind for point in self.points}
        kind = next((kind for kind in "SCVAQZ" if kind in kinds), "")
        return [point for point in self.points if point.kind == kind]


@dataclass(frozen=True)
class SourceSummary:
    easting_m: float | None
    northing_m: float | None
    latitude: float | None
    longitude: float | None


@dataclass(frozen=True)
class P190Summary:
    shots: int
    receivers: int
    lines: list[str]
    first_source: SourceSummary | None
    warnings: list[str]


def looks_like_p190(head: bytes) -> bool:
    encoding, mark = encoding_of(head)
    lines = head[mark:].decode(encoding, "replace").splitlines()
    coded = sum(bool(_HEADER.match(line)) for line in lines[:10])
    return coded >= 2 or any(line[:1] in POINT_KINDS and _ANGLES.match(line, 25) for line in lines[:10])


def summarise_p190(path: Path) -> P190Summary:
    file = read_p190(path)
    sources = [point for point in file.points if point.kind == "S"]
    first = sources[0] if sources else None
    warnings = file.warnings + ([] if sources else ["It holds no source (S) record."])
    return P190Summary(
        len(sources),
        file.receivers,
        list(dict.fromkeys(point.line for point in file.points)),
        first and SourceSummary(first.easting_m, first.northing_m, first.latitude, first.longitude),
        warnings,
    )


def read_p190(path: Path) -> P190:
    """A damaged record is passed over, and the warnings say so."""
    file, damaged, first_damage = P190(), 0, ""
    unit_m, grads = 1.0, False
    for number, line in enumerate((text.ljust(80) for text in read_lines(path)), 1):
        try:
            if line[0] == "R":
                file.receivers += len(_groups(line, unit_m))
            elif line[0] == "H":
                first = file.headers.setdefault(line[:5], line[32:80])
                if line[:5] in _GEODESY and line[32:80].split() != first.split():
                    raise ValueError(f"{line[:5]} changes, and only its first value is used. Split the file")
                unit_m, grads = file.unit_m, file.headers.get("H2002", "")[:1] == "2"
            elif line.strip(" \x1a") not in ("", "EOF"):
                file.points.append(_point(line, unit_m, grads))
        except ValueError as error:
            damaged += 1
            first_damage = first_damage or f"line {number}: {error}"
    if damaged:
        file.warnings.append(f"Damaged records ignored: {damaged}. The first is on {first_damage}.")
    if not file.points and not file.headers:
        raise InputError(f"{path}: holds no P1/90 record. Check that it is the right file.")
    if not file.headers:
        file.warnings.append("It has no header, so its datum, projection and year are unknown.")
    return file


def _point(line: str, unit_m: float, grads: bool) -> Point:
    if line[0] not in POINT_KINDS:
        raise ValueError(f"{line[0]!r} is no kind of record")
    shot, day = _number(line[19:25]), _number(line[70:73])
    latitude, longitude = _angle(line[25:35], "NS", grads), _angle(line[35:46], "EW", grads)
    easting, northing = _number(line[46:55], 1), _number(line[55:64], 1)
    cut = (easting is None) != (northing is None) or (northing is not None and len(line.rstrip()) < 64)
    if shot is None or cut or (latitude is None) != (longitude is None) or latitude is easting is None:
        raise ValueError("it is cut off, or lacks a shot point or a position")
    if shot % 1:
        raise ValueError(f"shot point {shot:g} is not a whole number")
    of_day_ms = None
    if line[73:79].strip():
        hour, minute, second = (_number(line[at : at + 2]) or 0 for at in (73, 75, 77))
        of_day_ms = round(hour * HOUR_MS + minute * MINUTE_MS + second * SECOND_MS)
    return Point(
        line[0],
        line[1:13].strip(),
        int(shot),
        latitude,
        longitude,
        None if easting is None else easting * unit_m,
        None if northing is None else northing * unit_m,
        _number(line[64:70], 1),
        int(day) if day else None,
        of_day_ms,
    )


def _groups(line: str, unit_m: float) -> list[Group]:
    groups = []
    for at in (1, 27, 53):
        if text := line[at : at + 26].rstrip():
            easting, northing = _number(text[4:13], 1), _number(text[13:22], 1)
            if easting is None or northing is None or len(text) < 22:
                raise ValueError("a receiver group is cut off")
            depth_m = _number(text[22:], 1)
            groups.append(Group(int(_number(text[:4]) or 0), easting * unit_m, northing * unit_m, depth_m))
    return groups


def _angle(text: str, sides: str, grads: bool) -> float | None:
    if not text.strip():
        return None
    if grads:
        degrees = 0.9 * (_number(text[:-1]) or 0)
    else:
        whole, minutes, seconds = _number(text[:-8]), _number(text[-8:-6]), _number(text[-6:-1], 2)
        degrees = (whole or 0) + (minutes or 0) / 60 + (seconds or 0) / 3600
        if not (0 <= (minutes or 0) <= 60 and 0 <= (seconds or 0) <= 60):
            raise ValueError(f"{text.strip()!r} is not in degrees, minutes and seconds")
    if text[-1] not in sides or not 0 <= degrees <= (90 if sides == "NS" else 360):
        raise ValueError(f"{text.strip()!r} is no {'latitude' if sides == 'NS' else 'longitude'}")
    return degrees if text[-1] == sides[0] else -degrees


def _number(text: str, decimals: int = 0) -> float | None:
    """As Fortran reads it: digits with no point among them have it implied."""
    if not (text := text.strip()):
        return None
    try:
        value = float(text)
    except ValueError:
        value = float("nan")
    if not abs(value) < 1e12:
        raise ValueError(f"{text!r} is not a number")
    return value if "." in text else value / 10.0**decimals
