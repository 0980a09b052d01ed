"""Logs gathered into feeds, a day's files under one glob, and their `[[feed]]` tables."""

import glob
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from fieldqc.formats import readings as r
from fieldqc.jobs.init.logs import LogFile
from fieldqc.jobs.init.sheet import Sheet
from fieldqc.times import DAY_MS, MINUTE_MS, iso

POSITIONS = (r.Fix, r.TransitFix)

_DATE = (
    r"(?:19|20)\d\d(?:[-_./]?[01]\d[-_./]?[0-3]\d|[-_.d]?[0-3]\d\d)"
    r"(?:[-_T]\d\d(?:[-:]?\d\d){0,2})?|(?<=\.d)\d{3}$"
)
# What may differ between the files of one feed, from the boldest guess to the safest.
_NUMBERS = (rf"({_DATE}|\d+)", rf"({_DATE}|\d{{3,}})", f"({_DATE})")
_OTHER_SURVEY_MS = 60 * DAY_MS
_WORDS: dict[type, str] = {
    r.Fix: "positions",
    r.TransitFix: "Transit fixes",
    r.Heading: "heading",
    r.Course: "course",
    r.Speed: "Doppler speed",
    r.Sounding: "depth",
    r.Attitude: "attitude",
    r.TideReading: "tide",
    r.TimeDifference: "LORAN-C time differences",
    r.GravityReading: "gravity",
    r.FieldReading: "total field",
    r.ShotEvent: "shot events",
    r.GearReading: "gun and cable readings",
}
_ONE_ONLY = r.GravityReading, r.FieldReading, r.ShotEvent


@dataclass
class FoundFeed:
    pattern: str
    files: list[LogFile]  # in order of time
    unused: str = ""  # why it is written as a comment

    @property
    def span(self) -> tuple[int, int]:
        return self.files[0].span[0], self.files[-1].span[1]

    @property
    def size(self) -> int:
        return sum(file.size for file in self.files)

    @property
    def role(self) -> str:
        if self.has(*POSITIONS) and re.search(r"(?i)(?<![a-z])tail|buoy", self.pattern):
            return "tail_buoy"
        based = self.has(r.FieldReading) and re.search(r"(?i)(?<![a-z])base|diurnal", self.pattern)
        return "base_station" if based else "ship"

    def has(self, *kinds: type) -> bool:
        return any(file.has(*kinds) for file in self.files)

    def sample(self, *kinds: type) -> list[Any]:
        return [reading for file in self.files for reading in file.sample if isinstance(reading, kinds)]


def gather_feeds(folder: Path, logs: list[LogFile], others: set[Path]) -> list[FoundFeed]:
    """The primary position feed is first. No glob takes in one of the `others`."""
    feeds = list(_grouped(folder, logs, others | {log.path for log in logs}, _NUMBERS))
    feeds.sort(
        key=lambda f: (
            not f.has(*POSITIONS),
            f.role != "ship",
            f.has(r.GravityReading) or bool(f.files[0].feed.columns),
            -f.size,
        )
    )
    main = max(
        feeds, key=lambda f: sum(g.size for g in feeds if _apart_ms(f, g) < _OTHER_SURVEY_MS), default=None
    )
    first: dict[tuple[type, str], FoundFeed] = {}
    for feed in feeds:
        if main and _apart_ms(feed, main) >= _OTHER_SURVEY_MS:
            feed.unused = f"it dates from {iso(feed.span[0])[:10]}, months from the other logs"
        for kind in _ONE_ONLY:
            if not feed.unused and feed.has(kind):
                rival = first.setdefault((kind, feed.role), feed)
                if rival is not feed and _apart_ms(feed, rival) < 0:
                    feed.unused = f"{rival.pattern} has {_WORDS[kind]} for the same time"
                    if kind is not r.ShotEvent:
                        feed.unused += "; if this is another instrument, take it in, and the two are compared"
    return feeds


def _apart_ms(one: FoundFeed, other: FoundFeed) -> int:
    return max(one.span[0] - other.span[1], other.span[0] - one.span[1])


def _grouped(
    folder: Path, logs: list[LogFile], known: set[Path], numbers: tuple[str, ...]
) -> Iterator[FoundFeed]:
    if not numbers:
        yield from (FoundFeed(glob.escape(log.path.relative_to(folder).as_posix()), [log]) for log in logs)
        return
    groups = defaultdict[tuple[str, ...], list[LogFile]](list)
    for log in logs:
        groups[tuple(re.split(numbers[0], log.path.relative_to(folder).as_posix())[::2])].append(log)
    for group in groups.values():
        group.sort(key=lambda log: log.span)
        in_turn = all(a.feed == b.feed and b.span[0] > a.span[1] - MINUTE_MS for a, b in pairwise(group))
        strangers = known - {log.path for log in group}
        for pattern in _globs(folder, group, numbers[0]) if in_turn else ():
            matched = glob.glob(pattern, root_dir=folder)  # noqa: PTH207 - as the recorder does
            if not strangers & {folder / name for name in matched}:
                yield FoundFeed(pattern, group)
                break
        else:
            yield from _grouped(folder, group, known, numbers[1:])


def _globs(folder: Path, group: list[LogFile], number: str) -> Iterator[str]:
    """A date is always wild, since tomorrow's file has another."""
    pieces = list(
        zip(*(re.split(number, log.path.relative_to(folder).as_posix()) for log in group), strict=True)
    )
    for wild in "*", "[0-9]*":
        yield "".join(
            "/".join([wild] * len(same[0].split("/")))
            if index % 2
            and (len(set(same)) > 1 or re.fullmatch(_DATE, same[0]) or pieces[index - 1][0].endswith(".d"))
            else glob.escape(same[0])
            for index, same in enumerate(pieces)
        )


def write_feeds(sheet: Sheet, feeds: list[FoundFeed]) -> None:
    taken: set[str] = set()
    for feed in feeds:
        given, name = feed.files[0].feed, _name(feed.pattern, taken)
        holds = ", ".join(word for kind, word in _WORDS.items() if feed.has(kind))
        files = f"{len(feed.files)} files" if len(feed.files) > 1 else "1 file"
        about = f"{holds}; {files}, {iso(feed.span[0])[:16]} to {iso(feed.span[1])[:16]}"
        if feed.unused:
            sheet.left_out.append(f"{feed.pattern}: {feed.unused}")
        else:
            primary = (
                " (primary)"
                if feed is next(f for f in feeds if not f.unused) and feed.has(*POSITIONS)
                else ""
            )
            sheet.guessed.append(f"[[feed]] {name}{primary}: {feed.pattern} is {given.format}, with {about}")
        about = about[0].upper() + about[1:] + (f". Left out: {feed.unused}." if feed.unused else ".")
        sheet.table("[[feed]]", about, live=not feed.unused)
        sheet.key("name", name)
        sheet.key("file", feed.pattern)
        sheet.key("format", given.format)
        for key, value, how in (
            ("columns", given.columns, f"from the heading or the values of {name}"),
            ("stamp", given.stamp, f"from the lines of {name}"),
            ("role", feed.role != "ship" and feed.role, f"from the name {name}"),
        ):
            if value and feed.unused:
                sheet.key(key, value)
            elif value:
                sheet.guess(key, value, how)


def _name(pattern: str, taken: set[str]) -> str:
    words = [re.sub(r"\[0-9]|[\W_]+", " ", Path(part).stem).split() for part in reversed(pattern.split("/"))]
    name = stem = next(("-".join(found) for found in words if found), "feed")
    number = 1
    while name.casefold() in taken:
        number += 1
        name = f"{stem}-{number}"
    taken.add(name.casefold())
    return name
