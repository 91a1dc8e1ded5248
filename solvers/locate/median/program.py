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

    def __init__(self, model: Model, sites: Ints, radius: Floats) -> None:
        lists, goal = model.lists, model.goal_rows
        need, radius = model.need[:goal], radius[:goal]
        entry, row, lengths = lists.of_sites(sites)
        kept = np.flatnonzero(lists.cost[entry] < np.append(radius, 0)[np.minimum(row, goal)])
        kept = kept[np.argsort(entry[kept])]
        self._site = np.repeat(np.arange(len(sites)), lengths)[kept]
        row, cost = row[kept], lists.cost[entry[kept]]
        new = (np.diff(row, prepend=-1) != 0) | (np.diff(cost, prepend=np.nan) != 0)
        self._level = np.cumsum(new) - 1
        self.row, cost = row[new], cost[new]
        self._first = np.diff(self.row, prepend=-1) != 0
        self._need, self._size = need[self.row], len(sites)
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
    model.prepare(None)
    return _program(model, model.rules, np.arange(model.size), model.cap)[0]


def _program(model: Model, rules: Rules, sites: Ints, radius: Floats) -> tuple[Program, Levels]:
    builder = Builder()
    builder.offset = model.offset
    levels = Levels(model, sites, radius)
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
        self._opened, prices = opened, node.prices[: len(self._model.need)]
        wanted = np.maximum(self._model.last_paid(best.sites, beyond=1), prices)
        self._radius = np.minimum(wanted, self._model.last_paid(opened))

    def entries(self) -> int:
        lists = self._model.lists
        entry, row, _ = lists.of_sites(self._sites)
        return int(np.count_nonzero(lists.cost.take(entry) < self._radius.take(row)))

    def solve(self, run: Run, nodes: int | None = None) -> None:
        best, model, goal = self._best, self._model, slice(self._model.goal_rows)
        while not best.done and not run.expired():
            # Between whole numbers, a gap of less than 1 is a proof.
            gap = max(0.99 / abs(best.value) if model.whole and best.value else 0.0, TOLERANCE)
            program, levels = _program(model, self._rules, self._sites, self._radius)
            start = np.searchsorted(self._sites, best.sites)
            values = np.concatenate([self._rules.values(start), levels.values(start)])
            found = run.solve(program, start=values, gap=gap, nodes=nodes)
            if found.values is None:
                return
            sites = self._sites[self._rules.chosen(found.values)]
            model.widen_for(sites)
            best.offer(sites)
            best.raise_bound(min(found.bound, best.value))
            beyond = model.last_paid(sites) > self._radius
            if found.status != "optimal":
                return
            if not beyond[goal].any():
                if model.rules.admits(sites):
                    best.raise_bound(best.value)
                return
            wider = np.minimum(model.last_paid(sites, beyond=1), model.last_paid(self._opened))
            self._radius = np.maximum(self._radius, wider)
