import numpy as np
import pytest

from firecover.common.errors import InputError
from firecover.solvers.demand.travel_fit import Errors, fit_curve, fit_speed_factor
from firecover.tests.support.runs import MILE, recorded_runs


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("b", "c", "d"), [(1.7, 2.1, 0.38), (1.0, 3.5, 1.0), (3.0, 2.0, 0.8)])
def test_the_curve_is_recovered_through_noise_and_bad_records(b, c, d, seed):
    miles, minutes, bad = recorded_runs(4000, b, c, d, seed)
    fit = fit_curve(miles * MILE, minutes)
    curve = fit.model
    assert (curve.b, curve.c) == pytest.approx((b, c), rel=0.04)
    assert curve.a == pytest.approx(c * d**0.5 - b * d, abs=0.12)
    assert curve.d == pytest.approx(d, rel=0.2)
    assert curve.c * curve.d**0.5 == pytest.approx(curve.a + curve.b * curve.d)
    assert (~fit.used[bad]).mean() > 0.9
    assert np.delete(fit.used, bad).mean() > 0.99


def test_exact_runs_give_the_exact_curve():
    miles = np.linspace(0.05, 4, 60)
    curve = fit_curve(miles * MILE, np.where(miles < 1, 2 * miles**0.5, 1 + miles)).model
    assert (curve.a, curve.b, curve.c, curve.d) == pytest.approx((1, 1, 2, 1), rel=0.005)


def test_a_run_has_no_say_in_its_own_held_out_prediction():
    miles, minutes, _ = recorded_runs(30, 1.7, 2.1, 0.38, 1)
    before = fit_curve(miles * MILE, minutes)
    run = np.flatnonzero(before.used)[0]
    minutes[run] *= 1.05
    after = fit_curve(miles * MILE, minutes)
    assert after.fitted[run] != before.fitted[run]
    assert after.held_out[run] == before.held_out[run]


def test_the_speed_factor_is_recovered():
    rng = np.random.default_rng(1)
    street, access = rng.uniform(0.5, 6, 2000), rng.uniform(0, 0.3, 2000)
    minutes = (access + street / 0.8) * rng.gamma(50, 1 / 50, 2000)
    minutes[:100] *= rng.choice([0.02, 8], 100)
    fit = fit_speed_factor(street, minutes, access_minutes=access)
    assert fit.model == pytest.approx(0.8, rel=0.01)


def test_errors_by_hand():
    assert Errors.of(np.array([1.0, 2, 9]), np.array([2.0, 1, 4])) == Errors(5 / 3, 7 / 3, 1, 3)


def test_runs_that_give_no_curve():
    with pytest.raises(InputError, match="at least 20"):
        fit_curve(np.arange(1.0, 6), np.ones(5))
    with pytest.raises(InputError, match="same distance"):
        fit_curve(np.ones(30), np.ones(30))
