"""What rings the bell, and what the alarm bar says."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fieldqc.log.queries.alarms import Alarm
from fieldqc.rules.checks import ALARM
from fieldqc.times import SECOND_MS
from fieldqc.watch.scene import Snapshot
from fieldqc.words import moment

Mode = Literal["view", "run", "demo"]

BEHIND_S = 30  # a recorder that lags by more is said to be behind
_RING_AGAIN_MS = 10 * SECOND_MS


def same_fault(one: Alarm, other: Alarm) -> bool:
    """A fault's ends move as more data comes, so it is known by its overlap."""
    alike = (one.kind, one.subject) == (other.kind, other.subject)
    return alike and one.start_ms <= other.end_ms and other.start_ms <= one.end_ms


def _name(alarm: Alarm) -> tuple[str, str, int]:
    return alarm.kind, alarm.subject, alarm.start_ms


@dataclass(frozen=True)
class Alert:
    alarms: Sequence[Alarm] = ()  # unacknowledged, the most pressing first
    outage: str = ""  # why nothing is being recorded, where something should be
    silenced: bool = False  # the outage has been acknowledged
    ended: bool = False  # the demo's voyage
    ring: bool = False

    @property
    def loud(self) -> bool:
        return bool(self.outage) and not self.silenced


class Alerts:
    """Each alarm rings once. A recorder that stops while it is watched rings until somebody answers."""

    def __init__(self, mode: Mode) -> None:
        self._mode = mode
        self._known: Sequence[Alarm] = ()
        self._acknowledged: set[tuple[str, str, int]] = set()  # here, and not yet in the log
        self._was_running = self._silenced = False
        self._rang_ms: int | None = None

    def acknowledge(self, alarms: Sequence[Alarm]) -> None:
        self._acknowledged |= set(map(_name, alarms))

    def silence(self) -> None:
        self._silenced = True

    def judge(self, snapshot: Snapshot) -> Alert:
        alarms = self._known if snapshot.trouble else snapshot.alarms
        self._acknowledged &= set(map(_name, alarms))
        ring = snapshot.beat.state == "running" and self._any_new(alarms)
        self._known = alarms
        self._was_running |= snapshot.beat.state == "running"
        ended = (
            self._mode == "demo" and snapshot.beat.state == "stopped" and snapshot.beat.beat_ms is not None
        )
        if outage := "" if ended else self._outage(snapshot):
            due = self._rang_ms is None or (
                self._was_running and snapshot.now_ms - self._rang_ms >= _RING_AGAIN_MS
            )
            if due and not self._silenced:
                ring, self._rang_ms = True, snapshot.now_ms
        else:
            self._silenced, self._rang_ms = False, None
        waiting = [alarm for alarm in reversed(alarms) if _name(alarm) not in self._acknowledged]
        waiting.sort(key=lambda alarm: (alarm.over, alarm.severity != ALARM))
        return Alert(waiting, outage, self._silenced, ended, ring)

    def _any_new(self, alarms: Sequence[Alarm]) -> bool:
        known = {(_name(alarm), alarm.severity) for alarm in self._known}
        return any(
            not any(same_fault(alarm, old) and old.severity in (alarm.severity, ALARM) for old in self._known)
            for alarm in alarms
            if (_name(alarm), alarm.severity) not in known
        )

    def _outage(self, snapshot: Snapshot) -> str:
        beat = snapshot.beat
        if beat.beat_ms is None:  # there is no log, or none that a recorder has written in yet
            return snapshot.trouble if self._was_running else ""
        since = f"{moment(beat.beat_ms, seconds=True)} UTC"
        remedy = "R starts it again." if self._mode == "run" else "`fieldqc run` starts it."
        if beat.state == "dead":
            return f"The recorder has not answered since {since}. {remedy}"
        if beat.state == "stalled":
            return f"The recorder has written nothing since {since}. Check the free disk; do not stop it."
        if beat.state == "stopped":
            return f"The recorder was stopped at {since}. {remedy}"
        return ""
