"""A quick part of the published optima. ``scripts/bench location`` runs them all."""

import pytest

from firecover.solvers import (
    Options,
    maximize_coverage,
    minimize_stations,
    minimize_travel_time,
    minimize_worst_time,
)
from firecover.tests.support import published


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5, 6, 10, 15])
def test_or_library_p_median(data, number):
    times, count = published.or_library(data, number)
    plan = minimize_travel_time(times, None, count)
    best = published.or_library_optima(data, "pmedopt.txt")[number]
    assert (plan.objective, plan.bound, plan.status) == (best, best, "optimal")


@pytest.mark.parametrize("number", [1, 4, 5])
def test_or_library_p_center(data, number):
    plan = minimize_worst_time(*published.or_library(data, number))
    best = published.or_library_optima(data, "pcenter_opt.txt")[number]
    assert (plan.objective, plan.status) == (best, "optimal")


@pytest.mark.parametrize(
    ("name", "engine"), [("scp41.txt", "HiGHS"), ("scp46.txt", "SciPy"), ("scp49.txt", "CBC")]
)
def test_or_library_set_cover(data, name, engine):
    times, costs = published.set_cover(data, name)
    plan = minimize_stations(times, 0, costs=costs, options=Options(engine=engine))
    assert (plan.objective, plan.status) == (published.set_cover_optima(data)[name], "optimal")


def test_tsplib(data):
    plan = minimize_travel_time(published.tsplib(data, "rl1304"), None, 50)
    assert plan.objective == published.tsplib_values(data)["rl1304", 50]


def test_san_francisco(data):
    metres, people = published.san_francisco(data)
    median = minimize_travel_time(metres, people, 4)
    assert median.objective == pytest.approx(2_848_268_129.71, abs=0.01)
    assert maximize_coverage(metres, people, 5000, 4).objective == 875_247
    assert minimize_worst_time(metres, 4).objective == pytest.approx(7403.06, abs=0.005)
    assert minimize_stations(metres, 5000).objective == 8
