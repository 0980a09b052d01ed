"""What any one file holds and what is wrong with it, told from its content alone."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from fieldqc.errors import InputError
from fieldqc.formats import mgd77
from fieldqc.formats.binary_file import open_binary
from fieldqc.formats.feeds import FORMATS, recognise
from fieldqc.formats.nmea import NmeaDecoder
from fieldqc.formats.records import Hints
from fieldqc.formats.shotfiles import NAMES, shot_format
from fieldqc.formats.text import decode, encoding_of

_FILE_FORMATS = NAMES | {
    "p190": "UKOOA P1/90",
    "mgd77": "MGD77",
    "mgd77t": "MGD77T",
    "las": "LAS well log",
}
_HEAD_BYTES = 1 << 16
_OTHER_FILES = {
    b"SQLite format 3": "It is an SQLite file; for a survey's log, use `fieldqc status`.",
    b"\x1f\x8b": "It is packed with gzip: unpack it first.",
    b"PK\x03\x04": "It is a zip archive: unpack it first.",
    b"BZh": "It is packed with bzip2: unpack it first.",
    b"\xfd7zXZ": "It is packed with xz: unpack it first.",
}


def format_names() -> dict[str, str]:
    return _FILE_FORMATS | {name: each.title for name, each in FORMATS.items()}


def inspect_file(path: Path, hints: Hints | None = None) -> dict[str, Any]:
    """The keys of `fieldqc inspect --json`: `format` first and `warnings` last."""
    name, summary = _summarise(path, hints or Hints())
    keys = asdict(summary)
    warnings = keys.pop("warnings")
    return {"format": name, **keys, "warnings": list(warnings)}


def _summarise(path: Path, hints: Hints) -> tuple[str, Any]:
    # Each format's libraries load only for a file of that format.
    if name := shot_format(path):
        from fieldqc.jobs.inspect.shots import summarise_shots

        return name, summarise_shots(path, hints)
    with open_binary(path) as file:
        head = file.read(0, _HEAD_BYTES)
    if not head:
        raise InputError(
            f"{path}: the file is empty. Check that the instrument or the copy has written to it."
        )
    for mark, remedy in _OTHER_FILES.items():
        if head.startswith(mark):
            raise InputError(f"{path}: not a format that inspect reads. {remedy}")
    if name := mgd77.sniff(head):
        from fieldqc.fields.archive import summarise_cruise

        return name, summarise_cruise(mgd77.read_cruise(path))
    return _summarise_text(path, head)


def _summarise_text(path: Path, head: bytes) -> tuple[str, Any]:
    from fieldqc.formats.las import looks_like_las, summarise_las
    from fieldqc.formats.nmea_summary import summarise_nmea
    from fieldqc.formats.p190 import looks_like_p190, summarise_p190
    from fieldqc.jobs.inspect.readings import summarise_readings

    if looks_like_las(head):
        return "las", summarise_las(path)
    if looks_like_p190(head):
        return "p190", summarise_p190(path)
    encoding, mark = encoding_of(head)
    if found := recognise(decode(head[mark:], encoding).splitlines()):
        # NMEA has sentences and talkers to count, besides its readings.
        return found.name, summarise_nmea(path) if found.decoder is NmeaDecoder else summarise_readings(
            path, found
        )
    raise InputError(
        f"{path}: unknown format: its first bytes are not those of {', '.join(format_names().values())}. "
        "If it should be one of these, it is corrupt or cut short in its header: copy it again."
    )
