"""Telling a log's format from samples of it, read as the recorder would read them."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from fieldqc.formats import readings
from fieldqc.formats.binary_file import open_binary
from fieldqc.formats.feeds import recognise
from fieldqc.formats.stamps import splitter
from fieldqc.formats.text import encoding_of, split_fields, whole_lines
from fieldqc.jobs.init.columns import SKIP, guess_columns
from fieldqc.log.tables.feeds import FEED_TABLES, REJECTED
from fieldqc.log.writer import InputFile
from fieldqc.recorder.feed_lines import decode_lines
from fieldqc.settings.core import Feed

SAMPLE_BYTES = 1 << 14

_SEARCH_BYTES = 1 << 22  # for a fix: an hour or two may pass between Transit's
_POSITION = re.compile(r"\$..(GGA|GNS|RMC|GLL|TRF),")
# Stamps that the recorder reads only when it is told their layout.
_OWN_STAMPS = ("%s", "%Y%m%dT%H%M%S.%f", "%Y%m%dT%H%M%S", "%Y%m%d %H%M%S.%f", "%Y%m%d %H%M%S")


class NotAFeedError(ValueError):
    """Stamped lines or sentences that cannot be used; the message says why."""


@dataclass(frozen=True)
class LogFile:
    path: Path
    size: int
    feed: Feed  # its format, columns and stamp
    sample: list[Any] = field(default_factory=list)  # readings, from its start and its end

    @property
    def span(self) -> tuple[int, int]:
        return self.sample[0].t_ms, self.sample[-1].t_ms

    def has(self, *kinds: type) -> bool:
        return any(isinstance(reading, kinds) for reading in self.sample)

    def read(self, offset: int, size: int = SAMPLE_BYTES) -> list[Any]:
        return _decoded(self.feed, _lines(self.path, offset, size))[0]

    def read_from(self, t_ms: int, size: int) -> list[Any]:
        """Readings from about this time on, found by halving."""
        low, high = 0, self.size
        while high - low > SAMPLE_BYTES:
            found = self.read(middle := (low + high) // 2, SAMPLE_BYTES // 4)
            low, high = (middle, high) if found and found[0].t_ms <= t_ms else (low, middle)
        return self.read(low, size + SAMPLE_BYTES)


def examine(path: Path) -> LogFile | None:
    """None for a file that is no log at all."""
    lines = [line for line in _lines(path, 0, SAMPLE_BYTES) if line.strip() and line[0] != "#"]
    stamp = _stamp_layout(lines)
    log = LogFile(path, path.stat().st_size, Feed.model_construct(name="sample", stamp=stamp))
    if found := recognise(lines, stamp):
        log = replace(log, feed=log.feed.model_copy(update={"format": found.name}))
        # Where fixes are few, or come only once the receiver has woken, the start shows none.
        fixes = [line for line in _lines(path, 0, SAMPLE_BYTES) if _POSITION.search(line)]
        if not (sample := _decoded(log.feed, fixes)[0]):
            fixes = [line for line in _lines(path, 0, _SEARCH_BYTES) if _POSITION.search(line)]
            sample = _decoded(log.feed, fixes[:: len(fixes) // 200 + 1])[0]
        return _sampled(log, sample, f"{found.title} with no reading that has a date and time")
    if (columns := _columns(lines, stamp, path.name)) is None:
        return None
    if set(columns) == {SKIP}:
        raise NotAFeedError("stamped lines, whose columns could not be told")
    feed = log.feed.model_copy(update={"format": "columns", "columns": tuple(columns)})
    return _sampled(replace(log, feed=feed), [], _decoded(feed, lines)[1])


def _sampled(log: LogFile, known: list[Any], otherwise: str) -> LogFile:
    end = log.read(log.size - SAMPLE_BYTES) if log.size > SAMPLE_BYTES else []
    if not (sample := [*known, *log.read(0), *end]):
        raise NotAFeedError(otherwise)
    return replace(log, sample=sorted(sample, key=lambda reading: reading.t_ms))


def _lines(path: Path, offset: int, size: int) -> list[str]:
    with open_binary(path) as file:
        encoding, mark = encoding_of(file.read(0, 64))
        lines, _ = whole_lines(file.read(max(offset // 2 * 2, mark), size), encoding)
    return lines[1:] if offset else lines


def _decoded(feed: Feed, lines: list[str]) -> tuple[list[Any], str]:
    """The readings in order of time, and why the last line that was refused was."""
    rows = decode_lines(feed, InputFile("feed", feed.name, ""), 1, lines)
    found = [row for table in FEED_TABLES if table is not REJECTED for row in rows.get(table, ())]
    reason = f"its lines cannot be read: {rows[REJECTED][-1].reason}" if rows.get(REJECTED) else "no values"
    return sorted(found, key=lambda reading: reading.t_ms), reason


def _stamp_layout(lines: list[str]) -> str | None:
    """None where the stamps are of a known kind, or there are none."""
    doubt = None
    for layout in None, *_OWN_STAMPS:
        split, stamped = splitter(layout), 0
        for line in lines[:60]:
            try:
                stamped += split(line)[0] is not None
            except readings.UnreadableLineError as error:
                doubt = doubt or error
        if 2 * stamped > len(lines[:60]):
            return layout
    if doubt and "day first" in str(doubt):
        raise NotAFeedError(str(doubt))
    return None


def _columns(lines: list[str], stamp: str | None, file_name: str) -> list[str] | None:
    split, heading = splitter(stamp), list[str]()
    times_ms, rows = list[int](), list[list[str]]()
    for line in lines:
        with suppress(readings.UnreadableLineError):
            t_ms, text = split(line)
            if t_ms is not None:
                times_ms.append(t_ms)
                lone = re.search(r";\s*-?\d+,\d+\s*$", line) and ";" not in text  # with a decimal comma
                rows.append([text] if lone else split_fields(text))
            elif not rows:
                heading = split_fields(text)
    if len(rows) < 2 or 2 * len(rows) < len(lines) - 10:
        return None
    width = Counter(map(len, rows)).most_common(1)[0][0]
    step_s = max(float(np.median(np.diff(times_ms))) / 1000, 0.1)
    return guess_columns([row for row in rows if len(row) == width], step_s, heading, file_name) or [SKIP]
