"""Money in the place of a number of stations."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Floats, Ints
from ...common.errors import ImpossibleError, InputError
from ...common.text import tr
from ..plan import Plan
from .answer import Answer, best_plans, rounded
from .request import Request, numbers, site_marks
from .rules import NoPlanError, Quota, Rules
from .run import Run

Solve = Callable[[Rules, Run, bool], Answer]


def spending(costs: Floats, amount: float) -> Quota:
    """In units of a usual site's cost, like the other quotas, and with room for rounding."""
    unit = float(np.median(costs[costs > 0])) if costs.any() else 1.0
    return Quota(costs / unit, amount / unit * (1 + 1e-9))


@dataclass(frozen=True, eq=False)
class Budget:
    """The open sites' ``costs`` add up to at most ``amount``.

    The cost of one of today's stations is that of keeping it. Each that gives way to a new site
    adds ``moving``.
    """

    amount: float
    costs: ArrayLike
    moving: float = 0.0

    def cost_of(self, request: Request, sites: Ints, existing: Iterable[int]) -> float:
        today = site_marks(existing, request.size)
        kept = int(today[request.columns[sites]].sum())
        moves = min(len(sites), int(today.sum())) - kept
        return float(request.per_site(self.costs, tr("cost"))[sites].sum() + self.moving * moves)

    def ways(self, request: Request, rules: Rules, existing: Iterable[int]) -> list[Rules]:
        """A plan is affordable if one of these admits it.

        The moves are the fewer of the new sites and of the stations that close.
        """
        costs, today = request.per_site(self.costs, tr("cost")), site_marks(existing, request.size)
        amount, moving = numbers(
            [self.amount, self.moving], 2, tr("sum of money"), (tr("the budget"), tr("a move"))
        )
        old = today[request.columns]
        ways = [(costs + moving * ~old, amount, rules.required)]
        if not today.any():
            ways = [(costs, amount, rules.required)]
        elif moving:
            stays = old & (costs <= moving)  # since it costs no less to close them
            left = amount - moving * today.sum() - (costs - moving)[stays].sum()
            ways.append((np.where(stays, 0, costs - moving * old), left, rules.required | stays))
        found = [
            replace(rules, required=must, quotas=(spending(each, most),))
            for each, most, must in ways
            if (each[must].sum() if must.any() else each.min()) <= most * (1 + 1e-9)
        ]
        if not found:
            must = np.flatnonzero(rules.required)
            least = self.cost_of(
                request, must if len(must) else costs.argmin(keepdims=True), existing
            )
            what = tr("the required sites cost") if len(must) else tr("the cheapest site costs")
            raise ImpossibleError(
                tr(
                    "The budget is {amount:,.10g}, but {what} {least:,.10g}. Raise it, and check "
                    "that it is in the unit of the costs."
                ).format(amount=amount, what=what, least=least)
            )
        return found


def most_stations(request: Request, count: int | None, budget: Budget | None) -> int:
    if budget is None:
        return min(int(count or 0), len(request.times))
    running = np.cumsum(np.sort(request.per_site(budget.costs, tr("cost"))))
    return max(int((running <= budget.amount * (1 + 1e-9)).sum()), 1)


def plans_within(
    request: Request,
    run: Run,
    solve: Solve,
    count: int | None,
    budget: Budget | None,
    existing: Iterable[int],
    max_moves: int | None,
    method: str = "best",
) -> Plan:
    """``best_plans`` for so many stations, or for a budget, which takes the place of the count."""
    existing = list(existing)
    if budget is None:
        if count is None:
            raise InputError(tr("Give a number of stations, or a budget."))
        return best_plans(request, request.rules(count, existing, max_moves), run, solve, method)
    if method != "best":
        raise InputError(
            tr("This method needs a number of stations. For a budget, choose the best.")
        )
    free = request.rules(None, existing, max_moves)
    ways = budget.ways(request, free, existing)

    def either(rules: Rules, run: Run, first: bool) -> Answer:
        answers: list[Answer] = []
        failure: ImpossibleError = NoPlanError(proven=True)
        for turn, own in enumerate(ways):
            way = replace(own, quotas=(*own.quotas, *rules.quotas))
            try:
                answers.append(solve(way, run.share(1 / (len(ways) - turn)), first and not turn))
            except ImpossibleError as error:
                failure = error
        if not answers:
            raise failure
        best, *others = sorted(answers, key=lambda answer: rounded(answer.rank))
        for other in others:
            if best.maximised or rounded(other.rank[:-1]) == rounded(best.rank[:-1]):
                best = replace(
                    best, bound=(max if best.maximised else min)(best.bound, other.bound)
                )
        whole = first or all(np.array_equal(way.required, free.required) for way in ways)
        settled = whole and all(answer.settled for answer in answers)
        return replace(best, settled=settled, cost=budget.cost_of(request, best.sites, existing))

    return best_plans(request, free, run, either)
