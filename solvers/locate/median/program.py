"""The exact finish: an integer program over each row's few nearest sites.

For the distinct costs c_1 < c_2 < … of a row, z_k ≥ z_(k−1) − Σ(sites at c_k) x_j counts the units
still lacking at c_k, with z_0 = need. The row pays need·c_1 + Σ (c_(k+1) − c_k) z_k (Elloumi 2010).
Cutting a row off at a radius gives a bound; radii grow until the answer stays within them (García,
Labbé and Marín 2011).
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....common.arrays import Floats, Ints
from ...programs import Builder, Program
from ..rules import Rules, marked
from ..run import Run
from .model import TOLERANCE, Best, Model
from .relaxation import Node


class Levels:
    """The steps by which each row's cost rises, up to its radius."""

    def __init__(self, costs: Floats, need: Ints, radius: Floats) -> None:
        site, row = np.nonzero(costs < radius)
        cost = costs[site, row]
        order = np.lexsort((cost, row))
        self._site, row, cost = site[order], row[order], cost[order]
        new = (np.diff(row, prepend=-1) != 0) | (np.diff(cost, prepend=np.nan) != 0)
        self._level = np.cumsum(new) - 1
        self.row, cost = row[new], cost[new]
        self._first = np.diff(self.row, prepend=-1) != 0
        self._need, self._size = need[self.row], len(costs)
        last = np.roll(self._first, -1)
        self.rise = np.where(last, radius[self.row], np.roll(cost, -1)) - cost
        self.base = need * radius
        self.base[self.row[self._first]] = (self._need * cost)[self._first]

    def put(self, builder: Builder, opened: Ints, *, as_goal: bool = True) -> Ints:
        cost = self.rise if as_goal else 0.0
        lacking = builder.variables(len(self.row), cost=cost, upper=self._need, name="lacking")
        rows = builder.rows(len(self.row), lower=self._need * self._first)
        later = np.flatnonzero(~self._first)
        builder.put(rows, lacking)
        builder.put(rows[later], lacking[later - 1], -1)
        builder.put(rows[self._level], opened[self._site])
        builder.offset += float(self.base.sum()) if as_goal else 0.0
        return lacking

    def values(self, sites: Ints) -> Floats:
        here = np.bincount(self._level, marked(sites, self._size)[self._site], len(self.row))
        total = np.cumsum(here)
        earlier_rows = np.maximum.accumulate(np.where(self._first, total - here, 0))
        return np.maximum(self._need - (total - earlier_rows), 0).astype(float)


def whole_program(model: Model) -> Program:
    """The model with nothing ruled out, to be saved."""
    return _program(model, model.rules, np.arange(len(model.matrix)), model.cap)[0]


def _program(model: Model, rules: Rules, sites: Ints, radius: Floats) -> tuple[Program, Levels]:
    goal, builder = slice(model.goal_rows), Builder()
    builder.offset = model.offset
    levels = Levels(model.matrix[sites, goal], model.need[goal], radius[goal])
    levels.put(builder, rules.put(builder))
    return builder.build(), levels


class Finish:
    """The program over the sites that a node has left, and those of the best plan."""

    def __init__(self, best: Best, node: Node) -> None:
        self._best, self._model = best, best.model
        self._sites = np.union1d(node.sites, best.sites)
        opened = np.intersect1d(node.sites[node.opened], best.sites)
        rules = self._model.rules.among(self._sites)
        self._rules = replace(rules, required=np.isin(self._sites, opened))
        self._farthest = self._model.last_paid(opened)
        prices = node.prices[: len(self._farthest)]
        wanted = np.maximum(self._model.last_paid(best.sites, beyond=1), prices)
        self._radius = np.minimum(wanted, self._farthest)

    def entries(self) -> int:
        return int(np.count_nonzero(self._model.matrix[self._sites] < self._radius))

    def solve(self, run: Run, nodes: int | None = None) -> None:
        best, model, goal = self._best, self._model, slice(self._model.goal_rows)
        # Between whole numbers, a gap of less than 1 is a proof.
        gap = max(0.99 / abs(best.value) if model.whole and best.value else 0.0, TOLERANCE)
        while not best.done and not run.expired():
            program, levels = _program(model, self._rules, self._sites, self._radius)
            start = np.searchsorted(self._sites, best.sites)
            values = np.concatenate([self._rules.values(start), levels.values(start)])
            found = run.solve(program, start=values, gap=gap, nodes=nodes)
            if found.values is None:
                return
            sites = self._sites[self._rules.chosen(found.values)]
            best.offer(sites)
            best.raise_bound(min(found.bound, best.value))
            beyond = model.last_paid(sites) > self._radius
            if found.status != "optimal":
                return
            if not beyond[goal].any():
                if model.rules.admits(sites):
                    best.raise_bound(best.value)
                return
            wider = np.minimum(model.last_paid(sites, beyond=1), self._farthest)
            self._radius = np.maximum(self._radius, wider)
