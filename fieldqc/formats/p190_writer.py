"""Writes the records of a UKOOA P1/90 file, each as 80 columns of ASCII."""

import zlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fieldqc.formats.p190 import Group, Point
from fieldqc.formats.text import as_ascii

_NAME_COLUMNS = 12


def line_names(lines: Iterable[str]) -> dict[str, str]:
    """Names that fit and differ. A long one keeps its end, where the number is; a clash adds a code."""
    lines = list(dict.fromkeys(lines))
    names = {line: line for line in lines if line == as_ascii(line).strip() and len(line) <= _NAME_COLUMNS}
    taken = {name.casefold() for name in names}
    for line in (line for line in lines if line not in names):
        name, code = as_ascii(line).strip(), zlib.crc32(line.encode(errors="replace"))
        if len(name) > _NAME_COLUMNS:
            name = f"{name[:4]}~{name[-7:]}"
        while name.casefold() in taken:
            name, code = f"{code % 0x10000:04X}~{name[-7:]}", code + 1
        names[line] = name
        taken.add(name.casefold())
    return names


def header_record(code: str, description: str, value: str) -> str:
    """A comment, H2600, has no description, and its text takes that room too."""
    text = value if code == "H2600" else f"{as_ascii(description):27.27}{value}"
    return f"{code}{as_ascii(text):75.75}"


def datum_value(datum: str, ellipsoid: str, semi_major_axis_m: float, inverse_flattening: float) -> str:
    names = f"{as_ascii(datum):12.12}{as_ascii(ellipsoid):12.12}"
    return f"{names}{semi_major_axis_m:12.3f}{inverse_flattening:12.7f}"


def shift_value(seven: Sequence[float]) -> str:
    """Shifts in metres, position-vector rotations in seconds of arc, and scale in parts a million."""
    widths = [(6, 1)] * 3 + [(6, 3)] * 3 + [(10, 7)]
    return "".join(_fixed(value, *width) for value, width in zip(seven, widths, strict=True))


def angle_text(degrees: float | None, sides: str, decimals: int = 2) -> str:
    digits = 2 if sides == "NS" else 3
    if degrees is None:
        return " " * (digits + 6 + decimals)
    ticks = 10**decimals
    minutes, seconds = divmod(round(abs(degrees) * 3600 * ticks), 60 * ticks)
    whole, minutes = divmod(minutes, 60)
    return f"{whole:0{digits}}{minutes:02}{seconds / ticks:0{decimals + 3}.{decimals}f}{sides[degrees < 0]}"


def point_record(point: Point, source: int = 1, streamer: int = 1) -> str:
    one, other = _id(source), _id(streamer)
    ids = {"S": f"1{one} ", "C": f"1{one}{other}", "T": f"1 {other}"}.get(point.kind, "1  ")
    when = ""
    if point.day is not None and point.of_day_ms is not None:
        seconds = point.of_day_ms // 1000
        when = f"{point.day:03}{seconds // 3600:02}{seconds // 60 % 60:02}{seconds % 60:02}"
    return (
        f"{point.kind}{as_ascii(point.line):12.12}   {ids}{point.shot:6}"
        f"{angle_text(point.latitude, 'NS')}{angle_text(point.longitude, 'EW')}"
        f"{_fixed(point.easting_m, 9)}{_fixed(point.northing_m, 9)}{_fixed(point.depth_m, 6)}{when:10}"
    )


def receiver_records(groups: Sequence[Group], streamer: int = 1) -> Iterator[str]:
    for first in range(0, len(groups), 3):
        text = "".join(
            f"{g.number % 10000:4}{_fixed(g.easting_m, 9)}{_fixed(g.northing_m, 9)}{_fixed(g.depth_m, 4)}"
            for g in groups[first : first + 3]
        )
        yield f"R{text:78}{_id(streamer)}"


def _id(number: int) -> str:
    """It has one column, so letters follow 9."""
    return np.base_repr(number, 36)[-1]


def _fixed(value: float | None, width: int, decimals: int = 1) -> str:
    """A number too long for its field gives up decimals, and keeps its point; failing that, it is blank."""
    if value is not None:
        for places in range(decimals, -1, -1):
            if len(text := f"{value:#{width}.{places}f}") == width:
                return text
    return " " * width
