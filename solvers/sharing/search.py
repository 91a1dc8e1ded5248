"""The best method for Model VII: swaps for a good plan, then branch and bound on the sites."""

from __future__ import annotations

import heapq
import itertools
import time
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.progress import Progress
from ..plan import PROOF_GAP
from .problem import Problem
from .relaxation import Bound, Relaxation
from .transport import Flow
from .whole import whole_districts

_SWAPS_TRIED = 4
"""For each station, the number of most promising replacements that are solved in full."""
_SMALL = 20_000
"""Zones × stations."""
_NEAR_SITES = 8

Joiners = Callable[[Ints], Bools]
"""Gives the sites that may open beside some others."""


class Search:
    """Keeps the best plan found. Its flow's stations are positions in ``sites``."""

    def __init__(
        self,
        problem: Problem,
        count: int,
        required: Ints,
        deadline: float,
        progress: Progress,
        joiners: Joiners | None = None,
    ) -> None:
        self._joiners = joiners or (lambda _: np.ones(problem.times.shape[1], dtype=bool))
        self.problem, self.count, self.required = problem, count, required
        self.deadline, self.progress = deadline, progress
        self.sites: Ints = required
        self.flow: Flow | None = None
        self.cost = np.inf
        self.whole = False
        """Whether plans count at the cost of their whole-zone districts."""
        self._quiet = Progress(cancelled=progress.cancelled)
        self._started = time.monotonic()
        self._least: dict[tuple[int, ...], float] = {}

    def restart_whole(self, problem: Problem, flow: Flow) -> None:
        self.problem, self.flow, self.cost, self.whole = problem, flow, flow.cost, True
        self._least.clear()

    def in_time(self) -> bool:
        now = time.monotonic()
        self.progress.step((now - self._started) / max(self.deadline - self._started, 1e-9))
        return now < self.deadline

    def opened(self, sites: Sequence[int] | Ints) -> Problem:
        """A plan's own problem. Its times are no less than those of the whole."""
        return self.problem.only(sites)

    def consider(self, sites: Iterable[int], prices: Floats | None = None) -> float:
        """Solve the districts of these sites, keep them if best, and return their least cost."""
        key = tuple(sites)
        name = tuple(sorted(key))
        if not self._joiners(np.array(key[1:], dtype=int))[key[0]]:
            return np.inf
        if name not in self._least:
            problem = self.opened(key)
            split = problem.split(self._quiet, prices)
            flow: Flow | None = split
            least = split.cost
            if problem.stranded(split).any():
                # Such a plan only guides the swaps towards one that has routes.
                flow, least = (split if self._routeless() else None), np.inf
            elif self.whole and (least < self.cost or self._routeless()):
                until = time.monotonic() + (self.deadline - time.monotonic()) / 4
                found = whole_districts(problem, split, until, self._quiet)
                flow, least = found.flow, found.bound
            if flow is not None and (
                flow.cost < self.cost or (np.isfinite(least) and self._routeless())
            ):
                self.sites, self.flow, self.cost = np.array(key), flow, flow.cost
            self._least[name] = least
        return self._least[name]

    def swap(self) -> None:
        """Replace one station at a time while that helps.

        With the prices held, a swap's cost is a lower bound that is cheap for all sites at once.
        """
        problem, position, idle = self.problem, 0, 0
        while idle < self.count and self.flow is not None and self.in_time():
            position, idle = (position + 1) % self.count, idle + 1
            sites, prices, before = self.sites, self.flow.prices, self.cost
            if sites[position] in self.required:
                continue
            priced = problem.times[:, sites] + prices
            now = problem.weights @ priced.min(axis=1)
            priced[:, position] = np.inf
            others = priced.min(axis=1)[:, None] - prices[position]
            tried = self._replacements(self.flow, position)
            change = np.full(len(tried), prices[position] * problem.weights.sum() - now)
            for start in range(0, len(others), 256):
                block = slice(start, start + 256)
                nearer = np.minimum(problem.times[block, tried], others[block])
                change += np.einsum("i,ij->j", problem.weights[block], nearer)
            for best in np.argsort(change, kind="stable")[:_SWAPS_TRIED]:
                if change[best] < -1e-9 * before and self.cost == before and self.in_time():
                    swapped = np.where(sites == sites[position], tried[best], sites)
                    self.consider(swapped.tolist(), prices)
            if self.cost < before:
                idle = 0

    def prove(self, *, gap: float = PROOF_GAP, branch: bool = True) -> float:
        """Return a bound on every plan. Without ``branch`` the plan stays as it is."""
        relaxation = Relaxation(self.problem, self.count)
        free = np.setdiff1d(np.arange(self.problem.times.shape[1]), self.required)
        floor = float(self.problem.weights @ self.problem.times.min(axis=1))
        numbers = itertools.count()
        nodes = [(floor, next(numbers), self.required, free, self._zone_values())]
        closed, rounds = np.inf, 2000
        while nodes and self.in_time() and nodes[0][0] < self._target(gap):
            least, _, opened, free, values = heapq.heappop(nodes)
            wanted = self.count - len(opened)
            free = free[self._joiners(opened)[free]] if wanted else free
            if wanted > len(free):
                continue
            if wanted in (0, len(free)):
                leaf = np.r_[opened, free[:wanted]].tolist()
                closed = min(closed, self.consider(leaf))
                continue
            found = relaxation.raise_bound(
                opened, free, values, self._target(gap), rounds, self.deadline, self._quiet
            )
            least, rounds = max(least, found.value), 60
            if not branch:
                return least
            if least < self._target(gap) and self.in_time():
                self._round(opened, free, found)
            if least >= self._target(gap):
                closed = min(closed, least)
                continue
            children, cut_off = self._children(opened, free, found, self._target(gap))
            closed = min(closed, cut_off)
            for child in children:
                heapq.heappush(nodes, (least, next(numbers), *child, found.values))
        return min(closed, self.cost, nodes[0][0] if nodes else np.inf)

    def _replacements(self, flow: Flow, position: int) -> Ints:
        """In a large problem, only sites in the station's district: far moves solve slowly."""
        times = self.problem.times
        closed = np.setdiff1d(np.arange(times.shape[1]), self.sites)
        closed = closed[self._joiners(np.delete(self.sites, position))[closed]]
        if len(times) * self.count <= _SMALL or self._routeless():
            return closed
        own = flow.station == position
        cost = flow.amount[own] @ times[flow.zone[own]]
        return closed[np.argsort(cost[closed], kind="stable")[:_NEAR_SITES]]

    def _routeless(self) -> bool:
        return self.flow is None or bool(self.problem.only(self.sites).stranded(self.flow).any())

    def _target(self, gap: float) -> float:
        if self._routeless():
            return self.problem.barred * float(self.problem.weights.sum())
        return self.cost * (1 - 0.9 * gap)

    def _zone_values(self) -> Floats:
        times = self.problem.times[:, self.sites]
        return np.minimum(times.min(axis=1), self.problem.barred / (self.count + 1))

    def _round(self, opened: Ints, free: Ints, found: Bound) -> None:
        """Try the sites that the relaxation uses most."""
        before, wanted = self.cost, self.count - len(opened)
        self.consider(np.r_[opened, free[np.argsort(-found.used, kind="stable")[:wanted]]].tolist())
        if self.cost < before and not self.whole:
            self.swap()

    def _children(
        self, opened: Ints, free: Ints, found: Bound, target: float
    ) -> tuple[list[tuple[Ints, Ints]], float]:
        """Fix the sites that the bound decides, and branch on the most doubtful of the rest.

        Also returns the least bound of the plans that the fixing rules out.
        """
        wanted = self.count - len(opened)
        order = np.argsort(found.worth, kind="stable")
        free, worth, used = free[order], found.worth[order], found.used[order]
        inside = np.arange(len(free)) < wanted
        flipped = found.value + np.where(inside, worth[wanted] - worth, worth - worth[wanted - 1])
        fixed = flipped >= target
        cut_off = float(flipped.min(where=fixed, initial=np.inf))
        opened, free, used = np.r_[opened, free[fixed & inside]], free[~fixed], used[~fixed]
        if self.count - len(opened) in (0, len(free)):
            return [(opened, free)], cut_off
        doubtful = int(np.abs(used - 0.5).argmin())
        rest = np.delete(free, doubtful)
        return [(np.append(opened, free[doubtful]), rest), (opened, rest)], cut_off
