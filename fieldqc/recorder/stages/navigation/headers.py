"""Positions in the trace headers: the navigation where there is no other, and else a second witness."""

from collections.abc import Sequence

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.tables.navigation import HEADER_FIXES, HEADERS, HeaderFix
from fieldqc.log.tables.shots import RECORDS, Record
from fieldqc.log.tables.timing import BURST_OFFSETS
from fieldqc.navigation.fixes import Fixes, find_jumps
from fieldqc.navigation.geodesy import Plane, Vectors, vectors
from fieldqc.navigation.held import path_through, renewals
from fieldqc.navigation.planning import survey_grid
from fieldqc.navigation.postplot import Towed
from fieldqc.navigation.projection import Grid
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import ALWAYS, Job, Opens, Reach, Reads
from fieldqc.recorder.stages.navigation.faults import flagged, raise_episodes
from fieldqc.recorder.stages.shots.sightings import SLACK_MS, distinct_records, firing, records_around
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.series import LONGEST_GAP_S, sampled
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, is_timed

TILE_MS = 2 * MINUTE_MS
READS: Reads = {RECORDS: Reach(TILE_MS, TILE_MS, Opens.OWN_TILE), BURST_OFFSETS: Reach(ALWAYS, SLACK_MS)}
_SIGMA_M = 3.0  # a header says nothing of its fix's quality, so that of plain GNSS is taken
_STALE_S = 2.0  # a recorder holds a fix for up to a second, and cuts its own time to the second


def compute(whole: Survey, job: Job) -> None:
    """A fix for each second of the shooting. `whole` serves only to pin the grid."""
    if not is_timed(job.start) or all(record.x is None for record in job.own(RECORDS)):
        return
    records, burst = distinct_records(records_around(job))[0], job.last(BURST_OFFSETS)
    time_s, _, opens = firing(records)
    time_s -= burst.offset_ms / 1000 if burst else 0
    latitude, longitude = _places(survey_grid(whole.at(job.start)), records)
    own = np.array([job.owns(job.clock.to_logger(record.t_ms)) for record in records])
    for part in np.split(
        np.arange(len(records)), np.flatnonzero(opens | (np.diff(time_s, prepend=0) > LONGEST_GAP_S))
    ):
        if (mine := part[own[part]]).size and np.isfinite(latitude[part]).any():
            until_s = time_s[min(mine[-1] + 1, part[-1])]
            seconds = np.arange(np.floor(time_s[mine[0]]), np.ceil(until_s) + 1)
            _write_path(job, time_s[part], latitude[part], longitude[part], seconds)


def _places(grid: Grid, records: Sequence[Record]) -> tuple[Floats, Floats]:
    """Angles are on the fixes' datum, and lengths on the survey's grid."""
    x, y, angular = np.array([(record.x, record.y, record.angular) for record in records], np.float64).T
    latitude, longitude = np.where(angular > 0, (y, x), grid.places(vectors(x, y)))
    known = np.isfinite(latitude + longitude)
    return np.where(known, latitude, np.nan), np.where(known, longitude, np.nan)


def _write_path(job: Job, time_s: Floats, latitude: Floats, longitude: Floats, seconds: Floats) -> None:
    known = np.isfinite(latitude)
    plane = Plane.among(latitude[known], longitude[known])
    points = plane.points(latitude, longitude)
    fix_s, fresh = renewals(time_s, points)
    fixes = Fixes.of(fix_s[fresh], latitude[fresh], longitude[fresh], np.full(fresh.sum(), _SIGMA_M))
    jump_m = job.survey.navigation.jump_m
    wild_m = find_jumps(fixes, jump_m).wild_m
    for spell, tell in flagged(job, "bad_fix", INFO, HEADERS, fixes.time_s, wild_m > 0):
        tell(
            f"Positions in the trace headers jumped up to {wild_m[spell].max():.0f} m off the track (limit "
            f"{jump_m:g} m); they are left out, and bridged."
        )
    path = path_through(seconds, fixes.time_s[wild_m == 0], points[fresh][wild_m == 0])
    job.write(
        HEADER_FIXES,
        rows_of(HeaderFix, seconds, np.isfinite(path), *((each, 8) for each in plane.places(path))),
    )


def header_fixes(job: Job) -> Fixes:
    rows = job.columns(HEADER_FIXES)
    fixes = Fixes.of(
        rows.seconds(), rows.floats("latitude"), rows.floats("longitude"), np.full(len(rows), _SIGMA_M)
    )
    return fixes[np.diff(fixes.time_s, prepend=-np.inf) > 0]  # two tiles both write the second between them


def compare_headers(job: Job, time_s: Floats, layout: Towed, course: Vectors, error_m: Floats) -> None:
    """A header may give the antenna, the source or a point between, so it is held against that stretch."""
    if not len(fixes := header_fixes(job)):
        return
    points = sampled(
        time_s, fixes.time_s, survey_grid(job.survey).points(fixes.latitude, fixes.longitude), 3, 0
    )
    towed = layout.midpoint - layout.antenna
    share = (((points - layout.antenna) * towed.conj()).real / (abs(towed) ** 2 + 1e-9)).clip(0, 1)
    apart = points - (layout.antenna + share * towed)
    limit_m = job.survey.navigation.receivers_differ_m

    def message(found: Ints) -> str:
        with np.errstate(invalid="ignore"):
            lag = apart[found] / course[found]
        lag_s = float(np.median(lag.real))
        remedy = "Check the recorder's position input, its datum and its offsets."
        if np.median(abs(lag.imag)) < abs(lag_s) / 5:
            remedy = (
                f"That is {abs(lag_s):.0f} s of sailing. Check the offsets under [spread] and, with no shot "
                f"events, the recorder's clock: `clock_offset_s` under [shots] would change by {lag_s:+.0f}."
            )
        apart_m = np.median(abs(apart[found]))
        return f"The trace headers are {apart_m:.0f} m from the navigation (limit {limit_m:g} m). {remedy}"

    differ = abs(apart) > limit_m + error_m + _STALE_S * np.nan_to_num(abs(course))
    raise_episodes(job, "receivers_differ", WARNING, HEADERS, time_s, differ, message, least_s=5)
