"""The screen, on series with a fault planted in them, and on the same series without it."""

import numpy as np
import pytest

from fieldqc.rules.screening import DEPTH, FIELD, GEAR, GRAVITY, HEADING, SPEED, Flaw, screen, unit_slip

TIME_S = np.arange(600.0)
NOISE = np.random.default_rng(4).normal(size=600)
SOUND = {
    DEPTH: (140 + TIME_S / 20 + 0.2 * NOISE).round(1),
    FIELD: (47_300 + 400 * np.sin(TIME_S / 60) + 0.1 * NOISE).round(2),
    GRAVITY: (9_800 + 3000 * np.sin(TIME_S / 1.4) + NOISE).round(2),
    HEADING: (355 + 3 * TIME_S + 0.3 * NOISE).round(1) % 360,
    SPEED: (2.4 + 0.1 * NOISE).round(2),
    GEAR["cable_depth"]: (8 + 0.3 * NOISE).round(1),
}


def flagged(quantity, values, **more):
    flaws = screen(quantity, TIME_S, values, **more)
    return np.flatnonzero(flaws).tolist(), set(flaws[flaws > 0].tolist())


@pytest.mark.parametrize(
    ("quantity", "value", "count", "flaw"),
    [
        (DEPTH, 999.9, 200, Flaw.FILL_CODE),
        (DEPTH, 655.35, 5, Flaw.FILL_CODE),
        (DEPTH, 5000, 500, Flaw.FILL_CODE),
        (HEADING, 180, 40, Flaw.FILL_CODE),
        (DEPTH, 21_000, 200, Flaw.RANGE),
        (DEPTH, -150.2, 200, Flaw.SIGN),
        (FIELD, 88_888, 400, Flaw.FILL_CODE),
        (FIELD, 47.3, 3, Flaw.RANGE),
        (GRAVITY, -9999, 6, Flaw.FILL_CODE),
        (GRAVITY, 0, 6, Flaw.FILL_CODE),
        (GRAVITY, 4_123_456, 3, Flaw.RANGE),
        (HEADING, 80, 2, Flaw.RATE),
        (SPEED, 14, 2, Flaw.RATE),
        (SPEED, 51.4, 30, Flaw.RANGE),
        (GEAR["cable_depth"], -999.25, 30, Flaw.FILL_CODE),
    ],
)
def test_just_the_planted_readings_are_set_aside(quantity, value, count, flaw):
    values = SOUND[quantity].copy()
    assert flagged(quantity, values) == ([], set())
    values[100 : 100 + count] = value
    assert flagged(quantity, values) == (list(range(100, 100 + count)), {flaw})


def test_a_seabed_may_pass_through_a_depth_that_looks_like_a_code():
    values = (990 + TIME_S / 30).round(1)
    assert 999.9 in values
    assert flagged(DEPTH, values) == ([], set())


def test_a_lively_meter_that_stands_still_is_frozen_and_a_coarse_or_slow_one_is_not():
    values = SOUND[FIELD].copy()
    values[300:] = values[300]
    assert flagged(FIELD, values) == (list(range(301, 600)), {Flaw.FROZEN})
    assert flagged(FIELD, (47_300 + 8 * np.sin(TIME_S / 100)).round()) == ([], set())
    assert flagged(FIELD, np.repeat(SOUND[FIELD][::30], 30)) == ([], set())
    assert flagged(DEPTH, np.minimum(SOUND[DEPTH], 150)) == ([], set())


def test_an_hour_of_one_reading_is_frozen_only_under_way():
    time_s, values = 60 * TIME_S[:70], np.full(70, 979_000.4)
    assert screen(GRAVITY, time_s, values, under_way=time_s >= 0)[1:].all()
    assert not screen(GRAVITY, time_s, values, under_way=time_s < 0).any()


@pytest.mark.parametrize(("every", "width"), [(3, 1), (4, 1), (3.5, 1), (7, 2), (20, 3)])
def test_pulses_at_a_steady_beat_are_interference(every, width):
    hit = (np.arange(10, 590, every).astype(int)[:, None] + np.arange(width)).ravel()
    values = SOUND[FIELD].copy()
    values[hit] -= 180
    assert flagged(FIELD, values) == (hit.tolist(), {Flaw.INTERFERENCE})


def test_rough_ground_keeps_no_beat():
    assert flagged(FIELD, 47_000 + np.cumsum(60 * NOISE)) == ([], set())
    assert flagged(DEPTH, 4000 + 15 * NOISE) == ([], set())


def test_unit_slips_are_named_either_way_round():
    assert unit_slip(0.3048) == unit_slip(1 / 0.3048) == "feet for metres"
    assert unit_slip(3600 / 1852) == "knots for metres a second"
    assert unit_slip(1.4) is unit_slip(0) is None
