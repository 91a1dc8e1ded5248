"""Good plans, fast: swap search, and the merging of two plans' better parts.

The gain, loss and extra tables are those of Resende and Werneck, "A fast swap-based local search
procedure for location problems" (2007). Here they are rebuilt whole from each row's near sites,
and every round makes all the swaps that do not disturb one another.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....common.arrays import Floats, Ints
from ..rules import marked
from ..run import Run
from .model import Model

_CELLS_IN_A_SLICE = 1_000_000


@dataclass(frozen=True, eq=False)
class Standing:
    """A plan, with each row's nearest open sites as ranks × rows."""

    sites: Ints
    place: Ints
    """Where each comes in its row's order of all sites."""
    cost: Floats
    site: Ints
    paid: Floats


class Search:
    def __init__(self, model: Model, run: Run) -> None:
        self.model = model
        size, rows = model.matrix.shape
        kind = np.uint16 if size < 2**16 - 1 else np.uint32
        # One more place closes each row's order: a site that is nowhere, at the cap.
        self._order = np.full((rows, size + 1), size, dtype=kind)
        self._sorted = np.empty((rows, size + 1))
        self._sorted[:, size] = model.cap
        self._place = np.empty((size, rows), dtype=kind)
        step = max(_CELLS_IN_A_SLICE // size, 1)
        for first in range(0, rows, step):
            run.check()
            span = slice(first, first + step)
            block = np.ascontiguousarray(model.matrix[:, span].T)
            order = np.argsort(block, axis=1)
            self._order[span, :size] = order
            self._sorted[span, :size] = np.take_along_axis(block, order, axis=1)
            place = np.empty(block.shape, dtype=kind)
            np.put_along_axis(place, order, np.arange(size, dtype=kind), axis=1)
            self._place[:, span] = place.T
        self._useful = (model.matrix < model.cap).sum(axis=0)
        self._rows = np.arange(rows)
        self._starts = self._rows * (size + 1)
        self._pays = np.arange(model.depth + 1)[:, None] < model.need
        self._noise = 1e-13 * float(model.cap.max(initial=0.0))

    def spacing(self) -> Floats:
        """For each row, about how much its cost varies from one good plan to another."""
        size = len(self.model.matrix)
        place = np.minimum(self.model.need * size // self.model.count + 1, size)
        place = np.maximum(place, (self._sorted <= self._sorted[:, :1]).sum(axis=1))
        return self._sorted[self._rows, np.minimum(place, size)] - self._sorted[:, 0]

    def standing(self, sites: Ints) -> Standing:
        block = self._place[sites]
        place = np.full(self._pays.shape, len(self._place), dtype=np.int64)
        passed = np.zeros(len(self._rows), dtype=block.dtype)
        for rank in range(min(len(place), len(sites))):
            # Unsigned subtraction sends the places already passed round to the far end.
            nearest = (block - passed if rank else block).min(axis=0) + passed
            place[rank], passed = nearest, nearest + block.dtype.type(1)
        flat = place + self._starts
        cost, site = self._sorted.take(flat), self._order.take(flat).astype(np.int64)
        return Standing(sites, place, cost, site, (cost * self._pays).sum(axis=0))

    def losses(self, now: Standing) -> Floats:
        """What closing each of the open sites would cost."""
        fallback = now.cost[self.model.need, self._rows]
        lost = ((fallback - now.cost) * self._pays).ravel()
        return np.bincount(now.site.ravel(), lost, len(self._place) + 1)[now.sites].astype(float)

    def descend(self, sites: Ints, run: Run) -> Standing:
        """Swap sites until no single swap helps."""
        now = self.standing(sites)
        while not run.expired():
            least = self._noise + 1e-11 * float(now.paid[: self.model.goal_rows].sum())
            swapped = self._swapped(now, self._profits(now), least)
            if swapped is None:
                break
            then = self.standing(swapped)
            mended = self.model.rules.excess(swapped) < self.model.rules.excess(now.sites)
            if (now.paid - then.paid).sum() <= least and not mended:
                break
            now = then
        return now

    def _profits(self, now: Standing) -> Floats:
        """Open sites × all sites: what each swap would save."""
        size, count, need = len(self._place), len(now.sites), self.model.need
        last, fallback = now.cost[need - 1, self._rows], now.cost[need, self._rows]
        lengths = np.minimum(now.place[need, self._rows], self._useful)
        ends = np.cumsum(lengths)
        flat = np.repeat(self._starts - ends + lengths, lengths) + np.arange(lengths.sum())
        site, cost = self._order.take(flat).astype(np.int64), self._sorted.take(flat)
        held = np.maximum(cost, np.repeat(last, lengths))
        gain = np.bincount(site, held - cost, size)
        extra = np.repeat(fallback, lengths) - held
        slot = np.zeros(size + 1, dtype=np.int64)
        slot[now.sites] = np.arange(count) * size
        profits = gain - self.losses(now)[:, None]
        for rank in range(self.model.depth):
            counted = extra * np.repeat(self._pays[rank], lengths) if rank else extra
            cell = np.repeat(slot[now.site[rank]], lengths) + site
            np.add(profits, np.bincount(cell, counted, count * size).reshape(count, -1), profits)
        for quota in self.model.rules.quotas:
            over = int(quota.sites[now.sites].sum()) - quota.most
            if over >= 0:
                profits[np.ix_(~quota.sites[now.sites], quota.sites)] = -np.inf
            if over > 0:
                profits[np.ix_(quota.sites[now.sites], ~quota.sites)] += 2 * need @ self.model.cap
        profits[:, now.sites] = -np.inf
        profits[self.model.rules.required[now.sites]] = -np.inf
        return profits

    def _swapped(self, now: Standing, profits: Floats, least: float) -> Ints | None:
        entering = profits.argmax(axis=1)
        profit = profits[np.arange(len(entering)), entering]
        slots = np.argsort(-profit, kind="stable")[: int((profit > least).sum())]
        if not len(slots):
            return None
        need, sites = self.model.need, now.sites.copy()
        last, fallback = now.cost[need - 1, self._rows], now.site[need, self._rows]
        users = np.where(self._pays, now.site, -1)[:-1]
        changed = np.zeros(len(need), dtype=bool)
        pinned = np.zeros(len(self._place) + 1, dtype=bool)
        closed = np.zeros_like(pinned)
        for slot in slots[:1] if self.model.rules.quotas else slots:
            leaving, joining = sites[slot], entering[slot]
            if pinned[leaving] or pinned[joining]:
                continue
            left = (users == leaving).any(axis=0)
            touched = left | (self.model.matrix[joining] < last)
            if changed[touched].any() or closed[fallback[left]].any():
                continue
            changed |= touched
            pinned[fallback[left]] = pinned[joining] = closed[leaving] = True
            sites[slot] = joining
        return sites

    def merged(self, one: Standing, other: Standing) -> Ints:
        """``one``, with those separate parts of ``other`` that together save the most."""
        size = len(self._place) + 1
        change = marked(other.sites, size).astype(int) - marked(one.sites, size)
        used = np.vstack([one.site, other.site])
        differs = (change[used] != 0) & np.vstack([self._pays, self._pays])
        anchor = np.where(differs, used, size - 1).min(axis=0)
        rank, row = np.nonzero(differs)
        links = sparse.csr_matrix((np.ones(len(row)), (anchor[row], used[rank, row])), (size, size))
        parts, part = connected_components(links, directed=False)
        dearer = np.bincount(part[anchor], other.paid - one.paid, parts)
        more = np.bincount(part, change, parts).astype(int)
        taken = (more == 0) & (dearer <= 0)
        uneven = np.flatnonzero(more)
        taken[uneven[_balanced(more[uneven], dearer[uneven])]] = True
        return np.flatnonzero(marked(one.sites, size) ^ (taken[part] & (change != 0)))


def _balanced(more: Ints, dearer: Floats) -> Ints:
    """The cheapest choice of parts that leaves the count as it is, by dynamic programming."""
    middle = int(np.abs(more).sum())
    least = np.full(2 * middle + 1, np.inf)
    least[middle] = 0.0
    takes = []
    for step, cost in zip(more, dearer):
        moved = np.roll(least, step) + cost
        takes.append(moved <= least)
        least = np.minimum(least, moved)
    chosen = []
    for part in reversed(range(len(more))):
        if takes[part][middle]:
            chosen.append(part)
            middle -= more[part]
    return np.array(chosen, dtype=np.int64)


def seeded(model: Model, run: Run) -> Ints:
    """A first plan: again and again, open the best site of a row that is badly served."""
    opened = model.rules.required.copy()
    floor, paid = model.matrix.min(axis=0), model.least(np.flatnonzero(opened), 1)[0]
    for _ in range(model.count - int(opened.sum())):
        run.check()
        excess = paid - floor
        if not excess.sum() > 0:
            break
        site = model.matrix[:, run.random.choice(len(excess), p=excess / excess.sum())].argmin()
        opened[site], paid = True, np.minimum(paid, model.matrix[site])
    return model.rules.filled(run.random.permutation(np.flatnonzero(opened)), run)
