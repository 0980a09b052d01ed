import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.log.journal import append_entry
from fieldqc.log.places import cdp_of, place
from fieldqc.log.queries import gathers
from fieldqc.log.queries.stack import near_trace_section, stack_cdps, stack_parts, stack_section
from fieldqc.log.queries.velocities import picked_near, velocity_functions
from fieldqc.log.tables.operator import VelocityEdit
from fieldqc.log.tables.refraction import HARD_SEABED, HardSeabed
from fieldqc.log.tables.stack import ANALYSES, NEAR_TRACES, STACK_BLOCKS, VELOCITY_PICKS
from fieldqc.watch.entries import save_velocities
from fieldqc.watch.panels import read_panels
from tests.stack.earth import SHELF, Earth
from tests.stack.line import CHANNELS, RUN, START_MS, Line

TABLES = ANALYSES, VELOCITY_PICKS, STACK_BLOCKS, NEAR_TRACES


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    return Line(tmp_path_factory.mktemp("line")).shoot(range(70))


def peak_ms(section, cdp, near_ms):
    times_ms = np.arange(section.samples.shape[1]) * section.interval_ms
    return times_ms[np.argmax(abs(section.samples[cdp - section.cdp[0]]) * (abs(times_ms - near_ms) < 30))]


def assert_true_velocities(line):
    for hung in velocity_functions(line.log, RUN):
        # CDP 160 has only the near half of the spread.
        within = 0.035 if hung.cdp == 160 else 0.02
        assert hung.function.at(SHELF.times_ms) == pytest.approx(SHELF.velocities_m_s, rel=within)


def test_fold_and_cdp_count_follow_the_spread(line):
    section = stack_section(line.log, RUN)
    assert section.cdp.tolist() == list(range(1, 48 + 2 * 69 + 1))
    assert section.fold[:5].tolist() == [1, 1, 2, 2, 3]
    assert set(section.fold[46:140]) == {24}
    assert section.fold.sum() == 70 * 48
    assert np.isnan(section.easting_m).all()


def test_reflections_stack_at_their_times_and_strengths(line):
    section = stack_section(line.log, RUN)
    assert [peak_ms(section, 100, t) for t in SHELF.times_ms] == pytest.approx(SHELF.times_ms, abs=4)
    # A strength of 0.1 spreads as 1 / t and is gained by t squared.
    assert section.samples[99, 375] == pytest.approx(0.1 * 1.5, rel=0.15)


def test_analyses_lie_500_m_apart_wherever_there_is_half_the_fold(line):
    assert [cdp_of(row.place) for row in line.rows(ANALYSES)] == [40, 80, 120, 160]
    assert_true_velocities(line)
    velocities_m_s, times_ms, semblance = picked_near(line.log, RUN, 85).analysis.spectrum()
    brightest = semblance[:, np.searchsorted(times_ms, 1950)].argmax()
    assert velocities_m_s[brightest] == pytest.approx(SHELF.velocities_m_s[-1], rel=0.02)


def test_parts_and_thinned_sections_are_cut_from_the_whole(line, monkeypatch):
    whole = stack_section(line.log, RUN)
    monkeypatch.setattr("fieldqc.log.queries.stack.CDPS_AT_ONCE", 50)
    assert np.array_equal(
        np.concatenate([part.samples for part in stack_parts(line.log, RUN)]), whole.samples
    )
    thin = stack_section(line.log, RUN, range(35, 999), most_traces=22)
    assert thin.cdp.tolist() == list(range(35, 187, 7))
    assert np.array_equal(thin.samples, whole.samples[34::7])
    assert stack_section(line.log, RUN, range(500, 600)) is None
    assert not stack_cdps(line.log, RUN + 1)


def test_the_family_scan_and_the_constant_velocity_stacks_point_to_the_truth(line):
    panels = read_panels(line.log, line.survey, RUN, 100)
    assert panels.family().best_at(1500)[0] == 0
    speeds_m_s, stacks = panels.constant_velocity_stacks()
    assert stacks.shape[:2] == (18, 12)
    assert speeds_m_s[stacks[:, :, 375].mean(axis=1).argmax()] == pytest.approx(
        SHELF.velocities_m_s[3], rel=0.02
    )


def test_shots_that_come_in_steps_and_out_of_order_give_the_same_bits(line, tmp_path):
    live = Line(tmp_path)
    live.fire(30, rows=[-1] * 10 + list(range(10, 48)))
    for shots in [0], range(1, 20), [21], range(22, 30), range(31, 60), [20, 30], range(60, 68), [68], [69]:
        live.shoot(shots)
    for table in TABLES:
        assert live.rows(table) == line.rows(table), table.name


def test_a_live_shot_reads_no_other_record(tmp_path, monkeypatch):
    live, read, real = Line(tmp_path).shoot(range(42)).shoot([42]), set(), gathers.read_record
    monkeypatch.setattr(gathers, "read_record", lambda path, *rest: read.add(path.name) or real(path, *rest))
    live.shoot([43])
    assert read == {"43.sgy"}


@pytest.mark.parametrize("shots", [1, 5, 13])
def test_a_short_line_with_no_sounder_has_one_analysis(tmp_path, shots):
    short = Line(tmp_path).shoot(range(shots), depth_m=None)
    (analysis,) = short.rows(ANALYSES)
    assert (analysis.seabed_from, analysis.pooled_line) == ("records", shots < 12)
    assert analysis.seabed_ms == pytest.approx(400, abs=12)
    assert_true_velocities(short)


def test_swell_does_not_hide_the_seabed(tmp_path):
    rough = Line(tmp_path)
    swell = 20 + 20 * np.sin(2 * np.pi * 1.3 * 0.004 * np.arange(600, dtype=np.float32))
    (analysis,) = rough.shoot(range(2), traces=rough.record(0) + swell, depth_m=None).rows(ANALYSES)
    assert analysis.seabed_ms == pytest.approx(400, abs=12)


def test_too_few_channels_for_a_moveout_are_stacked_with_assumed_velocities(tmp_path):
    tiny = Line(tmp_path, channels=3).shoot(range(14))
    assert {pick.picked_by for pick in tiny.rows(VELOCITY_PICKS)} == {"seabed", "assumed"}
    assert peak_ms(stack_section(tiny.log, RUN), 10, 1500) == pytest.approx(1500, abs=4)


def test_a_refraction_velocity_that_comes_late_is_taken_up(tmp_path):
    hard = Line(tmp_path)
    multiples = Earth.layered([100], [1500], [0.7]).record(
        hard.offsets_m, 300, 4, 10, static_ms=10, noise=0.01
    )
    hard.shoot(range(30), traces=multiples, depth_m=75)
    with hard.log.transaction():
        hard.log.insert(HARD_SEABED, -99, [HardSeabed(place(RUN, 60), 4000)])
    function = picked_near(hard.settle().log, RUN, 40).function
    assert function.at(500) == pytest.approx(np.sqrt(0.2 * 1500**2 + 0.8 * 4000**2), rel=0.01)


def test_flagged_and_invalid_traces_are_left_out_and_channel_one_may_be_far(tmp_path):
    plain, odd = Line(tmp_path / "plain"), Line(tmp_path / "odd")
    rows = np.arange(CHANNELS)
    rows[[0, 7]] = -1
    for shot in range(6):
        plain.fire(shot, rows=rows)
        traces = odd.record(shot)
        traces[0], traces[7, 100] = 1e9, np.nan
        odd.fire(shot, np.vstack([traces[:1], traces[::-1]]), rows=[-1, *range(47, 0, -1)])
    expected, got = (stack_section(one.settle().log, RUN) for one in (plain, odd))
    assert np.isfinite(got.samples).all()
    assert got.samples == pytest.approx(expected.samples, abs=0.03)
    assert got.fold.tolist() == expected.fold.tolist()
    assert {row.offset_m for row in odd.rows(NEAR_TRACES)} == {175}


def test_a_change_of_sampling_and_a_delay_within_a_line(tmp_path):
    mixed = Line(tmp_path)
    fine = SHELF.record(mixed.offsets_m, 1100, 2, static_ms=10)[:, 100:]
    mixed.shoot(range(20)).shoot(range(20, 70), traces=fine, interval_ms=2, delay_ms=200)
    section = stack_section(mixed.log, RUN)
    assert section.interval_ms == 2
    assert [peak_ms(section, cdp, 1500) for cdp in (30, 60, 130)] == pytest.approx([1500] * 3, abs=4)


def test_a_gap_has_no_fold_and_near_traces_keep_their_shots(tmp_path):
    gapped = Line(tmp_path).shoot([*range(15), 150, 151])
    section = stack_section(gapped.log, RUN)
    assert not section.fold[76:300].any()
    assert not section.samples[76:300].any()
    assert peak_ms(section, 348, 400) == 400
    near = near_trace_section(gapped.log, RUN)
    assert near.shot.tolist() == [*range(1001, 1016), 1151, 1152]
    assert set(near.samples[:, :150].argmax(axis=1)) == {round(np.hypot(390, 100) / 4)}


def test_an_operators_picks_win_restack_their_stretch_and_can_be_withdrawn(line, tmp_path):
    edited = Line(tmp_path).shoot(range(70))
    before = stack_section(edited.log, RUN).samples
    assert save_velocities(edited.log, edited.survey.folder, RUN, 85, [(2000, 1500), (400, 1500)]) == []
    after = stack_section(edited.settle().log, RUN).samples
    assert [hung.cdp for hung in velocity_functions(edited.log, RUN)] == [40, 85, 120, 160]
    assert {pick.picked_by for pick in picked_near(edited.log, RUN, 85).picks} == {"operator"}
    assert abs(after[84, 375]) < 0.5 * before[84, 375]
    assert after[119:] == pytest.approx(before[119:], abs=1e-9)
    save_velocities(edited.log, edited.survey.folder, RUN, 85, [])
    assert edited.settle().rows(STACK_BLOCKS) == line.rows(STACK_BLOCKS)


def test_bad_picks_are_refused_or_passed_over(tmp_path):
    short = Line(tmp_path).shoot(range(2))
    with pytest.raises(InputError, match=r"1\.6 m/s at 800 ms is out of range"):
        save_velocities(short.log, short.survey.folder, RUN, 20, [(800, 1.6)])
    append_entry(short.survey.folder, VelocityEdit(START_MS, 20, "[[800]]"))
    assert_true_velocities(short.settle(faults=["bad_picks"]))


def test_the_stack_stays_when_the_shot_files_are_away(tmp_path):
    away = Line(tmp_path).shoot(range(5))
    before = away.rows(STACK_BLOCKS)
    (tmp_path / "2.sgy").unlink()
    away.configure("high_cut_hz = 50")
    assert away.settle(faults=["not_computed"]).rows(STACK_BLOCKS)[0] == before[0]


@pytest.mark.parametrize(
    "setting",
    [
        "agc_ms = 300",
        "filter_before_stack = true",
        'deconvolution = "gapped"',
        "velocities = [[400, 1500], [1500, 2010]]",
    ],
)
def test_each_option_changes_the_stack_and_keeps_the_reflections(tmp_path, setting):
    tuned = Line(tmp_path).shoot(range(26))
    before = stack_section(tuned.log, RUN)
    tuned.configure(setting)
    after = stack_section(tuned.settle().log, RUN)
    assert not np.array_equal(after.samples, before.samples)
    assert peak_ms(after, 50, 1500) == pytest.approx(1500, abs=4)


def test_a_shot_interval_that_is_no_whole_number_of_cdps(tmp_path):
    uneven = Line(tmp_path, shot_interval_m=18.75).shoot(range(60))
    assert set(stack_section(uneven.log, RUN).fold[48:85]) == {32}
    assert_true_velocities(uneven)
