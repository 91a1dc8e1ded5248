"""The classic methods for least weighted time (Colner and Gilsinn 1973, chapter 5)."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ...common.arrays import Ints
from ...common.errors import TooLargeError
from ...common.text import tr
from .median.model import Best, Model
from .median.search import Search
from .rules import Found, Rules
from .run import OutOfTime, Run

MOST_ENUMERATED_TIMES = 4_000_000_000
"""Plans × zones × due ranks."""
MOST_ENUMERATED_BEGINNINGS = 500_000
"""Plans are tried in batches that share all but their last site."""
MOST_HOGG_SITES = 3_000


def check_hogg(rules: Rules) -> None:
    if len(rules.required) > MOST_HOGG_SITES:
        raise TooLargeError(
            tr(
                "Hogg's method takes at most {most:,} sites, and here are {sites:,}. Use the best "
                "method, or fewer sites."
            ).format(most=MOST_HOGG_SITES, sites=len(rules.required))
        )


def check_enumeration(rules: Rules, rows: int) -> None:
    free, wanted = int((~rules.required).sum()), (rules.count or 0) - int(rules.required.sum())
    plans, batches = math.comb(free, wanted), math.comb(max(free - 1, 0), max(wanted - 1, 0))
    if plans * rows > MOST_ENUMERATED_TIMES or batches > MOST_ENUMERATED_BEGINNINGS:
        about = f"{plans:,}" if plans < 10**15 else f"10^{math.floor(math.log10(plans))}"
        raise TooLargeError(
            tr(
                "There are {plans} ways to choose {wanted} of {free} sites, too many to list. Use "
                "the best method, which proves the same optimum and also ranks next-best plans."
            ).format(plans=about, wanted=wanted, free=free)
        )


def enumerate_plans(model: Model, run: Run, start: Ints) -> Found:
    """Try every plan. Of equals, the one whose sites come first is kept."""
    rules, goal = model.rules, slice(model.goal_rows)
    fixed, free = np.flatnonzero(rules.required), np.flatnonzero(~rules.required)
    costs, sites = model.dense()[free], start
    best, least = Best(model, start), math.inf
    if len(fixed) == model.count:
        return Found(fixed, best.value, best.value)
    reaches = [cover.reach[free] for cover in rules.covers]
    for beginning in itertools.combinations(range(len(free) - 1), model.count - len(fixed) - 1):
        if run.expired():
            best.offer(sites)
            return best.found()
        opened, first = np.append(fixed, free[list(beginning)]), max(beginning, default=-1) + 1
        last = model.last_paid(opened)[goal]
        values = np.minimum(costs[first:], last).sum(axis=1)
        values += (model.paid(opened)[goal] - last).sum()
        for quota in rules.quotas:
            values[~quota.joiners(opened)[free[first:]]] = np.inf
        for cover, reach in zip(rules.covers, reaches):
            short = reach[first:] < cover.need - cover.reach.counts(opened)
            values[short @ cover.weights > cover.ceiling] = np.inf
        if values.min() < least * (1 - 1e-13):
            least, sites = values.min(), np.append(opened, free[first + values.argmin()])
    return Found(np.sort(sites), model.value(sites), model.value(sites))


def maranzana(model: Model, start: Ints, run: Run) -> Ints:
    """Assign zones to their units, move each unit to its district's best site, and repeat.

    A zone's rows weigh W(1 − q) for its first unit and Wq for its first two. So a unit's cost is
    Σ W·T over its first-due district plus Σ W·q·T over its second-due district.
    """
    model.prepare(None, run.at_least(0.5))
    costs, need = model.dense(), model.need[: model.goal_rows]
    sites, moved = np.sort(start), True
    while moved and not run.expired():
        rank = costs[sites].argsort(axis=0, kind="stable").argsort(axis=0)
        moved = False
        for unit in np.flatnonzero(~model.rules.required[sites]):
            run.check()
            cost = costs[:, rank[unit] < need].sum(axis=1)
            better = np.flatnonzero(cost < cost[sites[unit]] * (1 - 1e-12))
            for site in better[np.argsort(cost[better], kind="stable")]:
                trial = np.where(sites == sites[unit], site, sites)
                if model.rules.admits(trial):
                    sites, moved = trial, True
                    break
    return np.sort(sites)


def hogg(model: Model, run: Run) -> list[Ints]:
    """Open all sites; drop the one missed least, try exchanges, and repeat. Gives every count.

    Once the time is up, sites are dropped several at a time, with no exchanges. If even that
    takes too long, it raises ``OutOfTime``.
    """
    model.prepare(None, run.at_least(0.5))
    search, rules = Search(model), model.rules
    now = search.standing(np.arange(model.size))
    steps = [now.sites]
    while len(sites := now.sites) > model.count:
        if run.at_least(0.5).expired():
            raise OutOfTime
        dropped = 1 + (len(sites) - model.count) // 10 if run.expired() else 1
        for site in sites[np.argsort(search.losses(now), kind="stable")]:
            others = sites[sites != site]
            fewer = rules.of_count(len(others))
            if dropped and not rules.required[site] and fewer.excess(others) <= 0:
                sites, dropped, search.rules = others, dropped - 1, fewer
            if not dropped:
                break
        now = search.descend(sites, run)
        steps.append(np.sort(now.sites))
    return steps
