"""The fewest or cheapest stations that cover the demand within their capacities."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ....common.errors import ImpossibleError
from ....common.text import tr
from ..answer import Answer, rounded, save_if_asked
from ..cover.greedy import worth
from ..reach import Reach
from ..rules import Cover, Found, NoPlanError, Rules, marked
from ..run import Run
from .program import Pairs
from .room import Room
from .solve import Shared, districts, no_plan, roomy, share_out, with_shares

_MOST_PAIRS_FOR_THE_ENGINE = 100_000


@dataclass(frozen=True, eq=False)
class WithinRoom:
    room: Room
    cover: Cover
    wanted: Bools
    """The zones of the cover."""
    limits: Floats
    prices: Floats

    @cached_property
    def _strict(self) -> Room:
        """It makes no trip beyond a limit, so what it leaves unserved is uncovered."""
        room = self.room
        zones = room.zones[self.wanted[room.zones]]
        return replace(room, zones=zones, limits=self.limits, stages=room.stages[1:])

    @cached_property
    def _reach(self) -> Reach:
        return self.room.request.times.within(self.limits)

    @cached_property
    def _ceiling(self) -> float:
        return self.cover.allowance + 1e-9 * float(self._strict.weights.sum())

    def solve(self, unlimited: Answer, rules: Rules, run: Run, first: bool) -> Answer:
        room, rules, allowance = self.room, rules.covering(self.cover), self.cover.allowance
        if first:
            save_if_asked(
                room.request,
                run,
                room.request.times.size,
                lambda: Pairs(self._strict, rules).program([allowance], self.prices),
                "The objective is the number or the cost of the stations.",
            )
        if (answer := roomy(room, unlimited)) is not None:
            return answer
        found = Found(unlimited.sites, unlimited.objective, unlimited.bound)
        try:
            if len(self._strict.zones):
                found = self._cheapest(rules, found, run.share(0.7))
            best = self._quickest(rules, found.sites, run)
        except NoPlanError as error:
            raise no_plan(error.proven) if first else error from None
        answer = with_shares(room, unlimited, best, found.value, tr("the need for stations"))
        rank = (found.value, *best.values[1:])
        return replace(answer, rules=rules, bound=found.bound, rank=rank)

    def _quickest(self, rules: Rules, sites: Ints, run: Run) -> Shared:
        # The zones that need no unit must not take the room of those that do.
        needed = replace(self.room.stages[0], chances=self.wanted[None].astype(float))
        room = replace(self.room, stages=[needed, *self.room.stages[1:]])
        plans = [districts(room, sites, run.share(0.3).anyhow(1), prove=True)]
        if self.prices.min() == self.prices.max() and not run.expired():
            plans.append(share_out(room, rules.of_count(len(sites)), run, sites))
        plans = [plan for plan in plans if plan.values[0] <= self._ceiling * (1 + 1e-6)]
        if not plans:
            raise NoPlanError(proven=False)
        return min(plans, key=lambda plan: rounded(tuple(plan.values[1:])))

    def _cheapest(self, rules: Rules, unlimited: Found, run: Run) -> Found:
        room, prices, sites = self._strict, self.prices, self._enough(rules, unlimited.sites, run)
        bound = max(unlimited.bound, self._by_capacity(rules))
        small = self._reach.sizes[room.zones].sum() <= _MOST_PAIRS_FOR_THE_ENGINE
        if sites is not None:
            sites = self._fewer(rules, sites, bound, run.share(0.3 if small else 1))
        if small and (sites is None or prices[sites].sum() > bound):
            pairs = Pairs(room, rules)
            start = None if sites is None else pairs.values(districts(room, sites, run).served)
            program = pairs.program([self.cover.allowance], prices)
            found = (run.anyhow(1) if sites is None else run).solve(program, start=start)
            if found.values is not None:
                other = rules.chosen(found.values)
                sites = (
                    other if sites is None or prices[other].sum() < prices[sites].sum() else sites
                )
                bound = np.inf if found.status == "optimal" else max(bound, found.bound)
            elif sites is None:
                raise NoPlanError(found.status == "infeasible")
        if sites is None:
            raise NoPlanError(proven=False)
        cost = float(prices[sites].sum())
        return Found(sites, cost, min(self._whole(bound), cost))

    def _whole(self, cost: float) -> float:
        level = self.prices[0] if self.prices.min() == self.prices.max() else 0.0
        return float(np.ceil(cost / level - 1e-6) * level) if level else cost

    def _by_capacity(self, rules: Rules) -> float:
        """The cost of enough capacity, wherever it stands."""
        space, prices = self.room.capacities, self.prices
        free = np.flatnonzero(~rules.required & (space > 0))
        order = free[np.argsort(prices[free] / space[free])]
        lacking = self._strict.weights.sum() - self._ceiling - space[rules.required].sum()
        added, paid = (np.append(0, np.cumsum(values[order])) for values in (space, prices))
        return self._whole(float(np.interp(lacking, added, paid) + prices[rules.required].sum()))

    def _enough(self, rules: Rules, sites: Ints, run: Run) -> Ints | None:
        """Add sites where the stations are full, until enough is served."""
        room = self._strict
        while (found := districts(room, sites, run.share(0.05))).values[0] > self._ceiling:
            zone, site = room.zones[found.served.shares.zone], found.served.shares.site
            short = marked(zone[site == room.nobody], len(self.limits))
            more = self._relief(sites, short, found.values[0])
            # Room is also wanted by all whose stations could otherwise serve those that go short.
            while not len(more):
                full = np.append(worth(self._reach, np.flatnonzero(short), 1.0 * short) > 0, False)
                if short[zone[full[site]]].all():
                    if room.whole_zones:
                        return None
                    raise ImpossibleError(
                        tr(
                            "Even with every site open, the capacities leave a weight of "
                            "{left:,.6g} uncovered, in {zones}. Raise the capacities or the "
                            "limit, or add sites there."
                        ).format(left=found.values[0], zones=room.request.zone_names(short))
                    )
                short[zone[full[site]]] = True
                more = self._relief(sites, short, found.values[0])
            sites = np.union1d(sites, more)
        if not rules.admits(sites) and rules.moves is not None:
            sites = np.union1d(sites, np.flatnonzero(~rules.moves.new))
        return sites if rules.admits(sites) else None

    def _relief(self, sites: Ints, short: Bools, left: float) -> Ints:
        """Closed sites that reach different ones of these zones, up to the weight that is left."""
        reach, weights, space = self._reach, self.room.request.weights, self.room.capacities
        closed, short, more = ~marked(sites, len(space)) & (space > 0), short.copy(), []
        gains = worth(reach, np.flatnonzero(short), weights)
        least = 1e-12 * gains.max()
        while left > self._ceiling and (gains * closed).max() > least:
            useful = np.minimum(gains, np.minimum(space, left)) * (closed & (gains > least))
            site = (useful / (self.prices + 1e-12 * self.prices.max() + 1e-100)).argmax()
            relieved = np.flatnonzero(reach[site] & short)
            gains -= worth(reach, relieved, weights)
            closed[site], short[relieved], left = False, False, left - useful[site]
            more.append(site)
        return np.array(more, dtype=np.int64)

    def _fewer(self, rules: Rules, sites: Ints, bound: float, run: Run) -> Ints:
        """Close the least used station, if moving the others makes up for it."""
        room, prices, tried = self._strict, self.prices, rules.required.copy()
        while prices[sites].sum() > bound and not tried[sites].all() and not run.expired():
            shares = districts(room, sites, run.share(0.05)).served.shares
            loads = np.bincount(shares.site, shares.share * room.weights[shares.zone], room.nobody)
            least = np.where(
                tried[sites], np.inf, (loads[sites] + 1e-9) / (prices[sites] + 1e-100)
            ).argmin()
            tried[sites[least]], others = True, np.delete(sites, least)
            if len(others) and rules.admits(others):
                found = districts(room, others, run.share(0.05))
                if found.values[0] > self._ceiling:
                    found = share_out(
                        room, rules.of_count(len(others)), run.share(0.3), others, False
                    )
                cheaper = prices[found.served.sites].sum() < prices[sites].sum()
                if found.values[0] <= self._ceiling and cheaper:
                    sites = found.served.sites
        return sites
