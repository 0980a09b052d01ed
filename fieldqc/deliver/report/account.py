"""The log's messages are written for the observer. This is what of them a client is told."""

import re
from collections.abc import Sequence

from fieldqc.folder import Folder
from fieldqc.log.queries.alarms import Alarm
from fieldqc.rules.checks import CHECKS, Effect
from fieldqc.times import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, duration, is_timed

# The verbs that a remedy opens with. Those that are nouns as well are not followed by a number.
_VERBS = (
    "add|ask|bring|check|close|compare|copy|correct|distrust|end|enter|find|free|get|give|have|install|keep|"
    "list|log|look|lower|make|mend|move|name|narrow|plan|please|put|raise|read|recover|reduce|remove|rename|repeat|"
    "replace|rerun|reshoot|restart|restore|run|say|see|set|shoot|shorten|slow|start|steer|stop|switch|tell|"
    "try|turn|use|wait|watch"
)
_ORDER = re.compile(rf"(?:(?:if|unless|when|for|with) [^:;]*?, )?(?:{_VERBS}) (?!\d|is |was |of |has )", re.I)
_SENTENCE_END = re.compile(r"(?<=\.) +(?=[A-Z`])")
_CLAUSE = re.compile(r"(?=[;:] )")
_UNITS_MS = {"s": SECOND_MS, "min": MINUTE_MS, "h": HOUR_MS, "days": DAY_MS}
_STATED_LENGTH = re.compile(rf"\b(?:for (at least )?|gaps, )(\d+(?:\.\d+)?) ({'|'.join(_UNITS_MS)})\b")
_SHORTEST_TOLD_MS = 5000
# Their messages hold a library's or the system's own words.
_IN_OTHER_WORDS = {
    "stage_error": "A part of the onboard processing failed, so some results may be lacking.",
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


def without_orders(message: str) -> str:
    """Less its remedies: the sentences and last clauses that give an order, or name a key or a command."""
    kept = []
    for place, sentence in enumerate(_SENTENCE_END.split(message)):
        clauses = _CLAUSE.split(sentence)
        ordered = (n for n, text in enumerate(clauses) if (place or n) and _is_order(text.lstrip(";: ")))
        if told := "".join(clauses[: next(ordered, None)]):
            kept.append(told.removesuffix(".") + ".")
    return " ".join(kept).replace("`", "")


def _is_order(clause: str) -> bool:
    return bool(_ORDER.match(clause)) or "`" in clause


def what_happened(fault: Sequence[Alarm]) -> str:
    """With one length: the message's own if it has one, and otherwise the time that the fault stood."""
    first = fault[0]
    text = _IN_OTHER_WORDS.get(first.kind) or without_orders(first.message)
    lasted_ms = sum(alarm.end_ms - alarm.start_ms for alarm in fault if is_timed(alarm.end_ms))
    stated = _STATED_LENGTH.search(text)
    if stated and len(fault) > 1:
        return f"{text} (The first of {len(fault)}.)"
    if stated and stated[1]:  # it was written before the fault had ended
        return text.replace(stated[0], f"for {duration(lasted_ms)}")
    if stated and first.over:  # likewise, once that much had gone by
        return text.replace(stated[0], f"for {duration(lasted_ms + float(stated[2]) * _UNITS_MS[stated[3]])}")
    extent = [f"{len(fault)} times"] if len(fault) > 1 else []
    if lasted_ms >= _SHORTEST_TOLD_MS and not stated:
        extent.append(duration(lasted_ms))
    return f"{text} ({', '.join(extent)})" if extent and not any(a.shots for a in fault) else text


def effect_on_records(kind: str) -> str:
    if kind not in CHECKS or CHECKS[kind].effect is not Effect.COUNTED:
        return ""
    return "The traces are flagged in the edits." if kind.endswith("_channel") else "Counted as bad records."


def reason_told(reason: str) -> str:
    """A verdict's reason."""
    return reason.replace("look at: ", "in doubt for ")
