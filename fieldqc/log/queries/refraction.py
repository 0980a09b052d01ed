"""Reading first breaks from the log."""

from typing import NamedTuple

import numpy as np

from fieldqc.log.places import run_places
from fieldqc.log.reader import Log, quoted
from fieldqc.log.tables.refraction import BRANCHES, BREAKS, Breaks, CurveBranch, Trusted

_SELECT = f"select {quoted(BREAKS.fields)} from break_rows where"


class ShotPicks(NamedTuple):
    """A record's first breaks, streamer by streamer from the near group to the far."""

    row: Breaks  # the first streamer's
    picks: Trusted


class StreamerCurve(NamedTuple):
    row: Breaks
    picks: Trusted  # from the near group to the far
    branches: list[CurveBranch]


def _of_record(log: Log, record_ms: int) -> list[Breaks]:
    return log.query(Breaks, f"{_SELECT} record_ms = ? order by place", (record_ms,))


def shot_picks(log: Log, record_ms: int) -> ShotPicks | None:
    """Of the record with this key."""
    if not (rows := _of_record(log, record_ms)):
        return None
    columns = zip(*(Trusted.unpacked(row.picks) for row in rows), strict=True)
    return ShotPicks(rows[0], Trusted(*map(np.concatenate, columns)))


def record_curves(log: Log, record_ms: int) -> list[StreamerCurve]:
    """One for each streamer."""
    return [_curve(log, row) for row in _of_record(log, record_ms)]


def run_curves(log: Log, run: int, every: int = 1, shot: int | None = None) -> list[StreamerCurve]:
    """Those of every so many shots of a sub-line's run, or of one shot point."""
    numbered = (
        "select rowid as id, row_number() over (order by station) - 1 as n from break_rows "
        "where place >= ? and place < ? and shot = coalesce(?, shot)"
    )
    statement = f"{_SELECT} rowid in (select id from ({numbered}) where n % ? = 0) order by station"
    return [_curve(log, row) for row in log.query(Breaks, statement, (*run_places(run), shot, every))]


def _curve(log: Log, row: Breaks) -> StreamerCurve:
    branches = [branch for branch in log.rows(BRANCHES, row.place, row.place + 1) if branch.t_ms == row.t_ms]
    return StreamerCurve(row, Trusted.unpacked(row.picks), branches)
