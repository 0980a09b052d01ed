"""The work done on each record while it is in memory."""

import math
from typing import Any

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.formats.records import Gather
from fieldqc.log.table import Table
from fieldqc.log.tables.refraction import RAW_BREAKS, RawBreaks
from fieldqc.log.tables.shots import Record
from fieldqc.recorder.stage import Job
from fieldqc.seismic.refraction.streamer import pick_streamer
from fieldqc.settings.core import Spread

SETTINGS: tuple[str, ...] = ("spread",)
WRITES: tuple[Table[Any], ...] = (RAW_BREAKS,)


def offsets_m(spread: Spread) -> Floats:
    """Astern of the gun, from the near group to the far."""
    return spread.near_offset_m + spread.group_interval_m * np.arange(spread.channels, dtype=np.float64)


def ranges_m(spread: Spread) -> Floats:
    """The direct wave's path to each of those groups."""
    return np.hypot(offsets_m(spread), spread.streamer_depth_m - spread.source_depth_m)


def examine(job: Job, record: Record, gather: Gather) -> None:
    spread = job.survey.spread
    if spread is None:
        return
    seismic = ~np.isin(np.arange(len(gather.samples)) + 1, spread.auxiliary_channels)
    if gather.auxiliary is not None:
        seismic &= ~gather.auxiliary
    if seismic.sum() != spread.channels:
        return  # with a trace missing, no offset can be trusted
    rows = np.flatnonzero(seismic)[:: 1 if spread.near_is_first else -1]
    distance_m = np.full(len(gather.samples), np.nan)
    distance_m[rows] = ranges_m(spread)
    picks = pick_streamer(gather, distance_m, spread.water_velocity_m_s)
    arrays = (rows + 1).astype("<i4"), picks.time_ms[rows].astype("<f4"), picks.confidence[rows].astype("<f4")
    period_ms = None if math.isnan(picks.period_ms) else round(picks.period_ms, 2)
    job.write(RAW_BREAKS, [RawBreaks(record.t_ms, period_ms, *(array.tobytes() for array in arrays))])
