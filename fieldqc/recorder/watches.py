"""What only the wall clock shows: a silent feed, a filling disk, a stepped clock, a held log."""

import shutil
import sqlite3
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import median

from fieldqc.formats.feeds import gives
from fieldqc.formats.readings import (
    GearReading,
    ShotEvent,
)
from fieldqc.log.journal import History
from fieldqc.log.writer import Writer
from fieldqc.rules.checks import ALARM, WARNING
from fieldqc.settings.core import Feed
from fieldqc.settings.limits import Limits
from fieldqc.times import clock, duration, now_ms

LEAST_FREE_BYTES = 500 << 20
_LONGEST_QUERY_S = 35  # of our own: an export's copy of a month's log
_NOTICED_WAL_BYTES, _MOST_WAL_BYTES = 4 << 20, 2 << 30


@dataclass
class _Heard:
    arrivals: int
    at: float
    wall_ms: int | None = None
    deaf_at: float = float("-inf")  # when we last could not have heard it
    gaps: deque[float] = field(default_factory=lambda: deque(maxlen=9))


class SilenceWatch:
    def __init__(self, history: History) -> None:
        self.silent: set[str] = set()
        self._history = history
        self._feeds: dict[str, _Heard] = {}

    @property
    def heard_ms(self) -> dict[str, int | None]:
        return {name: heard.wall_ms for name, heard in self._feeds.items()}

    def look(self, feed: Feed, arrivals: int, limits: Limits, now_s: float, listening: bool = True) -> None:
        """Just after the feed was read to its end. `arrivals` differs whenever it has brought something.

        Unless `listening`, the fault is on this side and has its own alarm, so the instrument is not blamed.
        """
        heard = self._feeds.setdefault(feed.name, _Heard(arrivals, now_s))
        quiet_s = now_s - heard.at
        if not listening:
            heard.deaf_at = now_s
        if arrivals and arrivals != heard.arrivals:
            if heard.wall_ms is not None:
                heard.gaps.append(quiet_s)
            heard.at, heard.wall_ms = now_s, now_ms()
            self.silent.discard(feed.name)
            self._history.end("silent", feed.name, f"Feed {feed.name} is back.")
        elif not gives(feed, ShotEvent, GearReading):  # those are silent between lines
            # Until a feed has shown its pace, allow for one that speaks once a minute.
            patience_s = max(limits.silence_s, 5 * median(heard.gaps) if heard.gaps else 3 * limits.silence_s)
            if quiet_s > patience_s:
                self.silent.add(feed.name)
            if now_s - max(heard.at, heard.deaf_at) > patience_s:
                # It gives no length: the outage has one, which its finding takes from the data's stamps.
                since = clock(heard.wall_ms or now_ms() - round(1000 * quiet_s))
                message = f"Feed {feed.name} went silent at {since}. Check the instrument."
                self._history.begin("silent", feed.name, ALARM, message)
        heard.arrivals = arrivals


class DiskWatch:
    def __init__(self, history: History) -> None:
        self._history = history
        self._samples: deque[tuple[float, int]] = deque(maxlen=60)  # one a minute

    def look(self, limits: Limits, now_s: float) -> None:
        if not self._samples or now_s - self._samples[-1][0] >= 60:
            with suppress(OSError):
                self.judge(shutil.disk_usage(self._history.folder.path).free, limits, now_s)

    def judge(self, free_bytes: int, limits: Limits, now_s: float) -> None:
        self._samples.append((now_s, free_bytes))
        samples = list(self._samples)
        # The median rate, so that copying one large file is not taken for the pace of the survey.
        rates = [(a[1] - b[1]) / (b[0] - a[0]) for a, b in zip(samples, samples[3:], strict=False)]
        rate = median(rates) if len(rates) >= 7 else 0.0
        hours = free_bytes / rate / 3600 if rate > 0 else float("inf")
        free = f"{free_bytes / 1e9:.1f} GB of disk is free"
        if hours < limits.disk_hours or free_bytes < LEAST_FREE_BYTES:
            pace = f", which will last {hours:.1f} h at the present rate" if hours < limits.disk_hours else ""
            self._history.begin("disk", "", WARNING, f"{free}{pace}. Free some space.")
        elif hours > 1.5 * limits.disk_hours and free_bytes > 2 * LEAST_FREE_BYTES:
            self._history.end("disk", "", f"{free}, which is enough again.")


class ClockWatch:
    def __init__(self, history: History) -> None:
        self._history = history
        self._offset_s: float | None = None

    def look(self, wall_s: float, now_s: float) -> None:
        step_s = 0 if self._offset_s is None else wall_s - now_s - self._offset_s
        self._offset_s = wall_s - now_s
        if abs(step_s) > 2:
            way = "forward" if step_s > 0 else "back"
            message = (
                f"This computer's clock stepped {way} {duration(1000 * abs(step_s))}, and the stamps on its "
                "ports' lines with it. Set the time service to correct the clock gradually."
            )
            self._history.add("clock_step", message, WARNING)


class ReaderWatch:
    """While any program leaves a query open, SQLite can reuse none of the WAL, which grows at each commit."""

    def __init__(self, history: History) -> None:
        self.rest_s = 0.0  # between rounds: fewer commits are fewer pages
        self.must_wait = False
        self._history = history
        self._folded: int | None = None
        self._looked_at = self._stuck_at = float("-inf")

    def look(self, log: Writer, now_s: float) -> None:
        if now_s - self._looked_at >= 5:
            self._looked_at = now_s
            with suppress(OSError, sqlite3.OperationalError):
                self.judge(*log.checkpoint(), shutil.disk_usage(self._history.folder.path).free, now_s)

    def judge(self, folded_bytes: int, left_bytes: int, free_bytes: int, now_s: float) -> None:
        if not left_bytes or folded_bytes != self._folded:
            self._folded, self._stuck_at = folded_bytes, now_s
        held = now_s - self._stuck_at >= _LONGEST_QUERY_S and left_bytes > _NOTICED_WAL_BYTES
        self.rest_s = 5 if held and left_bytes > _MOST_WAL_BYTES / 8 else 0
        self.must_wait = held and left_bytes > min(_MOST_WAL_BYTES, free_bytes / 4)
        cause = "Another program, such as a database browser, has left a query open on survey.db"
        if self.must_wait:
            message = f"{cause}. QC is paused to save the disk; logging goes on. Close that program."
            self._history.begin("qc_paused", "", ALARM, message)
        else:
            self._history.end("qc_paused", "", "QC goes on, and is catching up.")
        if held:
            message = f"{cause}, so survey.db-wal keeps growing ({left_bytes / 1e6:.0f} MB). Close it."
            self._history.begin("log_held", "", WARNING, message)
        else:
            self._history.end("log_held", "", "No program holds survey.db any more.")
