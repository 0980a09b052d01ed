"""Positions at whole minutes from Transit fixes, or across a long loss of GNSS."""

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.formats.readings import TransitFix
from fieldqc.log.table import Columns
from fieldqc.log.tables.feeds import TRANSIT_FIXES
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.navigation import KNOTS, LEGS, SATELLITE_PASSES, SatellitePass, SmoothedFix
from fieldqc.log.tables.shots import SEQUENCES
from fieldqc.navigation.fixes import Fixes
from fieldqc.navigation.geodesy import vectors
from fieldqc.navigation.reckoning import LEG_S, Legs
from fieldqc.navigation.smoother import Smoothed
from fieldqc.navigation.transit import HALF_WINDOW_S, LATEST_S, USUAL_SIGMA_M, Pass, smooth_between
from fieldqc.recorder.gauges import gauge
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.faults import raise_episodes
from fieldqc.recorder.stages.navigation.steps import turned_deg
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.series import since_and_until_s
from fieldqc.times import DAY_MS, MINUTE_MS, duration

BEFORE_MS = round(HALF_WINDOW_S * 1000) + MINUTE_MS
_SETTLED_MS = round((HALF_WINDOW_S + LATEST_S) * 1000)
AFTER_MS = _SETTLED_MS + 10 * MINUTE_MS
_STEERED_S = 600.0  # how far from a fix the gyro alone may carry the track
_MOST_SIGMA_M = 2000.0
_ANCHOR, _SATELLITE = 0, 1


def compute(job: Job) -> None:
    passes = _passes(job)
    own = job.own(LEGS)
    if not passes and all(leg.latitude is not None for leg in own):
        return
    rows = job.columns(LEGS)
    sound = [fix for fix, flaw in passes if flaw is None]
    smoothed, fixes = None, _fixes(job, rows, sound)
    if len(rows):
        legs = _legs(job, rows)
        smoothed = smooth_between(legs, fixes, fixes.source == _SATELLITE, job.start / 1000, job.end / 1000)
        believed = fixes[smoothed.used] if smoothed else fixes
        _report_age(job, rows, believed)
        if smoothed:
            job.write(KNOTS, _knots(job, rows, legs, believed, smoothed))
    for fix, flaw in passes:
        if job.owns(fix.fix_ms):
            _report_pass(job, fix, flaw, fixes, smoothed)


def report_unfixed_lines(job: Job) -> None:
    for sailed in job.rows(SEQUENCES):
        if sailed.end_ms is None or not job.any(
            SATELLITE_PASSES, sailed.t_ms - BEFORE_MS, sailed.end_ms + AFTER_MS
        ):
            continue
        if all(fix.rejected for fix in job.rows(SATELLITE_PASSES, sailed.t_ms, sailed.end_ms)):
            message = "No Transit fix fell on this line, so its place rests on the fixes before and after it."
            job.write(FINDINGS, [Finding(sailed.end_ms, "no_fix_on_line", INFO, message)])


def _passes(job: Job) -> list[tuple[TransitFix, str | None]]:
    """Each fix once, on the logger's date, with why it cannot be used. Receivers repeat their last fix."""
    settings, passes = job.survey.navigation, {}
    ships = {feed.name for feed in job.survey.feed if feed.role == "ship"}
    for fix in job.rows(TRANSIT_FIXES):
        fix_ms = fix.fix_ms + round((fix.t_ms - fix.fix_ms) / DAY_MS) * DAY_MS
        if fix.feed in ships and fix_ms not in passes:
            seen = Pass(
                (fix.t_ms - fix_ms) / 1000, fix.valid, fix.elevation_deg, fix.iterations, fix.doppler_counts
            )
            passes[fix_ms] = (
                fix._replace(fix_ms=fix_ms),
                seen.flaw(settings.lowest_pass_deg, settings.highest_pass_deg),
            )
    # One whose time cannot be believed is reported when it came.
    return [
        (fix if abs(fix.t_ms - fix.fix_ms) <= LATEST_S * 1000 else fix._replace(fix_ms=fix.t_ms), flaw)
        for fix, flaw in passes.values()
    ]


def _fixes(job: Job, legs: Columns, passes: list[TransitFix]) -> Fixes:
    """The Transit fixes; and of the legs' own fixes, those beside a loss of them and a few more."""
    time_s, latitude = legs.seconds(), legs.floats("latitude")
    lost_s = np.minimum(*since_and_until_s(time_s, time_s[np.isnan(latitude)]))
    wanted = np.isfinite(latitude) & ((lost_s <= 10 * LEG_S) | (time_s % (10 * LEG_S) == 0))
    anchors = Fixes.of(time_s, latitude, legs.floats("longitude"), legs.floats("sigma_m"), _ANCHOR)[wanted]
    sigma_m = job.survey.navigation.fix_sigma_m or USUAL_SIGMA_M
    sent = np.array([(fix.fix_ms / 1000, fix.latitude, fix.longitude, sigma_m) for fix in passes]).reshape(
        -1, 4
    )
    return anchors.joined(Fixes.of(sent[:, 0], sent[:, 1], sent[:, 2], sent[:, 3], _SATELLITE))


def _legs(job: Job, rows: Columns) -> Legs:
    """With a blind leg for each minute that has no row."""
    time_s = rows.seconds()
    minute = ((time_s - time_s[0]) // LEG_S).astype(np.int64)

    def spread(field: str, absent: float = 0.0) -> Floats:
        values = np.full(minute[-1] + 1, absent)
        values[minute] = rows.floats(field)
        return values

    start_s = time_s[0] + LEG_S * np.arange(minute[-1] + 1.0)
    return Legs(
        start_s,
        vectors(spread("east_m"), spread("north_m")),
        spread("locked_s"),
        spread("unlocked_s"),
        spread("steered_s"),
        vectors(spread("steered_east_s"), spread("steered_north_s")),
        vectors(spread("current_east_m_s", np.nan), spread("current_north_m_s", np.nan)),
        spread("ahead_m_s", np.nan),
        turned_deg(job, start_s),
    )


def _knots(job: Job, rows: Columns, legs: Legs, fixes: Fixes, smoothed: Smoothed) -> list[SmoothedFix]:
    time_s = smoothed.time_s
    since_s, until_s = since_and_until_s(time_s, fixes.time_s)
    leg = np.searchsorted(legs.start_s, time_s).clip(0, len(legs.start_s) - 1)
    logged = (legs.locked_s + legs.unlocked_s)[leg] >= LEG_S / 2
    steered = (legs.blind_s[leg] <= LEG_S / 2) & (np.minimum(since_s, until_s) <= _STEERED_S)
    keep: Bools = (logged | steered) & (smoothed.sigma_m < _MOST_SIGMA_M)
    keep &= np.isin(time_s, rows.seconds()[np.isnan(rows.floats("latitude"))])
    calibrated = 1.0 if (fixes.source == _SATELLITE).any() else np.nan
    return rows_of(
        SmoothedFix,
        time_s,
        keep,
        (smoothed.latitude, 8),
        (smoothed.longitude, 8),
        (smoothed.sigma_m, 1),
        (smoothed.speed_sigma_m_s, 3),
        (since_s, 0),
        (smoothed.gyro_bias_deg * calibrated, 3),
        (smoothed.doppler_scale * calibrated, 5),
        np.full(len(time_s), not job.any(LEGS, job.end + _SETTLED_MS)),
    )


def _report_age(job: Job, legs: Columns, fixes: Fixes) -> None:
    time_s, limit_s = legs.seconds(), min(job.survey.limits.fix_age_s, HALF_WINDOW_S - 5 * LEG_S)
    since_s, _ = since_and_until_s(time_s, fixes.time_s)
    waiting = np.isnan(legs.floats("latitude")) & (legs.floats("locked_s") + legs.floats("unlocked_s") > 0)
    old = waiting & (np.minimum(since_s, time_s - time_s[0]) > limit_s)
    message = (
        f"No usable fix for over {duration(limit_s * 1000)} (the limit): positions are dead reckoning alone. "
        "Check the receiver, and wait for a good fix before starting a line."
    )
    raise_episodes(job, "fix_age", WARNING, "", time_s, old, lambda _: message)
    gauge(job, "fix_age_s", time_s, np.minimum(since_s, time_s - time_s[0]) * waiting, old)


def _report_pass(
    job: Job, fix: TransitFix, flaw: str | None, fixes: Fixes, smoothed: Smoothed | None
) -> None:
    jump_m = miss_m = None
    if flaw is None and smoothed:
        index = np.flatnonzero((fixes.time_s == fix.fix_ms / 1000) & (fixes.source == _SATELLITE))[0]
        jump_m, miss_m = (
            round(float(value), 1) if np.isfinite(value) else None
            for value in (smoothed.jump_m[index], smoothed.miss_m[index])
        )
        if miss_m is not None and not smoothed.used[index]:
            flaw = f"it lies {miss_m:.0f} m from the track that the other fixes give"
    place = fix.latitude, fix.longitude, fix.satellite, fix.elevation_deg
    job.write(SATELLITE_PASSES, [SatellitePass(fix.fix_ms, fix.feed, *place, flaw, jump_m, miss_m)])
    name = "Transit fix" + (f" from satellite {fix.satellite}" if fix.satellite else "")
    limit_m = job.survey.limits.fix_jump_m
    if flaw:
        job.write(
            FINDINGS, [Finding(fix.fix_ms, "bad_fix", INFO, f"{name} rejected: {flaw}.", subject=fix.feed)]
        )
    elif jump_m and jump_m > limit_m:
        message = (
            f"{name} moved the position {jump_m:.0f} m (limit {limit_m:g} m). The track behind it is "
            "smoothed, but the ship was steered by the wrong one. Check the gyro and the Doppler sonar."
        )
        job.write(FINDINGS, [Finding(fix.fix_ms, "fix_jump", WARNING, message, subject=fix.feed)])
    if jump_m is not None and not flaw:
        gauge(job, "fix_jump_m", np.array([fix.fix_ms / 1000]), np.array([jump_m]), jump_m > limit_m)
