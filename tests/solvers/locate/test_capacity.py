import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from firecover.common.errors import ImpossibleError
from firecover.solvers import minimize_travel_time
from firecover.solvers.locate.capacity import solve as capacity
from firecover.solvers.programs import Solution
from firecover.solvers.sharing import whole as whole_zones
from firecover.tests.support.brute import town


def split_cost(times, weights, room):
    zones, stations = times.shape
    found = linprog(
        (np.nan_to_num(times, posinf=0) * weights[:, None]).ravel(),
        A_ub=np.kron(weights, np.eye(stations)),
        b_ub=room,
        A_eq=np.kron(np.eye(zones), np.ones(stations)),
        b_eq=np.ones(zones),
        bounds=[(0, int(route)) for route in np.isfinite(times).ravel()],
    )
    return found.fun if found.success else np.inf


def whole_cost(times, weights, room):
    ways = np.array(list(itertools.product(range(len(room)), repeat=len(times))))
    loads = np.stack([(ways == station) @ weights for station in range(len(room))], axis=1)
    costs = times[np.arange(len(times)), ways] @ weights
    return costs[(loads <= room).all(axis=1)].min(initial=np.inf)


@pytest.mark.parametrize("by_search", [False, True])
@pytest.mark.parametrize("whole", [False, True])
def test_capacities_match_brute_force(whole, by_search, seeds, monkeypatch):
    if by_search:
        monkeypatch.setattr(capacity, "_SMALL_PAIRS", 0)
    for seed in seeds(8):
        case = town(seed + 2, zones=7, sites=6)
        case.count = max(min(case.count, 3), len(case.required))
        room = case.weights.sum() / case.count * case.random.uniform(0.8, 1.7, case.times.shape[1])
        limit = 8 if seed % 3 == 0 else None
        binds = case.within(case.allowed, limits=limit or np.inf)
        times = np.where(binds[:, None] & (case.times > (limit or np.inf)), np.inf, case.times)
        served = (case.weights > 0) & np.isfinite(case.due(case.allowed))
        plans = list(case.plans())
        meeting = [p for p in plans if limit and case.within(p, limits=limit)[binds].all()]
        cost = whole_cost if whole else split_cost
        costs = {
            p: cost(times[np.ix_(served, p)], case.weights[served], room[list(p)]) for p in plans
        }
        best = min(costs[plan] for plan in meeting or plans)
        if np.isinf(best):  # the limits of weightless zones give way
            best = min(costs.values())
        settings = {"capacities": room, "whole_zones": whole, "limits": limit, **case.roles}
        if np.isinf(best):
            with pytest.raises(ImpossibleError):
                minimize_travel_time(case.times, case.weights, case.count, **settings)
            continue
        plan = minimize_travel_time(case.times, case.weights, case.count, **settings)
        assert (plan.objective, plan.status) == (pytest.approx(best), "optimal")
        if plan.shares:
            carried = plan.shares.share * case.weights[plan.shares.zone]
            assert np.all(np.bincount(plan.shares.site, carried, len(room)) <= room + 1e-6)
            assert carried @ case.times[plan.shares.zone, plan.shares.site] == pytest.approx(best)


def test_too_little_capacity_says_how_many_stations_would_do():
    with pytest.raises(ImpossibleError, match=r"at most 20, .* weigh 36\. Ask for at least 4"):
        minimize_travel_time(np.ones((6, 5)), 6, 2, capacities=10)


def test_whole_zones_stay_whole_when_the_first_sites_have_no_way_to_share_them(monkeypatch):
    monkeypatch.setattr(capacity, "_SMALL_PAIRS_WITH_QUOTAS", 0)
    times = [[5, 11, 6, 1, 7, 10], [8, 3, 8, 11, 4, 7], [0, 1, 8, 0, 10, 9], [0, 0, 4, 8, 2, 5]]
    plan = minimize_travel_time(
        times,
        [1, 6, 0.08, 6],
        3,
        limits=7,
        capacities=[4.9, 5.4, 6.6, 3.6, 3.9, 7.8],
        whole_zones=True,
        required=[0],
        existing=[0, 1, 2],
        max_moves=1,
    )
    # Only sites 2 and 5 can take a zone of weight 6, and site 2 is too far from zone 1.
    assert (plan.sites, plan.status) == ((0, 2, 5), "optimal")
    assert plan.objective == pytest.approx(1 * 5 + 6 * 7 + 0.08 * 0 + 6 * 4)


def test_whole_zones_under_tight_capacities_get_a_plan_with_no_engine(monkeypatch):
    monkeypatch.setattr(whole_zones, "solve", lambda *_, **__: Solution("unknown"))
    random = np.random.default_rng(0)
    xy, weights = random.random((1000, 2)) ** 2, random.uniform(0, 10, 1000)
    times, room = np.linalg.norm(xy[:, None] - xy[:12], axis=2), weights.sum() / 11.7
    plan = minimize_travel_time(
        times, weights, 12, capacities=room, whole_zones=True, max_seconds=0
    )
    assert plan.shares.zone.tolist() == list(range(1000))
    assert np.bincount(plan.shares.site, weights).max() <= room


def test_the_limit_of_a_weightless_zone_gives_way_before_the_capacities():
    times = [[1, 2, 3], [3, 1, 2], [9, 9, 1]]
    plan = minimize_travel_time(times, [10, 10, 0], 2, capacities=[10, 10, 5], limits=4)
    assert (plan.sites, plan.objective) == ((0, 1), 20)
    assert "limit" in " ".join(plan.notes)


def test_weights_of_very_different_sizes_keep_to_the_capacities(seeds):
    room = np.array([0, 4e8, 2e4, 10])
    for seed in seeds(20):
        random = np.random.default_rng(seed)
        times, weights = random.uniform(1, 9, (5, 4)), random.permutation([1e-3, 3e8, 5, 2e-3, 1e4])
        plan = minimize_travel_time(times, weights, 3, capacities=room, whole_zones=True)
        plans = map(list, itertools.combinations(range(4), 3))
        assert plan.objective == pytest.approx(
            min(whole_cost(times[:, p], weights, room[p]) for p in plans)
        )
