"""A planned line, whatever file it came in."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from fieldqc.formats.records import FOOT_M

US_FOOT_M = 1200 / 3937
FEET = "feet"  # of no stated kind
UNITS_M = {"metres": 1.0, "kilometres": 1000.0, "international feet": FOOT_M, "US survey feet": US_FOOT_M}
_FEET = frozenset(("ft", "feet", "foot"))


class Waypoint(NamedTuple):
    shot: float | None
    easting: float | None  # in its line's unit
    northing: float | None
    latitude: float | None
    longitude: float | None


@dataclass
class PreplotLine:
    points: list[Waypoint] = field(default_factory=list)
    increment: float = 1
    unit: str | None = None  # `FEET`, or a key of `UNITS_M`; None where the file does not say
    implied_decimals: bool = False  # the coordinates have no point, and how many decimals is not known


def unit_named(words: str) -> str | None:
    """The unit of length in a heading, or in a header's free text."""
    found = set(re.findall("[a-z]+", words.lower().replace(".", "")))
    if found & {"usft", "ftus", "usfeet", "sft"} or (found & _FEET and found & {"us", "survey"}):
        return "US survey feet"
    if "ift" in found or (found & _FEET and found & {"int", "intl", "international"}):
        return "international feet"
    if found & _FEET:
        return FEET
    if found & {"km", "kilometres", "kilometers"}:
        return "kilometres"
    return "metres" if found & {"m", "metre", "metres", "meter", "meters"} else None
