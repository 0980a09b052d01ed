"""Findings, history, notes and activities as one list, newest first."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from fieldqc.log.queries.alarms import Alarm, alarms
from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.log.tables.operator import ACTIVITIES, KILLS, NOTES, Note
from fieldqc.rules.checks import INFO
from fieldqc.times import iso
from fieldqc.watch.alerts import same_fault


def alarm_text(alarm: Alarm) -> str:
    return alarm.text + " (Over now.)" * alarm.over


@dataclass(frozen=True)
class Event:
    t_ms: int
    kind: str
    text: str
    alarm: Alarm | None = None  # None for an operator's entry
    written_ms: int = 0  # when the operator typed it

    @property
    def name(self) -> tuple[int, str, str]:
        """Keeps the cursor on it while newer events come in above."""
        return self.t_ms, self.kind, self.alarm.subject if self.alarm else self.text

    @cached_property
    def words(self) -> str:
        about = f"{self.alarm.severity} {self.alarm.subject}" if self.alarm else ""
        return f"{iso(self.t_ms)} {self.kind} {self.kind.replace('_', ' ')} {about} {self.text}".casefold()


def signed(text: str, author: str) -> str:
    return f"{text} ({author})" if author else text


def operator_events(log: Log, low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> list[Event]:
    found = []
    for note in log.rows(NOTES, low, high):
        place = " ".join(filter(None, (note.line, None if note.shot is None else f"SP {note.shot}")))
        text = signed(f"{place}: {note.text}" if place else note.text, note.author)
        found.append(Event(note.t_ms, note.topic, text, written_ms=note.written_ms))
    for entry in log.rows(ACTIVITIES, low, high):
        text = entry.activity.replace("_", " ").capitalize() + (f": {entry.text}" if entry.text else "")
        found.append(Event(entry.t_ms, "activity", signed(text, entry.author), written_ms=entry.written_ms))
    for kill in log.rows(KILLS, low, high):
        text = f"Channel {kill.channel} {'killed' if kill.killed else 'restored'}"
        text = signed(text + (f": {kill.text}" if kill.text else ""), kill.author)
        found.append(Event(kill.t_ms, "kill", text, written_ms=kill.written_ms))
    return found


def events(log: Log, low: int, high: int, most: int) -> list[Event]:
    """From the newest `most` findings between these times."""
    found = [
        Event(a.start_ms, a.kind, alarm_text(a), a) for a in alarms(log, low, high, info=True, most=most)
    ]
    return sorted(found + operator_events(log, low, high), key=lambda event: event.t_ms)[::-1]


def index_of(found: Sequence[Event], name: tuple[int, str, str] | None) -> int:
    return next((n for n, event in enumerate(found) if event.name == name), 0) if name else 0


def open_among(waiting: Sequence[Alarm]) -> Callable[[Alarm], bool]:
    return lambda alarm: alarm.severity != INFO and any(same_fault(alarm, other) for other in waiting)


def latest_notes(log: Log, since_ms: int) -> dict[str, Note]:
    """By topic."""
    return {note.topic: note for note in log.rows(NOTES, since_ms)}
