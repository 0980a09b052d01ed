from dataclasses import replace

import numpy as np
import pytest

from fieldqc.seismic.refraction.curves import DIRECT, HEAD, fit_curve
from fieldqc.seismic.refraction.layers import critical_distance_m, slowest_seen_m_s
from fieldqc.seismic.refraction.seabed import Method, NoRock, Rock, read_seabed
from tests.refraction.earths import OFFSETS_M, SHOTS_M, TOW_M, WATER_M_S, dipping_head_ms, head_waves

METHOD = Method(WATER_M_S, TOW_M)
AT_M = np.arange(100, 900, 25.0)
DIRECT_MS = 1000 * OFFSETS_M / WATER_M_S


def flat_ms(rock_m_s=4000, depth_m=60):
    return dipping_head_ms(SHOTS_M[:, None], OFFSETS_M, rock_m_s, depth_m, 0)


def two_refractors_ms(thickness_m, upper_m_s=3000, lower_m_s=4500, depth_m=40):
    in_water, in_rock = (np.sqrt(1 / v**2 - 1 / lower_m_s**2) for v in (WATER_M_S, upper_m_s))
    lower_s = OFFSETS_M / lower_m_s + 2 * (depth_m - TOW_M) * in_water + 2 * thickness_m * in_rock
    return np.minimum(flat_ms(upper_m_s, depth_m), 1000 * lower_s)


def seabed(waves, sounded_m=np.nan, at_m=AT_M):
    return read_seabed(waves, at_m, np.broadcast_to(sounded_m, at_m.shape), METHOD)


def column(answers, name):
    return np.array([getattr(answer, name) for answer in answers])


@pytest.mark.parametrize("lag_ms", [0, 8, -8])
def test_a_curve_gives_the_branches_and_crossover_of_a_flat_seabed(lag_ms):
    head_ms = flat_ms(4000, 108)[0]
    curve = fit_curve(OFFSETS_M, np.minimum(head_ms, DIRECT_MS) + lag_ms, 1470, 25)
    (head,) = curve.heads
    assert curve.direct.velocity_m_s == pytest.approx(WATER_M_S)
    assert head.velocity_m_s == pytest.approx(4000)
    assert head.crossover_m == pytest.approx(200 * np.sqrt(5500 / 2500), rel=0.03)
    assert curve.wave.tolist() == np.where(head_ms < DIRECT_MS, HEAD, DIRECT).tolist()


def test_in_very_shallow_water_every_pick_is_a_head_wave():
    curve = fit_curve(OFFSETS_M, flat_ms(4000, 20)[0], WATER_M_S, 25)
    assert (curve.wave == HEAD).all()
    assert (curve.direct, curve.lag_ms) == (None, None)


def test_a_scattered_direct_wave_in_warmer_water_is_no_head_wave():
    picks_ms = 1000 * OFFSETS_M / 1560 + np.random.default_rng(2).normal(0, 2, 24)
    curve = fit_curve(OFFSETS_M, picks_ms, WATER_M_S, 25)
    assert not curve.heads
    assert curve.direct.velocity_m_s == pytest.approx(1560, rel=0.01)


def test_a_head_wave_through_mud_is_not_taken_for_fast_water():
    curve = fit_curve(OFFSETS_M, np.minimum(flat_ms(1620, 28)[0], DIRECT_MS), WATER_M_S, 25)
    assert curve.direct is None
    assert curve.heads[0].velocity_m_s == pytest.approx(1620)


def test_a_curve_shows_a_second_refractor():
    curve = fit_curve(OFFSETS_M, two_refractors_ms(90)[0], WATER_M_S, 25)
    assert [head.velocity_m_s for head in curve.heads] == pytest.approx([3000, 4500])


@pytest.mark.parametrize(("dip_deg", "depth_m"), [(4, 50), (-4, 130)])
def test_dip_fools_one_shot_and_not_the_plus_minus(dip_deg, depth_m):
    time_ms = dipping_head_ms(SHOTS_M[:, None], OFFSETS_M, 4000, depth_m, dip_deg)
    apparent = fit_curve(OFFSETS_M, np.minimum(time_ms[40], DIRECT_MS), WATER_M_S, 25).heads[0]
    assert abs(apparent.velocity_m_s / 4000 - 1) > 0.14
    rock = seabed(head_waves(time_ms))
    assert column(rock, "velocity_m_s") == pytest.approx(4000, rel=0.002)
    assert column(rock, "dip_deg") == pytest.approx(dip_deg, abs=0.05)
    assert column(rock, "depth_m") == pytest.approx(depth_m + AT_M * np.tan(np.radians(dip_deg)), abs=0.5)


def test_a_lag_in_every_pick_deepens_the_refractor_and_leaves_its_velocity():
    rock = seabed(head_waves(flat_ms() + 6), 60)
    assert column(rock, "velocity_m_s") == pytest.approx(4000, rel=0.001)
    assert column(rock, "cover_m") == pytest.approx(0.003 * 1500 / np.sqrt(1 - (1500 / 4000) ** 2), abs=0.1)


def test_gun_jitter_that_the_direct_wave_shows_is_taken_out():
    lag_ms = np.random.default_rng(3).normal(5, 1, len(SHOTS_M))
    rock = seabed(replace(head_waves(flat_ms() + lag_ms[:, None]), lag_ms=lag_ms))
    assert column(rock, "velocity_m_s") == pytest.approx(4000, rel=0.001)
    assert column(rock, "depth_m") == pytest.approx(60, abs=0.1)


def test_missed_shots_a_dead_channel_strays_and_a_mistimed_shot_do_little_harm():
    waves = head_waves(flat_ms(), 0.2)
    waves.time_ms[[30, 31, 50]] = np.nan
    waves.time_ms[:, 11] = np.nan
    waves.time_ms[::7, 17] += 14
    waves.time_ms[60] += 8
    assert column(seabed(waves), "velocity_m_s") == pytest.approx(4000, rel=0.015)


def test_the_uncertainty_is_the_size_of_the_errors():
    shots_m = 12.5 * np.arange(400)
    waves = head_waves(np.tile(flat_ms()[0], (400, 1)), 1.0, shots_m)
    rock = seabed(waves, at_m=np.arange(100, 4500, 50.0))
    assert 0.6 < np.std((column(rock, "velocity_m_s") - 4000) / column(rock, "sigma_m_s")) < 1.4


def test_a_slow_zone_is_found_in_its_place_and_is_no_second_refractor():
    grid_m = np.arange(-800, 1600, 1.0)
    along_ms = np.cumsum(np.where(abs(grid_m - 500) < 80, 1 / 2.6, 1 / 4.4))
    # Fermat: each ray enters and leaves the seabed where that is quickest.
    water_ms = np.hypot(grid_m[:, None] - np.arange(-705, 1500, 2.5), 70 - TOW_M) / 1.5
    down, up = (water_ms + along_ms[:, None]).min(axis=0), (water_ms - along_ms[:, None]).min(axis=0)
    shot, group = (np.rint((x + 705) / 2.5).astype(int) for x in (SHOTS_M, SHOTS_M[:, None] - OFFSETS_M))
    rock = seabed(head_waves(down[shot, None] + up[group], 0.2))
    velocity = column(rock, "velocity_m_s")
    assert velocity[abs(AT_M - 500) <= 25] == pytest.approx(2600, rel=0.02)
    assert velocity[abs(AT_M - 500) >= 150] == pytest.approx(4400, rel=0.02)
    assert set(column(rock, "deeper_m_s")) == {None}


def test_a_second_refractor_is_measured_and_kept_out_of_the_first():
    rock = seabed(head_waves(two_refractors_ms(90), 0.2))
    assert column(rock, "velocity_m_s") == pytest.approx(3000, rel=0.02)
    assert column(rock, "deeper_m_s") == pytest.approx(4500, rel=0.05)
    assert column(rock, "thickness_m") == pytest.approx(90, rel=0.1)


def test_a_refractor_at_the_least_hiding_thickness_just_fails_to_show():
    least_m = seabed(head_waves(flat_ms(3000, 40)))[0].thickness_m
    for share, shows in (1.03, False), (0.97, True):
        assert (two_refractors_ms(share * least_m, 3000, 3900) < flat_ms(3000, 40)).any() == shows


@pytest.mark.parametrize(
    ("rock_m_s", "depth_m", "sounded_m", "cause"),
    [
        (4000, 300, 300, "deep_water"),
        (1600, 60, 60, "soft_seabed"),
        (1750, 25, 25, "soft_seabed"),
        (4000, 130, 40, "soft_seabed"),
        (4000, 300, np.nan, "no_head_wave"),
    ],
)
def test_no_velocity_comes_with_its_reason(rock_m_s, depth_m, sounded_m, cause):
    answers = seabed(head_waves(flat_ms(rock_m_s, depth_m)), sounded_m)
    assert {(type(answer), answer.cause) for answer in answers} == {(NoRock, cause)}


def test_a_reflection_that_overtakes_the_direct_wave_is_no_seabed():
    offsets_m = 100 + 25.0 * np.arange(60)
    reflected_ms = np.hypot(260, 1000 * offsets_m / 1700) + 0 * SHOTS_M[:, None]
    answers = seabed(head_waves(reflected_ms, offsets_m=offsets_m), 110)
    assert "soft_seabed" in {answer.cause for answer in answers if isinstance(answer, NoRock)}
    assert not any(isinstance(answer, Rock) for answer in answers)


def test_seabed_that_only_the_cable_has_crossed_has_no_velocity():
    behind, inside = seabed(head_waves(flat_ms()), at_m=np.array([-300.0, 300.0]))
    assert (type(behind), type(inside)) == (NoRock, Rock)


def test_the_closed_forms_at_thirty_degrees():
    assert critical_distance_m(100, 1500, 3000) == pytest.approx(200 * np.tan(np.radians(30)))
    assert slowest_seen_m_s(100, 1500, 200 * np.sqrt(3)) == pytest.approx(3000)
