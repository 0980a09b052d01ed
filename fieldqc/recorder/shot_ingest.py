"""Following the `[shots] files` glob into the log's table of records."""

import os
import time
import zlib
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from fieldqc.folder import misspelt
from fieldqc.formats.binary_file import LockedError, UnreadableError, open_binary
from fieldqc.formats.records import Hints
from fieldqc.formats.shotfiles import hints_from
from fieldqc.log.journal import append_history
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.shots import RECORDS, Record
from fieldqc.log.writer import InputFile, Writer
from fieldqc.recorder.shot_dates import has_feeds_at
from fieldqc.recorder.shot_numbers import have_changed
from fieldqc.recorder.shot_reading import Place, Reading, Why, read_shot_file
from fieldqc.recorder.shot_room import is_blank
from fieldqc.recorder.shot_watch import Watch
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.survey import Survey
from fieldqc.times import is_timed

SETTLE_S = 15.0  # without growing, before an unfinished record is taken as it is
_BUSY_FILES = 4  # the last to change, looked at on every poll
_QUIET_FILES_A_POLL = 2  # so ten thousand are all looked at in ten minutes
_READS_A_POLL = 200  # so that a backlog can be interrupted
_MOST_ODDITIES = 50
_LONG_LOCK_S = 120  # more than any recorder takes over one shot


class ShotIngest:
    """Rows mirror the files that are there. A file that is away keeps its rows, and so its results."""

    def __init__(
        self,
        log: Writer,
        survey: Survey,
        settle_s: float = SETTLE_S,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._log, self._folder, self._settle_s, self._clock = log, survey.folder, settle_s, clock
        self._watch = Watch(self._folder.path, survey.shots.files) if survey.shots else None
        self._hints = hints_from(survey.shots, survey.versions[-1].spread) if survey.shots else Hints()
        self._settings = f"{zlib.crc32(repr(self._hints).encode()):08x}"
        self._sources = {self._folder.path / source.path: source for source in log.sources("shots")}
        self._known_as = {source.state["identity"]: path for path, source in self._sources.items()}
        self._turn = deque(self._sources)
        self._waiting = dict.fromkeys(self._sources)  # to be looked at, in order
        self._busy: dict[Path, None] = {}
        self._unsettled: dict[Path, float] = {}  # since when each has not changed
        self._away: dict[Path, str] = {}  # each missing file, and the folder that its alarm names
        self._locked: dict[Path, float] = {}  # since when its writer has kept each to itself
        self._passed_over: set[Path] = set()  # folders with a name in them that the log cannot store
        self._away_changed = True
        self._home = str(self._folder.path.resolve())
        self._moved = log.fact("shots_home") != self._home
        self._listed = False

    def poll(self) -> bool:
        """Read some of what is new; True if there is more to read now."""
        listed = self._watch.changes(everywhere=not self._listed) if self._watch else []
        self._listed = True
        # New names first, so that a renamed file is recognised before its old name is missed.
        self._waiting = dict.fromkeys([*listed, *self._waiting, *self._due()])
        reads = 0
        for path in list(self._waiting):
            if reads >= _READS_A_POLL:
                return True
            reads += self._look(path)
            del self._waiting[path]
        if self._moved:
            with self._log.transaction():
                self._log.set_fact("shots_home", self._home)
            self._moved = False
        self._tell_absences()
        return False

    def _due(self) -> list[Path]:
        quiet = []
        for _ in range(min(_QUIET_FILES_A_POLL, len(self._turn))):
            if (path := self._turn.popleft()) in self._sources or path in self._away:
                quiet.append(path)
                self._turn.append(path)
        return [*self._busy, *self._unsettled, *self._locked, *quiet]

    def _look(self, path: Path) -> bool:
        source = self._sources.get(path)
        if source is None and self._is_passed_over(path):
            return False
        locked_at = self._locked.pop(path, None)
        try:
            status = path.stat()
            if not (self._watch and self._watch.has(path)):
                return self._forget_unmatched(path)
            now = Place(status.st_size, status.st_mtime_ns, settled=not self._settle_s)
            read = self._read_if_changed(path, source, now)
        except LockedError:
            self._wait_for(path, locked_at)
            return False
        except (OSError, UnreadableError):
            self._miss(path)
            return False
        if self._away.pop(path, None) is not None:
            self._away_changed = True
        return read

    def _is_passed_over(self, path: Path) -> bool:
        """One alarm for a folder."""
        complaint = misspelt(self._folder.cite(path))
        if complaint and path.parent not in self._passed_over and os.path.exists(path):  # noqa: PTH110
            self._passed_over.add(path.parent)
            message = f"{complaint} The same goes for any other such name in its folder."
            append_history(self._folder, "shot_file_name", message, ALARM, self._folder.cite(path.parent))
        return complaint is not None

    def _wait_for(self, path: Path, locked_at: float | None) -> None:
        self._locked[path] = self._clock() if locked_at is None else locked_at
        if self._clock() - self._locked[path] >= (_LONG_LOCK_S if self._settle_s else 0):
            self._locked[path], cited = float("inf"), self._folder.cite(path)
            message = f"{cited} is locked by the program that writes it, and is read when the lock ends."
            append_history(self._folder, "shot_file_locked", message, INFO, cited)

    def _is_being_filled(self, path: Path, was: Place, now: Place) -> bool:
        """A file's time may stand still until its writer closes it, so the busy ones are looked into."""
        if not (was.preallocated and was.zeros) or now.size != was.size:
            return False
        if now.modified_ns == was.modified_ns and path not in self._busy:
            return False
        with open_binary(path, patience_s=0) as file:
            return not is_blank(file, was.written)

    def _read_if_changed(self, path: Path, source: InputFile | None, now: Place) -> bool:
        why = Why.GREW
        if source:
            was = Place(**source.state)
            still = now.size == was.size and not self._is_being_filled(path, was, now)
            if still and now.modified_ns != was.modified_ns:
                why = Why.COPIED if self._moved else Why.TOUCHED
            retimed = has_feeds_at(self._log, was.other_date_s) or have_changed(self._log, was.sought)
            if source.settings != self._settings or retimed:
                why = Why.SETTINGS
            if still:
                settled = was.settled or self._has_rested(path)
                if why is Why.GREW and settled == was.settled:
                    return False
                now = replace(now, settled=settled)
        self._read(path, source or InputFile("shots", "", self._folder.cite(path)), now, why)
        return True

    def _has_rested(self, path: Path) -> bool:
        now_s = self._clock()
        return now_s - self._unsettled.setdefault(path, now_s) >= self._settle_s

    def _read(self, path: Path, source: InputFile, now: Place, why: Why) -> None:
        reading = read_shot_file(self._log, source, path, now, self._hints, why)
        former = self._former_name(path, reading)
        stored = replace(source, settings=self._settings, offset=reading.offset, state=asdict(reading.place))
        self._tell_rewrite(source.path, reading)
        with self._log.transaction():
            if former:
                self._log.drop_source(self._sources[former], (RECORDS, FINDINGS))
            origin = self._log.save_source(stored)
            self._log.replace(RECORDS, origin, reading.records, reading.old)
            self._log.replace(FINDINGS, -origin, reading.findings)
        if former:
            self._forget(former)
        if path not in self._sources and path not in self._away:
            self._turn.append(path)
        self._sources[path], self._known_as[reading.place.identity] = stored, path
        self._busy.pop(path, None)
        self._busy = dict.fromkeys([*self._busy, path][-_BUSY_FILES:])
        self._unsettled.pop(path, None)
        if not reading.place.settled:
            self._unsettled[path] = self._clock()
        self._tell_oddities(source.path, reading.warnings)

    def _former_name(self, path: Path, reading: Reading) -> Path | None:
        """A file that has gone, and began with the same record."""
        identity = reading.place.identity
        other = self._known_as.get(identity) if identity else None
        if other is None or other == path or other not in self._sources or os.path.exists(other):  # noqa: PTH110
            return None
        return other if self._sources[other].state["identity"] == identity else None

    def _forget_unmatched(self, path: Path) -> bool:
        """Drop a file that is there but that the glob no longer takes."""
        if path not in self._sources or (self._watch and self._watch.matches(path)):
            return False
        with self._log.transaction():
            self._log.drop_source(self._sources[path], (RECORDS, FINDINGS))
        self._forget(path)
        return True

    def _forget(self, path: Path) -> None:
        for known in (self._sources, self._busy, self._unsettled, self._locked, self._away):
            known.pop(path, None)
        self._away_changed = True

    def _miss(self, path: Path) -> None:
        self._unsettled.pop(path, None)
        source, listed = self._sources.get(path), bool(self._watch and self._watch.has(path))
        if not listed and not (source and source.state["identity"]):
            # It never held a record: a temporary file, say.
            if source:
                with self._log.transaction():
                    self._log.drop_source(source, (RECORDS, FINDINGS))
            if source or path in self._away:
                self._forget(path)
        elif path not in self._away and self._watch and self._watch.matches(path):
            if not source:
                self._turn.append(path)
            gone = [up for up in path.parents if not os.path.isdir(up)]  # noqa: PTH112
            self._away[path] = self._folder.cite(gone[-1] if gone else path.parent)
            self._away_changed = True

    def _tell_absences(self) -> None:
        """One alarm for a folder, however many files it had, and one entry when all are back."""
        if not self._away_changed:
            return
        told, now = set(self._log.fact("shots_away") or ()), set(self._away.values())
        for subject in sorted(now - told):
            first = self._folder.cite(min(path for path, where in self._away.items() if where == subject))
            message = (
                f"Shot files in {subject} are missing or cannot be read, such as {first}; their results are "
                "kept. Check the drive or the network share; reading goes on when they are back."
            )
            append_history(self._folder, "shot_files_missing", message, ALARM, subject)
        for subject in sorted(told - now):
            message = f"No shot file is missing from {subject} any more."
            append_history(self._folder, "shot_files_missing", message, INFO, subject)
        if told or now:
            with self._log.transaction():
                self._log.set_fact("shots_away", sorted(now))
                if told - now:
                    self._log.mark_failed()
        self._away_changed = False

    def _tell_rewrite(self, cited: str, reading: Reading) -> None:
        lost = [*reading.changed, *reading.gone]
        if not lost:
            return
        parts = [
            f"{_numbers(rows)} {verb}"
            for rows, verb in ((reading.changed, "changed"), (reading.gone, "went"))
            if rows
        ]
        message = (
            f"{cited} was rewritten: {' and '.join(parts)}; results now follow the new content. "
            "If that was not meant, restore the file from the recorder's copy."
        )
        about_ms = lost[0].t_ms if is_timed(lost[0].t_ms) else None
        severity = ALARM if reading.gone else WARNING
        append_history(self._folder, "shot_file_rewritten", message, severity, cited, about_ms)

    def _tell_oddities(self, cited: str, warnings: tuple[str, ...]) -> None:
        """A recorder's habit is in every file that it writes, so each is told once."""
        told = (self._log.fact("shots_oddities") or []) if warnings else []
        if (fresh := [text for text in warnings if text not in told]) and len(told) < _MOST_ODDITIES:
            for text in fresh:
                append_history(self._folder, "shot_headers", f"{cited}: {text}", WARNING, cited)
            with self._log.transaction():
                self._log.set_fact("shots_oddities", told + fresh)


def _numbers(rows: list[Record]) -> str:
    first, last = min(row.ffid for row in rows), max(row.ffid for row in rows)
    return f"record {first}" if len(rows) == 1 else f"{len(rows)} records from {first} to {last}"
