"""A tide table: on each line, a time and the water's level then."""

import re
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.formats.readings import UnreadableLineError
from fieldqc.formats.stamps import splitter
from fieldqc.formats.text import number, read_text, split_fields
from fieldqc.settings.core import UNITS
from fieldqc.settings.sea import Tide

_MOST_M = 20.0  # the greatest tides have a range of 16 m
_UNIT_WORDS = {"cm": "cm", "dm": "dm", "ft": "ft", "feet": "ft", "m": "m", "metres": "m", "meters": "m"}


def read_tide_table(path: Path, settings: Tide) -> tuple[Floats, Floats]:
    """Seconds since 1970, rising, and metres. Lines before the first time are its title."""
    split, rows = splitter(settings.stamp), list[tuple[float, float]]()
    heading = ""
    for count, line in enumerate(read_text(path).split("\n"), 1):
        if not line.strip(' \t,;"') or line.lstrip().startswith("#"):
            continue
        try:
            stamp_ms, rest = split(line)
            if stamp_ms is None and not rows:
                heading = line
                continue
            if stamp_ms is None:
                raise UnreadableLineError(
                    "it does not begin with a date and a time; correct it, or put # before it"
                )
            time_s = stamp_ms / 1000 - 3600 * settings.utc_offset_h
            level_m = _level_m(_fields(line, rest), settings)
            if rows and (time_s, level_m) == rows[-1]:  # where two days' tables were joined
                continue
            if rows and time_s <= rows[-1][0]:
                raise UnreadableLineError(
                    "its time is not later than that of the line before; put them in order"
                )
        except UnreadableLineError as error:
            raise InputError(f"{path}, line {count}: {error}.") from None
        rows.append((time_s, level_m))
    if len(rows) < 2:
        raise InputError(
            f"{path}: has no two lines with a time and a level, such as 2026-03-14 12:00, 1.35. "
            "If its times are written another way, describe them in `stamp` under [tide]."
        )
    units = {_UNIT_WORDS[word] for word in re.findall("[a-z]+", heading.lower()) if word in _UNIT_WORDS}
    if units and settings.unit not in units:
        raise InputError(
            f"{path}: its heading gives the levels in {min(units)}, and `unit` under [tide] is "
            f"{settings.unit}. Correct one of the two."
        )
    times_s, levels_m = np.array(rows).T
    return times_s, levels_m


def _fields(line: str, rest: str) -> list[str]:
    """A semicolon or a tab after the time shows that a comma in a lone level is decimal."""
    lone = re.fullmatch(r"[^\s;,]+,\d+", rest) and re.search(r"[;\t] *$", line.rstrip().removesuffix(rest))
    return [rest] if lone else split_fields(rest)


def _level_m(fields: list[str], settings: Tide) -> float:
    chosen = fields[settings.column - 1 : settings.column] if settings.column else fields
    numbers = [value for value in map(_number, chosen) if value is not None]
    if len(numbers) > 1:
        raise UnreadableLineError(
            "it has several numbers after the time; give the level's `column` under [tide] or, for "
            "decimal commas, put semicolons between the values"
        )
    if not numbers:
        raise UnreadableLineError("it has no level after the time; correct it, or put # before it")
    if abs(level_m := numbers[0] * UNITS["tide"][settings.unit]) > _MOST_M:
        raise UnreadableLineError(f"no tide is {level_m:g} m; give the table's `unit` under [tide]")
    return level_m


def _number(field: str) -> float | None:
    try:
        return number(field)
    except ValueError:
        return None
