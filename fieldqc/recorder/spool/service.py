"""One thread a port, and one that writes."""

import threading
import time

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import History
from fieldqc.recorder.locks import SPOOL, Lock
from fieldqc.recorder.spool.daily import DailyFile
from fieldqc.recorder.spool.ports import LineCutter, describe, opened
from fieldqc.rules.checks import ALARM
from fieldqc.settings.core import Feed
from fieldqc.survey import load_survey
from fieldqc.times import now_ms

_RETRY_S = 1.0
_WRITE_S = 0.05


class Port:
    """Reads one feed until stopped, and opens its port again whenever that fails."""

    def __init__(self, feed: Feed, file: DailyFile, history: History) -> None:
        self._feed, self._file, self._history = feed, file, history
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.set()
        self._thread.join(5)

    def _run(self) -> None:
        feed = self._feed
        named = f"Feed {feed.name}: {describe(feed)}"
        while not self._stop.is_set():
            cutter = LineCutter(datagrams=feed.udp is not None)
            try:
                with opened(feed) as read:
                    # After the request to stop, what is waiting in the port is still taken, but not for ever.
                    last_at = None
                    while (data := read()) or not self._stop.is_set():
                        self._file.add(now_ms(), cutter.cut(data))
                        if data:
                            self._history.end("port", feed.name, f"{named} is giving data again.")
                        if self._stop.is_set() and time.monotonic() > (
                            last_at := last_at or time.monotonic() + 0.5
                        ):
                            break
            except (OSError, ValueError) as error:
                cause = getattr(error, "strerror", None) or error
                remedy = "Check the cable, the instrument and the address; it is tried again every second."
                self._history.begin("port", feed.name, ALARM, f"{named} cannot be read ({cause}). {remedy}")
            self._file.add(now_ms(), cutter.remainder())
            self._stop.wait(_RETRY_S)


def spool(folder: Folder, stop: threading.Event) -> None:
    """Follows the survey file as it is corrected. Ends on request, or when the survey has gone."""
    lock, history = Lock(folder, SPOOL), History(folder)
    if not lock.acquire():
        return
    files: dict[str, DailyFile] = {}
    ports: dict[tuple[str, str, int], Port] = {}
    seen = None
    try:
        while not stop.is_set() and not lock.stop_requested() and folder.run.exists():
            if (saved := folder.saved_at()) != seen:
                seen = saved
                _follow(folder, ports, files, history)
            _write(files, history)
            time.sleep(_WRITE_S)
    finally:
        for port in ports.values():
            port.close()
        if folder.run.exists():
            _write(files, history)
        lock.release()


def _follow(
    folder: Folder, ports: dict[tuple[str, str, int], Port], files: dict[str, DailyFile], history: History
) -> None:
    try:
        feeds = load_survey(folder.survey_file).feed
    except InputError:
        return  # the recorder says so; the ports stay as they were
    wanted = {(feed.name, describe(feed), feed.baud): feed for feed in feeds if feed.file is None}
    for key in ports.keys() - wanted.keys():
        ports.pop(key).close()
    for key in wanted.keys() - ports.keys():
        feed = wanted[key]
        ports[key] = Port(feed, files.setdefault(feed.name, DailyFile(folder.spool(feed.name))), history)


def _write(files: dict[str, DailyFile], history: History) -> None:
    for name, file in files.items():
        file.flush()
        if file.fault:
            cause = f"Feed {name} cannot be written ({file.fault.strerror})"
            history.begin("spool", name, ALARM, f"{cause}, and is held in memory. Free some disk.")
        else:
            lost = f"{file.lost_lines} lines were lost" if file.lost_lines else "nothing was lost"
            history.end("spool", name, f"Feed {name} is being written again; {lost}.")
    history.flush()
