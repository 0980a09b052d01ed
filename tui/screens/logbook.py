"""8 Log: sequences and verdicts, outstanding reshoots, and every finding, note and activity."""

from dataclasses import dataclass
from typing import ClassVar

from textual.binding import BindingType

from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.queries.sequences import SequenceSummary, reshoots
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.times import duration, iso
from fieldqc.watch.events import Event, events, index_of, open_among
from fieldqc.watch.scene import LEG, Scene

from ..drawing.palette import BOLD
from ..drawing.parts import sign
from ..drawing.sheet import Sheet
from .day import draw_day
from .events import draw_events
from .forms import abort_form, daily_form, overrule_form
from .keys import key, pair
from .page import Page, panel, stepped
from .sequences import draw_sequences

_MOST_FINDINGS = 5000


@dataclass(frozen=True)
class Choice:
    event: tuple[int, str, str] | None = None
    search: str = ""


def _draw_owed(sheet: Sheet, scene: Scene) -> None:
    ink, owed = sheet.palette, scene.ask(reshoots)
    total = f"{len(owed)}, of {shots} shots" if (shots := sum(r.shots or 0 for r in owed)) else ""
    inside = sheet.box("Outstanding reshoots", total).inset(1)
    # The chosen line's come first, so that all can be seen where few fit.
    for y, r in enumerate(sorted(owed, key=lambda r: not (scene.line and scene.line.owes(r)))):
        where = f"{r.line} {r.where}  "
        inside.write(0, y, sign(ink, "reshoot"), (where, ink.text | BOLD), (r.reason, ink.dim))
    if not owed:
        inside.write(0, 0, sign(ink, "accept"), ("None", ink.dim))


def _about(event: Event) -> str:
    alarm, parts = event.alarm, [iso(event.t_ms)[:19].replace("T", " ")]
    if alarm:
        lasted = alarm.end_ms - alarm.start_ms
        parts += [
            f"for {duration(lasted)}" * bool(lasted and parts[0]),
            alarm.severity,
            "acknowledged" * alarm.acknowledged,
        ]
    return " · ".join(filter(None, parts))


def _draw_findings(sheet: Sheet, scene: Scene, choice: Choice) -> list[Event]:
    span = scene.line.span if scene.line and not scene.following else (LOWEST_KEY, HIGHEST_KEY)
    every = found = scene.ask_slow(events, *span, _MOST_FINDINGS)
    for word in choice.search.casefold().split():
        found = [event for event in found if word in event.words]
    cursor = index_of(found, choice.event)
    cut = sum(e.alarm.count for e in every if e.alarm and not e.alarm.history) >= _MOST_FINDINGS
    scope = (
        f"on {scene.title}"
        if not scene.following
        else "the newest; [ has each line's"
        if cut
        else "all lines"
    )
    sheet, detail = sheet.rows(1.0, (4 + (sheet.height > 14)) * bool(found))
    place = [(f"{cursor + 1} of {len(found)}", sheet.palette.dim)] if found else []
    inside = sheet.box("Findings and notes", f"with “{choice.search}”" if choice.search else scope, place)
    draw_events(inside, found, cursor, open_among(scene.waiting))
    if not found:
        inside.explain("Nothing matches the search. Esc ends it." if every else "Nothing has been logged.")
    else:
        event = found[cursor]
        whole = detail.box(event.kind.replace("_", " ").capitalize(), _about(event)).inset(1)
        whole.paragraph(0, event.text, sheet.palette.text)
    return found


class LogPage(Page[Choice, list[Event]]):
    TITLE = "Log"
    WRITES = frozenset({"acknowledge", "daily", "report", "overrule", "abort"})
    BINDINGS: ClassVar[list[BindingType]] = [
        *pair("up", "down", "move", "", "Choose a finding", "↑↓"),
        *pair("pageup", "pagedown", "move", "", "Move ten at a time", "PgUp PgDn", 10),
        key("enter", "open", "go to it", "Go to the shot or place that the finding names", "⏎"),
        key("slash", "app.search", "search", "Search the findings and notes", "/"),
        key("escape", "app.end_search", "", "End the search", "Esc"),
        key("x", "acknowledge", "", "Acknowledge the chosen finding"),
        key(
            "d",
            "daily",
            "day's entries",
            "Enter the day's weather, safety, people, equipment and plan",
        ),
        key("r", "report", "report", "Make the daily report"),
        key("o", "overrule", "overrule", "Overrule the chosen sequence's verdict"),
        key("b", "abort", "abort", "Abort the chosen sequence at its last good shot"),
        key("i", "explain", "manual", "Open the manual at the chosen finding: what to check"),
    ]

    def __init__(self) -> None:
        super().__init__(Choice())

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: Choice) -> list[Event]:
        lines = min(max(len(scene.snapshot.sequences), 1), sheet.height // 4 - 1) + 2
        if sheet.width >= 150:
            upper, lower = sheet.rows(max(lines, 7), 1.0)
            sequences, owed = upper.columns(1.0, side := sheet.width // 4 + 10)
            lower, day = lower.columns(1.0, side * (sheet.height >= 36))
            if day.width:
                draw_day(day, scene)
        else:
            count = min(max(len(scene.ask(reshoots)), 1), max(sheet.height // 10, 1))
            sequences, owed, lower = sheet.rows(max(lines, 3), count + 2, 1.0)
        draw_sequences(sequences, scene)
        _draw_owed(owed, scene)
        with panel(lower, "Findings and notes"):
            return _draw_findings(lower, scene, choice)
        return []

    def carried_over(self) -> Choice:
        return Choice(search=self.choice.search)

    def go_to(self, alarm: Alarm) -> None:
        self.choose(event=(alarm.start_ms, alarm.kind, alarm.subject))

    def _chosen(self) -> Event | None:
        return self.shown[index_of(self.shown, self.choice.event)] if self.shown else None

    def _sequence(self) -> SequenceSummary | None:
        if self.line is None or self.line.sequence == LEG:
            self.host.say("There is no sequence yet.", "warning")
            return None
        return self.line

    def action_move(self, step: int) -> None:
        if found := self.shown:
            self.choose(event=found[stepped(index_of(found, self.choice.event), step, len(found))].name)

    def action_open(self) -> None:
        if event := self._chosen():
            self.host.go_to(event)

    def action_explain(self) -> None:
        if event := self._chosen():
            self.host.explain(event.kind, event.text)

    def action_acknowledge(self) -> None:
        if (event := self._chosen()) and event.alarm and open_among(self.host.alert.alarms)(event.alarm):
            self.host.acknowledge([event.alarm])

    def action_daily(self) -> None:
        self.app.push_screen(daily_form(self.desk, self.host.snapshot.entry_ms))

    def action_report(self) -> None:
        self.desk.make_report()

    def action_overrule(self) -> None:
        if line := self._sequence():
            self.app.push_screen(
                overrule_form(self.desk, line, self.desk.author or self.host.snapshot.observer)
            )

    def action_abort(self) -> None:
        if line := self._sequence():
            self.app.push_screen(abort_form(self.desk, line))

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        if name == "sequences":
            self.host.browse_listed(int(y))
            if twice:
                self.host.action_show(0)
        elif name == "events" and self.shown and y < len(self.shown):
            self.choose(event=self.shown[int(y)].name)
            if twice:
                self.action_open()

    def scrolled(self, name: str, step: int) -> None:
        if name == "sequences":
            self.host.action_line(-step)
        else:
            self.action_move(step)
