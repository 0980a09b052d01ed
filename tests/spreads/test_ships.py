"""A sparker and a swath, against the geometry and the swell that were planted."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import segyio

from fieldqc.errors import InputError
from fieldqc.simulator import ChannelFault, sparker_scenario, swath_scenario, towing, write_survey
from fieldqc.survey import load_survey
from tests.screens.driving import in_a_loop, watching
from tests.surveys import assert_live_equals_batch, edit_survey, fieldqc, processed, query

RUNG = "select kind, shot from findings where severity != 'info' order by t_ms"


def laid(truth, shot):
    return towing.lay(truth.voyage, truth.spread, truth.scenario.towing, shot)


def seabed_errors_ms(path, truth, rise_ms):
    """The first strong peak of each stacked trace, against the depth at the place that its header gives."""
    with segyio.open(path, ignore_geometry=True) as file:
        scale, traces, times_ms = -file.header[0][71], file.trace.raw[:], file.samples
        east, north, fold = (
            file.attributes(181)[:] / scale,
            file.attributes(185)[:] / scale,
            file.attributes(33)[:],
        )
    full, true_ms = fold >= 0.7 * np.median(fold), truth.depth_m(east, north) / 0.75
    near = abs(times_ms - true_ms[:, None]) < 0.15 * true_ms[:, None]
    return (times_ms[(traces * near).argmax(axis=1)] - true_ms - rise_ms)[full]


@pytest.fixture(scope="module")
def sparker(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sparker")
    truth = write_survey(sparker_scenario(200), folder)
    return processed(folder), truth


def test_a_healthy_sparker_is_accepted_and_its_gear_is_where_it_was_towed(sparker):
    folder, truth = sparker
    assert (query(folder, RUNG), query(folder, "select verdict from lines")) == ([], [("accept",)])
    ends = np.array(
        query(folder, "select near_easting_m, near_northing_m, far_easting_m, far_northing_m from cables")
    )
    true = np.array([laid(truth, shot).groups[[0, -1]] for shot in truth.shots])
    assert abs(ends[:, ::2] + 1j * ends[:, 1::2] - true).max() < 1.5


def test_the_statics_are_the_planted_swell(sparker):
    folder, truth = sparker
    got = np.reshape(
        query(folder, 'select source_ms + group_ms from swell_statics order by shot, "group"'), (200, 32)
    )
    true = np.array([laid(truth, shot).late_ms for shot in truth.shots])
    assert true.std() > 0.3
    assert (got - true)[25:-25].std() < 0.08


def test_the_stack_keeps_the_seabeds_shape_and_length(sparker, tmp_path):
    folder, truth = sparker
    fieldqc("export", folder, "--out", tmp_path / "out")
    errors_ms = seabed_errors_ms(tmp_path / "out/U1/stack.sgy", truth, rise_ms=250 / 650)
    assert len(errors_ms) == pytest.approx(199 * truth.spread.shot_interval_m / 0.5, rel=0.1)
    assert np.percentile(abs(errors_ms), 95) < 0.25


def test_a_reversed_group_is_still_found_in_either_section(tmp_path):
    faults = ChannelFault("reversed", 7), ChannelFault("reversed", 28)
    write_survey(replace(sparker_scenario(30), faults=faults), tmp_path)
    flags = query(processed(tmp_path), "select channel, kind, count(*) from trace_flags group by 1, 2")
    assert flags == [(7, "reversed", 30), (28, "reversed", 30)]


def test_a_sparker_live_equals_batch(tmp_path):
    assert_live_equals_batch(sparker_scenario(40), tmp_path, steps=4)


@pytest.fixture(scope="module")
def swath(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swath")
    truth = write_survey(replace(swath_scenario(50), faults=(ChannelFault("dead", 17),)), folder)
    east, north = truth.voyage.origin_m
    bins = "azimuth_deg = 70\nbin_along_m = 50\nbin_across_m = 12.5"
    edit_survey(folder, new=f"[coverage]\norigin = [{east}, {north}]\n{bins}")
    return processed(folder), truth


def test_sources_of_unlike_strength_raise_nothing_but_the_dead_channel(swath):
    folder, _ = swath
    assert [kind for kind, _ in query(folder, RUNG)] == ["dead_channel"]
    assert query(folder, "select channel, kind, count(*) from trace_flags group by 1, 2") == [
        (17, "dead", 50)
    ]


def test_each_source_and_streamer_has_a_stack_under_its_own_midpoints(swath, tmp_path):
    folder, truth = swath
    fieldqc("export", folder, "--out", tmp_path / "out")
    paths = sorted((tmp_path / "out/S1").glob("stack*.sgy"))
    starboard_m = []
    for path in paths:
        assert (
            np.percentile(abs(seabed_errors_ms(path, truth, rise_ms=250 / 40)), 95) < 3
        )  # ms; a sample is 2
        with segyio.open(path, ignore_geometry=True) as file:
            middle = file.header[file.tracecount // 2]
        place = complex(middle[181], middle[185]) / -middle[71] - complex(*truth.voyage.origin_m)
        starboard_m.append(-(place / np.exp(1j * np.radians(20))).imag)
    assert starboard_m == pytest.approx([-31.25, -6.25, 18.75, -18.75, 6.25, 31.25], abs=4)


def test_the_flow_stacks_the_chosen_source_under_its_own_midpoints(swath, tmp_path):
    folder, truth = swath
    steps = (f'{{ do = "{name}" }}' for name in ("sort", "nmo", "static", "stack"))
    flow = tmp_path / "flow.toml"
    flow.write_text(f'step = [{", ".join(steps)}, {{ do = "write", name = "stack" }}]', "utf-8")
    chosen = "--source", 2, "--streamer", 3, "--flow", flow
    assert "source 2, streamer 3: 25 shots" in fieldqc(
        "reprocess", folder, "--line", "S1", "--out", tmp_path, *chosen
    )
    (path,) = (tmp_path / "S1").glob("*.sgy")
    assert path.name == "stack-source2-streamer3.sgy"
    assert np.percentile(abs(seabed_errors_ms(path, truth, rise_ms=250 / 40)), 95) < 3


def test_the_views_tell_the_sub_lines_apart(swath):
    for view in "cdps", "velocities", "velocity_analyses":
        found = query(swath[0], f"select distinct line, subline from {view} order by 2")
        assert found == [("S1", number) for number in range(1, 7)]


def test_the_bins_hold_each_good_midpoint_once(swath):
    folder, _ = swath
    across = dict(query(folder, "select bin_across, sum(fold) from coverage group by 1"))
    assert sum(across.values()) == 50 * 47
    assert [across[n] for n in range(-3, 3)] == pytest.approx([400, 400, 375, 375, 400, 400], rel=0.1)


def test_findings_and_the_hand_over_name_the_source_and_the_streamer(swath):
    folder, _ = swath
    ((message,),) = query(folder, "select message from findings where kind = 'dead_channel'")
    assert message.startswith("Streamer 2: Channel 17 is dead")
    flags = query(folder, "select source, streamer, count(*) from trace_flags group by 1, 2")
    assert flags == [(1, 2, 25), (2, 2, 25)]
    levels = np.array(query(folder, "select avg(signal_rms) from streamer_quality group by streamer, source"))
    assert (levels[1::2] / levels[::2]).ravel() == pytest.approx([1.4] * 3, rel=0.05)


@in_a_loop
async def test_picks_go_to_the_source_and_streamer_that_were_chosen(swath, tmp_path):
    folder = shutil.copytree(swath[0], tmp_path / "copy")
    async with watching(folder) as observer:
        await observer.press("4 O O right")
        assert observer.says("source 2, streamer 2")
        await observer.press("o enter")  # the unsaved pick holds the choice
    said = fieldqc("velocity", folder, "--streamer", "3", "--cdp", "40", "--pick", "340:1500")
    assert "source 1, streamer 3, CDP 40" in said
    picked = query(folder, "select distinct subline from velocities where picked_by = 'operator' order by 1")
    assert picked == [(3,), (5,), (6,)]


def test_a_source_that_weakens_is_named_for_as_long_as_it_lasts(tmp_path):
    """Here for a quarter of an hour, which is longer than a shot's history."""
    scenario = swath_scenario(200, streamers=1, channels=12)
    write_survey(replace(scenario, towing=replace(scenario.towing, weak_from=(1, 1030))), tmp_path)
    weak = query(
        processed(tmp_path), "select shot, message from findings where kind = 'weak_shot' order by 1"
    )
    assert [shot for shot, _ in weak] == list(range(1030, 1201, 2))
    assert all(message.startswith("Source 2: ") for _, message in weak)


GEAR = """
[[spread.source]]
name = "a"
astern_m = 40
[[spread.streamer]]
name = "b"
astern_m = 50
sections = [{ channels = 8, group_interval_m = 2 }]
"""


@pytest.mark.parametrize(
    ("spread", "said"),
    [
        (f"shot_interval_m = 2\nchannels = 9{GEAR}", "`channels` is 9, but it follows"),
        (f"shot_interval_m = 5\nshot_interval_s = 1{GEAR}", "follows from `shot_interval_s`"),
        ("shot_interval_m = 2" + GEAR.replace("= 50", "= 30"), "ahead of a source"),
        ("shot_interval_m = 2" + GEAR.replace("= 8", "= 0"), "`streamer` number 1, key `sections.channels`"),
        (f'shot_interval_m = 2{GEAR}tail_buoy = "x"', "add a [[feed]] of that name"),
        ("shot_interval_m = 2" + GEAR.partition("[[spread.streamer]]")[0], "give both"),
    ],
)
def test_a_spread_that_contradicts_itself_is_refused(tmp_path, spread, said):
    text = f'survey = {{ name = "t", crs = "EPSG:32631" }}\nshots.files = "*.sgy"\n[spread]\n{spread}\n'
    (tmp_path / "survey.toml").write_text(text, "utf-8")
    with pytest.raises(InputError) as refusal:
        load_survey(tmp_path)
    assert said in str(refusal.value)
