"""The summary of a SEG-Y, SU, SEG-D or SEG-2 file."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from fieldqc.errors import InputError
from fieldqc.formats import segy
from fieldqc.formats.binary_file import open_binary
from fieldqc.formats.records import Gather, Hints, Layout, RecordHeader, Scan
from fieldqc.formats.samples import describe, format_remedy
from fieldqc.formats.shotfiles import read_record, scan
from fieldqc.seismic.qc.single import faulty_channels
from fieldqc.seismic.refraction.blind import pick_record
from fieldqc.times import iso
from fieldqc.words import listed

_BLOCK_SAMPLES = 1 << 22
_MOST_JUDGED_SAMPLES = 25_000_000
_MOST_LISTED = 10


@dataclass(frozen=True)
class ShotSummary:
    """Counts and amplitudes are of the whole file; all else is of its first record."""

    sample_format: str
    records: int
    first_ffid: int
    last_ffid: int
    first_time: str | None
    last_time: str | None
    traces: int
    channels: int
    auxiliary_traces: list[int]
    samples: int
    interval_ms: float
    delay_ms: float
    amplitude_min: float | None
    amplitude_max: float | None
    amplitude_rms: float | None
    dead_channels: list[int]
    noisy_channels: list[int]
    other_faults: dict[str, list[int]]
    first_breaks_ms: list[float | None]
    text_header: list[str]
    warnings: list[str]


class _Amplitudes:
    """Statistics of finite samples, taken a block at a time."""

    def __init__(self, path: Path, records: Iterable[RecordHeader]) -> None:
        self.low, self.high, self.squares, self.count, self.invalid = math.inf, -math.inf, 0.0, 0, 0
        self.first_invalid = ""
        for record in records:
            step = max(1, _BLOCK_SAMPLES // record.samples)
            for first in range(0, record.traces, step):
                self._add(read_record(path, record, slice(first, first + step)), record, first)

    def _add(self, gather: Gather, record: RecordHeader, first: int) -> None:
        finite = np.isfinite(gather.samples)
        values = gather.samples.ravel()
        if not finite.all():
            trace = first + int(finite.all(axis=1).argmin()) + 1
            self.first_invalid = self.first_invalid or f"trace {trace} of record {record.ffid}"
            self.invalid += int((~finite).sum())
            values = gather.samples[finite]
        if len(values):
            self.low, self.high = min(self.low, float(values.min())), max(self.high, float(values.max()))
            self.squares += float(np.square(values, dtype=np.float64).sum())
            self.count += len(values)

    def warnings(self) -> list[str]:
        if self.invalid:
            return [
                f"{self.invalid:,} samples are NaN or infinite, first in {self.first_invalid}; "
                "the amplitudes leave them out."
            ]
        return ["Every sample is zero."] if self.low == self.high == 0 else []


def summarise_shots(path: Path, hints: Hints) -> ShotSummary:
    found = scan(path, hints=hints)
    records = found.every_record
    if not records:
        cause = found.cut.message if found.cut else "It has only headers."
        raise InputError(
            f"{path}: no whole trace. {cause} Wait if it is being written, or else copy it again."
        )
    first, last = records[0], records[-1]
    amplitudes = _Amplitudes(path, records)
    warnings = [*_structure_warnings(found), *amplitudes.warnings()]
    judged = max(1, _MOST_JUDGED_SAMPLES // first.samples)
    if first.traces > judged:
        warnings.append(f"Only the first {judged:,} channels were judged and picked.")
    gather = read_record(path, first, slice(judged))
    if gather.likelier_format:
        warnings.append(format_remedy(gather.likelier_format))
    faults = faulty_channels(gather) if len(gather.samples) else {}
    layout = Layout.parse(first.layout)
    if layout.order:
        warnings.append("Traces are written out of order, and are taken by their channel numbers.")
    with open_binary(path) as file:
        text = segy.text_header(file) if found.format == "segy" else []
    return ShotSummary(
        sample_format=describe(layout.encoding),
        records=len(records),
        first_ffid=first.ffid,
        last_ffid=last.ffid,
        first_time=None if first.time_s is None else iso(1000 * first.time_s),
        last_time=None if last.time_s is None else iso(1000 * last.time_s),
        traces=sum(record.traces for record in records),
        channels=first.channels,
        auxiliary_traces=[position + 1 for position in layout.auxiliary],
        samples=first.samples,
        interval_ms=first.interval_ms,
        delay_ms=first.delay_ms,
        amplitude_min=amplitudes.low if amplitudes.count else None,
        amplitude_max=amplitudes.high if amplitudes.count else None,
        amplitude_rms=math.sqrt(amplitudes.squares / amplitudes.count) if amplitudes.count else None,
        dead_channels=faults.pop("dead", []),
        noisy_channels=faults.pop("noisy", []),
        other_faults={kind: channels for kind, channels in faults.items() if channels},
        first_breaks_ms=[
            round(ms, 3) if math.isfinite(ms) else None for ms in pick_record(gather).time_ms.tolist()
        ],
        text_header=text,
        warnings=warnings,
    )


def _structure_warnings(found: Scan) -> list[str]:
    warnings = [*found.warnings, *(damage.message for damage in found.damage[:_MOST_LISTED])]
    if len(found.damage) > _MOST_LISTED:
        warnings.append(f"The file is damaged in {len(found.damage) - _MOST_LISTED:,} more places.")
    if found.cut:
        warnings.append(found.cut.message)
    records = found.every_record
    shapes = Counter((r.traces, r.samples, r.interval_ms) for r in records)
    (usual, _), *_ = shapes.most_common()
    if odd := [r.ffid for r in records if (r.traces, r.samples, r.interval_ms) != usual]:
        warnings.append(
            f"Records have {usual[0]} traces of {usual[1]} samples at {usual[2]:g} ms, "
            f"except {listed(odd, _MOST_LISTED)}."
        )
    elif len(records) == 1 and found.expected_traces > records[0].traces and not found.cut:
        warnings.append(
            f"The record has {records[0].traces} traces and the binary header says {found.expected_traces}: "
            "the file is incomplete, or the count is stale."
        )
    steps = [(a.ffid, b.ffid) for a, b in pairwise(records) if a.ffid or b.ffid]
    if 2 * sum(abs(b - a) == 1 for a, b in steps) >= len(steps) and (
        jumps := [f"{a} to {b}" for a, b in steps if abs(b - a) != 1]
    ):
        warnings.append(f"Record numbers skip or repeat: {listed(jumps, _MOST_LISTED)}.")
    timed = [r for r in records if r.time_s is not None]
    if backward := [b.ffid for a, b in pairwise(timed) if (b.time_s or 0) < (a.time_s or 0)]:
        warnings.append(f"The time goes backwards at record {listed(backward, _MOST_LISTED)}.")
    return warnings
