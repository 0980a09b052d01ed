"""How far along its line each shot lies, in CDPs.

A shot's position is projected on an axis: the preplot's bearing, or else the course. The axis and its origin
are handed on from shot to shot, and change only where the line bends. So a shot's place does not rest on the
shots between it and the first, and positions that come late move only their own.
"""

from fieldqc.log.places import run_start_ms
from fieldqc.log.tables.geometry import CABLE_PLOTS, CHAINAGES, CablePlot, Chainage
from fieldqc.log.tables.navigation import POSTPLOT, Plot
from fieldqc.log.tables.qc import MEASURES
from fieldqc.log.tables.shots import SHOTS, Shot
from fieldqc.navigation.geodesy import towards, wrapped_deg
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, carried, driver
from fieldqc.recorder.stages.shots.runs import subline_of_run
from fieldqc.rules.layout import Layout, layout_of
from fieldqc.rules.screening import SPEED
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, SECOND_MS

_TILE_MS = 2 * MINUTE_MS
_LONGEST_PAUSE_MS = 30 * MINUTE_MS  # twice what ends a run
_ON_PLAN_DEG = 30.0  # a ship that steers further from the preplot's bearing is not following it
_PLANNED_BEND_DEG = 1.0
_BEND_DEG = 10.0  # more than a helmsman wanders; the axis is then 1.5% short of the track
_LOST_DEG = 60.0  # after such a turn with no positions, the old axis tells nothing
_FEWEST_FOR_A_PACE = 10  # shots, over which the scatter of positions is a small part of the way made


def stages(survey: Survey) -> list[Stage]:
    if not any(version.spread for version in survey.versions):
        return []
    reads: Reads = {
        SHOTS: driver(),
        POSTPLOT: Reach(),
        CABLE_PLOTS: Reach(),
        CHAINAGES: carried(_LONGEST_PAUSE_MS, _TILE_MS),
    }
    if any(version.takes_pings for version in survey.versions):
        reads = {**reads, MEASURES: Reach(MINUTE_MS, MINUTE_MS)}
    return [Stage("chainage", _chainage, _TILE_MS, reads, (CHAINAGES,), ("spread",), version=2)]


def _chainage(job: Job) -> None:
    shots = job.own(SHOTS)
    towed = {run for run in {shot.run for shot in shots} if subline_of_run(job, run)}
    if not towed:
        return
    plots = {plot.t_ms: plot for plot in job.rows(POSTPLOT)}
    cables = {cable.t_ms: cable for cable in job.rows(CABLE_PLOTS) if not cable.streamer}
    last = job.last(CHAINAGES)
    for shot in shots:
        if shot.run in towed and (spread := job.survey.at(run_start_ms(shot.run)).spread):
            earlier = last if last and last.run == shot.run else None
            last = chainage_of(shot, earlier, layout_of(spread), plots.get(shot.t_ms), cables.get(shot.t_ms))
            job.write(CHAINAGES, [last])


def chainage_of(
    shot: Shot, last: Chainage | None, layout: Layout, plot: Plot | None, cable: CablePlot | None
) -> Chainage:
    """`last` is of the run's shot before."""
    subline = layout.of_source(shot.source)[0]
    interval_m = subline.cdp_interval_m
    row = _reckoned(shot, last, layout.shot_interval_m / interval_m)
    if plot is None or cable is None or cable.grid_course_deg is None:
        return row
    source = complex(plot.source_easting_m, plot.source_northing_m)

    def ahead_m(axis_deg: float, scale: float) -> float:
        """Of the antenna, so that sources at unlike distances astern share one count."""
        return (source / complex(towards(axis_deg))).real / scale + subline.source.astern_m

    axis_deg, least_deg = float(round(cable.grid_course_deg)), _BEND_DEG
    if cable.planned_deg is not None and _apart_deg(cable.planned_deg, axis_deg) <= _ON_PLAN_DEG:
        axis_deg, least_deg = cable.planned_deg, _PLANNED_BEND_DEG
    # Shots are spaced on the grid, so the bins are too, unless its scale is far from the sea's.
    scale = round(cable.grid_scale, 2)
    if last and last.placed_ms is not None and last.axis_deg is not None and last.axis_scale:
        along_m = ahead_m(last.axis_deg, last.axis_scale) - (last.origin_m or 0)
        # No ship makes more way than this, so a longer step is a jump of the positions.
        most_m = SPEED.high * (1 + (shot.t_ms - last.placed_ms) / SECOND_MS)
        turned_deg = _apart_deg(axis_deg, last.axis_deg)
        if turned_deg < _LOST_DEG and abs(along_m - last.along_cdps * interval_m) <= most_m:
            row = row._replace(along_cdps=round(along_m / interval_m, 3))
            if turned_deg <= least_deg and abs(cable.grid_scale - last.axis_scale) < 0.01:
                return row._replace(placed_ms=shot.t_ms)
    origin_m = round(ahead_m(axis_deg, scale) - row.along_cdps * interval_m, 2)
    return row._replace(placed_ms=shot.t_ms, axis_deg=axis_deg, axis_scale=scale, origin_m=origin_m)


def _reckoned(shot: Shot, last: Chainage | None, planned_cdps: float) -> Chainage:
    """With no position, a shot lies as far on as the line's shots have on average, or as planned."""
    row = Chainage(shot.t_ms, shot.run, shot.station, shot.shot, round(shot.station * planned_cdps, 3))
    if last is None or last.placed_ms is None:
        return row
    pace_cdps = last.along_cdps / last.station if last.station >= _FEWEST_FOR_A_PACE else planned_cdps
    along_cdps = round(last.along_cdps + pace_cdps * (shot.station - last.station), 3)
    return last._replace(t_ms=shot.t_ms, station=shot.station, shot=shot.shot, along_cdps=along_cdps)


def _apart_deg(one_deg: float, other_deg: float) -> float:
    return float(abs(wrapped_deg(one_deg - other_deg)))
