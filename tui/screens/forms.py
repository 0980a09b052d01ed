"""The operator's entries, as forms. They are the entries that the commands of the same names make."""

from collections.abc import Callable

from fieldqc.errors import InputError
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.times import clock
from fieldqc.watch import entries
from fieldqc.watch.record import Shot
from fieldqc.watch.relief import Summary

from .desk import Desk
from .dialogs import Answers, Field, Form

_DAILY = (
    Field("weather", "Weather", "wind, sea and swell"),
    Field("safety", "Safety", "drills, meetings, incidents"),
    Field("people", "People", "who is aboard"),
    Field("equipment", "Equipment", "faults and repairs"),
    Field("plan", "Plan", "the next 24 hours"),
)


def note_form(desk: Desk, t_ms: int, line: str | None = None, shot: int | None = None) -> Form:
    def accept(answers: Answers) -> None:
        desk.enter(entries.note(t_ms, "note", answers["text"], line, shot, desk.author))

    about = f" on {line} SP {shot}" if line else ""
    return Form(f"Note{about} at {clock(t_ms)} UTC", [Field("text", "Note", required=True)], accept)


def sign_on_form(desk: Desk, t_ms: int, show: Callable[[Summary], None]) -> Form:
    def accept(answers: Answers) -> None:
        desk.sign_on(answers["name"], t_ms, show)

    return Form("Sign on", [Field("name", "Your name", "it goes on every entry", required=True)], accept)


def activity_form(desk: Desk, now_ms: Callable[[], int]) -> Form:
    def accept(answers: Answers) -> None:
        desk.enter(entries.activity(now_ms(), answers["activity"], answers["text"], desk.author))

    names = [
        (name, name.replace("_", " ").replace("auto", "as the data shows")) for name in entries.ACTIVITY_NAMES
    ]
    fields = [Field("activity", "Activity", choices=names), Field("text", "Remark", "if any")]
    return Form("What is the ship doing from now?", fields, accept)


def daily_form(desk: Desk, t_ms: int) -> Form:
    def accept(answers: Answers) -> None:
        desk.enter(entries.daily_notes(t_ms, answers, desk.author))

    return Form("For the daily report", _DAILY, accept)


def overrule_form(desk: Desk, line: SequenceSummary, author: str) -> Form:
    def accept(answers: Answers) -> None:
        desk.enter(entries.overruling(line, answers["verdict"], answers["reason"], answers["author"]))

    verdicts = [*((word, word) for word in ("accept", "review", "reshoot")), ("auto", "as computed")]
    fields = [
        Field("verdict", "Verdict", choices=verdicts),
        Field("reason", "Reason", required=True),
        Field("author", "Decided by", value=author, required=True),
    ]
    return Form(f"Overrule sequence {line.sequence}, {line.line}", fields, accept)


def abort_form(desk: Desk, line: SequenceSummary) -> Form:
    def accept(answers: Answers) -> None:
        typed = answers["shot"]
        if typed and not typed.removeprefix("-").isdecimal():
            raise InputError("Give a shot point as a whole number, or none.")
        desk.enter(entries.abort(line, int(typed[:18]) if typed else None, answers["reason"], desk.author))

    good = line.budget.last_good_shot if line.budget else None
    fields = [
        Field("shot", "Last good SP", "blank: do not process", "" if good is None else str(good)),
        Field("reason", "Reason", required=True),
    ]
    return Form(f"Abort sequence {line.sequence}, {line.line}", fields, accept)


def kill_form(desk: Desk, line: SequenceSummary, shot: Shot, channel: int, kill: bool) -> Form:
    def accept(answers: Answers) -> None:
        whole = answers["since"] == "line"
        t_ms, since = (
            (line.cited_ms, f"the start of {line.line}") if whole else (shot.t_ms, f"SP {shot.shot}")
        )
        desk.enter(entries.kill(t_ms, since, [channel], kill, answers["reason"], desk.author))

    since = [("shot", f"SP {shot.shot} on"), ("line", "the start of the line")]
    fields = [Field("since", "From", choices=since), Field("reason", "Reason", "if any")]
    return Form(f"{'Kill' if kill else 'Restore'} channel {channel}", fields, accept)
