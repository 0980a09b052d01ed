"""Findings and history, grouped as a person should meet them: one fault that lasts is one alarm."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from fieldqc.arrays import ranges
from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.log.tables.findings import HISTORY
from fieldqc.log.tables.operator import ACKNOWLEDGEMENTS, Acknowledgement
from fieldqc.log.tables.shots import SHOTS
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.times import MINUTE_MS

_SAME_FAULT_MS = 2 * MINUTE_MS
_SHOTS_TO_TELL = 5  # most faults of a channel are raised only once several shots agree
_RANK = {INFO: 0, WARNING: 1, ALARM: 2}


@dataclass(frozen=True)
class Alarm:
    start_ms: int
    end_ms: int
    kind: str
    subject: str
    severity: str
    message: str  # the first finding's
    line: str | None = None
    sequence: int | None = None
    shots: tuple[int, ...] = ()
    count: int = 1
    history: bool = False  # its times are the wall clock's, and not the data's
    over: bool = False  # a later entry of the history says that it has ended
    acknowledged: bool = False

    @property
    def where(self) -> str:
        """`L101 SP 1024-1026, 1030`"""
        step = min((abs(b - a) for a, b in pairwise(self.shots) if a != b), default=1)
        parts = ranges(self.shots, min(step, 2))
        shots = (
            ", ".join(parts) if len(parts) <= 3 else f"{self.shots[0]}-{self.shots[-1]} ({self.count} shots)"
        )
        return f"{self.line or ''} {'SP ' if shots else ''}{shots}".strip()

    @property
    def text(self) -> str:
        return f"{self.where}: {self.message}" if self.where else self.message

    def acknowledgement(self, author: str = "") -> Acknowledgement:
        return Acknowledgement(self.start_ms, self.end_ms, self.kind, self.subject, author)


def alarms(
    log: Log, low: int = LOWEST_KEY, high: int = HIGHEST_KEY, *, info: bool = False, most: int = -1
) -> list[Alarm]:
    """Those that start from `low` up to `high`, oldest first; from the newest `most` findings, if given."""
    with log.snapshot():
        found = _findings(log, low, high, info, most) + _history(log, low, high, info)
        heard: dict[tuple[str, str], list[Acknowledgement]] = {}
        for entry in log.rows(ACKNOWLEDGEMENTS):
            heard.setdefault((entry.kind, entry.subject), []).append(entry)
        found.sort(key=lambda alarm: alarm.start_ms)
        known: dict[tuple[str, str], Alarm] = {}  # the latest of each that was acknowledged
        for n, alarm in enumerate(found):
            key = alarm.kind, alarm.subject
            answered = any(
                a.t_ms <= alarm.end_ms and alarm.start_ms <= a.until_ms for a in heard.get(key, ())
            )
            if answered or (key in known and _never_mended(log, known[key], alarm)):
                found[n] = known[key] = replace(alarm, acknowledged=True)
    return found


def _never_mended(log: Log, earlier: Alarm, later: Alarm) -> bool:
    """Whether a channel's fault only paused for want of shots, as in a turn, and so is no news."""
    if not (later.kind.endswith("_channel") and later.subject.startswith("channel")):
        return False
    return len(log.earliest(SHOTS, _SHOTS_TO_TELL + 1, earlier.end_ms + 1, later.start_ms)) <= _SHOTS_TO_TELL


def open_alarms(log: Log) -> list[Alarm]:
    """Warnings and alarms that nobody has acknowledged. The bound keeps it quick on a month's log."""
    return [alarm for alarm in alarms(log, most=5000) if not alarm.acknowledged]


def _findings(log: Log, low: int, high: int, info: bool, most: int) -> list[Alarm]:
    rows = log.sql(
        "select t_ms, coalesce(end_ms, t_ms), kind, subject, severity, message, line, sequence, shot "
        "from findings where t_ms >= ? and t_ms < ? and (? or severity != 'info') "
        "order by t_ms desc limit ?",
        (low, high, info, most),
    )
    groups: list[list[Any]] = []
    latest: dict[tuple[str, str, int | None, bool], list[Any]] = {}
    for row in reversed(rows):
        start_ms, _, kind, subject, severity, _, _, sequence, _ = row
        group = latest.get(key := (kind, subject, sequence, severity == INFO))
        if group is None or start_ms - group[-1][1] > _SAME_FAULT_MS:
            group = latest[key] = []
            groups.append(group)
        group.append(row)
    found = []
    for group in groups:
        starts, ends, kinds, subjects, severities, messages, lines, numbers, shots = zip(*group, strict=True)
        what = (
            kinds[0],
            subjects[0],
            max(severities, key=lambda severity: _RANK.get(severity, 0)),
            messages[0],
        )
        fired = tuple(shot for shot in shots if shot is not None)
        found.append(Alarm(starts[0], max(ends), *what, lines[0], numbers[0], fired, len(group)))
    return found


def _history(log: Log, low: int, high: int, info: bool) -> list[Alarm]:
    found: list[Alarm] = []
    lasting: dict[tuple[str, str], list[int]] = {}
    for entry in log.rows(HISTORY, low, high):
        key = entry.kind, entry.subject
        if entry.severity == INFO:
            for index in lasting.pop(key, ()):
                found[index] = replace(found[index], end_ms=entry.t_ms, over=True)
        else:
            lasting.setdefault(key, []).append(len(found))
        if info or entry.severity != INFO:
            found.append(Alarm(entry.t_ms, entry.t_ms, *key, entry.severity, entry.message, history=True))
    return found
