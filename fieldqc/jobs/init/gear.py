"""Several sources and streamers, and gear abeam, from the trace headers' coordinates or their offsets."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.formats.binary_file import open_binary
from fieldqc.formats.records import FOOT_M, Layout, RecordHeader
from fieldqc.formats.shotfiles import read_record
from fieldqc.formats.trace_header import HEADER_BYTES, column, scalars
from fieldqc.jobs.init.sections import Sections, placed, trail_of
from fieldqc.jobs.init.shot_files import ShotSet
from fieldqc.navigation.geodesy import Vectors, vectors
from fieldqc.settings.spread import MOST_SUBLINES

_RECORDS_READ = 12  # in a row: three shots from each of four sources
_FEWEST_GROUPS = 6
_APART_M = 4.0  # between two sources, as the near groups see them: more than positions scatter
_ABEAM = 0.25  # of the near offset; less changes it by under 3%, and may be only the cable's feather
_SOURCE_BYTE, _GROUP_BYTE, _SCALAR_BYTE, _UNITS_BYTE = 73, 81, 71, 89


class Gear(NamedTuple):
    """Places are from the middle of the sources, and are astern + i starboard."""

    sources: list[complex]  # in the order of firing
    streamers: list[tuple[complex, Sections]]  # each one's first group, in the order recorded
    how: str
    sided: bool  # else port and starboard may be the other way round
    measured: bool = True  # else the places are stand-ins


class _Record(NamedTuple):
    offsets_m: Floats | None  # of the seismic traces
    source: complex  # these two on the grid; 0 where they are not given as lengths
    groups: Vectors


def streamers_in(offsets_m: Floats) -> list[slice]:
    """A new one begins where the offsets, or the arrivals, fall back by over a third of their range."""
    known = np.flatnonzero(np.isfinite(offsets_m))
    if len(known) < 2 * _FEWEST_GROUPS:
        return [slice(0, len(offsets_m))]
    falls = known[1:][np.diff(offsets_m[known]) < -np.ptp(offsets_m[known]) / 3].tolist()
    parts = [slice(*ends) for ends in pairwise([0, *falls, len(offsets_m)])]
    sound = len(parts) <= MOST_SUBLINES and all(part.stop - part.start >= _FEWEST_GROUPS for part in parts)
    return parts if sound else [slice(0, len(offsets_m))]


def _read(path: Path, header: RecordHeader) -> _Record:
    layout, gather = Layout.parse(header.layout), read_record(path, header)
    seismic = slice(None) if gather.auxiliary is None else ~gather.auxiliary
    offsets_m = None if gather.offsets_m is None else abs(gather.offsets_m[seismic])
    source = groups = vectors(np.zeros(header.traces), np.zeros(header.traces))
    if layout.format in ("segy", "su") and not layout.runs and not header.size % header.traces:
        with open_binary(path) as file:
            stored = np.frombuffer(file.read(header.offset, header.size), np.uint8)
        rows = list(layout.order or range(header.traces))
        headers, order = stored.reshape(header.traces, -1)[rows, :HEADER_BYTES], layout.encoding[0]
        lengths = np.isin(column(headers, _UNITS_BYTE, 2, order), (0, 1))
        scale = scalars(headers, _SCALAR_BYTE, order) * (FOOT_M if layout.feet else 1) * lengths
        source, groups = (
            vectors(scale * column(headers, byte, 4, order), scale * column(headers, byte + 4, 4, order))
            for byte in (_SOURCE_BYTE, _GROUP_BYTE)
        )
    return _Record(offsets_m, complex(source[seismic][0]), groups[seismic])


def _by_source(heads: Vectors | Floats) -> list[list[int]]:
    """The records of each source, in the order of firing. `heads` has a row for each: where its cables begin.

    The first row is the line's first shot, and the rest are shots in a row. Sources take turns, so a record
    is like that of its own source and unlike the one just before it. Gear that merely drifts is not so.
    """
    later = heads[1:]
    for count in range(2, 5):
        turns = [list(range(1 + n, len(heads), count)) for n in range(count)]
        if len(later) < 2 * count:
            break
        usual = np.array(
            [np.median(heads[own].real, 0) + 1j * np.median(heads[own].imag, 0) for own in turns]
        )
        scatter_m = np.percentile(abs(later[count:] - later[:-count]).max(axis=1), 70)
        apart_m = min(abs(usual[a] - usual[b]).max() for a in range(count) for b in range(a))
        if apart_m > max(_APART_M, 3 * scatter_m):
            first = int(abs(usual - heads[0]).max(axis=1).argmin())
            return turns[first:] + turns[:first]
    return [list(range(len(heads)))]


def _by_coordinates(records: Sequence[_Record]) -> Gear | None:
    if not all(record.source and record.groups.all() for record in records):
        return None
    towed = np.array([record.groups - record.source for record in records])
    parts = streamers_in(abs(towed[-1]))
    firsts = [part.start for part in parts]
    # The cables' heads follow the ship, whichever source fires and however the cables feather.
    heads = np.array([record.groups[firsts].mean() for record in records[1:]])
    if len(heads) < 2 or abs(sailed := heads[-1] - heads[0]) < 1:
        return None
    towed = (towed * -abs(sailed) / sailed).astype(np.complex128)
    if (towed[0].real.mean() < 0) != (towed[1].real.mean() < 0):  # the first shot is of another line
        towed[0] = towed[1]
    turns = _by_source(towed[:, firsts])
    seen = np.array([towed[[n for n in own if n]][:, firsts].mean(axis=0) for own in turns])
    streamers = []
    for part, head in zip(parts, seen.mean(axis=0).tolist(), strict=True):
        behind_m = np.median(abs(towed[1:, part] - towed[1:, part.start, None]), axis=0)
        if towed[-1, part.stop - 1].real < head.real or (trail := trail_of(behind_m)) is None:
            return None
        streamers.append((head, trail.sections))
    sources = (seen.mean() - seen.mean(axis=1)).tolist()
    return Gear(sources, streamers, "from the trace headers' coordinates", True)


def _sides(abeam_m: Floats) -> Floats:
    """(sources, streamers) distances abeam, given signs: streamers are taken to run from port to starboard.

    Each source has so many streamers to port. Those counts are chosen that make every source see the same
    gaps between the streamers, and those gaps even.
    """
    streamers = np.arange(abeam_m.shape[1])

    def signed(to_port: Sequence[int]) -> Floats:
        return np.asarray(np.where(streamers < np.array(to_port)[:, None], -abeam_m, abeam_m))

    def unevenness(to_port: Sequence[int]) -> float:
        beside_m = signed(to_port)
        gaps_m = np.diff(beside_m)
        # Of layouts that are otherwise alike, the one with its sources among its streamers is likeliest.
        off_centre_m = 1e-3 * abs(beside_m.mean())
        return float((gaps_m.std() - gaps_m.clip(None, 0).mean() if gaps_m.size else 0) + off_centre_m)

    return signed(min(product(range(len(streamers) + 1), repeat=len(abeam_m)), key=unevenness))


def _by_offsets(records: Sequence[_Record]) -> Gear | None:
    if any(record.offsets_m is None for record in records):
        return None
    offsets_m = np.array([record.offsets_m for record in records])
    parts = streamers_in(offsets_m[-1])
    turns = _by_source(offsets_m[:, [part.start for part in parts]])
    usual_m = [np.median(offsets_m[own], axis=0) for own in turns]
    seen, cables = np.zeros((len(turns), len(parts)), np.complex128), []
    for n, part in enumerate(parts):
        # The source that is most nearly ahead of it shows its sections best.
        nearest_m = min((own[part] for own in usual_m), key=lambda own: float(own[0]))
        if nearest_m[-1] <= nearest_m[0] or (trail := trail_of(nearest_m)) is None:
            return None
        cables.append(trail.sections)
        trails = [trail] if seen.size == 1 else [placed(own[part], trail.sections) for own in usual_m]
        seen[:, n] = [complex(each.astern_m, each.abeam_m) for each in trails]
    # A small distance abeam hardly changes an offset, so it is the least certain.
    weights, seen = seen.imag**2 + 1, seen.real + 1j * _sides(seen.imag)
    sources = np.zeros(len(turns), np.complex128)
    for _ in range(20):
        heads = np.average(seen + sources[:, None], axis=0, weights=weights)
        sources = np.average(heads - seen, axis=1, weights=weights)
    streamers = list(zip((heads - sources.mean()).tolist(), cables, strict=True))
    return Gear((sources - sources.mean()).tolist(), streamers, "from the trace headers' offsets", False)


def guess_gear(shots: ShotSet) -> Gear | None:
    """None for one source with one streamer straight behind it, or where the headers do not tell."""
    records = []
    for path, header in shots.opening, *shots.records[:_RECORDS_READ]:
        with suppress(InputError):
            records.append(_read(path, header))
    if len(records) < 2 or len(records[0].groups) < _FEWEST_GROUPS:
        return None
    gear = _by_coordinates(records) or _by_offsets(records)
    if gear is None or len(gear.sources) * len(gear.streamers) > MOST_SUBLINES:
        return None
    heads = [head for head, _ in gear.streamers]
    if min(head.real for head in heads) < max(source.real for source in gear.sources):
        return None
    plain = len(gear.sources) == len(heads) == 1 and abs(heads[0].imag) < _ABEAM * abs(heads[0])
    return None if plain else gear
