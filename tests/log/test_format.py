"""The log's format, and the promise that an old log opens in a later release."""

import hashlib
import sqlite3
from importlib.resources import files

import pytest

from fieldqc.errors import InputError
from fieldqc.formats.readings import Sounding
from fieldqc.log import schema
from fieldqc.log.reader import open_log
from fieldqc.log.tables.feeds import SOUNDINGS
from fieldqc.log.writer import open_writer

RELEASED = {"0001.sql": "43b4ad46605420c3"}
SQL_TYPES = {int: "integer", bool: "integer", float: "real", str: "text", bytes: "blob"}
PROMISED = {
    "track": "time latitude longitude easting_m northing_m heading_deg speed_m_s depth_m",
    "postplot": "line sequence shot time ffid source_easting_m source_northing_m",
    "trace_flags": "line sequence ffid channel kind",
    "findings": "time line sequence shot severity message kind",
    "velocities": "line sequence cdp easting_m northing_m time_ms velocity_m_s",
    "first_breaks": "line sequence ffid channel time_ms",
    "seabed_velocity": "line sequence easting_m northing_m velocity_m_s",
    "gravity": "time line sequence eotvos_mgal free_air_mgal bouguer_mgal",
    "magnetics": "time line sequence easting_m northing_m anomaly_nt",
    "crossovers": "line sequence quantity mistie",
    "lines": "line sequence verdict reason",
    "reshoots": "line first_shot last_shot reason",
    "history": "time kind message",
}


@pytest.fixture
def log(tmp_path):
    with open_writer(tmp_path / "survey.db") as writer:
        yield writer


def test_a_released_migration_is_never_edited():
    for name, digest in RELEASED.items():
        text = files("fieldqc.log").joinpath("migrations", name).read_text(encoding="utf-8")
        assert hashlib.sha256(text.encode()).hexdigest()[:16] == digest


def test_the_migrations_make_the_tables_that_the_code_declares(log):
    for table in schema.all_tables():
        made = dict(log.sql("select name, lower(type) from pragma_table_info(?)", (table.name,)))
        assert made == {name: SQL_TYPES[kind] for name, kind in table.types.items()} | {"origin": "integer"}
        leading = "select c.name from pragma_index_list(?) i, pragma_index_info(i.name) c where c.seqno = 0"
        indexed = {name for (name,) in log.sql(leading, (table.name,))}
        assert indexed >= ({table.key} if table.ingested else {table.key, "origin"})


def test_every_promised_view_is_there_from_the_start(log):
    for view, columns in PROMISED.items():
        assert log.sql(f"select {', '.join(columns.split())} from {view}") == []


@pytest.mark.parametrize("ending", ["", "select no_such_column from sounding_rows;"])
def test_a_later_migration_keeps_the_rows_and_happens_whole_or_not_at_all(log, tmp_path, monkeypatch, ending):
    with log.transaction():
        log.insert(SOUNDINGS, 1, [Sounding(5, "s", 73.5)])
    log.sql("create view mine as select reading_m from sounding_rows")
    log.close()
    later = f"alter table sounding_rows add column beam integer;\n{ending}"
    released, now = schema._migration_sql, schema.FORMAT_VERSION
    monkeypatch.setattr(schema, "FORMAT_VERSION", now + 1)
    monkeypatch.setattr(
        schema, "_migration_sql", lambda version: later if version > now else released(version)
    )
    if ending:
        with pytest.raises(sqlite3.OperationalError):
            open_writer(tmp_path / "survey.db")
    with open_log(tmp_path / "survey.db") if ending else open_writer(tmp_path / "survey.db") as again:
        assert again.sql("select * from mine") == [(73.5,)]
        assert again.sql("pragma user_version") == [(now if ending else now + 1,)]
        assert len(again.sql("select * from sounding_rows")[0]) == (6 if ending else 7)


def test_another_programs_database_is_left_alone(tmp_path):
    connection = sqlite3.connect(tmp_path / "survey.db")
    connection.execute("create table theirs (a)")
    connection.close()
    with pytest.raises(InputError, match="not a fieldqc log"):
        open_writer(tmp_path / "survey.db")
