"""The two classic heuristics for Model VII (Colner and Gilsinn, 1973)."""

from __future__ import annotations

import time

import numpy as np

from ....common.arrays import Ints
from ....common.progress import Progress
from ...locate.rules import Rules
from ...sharing.problem import Problem
from ...sharing.transport import transport
from ...sharing.whole import traded


def eliminate(problem: Problem, rules: Rules, deadline: float, progress: Progress) -> Ints:
    """Open every site with room for one share, and close the least used down to the count.

    While no site is over its share the transportation problem is just the nearest site, so only
    the closed site's zones are looked at. Past the deadline that shortcut is always taken.
    """
    times, weights = problem.times, problem.weights
    total, count = times.shape[1], rules.count or 0
    sites, nearest, prices = np.arange(total), times.argmin(axis=1), np.zeros(total)
    quiet = Progress(cancelled=progress.cancelled)
    while len(sites) > count:
        progress.step((total - len(sites)) / (total - count))
        loads, high = np.bincount(nearest, weights, total)[sites], problem.high[sites]
        if (loads > high).any() and time.monotonic() < deadline:
            flow = transport(times[:, sites], weights, 0 * high, high, quiet, prices[sites])
            loads, prices[sites] = flow.loads, np.maximum(flow.prices, 0)
        kept = rules.required[sites]
        if rules.moves is not None:
            new = rules.moves.new[sites]
            kept = kept | (~new & (new.sum() > rules.moves.quota(len(sites) - 1).most))
        loads = np.where(kept, np.inf, np.round(loads / problem.share, 9))
        closed = sites[::-1][loads[::-1].argmin()]
        sites = sites[sites != closed]
        moved = np.flatnonzero(nearest == closed)
        nearest[moved] = sites[times[np.ix_(moved, sites)].argmin(axis=1)]
    return sites


def redistrict(
    problem: Problem, start: Ints, rules: Rules, deadline: float, progress: Progress, trade: bool
) -> Ints:
    """REDIST: balance, make zones whole, trade them, and move each unit to its district's centre.

    It ends when a set of sites comes round again, and returns the set with the best districts.
    Without ``trade`` the units move to the centres of the split districts, which is quicker.
    """
    sites, prices = start.copy(), None
    costs: dict[tuple[int, ...], float] = {}
    quiet = Progress(cancelled=progress.cancelled)
    while tuple(sites) not in costs and (not costs or time.monotonic() < deadline):
        progress.step(1 - 0.8 ** len(costs))
        opened = problem.only(sites)
        split = opened.split(quiet, prices)
        costs[tuple(sites)], prices = split.cost, split.prices
        flow = traded(opened, split, quiet) if trade else split
        for unit in np.flatnonzero(~rules.required[sites]):
            own = flow.station == unit
            cost = flow.amount[own] @ problem.times[flow.zone[own]]
            here = cost[sites[unit]]
            cost[~rules.joiners(np.delete(sites, unit))] = np.inf
            if cost.min() < here:
                sites[unit] = cost.argmin()
    return np.array(min(costs, key=costs.__getitem__))
