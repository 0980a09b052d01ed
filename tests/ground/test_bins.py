"""Fold from midpoints, in 3D bins and along a 2D line, against midpoints that are laid out here."""

import numpy as np
import pytest

from fieldqc.navigation.bins import Bins, Swath, offsets_m
from fieldqc.navigation.fold import CableParts, fold_shares, midpoint_lag_m
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.navigation.steering import Hole, Steering
from fieldqc.rules.layout import layout_of
from fieldqc.settings.coverage import Coverage
from fieldqc.settings.spread import Spread

CABLE = {"astern_m": 200, "sections": [{"channels": 48, "group_interval_m": 12.5}]}  # offsets of 100 to 690 m
SPREAD = Spread(
    shot_interval_m=12.5,
    source=[{"name": str(m), "astern_m": 100, "starboard_m": m} for m in (-12.5, 12.5)],
    streamer=[{"name": str(m), "starboard_m": m, **CABLE} for m in (-25, 25)],
)
LAYOUT, LINE = layout_of(SPREAD), PlannedLine("S", np.array([0, 2000 + 0j]))


def swath(line=LINE, **more):
    grid = Coverage(origin=(0, 0), azimuth_deg=90, bin_along_m=6.25, bin_across_m=12.5, **more)
    return Swath(Bins.of(grid, [SPREAD], 50), line)


def fold_of(swath, east_m, sense=1, north_m=0.0, feather_deg=0.0):
    """The sources fire in turn at these places."""
    fold, behind = np.zeros(swath.shape), 12.5 * np.arange(48) * np.exp(1j * np.radians(feather_deg))
    for n, at in enumerate(east_m + 1j * np.asarray(north_m)):
        source = at - sense * 1j * (-12.5, 12.5)[n % 2]
        groups = at - sense * (100 + 1j * np.array([[-25], [25]]) + behind).ravel()
        fold += swath.count((source + groups) / 2, swath.bins.range_of(offsets_m(LAYOUT, n % 2)))
    return fold


def short_m(swath, fold, sense=1):
    wanted = swath.wanted(LAYOUT, sense)
    return swath.stretches(swath.short(fold, wanted), wanted)


SHOTS_M = np.arange(0, 2001, 12.5)


@pytest.mark.parametrize("sense", [1, -1])
def test_a_sound_pass_gives_all_that_is_wanted_in_its_own_direction_and_not_in_the_other(sense):
    bins = swath(offsets=[{"from_m": m, "to_m": m + 350, "min_fold_percent": 100} for m in (0, 350)])
    fold, wanted = fold_of(bins, SHOTS_M, sense), bins.wanted(LAYOUT, sense).fold
    middle = abs(bins.cells_m - 1000) < 500
    assert fold[..., middle] == pytest.approx(wanted[..., middle])
    assert wanted[..., middle].sum(axis=0).tolist() == [[48] * middle.sum()] * 4  # 12-fold, in four bins
    assert short_m(bins, fold, sense) == []
    ((low, high),) = short_m(bins, fold, -sense)
    assert (high if sense > 0 else 2000 - low) == 2000
    assert 500 < high - low < 700  # the far offset


def test_missed_shots_are_found_where_they_were_missed_and_a_line_with_none_is_short_from_end_to_end():
    bins = swath()
    fold = fold_of(bins, SHOTS_M[(SHOTS_M < 800) | (SHOTS_M >= 1100)])
    assert short_m(bins, fold) == [pytest.approx((800, 1100), abs=25)]
    assert short_m(bins, 0 * fold) == [(0, 2000)]


def test_feather_empties_the_far_offsets_of_the_outer_column_until_the_bins_are_flexed():
    # At 3 degrees a midpoint leaves its column beyond 240 m of cable, and the last is 15 m from its place.
    bins = swath()
    short = bins.short(fold_of(bins, SHOTS_M, feather_deg=3), bins.wanted(LAYOUT, 1))
    assert short[..., abs(bins.cells_m - 1000).argmin()].sum(axis=1).tolist() == [0, 0, 1, 1]
    for flex_percent, left in (50, [(0, 2000)]), (200, []):
        bins = swath(flex_percent=flex_percent)
        assert short_m(bins, fold_of(bins, SHOTS_M, feather_deg=3)) == left


def test_a_line_that_is_a_little_skew_is_a_sail_line_and_a_tie_line_or_a_dogleg_is_not():
    skew = swath(PlannedLine("S", np.array([0, 2000 + 30j])))
    assert skew.bins.judges(skew.line)
    assert short_m(skew, fold_of(skew, SHOTS_M, north_m=0.015 * (SHOTS_M - 200))) != [(0, 2000)]
    for points in [0, 2000j], [0, 1000 + 50j, 2000]:
        assert not skew.bins.judges(PlannedLine("T", np.array(points, complex)))


def test_holes_share_a_pass_only_if_one_swath_in_one_direction_soon_reaches_them():
    steering = Steering((-18.75, -6.25, 6.25, 18.75), 12.5, 40)
    holes = [
        Hole(500 + 0j, 900 + 0j, (18.75,)),  # and the next: the seam between two lines 50 m apart
        Hole(700 - 50j, 1200 - 50j, (-18.75,)),
        Hole(5000 + 0j, 5400 + 0j, (18.75,)),  # too far on
        Hole(600 - 100j, 800 - 100j, (18.75,)),  # too far across
        Hole(900 + 50j, 500 + 50j, (-18.75, -6.25, 6.25, 18.75)),  # the other way
    ]
    found = {tuple(each.holes): (each.start, each.end) for each in steering.passes(holes, 1000)}
    assert found == {
        (0, 1): (500 - 25j, 1200 - 25j),
        (2,): (5000 - 12.5j, 5400 - 12.5j),
        (3,): (600 - 112.5j, 800 - 112.5j),
        (4,): (900 + 50j, 500 + 50j),
    }


@pytest.mark.parametrize("feather_deg", [0, 9.9, 20, 30])
def test_a_2d_line_loses_only_the_midpoints_that_feather_beyond_its_limit_carries_off(feather_deg):
    sources, halves_m = np.arange(0, 2001, 100.0) + 0j, np.linspace(0, 3000, 100)
    midpoints = np.tile(-halves_m * np.exp(1j * np.radians(feather_deg)), len(sources))
    shot = np.repeat(np.arange(len(sources)), 100)
    parts = CableParts(
        shot, midpoints, np.full(len(shot), 0.009), np.ones(len(shot), bool)
    )  # a tenth are dead
    excess = np.sin(np.radians(feather_deg)) - np.sin(np.radians(10))
    on_line = min(200 / excess / 3000, 1) if excess > 0 else 1
    assert fold_shares(LINE, sources, parts, 200, 10, 3000) == pytest.approx(0.9 * on_line, abs=0.01)
    assert midpoint_lag_m(LINE, sources, parts) == pytest.approx(1500 * np.cos(np.radians(feather_deg)))
    guessed = parts._replace(feather_known=~parts.feather_known)
    assert fold_shares(LINE, sources, guessed, 200, 10, 3000) == pytest.approx(0.9)
