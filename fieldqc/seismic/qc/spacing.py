"""The group interval, as the water itself measures it."""

import numpy as np

from fieldqc.arrays import Floats, Samples, median
from fieldqc.seismic.qc.windows import time_scale

GROUPS = 6  # the nearest, on which the direct wave is the loudest early arrival
_ONSET = 0.3  # of a trace's steepest slope
_CLEAR = 15.0  # times the usual slope, so that no peak of the noise passes for an onset
_PULSE_MS = 20.0  # by which an onset may follow the time due, for air guns


def interval_scale(near: Samples, interval_ms: float, delay_ms: float, due_ms: Floats) -> float | None:
    """The true group interval over the stated, where it is plainly not 1; otherwise None.

    `near` is the nearest traces, nearest first, and `due_ms` the direct wave's times by the stated offsets.
    Nothing crosses a cable more slowly than the direct wave. And an echo that comes at time t on the near
    trace crosses it at due / t of that pace: so one that is hardly later cannot be much quicker.
    """
    if len(near) < GROUPS or near.shape[1] < 8 or due_ms[0] <= 0:
        return None
    slopes = abs(np.diff(near))  # so that swell counts for nothing
    steepest = slopes.max(axis=1)
    if steepest.min() <= _CLEAR * median(slopes[0, ::4]):
        return None
    onsets_ms = delay_ms + interval_ms * (1 + (slopes > _ONSET * steepest[:, None]).argmax(axis=1))
    steps_ms, stated_ms = np.diff(onsets_ms), float(due_ms[-1] - due_ms[0])
    crossed_ms = float(steps_ms.sum())
    even = abs(steps_ms - steps_ms.mean()) <= max(1.5 * interval_ms, steps_ms.mean() / 5)
    if not even.all() or crossed_ms <= 0:
        return None
    scale, late = crossed_ms / stated_ms, float(onsets_ms[0] / due_ms[0])
    slow = crossed_ms - 2 * interval_ms > 1.5 * stated_ms
    on_time = 0.9 <= late <= 1.5 + _PULSE_MS * time_scale(interval_ms) / due_ms[0]
    quick = on_time and crossed_ms + 2 * interval_ms < 0.65 * stated_ms / max(late, 1)
    # A wrong sample interval shrinks the time and the pace alike, beyond what any head wave could.
    shrunk = scale < 0.2 and abs(late / scale - 1) < 0.3
    return scale if slow or quick or shrunk else None
