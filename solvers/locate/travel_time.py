"""Least weighted travel time: Models I, II and IV, with and without limits."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ...common.progress import Progress
from ..plan import Plan
from .answer import Answer, best_plans, unreachable_notes
from .cover.partial import secure
from .median.solve import solve_median
from .request import Request
from .rules import Cover, Rules
from .run import DEFAULT_SECONDS, Options, Run
from .weighted import time_model


def minimize_travel_time(
    times: ArrayLike,
    weights: ArrayLike | None,
    count: int,
    *,
    limits: ArrayLike | None = None,
    second_due: ArrayLike | None = None,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    request = Request.of(times, weights, required, excluded, options)
    run = Run.begin(max_seconds, seed, progress, request.options)
    chances = np.ones((1, len(request.weights)))
    if second_due is not None:
        chances = np.vstack([chances, request.per_zone(second_due, "chance", most=1)])

    def solve(rules: Rules, run: Run, first: bool) -> Answer:
        sites = rules.filled(np.zeros(0, dtype=int), run)
        covers = (
            []
            if limits is None
            else [Cover.of(request.reach(request.limits(limits)), 1, request.weights)]
        )
        covers += [
            Cover.of(request.reach(), k + 1, q * request.weights) for k, q in enumerate(chances)
        ]
        for number, cover in enumerate(covers):
            rules, found = secure(
                cover,
                rules,
                run.share(0.4),
                sites,
                weightless_too=limits is not None and not number,
            )
            sites = found.sites
        found = solve_median(time_model(request, chances, rules, sites), run, sites)
        ranked = request.ranked(found.sites, len(chances))
        value = float(
            (np.where(np.isfinite(ranked), ranked, 0) * chances).sum(axis=0) @ request.weights
        )
        return Answer(
            found.sites, rules, value, found.bound, (value,), tuple(unreachable_notes(request))
        )

    return best_plans(request, request.rules(count), run, solve)
