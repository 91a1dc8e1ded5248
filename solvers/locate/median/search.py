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
        self._sorted: Floats = np.empty((rows, size + 1))
        self._sorted[:, size] = model.cap
        self._place = np.empty((size, rows), dtype=kind)
        self._useful, self._cheapest = np.empty((2, rows), dtype=np.int64)
        step = max(_CELLS_IN_A_SLICE // size, 1)
        for first in range(0, rows, step):
            run.check()
            span = slice(first, first + step)
            block = np.ascontiguousarray(model.matrix[:, span].T)
            order = np.argsort(block, axis=1)
            self._order[span, :size] = order
            self._sorted[span, :size] = np.take_along_axis(block, order, axis=1)
            self._useful[span] = (block < model.cap[span, None]).sum(axis=1)
            self._cheapest[span] = (block <= self._sorted[span, :1]).sum(axis=1)
            place = np.empty(block.shape, dtype=kind)
            np.put_along_axis(place, order, np.arange(size, dtype=kind), axis=1)
            self._place[:, span] = place.T
        self._rows = np.arange(rows)
        self._starts = self._rows * (size + 1)
        self._pays = np.arange(model.depth + 1)[:, None] < model.need
        self._noise = 1e-13 * float(model.cap.max(initial=0.0))

    def spacing(self) -> Floats:
        """For each row, about how much its cost varies from one good plan to another."""
        size = len(self.model.matrix)
        place = np.minimum(self.model.need * size // self.model.count + 1, size)
        place = np.maximum(place, self._cheapest)
        return self._sorted[self._rows, np.minimum(place, size)] - self._sorted[:, 0]

    def standing(self, sites: Ints) -> Standing:
        block = self._place[sites]
        place = np.full(self._pays.shape, len(self._place), dtype=np.int64)
        passed = np.zeros(len(self._rows), dtype=block.dtype)
        for rank in range(min(len(place), len(sites))):
            # Unsigned subtraction sends the places already passed round to the far end.
            nearest = (np.subtract(block, passed) if rank else block).min(axis=0) + passed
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
        """Swap sites until no single swap helps. ``sites`` are within the quotas."""
        now = self.standing(sites)
        while not run.expired():
            least = self._noise + 1e-11 * float(now.paid[: self.model.goal_rows].sum())
            slot, site, profit = self._swaps(now)
            if profit.max() <= least:
                break
            then = self.standing(self._swapped(now, slot, site, profit - least))
            if (now.paid - then.paid).sum() <= least:
                break
            now = then
        return now

    def annealed(self, now: Standing, heat: float, rounds: int, run: Run) -> Ints:
        """Make swaps that may do harm, less and less. ``heat`` is a share of a site's worth."""
        warmth = heat * float(np.median(self.losses(now)))
        for cooled in np.linspace(1, 0.3, rounds):
            if run.expired():
                break
            slot, site, profit = self._swaps(now)
            staying = run.random.gumbel(size=len(now.sites))
            profit = profit + warmth * cooled * (run.random.gumbel(size=len(slot)) - staying[slot])
            now = self.standing(self._swapped(now, slot, site, profit))
        return now.sites

    def _swaps(self, now: Standing) -> tuple[Ints, Ints, Floats]:
        """The swaps worth a look: a slot in the plan, the site to put there, and the saving."""
        size, count, rules = len(self._place), len(now.sites), self.model.rules
        gain, cell, extra = self._tables(now)
        gain[now.sites] = -np.inf
        loss = np.where(rules.required[now.sites], np.inf, self.losses(now))
        if rules.quotas or count * size < 10 * len(cell):
            profits = np.bincount(cell, extra, count * size).reshape(count, size) + gain
            profits -= loss[:, None]
            self._heed_quotas(now.sites, profits)
            slot, site = np.arange(count), profits.argmax(axis=1)
            profit = profits[slot, site]
        else:
            # Few swaps are between neighbours. Of the rest, best gains go with least losses.
            far = np.argsort(loss, kind="stable") * size + np.argsort(-gain, kind="stable")[:count]
            cell, entry = np.unique(np.append(cell, far), return_inverse=True)
            slot, site = np.divmod(cell, size)
            profit = np.bincount(entry[: len(extra)], extra, len(cell)) + gain[site] - loss[slot]
        return slot, site, profit

    def _tables(self, now: Standing) -> tuple[Floats, Ints, Floats]:
        """Each site's gain, and the extra saving of swaps, as cells of a slots × sites table."""
        size, need = len(self._place), self.model.need
        last, fallback = now.cost[need - 1, self._rows], now.cost[need, self._rows]
        lengths = np.minimum(now.place[need, self._rows], self._useful)
        ends = np.cumsum(lengths)
        flat = np.repeat(self._starts - ends + lengths, lengths) + np.arange(lengths.sum())
        site, cost = self._order.take(flat).astype(np.int64), self._sorted.take(flat)
        held = np.maximum(cost, np.repeat(last, lengths))
        gain = np.bincount(site, held - cost, size).astype(float)
        extra = np.repeat(fallback, lengths) - held
        slot = np.zeros(size + 1, dtype=np.int64)
        slot[now.sites] = np.arange(len(now.sites)) * size
        cells, extras = [np.repeat(slot[now.site[0]], lengths) + site], [extra]
        if self.model.depth == 1:
            return gain, cells[0], extra
        for rank in range(1, self.model.depth):
            pays = np.repeat(self._pays[rank], lengths)
            cells.append((np.repeat(slot[now.site[rank]], lengths) + site)[pays])
            extras.append(extra[pays])
        return gain, np.concatenate(cells), np.concatenate(extras)

    def _heed_quotas(self, sites: Ints, profits: Floats) -> None:
        for quota in self.model.rules.quotas:
            if quota.sites[sites].sum() >= quota.most:
                profits[np.ix_(~quota.sites[sites], quota.sites)] = -np.inf

    def _swapped(self, now: Standing, slots: Ints, joiners: Ints, profit: Floats) -> Ints:
        """Make each swap that saves something, best first, unless an earlier one is in its way."""
        good = np.flatnonzero(profit > 0)
        good = good[np.argsort(-profit[good], kind="stable")]
        good = good[:1] if self.model.rules.quotas else good
        need, sites = self.model.need, now.sites.copy()
        last, fallback = now.cost[need - 1, self._rows], now.site[need, self._rows]
        users = np.where(self._pays, now.site, -1)[:-1]
        by_site = np.argsort(users, axis=None, kind="stable")
        edges = np.searchsorted(users.ravel()[by_site], [sites, sites + 1]).T.tolist()
        rows, fallbacks = by_site % len(need), fallback[by_site % len(need)]
        changed = np.zeros(len(need), dtype=bool)
        # A site is pinned once it has moved, or a closed site's rows have fallen back on it.
        pinned: set[int] = set()
        closed: set[int] = set()
        for slot, joining in zip(slots[good].tolist(), joiners[good].tolist()):
            leaving, span = int(now.sites[slot]), slice(*edges[slot])
            if leaving in pinned or joining in pinned:
                continue
            relied_on = fallbacks[span].tolist()
            if not closed.isdisjoint(relied_on) or np.count_nonzero(changed[rows[span]]):
                continue
            nearer = self.model.matrix[joining] < last
            if np.count_nonzero(changed & nearer):
                continue
            changed |= nearer
            changed[rows[span]] = True
            pinned.update(relied_on, (leaving, joining))
            closed.add(leaving)
            sites[slot] = joining
        return sites

    def merged(self, one: Standing, other: Standing) -> Ints:
        """``one``, with those separate parts of ``other`` that together save the most."""
        size = len(self._place) + 1
        change: Ints = marked(other.sites, size).astype(int) - marked(one.sites, size)
        used = np.vstack([one.site, other.site])
        differs = (change[used] != 0) & np.vstack([self._pays, self._pays])
        anchor = np.where(differs, used, size - 1).min(axis=0)
        rank, row = np.nonzero(differs)
        links = sparse.csr_matrix((np.ones(len(row)), (anchor[row], used[rank, row])), (size, size))
        parts, part = connected_components(links, directed=False)
        dearer = np.bincount(part[anchor], other.paid - one.paid, parts).astype(float)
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
    return model.rules.filled(np.flatnonzero(opened), run)
