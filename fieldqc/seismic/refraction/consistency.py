"""Holding a shot's picks against those of the shots on either side."""

import numpy as np

from fieldqc.arrays import Floats, neighbours

HALF_CHANNELS = 4
STRAY_PERIODS = 0.25
SURE = 0.8  # the confidence from which a pick is left exactly as it is


def agreed_ms(time_ms: Floats, confidence: Floats, others_ms: Floats, period_ms: float) -> Floats:
    """A shot's picks, with strays dropped and weak ones drawn towards what other shots expect.

    Each other shot is first shifted to this one, a few channels at a time, so that a change of
    depth or of the gun's timing is no disagreement. It takes two of them to outvote a pick.
    """
    picked = np.flatnonzero(np.isfinite(time_ms))
    if len(others_ms) < 2 or not len(picked):
        return time_ms
    time_ms, unpicked = np.split(time_ms, [picked[-1] + 1])
    others_ms, confidence = others_ms[:, : len(time_ms)], confidence[: len(time_ms)]
    shift = _median(neighbours(time_ms - others_ms, HALF_CHANNELS), 3)
    error = np.nan_to_num(_median((others_ms + shift).T, 2) - time_ms)
    pull = (3 * (SURE - confidence)).clip(0, 0.75)
    kept_ms = np.where(np.abs(error) > STRAY_PERIODS * period_ms, np.nan, time_ms + pull * error)
    return np.append(kept_ms, unpicked)


def _median(values: Floats, least: int) -> Floats:
    """Along the last axis, leaving out NaN; NaN with fewer than `least` values."""
    ordered = np.sort(values, axis=-1)
    count = np.isfinite(ordered).sum(axis=-1, keepdims=True)
    middle = np.take_along_axis(ordered, np.concatenate([(count - 1) // 2, count // 2], axis=-1), axis=-1)
    return np.where(count[..., 0] >= least, middle.mean(axis=-1), np.nan)
