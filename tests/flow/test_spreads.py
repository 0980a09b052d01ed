"""The flow on a streamer of two sections, towed abeam of a sparker."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import hankel2

from fieldqc.errors import InputError
from fieldqc.flow.recipe import Flow
from fieldqc.flow.traces import Line, Traces, joined
from fieldqc.rules.layout import Source, Streamer, SubLine
from fieldqc.seismic.stack import Mutes
from fieldqc.seismic.velocity import HungFunction, VelocityFunction
from tests.flow.made import db, do, hyperbola_ms, line_of, peak_ms, ricker, run

INTERVAL_MS = 0.125
TIMES_MS = np.arange(480) * INTERVAL_MS
GEAR = SubLine(Source(starboard_m=4), Streamer(((16, 1.0), (16, 2.0)), 6, -3), 1.0, bins=(1.0, 25))
WATER = HungFunction(1, 40.0, VelocityFunction((40.0,), (1500.0,)))
SHALLOW = HungFunction(1, 18.0, VelocityFunction((18.0,), (1500.0,)))
SPARKER = Line(GEAR, Mutes(0.0, 1.45, 12.0, 10.0, 1500.0), 40.0, 1875.0, (WATER,), record_ms=60.0)


def shots(samples, count=1):
    """Fired by time, at an uneven speed."""
    ones, made = np.ones(32, int), []
    for n in range(count):
        cdps = np.rint(25 + 0.9 * n + 2 * np.sin(n / 9) - GEAR.streamer.behind_m / 2).astype(int)
        headers = cdps, GEAR.offsets_m, (1001 + n) * ones, ones.cumsum(), ones
        made.append(Traces(np.float32(samples), INTERVAL_MS, 1.0, *headers))
    return made


def pulses(at_ms):
    return ricker(at_ms, 800, TIMES_MS)


SEABED = pulses(hyperbola_ms(40, 1500, GEAR.offsets_m))


@pytest.mark.parametrize("more", [[], ["dmo"], ["residual_statics"]])
def test_traces_that_share_a_bin_keep_their_own_offsets_and_stack_in_phase(more):
    stack = joined(run([*map(do, ["sort", "nmo", *more, "stack"])], shots(SEABED, 45), line=SPARKER)[0])
    assert stack.cdps.tolist() == list(range(1, len(stack.cdps) + 1))
    assert more == ["dmo"] or stack.fold.sum() == 45 * 32
    full = stack.samples[28:40]
    assert peak_ms(full, INTERVAL_MS) == pytest.approx(40, abs=0.04)
    assert full.max(axis=1) == pytest.approx(1, abs=0.08)


def test_a_fan_passes_the_same_slownesses_in_either_section():
    slow, fast = (pulses(15 + us_m / 1000 * GEAR.streamer.behind_m) for us_m in (330, 100))
    fan = do("fk", least_us_m=0, most_us_m=200, taper_us_m=50)
    (left,), _ = run([fan], shots(slow + fast), line=SPARKER)
    for inner in slice(4, 12), slice(20, 28):
        assert db((left.samples - fast)[inner], slow[inner]) < -6


def test_srme_works_on_offsets_that_are_not_even():
    """The exact field of a flat seabed, by images."""
    hz, line = np.fft.rfftfreq(2048, INTERVAL_MS / 1000)[1:], replace(SPARKER, analyses=(SHALLOW,))

    def echo(bounces):
        path_s = hyperbola_ms(18 * bounces, 1500, GEAR.offsets_m)[:, None] / 1000
        field = (
            -((-0.4) ** bounces) * hankel2(0, 2 * np.pi * hz * path_s) * hz**2 * np.exp(-((hz / 500) ** 2))
        )
        return np.fft.irfft(np.pad(field, [(0, 0), (1, 0)]))[:, :480] / np.sqrt(TIMES_MS + INTERVAL_MS)

    (left,), _ = run([do("srme")], shots(echo(1) + echo(2) + echo(3)), line=line)
    assert db(left.samples - echo(1), echo(2) + echo(3)) < -12


def test_a_step_that_needs_even_gathers_is_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"step 2 \(taup\).*before the sort step"):
        run([do("sort"), do("taup")], shots(SEABED), line=SPARKER)


def test_a_filter_on_a_crowded_gather_keeps_every_trace_in_its_place():
    even = line_of(channels=24, shot_interval_m=12.5)
    offsets_m = np.sort(np.append(even.class_offsets_m, [301, 302, 501]))
    ones, strengths = np.ones(27, int), np.linspace(1, 1.3, 27)[:, None]
    crowded = Traces(np.float32(strengths * ricker(600 * ones)), 4.0, 25.0, ones, offsets_m, ones, ones, ones)
    step = do("dip_filter", traces=3, dips=3)
    (left,) = step.across([crowded], slice(1), step.domains[1], even)
    assert left.samples[1:-1, 150] == pytest.approx(strengths[1:-1, 0], abs=1e-3)


def test_defaults_follow_the_band_and_the_record_and_given_values_do_not():
    flow = Flow("test", (do("agc"), do("radon", most_ms=9), do("swell"), do("kirchhoff")))
    agc, radon, swell, kirchhoff = flow.fitted(SPARKER).steps
    assert (agc.window_ms, radon.cut_ms, radon.most_ms, swell.below_hz) == (30, 1.33, 9, 225)
    assert kirchhoff.aperture_m == 1500 * 0.060 / 2
    assert Flow("test", (do("agc"),)).fitted(replace(line_of(), record_ms=4000)).steps[0].window_ms == 500
    with pytest.raises(InputError, match=r"step 2 \(radon\): cut_ms \(20\) must be less than most_ms \(9\)"):
        flow.fitted(line_of())


def test_a_band_for_air_guns_draws_a_caution_on_a_sparker_alone():
    band = do("bandpass", low_hz=8, high_hz=70)
    assert "nothing above 70 Hz" in band.caution(SPARKER)
    assert band.caution(line_of()) is None
