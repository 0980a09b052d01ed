"""The recorder: ingest, then compute. `process` does it once, and `run` again and again."""

import logging
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import History, decode_entry, decode_happening
from fieldqc.log.reader import damaged, is_damage
from fieldqc.log.writer import Writer
from fieldqc.recorder.engine import Engine
from fieldqc.recorder.feed_ingest import FeedIngest, forget_changed_feeds
from fieldqc.recorder.journal_ingest import JournalIngest
from fieldqc.recorder.locks import RECORDER, SPOOL, Lock
from fieldqc.recorder.shot_ingest import SETTLE_S, ShotIngest
from fieldqc.recorder.spool.signs import tell_lost
from fieldqc.recorder.stages import plan
from fieldqc.rules.checks import ALARM, WARNING
from fieldqc.sharing import open_to_append
from fieldqc.survey import Survey
from fieldqc.times import iso, now_ms

Interrupted = Callable[[], bool]

logger = logging.getLogger(__name__)


class Recorder:
    """Holds nothing that the log does not: after any error, make another."""

    def __init__(
        self,
        log: Writer,
        survey: Survey,
        history: History,
        settle_s: float = SETTLE_S,
        entries_only: bool = False,
    ) -> None:
        """`settle_s` is how long to wait for the rest of a record that a shot file ends in."""
        folder = survey.folder
        self._history = history
        self.engine = Engine(log, survey, plan(survey))
        self.feeds: list[FeedIngest] = []
        self._polls: dict[str, Callable[[], bool]] = {}
        if not entries_only:
            forget_changed_feeds(log, survey)
            self.feeds = [FeedIngest(log, folder, feed) for feed in survey.feed]
            self._polls = {f"feed {feed.feed.name}": feed.poll for feed in self.feeds}
            self._polls["the shot files"] = ShotIngest(log, survey, settle_s).poll
        for file, decode in (folder.operator_log, decode_entry), (folder.history_log, decode_happening):
            self._polls[file.name] = JournalIngest(log, file, decode).poll
        self.crippled = False  # some input is not being read
        with log.transaction():
            log.set_fact("settings", survey.stored())

    def ingest(self, interrupted: Interrupted = lambda: False) -> bool:
        """Read all that is new (True), unless interrupted: a feed left behind would look like a gap."""
        for name in list(self._polls):
            while self._poll(name):
                if interrupted():
                    return False
        return True

    def _poll(self, name: str) -> bool:
        try:
            more = self._polls[name]()
        except sqlite3.DatabaseError:
            raise
        except Exception as error:
            # What it remembers may now be ahead of the log, so it is not asked again; the others go on.
            logger.exception("Reading %s failed", name)
            del self._polls[name]
            self.crippled = True
            message = f"Reading {name} failed ({type(error).__name__}: {error}). It will be tried again."
            self._history.begin("ingest", name, ALARM, message)
            return False
        self._history.end("ingest", name, f"Reading {name} works again.")
        return more

    def is_reading(self, feed: FeedIngest) -> bool:
        return feed.poll in self._polls.values() and not feed.hindered

    def catch_up(self, interrupted: Interrupted = lambda: False) -> bool:
        return self.ingest(interrupted) and self.engine.drain(interrupted)


class _Tracebacks(logging.Handler):
    """Opens `errors.log` each time, since its folder may be removed or renamed."""

    def __init__(self, lock: Lock) -> None:
        super().__init__()
        self._survey_lock = lock

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(OSError), open_to_append(self._survey_lock.folder.errors_log) as file:
            file.write(f"{self.format(record)}\n".encode(errors="replace"))


@contextmanager
def recorder_lock(folder: Folder) -> Iterator[Lock]:
    lock = Lock(folder, RECORDER)
    try:
        acquired = lock.acquire()
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(
            f"{folder.path}: cannot be written ({error}). Copy the survey somewhere that can."
        ) from None
    if not acquired:
        raise InputError(
            f"{folder.survey_file}: a recorder is running on this survey already. Watch it with "
            "`fieldqc view`, or end it with `fieldqc stop`."
        )
    if not Lock(folder, SPOOL).is_held():
        tell_lost(folder, History(folder))
    tracebacks = _Tracebacks(lock)
    tracebacks.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    loggers = logging.getLogger("fieldqc"), logging.getLogger("py.warnings")
    for each in loggers:
        each.addHandler(tracebacks)
    try:
        yield lock
    finally:
        for each in loggers:
            each.removeHandler(tracebacks)
        tracebacks.close()
        lock.release()


@contextmanager
def explained(folder: Folder) -> Iterator[None]:
    """SQLite's errors as messages for a person."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        if is_damage(error):
            raise damaged(folder.log, error) from None
        if isinstance(error, sqlite3.OperationalError) and is_storage_fault(error):
            raise InputError(
                f"{folder.log}: cannot be written ({error}). Free some disk space, close whatever else "
                "writes to it, and start again; nothing is lost."
            ) from None
        raise


def is_storage_fault(error: sqlite3.OperationalError) -> bool:
    faults = "FULL", "IOERR", "BUSY", "CANTOPEN", "READONLY"
    return error.sqlite_errorname.split("_")[1] in faults


def note_unasked_end(log: Writer, history: History) -> None:
    before = log.fact("recorder")
    if before and before["state"] == "running":
        message = (
            f"The recorder ended at {iso(before['beat_ms'])} without being stopped. It goes on from there."
        )
        history.add("restart", message, WARNING)


def beat(log: Writer, state: str, **more: object) -> None:
    """Tell the readers what the recorder is doing: `running`, `processing`, `stopped` or `processed`."""
    with log.transaction():
        log.set_fact(
            "recorder", {"state": state, "beat_ms": now_ms(), "waiting": log.marked_stages(), **more}
        )
