"""What is always in view: the state of the ship and the recorder, the tabs, the alarms and the keys."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from textual.binding import Binding

from fieldqc.times import HOUR_MS, SECOND_MS, clock, duration, iso
from fieldqc.watch.alerts import BEHIND_S, Alert
from fieldqc.watch.events import alarm_text
from fieldqc.watch.helm import reckoning
from fieldqc.watch.scene import Snapshot
from fieldqc.words import moment

from ..drawing.palette import BOLD, Palette
from ..drawing.sheet import Sheet, Span, length
from .board import Board

_LOW_DISK_BYTES = 2e9


@dataclass(frozen=True)
class Outlook:
    snapshot: Snapshot
    alert: Alert
    tabs: Sequence[str]
    tab: int
    browsing: str  # the line on show, where it or its shot is not the newest
    keys: Sequence[Binding]
    read_only: bool = False


class Bar(Board):
    """Each of its spots is named after the action that a click runs."""

    def __init__(self, id: str, draw: Callable[[Sheet, Outlook], None]) -> None:
        super().__init__(id)
        self._draw_bar = draw
        self.outlook: Outlook | None = None

    def drawing(self) -> Callable[[Sheet], None]:
        outlook = self.outlook
        return lambda sheet: self._draw_bar(sheet, outlook) if outlook else None

    def clicked(self, name: str, x: float, y: float, twice: bool) -> None:
        self.app.call_later(self.app.run_action, name, self.app.focused or self.app)


def draw_banner(sheet: Sheet, outlook: Outlook) -> None:
    behind = outlook.snapshot.recording and bool(outlook.browsing) and sheet.height > 3
    status, tabs, ended, past, alarms = sheet.rows(
        1, 1, int(outlook.alert.ended and sheet.height > 3), int(behind), 1.0
    )
    past.fill(sheet.palette.other)
    past.write_centred(
        0, ("NOT LIVE: you are looking back. f follows the newest.", sheet.palette.paper | BOLD)
    )
    past.answer("app.follow")
    invitation = "Try: 1-8 screens, [ ] lines, ? keys, q leaves."
    ended.write(
        1, 0, ("■ The voyage is over. ", sheet.palette.accent | BOLD), (invitation, sheet.palette.text)
    )
    _draw_status(status, outlook)
    _draw_tabs(tabs, outlook)
    _draw_alarms(alarms, outlook)


def _activity(snapshot: Snapshot, ink: Palette) -> list[Span]:
    if snapshot.activity is None:
        return [("RECORDS" if snapshot.lines else "NO DATA", ink.dim | BOLD)]
    name = snapshot.activity.activity
    spans = [(name.replace("_", " ").upper(), (ink.good if name == "production" else ink.warning) | BOLD)]
    if name in ("soft_start", "guns_silent", "downtime") and snapshot.recording:
        minutes, seconds = divmod(max(snapshot.entry_ms - snapshot.activity.start_ms, 0) // SECOND_MS, 60)
        spans.append((f" {minutes}:{seconds:02}", ink.text | BOLD))
    return spans


def _recorder(outlook: Outlook, ink: Palette, brief: bool) -> list[Span]:
    beat = outlook.snapshot.beat
    if outlook.alert.outage:
        return [("✖ NOT RECORDING", ink.bad | BOLD)]
    if beat.state != "running":
        word = "no log" if beat.beat_ms is None else beat.state.replace("stopped", "ended")
        return [(f"■ {word}", ink.dim)]
    heart = "●" if (beat.beat_ms or 0) // SECOND_MS % 2 else "○"
    late = beat.lag_s > BEHIND_S
    lag = f" {'▲' * late}lag {duration(1000 * beat.lag_s)}"
    return [(f"{heart} {'REC' if brief else 'recording'}", ink.good), (lag, ink.warning if late else ink.dim)]


def _draw_status(sheet: Sheet, outlook: Outlook) -> None:
    snapshot, ink, wide = outlook.snapshot, sheet.palette, sheet.width >= 120
    gap = ("   " if wide else "  ", ink.dim)
    sheet.fill(ink.raised)
    right = _recorder(outlook, ink, not wide)
    if (free := snapshot.free_bytes) is not None:
        low = free < _LOW_DISK_BYTES
        size = f"{free / 1e9:.{int(free < 1e10)}f} GB"
        right += [gap, (f"{'▲' * low}{size} free", ink.warning | BOLD if low else ink.dim)]
    day = f"{iso(snapshot.now_ms)[:10]} " if wide else ""
    right += [gap, (day, ink.dim), (clock(snapshot.now_ms), ink.text | BOLD), (" UTC ", ink.dim)]
    left = sheet.part(1, 0, sheet.write_right(0, *right) - 2)
    state = _activity(snapshot, ink)
    if line := ([None, *snapshot.lines, *snapshot.sequences])[-1]:
        shot = f" SP {line.run.last_shot}" if line.run else ""
        room = max(left.width - length([*state, gap]) - len(shot), 4)
        name = line.line if len(line.line) <= room else f"…{line.line[1 - room :]}"
        state += [gap, (name + shot, ink.text | BOLD)]
    if snapshot.recording and (doubt := reckoning(snapshot.position)):
        words = doubt if wide else doubt.partition(":")[0]
        left = left.part(left.write(0, 0, (f" {words} ", ink.paper | BOLD), paper=ink.bad) + 1, 0)
    title = [("fieldqc", ink.accent | BOLD), gap, (snapshot.name[:40], ink.text), gap]
    while title and length(title + state) > left.width:
        title = title[:-2]
    left.write(0, 0, *title, *state)


def _draw_observer(sheet: Sheet, outlook: Outlook) -> int:
    """Returns the column where it starts."""
    ink, snapshot = sheet.palette, outlook.snapshot
    spans: list[Span] = []
    if outlook.read_only:
        spans = [(" read-only ", ink.dim)]
    elif snapshot.observer:
        spans = [(" on watch: ", ink.dim), (f"{snapshot.observer[:20]} ", ink.text)]
    elif snapshot.recording:
        spans = [(" S", ink.accent | BOLD), (" signs on ", ink.warning)]
    return sheet.write_right(0, *spans) if length(spans) <= sheet.width else sheet.width


def _draw_tabs(sheet: Sheet, outlook: Outlook) -> None:
    ink, snapshot = sheet.palette, outlook.snapshot
    x, gap = 0, 2 if sheet.width >= 90 else 1
    for n, title in enumerate(outlook.tabs):
        sheet.part(x + 1, 0, len(title) + 2).answer(f"app.show({n})")
        if n == outlook.tab:
            sheet.write(x, 0, (f" {n + 1} {title} ", ink.paper | BOLD), paper=ink.accent)
        else:
            sheet.write(x + 1, 0, (str(n + 1), ink.accent), (f" {title}", ink.dim))
        x += len(title) + 2 + gap
    sheet = sheet.part(0, 0, _draw_observer(sheet.part(x, 0), outlook) + x)
    if snapshot.data_ms and abs(snapshot.now_ms - snapshot.data_ms) > HOUR_MS:
        newest = [
            ("newest data ", ink.dim),
            (f"{moment(snapshot.data_ms, seconds=True)} UTC ", ink.dim),
        ]
        if x + length(newest) < sheet.width:
            sheet.write_right(0, *newest)


def _draw_alarms(sheet: Sheet, outlook: Outlook) -> None:
    ink, alert, snapshot = sheet.palette, outlook.alert, outlook.snapshot
    if alert.loud:
        flash = snapshot.now_ms // SECOND_MS % 2
        paper, text = (ink.text, ink.paper) if flash else (ink.bad, ink.paper)
        sheet.fill(paper)
        sheet.write_centred(0, ("✖ ✖ ✖   NOT RECORDING   ✖ ✖ ✖", text | BOLD))
        sheet.write_centred(1, (alert.outage, text | BOLD))
        sheet.write_centred(2, ("a acknowledges this · h says what to do", text))
        sheet.answer("app.acknowledge")
    elif alert.alarms:
        alarm, count = alert.alarms[0], len(alert.alarms)
        colour = ink.of(alarm.severity)
        x = sheet.write(
            0,
            0,
            (f" {'✖' if colour == ink.bad else '▲'} {alarm.severity.upper()} ", ink.paper | BOLD),
            paper=colour,
        )
        ack = [(" a", ink.accent | BOLD), (" ack ", ink.dim)]
        # On a narrow screen the alarm's own remedy needs the room.
        offer = [(" h", ink.accent | BOLD), (" help", ink.dim)] if sheet.width >= 100 else []
        end = sheet.write_right(0, (f"  {count} open ", colour), *offer, *ack)
        sheet.part(x + 1, 0, end - x - 1).write(0, 0, (alarm_text(alarm), colour | BOLD))
        sheet.part(0, 0, end).answer("app.go_to_alarm")
        sheet.part(end, 0, sheet.width - length(ack) - end).answer("app.explain_alarm")
        sheet.part(sheet.width - length(ack), 0).answer("app.acknowledge")
    elif snapshot.mistake:
        sheet.write(1, 0, (f"▲ {' '.join(snapshot.mistake.split())}", ink.warning))
    elif alert.outage:
        sheet.write(1, 0, (f"✖ {alert.outage}", ink.bad))
    elif snapshot.edition is not None:
        sheet.write(1, 0, ("✓ ", ink.good), ("No open alarms", ink.dim))


def draw_keys(sheet: Sheet, outlook: Outlook) -> None:
    ink = sheet.palette
    sheet.fill(ink.raised)
    end = sheet.write_right(0, (" ?", ink.accent | BOLD), (" keys ", ink.text))
    sheet.part(end, 0).answer("app.help")
    x = 0
    if outlook.browsing:
        words = f" {outlook.browsing[:24]}, not live: f follows "
        x = sheet.write(0, 0, (words, ink.paper | BOLD), paper=ink.other)
        sheet.part(0, 0, x).answer("app.follow")
    for binding in outlook.keys:
        spans = [(f" {binding.key_display}", ink.accent | BOLD), (f" {binding.description} ", ink.text)]
        if binding.description and x + length(spans) <= end:
            sheet.part(x, 0, length(spans)).answer(binding.action)
            x = sheet.write(x, 0, *spans)
