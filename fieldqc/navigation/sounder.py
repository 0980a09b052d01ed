"""The echo sounder: calibration and spikes."""

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.rules.screening import holds
from fieldqc.series import running_median


def depth_m(reading_m: Floats, draft_m: Floats | float, scale: float = 1.0) -> Floats:
    """Below sea level. `scale` is the true over the assumed speed of sound, and acts on the echo's path."""
    return scale * reading_m + draft_m


def fit_bar_check(bar_depth_m: Floats, reading_m: Floats) -> tuple[float, float, float]:
    """The scale, the draft and the rms misfit, from readings of a bar hung at two or more known depths."""
    scale, draft_m = np.polyfit(reading_m, bar_depth_m, 1)
    misfit_m = depth_m(reading_m, draft_m, scale) - bar_depth_m
    return float(scale), float(draft_m), float(np.sqrt(np.mean(misfit_m**2)))


def find_spikes(depth_m: Floats, percent: float) -> Bools:
    """Up to three pings in a row that leave the seabed and come back. A slope or a cliff is no spike."""
    if len(depth_m) < 7:
        return np.zeros(len(depth_m), np.bool_)
    seabed_m = running_median(depth_m, 3)
    ping_to_ping_m = running_median(abs(np.diff(depth_m, prepend=depth_m[1])), 10)
    limit_m = np.maximum(np.maximum(seabed_m * percent / 100, 6 * ping_to_ping_m), 1.0)
    spikes: Bools = abs(depth_m - seabed_m) > limit_m
    return spikes


def may_differ_m(depth_m: Floats) -> Floats:
    """Two sound sounders differ by their drafts, and by a tenth where their beams meet a slope."""
    return 10 + depth_m / 10


def frozen(reading_m: Floats, witness_m: Floats) -> Bools:
    """The repeats of a reading while another sounder shows the seabed rise or fall. A plain is no fault."""
    found = np.zeros(len(reading_m), np.bool_)
    starts, stops = holds(reading_m)
    for start, stop in zip(starts[stops - starts >= 10], stops[stops - starts >= 10], strict=True):
        if len(seen_m := witness_m[start:stop][np.isfinite(witness_m[start:stop])]) >= 10:
            low_m, high_m = np.percentile(seen_m, [10, 90])
            found[start + 1 : stop] = high_m - low_m > 3 + high_m / 20  # more than heave, or a last digit
    return found
