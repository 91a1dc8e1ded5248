"""A fair plan at once, whatever the order of the sites. The searches only improve on it."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from .cover.greedy import add_greedily
from .near_times import NearTimes
from .request import Request
from .rules import Cover, NoPlanError, Rules, marked
from .run import Run

_TRIES = 4
_DROPPING_ZONES = 3_000
_SAMPLED_PAIRS = 10_000_000


def _given(request: Request, rules: Rules) -> Bools:
    """The required sites; and an earlier plan's, or else today's, if there is room for them all."""
    earlier = request.start
    today = earlier if rules.moves is None else ~rules.moves.new
    for sites in (earlier if earlier.any() else today, today):
        both = np.flatnonzero(rules.required | sites)
        if len(both) <= (rules.count or len(both)) and not rules.excess(both):
            return rules.required | sites
    return rules.required.copy()


def _costs(rules: Rules) -> Floats:
    money = [quota.sites for quota in rules.quotas if quota.sites.dtype != bool]
    return np.sum(money, axis=0) + 1e-9 if money else np.ones(len(rules.required))


def quick_plan(request: Request, rules: Rules, run: Run, weights: Floats | None = None) -> Ints:
    """For ``weights``, each station is the best of a few by badly served zones, drawn at random.

    Without them it goes to the zone that waits longest (Gonzalez 1985).
    """
    sites = _added(request, rules, _given(request, rules), run, weights)
    if weights is None or rules.moves is None or rules.count is None or request.start.any():
        return sites
    # A move is a station added, and then the one of today's dropped that is missed least.
    new, movable = rules.moves.new, ~rules.moves.new & ~rules.required
    spare = int(rules.moves.quota(rules.count).most - new[sites].sum())
    spare = min(spare, int(movable[sites].sum()), len(new) - len(sites))
    if spare <= 0:
        return sites
    try:
        more = rules.of_count(rules.count + spare)
        moved = _added(request, more, marked(sites, len(new)), run, weights)
    except NoPlanError:
        return sites
    sample, weights = request.times.sampled(weights, max(_DROPPING_ZONES, 20 * len(moved)))
    times = np.minimum(sample[moved], far := 2 * sample.longest)
    before = np.minimum(sample.ranked(sites)[0], far) @ weights
    while len(moved) > rules.count:
        run.check()
        first, second = np.partition(times, 1, axis=0)[:2]
        loss = np.bincount(times.argmin(axis=0), (second - first) * weights, len(moved))
        kept = np.arange(len(moved)) != np.where(movable[moved], loss, np.inf).argmin()
        moved, times = moved[kept], times[kept]
    return moved if rules.admits(moved) and times.min(axis=0) @ weights < before else sites


def _added(request: Request, rules: Rules, opened: Bools, run: Run, weights: Floats | None) -> Ints:
    times = request.times
    if opened.sum() == rules.count:
        return np.flatnonzero(opened)
    if isinstance(times.source, NearTimes):  # one site's times would be slow to come by
        most = max(_SAMPLED_PAIRS // len(times), 20 * (rules.count or 0))
        times, some = times.sampled(np.ones(times.zones) if weights is None else weights, most)
        weights = None if weights is None else some
    dice, far = np.random.default_rng(run.seed), max(2 * times.longest, 1e-9)
    paid = np.minimum(times.ranked(np.flatnonzero(opened))[0], far)
    allowed, near = np.arange(len(times)), times
    costs = _costs(rules)
    for _ in range((rules.count or len(times)) - int(opened.sum())):
        run.check()
        free = rules.joiners(np.flatnonzero(opened))
        if not (free | opened)[allowed].all() and free.any():
            allowed = np.flatnonzero(free)
            near = times.among(allowed)
        excess = np.maximum(paid - near.nearest, 0) * (1.0 if weights is None else weights)
        if not (excess.sum() > 0 and free.any()):
            break
        if weights is None:
            zones = np.array([np.where(excess > 0, paid, -1).argmax()])
        else:
            running = np.cumsum(excess)
            zones = np.searchsorted(running, dice.random(_TRIES) * running[-1], side="right")
        tried = allowed[near.closest[zones]]
        after = np.minimum(times[tried], paid)
        choice = 0 if weights is None else ((after - paid) @ weights / costs[tried]).argmin()
        opened[tried[choice]], paid = True, after[choice]
    return rules.filled(np.flatnonzero(opened), run)


def greedy_cover(request: Request, cover: Cover, rules: Rules, run: Run) -> Ints:
    """Each station goes where it covers the most of what is left."""
    return rules.filled(add_greedily(cover, rules, _given(request, rules), run, _costs(rules)), run)
