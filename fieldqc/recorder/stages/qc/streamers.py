"""The figures of one shot that belong to its source, and to each streamer."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from fieldqc.arrays import Bools, Ints, median
from fieldqc.log.tables.qc import CableDepth, Quality, StreamerQuality
from fieldqc.recorder.stages.qc.assess import Ghosts
from fieldqc.recorder.stages.qc.record import rounded
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.ghosts import GhostDepth
from fieldqc.seismic.qc.shots import Shot, direct_excess_ms
from fieldqc.seismic.qc.stretches import stretch_groups


def with_gear(
    quality: Quality, source: int, shot: Shot, ghosts: Sequence[Ghosts], channels: Ints, good: Bools
) -> Quality:
    """`channels` and `good` are of the record's seismic traces."""
    if shot.subline is None:
        return quality
    streamers, cables = [], []
    for part, (_, stretches) in zip(shot.by_streamer, ghosts, strict=True):
        assert part.subline
        own = slice(None) if part is shot else part.subline.traces
        streamers.append(_of_streamer(part, part.subline, stretches, channels[own], good[own]))
        cables += [(depth, part.subline.streamer.depth_m) for depth in stretches if depth]
    if cables:
        worst, stated_m = max(cables, key=lambda pair: (pair[0].excess_m(pair[1]), -pair[0].error_m))
        quality = quality._replace(
            ghost_streamer_depth_m=rounded(worst.depth_m, 3), streamer_excess_m=worst.excess_m(stated_m)
        )
    if guns := sorted(gun for gun, _ in ghosts if gun):
        gun = guns[len(guns) // 2]
        quality = quality._replace(
            ghost_source_depth_m=rounded(gun.depth_m, 3),
            source_excess_m=gun.excess_m(shot.subline.source.depth_m),
        )
    return quality._replace(
        source=source,
        source_name=shot.subline.source.name,
        streamers=json.dumps(streamers, separators=(",", ":")),
    )


def _of_streamer(
    part: Shot, subline: SubLine, stretches: Sequence[GhostDepth | None], channels: Ints, good: Bools
) -> StreamerQuality:
    traces, error_ms = part.record.traces, part.direct_error_ms
    return StreamerQuality(
        name=subline.streamer.name,
        first_channel=int(channels[0]),
        last_channel=int(channels[-1]),
        signal_rms=rounded(median(traces.signal[good])),
        noise_rms=rounded(median(traces.noise[good])),
        direct_error_ms=None if error_ms is None else round(error_ms, 1),
        direct_excess_ms=rounded(direct_excess_ms(part), 2),
        moveout_ms=round(part.record.moveout_ms, 1),
        depths=list(_depths(subline, stretches, channels)),
    )


def _depths(subline: SubLine, stretches: Sequence[GhostDepth | None], channels: Ints) -> Iterator[CableDepth]:
    numbers = np.sort(subline.from_near(channels)[stretch_groups(len(channels))]).tolist()
    for own, depth in zip(numbers, stretches, strict=False):
        if depth:
            yield CableDepth(
                own[0], own[-1], round(depth.depth_m, 2), depth.excess_m(subline.streamer.depth_m)
            )
