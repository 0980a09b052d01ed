"""What is wrong with the data, and what happened to the recorder."""

from typing import NamedTuple

from fieldqc.log.table import Table


class Finding(NamedTuple):
    """A shot's fault, at the shot's own time, or one tile's part of an episode."""

    t_ms: int
    kind: str
    severity: str
    message: str  # one sentence of what happened, then any advice: see `rules/messages.py`
    shot: int | None = None
    subject: str = ""  # the feed, channel or stage, where several can have this fault at once
    end_ms: int | None = None
    continues: bool = False  # the episode began in an earlier tile


class HistoryEntry(NamedTuple):
    """A line of `history.log`: something that could not be derived again."""

    t_ms: int
    kind: str
    severity: str
    message: str
    subject: str = ""  # a later entry of the same kind and subject, with severity `info`, ends an alarm
    about_ms: int | None = None  # a time in the data that it concerns


class SetAside(NamedTuple):
    """One tile's part of a spell of readings that are kept in the log, and used for nothing."""

    t_ms: int
    end_ms: int
    feed: str  # with its talker, sensor or station, where it has several
    quantity: str
    reason: str
    readings: int
    first_value: float


SET_ASIDE = Table("set_aside_rows", SetAside)
FINDINGS = Table("finding_rows", Finding)
HISTORY = Table("history_rows", HistoryEntry, ingested=True)
