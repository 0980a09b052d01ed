"""Angles and long numbers as navigators type them. What could be read two ways is a ValueError."""

import re
from collections.abc import Iterable

from fieldqc.formats.text import TWO_WAYS, number

_DASHES = str.maketrans(dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}", "-"))
_BLANKS = " '\N{RIGHT SINGLE QUOTATION MARK}\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}"
# Thousands in threes, or in India's twos before the last three.
_GROUPED = re.compile(
    rf"([+-]?[1-9]\d{{0,2}}([.,{_BLANKS}])(?:\d{{2,3}}\2)*\d{{3}})((?!\2)[.,]\d*)?", re.ASCII
)
_DECIMAL = re.compile(r"\d([.,])\d+\D*$")
_PART = r"(\d+(?:[.,]\d*)?)"
_DEGREE, _MINUTE, _SECOND = r"[°º˚]|deg|d", r"['′’´]|min|m", r"[\"″”]|''|′′|’’|sec"
_ANGLE = re.compile(
    rf"{_PART} ?(?:{_DEGREE})?(?:[ :-]?(?<![\d.,]){_PART} ?(?:{_MINUTE})?"
    rf"(?:[ :-]?(?<![\d.,]){_PART} ?(?:{_SECOND})?)?)?",
    re.ASCII | re.IGNORECASE,
)
_EXPONENT = re.compile(r"\d(?:[.,]\d*)?[eE][+-]\d\d?", re.ASCII)  # as a spreadsheet may save a number
_SIDE = re.compile(r"(?:([NSEW]) ?)?(.*?)(?: ?([NSEW]))?", re.IGNORECASE)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """A point or a comma, if those of a table's numbers that can be read only one way agree on it."""
    marks = set()
    for cell in cells:
        if TWO_WAYS.fullmatch(cell):
            continue
        if (grouped := _GROUPED.fullmatch(cell)) and not grouped[3]:
            marks |= {".": {","}, ",": {"."}}.get(grouped[2], set())
        elif found := _DECIMAL.search(cell):
            marks.add(found[1])
    return marks.pop() if len(marks) == 1 else None


def grouped_number(text: str, decimal: str | None, whole: bool = False) -> float:
    """With or without marks between the thousands. `whole` says that it can have no fraction."""
    text = text.translate(_DASHES)
    if doubt := TWO_WAYS.fullmatch(text):
        if decimal == doubt[1]:
            return number(text)
        if decimal is None and not (whole and not text.endswith("000")):
            raise ValueError(
                f"{text!r} could be {number(text):g} or {text.replace(doubt[1], '')}. "
                "Write it with no mark between the thousands, and with more or fewer decimals than three"
            )
    if grouped := _GROUPED.fullmatch(text):
        return number(grouped[1].replace(grouped[2], "") + (grouped[3] or ""))
    return number(text)


def angle_deg(text: str, sides: str, side: str = "") -> float:
    """Degrees north or east, from `-38.5`, `38 30.0 S`, `S38°30'00"`, `38-30-00S`, `3830.00S` or `383000S`.

    `sides` is "NS" or "EW"; `side` is the hemisphere that a heading gives.
    """
    plain = " ".join(text.translate(_DASHES).split())
    plain = _EXPONENT.sub(lambda found: f"{number(found[0]):.12f}", plain)
    plain = re.sub(r"(m ?[\d.,]+) ?s", r'\1"', plain)  # after 30m, 15s is seconds and not south
    split = _SIDE.fullmatch(plain)
    assert split is not None
    letters, body = {letter.upper() for letter in (split[1], split[3]) if letter}, split[2]
    negative = body.startswith("-")
    if not (found := _ANGLE.fullmatch(body.removeprefix("-").removeprefix("+").strip())):
        raise ValueError(f"{text[:40]!r} is not an angle. Write it as 42.90225, or as 42 54.135 {sides[0]}")
    if not letters <= set(sides):
        raise ValueError(f"{text!r} is neither {' nor '.join(sides)}. Check the order of the columns")
    letters = letters or set(side)
    if len(letters) > 1 or (negative and letters == {sides[0]}) or (negative and side == sides[1]):
        raise ValueError(f"{text!r} could be {' or '.join(sides)}. Give a sign or a hemisphere, not both")
    parts = [part for part in found.groups() if part]
    values = [number(part) for part in (_unpacked(parts[0], sides) if letters and len(parts) == 1 else parts)]
    if any(value % 1 for value in values[:-1]):
        raise ValueError(
            f"{text!r} has a fraction before its last part. Give degrees, or degrees and minutes"
        )
    degrees = sum(value / 60**place for place, value in enumerate(values))
    most = 90 if sides == "NS" else 180 if negative or letters == {"W"} else 360
    if degrees > most or max(values[1:], default=0) >= 60:
        raise ValueError(f"{text!r} is out of range. Write it as 42.90225, or as 42 54.135 {sides[0]}")
    return -degrees if negative or letters == {sides[1]} else degrees


def _unpacked(digits: str, sides: str) -> list[str]:
    """NMEA's DDMM.mm and P1/90's DDMMSS.ss, which are told by their full width."""
    width, whole = 2 if sides == "NS" else 3, len(re.split("[.,]", digits)[0])
    if whole == width + 2:
        return [digits[:width], digits[width:]]
    if whole == width + 4:
        return [digits[:width], digits[width : width + 2], digits[width + 2 :]]
    return [digits]
