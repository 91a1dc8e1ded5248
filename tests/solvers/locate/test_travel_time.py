import numpy as np
import pytest

from firecover.common.errors import InputError, TooLargeError
from firecover.solvers import Options, minimize_travel_time
from firecover.tests.support.brute import plane, ranking, tidy, town

LINE = np.abs(np.array([0, 1, 2, 10, 11, 30.0])[:, None] - [0, 1, 2, 10, 11, 30])


def priorities(case, chances=(), limits=None, second_limits=None):
    """What is minimised, most pressing first, as the docstring states it."""

    def late(plan, rank, limits):
        possible = case.within(case.allowed, rank, limits) & (rank < case.count)
        missed = possible & ~case.within(plan, rank, limits)
        return [case.weights @ missed, missed.any()]

    def key(plan):
        figures = [] if limits is None else late(plan, 0, limits)
        figures.append(case.unreached(plan))
        figures += [] if second_limits is None else late(plan, 1, second_limits)
        figures += [case.unreached(plan, rank, q) for rank, q in enumerate(chances, 1)]
        later = sum(case.total(plan, rank, q) for rank, q in enumerate(chances, 1))
        return (*figures, case.total(plan) + later)

    return key


def check(plan, key, plans):
    plans = list(plans)
    best = ranking(plans, key)[0]
    assert plan.sites in plans
    assert tidy(key(plan.sites)) == best
    assert (plan.objective, plan.bound) == pytest.approx((best[-1], best[-1]), abs=1e-6)
    assert plan.status == "optimal"


@pytest.mark.parametrize("method", ["best", "enumeration"])
@pytest.mark.parametrize("model", ["II", "IIC", "IV", "IVC"])
def test_every_model_matches_brute_force(model, method, seeds):
    for seed in seeds(16 if method == "best" else 8):
        case = town(seed)
        chances = np.zeros((0, len(case.times)))
        if model.startswith("IV"):
            draws = case.random.choice([0, 0.2, 0.5, 1], (1 + seed % 2, len(case.times)))
            chances = np.sort(draws, axis=0)[::-1]
        limits = case.limits if model.endswith("C") else None
        second = case.limits + 2 if model == "IVC" and seed % 3 else None
        plan = minimize_travel_time(
            case.times,
            case.weights,
            case.count,
            limits=limits,
            second_due=chances.T,
            second_limits=second,
            method=method,
            **case.roles,
        )
        check(plan, priorities(case, chances, limits, second), case.plans())


@pytest.mark.parametrize("engine", ["HiGHS", "SciPy"])
def test_problems_that_need_branching_match_brute_force(engine, seeds):
    for seed in seeds(2):
        case = town(seed + 2, zones=90, sites=16)
        case.count, case.required, case.excluded = 4, [], []
        chance = [0.5] if seed % 2 else []
        plan = minimize_travel_time(
            case.times, case.weights, 4, second_due=sum(chance), options=Options(engine=engine)
        )
        check(plan, priorities(case, chance), case.plans())


def test_moves_are_limited(seeds):
    for seed in seeds(12):
        case = town(seed)
        case.required, case.excluded = [], []
        today, moves = set(case.random.permutation(case.times.shape[1])[:3].tolist()), seed % 3
        plan = minimize_travel_time(
            case.times, case.weights, case.count, existing=today, max_moves=moves
        )
        near = [p for p in case.plans() if min(len(today - set(p)), len(set(p) - today)) <= moves]
        check(plan, priorities(case), near)


@pytest.mark.parametrize("method", ["best", "enumeration"])
def test_next_best_plans_come_in_order(method, seeds):
    for seed in seeds(8):
        case = town(seed)
        limits = case.limits if seed % 3 == 0 else None
        plan = minimize_travel_time(
            case.times,
            case.weights,
            case.count,
            limits=limits,
            method=method,
            options=Options(alternatives=3),
            **case.roles,
        )
        key, found = priorities(case, limits=limits), [plan, *plan.alternatives]
        assert [tidy(key(p.sites)) for p in found] == ranking(case.plans(), key)[:4]
        assert len({p.sites for p in found}) == len(found)
        assert (len(found) < 4) == any("next-best" in note for note in plan.notes)


def test_next_best_plans_can_be_made_to_differ_more():
    plan = minimize_travel_time(LINE, None, 2, options=Options(alternatives=1, differ_by=2))
    assert (plan.sites, plan.objective) == ((2, 5), 20)
    # Without 2 and 30, the best is 1 and 11: 1 + 1 + 1 + 19.
    assert (plan.alternatives[0].sites, plan.alternatives[0].objective) == ((1, 4), 22)


def test_limits_that_cannot_be_met_name_the_zones_and_what_would_do():
    options = Options(zone_ids="ABCDEF")
    plan = minimize_travel_time(LINE, [5, 5, 5, 4, 4, 1], 2, limits=1, options=options)
    notes = " ".join(plan.notes)
    assert "beyond their limit: 'F'" in notes
    assert "3 stations would meet every limit" in notes
    assert "a limit of 9.00 min" in notes


@pytest.mark.parametrize("method", ["maranzana", "hogg"])
def test_a_classic_method_reports_its_true_gap(method, seeds):
    gaps = []
    for seed in seeds(10):
        case = town(seed, zones=30, sites=11)
        case.times = np.nan_to_num(case.times, posinf=12)
        chances = [0.4] if seed % 2 else []
        plan = minimize_travel_time(
            case.times,
            case.weights,
            case.count,
            second_due=sum(chances),
            method=method,
            options=Options(start=next(iter(case.plans()))),  # a poor one, to be caught in
            **case.roles,
        )
        key = priorities(case, chances)
        assert plan.sites in list(case.plans())
        assert plan.objective == pytest.approx(key(plan.sites)[-1])
        assert plan.bound == pytest.approx(ranking(case.plans(), key)[0][-1])
        assert (plan.status == "optimal") == (plan.gap <= 1e-6)
        gaps.append(plan.gap)
    assert method == "hogg" or max(gaps) > 0


def test_maranzana_ends_with_each_unit_at_the_centre_of_its_districts():
    times, weights = plane(1, 60, 25)
    sites = np.array(
        minimize_travel_time(times, weights, 4, second_due=0.3, method="maranzana").sites
    )
    first, second = sites[np.argsort(times[:, sites], axis=1)[:, :2]].T
    for site in sites:
        cost = (weights * ((first == site) + 0.3 * (second == site))) @ times
        assert cost[site] <= np.delete(cost, sites).min()


def test_maranzana_keeps_to_the_limits():
    times, weights = plane(2, 60, 25)
    free = minimize_travel_time(times, weights, 5)
    limit = times[:, free.sites].min(axis=1).max() - 0.01
    plan = minimize_travel_time(times, weights, 5, limits=limit, method="maranzana")
    assert times[:, plan.sites].min(axis=1).max() <= limit


def test_hogg_reports_every_count_and_no_exchange_improves_any():
    times, weights = plane(3, 30, 9)
    plan = minimize_travel_time(times, weights, 2, method="hogg")
    assert [len(step.sites) for step in plan.steps] == list(range(9, 1, -1))
    for step in plan.steps:
        assert step.objective == pytest.approx(weights @ times[:, step.sites].min(axis=1))
        for out in step.sites:
            for into in range(9):
                swapped = [into if site == out else site for site in step.sites]
                assert weights @ times[:, swapped].min(axis=1) >= step.objective - 1e-9


def test_enumeration_refuses_too_many_plans():
    with pytest.raises(TooLargeError, match="75,287,520 ways to choose 5 of 100"):
        minimize_travel_time(*plane(0, 100, 100), 5, method="enumeration")


def test_a_third_unit_cannot_be_likelier_than_a_second():
    with pytest.raises(InputError, match="lower its chance"):
        minimize_travel_time(LINE, None, 3, second_due=[[0.1, 0.2]] * 6)
