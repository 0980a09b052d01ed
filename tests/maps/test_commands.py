import sys
from dataclasses import replace

import numpy as np
import pytest
import xarray
from pyproj import CRS, Transformer

from fieldqc.deliver.maps.grids import metric_crs
from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import QUANTITIES
from fieldqc.jobs.maps.netcdf import read_grid, write_grid
from fieldqc.jobs.maps.tables import read_points
from fieldqc.jobs.maps.transforming import OPERATIONS
from fieldqc_tui.commands import maps
from tests.maps.known import (
    EAST_M,
    NORTH_M,
    contact,
    dipole,
    grid_of,
    nodes,
    point_mass,
    refusal,
    run,
    save_table,
)

EAST, NORTH = nodes(4000, 400)
X = np.arange(0, 10_001.0, 50)


@pytest.fixture
def table(tmp_path):
    columns = {
        "easting_m": EAST + EAST_M,
        "northing_m": NORTH + NORTH_M,
        "value": point_mass(EAST, NORTH, 1200),
    }
    return save_table(tmp_path / "points.csv", **columns)


@pytest.fixture
def magnetic(tmp_path):
    values = np.where(EAST + NORTH < -5000, np.nan, dipole(EAST, NORTH, 1200, 58, 5))
    write_grid(tmp_path / "m.nc", grid_of(EAST, NORTH, values, quantity=QUANTITIES["magnetic"]))
    return tmp_path / "m.nc"


def test_a_table_is_gridded_and_continued_upward_within_five_percent(table, tmp_path):
    run(
        "grid",
        table,
        "--spacing",
        200,
        "--crs",
        "EPSG:32636",
        "--quantity",
        "bouguer",
        "--out",
        tmp_path / "a.nc",
    )
    run("transform", tmp_path / "a.nc", "upward", "--height", 400, "--out", tmp_path / "b.nc")
    with xarray.open_dataarray(tmp_path / "b.nc") as raised:
        peak = raised.sel(easting=EAST_M, northing=NORTH_M).item()
        assert peak == pytest.approx(point_mass(0, 0, 1600), rel=0.05)
        assert (raised.units, raised.easting.standard_name) == ("mGal", "projection_x_coordinate")
        assert CRS.from_cf(raised[raised.grid_mapping].attrs).to_epsg() == 32636
    assert all((tmp_path / name).read_bytes().startswith(b"\x89PNG") for name in ("a.png", "b.png"))


@pytest.mark.parametrize("operation", OPERATIONS)
def test_every_operation_keeps_the_blanks(operation, magnetic, tmp_path, monkeypatch):
    monkeypatch.setattr("fieldqc.jobs.maps.transforming.transform_figure", lambda *_: None)
    monkeypatch.setattr("fieldqc.jobs.maps.transforming.save", lambda *_: None)
    options = ["--height", 200] if operation.endswith("ward") else []
    options += ["--inclination", 58, "--declination", 5] if OPERATIONS[operation].magnetic else []
    if operation == "pseudo-magnetic":
        assert "in nT. Give one of a gravity" in refusal("transform", magnetic, operation, "--out", "b.nc")
        grid = replace(read_grid(magnetic), quantity=QUANTITIES["bouguer"])
        write_grid(magnetic := tmp_path / "gravity.nc", grid)
    assert "Warning" not in run("transform", magnetic, operation, *options, "--out", tmp_path / "b.nc")
    with xarray.open_dataarray(tmp_path / "b.nc") as result:
        blank = np.isnan(result.to_numpy())
    assert blank[EAST + NORTH < -5000].all()
    assert operation.startswith(("maxima", "local")) or not blank[EAST + NORTH >= -5000].any()


def test_the_command_offers_every_operation():
    assert list(maps.OPERATIONS) == list(OPERATIONS)


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("pole --inclination 8 --declination 0", "low inclination"),
        ("downward --height 1500", "past their sources"),
    ],
)
def test_an_unstable_transform_warns(words, warning, magnetic, tmp_path):
    assert warning in run("transform", magnetic, *words.split(), "--out", tmp_path / "b.nc")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("upward", "Give --height"),
        ("upward --height nan", "not a number"),
        ("tilt --height 5", "no use for --height"),
        ("pole", "Give --inclination and --declination"),
        ("pole --inclination 50", "both"),
    ],
)
def test_wrong_options_are_refused(words, cause, magnetic, tmp_path):
    assert cause in refusal("transform", magnetic, *words.split(), "--out", tmp_path / "b.nc")


def test_bad_grids_are_refused_and_inputs_kept(magnetic, table, tmp_path):
    out = "--out", tmp_path / "b.nc"
    assert "its own input" in refusal("transform", magnetic, "tilt", "--out", magnetic)
    assert "not a NetCDF grid" in refusal("transform", table, "tilt", *out)
    (tmp_path / "cut.nc").write_bytes(magnetic.read_bytes()[:2000])
    assert "cut short" in refusal("transform", tmp_path / "cut.nc", "tilt", *out)
    axes = [("lat", np.linspace(41, 42, 9)), ("lon", np.linspace(31, 32, 9))]
    xarray.DataArray(np.eye(9), axes).to_netcdf(tmp_path / "degrees.nc", engine="scipy")
    assert "in degrees" in refusal("transform", tmp_path / "degrees.nc", "tilt", *out)


def test_another_program_s_axes_are_put_in_order(tmp_path):
    x, y = np.arange(5) * 100.0, np.arange(6)[::-1] * 100.0
    xarray.DataArray(x[:, None] + 10 * y, [("x", x), ("y", y)], name="z").to_netcdf(
        tmp_path / "z.nc", engine="scipy"
    )
    assert read_grid(tmp_path / "z.nc").values[[0, 0, -1], [0, -1, 0]].tolist() == [0, 400, 5000]


def test_a_grid_in_feet_is_described_in_metres():
    feet, metres = (Transformer.from_crs(4269, crs) for crs in (2277, metric_crs("EPSG:2277", "--crs")))
    assert metres.transform(31, -97) == pytest.approx(np.array(feet.transform(31, -97)) * 1200 / 3937)


def test_degrees_and_huge_grids_are_refused(table, tmp_path):
    out = "--out", tmp_path / "a.nc"
    degrees = {"easting_m": 31 + EAST / 1e5, "northing_m": 41 + NORTH / 1e5, "value": EAST}
    assert "look like degrees" in refusal(
        "grid", save_table(tmp_path / "d.csv", **degrees), "--spacing", 200, *out
    )
    assert "in degrees" in refusal(
        "grid", save_table(tmp_path / "d.csv", lon=EAST, lat=NORTH, value=EAST), *out
    )
    assert "looks like degrees" in refusal("grid", table, "--spacing", 0.002, *out)
    assert "too large for memory" in refusal("grid", table, "--spacing", 1, *out)
    assert not out[1].exists()


def test_land_stations_are_moved_from_their_own_projection(table, tmp_path):
    east, north = Transformer.from_crs(32636, 32635).transform(EAST[:4] + EAST_M, NORTH[:4] + NORTH_M + 7200)
    land = save_table(tmp_path / "land.csv", easting_m=east, northing_m=north, value=0 * east + 5)
    words = "grid", table, "--spacing", 200, "--crs", "EPSG:32636", "--land", land, "--out", tmp_path / "a.nc"
    assert "another projection" in refusal(*words)
    assert "differ from it by +4." in run(*words, "--land-crs", "EPSG:32635")
    with xarray.open_dataarray(tmp_path / "a.nc") as grid:
        assert grid.sel(easting=EAST_M, northing=NORTH_M + 5000).item() == pytest.approx(5, abs=0.05)


def test_a_table_is_read_as_a_spreadsheet_saves_it(tmp_path):
    text = "Survey 7\r\n\r\nValue;Northing (m);Easting (m);\r\n1,5;4590000;400000;\r\n;1;2;\r\n-9999;3;4;\r\n"
    (tmp_path / "t.csv").write_text(text, encoding="utf-16", newline="")
    points, _ = read_points(tmp_path / "t.csv", None, 200, notes := [])
    assert np.ravel(points).tolist() == [400_000, 4_590_000, 1.5]
    assert "2, from line 5" in notes[0]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,2,3,5", "4 values under 3"),
        ("1,2,x", "'x' is not a number"),
        ('"400,250",2,3', "thousands"),
        ("1.250,2,3\n750,2,3", "thousands"),
    ],
)
def test_a_row_in_doubt_is_not_guessed_at(row, cause, tmp_path):
    (tmp_path / "t.csv").write_text(f"easting_m,northing_m,value\n{row}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        read_points(tmp_path / "t.csv", None, 200, [])


def test_depths_of_a_profile_come_as_json(tmp_path):
    profile = save_table(tmp_path / "p.csv", distance_m=X[::-1], anomaly_nt=contact(X[::-1] - 5000, 400))
    (source,) = run("depths", profile, "--json")["sources"]
    assert (source["distance_m"], source["depth_m"]) == pytest.approx((5000, 400), abs=5)
    assert source["dip_deg"] is None
    assert (tmp_path / "p-depths.png").is_file()


def test_a_dyke_taken_for_a_contact_is_pointed_out(tmp_path):
    profile = save_table(
        tmp_path / "p.csv", distance_m=X, anomaly_nt=contact(X - 4990, 400) - contact(X - 5010, 400)
    )
    assert "at 5000 m fits a sheet better" in run("depths", profile)


def test_depths_on_a_raised_grid_are_from_sea_level(tmp_path):
    east, north = nodes(6000, 200)
    write_grid(tmp_path / "a.nc", grid_of(east, north, contact(east, 900), height_m=300))
    found = run("depths", tmp_path / "a.nc", "--json")["sources"]
    assert np.median([source["depth_m"] for source in found]) == pytest.approx(600, rel=0.05)


def test_without_the_extra_the_message_says_how_to_install_it(table, magnetic, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "verde", None)
    out = "--out", tmp_path / "b.nc"
    for words in ("grid", table, *out), ("transform", magnetic, "tilt", *out), ("depths", magnetic):
        assert 'pip install "fieldqc[maps]"' in refusal(*words)
