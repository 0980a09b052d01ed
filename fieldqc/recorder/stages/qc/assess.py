"""One record against its history.

Live, a tile is judged again at every new record, so the work is remembered by what went into it. That
changes no result, and keeps the cost of a new record that of one.
"""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools
from fieldqc.log.tables.qc import Measure
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.ghosts import GhostDepth, ghost_depths
from fieldqc.seismic.qc.packing import unpack
from fieldqc.seismic.qc.shots import Firing, Shot, compare_shot
from fieldqc.seismic.qc.traces import Thresholds, judge_traces

_SPECTRA = 8  # averaged for the ghost notches

Ghosts = tuple[GhostDepth | None, list[GhostDepth | None]]  # the gun's, and each stretch's of the cable


@dataclass(frozen=True)
class Assessment:
    firing: Firing
    faults: dict[str, Bools]
    ghosts: tuple[Ghosts, ...]  # by streamer


def load_shot(row: Measure, sublines: tuple[SubLine, ...], source: int) -> Shot:
    record = unpack(row.packed).of_source(source)
    return Shot(record, sublines[0] if sublines else None, row.scale, sublines[1:])


def assess(
    shot: Shot,
    history: tuple[Shot, ...],
    thresholds: Thresholds,
    late_limit_ms: float,
    mistimed: Shot | None = None,
    later: int = 0,
) -> Assessment:
    # With no shot in it, a record's levels along the cable are not those of its history.
    parts = [
        judge_traces(own, [past.streamers[n][0] for past in history if shot.fired], thresholds, unreached)
        for n, (own, unreached) in enumerate(shot.streamers)
    ]
    faults = {kind: np.concatenate([part[kind] for part in parts]) for kind in parts[0]}
    ghosts = tuple(_ghosts(shot, history, streamer) for streamer in range(len(parts)))
    return Assessment(compare_shot(shot, history, late_limit_ms, mistimed, later), faults, ghosts)


def _ghosts(shot: Shot, history: tuple[Shot, ...], streamer: int) -> Ghosts:
    own = shot.by_streamer[streamer]
    if own.subline is None or not own.fired or len(own.record.traces.signal) != own.subline.channels:
        return None, []
    spectra = [
        each.record.streamers[streamer].spectra
        for each in (shot, *history[1 - _SPECTRA :])
        if each.record.streamers[streamer:]
    ]
    # Shots from before a dated change of depth say nothing of the cable now.
    forms = [(each.power_db.shape, each.stated_m) for each in spectra]
    alike = [each for each, form in zip(spectra, forms, strict=True) if form == forms[0]]
    return ghost_depths(alike, own.subline) if alike else (None, [])
