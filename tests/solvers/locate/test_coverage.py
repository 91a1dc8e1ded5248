import math

import numpy as np
import pytest

from firecover.common.errors import InputError
from firecover.solvers import Backup, Expected, Gradual, Options, maximize_coverage
from firecover.tests.support.brute import ranking, tidy, town


def solve(case, **settings):
    return maximize_coverage(
        case.times, case.weights, case.limits, case.count, **case.roles, **settings
    )


@pytest.mark.parametrize(("zones", "sites", "cases"), [(14, 9, 20), (80, 14, 3)])
def test_maximal_cover_and_its_tie_break_match_brute_force(zones, sites, cases, seeds):
    for seed in seeds(cases):
        case = town(seed, zones, sites)
        case.limits = case.limits / (1 + seed % 3)

        def key(plan, case=case):
            return -case.weights @ case.within(plan), case.unreached(plan), case.total(plan)

        plan = solve(case, options=Options(alternatives=seed % 2))
        found = [plan, *plan.alternatives]
        assert [tidy(key(p.sites)) for p in found] == ranking(case.plans(), key)[: 1 + seed % 2]
        assert (plan.objective, plan.bound) == pytest.approx([-key(plan.sites)[0]] * 2)
        assert plan.status == "optimal"


def faded(shape):
    def credit(times, limit):
        way = min(max((min(times) - limit) / (9 - limit), 0), 1)
        return shape(way)

    return credit


def units(times, limit):
    return sum(time <= limit for time in times)


KINDS = {
    "backup": (Backup(0.7), lambda t, s: (units(t, s) >= 1) + 0.7 * (units(t, s) >= 2)),
    "expected": (Expected(0.4), lambda t, s: 1 - 0.4 ** units(t, s)),
    "never busy": (Expected(0), lambda t, s: units(t, s) > 0),
    "linear": (Gradual(9), faded(lambda u: 1 - u)),
    "power": (Gradual(9, "power", 3), faded(lambda u: (1 - u) ** 3)),
    "exponential": (
        Gradual(9, "exponential"),
        faded(lambda u: (math.exp(-2 * u) - math.exp(-2)) / (1 - math.exp(-2))),
    ),
}


@pytest.mark.parametrize("name", KINDS)
def test_the_other_kinds_of_cover_match_brute_force(name, seeds):
    kind, credit = KINDS[name]
    for seed in seeds(8):
        case = town(seed)

        def value(plan, case=case):
            rows = zip(case.weights, case.times[:, list(plan)], case.limits)
            return sum(weight * credit(times, limit) for weight, times, limit in rows)

        plan, best = solve(case, kind=kind), max(map(value, case.plans()))
        assert plan.sites in list(case.plans())
        assert (value(plan.sites), plan.objective, plan.bound) == pytest.approx([best] * 3)
        assert plan.status == "optimal"


@pytest.mark.parametrize("kind", [None, Backup(), Expected(), Gradual(9)])
def test_equal_cover_goes_to_the_quicker_site(kind):
    assert maximize_coverage([[3, 1, 2], [3, 2, 2]], None, 4, 1, kind=kind).sites == (1,)


@pytest.mark.parametrize("kind", [None, Backup(), Gradual(2)])
def test_moves_are_limited(kind):
    times = np.where(np.eye(4), 0, 9.0)
    plan = maximize_coverage(times, [1, 2, 3, 4], 1, 2, kind=kind, existing=[0, 1], max_moves=1)
    assert (plan.sites, plan.objective) == ((1, 3), 6)


@pytest.mark.parametrize("kind", [Backup(2), Expected(1), Gradual(3), Gradual(9, "cubic")])
def test_senseless_settings_are_refused(kind):
    with pytest.raises(InputError):
        maximize_coverage([[1.0]], None, 4, 1, kind=kind)
