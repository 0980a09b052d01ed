"""Where the good shots, gravity and magnetics lie along the planned lines."""

import json
from collections.abc import Sequence
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from fieldqc.arrays import Floats, spans
from fieldqc.log.places import RUN_PLACES, run_of
from fieldqc.log.queries.navigation import lines_through
from fieldqc.log.table import Columns, Table
from fieldqc.log.tables.fields import GRAVITY, MAGNETICS, NEWEST, GravityValue, MagneticValue
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.ground import (
    FOOTPRINTS,
    MEASURED,
    RUN_ENDS,
    SWEEPS,
    Footprint,
    Measured,
    RunEnds,
    Sweep,
)
from fieldqc.log.tables.navigation import POSTPLOT, PREPLOT
from fieldqc.log.tables.shots import Shot
from fieldqc.log.tables.verdicts import Grade
from fieldqc.navigation.bins import Bins, tracks_m
from fieldqc.navigation.coverage import joined
from fieldqc.navigation.fold import fold_shares, midpoint_lag_m
from fieldqc.navigation.following import Followed, courses, followed
from fieldqc.navigation.geodesy import SIGMAS_AT_95
from fieldqc.navigation.preplot import OFF_COURSE_DEG, corners
from fieldqc.recorder.stage import WHOLE, Job, Opens, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.fields.inputs import gravimeter, magnetometer
from fieldqc.recorder.stages.verdicts.bins import bins_of
from fieldqc.recorder.stages.verdicts.midpoints import ShotMidpoints, cable_parts, packed
from fieldqc.rules.checks import WARNING
from fieldqc.rules.layout import layout_of
from fieldqc.survey import Survey
from fieldqc.times import HOUR_MS, MINUTE_MS, duration

_FOOTPRINT_MS = 10_000  # a ship's path is straight for this long, at any rate of shots
_BROKEN = 1.5  # usual intervals: a longer wait has lost a shot or a reading
FIELD_GAP_S = 60.0  # of gravity or magnetics, which is less than their filters or a layback smooth over
FIELD_TILE_MS = 30 * MINUTE_MS
_FIELD_REACH_MS = 5 * MINUTE_MS
FIELD_WAIT_MS = 10 * MINUTE_MS  # for a reading to be filtered, and a towed sensor to reach the same ground

Values = Table[GravityValue] | Table[MagneticValue]


def instruments(survey: Survey) -> dict[str, Values]:
    """Those whose readings cover the ground; none on a seismic survey, whose shots do."""
    found: dict[str, Values] = {}
    if gravimeter(survey) and not is_seismic(survey):
        found["gravity"] = GRAVITY
    if magnetometer(survey) and not is_seismic(survey):
        found["magnetics"] = MAGNETICS
    return found


def is_seismic(survey: Survey) -> bool:
    return survey.shots is not None or survey.has_events


def has_plan(survey: Survey) -> bool:
    return any(version.line or version.navigation.preplot for version in survey.versions)


def stages(survey: Survey) -> list[Stage]:
    reads: Reads = {FOOTPRINTS: driver(), PREPLOT: WHOLE}
    settings, bins = ("navigation", "spread", "limits"), bins_of(survey)
    ends: Reads = {RUN_ENDS: Reach(opens=Opens.OWN_TILE, back_to=RUN_ENDS), PREPLOT: WHOLE}
    found = [
        Stage(
            "sweeps",
            partial(_sweeps, bins),
            RUN_PLACES,
            reads,
            (SWEEPS, RUN_ENDS),
            settings,
            "place",
            version=2,
            rest_s=2,
            depends_on=repr(bins),
        ),
        Stage("recording gaps", _gaps, HOUR_MS, ends, (FINDINGS,), version=2, rest_s=10),
    ]
    for name, table in instruments(survey).items():
        reads = {table: driver(_FIELD_REACH_MS, _FIELD_REACH_MS), PREPLOT: WHOLE}
        compute = partial(_measured, name, table)
        found.append(
            Stage(
                f"{name} ground", compute, FIELD_TILE_MS, reads, (MEASURED[name],), ("navigation",), version=2
            )
        )
    return found


def write_footprints(
    job: Job, grades: Sequence[Grade], shots: Sequence[Shot], midpoints: ShotMidpoints
) -> None:
    """A shot whose record is still awaited is taken as good, so that the newest ground is not outstanding."""
    fields = "t_ms", "source_easting_m", "source_northing_m", "sigma_m"
    plots = job.columns(POSTPLOT, fields=fields)
    index = {t_ms: n for n, t_ms in enumerate(plots.ints("t_ms").tolist())}
    easting_m, northing_m, sigma_m = (np.nan_to_num(plots.floats(field)).tolist() for field in fields[1:])
    spread, fired = job.survey.spread, {shot.t_ms: shot for shot in shots}
    for _, run in groupby(grades, lambda grade: run_of(grade.place)):
        good = [grade for grade in run if grade.fault is None and not grade.other and grade.t_ms in index]
        t_ms = np.array([grade.t_ms for grade in good], np.int64)
        unbroken = np.diff([grade.station for grade in good]) == 1
        if unbroken.any():
            unbroken &= np.diff(t_ms) <= _BROKEN * np.median(np.diff(t_ms)[unbroken])
        led, leads = np.append(False, unbroken), np.append(unbroken, False)
        for n, grade in enumerate(good):
            if not (led[n] and leads[n]) or t_ms[n] // _FOOTPRINT_MS != t_ms[n - 1] // _FOOTPRINT_MS:
                at = index[grade.t_ms]
                where = easting_m[at], northing_m[at], round(SIGMAS_AT_95 * sigma_m[at], 1)
                shot = grade.place, grade.t_ms, grade.shot, grade.station
                footprint = Footprint(*shot, *where, bool(led[n]))
                if spread and spread.all_channels > 1 and (found := midpoints.of(fired[grade.t_ms])):
                    parts = packed(found, complex(*where[:2]), layout_of(spread))
                    footprint = footprint._replace(feather_known=found.feather_known, midpoints=parts)
                job.write(FOOTPRINTS, [footprint])


def _sweeps(bins: Bins | None, job: Job) -> None:
    prints = job.columns(FOOTPRINTS)
    if len(prints) < 2:
        return
    prints = prints.at(np.argsort(prints.ints("t_ms"), kind="stable"))
    time_s, points, stations = prints.seconds(), prints.points(), prints.ints("station")
    first_deg, last_deg = ((90 - np.angle(courses(time_s, points)[[0, -1]], deg=True)).round() % 360).tolist()
    (first_ms, last_ms), (first, last) = prints.ints("t_ms")[[0, -1]].tolist(), points[[0, -1]].tolist()
    ends = first.real, first.imag, last.real, last.imag
    job.write(RUN_ENDS, [RunEnds(first_ms, last_ms, *ends, first_deg, last_deg)])
    every = followed(lines_through(job.rows(PREPLOT)), time_s, points, job.survey.navigation.on_line_m)
    taken = np.zeros(len(prints), np.bool_)  # by a sail line
    for found in sorted(every, key=lambda each: -each.line.length_m):
        onward_m = found.sense * (found.along_m[-1] - found.along_m[0])
        if stations[found.places[-1]] <= stations[found.places[0]] or onward_m <= 0:
            continue
        own = prints.at(found.places)
        sweep, (lag_m, thin) = _sweep(job, found, own), _fold(job, found, own)
        if bins is None or not bins.judges(found.line):
            job.write(SWEEPS, [sweep._replace(lag_m=lag_m, thin=thin)])
        elif taken[found.places].mean() < 0.5:  # a pass midway between two sail lines is sailed only once
            taken[found.places] = True
            job.write(SWEEPS, [sweep._replace(lag_m=lag_m)])


def _sweep(job: Job, found: Followed, prints: Columns) -> Sweep:
    along_m, spread = found.along_m.round(1), job.survey.spread
    time_ms, stations = prints.ints("t_ms"), prints.ints("station")
    intervals = np.diff(stations).clip(1)
    step_m = max(float(np.median(abs(np.diff(found.along_m)) / intervals)), 0.01)
    # Shots that are fired by distance keep the plan's interval better than their positions show.
    shot_m = abs(along_m[-1] - along_m[0])
    if spread and abs(shot_m / spread.shot_interval_m - (stations[-1] - stations[0])) < 0.5:
        step_m = spread.shot_interval_m
    # A jump in the navigation skips no ground: a hole takes time as well.
    most = job.survey.limits.bad_records_in_a_row + _BROKEN
    holes = ~prints.bools("joined")[1:] & (abs(np.diff(along_m)) > most * step_m)
    holes &= np.diff(time_ms) > _BROKEN * np.median(np.diff(time_ms) / intervals)
    parts = np.split(along_m, np.flatnonzero(holes) + 1)
    good = joined((float(part.min()), float(part.max())) for part in parts)
    numbers = _numbers(prints.floats("shot"), along_m, step_m)
    error_m = round(float(np.median(prints.floats("error_m"))), 1)
    place = run_of(job.start), found.line.name, found.sense, json.dumps(good), json.dumps(numbers)
    return Sweep(int(time_ms[0]), int(time_ms[-1]), *place, round(step_m, 3), error_m)


def _fold(job: Job, found: Followed, prints: Columns) -> tuple[float | None, str]:
    """`Sweep.lag_m` and `Sweep.thin`."""
    spread, limits = job.survey.spread, job.survey.limits
    prints = prints.at(np.flatnonzero(np.fromiter(map(len, prints.blobs("midpoints")), np.int64)))
    if spread is None or not len(prints):
        return None, "[]"
    sources, shots, parts = prints.points(), prints.ints("shot"), cable_parts(prints)
    within_m = job.survey.navigation.on_line_m + float(abs(tracks_m(layout_of(spread))).max())
    percents = 100 * fold_shares(
        found.line, sources, parts, within_m, limits.feather_deg, spread.length_m / 2
    )
    thin = [
        (int(shots[first]), int(shots[beyond - 1]), int(percents[first:beyond].min()))
        for first, beyond in spans(percents.round(1) < limits.min_fold_percent)
    ]
    lag_m = round(midpoint_lag_m(found.line, sources, parts), 1) if parts.share.any() else None
    return lag_m, json.dumps(thin)


def _numbers(shots: Floats, along_m: Floats, step_m: float) -> list[tuple[float, float]]:
    """The few shots that give the others' places to a quarter of a step. One out of turn is passed over."""
    order = 1 if np.median(np.diff(shots)) >= 0 else -1
    shots, along_m = shots[::order], along_m[::order]
    rises = np.diff(shots) > 0
    in_turn = np.append(True, rises) & np.append(rises, True)
    if in_turn.any():
        shots, along_m = shots[in_turn], along_m[in_turn]
    first = np.append(True, np.diff(np.maximum.accumulate(shots)) > 0)
    shots, along_m = shots[first], along_m[first]
    scale_m = abs(along_m[-1] - along_m[0]) / max(shots[-1] - shots[0], 1)
    kept = corners(shots * scale_m + 1j * along_m, max(step_m / 6, 0.5))
    return list(zip(shots[kept].tolist(), along_m[kept].tolist(), strict=True))


def _measured(instrument: str, table: Values, job: Job) -> None:
    values = job.columns(table, fields=("t_ms", "easting_m", "northing_m", "mark"))
    time_s, points = values.seconds(), values.points()
    patience_s = max(FIELD_GAP_S, _BROKEN * float(np.median(np.append(np.diff(time_s), 0))))
    good = np.isin(values.texts("mark"), ("", NEWEST)) & np.isfinite(points)
    time_s, points = time_s[good], points[good]
    stretches = [("", time_s, np.zeros(len(time_s)))]
    if lines := lines_through(job.rows(PREPLOT)):
        found = followed(lines, time_s, points, job.survey.navigation.on_line_m)
        stretches = [(each.line.name, time_s[each.places], each.along_m) for each in found]
    for name, at_s, along_m in stretches:
        own = (at_s[:-1] >= job.start / 1000) & (at_s[:-1] < job.end / 1000)
        for ends in map(list, spans(own & (np.diff(at_s) <= patience_s))):
            start_ms, end_ms = (round(1000 * t_s) for t_s in at_s[ends])
            low, high = sorted(along_m[ends].round(1).tolist())
            job.write(MEASURED[instrument], [Measured(start_ms, end_ms, name, low, high)])


def _gaps(job: Job) -> None:
    """With no plan to hold it against, ground that she steamed straight over between two runs is told."""
    if job.any(PREPLOT):
        return
    for one, other in pairwise(job.rows(RUN_ENDS)):
        began, left = complex(*one[2:4]), complex(*one[4:6])
        gap, gap_ms = complex(*other[2:4]) - left, other.t_ms - one.end_ms
        gap_deg = 90 - np.angle(gap, deg=True)
        turns_deg = (np.array([one.last_grid_deg, other.first_grid_deg]) - gap_deg + 180) % 360 - 180
        # At under half her speed on the line, she stopped or went round on the way.
        steamed = gap_ms > MINUTE_MS and abs(gap) / gap_ms > abs(left - began) / (one.end_ms - one.t_ms) / 2
        if steamed and abs(turns_deg).max() <= OFF_COURSE_DEG:
            message = (
                f"No good shots for {duration(gap_ms)} and {abs(gap) / 1000:.2f} km, between two sequences "
                "on one course. If that ground is wanted, shoot it; with a preplot it would be outstanding."
            )
            job.write(
                FINDINGS, [Finding(one.end_ms + 1, "recording_gap", WARNING, message, end_ms=other.t_ms - 1)]
            )
