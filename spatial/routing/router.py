"""Least costs between spots on the links of a network."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.progress import Progress
from ..network import Network
from ..streets.segments import best_of_each, ranges
from .exits import Exits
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
        self._fields: dict[bytes, Floats] = {}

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

    def starts(self, exits: Exits) -> Doors:
        """A row for each site, with the cheapest way to each node that its exits lead to."""
        doors, count = self.doors(exits.spots, leaving=True), exits.site_count
        if len(doors) == count:
            return doors
        site, nodes = np.repeat(exits.site, 2), doors.nodes.ravel()
        costs = (doors.costs + exits.costs[:, None]).ravel()
        kept = best_of_each(site * self.graph.size + nodes, costs)
        site, nodes, costs = site[kept], nodes[kept], costs[kept]
        column = np.arange(len(site)) - np.searchsorted(site, site)
        shape = (count, column.max() + 1)
        wide = Doors(np.full(shape, nodes[0]), np.full(shape, np.inf))
        wide.nodes[site, column], wide.costs[site, column] = nodes, costs
        return wide

    def field(self, site: Exits, guess: Floats | None = None) -> Floats:
        """The cost of every node from one site.

        The same site's field from before some streets were closed is a ``guess`` that saves time.
        """
        key = np.c_[site.spots.link, site.spots.along, site.costs].tobytes()
        field = self._fields.pop(key, None)
        if field is None:
            start = self.starts(site)
            field = self.graph.field(start) if guess is None else repaired(self.graph, start, guess)
        self._fields[key] = field
        for oldest in list(self._fields)[: -max(int(_FIELD_BYTES / field.nbytes), 1)]:
            self._fields.pop(oldest, None)
        return field

    def columns(self, exits: Exits, targets: Places, progress: Progress) -> Iterator[Floats]:
        """The cost of every target from each site in turn."""
        count = exits.site_count
        many = count >= MANY_SITES // 2 and 4 * count * len(targets) <= _FIELD_BYTES
        if many and self._hierarchy is not None and not self._fields:
            yield from (costs.astype(float) for costs in self.matrix(exits, targets, progress).T)
            return
        arrivals = self.doors(targets, leaving=False)
        site, target, direct = self._on_one_link(exits, targets)
        for row in range(count):
            progress.step(row / count)
            costs, own = arrivals.read(self.field(exits.of(row))), site == row
            np.minimum.at(costs, target[own], direct[own])
            yield costs

    def matrix(
        self,
        exits: Exits,
        targets: Places,
        progress: Progress,
        *,
        exact: bool = False,
        part: bool = False,
    ) -> Floats:
        """Targets × sites. Large ones are float32, unless ``exact``.

        A ``part`` of a large one has the very same figures as any other part, however small it is.
        """
        count = exits.site_count
        if not part and count < (MANY_SITES if self._hierarchy is None else MANY_SITES // 10):
            result = np.empty((len(targets), count))
            for column, costs in enumerate(self.columns(exits, targets, progress)):
                result[:, column] = costs
            return result
        if self._hierarchy is None:
            self._hierarchy = Hierarchy(self.graph, progress.part(0, 0.4))
        result = self._hierarchy.matrix(
            self.starts(exits),
            self.doors(targets, leaving=False),
            np.float64
            if exact or (count * len(targets) <= _EXACT_PAIRS and not part)
            else np.float32,
            progress.part(0.4, 1),
        )
        site, target, direct = self._on_one_link(exits, targets)
        np.minimum.at(result, (target, site), direct.astype(result.dtype))
        return result

    def _on_one_link(self, exits: Exits, targets: Places) -> tuple[Ints, Ints, Floats]:
        """The site, target and cost of each trip that need not pass a junction."""
        spots = exits.spots
        order = np.flatnonzero(np.isin(targets.link, spots.link[spots.joined]))
        order = order[np.argsort(targets.link[order])]
        first = np.searchsorted(targets.link[order], spots.link, "left")
        last = np.searchsorted(targets.link[order], spots.link, "right")
        spot, place = ranges(first, last - first)
        target = order[place]
        direct = self.direct(spots.link[spot], spots.along[spot], targets.along[target])
        return exits.site[spot], target, direct + exits.costs[spot]
