import numpy as np
import pytest

from fieldqc.fields.crossovers import find_crossings
from fieldqc.fields.levelling import level
from fieldqc.fields.sphere import points_m, positions_deg


def crossings_of(latitude, longitude):
    points = points_m(np.array(latitude, float), np.array(longitude, float))
    return find_crossings(points[:-1], points[1:])


def test_a_crossing_on_the_180th_meridian():
    found = crossings_of([-17, -17, -17.01, -16.97], [179.99, -179.97, 180, 180])
    assert (found.first.tolist(), found.second.tolist()) == ([0], [2])
    assert [*found.first_share, *found.second_share] == pytest.approx([0.25, 0.25], abs=1e-3)
    assert found.angle_deg == pytest.approx(90, abs=0.1)
    assert np.abs(positions_deg(found.points)).ravel() == pytest.approx([17, 180], abs=1e-4)


def test_a_crossing_at_a_joint_counts_once():
    assert len(crossings_of([0, 0, 0, 0.01, -0.01], [-0.01, 0, 0.01, 0, 0]).first) == 1


@pytest.mark.parametrize("seed", range(3))
def test_the_index_misses_nothing_that_testing_every_pair_on_a_plane_finds(seed):
    rng = np.random.default_rng(seed)
    walk = np.cumsum(np.exp(rng.normal(-8, 1.2, 500) + 2j * np.pi * rng.random(500)))
    start, step = walk[:-1], np.diff(walk)
    i, j = np.triu_indices(len(step), 2)
    along_i, along_j = (
        ((start[j] - start[i]).conj() * step[k]).imag / (step[i].conj() * step[j]).imag for k in (j, i)
    )
    cross = (abs(along_i - 0.5) < 0.5) & (abs(along_j - 0.5) < 0.5)
    found = crossings_of(walk.imag, walk.real + 33)
    assert cross.sum() > 100
    assert (found.first.tolist(), found.second.tolist()) == (i[cross].tolist(), j[cross].tolist())


def test_levelling_undoes_the_errors_of_each_separate_net():
    error = np.array([3.0, -1, -2, 10, -10, 99])
    earlier, later = np.array([0, 0, 1, 3]), np.array([1, 2, 2, 4])
    shift, drift = level(6, earlier, later, error[later] - error[earlier])
    assert shift == pytest.approx([-3, 1, 2, -10, 10, 0], abs=1e-3)
    assert not drift.any()


def test_levelling_with_drift_closes_a_grid():
    rng = np.random.default_rng(0)
    earlier, later = np.repeat(np.arange(5), 5), 5 + np.tile(np.arange(5), 5)
    hours = later - 7.0, earlier - 2.0
    error, rate = rng.normal(0, 2, (2, 10))
    mistie = error[later] + rate[later] * hours[1] - error[earlier] - rate[earlier] * hours[0]
    shift, drift = level(10, earlier, later, mistie, hours)
    left = mistie + shift[later] + drift[later] * hours[1] - shift[earlier] - drift[earlier] * hours[0]
    assert abs(left).max() < 0.01 < abs(mistie).mean()
