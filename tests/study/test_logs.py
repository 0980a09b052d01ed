"""LAS files, and what `wells` makes of them."""

import json

import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.formats.las import read_las
from fieldqc.rocks import logs
from fieldqc.simulator.wells import las_text
from tests.study.made import run, table
from tests.surveys import fieldqc

pytestmark = pytest.mark.usefixtures("no_pictures")

FEET = """# from the logging truck
~V
VERS. 2.0 :
WRAP. YES :
~W
STRT.F 1002 :
STOP.F 1000 :
NULL. -1 :
WELL. Görlitz 1 :
KB. 100 :
~C
DEPT.F :
dtco.USEC/F :
RHOZ.K/M3 :
~A
1002
100 2500
1001
-1 2400
1000
50.5-999.25
"""
DEPTH_M = np.arange(100, 300, 0.5)
WELL = '[[well]]\nname = "A"\nfile = "A.las"\n'


def save(folder, curves, name="A"):
    curves = {"DEPT.M": DEPTH_M} | {key: value + 0 * DEPTH_M for key, value in curves.items()}
    (folder / f"{name}.las").write_text(las_text(name, curves, 0), encoding="utf-8")


def test_a_wrapped_latin_1_log_in_feet_comes_top_down_in_metres(tmp_path):
    (tmp_path / "a").write_bytes(FEET.replace("\n", "\r\n").encode("latin-1"))
    las = read_las(tmp_path / "a")
    assert (las.well, las.warnings) == ("Görlitz 1", [])
    assert las.elevation_m == pytest.approx(30.48)
    assert las.depth_m == pytest.approx([304.8, 305.1048, 305.4096])
    assert las.curves["DTCO"].values == pytest.approx([165.682, np.nan, 328.084], abs=1e-3, nan_ok=True)
    assert las.curves["RHOZ"].values == pytest.approx([np.nan, 2.4, 2.5], nan_ok=True)
    found = json.loads(fieldqc("inspect", tmp_path / "a", "--json"))
    assert (found["format"], found["logs"]) == ("las", {"sonic": "DTCO", "density": "RHOZ"})
    assert "305.105 to 305.41 m: 2.4 to 2.5 g/cm3" in fieldqc("inspect", tmp_path / "a")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-1 2400", "-1 2400 7", "line 19: 3 values"),
        ("2400", "n/a", "line 19: 'n/a' is not a number"),
        ("DEPT.F", "TIME.S", "must be a depth"),
        ("1001\n", "1003\n", "does not run steadily"),
        ("~A", "", "not a whole LAS file"),
    ],
)
def test_a_spoilt_file_is_refused_with_its_cause(tmp_path, old, new, cause):
    (tmp_path / "a").write_text(FEET.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read_las(tmp_path / "a")


def test_a_file_cut_short_keeps_its_whole_rows_and_says_so(tmp_path):
    save(tmp_path, {"GR.API": 50, "DT.US/M": 400})
    text = (tmp_path / "A.las").read_text(encoding="utf-8")
    (tmp_path / "A.las").write_text(text[: text.index("200.0000 ") + 11], encoding="utf-8")
    las = read_las(tmp_path / "A.las")
    assert las.depth_m[-1] == 199.5
    assert ["cut short" in warning for warning in las.warnings] == [True, True]


def test_cycle_skips_go_and_a_slow_bed_stays():
    slowness = np.where((DEPTH_M >= 200) & (DEPTH_M < 203), 600.0, 300.0)
    slowness[[20, 21, 90]] = 700
    slowness[91:99] = np.nan
    assert np.flatnonzero(np.isnan(logs.without_skips(DEPTH_M, slowness))).tolist() == [
        20,
        21,
        *range(90, 99),
    ]
    assert np.isnan(logs.without_skips(DEPTH_M, DEPTH_M * np.nan)).all()


def test_a_ruled_line_in_a_rough_log_is_no_measurement_and_a_blocked_log_is():
    rough = np.random.default_rng(0).normal(400, 4, len(DEPTH_M)).round(2)
    rough[100:180] = np.linspace(390, 420, 80).round(2)
    rough[300:310] = 400
    assert np.flatnonzero(np.isnan(logs.without_padding(DEPTH_M, rough))).tolist() == list(range(100, 180))
    assert np.isfinite(logs.without_padding(DEPTH_M, 300 + 10 * (DEPTH_M // 40))).all()


def test_the_sonic_hangs_from_one_pair_and_bends_through_several():
    vp_m_s = 1500 + 2 * DEPTH_M
    times, _ = logs.sonic_times(DEPTH_M, vp_m_s, np.array([[150.0, 180.0]]))
    assert times.time_at(280) == pytest.approx(180 + 1000 * np.log(2060 / 1800), abs=1e-3)
    times, drift_ms = logs.sonic_times(DEPTH_M, vp_m_s, np.array([[150.0, 180], [280, 320], [900, 800]]))
    assert times.time_at(np.array([150, 280, 900])) == pytest.approx([180, 320, 800])
    assert drift_ms == pytest.approx([0, 1000 * np.log(2060 / 1800) - 140, np.nan], abs=1e-3, nan_ok=True)


def test_porosity_saturation_and_interval_velocity_match_the_studies(tmp_path):
    save(tmp_path, {"RHOB.G/C3": 2.65 - 0.17 * 1.62, "ILD.OHMM": 3.6, "DT.US/M": 1e6 / 4005.5})
    rock = "[rock]\nwater_resistivity_ohm_m = 0.02\narchie = [0.62, 2.15, 2]\npore_aspect = 0.1\n"
    tops = '[[well]]\nname = "B"\ntops = { b = 1630, a = 1000 }\n'
    found = run(tmp_path, "wells", f"{rock}{WELL}{tops}time_depth = [[1000, 899], [1000, 901], [1630, 1230]]")
    assert found["wells"]["B"]["interval_velocities_m_s"] == {"a": 3818.2}
    row = table(tmp_path / "out/A/logs.csv")[50]
    names = "porosity", "water_saturation", "gas_content", "sonic_porosity"
    assert [row[name] for name in names] == pytest.approx([0.17, 0.394, 0.17 * 0.606, 0.15], abs=0.001)
    assert np.isnan(row["time_ms"])
    assert row["impedance"] == pytest.approx(4005.5 * 2.3746, rel=1e-4)


def test_water_resistivity_comes_from_the_self_potential(tmp_path):
    # At 75 F a tenfold ratio gives 71 mV.
    save(tmp_path, {"SP.MV": np.where(DEPTH_M < 200, 20, -51)})
    given = "{ sand_m = [210, 250], clay_m = [120, 190], filtrate_ohm_m = 0.5, temperature_c = 23.9 }"
    found = run(tmp_path, "wells", f"{WELL}self_potential = {given}")
    assert found["wells"]["A"]["water_resistivity_ohm_m"] == pytest.approx(0.05, rel=0.005)


def test_a_missing_log_comes_from_another_wells_cross_plot(tmp_path):
    vp_m_s = 1500 + 5 * DEPTH_M
    save(tmp_path, {"DT.US/M": 1e6 / vp_m_s, "RHOB.G/C3": 0.2 * vp_m_s**0.3}, "B")
    save(tmp_path, {"DT.US/M": 400})
    plot = '[[cross_plot]]\nlog = "density"\nusing = "sonic"\n'
    found = run(tmp_path, "wells", WELL + WELL.replace("A", "B") + plot)
    assert table(tmp_path / "out/A/logs.csv")["density_g_cm3"] == pytest.approx(0.2 * 2500**0.3, abs=1e-3)
    assert "200 m of density comes from its cross-plot" in found["warnings"][0]


@pytest.mark.parametrize(
    ("curves", "more", "cause"),
    [
        ({"DT.": 100}, "", "DT is in no unit"),
        ({"RHOB.G/C3": 2300}, "", "Correct its unit"),
        ({"DT.US/M": 400}, "time_depth = [[150, 0.19]]", "two-way milliseconds"),
        ({"DT.US/M": 400}, 'curves = { sonic = "DTX" }', "Did you mean 'DT'"),
        ({"DT.US/M": 400}, WELL.lower(), "two of [[well]]"),
    ],
)
def test_a_wrong_unit_or_name_is_an_error(tmp_path, curves, more, cause):
    save(tmp_path, curves)
    assert cause in run(tmp_path, "wells", WELL + more, fails=True)


def test_one_way_check_shots_are_questioned_and_two_way_ones_are_not(tmp_path):
    save(tmp_path, {"DT.US/M": 400})
    assert run(tmp_path, "wells", f"{WELL}time_depth = [[110, 140], [290, 286]]")["warnings"] == []
    assert "two-way" in run(tmp_path, "wells", f"{WELL}time_depth = [[110, 70], [290, 143]]")["warnings"][0]


def test_check_shots_come_from_a_table_and_a_wrong_one_among_them_is_named(tmp_path):
    save(tmp_path, {"DT.US/M": 400})
    well = f'{WELL}check_shots = "A.csv"'
    (tmp_path / "A.csv").write_text("Time (ms);Depth (m)\n140;110\n208,5;170\n286;290\n", encoding="utf-8")
    found = run(tmp_path, "wells", well)
    assert [shot["drift_ms"] for shot in found["wells"]["A"]["check_shots"]] == [0, -20.5, -2]
    assert "from 110 to 170 m the check shots take 68 ms, and the sonic 48" in found["warnings"][0]
    (tmp_path / "A.csv").write_text("depth_m,time_ms\n110,0.14\n", encoding="utf-8")
    assert "A.csv: it goes from 0 ms at 0 m to 0.14 ms" in run(tmp_path, "wells", well, fails=True)
    (tmp_path / "A.csv").write_text("# run 1\ndepth_m,time_ms\n#DIV/0!,140\n290,286\n", encoding="utf-8")
    assert "line 3: depth_m: '#DIV/0!'" in run(tmp_path, "wells", well, fails=True)


@pytest.mark.parametrize(("density", "named"), [(1.3, True), (1.9, False)])
def test_a_density_that_reads_the_mud_is_named_and_a_gas_sands_is_not(tmp_path, density, named):
    save(tmp_path, {"DT.US/M": 400, "RHOB.G/C3": np.where(DEPTH_M < 130, density, 2.2)})
    (tmp_path / "study.toml").write_text(WELL, encoding="utf-8")
    assert (
        "30 m between 100 and 130 m is far too light" in fieldqc("wells", tmp_path / "study.toml")
    ) == named


def test_the_example_is_a_valid_study(tmp_path):
    fieldqc("wells", tmp_path / "study.toml", "--example")
    save(tmp_path, {"DT.US/M": 400})
    assert "A: 100 to 300 m, with sonic" in fieldqc("wells", tmp_path / "study.toml")
