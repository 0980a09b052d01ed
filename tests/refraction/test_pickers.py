from dataclasses import replace

import numpy as np
import pytest

from fieldqc.formats.records import Gather
from fieldqc.seismic.refraction.blind import pick_record
from fieldqc.seismic.refraction.consistency import agreed_ms
from fieldqc.seismic.refraction.streamer import pick_streamer
from tests.refraction.earths import OFFSETS_M, WATER_M_S, dipping_head_ms, record

DIRECT_MS = 1000 * OFFSETS_M / WATER_M_S
HEAD_MS = dipping_head_ms(0, OFFSETS_M, 4000, 80, 0)
FIRST_MS = np.minimum(DIRECT_MS, HEAD_MS)
APART = abs(DIRECT_MS - HEAD_MS) > 20


def marine(head=12.0, **options):
    """The head wave is a hundredth of the direct wave."""
    return record([(DIRECT_MS, 1200.0), (HEAD_MS, head), (HEAD_MS + 90, 3 * np.max(head))], **options)


def streamer(gather):
    return pick_streamer(gather, OFFSETS_M, WATER_M_S)


def assert_on(picks_ms, true_ms, within_ms):
    """A lag that is the same on every trace does no harm, so long as it is small."""
    error = picks_ms - true_ms
    assert abs(np.median(error)) < 2 * within_ms
    assert abs(error - np.median(error)).max() < within_ms


both = pytest.mark.parametrize("pick", [streamer, pick_record])


@both
@pytest.mark.parametrize("delay_ms", [0, -100, 30])
def test_a_weak_head_wave_is_picked_ahead_of_a_strong_direct_wave(pick, delay_ms):
    assert_on(pick(marine(delay_ms=delay_ms)).time_ms[APART], FIRST_MS[APART], 2.5)


@pytest.mark.parametrize(("hz", "interval_ms"), [(20, 4), (35, 2), (120, 0.25)])
def test_the_picker_follows_the_source_and_the_sampling(hz, interval_ms):
    gather = marine(25.0, hz=hz, interval_ms=interval_ms, samples=int(700 / interval_ms))
    ahead = 750 / hz < DIRECT_MS - HEAD_MS
    assert_on(streamer(gather).time_ms[ahead], FIRST_MS[ahead], 60 / hz)


def test_swell_three_times_the_head_wave_does_not_hide_it():
    gather = marine()
    phase = np.random.default_rng(1).uniform(0, 7, (24, 1))
    swell = 36 * np.sin(2 * np.pi * 2.5 * np.arange(700) / 1000 + phase).astype(np.float32)
    assert_on(streamer(replace(gather, samples=gather.samples + swell)).time_ms[APART], FIRST_MS[APART], 2)


def test_channels_may_be_recorded_far_end_first_after_an_auxiliary():
    gather = marine()
    turned = Gather(np.vstack([np.ones((1, 700), np.float32), gather.samples[::-1]]), 1.0)
    picks = pick_streamer(turned, np.r_[np.nan, OFFSETS_M[::-1]], WATER_M_S)
    np.testing.assert_allclose(picks.time_ms, np.r_[np.nan, streamer(gather).time_ms[::-1]], atol=1e-3)


@both
def test_bad_traces_get_no_pick_and_spoil_no_other(pick):
    gather = marine()
    gather.samples[8] = 0
    gather.samples[12] = np.nan
    gather.samples[15, 70] = 500  # a spike before the first break
    gather.samples[18] *= -1
    picks = pick(gather)
    assert np.flatnonzero(np.isnan(picks.time_ms) & APART).tolist() == [8, 12]
    assert picks.confidence[[8, 12]].tolist() == [0, 0]
    good = APART & np.isfinite(picks.time_ms)
    assert_on(picks.time_ms[good], FIRST_MS[good], 2.5)


def test_where_the_head_wave_fades_its_multiple_is_not_taken_for_it():
    picks = streamer(marine(np.interp(np.arange(24), [8, 14, 15], [12, 3, 0])))
    assert_on(picks.time_ms[5:12], FIRST_MS[5:12], 2)
    assert np.isnan(picks.time_ms[16:]).all()
    assert picks.confidence[0] > picks.confidence[7] > picks.confidence[12]


@both
@pytest.mark.parametrize("noise", [0, 1])
def test_a_misfire_has_no_first_breaks(pick, noise):
    assert np.isnan(pick(record([(DIRECT_MS, 0.0)], noise=noise)).time_ms).all()


@pytest.mark.parametrize("shape", [(1, 700), (3, 700), (24, 1), (24, 10), (24, 100), (0, 700)])
def test_a_scrap_of_a_record_gives_right_picks_or_none(shape):
    gather = Gather(marine().samples[: shape[0], : shape[1]], 1.0)
    for picks in pick_record(gather), pick_streamer(gather, OFFSETS_M[: shape[0]], WATER_M_S):
        assert picks.time_ms.shape == shape[:1]
        assert not (abs(picks.time_ms - FIRST_MS[: shape[0]]) > 5).any()


def test_a_split_land_spread_under_ground_roll():
    offset_m = abs(4.0 * np.arange(36) - 58)
    first_ms = np.minimum(offset_m / 0.4, 30 + offset_m / 2.0)
    arrivals = [(first_ms, 4000 / offset_m), (offset_m / 0.18 + 10, 40_000 / offset_m)]
    assert_on(pick_record(record(arrivals, interval_ms=0.25, samples=4000, hz=50)).time_ms, first_ms, 1.5)


def test_neighbouring_shots_outvote_a_stray_but_not_a_late_gun():
    others = np.array([FIRST_MS + step for step in (-1, -0.5, 0.5, 1)])
    late = FIRST_MS + 9
    late[[10, 14]] += 15, 3
    confidence = np.where(np.arange(24) == 14, 0.5, 0.9)
    agreed = agreed_ms(late, confidence, others, 30)
    assert np.isnan(agreed[10])
    assert agreed[14] == pytest.approx(FIRST_MS[14] + 9, abs=1)
    np.testing.assert_array_equal(np.delete(agreed, [10, 14]), np.delete(late, [10, 14]))


@pytest.mark.parametrize(("depth_m", "picked"), [(2000, 48), (500, 160)])
def test_a_long_streamer_is_picked_whole_only_where_a_head_wave_overtakes(depth_m, picked):
    """Under 500 m it does so on the last fifth of the cable alone."""
    offsets_m = 100 + 12.5 * np.arange(160)
    direct_ms, head_ms = 1000 * offsets_m / WATER_M_S, dipping_head_ms(0, offsets_m, 3000, depth_m, 0)
    gather = record([(direct_ms, 1200.0), (head_ms, 20.0)], interval_ms=2.0, samples=800)
    picks_ms = pick_streamer(gather, offsets_m, WATER_M_S).time_ms
    assert np.flatnonzero(np.isfinite(picks_ms))[-1] == picked - 1
    assert picks_ms[picked - 1] == pytest.approx(np.minimum(direct_ms, head_ms)[picked - 1], abs=4)


@pytest.mark.parametrize(("depth_m", "picks"), [(400, False), (30, True)])
def test_a_late_loud_echo_stops_the_picking_only_under_quiet_water(depth_m, picks):
    """In the shallow water that echo is of a bright bed, and the seabed rings before it."""
    rings = [(np.hypot(DIRECT_MS, n * depth_m / 0.75), 600 * (-0.5) ** n / n) for n in range(1, 9)]
    head_ms = dipping_head_ms(0, OFFSETS_M, 4000, depth_m, 0)
    gather = record([(DIRECT_MS, 300.0), (head_ms, 20.0), *rings, (np.hypot(DIRECT_MS, 540), 100.0)])
    assert np.isfinite(pick_streamer(gather, OFFSETS_M, WATER_M_S, direct_groups=0).time_ms).any() == picks
