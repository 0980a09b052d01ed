"""The screens' application: it takes snapshots, and routes keys and alarms. `screens/` does the drawing."""

import asyncio
import gc
import os
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

from textual import events, on
from textual.app import App, ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.driver import Driver
from textual.filter import LineFilter
from textual.notifications import SeverityLevel
from textual.screen import Screen
from textual.widgets import Input

from fieldqc.folder import Folder
from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.settings.changes import changes
from fieldqc.times import now_ms
from fieldqc.watch.alerts import Alert, Alerts, Mode
from fieldqc.watch.entries import Entered
from fieldqc.watch.events import Event
from fieldqc.watch.relief import Summary
from fieldqc.watch.scene import Snapshot, SnapshotTaker

from .drawing.glyphs import has_braille
from .drawing.graphics import Graphics, terminal_graphics
from .drawing.palette import DAY, NIGHT, Palette
from .drawing.pixels import Tiler
from .drawing.sheet import printable
from .screens.desk import Desk
from .screens.dialogs import Help, Leave, Relief
from .screens.forms import activity_form, note_form, sign_on_form
from .screens.frame import Bar, Outlook, draw_banner, draw_keys
from .screens.keys import described, key, pair
from .screens.overlay import Overlay
from .screens.page import Page, line_at
from .screens.pages import new_pages, page_of
from .screens.plain import PlainGlyphs
from .screens.theme import theme_of

BACK_TO_LIVE_S = 180.0  # with no key or click
_WRITES = frozenset({"acknowledge_all", "note", "activity", "picture", "sign_on"})


class WatchApp(App[bool]):
    """Ends with True if recording should stop."""

    TITLE = "fieldqc"
    CSS_PATH = "screens/app.tcss"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("1", "show(0)", show=False, key_display="1-8", tooltip="Change the screen"),
        *(Binding(str(n + 1), f"show({n})") for n in range(1, 8)),
        *pair(
            "left_square_bracket,comma",
            "right_square_bracket,full_stop",
            "line",
            "line",
            "An earlier or a later line; also , and .",
            "[ ]",
        ),
        *pair("O", "o", "subline", "gear", "The next source and streamer; O for the one before", "o"),
        key("f", "follow", "", "Follow the live line and its newest shot"),
        key("a", "acknowledge", "", "Acknowledge the alarm in the bar"),
        key("A", "acknowledge_all", "", "Acknowledge all alarms"),
        key("g", "go_to_alarm", "", "Go to the shot or place of the alarm in the bar"),
        key("h", "explain_alarm", "", "Open the manual at the alarm in the bar: what to check"),
        key("n", "note", "note", "Write a note"),
        key("w", "activity", "activity", "Say what the ship is doing: soft start, standby, downtime…"),
        key("p", "picture", "picture", "Save this screen's pictures as full-resolution PNG"),
        key("v", "browser", "", "Open the same view in the browser, with every sample"),
        key("W", "wiggles", "", "Draw traces as wiggles, or as density"),
        key("S", "sign_on", "", "Sign on: entries carry your name, and you get a summary of the last watch"),
        key("H", "relief", "", "Show a summary of this watch, for the next observer"),
        key("t", "day_or_night", "day/night", "Change between the day and night themes"),
        key("R", "restart", "", "Start a stopped recorder again, under `fieldqc run`"),
        key("question_mark,f1", "help", "", "Show the keys; Ctrl+P searches them", "?"),
        key("q,ctrl+c", "quit", "leave", "Leave the screen", "q"),
    ]

    def __init__(
        self,
        folder: Folder,
        mode: Mode,
        read_only: bool = False,
        graphics: Graphics | None = None,
        plain: bool = False,
    ) -> None:
        self._glyph_filters = [PlainGlyphs()] if plain else []
        self._overlay = Overlay(graphics) if graphics else None
        super().__init__()
        self.folder, self.purpose = folder, mode
        self.snapshot, self.alert = Snapshot(now_ms(), trouble="Opening the log…"), Alert()
        self.viewing_ms: int | None = None  # a time on the line being browsed; None follows the live one
        self.subline = 0
        self.desk = Desk(self, read_only)
        self.pages = new_pages()
        self.page: Page[Any, Any] = self.pages[0]
        self.bars = Bar("banner", draw_banner), Bar("keys-bar", draw_keys)
        self._alerts, self._taker = Alerts(mode), SnapshotTaker(folder, replaying=mode == "demo")
        self._search = Input(
            placeholder="Search for words, a kind or a date. Esc ends it.", id="search", compact=True
        )
        self._snapshot_wanted, self._reading = asyncio.Event(), True
        self.animation_level = "none"
        self._touched_s = time.monotonic()
        for page in self.pages:
            page.tiler = Tiler(graphics) if graphics else None

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), *self._glyph_filters]

    def compose(self) -> ComposeResult:
        for page in self.pages:
            page.display = page is self.page
        yield from (self.bars[0], *self.pages, self._search, self.bars[1])

    def on_mount(self) -> None:
        for palette in NIGHT, DAY:
            self.register_theme(theme_of(palette))
        self._use(NIGHT)
        self.page.focus()
        self.run_worker(self._keep_taking_snapshots())

    def on_unmount(self) -> None:
        self.desk.browser.close()

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.InputEvent) and not isinstance(event, events.MouseMove):
            self._touched_s = time.monotonic()
        await super().on_event(event)

    def get_driver_class(self) -> type[Driver]:
        driver = super().get_driver_class()
        return self._overlay.watching(driver) if self._overlay else driver

    def post_display_hook(self) -> None:
        if self._overlay and self.screen_stack and self.page.is_attached:
            in_view = len(self.screen_stack) == 1 and self.page.sheet.glyphs.shape[::-1] == self.page.size
            covered = [toast.region for toast in self.screen.query("Toast")]
            self._overlay.lay(self.page.tiles if in_view else [], self.page.region.offset, covered, self.size)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "subline":
            layout = self.page.layout_shown
            return self.page.SUBLINES and layout is not None and len(layout.sublines) > 1
        if action == "wiggles":
            return self._overlay is not None
        return not (self.desk.read_only and action in _WRITES)

    def _keys_of(self, owner: "Page[Any, Any] | WatchApp") -> list[Binding]:
        """Those that do something here and now."""
        return [b for b in described(owner.BINDINGS) if owner.check_action(b.action.partition("(")[0], ())]

    @property
    def busy(self) -> bool:
        """Whether anything that was asked for has yet to show."""
        # A page that has just been chosen gets its size, and so asks to be drawn, only at the next layout.
        drawing = not self.page.sheet.width or any(board.busy for board in (self.page, *self.bars))
        return drawing or self._reading or self._snapshot_wanted.is_set() or bool(self.desk.jobs)

    async def _keep_taking_snapshots(self) -> None:
        while True:
            self._snapshot_wanted.clear()
            self._reading = True
            before, self.snapshot = self.snapshot.survey, await asyncio.to_thread(self._taker.take)
            after = self.snapshot.survey
            if (
                before
                and after
                and after is not before
                and (what := changes(before.stored(), after.stored()))
            ):
                self.say(f"The survey file was changed: {what}.", "warning", 20)
            self._return_if_left()
            self._judge()
            self._reading = False
            # On the second, so that the clock never skips one.
            period_ms = 500 if self.purpose == "demo" and self.snapshot.recording else 1000
            with suppress(TimeoutError):
                await asyncio.wait_for(
                    self._snapshot_wanted.wait(), (period_ms + 5 - now_ms() % period_ms) / 1000
                )

    def _return_if_left(self) -> None:
        """A screen that was left on an old line would be taken for the present."""
        away = self.viewing_ms is not None or any(page.looking_back for page in self.pages)
        in_use = len(self.screen_stack) > 1 or any(page.unsaved for page in self.pages)
        if (
            away
            and self.snapshot.recording
            and not in_use
            and time.monotonic() - self._touched_s > BACK_TO_LIVE_S
        ):
            self.action_follow()

    def _judge(self) -> None:
        self.alert = self._alerts.judge(self.snapshot)
        if self.alert.ring:
            self.bell()
        self.bars[0].set_class(self.alert.loud, "loud").set_class(self.alert.ended, "ended")
        self._keep_up()

    def _keep_up(self) -> None:
        page = self.page
        page.keep_up()
        away = self.viewing_ms is not None or (page.looking_back and self.snapshot.recording)
        browsing = page.line.line if page.line and away else ""
        self.bars[0].set_class(bool(browsing) and self.snapshot.recording, "behind")
        keys = [*self._keys_of(page), *self._keys_of(self)]
        tabs = [page.TITLE for page in self.pages]
        for bar in self.bars:
            bar.outlook = Outlook(
                self.snapshot, self.alert, tabs, self.pages.index(page), browsing, keys, self.desk.read_only
            )
            bar.redraw()

    def read_again(self) -> None:
        self._taker.memory.wake()
        self.page.wake()
        self._snapshot_wanted.set()

    def say(self, text: str, severity: SeverityLevel = "information", seconds: float = 5) -> None:
        self.notify(printable(text), severity=severity, timeout=seconds, markup=False)

    def browse(self, t_ms: int | None) -> None:
        self.viewing_ms = t_ms
        self._keep_up()

    def browse_listed(self, index: int) -> None:
        """A sequence, counted from the newest."""
        for line in self.snapshot.sequences[::-1][index : index + 1]:
            self._browse_line(line)

    def _browse_line(self, line: SequenceSummary | None) -> None:
        self.browse(None if line is None or line == self.page.followed(self.snapshot) else line.cited_ms)

    def go_to(self, event: Event) -> None:
        alarm = event.alarm
        title = page_of(alarm) if alarm else "Log"
        page = next((page for page in self.pages if title == page.TITLE), self.pages[-1])
        self.action_show(self.pages.index(page))
        if title == "Log":
            self.action_end_search()
            self.browse(None)
            page.choose(event=event.name)
        elif alarm:
            self._browse_line(line_at(page.lines(self.snapshot), alarm.start_ms))
            page.go_to(alarm)

    def acknowledge(self, alarms: Sequence[Alarm]) -> None:
        def done() -> None:
            self._alerts.acknowledge(alarms)
            self._judge()

        self.desk.enter(Entered("", [alarm.acknowledgement(self.desk.author) for alarm in alarms]), done)

    def _use(self, palette: Palette) -> None:
        self.theme = palette.name
        if self.no_color:  # red would come out as a dull grey
            palette = replace(palette.in_greys(), bad=0xFFFFFF * palette.dark)
        elif self.console.color_system != "truecolor":
            palette = palette.in_greys()
        for board in *self.pages, *self.bars:
            board.palette = palette
            board.redraw()

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for n, page in enumerate(self.pages):
            yield SystemCommand(f"{page.TITLE} screen", f"Key {n + 1}", partial(self.action_show, n))
        for owner in self.page, self:
            for binding in self._keys_of(owner):
                if "(" not in binding.action:
                    action = partial(self.run_action, binding.action, owner)
                    yield SystemCommand(binding.tooltip, f"Key {binding.key_display}", action)

    def action_show(self, index: int) -> None:
        self.page = self.pages[min(index, len(self.pages) - 1)]
        for page in self.pages:
            page.display = page is self.page
        self._search.display = self.page is self.pages[-1] and bool(self._search.value)
        self.screen_stack[0].set_focus(self.page, scroll_visible=False)
        self._keep_up()

    def action_line(self, step: int) -> None:
        lines = list(self.page.lines(self.snapshot))
        if self.page.line in lines and (index := lines.index(self.page.line) + step) >= 0:
            self._browse_line(lines[index] if index < len(lines) else None)

    def action_subline(self, step: int) -> None:
        if any(page.unsaved for page in self.pages):
            self.say(
                "On the Velocity screen, first save the picks with Enter or discard them with Esc.", "warning"
            )
        elif layout := self.page.layout_shown:
            self.subline = (self.subline + step) % len(layout.sublines)
            for page in self.pages:
                page.leave_subline()
            self._keep_up()

    def action_follow(self) -> None:
        for page in self.pages:
            page.follow()
        self.browse(None)

    def action_acknowledge(self) -> None:
        if self.alert.loud:
            self._alerts.silence()
            self._judge()
        elif self.alert.alarms:
            self.acknowledge(self.alert.alarms[:1])

    def action_acknowledge_all(self) -> None:
        if self.alert.alarms:
            self.acknowledge(self.alert.alarms)

    def action_go_to_alarm(self) -> None:
        for alarm in self.alert.alarms[:1]:
            self.go_to(Event(alarm.start_ms, alarm.kind, alarm.text, alarm))

    def action_explain_alarm(self) -> None:
        if self.alert.outage and (self.alert.loud or not self.alert.alarms):
            self.explain("recorder", self.alert.outage)
        elif self.alert.alarms:
            self.explain(self.alert.alarms[0].kind, self.alert.alarms[0].text)
        else:
            self.say("No alarm is open. On the Watch or Log screen, choose a finding and press i.")

    def explain(self, kind: str, message: str) -> None:
        from .screens.explanation import Explanation, entry_of  # Markdown is slow to import

        if entry := entry_of(kind):
            self.push_screen(Explanation(message, *entry))
        else:
            self.say("The manual has no entry for this. Only findings and alarms have one.")

    def action_note(self) -> None:
        self.push_screen(note_form(self.desk, self.snapshot.entry_ms or now_ms(), *(self.page.about() or ())))

    def action_activity(self) -> None:
        self.push_screen(activity_form(self.desk, lambda: self.snapshot.entry_ms or now_ms()))

    def action_picture(self) -> None:
        self.page.save_pictures()

    def action_browser(self) -> None:
        self.desk.open_browser(self.page.browser_view() | {"wiggles": int(self.page.wiggles)})

    def action_wiggles(self) -> None:
        for page in self.pages:
            page.wiggles = not page.wiggles
        self.page.redraw()

    def action_sign_on(self) -> None:
        self.push_screen(sign_on_form(self.desk, self.snapshot.entry_ms or now_ms(), self._show_summary))

    def action_relief(self) -> None:
        self.desk.sum_up(self._show_summary)

    def _show_summary(self, summary: Summary) -> None:
        self.push_screen(Relief(summary))

    def action_day_or_night(self) -> None:
        self._use(DAY if self.page.palette.dark else NIGHT)

    def action_restart(self) -> None:
        if self.purpose == "run" and self.alert.outage:
            self.desk.restart_recorder()

    def action_help(self) -> None:
        groups = (f"{self.page.TITLE} screen", self._keys_of(self.page)), ("Everywhere", self._keys_of(self))
        self.push_screen(Help(groups))

    def action_search(self) -> None:
        self._search.display = True
        self.screen_stack[0].set_focus(self._search)

    def action_end_search(self) -> None:
        self._search.value, self._search.display = "", False
        self.page.focus()

    @on(Input.Changed, "#search")
    def _search_for(self, event: Input.Changed) -> None:
        self.pages[-1].choose(search=event.value)

    @on(Input.Submitted, "#search")
    def _keep_search(self) -> None:
        self._search.display = bool(self._search.value)
        self.page.focus()

    def key_escape(self) -> None:
        if self.focused is self._search:
            self.action_end_search()

    async def action_quit(self) -> None:
        if self.purpose != "run" or self.snapshot.beat.state == "stopped":
            self.exit(False)
        elif not isinstance(self.screen, Leave):
            self.push_screen(Leave(), lambda stop: None if stop is None else self.exit(stop))


def put_keys_first() -> None:
    """Settings of the whole process, against the two things that stall a key."""
    gc.freeze()  # a frame makes thousands of segments, which would set off a collection of every module
    gc.set_threshold(20_000)
    sys.setswitchinterval(0.0005)  # each numpy call gives up the GIL, and would wait 5 ms to have it back


def watch(folder: Folder, mode: Mode, read_only: bool = False) -> bool:
    """Show the screens until the user leaves. True if they asked for recording to stop."""
    put_keys_first()
    graphics = terminal_graphics()
    if graphics or "XTERM_VERSION" in os.environ:  # xterm has the colours, but claims only 16
        os.environ.setdefault("COLORTERM", "truecolor")
    return bool(WatchApp(folder, mode, read_only, graphics, plain=not has_braille()).run())
