"""Lower bounds from the Lagrangian relaxation, and the sites that they rule in or out.

With a price λ_i on each row, site j is worth ρ_j = Σ_i min(0, c_ij − λ_i), and no plan costs less
than Σ need_i λ_i plus the ``count`` least ρ_j (Cornuéjols, Fisher and Nemhauser 1977; Beasley
1993). Quotas are priced likewise. A cover's allowance stays in the subproblem, as a continuous
knapsack. The prices climb by the volume algorithm (Barahona and Anbil 2000).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....common.arrays import Bools, Floats, Ints, slices, spans
from ..run import Run
from .model import Best, Model

_STEPS_IN_A_ROUND = 25
_LEAST_BLEND, _MOST_BLEND = 0.02, 0.2
"""The share of each new slope in the direction of the climb."""
_FASTER, _SLOWER, _PATIENCE = 1.5, 0.66, 5
_HEADROOM = 0.25
"""How far a price can rise in one round, on its own scale."""


@dataclass(eq=False)
class Node:
    """The plans that open all of ``opened`` and nothing but ``sites``, with their bound."""

    sites: Ints
    opened: Bools
    """One for each of ``sites``, as are ``usage`` and ``worth``."""
    prices: Floats
    """The rows', then the quotas'."""
    usage: Floats
    """How often each site was chosen lately: nearly the linear relaxation's solution."""
    worth: Floats
    bound: float = -np.inf
    """At ``prices``."""
    pace: float = 0.1
    direction: Floats | None = None

    def keep(self, kept: Bools) -> None:
        self.sites, self.opened = self.sites[kept], self.opened[kept]
        self.usage, self.worth = self.usage[kept], self.worth[kept]

    def picks(self, worth: Floats, count: int | None) -> Ints:
        """Where the ``count`` best are in ``sites``, or without a count all that gain."""
        if count is None:
            return np.flatnonzero(self.opened | (worth < 0))
        return np.where(self.opened, -np.inf, worth).argpartition(count - 1)[:count]


class Relaxation:
    def __init__(self, model: Model, best: Best) -> None:
        self.model, self.best = model, best
        self.work = 0.0
        """Counts effort the same way on every machine, in about a second's units."""
        spacing = _spacing(model)
        quotas, goal = model.rules.quotas, spacing[: model.goal_rows]
        typical = float(goal.mean()) or 1.0
        self._members = np.array([quota.sites for quota in quotas], dtype=float).reshape(
            len(quotas), model.size
        )
        self._most = np.array([quota.most for quota in quotas], dtype=float)
        # Rows differ in weight, so each price moves on a scale of its own.
        district = typical * model.goal_rows / model.count
        self._scale = np.concatenate(
            [
                np.maximum(goal, 1e-6 * typical),
                np.full(len(spacing) - len(goal), max(typical, district / 10)),
                np.full(len(quotas), max(typical, district / 10)),
            ]
        )
        self._budgets = []
        first = model.goal_rows
        for cover in model.rules.covers:
            if cover.allowance > 0:
                self._budgets.append((slice(first, first + len(cover.need)), cover))
            first += len(cover.need)

    def root(self) -> Node:
        model, size = self.model, self.model.size
        prices = np.zeros(len(self._scale))
        prices[: model.goal_rows] = model.last_paid(self.best.sites)[: model.goal_rows]
        prices[: model.goal_rows] += model.lists.cost[model.lists.starts[: model.goal_rows]]
        opened = model.rules.required.copy()
        if model.rules.count is None:  # money is worth about what the plan's last station gains
            share = float(np.sum(model.paid(self.best.sites)[: model.goal_rows])) / model.count
            prices[len(model.need) :] = min(share, self._scale[-1] * 10)
        return Node(np.arange(size), opened, prices / 2, np.zeros(size), np.zeros(size))

    def climb(self, node: Node, run: Run) -> Ints:
        """Raise the node's bound, and return the last plan that the prices chose."""
        pairs = _Pairs(self.model, node, self._scale)
        ceiling = np.concatenate([pairs.ceiling, np.full(len(self._most), np.inf)])
        members = self._members[:, node.sites]
        node.prices = np.minimum(node.prices, ceiling)
        node.bound, slope, node.worth, picks = self._evaluate(node, pairs, members, node.prices)
        if node.direction is None:
            node.direction, node.usage = slope, np.zeros(len(node.sites))
            node.usage[picks] = 1.0
        direction, failures, cutoff = node.direction, 0, self.best.cutoff
        for step in range(_STEPS_IN_A_ROUND):
            if node.bound >= cutoff or (step % 5 == 4 and run.expired()):
                break
            blocked = np.where(direction > 0, node.prices >= ceiling, node.prices <= 0)
            move = np.where(blocked, 0.0, direction * self._scale)
            length = float(move @ direction)
            if length <= 0:
                break
            gap = self.best.value - node.bound + 1e-5 * abs(self.best.value)
            prices = np.minimum(
                np.maximum(node.prices + move * (node.pace * gap / length), 0), ceiling
            )
            bound, slope, worth, picks = self._evaluate(node, pairs, members, prices)
            turn = np.where(blocked, 0.0, slope - direction)
            blend = -float(move @ turn) / (float(turn * self._scale @ turn) or 1.0)
            blend = min(max(blend, _LEAST_BLEND), _MOST_BLEND)
            direction = direction + blend * (slope - direction)
            node.usage *= 1 - blend
            node.usage[picks] += blend
            if bound > node.bound:
                node.bound, node.prices, node.worth, failures = bound, prices, worth, 0
                if move @ slope >= 0:
                    node.pace = min(node.pace * _FASTER, 2.0)
            else:
                failures += 1
                if failures % _PATIENCE == 0:
                    node.pace *= _SLOWER
            self.work += 6e-5 + 3e-9 * len(pairs.cost) + 2e-8 * len(prices)
        node.direction = direction
        self.work += 1e-4 + 2e-8 * pairs.listed
        return node.sites[picks]

    def _evaluate(
        self, node: Node, pairs: _Pairs, members: Floats, prices: Floats
    ) -> tuple[float, Floats, Floats, Ints]:
        model, rows = self.model, len(self.model.need)
        reduced = prices.take(pairs.row, mode="clip")
        np.minimum(np.subtract(pairs.cost, reduced, out=reduced), 0.0, out=reduced)
        worth = pairs.site_sums(reduced)
        if len(members):
            worth += prices[rows:] @ members
        picks = node.picks(worth, model.rules.count)
        entries = pairs.of(picks)
        slope = np.empty(len(prices))
        slope[:rows] = model.need - np.bincount(pairs.row[entries], reduced[entries] < 0, rows)
        bound = model.offset + float(prices[:rows] @ model.need + worth[picks].sum())
        if len(members):
            slope[rows:] = members[:, picks].sum(axis=1) - self._most
            bound -= float(prices[rows:] @ self._most)
        for span, cover in self._budgets:
            saved = prices[span] * cover.need
            order = np.argsort(-saved / cover.weights)
            weights = cover.weights[order]
            missed = np.empty(len(order))
            missed[order] = np.clip((cover.ceiling - np.cumsum(weights)) / weights + 1, 0, 1)
            bound -= float(saved @ missed)
            slope[span] -= cover.need * missed
        return bound, slope, worth, picks

    def fix(self, node: Node) -> None:
        """Drop the sites that no better plan opens, and open those that none closes."""
        free = np.sort(node.worth[~node.opened])
        wanted, room = self.model.count - int(node.opened.sum()), self.best.cutoff - node.bound
        if room <= 0:
            return
        if self.model.rules.count is None:
            node.opened = node.opened | (-node.worth > room)
            node.keep(node.opened | (node.worth <= room))
            return
        if 0 < wanted < len(free):
            needed = free[wanted] - node.worth > room
            node.opened = node.opened | needed
            node.keep(node.opened | (node.worth - free[wanted - 1] <= room))
        if node.opened.sum() == self.model.count:
            node.keep(node.opened)


def _spacing(model: Model) -> Floats:
    """For each row, about how much its cost varies from one good plan to another."""
    lists = model.lists
    least = lists.cost[lists.starts]
    ties = np.add.reduceat(
        lists.cost <= np.repeat(least, np.diff(lists.edges)), lists.starts, dtype=int
    )
    place = np.maximum(model.need * model.size // model.count + 1, ties)
    return lists.cost[np.minimum(lists.starts + place, lists.ends)] - least


class _Pairs:
    """The site and row pairs that matter while the prices stay under ``ceiling``, by site."""

    def __init__(self, model: Model, node: Node, scale: Floats) -> None:
        rows, lists, goal = len(model.need), model.lists, slice(model.goal_rows)
        self.ceiling = np.minimum(node.prices[:rows] + _HEADROOM * scale[:rows], lists.horizon)
        self.ceiling[model.goal_rows :] = model.cap[model.goal_rows :]
        if node.opened.any():
            held = model.last_paid(node.sites[node.opened])
            self.ceiling[goal] = np.minimum(self.ceiling[goal], held[goal])
        listed, costs, counts, self.listed = [], [], [], 0
        for some in slices(len(node.sites), len(lists.site) // lists.size) or [slice(0)]:
            entry, row, lengths = lists.of_sites(node.sites[some])
            cost = lists.cost.take(entry)
            kept = np.flatnonzero(cost < self.ceiling.take(row))
            counts.append(np.diff(np.searchsorted(kept, np.cumsum(lengths)), prepend=0))
            listed.append(row.take(kept))
            costs.append(cost.take(kept))
            self.listed += len(row)
        self._lengths = np.concatenate(counts)
        self._edges, self._filled = (
            np.append(0, np.cumsum(self._lengths)),
            np.flatnonzero(self._lengths),
        )
        self.row, self.cost = np.concatenate(listed, dtype=np.intp), np.concatenate(costs)

    def site_sums(self, values: Floats) -> Floats:
        sums = np.zeros(len(self._lengths))
        if len(values):
            sums[self._filled] = np.add.reduceat(values, self._edges[self._filled])
        return sums

    def of(self, picks: Ints) -> Ints:
        return spans(self._edges[picks], self._lengths[picks])
