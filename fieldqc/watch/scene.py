"""What a front end reads, on its worker threads: the snapshot each second, and the scene for a drawing."""

import shutil
import sqlite3
import traceback
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.places import sub_run
from fieldqc.log.queries.activities import Period, data_span, present_activity
from fieldqc.log.queries.alarms import Alarm, open_alarms
from fieldqc.log.queries.fields import field_lines
from fieldqc.log.queries.sequences import SequenceSummary, sequences
from fieldqc.log.queries.status import Heartbeat, heartbeat, survey_name, survey_now_ms
from fieldqc.log.reader import Log, open_log
from fieldqc.log.tables.navigation import TRACK, TrackPoint
from fieldqc.recorder.processes import is_recording
from fieldqc.rules.layout import Layout
from fieldqc.survey import Survey, load_survey
from fieldqc.times import MINUTE_MS, iso, now_ms
from fieldqc.watch.duty import on_watch
from fieldqc.watch.memory import Memory, NothingToShow

Answer = TypeVar("Answer")

LEG = 0  # the sequence number of a straight leg outside any sequence


@dataclass(frozen=True)
class Snapshot:
    """What is always in view, and what tells a screen that it is out of date."""

    now_ms: int
    free_bytes: int | None = None
    survey: Survey | None = None
    mistake: str = ""  # in the survey file; `survey` is then the last good one
    trouble: str = ""  # why the log cannot be read
    edition: Hashable = None  # differs once the log or the survey file is another
    name: str = ""
    beat: Heartbeat = field(default_factory=lambda: Heartbeat("absent", None))
    revisions: dict[str, int] = field(default_factory=dict)
    lines: Sequence[SequenceSummary] = ()  # sequences and legs, in the order sailed
    alarms: Sequence[Alarm] = ()
    activity: Period | None = None
    data_ms: int | None = None  # the newest position or shot
    observer: str = ""  # who is on watch
    position: TrackPoint | None = None  # the newest
    entry_ms: int = 0  # the time that an entry would be given

    @property
    def recording(self) -> bool:
        return self.beat.state in ("running", "processing")

    @property
    def sequences(self) -> list[SequenceSummary]:
        return [line for line in self.lines if line.sequence != LEG]

    def live_line(self, with_shots: bool = False, legs: bool = False) -> SequenceSummary | None:
        """The latest sequence, or the latest that has shots if any has. With no sequence, a leg."""
        lines = self.lines if legs else self.sequences or self.lines
        return [None, *lines, *(line for line in lines if with_shots and line.run)][-1]


def _lines(log: Log) -> list[SequenceSummary]:
    legs = [leg for leg in field_lines(log) if leg.sequence is None]
    found = sequences(log) + [
        SequenceSummary(LEG, leg.line, leg.t_ms, leg.end_ms, None, None, None) for leg in legs
    ]
    return sorted(found, key=lambda line: line.start_ms) if legs else found


def _noted(log: Log, query: Callable[..., Answer], arguments: tuple[Any, ...], read: set[str]) -> Answer:
    with log.noting(read):
        return query(log, *arguments)


def free_bytes(folder: Folder) -> int | None:
    try:
        return shutil.disk_usage(folder.path).free
    except OSError:
        return None


def explained(folder: Folder, error: Exception) -> str:
    """A screen outlives whatever goes wrong in it, and says what did."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename or folder.path}: {error.strerror or error}."
    if isinstance(error, sqlite3.DatabaseError):
        return f"{folder.log} cannot be read ({error}). If this lasts, `fieldqc rebuild` makes it again."
    report = "".join(traceback.format_exception(error))
    with suppress(OSError):
        folder.run.mkdir(exist_ok=True)
        with folder.errors_log.open("a+", encoding="utf-8", errors="replace") as file:
            file.seek(0)
            if report not in file.read():
                file.write(f"{iso(now_ms())} on screen:\n{report}")
    return f"A fault in this screen, and not in the recorder: {error!r}. See {folder.errors_log}."


class SnapshotTaker:
    """The log is opened for each reading and closed again, so that `rebuild` can replace it."""

    def __init__(self, folder: Folder, replaying: bool = False, longest_rest_s: float = 2) -> None:
        """When `replaying`, an entry has the data's time even after the data has stopped coming."""
        self._replaying = replaying
        self.memory = Memory(longest_rest_s)
        self._folder = folder
        self._survey: Survey | None = None
        self._mistake = ""
        self._saved_at: int | None = -1
        self._duty: tuple[Hashable, str] = None, ""

    def take(self) -> Snapshot:
        self._follow_survey_file()
        name = self._survey.survey.name if self._survey else ""
        bare = Snapshot(now_ms(), free_bytes(self._folder), self._survey, self._mistake, name=name)
        bare = replace(bare, observer=self._observer(bare.now_ms))
        try:
            locked = is_recording(self._folder)
            with open_log(self._folder.log) as log, log.snapshot():
                return self._read(log, bare, locked)
        except Exception as error:
            return replace(bare, trouble=explained(self._folder, error), entry_ms=bare.now_ms)

    def _observer(self, now: int) -> str:
        """Read again when the history grows, and each minute, since a watch lapses."""
        moment = self._folder.saved_at(self._folder.history_log.name), now // MINUTE_MS
        if moment != self._duty[0]:
            duty = on_watch(self._folder)
            self._duty = moment, duty.name if duty else ""
        return self._duty[1]

    def _follow_survey_file(self) -> None:
        if (saved_at := self._folder.saved_at()) != self._saved_at:
            self._saved_at = saved_at
            try:
                self._survey, self._mistake = load_survey(self._folder.survey_file), ""
            except Exception as error:
                self._mistake = explained(self._folder, error)

    def _read(self, log: Log, bare: Snapshot, locked: bool) -> Snapshot:
        edition, revisions, now = (log.path.stat().st_ino, self._saved_at), log.revisions(), bare.now_ms
        self.memory.begin(revisions, edition)

        def ask(query: Callable[[Log], Answer]) -> Answer:
            answer: Answer = self.memory.recall(query.__name__, (), partial(_noted, log, query, ()))
            return answer

        span = data_span(log)
        return replace(
            bare,
            edition=edition,
            name=bare.name or survey_name(log),
            beat=heartbeat(log, now, locked),
            revisions=revisions,
            lines=ask(_lines),
            alarms=ask(open_alarms),
            activity=ask(lambda log: present_activity(log, now)),
            position=log.last(TRACK),
            data_ms=span[1] if span else None,
            entry_ms=span[1] if span and self._replaying else survey_now_ms(log, now),
        )


@dataclass(frozen=True)
class Scene:
    """All that a screen is drawn from."""

    log: Log
    folder: Folder
    snapshot: Snapshot
    line: SequenceSummary | None
    following: bool
    waiting: Sequence[Alarm]  # to be acknowledged
    memory: Memory
    chosen_subline: int = 0  # a source with a streamer; it goes round however many this line has

    def ask(self, query: Callable[..., Answer], *arguments: Any, once: bool = False) -> Answer:
        """`query(log, *arguments)`, asked again when a table that it read has changed.

        With `once`, only when the arguments change.
        """
        answer: Answer = self.memory.recall(
            query, arguments, lambda read: _noted(self.log, query, arguments, set() if once else read)
        )
        return answer

    def ask_slow(
        self, query: Callable[..., Answer], *arguments: Any, alike: int = 1, once: bool = False
    ) -> Answer:
        """The same for a costly one; see `Memory.recall_slow`."""

        def ask(read: set[str]) -> Answer:
            with open_log(self.folder.log) as log:
                return _noted(log, query, arguments, set() if once else read)

        answer: Answer = self.memory.recall_slow(query, arguments, ask, alike)
        return answer

    @property
    def survey(self) -> Survey:
        if self.snapshot.survey is None:
            raise NothingToShow(f"This needs the survey file, which has a mistake.\n{self.snapshot.mistake}")
        return self.snapshot.survey

    @property
    def settings(self) -> Survey:
        """Those in force on this line."""
        return self.survey.at(self.line.cited_ms if self.line else self.snapshot.entry_ms)

    @property
    def title(self) -> str:
        if self.line is None:
            return ""
        return self.line.line + (f" seq {self.line.sequence}" if self.line.sequence != LEG else "")

    @property
    def layout(self) -> Layout | None:
        return self.settings.layout if self.snapshot.survey else None

    @property
    def sublines(self) -> list[str]:
        """Their names; one with none, on a ship with one source and one streamer."""
        layout = self.layout
        return list(map(layout.subline_title, range(len(layout.sublines)))) if layout else [""]

    @property
    def subline(self) -> int:
        return self.chosen_subline % len(self.sublines)

    @property
    def subline_title(self) -> str:
        """The line, and the source and streamer that are chosen."""
        return self.title + (self.layout.title_suffix(self.subline) if self.layout else "")

    @property
    def run(self) -> int:
        """Raises `NothingToShow` if no shot was fired on this line."""
        if self.line and self.line.run:
            return self.line.run.run
        if self.snapshot.survey and self.snapshot.survey.shots is None:
            raise NothingToShow("This survey records no shots: its survey file has no [shots] table.")
        if self.line is None or self.line.end_ms is None:
            raise NothingToShow("Waiting for the first shot." if self.snapshot.recording else "No shots yet.")
        raise NothingToShow(f"No shots were fired on {self.title}.")

    @property
    def is_profile(self) -> bool:
        return self.line is not None and self.line.is_profile

    @property
    def section_run(self) -> int:
        """The same, for a stack or a profiler's section: that of the chosen source and streamer."""
        return self.run if self.is_profile else sub_run(self.stacked_run, self.subline)

    @property
    def stacked_run(self) -> int:
        """The same, for what needs the spread's geometry."""
        if self.is_profile:
            raise NothingToShow("One channel has no offsets, so it gives no velocities and no refraction.")
        if self.line and self.line.run and self.snapshot.survey and self.settings.spread is None:
            raise NothingToShow("This needs the cable's geometry. Add a [spread] table to the survey file.")
        return self.run
