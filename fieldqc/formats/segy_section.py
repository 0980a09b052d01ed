"""A plain SEG-Y section, or CDP gathers: CDP in byte 21, offset in 37, position in 181 and 185."""

from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.errors import InputError
from fieldqc.formats import segy
from fieldqc.formats.binary_file import BinaryFile, Bytes, open_binary
from fieldqc.formats.records import FOOT_M, MAX_SAMPLES, Hints
from fieldqc.formats.samples import decode, stored_bytes
from fieldqc.formats.segy_write import Section
from fieldqc.formats.trace_header import ANGLE_UNITS, HEADER_BYTES, Fields, column, scalars
from fieldqc.formats.trace_runs import TEXT_BYTES, Stream

DEPTH_CARD = "M A SAMPLE (THE HEADERS HOLD MM)"  # how fieldqc's own text header marks a depth section
# Writers put (0, 0) for "no position". It is a place only on a local grid, where the line comes this near.
_LOCAL_GRID_M = 1000.0


@dataclass(frozen=True)
class SectionFile:
    """The headers, with a value for each trace. Samples are read when they are asked for."""

    path: Path
    interval_ms: float  # metres, in a depth section
    in_depth: bool  # known only of a file that fieldqc wrote
    cdp: Ints  # rising or falling; counted from 1 if the file gives neither CDPs nor offsets
    offsets_m: Floats  # without their sign
    easting_m: Floats  # NaN where the file has none, or has only latitude and longitude
    northing_m: Floats
    delays_ms: Floats
    fold: Ints  # 0 where it is not given, as is `shot`
    shot: Ints
    _stream: Stream
    _stored: int  # samples in each trace of the file

    @property
    def count(self) -> int:
        """Samples in a trace that starts at time 0."""
        return max(self._stored + int(np.ceil(self.delays_ms.max() / self.interval_ms - 1e-6)), 1)

    @property
    def gathers(self) -> list[slice]:
        """The traces of each CDP."""
        edges = [0, *(np.flatnonzero(np.diff(self.cdp)) + 1).tolist(), len(self.cdp)]
        return [slice(start, stop) for start, stop in pairwise(edges)]

    @property
    def stacked(self) -> bool:
        return bool(np.diff(self.cdp).all())

    def read(self, rows: slice = slice(None)) -> Samples:
        """Consecutive traces, each moved by its recording delay so that it starts at time 0."""
        wanted, stream = range(len(self.cdp))[rows], self._stream
        stride = stream.header_bytes + stored_bytes(stream.encoding, self._stored)
        stored = np.empty((len(wanted), self._stored), np.float32)
        with open_binary(self.path) as file:
            for part, block in file.blocks(stream.start + wanted.start * stride, len(wanted), stride):
                decode(stream.encoding, block[:, stream.header_bytes :], stored[part])
        if len(spoilt := np.flatnonzero(~np.isfinite(stored).all(axis=1))):
            trace = wanted[spoilt[0]]
            raise InputError(
                f"{self.path}: trace {trace + 1} (CDP {self.cdp[trace]}) has samples that are not numbers. "
                "Set them to 0, or correct the sample format in bytes 3225-3226."
            )
        if not self.delays_ms.any():
            return stored
        lags, count = self.delays_ms[rows] / self.interval_ms, self.count
        return np.array([_delayed(*pair, count) for pair in zip(stored, lags, strict=True)], np.float32)


def _delayed(trace: Samples, lag: float, count: int) -> Floats:
    """Whole samples by a move, and what is left by a turn of phase, which keeps the high frequencies."""
    whole, moved = round(lag), trace.astype(float)
    if abs(lag - whole) > 1e-3:
        turn = np.exp(-2j * np.pi * np.fft.rfftfreq(2 * len(trace)) * (lag - whole))
        moved = np.fft.irfft(np.fft.rfft(moved, 2 * len(trace)) * turn)[: len(trace)]
    return np.pad(moved[max(-whole, 0) :], (max(whole, 0), count))[:count]


def _ends(file: BinaryFile, stream: Stream) -> list[int]:
    """Where the traces may end, the likeliest first."""
    counts = [stream.trailers] if stream.trailers >= 0 else range(segy.MAX_TEXT_BLOCKS, 0, -1)
    starts = (file.size - count * TEXT_BYTES for count in counts)
    return [*(at for at in starts if at > stream.start and stream.is_trailer(file, at)), file.size]


def _headers(file: BinaryFile) -> tuple[Stream, int, Bytes]:
    """How the traces are stored, their number of samples, and their headers."""
    if not segy.recognises(file):
        raise InputError(f"{file.path}: not a SEG-Y file. Give a section or CDP gathers in SEG-Y.")
    stream = segy.stream_of(file, Hints())
    fields = Fields(stream.encoding[0], {})
    claimed = [stream.samples, fields.one(file.read(stream.start, HEADER_BYTES), "samples")]
    for end, samples in product(_ends(file, stream), filter(None, claimed)):
        size, stride = end - stream.start, stream.header_bytes + stored_bytes(stream.encoding, samples)
        if size > 0 and size % stride == 0:
            return stream, samples, file.heads(stream.start, size // stride, stride, HEADER_BYTES)
    raise InputError(
        f"{file.path}: it does not hold a whole number of traces of {claimed[0] or claimed[1]} samples "
        "(bytes 3221-3222). It is cut short, or its traces differ in length. Copy or export it again."
    )


def _positions_m(headers: Bytes, order: str, unit_m: float) -> Floats:
    """Eastings and northings: the CDP's, or else midway between source and group, or else the source's."""
    cdp, source, group = (
        np.array([column(headers, byte, 4, order), column(headers, byte + 4, 4, order)], float)
        for byte in (181, 73, 81)
    )
    places = cdp if cdp.any() else np.where(group.any(axis=0), (source + group) / 2, source)
    places = places * unit_m * scalars(headers, 71, order)
    given = places.any(axis=0)
    if (~given).sum() == 1 and np.hypot(*places)[given].min(initial=np.inf) < _LOCAL_GRID_M:
        given[:] = True
    return np.where(given & ~np.isin(column(headers, 89, 2, order), ANGLE_UNITS), places, np.nan)


def is_in_depth(path: Path) -> bool:
    with open_binary(path) as file:
        return any(DEPTH_CARD in card for card in segy.text_header(file))


def open_section(path: Path) -> SectionFile:
    """A stack, or gathers sorted by CDP."""
    with open_binary(path) as file:
        stream, samples, headers = _headers(file)
    order, unit_m = stream.encoding[0], FOOT_M if stream.feet else 1.0
    fields = Fields(order, {})
    if not (interval_us := stream.interval_us or fields.many(headers, "interval")[0]):
        raise InputError(f"{path}: the sample interval is 0. Put it in bytes 3217-3218, in microseconds.")
    cdp, offsets = column(headers, 21, 4, order), np.abs(fields.many(headers, "offset"))
    if not cdp.any() and not np.ptp(offsets):
        cdp = np.arange(1, len(cdp) + 1)
    steps = np.sign(np.diff(cdp))
    if steps.any() and len(turns := np.flatnonzero(steps == -steps[steps != 0][0])):
        raise InputError(
            f"{path}: trace {turns[0] + 2} has CDP {cdp[turns[0] + 1]} (byte 21) after {cdp[turns[0]]}, so "
            "the file is not one line sorted by CDP. Sort it; shot records need a survey file."
        )
    delays_ms = np.array([fields.delay_ms(header.tobytes(), stream.scaled_times) for header in headers])
    if (lag := 1000 * delays_ms.max() / interval_us) > MAX_SAMPLES:  # it is padded back to time 0
        raise InputError(
            f"{path}: trace {delays_ms.argmax() + 1} starts {delays_ms.max():g} ms after the shot, which is "
            f"{lag:,.0f} samples. Correct its delay (byte 109), that delay's scalar (215), or the interval."
        )
    easting_m, northing_m = _positions_m(headers, order, unit_m)
    return SectionFile(
        path,
        float(interval_us) / 1000,
        is_in_depth(path),
        cdp,
        offsets * unit_m,
        easting_m,
        northing_m,
        delays_ms,
        column(headers, 33, 2, order),
        column(headers, 17, 4, order),
        stream,
        samples,
    )


def read_section(path: Path) -> Section:
    """A whole stack, with a trace for each CDP, starting at time 0."""
    file = open_section(path)
    if not file.stacked:
        twice = file.cdp[1:][np.diff(file.cdp) == 0][0]
        raise InputError(
            f"{path}: CDP {twice} (byte 21) has several traces, and a section has one. "
            "If these are gathers, stack them with `fieldqc reprocess`."
        )
    fold, shot = (values if values.any() else None for values in (file.fold, file.shot))
    return Section(file.read(), file.interval_ms, file.cdp, file.easting_m, file.northing_m, fold, shot)
