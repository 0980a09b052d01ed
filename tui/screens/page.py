"""What the eight screens share: a line to show, the operator's choices, and a drawing made from both."""

import asyncio
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, cast

from fieldqc.errors import InputError
from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import open_log
from fieldqc.rules.layout import Layout
from fieldqc.watch.memory import Memory, NothingToShow
from fieldqc.watch.scene import LEG, Scene, Snapshot, explained
from fieldqc.watch.traces import Window

from ..drawing.sheet import Sheet
from .board import Board
from .desk import Desk, saved_pictures
from .host import Host

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Choice = TypeVar("Choice")  # a frozen dataclass, which only keys and the mouse change
Shown = TypeVar("Shown")  # what the last drawing held, for the next key to act on
_LONGEST_REST_S = 2.5
Figures = Iterator[tuple[str, "Figure"]]


@contextmanager
def panel(sheet: Sheet, title: str) -> Iterator[Sheet]:
    """A part of a screen that may be empty, or fail to read a file, while the rest is drawn."""
    try:
        yield sheet
    except (NothingToShow, InputError) as why:
        sheet.box(title).explain(str(why))


def line_at(lines: Sequence[SequenceSummary], t_ms: int) -> SequenceSummary | None:
    """The one sailed at that time, or else the nearest."""
    return min(reversed(lines), key=lambda s: max(s.span[0] - t_ms, t_ms - s.span[1], 0), default=None)


def stepped(index: int, step: int, count: int) -> int:
    return max(min(index + step, count - 1), 0)


@dataclass(frozen=True)
class _Drawn:
    shown: Any
    line: SequenceSummary | None
    watched: dict[str, int | None] | None  # None if it should be tried again at each snapshot


class Page(Board, Generic[Choice, Shown], can_focus=True):
    TITLE: ClassVar[str]
    SHOTS: ClassVar[bool] = False  # it follows the latest line that has any
    LEGS: ClassVar[bool] = False  # it also shows straight legs outside the sequences
    SUBLINES: ClassVar[bool] = False  # it shows one source with one streamer, which the operator chooses
    TICKS: ClassVar[bool] = False  # it shows ages, which change when no table does
    WRITES: ClassVar[frozenset[str]] = frozenset()  # the actions that a read-only view lacks
    IN_BROWSER: ClassVar[str] = "bridge"  # the web page that is most like it
    REST: ClassVar[float] = 80  # between unasked drawings, in times their cost: its share of a core

    def __init__(self, choice: Choice) -> None:
        super().__init__(self.TITLE.lower())
        self.choice = self._first_choice = choice
        self.shown: Shown | None = None
        self.line: SequenceSummary | None = None
        self.memory = Memory(longest_rest_s=20)
        self._watched: dict[str, int | None] | None = None
        self._seen: Any = None
        self._rests_until = 0.0
        self._hurried = self._waiting = False

    @staticmethod
    def draw(sheet: Sheet, scene: Scene, choice: Choice) -> Shown:
        """On the worker. May raise `NothingToShow`."""
        raise NotImplementedError

    @staticmethod
    def figures(scene: Scene, choice: Choice) -> Figures:
        """On a worker: the screen's pictures at full resolution, each with a word for its file's name."""
        raise NothingToShow("This screen has no picture to save.")

    def go_to(self, alarm: Alarm) -> None:
        """Show the place that a finding names. Its line has been chosen already."""

    def about(self) -> tuple[str, int] | None:
        """The line and shot that a note made here is about."""
        return None

    @property
    def looking_back(self) -> bool:
        """Whether it is held on a shot or a time, and so does not follow the newest."""
        return False

    @property
    def unsaved(self) -> bool:
        """Whether going back to the live line would lose the operator's work."""
        return False

    def browser_view(self) -> dict[str, object]:
        """What the web page needs to show the same."""
        browsing = self.line is not None and self.line.sequence != LEG and self.host.viewing_ms is not None
        sequence = self.line.sequence if self.line and browsing else None
        return {"page": self.IN_BROWSER, "sequence": sequence, "subline": self.host.subline or None}

    def picture_edges(self) -> dict[str, float]:
        edges = self.sheet.pictures[0].edges if self.sheet.pictures else ()
        return {name: round(edge, 6) for name, edge in zip(Window._fields, edges, strict=False)}

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return not (self.desk.read_only and action in self.WRITES)

    def carried_over(self) -> Choice:
        """What stays chosen when the line changes."""
        return self._first_choice

    def leave_subline(self) -> None:
        """The operator has chosen another source or streamer."""

    @property
    def layout_shown(self) -> Layout | None:
        survey = self.host.snapshot.survey
        return survey.at(self.line.cited_ms).layout if survey and self.line else None

    def lines(self, snapshot: Snapshot) -> Sequence[SequenceSummary]:
        """Those that this screen can show."""
        return snapshot.lines if self.LEGS else snapshot.sequences or snapshot.lines

    def followed(self, snapshot: Snapshot) -> SequenceSummary | None:
        return snapshot.live_line(self.SHOTS, self.LEGS)

    @property
    def host(self) -> Host:
        return cast(Host, self.app)

    @property
    def desk(self) -> Desk:
        return cast(Desk, cast(Any, self.app).desk)

    def choose(self, **changes: Any) -> None:
        was_looking_back = self.looking_back
        self.choice, self._hurried = replace(cast(Any, self.choice), **changes), True
        self.redraw()
        if self.looking_back != was_looking_back:  # the banner says so at once
            self.host.browse(self.host.viewing_ms)

    def on_show(self) -> None:
        self.redraw()

    def wake(self) -> None:
        """The operator is waiting to see an entry's effect."""
        self._rests_until = 0.0
        self.memory.wake()

    def follow(self) -> None:
        self.choice = self.carried_over()
        self.redraw()

    def keep_up(self) -> None:
        """Take the line that should be shown, and draw again if anything in the picture has changed."""
        snapshot, viewing_ms = self.host.snapshot, self.host.viewing_ms
        line = self.followed(snapshot) if viewing_ms is None else line_at(self.lines(snapshot), viewing_ms)
        if self.line and not _same(line, self.line):
            self.choice, self.shown = self.carried_over(), None
        seen = (
            line,
            viewing_ms,
            self.host.subline,
            snapshot.edition,
            snapshot.recording,
            snapshot.trouble,
            snapshot.mistake,
            len(self.host.alert.alarms),
        )
        changed = self._watched is None or any(
            snapshot.revisions.get(t) != r for t, r in self._watched.items()
        )
        rested = self.host.purpose == "demo" or time.monotonic() >= self._rests_until
        if seen != self._seen or (rested and (changed or (self.TICKS and snapshot.recording))):
            self.redraw()
        self.line, self._seen = line, seen

    def with_scene(
        self, use: Callable[[Scene], Any], memory: Memory, hurried: bool = False
    ) -> Callable[[], Any]:
        """A job for a worker, on the line and the snapshot as they are now."""
        folder, snapshot, line = self.host.folder, self.host.snapshot, self.line
        following, waiting = self.host.viewing_ms is None, self.host.alert.alarms
        demo, subline = self.host.purpose == "demo", self.host.subline

        def job() -> Any:
            if snapshot.trouble or snapshot.edition is None:
                memory.begin({}, None)
                starting = demo and not folder.log.exists()
                raise NothingToShow("Casting off…" if starting else f"{snapshot.trouble}\n{snapshot.mistake}")
            with open_log(folder.log) as log:
                memory.begin(log.revisions(), snapshot.edition, hurried)
                read: set[str] = set()
                try:
                    with log.noting(read):
                        return use(Scene(log, folder, snapshot, line, following, waiting, memory, subline))
                finally:
                    memory.note(read)

        return job

    def save_pictures(self) -> None:
        choice = self.choice
        self.desk.save_pictures(
            self.with_scene(lambda scene: saved_pictures(scene, self.figures(scene, choice)), Memory(0))
        )

    def drawing(self) -> Callable[[Sheet], _Drawn]:
        choice, line, folder = self.choice, self.line, self.host.folder
        sheets: list[Sheet] = []
        job = self.with_scene(lambda scene: self.draw(sheets[0], scene, choice), self.memory, self._hurried)
        self._hurried = False

        def draw(sheet: Sheet) -> _Drawn:
            sheets.append(sheet)
            try:
                return _Drawn(job(), line, self.memory.watched)
            except Exception as error:
                sheet.spots.clear()
                sheet.pictures.clear()
                known = isinstance(error, NothingToShow)
                sheet.box(self.TITLE).explain(str(error) if known else explained(folder, error))
                return _Drawn(None, line, self.memory.watched if known else None)

        return draw

    def drawn(self, result: _Drawn) -> None:
        self.shown = result.shown if _same(result.line, self.line) else None
        self._watched = result.watched
        self._rests_until = time.monotonic() + min(self.REST * self.cost_s, _LONGEST_REST_S)
        if self.memory.errands and not self._waiting:
            self._waiting = True
            self.run_worker(self._redraw_after(list(self.memory.errands.values())))

    async def _redraw_after(self, errands: list[Future[Any]]) -> None:
        await asyncio.wait(map(asyncio.wrap_future, errands), return_when=asyncio.FIRST_COMPLETED)
        self._waiting = False
        self.redraw()

    @property
    def busy(self) -> bool:
        return super().busy or self._waiting


def _same(one: SequenceSummary | None, other: SequenceSummary | None) -> bool:
    return (one and (one.sequence, one.line)) == (other and (other.sequence, other.line))
