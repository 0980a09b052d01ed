"""The receiver's clock against the logger's.

Headings, depths and shots carry the logger's time, so a fix must be put on that clock too. The
receiver's time has none of the stamp's jitter, so it is used, moved by the steady difference.
"""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.series import running_median

DAY_S = 86_400.0
MOST_LATENCY_S = 1.2  # a fix that seems later than this is stamped by a clock that is fast
USUAL_LATENCY_S = 0.15
_STEP_S = 0.5


@dataclass(frozen=True)
class Timing:
    time_s: Floats  # when each fix was true, by the logger's clock
    ahead_s: Floats  # the logger's clock less the receiver's, whole days included; NaN without the latter


def compare_clocks(stamp_s: Floats, receiver_s: Floats, latency_s: float | None = None) -> Timing:
    """Latency and clock error look alike; unless `latency_s` is known, a plausible latency is believed."""
    timed = np.isfinite(receiver_s)
    time_s, ahead_s = stamp_s - (latency_s or 0.0), np.full(len(stamp_s), np.nan)
    if not timed.any():
        return Timing(time_s, ahead_s)
    days_s = np.round((stamp_s - receiver_s)[timed] / DAY_S) * DAY_S
    own_s = receiver_s[timed] + days_s
    lead_s = stamp_s[timed] - own_s
    steady_s = running_median(lead_s, 15)
    error_s = np.empty(len(lead_s))
    for spell in np.split(np.arange(len(lead_s)), np.flatnonzero(abs(np.diff(steady_s)) > _STEP_S) + 1):
        error_s[spell] = _clock_error_s(round(float(np.median(steady_s[spell])), 2), latency_s)
    # Until the median has turned after a step of the clock, the stamp is the better guide.
    astray = (lead_s - steady_s < -MOST_LATENCY_S) | (lead_s - steady_s > 30)
    time_s[timed] = np.where(astray, stamp_s[timed] - USUAL_LATENCY_S, own_s + error_s)
    ahead_s[timed] = error_s + running_median(days_s, 15)
    return Timing(time_s, ahead_s)


def _clock_error_s(lead_s: float, latency_s: float | None) -> float:
    if latency_s is not None:
        return lead_s - latency_s
    if lead_s < 0:
        return max(2 * lead_s, lead_s - USUAL_LATENCY_S)
    return 0.0 if lead_s <= MOST_LATENCY_S else lead_s - USUAL_LATENCY_S
