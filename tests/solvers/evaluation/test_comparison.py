from dataclasses import astuple

import numpy as np
import pytest

from firecover.solvers.due import due_order
from firecover.solvers.evaluation.comparison import Shift, closing_costs, shift
from firecover.solvers.evaluation.summary import Demand

INF = np.inf


@pytest.mark.filterwarnings("error")
def test_gains_and_losses_by_hand():
    before = np.array([5, 3, 2, 1, INF, INF, 2])
    after = np.array([2, 5, 3, INF, 1, INF, 2 + 1e-6])
    demand = Demand(np.array([10.0, 20, 30, 1, 2, 7, 40]), np.full(7, 4.0))
    expected = Shift(5, 12, 51, 12, 21, 1, (-30 + 40 + 30) / 100, 3, 70 / 50, 3, 2)
    assert astuple(shift(demand, before, after)) == pytest.approx(astuple(expected))


def test_abandoning_a_far_zone_is_no_gain():
    moved = shift(Demand(np.ones(2), np.full(2, 4.0)), np.array([1.0, 20]), np.array([1, INF]))
    assert (moved.mean_change, moved.cut_off) == (0, 1)


@pytest.mark.parametrize("seed", range(10))
def test_closing_costs_match_removing_the_column(seed):
    rng = np.random.default_rng(seed)
    times, weights = rng.choice([1, 2, 3, 5, INF], (30, 3)), rng.integers(0, 9, 30).astype(float)
    costs = closing_costs(Demand(weights, np.full(30, 2.0)), due_order(times, range(3)), range(3))
    before = times.min(axis=1)
    for site, cost in enumerate(costs):
        after = np.delete(times, site, axis=1).min(axis=1)
        kept = np.isfinite(after)
        assert cost.mean_change == pytest.approx(
            np.average(after[kept] - before[kept], weights=weights[kept])
        )
        assert cost.newly_uncovered == weights[(before <= 2) & (after > 2)].sum()
        assert cost.cut_off == weights[np.isfinite(before) & ~kept].sum()
