"""SEG-D, revisions 0 to 3.1, demultiplexed: one record a file, or many in a row as on a tape."""

from collections import Counter
from dataclasses import replace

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
    scales_of,
    wanted_runs,
)
from fieldqc.formats.samples import decode, stored_bytes
from fieldqc.formats.segd_headers import (
    BLOCK,
    ChannelSet,
    General,
    channel_sets,
    format_code,
    general_header,
    holds_no_traces,
)
from fieldqc.formats.segd_marine import with_marine_headers
from fieldqc.formats.segd_traces import (
    ENCODINGS,
    PREFIX,
    Record,
    belongs,
    past_prefix,
    record_at,
    refuse_unread,
)

LABEL_BYTES = 128


def _start(file: BinaryFile) -> int | None:
    starts = (past_prefix(file, at) for at in (0, LABEL_BYTES))
    return next((at for at in starts if format_code(file.read(at, BLOCK))), None)


def recognises(file: BinaryFile) -> bool:
    start = _start(file)
    return start is not None and (start < LABEL_BYTES or file.read(4, 2) == b"SD")


def _next_record(file: BinaryFile, start: int, code: int) -> General | None:
    """The first record after `start` whose first trace agrees with its general header."""
    for place in file.find(bytes.fromhex(f"{code:04}"), start + 2):
        general = general_header(file, place - 2)
        sets = channel_sets(file, general) if general else []
        first = file.read(general.offset + general.size, 4) if general else b""
        if general and any(belongs(first, general, each) for each in sets):
            return general
    return None


def _following(file: BinaryFile, record: Record) -> General | None:
    general = record.general
    if not record.missing and record.sound_end:
        for at in (record.end + general.trailer_bytes, record.end):
            if (found := general_header(file, past_prefix(file, at))) and found.code in ENCODINGS:
                return found
    # A record that broke off has the next one inside the span that it claims.
    start = general.offset + BLOCK
    if record.runs and not record.spoilt:
        start = record.end - record.runs[-1].stride
    return _next_record(file, start, general.code)


def scan(file: BinaryFile, offset: int, hints: Hints) -> Scan:
    resume = max(offset, _start(file) or 0)
    general = general_header(file, resume)
    if general is None:
        return Scan(
            "segd", cut=Damage(resume, file.size - resume, "The file is cut short in its general header.")
        )
    refuse_unread(file, general)
    records: list[RecordHeader] = []
    warnings: dict[str, None] = {}
    damage: list[Damage] = []
    while True:
        try:
            record = record_at(file, general, file.size)
        except InputError:
            if not records and not offset and not _next_record(file, general.offset + BLOCK, general.code):
                raise
            record = Record(general, [], [], 0, False)  # one corrupt header among good records
        following = _following(file, record)
        if following and following.offset < record.end and record.sets:
            record = record_at(file, general, following.offset)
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


def _spoilt(record: Record) -> list[Damage]:
    general = record.general
    message = (
        f"Record {general.ffid} has {record.spoilt} corrupt trace headers; the samples may be corrupt too."
    )
    return [Damage(general.offset, record.end - general.offset, message)] if record.spoilt else []


def _is_padding(file: BinaryFile, record: Record, stop: int) -> bool:
    start = record.end + record.general.trailer_bytes
    if stop < file.size and stop - BLOCK >= start and file.read(stop - BLOCK, 2) == PREFIX:
        stop -= BLOCK
    if record.general.revision == 3 and holds_no_traces(file, start, stop):
        return True
    return stop - start < 1 << 16 and not any(file.read(start, max(stop - start, 0)))


def _damage(file: BinaryFile, record: Record, stop: int) -> list[Damage]:
    """What is wrong between the start of a record and that of the next."""
    at = record.end if record.runs else record.general.offset
    if record.missing or not record.runs:
        message = (
            f"Record {record.general.ffid} is corrupt or breaks off at byte {at:,}, before its last trace."
        )
    elif not _is_padding(file, record, stop):
        message = f"{stop - at:,} corrupt bytes from byte {at:,} were skipped."
    else:
        return _spoilt(record)
    return [*_spoilt(record), Damage(at, stop - at, message)]


def _cut(file: BinaryFile, record: Record) -> Damage | None:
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


def _by_set(parts: list[tuple[ChannelSet, TraceRun]], auxiliary: list[bool]) -> tuple[int, ...]:
    """The channels' positions set by set, if revision 3 has them otherwise. Auxiliary traces stay put."""
    rows = np.flatnonzero(np.logical_not(auxiliary))
    places = np.repeat([each.place for each, _ in parts], [run.traces for _, run in parts])[rows]
    if (np.diff(places) >= 0).all():
        return ()
    order = np.arange(len(auxiliary))
    order[rows] = rows[np.argsort(places, kind="stable")]
    return tuple(order.tolist())


def _header(record: Record, hints: Hints, warnings: dict[str, None]) -> RecordHeader:
    general = record.general
    parts = list(zip(record.sets, record.runs, strict=False))
    channels = Counter[int]()
    for each in record.sets:
        channels[each.number] += each.channels
    any_seismic = any(each.seismic for each in record.sets)
    main, main_run = max(
        parts, key=lambda part: (part[0].seismic, part[1].samples > 0, channels[part[0].number])
    )
    auxiliary: list[bool] = []
    for each, run in parts:
        alike = (run.samples, each.interval_ms) == (main_run.samples, main.interval_ms)
        late = each.seismic and each.start_ms != main.start_ms
        auxiliary += [late or not alike or (any_seismic and not each.seismic)] * run.traces
        if late:
            warnings[
                f"Channel set {each.number} starts at {each.start_ms:g} ms and the main set at "
                f"{main.start_ms:g} ms, so its traces count as auxiliary."
            ] = None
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
        order=_by_set(parts, auxiliary),
        exponents=tuple(each.scale_exponent for each, _ in parts),
    )
    return RecordHeader(
        offset=general.offset,
        size=record.end - general.offset,
        ffid=general.ffid,
        time_s=general.time_s,
        traces=len(auxiliary),
        samples=max(main_run.samples, 1),
        interval_ms=hints.interval_ms or main.interval_ms,
        delay_ms=float(main.start_ms) if hints.delay_ms is None else hints.delay_ms,
        layout=str(layout),
    )


def read(file: BinaryFile, record: RecordHeader, traces: range, checksum: bool) -> Gather:
    layout = Layout.parse(record.layout)
    samples = np.empty((len(traces), record.samples), np.float32)
    for run, part in wanted_runs(layout.runs, traces):
        kept = min(run.samples, record.samples)
        stored = slice(run.header_bytes, run.header_bytes + stored_bytes(layout.encoding, kept))
        samples[part, kept:] = np.nan
        for rows, block in file.blocks(record.offset + run.start, run.traces if kept else 0, run.stride):
            decode(layout.encoding, block[:, stored], samples[part][rows, :kept])
    exponents = np.repeat(layout.exponents or [0.0] * len(layout.runs), [run.traces for run in layout.runs])
    scales = scales_of(np.exp2(exponents[traces.start : traces.stop]))
    gather = Gather(samples, record.interval_ms, record.delay_ms, scales=scales)
    return replace(gather, crc32=file.crc32(record.offset, record.size)) if checksum else gather
