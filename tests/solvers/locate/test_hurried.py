"""With no time to search, plans are still good, and a curve never gets worse."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from firecover import solvers
from firecover.common.progress import Progress
from firecover.solvers.expected.forecast import Odds
from firecover.solvers.expected.model import TYPICAL
from firecover.solvers.locate import run
from firecover.solvers.locate.table import Table
from firecover.tests.support import published

NO_GRACE = solvers.Options(least_seconds=0)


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
    plan = solvers.minimize_travel_time(times, None, 30, max_seconds=0, options=NO_GRACE, **more)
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


def test_with_no_time_a_limit_on_moves_never_makes_today_worse(times):
    today = solvers.minimize_travel_time(times, None, 30, max_seconds=1)
    settings = {"existing": today.sites, "max_moves": 5, "max_seconds": 0, "options": NO_GRACE}
    assert solvers.minimize_travel_time(times, None, 30, **settings).objective <= today.objective


def test_with_no_time_moves_are_made_and_beat_random_ones(times):
    settings = {"existing": range(30), "max_moves": 15, "max_seconds": 0, "options": NO_GRACE}
    plan, dice = solvers.minimize_travel_time(times, None, 30, **settings), np.random.default_rng(3)
    drawn = (np.r_[dice.choice(30, 15, replace=False), dice.choice(500, 15)] for _ in range(50))
    assert sum(site >= 30 for site in plan.sites) <= 15
    assert first_due(times, plan).mean() < min(times[:, s].min(axis=1).mean() for s in drawn)


@pytest.mark.parametrize("method", ["hogg", "maranzana"])
def test_a_classic_method_with_no_time_gives_a_fair_plan_and_says_so(times, method):
    settings = {"method": method, "max_seconds": 0, "options": NO_GRACE}
    plan = solvers.minimize_travel_time(times, None, 30, **settings)
    assert first_due(times, plan).mean() < by_chance(times).mean(axis=1).min()
    assert any("a quick first plan instead" in note for note in plan.notes)


def test_one_station_for_calls_on_time_among_many_weighted_zones(times):
    """Its search begins on a sample, whose lists must not be widened for ever."""
    weights = np.random.default_rng(0).integers(1, 50, 2500)
    odds = Odds(TYPICAL.spread, TYPICAL.absence)
    plan = solvers.maximize_on_time(times, weights, 4, 1, odds, max_seconds=20)
    chances = TYPICAL.spread.chance(times, 4)
    assert (weights @ chances)[plan.sites[0]] == pytest.approx((weights @ chances).max(), rel=1e-2)


def test_the_clock_runs_while_the_times_are_read(times, monkeypatch):
    """Time passes only while a block of the table is read, and nothing is listed after its end."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(run, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(Table, "near", None)

    def reading():
        clock.now += 1.0
        return False

    plan = solvers.minimize_travel_time(times, None, 30, max_seconds=2, progress=Progress(reading))
    assert first_due(times, plan).mean() < by_chance(times).mean(axis=1).min()


def test_kings_with_no_time_is_as_good_as_greedy(data):
    meters, people = published.max_cover(data, "Kings")
    plan = solvers.maximize_coverage(meters, people, 800, 100, max_seconds=0, options=NO_GRACE)
    assert plan.objective >= 0.98 * people.sum()


def test_the_curve_of_calls_on_time_never_falls(times):
    odds = Odds(TYPICAL.spread, TYPICAL.absence)
    steps = solvers.trade_off_curve(
        times[:900], None, "coverage_by_count", first=20, last=25, odds=odds, max_seconds=0
    )
    assert (np.diff([step.plan.objective for step in steps]) > 0).all()
