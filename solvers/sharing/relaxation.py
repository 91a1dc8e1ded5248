"""A Lagrangian bound for Model VII.

With a value u_i on serving each unit of zone i's weight, the sites part company. Site j fills its
band with the zones of least T_ij − u_i, a continuous knapsack worth v_j, and

    L(u) = Σ W_i u_i + (the sum of the M least v_j)

is a lower bound. The volume algorithm (Barahona and Anbil, 2000) raises it.
"""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from .problem import Problem

_CELLS = 200_000
"""Rows are taken in blocks of about this many numbers, which stay in the processor's cache."""


@dataclass(frozen=True, eq=False)
class Bound:
    value: float
    values: Floats
    """The zones' values u that gave it."""
    worth: Floats
    """v_j for each site that was still free."""
    used: Floats
    """How often each of those was chosen lately: an estimate of the linear optimum."""


class Relaxation:
    def __init__(self, problem: Problem, count: int) -> None:
        self.problem, self.count = problem, count
        self._times = np.ascontiguousarray(problem.times.T)
        self._margin = np.zeros(len(self._times))
        """T − u of the last zone that each site took, when it was last filled."""

    def raise_bound(
        self,
        opened: Ints,
        free: Ints,
        values: Floats,
        target: float,
        rounds: int,
        deadline: float,
        progress: Progress,
    ) -> Bound:
        """The best bound found for plans with all of ``opened`` and the rest from ``free``."""
        weights = self.problem.weights
        # On a flat ridge the values could drift until rounding spoils the bound.
        level, reach = 1e-14 * weights.sum(), 4 * self.problem.barred
        best, chosen, served = self._at(values, opened, free)
        used, pace, failures = np.isin(free, chosen).astype(float), 0.05, 0
        for _ in range(rounds):
            progress.check()
            slope = 1 - served
            norm = float(weights @ slope**2)
            if best >= target or norm < level or pace < 1e-4 or time.monotonic() > deadline:
                break
            # Aiming a little past the target keeps the steps from vanishing just short of it.
            aim = min(target, 2 * abs(best)) * 1.002 - best
            trial = np.clip(values + pace * aim / norm * slope, -reach, reach)
            value, chosen, trial_served = self._at(trial, opened, free)
            change = served - trial_served
            blend = -float(weights @ (slope * change)) / max(float(weights @ change**2), 1e-300)
            blend = min(max(blend, 0.02), 0.2)
            served -= blend * change
            used *= 1 - blend
            used[np.isin(free, chosen)] += blend
            if value > best:
                if weights @ (slope * (1 - trial_served)) >= 0:
                    pace = min(pace * 1.2, 2.0)
                best, values, failures = value, trial, 0
            else:
                failures += 1
                if failures % 5 == 0:
                    pace *= 0.66
        return Bound(best, values, self._worth(free, values, progress), used)

    def _at(self, values: Floats, opened: Ints, free: Ints) -> tuple[float, Ints, Floats]:
        """L(u), its sites and each zone's service. Only sites that could be chosen are filled."""
        wanted = self.count - len(opened)
        worth = self._floor(free, values)
        filled = np.zeros(len(free), dtype=bool)
        while True:
            least = np.argsort(worth, kind="stable")[: wanted + 4]
            if filled[least[:wanted]].all():
                break
            least = least[~filled[least]]
            worth[least], filled[least] = self._fill(free[least], values)[0], True
        chosen = np.r_[opened, free[least[:wanted]]]
        chosen_worth, served = self._fill(chosen, values)
        return float(self.problem.weights @ values + chosen_worth.sum()), chosen, served

    def _blocks(self, count: int) -> list[slice]:
        step = max(_CELLS // self._times.shape[1], 1)
        return [slice(start, start + step) for start in range(0, count, step)]

    def _worth(self, sites: Ints, values: Floats, progress: Progress) -> Floats:
        worth = np.empty(len(sites))
        for block in self._blocks(len(sites)):
            progress.check()
            worth[block] = self._fill(sites[block], values)[0]
        return worth

    def _floor(self, sites: Ints, values: Floats) -> Floats:
        """At most v_j: the knapsack's dual at the site's last margin. It needs no sorting."""
        margin = self._margin[sites]
        floor = margin * np.where(margin > 0, self.problem.low[sites], self.problem.high[sites])
        for block in self._blocks(len(sites)):
            net = self._times[sites[block]]
            net -= values
            net -= margin[block, None]
            floor[block] += np.einsum("ij,j->i", np.minimum(net, 0, out=net), self.problem.weights)
        return floor

    def _fill(self, sites: Ints, values: Floats) -> tuple[Floats, Floats]:
        """Each site's v_j, and the share of each zone that they take between them."""
        weights = self.problem.weights
        net = self._times[sites] - values
        gainful = np.einsum("ij,j->i", net < 0, weights)
        load = np.clip(gainful, self.problem.low[sites], self.problem.high[sites])[:, None]
        depth = 2 * len(weights) // self.count + 8
        while True:
            if depth < len(weights):
                zones = np.argpartition(net, depth, axis=1)[:, :depth]
            else:
                zones = np.broadcast_to(np.arange(len(weights)), net.shape)
            if depth >= len(weights) or (weights[zones].sum(axis=1)[:, None] >= load).all():
                break
            depth *= 2
        rows = np.arange(len(sites))[:, None]
        zones = zones[rows, np.argsort(net[rows, zones], axis=1)]
        offered, net = weights[zones], net[rows, zones]
        taken = np.clip(load - (np.cumsum(offered, axis=1) - offered), 0, offered)
        last = np.maximum(np.count_nonzero(taken, axis=1) - 1, 0)
        self._margin[sites] = np.where(load[:, 0] == gainful, 0, net[rows[:, 0], last])
        served = np.bincount(zones.ravel(), taken.ravel(), len(weights)) / weights
        return (taken * net).sum(axis=1), served
