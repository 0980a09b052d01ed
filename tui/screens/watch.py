"""1 Watch: is this line good?"""

from dataclasses import dataclass
from typing import ClassVar

from textual.binding import BindingType

from fieldqc.log.places import sub_run
from fieldqc.log.queries.navigation import preplot, thinned_track
from fieldqc.log.queries.qc import noise_panel, source_drift
from fieldqc.log.queries.stack import stack_section
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.rules.layout import headed
from fieldqc.watch.allowances import measures_of
from fieldqc.watch.events import Event, events, index_of, open_among
from fieldqc.watch.scene import Scene

from ..drawing.sheet import Sheet
from .events import draw_events
from .gauges import draw_allowances, draw_feeds, draw_line, feeds_of
from .keys import key, pair
from .page import Figures, Page, panel, stepped
from .pictures import ChartView, draw_chart, draw_noise, draw_stack
from .profiles import draw_small_profiles
from .sequences import draw_sequences

_MOST_FINDINGS = 600
_EVERY_ALLOWANCE = 24  # rows


@dataclass(frozen=True)
class Choice:
    event: tuple[int, str, str] | None = None


def _draw_pictures(sheet: Sheet, scene: Scene, roomy: bool) -> None:
    survey = scene.snapshot.survey
    if survey and survey.feed and not (scene.line and scene.line.run):
        track, profiles = sheet.columns(2.0, 3.0) if roomy else sheet.rows(1.0, 1.0)
        with panel(profiles, "Profiles"):
            draw_small_profiles(profiles, scene)
    else:
        stack, below = sheet.rows(3.0, 2.0) if roomy else sheet.rows(9.0, 7.0)
        noise, track = below.columns(3.0, 2.0)
        with panel(stack, "Stack"):
            draw_stack(stack, scene)
        with panel(noise, "Noise"):
            draw_noise(noise, scene)
    with panel(track, "Track"):
        draw_chart(track, scene, ChartView())


def _latest(scene: Scene) -> list[Event]:
    span = scene.line.span if scene.line and not scene.following else (LOWEST_KEY, HIGHEST_KEY)
    found = scene.ask(events, *span, _MOST_FINDINGS)
    return [e for e in found if not (e.alarm and e.alarm.history and e.alarm.severity == "info")]


class WatchPage(Page[Choice, list[Event]]):
    TITLE, TICKS, SUBLINES = "Watch", True, True
    BINDINGS: ClassVar[list[BindingType]] = [
        *pair("up", "down", "move", "finding", "Choose a finding", "↑↓"),
        key("enter", "open", "go to it", "Go to the shot or place that the finding names", "⏎"),
        key("i", "explain", "manual", "Open the manual at the chosen finding: what to check"),
    ]

    def __init__(self) -> None:
        super().__init__(Choice())

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: Choice) -> list[Event]:
        roomy, feeds = sheet.width >= 120 and sheet.height >= 32, feeds_of(scene)
        if roomy:
            side, main = sheet.columns(min(sheet.width // 3 + 4, 64), 1.0)
            pictures, findings = main.rows(1.0, max(sheet.height // 5, 6))
            line, allowances, ages = side.rows(11, 1.0, min(len(feeds) + 3, 12))
            if allowances.height >= _EVERY_ALLOWANCE + 5:
                allowances, sequences = allowances.rows(_EVERY_ALLOWANCE, 1.0)
                draw_sequences(sequences, scene)
        else:
            upper, findings = sheet.rows(1.0, max(sheet.height // 5, 4))
            side, pictures = upper.columns(max(sheet.width * 2 // 5, 36), 1.0)
            line, allowances, ages = side.rows(6, 1.0, min((len(feeds) + 1) // 2, 4) + 2)
        draw_line(line, scene)
        with panel(allowances, "Limits"):
            draw_allowances(allowances, measures_of(scene))
        draw_feeds(ages, scene, feeds, roomy)
        _draw_pictures(pictures, scene, roomy)
        found = _latest(scene)
        inside = findings.box("Latest findings" if scene.following else f"Findings on {scene.title}")
        draw_events(inside, found, index_of(found, choice.event), open_among(scene.waiting))
        if not found:
            inside.explain("Nothing has been found wrong.")
        return found

    @staticmethod
    def figures(scene: Scene, choice: Choice) -> Figures:
        from fieldqc.deliver.figures import navigation, pings, qc, stack

        log, title = scene.log, scene.title
        if run := scene.line and scene.line.run:
            if section := stack_section(log, sub_run(run.run, scene.subline), most_traces=4000):
                if scene.is_profile:
                    yield "section", pings.profile_figure(section, f"{title}: section")
                else:
                    yield "stack", stack.stack_figure(section, f"{scene.subline_title}: brute stack")
            if noise := noise_panel(log, run.run):
                yield "noise", qc.noise_figure(noise, f"{title}: noise", scene.settings.limits.noise_microbar)
            source = scene.subline // len(layout.streamers) if (layout := scene.layout) else 0
            if drift := source_drift(log, run.run, source):
                whose = headed(layout.title(source) if layout else "", f"{title}: source and cable")
                yield "source", qc.source_figure(drift, whose)
        if len(track := thinned_track(log)):
            yield "track", navigation.postplot_figure([], preplot(log), track, title="Track")

    def action_move(self, step: int) -> None:
        if found := self.shown:
            index = stepped(index_of(found, self.choice.event), step, len(found))
            self.choose(event=found[index].name if index else None)

    def action_open(self) -> None:
        if found := self.shown:
            self.host.go_to(found[index_of(found, self.choice.event)])

    def action_explain(self) -> None:
        if found := self.shown:
            event = found[index_of(found, self.choice.event)]
            self.host.explain(event.kind, event.text)

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        if name == "sequences":
            self.host.browse_listed(int(y))
        elif name != "events":
            self.host.action_show({"noise": 1, "stack": 2, "track": 5}.get(name, 6))
        elif self.shown and y < len(self.shown):
            self.choose(event=self.shown[int(y)].name)
            if twice:
                self.action_open()

    def scrolled(self, name: str, step: int) -> None:
        self.action_move(step)
