"""The `columns` format: after the stamp, the values that the survey file names."""

import re
from collections.abc import Sequence
from typing import Any

from fieldqc.formats.readings import (
    Attitude,
    FieldReading,
    Fix,
    GearReading,
    GravityReading,
    Heading,
    Range,
    Reading,
    ShotEvent,
    Sounding,
    TideReading,
    TimeDifference,
    UnreadableLineError,
)
from fieldqc.formats.text import NO_VALUE, TWO_WAYS, number, split_fields
from fieldqc.settings.core import GEAR_COLUMNS, RANGE_COLUMN

_TITLE_LINES = 10
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "heading": (0, 360),
    "compass": (0, 360),
    "shot": (-1e9, 1e9),
}
_SIGNS = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "W": -1}}


def kinds(columns: Sequence[str]) -> set[type]:
    """Those of the readings that these columns give."""
    plain = {
        "shot": ShotEvent,
        "gravity": GravityReading,
        "total_field": FieldReading,
        "latitude": Fix,
        "depth": Sounding,
        "heading": Heading,
        "heave": Attitude,
        "tide": TideReading,
        "time_difference": TimeDifference,
    }
    named: dict[str, type] = {**plain, **dict.fromkeys(GEAR_COLUMNS, GearReading)}
    return {named.get(name, Range) for name in columns if name in named or name.startswith(RANGE_COLUMN)}


def pass_title(state: dict[str, Any], fields: list[str], width: int, reads: bool = False) -> None:
    """A few lines with no stamp may open a file, but not a row of `width` values, or one that `reads`."""
    is_data = reads or (len(fields) >= width and any(re.fullmatch(r"[\d.,+-]+", field) for field in fields))
    state["titles"] += 1
    if state["titles"] > _TITLE_LINES or is_data:
        raise UnreadableLineError("it starts with no time stamp that is known; describe one in `stamp`")


def end_titles(state: dict[str, Any]) -> None:
    state["titles"] = _TITLE_LINES


class ColumnsDecoder:
    def __init__(self, feed: str, columns: Sequence[str], state: dict[str, Any] | None = None) -> None:
        self._feed, self._columns = feed, columns
        self.state = state or {"titles": 0}

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        fields = split_fields(text)
        if stamp_ms is None:
            self._pass_title(fields)
            return []
        end_titles(self.state)
        while len(fields) > len(self._columns) and not fields[-1]:
            fields.pop()
        if len(fields) != len(self._columns):
            raise UnreadableLineError(
                f"it has {len(fields)} values after the stamp, and `columns` names {len(self._columns)} "
                "(name each, with 'skip' for those not wanted; decimal commas need semicolons between values)"
            )
        return self._readings(stamp_ms, fields, commas_separate=";" not in text and "\t" not in text)

    def _pass_title(self, fields: list[str]) -> None:
        """Title and heading rows may open a file, unless they show `columns` to be in the wrong order."""
        pass_title(self.state, fields, len(self._columns))
        named = [name for name in map(str.lower, fields) if name in self._columns and name != "skip"]
        if named != [name for name in self._columns if name in named]:
            raise UnreadableLineError(f"the heading has {', '.join(named)} in another order than `columns`")

    def _readings(self, t_ms: int, fields: list[str], commas_separate: bool) -> list[Reading]:
        texts: dict[str, str | None] = {}
        values = []
        for name, field in zip(self._columns, fields, strict=True):
            if name in ("line", "source"):
                texts[name] = field or None
            elif name != "skip":
                empty = field.lower() in NO_VALUE
                values.append(
                    (name, None if empty else possible(name, value_of(name, field, commas_separate)))
                )
        return readings_of(self._feed, t_ms, values, texts.get("line"), texts.get("source"))


def readings_of(
    feed: str,
    t_ms: int,
    named: Sequence[tuple[str, float | None]],
    line: str | None,
    source: str | None = None,
) -> list[Reading]:
    """From values named as columns are. A name that repeats is the next sensor's, with a value or without."""
    readings: list[Reading] = []
    values: dict[str, float] = {}
    sensors: dict[str, int] = {}
    for name, value in named:
        if name in GEAR_COLUMNS:
            sensors[name] = sensors.get(name, 0) + 1
        if value is None:
            continue
        values[name] = value
        if name in sensors:
            readings.append(GearReading(t_ms, feed, name, sensors[name], value))
        elif name.startswith(RANGE_COLUMN):
            readings.append(Range(t_ms, feed, name.removeprefix(RANGE_COLUMN), value))
        elif name == "time_difference":
            readings.append(TimeDifference(t_ms, feed, value))
    if "shot" in values:
        readings.append(ShotEvent(t_ms, feed, line, int(values["shot"]), source))
    if "gravity" in values:
        readings.append(GravityReading(t_ms, feed, values["gravity"]))
    if "total_field" in values:
        readings.append(FieldReading(t_ms, feed, values["total_field"]))
    if "heading" in values:
        readings.append(Heading(t_ms, feed, values["heading"] % 360))
    if "heave" in values:
        readings.append(Attitude(t_ms, feed, None, None, values["heave"]))
    if "tide" in values:
        readings.append(TideReading(t_ms, feed, values["tide"]))
    if "depth" in values:
        readings.append(Sounding(t_ms, feed, values["depth"]))
    if "latitude" in values and "longitude" in values and (values["latitude"] or values["longitude"]):
        longitude = values["longitude"]
        readings.append(Fix(t_ms, feed, values["latitude"], longitude - 360 * (longitude > 180)))
    return readings


def value_of(name: str, field: str, commas_separate: bool) -> float:
    sign = _SIGNS[name].get(field[-1].upper(), 0) if name in _SIGNS and field[0] != "-" else 0
    try:
        value = sign * number(field[:-1].rstrip(" °")) if sign else number(field)
    except ValueError as error:
        raise UnreadableLineError(f"its {name}: {error}") from None
    if (name in ("shot", "total_field") or (commas_separate and "," in field)) and TWO_WAYS.fullmatch(field):
        raise UnreadableLineError(
            f"its {name}, {field}, seems to have a separator between thousands; remove it"
        )
    return value


def possible(name: str, value: float) -> float:
    low, high = _RANGES.get(name, (-1e12, 1e12))
    if not low <= value <= high or (name == "shot" and value % 1):
        raise UnreadableLineError(f"its {name}, {value:.12g}, is not one that can be")
    return value
