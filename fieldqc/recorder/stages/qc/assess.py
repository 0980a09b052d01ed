"""One record against its history.

Live, a tile is judged again at every new record, so the work is remembered by what went into it. That
changes no result, and keeps the cost of a new record that of one.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from fieldqc.arrays import Bools
from fieldqc.log.tables.qc import Measure
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.ghosts import notch_depths_m
from fieldqc.seismic.qc.packing import unpack, unpack_one
from fieldqc.seismic.qc.shots import Firing, Shot, compare_shot
from fieldqc.seismic.qc.traces import Thresholds, judge_traces

_REMEMBERED = 192
_SPECTRA = 8  # averaged for the ghost notches


@dataclass(frozen=True)
class Assessment:
    firing: Firing
    faults: dict[str, Bools]
    ghost_depths_m: tuple[float | None, float | None]  # gun, cable


@lru_cache(maxsize=_REMEMBERED)
def load_shot(row: Measure, sublines: tuple[SubLine, ...], source: int) -> Shot:
    record = unpack(row.packed)
    if source and row.other_sources:
        record = replace(unpack_one(row.other_sources, source - 1), traces=record.traces)
    return Shot(record, sublines[0] if sublines else None, row.scale, sublines[1:])


@lru_cache(maxsize=_REMEMBERED)
def assess(
    shot: Shot,
    history: tuple[Shot, ...],
    thresholds: Thresholds,
    late_limit_ms: float,
    mistimed: Shot | None = None,
) -> Assessment:
    # With no shot in it, a record's levels along the cable are not those of its history.
    parts = [
        judge_traces(own, [past.streamers[n][0] for past in history if shot.fired], thresholds, unreached)
        for n, (own, unreached) in enumerate(shot.streamers)
    ]
    faults = {kind: np.concatenate([part[kind] for part in parts]) for kind in parts[0]}
    return Assessment(
        compare_shot(shot, history, late_limit_ms, mistimed), faults, _ghost_depths_m(shot, history)
    )


def _ghost_depths_m(shot: Shot, history: tuple[Shot, ...]) -> tuple[float | None, float | None]:
    subline, own = shot.subline, shot.record.spectrum_db
    if subline is None or not shot.fired or not len(own):
        return None, None
    spectra = [past.record.spectrum_db for past in history[1 - _SPECTRA :] if len(past.record.spectrum_db)]
    stated = subline.source.depth_m, subline.streamer.depth_m, subline.water_velocity_m_s
    return notch_depths_m(np.mean([own, *spectra], axis=0), shot.record.spectrum_step_hz, *stated)
