"""What only the wall clock shows: a silent feed, a filling disk, a stepped clock, a dead spool."""

import shutil
import subprocess
import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from statistics import median

from fieldqc.folder import Folder
from fieldqc.formats.feeds import gives
from fieldqc.formats.readings import (
    GearReading,
    ShotEvent,
)
from fieldqc.log.journal import History
from fieldqc.recorder.locks import SPOOL, Lock
from fieldqc.recorder.processes import start_module, stop_process
from fieldqc.rules.checks import ALARM, WARNING
from fieldqc.settings.core import Feed
from fieldqc.settings.limits import Limits
from fieldqc.times import duration, now_ms

_LEAST_FREE_BYTES = 500 << 20


@dataclass
class _Heard:
    arrivals: int
    at: float
    wall_ms: int | None = None
    gaps: deque[float] = field(default_factory=lambda: deque(maxlen=9))


class SilenceWatch:
    def __init__(self, history: History) -> None:
        self.silent: set[str] = set()
        self._history = history
        self._feeds: dict[str, _Heard] = {}

    @property
    def heard_ms(self) -> dict[str, int | None]:
        return {name: heard.wall_ms for name, heard in self._feeds.items()}

    def look(self, feed: Feed, arrivals: int, limits: Limits, now_s: float) -> None:
        """`arrivals` differs whenever the feed has brought something."""
        heard = self._feeds.setdefault(feed.name, _Heard(arrivals, now_s))
        quiet_s = now_s - heard.at
        if arrivals and arrivals != heard.arrivals:
            if heard.wall_ms is not None:
                heard.gaps.append(quiet_s)
            heard.at, heard.wall_ms = now_s, now_ms()
            self.silent.discard(feed.name)
            self._history.end(
                "silent", feed.name, f"Feed {feed.name} is back after {duration(1000 * quiet_s)}."
            )
        elif not gives(feed, ShotEvent, GearReading):  # those are silent between lines
            # Until a feed has shown its pace, allow for one that speaks once a minute.
            patience_s = max(limits.silence_s, 5 * median(heard.gaps) if heard.gaps else 3 * limits.silence_s)
            if quiet_s > patience_s:
                self.silent.add(feed.name)
                message = (
                    f"Feed {feed.name} has been silent for {duration(1000 * quiet_s)}. Check the instrument."
                )
                self._history.begin("silent", feed.name, ALARM, message)
        heard.arrivals = arrivals


class DiskWatch:
    def __init__(self, folder: Folder, history: History) -> None:
        self._folder, self._history = folder, history
        self._samples: deque[tuple[float, int]] = deque(maxlen=60)  # one a minute

    def look(self, limits: Limits, now_s: float) -> None:
        if not self._samples or now_s - self._samples[-1][0] >= 60:
            with suppress(OSError):
                self.judge(shutil.disk_usage(self._folder.path).free, limits, now_s)

    def judge(self, free_bytes: int, limits: Limits, now_s: float) -> None:
        self._samples.append((now_s, free_bytes))
        samples = list(self._samples)
        # The median rate, so that copying one large file is not taken for the pace of the survey.
        rates = [(a[1] - b[1]) / (b[0] - a[0]) for a, b in zip(samples, samples[3:], strict=False)]
        rate = median(rates) if len(rates) >= 7 else 0.0
        hours = free_bytes / rate / 3600 if rate > 0 else float("inf")
        free = f"{free_bytes / 1e9:.1f} GB of disk is free"
        if hours < limits.disk_hours or free_bytes < _LEAST_FREE_BYTES:
            pace = f", which will last {hours:.1f} h at the present rate" if hours < limits.disk_hours else ""
            self._history.begin("disk", "", WARNING, f"{free}{pace}. Free some.")
        elif hours > 1.5 * limits.disk_hours and free_bytes > 2 * _LEAST_FREE_BYTES:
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
                "ports' lines with it. Have the clock slewed, and not stepped, while recording."
            )
            self._history.add("clock_step", message, WARNING)


class SpoolKeeper:
    """Starts the spool, and starts it again if it dies. One left by a recorder that crashed is kept."""

    def __init__(self, folder: Folder, history: History) -> None:
        self._folder, self._history = folder, history
        self._child: subprocess.Popen[bytes] | None = None
        self._started_at = float("-inf")

    def keep(self) -> None:
        if (self._child and self._child.poll() is None) or time.monotonic() - self._started_at < 1:
            return
        self._started_at = time.monotonic()
        if self._child and self._child.returncode:
            message = "The spool ended without being asked to, so the ports went unread. It is started again."
            self._history.begin("spool", "", ALARM, message)
        self._child = None
        if not Lock(self._folder, SPOOL).is_held():
            with suppress(OSError):
                self._child = start_module(
                    self._folder, "fieldqc.recorder.spool", str(self._folder.survey_file)
                )

    def look(self) -> None:
        self.keep()
        if self._child and time.monotonic() - self._started_at > 5:
            self._history.end("spool", "", "The spool is reading the ports again.")

    def stop(self) -> None:
        deadline = time.monotonic() + 10
        while self._child and self._child.poll() is None and time.monotonic() < deadline:
            stop_process(self._folder, SPOOL)  # again, if it had not yet taken its lock
            time.sleep(0.05)
        stop_process(self._folder, SPOOL)
