"""Bringing the log's rows for one shot file into line with the file."""

import json
import logging
import re
import zlib
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from pathlib import Path, PurePosixPath

from fieldqc.errors import InputError
from fieldqc.formats.binary_file import BinaryFile, UnreadableError, open_binary
from fieldqc.formats.records import Hints, RecordHeader, Scan
from fieldqc.formats.segy import FILE_HEADER_BYTES
from fieldqc.formats.shotfiles import scan_open
from fieldqc.log.places import record_key
from fieldqc.log.queries.records import record_at
from fieldqc.log.tables.findings import Finding
from fieldqc.log.tables.shots import CHECKSUMS, RECORDS, Record
from fieldqc.log.writer import InputFile, Writer
from fieldqc.recorder.shot_dates import settle_date
from fieldqc.recorder.shot_numbers import Sought, time_by_number
from fieldqc.recorder.shot_room import LONGEST_TRACE_BYTES, has_room, without_room, written_bytes
from fieldqc.rules.checks import ALARM, INFO, WARNING
from fieldqc.times import UNTIMED_MS

_PROBE_BYTES = 1024
_COMPARED_BYTES = 1 << 28  # a larger file is only probed, or the recorder would stall for minutes
_MOST_FAULTS = 100  # findings for one file
_EDIT = 1 << 32  # a record's version is its probe, and above that a count of edits that the probe missed

logger = logging.getLogger(__name__)


class Why(Enum):
    """Why a file is read."""

    GREW = auto()  # or is new, has shrunk, or has settled
    SETTINGS = auto()
    TOUCHED = auto()  # a new time on the same size
    COPIED = auto()  # likewise, with the whole survey, which may be terabytes


@dataclass(frozen=True)
class Place:
    """What is remembered of a file between reads, besides the offset to resume at."""

    size: int = -1
    modified_ns: int = 0
    settled: bool = False  # whatever is unfinished at its end has been taken as it is
    head: int = 0  # a probe of the file header, which some recorders update as they go
    probe: int = 0  # of the rest, up to the offset
    before: int = 0  # records before the offset
    last_ms: int | None = None  # the key of the record at the offset
    identity: str = ""  # of the first record, by which the file is known under another name
    other_date_s: float | None = None  # the other reading of its date, while no feed says which is right
    sought: Sought | None = None  # for records with no time
    faults: list[tuple[int, int, str]] = field(default_factory=list)  # offset, key, message
    zeros: int = 0  # bytes, at its end
    preallocated: bool = False  # it has been seen with room left to fill

    @property
    def written(self) -> int:
        return self.size - self.zeros


@dataclass(frozen=True)
class Reading:
    """A file as it is now. `old` are the rows that `records` take the place of."""

    offset: int
    place: Place
    old: dict[int, Record]
    records: list[Record]
    findings: list[Finding]
    warnings: tuple[str, ...]
    changed: list[Record]  # rows whose bytes are no longer what they were
    gone: list[Record]


def line_name(cited: str, many_records: bool) -> str:
    """For records that nothing else puts on a line: `L12.sgy`, `L12/0003.sgy` and `L12_0003.sgy` give L12."""
    path = PurePosixPath(cited)
    if many_records and not path.stem.isdigit():
        return path.stem
    prefix = path.stem.rstrip("0123456789").rstrip("_-. ")
    if re.search(r"[0-9]", prefix):
        return prefix
    return path.parent.name.strip(".") or prefix or "line"


def _probe(file: BinaryFile, start: int, end: int, written: int | None = None) -> int:
    """A checksum of the two ends and the middle of a stretch; with `written`, as if zeros followed that."""
    crc, size = 0, min(_PROBE_BYTES, max(end - start, 0))
    for at in (start, (start + end - size) // 2, end - size):
        data = file.read(max(at, 0), size)
        if written is not None:
            data = data[: max(written - at, 0)].ljust(len(data), b"\0")
        crc = zlib.crc32(data, crc)
    return crc


def _scan(file: BinaryFile, offset: int, hints: Hints) -> tuple[Scan, str | None]:
    """What the file holds, or else why it is refused."""
    try:
        found = scan_open(file, offset, hints)
    except (UnreadableError, OSError):
        raise
    except InputError as error:
        return Scan(None, resume=offset), str(error).removeprefix(f"{file.path}: ")
    except Exception as error:  # one strange file must not stop the recorder
        logger.exception("Could not list the records of %s", file.path)
        return Scan(None, resume=offset), f"{error!r}. This is a fault in fieldqc; please report it."
    if found.stacked:
        return Scan(None), "a stacked section, not shot records. Narrow `files` under [shots]."
    return found, None


def _scan_written(
    file: BinaryFile, offset: int, hints: Hints, written: int, preallocated: bool
) -> tuple[Scan, str | None, bool]:
    """As `_scan`, and whether zeros at the file's end are room that is yet to be filled."""
    found, refusal = _scan(file.up_to(written + LONGEST_TRACE_BYTES), offset, hints)
    if written <= FILE_HEADER_BYTES < file.size and all(r.offset >= written for r in found.every_record):
        found, refusal = _scan(file.up_to(FILE_HEADER_BYTES if written else 0), offset, hints)
    room = has_room(found, written, file.size)
    return without_room(found, written) if room or preallocated else found, refusal, room


def _is_as_read(log: Writer, file: BinaryFile, source: InputFile, why: Why) -> bool:
    """Whether what lies before the source's offset can be left as it was read."""
    was = Place(**source.state)
    if file.size < was.size or _probe(file, FILE_HEADER_BYTES, source.offset) != was.probe:
        return False
    if why in (Why.GREW, Why.SETTINGS):
        return why is Why.GREW
    if was.faults or _probe(file, 0, FILE_HEADER_BYTES) != was.head or _is_compared_whole(file, why):
        return False
    rows = log.owned(RECORDS, source.id or 0).values()
    return all(_probe(file, row.offset, row.offset + row.size) == row.version % _EDIT for row in rows)


def _is_compared_whole(file: BinaryFile, why: Why) -> bool:
    return why is Why.TOUCHED and file.size <= _COMPARED_BYTES


def read_shot_file(log: Writer, source: InputFile, path: Path, now: Place, hints: Hints, why: Why) -> Reading:
    """`now` has the file's size, its time and whether it has settled."""
    was = Place(**source.state)
    with open_binary(path, patience_s=0) as file:
        start = source.offset if source.offset and _is_as_read(log, file, source, why) else 0
        old: dict[int, Record] = {}
        if source.id and not start:
            old = log.owned(RECORDS, source.id)
        elif source.id and was.last_ms is not None:
            old = record_at(log, source.id, was.last_ms, start)
        written = written_bytes(file)
        found, refusal, room = _scan_written(file, start, hints, written, was.preallocated)
        found, other_date_s = settle_date(log, found)
        before = was.before if start else 0
        line = line_name(source.path, _has_many(found, before))
        found, sought = time_by_number(log, found, line, was.sought if before else None)
        records = _rows(file, source.path, found, before, now.settled)
        records, changed, gone = _compare(
            log, file, list(old.values()), records, _is_compared_whole(file, why)
        )
        if written > was.written:
            changed = [row for row in changed if not _was_filled(file, row, was.written)]
        head, probe = _probe(file, 0, FILE_HEADER_BYTES), _probe(file, FILE_HEADER_BYTES, found.resume)

    def key_at(offset: int) -> int:
        nearest = next((r for r in reversed(records) if r.offset <= offset), records[0] if records else None)
        return nearest.t_ms if nearest else UNTIMED_MS

    faults = [(at, t_ms, text) for at, t_ms, text in was.faults if at < start]
    faults += [(d.offset, key_at(d.offset), d.message) for d in found.damage[:_MOST_FAULTS]]
    place = replace(
        now,
        settled=now.settled or not (found.partial or found.cut),
        head=head,
        probe=probe,
        before=before + sum(r.offset < found.resume for r in records),
        last_ms=records[-1].t_ms if records else None,
        identity=was.identity
        if before
        else f"{records[0].ffid} {records[0].version % _EDIT}"
        if records
        else "",
        other_date_s=other_date_s,
        sought=sought,
        faults=faults[:_MOST_FAULTS],
        zeros=max(now.size - written, 0),
        preallocated=room or was.preallocated,
    )
    remedy = "Get the file again from the recorder, or reshoot."
    told = [(t_ms, "corrupt_record", ALARM, f"{text} {remedy}") for _, t_ms, text in place.faults]
    if refusal:
        told.append((key_at(now.size), "bad_shot_file", WARNING, refusal))
    elif found.cut and now.settled:
        kind = "corrupt_record" if found.format else "bad_shot_file"
        told.append((key_at(now.size), kind, WARNING, f"{found.cut.message} Check the recorder's copy."))
    elif room and records:
        text = "it ends in zeros. That is usual if the recorder sets a file's size before it fills it."
        told.append((key_at(now.size), "bad_shot_file", INFO, text))
    findings = [
        Finding(t_ms, kind, severity, f"{source.path}: {text}", subject=source.path)
        for t_ms, kind, severity, text in told
    ]
    return Reading(found.resume, place, old, records, findings, found.warnings, changed, gone)


def _has_many(found: Scan, before: int) -> bool:
    return bool(before or (found.every_record and found.resume > found.every_record[0].offset))


def _rows(file: BinaryFile, cited: str, found: Scan, before: int, settled: bool) -> list[Record]:
    every, many = found.every_record, _has_many(found, before)
    line = line_name(cited, many)
    named = re.search(r"[0-9]{1,9}$", PurePosixPath(cited).stem)
    first_number = int(named[0]) if named and not many else 1

    def row(index: int, header: RecordHeader) -> Record:
        ffid = header.ffid or first_number + index  # for a recorder that does not number its records
        return Record(
            t_ms=record_key(header.time_s, ffid, line),
            path=cited,
            offset=header.offset,
            size=header.size,
            ffid=ffid,
            traces=header.traces,
            samples=header.samples,
            interval_ms=header.interval_ms,
            delay_ms=header.delay_ms,
            layout=header.layout,
            line=header.line or line,
            version=_probe(file, header.offset, header.offset + header.size),
            shot_point=header.shot_point,
            gear=json.dumps(header.gear, separators=(",", ":")) if header.gear else None,
            **(header.position._asdict() if header.position else {}),
        )

    return [row(index, header) for index, header in enumerate(every if settled else found.records, before)]


def _compare(
    log: Writer, file: BinaryFile, old: list[Record], new: list[Record], thorough: bool
) -> tuple[list[Record], list[Record], list[Record]]:
    """The new rows with their versions, then the old rows whose bytes have changed, and that have gone."""
    rows = {row.offset: row for row in new}
    changed, gone = [], []
    for row in old:
        end = row.offset + row.size
        if end > file.size:
            gone.append(row)
            continue
        edits, probe = divmod(row.version, _EDIT)
        if _probe(file, row.offset, end) != probe:
            changed.append(row)
        elif (same := rows.get(row.offset)) and same.size == row.size:
            if thorough and _is_edited(log, file, row):
                changed.append(row)
                edits += 1
            rows[row.offset] = same._replace(version=edits * _EDIT + probe)
    return list(rows.values()), changed, gone


def _was_filled(file: BinaryFile, row: Record, written: int) -> bool:
    """Whether all that has changed in a record is what were zeros at the end of the file."""
    end = row.offset + row.size
    return end > written and _probe(file, row.offset, end, written) == row.version % _EDIT


def _is_edited(log: Writer, file: BinaryFile, row: Record) -> bool:
    """A record with no checksum has not been read yet, so nothing rests on its old bytes."""
    stored = (
        c for c in log.rows(CHECKSUMS, row.t_ms, row.t_ms + 1) if (c.path, c.offset) == (row.path, row.offset)
    )
    return any(checksum.crc32 != file.crc32(row.offset, row.size) for checksum in stored)
