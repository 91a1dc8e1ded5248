from itertools import combinations

import numpy as np
import pytest

from firecover.common.errors import ImpossibleError
from firecover.solvers import Options, fewest_for_share, maximize_on_time, trade_off_curve
from firecover.solvers.expected.absence import Absence
from firecover.solvers.expected.forecast import DEPTH, WAIT, Odds
from firecover.solvers.expected.model import TYPICAL
from firecover.solvers.locate import chances
from firecover.tests.support.expected import trip_chance

ZONES, SITES = 14, 8


class Problem:
    """``kind`` 0 is steady, 1 has stations that their loads keep out, and 2 has long limits."""

    def __init__(self, seed, kind):
        random = np.random.default_rng(seed)
        scale = 3 if kind == 2 else 1
        self.times = scale * random.uniform(1, 7, (ZONES, SITES))
        self.times[random.random(self.times.shape) < 0.1] = np.inf
        self.weights, self.limit = random.uniform(0, 10, ZONES), 4.0 * scale
        loads = self.weights / 100 if kind == 1 else None
        self.odds = Odds(TYPICAL.spread, Absence(0.2, 0.4, 1.0), loads)
        self._trips, self._waits = (
            np.vectorize(trip_chance)(TYPICAL.spread, self.times, limit)
            for limit in (self.limit, self.limit - WAIT)
        )

    def value(self, sites):
        ranked = [sorted(sites, key=times.__getitem__) for times in self.times]
        load = dict.fromkeys(sites, 0.0)
        for zone, order in enumerate(ranked):
            if self.odds.loads is not None and np.isfinite(self.times[zone, order[0]]):
                load[order[0]] += self.odds.loads[zone]
        total = 0.0
        for zone, order in enumerate(ranked):
            left, waited = self.weights[zone], self._waits[zone, order[0]]
            for site in order[:DEPTH]:
                present = 0.8 / (1 + load[site])
                total += left * present * max(self._trips[zone, site], waited)
                left *= 1 - present
            total += left * waited
        return total

    def best(self, count, required=()):
        plans = (plan for plan in combinations(range(SITES), count) if set(required) <= set(plan))
        return sorted(map(self.value, plans), reverse=True)


@pytest.mark.parametrize("kind", range(3))
@pytest.mark.parametrize("seed", range(8))
def test_the_most_on_time_is_that_of_the_best_of_all_plans(seed, kind):
    problem, count, required = Problem(seed, kind), 1 + seed % 5, [3] * (seed % 2)
    plan = maximize_on_time(
        problem.times,
        problem.weights,
        problem.limit,
        count,
        problem.odds,
        required=required,
        options=Options(alternatives=1),
    )
    ranked = problem.best(count, required)
    assert plan.status == "optimal"
    assert [plan.objective, problem.value(plan.sites)] == pytest.approx([ranked[0]] * 2, rel=1e-5)
    assert [other.objective for other in plan.alternatives] == pytest.approx(ranked[1:2], rel=1e-5)


@pytest.mark.parametrize("kind", [1, 2])
@pytest.mark.parametrize("seed", range(8))
def test_where_plans_cannot_all_be_tried_the_bound_holds_and_no_proof_is_claimed(
    seed, kind, monkeypatch
):
    monkeypatch.setattr(chances, "_ENUMERATED", 0)
    problem = Problem(seed, kind)
    plan = maximize_on_time(problem.times, problem.weights, problem.limit, 3, problem.odds)
    best = problem.best(3)[0]
    assert plan.objective == pytest.approx(problem.value(plan.sites), rel=1e-5)
    assert plan.objective >= 0.99 * best
    assert plan.bound >= best * (1 - 1e-5)
    assert plan.status == "feasible" or plan.objective == pytest.approx(best, rel=1e-5)


@pytest.mark.parametrize("kind", range(3))
@pytest.mark.parametrize("seed", range(6))
def test_the_fewest_stations_for_a_share_are_those_of_trying_every_count(seed, kind):
    problem = Problem(seed, kind)
    shares = np.array([problem.best(n)[0] for n in range(1, SITES + 1)]) / problem.weights.sum()
    wanted = shares[seed : seed + 2].mean()
    plan = fewest_for_share(problem.times, problem.weights, problem.limit, wanted, problem.odds)
    assert (len(plan.sites), plan.bound, plan.status) == (seed + 2, seed + 2, "optimal")
    assert problem.value(plan.sites) / problem.weights.sum() == pytest.approx(
        shares[seed + 1], rel=1e-5
    )


@pytest.mark.parametrize("kind", range(3))
@pytest.mark.parametrize("seed", range(6))
def test_with_no_time_the_count_still_has_a_true_and_useful_bound(seed, kind):
    problem, required = Problem(seed, kind), [3] * (seed % 2)
    values = [problem.best(n, required)[0] for n in (4, 5)]
    given = problem.times, problem.weights, problem.limit, np.mean(values) / problem.weights.sum()
    plan = fewest_for_share(*given, problem.odds, required=required, max_seconds=1e-9)
    assert 2 <= plan.bound <= 5 <= len(plan.sites) <= 6


def test_a_share_that_no_plan_has_is_refused_with_the_most_there_is():
    problem = Problem(0, 0)
    most = np.floor(1000 * problem.value(range(SITES)) / problem.weights.sum()) / 10
    with pytest.raises(ImpossibleError, match=f"only {most}%"):
        fewest_for_share(problem.times, problem.weights, 4, 0.999, problem.odds)


def test_both_goals_make_curves():
    problem = Problem(1, 0)
    given = problem.times, problem.weights
    steps = trade_off_curve(*given, "coverage_by_count", last=5, odds=problem.odds)
    assert [step.plan.objective for step in steps] == pytest.approx(
        [problem.best(n)[0] for n in range(1, 6)], rel=1e-5
    )
    steps = trade_off_curve(*given, "stations_by_limit", share=0.75, odds=problem.odds)
    counts, (at_limit,) = [len(s.plan.sites) for s in steps], (s for s in steps if s.setting == 4)
    enough = (n for n in range(1, SITES) if problem.best(n)[0] >= 0.75 * problem.weights.sum())
    assert counts == sorted(counts, reverse=True)
    assert len(at_limit.plan.sites) == next(enough)
