"""The fewest or cheapest stations that meet a standard: Model V."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import ImpossibleError, InputError
from ...common.progress import Progress
from ...common.text import tr
from ..plan import Plan
from ..programs import Builder
from . import advice
from .answer import Answer, best_plans, save_if_asked
from .capacity.fewest import WithinRoom
from .capacity.room import Room, Stage
from .cover.fewest import cheapest, cost_program, fewest, toregas
from .cover.partial import held_to
from .cover.reduce import binding_zones, merged_zones
from .median.program import Levels
from .request import Request, one_of
from .rules import Cover, Quota, Rules
from .run import DEFAULT_SECONDS, Options, Run
from .weighted import quickest, time_model

METHODS = ("best", "toregas")

_PAIRS_FOR_ANY_MIX = 5_000
"""Up to here, ties in cost are also broken between different mixes of cheap and dear sites."""


def minimize_stations(
    times: ArrayLike,
    limits: ArrayLike,
    *,
    units: ArrayLike = 1,
    costs: ArrayLike | None = None,
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    weights: ArrayLike | None = None,
    share: float = 1.0,
    capacities: ArrayLike | None = None,
    whole_zones: bool = False,
    existing: Iterable[int] = (),
    max_moves: int | None = None,
    method: str = "best",
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Plan:
    """Minimise Σ cost_j x_j so that each zone has ``units`` stations within its limit.

    Toregas, Swain, ReVelle and Bergman (1971); Colner and Gilsinn (1973), Model V. With a ``share``
    under 1, only that share of all the weight has to be covered. Zones that nothing can cover are
    named and left out. Among equal covers, less weighted travel time is preferred. The objective
    is the count, or the cost, with the required sites included. At most ``max_moves`` of the
    ``existing`` sites are swapped for others. With ``capacities``, a zone is covered only by a
    first-due station that has room for it.
    """
    request, run = Request.begin(
        times, weights, required, excluded, max_seconds, seed, progress, options
    )
    prices = request.per_site(1.0 if costs is None else costs, tr("cost"))
    level = prices.min() == prices.max() > 0
    if one_of(method, METHODS, tr("method")) == "toregas" and (
        share != 1 or not level or capacities is not None
    ):
        raise InputError(
            tr(
                "Toregas's method counts stations and covers every zone. For costs, capacities or "
                "a target share, choose the best method."
            )
        )
    limit = request.limits(limits)
    cover, wanted, notes = standard(request, limit, units, share)

    def solve(rules: Rules, run: Run, first: bool) -> Answer:
        if first:
            meaning = "The objective is the number or the cost of the stations."
            pairs = int(cover.reach.sizes.sum())
            save_if_asked(request, run, pairs, lambda: cost_program(cover, rules, prices), meaning)
        remarks: list[str] = []
        if method == "toregas":
            found, remarks = toregas(cover, rules, run.share(0.8))
        elif level:
            found = fewest(cover, rules, run.share(0.8), request.start)
        else:
            found = cheapest(cover, rules, prices, run.share(0.8))
        held = rules.covering(merged_zones(cover) if cover.allowance else binding_zones(cover, run))
        sites = _quickest_at_cost(request, held, prices, found.sites, run)
        cost = float(prices[sites].sum())
        return Answer(
            sites,
            rules.covering(cover),
            cost,
            found.bound * (prices[0] if level else 1),
            (cost, *request.tie_rank(sites)),
            (*notes, *advice.unreached(request, sites)),
            remarks=tuple(remarks),
        )

    rules = request.rules(None, existing, max_moves)
    if capacities is None:
        return best_plans(request, rules, run, solve, method)
    room = Room.for_cover(request, capacities, whole_zones, Stage.late(request, limit))
    goal = WithinRoom(room, cover, wanted, limit, prices)

    def within_room(rules: Rules, run: Run, first: bool) -> Answer:
        answer = goal.solve(solve(rules, run.share(0.3), False), rules, run, first)
        more = advice.unreached(request, answer.sites) + advice.unserved(request, answer.shares)
        return replace(answer, notes=(*notes, *more))

    return best_plans(request, rules, run, within_room)


def standard(
    request: Request, limits: Floats, units: ArrayLike, share: float
) -> tuple[Cover, Bools, list[str]]:
    """What must be covered, which zones those are, and notes on the zones that cannot be."""
    asked = request.per_zone(units, tr("number of units"))
    if (asked % 1).any() or not asked.any():
        raise InputError(tr("The number of units must be whole, and at least 1 somewhere."))
    if not 0 < share <= 1:
        raise InputError(
            tr("The share to cover is {share:.4g}%. Give more than 0 and at most 100%.").format(
                share=100 * share
            )
        )
    need = np.minimum(asked, len(request.times) + 1).astype(np.int64)
    cover = Cover.of(request.times.within(limits), need, request.weights if share < 1 else None)
    total, possible = float(cover.weights.sum()), cover.possible()
    if total == 0:
        raise InputError(tr("Every weight is 0, so there is no share to cover. Check the weights."))
    spare = float(cover.weights[possible].sum()) - share * total * (1 - 1e-12)
    zones = possible & (need > 0) & (cover.weights > 0)
    wanted = cover.zones(zones)
    if not len(wanted.need) or (share < 1 and spare < 0):
        raise _out_of_reach(request, cover, share)
    if share < 1:
        # Even where zones that need no unit make up the share, a plan has a station.
        spare = min(spare, float(wanted.weights.sum()) * (1 - 1e-9))
        wanted = replace(wanted, allowance=spare)
    return wanted, zones, advice.uncoverable(request, ~possible, need)


def least_limit(request: Request, need: Ints, weights: Floats, share: float) -> float:
    """The one limit at which all sites together cover the share. At 1: all that has routes."""
    least = np.where(need > 0, request.times.kth(np.arange(len(need)), need), 0.0)
    if share == 1:
        routed = least[np.isfinite(least) & (need > 0)]
        return float(routed.max()) if len(routed) else np.inf
    order = np.argsort(least)
    enough = np.cumsum(weights[order]) >= share * weights.sum() * (1 - 1e-12)
    return float(least[order][enough.argmax()])


def _out_of_reach(request: Request, cover: Cover, share: float) -> ImpossibleError:
    limit = least_limit(request, cover.need, cover.weights, share)
    if np.isfinite(limit):
        cure = tr("A limit of {limit} would work.").format(limit=request.time_text(limit))
    else:
        cure = tr("No limit would help: add sites or streets, or ask for fewer units.")
    return ImpossibleError(
        tr(
            "Even with every site open, only {most:.1%} of the demand is covered, and {share:.1%} "
            "was asked for. {cure}"
        ).format(
            most=np.floor(1000 * cover.weights[cover.possible()].sum() / cover.weights.sum())
            / 1000,
            share=share,
            cure=cure,
        )
    )


def _quickest_at_cost(
    request: Request, rules: Rules, prices: Floats, sites: Ints, run: Run
) -> Ints:
    """Swap sites for others of the same cost, and then, in a small problem, for any mix."""
    if run.expired():
        return sites
    columns = np.flatnonzero(np.isin(prices, prices[sites]))
    costs, counts = np.unique(prices[sites], return_counts=True)
    mix = [Quota(prices == cost, int(n)) for cost, n in zip(costs, counts) if len(costs) > 1]
    alike = replace(rules, quotas=(*rules.quotas, *mix)).of_count(len(sites)).among(columns)
    start = np.searchsorted(columns, sites)
    sites = columns[quickest(request.among(columns), alike, run, start)]
    if prices.min() == prices.max() > 0 or request.times.size > _PAIRS_FOR_ANY_MIX or run.expired():
        return sites
    rules = held_to(Cover.of(request.times.routes, 1, request.weights), sites, rules, run)
    model = time_model(request, np.ones((1, len(request.weights))), rules, sites)
    model.prepare(None)
    builder, cost = Builder(), prices[sites].sum()
    opened = rules.put(builder)
    builder.put(builder.rows(1, upper=cost), opened, prices)
    Levels(model, np.arange(model.size), model.cap).put(builder, opened)
    found = run.solve(builder.build(), nodes=200)
    other = sites if found.values is None else rules.chosen(found.values)
    if rules.admits(other) and prices[other].sum() <= cost * (1 + 1e-12):
        return min(sites, other, key=request.tie_rank)
    return sites
