"""Locks and requests to stop, between the processes of one survey."""

import sqlite3
from contextlib import suppress

from fieldqc.folder import Folder

RECORDER, SPOOL = "recorder", "spool"


class Lock:
    """SQLite's own file lock: the same on every system, and let go however its process ends."""

    def __init__(self, folder: Folder, name: str) -> None:
        self._folder = folder
        self._file, self._request = folder.run / f"{name}.lock", folder.run / f"{name}.stop"
        self._connection: sqlite3.Connection | None = None

    def acquire(self, wait_s: float = 1.0) -> bool:
        self._folder.run.mkdir(exist_ok=True)
        self._connection = self._locked(wait_s)
        if self._connection:
            self._request.unlink(missing_ok=True)
        return self._connection is not None

    def release(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def is_held(self) -> bool:
        if not self._file.exists():
            return False
        with suppress(sqlite3.OperationalError):  # a folder that cannot be written has no recorder
            # The wait outlasts another process's look at the lock.
            if (connection := self._locked(0.05)) is None:
                return True
            connection.close()
        return False

    def request_stop(self) -> None:
        if self.is_held():
            self._request.touch()

    def stop_requested(self) -> bool:
        return self._request.exists()

    def _locked(self, wait_s: float) -> sqlite3.Connection | None:
        connection = sqlite3.connect(
            self._file, timeout=wait_s, isolation_level=None, check_same_thread=False
        )
        try:
            connection.execute("pragma journal_mode = off")  # so that a full disk can still be locked
            connection.execute("begin exclusive")
        except sqlite3.OperationalError as error:
            connection.close()
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise
            return None
        return connection
