"""Reading the log. Every result is fetched whole, since an open cursor makes the WAL grow."""

import json
import sqlite3
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import starmap
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np

from fieldqc.errors import InputError
from fieldqc.log.schema import APPLICATION_ID, FORMAT_VERSION
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Columns, Row, Table
from fieldqc.log.upgraded import upgraded_copy

Result = TypeVar("Result")

# Unadapted, a numpy number is bound as a BLOB.
for _kind in (np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32, np.bool_, np.float32):
    sqlite3.register_adapter(_kind, lambda number: number.item())  # type: ignore[attr-defined]


def damaged(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path}: the log is damaged ({cause}). `fieldqc rebuild` makes a new one from the feeds and "
        "shot files, and keeps this one."
    )


def is_damage(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def connect(path: Path, mode: str) -> sqlite3.Connection:
    uri = path.resolve().as_uri()
    if not uri.startswith("file:///"):  # a Windows share, whose server SQLite will not take as a host
        uri = uri.replace("file://", "file:////", 1)
    uri += f"?{mode}"
    # One round of the stages uses several hundred statements; by default, only 128 stay compiled.
    return sqlite3.connect(
        uri, uri=True, timeout=10, isolation_level=None, check_same_thread=False, cached_statements=1024
    )


def format_version(connection: sqlite3.Connection, path: Path) -> int:
    """0 for an empty file. Refuses a file that is not a log, or that a later release wrote."""
    try:
        application, version, objects = connection.execute(
            "select application_id, user_version, (select count(*) from sqlite_master "
            "where tbl_name != '_sqlite_migrations') from pragma_application_id, pragma_user_version"
        ).fetchone()
    except sqlite3.DatabaseError as error:
        if is_damage(error):
            raise damaged(path, error) from None
        raise
    if objects and application != APPLICATION_ID:
        raise InputError(f"{path}: a database, but not a fieldqc log. Move it out of the survey's folder.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: written by a newer fieldqc (format {version}; this one knows up to {FORMAT_VERSION}). "
            "It has not been touched. Install the newer version."
        )
    return int(version)


class Log:
    """An open log. Threads may share one."""

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.path = path
        self._connection = connection
        self._lock = threading.RLock()
        self._noted: set[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def sql(self, statement: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        """For use inside `fieldqc.log`, which holds all the SQL."""
        with self._lock:
            return self._connection.execute(statement, parameters).fetchall()

    def query(
        self, make: Callable[..., Result], statement: str, parameters: Sequence[Any] = ()
    ) -> list[Result]:
        return list(starmap(make, self.sql(statement, parameters)))

    def select(self, statement: str, parameters: Sequence[Any] = ()) -> Columns:
        """As `sql`, but as arrays, under the names that the statement gives them."""
        with self._lock:
            cursor = self._connection.execute(statement, parameters)
            return Columns([name for name, *_ in cursor.description], cursor.fetchall())

    def rows(self, table: Table[Row], low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> list[Row]:
        """Those with `low <= key < high`, in order of key."""
        return self.query(table.row, select(table, table.fields), (low, high))

    def where(self, table: Table[Row], condition: str, *parameters: Any) -> list[Row]:
        """Rows found otherwise than by their key. As with `sql`, for use inside `fieldqc.log`."""
        return self.query(
            table.row, f"select {quoted(table.fields)} from {table.name} where {condition}", parameters
        )

    def columns(
        self, table: Table[Any], low: int = LOWEST_KEY, high: int = HIGHEST_KEY, fields: Sequence[str] = ()
    ) -> Columns:
        """The same rows as arrays; naming the fields that are wanted is quicker."""
        fields = fields or table.fields
        return Columns(fields, self.sql(select(table, fields), (low, high)))

    def earliest(self, table: Table[Row], count: int, low: int, high: int) -> list[Row]:
        return self.query(table.row, select(table, table.fields) + " limit ?", (low, high, count))

    def latest(self, table: Table[Row], count: int, low: int, high: int) -> list[Row]:
        """The last of them, in order of key."""
        return self.query(table.row, select(table, table.fields, "desc") + " limit ?", (low, high, count))[
            ::-1
        ]

    def first(self, table: Table[Row], low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> Row | None:
        return next(iter(self.earliest(table, 1, low, high)), None)

    def last(self, table: Table[Row], low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> Row | None:
        return next(iter(self.latest(table, 1, low, high)), None)

    def any(self, table: Table[Any], low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> bool:
        key = table.key
        return bool(
            self.sql(f"select 1 from {table.name} where {key} >= ? and {key} < ? limit 1", (low, high))
        )

    def owned(self, table: Table[Row], origin: int) -> dict[int, Row]:
        """An origin's rows, by row id."""
        found = self.sql(
            f"select rowid, {quoted(table.fields)} from {table.name} where origin = ?", (origin,)
        )
        make: Callable[..., Row] = table.row
        return {row[0]: make(*row[1:]) for row in found}

    def revisions(self) -> dict[str, int]:
        """For each table's name, a count that rises whenever its rows change."""
        return dict(self.sql("select name, revision from revisions"))

    def marked_stages(self) -> dict[str, int]:
        return dict(
            self.sql("select stage, count(*) from units indexed by units_marked where marked group by 1")
        )

    def fact(self, name: str) -> Any:
        found = self.sql("select value from facts where name = ?", (name,))
        return json.loads(found[0][0]) if found else None

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Every query inside sees the same moment. Keep it short while the recorder runs."""
        with self._lock:
            self.sql("savepoint snapshot")
            try:
                yield
            finally:
                if self._connection.in_transaction:
                    self.sql("release snapshot")

    @contextmanager
    def noting(self, tables: set[str]) -> Iterator[None]:
        """Adds the name of each table that is read inside, so that no caller lists what a query reads.

        SQLite asks its authorizer about every column when it compiles a statement, and compiles them all
        again when the authorizer changes. What an inner `noting` reads is the inner one's alone.
        """
        outer = self._noted
        self._note_in(tables)
        try:
            yield
        finally:
            self._note_in(outer)

    def _note_in(self, tables: set[str] | None) -> None:
        def allow(action: int, name: str | None, *_: str | None) -> int:
            if action == sqlite3.SQLITE_READ and name and tables is not None:
                tables.add(name)
            return sqlite3.SQLITE_OK

        with self._lock:
            self._noted = tables
            self._connection.set_authorizer(None if tables is None else allow)

    def copy_to(self, target: Path) -> None:
        """A consistent copy in one file, also while the recorder writes."""
        self.sql("vacuum into ?", (str(target),))


def select(
    table: Table[Any], fields: Sequence[str], direction: str = "asc", order: Sequence[str] = ()
) -> str:
    where = f"{table.key} >= ? and {table.key} < ?"
    by = f" {direction}, ".join(f'"{name}"' for name in order or table.order)
    return f"select {quoted(fields)} from {table.name} where {where} order by {by} {direction}"


def quoted(fields: Sequence[str]) -> str:
    return f"`{'`, `'.join(fields)}`"


def open_log(path: Path) -> Log:
    """For reading, with the recorder running or not. An older log is read through an upgraded copy."""
    absent = InputError(f"{path}: there is no log yet. `fieldqc run` or `fieldqc process` makes it.")
    if not path.is_file():
        raise absent
    connection = connect(path, "mode=ro")
    try:
        try:
            version = format_version(connection, path)
        except sqlite3.OperationalError:
            if path.with_name(path.name + "-wal").exists():
                raise
            connection.close()  # on read-only media SQLite cannot make its shared-memory file
            connection = connect(path, "immutable=1")
            version = format_version(connection, path)
        if not version:
            raise absent
        if version < FORMAT_VERSION:
            copy = upgraded_copy(connection, path)
            connection.close()
            connection = connect(copy, "immutable=1")
    except BaseException:
        connection.close()
        raise
    return Log(connection, path)
