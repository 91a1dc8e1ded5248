"""Tables of times that are too large to hold whole."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats, Ints, slices
from ...common.errors import TooLargeError
from ...common.progress import Progress
from ...common.text import tr
from .reach import Reach, no_bits

Measure = Callable[[Ints, Ints], Floats]
"""Gives the table of any zones by any sites, and the same time for a pair whenever it is asked."""

MOST_PAIRS = 120_000_000
"""Of a table that is held whole."""
_PAIRS_AT_ONCE = 20_000_000
_HELD_PAIRS, _FEWEST_HELD = 24_000_000, 96
_KEPT_CELLS = 60_000_000


class Measured:
    """It is indexed like an array of zones × sites, and measures what it is asked for."""

    ndim, dtype = 2, np.dtype(np.float32)

    def __init__(self, shape: tuple[int, int], measure: Measure, tiles: Ints | None = None) -> None:
        """Zones with like ``tiles`` lie together, and so are quicker to measure together."""
        self.shape, self.size, self._measure = shape, shape[0] * shape[1], measure
        self._tiles = np.arange(shape[0]) if tiles is None else tiles
        self._columns: dict[int, Floats] = {}

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, *_: Any, **__: Any) -> Floats:
        check_size(*self.shape)
        return self.whole(Progress())

    def among(self, sites: Ints) -> Measured:
        def measure(zones: Ints, some: Ints) -> Floats:
            return self._measure(zones, sites[some])

        return Measured((len(self), len(sites)), measure, self._tiles)

    def whole(self, progress: Progress, known: Floats | None = None) -> Floats:
        table, first = (
            np.empty(self.shape, dtype=self.dtype),
            0 if known is None else known.shape[1],
        )
        if known is not None:
            table[:, :first] = known
        sites = np.arange(first, self.shape[1])
        for some in slices(len(sites), len(self), _PAIRS_AT_ONCE // 2):
            progress.step(some.start / len(sites))
            table[:, first:][:, some] = self._measure(np.arange(len(self)), sites[some])
        return table

    def held(self, progress: Progress, known: Any = None) -> Any:
        """An array if that fits, and else ``NearTimes``. The first sites' may be ``known``."""
        if self.size <= MOST_PAIRS:
            return self.whole(progress, known)
        return NearTimes(self, progress, known)

    def __getitem__(self, key: Any) -> Floats:
        zones, sites = key if isinstance(key, tuple) else (key, slice(None))
        if isinstance(sites, slice):
            return self.rows(np.arange(len(self))[zones])[..., sites]
        distinct, place = np.unique(sites, return_inverse=True)
        place = place.reshape(np.shape(sites))
        return self.columns(distinct).T[zones, place]

    def rows(self, zones: Ints, first: int = 0) -> Floats:
        sites = np.arange(first, self.shape[1])
        if not len(zones):
            return np.empty((0, len(sites)), dtype=self.dtype)
        return self._measure(zones, sites).astype(self.dtype, copy=False)

    def columns(self, sites: Ints) -> Floats:
        """Sites × zones. The latest are kept, since plans share most of their sites."""
        kept = self._columns
        if missing := sorted(set(sites.tolist()) - set(kept)):
            found = self._measure(np.arange(len(self)), np.array(missing))
            kept.update((site, times.astype(self.dtype)) for site, times in zip(missing, found.T))
        columns = np.empty((len(sites), len(self)), dtype=self.dtype)
        for row, site in enumerate(sites.tolist()):
            columns[row] = kept[site] = kept.pop(site)
        for oldest in list(kept)[: -max(_KEPT_CELLS // len(self), len(sites), 1)]:
            del kept[oldest]
        return columns


class NearTimes(Measured):
    """One pass over all pairs leaves each zone's near sites, and which pairs have a route."""

    def __init__(self, every: Measured, progress: Progress, known: Any = None) -> None:
        super().__init__(every.shape, self._unless_cut_off, every._tiles)
        self._every, self._cut_off = every, np.zeros(len(every), dtype=bool)
        (zones, sites), first = every.shape, 0 if known is None else known.shape[1]
        held = min(max(_HELD_PAIRS // zones, _FEWEST_HELD), sites - 1)
        self._sites = np.empty((zones, held), dtype=np.min_scalar_type(sites))
        self._times = np.empty((zones, held), dtype=self.dtype)
        self.horizon = np.empty(zones, dtype=self.dtype)
        """No site that a zone does not hold is nearer than this."""
        self.routes, self.longest = Reach(no_bits(zones, sites), sites), 0.0
        done, near = 0, isinstance(known, NearTimes)
        for rows, block in self._measured(np.arange(zones), first):
            progress.step((done := done + len(rows)) / zones)
            routes, horizon = np.isfinite(block), known.horizon[rows] if near else np.inf
            self.longest = max(self.longest, float(block.max(where=routes, initial=0)))
            if known is not None:
                old = known._held(rows) if near else known[rows]
                routes = np.hstack(
                    [known.routes.of_zones(rows) if near else np.isfinite(old), routes]
                )
                longest = known.longest if near else old.max(where=np.isfinite(old), initial=0)
                block, self.longest = np.hstack([old, block]), max(self.longest, float(longest))
            nearest = np.argpartition(block, held, axis=1)[:, : held + 1]
            times = np.take_along_axis(block, nearest, axis=1)
            self.horizon[rows] = horizon = np.minimum(times[:, -1], horizon)
            self._sites[rows] = nearest[:, :-1]
            self._times[rows] = np.where(times > horizon[:, None], np.inf, times)[:, :-1]
            self.routes.set(rows, routes)

    def cut_off(self, zones: Bools) -> None:
        """From now on no site has a route to them."""
        self._cut_off |= zones
        self._times[zones] = self.horizon[zones] = np.inf
        self.routes.bits[zones] = 0
        self._columns.clear()

    def _unless_cut_off(self, zones: Ints, sites: Ints) -> Floats:
        times = self._every._measure(zones, sites)
        times[self._cut_off[zones]] = np.inf
        return times

    def _held(self, zones: Ints) -> Floats:
        block = np.full((len(zones), self.shape[1]), np.inf, dtype=self.dtype)
        np.put_along_axis(block, self._sites[zones], self._times[zones], axis=1)
        return block

    def blocks(self, zones: Ints, radius: Floats) -> Iterator[tuple[Ints, Floats]]:
        """Places in ``zones``, with their rows. A time beyond the radius may be given as inf."""
        known = (radius < self.horizon[zones]) | np.isinf(self.horizon[zones])
        held, others = np.flatnonzero(known), np.flatnonzero(~known)
        for some in slices(len(held), self.shape[1]):
            yield held[some], self._held(zones[held[some]])
        for places, block in self._measured(zones[others]):
            yield others[places], block

    def _measured(self, zones: Ints, first: int = 0) -> Iterator[tuple[Ints, Floats]]:
        order = np.argsort(self._tiles[zones], kind="stable")
        for many in slices(len(zones), self.shape[1] - first, _PAIRS_AT_ONCE):
            table = self.rows(zones[order[many]], first)
            for some in slices(len(table), self.shape[1]):
                yield order[many][some], table[some]


def check_size(zones: int, sites: int, most: int = MOST_PAIRS) -> None:
    if zones * sites > most:
        raise TooLargeError(
            tr(
                "{zones:,} zones by {sites:,} sites would need about {gb:,.1f} GB for the times "
                'alone. The limit here is {most:,} pairs. Give at most {fewer:,} sites ("Candidate '
                'sites" makes them at a spacing), or merge the demand into fewer zones.'
            ).format(
                zones=zones, sites=sites, gb=zones * sites * 4 / 1e9, most=most, fewer=most // zones
            )
        )
