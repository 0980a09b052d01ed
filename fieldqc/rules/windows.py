"""Where the windows of `[windows]` lie on each trace."""

from collections.abc import Sequence

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.rules.layout import SubLine
from fieldqc.settings.qc import Windows


def window_starts_ms(windows: Windows, sublines: Sequence[SubLine], traces: int) -> tuple[Floats, Floats]:
    """Of the noise window and the target's, on a record's seismic traces; NaN for one that is not set.

    The target follows the hyperbola of its velocity. `sublines` are those of one source.
    """
    moveout_ms = np.zeros(traces)
    if windows.target_velocity_m_s and sum(each.channels for each in sublines) == traces:
        offsets_m = np.concatenate([each.from_near(each.offsets_m) for each in sublines])
        moveout_ms += 1000 * offsets_m / windows.target_velocity_m_s
    noise_ms, target_ms = (span[0] if span else np.nan for span in (windows.noise_ms, windows.target_ms))
    return np.full(traces, noise_ms), np.copysign(np.hypot(target_ms, moveout_ms), target_ms)
