"""Each trace's true offset, midpoint, CDP and static. The stack and every other reader get them here."""

import json
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.fourier import shift
from fieldqc.log.places import place, run_of, run_places, run_start_ms
from fieldqc.log.queries.sequences import run_row
from fieldqc.log.reader import Log
from fieldqc.log.tables.geometry import (
    CABLE_PLOTS,
    CHAINAGES,
    SWELL_STATICS,
    WATER_LEVELS,
    CablePlot,
    Chainage,
)
from fieldqc.log.tables.navigation import POSTPLOT, Plot
from fieldqc.log.tables.shots import Shot
from fieldqc.navigation.geodesy import Vectors, towards
from fieldqc.rules.layout import SubLine, layout_of
from fieldqc.survey import Survey

# Planned shots and groups put midpoints on whole and half CDPs. With a bin's edge on neither, the scatter of
# positions does not throw them from one side to the other.
_EDGE = 0.375
_TRACES_AT_ONCE = 128


class Laid(NamedTuple):
    """One shot on one streamer, for each group from near to far."""

    along_cdps: Floats  # each midpoint's place along the line, not rounded
    offsets_m: Floats
    midpoints: Vectors | None  # on the grid; None on the nominal geometry
    late_ms: Floats  # by swell

    @property
    def cdps(self) -> Ints:
        return np.floor(self.along_cdps + 1 - _EDGE).astype(np.int64)


def lay(
    frame: SubLine, gear: SubLine, chainage: Chainage, plot: Plot | None, cable: CablePlot | None
) -> Laid:
    """With no statics. `frame` numbers the CDPs: it is `gear` as it was rigged at the run's first shot.

    The cable is straight between its two ends. Bins are strips across the chainage's axis.
    """
    behind_m, source_cdp = gear.streamer.behind_m, frame.source_cdp(0) + chainage.along_cdps
    still_ms = np.zeros(gear.channels)
    if plot is None or cable is None or chainage.axis_deg is None or not chainage.is_placed:
        astern_m = gear.streamer.astern_m - gear.source.astern_m + behind_m
        return Laid(source_cdp - astern_m / 2 / frame.cdp_interval_m, gear.offsets_m, None, still_ms)
    source = complex(plot.source_easting_m, plot.source_northing_m)
    near = complex(cable.near_easting_m, cable.near_northing_m)
    far = complex(cable.far_easting_m, cable.far_northing_m)
    halves: Vectors = (gear.streamer.groups_between(near, far) - source) / 2
    along_cdps = source_cdp + (halves / cdp_step(frame, chainage)).real
    return Laid(
        along_cdps, 2 * np.hypot(halves.real, halves.imag) / cable.grid_scale, source + halves, still_ms
    )


def cdp_step(frame: SubLine, chainage: Chainage) -> complex:
    """From one CDP to the next on the grid; 0 before the run's first position."""
    return complex(towards(chainage.axis_deg or 0)) * (chainage.axis_scale or 0) * frame.cdp_interval_m


def frames_of(survey: Survey, shot: Shot) -> list[tuple[SubLine, SubLine]]:
    """The `frame` and the `gear` of each streamer; none once the count of sources or streamers changes."""
    first, now = survey.at(run_start_ms(shot.run)).spread, survey.at(shot.t_ms).spread
    if first is None or now is None:
        return []
    frame, gear = layout_of(first), layout_of(now)
    if (len(frame.sources), len(frame.streamers)) != (len(gear.sources), len(gear.streamers)):
        return []
    return list(zip(frame.of_source(shot.source), gear.of_source(shot.source), strict=True))


def laid_shot(log: Log, survey: Survey, shot: Shot) -> list[Laid]:
    """One for each streamer, whether the shot is good or bad. `ShotSlice` has the same for a stacked shot."""
    at = shot.t_ms, shot.t_ms + 1
    plot, cables = log.first(POSTPLOT, *at), {row.streamer: row for row in log.rows(CABLE_PLOTS, *at)}
    statics = {row.streamer: row for row in log.rows(SWELL_STATICS, *at)}
    logged, found = log.first(CHAINAGES, *at), []
    for streamer, (frame, gear) in enumerate(frames_of(survey, shot)):
        # A profiler's pings have none, and nor has a log that an earlier release made.
        chainage = logged or Chainage(
            shot.t_ms, shot.run, shot.station, shot.shot, shot.cdp - frame.near_cdp(0)
        )
        laid = lay(frame, gear, chainage, plot, cables.get(streamer))
        if row := statics.get(streamer):
            laid = laid._replace(late_ms=row.source_ms + np.array(json.loads(row.groups_ms)))
        found.append(laid)
    return found


def shots_at(log: Log, run: int, cdps: Ints) -> Ints:
    """The shot point that the post-plot has at each of these CDPs, or would have if the line went on."""
    whole = run_row(log, run)
    at = cdps.astype(np.float64) - whole.first_cdp
    of_run = f"from {CHAINAGES.name} indexed by chainage_rows_by_place where run = {whole.run:d}"
    before = f"coalesce((select max(along_cdps) {of_run} and along_cdps <= ?1), ?1)"
    after = f"coalesce((select min(along_cdps) {of_run} and along_cdps >= ?2), ?2)"
    statement = (
        f"select along_cdps, shot {of_run} and along_cdps between {before} and {after} order by 1, t_ms"
    )
    if not len(cdps) or not (rows := log.sql(statement, (float(at.min()), float(at.max())))):
        return whole.shots_at(cdps)
    along, shots = np.array(rows, float).T
    return shot_points(at, along, shots, whole.shot_step / whole.shot_cdps)


def shot_points(at_cdps: Floats, along_cdps: Floats, shots: Floats, shots_a_cdp: float) -> Ints:
    """Between shots at rising chainages, and at the planned pace beyond them."""
    beyond = at_cdps - at_cdps.clip(along_cdps[0], along_cdps[-1])
    return np.asarray(np.round(np.interp(at_cdps, along_cdps, shots) + shots_a_cdp * beyond), np.int64)


def stacked_on(log: Log, run: int) -> str:
    """`true`, `nominal` or `partly true`, as in the `stacks` view."""
    statement = "select geometry from stacks where t_ms = ?"
    return next(iter(log.query(str, statement, (run_row(log, run).t_ms,))), "nominal")


def tide_ms(log: Log, run: int, cdps: Ints) -> Floats:
    """How late the tide made the echoes at each of these rising CDPs; 0 on a line with no water level."""
    first, beyond = run_places(run := run_of(place(run, 0)))
    low, high = place(run, int(cdps[0])), place(run, int(cdps[-1])) + 1
    before, after = log.last(WATER_LEVELS, first, low), log.first(WATER_LEVELS, high, beyond)
    span = before.place if before else low, after.place + 1 if after else high
    if not len(levels := log.columns(WATER_LEVELS, *span, ("place", "late_ms"))):
        return np.zeros(len(cdps))
    return np.interp(cdps, levels.ints("place") - place(run, 0), levels.floats("late_ms"))


def at_datum(log: Log, run: int, cdps: Ints, traces: Samples, interval_ms: float) -> Samples:
    """Stacked traces with the tide taken off. It changes too slowly to matter within one CDP's shots."""
    if (late_ms := tide_ms(log, run, cdps)).any():
        for start in range(0, len(traces), _TRACES_AT_ONCE):
            rows = slice(start, start + _TRACES_AT_ONCE)
            traces[rows] = shift(traces[rows], interval_ms, -late_ms[rows])
    return traces


def corrections(log: Log, run: int) -> tuple[list[str], list[str]]:
    """What measured a run's swell statics, and what gave its water levels."""
    whole = run_row(log, run)
    swell = f"select distinct measured_by from {SWELL_STATICS.name} where t_ms between ? and ? order by 1"
    tide = f"select distinct given_by from {WATER_LEVELS.name} where place >= ? and place < ? order by 1"
    return log.query(str, swell, (whole.t_ms, whole.end_ms)), log.query(str, tide, run_places(whole.run))
