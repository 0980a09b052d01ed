import numpy as np
import pytest

from fieldqc.fields.maps import bodies
from fieldqc.fields.maps.fitting import nettleton, sigmas
from fieldqc.fields.maps.grid import EarthField
from tests.maps.known import NEWTON, prism, refusal, run, save_table

X = np.arange(0, 10_001.0, 50)
ORIGIN = np.zeros(1)
EARTH = "[earth]\ninclination_deg = 58\ndeclination_deg = 5\nintensity_nt = 47000\n"
SHEET = "[[sheet]]\nstart_m = 4000\ndepth_m = 500\nthickness_m = 100\n"


def model(folder, text):
    (path := folder / "m.toml").write_text(text, encoding="utf-8")
    return path


def fitted(facts):
    return {p["key"]: (p["value"], p["sigma"]) for p in facts["parameters"]}


def test_an_endless_sheet_is_the_slab():
    assert bodies.sheet_mgal(ORIGIN, -np.inf, np.inf, 700, 1000, 1) == pytest.approx(41.9, abs=0.05)
    slab = np.array([[-1e9, 0], [1e9, 0], [1e9, 1000], [-1e9, 1000]])
    assert bodies.polygon_mgal(ORIGIN, slab, 1) == pytest.approx(41.9, abs=0.05)


def test_a_sheet_pulls_by_the_angle_that_it_subtends():
    assert bodies.sheet_mgal(ORIGIN, 0, 800, 800, 100, 0.3) == pytest.approx(
        0.2328 * 45 * 0.3 * 0.1, rel=1e-3
    )


@pytest.mark.parametrize("sense", [1, -1])
def test_a_many_sided_polygon_is_the_cylinder(sense):
    rim = 2000j + 500 * np.exp(sense * 1j * np.linspace(0, 2 * np.pi, 361))
    polygon = bodies.polygon_mgal(X, np.column_stack([rim.real, rim.imag]), 0.5)
    assert polygon[0] == pytest.approx(2.621, abs=0.001)
    assert bodies.cylinder_mgal(X, 0, 2000, 500, 0.5) == pytest.approx(polygon, rel=1e-3)


def test_a_station_on_a_corner_gets_half_the_slab():
    half = np.array([[0, 0], [1e9, 0], [1e9, 1000], [0, 1000]])
    assert bodies.polygon_mgal(ORIGIN, half, 1) == pytest.approx(41.93 / 2, abs=0.01)


def test_a_turned_prism_beside_the_line_is_the_sum_of_its_dipoles():
    bearing = np.radians(60)
    east, north = (X - 5000) * np.sin(bearing), (X - 5000) * np.cos(bearing)
    truth = prism(
        east - 700 * np.cos(bearing),
        north + 700 * np.sin(bearing),
        [-300, 300, -900, 900, 500, 1200],
        58,
        5,
        2,
    )
    box = bodies.Box(5000, 700, 1800, 600, 500, 700, turn_deg=-60)
    assert bodies.prism_nt(X, 60, box, EarthField(58, 5), [(2, 58, 5)]) == pytest.approx(truth, abs=0.01)


def test_a_planted_prism_is_recovered_from_noisy_data(tmp_path):
    magnetisation_a_m = 0.03 * 47_000e-9 / (4e-7 * np.pi)
    values = prism(0 * X, X, [-1000, 1000, 4400, 5600, 400, 1400], 58, 5, magnetisation_a_m)
    values += 20 + X / 500 + np.random.default_rng(1).normal(0, 3, len(X))
    save_table(tmp_path / "p.csv", distance_m=X, anomaly_nt=values)
    text = f"""[profile]\nfile = "p.csv"\nbearing_deg = 0\nregional = "slope"\n{EARTH}
        [[prism]]\ndistance_m = 4500\nlength_m = 600\nwidth_m = 2000\ntop_m = 700\nthickness_m = 1000
        susceptibility_si = 0.01\nfree = ["distance_m", "length_m", "top_m", "susceptibility_si"]"""
    facts = run("model", model(tmp_path, text), "--json")
    for key, truth in {"distance_m": 5000, "length_m": 1200, "top_m": 400, "susceptibility_si": 0.03}.items():
        value, sigma = fitted(facts)[key]
        assert abs(value - truth) < 3 * sigma < 0.08 * truth
    assert facts["misfit_rms"] == pytest.approx(3, rel=0.15)
    assert (tmp_path / "m-model.png").is_file()


def test_a_corner_and_a_velocity_are_fitted_through_gardner(tmp_path):
    depths = (np.arange(1000) + 0.5) * 1.2
    angles = np.arctan((7000 - depths * 2 / 1.2 - X[:, None]) / depths) - np.arctan(
        (3000 + depths * 2 / 1.2 - X[:, None]) / depths
    )
    values = 2 * NEWTON * (2.123 - 2.465) * 1.2 * angles.sum(axis=1)  # Gardner's for 2200 and 4000 m/s
    save_table(tmp_path / "p.csv", distance_m=X, bouguer_mgal=values)
    text = """[profile]\nfile = "p.csv"\n[host]\nvelocity_m_s = 4000\n[[polygon]]\nvelocity_m_s = 2800
        corners_m = [[3000, 0], [7000, 0], [4500, 600]]
        free = ["distance_m:3", "depth_m:3", "velocity_m_s"]"""
    found = fitted(run("model", model(tmp_path, text), "--json"))
    assert [value for value, _ in found.values()] == pytest.approx([5000, 1200, 2200], rel=0.005)


def test_what_the_data_cannot_tell_apart_has_no_uncertainty(tmp_path):
    values = 2 * NEWTON * 45 * (np.pi / 2 + np.arctan((X - 4000) / 600))
    save_table(
        tmp_path / "p.csv",
        distance_m=X,
        bouguer_mgal=values + np.random.default_rng(0).normal(0, 0.01, len(X)),
    )
    text = f'[profile]\nfile = "p.csv"\n{SHEET}contrast_g_cm3 = 0.2\n'
    text += 'free = ["depth_m", "thickness_m", "contrast_g_cm3"]'
    facts = run("model", model(tmp_path, text), "--json")
    assert [sigma is None for _, sigma in fitted(facts).values()] == [False, True, True]
    assert "does not fix sheet 1 thickness_m, sheet 1 contrast_g_cm3" in facts["warnings"][0]


@pytest.mark.parametrize("run_length", [1, 20])
def test_uncertainty_is_the_scatter_of_repeated_surveys(run_length):
    chance, found, claimed = np.random.default_rng(0), [], []
    for _ in range(200):
        noise = np.convolve(chance.normal(size=1000), np.ones(run_length), "same")
        found.append(noise.mean())
        claimed.append(sigmas(np.ones((1000, 1)), noise - noise.mean())[0])
    assert np.median(claimed) == pytest.approx(np.std(found), rel=0.2)


def test_nettleton_finds_the_density_of_hills_on_land_and_under_water(tmp_path):
    hills, regional = 40 * np.sin(X / 400), X / 700 + np.random.default_rng(0).normal(0, 0.1, len(X))
    assert nettleton(X, regional + 0.04193 * (2.3 - 1.03) * hills, 200 - hills)[0] == pytest.approx(
        2.3, abs=0.02
    )
    assert nettleton(X, regional, 200 + X / 100) is None
    save_table(
        tmp_path / "p.csv", distance_m=X, free_air_mgal=regional + 0.04193 * 2.0 * hills, height_m=90 + hills
    )
    found = run("model", model(tmp_path, '[profile]\nfile = "p.csv"'), "--json")["nettleton"]
    assert abs(found["density_g_cm3"] - 2.0) < 3 * found["sigma_g_cm3"] < 0.05


@pytest.mark.parametrize("name", ["gravity", "magnetic"])
def test_the_examples_run_and_replace_nothing(name, tmp_path):
    assert "Computed:" in run("model", tmp_path / "m.toml", "--example", name)
    assert "exists already" in refusal("model", tmp_path / "m.toml", "--example", name)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SHEET + "contrast_g_cm = 0.2", "line 8: [[sheet]] 1 contrast_g_cm: unknown key. Did you mean"),
        (SHEET + "contrast_g_cm3 = 0,2", "decimals with a point"),
        (SHEET + "density_g_cm3 = 2.4", "add [host]"),
        (SHEET + "density_g_cm3 = 2400", "2400 will not do"),
        (SHEET + 'contrast_g_cm3 = 0.2\nfree = ["end_m"]', "no value here"),
        (SHEET + 'contrast_g_cm3 = 0.2\nfree = ["depth_m"]', "nothing to fit to"),
        ("[[polygon]]\ncontrast_g_cm3 = 1\ncorners_m = [[0, 1], [9, 9], [9, 1], [0, 9]]", "edges cross"),
        ("", "nothing to compute"),
    ],
)
def test_a_mistake_in_the_file_is_explained(text, cause, tmp_path):
    assert cause in refusal("model", model(tmp_path, "[profile]\nstart_m = 0\nend_m = 9000\n" + text))


@pytest.mark.parametrize("sense", [1, -1])
def test_a_magnetic_polygon_is_a_long_prism_of_dipoles(tmp_path, sense):
    ends_m = np.sinh(np.linspace(-5, 5, 11)) * 700
    sides = [[west, east, 4600, 5400, 600, 1400] for west, east in np.transpose([ends_m[:-1], ends_m[1:]])]
    truth = sum(prism(0 * X, X, box, 58, 5 - 70, 0.03 * 47_000e-9 / (4e-7 * np.pi), 8) for box in sides)
    corners = [[4600, 600], [5400, 600], [5400, 1400], [4600, 1400]][::sense]
    text = f"[profile]\nstart_m = 0\nend_m = 10000\nstep_m = 50\nbearing_deg = 70\n{EARTH}"
    run("model", model(tmp_path, f"{text}[[polygon]]\ncorners_m = {corners}\nsusceptibility_si = 0.03"))
    found = np.genfromtxt(tmp_path / "m-model.csv", delimiter=",", names=True)["computed_nt"]
    assert found == pytest.approx(truth, abs=0.01 * abs(truth).max())


def test_a_picked_horizon_is_nudged_until_its_gravity_fits(tmp_path):
    """Under 150 m of water, a basin 4 km wide and 1200 m deep, whose floor was picked 300 ms too early."""
    depths = 150 + (np.arange(1000) + 0.5) * 1.2
    half_m = 2000 - (depths - 150) * 2 / 1.2
    angles = sum(side * np.arctan((5000 + side * half_m - X[:, None]) / depths) for side in (1, -1))
    values = 2 * NEWTON * (-0.4 * 1.2 * angles.sum(axis=1) + np.pi * (1.03 - 2.6) * 150)
    save_table(tmp_path / "p.csv", distance_m=X, free_air_mgal=values)
    picks = [
        f"{name},{9000 + 0.6 * x},{700 - 0.8 * x},{ms}"
        for name, x, ms in [("A", 3000, 200), ("A", 5000, 900), ("A", 7000, 200), ("B", 5000, 5)]
    ]
    (tmp_path / "h.csv").write_text("\n".join(["section,easting_m,northing_m,time_ms", *picks]), "utf-8")
    text = """[profile]\nfile = "p.csv"\norigin_m = [9000, 700]\nbearing_deg = 143.1301
        [host]\ndensity_g_cm3 = 2.6
        [[horizon]]\ntimes_ms = [[0, 200]]\nvelocity_m_s = 1500\ndensity_g_cm3 = 1.03
        [[horizon]]\nname = "floor"\nfile = "h.csv"\nsection = "A"\nvelocity_m_s = 2400\ndensity_g_cm3 = 2.2
        nudges_ms = [[3000, 0], [5000, 0], [7000, 0]]\nfree = ["nudge_ms:2"]"""
    facts = run("model", model(tmp_path, text), "--json")
    assert (fitted(facts)["nudge_ms:2"][0], facts["warnings"]) == (pytest.approx(300, abs=1), [])
    table = np.genfromtxt(tmp_path / "m-model.csv", delimiter=",", names=True)
    assert table["floor_depth_m"][[0, 100]] == pytest.approx([150, 1350], abs=2)
    for missing, told in ('section = "A"', "It has: A, B"), ("origin_m = [9000, 700]", "Give origin_m"):
        assert told in refusal("model", model(tmp_path, text.replace(missing, "")))
    assert "fails in water" in refusal("model", model(tmp_path, text.replace("density_g_cm3 = 1.03", "")))
