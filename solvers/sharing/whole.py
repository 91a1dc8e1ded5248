"""Balanced districts of whole zones: rounding, trading, then an integer program."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import ImpossibleError
from ...common.progress import Progress
from ...common.text import tr
from ..programs import Builder, solve
from .problem import SLACK, Problem
from .transport import Flow, transport

_MOST_MOVES = 6000
"""The program may hand a zone to another station in only this many ways, the cheapest."""
_MOST_NODES = 2000
_CLOSE_ENOUGH = 0.01
"""A widened tolerance is within this of one that failed."""


@dataclass(frozen=True, eq=False)
class Whole:
    flow: Flow | None
    """None if no districts within the tolerance were found."""
    bound: float
    """inf if there are none."""


def as_flow(problem: Problem, station: Ints, prices: Floats) -> Flow:
    zone = np.arange(len(station))
    cost = float(problem.times[zone, station] @ problem.weights)
    return Flow(zone, station, problem.weights, prices, cost)


def traded(problem: Problem, split: Flow, progress: Progress) -> Flow:
    """Give each zone to its main station, then trade border zones while the balance improves."""
    station = np.empty(len(problem.weights), dtype=np.int64)
    order = np.argsort(split.amount, kind="stable")
    station[split.zone[order]] = split.station[order]
    extra = _extra_minutes(problem, split.prices)
    border = extra <= 0.25 * split.cost / problem.weights.sum() + 1e-12
    zone, taker = np.nonzero(border & (border.sum(axis=1) > 1)[:, None])
    weight, loads = problem.weights[zone], as_flow(problem, station, split.prices).loads
    hard = problem.high >= problem.capacities

    def strain(stations: Ints, change: Floats | float) -> Floats:
        load = loads[stations] + change
        over = np.maximum(load - problem.high[stations], 0)
        under = np.maximum(problem.low[stations] - load, 0)
        return over**2 + under**2 + over * hard[stations] * problem.share

    while len(zone) and not problem.holds(loads):
        progress.check()
        giver = station[zone]
        before = strain(giver, 0) + strain(taker, 0)
        relief = before - strain(giver, -weight) - strain(taker, weight)
        # Relief that is only rounding would let one zone swing to and fro for ever.
        useful = np.flatnonzero((giver != taker) & (relief > SLACK * (before + weight**2)))
        if not len(useful):
            break
        added = weight * (extra[zone, taker] - extra[zone, giver])
        move = useful[(added[useful] / relief[useful]).argmin()]
        loads[giver[move]] -= weight[move]
        loads[taker[move]] += weight[move]
        station[zone[move]] = taker[move]
    return as_flow(problem, station, split.prices)


def whole_districts(
    problem: Problem,
    split: Flow,
    deadline: float,
    progress: Progress,
    start: Flow | None = None,
) -> Whole:
    """The least total time within the tolerance.

    At the split optimum's prices, moving zone i to station j costs at least W_i times its extra
    minutes. So the moves that are left out of the program still give a bound.
    """
    if _plainly_impossible(problem):
        return Whole(None, np.inf)
    start = start or traded(problem, split, progress)
    best = start if _fits(problem, start) else _from_narrower_bands(problem, split, progress)
    if best is not None and best.cost <= split.cost * (1 + SLACK):
        return Whole(best, best.cost)
    added = _extra_minutes(problem, split.prices) * problem.weights[:, None]
    most = min(len(added) + _MOST_MOVES, added.size - 1)
    kept = added <= np.partition(added.ravel(), most)[most]
    if best is not None:
        kept &= added <= best.cost - split.cost
        kept[best.zone, best.station] = True
    kept &= np.isfinite(added)
    beyond = split.cost + float(added.min(where=~kept, initial=np.inf))

    zone, station = np.nonzero(kept)
    program, weight = Builder(), problem.weights[zone]
    chosen = program.variables(len(zone), cost=weight * problem.times[kept], integer=True)
    program.put(program.rows(len(added), lower=1, upper=1)[zone], chosen)
    unit = float(np.median(problem.weights))
    bands = program.rows(len(problem.low), lower=problem.low / unit, upper=problem.high / unit)
    program.put(bands[station], chosen, weight / unit)
    found = solve(
        program.build(),
        seconds=deadline - time.monotonic(),
        nodes=_MOST_NODES,
        start=None if best is None else (best.station[zone] == station).astype(float),
        progress=progress,
    )
    if found.values is not None:
        flow = as_flow(problem, station[found.values > 0.5], split.prices)
        best = flow if problem.holds(flow.loads) else best
    return Whole(best, max(split.cost, min(found.bound, beyond)))


def closest_whole_districts(
    problem: Problem, split: Flow, deadline: float, progress: Progress
) -> tuple[Problem, Flow, float]:
    """Like ``whole_districts``, but the tolerance widens if it must. Capacities never do.

    Returns the problem that was solved, its districts and a bound.
    """

    def attempt(tolerance: float, start: Flow, patience: float) -> tuple[Problem, Whole]:
        wider = replace(problem, tolerance=tolerance)
        until = time.monotonic() + patience * (deadline - time.monotonic())
        return wider, whole_districts(
            wider, wider.split(progress, split.prices), until, progress, start
        )

    def needed(flow: Flow) -> float:
        return float(np.ceil(problem.tolerance_for(flow.loads) * 1000 - 1e-7) / 1000)

    near = traded(problem, split, progress)
    wider, found = attempt(problem.tolerance, near, 1 if problem.holds(near.loads) else 0.4)
    if found.flow is not None:
        return wider, found.flow, found.bound
    failed, working = problem.tolerance, needed(near)
    while not _fits(replace(problem, tolerance=working), near):
        if working > 2 * len(problem.low):
            raise ImpossibleError(
                tr(
                    "No way was found to fit whole zones into the stations' capacities. The "
                    "heaviest zone has a weight of {weight:,.6g}. Let zones split, raise the "
                    "capacities, or allow more time."
                ).format(weight=problem.weights.max())
            )
        working = 2 * working + 0.01
        near = attempt(working, near, 0.3)[1].flow or near
    # Trading does poorly among a few large zones, so the program looks for a closer balance.
    while needed(near) - failed > _CLOSE_ENOUGH and time.monotonic() < deadline:
        middle = (failed + needed(near)) / 2
        closer = attempt(middle, near, 0.15)[1].flow
        failed, near = (middle, near) if closer is None else (failed, closer)
    wider, found = attempt(max(needed(near), problem.tolerance), near, 1)
    return wider, found.flow or near, found.bound


def _fits(problem: Problem, flow: Flow) -> bool:
    return problem.holds(flow.loads) and not problem.stranded(flow).any()


def _from_narrower_bands(problem: Problem, split: Flow, progress: Progress) -> Flow | None:
    """Round districts that keep a zone's weight clear of the ends of their bands.

    The best split districts fill whole groups of neighbours to the brim, and then no single trade
    relieves the one that rounding overfills.
    """
    weights, low, high = problem.weights, problem.low, problem.high
    width = float((high - low).sum())
    if width <= 0:
        return None
    even = low + (high - low) * (weights.sum() - low.sum()) / width
    for margin in np.unique([weights.mean(), weights.max()]):
        least, most = np.minimum(low + margin * (low > 0), even), np.maximum(high - margin, even)
        roomy = transport(problem.times, weights, least, most, progress, split.prices)
        flow = traded(problem, roomy, progress)
        if _fits(problem, flow):
            return replace(flow, prices=split.prices)
    return None


def _extra_minutes(problem: Problem, prices: Floats) -> Floats:
    priced = problem.times + prices
    priced -= priced.min(axis=1, keepdims=True)
    return np.where(problem.times < problem.barred, priced, np.inf)


def _plainly_impossible(problem: Problem) -> bool:
    """A zone is too heavy for any station, or whole-number loads cannot add up."""
    weights, slack = problem.weights, SLACK * problem.weights.sum()
    if weights.max() > problem.high.max() + slack:
        return True
    if (weights != np.round(weights)).any():
        return False
    low, high = np.ceil(problem.low - slack), np.floor(problem.high + slack)
    return bool((low > high).any() or not low.sum() <= weights.sum() <= high.sum())
