"""Reading a log of an older format without changing it: a hand-over may be sealed, or on read-only media."""

import sqlite3
import threading
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory, gettempdir, mkdtemp

from fieldqc.errors import InputError
from fieldqc.log.schema import migrate

_lock = threading.Lock()
_copies: dict[Path, tuple[list[tuple[int, int]], Path]] = {}  # each log's state when copied, and its copy


@cache
def _scratch() -> TemporaryDirectory[str]:
    """Removed when the program ends."""
    return TemporaryDirectory(prefix="fieldqc-", ignore_cleanup_errors=True)


def upgraded_copy(connection: sqlite3.Connection, path: Path) -> Path:
    """Screens open the log for every drawing, so one copy serves until the log changes."""
    files = (path, path.with_name(path.name + "-wal"))
    state = [(file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.exists()]
    state = [(size, saved_ns) for size, saved_ns in state if size]  # a reader leaves an empty WAL
    with _lock:
        was, copy = _copies.get(path, (None, None))
        if copy is None or was != state:
            if copy:
                with suppress(OSError):  # Windows keeps a file that a screen has open
                    copy.unlink()
            copy = _copied(connection, path)
            _copies[path] = state, copy
        return copy


def _copied(connection: sqlite3.Connection, path: Path) -> Path:
    try:
        copy = Path(mkdtemp(dir=_scratch().name), path.name)
        connection.execute("vacuum into ?", (str(copy),))
        with closing(sqlite3.connect(copy, isolation_level=None)) as upgraded:
            upgraded.execute("pragma synchronous = off")
            migrate(upgraded)
    except (OSError, sqlite3.OperationalError) as error:
        raise InputError(
            f"{path}: an older format, which is read through a copy in {gettempdir()}, and the copy could "
            f"not be made ({error}). Free some space there, or run `fieldqc process` to upgrade it."
        ) from None
    return copy
