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
    rows = np.arange(len(gather.samples))
    if gather.auxiliary is not None:
        rows = rows[~gather.auxiliary]
    channels = np.arange(1, len(rows) + 1)
    seismic = ~np.isin(channels, spread.auxiliary_channels)
    if seismic.sum() != spread.channels:
        return  # with a trace missing, no offset can be trusted
    from_near = slice(None, None, 1 if spread.near_is_first else -1)
    rows, channels = rows[seismic][from_near], channels[seismic][from_near]
    distance_m = np.full(len(gather.samples), np.nan)
    distance_m[rows] = ranges_m(spread)
    picks = pick_streamer(gather, distance_m, spread.water_velocity_m_s)
    arrays = channels.astype("<i4"), picks.time_ms[rows].astype("<f4"), picks.confidence[rows].astype("<f4")
    period_ms = None if math.isnan(picks.period_ms) else round(picks.period_ms, 2)
    job.write(RAW_BREAKS, [RawBreaks(record.t_ms, period_ms, *(array.tobytes() for array in arrays))])
