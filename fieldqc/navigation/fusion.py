"""One track from the measured fixes, the smoother's knots and the ship's motion."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation.fixes import EXCURSION_S, Fixes
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.reckoning import Motion
from fieldqc.navigation.track import Followed, follow
from fieldqc.series import gap_limit_s, sampled_deg, usual_interval_s

NO_FEED = -1  # as a position's source
_SPARSE_S = 15.0  # fixes further apart are not joined up with no gyro to say how she steered
_BY_SHOT_S = 1.5  # slower than any receiver that runs by itself
_WANDER_S = 200.0  # a receiver's error changes by about its own size in this time


@dataclass(frozen=True)
class Knots:
    """The smoother's positions, at whole minutes that have no fix of their own."""

    time_s: Floats
    latitude: Floats
    longitude: Floats
    sigma_m: Floats
    speed_sigma_m_s: Floats
    gyro_bias_deg: Floats  # NaN unless Transit fixes measured it
    fix_age_s: Floats
    provisional: Floats

    def where(self, smoothed: Bools, at_s: Floats, values: Floats, otherwise: Floats | float) -> Floats:
        """One of their series, at those of the times that rest on them."""
        return np.where(smoothed, np.interp(at_s, self.time_s, values) if len(values) else np.nan, otherwise)


@dataclass(frozen=True)
class Fused:
    time_s: Floats
    path: Followed
    source: Ints  # the feed of the nearest fix, or `NO_FEED` where the position is reckoned
    by_transit: Bools
    heading_deg: Floats  # less the gyro's bias, where that is known
    speed_sigma_m_s: Floats
    fix_age_s: Floats
    provisional: Bools


def fuse(
    measured: Fixes, knots: Knots, motion: Motion, course_m_s: Vectors, wanted: Callable[[Floats], Bools]
) -> Fused:
    """Knots count as fixes, and the reckoned path is stretched through them all. There must be one.

    Where the fixes have a gap, the receivers' own `course_m_s` helps the reckoning. The speed's error is the
    receiver's wander and, away from a fix, the reckoning's drift. `wanted` chooses among the track's times.
    """
    fixes = measured.joined(Fixes.of(knots.time_s, knots.latitude, knots.longitude, knots.sigma_m, NO_FEED))
    fixes = fixes[np.diff(fixes.time_s, prepend=-np.inf) > 0]
    heard_s = motion.time_s[~motion.blind].max(initial=0)
    if len(measured) and np.diff(measured.time_s, append=heard_s).max() > 2:
        motion = motion.helped_by(course_m_s)
    time_s = _times_s(fixes, motion)
    time_s = time_s[wanted(time_s)]
    at = follow(fixes, motion, time_s)
    smoothed = fixes.source[at.nearest] == NO_FEED
    bridged = ~smoothed & (at.away_s > gap_limit_s(measured.time_s, 3) / 2)

    bias_deg = knots.where(smoothed, time_s, knots.gyro_bias_deg, np.nan)
    drift_m_s = np.where(bridged, at.drift_m_s * (at.away_s / _WANDER_S).clip(0, 1), 0)
    sigma_m_s = np.hypot(drift_m_s, fixes.sigma_m[at.nearest] / _WANDER_S)
    fixed_s = fixes.time_s - knots.where(fixes.source == NO_FEED, fixes.time_s, knots.fix_age_s, 0)
    latest_s = motion.time_s[~motion.blind].max(initial=fixes.time_s[-1])
    unsettled = knots.where(smoothed, time_s, knots.provisional, 0) > 0
    return Fused(
        time_s=time_s,
        path=at,
        source=np.where(bridged, NO_FEED, fixes.source[at.nearest]),
        by_transit=np.isfinite(bias_deg),
        heading_deg=sampled_deg(time_s, motion.time_s, motion.heading_deg, 1.5) - np.nan_to_num(bias_deg),
        speed_sigma_m_s=knots.where(smoothed, time_s, knots.speed_sigma_m_s, sigma_m_s),
        fix_age_s=time_s - fixed_s[(np.searchsorted(fixes.time_s, time_s, "right") - 1).clip(0)],
        provisional=unsettled | (time_s > min(fixes.time_s[-1], latest_s - EXCURSION_S)),
    )


def _times_s(fixes: Fixes, motion: Motion) -> Floats:
    """Whole seconds; but the fixes' own times where they are far apart and no gyro speaks between them."""
    seconds = motion.time_s
    if usual_interval_s(fixes.time_s) > _SPARSE_S:
        seconds = seconds[~motion.blind]
    if len(seconds):
        seconds = seconds[np.isfinite(follow(fixes, motion, seconds).latitude)]
    before, after = (np.isin(whole(fixes.time_s), seconds) for whole in (np.floor, np.ceil))
    # Fixes that come only at shots must place a line's first shot and its last, which lie beyond the seconds.
    alone = ~(before & after) if usual_interval_s(fixes.time_s) > _BY_SHOT_S else ~(before | after)
    return np.union1d(seconds, fixes.time_s[alone])
