"""A sequence's shot records as SEG-Y, with the post-plot's geometry in the trace headers."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from segyio import TraceField

from fieldqc.deliver.export.draft import Draft, Slot
from fieldqc.deliver.export.sections import heading_cards, tell_interval
from fieldqc.deliver.postplot.cables import cables_at
from fieldqc.errors import InputError
from fieldqc.formats.binary_file import Bytes
from fieldqc.formats.records import Gather, Layout
from fieldqc.formats.samples import describe
from fieldqc.formats.segy_headers import recorded_headers
from fieldqc.formats.segy_write import record_bytes, write_records
from fieldqc.formats.shotfiles import NAMES, read_record
from fieldqc.log.queries.export import record_with_sum
from fieldqc.log.queries.geometry import laid_shot
from fieldqc.log.queries.sequences import shots_of
from fieldqc.log.tables.navigation import POSTPLOT
from fieldqc.log.tables.shots import Shot
from fieldqc.rules.layout import layout_of, seismic_rows
from fieldqc.settings.spread import Spread
from fieldqc.times import is_timed

STEM = "shots"

_CARDS = (
    "SHOT RECORDS as recorded, in IEEE floats; bad traces and records included",
    "Offsets, CDPs and positions are from the post-plot; with none, nominal",
    "Depths that the recorder did not give: water by the sounder, others nominal",
    "",
    "Bytes: record 9-12, channel 13-16, shot point 17-20, CDP 21-24,",
    "trace type 29-30 (9 is auxiliary), offset 37-40, group elevation 41-44,",
    "source depth 49-52, water depth 61-64 and their scalar 69-70; scalar 71-72,",
    "source 73-80, group 81-88 and midpoint 181-188 in metres, or the recorder's",
    "with no navigation; shot time 157-166 (UTC)",
    "From SEG-D or SEG-2: millivolts = sample x (205-208) x 10 ** (209-210)",
    "From SEG-Y or SU: all other bytes are the recorder's",
)
_WIDER_THAN_FLOATS = ("i4", "u4", "i8", "u8", "f8")
_FLOAT_INTEGERS = 2**24


def write_shots(draft: Draft, slot: Slot) -> None:
    """All the sequence's records or, with an `InputError`, none. A change of sampling starts a new file."""
    files: dict[tuple[int, float], Path] = {}
    traces: Counter[tuple[int, float]] = Counter()
    spread, cards = draft.survey.at(slot.first_ms).spread, [*heading_cards(draft.survey, slot), *_CARDS]
    notes: dict[str, None] = {}
    try:
        for shot in shots_of(draft.log, slot.run):
            if (read := _read(draft, shot, spread)) is None:
                continue
            gather = read.gather
            if (sampling := (gather.samples.shape[1], gather.interval_ms)) not in files:
                name = slot.name(STEM, f"-{len(files) + 1}.sgy" if files else ".sgy", numbered=True)
                files[sampling] = draft.add(name, f"{slot.title}: the shot records, with geometry (SEG-Y).")
            record = _with_geometry(draft, shot, read, spread, traces[sampling])
            write_records(files[sampling], gather, [record], cards)
            traces[sampling] += len(gather.samples)
            notes |= dict.fromkeys([*_changes(read), *_geometry_lost(slot, gather, spread)])
    except InputError:
        for path in files.values():
            path.unlink(missing_ok=True)
        raise
    for note in notes:
        draft.tell(note)
    for _, interval_ms in files:
        tell_interval(draft, interval_ms)


class _Read(NamedTuple):
    gather: Gather
    layout: Layout
    headers: Bytes | None  # the recorder's, where they are SEG-Y's


def _changes(read: _Read) -> Iterator[str]:
    """What the SEG-Y does not hold as the shot file does."""
    gather, layout = read.gather, read.layout
    if read.headers is not None:
        yield (
            "The shot records keep the recorder's trace headers, but for the numbers, times and geometry "
            "that their text header lists. Its other headers are only in the shot files."
        )
    else:
        yield f"The {NAMES[layout.format]} headers have no place in SEG-Y, and are only in the shot files."
        if gather.scales is not None:
            yield (
                "Samples are as recorded. For millivolts, multiply each trace by its transduction constant "
                "(bytes 205-210), which is the recorder's MP or descaling factor."
            )
    kind = layout.encoding[1:]
    if kind == "f8" or (kind in _WIDER_THAN_FLOATS and (np.abs(gather.samples) > _FLOAT_INTEGERS).any()):
        yield f"Samples recorded as {describe(layout.encoding)}, are rounded to the 24 bits of an IEEE float."
    if any(run.samples != gather.samples.shape[1] for run in layout.runs):
        yield "Traces that differ in length from their record's channels are cut or padded to that length."
    if layout.order:
        yield "Traces that were recorded out of order are written in the order of their channels."


def _fits(spread: Spread, gather: Gather) -> bool:
    auxiliaries = 0 if gather.auxiliary is None else int(gather.auxiliary.sum())
    return len(gather.samples) - auxiliaries == spread.all_channels


def _geometry_lost(slot: Slot, gather: Gather, spread: Spread | None) -> Iterator[str]:
    if spread is None or not _fits(spread, gather):
        cause = "have another number of channels than the spread" if spread else "have no [spread]"
        yield f"{slot.title}: records that {cause} get no CDPs and no group positions in the SEG-Y."
    elif any((each.offsets_m % 1).any() for each in layout_of(spread).sublines):
        yield "SEG-Y holds offsets in whole metres, so they are rounded. The positions keep their fractions."


def _read(draft: Draft, shot: Shot, spread: Spread | None) -> _Read | None:
    if shot.record_ms is None or (found := record_with_sum(draft.log, shot.record_ms)) is None:
        return None
    record, crc32 = found
    path = draft.survey.folder.path / record.path
    gather = read_record(path, record.header, checksum=True)
    if crc32 not in (None, gather.crc32):
        raise InputError(
            f"{path}: record {record.ffid}, at byte {record.offset}, has changed since it was read. "
            "Restore the file or, if the change was meant, run `fieldqc rebuild`."
        )
    seismic = seismic_rows(spread, record.traces, gather.auxiliary)
    gather = replace(gather, auxiliary=~np.isin(np.arange(record.traces), seismic))
    layout = Layout.parse(record.layout)
    if layout.format == "segd" and gather.scales is None:  # an MP of 0 is a scale too
        gather = replace(gather, scales=np.ones(record.traces))
    return _Read(gather, layout, recorded_headers(path, record.header))


def _with_geometry(draft: Draft, shot: Shot, read: _Read, spread: Spread | None, before: int) -> bytes:
    gather, plot = read.gather, draft.log.first(POSTPLOT, shot.t_ms, shot.t_ms + 1)
    source_m = cdps = groups_m = None
    if plot and plot.source_easting_m is not None and plot.source_northing_m is not None:
        source_m = plot.source_easting_m, plot.source_northing_m
    seismic = np.ones(len(gather.samples), bool) if gather.auxiliary is None else ~gather.auxiliary
    heights_m: dict[int, ArrayLike | None] = {TraceField.SourceWaterDepth: plot.depth_m if plot else None}
    if spread and _fits(spread, gather):
        layout = layout_of(spread)
        sublines = layout.of_source(shot.source)
        offsets_m, depths_m = np.zeros((2, len(seismic)))
        cdps = np.zeros(len(seismic), np.int64)
        for subline, laid in zip(sublines, laid_shot(draft.log, draft.survey, shot), strict=False):
            if len(rows := subline.rows(np.flatnonzero(seismic))) == len(laid.offsets_m):
                offsets_m[rows], cdps[rows] = laid.offsets_m, laid.cdps
        depths_m[seismic] = [each.streamer.depth_m for each in sublines for _ in range(each.channels)]
        gather = replace(gather, offsets_m=offsets_m)
        heights_m[TraceField.ReceiverGroupElevation] = -depths_m
        heights_m[TraceField.SourceDepth] = sublines[0].source.depth_m
        if plot:
            groups = np.zeros(len(seismic), complex)
            groups[seismic] = np.concatenate(
                [cable.groups for cable in cables_at(draft.log, layout, shot.t_ms)]
            )
            groups_m = np.nan_to_num(groups.real), np.nan_to_num(groups.imag)
    time_s = shot.t_ms / 1000 if is_timed(shot.t_ms) else None
    return record_bytes(
        gather,
        shot.ffid or 0,
        time_s,
        shot=shot.shot,
        cdp=cdps,
        source_m=source_m,
        groups_m=groups_m,
        heights_m=heights_m,
        before=before,
        recorded=read.headers,
    )
