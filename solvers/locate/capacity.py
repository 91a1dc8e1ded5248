"""Least weighted time when each station can serve only so much.

    min Σ W_i T_ij Y_ij   with   Σ_j Y_ij = 1,   Σ_i W_i Y_ij ≤ capacity_j x_j,   Y_ij ≤ x_j

Small problems go to the engine. Large ones use Model VII's search, with no lower limit on loads.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ...common.arrays import Bools, Floats, Ints
from ...common.errors import FireCoverError, ImpossibleError
from ...common.text import tr
from ..due import within
from ..plan import Shares
from ..programs import DEFAULT_ENGINE, Builder, Program
from ..sharing.problem import Problem
from ..sharing.search import Search
from .answer import Answer, save_if_asked
from .request import Request
from .rules import NoPlanError, Rules, marked
from .run import Run

_SMALL_PAIRS = 3_000
_SMALL_PAIRS_WITH_QUOTAS = 60_000
"""The search's bound knows nothing of quotas, so with them the engine is better for longer."""
_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class _Served:
    """A plan with its shares. Zones are numbered among those that have weight and a route."""

    sites: Ints
    shares: Shares


@dataclass(frozen=True, eq=False)
class Capacities:
    request: Request
    room: Floats
    whole_zones: bool
    zones: Ints
    """Those with weight and a route. The others go to their nearest station."""
    allowed: Bools
    """Sites × ``zones``: a route, within the zone's limit if any site is."""

    @classmethod
    def of(
        cls, request: Request, capacities: ArrayLike, whole_zones: bool, limits: Floats | None
    ) -> Capacities:
        nearest = request.times.min(axis=0)
        zones = np.flatnonzero(np.isfinite(nearest) & (request.weights > 0))
        binding = np.inf if limits is None else np.where(within(nearest, limits), limits, np.inf)
        room = request.per_site(capacities, tr("capacity"), endless=True)
        room = np.minimum(room, request.weights[zones].sum())
        return cls(request, room, whole_zones, zones, request.reach(binding)[:, zones])

    @cached_property
    def weights(self) -> Floats:
        return self.request.weights[self.zones]

    @cached_property
    def times(self) -> Floats:
        return np.where(self.allowed, self.request.times[:, self.zones], np.inf)

    def carries(self, sites: Ints) -> bool:
        return bool(self.room[sites].sum() >= self.weights.sum() * (1 - 1e-12))

    def check(self, rules: Rules) -> None:
        largest = np.lexsort((-self.room, ~rules.required))
        total, running = self.weights.sum(), np.cumsum(self.room[largest])
        if not self.carries(largest[: rules.count]):
            cure = tr("Raise the capacities, and check that they are in the unit of the weights.")
            if self.carries(largest):
                fewest = int(np.searchsorted(running, total * (1 - 1e-12))) + 1
                cure = tr("Ask for at least {count} stations.").format(count=fewest) + " " + cure
            raise ImpossibleError(
                tr(
                    "{count} {count:station|stations} can serve a weight of at most {room:,.6g}, "
                    "and the zones weigh {total:,.6g}. {cure}"
                ).format(
                    count=rules.count, room=running[(rules.count or 1) - 1], total=total, cure=cure
                )
            )
        heavy = ~(self.allowed & (self.room[:, None] >= self.weights)).any(axis=0)
        if self.whole_zones and heavy.any():
            raise ImpossibleError(
                tr(
                    "These zones weigh more than any station that could serve them can take: "
                    "{zones}. Let zones be split, or raise the capacities."
                ).format(
                    zones=self.request.zone_names(
                        marked(self.zones[heavy], len(self.request.weights))
                    )
                )
            )

    def cost(self, shares: Shares) -> float:
        return float(
            self.weights[shares.zone] * shares.share @ self.times[shares.site, shares.zone]
        )

    def holds(self, served: _Served) -> bool:
        shares, zones = served.shares, len(self.zones)
        loads = np.bincount(shares.site, shares.share * self.weights[shares.zone], len(self.room))
        return bool(
            np.isin(shares.site, served.sites).all()
            and self.allowed[shares.site, shares.zone].all()
            and np.allclose(np.bincount(shares.zone, shares.share, zones), 1)
            and (not self.whole_zones or len(shares.zone) == zones)
            and np.all(loads <= self.room * (1 + _SLACK))
        )

    def program(self, rules: Rules) -> Program:
        builder, (site, zone) = Builder(), np.nonzero(self.allowed)
        opened, weights, room = rules.put(builder), self.weights[zone], self.room[site]
        fits = weights <= room * (1 + _SLACK) if self.whole_zones else room > 0
        serves = builder.variables(
            len(site),
            cost=weights * self.times[site, zone],
            upper=fits,
            integer=self.whole_zones,
            name="serves",
        )
        builder.put(builder.rows(len(self.zones), lower=1, upper=1)[zone], serves)
        loads, linked = builder.rows(len(opened), upper=0), builder.rows(len(site), upper=0)
        # Each load is a share of its own capacity, since the engine's tolerance is absolute.
        builder.put(loads[site[fits]], serves[fits], 10 * weights[fits] / room[fits])
        builder.put(loads, opened, -10)
        builder.put(linked, serves)
        builder.put(linked, opened[site], -1)
        return builder.build()


def with_capacities(room: Capacities, unlimited: Answer, run: Run, first: bool) -> Answer:
    """``unlimited`` is the answer with no capacities, whose rules and bound still hold."""
    request, rules, pairs = room.request, unlimited.rules, int(room.allowed.sum())
    if not room.allowed[unlimited.sites].any(axis=0).all():
        if not first:
            raise NoPlanError(unlimited.settled)
        cause = tr("With capacities, every zone must be served, and within its limit if enforced.")
        raise ImpossibleError(" ".join([cause, *unlimited.notes]))
    if first:
        meaning = "The objective is the weighted sum of the travel times."
        save_if_asked(request, run, pairs, lambda: room.program(rules), meaning)
    nearest = unlimited.sites[room.times[unlimited.sites].argmin(axis=0)]
    everyone = Shares(np.arange(len(nearest)), nearest, np.ones(len(nearest)))
    if room.holds(_Served(unlimited.sites, everyone)):
        return replace(unlimited, remarks=(tr("No station reaches its capacity."),))
    small = _SMALL_PAIRS_WITH_QUOTAS if rules.quotas else _SMALL_PAIRS
    if pairs <= small or run.engine != DEFAULT_ENGINE:
        served, bound = _by_program(room, rules, run, unlimited.sites)
    else:
        served, bound = _by_search(room, rules, run, unlimited.sites)
    if served is None:
        raise _no_plan(bound == math.inf) if first else NoPlanError(bound == math.inf)
    if not room.holds(served):
        raise FireCoverError(
            tr("The plan that was found breaks a capacity, so it was not written.")
        )
    cost = room.cost(served.shares)
    remark = tr("Without capacities the objective would be {value:,.8g}.")
    return replace(
        unlimited,
        sites=served.sites,
        objective=cost,
        bound=min(max(bound, unlimited.bound), cost),
        rank=(*unlimited.rank[:-1], cost),
        shares=_for_all_zones(room, served),
        remarks=(remark.format(value=unlimited.objective),),
    )


def _no_plan(proven: bool) -> ImpossibleError:
    cause = (
        tr("No plan keeps every station within its capacity.")
        if proven
        else tr("No plan within the capacities was found in the time allowed. More time may help.")
    )
    cure = tr("Add a station, raise the capacities or the limit, or let zones be split.")
    return ImpossibleError(f"{cause} {cure}")


def _for_all_zones(room: Capacities, served: _Served) -> Shares:
    times = room.request.times[served.sites]
    rest = np.flatnonzero(np.isfinite(times.min(axis=0)) & (room.request.weights == 0))
    zone = np.append(room.zones[served.shares.zone], rest)
    site = np.append(served.shares.site, served.sites[times[:, rest].argmin(axis=0)])
    order = np.lexsort((site, zone))
    return Shares(
        zone[order], site[order], np.append(served.shares.share, np.ones(len(rest)))[order]
    )


def _by_program(
    room: Capacities, rules: Rules, run: Run, start: Ints
) -> tuple[_Served | None, float]:
    program, (site, zone) = room.program(rules), np.nonzero(room.allowed)
    served, _ = _by_search(room, rules, run.share(0.3), start, prove=False)
    values = None
    if served is not None:
        table = np.zeros(room.allowed.shape)
        table[served.shares.site, served.shares.zone] = served.shares.share
        values = np.append(rules.values(served.sites), table[site, zone])
    found = run.solve(program, start=values)
    if found.values is None:
        return served, found.bound
    share = found.values[-len(site) :]
    used = share > 1e-9
    share = share[used] / np.bincount(zone[used], share[used])[zone[used]]
    served = _Served(rules.chosen(found.values), Shares(zone[used], site[used], share))
    return served, room.cost(served.shares) if found.status == "optimal" else found.bound


class _Search(Search):
    def __init__(self, room: Capacities, rules: Rules, run: Run, whole: bool) -> None:
        total, count = float(room.weights.sum()), rules.count or 1
        problem = Problem.of(room.times.T, room.weights, total, room.room, 1.0, count)
        deadline = time.monotonic() + min(run.left, 1e9)
        super().__init__(problem, count, np.flatnonzero(rules.required), deadline, run.ticking)
        self._room, self._rules, self.whole = room, rules, whole

    def consider(self, sites: Iterable[int], prices: Floats | None = None) -> float:
        plan = np.array(list(sites))
        if not (self._room.carries(plan) and self._rules.admits(plan)):
            return math.inf
        return super().consider(plan.tolist(), prices)

    def served(self) -> _Served | None:
        flow = self.flow
        if flow is None or self.problem.only(self.sites).stranded(flow).any():
            return None
        share = flow.amount / np.bincount(flow.zone, flow.amount)[flow.zone]
        return _Served(np.sort(self.sites), Shares(flow.zone, self.sites[flow.station], share))


def _by_search(
    room: Capacities, rules: Rules, run: Run, start: Ints, prove: bool = True
) -> tuple[_Served | None, float]:
    if not room.carries(start):
        builder = Builder()
        opened = rules.put(builder, cost=1.0 - marked(start, len(room.room)))
        builder.put(builder.rows(1, lower=1e4), opened, 1e4 * room.room / room.weights.sum())
        found = run.at_least(1).solve(builder.build())
        if found.values is None:
            return None, math.inf if found.status == "infeasible" else -math.inf
        start = rules.chosen(found.values)
    bound = -math.inf
    for whole in (False, True) if room.whole_zones else (False,):
        stage = run.at_least(1) if whole == room.whole_zones else run.share(0.4)
        search = _Search(room, rules, stage, whole)
        search.sites = start
        search.consider(start.tolist())
        if not whole:
            search.swap()
        if prove:
            bound = max(bound, search.prove())
        start = search.sites
    # The search charges ``barred`` for a trip that is not allowed, and stops at that bound.
    impossible = bound >= search.problem.barred * room.weights.sum()
    return search.served(), math.inf if impossible else bound
