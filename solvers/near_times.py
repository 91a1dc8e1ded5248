"""A table of times that is too large to hold. It keeps each zone's nearest sites."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..common.arrays import Floats, Ints, slices
from ..common.errors import TooLargeError
from ..common.progress import Progress
from ..common.text import tr
from .locate.reach import Reach, no_bits

Measure = Callable[[Ints, Ints], Floats]
"""Gives the table of any zones by any sites."""

_PAIRS_AT_ONCE = 20_000_000
_HELD_PAIRS, _FEWEST_HELD = 24_000_000, 96
_KEPT_CELLS = 60_000_000


class Measured:
    """It is indexed like an array of zones × sites, and measures what it is asked for."""

    ndim, dtype = 2, np.dtype(np.float32)

    def __init__(self, shape: tuple[int, int], measure: Measure) -> None:
        self.shape, self.size, self._measure = shape, shape[0] * shape[1], measure
        self._columns: dict[int, Floats] = {}

    def __len__(self) -> int:
        return self.shape[0]

    def __array__(self, *_: Any, **__: Any) -> Floats:
        raise TooLargeError(
            tr(
                "This needs the times of all {pairs:,} pairs of zone and site, which are too many "
                "to hold. Use fewer candidate sites or larger zones."
            ).format(pairs=self.size)
        )

    def __getitem__(self, key: Any) -> Floats:
        zones, sites = key if isinstance(key, tuple) else (key, slice(None))
        if isinstance(sites, slice):
            return self.rows(np.arange(len(self))[zones])[..., sites]
        distinct, place = np.unique(sites, return_inverse=True)
        place = place.reshape(np.shape(sites))
        return self.columns(distinct).T[zones, place]

    def rows(self, zones: Ints) -> Floats:
        if not len(zones):
            return np.empty((0, self.shape[1]), dtype=self.dtype)
        return self._measure(zones, np.arange(self.shape[1])).astype(self.dtype, copy=False)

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

    def __init__(self, shape: tuple[int, int], measure: Measure, progress: Progress) -> None:
        super().__init__(shape, measure)
        zones, sites = shape
        held = min(max(_HELD_PAIRS // zones, _FEWEST_HELD), sites - 1)
        self._sites = np.empty((zones, held), dtype=np.min_scalar_type(sites))
        self._times = np.empty((zones, held), dtype=self.dtype)
        self.horizon = np.empty(zones, dtype=self.dtype)
        """No site that a zone does not hold is nearer than this."""
        self.routes, self.longest = Reach(no_bits(zones, sites), sites), 0.0
        for rows, block in self._measured(np.arange(zones)):
            progress.step(rows[0] / zones)
            nearest = np.argpartition(block, held, axis=1)[:, : held + 1]
            times, routes = np.take_along_axis(block, nearest, axis=1), np.isfinite(block)
            self._sites[rows], self._times[rows] = nearest[:, :-1], times[:, :-1]
            self.horizon[rows] = times[:, -1]
            self.routes.set(rows, routes)
            self.longest = max(self.longest, float(np.where(routes, block, 0).max()))

    def blocks(self, zones: Ints, radius: Floats) -> Iterator[tuple[Ints, Floats]]:
        """Places in ``zones``, with their rows. A time beyond the radius may be given as inf."""
        known = (radius < self.horizon[zones]) | np.isinf(self.horizon[zones])
        held, others = np.flatnonzero(known), np.flatnonzero(~known)
        for some in slices(len(held), self.shape[1]):
            rows = zones[held[some]]
            block = np.full((len(rows), self.shape[1]), np.inf, dtype=self.dtype)
            np.put_along_axis(block, self._sites[rows], self._times[rows], axis=1)
            yield held[some], block
        for places, block in self._measured(zones[others]):
            yield others[places], block

    def _measured(self, zones: Ints) -> Iterator[tuple[Ints, Floats]]:
        for many in slices(len(zones), self.shape[1], _PAIRS_AT_ONCE):
            table = self.rows(zones[many])
            for some in slices(*table.shape):
                yield np.arange(some.start, some.stop) + many.start, table[some]
