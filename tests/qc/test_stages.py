import re
from dataclasses import replace

import numpy as np
import pytest

from fieldqc.deliver.figures.canvas import image_bytes
from fieldqc.deliver.figures.qc import noise_figure, source_figure
from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.formats.records import Gather
from fieldqc.log.journal import append_entry
from fieldqc.log.queries.qc import noise_panel, source_drift
from fieldqc.log.reader import open_log
from fieldqc.log.tables.operator import Activity, Kill
from fieldqc.simulator import ChannelFault, Scenario, ShotFault, one_line, write_survey
from fieldqc.survey import load_survey
from fieldqc.times import iso
from tests.qc.made import delay, near_field, noise_like, shot_ms, sound, write_line
from tests.surveys import assert_live_equals_batch, measured, processed, query


def found(folder):
    """The findings of the stages under test, as kind and shot, or kind and subject."""
    rows = query(
        processed(folder),
        """select kind, coalesce(shot, subject) from findings where (t_ms, kind) in (
            select t_ms, kind from finding_rows join units on units.id = origin
            where stage in ('judgements', 'source and cable', 'lasting faults'))""",
    )
    return sorted(rows, key=str)


def classes(folder):
    return [
        name for (name,) in query(processed(folder), "select record_class from shot_quality order by ffid")
    ]


def silence(gather):
    gather.samples[:] = noise_like(gather)


def test_each_bad_shot_is_a_finding_with_its_number_even_the_first(tmp_path):
    gathers = sound(count=16)
    delay(gathers[0], 8)
    silence(gathers[4])
    gathers[6].samples[:] *= 0.1
    gathers[8].samples[:] *= 0.5
    gathers[10] = replace(gathers[10], samples=gathers[10].samples[:, :600])
    gathers[12] = replace(gathers[12], samples=gathers[12].samples[:20])
    assert found(write_line(tmp_path, gathers)) == [
        ("channel_count", 1013),
        ("misfire", 1005),
        ("misfire", 1007),
        ("record_format", 1011),
        ("timing", 1001),
        ("weak_shot", 1009),
    ]


@pytest.mark.parametrize("kind", ["misfire", "timing", "weak_shot"])
def test_a_long_run_of_bad_shots_does_not_become_the_norm(tmp_path, kind):
    gathers = sound(count=44)
    for gather in gathers[10:38]:
        if kind == "timing":
            delay(gather, 10)
        else:
            gather.samples[:] *= 0.1 if kind == "misfire" else 0.5
    assert found(write_line(tmp_path, gathers)) == [(kind, shot) for shot in range(1011, 1039)]


def test_a_channel_that_comes_and_goes_is_one_finding(tmp_path):
    gathers = sound(count=44)
    for gather in gathers[3:40:3]:
        gather.samples[6] = 0
    gathers[20].samples[15, 500] = 1e6
    assert found(write_line(tmp_path, gathers)) == [("dead_channel", "channel 7")]
    span = query(tmp_path, "select time, end_time from findings where kind = 'dead_channel'")
    assert span == [(iso(shot_ms(3)), iso(shot_ms(39)))]
    assert query(tmp_path, "select shot, channel from trace_flags where kind = 'spike'") == [(1021, 16)]


def test_a_dead_section_is_one_finding_and_over_the_limit(tmp_path):
    gathers = sound()
    for gather in gathers:
        gather.samples[12:20] *= 0.001
    assert found(write_line(tmp_path, gathers)) == [("bad_channels", ""), ("dead_channel", "channels 13-20")]


@pytest.mark.parametrize(
    ("spread", "more", "expected"),
    [
        ("", "[qc]\nmicrobars_per_unit = 1", []),
        ("", "[qc]\nmicrobars_per_unit = 4", [("ambient_noise", "")]),
        ("near_offset_m = 145", "", [("direct_arrival", "")]),
        ("near_offset_m = 110", "", [("direct_arrival", "")]),
        ("near_channel = 24", "", [("near_channel", "")]),
        ("source_depth_m = 4.5", "", [("source_depth", "ghost notch")]),
        ("streamer_depth_m = 13", "", [("streamer_depth", "ghost notch")]),
        ("", "[qc]\nnear_field_channels = [3]", [("near_field", "channel 3")]),
    ],
)
def test_what_the_survey_file_states_is_held_against_the_records(tmp_path, spread, more, expected):
    assert found(write_line(tmp_path, sound(), spread=spread, more=more)) == expected


def test_hum_on_the_whole_cable_is_a_finding_and_empties_no_stack(tmp_path):
    gathers = sound()
    for gather in gathers:
        gather.samples[:] += 40 * np.sin(2 * np.pi * 60 * 0.002 * np.arange(751), dtype=np.float32)
    assert found(write_line(tmp_path, gathers)) == [("cable_hum", "")]
    assert query(tmp_path, "select * from trace_flags") == []


def test_noise_and_a_ramp_before_the_line_are_classed_from_the_data(tmp_path):
    gathers = sound(count=16)
    for gather, gain in zip(gathers, [0, 0, 0.1, 0.2, 0.4, 0.6], strict=False):
        gather.samples[:] = gain * gather.samples + noise_like(gather)
    assert (
        classes(write_line(tmp_path, gathers, events=()))
        == ["noise"] * 2 + ["soft_start"] * 4 + ["production"] * 10
    )
    assert {kind for kind, _ in found(tmp_path)} == {"not_production"}


def test_far_channels_are_not_dead_because_the_record_ends_before_their_loud_arrivals(tmp_path):
    gathers = [Gather(gather.samples[:, :170].copy(), gather.interval_ms) for gather in sound("hard")]
    for gather in gathers:
        gather.samples[21] *= 0.01
    write_line(tmp_path, gathers)
    found(tmp_path)
    assert query(tmp_path, "select distinct channel, kind from trace_flags") == [(22, "dead")]


def test_a_record_with_no_shot_event_cannot_misfire(tmp_path):
    gathers = sound()
    silence(gathers[0])
    assert (
        classes(write_line(tmp_path, gathers, events=range(2, 6))) == ["noise", "test"] + ["production"] * 4
    )
    assert found(tmp_path) == []


def test_a_noise_test_before_the_line_is_held_against_the_limit(tmp_path):
    gathers = sound(count=16)
    for n, gather in enumerate(gathers[:4]):
        gather.samples[:] = noise_like(gather, 12, seed=n)
    write_line(tmp_path, gathers, more="[qc]\nmicrobars_per_unit = 1", events=range(4, 16))
    assert found(tmp_path) == [("ambient_noise", "")]
    noise = query(tmp_path, "select avg(noise_microbar) from shot_quality where record_class = 'noise'")
    assert noise == [(pytest.approx(12, rel=0.1),)]


def test_the_line_name_and_the_operator_class_records(tmp_path):
    gathers = sound()
    silence(gathers[2])
    assert classes(write_line(tmp_path, gathers, line="Gun-Test-2")) == ["test"] * 6
    append_entry(Folder.of(tmp_path), Activity(shot_ms(1), "soft_start"))
    append_entry(Folder.of(tmp_path), Activity(shot_ms(4), "production"))
    assert classes(tmp_path) == ["test"] + ["soft_start"] * 3 + ["production"] * 2
    assert {kind for kind, _ in found(tmp_path)} == {"not_production"}


def test_an_activity_that_nobody_ended_does_not_silence_the_line(tmp_path):
    gathers = sound()
    silence(gathers[2])
    append_entry(Folder.of(write_line(tmp_path, gathers)), Activity(shot_ms(0) - 2 * 3_600_000, "soft_start"))
    assert found(tmp_path) == [("misfire", 1003)]


def test_kills_and_auxiliaries_keep_the_recorded_channel_numbers(tmp_path):
    gathers = [Gather(np.vstack([np.zeros((2, 751), np.float32), g.samples[::-1]]), 2.0) for g in sound()]
    write_line(tmp_path, gathers, spread="auxiliary_channels = [1, 2]\nnear_channel = 26")
    append_entry(Folder.of(tmp_path), Kill(shot_ms(2), 25))
    append_entry(Folder.of(tmp_path), Kill(shot_ms(4), 25, killed=False))
    assert found(tmp_path) == []
    flags = query(tmp_path, "select shot, channel, kind from trace_flags order by shot")
    assert flags == [(1003, 25, "killed"), (1004, 25, "killed")]
    (spread,) = query(tmp_path, "select spread from judgement_rows order by t_ms")[2]
    assert np.frombuffer(spread, "<i4").tolist() == [25, -1, *range(23, 1, -1)]


def test_plain_sql_reads_every_traces_attributes(tmp_path):
    noise = np.array([5, 0.02, 80, 3, 3], np.float32)
    samples = np.random.default_rng(0).normal(size=(5, 2000)).astype(np.float32) * noise[:, None]
    samples[:, 512:768] += 1000 * np.sqrt(2) * np.sin(2 * np.pi * 0.08 * np.arange(256))
    gather = Gather(samples, 2.0, auxiliary=np.arange(5) == 3)
    processed(write_line(tmp_path, [gather], spread="channels = 4", more="[qc]\nmicrobars_per_unit = 0.1"))
    rows = query(
        tmp_path, "select channel, noise_microbar, signal_rms, dominant_hz from trace_attributes order by 1"
    )
    assert np.array(rows) == pytest.approx(
        np.array([[1, 0.5, 1000, 40], [2, 0.002, 1000, 40], [3, 8, 1000, 40], [5, 0.3, 1000, 40]]), rel=0.06
    )


@pytest.fixture(scope="module")
def leaking_gun(tmp_path_factory):
    """From shot 1021 the pressure is down and the bubble short; gun 2 is late once; the cable is too deep."""
    folder, gathers, lines = tmp_path_factory.mktemp("gun"), [], []
    for n, gather in enumerate(sound(count=44)[:32]):
        heard = near_field(751, 2.0, 9000, 100) if n < 20 else near_field(751, 2.0, 8100, 85)
        gathers.append(Gather(np.vstack([gather.samples, heard]), 2.0))
        late_ms, bar = 1.8 if n == 5 else -0.4, 138 if n < 20 else 115
        lines.append(f"{iso(shot_ms(n) + 900)} 0.2,{late_ms},{bar},6.1,10.2,12.5\n")
    more = """[qc]
        near_field_channels = [25]
        gun_pressure_bar = 138
        [[feed]]
        name = "guns"
        file = "guns.log"
        format = "columns"
        columns = ["gun_timing", "gun_timing", "gun_pressure", "gun_depth", "cable_depth", "cable_depth"]"""
    write_line(folder, gathers, spread="auxiliary_channels = [25]", more=more)
    (folder / "guns.log").write_text("".join(lines), encoding="utf-8")
    return processed(folder)


def test_the_guns_and_the_cable_against_their_limits(leaking_gun):
    assert found(leaking_gun) == [
        ("bubble_period", "channel 25"),
        ("gun_pressure", ""),
        ("gun_timing", 1006),
        ("streamer_depth", "sensor"),
    ]
    drift = query(
        leaking_gun, "select peak_drift_percent, bubble_drift_percent from signatures where shot = 1032"
    )
    assert drift[0] == pytest.approx((-10, -15), abs=1)


def test_each_limit_has_its_measurement_or_none(leaking_gun):
    expected = {
        "noise_microbar": None,
        "gun_timing_ms": 1.8,
        "gun_pressure_percent": pytest.approx(100 * 23 / 138, abs=0.1),
        "source_depth_m": 0.1,
        "streamer_depth_m": 2.5,
        "direct_arrival_ms": 0,
        "seabed_time_ms": None,
    }
    assert {key: measured(leaking_gun)[key] for key in expected} == expected


def test_the_figures_show_what_was_measured(leaking_gun):
    ((run,),) = query(leaking_gun, "select run from run_rows")
    with open_log(leaking_gun / "survey.db") as log:
        panel, drift = noise_panel(log, run, most_shots=16), source_drift(log, run)
        assert noise_panel(log, run + 1) is source_drift(log, run + 1) is None
    assert panel.shots.tolist() == list(range(1001, 1033, 2))
    assert np.median(panel.noise) == pytest.approx(3, rel=0.2)
    assert drift.bubble_ms[25][[0, -1]] == pytest.approx([100, 85], abs=1)
    source = source_figure(drift, "L$1$")
    assert [axes.get_ylabel().split()[0] for axes in source.axes] == [
        "Strength,",
        "Late",
        "Near-field",
        "Bubble",
        "Depth,",
        "Pressure,",
    ]
    assert all(
        image_bytes(figure, dpi=30).startswith(b"\x89PNG") for figure in (source, noise_figure(panel, "L1"))
    )


def test_a_sounder_that_reads_wrong_disagrees_with_the_seabed(tmp_path):
    write_survey(Scenario(lines=one_line(8)), tmp_path)
    assert found(tmp_path) == []
    assert query(tmp_path, "select count(*) from shot_quality where abs(seabed_error_ms) < 5") == [(8,)]
    with (tmp_path / "survey.toml").open("a", encoding="utf-8") as file:
        file.write("\n[sounder]\nassumed_velocity_m_s = 1400\ntrue_velocity_m_s = 1600\n")
    assert found(tmp_path) == [("seabed_time", "")]


def test_a_sounder_that_sends_decimetres_puts_the_seabed_beyond_the_record(tmp_path):
    write_survey(Scenario(lines=one_line(8)), tmp_path)
    for log in tmp_path.glob("logs/*"):
        text = re.sub(r"DPT,(\d+)\.(\d)\d*,([^*]*)\*..", r"DPT,\1\2,0", log.read_text("utf-8"))
        log.write_text(text, "utf-8")
    with (tmp_path / "survey.toml").open("a", encoding="utf-8") as file:
        file.write("\n[sounder]\ndraft_m = 40\n")
    assert found(tmp_path) == [("seabed_time", "")]


def test_thresholds_out_of_order_are_refused(tmp_path):
    with pytest.raises(InputError, match="misfire_percent"):
        load_survey(write_line(tmp_path, [], more="[qc]\nmisfire_percent = 80"))


def test_live_equals_batch(tmp_path):
    faults = ChannelFault("noisy", 7, (1005, 1020)), ShotFault("timing", 1001), ShotFault("misfire", 1012)
    assert_live_equals_batch(Scenario(lines=one_line(24), faults=faults), tmp_path, steps=5)
