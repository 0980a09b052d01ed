"""One thread a port, and one that writes."""

import errno
import threading
import time

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import History
from fieldqc.recorder.last_good import settings_to_record_with
from fieldqc.recorder.locks import SPOOL, Lock
from fieldqc.recorder.spool import signs
from fieldqc.recorder.spool.daily import DailyFile
from fieldqc.recorder.spool.ports import LineCutter, Source, describe, opened, why_not
from fieldqc.recorder.spool.udp import IN_USE
from fieldqc.rules.checks import ALARM, WARNING
from fieldqc.settings.core import Feed
from fieldqc.times import duration, iso, now_ms

_RETRY_S = 1.0
_WRITE_S = 0.05
_SIGN_S = 0.5
_STALL_S = 2.0  # between two reads; a busy computer takes far less, and a fix is 5 m out by then
_BLOCKED_S = 0.02  # a read that takes this long found the queue empty
_CALM_S = 60  # with no datagram dropped, before that fault is called over


class Port:
    """Reads one feed until stopped, and opens its port again whenever that fails."""

    def __init__(self, feed: Feed, file: DailyFile, history: History) -> None:
        self.feed, self.is_open = feed, False
        self._file, self._history = file, history
        self._named = f"Feed {feed.name}: {describe(feed)}"
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        self._thread.join(5)

    def _run(self) -> None:
        while not self._stop.is_set():
            cutter = LineCutter(datagrams=self.feed.udp is not None)
            try:
                with opened(self.feed) as source:
                    self._read(source, cutter)
            except Exception as error:  # a driver's own kinds too: a thread that ended would be silent
                remedy = "It is tried again every second."
                if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EBUSY):
                    remedy = f"Check the cable, the instrument and the address. {remedy}"
                message = f"{self._named} cannot be read ({why_not(error)}). {remedy}"
                self._history.begin("port", self.feed.name, ALARM, message)
            self.is_open = False
            self._file.add(now_ms(), cutter.remainder())
            self._stop.wait(_RETRY_S)

    def _read(self, source: Source, cutter: LineCutter) -> None:
        name, losses = self.feed.name, _Losses(self.feed.name, self._history)
        read_at, last_at, waited_s, told = time.monotonic(), None, 0.0, False
        while True:
            asked_at = time.monotonic()
            data, arrived_ms = source.read()
            now_s = time.monotonic()
            if now_s - read_at > _STALL_S:
                waited_s, told = now_s - read_at, False
            elif not data or now_s - asked_at > _BLOCKED_S:
                waited_s = 0.0
            read_at, lines = now_s, cutter.cut(data)
            late = bool(lines and waited_s) and arrived_ms is None
            self._file.add(now_ms() if arrived_ms is None else arrived_ms, lines, waited_s if late else 0)
            if late and not told:
                told = True
                self._tell_late(waited_s)
            self.is_open = not source.left_out()
            if data:
                self._history.end("port", name, f"{self._named} is giving data again.")
            elif not self.is_open:
                message = f"{self._named} is in use, and no broadcast has come on it: {IN_USE}."
                self._history.begin("port", name, WARNING, message)
            losses.look(source, now_s)
            # After the request to stop, what is waiting in the port is still taken, but not for ever.
            if self._stop.is_set() and (not data or now_s > (last_at := last_at or now_s + 0.5)):
                losses.finish(source)
                return

    def _tell_late(self, waited_s: float) -> None:
        message = (
            f"{self._named} went unread for {duration(1000 * waited_s)}, so the lines stamped "
            f"{iso(now_ms())} came up to that much earlier. They are marked in the spool's file. "
            "Look for what stalled this computer."
        )
        self._history.add("late_lines", message, WARNING, self.feed.name)


class _Losses:
    """Tells of the datagrams that the system dropped: at once, and with the total when it is over."""

    def __init__(self, feed: str, history: History) -> None:
        self._feed, self._history = feed, history
        self._told = self._count = 0
        self._looked_at = self._grew_at = 0.0

    def look(self, source: Source, now_s: float) -> None:
        if now_s - self._looked_at < 1:
            return
        self._looked_at = now_s
        if (count := source.dropped()) > self._count:
            self._count, self._grew_at = count, now_s
            message = (
                f"Feed {self._feed}: this computer dropped {count - self._told} datagrams that were not read "
                "in time, and they are lost. Look for what stalls it, or have the instrument send less."
            )
            self._history.begin("dropped", self._feed, ALARM, message)
        elif now_s - self._grew_at > _CALM_S:
            self._close()

    def finish(self, source: Source) -> None:
        self.look(source, self._looked_at + 2)
        self._close()

    def _close(self) -> None:
        message = f"Feed {self._feed}: no more datagrams are dropped; {self._count - self._told} were in all."
        self._history.end("dropped", self._feed, message)
        self._told = self._count


def spool(folder: Folder, stop: threading.Event) -> None:
    """Follows the survey file as it is corrected. Ends when the survey has gone, or on request.

    While lines are held in memory, a request waits until they have been written.
    """
    lock = Lock(folder, SPOOL)
    if not lock.acquire():
        return
    service = _Service(folder)
    try:
        while lock.keep():
            service.turn(lock.folder)
            if (stop.is_set() or lock.stop_requested()) and not service.held:
                break
            time.sleep(_WRITE_S)
    finally:
        service.close()
        lock.release()


class _Service:
    def __init__(self, folder: Folder) -> None:
        self.held = 0  # lines that the disk would not take
        self._history = History(folder)
        self._files: dict[str, DailyFile] = {}
        self._ports: dict[tuple[str, str, int], Port] = {}
        self._saved: int | None = None
        self._has_settings = False
        self._signed_at = float("-inf")
        signs.tell_lost(folder, self._history)

    def turn(self, folder: Folder) -> None:
        self._history.folder = folder
        due = time.monotonic() - self._signed_at > _SIGN_S
        if (saved := folder.saved_at()) != self._saved or (due and not self._has_settings):
            self._saved = saved
            self._follow(folder)
        was_holding = bool(self.held)
        self._write(folder)
        if due or was_holding != bool(self.held):
            self._signed_at = time.monotonic()
            self._sign(folder)

    def close(self) -> None:
        for port in self._ports.values():
            port.close()
        self._write(self._history.folder)
        signs.show_held(self._history.folder, self.held)

    def _follow(self, folder: Folder) -> None:
        try:
            survey, mistake = settings_to_record_with(folder)
        except InputError as error:
            if not self._has_settings:
                message = f"No port is being read, because the survey file has a mistake. {error}"
                self._history.begin("spool", folder.survey_file.name, ALARM, message)
            return
        if mistake and self._has_settings:
            return  # the recorder says so; the ports stay as they were
        self._has_settings = True
        self._history.end("spool", folder.survey_file.name, "The spool has good settings again.")
        wanted = {(feed.name, describe(feed), feed.baud): feed for feed in survey.feed if feed.file is None}
        for key in self._ports.keys() - wanted.keys():
            self._ports.pop(key).close()
        for key, feed in wanted.items():
            if key not in self._ports:
                self._ports[key] = Port(feed, self._files.setdefault(feed.name, DailyFile()), self._history)

    def _write(self, folder: Folder) -> None:
        for name, file in self._files.items():
            file.flush(folder.spool(name))
            if file.fault:
                cause = f"Feed {name} cannot be written ({file.fault.strerror})"
                self._history.begin(
                    "spool", name, ALARM, f"{cause}, and is held in memory. Free some disk space."
                )
            else:
                count = file.take_lost()
                lost = f"{count} lines were lost" if count else "nothing was lost"
                self._history.end("spool", name, f"Feed {name} is being written again; {lost}.")
        self.held = sum(file.unwritten_lines for file in self._files.values() if file.fault)
        self._history.flush()

    def _sign(self, folder: Folder) -> None:
        signs.show_held(folder, self.held)
        if self._has_settings:
            signs.show(folder, signs.ALIVE)
        for port in self._ports.values():
            if port.is_open and not self._files[port.feed.name].fault:
                signs.show(folder, signs.logging_sign(port.feed.name))
