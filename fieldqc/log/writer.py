"""Writing the log: rows, the files that they came from, and the marks on units of work."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from fieldqc.log.reader import Log, connect, format_version, quoted
from fieldqc.log.recent import RecentColumns
from fieldqc.log.schema import migrate
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY, Columns, Row, Table
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.rules.checks import CHECKS

_ROWS_AT_ONCE = 100  # in one statement, which costs as much to start as a row does to store


class Unit(NamedTuple):
    id: int
    tile: int


@dataclass(slots=True)  # there is one for each shot file
class InputFile:
    """An input file, and how far it has been read."""

    kind: str  # feed, shots, operator or history
    name: str  # the feed's
    path: str
    settings: str = ""  # what it was read with
    offset: int = 0
    state: dict[str, Any] = field(default_factory=dict)
    retired: bool = False  # another file has taken its path; its rows stay
    id: int | None = None


class Writer(Log):
    """Every row has an `origin`: the id of its source if ingested, or else of the unit that made it.

    A source may also own computed rows, such as findings about the file, under minus its id.
    """

    # Told the keys of the rows that change, inside the transaction that changes them.
    on_change: Callable[[Table[Any], Sequence[int]], None] | None = None

    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        super().__init__(connection, path)
        self._recent = RecentColumns(self)

    def columns(
        self, table: Table[Any], low: int = LOWEST_KEY, high: int = HIGHEST_KEY, fields: Sequence[str] = ()
    ) -> Columns:
        kept = self._recent.read(table, low, high, fields or table.fields)
        return super().columns(table, low, high, fields) if kept is None else kept

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with self._lock:
            self.sql("begin immediate")
            try:
                yield
                self.sql("commit")
            finally:
                if self._connection.in_transaction:
                    self._recent.clear()
                    self.sql("rollback")

    def insert(self, table: Table[Row], origin: int, rows: Sequence[Row]) -> None:
        if table is FINDINGS and (unknown := {row[1] for row in rows} - CHECKS.keys()):
            raise ValueError(f"`rules.checks` declares no finding of the kind {min(unknown)}")
        whole = len(rows) - len(rows) % _ROWS_AT_ONCE
        into = f"insert into {table.name} ({quoted(table.fields)}, origin)"
        if whole:
            self._insert_many(into, [*zip(*rows[:whole], strict=True), (origin,) * whole])
        if rest := [(*row, origin) for row in rows[whole:]]:
            self._connection.executemany(f"{into} values ({'?, ' * len(table.fields)}?)", rest)
        self._changed(table, [row[0] for row in rows])

    def _insert_many(self, into: str, columns: list[tuple[Any, ...]]) -> None:
        """A value that every row shares, such as a feed's name or an empty field, is bound only once."""
        shared, varying, picked = [], [], []
        for number, column in enumerate(columns):
            if number and column.count(column[0]) == len(column):
                shared.append(column[0])
                picked.append("?")
            else:
                varying.append(column)
                picked.append(f"column{len(varying)}")
        blanks = ", ".join([f"({', '.join('?' * len(varying))})"] * _ROWS_AT_ONCE)
        values, size = list(chain.from_iterable(zip(*varying, strict=True))), _ROWS_AT_ONCE * len(varying)
        self._connection.executemany(
            f"{into} select {', '.join(picked)} from (values {blanks})",
            (shared + values[start : start + size] for start in range(0, len(values), size)),
        )

    def delete(self, table: Table[Any], origin: int, low: int = LOWEST_KEY, high: int = HIGHEST_KEY) -> None:
        where = f"origin = {origin:d}"
        if (low, high) != (LOWEST_KEY, HIGHEST_KEY):
            where += f" and {table.key} >= {low:d} and {table.key} < {high:d}"
        self._changed(
            table, [key for (key,) in self.sql(f"select {table.key} from {table.name} where {where}")]
        )
        self.sql(f"delete from {table.name} where {where}")

    def take_back(self, table: Table[Row], origin: int, low: int, high: int, count: int) -> list[Row]:
        """Delete and return the last so many rows that the origin wrote with `low <= key < high`."""
        where = f"origin = {origin:d} and {table.key} >= {low:d} and {table.key} < {high:d}"
        last = f"from {table.name} where {where} order by rowid desc limit {count:d}"
        rows = self.query(table.row, f"select {quoted(table.fields)} {last}", ())[::-1]
        self.sql(f"delete from {table.name} where rowid in (select rowid {last})")
        self._changed(table, [row[0] for row in rows])
        return rows

    def replace(
        self, table: Table[Row], origin: int, rows: Iterable[Row], old: dict[int, Row] | None = None
    ) -> None:
        """Make these the origin's rows. Those that are there already mark nothing."""
        old = self.owned(table, origin) if old is None else old
        fresh: list[Any] = list(rows)
        if old:
            waiting: dict[tuple[Any, ...], list[int]] = defaultdict(list)
            for rowid, row in old.items():
                waiting[row].append(rowid)
            offered, fresh = fresh, []
            for row in offered:
                # SQLite stores NaN as NULL.
                if same := waiting.get(row) or waiting.get(tuple([v if v == v else None for v in row])):
                    same.pop()
                else:
                    fresh.append(row)
            gone = [rowid for rowids in waiting.values() for rowid in rowids]
            self._connection.executemany(f"delete from {table.name} where rowid = ?", zip(gone))
            self._changed(table, [old[rowid][0] for rowid in gone])
        self.insert(table, origin, fresh)

    def _changed(self, table: Table[Any], keys: Sequence[int]) -> None:
        if keys:
            self._recent.forget(table, keys)
            self.sql(
                "insert into revisions values (?, 1) on conflict (name) do update set revision = revision+1",
                (table.name,),
            )
            if self.on_change:
                self.on_change(table, keys)

    def checkpoint(self) -> tuple[int, int]:
        """Fold in what no reader still needs. Returns the bytes of the WAL that are folded in, and left."""
        ((_, frames, folded),) = self.sql("pragma wal_checkpoint(passive)")
        ((page_bytes,),) = self.sql("pragma page_size")
        return folded * page_bytes, (frames - folded) * page_bytes

    def set_fact(self, name: str, value: Any) -> None:
        self.sql("insert or replace into facts values (?, ?)", (name, json.dumps(value)))

    def sources(self, kind: str) -> list[InputFile]:
        found = self.sql(
            "select name, path, settings, offset, state, retired, id from sources where kind = ? order by id",
            (kind,),
        )
        return [
            InputFile(kind, name, path, settings, offset, json.loads(state), bool(retired), id_)
            for name, path, settings, offset, state, retired, id_ in found
        ]

    def save_source(self, source: InputFile) -> int:
        """Gives a new source its id, and returns the id."""
        values = source.id, source.kind, source.name, source.path, source.settings, source.offset
        self.sql(
            "insert or replace into sources values (?, ?, ?, ?, ?, ?, ?, ?)",
            (*values, json.dumps(source.state), source.retired),
        )
        source.id = source.id or self.sql("select last_insert_rowid()")[0][0]
        return source.id

    def drop_source(self, source: InputFile, tables: Iterable[Table[Any]]) -> None:
        if source.id is not None:
            for table in tables:
                self.delete(table, source.id if table.ingested else -source.id)
            self.sql("delete from sources where id = ?", (source.id,))

    def stages(self) -> dict[str, tuple[Any, Any]]:
        """The shape and settings with which each stage was last run."""
        found = self.sql("select name, shape, settings from stages")
        return {name: (json.loads(shape), json.loads(settings)) for name, shape, settings in found}

    def save_stage(self, name: str, shape: Any, settings: Any) -> None:
        self.sql(
            "insert or replace into stages values (?, ?, ?)", (name, json.dumps(shape), json.dumps(settings))
        )

    def drop_stage(self, name: str, tables: Iterable[Table[Any]]) -> None:
        units = self.sql("select id from units where stage = ?", (name,))
        for table in tables:
            for (unit,) in units:
                self.delete(table, unit)
        self.sql("delete from units where stage = ?", (name,))
        self.sql("delete from stages where name = ?", (name,))

    def keys(self, table: Table[Any], after: int, count: int) -> list[int]:
        key = table.key
        statement = f"select distinct {key} from {table.name} where {key} > ? order by {key} limit ?"
        return [found for (found,) in self.sql(statement, (after, count))]

    def open_units(self, stage: str, tiles: Iterable[int]) -> None:
        self._connection.executemany(
            "insert or ignore into units (stage, tile, marked) values (?, ?, 1)", ((stage, t) for t in tiles)
        )

    def mark(self, stage: str, first_tile: int = LOWEST_KEY, last_tile: int = HIGHEST_KEY) -> None:
        self.sql(
            "update units set marked = 1 where stage = ? and tile between ? and ? and not marked",
            (stage, first_tile, last_tile),
        )

    def mark_failed(self) -> None:
        self.sql("update units set marked = 1 where failed")

    def marked(self, stage: str, count: int) -> list[Unit]:
        statement = (
            "select id, tile from units indexed by units_marked where stage = ? and marked order by tile"
        )
        return self.query(Unit, statement + " limit ?", (stage, count))

    def clear(self, unit: Unit, failed: bool = False) -> None:
        self.sql("update units set marked = 0, failed = ? where id = ?", (failed, unit.id))

    def drop_unit(self, unit: Unit) -> None:
        self.sql("delete from units where id = ?", (unit.id,))


def open_writer(path: Path) -> Writer:
    """Open a log, or make one. The caller holds the recorder's lock."""
    if path.exists():
        # Read-only first: closing a connection that can write would fold a newer log's WAL into it.
        with Log(probe := connect(path, "mode=ro"), path):
            format_version(probe, path)
    connection = connect(path, "mode=rwc")
    try:
        # A power cut may undo the last commits; their rows are then read again from the files.
        for pragma in (
            "page_size = 16384",
            "journal_mode = wal",
            "synchronous = normal",
            "cache_size = -8000",
        ):
            connection.execute(f"pragma {pragma}")
        connection.execute(f"pragma journal_size_limit = {64 << 20}")
        migrate(connection)
    except BaseException:
        connection.close()
        raise
    return Writer(connection, path)
