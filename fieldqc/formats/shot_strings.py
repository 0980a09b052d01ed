"""What the navigation, the gun controller and the birds say of each shot, in fixed-width text.

The same three strings come down a port, or stand in a SEG-D record's headers.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple

from fieldqc.formats.readings import Fix, GearReading, Reading, ShotEvent, UnreadableLineError
from fieldqc.formats.stamps import NO_TIME
from fieldqc.settings.core import UNITS
from fieldqc.times import to_ms

_NAVIGATION = re.compile(r"\$1([ \d]{3}\d).{6}(\d{6})(\.\d{6})?(\d{8})UTC", re.ASCII)
# After `UTC`: shot, line, the vessel's place, depth, the source's place, gyro, course and speed.
_NAVIGATION_WIDTHS = (6, 16, 11, 11, 6, 11, 11, 5, 5, 4)
_GRID_PART = 44  # one form adds grid coordinates and offsets at its end
GUN_MARK, _STRING = "*GCS90", 4
_BIRDS = re.compile(r"\d\d:\d\d:\d\d[ \d]{4}\d(?=[ \d]\d[Cc]|[ 0]0(?:[ 0]0[ \d]\d[Bb]|[ \d][1-9]))", re.ASCII)
_COMPASS, _DEPTH_SENSOR, _BIRD = 7, 12, 16
_NUMBER = re.compile(r" *[+-]?(\d+\.?\d*|\.\d+) *", re.ASCII)


class Gear(NamedTuple):
    """A `GearReading` that has no time yet."""

    quantity: str
    sensor: int
    value: float


@dataclass(frozen=True)
class Said:
    """One string's word on a shot."""

    shot: int | None
    gear: tuple[Gear, ...]
    line: str | None = None
    t_ms: int | None = None
    place: tuple[float, float] | None = None  # the vessel's latitude and longitude


Parser = Callable[[str], Said | None]  # None where the text holds no such string


class _Fields:
    """Takes fields of known widths, one after another."""

    def __init__(self, text: str, at: int, title: str) -> None:
        self._text, self._at, self._title = text, at, title

    def text(self, width: int) -> str:
        self._at += width
        if self._at > len(self._text):
            raise self.fault("is cut short")
        return self._text[self._at - width : self._at]

    def number(self, width: int, name: str, low: float = 0, high: float = 1e9) -> float | None:
        """None for blanks."""
        if (field := self.text(width)).isspace():
            return None
        if not _NUMBER.fullmatch(field) or not low <= float(field) <= high:
            raise self.fault(f"has no {name} where one should be")
        return float(field)

    def whole(self, width: int, name: str) -> int:
        if (value := self.number(width, name) or 0) % 1:
            raise self.fault(f"has no {name} where one should be")
        return int(value)

    def angle(self, name: str, low: float, high: float) -> float | None:
        """Six decimals, which show whether the fields before it have slipped."""
        if self._text[self._at + 4 : self._at + 5] != "." and self._text[self._at : self._at + 11].strip():
            raise self.fault(f"has no {name} where one should be")
        return self.number(11, name, low, high)

    def letter(self, letters: str, name: str) -> str:
        if (letter := self.text(1)) not in letters:
            raise self.fault(f"has no {name} where one should be")
        return letter

    def fault(self, what: str) -> UnreadableLineError:
        return UnreadableLineError(f"its {self._title} {what}")


def _known(*gear: tuple[str, int, float | None]) -> list[Gear]:
    return [Gear(quantity, sensor, round(value, 3)) for quantity, sensor, value in gear if value is not None]


def has_navigation(text: str) -> bool:
    return bool(_NAVIGATION.search(text))


def navigation(text: str) -> Said | None:
    """The `$1` header. Its second position is unused: it is the source on some ships, the buoy on others."""
    if not (found := _NAVIGATION.search(text)):
        return None
    fields = _Fields(text, found.end(), "navigation header")
    whole = len(found[0]) + sum(_NAVIGATION_WIDTHS)
    if int(found[1].replace(" ", "0")) not in {
        whole + more - mark for more in (0, _GRID_PART) for mark in (0, 6)
    }:
        raise fields.fault(f"gives its length as {found[1]}, which is that of no known form")
    try:
        time = datetime.strptime(found[4] + found[2], "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    except ValueError:
        raise fields.fault("has a date or a time that cannot be") from None
    shot, line = fields.whole(6, "shot point"), fields.text(16).strip(" \0")
    latitude, longitude = fields.angle("latitude", -90, 90), fields.angle("longitude", -180, 360)
    depth_m = fields.number(6, "depth", -1e5)
    fields.text(22)
    heading_deg = fields.number(5, "gyro heading", 0, 360)
    course = fields.text(9)[:5]
    if heading_deg == 0 and abs(_degrees(course) - 180) < 150:
        heading_deg = None  # a ship with no gyro input writes 0, wherever she steers
    place = None
    if latitude is not None and longitude is not None and (latitude or longitude):
        place = latitude, longitude - 360 * (longitude > 180)
    gear = _known(
        ("water_depth", 1, depth_m if depth_m and depth_m > 0 else None), ("heading", 1, heading_deg)
    )
    t_ms = to_ms(time) + round(1000 * float(found[3] or 0))
    return Said(shot, tuple(gear), line if line and line.isprintable() else None, t_ms, place)


def _degrees(field: str) -> float:
    return float(field) if _NUMBER.fullmatch(field) else 0.0


def guns(text: str) -> Said | None:
    """GCS90. Guns that are off or spare are passed over, and so is a depth or a pressure of 0."""
    if (at := text.find(GUN_MARK)) < 0:
        return None
    fields = _Fields(text, at + 18, "GCS90 block")
    shot = fields.whole(10, "shot point")
    fields.text(21)
    strings, count = fields.whole(1, "count of strings"), fields.whole(2, "count of guns")
    fields.text(4)
    autofires, misfires = fields.whole(2, "count of autofires"), fields.whole(2, "count of misfires")
    fields.text(22)
    manifold_psi = fields.number(4, "pressure")
    fields.text(4)
    # A string that is not in use may be bled down, so the strings stand in only for a silent manifold.
    strings_psi = [fields.number(_STRING, "string's pressure") or 0 for _ in range(strings)]
    psi = manifold_psi or max(strings_psi, default=0)
    gear = _known(
        ("gun_pressure", 1, psi * UNITS["gun_pressure"]["psi"] or None),
        ("gun_autofires", 1, autofires or None),
        ("gun_misfires", 1, misfires or None),
    )
    for _ in range(count):
        port, mode = fields.whole(2, "gun's port"), fields.letter("AMSO", "gun's mode")
        fields.text(13)
        if mode in "SO":
            fields.text(6)
            continue
        error, depth = fields.number(3, "timing error", -999), fields.number(3, "gun's depth", -99)
        gear += _known(
            ("gun_timing", port, None if error is None else error / 10),
            ("gun_depth", port, depth / 10 if depth else None),
        )
    return Said(shot, tuple(gear))


def birds(text: str) -> Said | None:
    """DigiCOURSE's text form. Units that it marks as bad are passed over."""
    if not (found := _BIRDS.search(text)):
        return None
    fields, gear = _Fields(text, found.end(), "DigiCOURSE string"), []
    for _ in range(fields.whole(2, "count of compasses")):
        if fields.letter("Cc", "compass") == "c":
            fields.text(_COMPASS - 1)
            continue
        unit, tenths = fields.whole(2, "compass's number"), fields.number(4, "heading", 0, 3600)
        gear += _known(("compass", unit, None if tenths is None else tenths / 10))
    fields.text(_DEPTH_SENSOR * fields.whole(2, "count of depth sensors"))
    for _ in range(fields.whole(2, "count of birds")):
        if fields.letter("Bb", "bird") == "b":
            fields.text(_BIRD - 1)
            continue
        fields.letter("Tt", "bird")
        unit, depth_cm = fields.whole(2, "bird's number"), fields.number(4, "depth", -999)
        fields.text(8)
        gear += _known(("cable_depth", unit, None if depth_cm is None else depth_cm / 100))
    return Said(None, tuple(gear))


class StringDecoder:
    """A port's lines. It may read several strings, since one system often passes on the others'."""

    def __init__(self, parsers: tuple[Parser, ...], feed: str, state: dict[str, Any] | None = None) -> None:
        self._parsers, self.feed = parsers, feed
        self.state = state or {}

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        if not (found := [said for parse in self._parsers if (said := parse(text))]):
            raise UnreadableLineError("it holds no string of this feed's `format`")
        if (t_ms := found[0].t_ms if stamp_ms is None else stamp_ms) is None:
            raise UnreadableLineError(NO_TIME)
        readings: list[Reading] = []
        for said in found:
            if said.t_ms is not None and said.shot:
                readings.append(ShotEvent(t_ms, self.feed, said.line, said.shot))
            if said.place:  # where the ship was at the shot, so it has the event's time and no other
                readings.append(Fix(t_ms, self.feed, *said.place))
            readings += [GearReading(t_ms, self.feed, *each) for each in said.gear]
        return readings
