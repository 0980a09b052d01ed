from dataclasses import replace

import numpy as np
import pytest

from fieldqc.formats.records import Gather
from fieldqc.fourier import shift
from fieldqc.recorder.stages.qc.assess import assess
from fieldqc.rules.layout import Source, Streamer, SubLine, straight
from fieldqc.seismic.qc.bursts import record_burst
from fieldqc.seismic.qc.ghosts import notch_depths_m
from fieldqc.seismic.qc.shots import compare_shot, ramp_length
from fieldqc.seismic.qc.signature import measure_signature
from fieldqc.seismic.qc.traces import Thresholds
from fieldqc.simulator import Scenario, ShotFault, Spread, Truth, one_line
from tests.qc.made import SETTINGS, delay, geometry, near_field, noise_like, sound, stored
from tests.refraction.earths import record


def compared(setting, spoil, stated=True):
    stated = geometry(setting) if stated else None
    last, *history = sound(setting)
    spoil(last)
    return compare_shot(stored(last, stated), [stored(other, stated) for other in history], 3)


@pytest.mark.parametrize("late_ms", [0, 4.6, -9.3, 22])
@pytest.mark.parametrize("setting", SETTINGS)
def test_lateness_is_measured_to_a_fraction_of_a_millisecond(setting, late_ms):
    def spoil(gather):
        gather.samples[:] = shift(gather.samples, gather.interval_ms, late_ms)

    firing = compared(setting, spoil)
    assert firing.late_ms == pytest.approx(late_ms, abs=0.8)
    assert firing.strength == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize(("late_ms", "stated"), [(300, True), (12, False)])
def test_a_shot_far_out_and_one_with_no_stated_spread(late_ms, stated):
    assert compared("soft", lambda gather: delay(gather, late_ms), stated).late_ms == pytest.approx(
        late_ms, abs=4
    )


def test_a_step_in_the_seabed_is_neither_late_nor_weak():
    def deepen(gather):
        gather.samples[:8, 150:] = 0.3 * np.roll(gather.samples[:8, 150:], 15, axis=1)
        gather.samples[8:] *= 0.3

    firing = compared("soft", deepen)
    assert abs(firing.late_ms) < 0.5
    assert firing.strength > 0.9


def over_rock(depth_m, late_ms=0.0):
    """A direct wave, and a seabed's echo ten times as loud."""
    offsets_m = 100 + 25.0 * np.arange(24)
    direct_ms, echo_ms = (np.hypot(offsets_m, down_m) / 1.5 + late_ms for down_m in (0, 2 * depth_m - 12))
    gather = record([(direct_ms, 3e4 / offsets_m), (echo_ms, 2e5 / echo_ms)], hz=43)
    return stored(gather, SubLine(Source(), Streamer(((48, 25),), 100, depth_m=6), 25))


@pytest.mark.parametrize("depth_m", [32, 36, 43])
def test_a_shoaling_seabed_close_behind_the_direct_wave_does_not_move_the_shot(depth_m):
    deeper = [over_rock(depth_m + more_m) for more_m in range(7, 12)]
    assert compare_shot(over_rock(depth_m), deeper, 3).late_ms == pytest.approx(0, abs=1)
    late = compare_shot(over_rock(depth_m, 7), [over_rock(depth_m)] * 5, 3)
    assert late.late_ms == pytest.approx(7, abs=1)


def test_an_echo_that_buries_the_direct_wave_is_not_taken_for_a_late_one():
    offsets_m = 200 + 25.0 * np.arange(24)
    direct_ms, echo_ms = offsets_m / 1.5, np.hypot(offsets_m, 80) / 1.5
    gather = record([(direct_ms - 25, 60), (direct_ms, 100), (echo_ms, 1500)], hz=43)
    assert stored(gather, straight(48, 200, 25, 25)).direct_error_ms is None


def test_a_loud_head_wave_that_drifts_with_the_seabed_is_no_timing_fault_and_a_leap_is():
    def shot(intercept_ms, late_ms=0):
        offsets_m = 250 + 25.0 * np.arange(24)
        arrivals = [(intercept_ms + offsets_m / 4 + late_ms, 100), (offsets_m / 1.5 + late_ms, 100)]
        return stored(record(arrivals), straight(48, 250, 25, 25))

    history = [shot(intercept_ms) for intercept_ms in range(80, 68, -1)]
    assert compare_shot(shot(68), history, 3).late_ms is None
    assert compare_shot(shot(68, -10), history, 3).late_ms < -3


def test_a_feeble_shots_echo_is_not_taken_for_a_late_direct_wave():
    def shot(gain, seed):
        offsets_m = 100 + 6.25 * np.arange(24)
        arrivals = [
            (np.hypot(offsets_m, down_m) / 1.5, gain * size) for down_m, size in ((0, 30), (250, 200))
        ]
        return stored(record(arrivals, seed=seed), straight(48, 100, 6.25, 25))

    assert compare_shot(shot(0.1, 0), [shot(1, seed) for seed in range(1, 6)], 3).strength < 0.15


def test_half_the_guns_give_half_the_strength():
    def halve(gather):
        gather.samples[:] *= 0.5

    assert compared("hard", halve).strength == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("setting", SETTINGS)
def test_noise_alone_is_no_shot(setting):
    gather = sound(setting)[0]
    assert stored(gather, geometry(setting)).fired
    assert not stored(replace(gather, samples=noise_like(gather)), geometry(setting)).fired


@pytest.mark.parametrize("error_m", [0, 15, -30])
def test_the_direct_wave_gives_the_error_of_the_stated_offset(error_m):
    true = geometry()
    stated = replace(true, streamer=replace(true.streamer, astern_m=true.streamer.astern_m + error_m))
    assert stored(sound()[0], stated).direct_error_ms == pytest.approx(-error_m / 1.5, abs=1)


@pytest.mark.parametrize("setting", ["soft", "hard", "high resolution"])
def test_ghost_notches_give_the_true_depths_and_not_the_stated(setting):
    true = geometry(setting)
    head = stored(sound(setting)[0], true).record.streamers[0].spectra
    stated = 0.8 * true.source.depth_m, 1.2 * true.streamer.depth_m, true.water_velocity_m_s
    found = notch_depths_m(head.power_db[0], head.step_hz, *stated)
    assert found == pytest.approx((true.source.depth_m, true.streamer.depth_m), rel=0.03)


@pytest.mark.parametrize("depths_m", [(5.7, 7.7), (8.5, 6.3), (6.1, 7.5), (7, 8)])
def test_close_notches_are_not_swapped(depths_m):
    hz = np.arange(100) * 1000 / 256
    ghosts = [abs(1 - 0.9 * np.exp(4j * np.pi * hz * (depth_m + 0.07) / 1500)) for depth_m in depths_m]
    spectrum = (20 * np.log10(ghosts[0] * ghosts[1]) - hz / 20).astype(np.float32)
    assert notch_depths_m(spectrum, 1000 / 256, *depths_m, 1500) == pytest.approx(depths_m, abs=0.2)


def test_a_thin_beds_shallow_dips_are_no_ghost():
    hz = np.arange(26) * 1000 / 256
    tuning = 20 * np.log10(abs(1 - 0.5 * np.exp(2j * np.pi * hz * 0.02))) - hz / 20
    assert notch_depths_m(tuning.astype(np.float32), 1000 / 256, 1, 12.5, 1500) == (None, None)


def test_reverberation_is_not_taken_for_a_ghost():
    hz = np.arange(51) * 1000 / 256
    for depth_m in (20, 35, 60, 100):
        ringing = -20 * np.log10(abs(1 + 0.6 * np.exp(4j * np.pi * hz * depth_m / 1500))) - abs(hz - 40) / 5
        assert notch_depths_m(ringing.astype(np.float32), 1000 / 256, 6, 10, 1500) == (None, None)


@pytest.mark.parametrize("polarity", [1, -1])
def test_near_field_peak_and_bubble(polarity):
    noise = np.random.default_rng(0).normal(0, 2, 1000).astype(np.float32)
    found = measure_signature(polarity * near_field(1000, 1.0, 5000, 112.4) + noise, 1.0, -10)
    assert (found.peak, found.peak_ms, found.bubble_ms) == pytest.approx((5000, 10, 112.4), rel=0.02)
    assert measure_signature(noise, 1.0, 0) is None


def test_a_ramp_grows_in_steps_and_one_weak_shot_is_none():
    assert ramp_length([1, 1, 2, 2, 3, 5, 5, 5]) == 5
    assert ramp_length([2, 5, 5, 5]) == ramp_length([5, 2, 3, 5]) == 0
    assert ramp_length([0.1, 4.5, 5.3, 5]) == ramp_length([0.1, 1, 5, 5]) == 0


@pytest.mark.filterwarnings("error")
def test_no_record_is_too_odd_to_judge():
    rng = np.random.default_rng(0)
    for _ in range(60):
        shape = rng.choice([1, 2, 3, 9]), rng.choice([1, 7, 33, 300])
        interval_ms, delay_ms = float(rng.choice([0.02, 1, 4, 100])), float(rng.choice([0, -200, 3000]))
        arrival = rng.normal(size=shape) * np.where(np.arange(shape[1]) // 10 == 10, 100, 1)
        kinds = [
            rng.integers(0, 2**32, shape, np.uint32).view(np.float32),
            np.zeros(shape),
            np.full(shape, np.nan),
        ]
        kinds += [np.ones(shape), arrival * 1e-20, arrival * 1e11, arrival, arrival]
        stated = geometry() if rng.random() < 0.7 else None
        shots = [stored(Gather(kind.astype(np.float32), interval_ms, delay_ms), stated) for kind in kinds]
        for shot in shots[:: int(rng.integers(1, 5))]:
            found = assess(shot, tuple(other for other in shots if other.fired), Thresholds(), 3)
            assert np.isfinite(shot.level)
            assert all(bad.shape == (shape[0],) for bad in found.faults.values())


def test_a_burst_among_echoes_is_known_by_its_energy_and_a_moved_or_harder_seabed_is_none():
    usual = np.full(32, 5, np.float32)
    usual[[10, 20]], usual[11:20], usual[21:] = (1000, 400), 200, 150
    burst, harder = usual.copy(), usual * np.where(np.arange(32) < 20, 2, 4).astype(np.float32)
    burst[21:24] = 1000  # under three times the multiple beside it
    assert record_burst(burst, [usual] * 9)[1] == pytest.approx(22.5 / 32, abs=1.5 / 32)
    assert record_burst(np.roll(usual, 2).clip(0, np.where(np.arange(32) < 2, 5, 1e9)), [usual] * 9) is None
    assert record_burst(harder, [usual] * 9) is None


def test_a_shot_half_a_period_early_is_not_timed_by_its_second_lobe():
    spread = Spread(24, 1, 51, 12.5, 25, 40, 5.4, 5.9, samples=400, peak_hz=53)
    truth = Truth(
        Scenario(lines=one_line(5), spread=spread, faults=(ShotFault("timing", 1005, late_ms=-9.4),))
    )
    stated = SubLine(Source(depth_m=5.4), Streamer(((24, 12.5),), 51, depth_m=5.9), 25)
    *history, last = (stored(truth.gather(shot), stated) for shot in truth.shots)
    assert compare_shot(last, history, 3).late_ms == pytest.approx(-9.4, abs=0.5)
