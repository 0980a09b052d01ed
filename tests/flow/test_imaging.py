import numpy as np
import pytest

from fieldqc.flow.step import Domain
from fieldqc.flow.traces import joined
from fieldqc.seismic.velocity import HungFunction, VelocityFunction
from tests.flow.made import (
    db,
    do,
    gather,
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

MIGRATIONS = ["stolt", "phase_shift", "kirchhoff"]
ALONG_M = 12.5 * np.arange(161)


@pytest.mark.parametrize("shot_interval_m", [25.0, 12.5, 6.25, 37.5, 40.0])
def test_sort_puts_every_trace_at_its_midpoint_and_offset(shot_interval_m):
    line = line_of(channels=12, shot_interval_m=shot_interval_m)
    guns_m = shot_interval_m * np.arange(30)
    shots = [
        shot(np.column_stack([x - offsets_m(line) / 2, offsets_m(line)]), n, line)
        for n, x in enumerate(guns_m)
    ]
    gathers, _ = run([do("sort")], shots[:10] + shots[25:], line=line)
    every = joined(gathers)
    live = every.fold > 0
    assert [g.cdps[0] for g in gathers] == list(range(1, shots[-1].cdps[0] + 1))
    assert every.fold.sum() == 15 * 12
    assert every.samples[live, 0] == pytest.approx(12.5 * (every.cdps[live] - 12) - 50, abs=6.3)
    assert every.samples[live, 1] == pytest.approx(every.offsets_m[live])


def test_nmo_flattens_and_mutes_past_the_stretch_limit():
    flat = on_shot(ricker(hyperbola_ms(400, 2000)), do("nmo"))
    kept = offsets_m() <= 840  # sqrt(1.45^2 - 1) * 0.4 s * 2000 m/s
    assert flat[kept, 100] == pytest.approx(1, abs=0.02)
    assert not flat[~kept, 100].any()


def test_nmo_and_static_flatten_at_the_time_and_velocity_from_sea_level():
    line = line_of(((400, 1500), (800, 2500)), static_ms=20.0)
    flat = on_shot(ricker(hyperbola_ms(580, 2000)), do("nmo"), do("static"), line=line)
    assert peak_ms(flat[:30]) == pytest.approx(600, abs=0.5)


def test_inverse_nmo_puts_the_hyperbola_back():
    curved = ricker(hyperbola_ms(900, 2000))
    assert db(on_shot(curved, do("nmo"), do("inverse_nmo")) - curved, curved) < -30


def test_the_stack_keeps_amplitude_whatever_the_fold():
    shots = [
        shot(ricker(hyperbola_ms(400, 2000)) + 2 * ricker(hyperbola_ms(1000, 2000)), n) for n in range(26)
    ]
    stack = joined(run([do("sort"), do("nmo"), do("stack")], shots)[0])
    assert stack.fold.max() == 24
    assert stack.samples[:, 250] == pytest.approx(2, rel=0.02)
    assert stack.samples[20:, 100] == pytest.approx(1, rel=0.02)


def dipping_gathers(line, dip_deg, count):
    """A plane under 2000 m/s, which stacks at that over the cosine of its dip; and its zero-offset times."""
    dip, offsets = np.radians(dip_deg), line.class_offsets_m
    zero_ms = 500 + ALONG_M[:count] * np.sin(dip)
    arrivals_ms = [hyperbola_ms(time_ms, 2000 / np.cos(dip), offsets) for time_ms in zero_ms]
    return [gather(ricker(row, 20), offsets, cdp) for cdp, row in enumerate(arrivals_ms, 1)], zero_ms


@pytest.mark.parametrize("high_hz", [80.0, 50.0])
def test_dmo_lets_a_steep_dip_stack_at_the_flat_velocity(high_hz):
    line = line_of(channels=64, shot_interval_m=200.0, high_hz=high_hz)
    gathers, zero_ms = dipping_gathers(line, 35, 140)
    (plain, moved) = (
        run(steps, gathers, Domain.GATHERS, line)[0] for steps in ([do("nmo")], [do("nmo"), do("dmo")])
    )
    assert zero_ms[95] - peak_ms(plain[95].samples)[2] > 30
    assert peak_ms(moved[95].samples)[:3] == pytest.approx(zero_ms[95], abs=2)


@pytest.mark.parametrize("name", MIGRATIONS)
def test_a_diffraction_collapses_to_its_point(name):
    image = on_section(ricker(hyperbola_ms(800, 2000, 2 * (ALONG_M - 1000))), do(name))
    row, sample = np.unravel_index(abs(image).argmax(), image.shape)
    assert (row, 4 * sample) == (80, pytest.approx(800, abs=8))
    assert db(image[76:85, 188:213], image) > -0.7


@pytest.mark.parametrize("name", MIGRATIONS)
def test_a_diffraction_collapses_where_velocity_rises_with_depth(name):
    # In v = v0 + k z, the ray from depth z to x takes acosh(1 + k^2 (x^2 + z^2) / (2 v0 v)) / k.
    v0, k, z = 1500, 1.0, 1000
    arrivals_ms = 2000 / k * np.arccosh(1 + k**2 * ((ALONG_M - 1000) ** 2 + z**2) / (2 * v0 * (v0 + k * z)))
    times_s = np.arange(0.02, 1.7, 0.04)
    line = line_of(
        tuple(zip(1000 * times_s, v0 * np.sqrt(np.expm1(k * times_s) / (k * times_s)), strict=True))
    )
    image = on_section(ricker(arrivals_ms), do(name), line=line)
    row, sample = np.unravel_index(abs(image).argmax(), image.shape)
    assert (row, 4 * sample) == (80, pytest.approx(arrivals_ms[80], abs=8))
    assert db(image[75:86, sample - 12 : sample + 13], image) > -1


@pytest.mark.parametrize("name", MIGRATIONS)
@pytest.mark.parametrize("dip_deg", [0, 30])
def test_a_plane_moves_to_its_true_dip_and_keeps_its_amplitude(name, dip_deg):
    dip = np.radians(dip_deg)
    image = on_section(ricker(400 + ALONG_M * np.sin(dip), 20), do(name))[40:70]
    assert peak_ms(image) == pytest.approx(400 / np.cos(dip) + ALONG_M[40:70] * np.tan(dip), abs=1.5)
    assert image.max(axis=1) == pytest.approx(1, abs=0.12)


@pytest.mark.parametrize("high_hz", [80.0, 50.0])
def test_kirchhoff_before_stack_flattens_a_dip_at_its_true_place(high_hz):
    line = line_of(channels=48, shot_interval_m=200.0, high_hz=high_hz)
    gathers, _ = dipping_gathers(line, 30, 140)
    images, _ = run(
        [do("nmo", stretch_limit=2), do("kirchhoff", aperture_m=1000)], gathers, Domain.GATHERS, line
    )
    dip = np.radians(30)
    assert peak_ms(images[50].samples) == pytest.approx(500 / np.cos(dip) + ALONG_M[50] * np.tan(dip), abs=2)


@pytest.mark.parametrize("name", ["dmo", "kirchhoff"])
def test_a_level_bed_keeps_its_time_and_amplitude_in_fewer_offsets_as_velocity_changes(name):
    ends = [HungFunction(cdp, 400, VelocityFunction((400,), (m_s,))) for cdp, m_s in ((1, 2000), (160, 2200))]
    line = line_of(channels=20, group_interval_m=50.0, shot_interval_m=50.0, analyses=tuple(ends))
    offsets, velocities = line.class_offsets_m, np.linspace(2000, 2200, 160)
    gathers = [gather(ricker(hyperbola_ms(800, v, offsets)), offsets, n) for n, v in enumerate(velocities, 1)]
    done, _ = run([do("nmo"), do(name, offsets=4, aperture_m=600)], gathers, Domain.GATHERS, line)
    assert done[80].offsets_m == pytest.approx([225, 525, 825, 1025])  # 125 to 1025 m, in threes
    traces = joined(done[40:120]).samples
    assert peak_ms(traces) == pytest.approx(800, abs=1)
    assert traces.max(axis=1) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("name", ["stolt", "kirchhoff"])
def test_blocks_join_without_a_seam(name):
    image = on_section(ricker(np.full(600, 600)), do(name, aperture_m=600))
    assert abs(image[60:-60] - image[100]).max() < 0.03


def test_depth_follows_the_layers():
    # 1450 m/s to 100 ms, then 4000 m/s: the foot of 500 ms lies at 72.5 + 800 m.
    times_ms = np.arange(100, 1601, 20)
    rms_m_s = np.sqrt((1450**2 * 100 + 4000**2 * (times_ms - 100)) / times_ms)
    line = line_of(tuple(zip(times_ms, rms_m_s, strict=True)))
    deep = on_section([ricker(60, 40), ricker(500)], do("depth", step_m=2), line=line)
    assert peak_ms(deep, 2) == pytest.approx([43.5, 872.5], abs=2)
