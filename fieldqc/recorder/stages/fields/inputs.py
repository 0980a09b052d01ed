"""What the stages for gravity and magnetics read and write alike."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.fields.motion import Motion, Steadiness
from fieldqc.log.table import Table
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.navigation import TRACK
from fieldqc.recorder.stage import Job
from fieldqc.settings.core import Feed
from fieldqc.settings.fields import Gravity
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, duration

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
    """The first feed of gravity; any other is logged, but not reduced."""
    feeds = (feed for feed in survey.feed if feed.format in ("bgm3", "dgs") or "gravity" in feed.columns)
    return next((feed for feed in feeds if feed.role == "ship"), None)


def magnetometer(survey: Survey, role: str = "ship") -> Feed | None:
    return next((feed for feed in survey.feed if "total_field" in feed.columns and feed.role == role), None)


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


def owned(job: Job, time_s: Floats) -> Bools:
    t_ms = np.round(time_s * 1000)
    return (t_ms >= job.start) & (t_ms < job.end)


def as_rows(time_s: Floats, keep: Bools, *columns: Any) -> Iterator[tuple[Any, ...]]:
    t_ms = np.round(time_s * 1000).astype(np.int64)
    return zip(*(column[keep].tolist() for column in (t_ms, *columns)), strict=True)


def clusters(spans: Iterable[Span]) -> list[list[Span]]:
    """Faults that follow closely on one another make one episode."""
    found: list[list[Span]] = []
    for span in spans:
        if not found or span[0] - found[-1][-1][1] > MARGIN_MS / 2000:
            found.append([])
        found[-1].append(span)
    return found


def report(
    job: Job, spans: Sequence[Span], kind: str, severity: str, message: str, subject: str = ""
) -> None:
    job.episode(round(spans[0][0] * 1000), round(spans[-1][1] * 1000), kind, severity, message, subject)


def report_standing(job: Job, kind: str, severity: str, message: str) -> None:
    """A fault of the set-up is one finding for the whole survey, however fitfully it shows."""
    job.episode(job.start - 1, job.end - 1, kind, severity, message)


def report_gaps(job: Job, feed: Feed, gaps: Sequence[Span], severity: str, cost: str) -> None:
    """A gap that is too long for one tile to see whole is reported by the tile in which it ends."""

    def message(spans: Sequence[Span]) -> str:
        lost = duration(1000 * sum(end - start for start, end in spans))
        what = (
            f"no reading for {lost}"
            if len(spans) == 1
            else f"{len(spans)} breaks in the readings, {lost} in all"
        )
        return f"Feed {feed.name}: {what}. {cost} Check the instrument, its cable and the logger."

    for episode in clusters(gap for gap in gaps if gap[1] - gap[0] <= MARGIN_MS / 2000):
        report(job, episode, "feed_gap", severity, message(episode), feed.name)
    for start_s, end_s in gaps:
        if end_s - start_s > MARGIN_MS / 2000 and job.owns(end_ms := round(end_s * 1000)):
            text = message([(start_s, end_s)])
            job.write(
                FINDINGS,
                [Finding(round(start_s * 1000), "feed_gap", severity, text, None, feed.name, end_ms)],
            )


def gap_before(job: Job, table: Table[Any], feed: Feed, low: int, time_s: Floats) -> list[Span]:
    """The gap that ends at the first of the readings loaded from `low` on, if the feed had spoken before."""
    last = job.last(table, high=low) if len(time_s) and job.owns(round(time_s[0] * 1000)) else None
    return [(last.t_ms / 1000, float(time_s[0]))] if last and last.feed == feed.name else []
