"""The log's format: its version, the migrations that lead to it, and its views."""

import re
import sqlite3
import sys
from importlib import import_module
from importlib.resources import files
from pkgutil import iter_modules
from typing import Any

from fieldqc.log import places, tables
from fieldqc.log.table import Table

APPLICATION_ID = 0x46514331  # "FQC1"
FORMAT_VERSION = 1

_BOOKS = """
create table sources (
    id integer primary key, kind text not null, name text not null, path text not null,
    settings text not null, offset integer not null, state text not null, retired integer not null
);
create table stages (name text primary key, shape text not null, settings text not null);
create table units (
    id integer primary key autoincrement, stage text not null, tile integer not null,
    marked integer not null, failed integer not null default 0, unique (stage, tile)
);
create index units_marked on units (stage, tile) where marked;
create index units_failed on units (stage) where failed;
create table revisions (name text primary key, revision integer not null);
create table facts (name text primary key, value text not null);
"""
_SQL_TYPES = {int: "integer", bool: "integer", float: "real", str: "text", bytes: "blob"}
_MACROS = {
    "time": r"strftime('%Y-%m-%dT%H:%M:%fZ', (\1) / 1000.0, 'unixepoch')",
    "cdp": rf"((\1) % {places.RUN_PLACES} - {places.CDP_ZERO})",
    "join_run": rf"left join sequence_rows s on s.run = (\1) / {places.RUN_PLACES}",
    "join_sequence": (
        r"left join sequence_rows s on s.rowid = "
        r"(select rowid from sequence_rows where t_ms <= \1 order by t_ms desc limit 1) "
        r"and \1 <= coalesce(s.end_ms, \1)"
    ),
}


def all_tables() -> list[Table[Any]]:
    modules = (import_module(f"{tables.__name__}.{found.name}") for found in iter_modules(tables.__path__))
    values = (value for module in modules for value in vars(module).values())
    return list(dict.fromkeys(value for value in values if isinstance(value, Table)))


def declared_sql() -> str:
    statements = [_BOOKS]
    for table in all_tables():
        columns = ", ".join(f'"{name}" {_SQL_TYPES[kind]}' for name, kind in table.types.items())
        statements.append(f"create table {table.name} ({columns}, origin integer not null);")
        for index in (table.key, *table.indexes, *(() if table.ingested else ("origin",))):
            name = f"{table.name}_by_{index.replace(', ', '_')}"
            statements.append(f"create index {name} on {table.name} ({index});")
    return "\n".join(statements)


def migrate(connection: sqlite3.Connection) -> None:
    """Bring a log, new or old, to the present format; each step happens whole or not at all."""
    if connection.execute("pragma user_version").fetchone()[0] < FORMAT_VERSION:
        _apply_migrations(connection)
    _refresh_views(connection)


def _apply_migrations(connection: sqlite3.Connection) -> None:
    # sqlite-utils imports pandas where it is installed, which costs half a second and is of no use here.
    hidden = "pandas" not in sys.modules
    if hidden:
        sys.modules["pandas"] = None  # type: ignore[assignment]
    try:
        from sqlite_utils import Database, Migrations
    finally:
        if hidden:
            del sys.modules["pandas"]

    migrations = Migrations("fieldqc")

    @migrations(name="0001")
    def first(db: Database) -> None:
        for statement in _statements(declared_sql()):
            db.execute(statement)
        db.execute(f"pragma application_id = {APPLICATION_ID}")
        db.execute("pragma user_version = 1")

    migrations.apply(Database(connection, execute_plugins=False))


def _refresh_views(connection: sqlite3.Connection) -> None:
    """Views hold no data, so they need no migration. Those that a user added are left alone."""
    stored = dict(connection.execute("select name, sql from sqlite_master where type = 'view'").fetchall())
    connection.execute("begin")
    with connection:
        for file in sorted(files(__package__).joinpath("views").iterdir(), key=lambda file: file.name):
            for statement in _statements(_expanded(file.read_text(encoding="utf-8"))):
                definition = statement.removeprefix("create view ")
                name = definition.split()[0]
                if stored.get(name) != f"CREATE VIEW {definition}":
                    connection.execute(f"drop view if exists {name}")
                    connection.execute(statement)


def _expanded(sql: str) -> str:
    for name, body in _MACROS.items():
        sql = re.sub(rf"@{name}\(((?:[^()]|\([^()]*\))*)\)", body, sql)
    return sql


def _statements(sql: str) -> list[str]:
    bare = re.sub(r"(?m)^\s*--.*\n", "", sql)
    return [statement.strip() for statement in re.split(r";\s*$", bare, flags=re.M) if statement.strip()]
