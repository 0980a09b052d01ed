"""A sequence's shot records as SEG-Y, with the post-plot's geometry in the trace headers."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fieldqc.deliver.export.draft import Draft, Slot
from fieldqc.deliver.export.sections import heading_cards
from fieldqc.errors import InputError
from fieldqc.formats.records import Gather
from fieldqc.formats.segy_write import record_bytes, write_records
from fieldqc.formats.shotfiles import read_record
from fieldqc.log.queries.export import record_with_sum
from fieldqc.log.queries.sequences import shots_of
from fieldqc.log.tables.navigation import POSTPLOT
from fieldqc.log.tables.shots import Shot
from fieldqc.rules.layout import seismic_rows, subline_of
from fieldqc.settings.spread import Spread
from fieldqc.times import is_timed

STEM = "shots"

_CARDS = (
    "SHOT RECORDS as recorded, in IEEE floats; bad traces and records included",
    "Offsets and CDPs are nominal; positions are from the post-plot",
    "",
    "Bytes: record 9-12, channel 13-16, shot point 17-20, CDP 21-24,",
    "trace type 29-30 (9 is auxiliary), offset 37-40, scalar 71-72, source 73-80",
    "and group 81-88 in metres (0 with no navigation), shot time 157-166 (UTC)",
)


def write_shots(draft: Draft, slot: Slot) -> None:
    """All the sequence's records or, with an `InputError`, none. A change of sampling starts a new file."""
    files: dict[tuple[int, float], Path] = {}
    spread, cards = draft.survey.at(slot.first_ms).spread, [*heading_cards(draft.survey, slot), *_CARDS]
    try:
        for shot in shots_of(draft.log, slot.run):
            if (gather := _read(draft, shot, spread)) is None:
                continue
            if (sampling := (gather.samples.shape[1], gather.interval_ms)) not in files:
                name = slot.name(STEM, f"-{len(files) + 1}.sgy" if files else ".sgy", numbered=True)
                files[sampling] = draft.add(name, f"{slot.title}: the shot records, with geometry (SEG-Y).")
            write_records(files[sampling], gather, [_with_geometry(draft, shot, gather, spread)], cards)
    except InputError:
        for path in files.values():
            path.unlink(missing_ok=True)
        raise


def _read(draft: Draft, shot: Shot, spread: Spread | None) -> Gather | None:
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
    return replace(gather, auxiliary=~np.isin(np.arange(record.traces), seismic))


def _with_geometry(draft: Draft, shot: Shot, gather: Gather, spread: Spread | None) -> bytes:
    plot = draft.log.first(POSTPLOT, shot.t_ms, shot.t_ms + 1)
    source_m = cdps = groups_m = None
    if plot and plot.source_easting_m is not None and plot.source_northing_m is not None:
        source_m = plot.source_easting_m, plot.source_northing_m
    seismic = np.ones(len(gather.samples), bool) if gather.auxiliary is None else ~gather.auxiliary
    if spread and seismic.sum() == spread.channels:
        group = np.zeros(len(seismic), np.int64)  # from 0 at the near end
        group[seismic] = subline_of(spread).from_near(np.arange(spread.channels))
        cdps = (shot.cdp - group) * seismic
        offsets_m = np.where(seismic, subline_of(spread).offsets_m[group], 0.0)
        gather = replace(gather, offsets_m=offsets_m)
        if plot:
            near = np.array([[plot.near_easting_m], [plot.near_northing_m]], float)
            far = np.array([[plot.far_easting_m], [plot.far_northing_m]], float)
            easting_m, northing_m = (near + (far - near) * group / max(spread.channels - 1, 1)) * seismic
            groups_m = easting_m, northing_m
    time_s = shot.t_ms / 1000 if is_timed(shot.t_ms) else None
    return record_bytes(
        gather, shot.ffid or 0, time_s, shot=shot.shot, cdp=cdps, source_m=source_m, groups_m=groups_m
    )
