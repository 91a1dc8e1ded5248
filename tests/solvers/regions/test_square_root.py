import numpy as np
import pytest
from scipy.spatial import cKDTree

from firecover.solvers.regions import square_root as law


def test_the_law_and_its_inverse_by_hand():
    area, busy = np.array([16.0]), np.array([1.0])
    assert law.mean_distance(area, np.array([5.0]), busy, 0.5) == [1.0]
    assert law.units_needed(area, busy, 0.5, 0.5) == [17.0]


def test_no_free_unit_means_no_distance():
    assert np.isinf(law.mean_distance(np.ones(2), np.array([1, 2]), np.full(2, 2.0), 0.5)).all()


def test_the_default_constants_are_those_of_scattered_units():
    rng = np.random.default_rng(1)
    units = cKDTree(rng.uniform(0, 200, (40_000, 2)), boxsize=200)
    distances = units.query(rng.uniform(0, 200, (40_000, 2)), k=3, p=1)[0]
    assert distances.mean(axis=0) == pytest.approx(law.SCATTERED_K, rel=0.01)


def test_rounding_up_forgives_arithmetic():
    assert law.whole_units(np.array([0.1 * 3 * 10, 3.001])).tolist() == [3, 4]


def test_a_region_with_no_alarms_is_not_in_the_city_mean():
    assert law.city_mean(np.array([1, 4, np.inf]), np.array([2, 1, 0])) == 2
