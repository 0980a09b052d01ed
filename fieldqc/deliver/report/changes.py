"""What a report says that its last issue did not. Each issue leaves its gist by the survey file."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel, ValidationError

from fieldqc.deliver.report.document import Block, Document, Section, Table, Text, Tiles
from fieldqc.deliver.report.unchanged import FOLDER
from fieldqc.folder import Folder, whole_file


class Gist(BaseModel):
    revision: int = 0
    issued: str = ""
    figures: dict[str, str]
    sections: dict[str, str]  # a checksum of each
    changed: list[tuple[str, str, str]] = []  # since the revision before: what, was, and is
    also: list[str] = []  # sections
    since: str = ""  # when that one was issued; empty if nothing is known of it


def gist_of(document: Document, folder: Folder) -> Gist:
    """Of a document with its revision. Issued again unchanged, it tells the same changes."""
    tiles = (t for s in document.sections for b in s.blocks if isinstance(b, Tiles) for t in b.tiles)
    figures = {tile.label: "; ".join(filter(None, (tile.value, tile.note))) for tile in tiles}
    gist = Gist(
        revision=document.revision,
        issued=document.issued,
        figures=figures | dict(document.standing),
        sections={
            section.title: _checksum(document, section) for section in document.sections if section.title
        },
    )
    try:
        last = Gist.model_validate_json(_path(folder, document).read_bytes())
    except (OSError, ValidationError):
        return gist
    if last.revision == document.revision:
        return last
    if last.revision == document.revision - 1:
        was, now = last.figures, gist.figures
        gist.changed = [
            (k, was.get(k, "none"), now.get(k, "none")) for k in was | now if was.get(k) != now.get(k)
        ]
        gist.also = [t for t in last.sections | gist.sections if last.sections.get(t) != gist.sections.get(t)]
        gist.since = last.issued
    return gist


def keep(gist: Gist, document: Document, folder: Folder) -> None:
    """A survey on a disk that cannot be written is reported all the same."""
    with suppress(OSError), whole_file(_path(folder, document)) as partial:
        partial.write_text(gist.model_dump_json(), encoding="utf-8")


def with_changes(document: Document, gist: Gist) -> Document:
    if document.revision <= 1:
        return document
    blocks: list[Block] = []
    if gist.changed:
        blocks.append(Table("What|Was|Is now", gist.changed, "{0}: was {1}; is now {2}"))
    if gist.also:
        blocks.append(Text(f"Sections that differ: {', '.join(gist.also)}.", "muted"))
    if not blocks:
        blocks.append(
            Text("Only its heading or remarks differ." if gist.since else "No record of it is here.", "muted")
        )
    title = f"Changed since revision {document.revision - 1}" + (f", of {gist.since}" if gist.since else "")
    first, *rest = document.sections
    return replace(document, sections=[first, Section(title, blocks, brief=True), *rest])


def _checksum(document: Document, section: Section) -> str:
    pictures = (picture.data for picture in replace(document, sections=[section]).pictures())
    return hashlib.sha256(b"".join([ascii(section).encode(), *pictures])).hexdigest()[:12]


def _path(folder: Folder, document: Document) -> Path:
    return folder.history_log.parent / FOLDER / f"{document.name}.json"
