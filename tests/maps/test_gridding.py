import numpy as np
import pytest

from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import Points
from fieldqc.fields.maps.gridding import grid_points
from tests.maps.known import point_mass


def lines(northings, length_m=12_000, step_m=20):
    east, north = np.meshgrid(np.arange(-length_m / 2, length_m / 2 + 1, step_m), northings)
    return east.ravel(), north.ravel() + np.random.default_rng(0).normal(0, 5, east.size)


def error_share(grid, depth_m):
    truth = point_mass(*np.meshgrid(grid.easting_m, grid.northing_m), depth_m)
    return np.nanmax(np.abs(grid.values - truth)) / truth.max()


@pytest.mark.parametrize("spacing_m", [200, 100], ids=["one spline", "patches"])
def test_a_point_mass_is_recovered_between_lines(spacing_m):
    east, north = lines(np.arange(-5750, 6000, 500))
    grid = grid_points(Points(east, north, point_mass(east, north, 1500)), spacing_m).grid
    assert error_share(grid, 1500) < 0.01
    assert np.isfinite(grid.values[2:-2, 2:-2]).all()


def test_missing_lines_are_blank_and_are_the_widest_gap():
    east, north = lines([-3000, -2500, -2000, -1500, -1000, 2000, 2500, 3000])
    made = grid_points(Points(east, north, north / 1000), 200)
    blank_rows = made.grid.northing_m[np.isnan(made.grid.values[:, 30])]
    assert {0, 400, 1000} <= set(blank_rows)
    assert not {-1200, -800, 1800, 2200} & set(blank_rows)
    assert made.gap[1:] == pytest.approx((500, 1500), abs=120)


def test_a_given_distance_sets_the_blanks():
    east, north = lines([0, 2000, 4000])
    grid = grid_points(Points(east, north, north), 200, blank_m=450).grid
    assert [n for n in grid.northing_m[np.isnan(grid.values[:, 30])] if n < 2000] == [
        600,
        800,
        1000,
        1200,
        1400,
    ]


def test_a_step_is_not_overshot():
    east, north = lines([0, 500, 1000, 1500], 3000)
    grid = grid_points(Points(east, north, np.where(north < 700, 2500.0, 4500.0)), 100, smooth=False).grid
    assert (np.nanmin(grid.values), np.nanmax(grid.values)) == pytest.approx((2500, 4500), abs=5)


def test_a_region_leaves_out_a_stray_point():
    east, north = (np.append(axis, 4e6) for axis in lines([0, 500, 1000]))
    with pytest.raises(InputError, match=r"too large for memory.*stray point"):
        grid_points(Points(east, north, north), 200)
    grid = grid_points(Points(east, north, north), 200, region=(-1000, 1000, -200, 1200)).grid
    assert grid.values.shape == (8, 11)


@pytest.mark.parametrize(
    ("east", "north", "spacing_m", "cause"),
    [
        (np.array([0.0, 900, 400]), np.array([0.0, 100, 800]), 100, "too few points"),
        (np.zeros(50), np.zeros(50), 100, "too few points"),
        (
            np.arange(500.0) * 20,
            np.arange(500.0) * 30 + 15 * np.sin(np.arange(500)),
            200,
            "single straight line",
        ),
        (*lines([0, 2000, 4000]), 20_000, "smaller --spacing"),
    ],
)
def test_what_makes_no_map_is_refused(east, north, spacing_m, cause):
    with pytest.raises(InputError, match=cause):
        grid_points(Points(east, north, east), spacing_m)
