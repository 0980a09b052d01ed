from dataclasses import replace

import numpy as np
import pytest

from fieldqc.simulator import (
    HARD_SEABED,
    SOFT_SEABED,
    ChannelFault,
    FaultZone,
    Scenario,
    ShotFault,
    Spread,
    Truth,
    one_line,
)

PLANE = replace(HARD_SEABED, relief_m=0, fault_zone=None)
QUIET = Spread(noise_rms=0, interval_ms=1, samples=1500)


def onsets_ms(samples):
    return (samples != 0).argmax(axis=1)


@pytest.mark.parametrize("dip_deg", [0, 3, -3])
def test_the_head_wave_obeys_the_formula_for_a_dipping_plane(dip_deg):
    truth = Truth(Scenario(lines=one_line(2), earth=replace(PLANE, dip_deg=dip_deg, dip_towards_deg=270)))
    arrivals, dip, critical = truth.arrivals(truth.shots[0]), np.radians(dip_deg), np.arcsin(1450 / 4200)
    x = arrivals.offsets_m
    heights = (75 - 6 + 75 + x * np.tan(dip) - 10) * np.cos(dip)
    along = x * np.cos(dip) + (10 - 6) * np.sin(dip)
    assert arrivals.head_wave_ms() == pytest.approx(
        1000 * (along / 4200 + heights * np.cos(critical) / 1450), abs=0.02
    )


def test_crossing_the_slow_zone_costs_its_width_in_extra_slowness():
    times = []
    for earth in (PLANE, replace(HARD_SEABED, relief_m=0)):
        truth = Truth(Scenario(lines=one_line(31), earth=earth))
        times.append(truth.arrivals(truth.shots[-1]).head_wave_ms()[-1])
    assert times[1] - times[0] == pytest.approx(200_000 * (1 / 2800 - 1 / 4200), abs=0.2)


@pytest.mark.parametrize("earth", [HARD_SEABED, SOFT_SEABED])
def test_the_samples_begin_at_the_first_break(earth):
    truth = Truth(Scenario(lines=one_line(2), earth=earth, spread=replace(QUIET, near_channel=24)))
    shot = truth.shots[0]
    late = onsets_ms(truth.gather(shot).samples) - truth.arrivals(shot).first_breaks_ms()
    assert np.all((late > 0) & (late < 1.04))
    assert truth.arrivals(shot).first_breaks_ms().argmin() == 23


def test_the_head_wave_is_a_hundredth_of_the_peak():
    truth = Truth(Scenario(lines=one_line(2), earth=replace(PLANE, thin_beds=0, multiples=0), spread=QUIET))
    far = abs(truth.gather(truth.shots[0]).samples[-1])
    assert far[:330].max() / far.max() == pytest.approx(0.01, rel=0.35)


def test_horizons_agree_with_a_stack_of_thin_layers():
    truth = Truth(Scenario(earth=replace(SOFT_SEABED, relief_m=0, fold_m=0)))
    speeds = np.concatenate([np.full(250, 1500), 1600 + 0.9 * (np.arange(900) + 0.5)])
    time_s = np.sum(2 / speeds)
    horizons = truth.horizons(*truth.voyage.origin_m)
    assert horizons.time_ms[-1, 0] == pytest.approx(1000 * time_s, abs=0.01)
    assert horizons.velocity_m_s[-1, 0] == pytest.approx(np.sqrt(np.sum(2 * speeds) / time_s), abs=0.1)


def test_a_reflection_follows_its_hyperbola_and_a_multiple_flips():
    earth = replace(
        SOFT_SEABED, relief_m=0, fold_m=0, thin_beds=0, horizons_m=(900,), gradient_per_s=0, multiples=1
    )
    truth = Truth(Scenario(lines=one_line(2), earth=earth, spread=replace(QUIET, samples=1700)))
    samples, x = truth.gather(truth.shots[0]).samples, 130 + 25 * np.arange(24)
    t0 = 500 / 1500 + 1800 / 1600
    expected = 1000 * (np.sqrt(t0**2 + x**2 * t0 / (500 * 1500 + 1800 * 1600)) - 16 / 1500)
    assert 1200 + onsets_ms(samples[:, 1200:]) == pytest.approx(expected + 0.5, abs=0.55)
    primary, multiple = (samples[0, int(np.hypot(130, 500 * n - 16) / 1.5) + 4] for n in (1, 2))
    assert primary > 0 > multiple


def test_channel_faults_touch_only_their_channels_and_shots():
    kinds = ("dead", "noisy", "reversed", "hum", "spike")
    faults = tuple(ChannelFault(kind, channel, (1002, 1002)) for channel, kind in enumerate(kinds, 1))
    sound, faulty = (Truth(Scenario(lines=one_line(3), faults=planted)) for planted in ((), faults))
    good, bad = (truth.gather(truth.shots[1]).samples for truth in (sound, faulty))
    assert bad[0].std() < 0.05
    assert bad[1, :40].std() > 20 * good[1, :40].std()
    assert np.array_equal(bad[2], -good[2])
    assert np.fft.rfftfreq(751, 0.002)[abs(np.fft.rfft(bad[3] - good[3])).argmax()] == pytest.approx(
        50, abs=0.5
    )
    assert np.count_nonzero(bad[4] - good[4]) == 1
    assert np.array_equal(bad[5:], good[5:])
    assert np.array_equal(sound.gather(sound.shots[2]).samples, faulty.gather(faulty.shots[2]).samples)
    assert faulty.flags == [(1, 2, channel, kind) for channel, kind in enumerate(kinds, 1)]


def test_shot_faults():
    faults = (
        ShotFault("timing", 1002, late_ms=6),
        ShotFault("missing_record", 1003),
        ShotFault("misfire", 1004),
    )
    truth = Truth(Scenario(lines=one_line(4), spread=QUIET, faults=faults))
    first, late, _, silent = (truth.gather(shot).samples for shot in truth.shots)
    assert np.all(onsets_ms(late) - onsets_ms(first) == 6)
    assert not silent.any()
    assert [shot.ffid for shot in truth.shots] == [1, 2, None, 3]
    assert [(f.kind, f.shot) for f in truth.findings] == [(f.kind, f.shot) for f in faults]


def test_no_reflection_overtakes_a_head_wave_that_the_slow_zone_delays():
    truth = Truth(Scenario(lines=one_line(31), earth=replace(HARD_SEABED, thin_beds=60), spread=QUIET))
    shot = truth.shots[-1]
    assert np.all(onsets_ms(truth.gather(shot).samples) > truth.arrivals(shot).first_breaks_ms())


def test_the_diffractions_of_flat_beds_sum_to_their_reflections():
    earth = replace(PLANE, fold_m=0, thin_beds=0, multiples=0, horizons_m=(880.0, 1750.0))
    truths = [
        Truth(Scenario(lines=one_line(2), earth=replace(earth, diffractions=summed), spread=QUIET))
        for summed in (False, True)
    ]
    mirrored, summed = (truth.gather(truth.shots[0]).samples[:6, 450:] for truth in truths)
    assert summed == pytest.approx(mirrored, abs=0.05 * float(abs(mirrored).max()))


def test_a_faults_edge_is_heard_from_beyond_it_at_the_slant_distance():
    zone = FaultZone(through_m=(-104, 0), width_m=0, throw_m=400)  # the edge lies 104 m east of that
    earth = replace(PLANE, fold_m=0, thin_beds=0, multiples=0, horizons_m=(870.0,), gradient_per_s=0)
    earth = replace(earth, fault_zone=zone, diffractions=True, water_velocity_m_s=4199, head_wave=0)
    spread = replace(QUIET, channels=1, near_offset_m=10, source_depth_m=5, streamer_depth_m=5, peak_hz=50)
    truth = Truth(Scenario(lines=one_line(17), earth=earth, spread=spread))
    shot = truth.shots[-1]
    away_m, trace = (
        shot.source_easting_m - truth.voyage.origin_m[0],
        abs(truth.gather(shot).samples[0, 200:490]),
    )
    onset_ms = 200 + np.argmax(trace > 0.3 * trace.max())
    assert onset_ms == pytest.approx(2000 * np.hypot(away_m, 75 + 870 - 200) / 4200, abs=8)
