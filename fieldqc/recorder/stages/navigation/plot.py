"""The post-plot: each shot's positions, and how they stand against the plan."""

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.log.table import Columns
from fieldqc.log.tables.feeds import FIXES
from fieldqc.log.tables.findings import Finding
from fieldqc.log.tables.geometry import CABLE_PLOTS, CablePlot
from fieldqc.log.tables.navigation import POSTPLOT, TRACK, Plot
from fieldqc.log.tables.shots import SHOTS
from fieldqc.navigation.geodesy import SIGMAS_AT_95, Plane, Vectors, bearing_deg, geodesic_m, moved
from fieldqc.navigation.planning import cable_rigs, planned_lines, rig_of, survey_grid
from fieldqc.navigation.postplot import Rig, lay_out, source_place
from fieldqc.navigation.witnesses import buoy_limits_m
from fieldqc.recorder.gauges import gauge
from fieldqc.recorder.rounding import Column, rows_of
from fieldqc.recorder.stage import MOST_NAMED, Job
from fieldqc.recorder.stages.navigation.faults import flagged, raise_episodes
from fieldqc.recorder.stages.navigation.headers import compare_headers
from fieldqc.recorder.stages.navigation.receivers import merged, receivers
from fieldqc.recorder.stages.navigation.sampling import LoggedTrack
from fieldqc.recorder.stages.navigation.towing import at_shots
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.series import gap_limit_s, running_median, sampled
from fieldqc.times import is_timed

REACH_MS = 200_000


def compute(job: Job) -> None:
    shots, rows = job.columns(SHOTS), job.columns(TRACK)
    time_s, limits = shots.seconds(), job.survey.limits
    if not len(rows) or not len(shots):
        return
    track, grid = LoggedTrack(rows), survey_grid(job.survey)
    heading_deg, course = track.heading_deg(time_s), track.grid_course(time_s)
    places, course_deg = track.places(time_s), track.course_deg(time_s)
    rigs = cable_rigs(job.survey, shots.ints("source"))
    said = at_shots(job, rigs[0][0], time_s)
    no_gyro, depth_m = np.isnan(track.values("heading_deg", time_s)), track.values("depth_m", time_s)
    heading_deg = np.where(no_gyro & np.isfinite(said.heading_deg), said.heading_deg, heading_deg)
    depth_m = np.where(np.isnan(depth_m), said.depth_m, depth_m)
    bend = said.bend if len(rigs) == 1 else None  # nothing says which cable a compass is on
    cables = []
    for rig, feed in rigs:
        buoy = _tail_buoy(job, time_s, feed, len(rigs))
        buoy = _within_reach(job, time_s, rig, source_place(rig, places, heading_deg), buoy, feed)
        cables.append(lay_out(grid, rig, places, heading_deg, course_deg, buoy, bend))
    layout = cables[0]
    placed, sigma_m = np.isfinite(layout.source), track.values("sigma_m", time_s)
    # A heading in doubt swings the source round the antenna.
    doubt = np.radians(np.nan_to_num(track.values("heading_doubt_deg", time_s)))
    sigma_m = np.hypot(sigma_m, np.nan_to_num(abs(layout.source - layout.antenna)) * np.sin(doubt / 2))
    middle = grid.points(*source_place(rig_of(job.survey), places, heading_deg))  # of the sources
    cross_m, inline_m, planned_deg = _against_plan(job, shots, middle, course)
    spacing_m = _spacing_m(shots, middle, course)
    own = job.owned(time_s)
    others = (layout.antenna, layout.near_group, layout.far_group)
    plots = rows_of(
        Plot,
        time_s,
        own & placed & (np.diff(time_s, prepend=0) > 0),
        (layout.source.real, 2),
        (layout.source.imag, 2),
        (depth_m, 2),
        *((axis, 2) for points in others for axis in (points.real, points.imag)),
        (np.round(heading_deg, 1) % 360, 1),
        (layout.feather_deg, 1),
        (cross_m, 1),
        (inline_m, 1),
        (spacing_m, 2),
        (100 * (spacing_m / (_planned_m(job) or np.nan) - 1), 1),
        (sigma_m, 2),
        (track.values("fix_age_s", np.floor(time_s)), 0),
        track.values("provisional", time_s) > 0,
        (layout.tail_buoy.real, 2),
        (layout.tail_buoy.imag, 2),
    )
    job.write(POSTPLOT, plots)
    streamers = [] if job.survey.takes_pings else cables
    scale = abs(grid.points(*moved(*places, np.full(len(time_s), 100j))) - layout.antenna) / 100
    for number, cable in enumerate(streamers):
        ends = ((axis, 2) for end in (cable.near_group, cable.far_group) for axis in (end.real, end.imag))
        columns: tuple[Column, ...] = (
            np.full(len(time_s), number),
            *ends,
            (bearing_deg(course), 1),
            (cable.feather_deg, 1),
            (cable.tail_buoy.real, 2),
            (cable.tail_buoy.imag, 2),
            (planned_deg, 2),
            (scale, 6),
        )
        job.write(CABLE_PLOTS, rows_of(CablePlot, time_s, own & placed, *columns))

    error_m = SIGMAS_AT_95 * sigma_m
    for spell, tell in flagged(job, "position_error", WARNING, "", time_s, error_m > limits.position_error_m):
        tell(
            f"Shots are placed to no better than {error_m[spell].max():.0f} m at 95% (limit "
            f"{limits.position_error_m:g} m). Later fixes may narrow that. See `fieldqc postplot`."
        )
    feathered = abs(layout.feather_deg) > limits.feather_deg
    for spell, tell in flagged(job, "feather", WARNING, "", time_s, feathered):
        tell(
            f"The cable is feathered {abs(layout.feather_deg[spell]).max():.0f} degrees to "
            f"{'port' if layout.feather_deg[spell[0]] > 0 else 'starboard'} (limit {limits.feather_deg:g})."
        )
    gauge(job, "position_error_m", time_s, error_m, error_m > limits.position_error_m)
    gauge(job, "feather_deg", time_s, layout.feather_deg, abs(layout.feather_deg) > limits.feather_deg)
    _report_spacing(job, shots, spacing_m, sigma_m, own, np.abs(course))
    compare_headers(job, time_s, layout, course, error_m)
    _report_misplaced(job, time_s, cross_m, inline_m, error_m)
    if rig_of(job.survey).source_astern_m:
        unsteered = placed & no_gyro & np.isnan(said.heading_deg)
        message = "No gyro heading, so the source is placed along the course. Allow for any cross current."
        raise_episodes(job, "no_heading", INFO, "", time_s, unsteered, lambda _: message)


def report_unplaced(navigated: bool, job: Job) -> None:
    """Shots that the track has not reached within half a minute, on a ship that has or had positions."""
    if not navigated and not job.any(POSTPLOT):
        return
    time_s = job.columns(SHOTS, fields=["t_ms"]).seconds()
    plotted_s = job.columns(POSTPLOT, fields=["t_ms"]).seconds()
    message = "Shots are being fired with no position. Check the navigation feeds."
    lost = ~np.isin(time_s, plotted_s) & (time_s < time_s.max(initial=0) - 30) & is_timed(job.start)
    raise_episodes(job, "no_position", ALARM, "", time_s, lost, lambda _: message)


def _planned_m(job: Job) -> float | None:
    """Shots fired by time have no planned spacing."""
    spread = job.survey.spread
    return spread.shot_interval_m if spread and not spread.shot_interval_s else None


def _tail_buoy(job: Job, time_s: Floats, feed: str | None, streamers: int) -> tuple[Floats, Floats]:
    """A lone streamer that names no feed has any that there is."""
    found = receivers(job, None, "tail_buoy") if FIXES in job.stage.reads else []
    found = [each for each in found if each.feed == feed or (feed is None and streamers == 1)]
    if not len(fixes := merged(found, job.survey.navigation.gap_s)):
        return np.full(len(time_s), np.nan), np.full(len(time_s), np.nan)
    plane = Plane.among(fixes.latitude, fixes.longitude)
    points = plane.points(fixes.latitude, fixes.longitude)
    return plane.places(sampled(time_s, fixes.time_s, points, gap_limit_s(fixes.time_s, 60)))


def _within_reach(
    job: Job,
    time_s: Floats,
    rig: Rig,
    source: tuple[Floats, Floats],
    buoy: tuple[Floats, Floats],
    feed: str | None,
) -> tuple[Floats, Floats]:
    """The buoy's places, and NaN for those that the cable cannot reach."""
    (latitude, longitude), far_m, away_m = buoy, rig.far_offset_m, abs(geodesic_m(*source, *buoy))
    least_m, most_m = buoy_limits_m(far_m)
    astray = ((away_m < least_m) | (away_m > most_m)) & (far_m > 0)
    for spell, tell in flagged(job, "tail_buoy", WARNING, feed or "", time_s, astray):
        tell(
            f"The tail buoy is {away_m[spell[0]]:.0f} m from the source, and the last group {far_m:.0f} m "
            f"(limits {least_m:.0f} and {most_m:.0f} m), so the feather is not measured. Check that the buoy "
            "is still in tow, its receiver, and `group_interval_m`."
        )
    return np.where(astray, np.nan, latitude), np.where(astray, np.nan, longitude)


def _against_plan(
    job: Job, shots: Columns, source: Vectors, course: Vectors
) -> tuple[Floats, Floats, Floats]:
    """To starboard of the line, beyond the planned shot point, and its bearing, as the ship is sailing."""
    cross_m, inline_m, planned_deg = np.full((3, len(shots)), np.nan)
    names, planned = shots.texts("line"), {line.name.casefold(): line for line in planned_lines(job.survey)}
    for name in np.unique(names):
        if line := planned.get(name.casefold()):
            own = names == name
            on = line.locate(source[own])
            sense = np.where((course[own] * on.direction.conj()).real < 0, -1, 1)
            cross_m[own] = sense * on.across_m
            inline_m[own] = sense * (on.along_m - line.along_m(shots.floats("shot")[own]))
            planned_deg[own] = bearing_deg(sense * on.direction)
    return cross_m, inline_m, planned_deg


def _spacing_m(shots: Columns, source: Vectors, course: Vectors) -> Floats:
    """Along the course, so that the ship's yaw does not count."""
    intervals = np.diff(shots.floats("station"))
    intervals[(np.diff(shots.ints("run")) != 0) | (intervals <= 0)] = np.nan
    ahead_m = (np.diff(source) * np.exp(-1j * np.angle(course[1:]))).real
    return np.append(np.nan, ahead_m / intervals)


def _report_misplaced(job: Job, time_s: Floats, cross_m: Floats, inline_m: Floats, error_m: Floats) -> None:
    """Shots that are not where their line's name and their numbers say."""
    astray = abs(cross_m) > job.survey.navigation.on_line_m + error_m
    for spell, tell in flagged(job, "wrong_line", ALARM, "", time_s, astray):
        tell(
            f"The shots lie {abs(cross_m[spell[0]]):.0f} m from the planned line of their name. "
            "Check the line's name in the shot controller, and the datum."
        )
    if job.survey.spread:
        # Some crews put the antenna, or the midpoint, on the planned point.
        spread = job.survey.spread
        limit_m = abs(spread.antenna_to_source_m) + spread.near_offset_m / 2 + spread.shot_interval_m
        misplaced = ~astray & (abs(inline_m) > limit_m + error_m)
        for spell, tell in flagged(job, "wrong_shot_point", WARNING, "", time_s, misplaced):
            tell(
                f"The shots lie {inline_m[spell[0]]:+.0f} m along the line from the planned "
                f"points of their numbers (limit {limit_m:.0f} m). Check `first_shot` and `increment`."
            )


def _report_spacing(
    job: Job, shots: Columns, spacing_m: Floats, sigma_m: Floats, own: Bools, speed_m_s: Floats
) -> None:
    """A wrong spacing that most shots keep is one finding, which names the setting."""
    if (planned_m := _planned_m(job)) is None or not (known := np.isfinite(spacing_m)).any():
        return
    percent = job.survey.limits.shot_spacing_percent
    # Scatter between one fix and the next is not the guns' doing; a larger error is slow, and cancels.
    allowed_m = planned_m * percent / 100 + 2 * sigma_m.clip(0, 1)
    usual_m = np.full(len(spacing_m), np.nan)
    usual_m[known] = running_median(spacing_m[known], MOST_NAMED)
    lasting = (abs(usual_m - planned_m) > planned_m * percent / 100) & (known.sum() > MOST_NAMED)
    for spell, tell in flagged(job, "shot_spacing", WARNING, "most shots", shots.seconds(), lasting):
        tell(
            f"Most shots are {np.median(spacing_m[spell]):.3g} m apart, planned {planned_m:g} m (limit "
            f"{percent:g}%). Check `shot_interval_m` under [spread], the speed and the firing control."
        )
    if not job.survey.has_events:
        allowed_m = allowed_m + np.nan_to_num(speed_m_s)  # the records' times are cut to the second
    findings, uneven = [], abs(spacing_m - planned_m) > allowed_m
    gauge(
        job,
        "shot_spacing_percent",
        shots.seconds(),
        100 * (np.where(lasting, usual_m, spacing_m) / planned_m - 1),
        uneven | lasting,
    )
    for index in np.flatnonzero(uneven & ~lasting & own):
        message = (
            f"Shot spacing {spacing_m[index]:.1f} m, planned {planned_m:g} m (limit {percent:g}%). "
            "Check the ship's speed and the firing control."
        )
        t_ms, shot = int(shots.ints("t_ms")[index]), int(shots.ints("shot")[index])
        findings.append(Finding(t_ms, "shot_spacing", WARNING, message, shot))
    job.find(findings)
