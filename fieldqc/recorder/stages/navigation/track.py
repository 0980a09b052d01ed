"""The track: a row a second from the fixes and the smoother's knots, with heading and depth."""

from dataclasses import fields

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.log.tables.navigation import HEADERS, KNOTS, RECKONED, TRACK, TRANSIT, TrackPoint
from fieldqc.navigation.fusion import Knots, fuse
from fieldqc.navigation.planning import survey_grid
from fieldqc.navigation.projection import ZONE_MARGIN_DEG, Grid, inside
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation import depths, instruments, steps
from fieldqc.recorder.stages.navigation.faults import flagged
from fieldqc.recorder.stages.navigation.headers import header_fixes
from fieldqc.rules.checks import ALARM, WARNING
from fieldqc.survey import Survey


def compute(whole: Survey, job: Job) -> None:
    """`whole` serves only to pin the grid, whose pipeline is in the stage's `depends_on`."""
    aboard, knots = instruments.read(job), job.columns(KNOTS)
    measured, feeds = aboard.fixes, [receiver.feed for receiver in aboard.receivers]
    if not len(measured) and not len(knots):
        measured, feeds = header_fixes(job), [HEADERS]
        if not len(measured):
            return
    smoothed = Knots(knots.seconds(), *(knots.floats(field.name) for field in fields(Knots)[1:]))
    track = fuse(measured, smoothed, aboard.motion, aboard.course_m_s, job.owned)
    time_s, at = track.time_s, track.path
    source = np.array([*feeds, RECKONED], dtype=object)[track.source]
    source[track.by_transit] = TRANSIT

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
        (np.round(track.heading_deg, 2) % 360, 2),
        (at.velocity_m_s.real, 4),
        (at.velocity_m_s.imag, 4),
        (np.maximum(at.sigma_m, steps.doubt(job, steps.POSITION, time_s) / 2), 2),
        (track.speed_sigma_m_s, 3),
        (depths.depths_at(time_s, depths.soundings(job)), 2),
        track.provisional,
        (np.abs(at.velocity_m_s), 3),
        source,
        (track.fix_age_s, 1),
        (aboard.heading_doubt_deg(time_s, steps.doubt(job, steps.HEADING, time_s)), 0),
    )
    job.write(TRACK, rows)


def _check_area(job: Job, grid: Grid, time_s: Floats, latitude: Floats, longitude: Floats) -> None:
    def report(severity: str, subject: str, within: Bools, fault: str) -> None:
        beyond = np.isfinite(latitude) & ~within
        for spell, tell in flagged(job, "geodesy", severity, subject, time_s, beyond):
            tell(f"The ship, at {latitude[spell[0]]:.2f}, {longitude[spell[0]]:.2f}, {fault}")

    zone = grid.crs.area_of_use
    in_zone = inside(zone.bounds, latitude, longitude, ZONE_MARGIN_DEG) if zone else np.isfinite(latitude)
    report(ALARM, "crs", in_zone, f"is far outside the area of {grid.crs.name}. Correct `crs`.")
    fault = f"is outside the area of {grid.operation}. Set `near` or `operation` in [navigation]."
    report(
        WARNING, "operation", grid.holds_at(latitude, longitude) | ~in_zone | (grid.accuracy_m == 0), fault
    )
