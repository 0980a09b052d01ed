"""The track: a row a second from the fixes and the smoother's knots, with heading and depth."""

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.log.table import Columns
from fieldqc.log.tables.navigation import HEADERS, KNOTS, RECKONED, TRACK, TRANSIT, TrackPoint
from fieldqc.navigation.fixes import EXCURSION_S, Fixes
from fieldqc.navigation.planning import survey_grid
from fieldqc.navigation.projection import ZONE_MARGIN_DEG, Grid, inside
from fieldqc.navigation.reckoning import Motion
from fieldqc.navigation.track import follow
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation import depths, instruments, steps
from fieldqc.recorder.stages.navigation.faults import raise_episodes
from fieldqc.recorder.stages.navigation.headers import header_fixes
from fieldqc.rules.checks import ALARM, WARNING
from fieldqc.series import gap_limit_s, sampled_deg, usual_interval_s
from fieldqc.survey import Survey

_KNOT = -1  # as a fix's source
_SPARSE_S = 15.0
_BY_SHOT_S = 1.5  # slower than any receiver that runs by itself
_WANDER_S = 200.0  # a receiver's error changes by about its own size in this time


def compute(whole: Survey, job: Job) -> None:
    """`whole` serves only to pin the grid, whose pipeline is in the stage's `depends_on`."""
    aboard, knots = instruments.read(job), job.columns(KNOTS)
    motion, measured, feeds = aboard.motion, aboard.fixes, [receiver.feed for receiver in aboard.receivers]
    if not len(measured) and not len(knots):
        measured, feeds = header_fixes(job), [HEADERS]
    latitude, longitude, sigma_m = (knots.floats(field) for field in ("latitude", "longitude", "sigma_m"))
    fixes = measured.joined(Fixes.of(knots.seconds(), latitude, longitude, sigma_m, _KNOT))
    fixes = fixes[np.diff(fixes.time_s, prepend=-np.inf) > 0]
    if not len(fixes):
        return
    if (
        len(measured)
        and np.diff(measured.time_s, append=motion.time_s[~motion.blind].max(initial=0)).max() > 2
    ):
        motion = motion.helped_by(aboard.course_m_s)
    time_s = _times_s(job, fixes, motion)
    at = follow(fixes, motion, time_s)

    smoothed = fixes.source[at.nearest] == _KNOT
    bridged = ~smoothed & (at.away_s > gap_limit_s(measured.time_s, 3) / 2)
    bias_deg = _from_knots(knots, "gyro_bias_deg", time_s, smoothed, np.nan)
    names = np.array([*feeds, RECKONED], dtype=object)
    source = names[np.where(bridged, _KNOT, fixes.source[at.nearest])]
    source[np.isfinite(bias_deg)] = TRANSIT
    heading_deg = sampled_deg(time_s, motion.time_s, motion.heading_deg, 1.5) - np.nan_to_num(bias_deg)
    speed_sigma_m_s = np.where(bridged, at.drift_m_s * (at.away_s / _WANDER_S).clip(0, 1), 0)
    speed_sigma_m_s = np.hypot(speed_sigma_m_s, fixes.sigma_m[at.nearest] / _WANDER_S)
    speed_sigma_m_s = np.where(
        smoothed, _from_knots(knots, "speed_sigma_m_s", time_s, smoothed, 0), speed_sigma_m_s
    )
    latest_s = max(fixes.time_s[-1], motion.time_s[~motion.blind].max(initial=-np.inf))
    unsettled = _from_knots(knots, "provisional", time_s, smoothed, 0) > 0
    provisional = unsettled | (time_s > min(fixes.time_s[-1], latest_s - EXCURSION_S))

    grid = survey_grid(whole.at(job.start))
    points = grid.points(at.latitude, at.longitude)
    _check_area(job, grid, time_s, at.latitude, at.longitude)
    rows = rows_of(
        TrackPoint,
        time_s,
        np.isfinite(points),
        (at.latitude, 8),
        (at.longitude, 8),
        (points.real, 3),
        (points.imag, 3),
        (np.round(heading_deg, 2) % 360, 2),
        (at.velocity_m_s.real, 4),
        (at.velocity_m_s.imag, 4),
        (np.maximum(at.sigma_m, steps.doubt(job, steps.POSITION, time_s) / 2), 2),
        (speed_sigma_m_s, 3),
        (depths.depths_at(time_s, depths.soundings(job)), 2),
        provisional,
        (np.abs(at.velocity_m_s), 3),
        source,
        (_fix_age_s(fixes, knots, time_s), 1),
        (aboard.heading_doubt_deg(time_s, steps.doubt(job, steps.HEADING, time_s)), 0),
    )
    job.write(TRACK, rows)


def _times_s(job: Job, fixes: Fixes, motion: Motion) -> Floats:
    """Whole seconds; but the fixes' own times where they are far apart and no gyro speaks between them."""
    seconds = motion.time_s
    if usual_interval_s(fixes.time_s) > _SPARSE_S:
        seconds = seconds[~motion.blind]
    if len(seconds):
        seconds = seconds[np.isfinite(follow(fixes, motion, seconds).latitude)]
    before, after = (np.isin(whole(fixes.time_s), seconds) for whole in (np.floor, np.ceil))
    # Fixes that come only at shots must place a line's first shot and its last, which lie beyond the seconds.
    alone = ~(before & after) if usual_interval_s(fixes.time_s) > _BY_SHOT_S else ~(before | after)
    time_s = np.union1d(seconds, fixes.time_s[alone])
    t_ms = np.round(time_s * 1000)
    return time_s[(t_ms >= job.start) & (t_ms < job.end)]


def _from_knots(knots: Columns, field: str, time_s: Floats, smoothed: Bools, otherwise: float) -> Floats:
    if not len(knots):
        return np.full(len(time_s), otherwise, np.float64)
    return np.where(smoothed, np.interp(time_s, knots.seconds(), knots.floats(field)), otherwise)


def _fix_age_s(fixes: Fixes, knots: Columns, time_s: Floats) -> Floats:
    fixed_s = fixes.time_s - _from_knots(knots, "fix_age_s", fixes.time_s, fixes.source == _KNOT, 0)
    age_s: Floats = time_s - fixed_s[(np.searchsorted(fixes.time_s, time_s, "right") - 1).clip(0)]
    return age_s


def _check_area(job: Job, grid: Grid, time_s: Floats, latitude: Floats, longitude: Floats) -> None:
    def report(severity: str, subject: str, within: Bools, fault: str) -> None:
        raise_episodes(
            job,
            "geodesy",
            severity,
            subject,
            time_s,
            np.isfinite(latitude) & ~within,
            lambda found: f"The ship, at {latitude[found[0]]:.2f}, {longitude[found[0]]:.2f}, {fault}",
        )

    zone = grid.crs.area_of_use
    in_zone = inside(zone.bounds, latitude, longitude, ZONE_MARGIN_DEG) if zone else np.isfinite(latitude)
    report(ALARM, "crs", in_zone, f"is far outside the area of {grid.crs.name}. Correct `crs`.")
    fault = f"is outside the area of {grid.operation}. Set `near` or `operation` in [navigation]."
    report(
        WARNING, "operation", grid.holds_at(latitude, longitude) | ~in_zone | (grid.accuracy_m == 0), fault
    )
