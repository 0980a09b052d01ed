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
from fieldqc.recorder.stages.refraction.seabed import DEEP_OFFSET_M
from fieldqc.rules.layout import Layout, layout_of
from fieldqc.seismic.refraction.streamer import NEAR_GROUPS, pick_streamer
from fieldqc.survey import Survey

SETTINGS: tuple[str, ...] = ("spread",)
WRITES: tuple[Table[Any], ...] = (RAW_BREAKS,)
DIRECT_STEP_M = 10.0  # under an air gun's shot interval; the water does not change in less


def direct_every(layout: Layout) -> int:
    """With no head wave, picks give only the water's velocity. For that, one in so many shots is enough."""
    return max(round(DIRECT_STEP_M / layout.shot_interval_m), len(layout.streamers))


def scouted_m(survey: Survey) -> float:
    """How far out a head wave is of use. It is all that the picker takes from `[refraction]`.

    So a change to any other key of that table reads no shot file again.
    """
    return max(DEEP_OFFSET_M, *(version.refraction.max_offset_m or 0 for version in survey.versions))


def examine(job: Job, record: Record, gather: Gather, seismic: Ints, within_m: float) -> None:
    """Which source fired is not known yet, so each trace's window holds the arrivals of all."""
    spread = job.survey.spread
    if spread is None or len(seismic) != spread.all_channels:
        return  # with a trace missing, no offset holds
    layout, found, periods_ms = layout_of(spread), [], []
    direct_groups = 0 if record.ffid // len(layout.sources) % direct_every(layout) else NEAR_GROUPS
    for streamer, subline in enumerate(layout.of_source(0)):
        ranges_m = np.array([each.ranges_m for each in layout.sublines[streamer :: len(layout.streamers)]])
        rows, (distance_m, doubt_m) = subline.rows(seismic), np.full((2, len(gather.samples)), np.nan)
        doubt_m[rows] = np.ptp(ranges_m, axis=0) / 2
        distance_m[rows] = ranges_m.min(axis=0) + doubt_m[rows]
        picks = pick_streamer(
            gather, distance_m, subline.water_velocity_m_s, doubt_m, within_m, direct_groups
        )
        found.append((rows + 1, picks.time_ms[rows], picks.confidence[rows]))
        periods_ms.append(picks.period_ms)
    channels, time_ms, confidence = np.hstack(found)
    period_ms = next((round(period, 2) for period in periods_ms if not math.isnan(period)), None)
    arrays = channels.astype("<i4"), time_ms.astype("<f4"), confidence.astype("<f4")
    job.write(RAW_BREAKS, [RawBreaks(record.t_ms, period_ms, *(array.tobytes() for array in arrays))])
