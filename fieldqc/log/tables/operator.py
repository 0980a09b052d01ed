"""What the operator said. `t_ms` is the time that an entry is about; the last one written wins."""

from typing import Any, NamedTuple

from fieldqc.log.table import Table

ACTIVITY_NAMES = (
    "production",
    "line_change",
    "standby",
    "downtime",
    "mobilisation",
    "soft_start",
    "noise_test",
    "gun_test",
    "guns_silent",
    "auto",  # ends the last one: from here on the activity is inferred again
)
NOTE_TOPICS = ("note", "weather", "safety", "people", "equipment", "plan")


class Note(NamedTuple):
    t_ms: int
    topic: str
    text: str
    line: str | None = None
    shot: int | None = None
    author: str = ""
    written_ms: int = 0


class Activity(NamedTuple):
    """Lasts until the next."""

    t_ms: int
    activity: str
    text: str = ""
    author: str = ""
    written_ms: int = 0


class Kill(NamedTuple):
    """A channel left out from this time on, or brought back."""

    t_ms: int
    channel: int
    killed: bool = True
    text: str = ""
    author: str = ""
    written_ms: int = 0


class Acknowledgement(NamedTuple):
    """Covers the alarms of a kind and subject that touch the time from `t_ms` to `until_ms`."""

    t_ms: int
    until_ms: int
    kind: str
    subject: str = ""
    author: str = ""
    written_ms: int = 0


class BreakEdit(NamedTuple):
    t_ms: int  # the record's key
    channel: int
    pick_ms: float | None  # None drops the pick, and -1 brings back the automatic one
    author: str = ""
    written_ms: int = 0


class VelocityEdit(NamedTuple):
    t_ms: int  # the run's first shot
    cdp: int
    picks: str  # JSON: [[time_ms, velocity_m_s], ...]; an empty list goes back to the automatic picks
    author: str = ""
    written_ms: int = 0
    subline: int = 0  # of the layout's: a source with a streamer


class Overruling(NamedTuple):
    t_ms: int  # a time within the sequence
    verdict: str  # accept, review, reshoot, or auto to withdraw
    text: str
    author: str
    written_ms: int = 0


class Abort(NamedTuple):
    t_ms: int  # a time within the sequence
    last_good_shot: int | None  # None: do not process
    text: str
    author: str = ""
    written_ms: int = 0


Entry = Note | Activity | Kill | Acknowledgement | BreakEdit | VelocityEdit | Overruling | Abort

NOTES = Table("note_rows", Note, ingested=True)
ACTIVITIES = Table("activity_rows", Activity, ingested=True)
KILLS = Table("kill_rows", Kill, ingested=True)
ACKNOWLEDGEMENTS = Table("acknowledgement_rows", Acknowledgement, ingested=True)
BREAK_EDITS = Table("break_edit_rows", BreakEdit, ingested=True, by_record=True)
VELOCITY_EDITS = Table("velocity_edit_rows", VelocityEdit, ingested=True)
OVERRULINGS = Table("overruling_rows", Overruling, ingested=True)
ABORTS = Table("abort_rows", Abort, ingested=True)

# By the word that `operator.log` gives each kind of entry.
OPERATOR_TABLES: dict[str, Table[Any]] = {
    "note": NOTES,
    "activity": ACTIVITIES,
    "kill": KILLS,
    "acknowledge": ACKNOWLEDGEMENTS,
    "first_break": BREAK_EDITS,
    "velocity": VELOCITY_EDITS,
    "overrule": OVERRULINGS,
    "abort": ABORTS,
}
