"""The baseline: the script that a geophysicist would write for a quick look at a line.

It filters, corrects for moveout with one fixed velocity function, and stacks. It reads no navigation,
judges nothing and keeps no log, so it does far less than `process`.
"""

import time
from pathlib import Path

import numpy as np

from fieldqc.simulator import Spread

_MOST_STRETCH = 1.5


def plain_stack_cpu_s(folder: Path, spread: Spread) -> float:
    """Stacks a simulated line's files into `plain.npy`. The time counts all that this process has done."""
    import segyio
    from scipy import signal

    files = sorted(folder.rglob("*.sgy"))
    time_s = np.arange(spread.samples) * spread.interval_ms / 1000
    velocity_m_s = 1500 + 300 * time_s
    band = signal.butter(4, (0.03, 0.35), "bandpass", output="sos")
    groups = np.arange(spread.channels)[:: 1 if spread.near_channel == 1 else -1]
    cdps_a_shot = max(round(2 * spread.shot_interval_m / spread.group_interval_m), 1)
    total, fold = np.zeros((2, cdps_a_shot * len(files) + spread.channels, spread.samples))
    for number, file in enumerate(files):
        with segyio.open(file, ignore_geometry=True) as record:
            traces = signal.sosfiltfilt(band, record.trace.raw[:]) * time_s**2
        for group, trace in zip(groups, traces, strict=False):
            offset_m = spread.near_offset_m + group * spread.group_interval_m
            arrival_s = np.sqrt(time_s**2 + (offset_m / velocity_m_s) ** 2)
            kept = arrival_s <= _MOST_STRETCH * time_s
            cdp = cdps_a_shot * number + spread.channels - 1 - group
            total[cdp] += kept * np.interp(arrival_s, time_s, trace, right=0)
            fold[cdp] += kept
    np.save(folder / "plain.npy", total / fold.clip(1))
    return time.process_time()
