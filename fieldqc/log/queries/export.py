"""What the hand-over reads: a day's copy of the log, and whole views in order."""

import sqlite3
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from fieldqc.log.places import run_places
from fieldqc.log.reader import Log, connect, quoted
from fieldqc.log.schema import APPLICATION_ID, FORMAT_VERSION
from fieldqc.log.tables.shots import RECORDS, Record

Rows = list[tuple[Any, ...]]
Batches = Generator[Rows, None, None]

_BATCH_ROWS = 20_000
# The tables that a day's package is made from, by how their rows are chosen.
_WHOLE = (
    "sequence",
    "run",
    "verdict",
    "budget",
    "reshoot",
    "preplot",
    "port_tie",
    "field_line",
    "level",
    "ground",
    "bin_patch",
)
_BY_TIME = ("track", "swell_static", "postplot", "shot", "finding", "note", "gravity", "magnetic", "mistie")
_BY_RECORD = ("record", "checksum", "judgement", "quality", "ping_quality")
_BY_RUN = ("cdp_position", "water_level", "station", "velocity_pick", "stack_block", "seabed")


class RecordSum(NamedTuple):
    path: str
    offset: int
    size: int
    crc32: int | None  # None until the recorder has read the record


def copy_whole(log: Log, target: Path) -> None:
    """No recorder runs on the copy, so it must not raise the alarm that one has died."""
    log.copy_to(target)
    with closing(connect(target, "mode=rw")) as copy:
        copy.execute(
            "update facts set value = json_set(value, '$.state', 'stopped') "
            "where name = 'recorder' and json_extract(value, '$.state') in ('running', 'processing')"
        )


def copy_day(log: Log, target: Path, low: int, high: int) -> None:
    """A consistent copy of one day, at a cost that does not grow with the survey.

    What lies along a line and not in time comes whole, for each run that has a shot in the day.
    """
    during = f"t_ms >= {low:d} and t_ms < {high:d}"
    shots = f"from shot_rows where {during}"
    untied = "not exists (select 1 from shot_rows s where s.record_ms = t.t_ms)"
    with log.snapshot(), closing(connect(target, "mode=rwc")) as copy:
        wanted = [("facts", "true"), ("units", "marked")]
        wanted += [(f"{name}_rows", "true") for name in _WHOLE]
        wanted += [(f"{name}_rows", during) for name in _BY_TIME]
        for where in f"t_ms in (select record_ms {shots})", f"{during} and {untied}":
            wanted += [(f"{name}_rows", where) for name in _BY_RECORD]
        for run in log.query(int, f"select distinct run {shots}"):
            along = "place >= {:d} and place < {:d}".format(*run_places(run))
            wanted += [(f"{name}_rows", along) for name in _BY_RUN]
            wanted.append(("chainage_rows", f"run = {run:d}"))
        copy.execute("begin")
        schema = (
            "select sql from sqlite_master where sql is not null and name not like 'sqlite%' order by rowid"
        )
        for statement in log.query(str, schema):
            copy.execute(statement)
        for table, where in wanted:
            if rows := log.sql(f"select * from {table} t where {where}"):
                copy.executemany(f"insert into {table} values ({', '.join('?' * len(rows[0]))})", rows)
        copy.execute(f"pragma application_id = {APPLICATION_ID}")
        copy.execute(f"pragma user_version = {FORMAT_VERSION}")
        copy.execute("commit")


def units_waiting(log: Log) -> int:
    """Work that the recorder has yet to do."""
    return log.query(int, "select count(*) from units indexed by units_marked where marked")[0]


def whole_view(log: Log, view: str, order: Sequence[str]) -> Batches:
    """The columns' names as one row, and then the rows in batches. Only for a copy: it holds a cursor."""
    return _batches(log, f"select * from {view} order by {quoted(order)}")


def sequence_view(log: Log, view: str, order: Sequence[str], sequence: int | None) -> Batches:
    """Likewise for one sequence, or with None for the rows that belong to no sequence."""
    which = "is null" if sequence is None else f"= {sequence:d}"
    return _batches(log, f"select * from {view} where sequence {which} order by {quoted(order)}")


def _batches(log: Log, statement: str) -> Batches:
    with closing(connect(log.path, "mode=ro")) as connection:
        cursor = connection.execute(statement)
        yield [tuple(column[0] for column in cursor.description)]
        while rows := cursor.fetchmany(_BATCH_ROWS):
            yield rows


def record_sums(log: Log) -> list[RecordSum]:
    return log.query(RecordSum, "select path, byte_offset, bytes, crc32 from records order by 1, 2")


def record_with_sum(log: Log, record_ms: int) -> tuple[Record, int | None] | None:
    """Of a doubled record, the one that was judged and stacked."""
    record = log.first(RECORDS, record_ms, record_ms + 1)
    if record is None:
        return None
    sums = log.sql('select crc32 from checksum_rows where t_ms = ? and path = ? and "offset" = ?', record[:3])
    return record, sums[0][0] if sums else None


def shot_points(log: Log) -> Rows:
    """Easting, northing, line, sequence, shot, time, ffid, depth and fault of each shot with a position."""
    return log.sql(
        "select p.source_easting_m, p.source_northing_m, p.line, p.sequence, p.shot, p.time, p.ffid, "
        "p.depth_m, case when s.missing then 'missing_record' else j.fault end from postplot p "
        "join shot_rows s on s.t_ms = p.t_ms and s.shot = p.shot "
        "left join judgement_rows j on j.t_ms = s.record_ms "
        "where p.source_easting_m is not null order by p.t_ms"
    )


def insert_features(layer: Any, fields: Sequence[str], rows: Rows) -> None:
    """Into a fudgeo feature class, which has no call of its own for this. A row starts with its shape."""
    columns = quoted([layer.geometry_column_name, *fields])
    with layer.geopackage.connection as connection:
        connection.executemany(
            f"insert into {layer.escaped_name} ({columns}) values (?{', ?' * len(fields)})", rows
        )


def declare_geopackage_1_2(connection: sqlite3.Connection) -> None:
    """Older GIS programs warn at version 1.4, which differs only in the spatial index that we leave out."""
    connection.execute("pragma user_version = 10200")
