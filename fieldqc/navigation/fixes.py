"""Frequent fixes, from GNSS or from ranges: finds the jumps, and makes one series of several feeds."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.navigation.geodesy import Plane, Vectors, between_m, metres_per_degree
from fieldqc.series import (
    gap_limit_s,
    running_median,
    sampled,
    since_and_until_s,
    usual_interval_s,
)

EXCURSION_S = 60.0  # a position that is off for longer than this has moved for good
_REPEAT_S = 10.0  # an epoch that comes again after this is from a receiver whose clock has stopped
_MANOEUVRE_M_S2 = 0.15
_SIGMA_AT_UNIT_HDOP_M = {1: 2.5, 2: 0.7, 3: 1.5, 4: 0.03, 5: 0.3, 9: 0.7}  # by GGA's quality
_UNKNOWN_SIGMA_M = 3.0


@dataclass(frozen=True)
class Fixes:
    """In order of time, with no two at one time."""

    time_s: Floats
    latitude: Floats
    longitude: Floats
    sigma_m: Floats  # on each axis
    source: Ints  # which feed
    stepped: Bools  # the move from the fix before is not the ship's

    @classmethod
    def of(
        cls, time_s: Floats, latitude: Floats, longitude: Floats, sigma_m: Floats, source: int = 0
    ) -> Self:
        count = len(time_s)
        return cls(time_s, latitude, longitude, sigma_m, np.full(count, source), np.zeros(count, np.bool_))

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, which: Bools | Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def joined(self, other: Self) -> Self:
        both = type(self)(*(np.append(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)))
        return both[np.argsort(both.time_s, kind="stable")]

    def steps_m(self) -> Vectors:
        return between_m(self.latitude[:-1], self.longitude[:-1], self.latitude[1:], self.longitude[1:])


NO_FIXES = Fixes.of(*np.empty((4, 0)))


@dataclass(frozen=True)
class Jumps:
    """For each fix; 0 where it is good."""

    wild_m: Floats  # how far it lies from the path that its neighbours follow
    step: Vectors  # how the path moves at this fix, not to come back
    scatter_m: float  # of sound fixes, on each axis

    @property
    def step_m(self) -> Floats:
        return np.abs(self.step)


def gnss_sigma_m(quality: Floats, hdop: Floats) -> Floats:
    """The usual error on each axis, for a kind of fix and its geometry."""
    sigma_m = np.full(len(quality), _UNKNOWN_SIGMA_M)
    for code, usual_m in _SIGMA_AT_UNIT_HDOP_M.items():
        sigma_m[quality == code] = usual_m
    sigma_m *= np.nan_to_num(hdop, nan=1.0).clip(0.7, 50)
    return sigma_m


def repeats(stamp_s: Floats, epoch_s: Floats, detailed: Bools) -> Bools:
    """Fixes that only say again what another has said: often late, and rounded, as a plotter sends them.

    `detailed` marks those that tell their quality. They outrank any other in the same second.
    """
    found = ~detailed & (np.minimum(*since_and_until_s(stamp_s, stamp_s[detailed])) <= 0.9)
    timed = np.flatnonzero(np.isfinite(epoch_s) & ~found)
    _, first, epoch = np.unique(epoch_s[timed], return_index=True, return_inverse=True)
    original = timed[first[epoch]]
    late_s = stamp_s[timed] - stamp_s[original]
    found[timed] = (late_s > 0.5) & (late_s < _REPEAT_S) & (detailed[original] >= detailed[timed])
    return found


def one_a_second(time_s: Floats) -> Ints:
    """Which fixes to keep, in order of time: the last of each epoch, and no more than one a second."""
    order = np.argsort(time_s, kind="stable")
    order = order[np.diff(time_s[order], append=np.inf) > 0.002]
    if usual_interval_s(time_s[order]) < 0.7:
        order = order[np.diff(np.floor(time_s[order] + 0.002), prepend=-np.inf) > 0]
    return order


def find_jumps(fixes: Fixes, least_m: float) -> Jumps:
    """Compares each move with the median velocity around it, which no jump can pull.

    The limit grows with the feed's scatter and resolution, and with what a turn could do between fixes.
    """
    wild_m, step = np.zeros(len(fixes)), np.zeros(len(fixes), np.complex128)
    if len(fixes) < 4:
        return Jumps(wild_m, step, 0.0)
    steps_m, waits_s, interval_s = fixes.steps_m(), np.diff(fixes.time_s), usual_interval_s(fixes.time_s)
    velocity = steps_m / waits_s
    usual = running_median(velocity.real, 5) + 1j * running_median(velocity.imag, 5)
    surprise_m = steps_m - usual * waits_s
    typical_m = float(np.median(abs(surprise_m)))
    limit_m = max(least_m, 5 * typical_m, 2 * _resolution_m(fixes))
    allowed_m = limit_m + _MANOEUVRE_M_S2 * waits_s * np.maximum(waits_s / 2, interval_s)
    broken = abs(surprise_m) > allowed_m
    if broken.any():
        # A wild fix beside a gap shows on one side only, so the move across the gap must count too.
        counted = broken | (waits_s > 3.2 * interval_s)
        offset_m = np.append(0, np.cumsum(surprise_m * counted))
        piece = np.append(0, np.cumsum(counted))
        suspect = np.isin(piece, np.append(piece[:-1][broken], piece[1:][broken]))
        astray_m = _astray_m(fixes.time_s, offset_m, piece, suspect, max(EXCURSION_S, 2.2 * interval_s))
        wild_m = np.where(astray_m > limit_m / 2 + _MANOEUVRE_M_S2 * interval_s**2 / 2, astray_m, 0.0)
        sound = np.flatnonzero(wild_m == 0)
        moved_m, apart_s = np.diff(offset_m[sound]), np.diff(fixes.time_s[sound])
        for_good = abs(moved_m) > limit_m + _MANOEUVRE_M_S2 * apart_s * np.maximum(apart_s / 2, interval_s)
        step[sound[1:][for_good]] = moved_m[for_good]
    # The difference of two fixes has a median length of 1.67 sigma.
    return Jumps(wild_m, step, typical_m / 1.67 if interval_s <= 2 else 0.0)


def fall_back(chosen: Fixes, spare: Fixes, least_gap_s: float) -> Fixes:
    """Fills the gaps in `chosen` that are longer than this, and than two of its lost fixes."""
    if not len(spare) or not len(chosen):
        return chosen if len(chosen) else spare
    gap_s = gap_limit_s(chosen.time_s, least_gap_s)
    since_s, until_s = since_and_until_s(spare.time_s, chosen.time_s)
    # Beyond the ends there is no gap to measure, only a wait.
    width_s = np.where(np.isinf(since_s + until_s), np.minimum(since_s, until_s), since_s + until_s)
    both = chosen.joined(spare[(width_s > gap_s) & (np.minimum(since_s, until_s) > 0.5)])
    return replace(both, stepped=both.stepped | (np.diff(both.source, prepend=both.source[0]) != 0))


def disagreement_m(first: Fixes, second: Fixes) -> Floats:
    """How far each of the second feed's fixes lies from the first feed's path; NaN where that has none."""
    if not len(first):
        return np.full(len(second), np.nan)
    plane = Plane.among(first.latitude, first.longitude)
    gap_s = min(gap_limit_s(first.time_s, 3), 15)
    path = sampled(second.time_s, first.time_s, plane.points(first.latitude, first.longitude), gap_s, 0.0)
    return np.abs(plane.points(second.latitude, second.longitude) - path)


def _astray_m(time_s: Floats, offset_m: Vectors, piece: Ints, suspect: Bools, half_s: float) -> Floats:
    """How far each suspect piece's offset lies from that of most fixes within `half_s` of its middle."""
    astray_m = np.zeros(len(time_s))
    for number in np.unique(piece[suspect]):
        first, after = np.searchsorted(piece, [number, number + 1])
        middle_s = (time_s[first] + time_s[after - 1]) / 2
        around = offset_m[slice(*np.searchsorted(time_s, [middle_s - half_s, middle_s + half_s]))]
        if time_s[after - 1] - time_s[first] < half_s and len(around):
            astray_m[first:after] = abs(
                offset_m[first] - complex(np.median(around.real), np.median(around.imag))
            )
    return astray_m


def _resolution_m(fixes: Fixes) -> float:
    """The last digit of a feed so coarse that it repeats itself."""
    coarsest_m = 0.0
    scales_m = metres_per_degree(np.median(fixes.latitude))
    for degrees, scale_m in zip((fixes.latitude, fixes.longitude), scales_m, strict=True):
        moves_m = abs(np.diff(degrees)) * scale_m
        if (moves_m == 0).any() and np.count_nonzero(moves_m) >= 4 and moves_m[moves_m > 0].min() < 20:
            coarsest_m = max(coarsest_m, float(moves_m[moves_m > 0].min()))
    return coarsest_m
