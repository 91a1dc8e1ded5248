"""Weighted time as a median model, for the models that minimise it or break ties by it."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Floats, Ints
from .cover.partial import secure
from .median.model import Model
from .median.solve import solve_median
from .request import Request
from .rules import Cover, Rules
from .run import Run


def time_model(request: Request, chances: Floats, rules: Rules, start: Ints) -> Model:
    """``chances`` is ranks × zones, starting with 1 and never rising.

    Σ_k q_k·(k-th time) = Σ_k (q_k − q_(k+1))·(sum of the k least times), so each rank is a row
    that needs k units. A unit that never comes is charged the longest time. The rules hold the
    weight of such units to that of ``start``, so the offset takes the charge off again.
    """
    longest = request.times.longest
    factors = -np.diff(chances, axis=0, append=0.0) * request.weights * request.routed
    lacking = np.cumsum(np.isinf(request.ranked(start, len(chances))), axis=0)
    offset = -longest * float((lacking * factors).sum())
    return Model.timed(request.times, lambda t, _: np.minimum(t, longest), factors, rules, offset)


def quickest(request: Request, rules: Rules, run: Run, start: Ints) -> Ints:
    """Break a tie: among the plans that obey the rules, reach the most, then soonest."""
    if run.expired():
        return start
    reach = Cover.of(request.times.routes, 1, request.weights)
    rules, reached = secure(reach, rules, run.share(0.5), start)
    model = time_model(request, np.ones((1, len(request.weights))), rules, reached.sites)
    return solve_median(model, run, reached.sites, brief=True).sites
