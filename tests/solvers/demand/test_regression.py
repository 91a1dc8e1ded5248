import numpy as np
import pytest
from scipy import optimize, stats

from firecover.common.errors import InputError
from firecover.solvers.demand.regression import History, regress


def spoil(rng, columns, values):
    """Slip the decimal point in 5% of the records: half in the value, half in a field."""
    bad = rng.permutation(len(values))[: len(values) // 20]
    values[bad[::2]] *= 10
    columns[bad[1::2], 0] *= 10
    return bad


def test_a_line_matches_scipy():
    rng = np.random.default_rng(1)
    x = rng.uniform(0, 5e4, 40)
    y = 146 + 0.0042 * x + rng.normal(0, 20, 40)
    fit, peer = regress(x[:, None], y, ["x"]), stats.linregress(x, y)
    assert fit.coefficients == pytest.approx([peer.intercept, peer.slope])
    assert fit.errors == pytest.approx([peer.intercept_stderr, peer.stderr])
    assert fit.r_squared == pytest.approx(peer.rvalue**2)
    misses = [
        y[i] - np.polyval(np.polyfit(np.delete(x, i), np.delete(y, i), 1), x[i]) for i in range(40)
    ]
    assert fit.held_out_rmse == pytest.approx(np.sqrt(np.mean(np.square(misses))))
    assert not fit.outliers.any()


def test_poisson_maximises_the_likelihood():
    rng = np.random.default_rng(2)
    x, exposure = rng.normal(size=80), rng.uniform(1, 5, 80)
    y = rng.poisson(exposure * np.exp(-0.5 + 0.8 * x)).astype(float)
    peer = optimize.minimize(
        lambda b: -stats.poisson.logpmf(y, exposure * np.exp(b[0] + b[1] * x)).sum(), [0, 0]
    )
    fit = regress(x[:, None], y, ["x"], poisson=True, exposure=exposure)
    assert fit.coefficients == pytest.approx(peer.x, abs=1e-4)
    assert fit.predict(x[:, None], exposure).sum() == pytest.approx(y.sum())


@pytest.mark.parametrize("seed", range(4))
def test_a_linear_fit_survives_bad_records(seed):
    rng = np.random.default_rng(seed)
    columns = np.column_stack([rng.uniform(5e3, 6e4, 600), rng.uniform(0, 100, 600)])
    values = 146 + columns @ [0.0042, 0.8] + rng.normal(0, 12, 600)
    bad = spoil(rng, columns, values)
    fit = regress(columns, values, "ab", drop_outliers=True)
    assert fit.coefficients == pytest.approx([146, 0.0042, 0.8], rel=0.06)
    assert fit.outliers[bad].all()
    assert fit.outliers.sum() <= len(bad) + 2
    plain = regress(columns, values, "ab")
    assert plain.coefficients[1] < 0.002
    assert plain.outliers[bad].all()


@pytest.mark.parametrize("seed", range(4))
def test_a_poisson_fit_survives_bad_records(seed):
    rng = np.random.default_rng(seed)
    columns = rng.uniform(0.5, 3, (800, 2))
    values = rng.poisson(np.exp(3 + columns @ [0.6, -0.4])).astype(float)
    spoil(rng, columns, values)
    fit = regress(columns, values, "ab", poisson=True, drop_outliers=True)
    assert fit.coefficients == pytest.approx([3, 0.6, -0.4], abs=0.06)


def test_the_only_records_of_their_kind_are_not_outliers():
    rng = np.random.default_rng(3)
    columns = np.column_stack([rng.uniform(0, 1, 60), np.arange(60) < 2])
    fit = regress(columns, columns @ [1, 50] + rng.normal(0, 0.1, 60), "ab", drop_outliers=True)
    assert fit.coefficients[2] == pytest.approx(50, abs=0.3)


def test_as_many_records_as_terms_fit_exactly_with_no_error_claimed():
    fit = regress(np.array([[40_000.0], [25_000]]), np.array([314.0, 251]), ["people"])
    assert fit.coefficients == pytest.approx([146, 0.0042])
    assert np.isnan([*fit.errors, fit.held_out_rmse]).all()


def test_what_cannot_be_fitted_says_why():
    x = np.arange(9.0)
    with pytest.raises(InputError, match="'twice' adds nothing"):
        regress(np.column_stack([x, 2 * x + 1]), x, ["once", "twice"])
    with pytest.raises(InputError, match="'flat' adds nothing"):
        regress(np.full((9, 1), 0.1), x, ["flat"])
    with pytest.raises(InputError, match="at least 3"):
        regress(np.eye(2), x[:2], "ab")
    with pytest.raises(InputError, match="Every count is 0"):
        regress(x[:, None], 0 * x, "a", poisson=True)


def test_what_a_zones_size_explains_counts_as_explained():
    size, counts = np.array([1.0, 2, 5]), np.array([12.0, 18, 50])
    fit = regress(np.empty((3, 0)), counts, [], poisson=True, exposure=size)
    left, at_first = (counts @ np.log(counts / mean) for mean in (10 * size, counts.mean()))
    assert fit.r_squared == pytest.approx(1 - left / at_first)


def test_yes_and_no_give_the_yearly_rate_by_hand():
    """In 4 years, half of one kind burned and a fifth of the other."""
    kind, burned = np.repeat([0.0, 1.0], 100), np.r_[np.arange(100) < 50, np.arange(100) < 20]
    fit = regress(
        kind[:, None], burned * 1.0, ["kind"], exposure=np.full(200, 4.0), history=History.BURNED
    )
    assert fit.predict(np.array([[0], [1]])) == pytest.approx(-np.log([0.5, 0.8]) / 4, rel=1e-5)


def test_the_interval_of_a_loss_holds_the_truth_as_often_as_it_says():
    rng, held = np.random.default_rng(0), []
    for _ in range(200):
        minutes = rng.uniform(1, 9, (300, 1))
        losses = rng.exponential(np.exp(9 + 0.15 * minutes[:, 0]))
        fit = regress(minutes, losses, ["minutes"], history=History.LOSS)
        held.append(abs(fit.coefficients[1] - 0.15) < 1.96 * fit.errors[1])
    assert 0.9 <= np.mean(held) <= 0.99


def test_held_out_structures_expose_a_fit_to_noise():
    rng = np.random.default_rng(0)
    columns, losses = rng.random((200, 19)), rng.exponential(1000, 200)
    fit = regress(columns, losses, ["noise"] * 19, history=History.LOSS)
    assert fit.trial.plain_rmse == pytest.approx(losses.std(), rel=0.01)
    own = np.sqrt(np.mean((fit.predict(columns) - losses) ** 2))
    assert own < fit.trial.plain_rmse < fit.held_out_rmse
