"""The time stamp that a logger puts before each line of an instrument's text."""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import lru_cache

from pynmea2 import NMEASentence

from fieldqc.formats.readings import UnreadableLineError
from fieldqc.times import DAY_MS, HOUR_MS, MINUTE_MS, to_ms

Splitter = Callable[[str], tuple[int | None, str]]

NO_TIME = "it has no time; put the logger's stamp before each line, or describe it in the feed's `stamp`"

_TAG = r"(?:\"?[A-Za-z][\w.-]*\"?[ \t,;]+)?"  # a device's name, before the stamp
_CLOCK = r"(?P<h>\d\d?):(?P<m>\d\d)(?::(?P<s>\d\d(?:\.\d+|,\d+(?=Z|[;\t]| [^AP]))?))?"
_ZONE = r"(?: ?(?P<half>[AP]M))?(?:Z| ?UTC| ?GMT|(?P<zone>[+-]\d\d(?::?\d\d)?))?"
_END = r"\"?(?:[ \t]*[,;][ \t]*|[ \t]+|$|(?=[$!]))"
_DATES = (
    r"(?P<year>\d{4})(?P<by>[-/.])(?P<month>\d\d?)(?P=by)(?P<day>\d\d?)(?:T|\"?[ \t,;]+\"?)",
    r"(?P<year>\d{4}):(?P<yday>\d{3}):",
    r"(?P<year>\d\d)\+(?P<yday>\d{3}):",
    r"(?P<month>\d\d)/(?P<day>\d\d)/(?P<year>\d{4}),(?=[\d:]{8}\.\d{3})",  # SCS: month first, and ms
    r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})\"?[ \t,;]+\"?",
    r"(?P<either>\d\d?)[/-](?P<other>\d\d?)[/-](?P<year>\d{4})\"?[ \t,;]+\"?",
    r"(?P<serial>\d{5})\.\d+[ \t]+",
)
_PATTERNS = [re.compile(rf"[ \t]*{_TAG}\"?{day}{_CLOCK}{_ZONE}{_END}", re.ASCII) for day in _DATES]
_TAG_BLOCK = re.compile(r"\\([^\\*]*)\*([0-9A-Fa-f]{2})\\")
_SERIAL_DAY_OF_1970 = 25569  # counted from 1899-12-30
_DIRECTIVES = {"Y": r"\d{4}", "j": r"\d{1,3}", "f": r"\d{1,6}", "z": r"(?:Z|[+-]\d\d:?\d\d)"}
_DIRECTIVES |= dict.fromkeys("ymdHIMS", r"\d\d?") | dict.fromkeys("bBaAp", "[A-Za-z]+")


def split_stamp(line: str) -> tuple[int | None, str]:
    """The stamp in ms, or None where the line has none, and the instrument's text."""
    stamp, _, text = line.partition(" ")
    if stamp[19:20] == "." and stamp[10] == "T" and stamp[-1] == "Z":  # the usual, and the spool's own
        try:
            return to_ms(datetime.fromisoformat(stamp)), text.strip()
        except ValueError:
            pass  # a leap second, or a fault that is named below
    try:
        if line[:1] == "\\":
            return _tagged_ms(line), line.strip()
        if line[:1] not in "$!#":
            for pattern in _PATTERNS:
                if found := pattern.match(line):
                    return _moment_ms(found.groupdict()), line[found.end() :].strip()
    except UnreadableLineError:
        raise
    except (ValueError, OverflowError) as error:
        raise UnreadableLineError(
            f"its stamp is no time ({error}); if the logger has a layout of its own, describe it in `stamp`"
        ) from None
    return None, line.strip()


def _tagged_ms(line: str) -> int | None:
    """The `c:` of an NMEA tag block: seconds since 1970 or, from some multiplexers, milliseconds."""
    if not (block := _TAG_BLOCK.match(line)):
        return None
    if NMEASentence.checksum(block[1]) != int(block[2], 16):
        raise UnreadableLineError("the checksum of its tag block is wrong")
    if not (time := re.search(r"(?:^|,)c:(\d{9,13}(?:\.\d+)?)(?:,|$)", block[1], re.ASCII)):
        return None
    value = float(time[1])
    return round(value if value > 1e11 else 1000 * value)


def with_blanks(line: str, text: str) -> str:
    """The instrument's text with its own padding, for fixed columns. One blank belongs to the stamp."""
    stamp = line.rstrip().removesuffix(text).rstrip(" ")
    return line[len(stamp) + bool(stamp and stamp[-1] not in ",;\t") :]


def splitter(layout: str | None) -> Splitter:
    """Splits stamps written in a `strptime` layout, or in any known way if there is none."""
    if layout is None:
        return split_stamp
    if layout == "%s":
        pattern = re.compile(rf"{_TAG}(\d{{9,10}}(?:\.\d+)?){_END}", re.ASCII)
    else:
        pieces = re.split("(%.)", layout)
        body = "".join(_DIRECTIVES.get(p[1:], re.escape(p)) if p[:1] == "%" else re.escape(p) for p in pieces)
        pattern = re.compile(rf"{_TAG}\"?({body}){_END}", re.ASCII)

    def split(line: str) -> tuple[int | None, str]:
        if not (found := pattern.match(line)):
            return None, line.strip()
        try:
            if layout == "%s":
                t_ms = round(float(found[1]) * 1000)
            else:
                t_ms = to_ms(datetime.strptime(found[1], layout))  # noqa: DTZ007 - to_ms takes it as UTC
        except (ValueError, OverflowError) as error:
            raise UnreadableLineError(f"its stamp does not fit `stamp = {layout!r}` ({error})") from None
        return t_ms, line[found.end() :].strip()

    return split


@lru_cache(maxsize=64)
def _midnight_ms(year: str, month: str, day: str) -> int:
    return (date(int(year), int(month), int(day)) - date(1970, 1, 1)).days * DAY_MS


def _day_ms(part: dict[str, str]) -> int:
    if "serial" in part:
        return (int(part["serial"]) - _SERIAL_DAY_OF_1970) * DAY_MS
    year = part["year"]
    if len(year) == 2:
        year = ("19" if int(year) >= 69 else "20") + year
    if "yday" in part:
        if (date(int(year), 1, 1) + timedelta(int(part["yday"]) - 1)).year != int(year):
            raise ValueError(f"{year} has no day {part['yday']}")
        return _midnight_ms(year, "1", "1") + (int(part["yday"]) - 1) * DAY_MS
    if "either" in part:
        month, day = sorted((part["either"], part["other"]), key=int)
        if int(month) < int(day) <= 12:
            raise UnreadableLineError(
                f"its date, {part['either']}/{part['other']}/{year}, could be day first or month first; "
                'say which in the feed\'s `stamp`, such as stamp = "%d/%m/%Y %H:%M:%S"'
            )
        return _midnight_ms(year, month, day)
    return _midnight_ms(year, part["month"], part["day"])


def _moment_ms(part: dict[str, str]) -> int:
    hour, minute, second = int(part["h"]), int(part["m"]), float((part["s"] or "0").replace(",", "."))
    if hour > (12 if part["half"] else 23) or minute > 59 or second >= 61:
        raise ValueError(f"{hour}:{minute:02}:{second:02.0f} is no time of day")
    if part["half"]:
        hour = hour % 12 + (12 if part["half"] == "PM" else 0)
    t_ms = _day_ms(part) + hour * HOUR_MS + minute * MINUTE_MS + round(second * 1000)
    if zone := part["zone"]:
        ahead_ms = int(zone[1:3]) * HOUR_MS + int(zone[3:].lstrip(":") or 0) * MINUTE_MS
        t_ms -= ahead_ms if zone[0] == "+" else -ahead_ms
    return t_ms
