"""Stages for navigation.

ranges -> fixes; readings -> legs -> knots -> track -> lines -> (the shots) -> post-plot
"""

import hashlib
from functools import partial
from typing import Any

from fieldqc.errors import InputError
from fieldqc.formats.readings import Fix, Range, TransitFix
from fieldqc.log.table import Table
from fieldqc.log.tables import navigation as tables
from fieldqc.log.tables.feeds import (
    ATTITUDES,
    COURSES,
    FIXES,
    HEADINGS,
    RANGES,
    SHOT_EVENTS,
    SOUNDINGS,
    SPEEDS,
    TIME_DIFFERENCES,
    TRANSIT_FIXES,
)
from fieldqc.log.tables.findings import FINDINGS, SET_ASIDE
from fieldqc.log.tables.geometry import CABLE_PLOTS
from fieldqc.log.tables.navigation import HEADER_FIXES, KNOTS, LEGS, POSTPLOT, RANGE_FIXES, SPELLS, TRACK
from fieldqc.log.tables.shots import RECORDS, SEQUENCES, SHOTS
from fieldqc.log.tables.verdicts import GAUGES, STANDING
from fieldqc.navigation.planning import PLAN_SETTINGS, planned_lines, survey_grid
from fieldqc.recorder.stage import WHOLE, Opens, Reach, Stage, driver
from fieldqc.recorder.stages.navigation import (
    attitude,
    clocks,
    gaps,
    headers,
    knots,
    legs,
    lines,
    loran,
    plan,
    plot,
    ranging,
    steps,
    towing,
    track,
)
from fieldqc.recorder.stages.navigation.sensors import NEAR_MS
from fieldqc.survey import Survey
from fieldqc.times import HOUR_MS, MINUTE_MS

_Reads = dict[Table[Any], Reach]

_TILE_MS = 10 * MINUTE_MS
_SENSOR_SETTINGS = ("feed", "navigation", "sounder", "limits")


def stages(survey: Survey) -> list[Stage]:
    """Raises `InputError` for a grid or a preplot that cannot be used."""
    _check(survey)
    try:
        grids = _digest(dict.fromkeys(survey_grid(version).pipeline for version in survey.versions))
    except InputError as error:
        raise InputError(f"{survey.folder.survey_file}: {error}") from None
    planned = dict.fromkeys(line for version in survey.versions for line in planned_lines(version))
    # The preplot may be a file, which the settings' fingerprint does not cover.
    preplot = grids + _digest(
        dict.fromkeys((n.name, n.points.tobytes(), n.shots is None or n.shots.tobytes()) for n in planned)
    )
    near = driver(NEAR_MS, NEAR_MS)
    sensors: _Reads = dict.fromkeys((FIXES, RANGE_FIXES, HEADINGS, SPEEDS, SOUNDINGS), near)
    sensors[COURSES] = Reach(NEAR_MS, NEAR_MS)
    far = driver(knots.BEFORE_MS, knots.AFTER_MS)
    beside = Reach(plot.REACH_MS, plot.REACH_MS)
    buoy: _Reads = (
        {FIXES: beside, RANGE_FIXES: beside} if any(feed.role == "tail_buoy" for feed in survey.feed) else {}
    )
    found = [
        Stage(
            "legs",
            legs.compute,
            _TILE_MS,
            sensors,
            (LEGS, tables.STEPS, SPELLS, tables.CLOCKS, GAUGES, SET_ASIDE, FINDINGS),
            _SENSOR_SETTINGS,
            version=4,
            rest_s=5,
        ),
        Stage(
            "smoother",
            knots.compute,
            HOUR_MS,
            {
                LEGS: far,
                tables.STEPS: Reach(knots.BEFORE_MS, knots.AFTER_MS),
                TRANSIT_FIXES: Reach(knots.BEFORE_MS, knots.AFTER_MS, Opens.WITHIN_REACH),
            },
            (KNOTS, tables.SATELLITE_PASSES, GAUGES, FINDINGS),
            ("feed", "navigation", "limits"),
            version=3,
            rest_s=2,
        ),
        Stage(
            "attitude",
            attitude.report,
            _TILE_MS,
            {ATTITUDES: near},
            (SET_ASIDE, FINDINGS),
            ("feed",),
            rest_s=10,
        ),
        Stage(
            "track",
            partial(track.compute, survey),
            _TILE_MS,
            sensors | {KNOTS: near, tables.STEPS: Reach(steps.BACK_MS), HEADER_FIXES: near},
            (TRACK, FINDINGS),
            _SENSOR_SETTINGS,
            version=3,
            depends_on=grids,
            rest_s=0.8,  # a second's sentences come one by one, and are taken together
            woken_by=(SHOT_EVENTS, RECORDS),
        ),
        Stage(
            "post-plot",
            plot.compute,
            _TILE_MS,
            {
                SHOTS: driver(plot.REACH_MS, plot.REACH_MS),
                TRACK: beside,
                HEADER_FIXES: beside,
                **buoy,
                **towing.reads(plot.REACH_MS),
            },
            (POSTPLOT, CABLE_PLOTS, GAUGES, FINDINGS),
            (*PLAN_SETTINGS, "feed", "limits"),
            version=6,
            depends_on=preplot,
        ),
        Stage(
            "navigation gaps",
            gaps.compute,
            HOUR_MS,
            {SPELLS: driver(gaps.BEFORE_MS, gaps.AFTER_MS)},
            (FINDINGS,),
            ("navigation", "feed"),
            version=3,
            rest_s=10,
        ),
        Stage(
            "clocks",
            clocks.compute,
            HOUR_MS,
            {tables.CLOCKS: driver(gaps.BEFORE_MS, gaps.AFTER_MS)},
            (GAUGES, FINDINGS),
            ("limits",),
            version=3,
            rest_s=10,
        ),
        # It may look anywhere in time, but asks each table for a row or two.
        Stage(
            "dates",
            clocks.report_rolled_over,
            None,
            dict.fromkeys(clocks.DATED, WHOLE),
            (FINDINGS,),
            rest_s=60,
        ),
        Stage(
            "navigation plan",
            plan.compute,
            None,
            {SPELLS: WHOLE},
            (tables.GEODESY, tables.PREPLOT, STANDING, FINDINGS),
            (*PLAN_SETTINGS, "sounder"),
            depends_on=preplot,
            version=2,
            rest_s=30,
        ),
        Stage(
            "unfixed lines",
            knots.report_unfixed_lines,
            None,
            {SEQUENCES: WHOLE, tables.SATELLITE_PASSES: WHOLE},
            (FINDINGS,),
            rest_s=30,
        ),
    ]
    if planned:
        reads: _Reads = {TRACK: driver(lines.BEFORE_MS, lines.AFTER_MS)}
        writes: tuple[Table[Any], ...] = tables.PROGRESS, tables.PASS_EDGES, GAUGES, FINDINGS
        found.append(
            Stage(
                "lines",
                lines.compute,
                _TILE_MS,
                reads,
                writes,
                (*PLAN_SETTINGS, "limits"),
                depends_on=preplot,
                version=2,
                rest_s=lines.STEP_S / 2,
            )
        )
    if survey.station:
        writes, settings = (RANGE_FIXES, SET_ASIDE, FINDINGS), (*PLAN_SETTINGS, "station")
        found.append(
            Stage("ranges", ranging.compute, _TILE_MS, {RANGES: near}, writes, settings, depends_on=preplot)
        )
    if survey.loran:
        writes, settings = (RANGE_FIXES, SET_ASIDE, FINDINGS), (*PLAN_SETTINGS, "loran")
        reads = {TIME_DIFFERENCES: near}
        found.append(
            Stage("loran", loran.compute, _TILE_MS, reads, writes, settings, version=2, depends_on=preplot)
        )
    if survey.shots:
        compute = partial(headers.compute, survey)
        writes = HEADER_FIXES, FINDINGS
        found.append(
            Stage(
                "header positions",
                compute,
                headers.TILE_MS,
                headers.READS,
                writes,
                ("navigation",),
                depends_on=grids,
            )
        )
    navigated = bool(survey.feeds_of(Fix, TransitFix, Range) or survey.loran)
    reads = {SHOTS: driver(plot.REACH_MS, plot.REACH_MS), POSTPLOT: beside}
    unplaced = partial(plot.report_unplaced, navigated)
    found.append(
        Stage("unplaced shots", unplaced, _TILE_MS, reads, (FINDINGS,), depends_on=str(navigated), rest_s=3)
    )
    return found


def _check(survey: Survey) -> None:
    names = [feed.name for feed in survey.feed]
    for version in survey.versions:
        for antenna in version.navigation.antenna:
            if antenna.feed not in names:
                raise InputError(
                    f"{survey.folder.survey_file}: [[navigation.antenna]] names the feed {antenna.feed!r}, "
                    f"and there is none. Use one of {', '.join(names)}."
                )


def _digest(things: dict[Any, None]) -> str:
    return hashlib.sha256(repr(list(things)).encode()).hexdigest()[:16]
