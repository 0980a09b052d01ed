"""A gravimeter's or a magnetometer's readings, through the screen."""

from dataclasses import replace
from typing import Any

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.fields.magnetics import find_spikes
from fieldqc.fields.motion import Motion
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import FIELD_READINGS, GRAVITY_READINGS
from fieldqc.recorder import set_aside
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.fields import inputs
from fieldqc.rules.screening import FIELD, GRAVITY, STILL_S, Flaw, Quantity, screen
from fieldqc.settings.core import Feed

BACK_MS = round(1000 * STILL_S) + inputs.MARGIN_MS  # how much further back a frozen reading is followed
_UNDER_WAY_M_S = 0.5
_REPEATS = 5


def in_meter_units(scale: float) -> Quantity:
    """Gravity is screened as it was read, since a fill code is no code once it is calibrated."""
    return replace(GRAVITY, slack=GRAVITY.slack / abs(scale), swing=GRAVITY.swing / abs(scale))


def gravimeter(job: Job, feed: Feed, series: Floats, scale: float, lag_s: float, motion: Motion) -> Bools:
    """Which readings go to the filter. It takes the rest for lost, and fills in the odd one.

    Those that the meter itself calls faulty go too, since a fault must stop the filter.
    """
    quantity = in_meter_units(scale)
    flaws = flaws_of(job, quantity, GRAVITY_READINGS, feed, series, motion)
    kept: Bools = (flaws == 0) | (flaws == Flaw.STATUS)
    set_aside.mark(job, quantity.name, feed.name, series[0] - lag_s, series[1], np.where(kept, flaws, 0))
    set_aside.report(job, quantity, feed.name, series[0] - lag_s, series[1], np.where(kept, 0, flaws))
    return kept


def magnetometer(job: Job, feed: Feed, series: Floats, motion: Motion | None) -> tuple[Bools, Bools]:
    """The readings that the screen sets aside, and the spikes among the rest."""
    (time_s, field), spike_nt = series, job.survey.magnetics.spike_nt
    quantity = replace(FIELD, slack=spike_nt)
    flaws = flaws_of(job, quantity, FIELD_READINGS, feed, series, motion)
    set_aside.report(job, quantity, feed.name, time_s, field, flaws)
    return flaws > 0, find_spikes(time_s, np.where(flaws > 0, np.nan, field), spike_nt)


def flaws_of(
    job: Job, quantity: Quantity, table: Table[Any], feed: Feed, series: Floats, motion: Motion | None
) -> Ints:
    """`series` is the times, the table's first value and, if it has one, the meter's own fault flag."""
    count, fields = series.shape[1], table.fields[2:4]
    series = series[: 1 + len(fields)]
    if count >= _REPEATS and np.ptp(series[1, :_REPEATS]) == 0:
        # Whether it was lively before it stood still is beyond the usual margin.
        first_ms = round(series[0, 0] * 1000)
        series = np.hstack([inputs.read_feed(job, table, feed, fields, first_ms - BACK_MS, first_ms), series])
    under_way = None
    if motion is not None and len(motion.time_s):
        speed_m_s = np.nan_to_num(np.hypot(motion.east_m_s, motion.north_m_s))
        under_way = np.interp(series[0], motion.time_s, speed_m_s) > _UNDER_WAY_M_S
    faulty = series[2] > 0 if len(series) > 2 else None
    return screen(quantity, series[0], series[1], faulty, under_way)[series.shape[1] - count :]
