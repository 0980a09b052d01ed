"""`[survey]`, `[[feed]]` and `[report]`."""

import math
import re
from difflib import get_close_matches
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from fieldqc.settings.base import LOWER_CASE, FilePath, Name, Settings

GEAR_COLUMNS = ("gun_timing", "gun_pressure", "gun_depth", "cable_depth", "compass")
SINGLE_COLUMNS = (
    "line",
    "shot",
    "source",
    "gravity",
    "total_field",
    "latitude",
    "longitude",
    "depth",
    "heading",
    "heave",
    "tide",
)
RANGE_COLUMN = "range:"  # followed by a station's name
_LENGTHS = {"m": 1.0, "dm": 0.1, "cm": 0.01, "km": 1000.0, "ft": 0.3048, "fathom": 1.8288}
_ANGLES = {"deg": 1.0, "rad": 180 / math.pi}
_PLACES = _ANGLES | {"ddmm": 1.0}  # degrees and minutes run together, as in NMEA
# What one of each unit is in the column's own, which comes first.
UNITS = {
    **dict.fromkeys(("depth", "gun_depth", "cable_depth", "heave", "tide", RANGE_COLUMN), _LENGTHS),
    **dict.fromkeys(("heading", "compass"), _ANGLES),
    **dict.fromkeys(("latitude", "longitude"), _PLACES),
    "total_field": {"nt": 1.0, "gamma": 1.0, "pt": 0.001, "ut": 1000.0, "gauss": 1e5},
    "gravity": {"mgal": 1.0, "ugal": 0.001, "gal": 1000.0, "gu": 0.1},
    "gun_timing": {"ms": 1.0, "us": 0.001, "s": 1000.0},
    "gun_pressure": {"bar": 1.0, "psi": 0.0689476, "kpa": 0.01, "mpa": 10.0},
    "time_difference": {"us": 1.0, "ns": 0.001},
}


class Identity(Settings):
    name: Name
    vessel: str = ""
    crs: Name
    client: str = ""


def host_and_port(address: str) -> tuple[str, int]:
    found = re.fullmatch(r"\[?([^\[\]\s]+?)\]?:(\d{1,5})", address.strip(), re.ASCII)
    if not found or not 0 < int(found[2]) < 65536:
        raise ValueError('write it as "host:port", such as "127.0.0.1:10110"')
    return found[1], int(found[2])


def _address(address: str) -> str:
    host_and_port(address)
    return address


def _column(name: str) -> str:
    if name.lower().startswith(RANGE_COLUMN) and name[len(RANGE_COLUMN) :].strip():
        return RANGE_COLUMN + name[len(RANGE_COLUMN) :].strip()
    known = (*SINGLE_COLUMNS, *GEAR_COLUMNS, "time_difference", "skip")
    if (plain := name.strip().lower()) not in known:
        hint = "".join(f"did you mean {close!r}? " for close in get_close_matches(plain, known, 1))
        raise ValueError(f"no such column; {hint}Use {', '.join(known)} or range:STATION")
    return plain


def _stamp_has_a_date(layout: str) -> str:
    used = re.findall("%(.?)", layout)
    dated = {"Y", "y"} & set(used) and ("j" in used or ("d" in used and {"m", "b", "B"} & set(used)))
    known = set(used) <= set("YymdjbBaAHIpMSfz") and len(set(used)) == len(used)
    if layout != "%s" and not (dated and known and "M" in used):
        raise ValueError('give a date and a time in strptime codes, such as "%d/%m/%Y %H:%M:%S.%f"')
    return layout


Stamp = Annotated[str, AfterValidator(_stamp_has_a_date)]


class Value(Settings):
    """Where an instrument's line has one value, which is the number there x scale + offset, in `unit`."""

    gives: Annotated[str, AfterValidator(_column)]
    label: Name | None = None  # the text just before it
    field: Annotated[int, Field(ge=1)] | None = None
    characters: str | None = None  # the first and the last, from 1
    unit: Annotated[str, LOWER_CASE] | None = None
    scale: float = 1.0
    offset: float = 0.0

    @property
    def units(self) -> dict[str, float]:
        return UNITS.get(RANGE_COLUMN if self.gives.startswith(RANGE_COLUMN) else self.gives, {})

    @property
    def span(self) -> slice | None:
        found = re.fullmatch(r"\s*(\d{1,4})\s*(?:[-\N{EN DASH}]\s*(\d{1,4})\s*)?", self.characters or "")
        return slice(int(found[1]) - 1, int(found[2] or found[1])) if found else None

    @field_validator("unit")
    @classmethod
    def _micro_is_u(cls, unit: str | None) -> str | None:
        return unit and re.sub("[\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]", "u", unit)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if sum(place is not None for place in (self.label, self.field, self.characters)) != 1:
            raise ValueError("give exactly one of `label`, `field` and `characters`")
        if self.characters is not None and not (self.span and 0 <= self.span.start < self.span.stop):
            raise ValueError('give `characters` as the first and the last, counted from 1, such as "24-31"')
        if self.unit is not None and self.unit not in self.units:
            remedy = f"use one of {', '.join(self.units)}, or `scale`" if self.units else "remove it"
            raise ValueError(f"{self.unit!r} is no `unit` of {self.gives}; {remedy}")
        if self.scale == 0:
            raise ValueError("`scale` is 0; give what one count of the instrument is, or leave it out")
        return self


class Feed(Settings):
    name: Name
    file: FilePath | None = None
    udp: Annotated[str, AfterValidator(_address)] | None = None
    tcp: Annotated[str, AfterValidator(_address)] | None = None
    serial: Name | None = None
    baud: int = Field(4800, gt=0)
    format: Annotated[str, LOWER_CASE] = "nmea"  # `columns`, `text`, or one in `formats.feeds`
    columns: tuple[Annotated[str, AfterValidator(_column)], ...] = ()
    value: tuple[Value, ...] = ()  # these three describe a `text` feed
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    begins: Name | None = None  # other lines are passed over
    stamp: Stamp | None = None
    role: Annotated[Literal["ship", "tail_buoy", "base_station"], LOWER_CASE] = "ship"

    @property
    def quantities(self) -> tuple[str, ...]:
        """What the survey file says that its lines hold; nothing for a built-in format."""
        return self.columns or tuple(value.gives for value in self.value)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if sum(source is not None for source in (self.file, self.udp, self.tcp, self.serial)) != 1:
            raise ValueError("give exactly one of `file`, `udp`, `tcp` and `serial`")
        if self.format == "columns" and not self.columns:
            raise ValueError('name the columns after the stamp, such as columns = ["line", "shot"]')
        if self.columns and self.format != "columns":
            raise ValueError('`columns` needs format = "columns"; change the format or remove the key')
        if self.format == "text" and not self.value:
            raise ValueError('say where each value is, such as value = [{ gives = "depth", label = "D=" }]')
        if (self.value or self.separator or self.begins) and self.format != "text":
            raise ValueError('`value`, `separator` and `begins` need format = "text"')
        key = "value" if self.value else "columns"
        for name in SINGLE_COLUMNS:
            if self.quantities.count(name) > 1:
                raise ValueError(f"`{key}` names {name!r} twice; make one of them 'skip'")
        for name, partner in (
            ("latitude", "longitude"),
            ("longitude", "latitude"),
            ("line", "shot"),
            ("source", "shot"),
        ):
            if name in self.quantities and partner not in self.quantities:
                raise ValueError(f"`{key}` has {name!r} without {partner!r}; add it, or use 'skip'")
        return self


class Report(Settings):
    day_starts_utc_h: float = Field(0.0, gt=-24, lt=24)
