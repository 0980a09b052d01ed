import numpy as np
import pytest

from tests.flow.made import (
    TIMES_MS,
    db,
    do,
    hyperbola_ms,
    line_of,
    offsets_m,
    on_section,
    on_shot,
    peak_ms,
    ricker,
    run,
    shot,
)

INSIDE = slice(8, -8)


def test_despike_takes_spikes_and_leaves_a_steep_first_break():
    clean = ricker(offsets_m() / 1.5) * 1000 / offsets_m()[:, None]
    clean += 0.02 * np.random.default_rng(1).standard_normal(clean.shape)
    spiky, at = clean.copy(), ([0, 20, 21, 47], [300, 250, 250, 30])
    spiky[at], clean[at] = 3, 0
    assert on_shot(spiky, do("despike")) == pytest.approx(clean, abs=1e-5)


def test_swell_goes_and_the_reflection_on_those_traces_stays():
    clean = ricker(hyperbola_ms(800, 2000), hz=30)
    swell = np.zeros_like(clean)
    swell[10:14] = 5 * np.sin(2 * np.pi * 4 * TIMES_MS / 1000) * np.hanning(400)
    left = on_shot(clean + swell, do("swell")) - clean
    assert db(left, swell) < -30
    assert db(left, clean) < -15


@pytest.mark.parametrize("name", ["fk", "taup"])
def test_a_fan_keeps_a_reflection_and_drops_noise_from_astern(name):
    line = line_of(group_interval_m=12.5)
    signal, noise = ricker(400 + 0.2 * offsets_m(line)), ricker(1200 - 0.6 * offsets_m(line))
    kept = on_shot(signal + noise, do(name, least_us_m=-100, most_us_m=500), line=line)
    assert db((kept - signal)[INSIDE], signal[INSIDE]) < -20


@pytest.mark.parametrize("name", ["fk", "taup"])
def test_a_fan_keeps_signal_that_is_aliased(name):
    signal = ricker(300 + 0.6 * offsets_m(), hz=30)
    assert db((on_shot(signal, do(name)) - signal)[INSIDE], signal[INSIDE]) < -25


def test_what_is_flat_at_water_velocity_can_be_rejected_between_nmo_and_its_inverse():
    primary, multiple = ricker(hyperbola_ms(600, 2500)), ricker(hyperbola_ms(1000, 1520))
    flatten = do("nmo", velocity_m_s=1520, stretch_limit=10)
    reject = do("fk", least_us_m=-20, most_us_m=20, taper_us_m=60, reject=True)
    left = on_shot(primary + multiple, flatten, reject, do("inverse_nmo"))
    assert db((left - primary)[10:30], multiple[10:30]) < -12


@pytest.mark.parametrize(("name", "gain_db"), [("dip_filter", 3), ("fx", 5)])
def test_random_noise_goes_and_dipping_beds_stay(name, gain_db):
    along_m = 12.5 * np.arange(60)
    beds = sum(ricker(top + dip * along_m) for top, dip in [(200, 0.15), (500, 0), (900, -0.1), (1300, 0.05)])
    noise = 0.2 * np.random.default_rng(2).standard_normal(beds.shape)
    cleaned = on_section(beds + noise, do(name))
    assert db(cleaned - beds, noise) < -gain_db
    assert np.sum(cleaned * beds) / np.sum(beds**2) > 0.8


def test_the_dip_filter_ignores_one_wild_trace():
    beds = ricker(np.full(20, 500))
    wild = beds.copy()
    wild[10, 200] = 100
    assert on_section(wild, do("dip_filter"))[10] == pytest.approx(beds[10], abs=0.02)


def test_a_long_array_has_its_null_at_its_own_length():
    vertical = np.cos(2 * np.pi * 12 * TIMES_MS / 1000 + 0.1)
    sideways = np.cos(2 * np.pi * 12 * (TIMES_MS / 1000 - offsets_m()[:, None] / 1500))  # 125 m long
    assert abs(on_shot(vertical + sideways, do("long_array", traces=5)) - vertical)[2:-2].max() < 1e-4


def test_residual_statics_take_out_planted_delays_of_shots_and_a_channel():
    line = line_of(channels=24)
    late_ms = np.random.default_rng(3).uniform(-4, 4, (36, 1)) + 5 * (np.arange(24) == 7)
    arrivals_ms = hyperbola_ms(800, 2000, offsets_m(line)) + late_ms
    shots = [shot(ricker(row), number, line) for number, row in enumerate(arrivals_ms)]
    gathers, _ = run([do("sort"), do("nmo"), do("residual_statics")], shots, line=line)
    times_ms = np.array([peak_ms(gather.samples) for gather in gathers[24:-24]])
    assert times_ms.std(axis=1).mean() < 0.4
    assert times_ms.mean() == pytest.approx(800, abs=1)
