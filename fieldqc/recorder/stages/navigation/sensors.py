"""The gyro, the Doppler sonar and the sounder, as one job sees them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import COURSES, HEADINGS, SOUNDINGS, SPEEDS
from fieldqc.navigation import sounder
from fieldqc.navigation.geodesy import NO_VECTOR, from_ship, towards, vectors
from fieldqc.navigation.reckoning import Motion
from fieldqc.navigation.series import gap_limit_s, sampled, sampled_deg
from fieldqc.recorder.stage import Job
from fieldqc.settings.navigation import Sounder

NEAR_MS = 240_000  # the reach into readings: the longest gap that is bridged, and a little
_SENSOR_GAP_S = 10.0
_DEPTH_GAP_S = 30.0


@dataclass(frozen=True)
class Stream:
    """One feed's rows of one table."""

    feed: str
    time_s: Floats
    values: dict[str, Floats]


def streams(job: Job, table: Table[Any], *fields: str, role: str = "ship") -> list[Stream]:
    """In the survey file's order, which is the order of trust."""
    rows = job.columns(table, fields=("t_ms", "feed", *fields))
    if not len(rows):
        return []
    feeds, time_s, values = rows.texts("feed"), rows.seconds(), {name: rows.floats(name) for name in fields}
    return [
        Stream(feed.name, time_s[own], {name: column[own] for name, column in values.items()})
        for feed in job.survey.feed
        if feed.role == role and (own := feeds == feed.name).any()
    ]


def seconds_near(job: Job) -> Floats:
    return np.arange((job.start - NEAR_MS) // 1000 - 60, (job.end + NEAR_MS) // 1000 + 60, dtype=np.float64)


def headings(job: Job) -> list[Stream]:
    """A magnetic compass is heard only where no gyro is."""
    found = streams(job, HEADINGS, "heading_deg", "magnetic")
    return [stream for stream in found if not stream.values["magnetic"].all()] or found


def speeds(job: Job) -> list[Stream]:
    return streams(job, SPEEDS, *SPEEDS.fields[2:])


def motion_of(time_s: Floats, gyros: list[Stream], logs: list[Stream]) -> Motion:
    heading_deg = np.full(len(time_s), np.nan)
    for gyro in gyros:
        gap_s = gap_limit_s(gyro.time_s, _SENSOR_GAP_S)
        spare = sampled_deg(time_s, gyro.time_s, gyro.values["heading_deg"], gap_s)
        heading_deg = np.where(np.isnan(heading_deg), spare, heading_deg)
    velocities = []
    for track in "ground", "water":
        along = np.full(len(time_s), NO_VECTOR)
        for log in logs:
            # A single-axis log leaves the athwart speed empty.
            read = vectors(
                log.values[f"{track}_ahead_m_s"], np.nan_to_num(log.values[f"{track}_starboard_m_s"])
            )
            gap_s = gap_limit_s(log.time_s, _SENSOR_GAP_S)
            along = np.where(np.isnan(along), sampled(time_s, log.time_s, read, gap_s), along)
        velocities.append(from_ship(heading_deg, along.real, along.imag))
    return Motion(time_s, heading_deg, *velocities)


def with_courses(job: Job, motion: Motion) -> Motion:
    """The receiver's course and speed stand in for a Doppler sonar's bottom track."""
    ground_m_s = motion.ground_m_s
    for stream in streams(job, COURSES, "course_deg", "speed_m_s"):
        read = towards(stream.values["course_deg"]) * stream.values["speed_m_s"]
        spare = sampled(motion.time_s, stream.time_s, read, min(gap_limit_s(stream.time_s, 3), 35))
        ground_m_s = np.where(np.isnan(ground_m_s), spare, ground_m_s)
    return Motion(motion.time_s, motion.heading_deg, ground_m_s, motion.water_m_s)


def soundings(job: Job) -> Iterator[tuple[Stream, Floats]]:
    """Each sounder's stream, and its calibrated depths, which are NaN at spikes."""
    settings = job.survey.sounder
    scale, draft_m = calibration(settings)
    for stream in streams(job, SOUNDINGS, "reading_m", "draft_m"):
        sent_m = stream.values["draft_m"]
        if (known := np.isfinite(sent_m)).any():  # a DBT among DPTs has none of its own
            sent_m = np.interp(stream.time_s, stream.time_s[known], sent_m[known])
        reading_m = np.where(stream.values["reading_m"] > 0, stream.values["reading_m"], np.nan)
        added_m = np.nan_to_num(sent_m) if draft_m is None else np.full(len(sent_m), draft_m)
        if not settings.bar_check:
            added_m[stream.values["draft_m"] == 0] = 0  # a DBS has the draft in it
        depth_m = sounder.depth_m(reading_m, added_m, scale)
        echoed = np.flatnonzero(np.isfinite(depth_m))
        depth_m[echoed[sounder.find_spikes(depth_m[echoed], settings.spike_percent)]] = np.nan
        yield stream, depth_m


def depths_at(time_s: Floats, sounders: list[tuple[Stream, Floats]]) -> Floats:
    depth_m = np.full(len(time_s), np.nan)
    for stream, sounded_m in sounders:
        spare = sampled(time_s, stream.time_s, sounded_m, gap_limit_s(stream.time_s, _DEPTH_GAP_S), 3.0)
        depth_m = np.where(np.isnan(depth_m), spare, depth_m)
    return depth_m


def calibration(settings: Sounder) -> tuple[float, float | None]:
    """The scale, and the draft unless the sounder's own is to be used."""
    if settings.bar_check:
        return sounder.fit_bar_check(*np.array(settings.bar_check).T)[:2]
    if settings.true_velocity_m_s and settings.assumed_velocity_m_s:
        return settings.true_velocity_m_s / settings.assumed_velocity_m_s, settings.draft_m
    return 1.0, settings.draft_m
