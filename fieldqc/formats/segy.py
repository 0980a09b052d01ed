"""SEG-Y, revisions 0 to 2.1: the file header, and the decoding of a record.

segyio cannot open a file that is still growing, and misreads unnormalised IBM floats, so shot
files are read here.
"""

import re
import struct
from dataclasses import replace

import numpy as np
from zlib_ng import zlib_ng

from fieldqc.errors import InputError
from fieldqc.formats.binary_file import BinaryFile, Bytes
from fieldqc.formats.records import (
    FOOT_M,
    MAX_SAMPLES,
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
from fieldqc.formats.samples import decode, likelier_format, stored_bytes
from fieldqc.formats.trace_header import HEADER_BYTES, Fields, column, weights
from fieldqc.formats.trace_runs import TEXT_BYTES, Stream
from fieldqc.formats.trace_stream import scan_traces

FILE_HEADER_BYTES = 3600
MAX_TEXT_BLOCKS = 10_000
_STACKED = 4
_LABEL_BYTES = 128
_LABEL = re.compile(r"[ \d]{4}SY\d\.\d")  # the tape's number in its set, and the revision
SAMPLE_FORMATS = {
    1: "ibm", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1", 9: "i8",
    10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1",
}  # fmt: skip


def _field(head: bytes, order: str, byte: int, kind: str = "H") -> int:
    return int(struct.unpack_from(order + kind, head, byte - 1)[0])


def _text(block: bytes) -> str | None:
    """A block as ASCII or EBCDIC, whichever reads better; None if neither reads."""

    def legible(text: str) -> int:
        return sum(" " <= letter <= "~" or letter in "\r\n" for letter in text)

    best = max(block.decode("latin-1"), block.decode("cp037"), key=lambda t: legible(t) + t.count(" "))
    return best if legible(best) >= 0.9 * len(block.rstrip(b"\0")) else None


def _label_bytes(file: BinaryFile) -> int:
    """A file that was copied from tape may keep the tape's label before its headers."""
    start = file.read(0, 9)
    return _LABEL_BYTES if any(_LABEL.match(start.decode(code)) for code in ("latin-1", "cp037")) else 0


def _head(file: BinaryFile) -> tuple[bytes, int]:
    """The text and binary headers, and where they end."""
    start = _label_bytes(file)
    return file.read(start, FILE_HEADER_BYTES), start + FILE_HEADER_BYTES


def text_header(file: BinaryFile) -> list[str]:
    text = _text(_head(file)[0][:TEXT_BYTES]) or ""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return [text[at : at + 80].rstrip() for at in range(0, len(text), 80)]


def _byte_order(file: BinaryFile, head: bytes, end: int) -> str | None:
    for order in "><":
        if 1 <= _field(head, order, 3225) <= 16:
            return order
    # With no format code, go by a sample count that the first trace repeats.
    count = head[3220:3222]
    if any(count) and count == file.read(end + 114, 2) and b"\0\0" in head[3200:]:
        return min("><", key=lambda order: _field(head, order, 3221) + _field(head, order, 3217))
    return None


def recognises(file: BinaryFile) -> bool:
    head, end = _head(file)
    if len(head) < FILE_HEADER_BYTES or (order := _byte_order(file, head, end)) is None:
        return False
    if head[3200:].count(0) < 100 or (any(head[:3200:2]) != any(head[1:3200:2])):  # text, or UTF-16
        return False
    count = head[3220:3222]
    repeated = any(count) and count == file.read(end + 114, 2)
    sparse = head[3300:3500].count(0) > 190 and _field(head, order, 3225) > 0 and any(head[3216:3222])
    return repeated or sparse or _text(head[:TEXT_BYTES]) is not None


def _first_trace(file: BinaryFile, head: bytes, end: int, order: str) -> int:
    """Where the extended text headers end. Revision 0 left their count unassigned, so it may be junk."""
    count = _field(head, order, 3505, "h")
    first = file.read(end, TEXT_BYTES)
    if count == 0 or count < -1 or count > MAX_TEXT_BLOCKS:
        return end
    header = first[:HEADER_BYTES]
    if any(header) and (_text(header) is None or 0 in header[:8]):
        return end
    if count > 0:
        return end + count * TEXT_BYTES
    for at in range(end, end + MAX_TEXT_BLOCKS * TEXT_BYTES, TEXT_BYTES):
        block = file.read(at, TEXT_BYTES)
        texts = (block.decode(code).lower().replace(" ", "") for code in ("latin-1", "cp037"))
        if len(block) < TEXT_BYTES or any("endtext))" in text for text in texts):
            return at + TEXT_BYTES
    raise InputError(
        f"{file.path}: the extended text headers have no EndText stanza. Put their number in bytes 3505-3506."
    )


def stream_of(file: BinaryFile, hints: Hints) -> Stream:
    head, end = _head(file)
    order = _byte_order(file, head, end) or ">"
    code = hints.sample_format or _field(head, order, 3225)
    if code not in SAMPLE_FORMATS:
        raise InputError(
            f"{file.path}: bytes 3225-3226 give sample format code {code}, which fieldqc does not read. "
            "If the code is wrong, give the true one (1 IBM, 2 int32, 3 int16, 5 IEEE) as `sample_format` "
            "under [shots], or to inspect as --sample-format."
        )
    # Some little-endian writers take the revision's two bytes for one number, and swap them.
    revision, minor = sorted(head[3500:3502], reverse=True) if order == "<" else head[3500:3502]
    stream = Stream(
        format="segy",
        encoding=order + SAMPLE_FORMATS[code],
        start=_first_trace(file, head, end, order),
        samples=_field(head, order, 3221),
        interval_us=_field(head, order, 3217),
        channels=_field(head, order, 3213),
        auxiliaries=_field(head, order, 3215),
        feet=_field(head, order, 3255) == 2,
        scaled_times=revision in (1, 2),
        varying=revision in (1, 2) and not _field(head, order, 3503),
    )
    return _revision_2(file, head, stream, minor) if revision == 2 else stream


def _revision_2(file: BinaryFile, head: bytes, stream: Stream, minor: int) -> Stream:
    """The wider fields that overrule the old ones where they are not zero."""
    order = stream.encoding[0]
    samples = _field(head, order, 3269, "I") or stream.samples
    if samples > MAX_SAMPLES:
        raise InputError(
            f"{file.path}: bytes 3269-3272 claim {samples:,} samples a trace; the limit is {MAX_SAMPLES:,}. "
            "The header is probably corrupt: get the file again from the recorder."
        )
    (interval_us,) = struct.unpack_from(order + "d", head, 3272)
    # Revision 2.0 gives this count four bytes; 2.1 has the survey's type in the last two.
    extensions = _field(head, order, 3507) or (0 if minor else _field(head, order, 3507, "I"))
    return replace(
        stream,
        time_basis=_field(head, order, 3511),
        start=max(stream.start, _field(head, order, 3521, "Q")),
        samples=samples,
        channels=_field(head, order, 3261, "I") or stream.channels,
        auxiliaries=_field(head, order, 3265, "I") or stream.auxiliaries,
        trailers=_field(head, order, 3529, "i"),
        interval_us=interval_us if 1e-3 < interval_us < 1e7 else stream.interval_us,
        header_bytes=HEADER_BYTES * (1 + (extensions if extensions < 256 else 0)),
    )


def scan(file: BinaryFile, offset: int, hints: Hints) -> Scan:
    stream = stream_of(file, hints)
    first = file.read(stream.start, HEADER_BYTES)
    if len(first) < HEADER_BYTES:
        return Scan(
            "segy", cut=Damage(0, file.size, "The file is cut short: it ends before its first trace.")
        )
    fields = Fields(stream.encoding[0], hints.positions)
    if not stream.samples and not fields.one(first, "samples"):
        raise InputError(
            f"{file.path}: the number of samples is zero in the binary header and in the first trace header. "
            "If the recorder keeps it elsewhere, give the byte as `samples` under [shots.header]."
        )
    sorting = _field(_head(file)[0], fields.order, 3229)
    stacked = sorting == _STACKED and not fields.one(first, "ffid")
    return replace(scan_traces(file, stream, offset, hints), stacked=stacked)


def _runs(record: RecordHeader, layout: Layout) -> tuple[TraceRun, ...]:
    stride = record.size // record.traces
    return layout.runs or (TraceRun(0, record.traces, stride, layout.header_bytes, record.samples),)


def read(file: BinaryFile, record: RecordHeader, traces: range, checksum: bool) -> Gather:
    """Consecutive traces of a SEG-Y or SU record. One of another length is cut, or padded with zeros."""
    layout = Layout.parse(record.layout)
    samples = np.empty((len(traces), record.samples), np.float32)
    headers = np.empty((len(traces), HEADER_BYTES), np.uint8)
    crc, likelier, order = 0, None, layout.encoding[0]
    runs = _runs(record, layout)
    main = max(runs, key=lambda run: run.traces)
    tested = len(traces) == record.traces and layout.format == "segy"
    for run, part in wanted_runs(runs, traces):
        kept = min(run.samples, record.samples)
        stored = slice(run.header_bytes, run.header_bytes + stored_bytes(layout.encoding, kept))
        samples[part, kept:] = 0
        for rows, block in file.blocks(record.offset + run.start, run.traces, run.stride):
            decode(layout.encoding, block[:, stored], samples[part][rows, :kept])
            headers[part][rows] = block[:, :HEADER_BYTES]
            if tested and run == main and not rows.start:
                likelier = likelier_format(layout.encoding, block[:, stored])
            if checksum:
                crc = zlib_ng.crc32(block.data, crc)
    offsets = column(headers, layout.offset_byte, layout.offset_width, order).astype(np.float64)
    return Gather(
        samples,
        record.interval_ms,
        record.delay_ms,
        offsets_m=offsets * (FOOT_M if layout.feet else 1) if offsets.any() else None,
        crc32=crc if checksum else None,
        scales=scales_of(weights(headers, order)),
        likelier_format=likelier,
    )


def trace_headers(file: BinaryFile, record: RecordHeader) -> Bytes:
    """The standard 240 bytes before each trace of a SEG-Y or SU record, in the order of its gather."""
    runs = _runs(record, layout := Layout.parse(record.layout))
    headers = np.concatenate(
        [file.heads(record.offset + run.start, run.traces, run.stride, HEADER_BYTES) for run in runs]
    )
    return headers[list(layout.order)] if layout.order else headers
