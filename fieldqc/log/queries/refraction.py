"""Reading first breaks from the log."""

from typing import NamedTuple

from fieldqc.log.places import run_places
from fieldqc.log.reader import Log, quoted
from fieldqc.log.tables.refraction import (
    BRANCHES,
    BREAKS,
    Breaks,
    CurveBranch,
    Trusted,
)


class ShotCurve(NamedTuple):
    row: Breaks
    picks: Trusted  # from the near group to the far
    branches: list[CurveBranch]


def shot_curve(log: Log, record_ms: int) -> ShotCurve | None:
    """The picks and branches of the record with this key."""
    found = log.query(
        Breaks, f"select {quoted(BREAKS.fields)} from break_rows where record_ms = ?", (record_ms,)
    )
    return _curve(log, found[0]) if found else None


def shot_curves(log: Log, run: int, every: int = 1, shot: int | None = None) -> list[ShotCurve]:
    """Those of every so many shots of a run, or of one shot point."""
    statement = (
        f"select {quoted(BREAKS.fields)} from break_rows "
        "where place >= ? and place < ? and station % ? = 0 and shot = coalesce(?, shot) order by station"
    )
    return [_curve(log, row) for row in log.query(Breaks, statement, (*run_places(run), every, shot))]


def _curve(log: Log, row: Breaks) -> ShotCurve:
    branches = [branch for branch in log.rows(BRANCHES, row.place, row.place + 1) if branch.t_ms == row.t_ms]
    return ShotCurve(row, Trusted.unpacked(row.picks), branches)
