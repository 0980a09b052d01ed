"""Following horizons, their depths, and the screening for storage."""

import numpy as np
import pytest

from fieldqc.rocks.horizons import Tracker
from fieldqc.rocks.storage import cap_m, largest_closure
from fieldqc.simulator import Earth, Scenario, Spread, one_line, write_survey
from tests.study import made
from tests.study.made import ALONG_M, run, table
from tests.surveys import processed, query

pytestmark = pytest.mark.usefixtures("no_pictures")
TOP_MS = 2000 * made.TOP_M / made.VP_M_S


def test_a_horizon_crosses_dead_traces_stops_at_a_fault_and_goes_on_from_a_second_seed():
    late_ms = np.where(np.arange(len(ALONG_M)) < 35, 0, 300.0)
    traces = made.traces(ALONG_M, 0, late_ms=late_ms)
    traces[10:18] = 0
    right_ms = TOP_MS + late_ms - 2000 * made.lift_m(ALONG_M, 0) / made.VP_M_S
    right_ms[10:18] = np.nan
    tracker = Tracker([traces], [made.STEP_MS])
    tracker.seed(0, 0, TOP_MS + 3)
    assert tracker.times_ms[0] == pytest.approx(np.where(late_ms, np.nan, right_ms), abs=2, nan_ok=True)
    tracker.seed(0, 50, TOP_MS + 300)
    assert tracker.times_ms[0] == pytest.approx(right_ms, abs=2, nan_ok=True)


def test_a_second_seed_that_is_nearer_a_trough_stays_on_the_peak():
    tracker = Tracker([np.tile(np.cos(2 * np.pi * made.TIMES_MS / 40), (20, 1))], [made.STEP_MS])
    tracker.seed(0, 0, 403)
    tracker.seed(0, 19, 413)
    assert tracker.times_ms[0] == pytest.approx(400, abs=0.1)


def test_a_trap_spills_at_its_saddle_and_a_slope_or_a_blank_holds_nothing():
    east, north = np.meshgrid(*2 * [np.arange(-50.0, 51)])
    cone_m = 900 + np.hypot(east, north)
    trap = largest_closure(np.where(east > 30, np.minimum(cone_m, 960 - east), cone_m), 1, 10)
    assert (trap.crest_m, trap.spill_m) == (900, 930)
    assert (trap.area_m2, trap.rock_m3) == pytest.approx((np.pi * 30**2, np.pi * 30**3 / 3), rel=0.02)
    assert largest_closure(900 + east, 1, 10) is None
    assert largest_closure(np.where(east == 5, np.nan, cone_m), 1, 10) is None


def test_a_cap_is_only_the_unbroken_clay_on_the_top():
    depth_m = np.arange(0.5, 100)
    clay = (depth_m < 50) | ((depth_m > 52) & (depth_m < 60))
    assert [cap_m(depth_m, clay, top_m) for top_m in (61, 56, 80)] == [8, 4, 0]


def test_a_dome_is_picked_levelled_mapped_and_screened(tmp_path):
    text = made.well(tmp_path, "A", -400) + made.horizons("E2")
    for n, aside_m in enumerate(np.arange(-800, 801, 400)):
        text += made.section(tmp_path, f"E{n}", ALONG_M, aside_m)
        text += made.section(tmp_path, f"N{n}", aside_m, ALONG_M, late_ms=7 * (n == 1))
    storage = '[[storage]]\ntop = "top"\nbase = "base"\n'
    found = run(tmp_path, "horizons", f'{text}{storage}{storage}fluid = "co2"\nefficiency = 0.02')
    assert found["warnings"] == []
    assert found["shifts_ms"]["N1"] - found["shifts_ms"]["E2"] == pytest.approx(-7, abs=0.5)
    rows = table(tmp_path / "out/top.csv")
    right_m = made.TOP_M - made.lift_m(rows["easting_m"] - 5e5, rows["northing_m"] - 4e6)
    assert len(rows) == 10 * len(ALONG_M)
    assert rows["depth_m"] == pytest.approx(right_m, abs=2)
    gas, co2 = found["storage"]
    assert [gas[key] for key in ("crest_m", "spill_m", "cap_m")] == pytest.approx([660, 700, 25], abs=2)
    pores = made.porosity()[(made.LEVELS_M >= made.TOP_M) & (made.LEVELS_M < made.BASE_M)].mean()
    assert gas["pore_volume_m3"] == pytest.approx(np.pi * 800**2 * 40 / 2 * pores, rel=0.1)
    assert (gas["failed"], co2["failed"]) == ([], ["depth"])
    assert co2["co2_tonnes"] == pytest.approx(gas["pore_volume_m3"] * 0.02 * 0.7)


def test_a_well_with_no_tops_gives_depth_at_its_tied_time(tmp_path):
    well = made.well(tmp_path, "A", -400, early_ms=24).partition("tops")[0]
    run(tmp_path, "horizons", made.section(tmp_path, "L", ALONG_M, 0) + well + made.horizons())
    assert table(tmp_path / "out/top.csv")["depth_m"] == pytest.approx(
        made.TOP_M - made.lift_m(ALONG_M, 0), abs=3
    )


def test_with_no_well_and_no_map_nothing_passes(tmp_path):
    text = made.section(tmp_path, "L", ALONG_M, 0) + made.horizons()
    (found,) = run(tmp_path, "horizons", f'{text}[[storage]]\ntop = "top"\nbase = "base"')["storage"]
    assert found["failed"] == found["not_measured"] == ["closure", "cap", "sand", "depth"]
    assert np.isnan(table(tmp_path / "out/top.csv")["depth_m"]).all()


@pytest.mark.parametrize(
    ("row", "cause"),
    [("M,101,500", "no section 'M'"), ("L,7,500", "L has no CDP 7"), ("L,101,0.5", "milliseconds")],
)
def test_a_wrong_pick_is_named_by_its_line(tmp_path, row, cause):
    (tmp_path / "picks.csv").write_text(f"section,cdp,time_ms\n{row}\n", encoding="utf-8")
    text = made.section(tmp_path, "L", ALONG_M, 0) + '[[horizon]]\nname = "top"\nfile = "picks.csv"'
    printed = run(tmp_path, "horizons", text, fails=True)
    assert "picks.csv, line 2" in printed
    assert cause in printed


def test_picks_are_not_written_over(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/top.csv").write_text("section,cdp,time_ms\nL,101,500\n", encoding="utf-8")
    text = made.section(tmp_path, "L", ALONG_M, 0) + '[[horizon]]\nname = "top"\nfile = "out/top.csv"'
    assert "replace its own input" in run(tmp_path, "horizons", text, fails=True)


def test_a_surveys_own_stack_is_put_in_depth_by_its_velocities(tmp_path):
    earth = Earth(relief_m=0, fold_m=0, multiples=0, thin_beds=0, horizons_m=(300.0,))
    spread = Spread(channels=24, near_channel=24, group_interval_m=25, samples=251, interval_ms=4, peak_hz=25)
    write_survey(Scenario(lines=one_line(24), spread=spread, earth=earth), tmp_path)
    ((line,),) = query(processed(tmp_path), "select line from lines")
    bed_ms = 2000 * (250 / 1500 + np.log1p(0.9 * 300 / 1600) / 0.9)
    seeds = f'seeds = [["{line}", 30, {bed_ms + 10}]]'
    run(tmp_path, "horizons", f'[study]\nsurvey = "survey.toml"\n[[horizon]]\nname = "bed"\n{seeds}')
    assert np.median(table(tmp_path / "out/bed.csv")["depth_m"]) == pytest.approx(550, rel=0.04)


def test_a_well_between_sparse_picks_gives_them_their_depth(tmp_path):
    (tmp_path / "picks.csv").write_text("section,cdp,time_ms\nL,101,400\nL,111,600\n", encoding="utf-8")
    well = '[[well]]\nname = "A"\neasting_m = 499200\nnorthing_m = 4e6\ntops = { Top = 500 }\n'
    horizon = '[[horizon]]\nname = "top"\nfile = "picks.csv"'
    run(tmp_path, "horizons", made.section(tmp_path, "L", ALONG_M, 0) + well + horizon)
    assert table(tmp_path / "out/top.csv")["depth_m"].tolist() == [400, 600]
