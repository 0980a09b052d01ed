"""Readings that stop while others go on, or that stop and start again."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from fieldqc import series
from fieldqc.formats.readings import ShotEvent
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.navigation import SPELLS, Spell
from fieldqc.recorder.stage import Job
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.times import DAY_MS, HOUR_MS, clock, duration

BEFORE_MS = 2 * DAY_MS  # a feed that has been away for longer is no longer missed
AFTER_MS = HOUR_MS
_HARMLESS_MS, _LONG_MS = 30_000, 120_000
_APART_MS = 125_000  # gaps closer than this are one fault
_LEAST_MS = {"positions": 0, "headings": 10_000, "speeds": 10_000, "corrections": 15_000, "depths": 120_000}
_EFFECTS = {
    "headings": "; without a gyro the source is placed along the course, and there is no dead reckoning.",
    "speeds": "; dead reckoning has only the gyro.",
    "depths": ". Check the sounder's range and gain.",
}

Gap = tuple[int, int, bool]  # its start, its end, and whether that is only the end so far


def compute(job: Job) -> None:
    spells = job.rows(SPELLS)
    streams: dict[tuple[str, str], list[Spell]] = defaultdict(list)
    by_shot = {feed.name for feed in job.survey.feeds_of(ShotEvent)}  # those are silent between lines
    for spell in spells:
        if spell.feed not in by_shot:
            streams[spell.feed, spell.quantity].append(spell)
    plain = {feed: streams.pop((feed, of)) for feed, of in list(streams) if of == "uncorrected"}
    latest_ms = max(spell.end_ms for spell in spells)
    gaps = {
        name: [gap for gap in _gaps(job, own, latest_ms) if gap[1] >= job.start - 2 * _APART_MS]
        for name, own in streams.items()
    }
    for (feed, quantity), found in gaps.items():
        if quantity != "positions":  # a cut cable is one fault
            found = [
                gap
                for gap in found
                if not any(_same(gap, other) for other in gaps.get((feed, "positions"), ()))
            ]
        if quantity == "corrections":
            found = [
                gap
                for gap in found
                if any(s.t_ms <= gap[1] and s.end_ms > gap[0] for s in plain.get(feed, ()))
            ]
        for group in series.spells(found, _APART_MS):
            start_ms, end_ms = _first_noticed_ms(group[0][0], spells), group[-1][1]
            if start_ms < job.end and end_ms >= job.start:
                spare = _covered_by(feed, quantity, group, streams, gaps)
                kind, severity, message = _describe(feed, quantity, group, spare)
                subject, until_ms = f"{feed} {quantity}", min(end_ms, job.end)
                since_ms = group[0][0] if job.owns(start_ms) else job.start
                part = Finding(
                    since_ms, kind, severity, message, None, subject, until_ms, start_ms < job.start
                )
                job.write(FINDINGS, [part])


def _gaps(job: Job, spells: list[Spell], latest_ms: int) -> Iterator[Gap]:
    def limit_ms(*beside: Spell) -> float:
        least_ms = max(job.survey.navigation.gap_s * 1000, _LEAST_MS[beside[0].quantity])
        return max(least_ms, 3.5 * max(spell.interval_ms for spell in beside))

    for earlier, later in pairwise(spells):
        if later.t_ms - earlier.end_ms > limit_ms(earlier, later):
            yield earlier.end_ms, later.t_ms, False
    if latest_ms - spells[-1].end_ms > limit_ms(spells[-1]):
        yield spells[-1].end_ms, latest_ms, True


def _same(gap: Gap, other: Gap) -> bool:
    return gap[0] >= other[0] - _LEAST_MS["corrections"] and gap[1] <= other[1] + _LEAST_MS["corrections"]


def _first_noticed_ms(start_ms: int, spells: list[Spell]) -> int:
    """When every feed stops for longer than the reach, only the tile in which they come back can tell."""
    heard_ms = min((s.t_ms for s in spells if s.end_ms > start_ms + _LONG_MS), default=start_ms)
    return start_ms if heard_ms < start_ms + AFTER_MS else heard_ms


def _covered_by(
    feed: str,
    quantity: str,
    group: list[Gap],
    streams: dict[tuple[str, str], list[Spell]],
    gaps: dict[tuple[str, str], list[Gap]],
) -> str | None:
    """Another feed that gave this quantity all the while."""
    start_ms, end_ms = group[0][0], group[-1][1]
    for (other, its), spells in streams.items():
        broken = any(gap[0] < end_ms and gap[1] > start_ms for gap in gaps[other, its])
        if other != feed and its == quantity and spells[0].t_ms <= start_ms and not broken:
            return other
    return None


def _describe(feed: str, quantity: str, group: list[Gap], spare: str | None) -> tuple[str, str, str]:
    lost_ms = sum(end_ms - start_ms for start_ms, end_ms, _ in group)
    # A gap whose end is not yet in reach states no length, which would stay beside the true one.
    extent = f"since {clock(group[0][0])}" if group[-1][2] else f"for {duration(lost_ms)}"
    fault = f"Feed {feed}: no {quantity} {extent}"
    if len(group) > 1:
        fault += f", in {len(group)} gaps"
    if quantity == "corrections":
        return (
            "corrections_lost",
            WARNING,
            f"{fault}; its fixes are good to metres only. Check the correction link.",
        )
    if spare:
        return "feed_gap", WARNING, f"{fault}; feed {spare} is used."
    if quantity == "positions":
        message = f"{fault}; dead reckoning bridges it as far as it can. Check the receiver and its cable."
        return (
            "feed_gap",
            ALARM if lost_ms > _LONG_MS else WARNING if lost_ms > _HARMLESS_MS else INFO,
            message,
        )
    return "feed_gap", INFO if quantity == "depths" else WARNING, f"{fault}{_EFFECTS[quantity]}"
