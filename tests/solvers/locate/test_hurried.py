"""With no time to search, plans are still good, and a curve never gets worse."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from firecover import solvers


@pytest.fixture(scope="module")
def times():
    """The sites are in order from west to east, so the first of them make a wretched plan."""
    random = np.random.default_rng(1)
    sites = random.uniform(0, 20, (500, 2))
    return cdist(random.uniform(0, 20, (2500, 2)), sites[sites[:, 0].argsort()])


def first_due(times, plan):
    return times[:, list(plan.sites)].min(axis=1)


def by_chance(times):
    """The first-due times of 50 plans drawn at random."""
    random = np.random.default_rng(2)
    return np.array(
        [times[:, random.choice(500, 30, replace=False)].min(axis=1) for _ in range(50)]
    )


@pytest.mark.parametrize("more", [{}, {"second_due": 0.3}, {"limits": 8}])
def test_the_mean_time_beats_every_random_plan(times, more):
    plan = solvers.minimize_travel_time(times, None, 30, max_seconds=0, **more)
    assert first_due(times, plan).mean() < by_chance(times).mean(axis=1).min()


def test_the_worst_time_beats_every_random_plan(times):
    plan = solvers.minimize_worst_time(times, 30, max_seconds=0)
    assert first_due(times, plan).max() < by_chance(times).max(axis=1).min()


def test_cover_is_at_least_the_greedy_plans(times):
    left = np.ones(len(times), dtype=bool)
    for _ in range(30):
        left &= times[:, (times[left] <= 2).sum(axis=0).argmax()] > 2
    assert solvers.maximize_coverage(times, None, 2, 30, max_seconds=0).objective >= (~left).sum()


@pytest.mark.parametrize(("curve", "sign"), [("time_by_count", -1), ("coverage_by_count", 1)])
def test_no_curve_gets_worse_with_more_stations(times, curve, sign):
    steps = solvers.trade_off_curve(
        times[:900], None, curve, first=60, last=66, limits=1.3, max_seconds=0
    )
    assert (sign * np.diff([step.plan.objective for step in steps]) >= 0).all()
