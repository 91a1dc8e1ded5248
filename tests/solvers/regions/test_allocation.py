from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from firecover.common.errors import ImpossibleError, InputError
from firecover.solvers.regions import allocation
from firecover.solvers.regions.allocation import Regions, TimeLaw
from firecover.solvers.regions.square_root import city_mean

YONKERS = Regions(np.array([2.9, 3.8, 5.36, 5.96]), np.array([0.38, 0.08, 0.1, 0.14]), np.ones(4))
TODAY = np.array([5.0, 2, 2, 4])


def random_regions(seed):
    rng = np.random.default_rng(seed)
    return Regions(rng.uniform(1, 9, 3), rng.uniform(0.05, 1.9, 3), rng.uniform(1, 3, 3))


def cost(regions, units, v):
    free = np.array(units) - regions.busy
    if free.min() <= 0:
        return np.inf
    thinness = regions.hazard * regions.area / free
    if v == 0:
        return thinness.max()
    return regions.busy @ (np.log(thinness) if v == 1 else thinness ** ((1 - v) / v))


def allocations(count):
    return [units for units in product(range(count + 1), repeat=3) if sum(units) == count]


@pytest.mark.parametrize("v", [0, 0.2, 0.7, 1])
def test_whole_companies_match_brute_force(v):
    for seed in range(15):
        regions = random_regions(seed)
        best = min(cost(regions, units, v) for units in allocations(11))
        assert cost(regions, allocation.whole(regions, 11, v), v) == pytest.approx(best)
        assert cost(regions, allocation.fractional(regions, 11, v), v) <= best


@pytest.mark.parametrize("by", [3, -3])
def test_adding_and_removing_match_brute_force(by):
    today = np.array([3, 6, 4])
    for seed in range(15):
        regions = random_regions(seed)
        allowed = [u for u in allocations(13 + by) if ((u - today) * by >= 0).all()]
        units, steps = allocation.change(regions, today, by, 0.5)
        best = min(cost(regions, option, 0.5) for option in allowed)
        assert cost(regions, units, 0.5) == pytest.approx(best)
        assert np.bincount(steps, minlength=3).tolist() == np.abs(units - today).tolist()


def test_the_quickest_v_gives_the_least_mean_time():
    law = TimeLaw()

    def mean(v):
        return city_mean(law.minutes(YONKERS, allocation.fractional(YONKERS, 13, v)), YONKERS.busy)

    assert mean(law.quickest_v) <= min(map(mean, np.linspace(0, 1, 101)))


def test_implied_hazards_give_todays_allocation_back():
    together, alone = allocation.implied_hazards(YONKERS, TODAY, 0.38)
    assert together.min() == 1
    assert allocation.fractional(replace(YONKERS, hazard=together), 13, 0.38) == pytest.approx(
        TODAY
    )
    raised = replace(YONKERS, hazard=np.array([1, 1, alone[2], 1]))
    assert allocation.fractional(raised, 13, 0.38)[2] == pytest.approx(2)


def test_a_minimum_is_paid_for_by_the_other_regions():
    regions = Regions(np.ones(3), np.array([0, 0.1, 0.9]), np.ones(3))
    assert allocation.fractional(regions, 10, 1) == pytest.approx([0, 1, 9])
    assert allocation.fractional(regions, 10, 1, least=2) == pytest.approx([2, 2, 6])
    assert allocation.fractional(regions, 6, 1, least=2) == pytest.approx([2, 2, 2])
    assert allocation.whole(regions, 10, 1, least=2).tolist() == [2, 2, 6]


def test_what_cannot_be_done_says_why():
    heavy = Regions(np.ones(2), np.array([1.5, 1.5]), np.ones(2))
    with pytest.raises(ImpossibleError, match=r"3\.00 busy.*at least 4"):
        allocation.fractional(heavy, 3, 0.5)
    with pytest.raises(ImpossibleError, match=r"must have 3.*at least 6"):
        allocation.fractional(heavy, 5, 0.5, least=3)
    with pytest.raises(ImpossibleError, match="beyond 1"):
        allocation.change(heavy, np.array([3, 2]), -2, 0.5)
    with pytest.raises(InputError, match="No region has any alarms"):
        allocation.fractional(replace(heavy, busy=np.zeros(2)), 3, 0.5)
    with pytest.raises(InputError, match="below 1"):
        allocation.implied_hazards(YONKERS, TODAY, 1)
    assert allocation.whole(YONKERS, 3, 0.5) is None
