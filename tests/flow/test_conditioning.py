import numpy as np
import pytest

from tests.flow.made import (
    TIMES_MS,
    db,
    do,
    line_of,
    offsets_m,
    on_section,
    on_shot,
    peak_ms,
    ricker,
    run,
    shot,
)


def tone(hz, times_ms=TIMES_MS):
    return np.cos(2 * np.pi * hz * times_ms / 1000 + 0.1)


def amplitude(trace, hz, part=slice(100, 300)):
    return 2 * abs(np.mean(trace[part] * np.exp(2j * np.pi * hz * TIMES_MS[part] / 1000)))


def test_edit_kills_and_reverses():
    shots = [shot(np.ones(400), number) for number in (0, 1)]
    (first, second), _ = run(
        [do("edit", kill_channels=[1], reverse_channels=[2, 5], kill_shots=[1002])], shots
    )
    assert first.samples[:6, 0].tolist() == [0, -1, 1, 1, -1, 1]
    assert not second.samples.any()


def test_resample_keeps_the_band_and_lets_nothing_alias_into_it():
    fine_ms = np.arange(1597.0)
    (coarse,), _ = run([do("resample")], [shot(tone(80, fine_ms) + tone(220, fine_ms), interval_ms=1.0)])
    assert coarse.interval_ms == 4
    assert coarse.samples[0, 50:350] == pytest.approx(tone(80)[50:350], abs=0.01)


def test_resample_by_a_fraction():
    assert on_shot(ricker(600), do("resample", interval_ms=2.5))[0] == pytest.approx(
        ricker(600, times_ms=np.arange(639) * 2.5), abs=1e-3
    )


def test_static_moves_to_sea_level():
    assert peak_ms(on_shot(ricker(600), do("static"), line=line_of(static_ms=10.0))) == pytest.approx(
        610, abs=0.1
    )


def test_gain_undoes_divergence_in_a_layered_earth():
    line = line_of(((400, 1500), (1200, 3000)))
    spread_out = ricker(400) / 0.4 + ricker(1200) / (1.2 * 2**2)
    for gained in on_shot(spread_out, do("gain"), line=line), on_section([spread_out], do("gain"), line=line):
        assert gained[0, [100, 300]] == pytest.approx(1, rel=1e-3)


def test_agc_levels_a_decay():
    levelled = on_shot(tone(25) * np.exp(-TIMES_MS / 400), do("agc", window_ms=200))[0]
    assert [amplitude(levelled, 25, part) for part in (slice(50, 100), slice(300, 350))] == pytest.approx(
        [2**0.5] * 2, rel=0.05
    )


def test_mute_follows_its_line():
    muted = on_shot(np.ones(400), do("mute", offset_m=300, time_ms=200, velocity_m_s=1000, taper_ms=40))
    assert muted[offsets_m() < 300].all()
    assert muted[offsets_m() == 700][0, [150, 155, 160]] == pytest.approx([0, 0.5, 1])


def test_bandpass_halves_at_the_surveys_corner_and_keeps_a_mute():
    passed = on_shot((tone(30) + tone(80) + tone(120)) * (TIMES_MS > 100), do("bandpass"))[0]
    assert [amplitude(passed, hz) for hz in (30, 80, 120)] == pytest.approx([1, 0.5, 0], abs=0.04)
    assert not passed[TIMES_MS <= 100].any()


def test_a_gate_holds_a_filter_to_its_times():
    passed = on_shot(tone(100), do("bandpass", high_hz=40, from_ms=400, to_ms=1200))[0]
    parts = slice(0, 50), slice(150, 250), slice(350, 400)
    assert [amplitude(passed, 100, part) for part in parts] == pytest.approx([1, 0, 1], abs=0.01)


def test_time_variant_bandpass_closes_with_time():
    passed = on_shot(tone(20) + tone(60), do("time_variant_bandpass", bands=[[600, 5, 110], [1000, 5, 35]]))[
        0
    ]
    early, late = slice(50, 150), slice(250, 350)
    got = [amplitude(passed, hz, part) for part in (early, late) for hz in (20, 60)]
    assert got == pytest.approx([1, 1, 1, 0], abs=0.03)


def test_balance_lifts_a_weak_band_and_keeps_the_traces_strength():
    trace = tone(20) + 0.1 * tone(60)
    balanced = on_shot(trace, do("balance", low_hz=10, high_hz=70, bands=3))[0]
    assert amplitude(balanced, 60) == pytest.approx(amplitude(balanced, 20), rel=0.05)
    assert db(balanced, trace) == pytest.approx(0, abs=0.3)
