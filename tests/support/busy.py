"""Made-up cities, and plain slow versions of the busy-unit models to check the fast ones."""

import itertools

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp


def city(zones, stations, seed):
    """Right-angle minutes and weights in a square town that is busiest at its centre."""
    random = np.random.default_rng(seed)
    side = 3 * np.sqrt(stations)
    points = random.random((zones, 2)) * side
    houses = points[random.choice(zones, stations, replace=False)]
    weights = random.gamma(2, 1, zones) * np.exp(-3 * np.hypot(*(points - side / 2).T) / side)
    return np.abs(points[:, None] - houses).sum(axis=2), weights


def dense_hypercube(lists, loads, units, waiting=0):
    """Zones × units chances of answering at once, and the chance of each number out or waiting.

    One state for each set of units that are out, and ``waiting`` more for the queue.
    """
    size = 2**units
    rates = np.zeros((size + waiting, size + waiting))
    goes = {}
    for state in range(size):
        for unit in range(units):
            if state >> unit & 1:
                rates[state, state ^ 1 << unit] = 1
        for zone, load in enumerate(loads):
            free = [unit for unit in lists[zone] if not state >> unit & 1]
            if free:
                goes[state, zone] = free[0]
                rates[state, state | 1 << free[0]] += load
    for state in range(size, size + waiting):
        rates[state - 1, state], rates[state, state - 1] = sum(loads), units
    equations = (rates - np.diag(rates.sum(axis=1))).T
    equations[0] = 1
    chance = np.linalg.solve(equations, np.eye(len(rates))[0])
    answered = np.zeros((len(loads), units))
    for (state, zone), unit in goes.items():
        answered[zone, unit] += chance[state]
    out = [bin(state).count("1") for state in range(size)] + [units + 1 + k for k in range(waiting)]
    return answered, np.bincount(out, chance)


def plain_balance(times, weights, low, high, whole=False):
    """The least Σ W·T with one variable for each zone and station; inf if there is none."""
    counted = np.isfinite(times).any(axis=1)
    times, weights = times[counted], weights[counted]
    zones, stations = times.shape
    routes = np.isfinite(times)
    found = milp(
        (np.where(routes, times, 0) * weights[:, None]).ravel(),
        constraints=[
            LinearConstraint(sparse.kron(sparse.eye(zones), np.ones((1, stations))), 1, 1),
            LinearConstraint(sparse.kron(weights[None], sparse.eye(stations)), low, high),
        ],
        bounds=Bounds(0, routes.ravel().astype(float)),
        integrality=np.full(times.size, int(whole)),
        options={"mip_rel_gap": 0},
    )
    return found.fun if found.status == 0 else np.inf


def enumerated_balance(times, weights, count, tolerance, required=(), whole=False):
    share = weights.sum() / count
    return min(
        plain_balance(
            times[:, sites], weights, share * (1 - tolerance), share * (1 + tolerance), whole
        )
        for sites in map(list, itertools.combinations(range(times.shape[1]), count))
        if set(required) <= set(sites) and np.isfinite(times[:, sites]).any(axis=1).all()
    )


def loads_of(plan, weights):
    carried = weights[plan.shares.zone] * plan.shares.share
    return np.array([carried[plan.shares.site == site].sum() for site in plan.sites])
