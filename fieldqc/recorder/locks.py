"""Locks and requests to stop, between the processes of one survey."""

import os
import sqlite3
import sys
import time
from contextlib import suppress
from pathlib import Path

from fieldqc.folder import Folder

RECORDER, SPOOL = "recorder", "spool"

_GRACE_S = 0.25  # in which to see whether the whole survey is being removed, and not only its locks


class Lock:
    """SQLite's own file lock: the same on every system, and let go however its process ends."""

    def __init__(self, folder: Folder, name: str) -> None:
        self.folder = folder  # follows a rename, through `keep`
        self._name = name
        self._connection: sqlite3.Connection | None = None
        self._identity: tuple[int, int] | None = None
        self._handle: int | None = None  # on the survey's folder

    @property
    def _file(self) -> Path:
        return self.folder.run / f"{self._name}.lock"

    @property
    def _request(self) -> Path:
        return self.folder.run / f"{self._name}.stop"

    def acquire(self, wait_s: float = 1.0) -> bool:
        self.folder.run.mkdir(exist_ok=True)
        if (connection := self._locked(wait_s)) is None:
            return False
        self.release()
        self._connection, self._identity = connection, _identity(self._file)
        if sys.platform == "linux":  # Windows does not rename a folder in which a file is open
            self._handle = os.open(self.folder.path, os.O_PATH)
        self.withdraw_stop()
        return True

    def release(self) -> None:
        if self._connection:
            self._connection.close()
        if self._handle is not None:
            os.close(self._handle)
        self._connection = self._handle = None

    def is_astray(self) -> bool:
        """Whether the file that is locked is no longer where others look for it."""
        return _identity(self._file) != self._identity

    def keep(self) -> bool:
        """Follow a renamed survey folder, and lock again if the run folder was removed.

        False if the survey itself has gone, or another process has the lock now.
        """
        if not self.is_astray():
            return True
        self._follow_folder()
        if not self.is_astray():
            return True
        time.sleep(_GRACE_S)
        try:
            self.folder.survey_file.stat()
            return self.acquire()
        except FileNotFoundError:
            return False
        except (OSError, sqlite3.OperationalError):
            return True  # a failing disk is no reason to stop listening

    def _follow_folder(self) -> None:
        with suppress(OSError):
            if self._handle is not None:
                now = Path(f"/proc/self/fd/{self._handle}").readlink()
                if now.is_dir() and _identity(now) != _identity(self.folder.path):
                    self.folder = Folder(now / self.folder.survey_file.name)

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

    def withdraw_stop(self) -> None:
        with suppress(OSError):
            self._request.unlink()

    def stop_requested(self) -> bool:
        return _identity(self._request) is not None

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


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino
