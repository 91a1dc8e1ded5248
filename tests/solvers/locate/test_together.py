"""Options that are asked for together, against trying every plan and every way to share zones."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from firecover import solvers
from firecover.common.errors import ImpossibleError
from firecover.solvers import Backup, Expected, Gradual
from firecover.solvers.due import plan_figures
from firecover.solvers.locate.capacity import fewest, solve
from firecover.tests.support.brute import ranking, tidy, town


def moves_of(plan, today):
    return min(len(set(plan) - today), len(today - set(plan)))


def some_of_today(case):
    return set(case.random.choice(case.times.shape[1], 3, replace=False).tolist())


def least_in_turn(stages, weights, room, whole):
    """``stages`` are zones × stations, with NaN where there is no route. None if nothing fits."""
    zones, stations = stages[0].shape
    if whole:
        ways = np.array(list(itertools.product(range(stations), repeat=zones)))
        loads = np.stack([(ways == station) @ weights for station in range(stations)], axis=1)
        values = np.array([stage[np.arange(zones), ways] @ weights for stage in stages]).T
        fits = (loads <= room + 1e-9).all(axis=1) & ~np.isnan(values).any(axis=1)
        return min(map(tidy, values[fits]), default=None)
    rows, most, values = [np.kron(weights, np.eye(stations))], list(room), []
    for stage in stages:
        costs = (np.nan_to_num(stage) * weights[:, None]).ravel()
        found = linprog(
            costs,
            A_ub=np.vstack(rows),
            b_ub=most,
            A_eq=np.kron(np.eye(zones), np.ones(stations)),
            b_eq=np.ones(zones),
            bounds=[(0, int(route)) for route in ~np.isnan(stages[0]).ravel()],
        )
        if not found.success:
            return None
        values, rows, most = [*values, found.fun], [*rows, costs], [*most, found.fun + 1e-11]
    return tidy(values)


def with_others(times, loss, chances):
    """For each first station, the loss of its own time and of the nearest others' in turn."""
    table = np.full(times.shape, np.nan)
    for zone, first in zip(*np.nonzero(np.isfinite(times))):
        due = [times[zone, first], *np.sort(np.delete(times[zone], first)), *[np.inf] * 9]
        table[zone, first] = sum(chance * loss(time) for chance, time in zip(chances, due))
    return table


def small_town(seed):
    case = town(seed + 2, zones=6, sites=6)
    case.count, case.weights = max(min(case.count, 3), len(case.required)), case.weights + 0.5
    return case, np.isfinite(case.due(case.allowed))


def loads_fit(plan, weights, room):
    if plan.shares is None:
        return True
    loads = np.bincount(plan.shares.site, plan.shares.share * weights[plan.shares.zone], len(room))
    return np.all(loads <= room + 1e-6)


@pytest.fixture(params=["program", "search"])
def by_program(request, monkeypatch):
    if request.param == "search":
        monkeypatch.setattr(solve, "_SMALL_PAIRS", 0)
        monkeypatch.setattr(fewest, "_MOST_PAIRS_FOR_THE_ENGINE", 0)
    return request.param == "program"


@pytest.mark.parametrize("whole", [False, True])
def test_capacities_with_a_second_unit_and_a_limit_that_cannot_be_met(whole, by_program, seeds):
    for seed in seeds(8):
        case, served = small_town(seed)
        room = case.weights.sum() / case.count * case.random.uniform(0.9, 1.6, case.times.shape[1])
        limit, chances = [4, None, 3][seed % 3], [1, 0.4][: 1 + (seed % 3 > 0)]
        binds = (case.due(case.allowed) <= (limit or -1))[served, None]

        def key(plan, case=case, served=served, room=room, limit=limit, q=chances, binds=binds):
            times = case.times[np.ix_(served, plan)]
            late = with_others(times, lambda time: time > (limit or 99), [1]) * binds
            stages = [with_others(times, f, q) for f in (np.isinf, lambda t: t if t < 99 else 0)]
            return least_in_turn([late, *stages], case.weights[served], room[list(plan)], whole)

        best = min(filter(None, map(key, case.plans())), default=None)
        settings = {"capacities": room, "whole_zones": whole, "limits": limit, **case.roles}
        arguments = case.times, case.weights, case.count
        if best is None:
            with pytest.raises(ImpossibleError):
                solvers.minimize_travel_time(*arguments, second_due=sum(chances) - 1, **settings)
            continue
        plan = solvers.minimize_travel_time(*arguments, second_due=sum(chances) - 1, **settings)
        assert loads_fit(plan, case.weights, room)
        assert key(plan.sites)[0] == pytest.approx(best[0], abs=1e-5)
        assert plan.bound <= best[2] + 1e-5 or key(plan.sites)[1] > best[1]
        if by_program or plan.status == "optimal":
            assert (plan.objective, plan.status) == (pytest.approx(best[2], abs=1e-4), "optimal")


KINDS = {
    "maximal": (None, lambda time: time > 4, [1]),
    "backup": (Backup(0.5), lambda time: time > 4, [1, 0.5]),
    "expected": (Expected(0.3), lambda time: time > 4, [0.7, 0.21, 0.063]),
    "gradual": (Gradual(8), lambda time: np.clip(time / 4 - 1, 0, 1), [1]),
}


def uncovered(case, plan, room, whole, loss=KINDS["maximal"][1], chances=(1,), zones=slice(None)):
    table = with_others(times := case.times[zones][:, list(plan)], loss, chances)
    table[np.isfinite(times) & (loss(times) == 1)] = sum(chances)  # a late first unit earns nothing
    table = np.c_[table, np.full(len(table), sum(chances))]
    return least_in_turn([table], case.weights[zones], np.append(room[list(plan)], 1e9), whole)[0]


@pytest.mark.parametrize("kind", KINDS)
def test_cover_is_only_what_the_stations_have_room_for(kind, by_program, seeds):
    how, loss, chances = KINDS[kind]
    for seed in seeds(4):
        (case, _), whole = small_town(seed), seed % 2 == 1
        room = case.weights.sum() / case.count * case.random.uniform(0.3, 1.3, case.times.shape[1])
        least = min(uncovered(case, plan, room, whole, loss, chances) for plan in case.plans())
        settings = {"kind": how, "capacities": room, "whole_zones": whole, **case.roles}
        plan = solvers.maximize_coverage(case.times, case.weights, 4, case.count, **settings)
        best = case.weights.sum() * sum(chances) - least
        assert (plan.objective, plan.status) == (pytest.approx(best, abs=1e-5), "optimal")
        assert loads_fit(plan, case.weights, room)
        if how is None:
            share = plan_figures(case.times, case.weights, 4, plan).covered_share
            assert share * case.weights.sum() == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize(("kind", "earned"), [(Backup(0.5), 10), (Expected(0.3), 7)])
def test_a_full_station_is_no_backup_to_a_late_one(kind, earned, by_program):
    plan = solvers.maximize_coverage([[1, 9]], [100], 2, 2, kind=kind, capacities=[10, 100])
    assert (plan.objective, plan.bound) == pytest.approx((earned, earned), rel=1e-4)


def test_the_best_plan_comes_before_the_next_best_when_stations_are_full():
    times, room = [[9, 6, 3, 7, 3], [2, 2, 6, 5, 2], [9, 2, 7, 7, 4]], [19, 8, 20, 22, 17]
    settings = {"capacities": room, "limits": 3, "second_due": 0.5, "excluded": [3]}
    options = solvers.Options(alternatives=2)
    plan = solvers.minimize_travel_time(times, [13, 0, 12], 2, options=options, **settings)
    # 13 × (3 + 6 / 2) + 8 × (2 + 4 / 2) + 4 × (4 + 2 / 2)
    assert (plan.sites, plan.objective, plan.status) == ((1, 4), pytest.approx(130), "optimal")


def test_demand_that_no_station_has_room_for_is_named_and_unreached():
    plan = solvers.maximize_coverage([[1, 9], [2, 9], [3, 9]], [6, 6, 6], 4, 1, capacities=9)
    assert (plan.sites, plan.objective) == ((0,), pytest.approx(9))
    assert plan.shares.unserved == pytest.approx([0, 0.5, 1])
    assert "no room for 50.0% of the weight" in plan.notes[0]


@pytest.mark.parametrize("share", [1, 0.7])
def test_fewest_stations_within_their_capacities(share, by_program, seeds):
    for seed in seeds(6):
        (case, _), whole = small_town(seed), seed % 2 == 1
        case.times, size = np.minimum(case.times, 9) / 1.5, case.times.shape[1]
        room, zones = (
            case.weights.sum() * case.random.uniform(0.3, 0.7, size),
            case.within(case.allowed, limits=4),
        )
        costs = case.random.integers(1, 5, size) if seed % 3 == 2 else np.ones(size)
        spare = 0 if share == 1 else case.weights[zones].sum() - share * case.weights.sum()
        plans = sorted(case.plans("any"), key=lambda plan: costs[list(plan)].sum())
        fits = [p for p in plans if uncovered(case, p, room, whole, zones=zones) <= spare + 1e-7]
        settings = {
            "capacities": room,
            "whole_zones": whole,
            "costs": costs,
            "share": share,
            **case.roles,
        }
        try:
            plan = solvers.minimize_stations(case.times, 4, weights=case.weights, **settings)
        except ImpossibleError as error:
            assert not fits or (not by_program and "was found" in str(error))  # noqa: PT017
            continue
        best = costs[list(fits[0])].sum()
        assert plan.sites in fits
        assert loads_fit(plan, case.weights, room)
        assert plan.bound <= best + 1e-6
        assert not by_program or (plan.objective, plan.status) == (best, "optimal")


@pytest.mark.parametrize("share", [1, 0.8])
def test_fewest_stations_with_a_limit_on_moves(share, seeds):
    for seed in seeds(12):
        case = town(seed, zones=16, sites=9)
        today, moves, size = some_of_today(case), seed % 2, case.times.shape[1]
        costs = case.random.integers(1, 5, size) if seed % 3 == 2 else np.ones(size)
        possible = case.within(case.allowed)
        weights = case.weights if share < 1 else 1.0 * possible
        fits = [
            plan
            for plan in case.plans("any")
            if moves_of(plan, today) <= moves
            and weights @ case.within(plan) >= share * weights.sum() - 1e-9
        ]
        settings = {
            "existing": today,
            "max_moves": moves,
            "costs": costs,
            "share": share,
            **case.roles,
        }
        if not fits:
            with pytest.raises(ImpossibleError):
                solvers.minimize_stations(case.times, case.limits, weights=case.weights, **settings)
            continue
        plan = solvers.minimize_stations(case.times, case.limits, weights=case.weights, **settings)
        assert plan.sites in fits
        assert (plan.objective, plan.status) == (min(costs[list(p)].sum() for p in fits), "optimal")


def test_every_step_of_a_curve_keeps_to_the_moves(seeds):
    for seed in seeds(4):
        case = town(seed, zones=16, sites=9)
        case.times, case.required, case.excluded = np.minimum(case.times, 11), [], []
        today = some_of_today(case)
        for curve in ("time_by_count", "coverage_by_count", "time_by_limit", "stations_by_limit"):
            steps = solvers.trade_off_curve(
                case.times, case.weights, curve, existing=today, max_moves=1
            )
            assert max(moves_of(step.plan.sites, today) for step in steps) <= 1
            for step in steps if curve == "time_by_count" else ():
                near = [
                    plan for plan in case.plans(int(step.setting)) if moves_of(plan, today) <= 1
                ]
                assert step.plan.objective == pytest.approx(min(map(case.total, near)))


@pytest.mark.parametrize("method", ["maranzana", "hogg"])
def test_the_classic_methods_keep_to_the_moves(method, seeds):
    for seed in seeds(10):
        case = town(seed)
        case.times, case.required, case.excluded = np.minimum(case.times, 11), [], []
        today, moves = some_of_today(case), seed % 2
        plan = solvers.minimize_travel_time(
            case.times, case.weights, case.count, existing=today, max_moves=moves, method=method
        )
        near = [plan for plan in case.plans() if moves_of(plan, today) <= moves]
        assert plan.sites in near
        assert plan.bound == pytest.approx(
            ranking(near, lambda p, case=case: [case.total(p)])[0][0], abs=1e-6
        )
