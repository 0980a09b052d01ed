"""Following `operator.log` and `history.log` into the log."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fieldqc.formats.readings import UnreadableLineError
from fieldqc.log.table import Table
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.writer import InputFile, Writer
from fieldqc.recorder.tail import continues, read_on
from fieldqc.rules.checks import WARNING
from fieldqc.times import UNTIMED_MS


class JournalIngest:
    def __init__(self, log: Writer, file: Path, decode: Callable[[str], tuple[Table[Any], Any]]) -> None:
        self._log, self._file, self._decode = log, file, decode
        known = [source for source in log.sources("journal") if source.name == file.name]
        self._source = known[0] if known else InputFile("journal", file.name, file.name)
        self._seen: tuple[int, int] | None = None

    def poll(self) -> bool:
        """True if there is more."""
        source = self._source
        try:
            status = self._file.stat()
            if (seen := (status.st_size, status.st_mtime_ns)) == self._seen:
                return False
            if restarted := not continues(self._file, source, thoroughly=self._seen is None):
                source.offset, source.state = 0, {"restarted": True}
            chunk = read_on(self._file, source)
        except OSError:
            return False
        self._seen = None if chunk.more else seen
        with self._log.transaction():
            origin = self._log.save_source(source)
            if restarted:
                self._log.delete(FINDINGS, -origin)
            for number, line in enumerate(chunk.lines, chunk.first_line):
                if line.strip() and not line.startswith("#"):
                    self._store(origin, number, line)
        return chunk.more

    def _store(self, origin: int, number: int, line: str) -> None:
        try:
            table, row = self._decode(line)
        except UnreadableLineError as error:
            message = f"{self._file.name}, line {number}, is ignored: {error}. Enter it again."
            finding = Finding(UNTIMED_MS, "unreadable_lines", WARNING, message, subject=self._file.name)
            self._log.insert(FINDINGS, -origin, [finding])
            return
        # Entries outlive their file: after it is replaced, only those that are new are added.
        if not (self._source.state.get("restarted") and row in self._log.rows(table, row[0], row[0] + 1)):
            self._log.insert(table, origin, [row])
