"""The least worst time: the p-center."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...common.progress import Progress
from ..plan import Plan
from ..programs import Builder, Program
from . import advice
from .answer import Answer, best_plans, save_if_asked
from .cover.radius import least_radius
from .cover.reduce import binding_zones
from .first import quick_plan
from .request import Request
from .rules import Cover, Rules
from .run import DEFAULT_SECONDS, Options, Run
from .weighted import quickest


def minimize_worst_time(
    times: ArrayLike,
    count: int,
    *,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    weights: ArrayLike | None = None,
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    """Open ``count`` sites to minimise max_i T_i1, the longest first-due time (Hakimi 1964).

    Every zone counts, whatever its weight; ``weights`` only break ties, by weighted time. If the
    count cannot reach every zone, the fewest are left unreached and the objective is over the rest.
    """
    request, run = Request.begin(
        times, weights, required, excluded, max_seconds, seed, progress, options
    )

    def solve(rules: Rules, run: Run, first: bool) -> Answer:
        start = quick_plan(request, rules, run)
        found, unreached = least_radius(request.times, rules, run.share(0.85), start)
        cover = Cover.of(request.times.up_to(found.value)).zones(request.routed)
        if first:
            save_if_asked(
                request,
                run,
                int(cover.reach.sizes.sum()),
                lambda: _program(request, found.value, unreached, rules),
                "The objective is the longest travel time.",
            )
        cover = replace(cover, allowance=unreached) if unreached else binding_zones(cover, run)
        held = rules.covering(cover)
        sites = quickest(request, held, run, found.sites)
        minutes = request.ranked(sites)[0]
        worst = float(minutes[np.isfinite(minutes)].max(initial=0.0))
        rank = (float(np.isinf(minutes).sum()), worst, *request.tie_rank(sites))
        notes = tuple(advice.unreached(request, sites))
        return Answer(sites, held, worst, found.bound, rank, notes)

    return best_plans(request, request.rules(count, existing, max_moves), run, solve)


def _program(request: Request, radius: float, unreached: int, rules: Rules) -> Program:
    """The assignment model, over the pairs that are no farther apart than a known plan's radius."""
    builder, zones = Builder(), int(request.routed.sum())
    near = request.times.near(np.flatnonzero(request.routed), np.full(zones, radius))
    opened, site, zone = rules.put(builder), near.site, np.repeat(np.arange(zones), near.lengths)
    serves = builder.variables(len(site), name="serves")
    missed = builder.variables(zones, integer=True, upper=min(unreached, 1), name="missed")
    worst = builder.variables(1, cost=1, upper=np.inf, name="worst")
    served, timed = builder.rows(zones, lower=1, upper=1), builder.rows(zones, upper=0)
    builder.put(served[zone], serves)
    builder.put(served, missed)
    builder.put(builder.rows(1, upper=unreached), missed)
    builder.put(timed[zone], serves, near.time)
    builder.put(timed, worst, -1)
    linked = builder.rows(len(site), upper=0)
    builder.put(linked, serves)
    builder.put(linked, opened[site], -1)
    return builder.build()
