"""Search nearly always finds the optimum, which would hide a wrong bound. So here it is off."""

import numpy as np
import pytest

from firecover.solvers import (
    Expected,
    maximize_coverage,
    minimize_stations,
    minimize_travel_time,
    minimize_worst_time,
)
from firecover.solvers.locate import roaming
from firecover.solvers.locate.cover import complete
from firecover.solvers.locate.median import branch, program, solve
from firecover.tests.support.brute import ranking, tidy, town


@pytest.fixture(params=["branching", "program"])
def case_of(request, monkeypatch):
    monkeypatch.setattr(solve._Improver, "try_from", lambda *_: False)
    monkeypatch.setattr(complete.CompleteCover, "search", lambda *_: None)
    monkeypatch.setattr(roaming.Roaming, "roam", lambda _, start, *more, **__: start)
    if request.param == "branching":
        monkeypatch.setattr(program.Finish, "solve", lambda *_, **__: None)
    else:
        monkeypatch.setattr(branch.Tree, "grow", lambda *_: None)

    def make(seed):
        case = town(8 * seed + 2 + seed % 5, zones=40, sites=12)
        case.count = min(max(case.count, 2), 4)
        return case

    return make


def test_travel_time_with_limits_a_second_unit_and_moves(case_of, seeds):
    for seed in seeds(6):
        case = case_of(seed)
        case.excluded, chance = [], 0.4 * (seed % 2)
        limits = case.limits / (1 + seed % 2) if seed % 3 else np.full(len(case.times), np.inf)
        today = set(list(case.plans())[-1])
        possible = case.within(case.allowed, limits=limits) & np.isfinite(limits)

        def key(plan, case=case, limits=limits, possible=possible, chance=chance):
            late = possible & ~case.within(plan, limits=limits)
            lost = case.unreached(plan), case.unreached(plan, 1, chance)
            return (
                case.weights @ late,
                late.any(),
                *lost,
                case.total(plan) + case.total(plan, 1, chance),
            )

        plan = minimize_travel_time(
            case.times,
            case.weights,
            case.count,
            limits=limits,
            second_due=chance,
            existing=today,
            max_moves=2,
            **case.roles,
        )
        near = [other for other in case.plans() if len(today - set(other)) <= 2]
        assert (tidy(key(plan.sites)), plan.status) == (ranking(near, key)[0], "optimal")


def test_maximal_and_expected_cover(case_of, seeds):
    for seed in seeds(4):
        case = case_of(seed)
        case.limits = case.limits / 2
        counts = [sum(case.within(plan, k) for k in range(case.count)) for plan in case.plans()]
        for busy in (0, 0.3):
            kind = Expected(busy) if busy else None
            arguments = case.times, case.weights, case.limits, case.count
            plan = maximize_coverage(*arguments, kind=kind, **case.roles)
            best = max(case.weights @ (1 - busy**units) for units in counts)
            assert (plan.objective, plan.status) == (pytest.approx(best), "optimal")


def test_worst_time_and_fewest_stations(case_of, seeds):
    for seed in seeds(3):
        case = case_of(seed)
        case.times = np.nan_to_num(case.times, posinf=11)
        worst = min(case.due(plan).max() for plan in case.plans())
        assert minimize_worst_time(case.times, case.count, **case.roles).objective == worst
        for share in (1, 0.8):
            needed = share * len(case.times) - 1e-9
            fewest = next(p for p in case.plans("any") if (case.due(p) <= worst).sum() >= needed)
            plan = minimize_stations(case.times, worst, share=share, **case.roles)
            assert (plan.objective, plan.status) == (len(fewest), "optimal")
