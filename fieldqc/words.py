"""Numbers, times and lists as fieldqc prints them."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from fieldqc import arrays
from fieldqc.times import iso

NONE = "–"
_FORMAT = re.compile(r":([-+z.\d]*[fg%])$")  # a heading may be a user's name, with a colon of its own


def column(written: str) -> tuple[str, bool, str]:
    """From `>depth m:.1f`: a table's heading, whether it is set right, and the format of its numbers."""
    heading, layout, *_ = *_FORMAT.split(written.removeprefix(">")), ""
    return heading, written.startswith(">"), layout


def number(value: float | None, layout: str = ".1f") -> str:
    return NONE if value is None or value != value else format(value, layout)


def span(low: float | None, high: float | None, layout: str = "z.1f") -> str:
    return NONE if low is None else f"{number(low, layout)} to {number(high, layout)}"


def km(metres: float | None) -> str:
    return NONE if metres is None else f"{metres / 1000:.3f}"


def hours(minutes: int) -> str:
    return f"{minutes // 60}:{minutes % 60:02}"


def moment(t_ms: int, seconds: bool = False) -> str:
    """`2026-03-14 23:40`"""
    return iso(t_ms)[: 19 if seconds else 16].replace("T", " ") or NONE


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}" if count == 1 else f"{count} {thing}s"


def spaced(name: str) -> str:
    """`line_change` as `Line change`."""
    return name.replace("_", " ").capitalize()


def ranges(numbers: Sequence[int], step: int = 1, most: int = 12) -> str:
    """`1024-1026, 1030`"""
    return listed(arrays.ranges(sorted(numbers), step), most)


def listed(names: Sequence[object], most: int, between: str = ", ") -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return between.join(map(str, names[:most])) + more


def named(line: str, sequence: int | None) -> str:
    """`L101 (7)`, where there is no room for the word."""
    return line if sequence is None else f"{line} ({sequence})"


def titled(line: str, sequence: int | None) -> str:
    return line if sequence is None else f"{line}, sequence {sequence}"


def nearest(word: str, known: Iterable[str]) -> str:
    known = list(known)
    if close := get_close_matches(word, known, 1):
        return f"Did you mean {close[0]!r}?"
    return f"Use one of: {', '.join(known)}." if known else "Remove it."
