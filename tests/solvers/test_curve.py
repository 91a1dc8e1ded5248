import numpy as np
import pytest

from firecover.common.errors import InputError
from firecover.solvers.curve import TravelCurve

MILE = 1609.344


def test_rands_published_times():
    minutes = TravelCurve().minutes(np.array([0, 0.25, 1.5, 2.5, np.inf]) * MILE)
    assert minutes == pytest.approx([0, 1.05, 3.2, 4.9, np.inf])


def test_distance_in_a_given_time():
    assert TravelCurve().meters([0, 1.05, 3.2]) / MILE == pytest.approx([0, 0.25, 1.5])


def test_a_large_matrix_stays_single_precision():
    assert TravelCurve().minutes(np.ones((2, 2), np.float32)).dtype == np.float32


@pytest.mark.parametrize("change", [{"b": 0}, {"c": -1}, {"d": -1}, {"a": -5}, {"a": np.nan}])
def test_a_curve_that_makes_no_sense_is_refused(change):
    with pytest.raises(InputError, match="travel curve"):
        TravelCurve(**change)
