"""The folder that a package goes into. Its files change only once the whole new package is written."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from fieldqc.deliver.export.manifest import (
    MANIFEST,
    READABLE,
    TITLE,
    Entry,
    Manifest,
    read_manifest,
    sha256_of,
)
from fieldqc.deliver.export.shots import STEM
from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.recorder.locks import RECORDER, Lock
from fieldqc.sharing import replace_together
from fieldqc.survey import Survey


@dataclass(frozen=True)
class Destination:
    path: Path
    scratch: Path  # on the same disk, and removed at the end
    earlier: Manifest | None

    def carried(self, written: set[str]) -> list[Entry]:
        """Shot records that an earlier export left. They may be the only copy, so they stay."""
        return [
            entry
            for entry in (self.earlier.files if self.earlier else ())
            if entry.path.rpartition("/")[2].startswith(f"{STEM}-")
            and entry.path not in written
            and (self.path / entry.path).is_file()
        ]

    def fill(self, root: Path, manifest: Manifest) -> None:
        """Move a finished package in. If this is cut short, `verify` says so and the next export mends it."""
        names = [entry.path for entry in manifest.files if (root / entry.path).exists()]
        self._refuse_strangers([MANIFEST, *names])
        listed = {entry.path for entry in manifest.files}
        stale = [
            file
            for entry in (self.earlier.files if self.earlier else ())
            if entry.path not in listed
            and (file := self.path / entry.path).is_file()
            and sha256_of(file) == entry.sha256
        ]
        moves: list[tuple[Path | None, Path]] = [(None, file) for file in stale]
        for name in MANIFEST, *names:
            (self.path / name).parent.mkdir(exist_ok=True)
            moves.append((root / name, self.path / name))
            if name.endswith((".db", ".gpkg")):  # a reader's journal would be played into the new file
                moves += [(None, self.path / f"{name}{ending}") for ending in ("-wal", "-shm", "-journal")]
        replace_together(moves, self.scratch)
        for file in stale:
            with suppress(OSError):
                file.parent.rmdir()

    def _refuse_strangers(self, names: list[str]) -> None:
        if self.earlier is None and _has_our_title(self.path / READABLE):
            return  # a package whose manifest is lost
        ours = {MANIFEST, *(entry.path for entry in self.earlier.files)} if self.earlier else set()
        for name in names:
            target = self.path / name
            if (target.exists() and name not in ours) or target.is_dir() or target.parent.is_file():
                raise InputError(
                    f"{target.parent if target.parent.is_file() else target}: is in the way, and no export "
                    "wrote it. Nothing was changed. Move it, or give another folder with --out."
                )


@contextmanager
def destination(out: Path, survey: Survey, one_day: bool) -> Iterator[Destination]:
    folder, source = Folder(out / "survey.toml"), survey.folder
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: is a file. Give a folder with --out.")
    if out.exists() and (out.samefile(source.path) or Lock(folder, RECORDER).is_held()):
        raise InputError(
            f"{out}: is a survey's own folder, whose log the copy would replace. "
            f"Give another, such as --out {out / 'hand-over'}."
        )
    made, lock, scratch = not out.exists(), Lock(folder, "export"), folder.run / "unfinished"
    out.mkdir(parents=True, exist_ok=True)
    if not lock.acquire(0.2):
        raise InputError(f"{out}: another export is writing there. Wait for it to end.")
    try:
        earlier = None
        with suppress(InputError):
            earlier = read_manifest(out)
        renamed = earlier and source.survey_file.resolve().as_posix() in earlier.survey_files
        if earlier and earlier.survey != survey.survey.name and not renamed:
            raise InputError(f"{out}: holds the package of {earlier.survey!r}. Give another folder.")
        if earlier and one_day and not earlier.day:
            raise InputError(f"{out}: holds the whole survey's package. Give the day's a folder of its own.")
        shutil.rmtree(scratch, ignore_errors=True)  # what a power cut left
        scratch.mkdir()
        yield Destination(out, scratch, earlier)
    except (OSError, sqlite3.OperationalError) as error:
        if (
            getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR
        ):  # a query's fault, not the disk's
            raise
        raise InputError(
            f"{out}: the package could not be written ({getattr(error, 'strerror', None) or error}). Check "
            "the free disk there, close any program that has its files open, and export again."
        ) from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        lock.release()
        with suppress(OSError):
            (folder.run / "export.lock").unlink()
            folder.run.rmdir()
            if made:
                out.rmdir()


def _has_our_title(path: Path) -> bool:
    return path.is_file() and path.read_bytes().startswith(TITLE.encode())
