"""The recorder's state and its feeds, as it last told the log."""

import json
from dataclasses import dataclass

from fieldqc.log.queries.activities import data_span
from fieldqc.log.reader import Log
from fieldqc.log.tables.shots import RECORDS
from fieldqc.times import HOUR_MS, SECOND_MS, UNTIMED_MS

_DEAD_AFTER_MS = 15 * SECOND_MS


@dataclass(frozen=True)
class Heartbeat:
    state: str  # running, processing, stopped, processed; dead; or stalled, if it lives but cannot write
    beat_ms: int | None
    waiting: int = 0  # units of work
    lag_s: float = 0.0  # since it was last up to date


@dataclass(frozen=True)
class FeedState:
    name: str
    source: str
    lines: int  # for the shots, records
    rejected: int
    newest_ms: int | None  # by the data's stamps
    heard_ms: int | None  # by the wall clock, in this run of the recorder
    silent: bool


def heartbeat(log: Log, now_ms: int, locked: bool = True) -> Heartbeat:
    """`locked` is whether any process holds the recorder's lock, which shows a crash at once."""
    fact = log.fact("recorder")
    if fact is None:
        return Heartbeat("stopped", None)
    state = fact["state"]
    if state in ("running", "processing"):
        state = "dead" if not locked else "stalled" if now_ms - fact["beat_ms"] > _DEAD_AFTER_MS else state
    return Heartbeat(state, fact["beat_ms"], sum(fact["waiting"].values()), fact.get("lag_s", 0.0))


def survey_name(log: Log) -> str:
    versions = log.fact("settings")
    return str(versions[0][1]["survey"]["name"]) if versions else ""


def feed_states(log: Log) -> list[FeedState]:
    """The survey file's feeds in order, and then the shot files."""
    with log.snapshot():
        versions, live = log.fact("settings"), log.fact("recorder") or {}
        sources = log.sql("select name, state from sources where kind = 'feed'")
        records = log.sql("select count(*) from record_rows")[0][0]
        newest = log.last(RECORDS, high=UNTIMED_MS)
    settings = versions[0][1] if versions else {"feed": [], "shots": None}
    heard, silent = live.get("heard_ms", {}), live.get("silent", [])
    feeds = []
    for feed in settings["feed"]:
        name, states = feed["name"], [json.loads(state) for owner, state in sources if owner == feed["name"]]
        source = next(f"{kind} {feed[kind]}" for kind in ("file", "udp", "tcp", "serial") if feed[kind])
        lines, rejected = (sum(state.get(count, 0) for state in states) for count in ("lines", "rejected"))
        newest_ms = max(filter(None, (state.get("newest_ms") for state in states)), default=None)
        feeds.append(FeedState(name, source, lines, rejected, newest_ms, heard.get(name), name in silent))
    if settings["shots"]:
        newest_ms = newest.t_ms - newest.t_ms % SECOND_MS if newest else None
        feeds.append(
            FeedState("records", f"files {settings['shots']['files']}", records, 0, newest_ms, None, False)
        )
    return feeds


def survey_now_ms(log: Log, now_ms: int) -> int:
    """The time for an operator's entry: the wall clock, unless data of another day is being played in."""
    span = data_span(log)
    heard = filter(None, (log.fact("recorder") or {}).get("heard_ms", {}).values())
    replaying = span and abs(now_ms - span[1]) > HOUR_MS and now_ms - max(heard, default=0) < _DEAD_AFTER_MS
    return span[1] if span and replaying else now_ms
