import numpy as np
import pytest

from firecover.solvers import Options, minimize_worst_time
from firecover.tests.support.brute import ranking, tidy, town


@pytest.mark.parametrize(("zones", "sites", "cases"), [(14, 9, 16), (100, 14, 3)])
def test_the_worst_time_and_its_tie_break_match_brute_force(zones, sites, cases, seeds):
    for seed in seeds(cases):
        case = town(seed, zones, sites)

        def key(plan, case=case):
            first = case.due(plan)
            worst = first[np.isfinite(first)].max(initial=0)
            return np.isinf(first).sum(), worst, case.unreached(plan), case.total(plan)

        more = int(seed % 3 == 0)
        plan = minimize_worst_time(
            case.times,
            case.count,
            weights=case.weights,
            options=Options(alternatives=more),
            **case.roles,
        )
        found = [plan, *plan.alternatives]
        assert [tidy(key(p.sites)) for p in found] == ranking(case.plans(), key)[: 1 + more]
        assert (plan.objective, plan.bound, plan.status) == (*[key(plan.sites)[1]] * 2, "optimal")


def test_moves_are_limited():
    spots = np.array([0, 1, 10, 20.0])
    times = np.abs(spots - spots[:, None])
    assert minimize_worst_time(times, 2, existing=[0, 1], max_moves=0).objective == 19
    assert minimize_worst_time(times, 2, existing=[0, 1], max_moves=1).objective == 9
