"""The log's format: its version, the migrations that lead to it, and its views."""

import re
import sqlite3
import sys
from functools import partial, update_wrapper
from importlib import import_module
from importlib.resources import files
from pkgutil import iter_modules
from typing import TYPE_CHECKING, Any

from fieldqc.log import places, tables
from fieldqc.log.table import Table

if TYPE_CHECKING:
    from sqlite_utils import Database

APPLICATION_ID = 0x46514331  # "FQC1"
FORMAT_VERSION = 2

_STRIDE = places.SUBLINE_RUNS
_NTH = rf"((\1) / {places.RUN_PLACES} / {_STRIDE})"
_SUBLINE = f"({_NTH} * ({_NTH} < {places.MOST_SUBLINES}))"
_MACROS = {
    "time": r"strftime('%Y-%m-%dT%H:%M:%fZ', (\1) / 1000.0, 'unixepoch')",
    "cdp": rf"((\1) % {places.RUN_PLACES} - {places.CDP_ZERO})",
    "join_run": rf"left join sequence_rows s on s.run = (\1) / {places.RUN_PLACES} - {_SUBLINE} * {_STRIDE}",
    "subline": _SUBLINE,
    "join_field_line": (
        r"left join field_line_rows l on l.rowid = "
        r"(select rowid from field_line_rows where t_ms <= \1 order by t_ms desc limit 1) "
        r"and \1 <= coalesce(l.end_ms, \1)"
    ),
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

    for version in range(1, FORMAT_VERSION + 1):
        migrations(name=f"{version:04}")(update_wrapper(partial(_step, version=version), _step))
    migrations.apply(Database(connection, execute_plugins=False))


def _migration_sql(version: int) -> str:
    return files(__package__).joinpath(f"migrations/{version:04}.sql").read_text(encoding="utf-8")


def _step(db: "Database", version: int) -> None:
    for statement in _statements(_migration_sql(version)):
        db.execute(statement)
    db.execute(f"pragma application_id = {APPLICATION_ID}")
    db.execute(f"pragma user_version = {version}")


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
