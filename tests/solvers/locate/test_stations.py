import numpy as np
import pytest

from firecover.common.errors import ImpossibleError, InputError
from firecover.solvers import Options, minimize_stations
from firecover.tests.support.brute import ranking, tidy, town

TRIANGLE = np.array([[1, 1, 9], [9, 1, 1], [1, 9, 1.0]])


def meeting(case, units, share=1.0):
    def covered(plan):
        return (case.times[:, list(plan)] <= case.limits[:, None]).sum(axis=1) >= units

    possible = covered(case.allowed)
    if share < 1:
        wanted = share * case.weights.sum() - 1e-9
        return [plan for plan in case.plans("any") if case.weights @ covered(plan) >= wanted]
    return [plan for plan in case.plans("any") if possible.any() and covered(plan)[possible].all()]


@pytest.mark.parametrize("share", [1.0, 0.6])
@pytest.mark.parametrize("priced", [False, True])
def test_the_cheapest_cover_and_its_tie_break_match_brute_force(priced, share, seeds):
    for seed in seeds(12):
        case = town(seed, sites=8)
        zones, sites = case.times.shape
        units = case.random.integers(1, 3, zones) if seed % 3 == 0 else 1
        costs = case.random.integers(0 if seed % 5 else 1, 4, sites) if priced else np.ones(sites)
        settings = {"units": units, "costs": costs, "weights": case.weights, "share": share}
        plans = meeting(case, units, share)
        if not plans:
            with pytest.raises(ImpossibleError, match="Even with every site open"):
                minimize_stations(case.times, case.limits, **settings, **case.roles)
            continue

        def key(plan, case=case, costs=costs):
            return costs[list(plan)].sum(), case.unreached(plan), case.total(plan)

        plan = minimize_stations(case.times, case.limits, **settings, **case.roles)
        assert plan.sites in plans
        assert tidy(key(plan.sites)) == ranking(plans, key)[0]
        assert (plan.objective, plan.bound, plan.status) == (*[key(plan.sites)[0]] * 2, "optimal")


def test_toregas_finds_the_fewest(seeds):
    for seed in seeds(8):
        case = town(seed, zones=25)
        plan = minimize_stations(case.times, case.limits, method="toregas", **case.roles)
        plans = meeting(case, 1)
        assert plan.sites in plans
        assert (plan.objective, plan.status) == (min(map(len, plans)), "optimal")


def test_the_cut_settles_one_triangle():
    plan = minimize_stations(TRIANGLE, 1, method="toregas")
    assert plan.objective == 2
    assert "relaxation gives 1.5 stations" in plan.remarks[0]
    assert "cut, the relaxation gives 2 stations" in plan.remarks[1]


def test_two_triangles_need_branching():
    far = np.full((3, 3), 9.0)
    plan = minimize_stations(np.block([[TRIANGLE, far], [far, TRIANGLE]]), 1, method="toregas")
    assert (plan.objective, plan.status) == (4, "optimal")
    assert "relaxation gives 3 stations" in plan.remarks[0]
    assert "branching" in plan.remarks[-1]


def test_next_best_covers_do_not_just_add_a_station():
    plan = minimize_stations(TRIANGLE, 1, options=Options(alternatives=5))
    assert {p.sites for p in (plan, *plan.alternatives)} == {(0, 1), (0, 2), (1, 2)}
    assert "only 2 of the 5" in plan.notes[-1]


def test_a_zone_that_nothing_covers_is_named_with_the_limit_that_would():
    times = np.vstack([TRIANGLE, [7.251, 8, np.inf]])
    plan = minimize_stations(times, 1, options=Options(zone_ids="ABCD"))
    assert plan.objective == 2
    assert "'D' (7.26 min)" in plan.notes[0]


def test_a_share_out_of_reach_says_what_limit_would_do():
    times = np.array([[1.0], [5], [6], [9]])
    with pytest.raises(ImpossibleError, match=r"only 25\.0%.*limit of 6\.00 min would work"):
        minimize_stations(times, 1, share=0.75)


def test_a_count_too_small_for_the_units_needed_is_ruled_out():
    times = [[1, 1, 9], [1, 1, 9], [9, 1, 9]]
    plan = minimize_stations(times, 1, units=[2, 2, 1], share=0.6)
    assert (plan.sites, plan.status) == ((0, 1), "optimal")


def test_toregas_refuses_costs():
    with pytest.raises(InputError, match="best method"):
        minimize_stations(TRIANGLE, 1, costs=[1, 2, 3], method="toregas")


@pytest.mark.parametrize("method", ["best", "toregas"])
def test_with_no_time_the_bound_still_counts_zones_that_share_no_site(method):
    times = np.kron(np.eye(3), TRIANGLE)
    plan = minimize_stations(np.where(times, times, 9), 4, method=method, max_seconds=0)
    assert (plan.objective, plan.bound, plan.status) == (6, 3, "feasible")


def test_with_no_time_the_bound_on_cost_is_that_of_such_zones_cheapest_units():
    times = np.kron(np.eye(2), np.ones((1, 3)))
    plan = minimize_stations(1 - times, 0, units=[1, 2], costs=[5, 2, 3, 7, 1, 4], max_seconds=0)
    assert plan.bound == 2 + 1 + 4
