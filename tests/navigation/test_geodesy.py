import numpy as np
import pytest
from pyproj import Transformer

from fieldqc.errors import InputError
from fieldqc.navigation.projection import pin_grid
from fieldqc.simulator import Line, Scenario, Ship, Spread, Transit, write_survey
from tests.navigation import voyages as v
from tests.surveys import processed, query

ZONGULDAK = np.array([41.47]), np.array([31.77])
ON_ED50 = 397333.55 + 4591852.35j


@pytest.mark.parametrize(
    "choice",
    [{"near_m": ON_ED50}, {"codes": (1238, 1784)}, {"helmert": (84.1, 101.8, 134.2, 0, 0, 0.086, -0.831)}],
)
def test_wgs_72_to_ed50_gives_the_published_point(choice):
    grid = pin_grid("EPSG:23036", "EPSG:4322", **choice)
    assert grid.points(*ZONGULDAK)[0] == pytest.approx(ON_ED50, abs=0.02)
    assert np.ravel(grid.places(np.array([ON_ED50]))) == pytest.approx([41.47, 31.77], abs=2e-7)
    assert not grid.ballpark


def test_the_operation_is_recorded_and_holds_past_the_edge_of_its_area():
    grid = pin_grid("EPSG:23036", "EPSG:4322", ON_ED50)
    assert "1238, 1784" in grid.operation
    latitude, longitude = np.linspace(43.3, 43.6, 300), np.full(300, 31.77)
    assert not grid.holds_at(latitude, longitude).all()
    assert np.ptp(abs(np.diff(grid.points(latitude, longitude)))) < 0.05


def test_a_grid_in_feet_is_given_in_metres():
    feet = Transformer.from_crs(4269, 2278).transform(29.0, -94.5)
    point = pin_grid("EPSG:2278", "EPSG:4269").points(np.array([29.0]), np.array([-94.5]))[0]
    assert point == pytest.approx(complex(*feet) * 1200 / 3937, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("EPSG:4326",), "no map grid"),
        (("EPSG:99999999",), "not known"),
        (("EPSG:23036", "EPSG:32636"), "not in latitude and longitude"),
        (("EPSG:23036", "EPSG:4326", None, (1175,)), "nothing leads"),
    ],
)
def test_impossible_geodesy_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        pin_grid(*arguments)


@pytest.mark.parametrize(
    ("latitude", "longitude", "heading", "crs"),
    [
        (72.0, 5.9, 200.0, "EPSG:32631"),
        (-46.0, 179.995, 95.0, "EPSG:32760"),
        (-0.005, -30.0, 359.9, "EPSG:32726"),
        (-75.0, 120.0, 300.0, "EPSG:3031"),
    ],
)
def test_the_source_is_stepped_back_along_the_true_heading(tmp_path, latitude, longitude, heading, crs):
    voyage, fired = v.sail(240, latitude, longitude, heading, crs, current=(0.4, -0.4)), range(20, 220, 10)
    settings = v.SPREAD + "source_starboard_m = 20"
    v.record(tmp_path, voyage, settings, nav=v.gga(voyage) + v.hdt(voyage), events=v.shots(voyage, fired))
    east, north = v.columns(
        tmp_path, "select source_easting_m, source_northing_m from postplot order by shot"
    )
    truth = voyage.grid(voyage.beside(180 - np.degrees(np.arctan2(20, 150)), np.hypot(150, 20)))[list(fired)]
    assert abs(east + 1j * north - truth).max() < 0.1

    antenna = voyage.grid()[list(fired)]
    bow, course = 1j * np.exp(-1j * np.radians(heading)), np.exp(1j * np.angle(antenna[-1] - antenna[0]))
    assert abs(antenna - course * (150 + 20j) - truth).min() > 4, "along the track must be wrong here"
    if abs(latitude) > 1:
        assert abs(antenna - bow * (150 + 20j) - truth).min() > 4, "so must a grid bearing"
    velocity = v.columns(tmp_path, "select avg(east_m_s), avg(north_m_s) from track")[:, 0]
    assert velocity == pytest.approx([voyage.east[0], voyage.north[0]], abs=0.002)


def test_a_simulated_transit_survey_on_another_datum_is_placed(tmp_path):
    scenario = Scenario(
        latitude=-38.6,
        longitude=148.9,
        crs="EPSG:20255",
        lines=(Line("L1", 215.0, 3000.0, shots=(1050, 1060)),),
        ship=Ship(run_out_m=2500),
        navigation=Transit(sigma_m=3, fix_interval_s=240, gyro_bias_deg=-1.5, doppler_scale=0.98),
        spread=Spread(channels=6, samples=251, antenna_to_source_m=140),
    )
    truth = write_survey(scenario, tmp_path)
    got = query(processed(tmp_path), "select source_easting_m, source_northing_m from postplot order by t_ms")
    true = [(shot.source_easting_m, shot.source_northing_m) for shot in truth.shots]
    assert np.hypot(*(np.array(got) - true).T).max() < 8


def test_faulty_geodesy_is_found(tmp_path):
    voyage = v.sail(20)
    control = '[[navigation.control]]\nname = "Pier"\nlatitude = 56\nlongitude = 3\n'
    control += "easting_m = 500100\nnorthing_m = 6206080"
    unknown_datum = "+proj=utm +zone=31 +ellps=intl +type=crs"
    processed(v.write(tmp_path, unknown_datum, control, nav=v.gga(voyage)))
    said = dict(query(tmp_path, "select subject, message from findings where kind = 'geodesy'"))
    assert "ballpark" in said["ballpark"]
    assert "-100.0 m east" in said["Pier"]

    processed(v.write(tmp_path, "EPSG:32735", nav=v.gga(voyage)))
    assert "far outside" in v.message(tmp_path, "geodesy")
