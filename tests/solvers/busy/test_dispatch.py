import itertools

import numpy as np
import pytest

from firecover.solvers.busy.fleet import Fleet
from firecover.solvers.busy.queueing.availability import Traffic, availability
from firecover.solvers.busy.queueing.dispatch import best_dispatch
from firecover.tests.support.busy import city, dense_hypercube


def mean_minutes(times, loads, lists):
    answered = dense_hypercube(lists, loads, times.shape[1])[0]
    return loads @ (answered * times).sum(axis=1) / (loads @ answered.sum(axis=1))


def brute_force(times, loads):
    orders = list(itertools.permutations(range(times.shape[1])))
    every = itertools.product(orders, repeat=len(times))
    return min(mean_minutes(times, loads, lists) for lists in every)


def test_model_three_equals_brute_force_over_all_districts():
    gains = []
    for seed in range(20):
        random = np.random.default_rng(seed)
        times = random.random((7, 2)) * [4, 8]
        loads = random.dirichlet(np.ones(7)) * random.uniform(0.1, 1.9)
        found = best_dispatch(Fleet.of(times), Traffic(loads, loads.sum(), 60))
        assert found.best.mean_minutes == pytest.approx(brute_force(times, loads), rel=1e-9)
        gains.append(found.gain)
    assert np.count_nonzero(gains) >= 5, "too few cases differ from nearest-first"


def test_model_three_threshold_by_hand():
    times = np.array([[1.0, 5], [2, 3], [4, 1]])
    found = best_dispatch(Fleet.of(times), Traffic(np.array([8.0, 1, 1]), 2, 30))
    assert found.threshold == pytest.approx(0.5 * (8 * -4 - 1 + 3) / 10)
    assert found.best.order[:, 0].tolist() == [0, 1, 1]
    assert found.nearest.order[:, 0].tolist() == [0, 0, 1]


def test_model_three_holds_when_alarms_wait():
    times, weights = np.array([[1.0, 5], [2, 3], [4, 1], [3, 3.5]]), np.array([8.0, 1, 1, 2])
    fleet, traffic = Fleet.of(times), Traffic(weights, 1.2, 60, queue=True)
    every = itertools.product([(0, 1), (1, 0)], repeat=4)
    least = min(availability(fleet, traffic, order=np.array(o)).mean_minutes for o in every)
    assert best_dispatch(fleet, traffic).best.mean_minutes == pytest.approx(least)


@pytest.mark.parametrize("seed", range(8))
def test_three_units_reach_the_best_of_all_orders(seed):
    random = np.random.default_rng(seed)
    times, loads = random.random((3, 3)) * [3, 5, 8], random.dirichlet(np.ones(3)) * 1.5
    found = best_dispatch(Fleet.of(times), Traffic(loads, 1.5, 60))
    assert found.best.mean_minutes == pytest.approx(brute_force(times, loads), rel=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_beats_nearest_first_by_the_dense_chain(seed):
    times, weights = city(60, 5, seed)
    loads = weights / weights.sum() * 2
    found = best_dispatch(Fleet.of(times), Traffic(weights, 2, 60))
    checked = mean_minutes(times, loads, found.best.order.tolist())
    assert found.best.mean_minutes == pytest.approx(checked)
    assert checked < mean_minutes(times, loads, np.argsort(times, axis=1).tolist())


@pytest.mark.parametrize("seed", range(6))
def test_never_worse_with_missing_routes(seed):
    times, weights = city(30, 5, seed)
    times[times > 5] = np.inf
    found = best_dispatch(Fleet.of(times, [1, 2, 1, 1, 2]), Traffic(weights, 1, 55))
    assert found.gain >= 0
    assert not found.best.answered[np.isinf(times)].any()


def test_an_order_from_the_approximation_gains_in_the_exact_model():
    times, weights = city(300, 8, 3)
    fleet, traffic = Fleet.of(times), Traffic(weights**2, 4, 60)
    order = best_dispatch(fleet, traffic, exact=False).best.order
    nearest = availability(fleet, traffic)
    assert availability(fleet, traffic, order=order).mean_minutes < nearest.mean_minutes
