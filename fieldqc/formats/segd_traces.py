"""Where the traces of one SEG-D record lie."""

from dataclasses import dataclass, replace

import numpy as np

from fieldqc.errors import InputError
from fieldqc.formats.binary_file import BinaryFile
from fieldqc.formats.records import (
    TraceRun,
    past_limit,
    past_size,
)
from fieldqc.formats.samples import stored_bytes
from fieldqc.formats.segd_headers import (
    BLOCK,
    SERCEL,
    ChannelSet,
    General,
    channel_sets,
    format_code,
)

TRACE_HEADER_BYTES = 20
_LONGEST_INTERVAL_MS = 65  # as in SEG-Y; revision 3 can state 16 s
PREFIX = b"SS"  # HydroScience recorders put a block that begins so before each record
ENCODINGS = {8015: ">d20", 8036: ">i3", 8038: ">i4", 8048: ">ibm", 8058: ">f4", 8080: ">f8"}
ENCODINGS |= {9036: "<i3", 9038: "<i4", 9058: "<f4", 9080: "<f8"}


@dataclass(frozen=True)
class Record:
    """The channel sets of a record and, for those that the file has begun, where their traces lie."""

    general: General
    sets: list[ChannelSet]  # one for each run: a set whose traces are apart comes in pieces
    runs: list[TraceRun]  # from the start of the record
    spoilt: int  # trace headers that belong to no trace of this record
    sound_end: bool  # whether the last trace's header does

    @property
    def end(self) -> int:
        return self.general.offset + (self.runs[-1].end if self.runs else self.general.size)

    @property
    def missing(self) -> int:
        return sum(each.channels for each in self.sets) - sum(run.traces for run in self.runs)


def past_prefix(file: BinaryFile, at: int) -> int:
    block = file.read(at, BLOCK)
    return at + BLOCK if block.startswith(PREFIX) and not format_code(block) else at


def belongs(header: bytes, general: General, channel_set: ChannelSet) -> bool:
    return header[:2] == general.file_mark and header[3:4] == channel_set.mark


def _run(file: BinaryFile, general: General, sets: list[ChannelSet], at: int) -> TraceRun:
    """Where the traces of the first of `sets` lie, if all were there."""
    this, encoding = sets[0], ENCODINGS[general.code]
    header = file.read(at, TRACE_HEADER_BYTES + BLOCK)
    sound = belongs(header, general, this)
    extensions = header[9] if sound and len(header) > 9 else this.extensions
    head = TRACE_HEADER_BYTES + BLOCK * extensions
    stated = slice(44, 48) if general.revision == 3 else slice(27, 30)
    samples = int.from_bytes(header[stated]) if sound and extensions and len(header) >= stated.stop else 0
    if general.revision == 3:
        samples = samples or this.samples
    elif not samples:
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
                return belongs(file.read(end, 4), general, then[0])
            end = past_prefix(file, end + general.trailer_bytes)
            return end == file.size or bool(format_code(file.read(end, BLOCK)))

        samples = next(filter(leads_on, options), options[0])
    return TraceRun(at - general.offset, this.channels, head + stored_bytes(encoding, samples), head, samples)


def refuse_unread(file: BinaryFile, general: General) -> None:
    cause = None
    if general.code not in ENCODINGS:
        cause = f"format code {general.code:04}", f"format {', '.join(map(str, ENCODINGS))}"
    elif general.continuous:
        cause = "in extended recording mode", "write a record for each shot"
    elif general.revision == 3 and file.read(4, 11).endswith(b"FIXREC"):
        cause = "revision 3 in fixed blocks (FIXREC)", "write a byte stream (RECORD)"
    if cause:
        raise InputError(
            f"{file.path}: SEG-D {cause[0]} is not supported. Set the recorder to {cause[1]}, "
            "or have it write SEG-Y."
        )


def record_at(file: BinaryFile, general: General, stop: int) -> Record:
    """The record's whole traces before `stop`."""
    refuse_unread(file, general)
    sets = channel_sets(file, general)
    judged = [each for each in sets if each.seismic] or sets
    if (interval_ms := max((each.interval_ms for each in judged), default=0)) > _LONGEST_INTERVAL_MS:
        raise InputError(
            f"{file.path}: the record at byte {general.offset:,} claims a sample every {interval_ms:g} ms. "
            "The header is probably corrupt: get the file again from the recorder."
        )
    first, leading = file.read(general.offset + general.size, 6), sets if general.revision == 3 else sets[:1]
    if any(first[3:] == each.mark + b"\0\1" for each in leading):
        general = replace(general, file_mark=first[:2])  # some writers number the traces' file otherwise
    record = _set_by_set(file, general, list(sets), stop)
    if general.revision == 3 and (record.spoilt or record.missing):
        record = _trace_by_trace(file, general, sets, stop) or record
    if record.runs:
        shape = sum(each.channels for each in sets), max(run.samples for run in record.runs)
        there = sum(run.traces for run in record.runs)
        if excess := past_limit(*shape) or past_size(there, shape[1], file.size):
            raise InputError(f"{file.path}: the record at byte {general.offset:,} {excess}")
    return record


def _trace_by_trace(file: BinaryFile, general: General, sets: list[ChannelSet], stop: int) -> Record | None:
    """For sets whose traces are interleaved: each names its own. None if one names a set that has no room."""
    owed = {each.number: each for each in sets}
    if len(owed) < len(sets):
        return None
    pieces, runs, at = list[ChannelSet](), list[TraceRun](), general.offset + general.size
    while owed and at + TRACE_HEADER_BYTES <= stop:
        header = file.read(at, TRACE_HEADER_BYTES)
        named = header[3:4].hex()
        this = owed.get(int(named) if named.isdigit() else int.from_bytes(header[15:17]))
        if this is None or not belongs(header, general, this):
            return None
        run = _run(file, general, [this], at)._replace(traces=1)
        if (at := at + run.stride) > stop:
            break
        if runs and pieces[-1].number == this.number and runs[-1][2:] == run[2:]:
            runs[-1] = runs[-1]._replace(traces=runs[-1].traces + 1)
            pieces[-1] = replace(this, channels=runs[-1].traces)
        else:
            runs.append(run)
            pieces.append(replace(this, channels=1))
        owed[this.number] = replace(this, channels=this.channels - 1)
        if this.channels == 1:
            del owed[this.number]
    return Record(general, [*pieces, *owed.values()], runs, 0, True)


def _set_by_set(file: BinaryFile, general: General, sets: list[ChannelSet], stop: int) -> Record:
    runs: list[TraceRun] = []
    spoilt, sound_end = 0, True
    at = general.offset + general.size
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
    return Record(general, sets, runs, spoilt, sound_end)
