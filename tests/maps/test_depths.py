import numpy as np
import pytest

from fieldqc.fields.maps.attributes import GRAVITY_SHAPES, MAGNETIC_SHAPES
from fieldqc.fields.maps.bodies import polygon_mgal
from fieldqc.fields.maps.depths import image_grid, image_profile
from fieldqc.fields.maps.grid import UNKNOWN, EarthField, Profile
from tests.maps.known import EAST_M, NEWTON, NORTH_M, contact, grid_of, nodes

X = np.arange(0, 10_001.0, 25)
CONTACT, SHEET, CYLINDER = MAGNETIC_SHAPES
GRAVITY = {shape.name: shape for shape in GRAVITY_SHAPES}


def sources(values, shape=CONTACT, x=X, **more):
    return image_profile(Profile(x, values, UNKNOWN, **more), shape)[0].sources


@pytest.mark.parametrize(
    ("depth_m", "dip_deg", "inclination_deg", "bearing_deg"),
    [(300, 90, 90, 0), (100, 60, 58, 30), (800, 135, -40, 200), (1200, 90, 20, 75)],
)
def test_a_contact_gives_its_depth_dip_and_susceptibility(depth_m, dip_deg, inclination_deg, bearing_deg):
    values = contact(X - 4610, depth_m, dip_deg, inclination_deg, bearing_deg - 5) + 0.01 * X
    found = sources(values, bearing_deg=bearing_deg, field=EarthField(inclination_deg, 5, 47_000))
    assert found.distance_m == pytest.approx([4610], abs=0.03 * depth_m)
    assert found.depth_m == pytest.approx([depth_m], rel=0.02)
    assert found.dip_deg == pytest.approx([dip_deg], abs=3)
    assert found.contrast == pytest.approx([0.01], rel=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_noise_and_uneven_readings_leave_the_depth_within_five_percent(seed):
    chance = np.random.default_rng(seed)
    x = np.sort(chance.uniform(0, 10_000, 1000))
    found = sources(contact(x - 5000, 400, 70, 58) + chance.normal(0, 0.5, len(x)), x=x)
    assert found.depth_m == pytest.approx([400], rel=0.05)


def test_two_contacts_are_told_apart():
    found = sources(contact(X - 3000, 200, 90, 58) - contact(X - 7000, 500, 90, 58))
    assert found.distance_m == pytest.approx([3000, 7000], abs=25)
    assert found.depth_m == pytest.approx([200, 500], rel=0.05)


@pytest.mark.parametrize("values", [0 * X, 7 + X / 100, np.random.default_rng(0).normal(0, 1, len(X))])
def test_nothing_is_found_where_there_is_nothing(values):
    assert len(sources(values).depth_m) == 0


def test_no_source_is_put_in_a_gap():
    x = X[np.abs(X - 5000) > 900]
    assert len(sources(contact(x - 5000, 300), x=x).depth_m) == 0


def test_a_dyke_and_a_pipe_give_their_depth_and_size():
    earth = {"bearing_deg": 0, "field": EarthField(58, 0, 47_000)}
    dyke = sources(contact(X - 4990, 400, 70, 58) - contact(X - 5010, 400, 70, 58), SHEET, **earth)
    size = 0.01 * 20 * np.sin(np.radians(70))
    assert [*dyke.depth_m, *dyke.dip_deg, *dyke.contrast] == pytest.approx([400, 70, size], rel=0.02)
    corners = [(1, -10, 390), (-1, 10, 390), (-1, -10, 410), (1, 10, 410)]
    pipe = sources(sum(sign * contact(X - 5000 - x, z, 90, 58) for sign, x, z in corners), CYLINDER, **earth)
    assert [*pipe.depth_m, *pipe.contrast] == pytest.approx([400, 0.01 * 20 * 20], rel=0.02)


def test_gravity_gives_a_sheet_a_cylinder_and_a_contact():
    sheet = sources(2 * NEWTON * 0.3 * 100 * np.arctan((X - 5000) / 600), GRAVITY["sheet"])
    assert [*sheet.depth_m, *sheet.contrast] == pytest.approx([600, 30], rel=0.02)
    assert sheet.dip_deg == pytest.approx([0], abs=2)
    cylinder = sources(-2 * NEWTON * 5e4 * 700 / ((X - 5000) ** 2 + 700**2), GRAVITY["cylinder"])
    assert [*cylinder.depth_m, *cylinder.contrast] == pytest.approx([700, -5e4], rel=0.02)
    corners = np.array([[5000, 300], [1e7, 300], [1e7, 30_300], [35_000, 30_300]])
    thick = sources(polygon_mgal(X, corners, 0.2), GRAVITY["contact"])
    assert [*thick.depth_m, *thick.dip_deg, *thick.contrast] == pytest.approx([300, 45, 0.2], rel=0.05)


@pytest.mark.parametrize(("across_deg", "noise_nt"), [(120, 0), (250, 0.2), (0, 0)])
def test_a_contact_on_a_grid_gives_its_strike_too(across_deg, noise_nt):
    east, north = nodes(5000, 100)
    across = np.sin(np.radians(across_deg)), np.cos(np.radians(across_deg))
    values = contact(east * across[0] + north * across[1], 400, 60, 58, across_deg - 5)
    values += np.random.default_rng(0).normal(0, noise_nt, east.shape)
    values[np.hypot(east - 3000, north - 3000) < 700] = np.nan
    found = image_grid(grid_of(east, north, values, field=EarthField(58, 5, 47_000)), CONTACT).sources
    assert len(found.depth_m) > 40
    off_m = (found.easting_m - EAST_M) * across[0] + (found.northing_m - NORTH_M) * across[1]
    assert np.abs(off_m).max() < 50
    assert np.percentile(found.depth_m, [5, 95]) == pytest.approx([400, 400], rel=0.05)
    assert np.median(found.strike_deg) == pytest.approx((across_deg - 90) % 360, abs=2)
    assert np.median(found.dip_deg) == pytest.approx(60, abs=3)
    assert np.median(found.contrast) == pytest.approx(0.01, rel=0.05)
