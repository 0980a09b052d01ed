"""The seabed's echo on a near trace, against the echo sounder."""

import numpy as np

from fieldqc.arrays import Samples, sliding
from fieldqc.seismic.qc.windows import TINY, time_scale

ECHOES = 6
# These two are for air guns; see `time_scale`.
CELL_MS = 4.0  # a lobe of the pulse rises in about this time
CLEAR_OF_DIRECT_MS = 70.0  # a sooner echo is lost in the direct wave's tail
SOUND_SPEED_ERROR = 0.015  # the sounder's assumed speed and the seabed's slope each cost about this share
DEPTH_SLIPS = 1 / 0.3048, 10.0  # a sounder that sends feet, or decimetres, for metres


def echo_times_ms(trace: Samples, noise: float, interval_ms: float, delay_ms: float) -> Samples:
    """The onsets of the most abrupt arrivals.

    A bubble pulse or a hard bed may outdo the seabed, so several are kept and none is called the seabed.
    """
    every = min(max(round(CELL_MS * time_scale(interval_ms) / interval_ms), 1), len(trace))
    size = np.abs(trace - trace.mean())[: len(trace) // every * every]
    cells = size.reshape(-1, every).T.copy().max(axis=0)  # numpy is slow to reduce a short last axis
    padded = np.concatenate([np.zeros(8, np.float32), cells, np.zeros(5, np.float32)])
    largest = sliding(padded, len(padded) - 5).max(axis=0)  # of each six in a row
    before, after = largest[: len(cells)], largest[8 : 8 + len(cells)]
    jump = after / (before + 3 * noise + 0.01 * cells.max() + TINY)
    jump[cells < 0.2 * after] = 0
    found: list[int] = []
    while len(found) < ECHOES and jump.max() > 1.5:
        found.append(int(jump.argmax()))
        jump[max(found[-1] - 8, 0) : found[-1] + 9] = 0
    return np.asarray(delay_ms + np.sort(found) * every * interval_ms, np.float32)


def seabed_time_ms(depth_m: float, offset_m: float, towed_m: float, water_m_s: float) -> float:
    """When a flat seabed's echo is due; `towed_m` is the gun's depth plus the cable's."""
    return float(1000 * np.hypot(offset_m, max(2 * depth_m - towed_m, 0)) / water_m_s)


def nearest_echo_ms(echoes_ms: Samples, earliest_ms: float, latest_ms: float) -> tuple[float, float]:
    """The echo nearest to a span of times, and how far after (or before, negative) the span it lies."""
    beyond = echoes_ms - echoes_ms.clip(earliest_ms, latest_ms)
    nearest = np.lexsort((np.abs(echoes_ms - (earliest_ms + latest_ms) / 2), np.abs(beyond)))[0]
    return float(echoes_ms[nearest]), float(beyond[nearest])
