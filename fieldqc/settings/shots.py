"""`[shots]`."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from fieldqc.settings.base import FilePath, Settings, plausible


def _bytes(usual_width: int) -> BeforeValidator:
    """A first byte, or a range as the standard prints it, made a first byte and a width."""

    def parse(value: Any) -> Any:
        if isinstance(value, list | tuple) and len(value) == 2 and all(isinstance(n, int) for n in value):
            first, width = value
        elif match := re.fullmatch(r"\s*(\d{1,4})\s*(?:-\s*(\d{1,4})\s*)?", str(value)):
            first = int(match[1])
            width = int(match[2]) - first + 1 if match[2] else usual_width
        else:
            first = width = 0
        if width not in (1, 2, 4) or not 1 <= first <= 241 - width:
            raise ValueError('give a first byte, or 1, 2 or 4 bytes such as "17-20", within 1-240')
        return first, width

    return BeforeValidator(parse)


_Short = Annotated[tuple[int, int], _bytes(2)] | None
_Long = Annotated[tuple[int, int], _bytes(4)] | None


class HeaderBytes(Settings):
    """Where a recorder keeps a field of the SEG-Y or SU trace header, if not where the standard says."""

    ffid: _Long = None
    channel: _Long = None
    shot_point: _Long = None
    source_x: _Long = None
    source_y: _Long = None
    trace_type: _Short = None
    offset: _Long = None
    delay: _Short = None
    samples: _Short = None
    interval: _Short = None
    year: _Short = None
    day: _Short = None
    hour: _Short = None
    minute: _Short = None
    second: _Short = None

    def moved(self) -> dict[str, tuple[int, int]]:
        return {name: place for name, place in self if place}


class ShotHeaders(Settings):
    """What overrules a shot file's own headers."""

    delay_ms: float | None = Field(None, ge=-600_000, le=600_000)
    interval_ms: Annotated[float, plausible(0.005, 100, "milliseconds")] | None = None
    sample_format: Literal[1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16] | None = None
    month_first: bool | None = None  # for SEG-2 dates; unset, the other feeds settle it
    header: HeaderBytes = Field(default_factory=HeaderBytes)


class Shots(ShotHeaders):
    files: FilePath
    # What, added to the records' times, gives the logger's; if known. A century takes in any wrong date.
    clock_offset_s: float | None = Field(None, ge=-3.2e9, le=3.2e9)
