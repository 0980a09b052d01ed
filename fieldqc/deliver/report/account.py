"""The log's messages are written for the observer. This is what of them a client is told."""

import re
from collections.abc import Sequence

from fieldqc.folder import Folder
from fieldqc.log.queries.alarms import Alarm
from fieldqc.rules.checks import CHECKS, Effect
from fieldqc.rules.messages import parts
from fieldqc.times import clock, duration, is_timed

_STATES_A_LENGTH = re.compile(r"\b(?:for|gaps,) \d+(?:\.\d+)? (?:s|min|h|days)\b")
_SHORTEST_TOLD_MS = 5000
# Their messages hold a library's or the system's own words.
_IN_OTHER_WORDS = {
    "stage_error": "A part of the onboard processing failed, so some results may be missing.",
    "ingest": "A file could not be read for a time.",
    "recorder": "The QC recorder had a fault.",
}


def reported(alarms: Sequence[Alarm], folder: Folder) -> list[Alarm]:
    """Without typing mistakes. A feed's silence, heard live, is told only if the data show no such gap."""
    gaps = [alarm for alarm in alarms if alarm.kind == "feed_gap"]

    def is_told_twice(alarm: Alarm) -> bool:
        return alarm.kind == "silent" and any(
            gap.message.startswith(f"Feed {alarm.subject}:")
            and gap.start_ms <= alarm.end_ms
            and alarm.start_ms <= gap.end_ms
            for gap in gaps
        )

    return [alarm for alarm in alarms if not _is_typing_mistake(alarm, folder) and not is_told_twice(alarm)]


def _is_typing_mistake(alarm: Alarm, folder: Folder) -> bool:
    """An entry or a setting that was refused. It changed no data."""
    journals = folder.operator_log.name, folder.history_log.name
    return alarm.kind in ("survey_file", "bad_picks") or (
        alarm.kind == "unreadable_lines" and alarm.subject in journals
    )


def what_happened(fault: Sequence[Alarm]) -> str:
    """With one length: the message's own if it has one, and otherwise the time that the fault stood."""
    first = fault[0]
    text = _IN_OTHER_WORDS.get(first.kind) or parts(first.message).account.replace("`", "") + "."
    stated = _STATES_A_LENGTH.search(text)
    if (stated or first.kind == "silent") and len(fault) > 1:
        return f"{text} (the first of {len(fault)})"
    if first.kind == "silent":  # its alarm began some time after the silence did
        return f"{text} It was back at {clock(first.end_ms)}." if first.over else text
    lasted_ms = sum(alarm.end_ms - alarm.start_ms for alarm in fault if is_timed(alarm.end_ms))
    extent = [f"the first of {len(fault)}"] if len(fault) > 1 else []
    if lasted_ms >= _SHORTEST_TOLD_MS and not stated:
        extent.append(duration(lasted_ms) if len(fault) == 1 else f"{duration(lasted_ms)} in all")
    return f"{text} ({', '.join(extent)})" if extent and not any(a.shots for a in fault) else text


def effect_on_records(kind: str) -> str:
    if kind not in CHECKS or CHECKS[kind].effect is not Effect.COUNTED:
        return ""
    return "The traces are flagged in the edits." if kind.endswith("_channel") else "Counted as bad records."


def reason_told(reason: str) -> str:
    """A verdict's reason."""
    return reason.replace("look at: ", "in doubt for ")
