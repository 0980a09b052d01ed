"""The summary of one instrument's log: its format's first kind of reading, and that reading's first value."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fieldqc.formats.feeds import FeedFormat
from fieldqc.formats.readings import UnreadableLineError
from fieldqc.formats.stamps import split_stamp
from fieldqc.formats.text import read_lines
from fieldqc.times import duration, iso

_GAP_MS = 10_000


@dataclass
class ReadingsSummary:
    """Readings are in the instrument's own units."""

    readings: int = 0
    rejected: int = 0
    first_time: str | None = None
    last_time: str | None = None
    reading_min: float | None = None
    reading_max: float | None = None
    warnings: list[str] = field(default_factory=list)


def summarise_readings(path: Path, format_: FeedFormat) -> ReadingsSummary:
    summary, decoder = ReadingsSummary(), format_.decoder("", None)
    low, high = math.inf, -math.inf
    faults = gaps = backward = longest_ms = 0
    last_ms: int | None = None
    first_rejection = ""
    for number, line in enumerate(read_lines(path), 1):
        if line[:1] == "#" or not line.strip():
            continue
        try:
            stamp_ms, text = split_stamp(line)
            readings: list[Any] = [
                r for r in decoder.decode(text, stamp_ms) if isinstance(r, format_.gives[0])
            ]
        except UnreadableLineError as error:
            summary.rejected += 1
            first_rejection = first_rejection or f"line {number}: {error}"
            continue
        for reading in readings:
            summary.readings += 1
            summary.first_time = summary.first_time or iso(reading.t_ms)
            step_ms = 0 if last_ms is None else reading.t_ms - last_ms
            last_ms, longest_ms = reading.t_ms, max(longest_ms, step_ms)
            faults += getattr(reading, "fault", False)
            gaps += step_ms > _GAP_MS
            backward += step_ms < 0
            value = getattr(reading, "value", getattr(reading, "shot", reading[2]))
            low, high = min(low, value), max(high, value)
    if last_ms is not None:
        summary.last_time, summary.reading_min, summary.reading_max = iso(last_ms), low, high
    counted = {
        f"Lines that could not be read: {summary.rejected:,}; first {first_rejection}.": summary.rejected,
        f"Readings that the meter marked as faulty: {faults:,}.": faults,
        f"Gaps over {duration(_GAP_MS)}: {gaps:,}; the longest is {duration(longest_ms)}.": gaps,
        f"Steps back in time: {backward:,}.": backward,
    }
    summary.warnings = [text for text, count in counted.items() if count]
    return summary
