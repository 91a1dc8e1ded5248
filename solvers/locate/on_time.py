"""The most calls expected on time, and the fewest stations for an expected share."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ...common.errors import ImpossibleError, InputError
from ...common.progress import Progress
from ...common.text import tr
from ..due import DueOrder
from ..expected.forecast import DEPTH, Forecast, Odds
from ..plan import Plan
from .answer import Answer, best_plans
from .budget import Budget, Solve, plans_within
from .capacity.room import Room
from .chances import OnTime
from .request import Request
from .rules import NoPlanError, Rules
from .run import DEFAULT_SECONDS, Options, Run

ON_TIME = "on_time"
"""The method of a plan whose objective and bound are about the expected figure itself."""

_PROBE = 0.85


def maximize_on_time(
    times: ArrayLike,
    weights: ArrayLike | None,
    limits: ArrayLike,
    count: int | None,
    odds: Odds,
    *,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    capacities: ArrayLike | None = None,
    whole_zones: bool = False,
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    budget: Budget | None = None,
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    """Open ``count`` sites to maximise Σ W_i × the chance of help within the limit.

    ``times`` are medians. The objective is the weight expected on time, and the bound is above it.
    """
    request, run = Request.begin(
        times, weights, required, excluded, max_seconds, seed, progress, options
    )
    goal = OnTime(request, request.limits(limits), odds)
    solve: Solve = goal.best
    if capacities is not None:
        solve = partial(goal.within, Room.for_cover(request, capacities, whole_zones, goal.stage))
    plan = plans_within(request, run, solve, count, budget, existing, max_moves)
    return replace(plan, method=ON_TIME)


def fewest_for_share(
    times: ArrayLike,
    weights: ArrayLike | None,
    limits: ArrayLike,
    share: float,
    odds: Odds,
    *,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    """The fewest sites with which ``share`` (0 to 1) of the weight is expected on time.

    The objective is their number, and no fewer than the bound can do it. Among plans of that size
    it seeks the largest share.
    """
    request, run = Request.begin(
        times, weights, required, excluded, max_seconds, seed, progress, options
    )
    if not 0 < share <= 1:
        raise InputError(tr("The share expected on time must be above 0 and at most 100%."))
    goal = OnTime(request, request.limits(limits), odds)
    total, rules = float(request.weights.sum()), request.rules(None, existing, max_moves)
    wanted = share * total * (1 - 1e-12)
    most = float(request.weights @ with_every_site(request, odds).chance(goal.limits))
    if most < wanted:
        raise ImpossibleError(
            tr(
                "Even with a station on every one of the {n:,} allowed sites, only {most:.1%} of "
                "calls can be expected on time, since some trips are slow from anywhere. Ask for "
                "that share or less, raise the limit, or add sites."
            ).format(n=len(request.times), most=math.floor(1000 * most / total) / 1000)
        )
    sites, least = goal.greedy(wanted, rules, run)
    earlier = np.flatnonzero(request.start)
    if 0 < len(earlier) < len(sites) and rules.admits(earlier) and goal.value(earlier) >= wanted:
        sites = earlier
    if not rules.admits(sites):  # some of today's stations are excluded
        raise NoPlanError(proven=False)
    # A larger plan is never worse, so one count ruled out settles all below. One well below is
    # quick to rule out, and so is tried first, in case time runs out before the others are.
    probe, counting = int(_PROBE * len(sites)), run.share(0.8)
    early = [probe] if least <= probe < len(sites) - 2 else []
    for count in [*early, *range(len(sites) - 1, 0, -1)]:
        if not least <= count < len(sites):
            continue
        fewer = rules.of_count(count)
        if counting.at_least(1.0).expired():
            break
        if fewer.excess(np.flatnonzero(rules.required)):
            least = count + 1
            continue
        start = goal.without_one(sites, fewer, run) if count == len(sites) - 1 else None
        found = goal.best(fewer, counting.share(0.5), False, start=start, enough=wanted)
        if found.objective >= wanted:
            sites = found.sites
        elif found.bound < wanted:
            least = count + 1

    def solve(rules: Rules, run: Run, first: bool) -> Answer:
        found = goal.best(rules, run, first, start=sites if first else None)
        if found.objective < wanted:
            raise NoPlanError(proven=found.bound < wanted)
        loose = not goal.exact(len(sites)) and not run.expired()
        return replace(found, objective=len(sites), bound=least, maximised=False, loose=loose)

    return replace(best_plans(request, rules.of_count(len(sites)), run, solve), method=ON_TIME)


def with_every_site(request: Request, odds: Odds) -> Forecast:
    zones = np.arange(request.times.zones)
    near = request.times.near(zones, request.times.kth(zones, DEPTH))
    place = np.arange(DEPTH) + (np.cumsum(near.lengths) - near.lengths)[:, None]
    place[np.arange(DEPTH) >= near.lengths[:, None]] = -1
    sites, minutes = (
        np.append(near.site.astype(int), -1)[place],
        np.append(near.time, np.inf)[place],
    )
    return odds.first_unit(DueOrder(sites, minutes.astype(float)), len(request.times))
