"""The source as a near-field hydrophone hears it."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.seismic.qc.glitches import invalid_samples
from fieldqc.seismic.qc.windows import parabola_top, time_scale

# For air guns; see `time_scale`.
LONGEST_BUBBLE_MS = 400.0  # of the largest guns, towed shallow
RINGING_MS = 20.0  # the recorder's filter and the ghost are over by then


@dataclass(frozen=True)
class Signature:
    peak: float  # in the recorder's units
    peak_ms: float  # after the shot
    bubble_ms: float | None  # from the peak to the bubble's first collapse


def _top(pressure: Samples, at: int) -> float:
    return at + (parabola_top(*pressure[at - 1 : at + 2]) if 0 < at < len(pressure) - 1 else 0)


def measure_signature(trace: Samples, interval_ms: float, delay_ms: float) -> Signature | None:
    """None if the channel holds no pulse. Either polarity will do."""
    pressure = np.where(invalid_samples(trace), np.float32(0), trace)
    pressure -= np.median(pressure)
    at = int(np.abs(pressure).argmax())
    pressure *= np.sign(pressure[at])
    peak, noise = float(pressure[at]), 1.5 * float(np.median(np.abs(pressure)))
    if peak <= 8 * noise:
        return None
    # The bubble overshoots, so the pressure falls below ambient before it peaks again.
    after = pressure[at : at + round(LONGEST_BUBBLE_MS * time_scale(interval_ms) / interval_ms)]
    below, bubble_ms = np.flatnonzero(after < 0), None
    if len(below):
        # What rings at once after the peak is the recorder's filter, or the ghost.
        start = max(2 * int(below[0]), round(RINGING_MS * time_scale(interval_ms) / interval_ms))
        if start < len(after) - 1:
            collapse = start + int(after[start:].argmax())
            if start < collapse < len(after) - 1 and after[collapse] > max(0.03 * peak, 4 * noise):
                bubble_ms = float(_top(pressure, at + collapse) - _top(pressure, at)) * interval_ms
    return Signature(peak, float(delay_ms + _top(pressure, at) * interval_ms), bubble_ms)
