"""A stage that judges a limit stores what it measured. Verdicts, screens and reports all read those rows."""

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.log.tables.verdicts import GAUGES, Gauge
from fieldqc.recorder.stage import Job
from fieldqc.rules.checks import LIMITS
from fieldqc.times import MINUTE_MS


def gauge(job: Job, key: str, time_s: Floats, values: Floats, over: Bools | bool) -> None:
    """`over` is where the stage raised the limit's finding.

    A stray value that it excused counts as the limit. NaNs, and values outside the tile, are left out.
    """
    t_ms = np.round(time_s * 1000).astype(np.int64)
    kept = np.isfinite(values) & job.owned(time_s)
    t_ms, values, flags = t_ms[kept], abs(values[kept]), np.broadcast_to(over, kept.shape)[kept]
    edges = np.flatnonzero((np.diff(t_ms // MINUTE_MS) != 0) | (np.diff(flags) != 0)) + 1
    for part in np.split(np.arange(len(t_ms)), edges) if len(t_ms) else ():
        first_ms, is_over = int(t_ms[part[0]]), bool(flags[part[0]])
        allowed = float(getattr(job.survey.at(first_ms).limits, key))
        value = summed_up(key, values[part].tolist(), is_over)
        value = float(f"{value if is_over else min(value, allowed):.3g}")
        job.write(GAUGES, [Gauge(first_ms, int(t_ms[part[-1]]), key, value, is_over, allowed)])


def summed_up(key: str, values: list[float], over: bool) -> float:
    return sorted(values)[(len(values) - 1) // 2] if LIMITS[key].usual and not over else max(values)
