"""The times as the models read them: a few rows or columns at a time, and never a whole copy."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints, slices, spans
from ..due import SLACK
from .near_times import NearTimes
from .reach import Reach, no_bits


@dataclass(frozen=True, eq=False)
class Near:
    """For some zones in turn, their near sites, nearest first."""

    lengths: Ints
    site: Ints
    time: Floats


@dataclass(frozen=True, eq=False)
class _Survey:
    nearest: Floats
    closest: Ints
    longest: float
    routes: Reach


class Table:
    """Some ``columns`` of a table of zones × sites. It is indexed as sites × zones."""

    def __init__(self, source: Any, columns: Ints, check: Callable[[], None]) -> None:
        self.source, self.columns, self._check = source, columns, check
        self.zones: int = len(source)
        self.size = self.zones * len(columns)
        self._all = len(columns) == source.shape[1]
        self._ranked: dict[bytes, Floats] = {}

    def __len__(self) -> int:
        return len(self.columns)

    def __getitem__(self, sites: Any) -> Floats:
        return self.source[:, self.columns[sites]].T

    def among(self, sites: Ints) -> Table:
        if len(sites) == len(self):
            return self
        return Table(self.source, self.columns[sites], self._check)

    def blocks(
        self, zones: Ints | None = None, radius: Floats | float = np.inf
    ) -> Iterator[tuple[Ints, Floats]]:
        """Places in ``zones``, with their times by site. Those beyond the radius may be inf."""
        source, places = self.source, np.arange(self.zones if zones is None else len(zones))
        if isinstance(source, NearTimes):
            radii = np.broadcast_to(radius, len(places))
            found = source.blocks(places if zones is None else zones, radii)
        else:
            found = (
                (places[some], source[some if zones is None else zones[some]])
                for some in slices(len(places), source.shape[1])
            )
        for rows, block in found:
            self._check()
            yield rows, block if self._all else block.take(self.columns, axis=1)

    def rows(self, zones: Ints) -> Floats:
        """Zones × sites, in full."""
        table = np.empty((len(zones), len(self)), dtype=self.source.dtype)
        for rows, block in self.blocks(zones):
            table[rows] = block
        return table

    def sampled(self, weights: Floats, most: int) -> tuple[Table, Floats]:
        """An even choice of the zones, with their weights."""
        zones = np.arange(0, self.zones, -(-self.zones // most))
        table = Table(self.rows(zones), np.arange(len(self)), self._check)
        return table, weights[zones]

    @property
    def nearest(self) -> Floats:
        """Each zone's least time. NaN if any of its times is."""
        return self._survey.nearest

    @property
    def closest(self) -> Ints:
        """The site that gives it."""
        return self._survey.closest

    @property
    def longest(self) -> float:
        """No route takes longer."""
        return self._survey.longest

    @property
    def routes(self) -> Reach:
        return self._survey.routes

    @cached_property
    def _survey(self) -> _Survey:
        source, nearest = self.source, np.empty(self.zones)
        closest = np.empty(self.zones, dtype=np.int64)
        held = isinstance(source, NearTimes)
        routes, longest = Reach(no_bits(self.zones, len(self)), len(self)), 0.0
        for zones, block in self._to_rank(np.arange(self.zones), 1):
            closest[zones] = block.argmin(axis=1)
            nearest[zones] = block[np.arange(len(block)), closest[zones]]
            if not held:
                routes.set(zones, finite := np.isfinite(block))
                longest = max(longest, float(block.max(where=finite.all() or finite, initial=0)))
        if held:
            routes, longest = source.routes.among(self.columns), source.longest
        return _Survey(nearest, closest, longest, routes)

    def _to_rank(self, zones: Ints, rank: int) -> Iterator[tuple[Ints, Floats]]:
        """Blocks that are right for at least so many of each zone's nearest sites."""
        if not isinstance(self.source, NearTimes):
            yield from self.blocks(None if len(zones) == self.zones else zones)
            return
        unsure = np.zeros(len(zones), dtype=bool)
        for rows, block in self.blocks(zones, -1.0):
            unsure[rows] = few = np.isfinite(block).sum(axis=1) < rank
            yield (rows[~few], block[~few]) if few.any() else (rows, block)
        again = np.flatnonzero(unsure)
        for rows, block in self.blocks(zones[again]):
            yield again[rows], block

    def kth(self, zones: Ints, ranks: Ints | int) -> Floats:
        """Each zone's time from its k-th nearest site, from 1 up. ``zones`` are in order."""
        wanted, found = np.broadcast_to(ranks, len(zones)), np.full(len(zones), np.inf)
        for rows, block in self._to_rank(zones, int(wanted.max(initial=1))):
            place = np.clip(wanted[rows], 1, len(self)) - 1
            if len(rows):
                block = np.partition(block, np.unique(place), axis=1)
                found[rows] = block[np.arange(len(rows)), place]
        return np.where(wanted > len(self), np.inf, found)

    def ranked(self, sites: Ints, depth: int = 1) -> Floats:
        """Ranks × zones: the times of the first, second, … of these sites."""
        key = np.sort(sites).tobytes()
        known = self._ranked.pop(key, np.zeros((0, self.zones)))
        if len(known) < depth:
            known, table = np.full((depth, self.zones), np.inf), self[sites].T
            for some in slices(*table.shape):
                block = np.array(table[some], order="C")
                for rank in range(min(depth, len(sites))):
                    least = np.arange(len(block)), block.argmin(axis=1)
                    known[rank, some], block[least] = block[least], np.inf
        self._ranked = {**dict(list(self._ranked.items())[-3:]), key: known}
        return known[:depth]

    def within(self, limits: Floats | float) -> Reach:
        return self.up_to(np.asarray(limits, dtype=float) * (1 + SLACK))

    def up_to(self, radius: Floats | float) -> Reach:
        radii = np.broadcast_to(radius, self.zones)
        bounded = np.isfinite(radii)
        reach, highest = Reach(self.routes.bits.copy(), len(self)), self._rounded_down(radii)
        zones = np.flatnonzero(bounded)
        for rows, block in self.blocks(None if bounded.all() else zones, radii[zones]):
            reach.set(zones[rows], block <= highest[zones[rows], None])
        return reach

    def above(self, limit: float) -> float:
        """No time lies between the limit and this."""
        least = np.inf
        if isinstance(self.source, NearTimes):
            least = float(self.source.horizon.min(where=self.source.horizon > limit, initial=least))
        highest = self._rounded_down(np.array(limit))
        for _, block in self.blocks(None, limit):
            least = min(least, float(np.where(block > highest, block, np.inf).min()))
        return least

    def near(self, zones: Ints, radius: Floats, check: Callable[[int], Any] = int) -> Near:
        """The sites within each zone's radius. ``check`` is told the number of pairs so far."""
        highest, lengths = self._rounded_down(radius), np.zeros(len(zones), dtype=np.int64)
        kind, pairs = np.min_scalar_type(len(self)), 0
        places, sites, times = [lengths[:0]], [np.zeros(0, kind)], [highest[:0]]
        for rows, block in self.blocks(zones, radius):
            flat = np.flatnonzero(block <= highest[rows, None])
            check(pairs := pairs + len(flat))
            time, (row, site) = block.take(flat), np.divmod(flat, len(self))
            order = np.argsort(time)
            order = order[
                np.argsort(row.astype(np.min_scalar_type(len(rows)))[order], kind="stable")
            ]
            lengths[rows] = np.bincount(row, minlength=len(rows))
            places.append(rows)
            sites.append(site.astype(kind)[order])
            times.append(time[order])
        place, site, time = (np.concatenate(parts) for parts in (places, sites, times))
        if (np.diff(place) < 0).any():
            starts = np.empty(len(zones), dtype=np.int64)
            starts[place] = np.cumsum(lengths[place]) - lengths[place]
            order = spans(starts, lengths)
            site, time = site[order], time[order]
        return Near(lengths, site, time)

    def _rounded_down(self, radius: Floats) -> Floats:
        """In the table's own type, which compares fastest, and short of inf."""
        kind = self.source.dtype
        near = np.minimum(radius, np.finfo(kind).max).astype(kind)
        return np.where(near > radius, np.nextafter(near, kind.type(-np.inf)), near)
