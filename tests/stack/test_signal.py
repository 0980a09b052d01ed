import numpy as np
import pytest
from scipy import signal

from fieldqc.fourier import shift
from fieldqc.seismic.decon import deconvolve
from fieldqc.seismic.filters import bandpass, resample, running_mean
from fieldqc.seismic.gain import agc, divergence_gain
from fieldqc.seismic.recipe import Recipe
from fieldqc.settings.spread import Spread
from fieldqc.settings.stack import Stack

TIMES_S = np.arange(2000) * 0.002


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape).astype(np.float32)


@pytest.mark.parametrize(("hz", "passed"), [(2, 0), (8, 0.5), (28, 1), (80, 0.5), (200, 0)])
def test_band_pass_halves_its_corners_and_moves_no_phase(hz, passed):
    tone = np.sin(2 * np.pi * hz * TIMES_S).astype(np.float32)
    assert bandpass(tone, 2, 8, 80)[700:1300] == pytest.approx(passed * tone[700:1300], abs=0.005)


def test_a_loud_first_break_does_not_wrap_to_the_end():
    assert np.abs(bandpass(np.eye(1, 2000, dtype=np.float32), 2, 8, 80)[0, -200:]).max() < 1e-4


def test_swell_does_not_ring_at_the_end_of_the_stack():
    spread = Spread(channels=24, near_offset_m=100, group_interval_m=25, shot_interval_m=25)
    swell = np.cos(2 * np.pi * 1.5 * TIMES_S, dtype=np.float32)[None]
    finished = Recipe.of(Stack(gain_power=0), spread, 2).after_stack(swell, 2)
    assert np.abs(finished[0, -300:]).max() < 0.05


def test_a_shift_of_part_of_a_sample():
    def pulse(at_s):
        return np.exp(-(((TIMES_S - at_s) / 0.01) ** 2))

    moved = shift(np.array([pulse(1), pulse(1)], np.float32), 2, np.array([7.3, -12.5]))
    assert moved == pytest.approx(np.array([pulse(1.0073), pulse(0.9875)]), abs=1e-4)


def test_running_mean_shortens_at_the_ends():
    assert running_mean(np.array([3, 0, 0, 6, 0], np.float32), 3).tolist() == [1.5, 1, 2, 2, 3]


def test_resampling_honours_the_delay():
    assert resample(np.array([[10, 14, 18]], np.float32), 4, 4, 2, 8).tolist() == [
        [0, 0, 10, 12, 14, 16, 18, 0]
    ]


@pytest.mark.parametrize("unit", [1e-20, 1, 1e25])
def test_agc_levels_a_decay_in_any_unit_and_keeps_mutes(unit):
    traces = (noise(20, 2000) * np.exp(-2.5 * TIMES_S) * unit).astype(np.float32)
    traces[:, :200] = traces[0] = 0
    levelled = agc(traces, 2, 200)
    assert not levelled[0].any()
    assert not levelled[:, :200].any()
    assert [levelled[1:, at : at + 100].std() for at in (200, 900, 1800)] == pytest.approx([1, 1, 1], abs=0.1)


def test_divergence_gain_is_v_squared_t():
    assert divergence_gain(np.array([500.0, 2000]), 1, np.array([1500.0, 3000])).tolist() == [0.5, 8]


def test_spiking_deconvolution_recovers_reflectivity_under_a_minimum_phase_pulse():
    reflectivity = noise(3, 4000)
    traces = signal.lfilter([1], [1, -1.3, 0.7], reflectivity).astype(np.float32)
    assert np.corrcoef(traces.ravel(), reflectivity.ravel())[0, 1] < 0.6
    assert np.corrcoef(deconvolve(traces, 2, 40).ravel(), reflectivity.ravel())[0, 1] > 0.99


def test_gapped_deconvolution_takes_the_reverberation_and_leaves_the_pulse():
    pulse = np.zeros(1000)
    pulse[100:104] = 1, 0.8, -0.5, -0.3
    ringing = signal.lfilter([1], np.r_[1, np.zeros(49), 0.6], pulse)
    cleaned = deconvolve(np.array([ringing, 0 * ringing], np.float32), 2, 120, gap_ms=24)
    assert cleaned[0] == pytest.approx(pulse, abs=0.01)
    assert not cleaned[1].any()
