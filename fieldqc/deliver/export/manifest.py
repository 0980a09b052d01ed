"""The manifest: each file's checksum and description, the settings used, and the shot files' checksums."""

import hashlib
import os
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, TypeAdapter, ValidationError

from fieldqc.errors import InputError
from fieldqc.formats.text import printable

MANIFEST, READABLE, SUMS, SHOT_FILES = "manifest.json", "manifest.txt", "SHA256SUMS", "shot-files.json"
FORMAT = 1
TITLE = "A fieldqc hand-over package"


def _inside(name: str) -> str:
    if "\\" in name or ":" in name or "\0" in name or {"", ".", ".."} & set(name.split("/")):
        raise ValueError("it leads out of the package")
    return name


class Entry(BaseModel):
    path: Annotated[str, AfterValidator(_inside)]
    bytes: int
    sha256: str
    description: str


class Manifest(BaseModel):
    format: int
    fieldqc: str  # the version that wrote it
    survey: str
    vessel: str
    day: str | None  # None for the whole survey
    created: str
    survey_files: list[str]  # where the survey file was: from the package, and in full
    notes: list[str]
    files: list[Entry]
    settings: list[dict[str, Any]]  # each with the time that it holds `from`


# For each shot file, stretches of it: first byte, bytes, and CRC-32 where that is known.
ShotSums = dict[str, list[tuple[int, int, int | None]]]
SHOT_SUMS = TypeAdapter(ShotSums)


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def sealed(root: Path, name: str, description: str) -> Entry:
    """A finished file's entry. The file is flushed to its disk, which may be pulled out next."""
    with (root / name).open("r+b") as file:
        os.fsync(file.fileno())
    size = (root / name).stat().st_size
    return Entry(path=name, bytes=size, sha256=sha256_of(root / name), description=description)


def write_manifest(root: Path, manifest: Manifest) -> None:
    """Also as plain text and as `sha256sum` reads it; those two files join its list."""
    (root / READABLE).write_text(printable("\n".join(_readable(manifest))) + "\n", encoding="utf-8")
    manifest.files.append(sealed(root, READABLE, "This list, to read."))
    sums = "".join(f"{entry.sha256}  {entry.path}\n" for entry in manifest.files)
    (root / SUMS).write_text(sums, encoding="utf-8", newline="\n")
    manifest.files.append(sealed(root, SUMS, "The checksums, for `sha256sum -c`."))
    with (root / MANIFEST).open("w", encoding="utf-8") as file:
        file.write(manifest.model_dump_json(indent=1) + "\n")
        file.flush()
        os.fsync(file.fileno())


def read_manifest(package: Path) -> Manifest:
    path = package / MANIFEST
    if not path.is_file():
        raise InputError(f"{package}: has no {MANIFEST}. Give a folder that `fieldqc export` wrote.")
    try:
        manifest = Manifest.model_validate_json(path.read_bytes())
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"])) or "its text"
        raise InputError(
            f"{path}: the manifest is damaged ({where}: {first['msg']}). Copy it again, or export again."
        ) from None
    if manifest.format > FORMAT:
        raise InputError(f"{path}: written by a newer fieldqc ({manifest.fieldqc}). Install that version.")
    return manifest


def size_text(size: float) -> str:
    for unit in "bytes", "kB", "MB":
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} GB"


def _readable(manifest: Manifest) -> Iterator[str]:
    yield from (TITLE, "", f"Survey:  {manifest.survey}", f"Vessel:  {manifest.vessel}")
    yield f"Covers:  {f'the day {manifest.day}' if manifest.day else 'the whole survey so far'}"
    yield f"Written: {manifest.created}, by fieldqc {manifest.fieldqc}"
    yield ""
    yield f"{MANIFEST} holds this list with its checksums, and every setting that was used."
    yield f"To check a copy: `fieldqc verify FOLDER`, or `sha256sum -c {SUMS}` in the folder."
    yield "Times are UTC. A column's unit ends its name, and an empty cell was not measured."
    yield "A line's earlier sequences have their number in the file's name."
    if manifest.notes:
        yield from ("", "Notes", "")
        for note in manifest.notes:
            yield textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  ")
    yield from ("", "Files", "")
    for entry in manifest.files:
        yield f"{entry.path}  ({size_text(entry.bytes)})"
        yield textwrap.fill(entry.description, 100, initial_indent="    ", subsequent_indent="    ")
