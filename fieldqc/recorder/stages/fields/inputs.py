"""What the stages for gravity and magnetics read and write alike."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.fields.motion import Motion, Steadiness
from fieldqc.formats.readings import (
    FieldReading,
    GravityReading,
)
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import FIELD_READINGS, GRAVITY_READINGS
from fieldqc.log.tables.navigation import TRACK
from fieldqc.recorder.stage import Job
from fieldqc.series import spells
from fieldqc.settings.core import Feed
from fieldqc.settings.fields import MONITORS, Gravity
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS

TILE_MS = 30 * MINUTE_MS
MARGIN_MS = 10 * MINUTE_MS  # a few readings of the slowest feeds

Span = tuple[float, float]  # in seconds

_MOTION = (
    "latitude",
    "longitude",
    "easting_m",
    "northing_m",
    "east_m_s",
    "north_m_s",
    "speed_sigma_m_s",
    "depth_m",
)


def gravimeter(survey: Survey) -> Feed | None:
    """The first feed of gravity; any other is reduced in `spares`."""
    return next(iter(survey.feeds_of(GravityReading)), None)


def magnetometer(survey: Survey, role: str = "ship") -> Feed | None:
    return next(iter(survey.feeds_of(FieldReading, role=role)), None)


def steadiness(settings: Gravity, smear_s: float = 0.0, settle_s: float = 0.0) -> Steadiness:
    return Steadiness(settings.turn_deg, settings.speed_change_m_s, smear_s, settle_s)


def read_motion(job: Job) -> Motion:
    track = job.columns(TRACK, fields=("t_ms", *_MOTION, "provisional"))
    latitude, longitude, easting, northing, east, north, sigma, depth = map(track.floats, _MOTION)
    provisional = track.bools("provisional")
    return Motion(
        track.seconds(), latitude, longitude, easting, northing, east, north, sigma, depth, provisional
    )


def read_feed(job: Job, table: Table[Any], feed: Feed, fields: Sequence[str], low: int, high: int) -> Floats:
    """One feed's times in seconds, and then its `fields`. A line that was logged twice counts once."""
    found = job.columns(table, low, high, ("t_ms", "feed", *fields))
    series = np.array([found.seconds(), *map(found.floats, fields)])[:, found.texts("feed") == feed.name]
    fresh: Floats = series[:, (np.diff(series[:2], prepend=np.nan) != 0).any(axis=0)]
    return fresh


def read_gravimeter(job: Job, feed: Feed, low: int, high: int) -> Floats:
    """Times, readings and fault flags; and the monitors, from the few meters that have any."""
    series = read_feed(job, GRAVITY_READINGS, feed, ("reading", "fault", *MONITORS), low, high)
    return series if np.isfinite(series[3:]).any() else series[:3]


def read_field(job: Job, feed: Feed) -> Floats:
    return read_feed(
        job, FIELD_READINGS, feed, ("total_field_nt",), job.start - MARGIN_MS, job.end + MARGIN_MS
    )


def clusters(spans: Iterable[Span]) -> list[list[Span]]:
    """Faults that follow closely on one another make one episode."""
    return spells(spans, MARGIN_MS / 2000)


def report(
    job: Job, spans: Sequence[Span], kind: str, severity: str, message: str, subject: str = ""
) -> None:
    job.episode(round(spans[0][0] * 1000), round(spans[-1][1] * 1000), kind, severity, message, subject)


def report_standing(job: Job, kind: str, severity: str, message: str, subject: str = "") -> None:
    """A fault of the set-up is one finding for the whole survey, however fitfully it shows."""
    job.episode(job.start - 1, job.end - 1, kind, severity, message, subject)
