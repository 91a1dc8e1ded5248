"""What to build first: periods with their own demand and money, in which a station stays.

It is one location problem. Its sites are "site j, built in period s", its zones are "zone i in
period t", and such a site has a route to such a zone only if s ≤ t.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Floats, Ints
from ...common.errors import ImpossibleError, InputError
from ...common.progress import Progress
from ...common.text import tr
from ..due import within
from ..plan import Plan
from .budget import Budget, spending
from .coverage import maximize_coverage
from .near_times import Measured
from .request import Request, numbers
from .rules import Rules
from .run import DEFAULT_SECONDS, Options
from .travel_time import minimize_travel_time

MOST_PERIODS = 12
_SMALL_PAIRS = 10_000_000


@dataclass(frozen=True)
class Order:
    """An order of building."""

    open: tuple[tuple[int, ...], ...]
    """The stations of each period, with those from before."""
    spent: tuple[float, ...]
    objective: float


@dataclass(frozen=True)
class Phases:
    best: Order
    stepwise: Order
    """The best for each period in its turn, with no thought for the later ones."""
    plan: Plan
    """The last period's stations, with the objective and the bound of the whole order."""


@dataclass(frozen=True, eq=False)
class _Purses(Budget):
    """``costs`` is periods × the sites of all periods, and ``amounts`` has a sum for each."""

    amounts: Sequence[float] = ()

    def ways(self, request: Request, rules: Rules, existing: Iterable[int]) -> list[Rules]:
        costs = np.asarray(self.costs)[:, request.columns]
        return [replace(rules, quotas=tuple(map(spending, costs, self.amounts)))]

    def cost_of(self, request: Request, sites: Ints, existing: Iterable[int]) -> float:
        return np.nan


def plan_phases(
    times: ArrayLike,
    weights: ArrayLike,
    budgets: Sequence[float],
    costs: ArrayLike = 1.0,
    *,
    limits: ArrayLike | None = None,
    existing: Iterable[int] = (),
    required: Iterable[int] = (),
    excluded: Iterable[int] = (),
    carry_over: bool = False,
    max_seconds: float | None = DEFAULT_SECONDS,
    seed: int = 0,
    progress: Progress | None = None,
    options: Options | None = None,
) -> Phases:
    """Minimise the weighted time, or with ``limits`` maximise the cover, summed over the periods.

    ``weights`` is periods × zones. The ``existing`` stations are there from the start and cost
    nothing. ``required`` sites are built in the first period. With ``carry_over``, a period may
    also spend what earlier ones left.
    """
    existing, options = list(existing), replace(options or Options(), alternatives=0)
    request, run = Request.begin(
        times, None, [*existing, *required], excluded, max_seconds, seed, progress, options
    )
    periods, size, table = len(budgets), len(request.times), request.times
    if not 0 < periods <= MOST_PERIODS or np.shape(weights) != (periods, table.zones):
        raise InputError(
            tr(
                "Give from 1 to {most} periods, each with a budget and a weight for every zone."
            ).format(most=MOST_PERIODS)
        )
    demand = np.array([request.per_zone(row, tr("weight")) for row in np.asarray(weights)])
    called = [tr("period {n}").format(n=n + 1) for n in range(periods)]
    money = numbers(budgets, periods, tr("budget"), called)
    prices = np.where(np.isin(request.columns, existing), 0.0, request.per_site(costs, tr("cost")))
    limit, most = (
        None if limits is None else request.limits(limits),
        money.sum() if carry_over else money.max(),
    )
    if (cheapest := prices[~request.required].min(initial=np.inf)) > most and cheapest < np.inf:
        text = tr(
            "No period can afford a site: the cheapest costs {cost:,.10g}, and the most to spend "
            "is {most:,.10g}. Check that the budgets are in the unit of the costs."
        )
        run.progress.warn(text.format(cost=cheapest, most=most))

    def solve(
        times: Any, weights: Floats, limit: Floats | None, share: float, bar: Progress, **more: Any
    ) -> Plan:
        more.update(max_seconds=run.left * share, seed=seed, progress=bar)
        if limit is None:
            return minimize_travel_time(times, weights, None, **more)
        return maximize_coverage(times, weights, limit, None, **more)

    def order(built: Ints) -> Order:
        """``built`` is each site's period."""
        sites, total = [np.flatnonzero(built <= period) for period in range(periods)], 0.0
        for each, own in zip(demand, sites):
            first = table.ranked(own)[0]
            total += each @ (
                np.where(np.isfinite(first), first, 0) if limit is None else within(first, limit)
            )
        spent = np.bincount(built, prices, periods + 1)[:periods]
        return Order(
            tuple(tuple(request.columns[own].tolist()) for own in sites),
            tuple(spent.tolist()),
            float(total),
        )

    built, left = np.where(request.required, 0, periods), 0.0
    for period in range(periods):
        whole = np.zeros(request.size)
        whole[request.columns] = prices * (built >= period)
        try:
            step = solve(
                table,
                demand[period],
                limit,
                0.3 / periods,
                run.progress.part(0.3 * period / periods, 0.3 * (period + 1) / periods),
                budget=Budget(money[period] + left, whole),
                required=request.columns[built < periods].tolist(),
                excluded=np.setdiff1d(np.arange(request.size), request.columns).tolist(),
                options=replace(
                    options, least_seconds=options.least_seconds / periods, save_program=None
                ),
            )
        except ImpossibleError as error:
            raise ImpossibleError(tr("In the first period: {cause}").format(cause=error)) from None
        chosen = np.searchsorted(request.columns, step.sites)
        built[chosen] = np.minimum(built[chosen], period)
        left = max(money[period] + left - step.cost, 0.0) * carry_over

    stepwise, when = order(built), np.repeat(np.arange(periods), size)
    pays = (
        when <= np.arange(periods)[:, None] if carry_over else when == np.arange(periods)[:, None]
    )
    purses = _Purses(
        0, pays * np.tile(prices, periods), 0, list(np.cumsum(money) if carry_over else money)
    )
    start = np.flatnonzero(built < periods)
    found = solve(
        _by_period(request, periods, run.progress),
        demand.ravel(),
        None if limit is None else np.tile(limit, periods),
        1.0,
        run.progress.part(0.3, 1),
        budget=purses,
        required=np.flatnonzero(request.required).tolist(),
        excluded=np.flatnonzero((when > 0) & np.tile(prices == 0, periods)).tolist(),
        options=replace(
            options,
            start=(built[start] * size + start).tolist(),
            zone_ids=[*(options.zone_ids or range(table.zones))] * periods,
            site_ids=None,
        ),
    )
    built[:] = periods
    for later in sorted(found.sites, reverse=True):
        built[later % size] = later // size
    best = order(built)
    bound = best.objective if found.status == "optimal" else found.bound
    return Phases(
        best, stepwise, replace(found, sites=best.open[-1], objective=best.objective, bound=bound)
    )


def _by_period(request: Request, periods: int, progress: Progress) -> Any:
    table, size = request.times, len(request.times)

    def measure(rows: Ints, columns: Ints) -> Floats:
        (period, zone), (built, site) = np.divmod(rows, table.zones), np.divmod(columns, size)
        return np.where(
            built <= period[:, None], table.source[np.ix_(zone, request.columns[site])], np.inf
        )

    shape = table.zones * periods, size * periods
    if shape[0] * shape[1] <= _SMALL_PAIRS:
        return measure(*map(np.arange, shape))
    return Measured(shape, measure).held(Progress(progress.cancelled))
