"""What the fields of each NMEA 0183 sentence mean.

pynmea2 verifies and cuts a sentence. Its named attributes are not used, because they give 0.0 for
an empty position and text for a damaged number.
"""

import math
import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import pynmea2

from fieldqc.formats.readings import (
    Attitude,
    Course,
    Heading,
    Sounding,
    Speed,
    TimeDifference,
    TransitFix,
    UnreadableLineError,
)
from fieldqc.formats.records import FOOT_M
from fieldqc.times import DAY_MS, HOUR_MS, MINUTE_MS

NAUTICAL_MILE_M = 1852.0
KNOT_M_S = NAUTICAL_MILE_M / 3600

# A sentence with no checksum can be told to be cut off only by its lack of fields.
LEAST_FIELDS = {"GGA": 6, "GNS": 6, "RMC": 9, "GLL": 4, "ZDA": 4, "TRF": 6, "HDT": 2, "THS": 2}
LEAST_FIELDS |= {"VTG": 4, "VBW": 6, "DPT": 2, "DBT": 4, "GST": 7, "DTM": 1}
LEAST_FIELDS |= {"HDG": 5, "DBS": 4, "PASHR": 6, "GLC": 7, "GTD": 5}

_MOST_FIELDS = 14
_HEX = [f"{byte:02X}" for byte in range(128)]
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d*)?|60\.0*)", re.ASCII)
_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)", re.ASCII)
_QUALITY_OF_MODE = {"R": 4, "F": 5, "D": 2, "P": 3, "A": 1, "E": 6, "M": 7, "S": 8, "N": 0}  # best first


class Position(NamedTuple):
    of_day_ms: int | None
    midnight_ms: int | None
    latitude: float
    longitude: float
    quality: int | None
    satellites: int | None = None
    hdop: float | None = None
    correction_age_s: float | None = None


def fields_of(sentence: str, kind: str) -> list[str]:
    """The verified fields, padded with blanks so that an older, shorter form reads alike."""
    body, _, checksum = sentence[1:].partition("*")
    if body.isascii() and checksum == _checksum(body):
        fields = body.split(",")[1:]  # the usual case, without the cost of an object for each sentence
    else:
        fields = _parsed(sentence.rstrip(), kind)
    return fields + [""] * (_MOST_FIELDS - len(fields))


def _checksum(body: str) -> str:
    """The exclusive or of all its bytes: they are one number, folded in half again and again."""
    total = int.from_bytes(body.encode())
    while total >> 1024:
        total = total >> 1024 ^ total & (1 << 1024) - 1
    for bits in 512, 256, 128, 64, 32, 16, 8:
        total ^= total >> bits
    return _HEX[total & 127]


def _parsed(sentence: str, kind: str) -> list[str]:
    try:
        fields: list[str] = pynmea2.parse(sentence).data
    except pynmea2.ChecksumError:
        raise UnreadableLineError(f"the checksum of its {kind} is wrong") from None
    except pynmea2.SentenceTypeError:  # THS, whose checksum has been verified by now
        fields = sentence.partition("*")[0].split(",")[1:]
    except pynmea2.ParseError:
        raise UnreadableLineError(f"its {kind} is garbled") from None
    if len(fields) < LEAST_FIELDS[kind] and "*" not in sentence:
        raise UnreadableLineError(f"its {kind} is cut off")
    return fields


def position(kind: str, f: list[str]) -> Position | None:
    """The fix in a GGA, GNS, RMC or GLL; None where it is void."""
    if kind == "GGA":
        quality, time, angles = _whole(f[5], "fix quality"), f[0], f[1:5]
    elif kind == "GNS":
        quality, time, angles = _quality(f[5]), f[0], f[1:5]
    elif kind == "RMC":
        quality, time, angles = 0 if f[1] == "V" else _quality(f[11]), f[0], f[2:6]
    else:
        quality, time, angles = 0 if f[5] == "V" else _quality(f[6]), f[4], f[:4]
    if quality == 0 or (place := _place(angles)) is None:
        return None
    if kind in ("RMC", "GLL"):
        return Position(of_day_ms(time), _ddmmyy_ms(f[8]) if kind == "RMC" else None, *place, quality)
    satellites, hdop, age_s = _grades(f[6], f[7], f[12 if kind == "GGA" else 10])
    return Position(of_day_ms(time), None, *place, quality, satellites, hdop, age_s)


@lru_cache(maxsize=1024)
def _grades(satellites: str, hdop: str, age_s: str) -> tuple[int | None, float | None, float | None]:
    """Multiplexers write 0 for what they were not told."""
    count = _whole(satellites, "count of satellites")
    return count or None, _number(hdop, "HDOP") or None, _number(age_s, "age of corrections")


def transit_fix(f: list[str], t_ms: int | None, feed: str) -> TransitFix | None:
    if (place := _place(f[2:6])) is None:
        return None
    time_ms, midnight_ms = of_day_ms(f[0]), _ddmmyy_ms(f[1])
    if time_ms is None or midnight_ms is None:
        raise UnreadableLineError("its TRF does not say when the fix was")
    fix_ms, update_nm = midnight_ms + time_ms, _number(f[9], "update distance")
    return TransitFix(
        fix_ms if t_ms is None else t_ms,
        feed,
        *place,
        fix_ms,
        _number(f[6], "elevation"),
        _whole(f[7], "count of iterations"),
        _whole(f[8], "Doppler count"),
        None if update_nm is None else update_nm * NAUTICAL_MILE_M,
        _whole(f[10], "satellite"),
        f[11] != "V",
    )


def heading(f: list[str], t_ms: int, feed: str) -> Heading | None:
    degrees = _number(f[0], "heading")
    if degrees is None or f[1] == "V":
        return None
    return Heading(t_ms, feed, _direction(degrees), fault=f[1] in ("E", "M", "S"))  # THS's modes


def stated_sigma_m(f: list[str]) -> float | None:
    """GST: the rms of the two axes, or else of the error ellipse's."""
    for fields in f[5:7], f[2:4]:
        one, other = (_number(field, "position error") for field in fields)
        if one and other:
            return round(math.hypot(one, other) / math.sqrt(2), 3)
    return None


def datum(f: list[str]) -> tuple[int, float | None, float | None]:
    """DTM: whether the fixes are off WGS 84 and, if it says, by how many minutes north and east."""
    north, east = _number(f[2], "datum offset"), _number(f[4], "datum offset")
    if north or east:
        return int(math.hypot(north or 0, east or 0) * NAUTICAL_MILE_M > 2), north or 0, east or 0
    # PZ-90 and CGCS2000 are within a metre of WGS 84. Many receivers leave the offsets at nought.
    return int(f[0].upper() not in ("W84", "WGE", "P90", "C00", "")), None, None


def compass_heading(f: list[str], t_ms: int, feed: str) -> Heading | None:
    """HDG: true = read + deviation + variation, each positive to the east. Nothing without the variation."""
    degrees, variation = _number(f[0], "heading"), _eastward(f[3], f[4], "variation")
    if degrees is None or variation is None:
        return None
    true_deg = _direction(degrees) + (_eastward(f[1], f[2], "deviation") or 0) + variation
    return Heading(t_ms, feed, round(true_deg % 360, 6), magnetic=True)


def _eastward(field: str, side: str, name: str) -> float | None:
    degrees = _number(field, name)
    if degrees and (side not in ("E", "W") or not 0 < degrees <= 180):
        raise UnreadableLineError(f"its {name}, {field[:20] + ',' + side[:2]!r}, cannot be read")
    return -degrees if degrees and side == "W" else degrees


def inertial_heading(f: list[str], t_ms: int, feed: str) -> Heading | None:
    degrees = _number(f[1], "heading")
    return None if degrees is None or f[2] != "T" else Heading(t_ms, feed, _direction(degrees))


def attitude(f: list[str], t_ms: int, feed: str) -> Attitude | None:
    motion = _number(f[3], "roll"), _number(f[4], "pitch"), _number(f[5], "heave")
    return None if motion == (None, None, None) else Attitude(t_ms, feed, *motion)


def time_differences(kind: str, f: list[str], t_ms: int, feed: str) -> list[TimeDifference]:
    """Those of a GTD, and those of a GLC that carry no warning."""
    pairs = zip(f[3:13:2], f[4:13:2], strict=True)
    fields = f[:5] if kind == "GTD" else [field for field, status in pairs if status in ("A", "")]
    values = [_number(field, "time difference") for field in fields]
    return [TimeDifference(t_ms, feed, value) for value in values if value]


def course(f: list[str], t_ms: int, feed: str) -> Course | None:
    lettered = f[1] == "T" or f[5] == "N" or f[7] == "K"  # the oldest VTG has four bare numbers
    knots, km_h = _number(f[4 if lettered else 2], "speed"), _number(f[6 if lettered else 3], "speed")
    speed_m_s = knots * KNOT_M_S if knots is not None else None if km_h is None else km_h / 3.6
    if speed_m_s is None or f[8] == "N":
        return None
    degrees = _number(f[0], "course")
    return Course(t_ms, feed, None if degrees is None else _direction(degrees), speed_m_s)


def speed(f: list[str], t_ms: int, feed: str) -> Speed:
    return Speed(t_ms, feed, *_ahead_and_starboard(*f[:3]), *_ahead_and_starboard(*f[3:6]))


def depth(f: list[str], t_ms: int, feed: str) -> Sounding | None:
    """DPT. A negative offset leads to the keel, and says nothing of the draft."""
    reading_m, offset_m = _number(f[0], "depth"), _number(f[1], "draft")
    if reading_m is None or reading_m <= 0:
        return None
    return Sounding(t_ms, feed, reading_m, offset_m if offset_m and offset_m > 0 else None)


def depth_below_transducer(f: list[str], t_ms: int, feed: str) -> Sounding | None:
    for field, unit_m in ((f[2], 1.0), (f[0], FOOT_M), (f[4], 6 * FOOT_M)):
        if (reading := _number(field, "depth")) and reading > 0:
            return Sounding(t_ms, feed, reading * unit_m)
    return None


def depth_below_surface(f: list[str], t_ms: int, feed: str) -> Sounding | None:
    sounding = depth_below_transducer(f, t_ms, feed)
    return sounding and sounding._replace(draft_m=0.0)


def of_day_ms(field: str) -> int | None:
    if not field:
        return None
    if not (found := _TIME.fullmatch(field)):
        raise UnreadableLineError(f"its time, {field[:20]!r}, is no time of day")
    return int(found[1]) * HOUR_MS + int(found[2]) * MINUTE_MS + round(float(found[3]) * 1000)


@lru_cache(maxsize=4)
def midnight_ms(day: str, month: str, year: str) -> int | None:
    """None for a date left empty or zero."""
    if not (day.strip("0") and month.strip("0") and year):
        return None
    try:
        full_year = int(year) if len(year) > 2 else int(year) + (1900 if int(year) >= 69 else 2000)
        return (date(full_year, int(month), int(day)) - date(1970, 1, 1)).days * DAY_MS
    except (ValueError, OverflowError):
        raise UnreadableLineError(f"its date, {day[:4]}/{month[:4]}/{year[:6]}, is no date") from None


def _ddmmyy_ms(field: str) -> int | None:
    return midnight_ms(field[:2], field[2:4], field[4:])


def _place(fields: list[str]) -> tuple[float, float] | None:
    if not fields[0] and not fields[2]:
        return None
    place = _angle(fields[0], fields[1], "N", "S", 90), _angle(fields[2], fields[3], "E", "W", 180)
    return None if place == (0, 0) else place  # a receiver that is starting up


def _angle(field: str, side: str, plus: str, minus: str, most: int) -> float:
    found = _ANGLE.fullmatch(field)
    if found and side in (plus, minus) and (degrees := int(found[1]) + float(found[2]) / 60) <= most:
        return degrees if side == plus else -degrees
    name = "latitude" if most == 90 else "longitude"
    raise UnreadableLineError(f"its {name}, {field[:20] + ',' + side[:2]!r}, cannot be read")


def _quality(modes: str) -> int | None:
    return next((quality for mode, quality in _QUALITY_OF_MODE.items() if mode in modes), None)


def _direction(degrees: float) -> float:
    if not 0 <= degrees <= 360:
        raise UnreadableLineError(f"{degrees:g} degrees is no direction")
    return degrees % 360


def _ahead_and_starboard(ahead: str, starboard: str, status: str) -> tuple[float | None, float | None]:
    if status != "A" or (knots := _number(ahead, "speed")) is None:
        return None, None
    athwart = _number(starboard, "speed")
    return knots * KNOT_M_S, None if athwart is None else athwart * KNOT_M_S


def _number(field: str, name: str) -> float | None:
    if not field:
        return None
    try:
        value = float(field)
    except ValueError:
        if field.isspace():
            return None
        value = math.nan
    if not abs(value) < 1e9:
        raise UnreadableLineError(f"its {name}, {field[:20]!r}, is not a number")
    return value


@lru_cache(maxsize=256)
def _whole(field: str, name: str) -> int | None:
    return None if (value := _number(field, name)) is None else int(value)
