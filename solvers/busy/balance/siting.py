"""Model VII (Colner and Gilsinn, 1973): choose M sites, and give them equal workloads.

min Σ W_i T_ij Y_ij   with   Σ_j Y_ij = 1,   Σ_i W_i Y_ij = X_j · ΣW / M,   Σ X_j = M,
X_j in {0, 1},   Y ≥ 0
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import Any

import numpy as np

from ....common.arrays import Floats, Ints
from ....common.errors import ImpossibleError, InputError, TooLargeError
from ....common.progress import Progress
from ....common.text import names, tr
from ...locate.request import Request
from ...locate.rules import Rules
from ...locate.run import Options
from ...locate.travel_time import minimize_travel_time
from ...plan import PROOF_GAP, Plan
from ...sharing.problem import SLACK, Balance, Problem, equal_share
from ...sharing.search import Search
from ...sharing.transport import Flow, with_fewest_splits
from ...sharing.whole import closest_whole_districts
from ..fleet import station_labels
from .classics import eliminate, redistrict
from .districts import (
    balance_districts,
    balanced_plan,
    checked_demand,
    checked_sites,
    nothing_reached,
    require_routes,
    widening_notes,
)

MOST_PAIRS = 50_000_000
"""Zones × sites. The search keeps two copies, of 8 bytes a pair."""

_START_ROUNDS = 2


class Method(IntEnum):
    BEST = 0
    ELIMINATION = 1
    REDIST = 2


def balance_sites(
    times: Floats,
    weights: Floats,
    count: int,
    *,
    balance: Balance | None = None,
    method: Method = Method.BEST,
    required: Sequence[int] = (),
    excluded: Sequence[int] = (),
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    labels: Iterable[object] = (),
    gap: float = PROOF_GAP,
    max_seconds: float = 60.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Plan:
    """Choose ``count`` sites. Every method's plan comes with a bound.

    The search ends when the plan is within ``gap`` of the best, or at ``max_seconds``.
    """
    balance, progress = balance or Balance(), progress or Progress()
    deadline = time.monotonic() + max_seconds
    if np.size(times) > MOST_PAIRS:
        raise TooLargeError(
            tr(
                "Balancing can choose among at most {most:,} pairs of a zone and a site, and here "
                "are {n:,}. Use fewer sites or larger zones."
            ).format(most=MOST_PAIRS, n=np.size(times))
        )
    times, weights = checked_demand(times, weights)
    called = station_labels(labels, times.shape[1])
    kept, allowed = _checked_roles(count, required, excluded, called)
    existing = list(existing)

    def rules_among(sites: Ints) -> Rules:
        others = np.setdiff1d(np.arange(len(called)), sites)
        request, _ = Request.begin(
            times, weights, kept, others, None, 0, None, Options(site_ids=called)
        )
        return request.rules(count, existing, max_moves)

    if count in (len(kept), len(allowed)):
        if max_moves is not None:
            rules_among(allowed)
        sites = (kept if count == len(kept) else allowed).tolist()
        return balance_districts(
            times,
            weights,
            sites,
            balance=balance,
            labels=called,
            max_seconds=max_seconds,
            progress=progress,
        )
    problem, zones, allowed, notes = _problem(times, weights, count, kept, allowed, balance, called)
    rules = rules_among(allowed)
    kept = np.flatnonzero(rules.required)

    def part_of_rest(share: float) -> float:
        return time.monotonic() + share * (deadline - time.monotonic())

    early = progress.part(0, 0.2)
    if method == Method.ELIMINATION:
        start = eliminate(problem, rules, part_of_rest(0.7), early)
    else:
        start = _first_sites(problem, rules, part_of_rest(0.1), seed, early.part(0, 0.5))
        classic = method == Method.REDIST
        start = redistrict(problem, start, rules, part_of_rest(0.4), early.part(0.5, 1), classic)
    search = Search(problem, count, kept, deadline, progress.part(0.2, 1), rules.joiners)
    search.consider(start.tolist())
    if method == Method.BEST:
        search.deadline = part_of_rest(0.25)
        search.swap()
        search.deadline = deadline
    quiet = Progress(cancelled=progress.cancelled)
    hopeless, proven = problem.barred * problem.weights.sum(), False
    if balance.whole_zones:
        if method == Method.BEST:
            search.deadline = part_of_rest(0.4)
            proven = search.prove(gap=gap) >= hopeless
            search.deadline = deadline
        opened, flow = _opened(search, called, allowed, quiet, proven)
        opened, flow, _ = closest_whole_districts(opened, flow, part_of_rest(0.5), quiet)
        search.restart_whole(replace(problem, tolerance=opened.tolerance), flow)
        notes += widening_notes(balance, opened)
    bound = search.prove(gap=gap, branch=method == Method.BEST)
    proven = bound >= hopeless
    untried = np.delete(balance.checked_capacities(called), [*allowed, *excluded])
    if (untried >= problem.share * (1 - balance.tolerance)).any():
        bound = min(bound, float(weights[zones] @ times[zones].min(axis=1)))
    flow = with_fewest_splits(_opened(search, called, allowed, quiet, proven)[1])
    chosen, prices = allowed[search.sites], np.zeros(times.shape[1])
    prices[chosen] = flow.prices
    flow = Flow(zones[flow.zone], chosen[flow.station], flow.amount, prices, flow.cost)
    title = (tr("Model VII"), tr("Least-used elimination"), tr("REDIST"))[method]
    return balanced_plan(times, weights, np.sort(chosen), flow, bound, title, notes)


def _first_sites(
    problem: Problem, rules: Rules, deadline: float, seed: int, progress: Progress
) -> Ints:
    """A p-median in which the zones of overworked stations count for more.

    A p-median's workloads grow as the cube root of the density of demand. Raising each zone's
    weight by the square root of that density evens them out.
    """
    weights, count, moves = problem.weights, rules.count or 0, dict[str, Any]()
    sites = required = np.flatnonzero(rules.required)
    if rules.moves is not None and (today := np.flatnonzero(~rules.moves.new)).size:
        # Today's stations that cannot be used have had their moves.
        most = rules.moves.quota(count).most - max(count - len(today), 0)
        moves = {"existing": today, "max_moves": most}
    for turn in range(_START_ROUNDS):
        seconds = max(deadline - time.monotonic(), 0) / (_START_ROUNDS - turn)
        median = minimize_travel_time(
            problem.times,
            weights,
            count,
            required=required.tolist(),
            max_seconds=seconds,
            seed=seed,
            **moves,
            progress=progress.part(turn / _START_ROUNDS, (turn + 1) / _START_ROUNDS),
        )
        sites = np.array(median.sites)
        nearest = problem.times[:, sites].argmin(axis=1)
        loads = np.bincount(nearest, problem.weights, count)
        wanted = np.clip(loads, problem.low[sites], problem.high[sites])
        if (loads == wanted).all() or time.monotonic() > deadline:
            break
        weights = weights * (loads[nearest] / wanted[nearest]) ** 1.5
    return sites


def _opened(
    search: Search, labels: Sequence[str], allowed: Ints, progress: Progress, proven: bool
) -> tuple[Problem, Flow]:
    """``proven`` is whether it is known that no sites can be balanced."""
    problem = search.problem.only(search.sites)
    flow = search.flow or problem.split(progress)
    require_routes(
        problem, flow, [labels[site] for site in allowed[search.sites]], progress, proven
    )
    return problem, flow


def _checked_roles(
    count: int, required: Sequence[int], excluded: Sequence[int], labels: Sequence[str]
) -> tuple[Ints, Ints]:
    kept, barred = checked_sites(required, len(labels)), checked_sites(excluded, len(labels))
    both = np.intersect1d(kept, barred)
    if len(both):
        raise InputError(
            tr("{sites} cannot be both required and excluded.").format(
                sites=names(labels[site] for site in both)
            )
        )
    allowed = np.setdiff1d(np.arange(len(labels)), barred)
    if not max(len(kept), 1) <= count <= len(allowed) or count != int(count):
        raise ImpossibleError(
            tr(
                "A count of {count} cannot be met: {required} {required:site is|sites are} "
                "required, and {allowed} may be used. Choose a count from {least} to {allowed}."
            ).format(count=count, required=len(kept), allowed=len(allowed), least=max(len(kept), 1))
        )
    return kept, allowed


def _problem(
    times: Floats,
    weights: Floats,
    count: int,
    required: Ints,
    allowed: Ints,
    balance: Balance,
    labels: Sequence[str],
) -> tuple[Problem, Ints, Ints, list[str]]:
    """The problem, its zones, its sites and notes. A site too small for a share is passed over."""
    zones = np.flatnonzero((weights > 0) & np.isfinite(times)[:, allowed].any(axis=1))
    if not len(zones):
        raise nothing_reached()
    capacities = balance.checked_capacities(labels)
    others = np.full(count - len(required), np.inf)
    share = equal_share(float(weights[zones].sum()), np.r_[capacities[required], others])
    small = np.setdiff1d(allowed[capacities[allowed] < share * (1 - SLACK)], required)
    most = np.minimum(capacities, share * (1 + balance.tolerance))
    for site in small[np.argsort(-capacities[small], kind="stable")]:
        free = np.setdiff1d(allowed, np.r_[required, small[small != site]])
        least = most[required].sum() + np.sort(most[free])[: count - len(required)].sum()
        if capacities[site] >= share * (1 - balance.tolerance) and least >= weights[zones].sum():
            small = small[small != site]  # it is within the band, and any plan with it has room
    allowed, notes = np.setdiff1d(allowed, small), []
    if len(allowed) < count:
        raise ImpossibleError(
            tr(
                "The stations cannot carry this load. Each of {count} would take a weight of "
                "{share:,.6g}, and only {able} {able:site|sites} can be used for that. Raise the "
                "count or the capacities, or mark the small stations that must stay as required."
            ).format(count=count, share=share, able=len(allowed))
        )
    if len(small):
        notes.append(
            tr(
                "Passed over, because their capacity is below the equal share of {share:,.6g}: "
                "{sites}. Mark a site as required to keep it at a smaller share."
            ).format(share=share, sites=names(labels[site] for site in small))
        )
    problem = Problem.of(
        times[np.ix_(zones, allowed)],
        weights[zones],
        share,
        capacities[allowed],
        balance.tolerance,
        count,
    )
    return problem, zones, allowed, notes
