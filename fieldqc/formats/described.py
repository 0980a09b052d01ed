"""The `text` format: values that the survey file finds by their labels, separators or fixed columns."""

import math
import re
from typing import Any

from pynmea2 import NMEASentence

from fieldqc.formats.columns import end_titles, pass_title, possible, readings_of, value_of
from fieldqc.formats.readings import Reading, UnreadableLineError
from fieldqc.formats.text import NO_VALUE, split_fields
from fieldqc.settings.core import Feed, Value

_CHECKSUM = re.compile(r"\$(.*)\*([0-9A-Fa-f]{2})\s*")
_SUFFIXED = re.compile(r"(.*[\d.])\s*([A-Za-z]+)")
_SIDES = {"latitude": ("N", "S"), "longitude": ("E", "W")}


class DescribedDecoder:
    def __init__(self, feed: Feed, state: dict[str, Any] | None = None) -> None:
        self._feed = feed
        self.state = state or {"titles": 0}

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        if stamp_ms is not None:
            end_titles(self.state)
            return self._readings(text, stamp_ms)
        try:
            reads = bool(self._readings(text, 0))
        except UnreadableLineError:
            reads = False
        pass_title(self.state, split_fields(text, self._feed.separator), len(self._feed.value), reads)
        return []

    def _readings(self, text: str, stamp_ms: int) -> list[Reading]:
        feed = self._feed
        if feed.begins and not text.lstrip(' "').startswith(feed.begins):
            return []
        text = _verified(text)
        fields = split_fields(text, feed.separator) if any(value.field for value in feed.value) else []
        found = [(value, self._text_of(value, text, fields)) for value in feed.value]
        if all(field is None for _, field in found):
            labels = ", ".join(repr(value.label) for value in feed.value)
            raise UnreadableLineError(f"it has none of the labels {labels}; if it is of no use, set `begins`")
        commas_separate = feed.separator == "," or not (feed.separator or ";" in text or "\t" in text)
        texts = {value.gives: field for value, field in found}
        numbers = [
            (value.gives, _number(value, field or "", commas_separate))
            for value, field in found
            if value.gives not in ("line", "source", "skip")
        ]
        return readings_of(feed.name, stamp_ms, numbers, texts.get("line") or None, texts.get("source"))

    def _text_of(self, value: Value, text: str, fields: list[str]) -> str | None:
        """None where the line lacks the label."""
        sides = _SIDES.get(value.gives, ())
        if span := value.span:
            if len(text) < span.stop:
                raise UnreadableLineError(
                    f"it ends before its {value.gives}, in characters {value.characters}"
                )
            return text[span].strip()
        if value.field:
            if len(fields) < value.field:
                raise UnreadableLineError(
                    f"it has {len(fields)} fields, and its {value.gives} should be field {value.field}"
                )
            field, following = [*fields, ""][value.field - 1 : value.field + 1]
            return field + following if field and following in sides else field
        return _after_label(value, text, self._feed.separator)


def _verified(text: str) -> str:
    """Without its checksum, if it has one as NMEA sentences do."""
    if not (found := _CHECKSUM.fullmatch(text)):
        return text
    if NMEASentence.checksum(found[1]) != int(found[2], 16):
        raise UnreadableLineError("its checksum is wrong")
    return "$" + found[1]


def _after_label(value: Value, text: str, separator: str | None) -> str | None:
    label = value.label or ""
    start = "(?<![A-Za-z])" if label[0].isalpha() else ""  # `D:` is not the end of `ID:`
    ends = re.escape(separator or ",;")
    if not (found := re.search(rf'{start}{re.escape(label)} *([^\s"{ends}]*)(.*)', text)):
        return None
    field, rest = found.groups()
    if not separator and field.lstrip("+-").isdigit() and re.match(r",\d", rest):
        raise UnreadableLineError(
            f"the comma after its {value.gives}, {field}, may be a decimal one or not; give the `separator`"
        )
    word = re.match(rf'[ {ends}]([A-Za-z]+)(?:[\s"{ends}]|$)', rest)
    if word and (word[1] in _SIDES.get(value.gives, ()) or word[1].lower() in value.units):
        return field + word[1]
    return field


def _number(value: Value, field: str, commas_separate: bool) -> float | None:
    if field.lower() in NO_VALUE:
        return None
    unit = value.unit or next(iter(value.units), "")
    if (suffixed := _SUFFIXED.fullmatch(field)) and (sent := suffixed[2].lower()) in value.units:
        if value.units[sent] != value.units[unit]:
            raise UnreadableLineError(
                f"its {value.gives} is in {suffixed[2]}, not {unit}; correct its `unit`"
            )
        field = suffixed[1]
    # In another unit or scale, 48.012 is no 48012 with a separator between thousands.
    as_named = value.gives != "total_field" or (value.scale == 1 and value.units[unit] == 1)
    try:
        read = value_of(value.gives if as_named else "value", field, commas_separate)
    except UnreadableLineError as error:
        raise UnreadableLineError(str(error).replace("its value", f"its {value.gives}")) from None
    read = read * value.scale + value.offset
    if unit == "ddmm":
        degrees, minutes = divmod(abs(read), 100)
        if minutes >= 60:
            raise UnreadableLineError(f"its {value.gives}, {field}, has over 60 minutes; correct its `unit`")
        read = math.copysign(degrees + minutes / 60, read)
    return possible(value.gives, read * value.units.get(unit, 1.0))
