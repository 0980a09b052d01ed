"""`operator.log` and `history.log`: a line of JSON an entry, appended by any process."""

import json
import os
import threading
from collections import deque
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any, get_args

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.formats.readings import UnreadableLineError
from fieldqc.log.table import Table
from fieldqc.log.tables.findings import HISTORY, HistoryEntry
from fieldqc.log.tables.operator import OPERATOR_TABLES, Entry
from fieldqc.rules.checks import INFO
from fieldqc.sharing import open_to_append
from fieldqc.times import is_timed, iso, now_ms, to_ms

_CLOCK_FIELDS = {"t_ms": "time", "until_ms": "until", "written_ms": "written", "about_ms": "about"}
_KIND = "entry"


def append_entry(folder: Folder, entry: Entry) -> None:
    """Log what the operator said; `written_ms` is set here."""
    kind = next(kind for kind, table in OPERATOR_TABLES.items() if isinstance(entry, table.row))
    try:
        _append(folder.operator_log, {_KIND: kind, **_encoded(entry._replace(written_ms=now_ms()))})
    except OSError as error:
        raise InputError(
            f"{folder.operator_log}: the entry was not saved ({error.strerror}). Correct that, and try again."
        ) from None


def append_history(
    folder: Folder,
    kind: str,
    message: str,
    severity: str = INFO,
    subject: str = "",
    about_ms: int | None = None,
) -> None:
    """Never fails, since that would stop whatever it tells of."""
    with suppress(OSError):
        _append(
            folder.history_log, _encoded(HistoryEntry(now_ms(), kind, severity, message, subject, about_ms))
        )


def read_history(folder: Folder, kind: str) -> list[HistoryEntry]:
    """From the file and not the log, which has an entry only once the recorder has run."""
    found = []
    with suppress(OSError), folder.history_log.open(encoding="utf-8", errors="replace") as file:
        for line in file:
            if f'"{kind}"' in line:
                with suppress(UnreadableLineError):
                    found.append(decode_happening(line)[1])
    return [entry for entry in found if entry.kind == kind]


class History:
    """For a process that lasts: tells of a fault once, and keeps its entries while the disk is full."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder  # set anew when the survey's folder is renamed
        self._lasting: set[tuple[str, str]] = set()
        self._unwritten: deque[HistoryEntry] = deque(maxlen=10_000)
        self._lock = threading.Lock()

    def add(self, kind: str, message: str, severity: str = INFO, subject: str = "") -> None:
        self._unwritten.append(HistoryEntry(now_ms(), kind, severity, message, subject))
        self.flush()

    def begin(self, kind: str, subject: str, severity: str, message: str) -> None:
        if (kind, subject) not in self._lasting:
            self._lasting.add((kind, subject))
            self.add(kind, message, severity, subject)

    def end(self, kind: str, subject: str, message: str) -> None:
        if (kind, subject) in self._lasting:
            self._lasting.discard((kind, subject))
            self.add(kind, message, INFO, subject)

    def flush(self) -> bool:
        """True once all is on disk."""
        with self._lock, suppress(OSError):
            while self._unwritten:
                _append(self.folder.history_log, _encoded(self._unwritten[0]))
                self._unwritten.popleft()
        return not self._unwritten


def decode_entry(line: str) -> tuple[Table[Any], Entry]:
    fields = _object(line)
    kind = fields.pop(_KIND, None)
    if not isinstance(kind, str) or kind not in OPERATOR_TABLES:
        raise UnreadableLineError(f'its "{_KIND}" is none of {", ".join(OPERATOR_TABLES)}')
    return OPERATOR_TABLES[kind], _decoded(OPERATOR_TABLES[kind], fields)


def decode_happening(line: str) -> tuple[Table[Any], HistoryEntry]:
    return HISTORY, _decoded(HISTORY, _object(line))


def _append(path: Path, fields: dict[str, Any]) -> None:
    line = json.dumps(fields, ensure_ascii=False).encode(errors="replace") + b"\n"
    with open_to_append(path) as file:
        if file.tell():
            file.seek(-1, os.SEEK_END)
            line = line if file.read(1) == b"\n" else b"\n" + line  # after a write that was cut short
        file.write(line)
        file.flush()
        os.fsync(file.fileno())


def _encoded(row: Entry | HistoryEntry) -> dict[str, Any]:
    return {
        _CLOCK_FIELDS.get(name, name): iso(value) if name in _CLOCK_FIELDS and is_timed(value) else value
        for name, value in row._asdict().items()
        if value is not None and value != row._field_defaults.get(name)
    }


def _object(line: str) -> dict[str, Any]:
    try:
        fields = json.loads(line)
    except (ValueError, RecursionError):
        fields = None
    if not isinstance(fields, dict):
        raise UnreadableLineError("it is not a JSON object; it may have been cut short")
    return fields


def _decoded(table: Table[Any], fields: dict[str, Any]) -> Any:
    values = []
    for name, kind in table.types.items():
        key = _CLOCK_FIELDS.get(name, name)
        value = fields.get(key, table.row._field_defaults.get(name))
        if name in _CLOCK_FIELDS and isinstance(value, str):
            try:
                value = to_ms(datetime.fromisoformat(value))
            except (ValueError, OverflowError):
                raise UnreadableLineError(f'its "{key}" is no time') from None
        optional = value is None and get_args(table.row.__annotations__[name])
        too_large = isinstance(value, int) and abs(value) >= 1 << 62
        if too_large or not (optional or isinstance(value, int | float if kind is float else kind)):
            raise UnreadableLineError(f'its "{key}" is missing, or is of the wrong kind')
        values.append(value.encode(errors="replace").decode() if isinstance(value, str) else value)
    return table.row(*values)
