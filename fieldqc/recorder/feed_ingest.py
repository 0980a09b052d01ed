"""Following one feed's files into the log, through rotation, truncation and replacement."""

import glob
import os
import stat
import time
from collections import defaultdict
from contextlib import suppress
from itertools import count
from operator import itemgetter
from pathlib import Path
from typing import Any

from fieldqc.folder import Folder, misspelt
from fieldqc.log.journal import append_history
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import FEED_TABLES, REJECTED
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.writer import InputFile, Writer
from fieldqc.recorder.detours import Rows, recall
from fieldqc.recorder.feed_lines import decode_lines, decode_unended
from fieldqc.recorder.tail import continues, read_on
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.settings.core import Feed
from fieldqc.sharing import is_locked
from fieldqc.survey import Survey

_TABLES: tuple[Table[Any], ...] = (*FEED_TABLES, FINDINGS)
_UNENDED = 1 << 40  # added to a source's id, owns the rows of a last line that may yet grow
# Only a feed's newest files are looked at in every poll, so that day 30 costs what day 1 did.
_LIVE_FILES, _OLD_FILE_POLLS = 2, 32
_FEW_FILES, _LISTING_POLLS = 8, 4  # more are listed in one poll of four, so a new file waits 0.4 s at most
_NEWEST_STRANGERS = 8  # files that a rotated log is looked for in, besides those of its size or inode
_ARRIVALS = count(1)  # one count for all, so that a new recorder repeats no number of the last one
_LONGEST_WRITE_S = 60  # a logger that locks its file for longer never lets go


def _settings(feed: Feed) -> str:
    return feed.model_dump_json(
        include={"file", "format", "columns", "value", "separator", "begins", "stamp"}, exclude_defaults=True
    )


def forget_changed_feeds(log: Writer, survey: Survey) -> None:
    """Drop what was read under settings that have since been corrected, but only what can be read again."""
    settings = {feed.name: _settings(feed) for feed in survey.feed}
    for name in {source.name for source in log.sources("feed")} - settings.keys():
        spooled = survey.folder.spool(name)
        if spooled.is_dir():
            message = (
                f"Feed {name} is no longer in the survey file, so what it logged is left out. If it was "
                f"renamed, move the files in {survey.folder.cite(spooled)} to its new folder."
            )
            append_history(survey.folder, "feed_removed", message, WARNING, name)
    for source in log.sources("feed"):
        if source.retired or source.settings == settings.get(source.name):
            continue
        if _holds(survey.folder.path / source.path, source):
            with log.transaction():
                _drop_unended(log, source)
                log.drop_source(source, _TABLES)


def _holds(file: Path, source: InputFile, thoroughly: bool = False) -> bool:
    try:
        return continues(file, source, thoroughly)
    except OSError:
        return False


def _drop_unended(log: Writer, source: InputFile) -> None:
    if source.id and (span := source.state.pop("unended", None)):
        for table in FEED_TABLES:
            log.delete(table, source.id + _UNENDED, span[0], span[1] + 1)


class _Neighbours:
    """The files in a folder, among which one that was renamed or copied may be."""

    def __init__(self, folder: Path) -> None:
        found = {}
        for file in folder.iterdir():
            with suppress(OSError):
                if stat.S_ISREG((status := file.stat()).st_mode):
                    found[file] = status
        self._newest = sorted(found, key=lambda file: found[file].st_mtime_ns)[-_NEWEST_STRANGERS:]
        self._by_size: dict[int, list[Path]] = defaultdict(list)
        for file, status in found.items():
            self._by_size[status.st_size].append(file)
        self._by_inode = {status.st_ino: [file] for file, status in found.items()}

    def like(self, seen: list[int]) -> list[Path]:
        size, _, inode = seen
        return list(dict.fromkeys([*self._by_inode.get(inode, ()), *self._by_size[size], *self._newest]))


class FeedIngest:
    def __init__(self, log: Writer, folder: Folder, feed: Feed) -> None:
        self.feed = feed
        self.arrivals = 0  # changes with each poll that brings something new
        self._log, self._folder = log, folder
        sources = [source for source in log.sources("feed") if source.name == feed.name]
        self._current = {source.path: source for source in sources if not source.retired}
        self._retired = [source for source in sources if source.retired]
        self._verified: set[str] = set()
        self._unreadable: set[str] = set()
        self._locked_at: dict[str, float] = {}
        self._misspelt: set[str] = set()
        self._spool = folder.spool(feed.name)
        self._spool_cited = folder.cite(self._spool)
        self._places: dict[str, tuple[str, Path]] = {}
        self._listing: list[str] | None = None
        self._matched: list[str] = []
        self._polls = 0
        self._named: list[str] = []
        self._old: dict[str, Path] = {}
        self._folders: dict[Path, _Neighbours] = {}  # as listed in this poll

    def poll(self) -> bool:
        """Read up to a chunk of what is new. True if there is more."""
        files, unchanged = self._look()
        self._folders = {}
        self._verified |= unchanged
        self._unreadable &= files.keys()
        self._locked_at = {path: at for path, at in self._locked_at.items() if path in files}
        for source in [source for path, source in self._current.items() if path not in unchanged]:
            self._check(source, files)
        for path, file in files.items():
            if path in unchanged and path in self._current:
                continue
            try:
                status = file.stat()
                source = self._current.get(path) or self._adopt(path, file)
                if source.state.get("seen") != _seen(status) and self._read(file, source, status):
                    return True
                self._locked_at.pop(path, None)
                if path in self._unreadable:
                    self._unreadable.remove(path)
                    self._tell("feed_file", f"{path} can be read again.", INFO)
            except OSError as error:
                self._cannot_read(path, error)
        return False

    @property
    def hindered(self) -> bool:
        """Whether a file is there that could not be read, so that its silence says nothing."""
        return bool(self._unreadable or self._locked_at)

    def _cannot_read(self, path: str, error: OSError) -> None:
        if isinstance(error, FileNotFoundError) or path in self._unreadable:
            return
        message = f"{path} cannot be read ({error.strerror}). Check its permissions."
        if is_locked(error):
            if time.monotonic() - self._locked_at.setdefault(path, time.monotonic()) < _LONGEST_WRITE_S:
                return
            message = f"{path} is kept locked by its logger, so it cannot be followed. Read a port instead."
        self._unreadable.add(path)
        self._tell("feed_file", message, ALARM)

    def _look(self) -> tuple[dict[str, Path], set[str]]:
        """The files by their cited paths, and those that are as last read."""
        self._polls += 1
        resting = len(self._named) > _FEW_FILES and self._polls % _LISTING_POLLS
        names = self._named if resting else self._names()
        if names != self._named or self._polls % _OLD_FILE_POLLS == 0:
            self._named, self._old = names, {}
        files, unchanged = dict(self._old), set(self._old)
        written_ns = {}
        for name in names:
            if name not in self._places:
                self._places[name] = self._folder.cite(self._folder.path / name), self._folder.path / name
                if complaint := misspelt(self._places[name][0]):
                    self._misspelt.add(name)
                    self._tell("feed_file", complaint, ALARM)
            path, file = self._places[name]
            if path in self._old or name in self._misspelt:
                continue
            try:
                status = file.stat()
            except FileNotFoundError:
                continue
            except OSError:
                files[path] = file  # reading it will say what is wrong
                continue
            if stat.S_ISREG(status.st_mode):
                files[path] = file
                if path in self._current and self._current[path].state.get("seen") == _seen(status):
                    unchanged.add(path)
                    written_ns[path] = status.st_mtime_ns
        for path in sorted(written_ns, key=written_ns.__getitem__)[:-_LIVE_FILES]:
            self._old[path] = files[path]
        return files, unchanged

    def _names(self) -> list[str]:
        """Its files and, whatever its source is now, all that was ever spooled for it."""
        names, pattern = [], self.feed.file
        with suppress(OSError):
            spooled = sorted(name for name in os.listdir(self._spool) if name.endswith(".log"))  # noqa: PTH208
            names = [f"{self._spool_cited}/{name}" for name in spooled]
        if pattern and (self._folder.path / pattern).is_file():
            return [*names, pattern]
        return names + self._matches(pattern) if pattern else names

    def _matches(self, pattern: str) -> list[str]:
        """A pattern within one folder is matched again only when that folder's listing differs."""
        listing = None
        if "**" not in pattern and not glob.has_magic(parent := os.path.dirname(pattern)):  # noqa: PTH120
            with suppress(OSError):
                listing = os.listdir(self._folder.path / parent)  # noqa: PTH208
        if listing is None or listing != self._listing:
            found = glob.glob(pattern, root_dir=self._folder.path, recursive=True)  # noqa: PTH207
            self._listing, self._matched = listing, sorted(found)
        return self._matched

    def _tell(self, kind: str, message: str, severity: str) -> None:
        append_history(self._folder, kind, f"Feed {self.feed.name}: {message}", severity, self.feed.name)

    def _check(self, source: InputFile, files: dict[str, Path]) -> None:
        """Retire a source whose path holds another file now. One that is merely away is waited for."""
        file = self._folder.path / source.path
        try:
            seen, before = _seen(file.stat()), source.state.get("seen")
            # An edit in the middle shows only in the whole checksum, which is too dear for every poll.
            edited = before is not None and (seen[0] == before[0] or seen[2] != before[2])
            thoroughly = edited or source.path not in self._verified
            if seen == before or continues(file, source, thoroughly):
                self._verified.add(source.path)
                return
        except FileNotFoundError:
            if files.keys() <= self._current.keys():
                return
        except OSError:
            return
        del self._current[source.path]
        moved = self._moved_to(source, file)
        if moved and self._folder.cite(moved) in files:
            self._tell("feed_rotated", f"{source.path} is now {moved.name}, and is read on there.", "info")
            source.path = self._folder.cite(moved)
            self._current[source.path] = source
        else:
            if moved:
                while self._read(moved, source, moved.stat()):
                    pass
                self._tell(
                    "feed_rotated", f"{source.path} was rotated to {moved.name}; all was read.", "info"
                )
            elif file.exists():
                message = (
                    f"{source.path} was cut short or replaced. What was read is kept, and it is read again."
                )
                self._tell("feed_replaced", message, WARNING)
            source.retired = True
            self._retired.append(source)
        with self._log.transaction():
            self._log.save_source(source)

    def _moved_to(self, source: InputFile, file: Path) -> Path | None:
        with suppress(OSError):
            for other in self._likely_names(source, file.parent) if source.offset else ():
                cited = self._folder.cite(other)
                free = cited not in self._current or not _holds(other, self._current[cited])
                if other != file and free and _holds(other, source, thoroughly=True):
                    if cited in self._current:  # itself rotated, one name further on
                        self._check(self._current[cited], {})
                    return other
        return None

    def _likely_names(self, source: InputFile, folder: Path) -> list[Path]:
        """The folder is listed once a poll, however many of its files have been archived."""
        if folder not in self._folders:
            self._folders[folder] = _Neighbours(folder)
        return self._folders[folder].like(source.state.get("seen") or [-1, 0, -1])

    def _adopt(self, path: str, file: Path) -> InputFile:
        """A new file, or an old one come back."""
        settings = _settings(self.feed)
        known = (old for old in self._retired if old.offset and old.settings == settings)
        source = next((old for old in known if _holds(file, old, thoroughly=True)), None)
        if source:
            self._retired.remove(source)
            source.path, source.retired, source.state["seen"] = path, False, None
        else:
            others = (*self._current.values(), *self._retired)
            told = sorted({name for other in others for name in other.state.get("unused", ())})
            source = InputFile("feed", self.feed.name, path, settings, state={"unused": told})
        self._current[path] = source
        self._verified.add(path)
        return self._current[path]

    def _read(self, file: Path, source: InputFile, status: os.stat_result) -> bool:
        chunk = read_on(file, source)
        rows = decode_lines(self.feed, source, chunk.first_line, chunk.lines)
        unended = decode_unended(self.feed, source, chunk)
        source.state["seen"] = None if chunk.more else _seen(status)
        with self._log.transaction():
            _drop_unended(self._log, source)
            origin = self._log.save_source(source)
            recall(self._log, source, origin)
            self._supersede(source, rows, unended)
            for table, found in rows.items():
                self._log.insert(table, origin if table.ingested else -origin, found)
            for table, found in unended.items():
                self._log.insert(table, origin + _UNENDED, found)
            if times := _times(unended):
                source.state["unended"] = min(times), max(times)
            self._log.save_source(source)
        if chunk.lines:
            self.arrivals = next(_ARRIVALS)
        return chunk.more

    def _supersede(self, source: InputFile, rows: Rows, unended: Rows) -> None:
        """Where a file covers the same time as one that it replaced, the newer one counts."""
        if not (times := _times(rows) + _times(unended)):
            return
        low, high = min(times), max(times)
        span = source.state.get("span", [low, high])
        source.state["span"] = [min(low, span[0]), max(high, span[1])]
        for old in self._retired:
            first, last = old.state.get("span", (1, 0))
            # Lines either side of a rotation can share a stamp, and are no overlap.
            if old.id and old is not source and ((first < high and span[0] < last) or first == last == low):
                for table in FEED_TABLES:
                    for origin in old.id, old.id + _UNENDED:
                        self._log.delete(table, origin, min(low, span[1]), high + 1)


def _times(rows: Rows) -> list[int]:
    """The first and the last of each table's."""
    readings = (found for table, found in rows.items() if found and table not in (REJECTED, FINDINGS))
    return [end(map(itemgetter(0), found)) for found in readings for end in (min, max)]


def _seen(status: os.stat_result) -> list[int]:
    return [status.st_size, status.st_mtime_ns, status.st_ino]
