"""The operator's entries, as forms. They are the entries that the commands of the same names make."""

from collections.abc import Callable

from fieldqc.errors import InputError
from fieldqc.log.queries.sequences import Sailed
from fieldqc.log.tables.operator import ACTIVITY_NAMES, Abort, Activity, Kill, Note, Overruling
from fieldqc.log.tables.shots import Shot
from fieldqc.times import clock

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
        desk.enter("Noted.", [Note(t_ms, "note", answers["text"], line, shot, desk.author)])

    about = f" on {line} SP {shot}" if line else ""
    return Form(f"Note{about} at {clock(t_ms)} UTC", [Field("text", "Note", required=True)], accept)


def activity_form(desk: Desk, now_ms: Callable[[], int]) -> Form:
    def accept(answers: Answers) -> None:
        entry = Activity(now_ms(), answers["activity"], answers["text"], desk.author)
        desk.enter(f"From {clock(entry.t_ms)}: {entry.activity.replace('_', ' ')}.", [entry])

    names = [(name, name.replace("_", " ").replace("auto", "as the data shows")) for name in ACTIVITY_NAMES]
    fields = [Field("activity", "Activity", choices=names), Field("text", "Remark", "if any")]
    return Form("What is the ship doing from now?", fields, accept)


def daily_form(desk: Desk, t_ms: int) -> Form:
    def accept(answers: Answers) -> None:
        notes = [Note(t_ms, topic, text, author=desk.author) for topic, text in answers.items() if text]
        if not notes:
            raise InputError("Fill in at least one; those left blank keep what they had.")
        desk.enter(f"Entered: {', '.join(note.topic for note in notes)}.", notes)

    return Form("For the daily report", _DAILY, accept)


def overrule_form(desk: Desk, line: Sailed) -> Form:
    def accept(answers: Answers) -> None:
        entry = Overruling(line.cited_ms, answers["verdict"], answers["reason"], answers["author"])
        desk.enter(f"Sequence {line.sequence} ({line.line}): {entry.verdict}, by {entry.author}.", [entry])

    verdicts = [*((word, word) for word in ("accept", "review", "reshoot")), ("auto", "as computed")]
    fields = [
        Field("verdict", "Verdict", choices=verdicts),
        Field("reason", "Reason", required=True),
        Field("author", "Decided by", value=desk.author, required=True),
    ]
    return Form(f"Overrule sequence {line.sequence}, {line.line}", fields, accept)


def abort_form(desk: Desk, line: Sailed) -> Form:
    def accept(answers: Answers) -> None:
        shot, ends = None, sorted((line.run.first_shot, line.run.last_shot)) if line.run else None
        if typed := answers["shot"]:
            if ends is None:
                raise InputError("This sequence has no shots. Leave the shot point blank.")
            if not typed.removeprefix("-").isdecimal() or not ends[0] <= (shot := int(typed[:18])) <= ends[1]:
                raise InputError(f"Give a shot point from {ends[0]} to {ends[1]}, or none.")
        ending = "do not process" if shot is None else f"last good SP {shot}"
        entry = Abort(line.cited_ms, shot, answers["reason"], desk.author)
        desk.enter(f"Sequence {line.sequence} ({line.line}) is aborted; {ending}.", [entry])

    good = line.budget.last_good_shot if line.budget else None
    fields = [
        Field("shot", "Last good SP", "blank: do not process", "" if good is None else str(good)),
        Field("reason", "Reason", required=True),
    ]
    return Form(f"Abort sequence {line.sequence}, {line.line}", fields, accept)


def kill_form(desk: Desk, line: Sailed, shot: Shot, channel: int, kill: bool) -> Form:
    def accept(answers: Answers) -> None:
        whole = answers["since"] == "line"
        entry = Kill(line.cited_ms if whole else shot.t_ms, channel, kill, answers["reason"], desk.author)
        since = f"the start of {line.line}" if whole else f"SP {shot.shot}"
        desk.enter(f"{'Killed' if kill else 'Restored'} channel {channel} from {since}.", [entry])

    since = [("shot", f"SP {shot.shot} on"), ("line", "the start of the line")]
    fields = [Field("since", "From", choices=since), Field("reason", "Reason", "if any")]
    return Form(f"{'Kill' if kill else 'Restore'} channel {channel}", fields, accept)
