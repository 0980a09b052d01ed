import numpy as np
import pytest

from fieldqc.seismic.picking import Origin, Seabed, function_of, pick_velocities
from fieldqc.seismic.recipe import Recipe
from fieldqc.seismic.scans import family_m_s
from fieldqc.seismic.velocity import VelocityFunction, dix_intervals_m_s
from fieldqc.seismic.water_bottom import water_bottom_ms
from fieldqc.settings.spread import Spread
from fieldqc.settings.stack import Stack
from tests.stack.earth import SHELF, Earth

SPREAD = Spread(channels=72, near_offset_m=150, group_interval_m=25, shot_interval_m=25, streamer_depth_m=9)
OFFSETS_M = 150 + 25.0 * np.arange(72)
RECIPE = Recipe.of(Stack(), SPREAD, 4)


def spectrum_of(traces):
    return RECIPE.spectrum(RECIPE.for_analysis(traces, 4), 4, OFFSETS_M)


def picks_of(earth, samples, refraction_m_s=None, noise=0.01):
    spectrum = spectrum_of(
        earth.record(OFFSETS_M, samples, 4, bounces=8, static_ms=10, ghost_ms=10, noise=noise)
    )
    return pick_velocities(spectrum, Seabed(earth.times_ms[0], 1500, refraction_m_s), RECIPE.window_ms, 200)


def test_semblance_is_one_on_a_clean_event_and_nought_on_noise():
    clean = spectrum_of(
        Earth.layered([1200], [2000], [1]).record(OFFSETS_M, 600, 4, static_ms=10, ghost_ms=10, noise=0.01)
    )
    trial = clean.semblance[:, 300].argmax()
    assert clean.velocities_m_s[trial] == pytest.approx(2000, rel=0.01)
    assert clean.semblance[trial, 300] > 0.85
    noise = np.random.default_rng(0).standard_normal((72, 600)).astype(np.float32)
    assert spectrum_of(noise).semblance[:, 300:500].mean() < 0.01


def test_picks_follow_primaries_under_brighter_multiples():
    assert max(abs(strength) for time_ms, _, strength in SHELF.events(2) if time_ms > 700) > 0.2
    picks = picks_of(SHELF, 600)
    found = [pick for pick in picks if pick.origin == Origin.SEMBLANCE]
    assert [pick.time_ms for pick in found] == pytest.approx(SHELF.times_ms[1:], abs=RECIPE.window_ms / 2)
    assert [pick.velocity_m_s for pick in found] == pytest.approx(SHELF.velocities_m_s[1:], rel=0.01)


def test_clear_primaries_in_slow_mud_beat_a_faint_fast_event():
    mud = Earth.layered(
        [330, 520, 850, 1080, 1420], [1500, 1540, 1620, 1690, 1780], [0.2, 0.1, 0.1, 0.1, 0.1]
    )
    traces = mud.record(OFFSETS_M, 500, 4, bounces=2, static_ms=10, ghost_ms=10, noise=0.01)
    traces += Earth.layered([1250], [2100], [0.015]).record(OFFSETS_M, 500, 4)
    picks = pick_velocities(spectrum_of(traces), Seabed(330, 1500), RECIPE.window_ms, 200)
    assert function_of(picks).at(mud.times_ms) == pytest.approx(mud.velocities_m_s, rel=0.015)


def random_earth(rng):
    seabed_ms, layers = np.exp(rng.uniform(np.log(90), np.log(1600))), rng.integers(6, 22)
    times_ms = np.append(seabed_ms, seabed_ms + np.sort(rng.uniform(100, 2600, layers)))
    buried_s = ((times_ms[1:] + times_ms[:-1]) / 2 - seabed_ms) / 1000
    rock_m_s = (rng.uniform(1520, 1900) + rng.uniform(400, 1400) * buried_s) * np.exp(
        rng.normal(0, 0.07, layers)
    )
    strengths = rng.uniform(0.02, 0.1, layers) * rng.choice([-1, 1], layers)
    return Earth.layered(times_ms, np.append(1500, rock_m_s), np.append(rng.uniform(0.2, 0.6), strengths))


def test_picks_hold_over_many_earths():
    rng, errors = np.random.default_rng(7), []
    for _ in range(16):
        earth = random_earth(rng)
        function = function_of(
            picks_of(earth, int(earth.times_ms[0] + 3000) // 4, noise=rng.uniform(0.003, 0.03))
        )
        errors.extend(abs(function.at(earth.times_ms[1:]) / earth.velocities_m_s[1:] - 1))
        assert dix_intervals_m_s(np.array(function.times_ms), np.array(function.velocities_m_s)).min() > 1450
    print(f"median {np.median(errors):.2%}, 90th percentile {np.percentile(errors, 90):.2%}")
    assert np.median(errors) < 0.01
    assert np.percentile(errors, 90) < 0.03


def test_over_a_hard_seabed_with_only_multiples_the_refraction_velocity_is_used():
    picks = picks_of(Earth.layered([100], [1500], [0.7]), 300, refraction_m_s=4000)
    assert {pick.origin for pick in picks} == {Origin.SEABED, Origin.ASSUMED}
    assert function_of(picks).at(500) == pytest.approx(np.sqrt(0.2 * 1500**2 + 0.8 * 4000**2), rel=0.01)


def test_a_primary_under_a_hard_seabed_is_picked_and_the_knee_kept():
    earth = Earth.layered([100, 700], [1500, 4200], [0.6, 0.3])
    function = function_of(picks_of(earth, 300, refraction_m_s=3800))
    assert function.at(700) == pytest.approx(earth.velocities_m_s[1], rel=0.02)
    assert function.at(250) == pytest.approx(np.sqrt(0.4 * 1500**2 + 0.6 * 4200**2), rel=0.03)


def test_noise_gives_no_pick():
    picks = picks_of(Earth.layered([400], [1500], [0]), 700, noise=1)
    assert Origin.SEMBLANCE not in {pick.origin for pick in picks}


def test_the_seabed_is_found_behind_a_louder_direct_wave():
    near_m = OFFSETS_M[:4]
    direct = Earth.layered([1], [1500], [2]).record(near_m, 600, 4)
    traces = direct + SHELF.record(near_m, 600, 4, bounces=3, noise=0.01)
    assert water_bottom_ms(traces, 4, near_m, 1500, 40) == pytest.approx(400, abs=12)
    assert water_bottom_ms(0 * traces, 4, near_m, 1500, 40) is None


def test_a_family_lies_ten_milliseconds_apart_at_the_far_offset_and_hangs_from_the_seabed():
    function = VelocityFunction((400, 2000), (1500, 2400))
    family = family_m_s(function, np.array([400.0, 2000]), 400, 1925, RECIPE.mutes, np.arange(-2, 3))
    assert family[:, 0] == pytest.approx(1500)
    assert np.diff(np.hypot(1990, 1925_000 / family[:, 1])) == pytest.approx(-10)


def test_defaults_follow_the_rig_and_the_sampling():
    assert (RECIPE.mutes.static_ms, RECIPE.high_hz) == (10, 87.5)
    shallow = SPREAD.model_copy(update={"source_depth_m": 0.5, "streamer_depth_m": 1})
    assert Recipe.of(Stack(), shallow, 0.25).high_hz == 1000
    given = Recipe.of(Stack(low_cut_hz=0, high_cut_hz=50, static_ms=0), SPREAD, 4)
    assert (given.low_hz, given.high_hz, given.mutes.static_ms) == (0, 50, 0)
