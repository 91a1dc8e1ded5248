"""Least costs between spots on the links of a network."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ..network import Network
from ..streets.segments import ranges
from .graph import Doors, Graph
from .hierarchy import Hierarchy
from .joining import Places
from .repair import repaired

SAME_SPOT = 0.05
"""Metres. Spots this close are one place, even against a one-way street's flow."""

MANY_SITES = 100
"""Fewer sites are searched one by one, since districts and coverage use those searches again."""

_EXACT_PAIRS = 4_000_000

_FIELD_BYTES = 160e6
"""The memory for searches that are kept, so that a station is searched from only once."""


class Router:
    """``forward`` and ``backward`` are each link's cost, in any unit. Access legs are left out."""

    def __init__(self, network: Network, forward: Floats, backward: Floats) -> None:
        self.network, self.forward, self.backward = network, forward, backward
        a, b = network.from_node, network.to_node
        self.graph = Graph(np.r_[a, b], np.r_[b, a], np.r_[forward, backward], network.node_count)
        self._hierarchy: Hierarchy | None = None
        self._fields: dict[tuple[int, float], Floats] = {}

    def stretch(self, link: Ints, start: Floats | float, end: Floats | float) -> Floats:
        """The cost of going along a link from one share of its length to another."""
        share = np.abs(np.subtract(end, start))
        whole = np.where(np.greater(end, start), self.forward[link], self.backward[link])
        no_way = (share * self.network.meters[link] <= SAME_SPOT) & np.isinf(whole) & (share < 1)
        return np.where(no_way | (share == 0), 0.0, whole) * share

    def direct(self, link: Ints, start: Floats | float, end: Floats | float) -> Floats:
        """A whole trip within one link. On a closed street there is none, however short."""
        closed = np.isinf(self.forward[link]) & np.isinf(self.backward[link])
        return np.where(closed, np.inf, self.stretch(link, start, end))

    def doors(self, places: Places, *, leaving: bool) -> Doors:
        link, along = np.maximum(places.link, 0), places.along
        ways = [(along, end) if leaving else (end, along) for end in (0.0, 1.0)]
        costs = np.column_stack([self.stretch(link, start, end) for start, end in ways])
        costs[~places.joined] = np.inf
        return Doors(np.c_[self.network.from_node[link], self.network.to_node[link]], costs)

    def field(self, site: Places, guess: Floats | None = None) -> Floats:
        """The cost of every node from the first of the places.

        The same place's field from before some streets were closed is a ``guess`` that saves time.
        """
        key = (int(site.link[0]), float(site.along[0]))
        field = self._fields.pop(key, None)
        if field is None:
            start = self.doors(site, leaving=True)
            field = self.graph.field(start) if guess is None else repaired(self.graph, start, guess)
        self._fields[key] = field
        for oldest in list(self._fields)[: -max(int(_FIELD_BYTES / field.nbytes), 1)]:
            self._fields.pop(oldest, None)
        return field

    def columns(self, sites: Places, targets: Places, progress: Progress) -> Iterator[Floats]:
        """The cost of every target from each site in turn."""
        arrivals = self.doors(targets, leaving=False)
        for row in range(len(sites)):
            progress.step(row / len(sites))
            site = sites.take([row])
            costs = arrivals.read(self.field(site))
            if site.joined[0]:
                beside = np.flatnonzero(targets.link == site.link[0])
                direct = self.direct(targets.link[beside], site.along[0], targets.along[beside])
                costs[beside] = np.minimum(costs[beside], direct)
            yield costs

    def matrix(
        self, sites: Places, targets: Places, progress: Progress, *, exact: bool = False
    ) -> Floats:
        """Targets × sites. Large ones are float32, unless ``exact``."""
        if len(sites) < (MANY_SITES if self._hierarchy is None else MANY_SITES // 10):
            result = np.empty((len(targets), len(sites)))
            for column, costs in enumerate(self.columns(sites, targets, progress)):
                result[:, column] = costs
            return result
        if self._hierarchy is None:
            self._hierarchy = Hierarchy(self.graph, progress.part(0, 0.4))
        result = self._hierarchy.matrix(
            self.doors(sites, leaving=True),
            self.doors(targets, leaving=False),
            np.float64 if exact or len(sites) * len(targets) <= _EXACT_PAIRS else np.float32,
            progress.part(0.4, 1),
        )
        order = np.argsort(targets.link)
        first = np.searchsorted(targets.link[order], sites.link, "left")
        last = np.searchsorted(targets.link[order], sites.link, "right")
        site, place = ranges(first, (last - first) * sites.joined)
        target = order[place]
        direct = self.direct(sites.link[site], sites.along[site], targets.along[target])
        result[target, site] = np.minimum(result[target, site], direct)
        return result
