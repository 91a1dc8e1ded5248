"""Each row's near sites, cheapest first: all of a model that is held."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....common.arrays import Bools, Floats, Ints, spans


@dataclass(frozen=True, eq=False)
class Lists:
    """One entry closes each row: a site that is nowhere, at the row's horizon.

    No site that is left out costs less than that. So a model cut off there is a relaxation, and is
    exact for any plan that pays for listed sites only.
    """

    edges: Ints
    site: Ints
    cost: Floats
    size: int
    """The number of sites, and the index of the one that is nowhere."""

    @classmethod
    def of(cls, lengths: Ints, site: Ints, cost: Floats, horizon: Floats, size: int) -> Lists:
        edges = np.append(0, np.cumsum(lengths + 1))
        real = np.ones(edges[-1], dtype=bool)
        real[edges[1:] - 1] = False
        sites, costs = np.full(len(real), size, np.min_scalar_type(size)), np.empty(len(real))
        sites[real], costs[real], costs[edges[1:] - 1] = site, cost, horizon
        return cls(edges, sites, costs, size)

    @classmethod
    def joined(cls, parts: Sequence[Lists]) -> Lists:
        if len(parts) == 1:
            return parts[0]
        lengths = np.concatenate([np.diff(part.edges) for part in parts])
        site, cost = (np.concatenate([vars(p)[name] for p in parts]) for name in ("site", "cost"))
        return cls(np.append(0, np.cumsum(lengths)), site, cost, parts[0].size)

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def starts(self) -> Ints:
        return self.edges[:-1]

    @cached_property
    def ends(self) -> Ints:
        """Where each row's horizon is."""
        return self.edges[1:] - 1

    @cached_property
    def horizon(self) -> Floats:
        return self.cost[self.ends]

    def replaced(self, rows: Ints, wider: Lists) -> Lists:
        both, source = Lists.joined([self, wider]), np.arange(len(self))
        source[rows] = len(self) + np.arange(len(rows))
        lengths = np.diff(both.edges)[source]
        order = spans(both.starts[source], lengths)
        return Lists(
            np.append(0, np.cumsum(lengths)), both.site[order], both.cost[order], self.size
        )

    def among(self, sites: Bools) -> Lists:
        """The sites keep their numbers."""
        kept = np.flatnonzero(np.append(sites, True).take(self.site))
        return Lists(np.searchsorted(kept, self.edges), self.site[kept], self.cost[kept], self.size)

    @cached_property
    def _by_site(self) -> tuple[Ints, Ints, Ints]:
        order = np.argsort(self.site, kind="stable").astype(np.int32)
        row = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.edges)).take(order)
        edges = np.searchsorted(
            self.site.take(order), np.arange(self.size + 1).astype(self.site.dtype)
        )
        return edges, order, row

    def of_site(self, site: int) -> tuple[Ints, Ints]:
        """Its entries, and their rows."""
        edges, entry, row = self._by_site
        own = slice(edges[site], edges[site + 1])
        return entry[own], row[own]

    def of_sites(self, sites: Ints) -> tuple[Ints, Ints, Ints]:
        """Likewise for several sites in turn, with how many each has."""
        edges, entry, row = self._by_site
        lengths = edges[sites + 1] - edges[sites]
        own = spans(edges[sites], lengths)
        return entry.take(own), row.take(own), lengths

    def nearest(self, sites: Ints, depth: int) -> Ints:
        """Ranks × rows: the entries of the cheapest of these sites, and then the horizon's."""
        edges, entry, _ = self._by_site
        flags = np.zeros(len(self.site), dtype=bool)
        flags[entry.take(spans(edges[sites], edges[sites + 1] - edges[sites]))] = True
        flags[self.ends] = True
        found = np.flatnonzero(flags)
        last = np.flatnonzero(self.site.take(found) == self.size)
        first = np.append(0, last + 1)[:-1]
        return found.take(np.minimum(first + np.arange(depth)[:, None], last))
