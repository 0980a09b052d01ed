"""Fixes from the ranges to shore stations."""

import numpy as np

from fieldqc.arrays import Bools
from fieldqc.log.tables.feeds import RANGES
from fieldqc.log.tables.navigation import RANGE_FIXES, RangeFix
from fieldqc.navigation.planning import planned_lines, shore_stations, survey_grid
from fieldqc.navigation.projection import Grid
from fieldqc.navigation.ranges import RangeFixes, both_answers, choose_answers
from fieldqc.recorder import set_aside
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.faults import raise_episodes
from fieldqc.rules.checks import ALARM
from fieldqc.rules.screening import RANGE, screen

_NO_SIDE = (
    "Feed {}: two ranges give two positions, and nothing says which. Add a third station, a planned line, "
    "or `near` in [navigation]."
)


def compute(job: Job) -> None:
    rows, grid = job.columns(RANGES), survey_grid(job.survey)
    stations, sigma_m = shore_stations(job.survey, grid), job.survey.navigation.range_sigma_m
    feeds, names, range_m = rows.texts("feed"), rows.texts("station"), rows.floats("range_m")
    for feed in np.unique(feeds).tolist():
        time_s = np.unique(rows.seconds()[feeds == feed])
        ranges_m = np.full((len(time_s), len(job.survey.station)), np.nan)
        for column, station in enumerate(job.survey.station):
            own = (feeds == feed) & (names == station.name) & (range_m > 0)
            flaws = screen(RANGE, rows.seconds()[own], range_m[own])
            set_aside.report(job, RANGE, f"{feed} ({station.name})", rows.seconds()[own], range_m[own], flaws)
            own[own] = flaws == 0
            ranges_m[np.searchsorted(time_s, rows.seconds()[own]), column] = (
                range_m[own] + station.correction_m
            )
        left, right = both_answers(stations, ranges_m)
        fixes = choose_answers(time_s, left, right, sigma_m, _left_is_likelier(job, grid, left, right))
        undecided = np.isfinite(left.latitude) & np.isnan(fixes.latitude)
        raise_episodes(job, "no_position", ALARM, feed, time_s, undecided, lambda _: _NO_SIDE.format(feed))  # noqa: B023
        found = rows_of(
            RangeFix,
            time_s,
            np.isfinite(fixes.latitude) & job.owned(time_s),
            np.full(len(time_s), feed),
            (fixes.latitude, 8),
            (fixes.longitude, 8),
            np.isfinite(ranges_m).sum(1),
            (fixes.residual_m, 2),
            (fixes.cut_deg, 1),
            (fixes.dilution * sigma_m, 2),
        )
        job.write(RANGE_FIXES, found)


def _left_is_likelier(job: Job, grid: Grid, left: RangeFixes, right: RangeFixes) -> Bools | None:
    """The answer nearer `near`, or else nearer a planned line; the other is usually ashore."""
    if near := job.survey.navigation.near:
        guides = np.array([complex(*near)])
    elif lines := planned_lines(job.survey):
        guides = np.concatenate([line.point_at(np.linspace(0, line.length_m, 5)) for line in lines])
    else:
        return None
    away_m = [
        abs(grid.points(each.latitude, each.longitude)[:, None] - guides).min(1) for each in (left, right)
    ]
    nearer: Bools = away_m[0] <= away_m[1]
    return nearer
