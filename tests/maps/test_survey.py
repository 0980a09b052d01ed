"""From the simulator's logs, through the recorder, to maps and profiles."""

import sys

import numpy as np
import pytest

from fieldqc.deliver.maps.summary import survey_maps
from fieldqc.jobs.maps.netcdf import read_grid
from fieldqc.log.reader import open_log
from fieldqc.simulator import Earth, Gravimeter, Magnetometer, Scenario, parallel_lines, write_survey
from fieldqc.simulator.scenario import Body
from fieldqc.survey import load_survey
from tests.maps.known import refusal, run
from tests.surveys import processed

BODY_AT_M = 200 + 1500  # from the start of the run-in


@pytest.fixture(scope="module")
def sailed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    scenario = Scenario(
        lines=parallel_lines(3, 3000, 600, ties=1),
        earth=Earth(bodies=(Body((1500, 600), depth_m=700),)),
        spread=None,
        gravimeter=Gravimeter(),
        magnetometer=Magnetometer(),
    )
    truth = write_survey(scenario, folder)
    return processed(folder), truth


def test_a_survey_s_grid_holds_the_planted_field(sailed, tmp_path):
    folder, truth = sailed
    run("grid", folder, "--quantity", "magnetic", "--spacing", 50, "--out", tmp_path / "a.nc")
    grid = read_grid(tmp_path / "a.nc")
    planted = truth.magnetics(np.linspace(truth.passes[1].start_s, truth.passes[1].end_s, 50)[5:-5])
    columns = np.abs(grid.easting_m - planted.easting_m[:, None]).argmin(axis=1)
    rows = np.abs(grid.northing_m - planted.northing_m[:, None]).argmin(axis=1)
    assert grid.values[rows, columns] == pytest.approx(
        planted.anomaly_nt, abs=0.1 * np.ptp(planted.anomaly_nt)
    )
    assert grid.field.intensity_nt == pytest.approx(planted.igrf_nt.mean(), abs=20)
    assert grid.field.inclination_deg == pytest.approx(60, abs=2)  # in the Adriatic


def test_a_line_s_profile_finds_the_planted_body(sailed, tmp_path):
    folder, _ = sailed
    found = run("depths", folder, "--line", "L2", "--shape", "cylinder", "--json")["sources"][0]
    assert found["distance_m"] == pytest.approx(BODY_AT_M, abs=50)
    assert found["depth_m"] == pytest.approx(700, rel=0.2)  # a sphere, which the shape only resembles
    assert "L1, L2, L3, T1" in refusal("depths", folder, "--line", "L9")
    assert "holds no seabed velocity" in refusal(
        "grid", folder, "--quantity", "seabed-velocity", "--out", tmp_path / "a.nc"
    )


def test_a_model_is_fitted_to_a_survey_s_line(sailed, tmp_path):
    text = f"""[profile]\nsurvey = '{sailed[0]}'\nline = "L2"\nquantity = "free-air"\nregional = "slope"
        [[cylinder]]\ndistance_m = 1000\ndepth_m = 500\nradius_m = 300\ncontrast_g_cm3 = 1
        free = ["distance_m", "depth_m", "radius_m"]"""
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    assert run("model", tmp_path / "m.toml", "--json")["parameters"][0]["value"] == pytest.approx(
        BODY_AT_M, abs=50
    )


def test_the_summary_gets_each_map_or_the_reason_why_not(sailed, monkeypatch):
    survey = load_survey(sailed[0])
    with open_log(survey.folder.log) as log:
        maps = survey_maps(log, survey)
        monkeypatch.setitem(sys.modules, "verde", None)
        bare = survey_maps(log, survey)
    titles = [title for title, _ in maps.figures]
    assert titles == ["Free-air anomaly", "Bouguer anomaly", "Magnetic anomaly", "Water depth"]
    assert maps.notes == ["Seabed velocity: no map; not measured."]
    assert bare.figures == []
    assert ("fieldqc[maps]" in bare.obstacle, bare.notes) == (True, [])
