"""One record against its history.

Live, a tile is judged again at every new record, so the work is remembered by what went into it. That
changes no result, and keeps the cost of a new record that of one.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fieldqc.arrays import Bools
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.ghosts import notch_depths_m
from fieldqc.seismic.qc.packing import unpack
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
def load_shot(packed: bytes, subline: SubLine | None, scale: float) -> Shot:
    return Shot(unpack(packed), subline, scale)


@lru_cache(maxsize=_REMEMBERED)
def assess(
    shot: Shot,
    history: tuple[Shot, ...],
    thresholds: Thresholds,
    late_limit_ms: float,
    mistimed: Shot | None = None,
) -> Assessment:
    # With no shot in it, a record's levels along the cable are not those of its history.
    contrasts = [past.contrasts for past in history if shot.fired]
    faults = judge_traces(shot.contrasts, contrasts, thresholds, shot.unreached)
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
