"""Good plans, fast: swap search, and the merging of two plans' better parts.

The gain, loss and extra tables are those of Resende and Werneck, "A fast swap-based local search
procedure for location problems" (2007). They are kept up for the rows that change, and every round
makes all the swaps that do not disturb one another.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ....common.arrays import Bools, Floats, Ints, spans
from ..rules import marked
from ..run import Run
from .model import Model

_ENTRIES_AT_ONCE = 100_000
_MOST_UPDATES = 30
"""Rounding builds up in tables that are only corrected."""


@dataclass(frozen=True, eq=False)
class Standing:
    """A plan, with each row's nearest open sites as ranks × rows."""

    sites: Ints
    entry: Ints
    """Where each is in the lists."""
    cost: Floats
    site: Ints
    paid: Floats


@dataclass(eq=False)
class _Tables:
    of: Standing
    gain: Floats
    """For each site."""
    extra: Floats
    """Slots of the plan × sites."""
    updates: int = 0


class Search:
    """Among the ``usable`` sites, on the model's lists as they are now."""

    def __init__(self, model: Model, usable: Bools | None = None) -> None:
        self.model, self.source, self.rules = model, model.lists, model.rules
        self.usable = np.ones(model.size, dtype=bool) if usable is None else usable
        self._lists = model.lists if self.usable.all() else model.lists.among(self.usable)
        self._rows = np.arange(len(model.need))
        self._pays = np.arange(model.depth + 1)[:, None] < model.need
        self._noise = 1e-13 * float(model.cap.max(initial=0.0))
        self._tables: _Tables | None = None

    def standing(self, sites: Ints) -> Standing:
        lists = self._lists
        entry = lists.nearest(sites, len(self._pays))
        cost, site = lists.cost.take(entry), lists.site.take(entry).astype(np.int64)
        return Standing(sites, entry, cost, site, (cost * self._pays).sum(axis=0))

    def losses(self, now: Standing) -> Floats:
        """What closing each of the open sites would cost."""
        fallback = now.cost[self.model.need, self._rows]
        lost = ((fallback - now.cost) * self._pays).ravel()
        return np.bincount(now.site.ravel(), lost, self.model.size + 1)[now.sites].astype(float)

    def descend(self, sites: Ints, run: Run, prices: Floats | None = None) -> Standing:
        """Swap sites until no single swap helps. ``sites`` are within the quotas.

        Where the rules have no count, sites also open and close, each at its price.
        """
        now = self.standing(self._in_known_slots(sites))
        prices = np.zeros(self.model.size) if prices is None else prices
        while not run.expired():
            least = self._noise + 1e-11 * float(now.paid[: self.model.goal_rows].sum())
            resized = None if self.rules.count else self._resized(now, prices, least)
            if resized is None:
                slot, site, profit = self._swaps(now, prices)
                if profit.max() <= least:
                    break
                resized = self._swapped(now, slot, site, profit - least)
            then = self.standing(resized)
            if (now.paid - then.paid).sum() + prices[now.sites].sum() - prices[
                resized
            ].sum() > least:
                now = then
            elif self._tables is not None and self._tables.updates:
                self._tables = None
            else:
                break
        return now

    def _resized(self, now: Standing, prices: Floats, least: float) -> Ints | None:
        """With a site more or fewer, if that pays."""
        gains = self._tables_of(now).gain - prices
        gains[~(self.usable & self.rules.joiners(now.sites))] = -np.inf
        if gains.max() > least:
            return np.append(now.sites, gains.argmax())
        savings = np.where(
            self.rules.required[now.sites], -np.inf, prices[now.sites] - self.losses(now)
        )
        fewer = np.delete(now.sites, savings.argmax())
        allowed = len(fewer) and not self.rules.of_count(len(fewer)).excess(fewer)
        return fewer if allowed and savings.max() > least else None

    def _in_known_slots(self, sites: Ints) -> Ints:
        """So that the tables of the last plan need the least correcting."""
        if self._tables is None or len(sites) != len(known := self._tables.of.sites.copy()):
            return sites
        size = self.model.size
        new = sites[~marked(known, size)[sites]]
        known[~marked(sites, size)[known]] = new
        return known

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

    def _swaps(self, now: Standing, prices: Floats | float = 0.0) -> tuple[Ints, Ints, Floats]:
        """The swaps worth a look: a slot in the plan, the site to put there, and the saving."""
        size, count, rules = self.model.size, len(now.sites), self.rules.of_count(len(now.sites))
        prices = np.broadcast_to(prices, size)
        loss = np.where(rules.required[now.sites], np.inf, self.losses(now) - prices[now.sites])
        shut = np.where(self.usable & ~marked(now.sites, size), -prices, -np.inf)
        entries = (now.entry[self.model.need, self._rows] - self._lists.starts).sum()
        if rules.quotas or count * size < 10 * entries:
            tables = self._tables_of(now)
            profits = tables.extra + (tables.gain + shut)
            for quota in rules.quotas:
                profits[~quota.swaps(now.sites)] = -np.inf
            slot, site = np.arange(count), profits.argmax(axis=1)
            return slot, site, profits[slot, site] - loss
        # Few swaps are between neighbours. Of the rest, best gains go with least losses.
        gains, cells, extras = zip(*self._savings(now, self._rows))
        gain, extra = shut + sum(gains), np.concatenate(extras)
        far = np.argsort(loss, kind="stable") * size + np.resize(
            np.argsort(-gain, kind="stable"), count
        )
        cell, entry = np.unique(np.concatenate([*cells, far]), return_inverse=True)
        slot, site = np.divmod(cell, size)
        return (
            slot,
            site,
            np.bincount(entry[: len(extra)], extra, len(cell)) + gain[site] - loss[slot],
        )

    def _tables_of(self, now: Standing) -> _Tables:
        size, known, rows = self.model.size, self._tables, self._rows
        if known is not None and len(known.of.sites) == len(now.sites):
            moved = marked(known.of.sites[known.of.sites != now.sites], size + 1)
            differ = (known.of.entry != now.entry) | moved[known.of.site]
            rows = np.flatnonzero(differ.any(axis=0))
        if known is None or 2 * len(rows) >= len(self._rows) or known.updates >= _MOST_UPDATES:
            known, rows = _Tables(now, np.zeros(size), np.zeros((len(now.sites), size))), self._rows
        elif len(rows):
            self._add(known, known.of, rows, -1)
            known.updates += 1
        self._add(known, now, rows, 1)
        known.of, self._tables = now, known
        return known

    def _add(self, tables: _Tables, now: Standing, rows: Ints, sign: int) -> None:
        add, extra = np.add if sign > 0 else np.subtract, tables.extra.ravel()
        for gain, cells, savings in self._savings(now, rows, extra.size):
            add(tables.gain, gain, out=tables.gain)
            add(extra, np.bincount(cells, savings, extra.size), out=extra)

    def _savings(
        self, now: Standing, rows: Ints, least: int = 0
    ) -> Iterator[tuple[Floats, Ints, Floats]]:
        """For some rows at a time: each site's gain, and the extra in cells of slots × sites."""
        lists, size, need = self._lists, self.model.size, self.model.need[rows]
        last, fallback = now.cost[need - 1, rows], now.cost[need, rows]
        counts = now.entry[need, rows] - lists.starts[rows]
        slot = np.zeros(size + 1, dtype=np.int64)
        slot[now.sites] = np.arange(len(now.sites)) * size
        ends = np.cumsum(counts)
        marks = np.arange(0, ends[-1] if len(ends) else 0, max(_ENTRIES_AT_ONCE, least))
        cuts = [0, *np.searchsorted(ends, marks[1:]).tolist(), len(rows)]
        for some in map(slice, cuts, cuts[1:]):
            own, lengths = rows[some], counts[some]
            flat = spans(lists.starts[own], lengths)
            site, cost = lists.site.take(flat).astype(np.int64), lists.cost.take(flat)
            held = np.maximum(cost, np.repeat(last[some], lengths))
            gain = np.bincount(site, np.subtract(held, cost, out=cost), size).astype(
                float, copy=False
            )
            extra = np.subtract(np.repeat(fallback[some], lengths), held, out=held)
            cells, extras = [np.repeat(slot[now.site[0, own]], lengths) + site], [extra]
            for rank in range(1, int(need[some].max(initial=0))):
                pays = np.repeat(need[some] > rank, lengths)
                cells.append((np.repeat(slot[now.site[rank, own]], lengths) + site)[pays])
                extras.append(extra[pays])
            if len(cells) > 1:
                cells, extras = [np.concatenate(cells)], [np.concatenate(extras)]
            yield gain, cells[0], extras[0]

    def _swapped(self, now: Standing, slots: Ints, joiners: Ints, profit: Floats) -> Ints:
        """Make each swap that saves something, best first, unless an earlier one is in its way."""
        good = np.flatnonzero(profit > 0)
        good = good[np.argsort(-profit[good], kind="stable")]
        need, sites, lists = self.model.need, now.sites.copy(), self._lists
        if len(good) == 1:
            sites[slots[good]] = joiners[good]
            return sites
        last, fallback = now.cost[need - 1, self._rows], now.site[need, self._rows]
        users = np.where(self._pays, now.site, lists.size)[:-1].ravel().astype(lists.site.dtype)
        by_site = np.argsort(users, kind="stable")
        edges = np.searchsorted(
            users[by_site], np.array([sites, sites + 1], users.dtype)
        ).T.tolist()
        rows = by_site % len(need)
        changed, fallbacks = np.zeros(len(need), dtype=bool), fallback[rows]
        # A site is pinned once it has moved, or a closed site's rows have fallen back on it.
        pinned, closed = np.zeros((2, lists.size + 1), dtype=bool)
        rules = self.rules.of_count(len(sites))
        for slot, joining in zip(slots[good].tolist(), joiners[good].tolist()):
            leaving, span = now.sites[slot], slice(*edges[slot])
            if pinned[leaving] or pinned[joining]:
                continue
            if rules.quotas and rules.excess(np.where(sites == leaving, joining, sites)):
                continue
            own, relied_on = rows[span], fallbacks[span]
            if np.count_nonzero(closed.take(relied_on)) or np.count_nonzero(changed.take(own)):
                continue
            entries, listed = lists.of_site(joining)
            nearer = listed[lists.cost.take(entries) < last.take(listed)]
            if np.count_nonzero(changed.take(nearer)):
                continue
            changed[nearer] = changed[own] = pinned[relied_on] = True
            pinned[leaving] = pinned[joining] = closed[leaving] = True
            sites[slot] = joining
        return sites

    def merged(self, one: Standing, other: Standing) -> Ints:
        """``one``, with those separate parts of ``other`` that together save the most."""
        size = self.model.size + 1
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
