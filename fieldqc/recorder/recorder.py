"""The recorder: ingest, then compute. `process` does it once, and `run` again and again."""

import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import decode_entry, decode_happening
from fieldqc.log.reader import damaged, is_damage
from fieldqc.log.writer import Writer, open_writer
from fieldqc.recorder.engine import Engine
from fieldqc.recorder.feed_ingest import FeedIngest, forget_changed_feeds
from fieldqc.recorder.journal_ingest import JournalIngest
from fieldqc.recorder.locks import RECORDER, Lock
from fieldqc.recorder.shot_ingest import SETTLE_S, ShotIngest
from fieldqc.recorder.stages import plan
from fieldqc.survey import Survey
from fieldqc.times import now_ms

Interrupted = Callable[[], bool]


class Recorder:
    """Holds nothing that the log does not: after any error, make another."""

    def __init__(self, log: Writer, survey: Survey, settle_s: float = SETTLE_S) -> None:
        """`settle_s` is how long to wait for the rest of a record that a shot file ends in."""
        folder = survey.folder
        self.log, self.survey = log, survey
        self.engine = Engine(log, survey, plan(survey))
        forget_changed_feeds(log, survey)
        self.feeds = [FeedIngest(log, folder, feed) for feed in survey.feed]
        self._polls = [
            *(feed.poll for feed in self.feeds),
            ShotIngest(log, survey, settle_s).poll,
            JournalIngest(log, folder.operator_log, decode_entry).poll,
            JournalIngest(log, folder.history_log, decode_happening).poll,
        ]
        with log.transaction():
            log.set_fact("settings", [[None, _dump(survey)], *([t, _dump(s)] for t, s in survey.changes)])

    def ingest(self, interrupted: Interrupted = lambda: False) -> bool:
        """Read all that is new (True), unless interrupted: a feed left behind would look like a gap."""
        for poll in self._polls:
            while poll():
                if interrupted():
                    return False
        return True

    def catch_up(self, interrupted: Interrupted = lambda: False) -> bool:
        return self.ingest(interrupted) and self.engine.drain(interrupted)


def _dump(survey: Survey) -> object:
    return survey.model_dump(mode="json")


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
    try:
        yield lock
    finally:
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
                f"{folder.log}: cannot be written ({error}). Free some disk, close whatever else "
                "writes to it, and start again; nothing is lost."
            ) from None
        raise


def is_storage_fault(error: sqlite3.OperationalError) -> bool:
    faults = "FULL", "IOERR", "BUSY", "CANTOPEN", "READONLY"
    return error.sqlite_errorname.split("_")[1] in faults


def beat(log: Writer, state: str, **more: object) -> None:
    """Tell the readers what the recorder is doing: `running`, `processing`, `stopped` or `processed`."""
    with log.transaction():
        log.set_fact(
            "recorder", {"state": state, "beat_ms": now_ms(), "waiting": log.marked_stages(), **more}
        )


def process(
    survey: Survey,
    interrupted: Interrupted = lambda: False,
    progress: Callable[[dict[str, int]], None] | None = None,
) -> dict[str, float]:
    """Read all the input there is, and compute every result. Returns the seconds spent in each stage."""
    with recorder_lock(survey.folder) as lock:
        return process_locked(survey, lambda: interrupted() or lock.stop_requested(), progress)


def process_locked(
    survey: Survey, interrupted: Interrupted, progress: Callable[[dict[str, int]], None] | None
) -> dict[str, float]:
    with explained(survey.folder), open_writer(survey.folder.log) as log:
        recorder = Recorder(log, survey, settle_s=0)
        next_beat, stopped = 0.0, False

        def attend() -> bool:
            nonlocal next_beat, stopped
            if time.monotonic() >= next_beat:
                next_beat, stopped = time.monotonic() + 0.5, interrupted()
                beat(log, "processing")
                if progress:
                    progress(log.marked_stages())
            return stopped

        beat(log, "processed" if recorder.catch_up(attend) else "stopped")
        return dict(recorder.engine.seconds)
