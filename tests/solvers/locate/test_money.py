"""Budgets and phases, against trying every plan and every order of building."""

import itertools

import numpy as np
import pytest

from firecover import solvers
from firecover.common.errors import ImpossibleError
from firecover.solvers import Backup, Budget, Gradual
from firecover.solvers.locate.median import branch, program, solve
from firecover.tests.support.brute import plane, ranking, tidy, town


@pytest.fixture(params=["all", "branching", "program"])
def method(request, monkeypatch):
    """The search would hide a wrong bound."""
    if request.param != "all":
        monkeypatch.setattr(solve._Improver, "try_from", lambda *_: False)
        other = (program.Finish, "solve") if request.param == "branching" else (branch.Tree, "grow")
        monkeypatch.setattr(*other, lambda *_, **__: None)


def priced(seed):
    """A town, its budget, the settings for today's stations, and the plans that can be paid for."""
    case = town(seed, zones=16, sites=9)
    size = case.times.shape[1]
    costs, today = case.random.integers(seed % 4 > 0, 9, size), set(range(3 * (seed % 3 > 0)))
    moving, most = [0, 3, 1][seed % 3], 1 if seed % 6 == 5 else None
    budget = Budget(float(case.random.integers(6, 20)), costs, moving)

    def moves(plan):
        return min(len(set(plan) - today), len(today - set(plan)))

    cost = {plan: costs[list(plan)].sum() + moving * moves(plan) for plan in case.plans("any")}
    plans = {p: c for p, c in cost.items() if c <= budget.amount and moves(p) <= (most or 99)}
    return case, {"budget": budget, "existing": today, "max_moves": most, **case.roles}, plans


def test_the_least_time_for_a_budget(method, seeds):
    for seed in seeds(18):
        (case, settings, plans), chance = priced(seed), 0.3 * (seed % 2)

        def key(plan, case=case, chance=chance):
            lost = case.unreached(plan), case.unreached(plan, 1, chance)
            return *lost, case.total(plan) + case.total(plan, 1, chance)

        arguments = case.times, case.weights, None
        if not plans:
            with pytest.raises(ImpossibleError):
                solvers.minimize_travel_time(*arguments, **settings)
            continue
        plan = solvers.minimize_travel_time(*arguments, second_due=chance, **settings)
        assert (tidy(key(plan.sites)), plan.status) == (ranking(plans, key)[0], "optimal")
        assert plan.cost == plans[plan.sites]


@pytest.mark.parametrize("kind", [None, Backup(0.5), Gradual(9)])
def test_the_most_cover_for_a_budget(kind, method, seeds):
    for seed in seeds(9):
        case, settings, plans = priced(seed)

        def earned(plan, case=case):
            if isinstance(kind, Gradual):
                return case.weights @ np.clip((9 - case.due(plan)) / 6, 0, 1)
            twice = case.within(plan, 1, 3) * (kind is not None)
            return case.weights @ (case.within(plan, 0, 3) + 0.5 * twice)

        if plans:
            plan = solvers.maximize_coverage(
                case.times, case.weights, 3, None, kind=kind, **settings
            )
            assert (plan.objective, plan.status) == (
                pytest.approx(max(map(earned, plans))),
                "optimal",
            )
            assert plan.cost == plans[plan.sites]


def test_a_budget_keeps_to_the_capacities():
    times, budget = [[1, 2, 9], [1, 9, 3]], Budget(5, [3, 2, 3])
    plan = solvers.minimize_travel_time(times, [5, 5], None, budget=budget, capacities=5)
    assert (plan.sites, plan.objective, plan.status) == ((0, 1), 15, "optimal")


def test_money_that_would_buy_nothing_is_not_spent():
    plan = solvers.minimize_travel_time([[1, 5, 6], [2, 7, 3]], None, None, budget=Budget(99, 1))
    assert (plan.sites, plan.cost) == ((0,), 1)


def test_too_small_a_budget_says_what_the_least_plan_costs():
    with pytest.raises(ImpossibleError, match="budget is 2, but the cheapest site costs 3"):
        solvers.minimize_travel_time([[1, 5]], None, None, budget=Budget(2, [4, 3]))


def test_each_further_sum_buys_the_best_plan_for_it():
    times, weights = plane(3, 40, 8)
    costs = np.arange(1, 9)
    steps = solvers.trade_off_curve(times, weights, "time_by_budget", budget=Budget(7, costs))
    assert 7 in [step.setting for step in steps]
    plans = [list(p) for n in range(1, 6) for p in itertools.combinations(range(8), n)]
    for step in steps:
        paid = [p for p in plans if costs[p].sum() <= step.setting]
        assert step.plan.objective == pytest.approx(min(weights @ times[:, p].min(1) for p in paid))


@pytest.mark.parametrize("limit", [None, 6])
def test_phases_match_every_order_of_building(limit, method, seeds):
    for seed in seeds(6):
        random, (times, _) = np.random.default_rng(seed), plane(seed, 12, 6)
        weights, costs = random.uniform(0, 1, (3, 12)) ** 3, random.integers(2, 6, 6)
        budgets, existing, carry = random.integers(3, 7, 3), [0] * (seed % 2), seed % 3 == 0
        budgets[0], costs[existing] = max(budgets[0], costs.min()), 0

        def loss(sites, period, times=times, weights=weights):
            first = times[:, sites].min(axis=1, initial=1e6)
            return weights[period] @ (first if limit is None else -1.0 * (first <= limit))

        def affordable(built, costs=costs, budgets=budgets, carry=carry):
            over = np.bincount(built, costs, 4)[:3] - budgets
            return ((np.cumsum(over) if carry else over) <= 0).all()

        orders = [b for b in map(np.array, itertools.product(range(4), repeat=6)) if affordable(b)]
        orders = [built for built in orders if not built[existing].any()]
        losses = np.array([[loss(built <= t, t) for t in range(3)] for built in orders])
        found = solvers.plan_phases(
            times, weights, budgets, costs, limits=limit, existing=existing, carry_over=carry
        )
        sign = 1 if limit is None else -1
        assert sign * found.best.objective == pytest.approx(losses.sum(axis=1).min())
        assert found.plan.status == "optimal"
        for order in (found.best, found.stepwise):
            built = np.array([sum(site not in own for own in order.open) for site in range(6)])
            assert affordable(built)
        for period in range(3):  # each step is the best that can follow those before it
            same = [
                np.array_equal(np.minimum(b, period), np.minimum(built, period)) for b in orders
            ]
            assert loss(built <= period, period) == pytest.approx(losses[same, period].min())


def test_one_step_at_a_time_builds_in_the_middle_and_regrets_it():
    times = np.abs(np.array([0, 10])[:, None] - [0, 5, 10])
    found = solvers.plan_phases(times + np.array([0.1, 0, 0.1]), [[1, 1], [5, 5]], [1, 1])
    assert (found.best.open[1], found.stepwise.open[0]) == ((0, 2), (1,))
    assert (found.best.objective, found.stepwise.objective) == pytest.approx((11.2, 35.5))
