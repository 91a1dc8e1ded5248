"""The p-median in the general form that is solved.

Row i pays its ``need[i]`` least costs among the open sites, and ``cap[i]`` for each that is
lacking. Model IV has a row for each zone and rank; maximal cover has costs of 0 and the weight.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....common.arrays import Bools, Floats, Ints, slices
from ....common.errors import TooLargeError
from ....common.text import tr
from ..reach import Reach
from ..rules import Cover, Found, Rules
from ..run import OutOfTime, Run
from ..table import Table
from .lists import Lists

TOLERANCE = 1e-8
"""Relative. Plans that are better by less than this are not looked for."""

MOST_ENTRIES = 120_000_000
_FEW_PAIRS = 40_000
"""Up to here every site is listed from the start."""
_MANY_ENTRIES = 8_000_000
_FEW_ROWS = 1e-4

Loss = Callable[[Floats, Ints], Floats]
"""What times cost in their zones. It never falls as a time rises."""


@dataclass(frozen=True, eq=False)
class Timed:
    """Rows that cost ``factor`` times the loss of a time to their ``zone``."""

    times: Table
    zone: Ints
    factor: Floats
    loss: Loss

    def costs(self, times: Floats, rows: Ints) -> Floats:
        return self.loss(times.astype(float), self.zone[rows]) * self.factor[rows]


class Model:
    """After the goal's rows come those of each cover, whose cap is a penalty.

    That steers the search, and enters no value or bound. Each of the goal's rows lists only the
    sites that are about as near as a plan's stations, until a plan or the bound asks for more.
    """

    lists: Lists
    prepared = False
    """Whether there are lists yet."""

    def __init__(
        self, goal: Timed | Reach, need: Ints, cap: Floats, rules: Rules, offset: float = 0.0
    ) -> None:
        self.goal, self.rules, self.offset, self.goal_rows = goal, rules, offset, len(need)
        self.size, self.count = len(rules.required), rules.count or 1
        """Where the rules have no count, the search sets a likely one."""
        penalty = 2 * float(need @ cap) or 1.0
        for cover in rules.covers:
            lightest = max(cover.weights.min(), 1e-4 * cover.weights.max())
            cap = np.append(cap, penalty * np.maximum(cover.weights / lightest, 1))
            need = np.append(need, cover.need)
        self.need, self.cap, self.depth = need, cap, int(need.max(initial=1))
        self._rows, self._radius = np.arange(len(need)), np.full(self.goal_rows, np.inf)
        self.whole = float(offset).is_integer()
        """Every plan's value is a whole number, as far as the lists go."""

    @classmethod
    def timed(
        cls, times: Table, loss: Loss, factors: Floats, rules: Rules, offset: float = 0.0
    ) -> Model:
        """``factors`` is ranks × zones, for the sum of the losses of so many nearest units."""
        rank, zone = np.nonzero(factors > 0)
        goal = Timed(times, zone, factors[rank, zone], loss)
        cap = goal.costs(np.full(len(zone), np.inf), np.arange(len(zone)))
        return cls(goal, rank + 1, cap, rules, offset)

    @classmethod
    def covering(cls, cover: Cover, rules: Rules) -> Model:
        return cls(cover.reach, cover.need, cover.weights, rules)

    @property
    def entries(self) -> float:
        """About how many the lists will have, at the least."""
        if isinstance(self.goal, Reach):
            return 0.0
        return self.size * float(
            np.minimum((self.need[: self.goal_rows] + 1) / self.count, 1).sum()
        )

    def sampled(self, rows: int) -> Model:
        """A likeness with about so many rows, drawn by their weight."""
        if not isinstance(goal := self.goal, Timed):
            return self
        running = np.cumsum(goal.factor)
        drawn = np.searchsorted(running, (np.arange(rows) + 0.5) * (running[-1] / rows))
        drawn, times = np.unique(drawn, return_counts=True)
        some = replace(goal, zone=goal.zone[drawn], factor=times * (running[-1] / rows))
        cap = some.costs(np.full(len(drawn), np.inf), np.arange(len(drawn)))
        return Model(some, self.need[drawn], cap, self.rules, self.offset)

    def prepare(self, start: Ints | None, run: Run | None = None) -> None:
        """List the sites round a plan, or else all. With a ``run``, may raise ``OutOfTime``."""
        goal, rows, parts = self.goal, np.arange(self.goal_rows), []
        if self.prepared:
            if start is None:
                self._widen(rows[np.isfinite(self._radius)], np.inf)
            return
        if isinstance(goal, Timed):
            if start is not None and self.goal_rows * self.size > _FEW_PAIRS:
                self._radius = self._round(goal, start, rows)
            parts.append(self._listed(goal, rows, run))
        reaches = [cover.reach for cover in self.rules.covers]
        for reach in [goal, *reaches] if isinstance(goal, Reach) else reaches:
            first, site = sum(map(len, parts)), reach.by_zone.indices
            horizon = self.cap[first : first + len(reach.bits)]
            parts.append(Lists.of(reach.sizes, site, np.zeros(len(site)), horizon, self.size))
        self.whole = self.whole and not (parts[0].horizon % 1).any()
        self.lists, self.prepared = Lists.joined(parts), True

    def _round(self, goal: Timed, sites: Ints, rows: Ints) -> Floats:
        """A radius that takes in a spare station or two."""
        need = self.need[rows]
        crowded = (self.need[: self.goal_rows] + 2).sum() * self.size > _MANY_ENTRIES * len(sites)
        rank = need + (not crowded)
        ranked = goal.times.ranked(sites, int(rank.max(initial=0)) + 1)
        return ranked[rank, goal.zone[rows]]

    def _listed(self, goal: Timed, rows: Ints, run: Run | None) -> Lists:
        def check(pairs: int) -> None:
            _check_size(pairs)
            if run is not None and run.expired():
                raise OutOfTime

        near = goal.times.near(goal.zone[rows], self._radius[rows], check)
        place = np.repeat(np.arange(len(rows), dtype=np.int32), near.lengths)
        cost, useful = np.empty(len(place)), np.empty(len(place), dtype=bool)
        for some in slices(len(cost), 1):
            row = rows.take(place[some])
            cost[some] = goal.costs(near.time[some], row)
            useful[some] = cost[some] < self.cap.take(row)
            self.whole = self.whole and np.array_equal(cost[some], np.floor(cost[some]))
        horizon = goal.costs(self._radius[rows], rows)
        self.whole = self.whole and not (horizon % 1).any()
        if useful.all():
            return Lists.of(near.lengths, near.site, cost, horizon, self.size)
        lengths = np.bincount(place[useful], minlength=len(rows))
        return Lists.of(lengths, near.site[useful], cost[useful], horizon, self.size)

    def _widen(self, rows: Ints, radius: Floats | float) -> None:
        if len(rows) and isinstance(self.goal, Timed):
            self._radius[rows] = np.maximum(self._radius[rows], radius)
            self.lists = self.lists.replaced(rows, self._listed(self.goal, rows, None))
            _check_size(len(self.lists.site))

    def _cut_short(self, entries: Ints) -> Bools:
        lists = self.lists
        return (entries == lists.ends) & (lists.horizon < self.cap)

    def widen_for(self, sites: Ints) -> bool:
        """Make the lists exact for a plan, and say whether they were not."""
        if not isinstance(self.goal, Timed):
            return False
        nearest = self.lists.nearest(sites, self.depth + 1)
        if not self._cut_short(nearest[self.need - 1, self._rows]).any():
            return False
        rows = np.flatnonzero(self._cut_short(nearest[self.need, self._rows]))
        self._widen(rows, self._round(self.goal, sites, rows))
        return True

    def widen_under(self, prices: Floats) -> None:
        """List more sites in the rows whose price has risen to their horizon, if that matters."""
        horizon = self.lists.horizon
        rows = np.flatnonzero((prices[: len(horizon)] >= horizon) & (horizon < self.cap))
        if len(rows) > _FEW_ROWS * len(horizon) and isinstance(self.goal, Timed):
            radius, nearest = self._radius[rows], self.goal.times.nearest[self.goal.zone[rows]]
            self._widen(rows, np.maximum(2 * radius - nearest, 1.2 * radius))

    def dense(self) -> Floats:
        """Sites × the goal's rows, for the methods that look at every pair."""
        _check_size(self.size * self.goal_rows)
        self.prepare(None)
        lists, last = self.lists, self.lists.edges[self.goal_rows]
        costs = np.tile(self.cap[: self.goal_rows], (self.size + 1, 1))
        row = np.repeat(self._rows, np.diff(lists.edges))[:last]
        costs[lists.site[:last], row] = lists.cost[:last]
        return costs[:-1]

    def last_paid(self, sites: Ints, beyond: int = 0) -> Floats:
        """The dearest cost that each row pays, or the one so many ranks beyond it."""
        nearest = self.lists.nearest(sites, self.depth + beyond)
        return self.lists.cost.take(nearest[self.need - 1 + beyond, self._rows])

    def paid(self, sites: Ints) -> Floats:
        ranked = self.lists.cost.take(self.lists.nearest(sites, self.depth))
        return (ranked * (np.arange(self.depth)[:, None] < self.need)).sum(axis=0)

    def value(self, sites: Ints) -> float:
        """By the lists, so that it may be too low."""
        return float(self.paid(sites)[: self.goal_rows].sum()) + self.offset

    def exact_value(self, sites: Ints) -> float:
        """Without the lists."""
        goal, need = self.goal, self.need[: self.goal_rows]
        if isinstance(goal, Reach):
            return (
                float(np.maximum(need - goal.counts(sites), 0) @ self.cap[: len(need)])
                + self.offset
            )
        ranked, value = goal.times.ranked(sites, int(need.max(initial=1))), self.offset
        for rank, times in enumerate(ranked):
            rows = np.flatnonzero(need > rank)
            value += float(goal.costs(times[goal.zone[rows]], rows).sum())
        return value

    @cached_property
    def floor(self) -> float:
        """As if every unit came from the nearest site."""
        goal, rows = self.goal, np.arange(self.goal_rows)
        if isinstance(goal, Reach):
            least = self.cap[rows] * (goal.sizes == 0)
        else:
            least = goal.costs(goal.times.nearest[goal.zone], rows)
        return float(self.need[rows] @ least) + self.offset


def _check_size(pairs: int) -> None:
    if pairs > MOST_ENTRIES:
        raise TooLargeError(
            tr(
                "This needs {pairs:,} or more pairs of zone and site (counted once for each due "
                "rank), and the most is {most:,}. Use fewer candidate sites or larger zones."
            ).format(pairs=pairs, most=MOST_ENTRIES)
        )


class Best:
    """The best plan so far that obeys the rules, and the best bound."""

    def __init__(self, model: Model, sites: Ints, enough: float = -math.inf) -> None:
        self.model, self.sites, self.value = model, np.sort(sites), model.exact_value(sites)
        self.bound = model.floor
        self._enough = enough

    def offer(self, sites: Ints) -> bool:
        """Keep the sites if they are no worse, and say whether they are better."""
        value = self.model.value(sites)
        if value > self.value or not self.model.rules.admits(sites):
            return False
        if self.model.widen_for(sites) and (value := self.model.value(sites)) > self.value:
            return False
        better = value < self.value - self._slack()
        self.sites, self.value = np.sort(sites), value
        return better

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    @property
    def cutoff(self) -> float:
        """Whatever is bounded above this holds no plan that is better, or none that is enough."""
        if self._enough > -math.inf:
            return min(self._to_beat(), self._enough + self._slack())
        return self._to_beat()

    @property
    def done(self) -> bool:
        return self.bound >= self.cutoff or self.value <= self._enough

    def found(self) -> Found:
        bound = min(self.bound, self.cutoff)
        if bound >= self._to_beat():
            return Found(self.sites, self.value, self.value)
        rounded = math.ceil(bound - self._slack()) if self._whole else -math.inf
        return Found(self.sites, self.value, max(bound, rounded))

    def _to_beat(self) -> float:
        slack = self._slack()
        return self.value - (max(1 - 100 * slack, slack) if self._whole else slack)

    @property
    def _whole(self) -> bool:
        return self.model.whole and self.model.prepared

    def _slack(self) -> float:
        return TOLERANCE * abs(self.value) + 1e-13 * abs(self.model.offset)
