"""The Hagitori, or plus-minus, analysis: the refractor's true velocity and depth, place by place."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.seismic.refraction.neighbours import running_median
from fieldqc.seismic.refraction.reciprocity import Reciprocal, Side, roughness_ms

FULL_PICKS = 6.0  # a point of a curve that has this many counts in full
AIMING_M = 150.0  # the window of the first estimate, which only aims the rays
LEAST_SPACINGS = 3.0  # of a curve's points in a window


@dataclass(frozen=True)
class Refractor:
    """One value a place; NaN where either curve is missing."""

    velocity_m_s: Floats
    sigma_m_s: Floats
    dip_deg: Floats  # positive where it deepens ahead
    delay_ms: Floats
    depth_m: Floats  # below sea level, as if all above it were water


def plus_minus(
    curves: Reciprocal, at_m: Floats, water_m_s: float, tow_depth_m: float, window_m: float
) -> Refractor:
    """Read the two curves where their rays meet the refractor under each place.

    Their slopes are sin(i + dip) / V1 and sin(i - dip) / V1, and V2 = V1 / sin(i): the "minus".
    Half their sum, less the time along the refractor, is the delay: the "plus". A ray is aside of
    its gun or group by depth x tan(i); reading there keeps a narrow zone narrow.
    `tow_depth_m` is the mean of the gun's and the cable's.
    """
    water_ms_m = 1000 / water_m_s
    aside_m = np.zeros(len(at_m))
    with np.errstate(invalid="ignore", divide="ignore"):
        for width_m in (max(AIMING_M, window_m), max(AIMING_M, window_m), window_m):
            ahead_ms, ahead_slope, ahead_sigma = _local_lines(curves.ahead, at_m + aside_m, width_m)
            astern_ms, astern_slope, astern_sigma = _local_lines(curves.astern, at_m - aside_m, width_m)
            ahead, astern = np.arcsin(ahead_slope / water_ms_m), np.arcsin(-astern_slope / water_ms_m)
            critical, dip = (ahead + astern) / 2, (ahead - astern) / 2
            critical[critical <= 0] = np.nan
            delay_ms = (ahead_ms + astern_ms - aside_m * (ahead_slope - astern_slope)) / 2
            below_m = delay_ms / water_ms_m / (np.cos(critical) * np.cos(dip))
            known = np.isfinite(below_m)
            if known.any():
                aside_m = np.interp(at_m, at_m[known], (below_m * np.tan(critical))[known].clip(0))
        velocity_m_s = water_m_s / np.sin(critical)
        sigma_m_s = velocity_m_s**2 * np.hypot(ahead_sigma, astern_sigma) / 2000
    return Refractor(velocity_m_s, sigma_m_s, np.degrees(dip), delay_ms, below_m + tow_depth_m)


def _local_lines(side: Side, at_m: Floats, width_m: float) -> tuple[Floats, Floats, Floats]:
    """The curve's time, slope and the slope's standard error, from a tapered window at each place."""
    if len(side.at_m) < 3:
        missing = np.full(len(at_m), np.nan)
        return missing, missing, missing
    rough = roughness_ms(side.at_m, side.time_ms)
    error_ms = max(1.48 * float(np.median(np.abs(rough))), 0.02)
    half_m = max(width_m, LEAST_SPACINGS * float(np.median(np.diff(side.at_m)))) / 2 * 1.25
    x = side.at_m - at_m[:, None]
    weight = (
        (1 - (x / half_m) ** 4).clip(0) * np.minimum(side.picks / FULL_PICKS, 1) * _in_line(side, error_ms)
    )
    total = weight.sum(axis=1)
    centre = (weight * x).sum(axis=1) / total
    across = x - centre[:, None]
    spread = (weight * across**2).sum(axis=1)
    lever = weight * across / spread[:, None]
    slope = lever @ side.time_ms
    mean_ms = weight @ side.time_ms / total
    misfit = (weight * (side.time_ms - mean_ms[:, None] - slope[:, None] * across) ** 2).sum(axis=1) / total
    sigma = np.sqrt(np.maximum(misfit, error_ms**2) * (lever**2).sum(axis=1))
    covered = ((weight > 0.01).sum(axis=1) >= 3) & (np.abs(centre) < 0.6 * half_m)
    return np.where(covered, mean_ms - slope * centre, np.nan), np.where(covered, slope, np.nan), sigma


def _in_line(side: Side, error_ms: float) -> Floats:
    """Near 0 for a lone point far off the curve, such as a mistimed shot; 1 for the rest."""
    trend = np.concatenate(
        [[0], np.cumsum(running_median(np.diff(side.time_ms) / np.diff(side.at_m), 2) * np.diff(side.at_m))]
    )
    level = side.time_ms - trend
    weight: Floats = 1 / (1 + ((level - running_median(level, 2)) / max(5 * error_ms, 1.0)) ** 4)
    return weight
