"""SEG-D, revisions 0 to 3.1, demultiplexed: one record a file, or many in a row as on a tape."""

from dataclasses import dataclass, replace

import numpy as np

from fieldqc.errors import InputError
from fieldqc.formats.binary_file import BinaryFile
from fieldqc.formats.records import (
    Damage,
    Gather,
    Hints,
    Layout,
    RecordHeader,
    Scan,
    TraceRun,
    past_limit,
    past_size,
    scales_of,
)
from fieldqc.formats.samples import decode, stored_bytes
from fieldqc.formats.segd_headers import (
    BLOCK,
    SERCEL,
    ChannelSet,
    General,
    channel_sets,
    format_code,
    general_header,
)
from fieldqc.formats.segd_marine import with_marine_headers

LABEL_BYTES = 128
TRACE_HEADER_BYTES = 20
_LONGEST_INTERVAL_MS = 65  # as in SEG-Y; revision 3 can state 16 s
_PREFIX = b"SS"  # HydroScience recorders put a block that begins so before each record
ENCODINGS = {8015: ">d20", 8036: ">i3", 8038: ">i4", 8048: ">ibm", 8058: ">f4", 8080: ">f8"}
ENCODINGS |= {9036: "<i3", 9038: "<i4", 9058: "<f4", 9080: "<f8"}


@dataclass(frozen=True)
class _Record:
    """The channel sets of a record and, for those that the file has begun, where their traces lie."""

    general: General
    sets: list[ChannelSet]
    runs: list[TraceRun]  # from the start of the record
    spoilt: int  # trace headers that belong to no trace of this record
    sound_end: bool  # whether the last trace's header does

    @property
    def end(self) -> int:
        return self.general.offset + (self.runs[-1].end if self.runs else self.general.size)

    @property
    def missing(self) -> int:
        return sum(each.channels for each in self.sets) - sum(run.traces for run in self.runs)


def _start(file: BinaryFile) -> int | None:
    starts = (_past_prefix(file, at) for at in (0, LABEL_BYTES))
    return next((at for at in starts if format_code(file.read(at, BLOCK))), None)


def _past_prefix(file: BinaryFile, at: int) -> int:
    block = file.read(at, BLOCK)
    return at + BLOCK if block.startswith(_PREFIX) and not format_code(block) else at


def recognises(file: BinaryFile) -> bool:
    start = _start(file)
    return start is not None and (start < LABEL_BYTES or file.read(4, 2) == b"SD")


def _belongs(header: bytes, general: General, channel_set: ChannelSet) -> bool:
    return header[:2] == general.file_mark and header[3:4] == channel_set.mark


def _run(file: BinaryFile, general: General, sets: list[ChannelSet], at: int) -> TraceRun:
    """Where the traces of the first of `sets` lie, if all were there."""
    this, encoding = sets[0], ENCODINGS[general.code]
    header = file.read(at, TRACE_HEADER_BYTES + BLOCK)
    sound = _belongs(header, general, this)
    extensions = header[9] if sound and len(header) > 9 else this.extensions
    head = TRACE_HEADER_BYTES + BLOCK * extensions
    stated = slice(44, 48) if general.revision == 3 else slice(27, 30)
    samples = int.from_bytes(header[stated]) if sound and extensions and len(header) >= stated.stop else 0
    if general.revision == 3:
        samples = samples or this.samples
    if not samples:
        # Some makers count the sample at the end time and some do not: see which leads on.
        options = (
            [this.samples + 1, this.samples] if general.maker == SERCEL else [this.samples, this.samples + 1]
        )
        if encoding == ">d20":  # stored in fours
            options.sort(key=lambda count: count % 4 != 0)
        then = sets[:1] if this.channels > 1 else sets[1:2]

        def leads_on(count: int) -> bool:
            end = at + head + stored_bytes(encoding, count)
            if then:
                return _belongs(file.read(end, 4), general, then[0])
            end = _past_prefix(file, end + general.trailer_bytes)
            return end == file.size or bool(format_code(file.read(end, BLOCK)))

        samples = next(filter(leads_on, options), options[0])
    return TraceRun(at - general.offset, this.channels, head + stored_bytes(encoding, samples), head, samples)


def _record(file: BinaryFile, general: General, stop: int) -> _Record:
    """The record's whole traces before `stop`."""
    sets = channel_sets(file, general)
    judged = [each for each in sets if each.seismic] or sets
    if (interval_ms := max((each.interval_ms for each in judged), default=0)) > _LONGEST_INTERVAL_MS:
        raise InputError(
            f"{file.path}: the record at byte {general.offset:,} claims a sample every {interval_ms:g} ms. "
            "The header is probably corrupt: get the file again from the recorder."
        )
    runs: list[TraceRun] = []
    spoilt, sound_end = 0, True
    at = general.offset + general.size
    first = file.read(at, 6)
    if any(
        first[3:] == each.mark + b"\0\1" for each in sets[: None if general.revision == 3 else 1]
    ):  # some writers number the traces' file otherwise
        general = replace(general, file_mark=first[:2])
    for index in range(len(sets)):
        if general.revision == 3:  # whose sets need not come in the order described
            mark = file.read(at + 3, 1)
            sets[index:] = sorted(sets[index:], key=lambda each: each.mark != mark)
        this = sets[index]
        run = _run(file, general, sets[index : index + 2], at)
        if excess := past_limit(sum(each.channels for each in sets), run.samples):
            raise InputError(f"{file.path}: the record at byte {general.offset:,} {excess}")
        count = min(run.traces, (stop - at) // run.stride)
        if count < 1:
            break
        marks = file.heads(at, count, run.stride, 4)[:, [0, 1, 3]]
        sound = (marks == np.frombuffer(general.file_mark + this.mark, np.uint8)).all(axis=1)
        spoilt, sound_end = spoilt + int((~sound).sum()), bool(sound[-1])
        runs.append(run._replace(traces=count))
        at += count * run.stride
        if count < run.traces:
            break
    if runs and (excess := past_size(sum(r.traces for r in runs), max(r.samples for r in runs), file.size)):
        raise InputError(f"{file.path}: the record at byte {general.offset:,} {excess}")
    return _Record(general, sets, runs, spoilt, sound_end)


def _general(file: BinaryFile, at: int) -> General | None:
    general = general_header(file, at)
    if general and general.code not in ENCODINGS:
        raise InputError(
            f"{file.path}: SEG-D format code {general.code:04} is not supported. Set the recorder to "
            f"format {', '.join(map(str, ENCODINGS))}, or have it write SEG-Y."
        )
    return general


def _next_record(file: BinaryFile, start: int, code: int) -> General | None:
    """The first record after `start` whose first trace agrees with its general header."""
    for place in file.find(bytes.fromhex(f"{code:04}"), start + 2):
        general = general_header(file, place - 2)
        sets = channel_sets(file, general) if general else []
        first = file.read(general.offset + general.size, 4) if general else b""
        if general and any(_belongs(first, general, each) for each in sets):
            return general
    return None


def _following(file: BinaryFile, record: _Record) -> General | None:
    general = record.general
    if not record.missing and record.sound_end:
        for at in (record.end + general.trailer_bytes, record.end):
            if (found := general_header(file, _past_prefix(file, at))) and found.code in ENCODINGS:
                return found
    # A record that broke off has the next one inside the span that it claims.
    start = general.offset + BLOCK
    if record.runs and not record.spoilt:
        start = record.end - record.runs[-1].stride
    return _next_record(file, start, general.code)


def scan(file: BinaryFile, offset: int, hints: Hints) -> Scan:
    resume = max(offset, _start(file) or 0)
    general = _general(file, resume)
    if general is None:
        return Scan(
            "segd", cut=Damage(resume, file.size - resume, "The file is cut short in its general header.")
        )
    records: list[RecordHeader] = []
    warnings: dict[str, None] = {}
    damage: list[Damage] = []
    while True:
        try:
            record = _record(file, general, file.size)
        except InputError:
            if not records and not offset and not _next_record(file, general.offset + BLOCK, general.code):
                raise
            record = _Record(general, [], [], 0, False)  # one corrupt header among good records
        following = _following(file, record)
        if following and following.offset < record.end and record.sets:
            record = _record(file, general, following.offset)
        header = None
        if record.runs:
            header = with_marine_headers(file, general, _header(record, hints, warnings), warnings)
        if following is None:
            break
        records += [header] if header else []
        damage += _damage(file, record, following.offset)
        general = following
    whole = header is not None and not record.missing
    if header and whole:
        records.append(header)
    damage += _spoilt(record)
    partial = None if whole else header
    return Scan(
        "segd", tuple(records), general.offset, tuple(warnings), tuple(damage), partial, _cut(file, record)
    )


def _spoilt(record: _Record) -> list[Damage]:
    general = record.general
    message = (
        f"Record {general.ffid} has {record.spoilt} corrupt trace headers; the samples may be corrupt too."
    )
    return [Damage(general.offset, record.end - general.offset, message)] if record.spoilt else []


def _is_padding(file: BinaryFile, record: _Record, stop: int) -> bool:
    start = record.end + record.general.trailer_bytes
    if stop < file.size and stop - BLOCK >= start and file.read(stop - BLOCK, 2) == _PREFIX:
        stop -= BLOCK
    return stop - start < 1 << 16 and not any(file.read(start, max(stop - start, 0)))


def _damage(file: BinaryFile, record: _Record, stop: int) -> list[Damage]:
    """What is wrong between the start of a record and that of the next."""
    at = record.end if record.runs else record.general.offset
    if record.missing or not record.runs:
        message = (
            f"Record {record.general.ffid} is corrupt or breaks off at byte {at:,}, before its last trace."
        )
    elif not _is_padding(file, record, stop):
        message = f"{stop - at:,} corrupt bytes from byte {at:,} were passed over."
    else:
        return _spoilt(record)
    return [*_spoilt(record), Damage(at, stop - at, message)]


def _cut(file: BinaryFile, record: _Record) -> Damage | None:
    at = record.end if record.runs else record.general.offset
    if record.missing or not record.runs:
        there = sum(run.traces for run in record.runs)
        message = (
            f"The file is cut short: it ends after {there} whole traces of record {record.general.ffid}."
        )
    elif not _is_padding(file, record, file.size):
        message = f"The trailing {file.size - at:,} bytes, from byte {at:,}, hold no whole record."
    else:
        return None
    return Damage(at, file.size - at, message)


def _header(record: _Record, hints: Hints, warnings: dict[str, None]) -> RecordHeader:
    general = record.general
    parts = list(zip(record.sets, record.runs, strict=False))
    any_seismic = any(each.seismic for each in record.sets)
    main, main_run = max(parts, key=lambda part: (part[0].seismic, part[0].channels))
    auxiliary: list[bool] = []
    for each, run in parts:
        alike = (run.samples, each.interval_ms) == (main_run.samples, main.interval_ms)
        auxiliary += [not alike or (any_seismic and not each.seismic)] * run.traces
        if not alike:
            warnings[
                f"Channel set {each.number} has {run.samples} samples at {each.interval_ms:g} ms, unlike the "
                "main set: its traces count as auxiliary, cut or padded with NaN to the main length."
            ] = None
    layout = Layout(
        "segd",
        ENCODINGS[general.code],
        auxiliary=tuple(np.flatnonzero(auxiliary).tolist()),
        runs=tuple(record.runs),
        exponents=tuple(each.scale_exponent for each, _ in parts),
    )
    return RecordHeader(
        offset=general.offset,
        size=record.end - general.offset,
        ffid=general.ffid,
        time_s=general.time_s,
        traces=len(auxiliary),
        samples=main_run.samples,
        interval_ms=hints.interval_ms or main.interval_ms,
        delay_ms=float(main.start_ms) if hints.delay_ms is None else hints.delay_ms,
        layout=str(layout),
    )


def read(file: BinaryFile, record: RecordHeader, traces: range, checksum: bool) -> Gather:
    layout = Layout.parse(record.layout)
    samples = np.empty((len(traces), record.samples), np.float32)
    before = 0
    for run in layout.runs:
        first, last = max(traces.start - before, 0), min(traces.stop - before, run.traces)
        kept = min(run.samples, record.samples)
        stored = slice(run.header_bytes, run.header_bytes + stored_bytes(layout.encoding, kept))
        if first < last:
            out = samples[before + first - traces.start : before + last - traces.start]
            out[:, kept:] = np.nan
            for rows, block in file.blocks(
                record.offset + run.start + first * run.stride, len(out), run.stride
            ):
                decode(layout.encoding, block[:, stored], out[rows, :kept])
        before += run.traces
    exponents = np.repeat(layout.exponents or [0.0] * len(layout.runs), [run.traces for run in layout.runs])
    scales = scales_of(np.exp2(exponents[traces.start : traces.stop]))
    gather = Gather(samples, record.interval_ms, record.delay_ms, scales=scales)
    return replace(gather, crc32=file.crc32(record.offset, record.size)) if checksum else gather
