import numpy as np
import pytest
from scipy.special import hankel2

from fieldqc.flow.step import Domain
from tests.flow.made import (
    TIMES_MS,
    causal,
    db,
    do,
    gather,
    hyperbola_ms,
    line_of,
    offsets_m,
    on_shot,
    ricker,
    run,
    shot,
)


def test_spiking_turns_a_minimum_phase_pulse_into_a_spike():
    spiked = on_shot(causal(396), do("deconvolve", white_percent=0.001))[0]
    assert spiked[100] ** 2 > 0.99 * np.sum(spiked**2)


@pytest.mark.parametrize("gap", [{"gap_ms": 160}, {"gap_ms": 40, "water_gap": True}])
def test_a_gap_short_of_the_water_time_removes_the_reverberation(gap):
    ringing = sum((-0.5) ** n * causal(200 + 200 * n) for n in range(7))
    left = on_shot(ringing, do("deconvolve", operator_ms=120, **gap), line=line_of(((200, 1500),)))[0]
    assert db(left - causal(200), ringing - causal(200)) < -25


def water_layer(line, water_ms, bounces):
    """The exact 2D field of a flat seabed of reflectivity 0.4 under a free surface, by images."""
    hz = np.fft.rfftfreq(2048, 0.004)[1:]
    pulse = hz**2 * np.exp(-((hz / 20) ** 2))
    paths_s = [hyperbola_ms(n * water_ms, 1500, offsets_m(line))[:, None] / 1000 for n in bounces]
    field = sum(
        -((-0.4) ** n) * hankel2(0, 2 * np.pi * hz * s) for n, s in zip(bounces, paths_s, strict=True)
    )
    return np.fft.irfft(np.pad(field * pulse, [(0, 0), (1, 0)]))[:, :400]


def test_deconvolution_in_tau_p_removes_multiples_that_are_uneven_in_time():
    line = line_of(((200, 1500),), near_offset_m=12.5, group_interval_m=12.5, channels=64)
    primary, multiples = water_layer(line, 200, [1]), water_layer(line, 200, range(2, 8))
    steps = do("taup_deconvolve", gap_ms=80, operator_ms=180), do("deconvolve", gap_ms=80, operator_ms=180)
    in_tau_p, in_time = (
        db(on_shot(primary + multiples, step, line=line) - primary, multiples) for step in steps
    )
    assert in_tau_p < -6
    assert in_tau_p < in_time - 3


@pytest.mark.parametrize("high_hz", [80.0, 50.0])
def test_srme_removes_the_water_layers_multiples_and_spares_the_primaries(high_hz):
    line = line_of(((400, 1500),), near_offset_m=50.0, group_interval_m=12.5, high_hz=high_hz)
    primary, multiples = (water_layer(line, 400, n) / np.sqrt(TIMES_MS + 4) for n in ([1], [2, 3]))
    primary += 0.05 * primary.max() * ricker(hyperbola_ms(1030, 2200, offsets_m(line)))
    left = on_shot(primary + multiples, do("srme"), line=line)
    assert db(left - primary, multiples) < -15


def test_srme_follows_a_dipping_seabed_only_with_the_neighbouring_shots():
    line = line_of(
        ((320, 1500),), near_offset_m=25.0, group_interval_m=12.5, shot_interval_m=12.5, channels=40
    )
    dip = np.radians(8)

    def event(number, bounces):
        """By images in the wedge: the gun turns about its apex by twice the dip at each bounce."""
        gun_m = 1800 + 12.5 * number
        path_m = abs(gun_m * np.exp(2j * bounces * dip) - (gun_m - offsets_m(line)))
        return ricker(path_m / 1.5) * -((-0.4) ** bounces) / path_m[:, None]

    shots = [shot(sum(event(n, bounces) for bounces in (1, 2, 3, 4)), n, line) for n in range(-24, 12)]
    results = [run([do("srme", reach_m=m)], shots, line=line)[0][24] for m in (500, 0)]
    with_neighbours, alone = (db(result.samples - event(0, 1), event(0, 2)) for result in results)
    assert with_neighbours < -10
    assert alone > -3


def test_radon_parts_a_multiple_from_the_primary_that_it_crosses():
    offsets = np.arange(100, 1300, 50.0)
    primary, multiple = ricker(hyperbola_ms(1000, 2000, offsets)), ricker(hyperbola_ms(980, 1600, offsets))
    primary[5] = multiple[5] = 0
    (wanted, unwanted), _ = run(
        [do("nmo")], [gather(primary, offsets), gather(multiple, offsets)], Domain.GATHERS
    )
    (left,), _ = run([do("nmo"), do("radon")], [gather(primary + multiple, offsets)], Domain.GATHERS)
    assert db(left.samples - wanted.samples, unwanted.samples) < -18
    assert not left.samples[5].any()


def test_radon_spares_a_primary_picked_two_percent_fast_on_a_long_streamer():
    offsets = np.arange(100, 2600, 50.0)
    primary = [gather(ricker(hyperbola_ms(1200, 2940, offsets)), offsets)]
    line = line_of(((400, 3000),))
    (before,), _ = run([do("nmo")], primary, Domain.GATHERS, line)
    (after,), _ = run([do("nmo"), do("radon", cut_ms=8)], primary, Domain.GATHERS, line)
    assert db(after.samples - before.samples, before.samples) < -18


def test_shaping_turns_a_known_maximum_phase_signature_round():
    trace = np.full(400, 1e-12)
    trace[100:102] = 0.5, 1
    shaped = on_shot(trace, do("shape", signature=[0.5, 1], signature_interval_ms=4))[0]
    assert shaped[99:103] == pytest.approx([0, 1, 0.5, 0], abs=1e-3)


def test_shaping_with_no_signature_goes_between_minimum_and_zero_phase():
    minimum = causal(396)
    zero = np.roll(np.fft.irfft(abs(np.fft.rfft(minimum))), 100)
    assert db(on_shot(zero, do("shape"))[0] - minimum, minimum) < -18
    assert db(on_shot(minimum, do("shape", phase="zero"))[0] - zero, zero) < -18
