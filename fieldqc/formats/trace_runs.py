"""Runs of SEG-Y or SU traces, and what their headers say of the record that they make."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fieldqc.arrays import Bools, Ints
from fieldqc.errors import InputError
from fieldqc.formats.binary_file import BinaryFile, Bytes
from fieldqc.formats.records import (
    GIVE_INTERVAL,
    Hints,
    Layout,
    RecordHeader,
    TraceRun,
)
from fieldqc.formats.trace_header import HEADER_BYTES, Fields

TEXT_BYTES = 3200  # of a text header, or of a trailer's record


@dataclass(frozen=True)
class Stream:
    """What a file's own header says of its traces; zero where it says nothing."""

    format: str
    encoding: str
    start: int = 0
    samples: int = 0
    interval_us: float = 0
    channels: int = 0
    auxiliaries: int = 0
    header_bytes: int = HEADER_BYTES
    feet: bool = False
    scaled_times: bool = False
    time_basis: int = 0
    varying: bool = False  # the traces may differ in length
    trailers: int = 0  # records after the last trace; -1 where their number is not given

    def is_trailer(self, file: BinaryFile, at: int) -> bool:
        """Whether all from here on is the trailer: it opens with a stanza's name, or has the size given."""
        if not self.trailers:
            return False
        start = file.read(at, 16)
        texts = (start.decode(code) for code in ("latin-1", "cp037"))
        return file.size - at == self.trailers * TEXT_BYTES or any(
            text.startswith("((") and text.isascii() and text.isprintable() for text in texts
        )


@dataclass
class Run:
    """Consecutive traces of one record and one length."""

    offset: int
    samples: int
    stride: int
    headers: Bytes
    earlier: list["Run"] = field(default_factory=list)  # of its record, with other lengths
    earlier_traces: int = 0
    earlier_samples: int = 0  # the most

    @property
    def start(self) -> int:
        """Of its record."""
        return self.earlier[0].offset if self.earlier else self.offset

    @property
    def traces(self) -> int:
        """In its record so far."""
        return self.earlier_traces + len(self.headers)

    @property
    def first(self) -> bytes:
        return self.headers[:1].tobytes()

    @property
    def end(self) -> int:
        return self.offset + len(self.headers) * self.stride


@dataclass
class Describer:
    """Gives each record its header, and keeps what was odd about them."""

    path: Path
    stream: Stream
    hints: Hints
    fields: Fields
    model: bytes  # the file's first trace header
    unnumbered: bool
    warnings: dict[str, None]

    def record(self, last: Run) -> RecordHeader:
        stream, fields, parts = self.stream, self.fields, [*last.earlier, last]
        headers = np.concatenate([part.headers for part in parts]) if last.earlier else last.headers
        auxiliary = fields.auxiliary(headers)
        lengths = np.repeat([part.samples for part in parts], [len(part.headers) for part in parts])
        header, samples = headers[auxiliary.argmin()].tobytes(), int(lengths[~auxiliary].max())
        self._tell_lengths(header, lengths, auxiliary)
        delays = fields.many(headers, "delay")[~auxiliary]
        if self.hints.delay_ms is None and delays.min() != delays.max():
            self.warnings["The traces of a record differ in their delay; the first one's is used."] = None
        delay_ms = fields.delay_ms(header, stream.scaled_times)
        byte, width = fields.positions["offset"]
        positions = tuple(np.flatnonzero(auxiliary).tolist())
        runs = tuple(
            TraceRun(
                part.offset - last.start, len(part.headers), part.stride, stream.header_bytes, part.samples
            )
            for part in parts
            if last.earlier
        )
        layout = Layout(
            stream.format,
            stream.encoding,
            stream.header_bytes,
            byte,
            width,
            stream.feet,
            positions,
            runs,
            dead=tuple(np.flatnonzero(fields.dead(headers, auxiliary)).tolist()),
            order=fields.channel_order(headers, auxiliary),
        )
        return RecordHeader(
            offset=last.start,
            size=last.end - last.start,
            ffid=0 if self.unnumbered else fields.one(header, "ffid"),
            time_s=fields.time_s(header, stream.time_basis),
            traces=last.traces,
            samples=samples,
            interval_ms=self.hints.interval_ms or self._interval_us(header, samples) / 1000,
            delay_ms=delay_ms if self.hints.delay_ms is None else self.hints.delay_ms,
            layout=str(layout),
            shot_point=fields.one(header, "shot_point") or None,
            position=fields.position(header, stream.feet),
        )

    def _tell_lengths(self, header: bytes, lengths: Ints, auxiliary: Bools) -> None:
        own, declared, seismic = self.fields.one(header, "samples"), self.stream.samples, lengths[~auxiliary]
        meant = self.stream.varying and own != self.fields.one(self.model, "samples")
        if seismic.min() != seismic.max():
            self.warnings["The channels of a record differ in length; the shorter are padded with zeros."] = (
                None
            )
        elif own and declared and own != declared and not meant:
            self.warnings[
                f"The binary header says {declared} samples a trace and the trace headers say {own}; "
                f"{seismic[0]} fits the file."
            ] = None
        if lengths.max() > seismic.max():
            self.warnings["Auxiliary traces are longer than the channels, and are read to that length."] = (
                None
            )

    def _interval_us(self, header: bytes, samples: int) -> float:
        own, declared = self.fields.one(header, "interval"), self.stream.interval_us
        if not own and not declared:
            raise InputError(f"{self.path}: the sample interval is zero in every header. {GIVE_INTERVAL}")
        if not own or not declared or abs(own - declared) < 1:
            return declared or own
        # A recorder that was set up anew after it began the file leaves the binary header behind.
        changed = samples != self.stream.samples or own != self.fields.one(self.model, "interval")
        chosen = own if changed else declared
        self.warnings[
            f"The sample interval is {declared / 1000:g} ms in the binary header and {own / 1000:g} ms in "
            f"the trace headers; {chosen / 1000:g} ms is used. If wrong, set `interval_ms` under [shots]."
        ] = None
        return chosen
