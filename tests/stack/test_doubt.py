"""Velocities that know when to stop."""

import numpy as np
import pytest

from fieldqc.seismic.leaning import Analysed, leant_picks
from fieldqc.seismic.picking import Origin, Pick, Seabed, function_of, pick_velocities
from fieldqc.seismic.scans import family_m_s
from fieldqc.seismic.semblance import Spectrum
from fieldqc.seismic.velocity import VelocityFunction, dix_intervals_m_s
from tests.stack.earth import SHELF
from tests.stack.test_picking import OFFSETS_M, RECIPE, picks_of, spectrum_of


@pytest.mark.parametrize("seed", range(3))
def test_nothing_is_measured_in_noise_that_neighbouring_traces_share(seed):
    traces = SHELF.record(OFFSETS_M, 1200, 4, bounces=2, static_ms=10, ghost_ms=10, noise=0.001)
    noise = np.random.default_rng(seed).normal(0, 0.01, (12, 1200)).astype(np.float32)
    picks = pick_velocities(
        spectrum_of(traces + noise.repeat(6, axis=0)), Seabed(SHELF.times_ms[0], 1500), RECIPE.window_ms, 200
    )
    measured_ms = [pick.time_ms for pick in picks if pick.origin == Origin.SEMBLANCE]
    assert max(measured_ms) == pytest.approx(SHELF.times_ms[-1], abs=RECIPE.window_ms)
    assert picks[-1].origin == Origin.ASSUMED


def test_a_picks_error_covers_the_truth_and_grows_with_depth():
    found = [pick for pick in picks_of(SHELF, 600) if pick.origin == Origin.SEMBLANCE]
    for pick, true_m_s in zip(found, SHELF.velocities_m_s[1:], strict=True):
        assert abs(pick.velocity_m_s - true_m_s) < pick.error_m_s < 0.05 * true_m_s
    assert found[-1].error_m_s > found[0].error_m_s


def analysed(cdp, seabed_ms=400, rock_m_s=2500, measured=3, far_only=False):
    """Water over one rock, with picks each 500 ms below the seabed; past `measured` they are a bad guess."""
    picks = [Pick(seabed_ms, 1500, Origin.SEABED)]
    for n in range(1, 5):
        time_ms = seabed_ms + 500 * n
        rms_m_s = np.sqrt((1500**2 * seabed_ms + rock_m_s**2 * 500 * n) / time_ms)
        sure = n <= measured
        picks.append(
            Pick(time_ms, rms_m_s * (1 if sure else 1.02), Origin.SEMBLANCE if sure else Origin.ASSUMED)
        )
    return Analysed(cdp, picks, far_only)


@pytest.mark.parametrize(
    ("own", "measured"),
    [
        (analysed(40, 600, rock_m_s=1700, far_only=True), 0),
        (analysed(40, 600, rock_m_s=1700), 0),
        (analysed(40, 600, measured=1), 1),
        (analysed(40, 600), 3),
    ],
)
def test_an_analysis_borrows_its_neighbours_layers_and_calls_them_assumed(own, measured):
    picks = leant_picks(own, [analysed(0), own, analysed(80)])
    assert function_of(picks).at(np.array(2100)) == pytest.approx(
        np.sqrt((1500**2 * 600 + 2500**2 * 1500) / 2100)
    )
    assert sum(pick.origin == Origin.SEMBLANCE for pick in picks) == measured
    assert picks[-1].time_ms == 2600


def test_rock_that_changes_steadily_along_the_line_is_left_as_measured():
    line = [analysed(40 * n, rock_m_s=2000 + 400 * n) for n in range(3)]
    assert [leant_picks(own, line) for own in line] == [own.picks for own in line]


def test_no_member_of_the_family_needs_a_layer_that_no_rock_has():
    times_ms = np.arange(0, 800.0, 2)
    rms_m_s = np.sqrt((1450**2 * 100 + 4000**2 * (times_ms[50:] - 100)) / times_ms[50:])
    function = VelocityFunction(tuple(times_ms[50:]), tuple(rms_m_s))
    for member_m_s in family_m_s(function, times_ms, 100, 700, RECIPE.mutes, np.arange(-4, 5)):
        intervals_m_s = dix_intervals_m_s(times_ms, member_m_s)
        assert 999 < intervals_m_s.min() <= intervals_m_s.max() < 6501


@pytest.mark.parametrize(("semblance", "kept"), [(0.2, False), (0.6, True)])
def test_only_a_clear_last_pick_may_put_hard_rock_under_soft(semblance, kept):
    times_ms, trials_m_s = np.arange(0, 6000, 8.0), np.arange(1400, 4000, 20.0)
    values = np.full((len(trials_m_s), len(times_ms)), 0.002)
    # By Dix's formula the layers are 2200, 3000 and 4500 m/s.
    for time_ms, rms_m_s, height in (1500, 2037, 0.6), (3500, 2631, 0.6), (5500, 3430, semblance):
        values += height * np.exp(
            -(((trials_m_s[:, None] - rms_m_s) / 60) ** 2) - ((times_ms - time_ms) / 20) ** 2
        )
    values = values.astype(np.float32)
    spectrum = Spectrum(
        times_ms=times_ms, velocities_m_s=trials_m_s, semblance=values, power=values, traces=96 + 0 * values
    )
    picks = pick_velocities(spectrum, Seabed(400, 1500), 40, 200)
    assert len([pick for pick in picks if pick.origin == Origin.SEMBLANCE]) == 2 + kept
