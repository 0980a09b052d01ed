"""Checking a package, and the shot files, against the checksums in the package."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from fieldqc.deliver.export.manifest import (
    MANIFEST,
    SHOT_FILES,
    SHOT_SUMS,
    Entry,
    Manifest,
    ShotSums,
    read_manifest,
    sha256_of,
)
from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.formats.binary_file import open_binary
from fieldqc.formats.segy import FILE_HEADER_BYTES
from fieldqc.log.queries.export import record_sums
from fieldqc.log.reader import Log


@dataclass
class Verified:
    manifest: Manifest
    faults: list[str] = field(default_factory=list)  # of the package's own files
    strangers: list[str] = field(default_factory=list)  # files that the manifest does not list
    shot_files: int = 0  # that the package tells of
    shot_folder: Path | None = None  # None where they were not looked at
    shot_faults: list[str] = field(default_factory=list)
    unsummed: int = 0  # records that the recorder had not read yet, whose length alone is checked


def shot_sums(log: Log, folder: Folder) -> ShotSums:
    """The records' checksums are from when they were first read; a file header's is taken now."""
    sums: ShotSums = {}
    for path, records in groupby(record_sums(log), lambda record: record.path):
        sums[path] = [(record.offset, record.size, record.crc32) for record in records]
        if head := min(sums[path][0][0], FILE_HEADER_BYTES):
            with suppress(InputError), open_binary(folder.path / path) as file:
                file.require(head)
                sums[path].insert(0, (0, head, file.crc32(0, head)))
    return sums


def verify_package(
    package: Path,
    shots: bool = True,
    shot_folder: Path | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Verified:
    """With no `shot_folder`, the shot files are checked if the survey is still where it was exported from."""
    found = Verified(manifest := read_manifest(package))
    sound = set()
    for entry in manifest.files:
        progress(entry.path)
        if fault := _file_fault(package / entry.path, entry):
            found.faults.append(f"{package / entry.path}: {fault}")
        else:
            sound.add(entry.path)
    present = {path.relative_to(package).as_posix() for path in package.rglob("*") if path.is_file()}
    found.strangers = sorted(present - {MANIFEST, *(entry.path for entry in manifest.files)})
    if SHOT_FILES not in sound:
        return found
    sums = SHOT_SUMS.validate_json((package / SHOT_FILES).read_bytes())
    found.shot_files = len(sums)
    homes = (
        (package / place).parent.resolve() for place in manifest.survey_files if (package / place).is_file()
    )
    found.shot_folder = (shot_folder or next(homes, None)) if shots else None
    if found.shot_folder:
        found.unsummed = sum(crc32 is None for stretches in sums.values() for *_, crc32 in stretches)
        for name, stretches in sums.items():
            progress(name)
            places = list(_places(found.shot_folder, name)) if shot_folder else [found.shot_folder / name]
            path = next((place for place in places if place.is_file()), places[0])
            if fault := _shot_fault(path, stretches):
                found.shot_faults.append(fault)
    return found


def _file_fault(path: Path, entry: Entry) -> str | None:
    try:
        if not path.is_file():
            return "is missing."
        if (size := path.stat().st_size) != entry.bytes:
            return f"has {size:,} bytes, and should have {entry.bytes:,}."
        return None if sha256_of(path) == entry.sha256 else "has changed: its checksum differs."
    except OSError as error:
        return f"cannot be read ({error.strerror})."


def _places(folder: Path, name: str) -> Iterator[Path]:
    """Ashore, the files may have been copied without the folders above them."""
    parts = [part for part in name.split("/") if part not in ("", "..") and not part.endswith(":")]
    return (folder.joinpath(*parts[start:]) for start in range(len(parts)))


def _shot_fault(path: Path, stretches: list[tuple[int, int, int | None]]) -> str | None:
    if not path.is_file():
        return f"{path}: is missing."
    try:
        with open_binary(path) as file:
            if file.size < (end := max(offset + size for offset, size, _ in stretches)):
                return f"{path}: is cut short at {file.size:,} bytes; its records reach to {end:,}."
            changed = [s for s in stretches if s[2] is not None and file.crc32(s[0], s[1]) != s[2]]
    except InputError as error:
        return str(error)
    if not changed:
        return None
    offset, size, _ = changed[0]
    more = f", and in {len(changed) - 1} more records" if len(changed) > 1 else ""
    return f"{path}: has changed within bytes {offset:,} to {offset + size:,}{more}."
