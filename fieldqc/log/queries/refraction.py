"""Reading first breaks from the log."""

from typing import NamedTuple

import numpy as np

from fieldqc.log.places import run_places
from fieldqc.log.reader import Log
from fieldqc.log.tables.refraction import BRANCHES, BREAKS, Breaks, CurveBranch, Trusted


class ShotPicks(NamedTuple):
    """A record's first breaks, streamer by streamer from the near group to the far."""

    row: Breaks  # the first streamer's
    picks: Trusted


class StreamerCurve(NamedTuple):
    row: Breaks
    picks: Trusted  # from the near group to the far
    branches: list[CurveBranch]


def _of_record(log: Log, record_ms: int) -> list[Breaks]:
    return log.where(BREAKS, "record_ms = ? order by place", record_ms)


def shot_picks(log: Log, record_ms: int) -> ShotPicks | None:
    """Of the record with this key."""
    if not (rows := _of_record(log, record_ms)):
        return None
    columns = zip(*(Trusted.unpacked(row.picks) for row in rows), strict=True)
    return ShotPicks(rows[0], Trusted(*map(np.concatenate, columns)))


def record_curves(log: Log, record_ms: int) -> list[StreamerCurve]:
    """One for each streamer."""
    return [_curve(log, row) for row in _of_record(log, record_ms)]


def newest_curve_ms(log: Log, run: int) -> int | None:
    """The time of the last shot along the run that has a branch."""
    return row.t_ms if (row := log.last(BRANCHES, *run_places(run))) else None


def run_curves(log: Log, run: int, every: int) -> list[StreamerCurve]:
    """Of a sub-line's run: the first shot with a branch in each `every` shot intervals."""
    firsts = (
        "select min(b.t_ms) from break_rows b where b.place >= ?1 and b.place < ?2 and exists "
        "(select 1 from branch_rows c where c.place = b.place and c.t_ms = b.t_ms) group by b.station / ?3"
    )
    condition = f"place >= ?1 and place < ?2 and t_ms in ({firsts}) order by station"
    return [_curve(log, row) for row in log.where(BREAKS, condition, *run_places(run), every)]


def numbered_curve(log: Log, run: int, shot: int) -> StreamerCurve | None:
    """Of a sub-line's last shot that has this shot point."""
    condition = "place >= ? and place < ? and shot = ? order by station desc limit 1"
    return next((_curve(log, row) for row in log.where(BREAKS, condition, *run_places(run), shot)), None)


def _curve(log: Log, row: Breaks) -> StreamerCurve:
    branches = [branch for branch in log.rows(BRANCHES, row.place, row.place + 1) if branch.t_ms == row.t_ms]
    return StreamerCurve(row, Trusted.unpacked(row.picks), branches)
