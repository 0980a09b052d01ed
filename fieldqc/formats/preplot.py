"""Planned lines, from a P1/90 or from a table with a row for each line or for each point."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fieldqc.errors import InputError
from fieldqc.formats.p190 import looks_like_p190, read_p190
from fieldqc.formats.text import number, read_table, read_text

_WORDS = {
    "line": "line name linename lineid",
    "shot": "shot sp shotpoint",
    "first_shot": "firstshot firstsp fsp firstshotpoint startshot startsp",
    "last_shot": "lastshot lastsp lsp lastshotpoint endshot endsp",
    "increment": "increment inc spincrement shotincrement",
}
for _axis, _spellings in {
    "easting": ("easting", "east", "e", "x"),
    "northing": ("northing", "north", "n", "y"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long"),
}.items():
    _WORDS[_axis] = " ".join(_spellings)
    for _end, _digit, _short in ("start", 1, "sol"), ("end", 2, "eol"):
        _WORDS[f"{_end}_{_axis}"] = " ".join(
            f"{_end}{s} {s}{_end} {_short}{s} {s}{_digit}" for s in _spellings
        )
_COLUMNS = {word: name for name, words in _WORDS.items() for word in words.split()}
_UNITS = re.compile(r"[\s_(\[]+(m|metres|meters|deg|degrees|no|number)[.)\]]*$")
_EXAMPLE = "line,shot,easting,northing or line,start_easting,start_northing,end_easting,end_northing"


class Waypoint(NamedTuple):
    shot: float | None
    easting_m: float | None
    northing_m: float | None
    latitude: float | None
    longitude: float | None


@dataclass
class PreplotLine:
    points: list[Waypoint] = field(default_factory=list)
    increment: float = 1


def read_preplot(path: Path) -> dict[str, PreplotLine]:
    lines = _from_p190(path) if looks_like_p190(read_text(path)[:4096].encode()) else _from_table(path)
    if not lines:
        raise InputError(f"{path}: holds no planned line. Check that it is the right file.")
    return lines


def _from_p190(path: Path) -> dict[str, PreplotLine]:
    file = read_p190(path)
    if damage := next((text for text in file.warnings if text.startswith("Damaged")), None):
        raise InputError(f"{path}: {damage} Correct it, or the line would be planned wrongly.")
    lines: dict[str, PreplotLine] = {}
    for p in file.shot_points():
        point = Waypoint(p.shot, p.easting_m, p.northing_m, p.latitude, p.longitude)
        lines.setdefault(p.line, PreplotLine()).points.append(point)
    return lines


def _from_table(path: Path) -> dict[str, PreplotLine]:
    lines: dict[str, PreplotLine] = {}
    columns: list[str] = []
    for line_number, fields in read_table(path):
        where, names = f"{path}, line {line_number}", [_column(text) for text in fields]
        if _is_header(names):
            if twice := next((name for name in names if name and names.count(name) > 1), None):
                raise InputError(f"{where}: two columns both mean {twice}. Rename or remove one.")
            columns = names
        elif columns and re.search(r"\d", "".join(fields)):  # a row with no number is a title, or the units
            if any(fields[len(columns) :]):
                raise InputError(
                    f"{where}: {len(fields)} fields under {len(columns)} headings. If its numbers have "
                    "commas in them, save the table with semicolons between the fields."
                )
            _add_row(lines, dict(zip(columns, fields, strict=False)), columns, where)
    if not columns:
        raise InputError(f"{path}: no row of headings was found. Begin with {_EXAMPLE}.")
    return lines


def _column(heading: str) -> str:
    return _COLUMNS.get(re.sub("[^a-z0-9]", "", _UNITS.sub("", heading.strip().lower())), "")


def _is_header(names: list[str]) -> bool:
    def has(prefix: str) -> bool:
        return any(
            {prefix + x, prefix + y} <= set(names)
            for x, y in (("easting", "northing"), ("latitude", "longitude"))
        )

    return "line" in names and (has("") or (has("start_") and has("end_")))


def _add_row(lines: dict[str, PreplotLine], row: dict[str, str], columns: list[str], where: str) -> None:
    def value(column: str) -> float | None:
        try:
            return number(row[column]) if row.get(column) else None
        except ValueError as error:
            raise InputError(
                f"{where}: under {column}, {error}. Write it with no unit or thousands separator."
            ) from None

    def point(prefix: str, shot: str) -> Waypoint:
        found = Waypoint(
            value(shot), *(value(prefix + x) for x in ("easting", "northing", "latitude", "longitude"))
        )
        if None in found[1:3] and None in found[3:5]:
            raise InputError(f"{where}: a position is missing. Complete the row, or put # before it.")
        if abs(found.latitude or 0) > 90 or abs(found.longitude or 0) > 360:
            raise InputError(f"{where}: its latitude or longitude is out of range. Give decimal degrees.")
        if found.shot is not None and found.shot % 1:
            raise InputError(f"{where}: shot point {row[shot]!r} is not a whole number. Correct it.")
        return found

    if not (name := row.get("line")):
        raise InputError(f"{where}: the line has no name. Name it in every row.")
    line = lines.setdefault(name, PreplotLine())
    if "start_easting" in columns or "start_latitude" in columns:
        if line.points:
            raise InputError(
                f"{where}: line {name} is listed twice. For a dogleg, give a row for each point."
            )
        line.points += [point("start_", "first_shot"), point("end_", "last_shot")]
    else:
        line.points.append(point("", "shot" if "shot" in columns or line.points else "first_shot"))
    line.increment = value("increment") or line.increment
