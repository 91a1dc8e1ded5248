import numpy as np
import pytest

from firecover.solvers.due import (
    due_order,
    figures,
    plan_order,
    weighted_percentile,
    within,
    workloads,
)
from firecover.solvers.plan import Plan, Shares

INF = np.inf
TIMES = np.array([[1, 9, 3], [2, 0, 2], [INF, 1, 5], [INF, 1, INF]])
WEIGHTS = np.array([1.0, 2, 3, 4])


def test_ties_go_to_the_first_site_and_missing_ranks_are_empty():
    order = due_order(TIMES, [2, 0], depth=3)
    assert order.sites.tolist() == [[0, 2, -1], [0, 2, -1], [2, -1, -1], [-1, -1, -1]]
    assert order.minutes[:, 0].tolist() == [1, 2, 5, INF]


def test_the_mean_is_over_reached_demand_and_cover_over_all():
    result = figures(np.array([1, 2, 5, INF]), WEIGHTS, 2.0)
    assert result.mean == pytest.approx((1 + 4 + 15) / 6)
    assert (result.worst, result.covered_share, result.unreached) == (5, 0.3, 1)


def test_the_percentile_is_the_least_time_that_reaches_the_share():
    assert weighted_percentile(np.arange(1.0, 11), np.ones(10)) == 9
    assert weighted_percentile(np.array([1.0, 2]), np.array([89.0, 11])) == 2


def test_an_unreached_zone_is_never_within_a_limit():
    assert within(np.array([INF, np.float32(0.1)]), np.array([INF, 0.1])).tolist() == [False, True]


def test_a_split_zone_goes_to_its_main_station_and_loads_both():
    shares = Shares(np.array([0, 0, 1, 2]), np.array([0, 2, 0, 2]), np.array([0.25, 0.75, 1, 1]))
    plan = Plan((0, 2), shares=shares)
    order = plan_order(TIMES, plan)
    assert order.sites.tolist() == [[2, 0], [0, 2], [2, -1], [-1, -1]]
    loads = workloads(TIMES, WEIGHTS, plan, order)
    assert loads.weight.tolist() == [2.25, 3.75]
    assert loads.worst.tolist() == [2, 5]
