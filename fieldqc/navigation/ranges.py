"""Range-range fixing from shore stations."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.navigation.geodesy import Vectors, between_m, geodesic_m, moved

POOR_CUT_DEG = 30.0
_ITERATIONS = 4


@dataclass(frozen=True)
class Stations:
    """On the datum of the fixes."""

    latitude: Floats
    longitude: Floats
    height_m: Floats  # above the ship's antenna

    def sights_m(self, latitude: Floats, longitude: Floats) -> Vectors:
        """From each place (rows) to each station (columns), along the sea."""
        return geodesic_m(latitude[:, None], longitude[:, None], self.latitude, self.longitude)

    def ranges_m(self, latitude: Floats, longitude: Floats) -> Floats:
        """What a perfect receiver would read there."""
        return np.hypot(abs(self.sights_m(latitude, longitude)), self.height_m)


@dataclass(frozen=True)
class RangeFixes:
    """NaN where the ranges give no position."""

    latitude: Floats
    longitude: Floats
    residual_m: Floats  # the misfit of one range, as the spare ranges show it; NaN with none spare
    cut_deg: Floats  # at the ship, between the two stations that come nearest a right angle
    dilution: Floats  # the position's sigma on each axis over a range's

    def where(self, which: Bools, other: "RangeFixes") -> "RangeFixes":
        return RangeFixes(*(np.where(which, mine, vars(other)[name]) for name, mine in vars(self).items()))


def cut_deg(sights: Vectors) -> Floats:
    """The best cut of each row of sights to the stations; those not in use are NaN."""
    best = np.full(len(sights), np.nan)
    for one, other in combinations(sights.T, 2):
        angle_deg = abs(np.angle(one * other.conj(), deg=True))
        best = np.where(np.isnan(best) | (abs(angle_deg - 90) < abs(best - 90)), angle_deg, best)
    return best


def is_poor_cut(cut_deg: Floats) -> Bools:
    return np.abs(cut_deg - 90) > 90 - POOR_CUT_DEG


def both_answers(stations: Stations, ranges_m: Floats) -> tuple[RangeFixes, RangeFixes]:
    """Least-squares fixes from rows of ranges (NaN where none), from each side of the longest baseline."""
    with np.errstate(invalid="ignore"):
        level_m = np.sqrt(np.where(ranges_m > 0, ranges_m, np.nan) ** 2 - stations.height_m**2)
    baselines = stations.sights_m(stations.latitude, stations.longitude)
    heard = np.isfinite(level_m)
    lengths = abs(baselines) * (heard[:, :, None] & heard[:, None, :])
    one, other = np.divmod(lengths.reshape(len(level_m), -1).argmax(1), len(baselines))
    rows, baseline = np.arange(len(level_m)), np.where(one == other, np.nan, baselines[one, other])
    near_m, far_m, length_m = level_m[rows, one], level_m[rows, other], abs(baseline)
    along_m = (near_m**2 - far_m**2 + length_m**2) / (2 * length_m)
    # Circles that fail to meet fix nothing, unless a third crosses them.
    square_m2 = np.where(heard.sum(1) > 2, np.maximum(near_m**2 - along_m**2, 1e4), near_m**2 - along_m**2)
    abeam_m = np.sqrt(np.where(square_m2 > 0, square_m2, np.nan))
    left, right = (
        _refined(stations, level_m, *moved(stations.latitude[one], stations.longitude[one], guess))
        for guess in ((along_m + side * abeam_m) * baseline * (1 / length_m) for side in (1j, -1j))
    )
    return left, right


def choose_answers(
    time_s: Floats, left: RangeFixes, right: RangeFixes, sigma_m: float, left_is_likelier: Bools | None
) -> RangeFixes:
    """The answer that fits; where both do, the one beside the nearest fix that left no doubt.

    With no such fix, `left_is_likelier` decides; without that either, there is no position.
    """
    same = abs(between_m(left.latitude, left.longitude, right.latitude, right.longitude)) < 3 * sigma_m
    misfits = np.nan_to_num([left.residual_m, right.residual_m])
    sure = same | (misfits.max(0) > 3 * misfits.min(0) + 5 * sigma_m)
    take_left = misfits[0] <= misfits[1]
    if sure.any():
        guides, known = left.where(take_left, right), np.flatnonzero(sure)
        guide = known[np.interp(time_s, time_s[known], np.arange(len(known))).round().astype(int)]
        off = [
            abs(between_m(each.latitude, each.longitude, guides.latitude[guide], guides.longitude[guide]))
            for each in (left, right)
        ]
        return left.where(off[0] <= off[1], right)
    if left_is_likelier is None:
        return RangeFixes(*np.full((5, len(time_s)), np.nan))
    return left.where(left_is_likelier, right)


def _refined(stations: Stations, level_m: Floats, latitude: Floats, longitude: Floats) -> RangeFixes:
    heard = np.isfinite(level_m)
    for _ in range(_ITERATIONS):
        sights = stations.sights_m(latitude, longitude)
        unit = np.where(heard, np.exp(1j * np.angle(sights)), 0)
        excess_m = np.where(heard, abs(sights) - level_m, 0)
        # The normal equations in complex form: (count * step + skew * conj(step)) / 2 = pull.
        count, skew, pull = heard.sum(1), (unit**2).sum(1), (unit * excess_m).sum(1)
        determinant = np.maximum(count**2 - abs(skew) ** 2, 1e-6)
        step_m = (count * pull - skew * pull.conj()) * (2 / determinant)
        latitude, longitude = moved(latitude, longitude, step_m)
    sights = np.where(heard, stations.sights_m(latitude, longitude), np.nan)
    squares_m2 = np.where(heard, abs(sights) - level_m, 0) ** 2
    residual_m = np.sqrt(squares_m2.sum(1) / np.where(count > 2, count - 2, np.nan))
    return RangeFixes(latitude, longitude, residual_m, cut_deg(sights), np.sqrt(2 * count / determinant))
