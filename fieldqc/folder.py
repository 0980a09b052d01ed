"""Where a survey's files lie, and how to name and write them safely."""

import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.sharing import OpenElsewhereError

_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\.|$)")


@dataclass(frozen=True)
class Folder:
    survey_file: Path

    @classmethod
    def of(cls, path: Path | str) -> "Folder":
        """From the path of a survey file, or of the folder that holds `survey.toml`."""
        given = Path(path)
        file = given / "survey.toml" if given.is_dir() else given
        if not file.is_file():
            raise InputError(
                f"{file}: no such survey file. Check the path, or write one with `fieldqc init`."
            )
        return cls(file)

    @property
    def path(self) -> Path:
        return self.survey_file.parent

    @property
    def log(self) -> Path:
        return self.path / "survey.db"

    @property
    def operator_log(self) -> Path:
        return self.path / "operator.log"

    @property
    def history_log(self) -> Path:
        return self.path / "history.log"

    @property
    def errors_log(self) -> Path:
        """Tracebacks, for a report of a fault in fieldqc itself."""
        return self.run / "errors.log"

    @property
    def run(self) -> Path:
        """Locks and requests to stop; nothing here needs keeping."""
        return self.path / ".fieldqc"

    def spool(self, feed: str) -> Path:
        return self.path / "spool" / safe_name(feed)

    def saved_at(self, name: str | None = None) -> int | None:
        """When the survey file, or another that it names, was last changed."""
        try:
            return (self.path / name if name else self.survey_file).stat().st_mtime_ns
        except OSError:
            return None

    def cite(self, file: Path) -> str:
        """A path as the log stores it: relative where it can be, so that the folder can move."""
        return (file.relative_to(self.path) if file.is_relative_to(self.path) else file).as_posix()


def misspelt(cited: str) -> str | None:
    """What to say of a path that is not UTF-8, which the log cannot store."""
    if (shown := os.fsencode(cited).decode(errors="backslashreplace")) == cited:
        return None
    return f"{shown} is ignored, because its name is not UTF-8. Rename it, and it will be read."


def safe_name(text: str) -> str:
    """A user's text as one file name on any system; different texts stay different."""
    name = re.sub(r"[^\w+-]", "_", text[:1]) + re.sub(r"[^\w .+-]", "_", text[1:60])
    name = name.rstrip(" .")
    if name == text and name and not _DEVICE.match(name):
        return name
    return f"{name.replace('.', '_')}-{zlib.crc32(text.encode(errors='replace')):08x}"


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A path to write to, which becomes `path` only if the writing ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.stem}.{os.getpid()}.part{path.suffix}")
    try:
        yield partial
        try:
            partial.replace(path)
        except PermissionError:
            raise OpenElsewhereError(path) from None
    finally:
        partial.unlink(missing_ok=True)


def sequence_stem(line: str, sequence: int | None) -> str:
    return safe_name(line) + ("" if sequence is None else f"-seq{sequence:03}")
