"""The gyro, the Doppler sonar, the fixes and the tail buoy, each held against the others."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, spans
from fieldqc.navigation.drift import moving_mean
from fieldqc.navigation.fixes import Fixes
from fieldqc.navigation.geodesy import NO_VECTOR, Plane, Vectors, bearing_deg, wrapped_deg
from fieldqc.rules.screening import holds
from fieldqc.series import sampled

LASTS_S = 60.0  # a yaw, a surge or a burst of multipath is over sooner
CRAB_DEG = 25.0  # she crabs so far only in a cross current of two knots or more
MEASURED_CRAB_DEG = 10.0  # beyond the Doppler's own measure of it: more than a transducer is ever turned
_USUAL_CRAB_DEG = 5.0  # in a cross current of 0.4 knots, at 4.5 knots
_BEYOND_CRAB_DEG = 55.0  # no line is sailed so
_SET_M_S = 1.0
STEERAGE_M_S = 1.5  # slower, she may be drifting or holding station, on any heading
_TURNED_DEG = 10.0  # a current that turned the course so far would move the heading's last digit
_HALF_S = 10.0  # a wave's period; over twice this, a turn's chord is still as long as its arc
_ROUGH_M = 10.0  # fixes worse than this give no course over so short a time
_STRAYED_M = 20.0  # more than the last digit of any receiver


@dataclass(frozen=True)
class HeadingCheck:
    """For each of a gyro's readings."""

    off_deg: Floats  # from the course, less the crab if that is measured; NaN with no course to go by
    frozen: Bools
    wrong: Bools
    doubtful: Bools  # a wrong gyro, or a very strong current


def made_good_m_s(fixes: Fixes, at_s: Floats) -> Vectors:
    """The velocity by the fixes alone; NaN where they are sparse or rough, or step."""
    fixes = fixes[fixes.sigma_m < _ROUGH_M]
    if len(fixes) < 2:
        return np.full(len(at_s), NO_VECTOR)
    plane = Plane.among(fixes.latitude, fixes.longitude)
    points, ends_s = plane.points(fixes.latitude, fixes.longitude), (at_s - _HALF_S, at_s + _HALF_S)
    early, late = (sampled(end_s, fixes.time_s, points, 1.5 * _HALF_S, 0) for end_s in ends_s)
    steps = [np.interp(end_s, fixes.time_s, np.cumsum(fixes.stepped)) for end_s in ends_s]
    return np.where(steps[0] == steps[1], (late - early) / (2 * _HALF_S), NO_VECTOR)


def as_made_good(velocity_m_s: Vectors) -> Vectors:
    """A velocity for each second, as a mean over the time that `made_good_m_s` takes."""
    return moving_mean(velocity_m_s, round(2 * _HALF_S) + 1)


def heading_doubt_deg(off_deg: Floats, stepped_deg: Floats) -> Floats:
    """How far out a heading may be that is so far from the course (NaN for none), and has made such a step.

    The gyro's error is at most its angle from the course and a usual crab. Nothing is in dispute up to a
    usual crab, unless the heading has stepped; the doubt grows from there to its full size at twice that.
    """
    disputed_deg = np.fmax(3 * (off_deg - _USUAL_CRAB_DEG), stepped_deg)
    return np.fmin(disputed_deg, off_deg + _USUAL_CRAB_DEG).clip(0, 180)


def lasting(time_s: Floats, flags: Bools, known: Bools) -> Bools:
    """The spells of flags that last a minute. What cannot be judged goes with the flags beside it."""
    found, judged = np.zeros(len(flags), np.bool_), np.flatnonzero(known)
    for start, stop in spans(flags[judged]):
        first_s, last_s = time_s[judged[[start, stop - 1]]]
        if np.diff(time_s[judged[start:stop]]).clip(0, LASTS_S / 2).sum() >= LASTS_S:
            found |= (time_s >= first_s) & (time_s <= last_s)
            found |= ~known & (time_s >= first_s - 2 * _HALF_S) & (time_s <= last_s + 2 * _HALF_S)
    return found


def check_heading(
    time_s: Floats, heading_deg: Floats, velocity_m_s: Vectors, crab_deg: Floats
) -> HeadingCheck:
    """`crab_deg` is the course less the heading by a two-axis Doppler's bottom track; NaN without one.

    A steady heading is frozen only if the course turns while it lasts.
    """
    speed_m_s, course_deg = np.abs(velocity_m_s), bearing_deg(velocity_m_s)
    known, measured = (speed_m_s > STEERAGE_M_S) & np.isfinite(heading_deg), np.isfinite(crab_deg)
    off_deg = np.where(known, wrapped_deg(heading_deg + np.nan_to_num(crab_deg) - course_deg), np.nan)
    frozen = np.zeros(len(time_s), np.bool_)
    starts, stops = holds(heading_deg)
    long = time_s[stops - 1] - time_s[starts] >= 2 * _HALF_S
    for start, stop in zip(starts[long], stops[long], strict=True):
        # The course is a mean, which feels a turn before it begins.
        inner = (time_s >= time_s[start] + _HALF_S) & (time_s <= time_s[stop - 1] - _HALF_S) & known
        if len(own := np.flatnonzero(inner)[np.unique(time_s[inner] // 1, return_index=True)[1]]) > 2:
            swung_deg = np.unwrap(off_deg[own], period=360)
            scatter_deg = np.median(abs(np.diff(swung_deg, 2))) / 1.65  # the sigma of white noise
            frozen[start + 1 : stop] = (
                np.ptp(np.percentile(swung_deg, [5, 95])) > _TURNED_DEG + 4 * scatter_deg
            )
    set_m_s = speed_m_s * np.sin(np.radians(abs(off_deg).clip(0, 90)))
    far = np.where(
        measured, abs(off_deg) > MEASURED_CRAB_DEG, (abs(off_deg) > CRAB_DEG) & (set_m_s > _SET_M_S)
    )
    # A Doppler that is itself wrong must not condemn a gyro that agrees with the course.
    far &= abs(wrapped_deg(heading_deg - course_deg)) > MEASURED_CRAB_DEG / 2
    wrong = lasting(time_s, far & (abs(off_deg) > _BEYOND_CRAB_DEG), known) & ~frozen
    return HeadingCheck(off_deg, frozen, wrong, lasting(time_s, far, known) & ~wrong & ~frozen)


def wrong_speeds(time_s: Floats, ahead_m_s: Floats, sailed_m_s: Floats) -> Bools:
    """Where a bottom track is a knot, and a fifth, from the speed ahead by the fixes."""
    apart_m_s = abs(ahead_m_s - sailed_m_s)
    return lasting(time_s, apart_m_s > np.maximum(0.5, 0.2 * abs(sailed_m_s)), np.isfinite(apart_m_s))


def frozen_fixes(fixes: Fixes, logged_m_s: Floats) -> Bools:
    """The repeats of a position, to the last digit, while the ship sails on.

    The witness is the leap with which the fixes catch up. Until that comes, it is the speed over the
    ground by a Doppler or the receiver, `logged_m_s`; and without one, that no ship stops dead from
    two knots.
    """
    found = np.zeros(len(fixes), np.bool_)
    if not len(fixes):
        return found
    starts, stops = holds(fixes.latitude, fixes.longitude)
    counts, fresh = stops - starts, fixes[starts]
    steps_m = abs(fresh.steps_m())
    for n in np.flatnonzero(counts >= 4).tolist():
        first = max(n - 5, 0)
        before, own = slice(first, n), slice(starts[n], stops[n])
        beside = np.append(counts[before], counts[n + 1 : n + 6])
        if len(beside) and counts[n] < 4 * np.median(beside):
            continue  # a slow or a coarse receiver, whose logger repeats every fix
        lasts_s = fixes.time_s[stops[n] - 1] - fixes.time_s[starts[n]]
        if n < len(steps_m):
            usual_m = np.append(steps_m[before], steps_m[n + 1 : n + 6])
            sailed = len(usual_m) > 0 and steps_m[n] > max(3 * np.median(usual_m), _STRAYED_M / 2)
        elif np.isfinite(logged_m_s[own]).any():
            speed_m_s = float(np.nanmedian(logged_m_s[own]))
            sailed = speed_m_s > _SET_M_S / 2 and speed_m_s * lasts_s > _STRAYED_M
        else:
            speed_m_s = steps_m[before].sum() / (fresh.time_s[n] - fresh.time_s[first]) if n >= 3 else 0
            sailed = speed_m_s > _SET_M_S and speed_m_s * lasts_s > _STRAYED_M
        found[starts[n] + 1 : stops[n]] = sailed
    return found


def buoy_limits_m(far_offset_m: float) -> tuple[float, float]:
    """How near the source a tail buoy can be, on a cable still bent by a turn; and how far, on its rope."""
    return 0.6 * far_offset_m, 1.1 * far_offset_m + 300
