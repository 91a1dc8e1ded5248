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

from ....common.arrays import Floats, Ints
from ..rules import Found, Rules
from ..run import Run

TOLERANCE = 1e-8
"""Relative. Plans that are better by less than this are not looked for."""


@dataclass(frozen=True, eq=False)
class Model:
    matrix: Floats
    """Sites × rows, never above the row's cap. After the goal's rows come those of each cover,
    whose cap is a penalty that steers the search. No penalty enters a value or a bound."""
    need: Ints
    cap: Floats
    goal_rows: int
    offset: float
    rules: Rules
    whole: bool
    """Every plan's value is a whole number."""

    @classmethod
    def of(
        cls,
        costs: Callable[[int], Floats],
        need: Ints,
        cap: Floats,
        rules: Rules,
        run: Run,
        offset: float = 0.0,
    ) -> Model:
        """``costs`` gives a site's cost in each of the goal's rows."""
        penalty, goal = 2 * float(need @ cap) or 1.0, len(need)
        for cover in rules.covers:
            lightest = max(cover.weights.min(), 1e-4 * cover.weights.max())
            cap = np.append(cap, penalty * np.maximum(cover.weights / lightest, 1))
            need = np.append(need, cover.need)
        matrix = np.empty((len(rules.required), len(need)))
        whole = float(offset).is_integer() and not (cap[:goal] % 1).any()
        for site, row in enumerate(matrix):
            run.check()
            row[:goal] = costs(site)
            whole = whole and np.array_equal(row[:goal], np.floor(row[:goal]))
            if rules.covers:
                row[goal:] = (
                    ~np.concatenate([part.reach[site] for part in rules.covers]) * cap[goal:]
                )
        return cls(matrix, need, cap, goal, offset, rules, whole)

    @property
    def count(self) -> int:
        return self.rules.count or 0

    @cached_property
    def depth(self) -> int:
        return int(self.need.max(initial=1))

    def among(self, columns: Ints) -> Model:
        return replace(self, matrix=self.matrix[columns], rules=self.rules.among(columns))

    def least(self, sites: Ints, depth: int | None = None) -> Floats:
        """Ranks × rows: each row's least costs among the sites, ascending."""
        depth = depth or self.depth
        block = self.matrix[sites]
        if depth == 1 and len(sites):
            return block.min(axis=0)[None]
        if len(sites) > depth:
            block = np.partition(block, depth - 1, axis=0)[:depth]
        return np.vstack([np.sort(block, axis=0), *[self.cap] * (depth - len(block))])

    def last_paid(self, sites: Ints, beyond: int = 0) -> Floats:
        """The dearest cost that each row pays, or the one so many ranks beyond it."""
        ranked = self.least(sites, self.depth + beyond)
        return ranked[self.need - 1 + beyond, np.arange(len(self.need))]

    def paid(self, sites: Ints) -> Floats:
        ranked = self.least(sites)
        return (ranked * (np.arange(len(ranked))[:, None] < self.need)).sum(axis=0)

    def value(self, sites: Ints) -> float:
        return float(self.paid(sites)[: self.goal_rows].sum()) + self.offset


class Best:
    """The best plan so far that obeys the rules, and the best bound."""

    def __init__(self, model: Model, sites: Ints, enough: float = -math.inf) -> None:
        self.model, self.sites, self.value = model, np.sort(sites), model.value(sites)
        self.bound = float(
            (model.need * model.matrix.min(axis=0))[: model.goal_rows].sum() + model.offset
        )
        self._enough = enough

    def offer(self, sites: Ints) -> bool:
        """Keep the sites if they are no worse, and say whether they are better."""
        value = self.model.value(sites)
        if value > self.value or not self.model.rules.admits(sites):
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
        rounded = math.ceil(bound - self._slack()) if self.model.whole else -math.inf
        return Found(self.sites, self.value, max(bound, rounded))

    def _to_beat(self) -> float:
        slack = self._slack()
        return self.value - (max(1 - 100 * slack, slack) if self.model.whole else slack)

    def _slack(self) -> float:
        return TOLERANCE * abs(self.value) + 1e-13 * abs(self.model.offset)
