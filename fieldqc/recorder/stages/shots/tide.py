"""The water's level at each shot. Readers of the stack take it off, so a late table stacks nothing again."""

import hashlib
from functools import partial
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.formats.readings import TideReading
from fieldqc.formats.tide_table import read_tide_table
from fieldqc.log.places import place, run_start_ms
from fieldqc.log.tables.feeds import TIDE_READINGS
from fieldqc.log.tables.findings import FINDINGS, SET_ASIDE
from fieldqc.log.tables.geometry import CHAINAGES, WATER_LEVELS, WaterLevel
from fieldqc.log.tables.shots import SHOTS
from fieldqc.recorder import set_aside
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.navigation.faults import flagged, raise_episodes
from fieldqc.recorder.stages.navigation.sensors import screened, streams
from fieldqc.recorder.stages.shots.heave import water_m_s
from fieldqc.rules.checks import WARNING
from fieldqc.rules.layout import subline_of
from fieldqc.rules.screening import TIDE
from fieldqc.seismic.tide import GAUGE_GAP_S, gauged_level_m, tabled_level_m
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, SECOND_MS, is_timed

_TILE_MS = 10 * MINUTE_MS
_AROUND_MS = 2 * MINUTE_MS  # so that a finding runs on from one tile into the next
_SURGE_M = 1.0  # weather seldom moves the sea further from its table


class _Table(NamedTuple):
    name: str
    time_s: Floats
    level_m: Floats
    fault: str = ""  # why it could not be read


def stages(survey: Survey) -> list[Stage]:
    if not survey.tide.table and not survey.feeds_of(TideReading):
        return []
    table, gauge_ms = _table_of(survey), _AROUND_MS + round(GAUGE_GAP_S * SECOND_MS)
    entries = hashlib.blake2b(
        table.time_s.tobytes() + table.level_m.tobytes() + table.fault.encode(), digest_size=8
    )
    reads: Reads = {
        SHOTS: driver(_AROUND_MS, _AROUND_MS),
        CHAINAGES: Reach(),
        TIDE_READINGS: Reach(gauge_ms, gauge_ms),
    }
    settings = "spread", "tide", "feed"
    compute, writes = partial(_levels, survey.only(settings), table), (WATER_LEVELS, SET_ASIDE, FINDINGS)
    return [
        Stage("tide", compute, _TILE_MS, reads, writes, settings, rest_s=5, depends_on=entries.hexdigest())
    ]


def _table_of(survey: Survey) -> _Table:
    """A table that cannot be read must not stop the recorder."""
    none, name = np.empty(0), survey.tide.table or ""
    try:
        return _Table(
            name, *(read_tide_table(survey.folder.path / name, survey.tide) if name else (none, none))
        )
    except InputError as error:
        return _Table(name, none, none, str(error).replace(str(survey.folder.path / name), name))


def _levels(survey: Survey, table: _Table, job: Job) -> None:
    shots = job.rows(SHOTS)
    if not shots or not is_timed(job.start):
        return
    time_s = np.array([shot.t_ms for shot in shots]) / 1000
    level_m, names = _from_gauges(job, time_s)
    if len(table.time_s):
        tabled_m = tabled_level_m(time_s, table.time_s, table.level_m)
        _compare(job, time_s, level_m - tabled_m)
        level_m = np.where(np.isnan(level_m), tabled_m, level_m)
    remedy = f"Check that {table.name} covers this time." if table.name else "Check the tide feed."
    message = f"Shots have no water level, so the stack's tide is unknown here. {table.fault or remedy}"
    raise_episodes(job, "tide", WARNING, "no level", time_s, np.isnan(level_m), lambda _: message)

    along = {row.t_ms: row.along_cdps for row in job.rows(CHAINAGES)}
    for shot, metres, name in zip(shots, level_m.round(2).tolist(), names, strict=True):
        if job.owns(shot.t_ms) and metres == metres:
            cdp, spread = shot.cdp, survey.at(run_start_ms(shot.run)).spread
            if spread and shot.t_ms in along:
                cdp = round(subline_of(spread).near_cdp(0) + along[shot.t_ms] - spread.cable_cdps / 2)
            late_ms = round(2000 * metres / water_m_s(spread), 3)
            row = WaterLevel(place(shot.run, cdp), shot.t_ms, shot.shot, metres, late_ms, name or table.name)
            job.write(WATER_LEVELS, [row])


def _from_gauges(job: Job, time_s: Floats) -> tuple[Floats, list[str]]:
    """Each level from the first feed that has one, and that feed's name."""
    level_m, names = np.full(len(time_s), np.nan), np.full(len(time_s), "", object)
    for stream in streams(job, TIDE_READINGS, "level_m"):
        gauge = screened(stream, TIDE, "level_m")
        set_aside.report(job, TIDE, gauge.name, gauge.time_s, gauge.values["level_m"], gauge.flaws)
        read_m = gauged_level_m(time_s, gauge.time_s, gauge.sound("level_m"))
        gained = np.isnan(level_m) & np.isfinite(read_m)
        level_m[gained], names[gained] = read_m[gained], gauge.feed
    return level_m, names.tolist()


def _compare(job: Job, time_s: Floats, over_m: Floats) -> None:
    for spell, tell in flagged(job, "tide", WARNING, "feed against table", time_s, abs(over_m) > _SURGE_M):
        tell(
            f"The tide feed reads {over_m[spell[0]]:+.1f} m against the table (limit {_SURGE_M:g} m), and is "
            "used. Check that both have one datum and unit, and `utc_offset_h` under [tide]."
        )
