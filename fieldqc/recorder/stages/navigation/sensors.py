"""Each instrument's readings, and the gyro and the Doppler sonar through the screen."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import COURSES, HEADINGS, SPEEDS
from fieldqc.navigation.geodesy import NO_VECTOR, Vectors, from_ship, towards, vectors
from fieldqc.navigation.reckoning import Motion
from fieldqc.recorder.stage import Job
from fieldqc.rules.screening import HEADING, SPEED, Flaw, Quantity, leaps, screen
from fieldqc.series import gap_limit_s, sampled, sampled_deg

NEAR_MS = 240_000  # the reach into readings: the longest gap that is bridged, and a little
_SENSOR_GAP_S = 10.0
_RELAYS = ("II", "EC", "HC")  # talkers that are trusted last: instrument hubs, plotters, a magnetic compass
_SPEEDS = "water_ahead_m_s", "water_starboard_m_s", "ground_ahead_m_s", "ground_starboard_m_s"


@dataclass(frozen=True)
class Stream:
    """One instrument's rows of one table."""

    feed: str
    talker: str
    name: str  # the feed's, with the talker if the feed has several at once
    time_s: Floats
    values: dict[str, Floats]


@dataclass(frozen=True)
class Sensor(Stream):
    """A stream that has been screened."""

    flaws: Ints

    def sound(self, field: str) -> Floats:
        return np.where(self.flaws == 0, self.values[field], np.nan)

    def leaps_deg(self) -> Floats:
        """Of a gyro."""
        return leaps(HEADING, self.time_s, self.sound("heading_deg"))

    def without(self, readings: Bools, flaw: Flaw) -> Self:
        return replace(self, flaws=np.where(readings & (self.flaws == 0), flaw, self.flaws))


def streams(job: Job, table: Table[Any], *fields: str, role: str = "ship") -> list[Stream]:
    """In the order of trust: that of the survey file's feeds, and within a feed that of its talkers."""
    talked = ("talker",) if "talker" in table.fields else ()
    rows = job.columns(table, fields=("t_ms", "feed", *talked, *fields))
    if not len(rows):
        return []
    feeds, time_s, values = rows.texts("feed"), rows.seconds(), {name: rows.floats(name) for name in fields}
    talkers = rows.texts("talker") if talked else np.full(len(rows), "")
    found = []
    for feed in job.survey.feed:
        if feed.role == role and (fed := feeds == feed.name).any():
            parts = {talker: fed & (talkers == talker) for talker in sorted(set(talkers[fed].tolist()))}
            first_s, last_s = np.array(sorted(time_s[own][[0, -1]].tolist() for own in parts.values())).T
            if (first_s[1:] > last_s[:-1]).all():  # one instrument, which may have changed its talker
                parts = {min(parts): fed}
            for talker in sorted(parts, key=lambda talker: (talker in _RELAYS, talker)):
                name = f"{feed.name} (talker {talker})" if talker and len(parts) > 1 else feed.name
                own = parts[talker]
                read = {field: column[own] for field, column in values.items()}
                found.append(Stream(feed.name, talker, name, time_s[own], read))
    return found


def screened(stream: Stream, quantity: Quantity, *fields: str) -> Sensor:
    """A flaw in any of the fields sets the whole reading aside."""
    faulty = stream.values["fault"] > 0 if "fault" in stream.values else None
    flaws = np.max(
        [screen(quantity, stream.time_s, stream.values[field], faulty) for field in fields], axis=0
    )
    return Sensor(stream.feed, stream.talker, stream.name, stream.time_s, stream.values, flaws)


def seconds_near(job: Job) -> Floats:
    return np.arange((job.start - NEAR_MS) // 1000 - 60, (job.end + NEAR_MS) // 1000 + 60, dtype=np.float64)


def headings(job: Job) -> list[Sensor]:
    """A magnetic compass is heard only where no gyro is."""
    found = streams(job, HEADINGS, "heading_deg", "magnetic", "fault")
    heard = [stream for stream in found if not stream.values["magnetic"].all()] or found
    return [screened(stream, HEADING, "heading_deg") for stream in heard]


def speeds(job: Job) -> list[Sensor]:
    return [screened(each, SPEED, *_SPEEDS) for each in streams(job, SPEEDS, *_SPEEDS)]


def motion_of(time_s: Floats, gyros: list[Sensor], logs: list[Sensor]) -> Motion:
    heading_deg = np.full(len(time_s), np.nan)
    for gyro in gyros:
        gap_s = gap_limit_s(gyro.time_s, _SENSOR_GAP_S)
        spare = sampled_deg(time_s, gyro.time_s, gyro.sound("heading_deg"), gap_s)
        heading_deg = np.where(np.isnan(heading_deg), spare, heading_deg)
    velocities = []
    for track in "ground", "water":
        along = np.full(len(time_s), NO_VECTOR)
        for log in logs:
            # A single-axis log leaves the athwart speed empty.
            read = vectors(
                log.sound(f"{track}_ahead_m_s"), np.nan_to_num(log.values[f"{track}_starboard_m_s"])
            )
            gap_s = gap_limit_s(log.time_s, _SENSOR_GAP_S)
            along = np.where(np.isnan(along), sampled(time_s, log.time_s, read, gap_s), along)
        velocities.append(from_ship(heading_deg, along.real, along.imag))
    return Motion(time_s, heading_deg, *velocities)


def courses_m_s(job: Job, seconds: Floats) -> Vectors:
    """The receivers' own speed and course, which they measure by the Doppler shift and not from fixes."""
    found = np.full(len(seconds), NO_VECTOR)
    for stream in streams(job, COURSES, "course_deg", "speed_m_s"):
        read = towards(stream.values["course_deg"]) * screened(stream, SPEED, "speed_m_s").sound("speed_m_s")
        spare = sampled(seconds, stream.time_s, read, min(gap_limit_s(stream.time_s, 3), 35))
        found = np.where(np.isnan(found), spare, found)
    return found
