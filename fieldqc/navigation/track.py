"""The track between and after fixes: the reckoned path, stretched to pass through each of them."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation.fixes import Fixes
from fieldqc.navigation.geodesy import NO_VECTOR, Plane, Vectors, towards
from fieldqc.navigation.reckoning import Motion
from fieldqc.series import LONGEST_GAP_S, gap_limit_s, running_median, since_and_until_s

RUN_ON_S = 130.0  # past the last fix; the smoother takes over well before
_LEAST_BLIND_S = 30.0  # a gap this short is bridged even with no gyro
_VELOCITY_HALF_S = 2.0
_TREND_S = 30.0
_LOCKED_SIGMA_M_S, _UNLOCKED_SIGMA_M_S, _BLIND_SIGMA_M_S2 = 0.04, 0.12, 0.01


@dataclass(frozen=True)
class Followed:
    """NaN where there is no position."""

    latitude: Floats
    longitude: Floats
    velocity_m_s: Vectors  # true, over the ground
    sigma_m: Floats  # on each axis
    drift_m_s: Floats  # the sigma of the reckoned velocity, which matters as far as fixes are away
    nearest: Ints  # which fix
    since_s: Floats  # the last fix
    away_s: Floats  # the nearest fix


def follow(fixes: Fixes, motion: Motion, at_s: Floats) -> Followed:
    """There must be a fix, and the motion's seconds must span the fixes and `at_s`."""
    plane = Plane.among(fixes.latitude, fixes.longitude)
    seen = plane.points(fixes.latitude, fixes.longitude)
    velocity = _reckoned_m_s(fixes, motion)
    velocity = plane.drawn(velocity, np.interp(motion.time_s, fixes.time_s, fixes.latitude))
    shape = np.append(0, np.cumsum(velocity[1:] + velocity[:-1]) / 2)
    stretch = seen - np.interp(fixes.time_s, motion.time_s, shape)

    first_s, last_s, joined = _spells(fixes, motion)
    steady = _without_steps(fixes.time_s, stretch, fixes.stepped[1:] | ~joined)
    trend_from_s = np.maximum(fixes.time_s - _TREND_S, first_s)
    trend = (steady - np.interp(trend_from_s, fixes.time_s, steady)) / (fixes.time_s - trend_from_s).clip(5)

    since_s, until_s = since_and_until_s(at_s, fixes.time_s)
    before = (np.searchsorted(fixes.time_s, at_s, "right") - 1).clip(0)
    found = np.isfinite(since_s) & (at_s <= last_s[before])
    running_on = ~np.append(joined, False)[before]
    until_s[running_on] = np.inf

    def path(values: Vectors, time_s: Floats) -> Vectors:
        end = np.searchsorted(first_s, first_s[before], "right") - 1
        beyond_s = (time_s - fixes.time_s[end]).clip(0)
        stretched = np.interp(time_s - beyond_s, fixes.time_s, values) + trend[end] * beyond_s
        points: Vectors = np.interp(time_s, motion.time_s, shape) + stretched
        return points

    latitude, longitude = plane.places(np.where(found, path(stretch, at_s), NO_VECTOR))
    early_s = np.maximum(at_s - _VELOCITY_HALF_S, first_s[before])
    late_s = np.minimum(at_s + _VELOCITY_HALF_S, last_s[before])
    span_s = np.where(found & (late_s > early_s), late_s - early_s, np.nan)
    velocity_m_s = plane.true((path(steady, late_s) - path(steady, early_s)) * (1 / span_s), latitude)

    with np.errstate(divide="ignore"):
        loose_s = np.where(found, 1 / (1 / since_s + 1 / until_s), np.nan)
    drift_m_s = _drift_m_s(motion, at_s, np.where(found, since_s + np.where(running_on, 0, until_s), 0))
    nearest = before + (until_s < since_s)
    fix_sigma_m = np.where(running_on, fixes.sigma_m[before], np.interp(at_s, fixes.time_s, fixes.sigma_m))
    sigma_m = np.hypot(fix_sigma_m, drift_m_s * loose_s)
    away_s = np.minimum(since_s, until_s)
    return Followed(latitude, longitude, velocity_m_s, sigma_m, drift_m_s, nearest, since_s, away_s)


def _reckoned_m_s(fixes: Fixes, motion: Motion) -> Vectors:
    """The log's velocity; else the gyro's heading at the speed that the fixes show; else no change."""
    velocity = motion.logged_m_s
    sound = ~fixes.stepped[1:] & (np.diff(fixes.time_s) <= LONGEST_GAP_S)
    if sound.any():
        middle_s = ((fixes.time_s[1:] + fixes.time_s[:-1]) / 2)[sound]
        speed_m_s = running_median((abs(fixes.steps_m()) / np.diff(fixes.time_s))[sound], 7)
        steered = towards(motion.heading_deg) * np.interp(motion.time_s, middle_s, speed_m_s)
        velocity = np.where(np.isfinite(velocity), velocity, steered)
    known = np.isfinite(velocity)
    if not known.any():
        return np.zeros(len(velocity), np.complex128)
    filled: Vectors = np.interp(motion.time_s, motion.time_s[known], velocity[known])
    return filled


def _spells(fixes: Fixes, motion: Motion) -> tuple[Floats, Floats, Bools]:
    """When each fix's unbroken spell of track starts and ends, and whether each fix joins the next."""
    blind_s = np.interp(fixes.time_s, motion.time_s, np.cumsum(motion.blind))
    joined = (np.diff(fixes.time_s) <= LONGEST_GAP_S) & (
        np.diff(blind_s) <= gap_limit_s(fixes.time_s, _LEAST_BLIND_S)
    )
    spell = np.append(0, np.cumsum(~joined))
    first_s, last_s = fixes.time_s[np.append(True, ~joined)], fixes.time_s[np.append(~joined, True)]
    # With one fix there is no speed to run on at, unless the log gives it.
    ends_s = []
    for start_s, end_s in zip(first_s, last_s, strict=True):
        lost = motion.blind if end_s - start_s >= 5 else np.isnan(motion.logged_m_s)
        stop_s = motion.time_s[lost & (motion.time_s > end_s)].min(initial=motion.time_s[-1] + 1) - 1
        ends_s.append(min(max(stop_s, end_s), end_s + RUN_ON_S))
    return first_s[spell], np.array(ends_s)[spell], joined


def _without_steps(time_s: Floats, stretch: Vectors, stepped: Bools) -> Vectors:
    """A change of receiver moves the position, and must not show as a burst of speed."""
    if not stepped.any():
        return stretch
    waits_s = np.diff(time_s)
    rate = np.diff(stretch) / waits_s
    sound = np.flatnonzero(~stepped)
    for index in np.flatnonzero(stepped):
        beside = sound[abs(sound - index) <= 10]
        rate[index] = rate[beside].mean() if len(beside) else 0
    return np.append(0, np.cumsum(rate * waits_s))


def _drift_m_s(motion: Motion, at_s: Floats, gap_s: Floats) -> Floats:
    second = np.searchsorted(motion.time_s, at_s).clip(0, len(motion.time_s) - 1)
    drift_m_s = np.where(np.isfinite(motion.ground_m_s[second]), _LOCKED_SIGMA_M_S, _UNLOCKED_SIGMA_M_S)
    return np.where(motion.blind[second], _BLIND_SIGMA_M_S2 * gap_s / 2, drift_m_s)
