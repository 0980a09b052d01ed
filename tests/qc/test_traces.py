from dataclasses import replace

import numpy as np
import pytest

from fieldqc.bench.fleet import draw_ship
from fieldqc.formats.records import Gather
from fieldqc.seismic.qc.attributes import measure_traces
from fieldqc.seismic.qc.single import faulty_channels
from fieldqc.seismic.qc.traces import Thresholds, judge_traces
from fieldqc.simulator import HARD_SEABED, SOFT_SEABED, Scenario, Spread, Truth, one_line
from tests.qc.made import SETTINGS, noise_like, sound, stored
from tests.refraction.earths import record


def named(gather, history=()):
    past = [stored(other, None).contrasts for other in history]
    faults = judge_traces(stored(gather, None).contrasts, past, Thresholds())
    return {kind: (np.flatnonzero(bad) + 1).tolist() for kind, bad in faults.items() if bad.any()}


def tone(gather, hz, rms):
    time_s = np.arange(gather.samples.shape[1]) * gather.interval_ms / 1000
    return (np.sqrt(2) * rms * np.sin(2 * np.pi * hz * time_s)).astype(np.float32)


@pytest.mark.parametrize("setting", SETTINGS)
def test_sound_traces_are_left_alone(setting):
    last, *history = sound(setting)
    assert named(last) == named(last, history) == {}


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
@pytest.mark.parametrize("setting", ["soft", "hard", "deep, near channel last"])
def test_each_fault_is_named_whatever_the_units(setting, unit):
    gather = sound(setting)[0]
    samples = gather.samples
    samples[1] = noise_like(gather, 0.05)[0]
    samples[4] *= 0.2
    samples[7] += noise_like(gather, 40)[0]
    samples[10] += tone(gather, 50, 40)
    samples[13, 600] += 3 * abs(samples).max()
    samples[16] *= -1
    samples[19] = samples[19].clip(-0.3 * abs(samples[19]).max(), 0.3 * abs(samples[19]).max())
    samples[22, 100:110] = np.nan
    samples *= np.float32(unit)
    assert named(gather) == {
        "dead": [2],
        "weak": [5],
        "noisy": [8],
        "hum": [11],
        "spike": [14],
        "reversed": [17],
        "clipped": [20],
        "invalid": [23],
    }


@pytest.mark.parametrize("hz", [48.5, 50, 60, 61.5])
def test_hum_is_named_when_the_generator_wanders(hz):
    gather = sound()[0]
    gather.samples[5] += tone(gather, hz, 20)
    assert named(gather) == {"hum": [6]}


def test_echoes_near_the_mains_frequency_that_last_to_the_records_end_are_not_hum():
    gather = sound()[0]
    gather.samples[5, 32:] += tone(gather, 50, 8)[32:]
    assert named(gather) == {}


@pytest.mark.parametrize("channels", [[1], [24], [9, 10], [9, 12], [5, 6, 7], list(range(17, 25))])
@pytest.mark.parametrize("setting", ["soft", "hard", "head wave first"])
def test_reversals_at_the_ends_and_in_runs(setting, channels):
    gather = sound(setting)[0]
    gather.samples[np.array(channels) - 1] *= -1
    assert named(gather) == {"reversed": channels}


def test_a_reversal_beside_a_dead_channel():
    gather = sound()[0]
    gather.samples[0] = 0
    gather.samples[1] *= -1
    assert named(gather) == {"dead": [1], "reversed": [2]}


@pytest.mark.parametrize(("dead", "lone"), [([2], 1), ([47], 48), ([9, 11], 10)])
def test_a_channel_cut_off_by_dead_ones_is_still_judged(dead, lone):
    gather = sound("deep, near channel last")[0]
    gather.samples[np.array(dead) - 1] = noise_like(gather, 0.01)[0]
    assert named(gather) == {"dead": dead}
    gather.samples[lone - 1] *= -1
    assert named(gather) == {"dead": dead, "reversed": [lone]}


def test_channels_that_have_recovered_are_not_flagged_for_the_change():
    last, *history = sound()
    for seed, gather in enumerate(history):
        gather.samples[5] = noise_like(gather, 0.05, seed)[0]
        gather.samples[15] += noise_like(gather, 10 * np.abs(gather.samples[15]).max(), seed)[0]
    assert named(last, history) == {}


@pytest.mark.parametrize("last_sample", [0, 1e6])
def test_an_arrival_cut_off_by_the_records_end_is_no_spike_and_a_wild_last_sample_is(last_sample):
    offsets_m = 130 + 25.0 * np.arange(24)
    whole = record([(offsets_m / 4 + 60, 300), (np.hypot(offsets_m, 120) / 1.5, 30_000)], noise=5)
    for end in range(400, 440, 2):
        gather = Gather(whole.samples[:, :end].copy(), 1.0)
        gather.samples[3, -1] += last_sample
        assert faulty_channels(gather)["spike"] == [4] * bool(last_sample)


def test_a_spike_hides_no_other_fault():
    gather = sound()[0]
    gather.samples[3] = noise_like(gather, 0.05)[0]
    gather.samples[12] *= -1
    gather.samples[[3, 12], [300, 650]] = 1e6
    assert named(gather) == {"dead": [4], "spike": [4, 13], "reversed": [13]}


@pytest.mark.parametrize(("kind", "gain"), [("dead", 0.01), ("weak", 0.15), ("noisy", None)])
def test_a_whole_section_is_found_with_no_history(kind, gain):
    gather = sound("deep, near channel last")[0]
    gather.samples[12:24] = (
        gather.samples[12:24] * gain if gain else gather.samples[12:24] + noise_like(gather, 300)[:12]
    )
    assert named(gather) == {kind: list(range(13, 25))}


def test_a_fault_near_the_limit_needs_its_history():
    last, *history = sound()
    last.samples[11] *= 0.43
    assert named(last, history) == {}
    for gather in history:
        gather.samples[11] *= 0.43
    assert named(last, history) == {"weak": [12]}


def test_swell_is_measured_and_not_called_noise():
    gather = sound("deep, near channel last")[0]
    gather.samples[10:13] += tone(gather, 2, 30)
    assert named(gather) == {}
    traces, _ = measure_traces(gather.samples, gather.interval_ms)
    assert traces.swell[11] == pytest.approx(30, rel=0.15)


def test_noise_signal_and_frequency_are_those_planted():
    gather = Gather(np.zeros((24, 2000), np.float32), 2.0)
    gather.samples[:, 512:768] = tone(gather, 35, 500)[512:768]
    traces, _ = measure_traces(gather.samples + noise_like(gather, 7) + 1000, 2.0)
    assert traces.noise == pytest.approx(7, rel=0.08)
    assert traces.signal == pytest.approx(500, rel=0.05)
    assert traces.dominant_hz == pytest.approx(35, abs=1)


def test_a_long_cable_whose_far_end_is_faint():
    spread = Spread(
        channels=960, group_interval_m=6.25, interval_ms=4, samples=1400, peak_hz=25, noise_rms=20
    )
    truth = Truth(Scenario(lines=one_line(2), spread=spread, earth=replace(SOFT_SEABED, thin_beds=4)))
    assert named(truth.gather(truth.shots[0])) == {}


def test_a_few_counts_are_not_clipping():
    gather = sound()[0]
    gather.samples[:] = np.round(gather.samples * 60 / abs(gather.samples).max() + noise_like(gather, 1))
    assert "clipped" not in named(gather)


def test_one_record_alone_counts_auxiliaries_but_does_not_judge_them():
    samples = np.vstack([np.zeros((2, 751), np.float32), sound()[0].samples])
    samples[9] = 0
    before = samples.copy()
    faults = faulty_channels(Gather(samples, 2.0, auxiliary=np.arange(26) < 2))
    assert {kind: channels for kind, channels in faults.items() if channels} == {"dead": [10]}
    assert np.array_equal(samples, before)


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("first", [2, 3])
def test_a_dead_section_puts_no_blame_on_the_channels_that_it_cuts_off(setting, first):
    gather = sound(setting)[0]
    gather.samples[first - 1 : first + 5] = noise_like(gather, 0.03)[:6]
    assert named(gather) == {"dead": list(range(first, first + 6))}


@pytest.mark.parametrize("seed", [220, 232])
def test_a_sharp_arrival_beside_a_dead_section_is_no_spike(seed):
    truth = Truth(draw_ship(seed))
    gather = truth.gather(truth.shots[10])
    gather.samples[2:8] = noise_like(gather, 0.03)[:6]
    assert named(gather) == {"dead": [3, 4, 5, 6, 7, 8]}


def test_a_reversal_is_named_where_the_seabed_takes_over_from_the_direct_wave():
    earth = replace(HARD_SEABED, water_depth_m=380)
    spread = Spread(24, 1, 75, 12.5, 12.5, 40, 4, 6, interval_ms=2, samples=600, peak_hz=60)
    truth = Truth(Scenario(lines=one_line(2), earth=earth, spread=spread))
    whole = truth.gather(truth.shots[0])
    loudest = abs(whole.samples).argmax(axis=1)
    assert loudest[0] < 100 < 250 < loudest[-1]
    assert named(whole) == {}
    for channel in range(1, 25):
        gather = Gather(whole.samples.copy(), whole.interval_ms)
        gather.samples[channel - 1] *= -1
        assert named(gather) == {"reversed": [channel]}
