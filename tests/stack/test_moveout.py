import numpy as np
import pytest

from fieldqc.seismic.filters import bandpass
from fieldqc.seismic.moveout import front_mute_ms, inverse_nmo, mute_weights, nmo, sea_level_static_ms
from fieldqc.seismic.stack import Moveout, Mutes, PartialStack
from fieldqc.seismic.velocity import (
    HungFunction,
    VelocityFunction,
    bracketing,
    dix_intervals_m_s,
    hung_field,
)
from tests.stack.earth import SHELF, Earth

OFFSETS_M = 150 + 25.0 * np.arange(48)
TIMES_MS = np.arange(1200) * 2.0
NO_FRONT_MUTE = Mutes(10, 1.45, 0, -1e9, 1500)
ONE_LAYER = Earth.layered([1000], [2000], [1])


def test_water_over_hard_rock_has_the_published_rms_velocity():
    intervals_m_s = dix_intervals_m_s(np.array([100.0, 500]), np.array([1450.0, 3636]))
    assert intervals_m_s == pytest.approx([1450, 4000], abs=1)


def test_an_impossible_layer_has_no_dix_velocity():
    assert np.isnan(dix_intervals_m_s(np.array([1000.0, 1100]), np.array([2000.0, 1500]))[1])


def test_the_static_of_a_six_metre_gun_and_a_twelve_metre_cable():
    assert sea_level_static_ms(6, 12, 1500) == 12


def test_nmo_flattens_and_its_inverse_restores():
    record, velocities_m_s = ONE_LAYER.record(OFFSETS_M, 1200, 2), np.full(1200, 2000.0)
    flat = nmo(record, 2, OFFSETS_M, velocities_m_s)
    assert set(flat.argmax(axis=1)) == {500}
    assert inverse_nmo(flat, 2, OFFSETS_M, velocities_m_s) == pytest.approx(record, abs=0.06)


def test_the_front_mute_spares_near_traces_and_tapers():
    mute_ms = front_mute_ms(np.array([200.0, 970]), 300, 200, 1340)
    assert mute_weights(np.array([0.0, 700, 725, 750]), mute_ms, 50).tolist() == [
        [1, 1, 1, 1],
        [0, 0, 0.5, 1],
    ]


def stack_of(records, offsets_m, velocity_m_s, mutes, seabed_ms=1000.0, delay_ms=0):
    """One trace a CDP, so that the stack is the corrected record."""
    count = len(offsets_m)
    moveout = Moveout(2, np.full((count, 1200), float(velocity_m_s)), np.full(count, seabed_ms), mutes)
    stack = PartialStack.empty(moveout.shape)
    for record in records:
        stack.add(moveout, record, 2, delay_ms, offsets_m, np.arange(count), np.ones(count, bool))
    return stack


@pytest.mark.parametrize("delay_ms", [0, 400])
def test_the_stack_puts_a_reflection_at_its_time_from_sea_level(delay_ms):
    record = ONE_LAYER.record(OFFSETS_M, 1200, 2, static_ms=10)[:, delay_ms // 2 :]
    mean = stack_of([record, record], OFFSETS_M, 2000, NO_FRONT_MUTE, delay_ms=delay_ms).mean()
    assert set(mean.argmax(axis=1)) == {500}
    assert mean[:, 500] == pytest.approx(1000 / np.hypot(990, OFFSETS_M / 2), rel=0.03)


def test_live_samples_lie_between_the_stretch_mute_and_the_end_of_the_record():
    folds = stack_of([np.ones((1, 1200), np.float32)], np.array([1050.0]), 2000, NO_FRONT_MUTE).folds[0]
    live_ms = TIMES_MS[folds > 0]
    assert live_ms[0] == pytest.approx(10 + 525 / np.sqrt(1.45**2 - 1), abs=2)
    assert live_ms[-1] == pytest.approx(10 + np.sqrt(2398**2 - 525**2), abs=2)


def test_a_shallow_seabed_survives_on_the_nearest_traces_only():
    offsets_m, mutes = np.array([150.0, 260]), Mutes(10, 1.45, 250, -1e9, 1500)
    folds = stack_of([np.ones((2, 1200), np.float32)], offsets_m, 1500, mutes, seabed_ms=70.0).folds
    assert folds[:, 35].tolist() == [1, 0]


def test_functions_are_interpolated_between_analyses_and_held_beyond():
    functions = [HungFunction(cdp, 0, VelocityFunction((0,), (v,))) for cdp, v in ((10, 1500), (30, 1700))]
    field, _ = hung_field(np.array([0.0, 15, 99]), np.array([100.0]), functions)
    assert field.ravel().tolist() == [1500, 1550, 1700]


def test_a_function_shifts_with_the_seabed():
    shallow = HungFunction(0, 100, VelocityFunction((100, 200), (1500, 3000)))
    deep = HungFunction(40, 500, VelocityFunction((500, 600), (1500, 3000)))
    field, seabed_ms = hung_field(np.array([20.0]), np.array([300.0, 350, 400]), [shallow, deep])
    assert (seabed_ms[0], field[0].tolist()) == (300, [1500, 2250, 3000])


def test_only_the_nearest_functions_bear_on_a_block():
    function = VelocityFunction(tuple(SHELF.times_ms), tuple(SHELF.velocities_m_s))
    functions = [HungFunction(cdp, 400, function) for cdp in (40, 80, 120, 160)]
    assert [hung.cdp for hung in bracketing(functions, 80, 119)] == [80, 120]
    assert [hung.cdp for hung in bracketing(functions, 0, 39)] == [40]
    assert [hung.cdp for hung in bracketing(functions, 200, 239)] == [160]


def test_the_leap_into_hard_rock_leaves_the_seabed_in_place():
    offsets_m, mutes = np.array([150.0]), Mutes(10, 1.45, 250, 200, 1500, pulse_ms=30)
    record = Earth.layered([100], [1500], [1]).record(offsets_m, 1200, 2, static_ms=10, ghost_ms=10)
    moveout = Moveout(2, np.interp(TIMES_MS, [100, 150], [1500, 2600])[None], np.array([100.0]), mutes)
    stack = PartialStack.empty(moveout.shape)
    stack.add(moveout, record, 2, 0, offsets_m, np.arange(1), np.ones(1, bool))
    assert TIMES_MS[stack.mean().argmax()] == pytest.approx(114, abs=2)


def test_on_fine_sampling_the_nearest_sample_stacks_to_the_true_pulse():
    moveout = Moveout(2, np.full((1, 1200), 2000.0), np.array([400.0]), NO_FRONT_MUTE, band_hz=100)
    stack, offsets_m = PartialStack.empty(moveout.shape), OFFSETS_M[:24]
    for trace, offset_m in zip(ONE_LAYER.record(offsets_m, 1200, 2, static_ms=10), offsets_m, strict=True):
        stack.add(moveout, trace[None], 2, 0, np.array([offset_m]), np.arange(1), np.ones(1, bool))
    assert stack.mean() == pytest.approx(ONE_LAYER.record(np.zeros(1), 1200, 2), abs=0.04)


@pytest.mark.parametrize("delay_ms", [0, 301])
def test_samples_that_move_in_pairs_stack_as_the_closed_form_does_within_the_band(delay_ms):
    """A 30 Hz sine, stretched by up to 45%."""
    offsets_m, velocity_m_s = 300 + 12.5 * np.arange(96), 2000.0
    moveout = Moveout(2, np.full((1, 1200), velocity_m_s), np.array([400.0]), NO_FRONT_MUTE, band_hz=100)
    assert moveout.suits_pairs(2, offsets_m).all()
    since_ms = delay_ms + TIMES_MS
    vertical_ms = np.sqrt((since_ms**2 - (1000 * offsets_m[:, None] / velocity_m_s) ** 2).clip(0))
    traces = np.sin(2 * np.pi * 0.03 * vertical_ms).astype(np.float32)
    stack = PartialStack.empty(moveout.shape)
    stack.add(moveout, traces, 2, delay_ms, offsets_m, np.zeros(96, int), np.ones(96, bool))
    error = bandpass(stack.mean(), 2, 0, 100)[0] - np.sin(2 * np.pi * 0.03 * (TIMES_MS - 10))
    assert abs(error[250:1000]).max() < 0.06
