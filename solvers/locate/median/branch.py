"""Branch and bound on the Lagrangian relaxation: quick where few sites are left to choose."""

from __future__ import annotations

import heapq
import itertools
from dataclasses import replace

import numpy as np

from ..run import Run
from .relaxation import Node, Relaxation

_MOST_STORED_PRICES = 20_000_000
"""Past this the search goes depth first, which stores next to nothing."""
_ROUNDS = 4
_PACE = 0.2


class Tree:
    def __init__(self, relaxation: Relaxation, root: Node) -> None:
        self._relaxation, self._best = relaxation, relaxation.best
        self._numbers = itertools.count()
        self._waiting = [(root.bound, next(self._numbers), root.bound, replace(root))]
        self.nodes = 0

    def grow(self, run: Run, work: float) -> None:
        """Explore until the best plan is proven, or the work or the time is spent."""
        best, until = self._best, self._relaxation.work + work
        while self._waiting and self._relaxation.work < until:
            if best.done or run.expired():
                break
            *_, bound, node = heapq.heappop(self._waiting)
            self.nodes += 1
            if bound < best.cutoff and self._survives(node, run):
                self._split(node, max(bound, node.bound))
        best.raise_bound(min((bound for *_, bound, _ in self._waiting), default=best.value))

    def _survives(self, node: Node, run: Run) -> bool:
        relaxation, best = self._relaxation, self._best
        for round_ in range(_ROUNDS):
            if self._settled(node):
                return False
            before = node.bound
            chosen = relaxation.climb(node, run)
            if node.bound >= best.cutoff:
                return False
            relaxation.fix(node)
            if round_ and node.bound - before < 0.25 * (best.cutoff - node.bound):
                break
        best.offer(chosen)
        order = node.sites[np.argsort(np.where(node.opened, -np.inf, -node.usage), kind="stable")]
        if (rounded := relaxation.model.rules.first_allowed(order)) is not None:
            best.offer(rounded)
        return not self._settled(node)

    def _settled(self, node: Node) -> bool:
        """Whether the node's best plan, if any, is plain. It is then tried."""
        model, opened = self._relaxation.model, node.sites[node.opened]
        if model.rules.count is None:
            for quota in model.rules.quotas:
                node.keep(node.opened | quota.joiners(opened)[node.sites])
            if node.opened.all() or model.rules.admits(node.sites):  # more stations never harm
                self._best.offer(node.sites)
                return True
        elif model.count in (len(opened), len(node.sites)):
            self._best.offer(opened if len(opened) == model.count else node.sites)
            return True
        return model.rules.excess(opened) > 0 or any(
            cover.missed(node.sites) > cover.ceiling for cover in model.rules.covers
        )

    def _split(self, node: Node, bound: float) -> None:
        doubt = np.where(node.opened, np.inf, np.abs(node.usage - 0.6))
        site = np.arange(len(doubt)) == doubt.argmin()
        without = replace(node, direction=None, pace=_PACE)
        without.keep(~site)
        with_it = replace(node, opened=node.opened | site, direction=None, pace=_PACE)
        crowded = len(self._waiting) * len(node.prices) > _MOST_STORED_PRICES
        for child in (with_it, without):
            number = next(self._numbers)
            heapq.heappush(self._waiting, (-np.inf if crowded else bound, -number, bound, child))
