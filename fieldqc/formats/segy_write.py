"""Writing SEG-Y in IEEE floats: stacked sections, and shot records as a recorder would.

It is revision 1, which every program reads, unless the sample interval needs revision 2.
"""

import struct
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from segyio import BinField, TraceField

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.errors import InputError
from fieldqc.formats.binary_file import Bytes
from fieldqc.formats.records import Gather
from fieldqc.formats.segy import FILE_HEADER_BYTES
from fieldqc.formats.segy_headers import (
    PLACES,
    Values,
    blank,
    get,
    put,
    put_delay,
    put_heights,
    scaled,
    transduction,
)
from fieldqc.formats.text import as_ascii
from fieldqc.formats.trace_header import HEADER_BYTES

_IEEE = 5
_UTC = 4
_SEISMIC, _DEAD, _AUXILIARY = 1, 2, 9  # as trace types
_SEISMIC_TYPES = (0, 1, 11)  # not said, seismic, and pressure sensor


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
    offsets_m: Floats | None = None  # of a section with no moveout


def needs_revision_2(interval_ms: float) -> bool:
    """Revision 1 holds only whole microseconds."""
    return abs(interval_ms * 1000 - round(interval_ms * 1000)) > 1e-3 * interval_ms  # a part in a million


def text_header(lines: Sequence[str], interval_ms: float = 1.0) -> str:
    """Forty cards of 80 ASCII letters; the first 38 hold `lines`, cut at 76 letters."""
    revision = "SEG-Y_REV2.0" if needs_revision_2(interval_ms) else "SEG Y REV1"
    cards = [*lines[:38], *[""] * (38 - len(lines)), revision, "END TEXTUAL HEADER"]
    return "".join(f"C{number:2} {as_ascii(card):76.76}" for number, card in enumerate(cards, 1))


def _shape(samples: int, interval_ms: float) -> tuple[int, int]:
    interval_us = round(interval_ms * 1000)
    if not (0 < samples <= 65535 and 0 < interval_us <= 65535):
        raise InputError(
            f"SEG-Y revision 1 cannot hold {samples} samples at {interval_ms:g} ms: the most is 65,535 "
            "samples and 65 ms. Shorten or resample the traces."
        )
    return samples, interval_us


def _coordinates(fields: Values) -> dict[int, ArrayLike]:
    stored = scaled(fields, TraceField.SourceGroupScalar)
    return stored | {TraceField.CoordinateUnits: 1} if stored else {}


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
        TraceField.offset: None if section.offsets_m is None else np.rint(section.offsets_m),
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
    fields = {BinField.Traces: 1, BinField.EnsembleFold: 1, BinField.SortingCode: 4}
    path.write_bytes(_file_header(lines, section.samples.shape[1], section.interval_ms, fields))
    append_section(path, section)


def append_section(path: Path, section: Section) -> None:
    """Add traces to a file that `write_section` began, for a section too large to hold at once."""
    with path.open("ab") as out:
        before = (out.tell() - FILE_HEADER_BYTES) // (HEADER_BYTES + 4 * section.samples.shape[1])
        out.write(_section_bytes(section, before))


def _section_bytes(section: Section, before: int) -> bytes:
    put(headers := blank(len(section.samples)), _section_fields(section, before))
    put_delay(headers, section.delay_ms)
    return _trace_bytes(headers, section.samples)


def _file_header(lines: Sequence[str], samples: int, interval_ms: float, fields: dict[int, int]) -> bytes:
    samples, interval_us = _shape(samples, interval_ms)
    usual = {
        BinField.Interval: interval_us,
        BinField.IntervalOriginal: interval_us,
        BinField.Samples: samples,
        BinField.Format: _IEEE,
        BinField.MeasurementSystem: 1,
        BinField.TraceFlag: 1,
        BinField.SEGYRevision: 0x0200 if needs_revision_2(interval_ms) else 0x0100,
    }
    head = bytearray(text_header(lines, interval_ms).encode("cp037").ljust(FILE_HEADER_BYTES, b"\0"))
    for byte, value in (usual | fields).items():
        struct.pack_into(">H", head, byte - 1, value % 65536)
    if needs_revision_2(interval_ms):
        struct.pack_into(">dd", head, 3272, interval_ms * 1000, interval_ms * 1000)
        struct.pack_into(">I", head, 3296, 0x01020304)  # shows the byte order
    return bytes(head)


def file_header_bytes(gather: Gather, lines: Sequence[str] = ()) -> bytes:
    """The 3600 bytes that begin a file of records shaped like `gather`."""
    auxiliaries = 0 if gather.auxiliary is None else int(gather.auxiliary.sum())
    fields = {BinField.Traces: len(gather.samples) - auxiliaries, BinField.AuxTraces: auxiliaries}
    return _file_header(
        lines, gather.samples.shape[1], gather.interval_ms, fields | {BinField.SortingCode: 1}
    )


def record_bytes(
    gather: Gather,
    ffid: int,
    time_s: float | None = None,
    *,
    shot: int | None = None,
    cdp: Ints | None = None,
    source_m: tuple[float, float] | None = None,
    groups_m: tuple[Floats, Floats] | None = None,
    heights_m: Values | None = None,
    before: int | None = None,
    recorded: Bytes | None = None,
) -> bytes:
    """One record's traces, to append to a file. Positions are eastings and northings.

    `before` counts the traces that the line has already. All that is not given is as in `recorded`, the
    recorder's own headers; without those, the gather's scales are written as millivolts a unit.
    """
    count = len(gather.samples)
    headers, channels = blank(count) if recorded is None else recorded.copy(), np.arange(1, count + 1)
    samples, interval_us = _shape(gather.samples.shape[1], gather.interval_ms)
    fields: dict[int, ArrayLike | None] = {
        TraceField.TRACE_SEQUENCE_LINE: channels + (before or 0),
        TraceField.TRACE_SEQUENCE_FILE: None if before is None else channels + before,
        TraceField.FieldRecord: ffid,
        TraceField.TraceNumber: channels,
        TraceField.EnergySourcePoint: shot,
        TraceField.CDP: cdp,
        TraceField.TraceIdentificationCode: _trace_types(gather, headers),
        TraceField.offset: None if gather.offsets_m is None else np.rint(gather.offsets_m),
        TraceField.TRACE_SAMPLE_COUNT: samples,
        TraceField.TRACE_SAMPLE_INTERVAL: interval_us,
    }
    if source_m or groups_m:
        source, groups = np.array(source_m or (0.0, 0.0)), np.array(groups_m or np.zeros((2, count)))
        middle = np.where(groups.any(axis=0) & source.any(), (source[:, None] + groups) / 2, 0)
        fields |= _coordinates(dict(zip(PLACES, (*source, *groups, *middle), strict=True)))
    if recorded is None and gather.scales is not None:
        fields |= transduction(gather.scales)
    if time_s is not None:
        now = datetime.fromtimestamp(time_s, UTC).timetuple()
        clock = (now.tm_year, now.tm_yday, now.tm_hour, now.tm_min, now.tm_sec, _UTC)
        fields |= dict(zip(range(TraceField.YearDataRecorded, 169, 2), clock, strict=True))
    put(headers, fields)
    put_delay(headers, gather.delay_ms)
    put_heights(headers, heights_m or {})
    return _trace_bytes(headers, gather.samples)


def _trace_types(gather: Gather, headers: Bytes) -> Ints:
    """The recorder's, where they say more than ours and do not contradict them."""
    kinds, none = get(headers, TraceField.TraceIdentificationCode), np.zeros(len(headers), np.bool_)
    auxiliary, dead = (none if flags is None else flags for flags in (gather.auxiliary, gather.dead))
    kept = np.where(auxiliary, ~np.isin(kinds, _SEISMIC_TYPES), np.isin(kinds, _SEISMIC_TYPES[1:]) | dead)
    return np.where(kept & (kinds != 0), kinds, np.select([auxiliary, dead], [_AUXILIARY, _DEAD], _SEISMIC))


def _trace_bytes(headers: Bytes, samples: Samples) -> bytes:
    traces = np.empty((len(samples), HEADER_BYTES // 4 + samples.shape[1]), ">f4")
    traces[:, HEADER_BYTES // 4 :] = samples
    traces.view(np.uint8)[:, :HEADER_BYTES] = headers
    return traces.tobytes()


def write_records(path: Path, like: Gather, records: Iterable[bytes], lines: Sequence[str] = ()) -> None:
    """Append results of `record_bytes` to a file, which gets its header first if it is new."""
    with path.open("ab") as out:
        if out.tell() == 0:
            out.write(file_header_bytes(like, lines))
        out.writelines(records)
