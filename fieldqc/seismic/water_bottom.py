"""The seabed's time from the near traces, for a line that has no sounder."""

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.filters import running_mean
from fieldqc.seismic.moveout import nmo

# Of the strongest reflection's amplitude: over a gun's bubble, and under a soft seabed.
ONSET_SHARE = 0.4


def water_bottom_ms(
    traces: Samples, interval_ms: float, offsets_m: Floats, water_m_s: float, pulse_ms: float
) -> float | None:
    """Zero-offset time of the first strong arrival after the direct wave, on filtered traces.

    In water so shallow that the two overlap, this finds the end of their joint pulse instead.
    """
    times_ms = np.arange(traces.shape[1], dtype=float) * interval_ms
    after_direct = times_ms > 1000 * offsets_m[:, None] / water_m_s + 1.5 * pulse_ms
    # Swell, or a steady offset, rings where the filter meets the end of the trace.
    after_direct &= times_ms < times_ms[-1] - 6 * pulse_ms
    gained = (traces * after_direct * times_ms).astype(np.float32)
    flat = nmo(gained, interval_ms, offsets_m, np.full(len(times_ms), water_m_s), stretch_limit=1e3)
    peak = np.abs(flat).max(initial=0)
    if not peak > 0:
        return None
    power = np.median(running_mean(np.square(flat / peak), round(pulse_ms / 2 / interval_ms)), axis=0)
    first = int(np.argmax(power >= ONSET_SHARE**2 * power.max()))
    return float(times_ms[first] + pulse_ms / 4) if power[first] > 0 else None
