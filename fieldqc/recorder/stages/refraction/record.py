"""The work done on each record while it is in memory."""

import math
from typing import Any

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.formats.records import Gather
from fieldqc.log.table import Table
from fieldqc.log.tables.refraction import RAW_BREAKS, RawBreaks
from fieldqc.log.tables.shots import Record
from fieldqc.recorder.stage import Job
from fieldqc.seismic.refraction.streamer import pick_streamer

SETTINGS: tuple[str, ...] = ("spread",)
WRITES: tuple[Table[Any], ...] = (RAW_BREAKS,)


def examine(job: Job, record: Record, gather: Gather, seismic: Ints) -> None:
    subline = job.survey.subline
    if subline is None or subline.bins or len(seismic) != subline.channels:
        return  # the method needs evenly spaced shots and groups; and with a trace missing, no offset holds
    rows, distance_m = subline.rows(seismic), np.full(len(gather.samples), np.nan)
    distance_m[rows] = subline.ranges_m
    picks = pick_streamer(gather, distance_m, subline.water_velocity_m_s)
    arrays = (rows + 1).astype("<i4"), picks.time_ms[rows].astype("<f4"), picks.confidence[rows].astype("<f4")
    period_ms = None if math.isnan(picks.period_ms) else round(picks.period_ms, 2)
    job.write(RAW_BREAKS, [RawBreaks(record.t_ms, period_ms, *(array.tobytes() for array in arrays))])
