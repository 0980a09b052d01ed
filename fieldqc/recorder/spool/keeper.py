"""The recorder's hold on its spool."""

import subprocess
import time
from contextlib import suppress

from fieldqc.log.journal import History
from fieldqc.recorder.locks import SPOOL, Lock
from fieldqc.recorder.processes import start_module, stop_spool
from fieldqc.recorder.spool.signs import ALIVE, Signs, held_lines, logging_sign
from fieldqc.rules.checks import ALARM

_LOGGING_S = 3  # signs are shown twice a second
_FROZEN_S = 30  # longer than any start, or any sync of a slow disk


class SpoolKeeper:
    """Starts the spool, and starts it again if it dies. One left by a recorder that crashed is kept."""

    def __init__(self, history: History) -> None:
        self._history = history
        self._child: subprocess.Popen[bytes] | None = None
        self._started_at = float("-inf")
        self._signs = Signs()

    def keep(self) -> None:
        if (self._child and self._child.poll() is None) or time.monotonic() - self._started_at < 1:
            return
        folder = self._history.folder
        if self._child and self._child.returncode:
            message = "The spool ended without being asked to, so the ports went unread. It is started again."
            self._history.begin("spool", "", ALARM, message)
        self._child = None
        if (lock := Lock(folder, SPOOL)).is_held():
            lock.withdraw_stop()  # it may be holding lines from before a stop
        else:
            self._signs.age_s(folder, ALIVE)  # so that the last spool's sign is not taken for this one's
            self._started_at = time.monotonic()
            with suppress(OSError):
                self._child = start_module(folder, "fieldqc.recorder.spool", str(folder.survey_file))

    def look(self) -> None:
        self.keep()
        age_s = self._signs.age_s(self._history.folder, ALIVE)
        if age_s > _FROZEN_S:
            message = (
                "The spool does not answer, so the ports are not being logged. End its process, "
                "fieldqc.recorder.spool; another is then started."
            )
            self._history.begin("spool", "", ALARM, message)
        elif age_s < min(1, time.monotonic() - self._started_at - 0.1):  # a sign since it was started
            self._history.end("spool", "", "The spool is reading the ports again.")

    def is_logging(self, feed: str) -> bool:
        return self._signs.age_s(self._history.folder, logging_sign(feed)) < _LOGGING_S

    def stop(self) -> None:
        folder, deadline = self._history.folder, time.monotonic() + 10
        while self._child and self._child.poll() is None and time.monotonic() < deadline:
            if not stop_spool(folder) and held_lines(folder):  # again, if it had not yet taken its lock
                return
            time.sleep(0.05)
        stop_spool(folder)
