"""Model VII's search for problems with capacities, with no lower limit on the loads.

It takes one cost, so each stage is weighed far above the next.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Sequence

import numpy as np

from ....common.arrays import Bools, Floats, Ints
from ...plan import PROOF_GAP, Shares
from ...programs import Builder
from ...sharing.problem import Problem
from ...sharing.search import Search
from ..rules import Rules, marked
from ..run import Run
from .room import Room, Served

_STEEP = 1e7


class Sharing(Search):
    def __init__(self, room: Room, rules: Rules, run: Run, whole: bool, steep: bool = True) -> None:
        self._room, self._rules, count = room, rules, rules.count or 1
        self._times = room.times(np.arange(room.nobody))
        self.scales, self.lesser = [1.0], 0.0
        """Of each stage; and the most that all but the first can add."""
        longest = float(self._times.max(where=np.isfinite(self._times), initial=0.0)) + 1
        most = longest * float(room.stages[-1].chances.sum(axis=0).max())
        for place in reversed(range(len(room.stages) - 1)):
            self.lesser = most * float(room.weights.sum())
            self.scales.insert(0, most * (_STEEP if steep and not place else count + 2))
            most += self.scales[0] * float(room.stages[place].chances.sum(axis=0).max())
        self._extra = [room.nobody] * room.may_leave
        total, count = float(room.weights.sum()), count + room.may_leave
        space, barred = np.append(room.capacities, [total] * room.may_leave), most * (count + 1)
        problem = Problem(self._costs(self._times, barred), barred, room.weights, total, space, 1.0)
        required = np.append(np.flatnonzero(rules.required), self._extra).astype(int)

        def joiners(sites: Ints) -> Bools:
            return np.append(rules.joiners(sites[sites != room.nobody]), True)

        super().__init__(
            problem, count, required, time.monotonic() + min(run.left, 1e9), run.ticking, joiners
        )
        self.whole = whole

    def _costs(self, times: Floats, barred: float) -> Floats:
        """Of each first unit, with the nearest of the others behind it; and last of nobody."""
        room, zones, depth = self._room, self._room.zones[:, None], self._room.depth
        ranked = never = np.full((len(times), 1), np.inf)
        if depth > 1:
            ranked = np.partition(np.hstack([times, *[never] * depth]), depth - 1, axis=1)
            ranked = np.sort(ranked[:, :depth], axis=1)
        costs, left = np.zeros(times.shape), np.zeros(never.shape)
        alone = depth > 1 and room.unbacked(times, zones)
        for stage, scale in zip(room.stages, self.scales):
            chances, later = scale * stage.chances[:, zones], stage.loss(ranked, zones)
            costs += chances[0] * stage.loss(times, zones)
            left += chances.sum(axis=0) * stage.loss(never, zones)
            for rank in range(1, len(chances)):
                passed = times > ranked[:, [rank - 1]]
                lost = np.where(passed, later[:, [rank - 1]], later[:, [rank]])
                costs += chances[rank] * np.where(alone, stage.loss(never, zones), lost)
        costs[np.isinf(times)] = barred
        return np.hstack([costs, left]) if room.may_leave else costs

    def opened(self, sites: Sequence[int] | Ints) -> Problem:
        problem, columns = self.problem.only(sites), np.array(sites)
        if self._room.depth > 1:
            real = columns != self._room.nobody
            costs = self._costs(self._times[:, columns[real]], problem.barred)
            problem.times[:, np.argsort(~real, kind="stable")] = costs
        return problem

    def consider(self, sites: Iterable[int], prices: Floats | None = None) -> float:
        plan = np.array(list(sites))
        real = plan[plan != self._room.nobody]
        if not (self._room.carries(real) and self._rules.admits(real)):
            return math.inf
        return super().consider(plan.tolist(), prices)

    def begin(self, sites: Ints) -> None:
        self.sites = np.append(sites, self._extra).astype(int)
        self.consider(self.sites.tolist())

    @property
    def stations(self) -> Ints:
        return np.sort(self.sites[self.sites != self._room.nobody])

    def served(self) -> Served | None:
        flow = self.flow
        if flow is None or self.problem.only(self.sites).stranded(flow).any():
            return None
        share = flow.amount / np.bincount(flow.zone, flow.amount)[flow.zone]
        return Served(self.stations, Shares(flow.zone, self.sites[flow.station], share))


def by_search(
    room: Room, rules: Rules, run: Run, start: Ints, prove: bool = True
) -> tuple[Served | None, list[float]]:
    """A plan, and for each stage a bound on plans that are no worse in those before it."""
    bounds = [-math.inf] * len(room.stages)
    if not room.carries(start):
        builder = Builder()
        opened = rules.put(builder, cost=1.0 - marked(start, room.nobody))
        builder.put(builder.rows(1, lower=1e4), opened, 1e4 * room.capacities / room.weights.sum())
        found = run.anyhow(1).solve(builder.build())
        if found.values is None:
            return None, [math.inf if found.status == "infeasible" else -math.inf]
        start = rules.chosen(found.values)
    bound, served = -math.inf, None
    prove, rules = prove and rules.count is not None, rules.of_count(len(start))
    for whole in (False, True) if room.whole_zones else (False,):
        stage = run.share(0.9).anyhow(0.1) if whole == room.whole_zones else run.share(0.4)
        search = Sharing(room, rules, stage, whole)
        search.begin(start)
        if not whole:
            search.swap()
        if prove and not run.expired():
            bound = max(bound, search.prove(gap=PROOF_GAP / (1 + 9 * room.may_leave)))
        start, served = search.stations, search.served()
    if served is None:
        # The search charges ``barred`` for a trip that is not allowed, and stops at that bound.
        return None, [
            math.inf if bound >= search.problem.barred * room.weights.sum() else -math.inf
        ]
    *held, _ = room.values(served)
    bounds[0] = (bound - search.lesser) / search.scales[0]
    if any(held) and prove and not room.may_leave and not run.expired():
        search = Sharing(room, rules, run, False, steep=False)
        search.begin(start)
        bound = search.prove(branch=False)
    bounds[-1] = bound - float(np.dot(search.scales[:-1], held))
    return served, bounds
