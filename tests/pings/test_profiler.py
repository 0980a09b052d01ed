"""A simulated sub-bottom profiler, from its shot files to the hand-over."""

from dataclasses import replace

import numpy as np
import pytest
import segyio

from fieldqc.seismic.pings.bottom import Pings, picked, swell_ms, track_seabed
from fieldqc.seismic.pings.echoes import ECHOES, find_echoes
from fieldqc.simulator import Profiler, ShotFault, profiler_scenario, write_survey
from tests.surveys import assert_live_equals_batch, fieldqc, processed, query

LINE = profiler_scenario(200)


def warnings(folder):
    return [kind for (kind,) in query(folder, "select kind from findings where severity != 'info'")]


def spoilt(kind, first, count):
    return replace(LINE, faults=tuple(ShotFault(kind, first + n) for n in range(count)))


@pytest.mark.parametrize("profiler", [Profiler(delay_ms=20), Profiler(envelope=True)])
def test_a_sound_line_is_placed_picked_flattened_and_accepted(tmp_path, profiler):
    truth = write_survey(replace(LINE, profiler=profiler), tmp_path)
    assert query(processed(tmp_path), "select shots, bad_records, verdict from lines") == [(200, 0, "accept")]
    assert warnings(tmp_path) == []
    placed = np.array(
        query(tmp_path, "select source_easting_m, source_northing_m from postplot order by ffid")
    )
    assert abs(placed - [(shot.source_easting_m, shot.source_northing_m) for shot in truth.shots]).max() < 0.6
    calm_ms, swell = np.array([truth.seabed_ms(shot) for shot in truth.shots]).T
    picks_ms = np.array(query(tmp_path, "select seabed_ms from shot_quality order by ffid"))[:, 0]
    assert abs(picks_ms - calm_ms - swell).max() < 0.15

    fieldqc("export", tmp_path, "--out", tmp_path / "out")
    with segyio.open(tmp_path / "out/L1/stack.sgy", ignore_geometry=True) as section:
        traces = abs(section.trace.raw[:])
        onsets_ms = section.samples[(traces > 0.4 * traces.max(axis=1, keepdims=True)).argmax(axis=1)]
    assert np.std(onsets_ms - calm_ms) < np.std(swell) / 4


@pytest.mark.parametrize(
    ("kind", "pings", "said", "verdict"),
    [
        ("misfire", 8, [], "accept"),
        ("misfire", 40, ["bad_records", "lost_bottom"], "reshoot"),
        ("noise", 40, ["bad_records", "ping_noise"], "reshoot"),
        ("missing_record", 40, ["bad_records", "missing_record"], "reshoot"),
    ],
)
def test_a_fault_is_one_episode_and_is_judged_in_seconds(tmp_path, kind, pings, said, verdict):
    write_survey(spoilt(kind, 1100, pings), tmp_path)
    assert sorted(warnings(processed(tmp_path))) == said
    assert query(tmp_path, "select verdict from lines") == [(verdict,)]


def test_init_needs_nothing_more_and_the_report_has_no_streamer_in_it(tmp_path, no_pictures):
    write_survey(profiler_scenario(100), tmp_path)
    (tmp_path / "survey.toml").unlink()
    assert "[spread]" not in fieldqc("init", tmp_path)
    fieldqc("report", processed(tmp_path), "--out", tmp_path / "reports")
    (log,) = (page.read_text("utf-8") for page in tmp_path.glob("reports/**/line-*.html"))
    assert "Seabed echo" in log
    assert [
        word for word in ("Bad channels", "Feather", "Gun timing", "Source, m", "Brute stack") if word in log
    ] == []


def test_live_equals_batch(tmp_path):
    assert_live_equals_batch(spoilt("misfire", 1100, 20), tmp_path, steps=5)


@pytest.mark.parametrize("direct_ms", [None, 8.0])
def test_a_boomers_direct_wave_is_not_the_seabed(direct_ms):
    rng, t_ms, fired_s = np.random.default_rng(1), 0.05 * np.arange(2400), np.arange(100) / 3
    seabed_ms, echoes = 40 + 0.4 * np.sin(fired_s), np.full((3, 100, ECHOES), np.nan)
    for n, at_ms in enumerate(seabed_ms):
        cycles = 2 * (t_ms - np.array([[8.0], [at_ms], [2 * at_ms]])).clip(0)
        trace = np.array([900, 200, -40]) @ (np.sin(2 * np.pi * cycles) * np.exp(-cycles)) + rng.normal(
            size=2400
        )
        found = find_echoes(trace.astype(np.float32), 0.05, 0)
        echoes[:, n, : len(found.sizes)] = found.times_ms, found.sizes, found.clearness
    chosen = track_seabed(Pings(fired_s, *echoes, 0.05, has_outgoing=False), direct_ms)
    assert abs(picked(echoes[0], chosen) - seabed_ms).max() < 0.15


def test_a_mound_on_a_calm_day_is_not_taken_for_swell():
    fired_s = np.arange(480) / 4
    seabed_ms = 20 - 3 * np.exp(-(((fired_s - 60) / 3) ** 2)) + np.random.default_rng(1).normal(0, 0.01, 480)
    assert abs(swell_ms(fired_s, seabed_ms, np.ones(480, bool))).max() < 0.05
