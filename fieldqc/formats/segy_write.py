"""Writing SEG-Y revision 1 in IEEE floats: stacked sections, and shot records as a recorder would."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import segyio
from numpy.typing import ArrayLike
from segyio import BinField, TraceField

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.errors import InputError
from fieldqc.formats.records import Gather
from fieldqc.formats.segy import FILE_HEADER_BYTES
from fieldqc.formats.trace_header import HEADER_BYTES

_IEEE = 5
_UTC = 4
_WIDE_FIELDS = frozenset([*range(1, 29, 4), *range(37, 69, 4), *range(73, 89, 4), *range(181, 201, 4)])


@dataclass(frozen=True)
class Section:
    """Traces side by side, one a CDP."""

    samples: Samples  # (traces, samples)
    interval_ms: float  # metres, in a depth section
    cdp: Ints
    easting_m: Floats | None = None  # NaN, written as 0, where not known
    northing_m: Floats | None = None
    fold: Ints | None = None
    shot: Ints | None = None  # the nearest shot point
    delay_ms: float = 0.0


def text_header(lines: Sequence[str]) -> str:
    """Forty cards of 80 ASCII letters; the first 38 hold `lines`, cut at 76 letters."""
    cards = [*lines[:38], *[""] * (38 - len(lines)), "SEG Y REV1", "END TEXTUAL HEADER"]
    return "".join(f"C{number:2} {_ascii(card):76.76}" for number, card in enumerate(cards, 1))


def _ascii(text: str) -> str:
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(c if " " <= c <= "~" else "?" for c in letters)


def _shape(samples: int, interval_ms: float) -> tuple[int, int]:
    interval_us = round(interval_ms * 1000)
    if not (0 < samples <= 65535 and 0 < interval_us <= 65535):
        raise InputError(
            f"SEG-Y revision 1 cannot hold {samples} samples at {interval_ms:g} ms: the most is 65,535 "
            "samples and 65 ms. Shorten or resample the traces."
        )
    return samples, interval_us


def _coordinates(fields: Mapping[int, ArrayLike | None]) -> dict[int, ArrayLike]:
    """Coordinates in the finest of centimetres, decimetres and metres that fits, with their scalar."""
    given = {byte: np.nan_to_num(np.asarray(v, float)) for byte, v in fields.items() if v is not None}
    if not given:
        return {}
    largest = max(np.abs(values).max(initial=0) for values in given.values())
    scale = next((scale for scale in (100, 10) if largest * scale < 2**31 - 1), 1)
    scaled: dict[int, ArrayLike] = {byte: np.rint(values * scale) for byte, values in given.items()}
    return scaled | {TraceField.SourceGroupScalar: -scale if scale > 1 else 1, TraceField.CoordinateUnits: 1}


def _section_fields(section: Section, before: int) -> dict[int, ArrayLike | None]:
    count = len(section.samples)
    samples, interval_us = _shape(section.samples.shape[1], section.interval_ms)
    east, north = section.easting_m, section.northing_m
    return {
        TraceField.TRACE_SEQUENCE_LINE: np.arange(1, count + 1) + before,
        TraceField.TRACE_SEQUENCE_FILE: np.arange(1, count + 1) + before,
        TraceField.EnergySourcePoint: section.shot,
        TraceField.CDP: section.cdp,
        TraceField.CDP_TRACE: 1,
        TraceField.TraceIdentificationCode: 1,
        TraceField.NStackedTraces: section.fold,
        TraceField.DelayRecordingTime: round(section.delay_ms),
        TraceField.TRACE_SAMPLE_COUNT: samples,
        TraceField.TRACE_SAMPLE_INTERVAL: interval_us,
        TraceField.ShotPoint: section.shot,
        **_coordinates(
            dict.fromkeys((TraceField.CDP_X, TraceField.SourceX, TraceField.GroupX), east)
            | dict.fromkeys((TraceField.CDP_Y, TraceField.SourceY, TraceField.GroupY), north)
        ),
    }


def write_section(path: Path, section: Section, lines: Sequence[str] = ()) -> None:
    """CDP in bytes 21-24, fold in 33-34, and the position in 181-188 and as source and group too."""
    count, fields = len(section.samples), _section_fields(section, 0)
    samples, interval_us = _shape(section.samples.shape[1], section.interval_ms)
    columns = {k: np.broadcast_to(v, count).astype(int).tolist() for k, v in fields.items() if v is not None}
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = _IEEE, count, np.arange(samples) * section.interval_ms
    with segyio.create(str(path), spec) as out:
        out.text[0] = text_header(lines)
        out.bin.update(_binary_header(1, 0, samples, interval_us) | {BinField.SortingCode: 4})
        out.bin.update({BinField.EnsembleFold: 1, BinField.SEGYRevision: 1})
        for index, trace in enumerate(np.ascontiguousarray(section.samples, np.float32)):
            out.header[index] = {byte: values[index] for byte, values in columns.items()}
            out.trace[index] = trace


def append_section(path: Path, section: Section) -> None:
    """Add traces to a file that `write_section` began, for a section too large to hold at once."""
    with path.open("ab") as out:
        before = (out.tell() - FILE_HEADER_BYTES) // (HEADER_BYTES + 4 * section.samples.shape[1])
        out.write(_trace_bytes(section.samples, _section_fields(section, before)))


def _binary_header(channels: int, auxiliaries: int, samples: int, interval_us: int) -> dict[int, int]:
    return {
        BinField.Traces: channels,
        BinField.AuxTraces: auxiliaries,
        BinField.Interval: interval_us,
        BinField.IntervalOriginal: interval_us,
        BinField.Samples: samples,
        BinField.Format: _IEEE,
        BinField.SortingCode: 1,
        BinField.MeasurementSystem: 1,
        BinField.TraceFlag: 1,
    }


def file_header_bytes(gather: Gather, lines: Sequence[str] = ()) -> bytes:
    """The 3600 bytes that begin a file of records shaped like `gather`."""
    auxiliaries = 0 if gather.auxiliary is None else int(gather.auxiliary.sum())
    shape = _shape(gather.samples.shape[1], gather.interval_ms)
    fields = _binary_header(len(gather.samples) - auxiliaries, auxiliaries, *shape)
    binary = np.zeros(200, ">u2")
    for byte, value in (fields | {BinField.SEGYRevision: 0x0100}).items():
        binary[(byte - 3201) // 2] = value
    return text_header(lines).encode("cp037") + binary.tobytes()


def record_bytes(
    gather: Gather,
    ffid: int,
    time_s: float | None = None,
    *,
    shot: int | None = None,
    cdp: Ints | None = None,
    source_m: tuple[float, float] | None = None,
    groups_m: tuple[Floats, Floats] | None = None,
) -> bytes:
    """One record's traces, to append to a file. Positions are eastings and northings."""
    count = len(gather.samples)
    samples, interval_us = _shape(gather.samples.shape[1], gather.interval_ms)
    places = (TraceField.SourceX, TraceField.SourceY, TraceField.GroupX, TraceField.GroupY)
    positions = (*(source_m or (None, None)), *(groups_m or (None, None)))
    fields: dict[int, ArrayLike | None] = {
        TraceField.TRACE_SEQUENCE_LINE: np.arange(1, count + 1),
        TraceField.FieldRecord: ffid,
        TraceField.TraceNumber: np.arange(1, count + 1),
        TraceField.EnergySourcePoint: shot,
        TraceField.CDP: cdp,
        TraceField.TraceIdentificationCode: 1
        if gather.auxiliary is None
        else np.where(gather.auxiliary, 9, 1),
        TraceField.offset: None if gather.offsets_m is None else np.rint(gather.offsets_m),
        TraceField.DelayRecordingTime: round(gather.delay_ms),
        TraceField.TRACE_SAMPLE_COUNT: samples,
        TraceField.TRACE_SAMPLE_INTERVAL: interval_us,
        **_coordinates(dict(zip(places, positions, strict=True))),
    }
    if time_s is not None:
        now = datetime.fromtimestamp(time_s, UTC).timetuple()
        clock = (now.tm_year, now.tm_yday, now.tm_hour, now.tm_min, now.tm_sec, _UTC)
        fields |= dict(zip(range(TraceField.YearDataRecorded, 169, 2), clock, strict=True))
    return _trace_bytes(gather.samples, fields)


def _trace_bytes(samples: Samples, fields: Mapping[int, ArrayLike | None]) -> bytes:
    traces = np.zeros((len(samples), 60 + samples.shape[1]), ">f4")
    traces[:, 60:] = samples
    for byte, values in fields.items():
        if values is not None:
            width = 4 if byte in _WIDE_FIELDS else 2
            traces.view(f">i{width}")[:, (byte - 1) // width] = np.asarray(values).astype(np.int64)
    return traces.tobytes()


def write_records(path: Path, like: Gather, records: Iterable[bytes], lines: Sequence[str] = ()) -> None:
    """Append results of `record_bytes` to a file, which gets its header first if it is new."""
    with path.open("ab") as out:
        if out.tell() == 0:
            out.write(file_header_bytes(like, lines))
        out.writelines(records)
