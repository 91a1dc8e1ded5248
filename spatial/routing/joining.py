"""Where a point meets the streets: the nearest spot along a link that an engine can use."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ...common.arrays import Bools, Floats, Ints, Objects
from ..focal import as_points, by_place, coordinates
from ..network import BRIDGE, NONE, Network
from ..streets.classes import is_ferry, is_motorway
from ..streets.segments import best_of_each

WALK_METERS = 100.0
"""A crew lays hose this far from an open street, where the apparatus is barred from the nearest."""

LARGE_SHARE, LARGE_METERS = 0.1, 3000.0
"""A part of the network stands on its own if it has this share of the largest part's length, or
this much street. Anything smaller is a stray fragment."""

_DECK_METERS = 10.0
_SHORTEST_CLOSURE = 2.0
"""Metres. A shorter closed link stands for a barrier, not for a street with houses on it."""


@dataclass(frozen=True, eq=False)
class Places:
    """Points, and where each meets the streets."""

    xy: Floats
    link: Ints
    """-1 where the point has no street within reach."""
    along: Floats
    """The share of the link that lies before the spot."""
    offset: Floats
    """Metres to the spot, or to the nearest street if that is out of reach. NaN with no point."""

    def __len__(self) -> int:
        return len(self.link)

    @property
    def joined(self) -> Bools:
        return self.link >= 0

    def take(self, rows: Ints | Bools | slice | list[int]) -> Places:
        return Places(*(getattr(self, f.name)[rows] for f in fields(self)))

    def plus(self, other: Places) -> Places:
        parts = ([getattr(self, f.name), getattr(other, f.name)] for f in fields(self))
        return Places(*(np.concatenate(pair) for pair in parts))

    def put(self, rows: Ints, other: Places) -> None:
        for f in fields(self):
            getattr(self, f.name)[rows] = getattr(other, f.name)


@dataclass(frozen=True, eq=False)
class Access:
    """For each link, how it relates to the main bodies of the network."""

    enterable: Bools
    leavable: Bools


def link_access(network: Network, passable: Bools) -> Access:
    """The ``passable`` closed links count as open: a street behind one is cut off, not stray."""
    a, b, size = network.from_node, network.to_node, network.node_count
    forward = np.isfinite(network.min_fwd) | passable
    backward = np.isfinite(network.min_back) | passable
    tail, head = np.r_[a[forward], b[backward]], np.r_[b[forward], a[backward]]
    graph = sparse.csr_matrix((np.ones(len(tail)), (tail, head)), shape=(size, size))

    _, part = csgraph.connected_components(graph, connection="weak")
    meters = network.meters * (forward | backward)
    part_meters = np.bincount(part[a], meters, size)
    enough = min(LARGE_SHARE * part_meters.max(), LARGE_METERS)
    _, body = csgraph.connected_components(graph, connection="strong")
    inside = body[a] == body[b]
    core = (np.bincount(body[a[inside]], meters[inside], size) >= enough)[body]
    # A large part with no round trips in it, such as one one-way road, is taken as it is.
    core |= ((part_meters >= enough) & (np.bincount(part, core, size) == 0))[part]

    entered, left = _reachable(tail, head, core), _reachable(head, tail, core)
    return Access(
        enterable=(forward & entered[a]) | (backward & entered[b]),
        leavable=(forward & left[b]) | (backward & left[a]),
    )


def _reachable(tail: Ints, head: Ints, starts: Bools) -> Bools:
    size, first = len(starts), np.flatnonzero(starts)
    tail, head = np.r_[tail, np.full(len(first), size)], np.r_[head, first]
    graph = sparse.csr_matrix((np.ones(len(tail)), (tail, head)), shape=(size + 1, size + 1))
    reached = np.zeros(size + 1, dtype=bool)
    reached[csgraph.breadth_first_order(graph, size, return_predecessors=False)] = True
    return reached[:size]


class Joiner:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._by_rule = network.closed & (network.frontage != "")
        self.access = link_access(network, network.closed & ~self._by_rule)
        linked = self.access.enterable & self.access.leavable
        self._street = ~network.closed | (network.meters >= _SHORTEST_CLOSURE)
        self._frontage = (network.frontage != NONE) & ~is_motorway(network.road_class)
        self._frontage &= ~is_ferry(network.road_class)
        self._decks = linked & self._frontage & ~network.closed & (network.structure == BRIDGE)
        self._frontage &= network.structure == ""
        if not (linked & self._street & self._frontage).any():
            self._frontage[:] = True
        self.usable = np.flatnonzero(linked & self._street & self._frontage)

    @cached_property
    def barred(self) -> Bools:
        """The streets that the apparatus is barred from, and those that lie behind them."""
        if not self._by_rule.any():
            return self._by_rule
        wider = link_access(self.network, self.network.closed)
        barred = wider.enterable & wider.leavable & ~self.access.enterable
        return barred & self._street & self._frontage

    @cached_property
    def _aprons(self) -> tuple[Ints, shapely.STRtree]:
        """One-way links that lead out to the streets, and that nothing leads into."""
        return self._indexed(self.access.leavable & ~self.access.enterable & self._frontage)

    @cached_property
    def _barred(self) -> tuple[Ints, shapely.STRtree]:
        return self._indexed(self.barred)

    @cached_property
    def _bridges(self) -> tuple[Ints, shapely.STRtree]:
        return self._indexed(self._decks)

    def _indexed(self, links: Bools) -> tuple[Ints, shapely.STRtree]:
        return np.flatnonzero(links), shapely.STRtree(self.network.lines[links])

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.network.lines[self.usable])

    @cached_property
    def _closed(self) -> shapely.STRtree:
        return shapely.STRtree(self.network.lines[self.network.closed & ~self._by_rule])

    def join(
        self, xy: Floats, reach: float, *, zones: Objects | None = None, leaving: bool = False
    ) -> Places:
        """Join points that lie within ``reach`` metres of a usable link.

        A point out of reach moves to a street that runs through its zone, if there is one. A site
        may stand on a one-way link that only leads out, which it is ``leaving``. One that only
        leads in serves a zone that has nothing else.
        """
        places = self._nearest(xy, self.usable, self._tree)
        if leaving and len(self._aprons[0]):
            own = self._nearest(xy, *self._aprons)
            nearer = own.offset < places.offset
            places.put(np.flatnonzero(nearer), own.take(nearer))
        far = np.flatnonzero(places.offset > WALK_METERS)
        if len(far) and self._decks.any():  # a call on a long bridge
            own = self._nearest(xy[far], *self._bridges)
            places.put(far[own.offset < _DECK_METERS], own.take(own.offset < _DECK_METERS))
            far = far[~(own.offset < _DECK_METERS)]
        if len(far) and zones is not None and self.barred.any():  # a zone with a street is served
            far = np.delete(far, self._tree.query(zones[far], predicate="intersects")[0])
        if len(far) and self.barred.any():
            own = self._nearest(xy[far], *self._barred)
            nearer = own.offset < places.offset[far] / 2
            if leaving:  # a station's own drive is closed to all but its crews
                nearer &= self.network.road_class[own.link] != "service"
            places.put(far[nearer], own.take(nearer))
        if zones is not None:
            far = np.flatnonzero(places.offset > reach)
            places.put(*self._inside(far, xy, zones))
        far = np.flatnonzero(places.offset > reach)
        if len(far) and not leaving:
            traps = self.access.enterable & ~self.access.leavable & self._frontage
            second = self._nearest(xy[far], *self._indexed(traps))
            near = second.offset <= reach
            places.put(far[near], second.take(near))
        places.link[~(places.offset <= reach)] = -1
        return places

    def _nearest(self, xy: Floats, links: Ints, tree: shapely.STRtree) -> Places:
        count, points = len(xy), as_points(xy)
        places = Places(xy.copy(), np.full(count, -1), np.zeros(count), np.full(count, np.nan))
        order = by_place(xy)
        (rows, found), meters = tree.query_nearest(points[order], return_distance=True)
        first = best_of_each(rows, found)  # of links equally near, the first
        rows, link = order[rows[first]], links[found[first]]
        places.link[rows], places.offset[rows] = link, meters[first]
        lines = self.network.lines[link]
        places.along[rows] = shapely.line_locate_point(lines, points[rows], normalized=True)
        return places

    def _inside(self, rows: Ints, xy: Floats, zones: Objects) -> tuple[Ints, Places]:
        """For those rows with a street in their zone, the spot on it that is nearest."""
        zone, found = self._tree.query(zones[rows], predicate="intersects")
        row, link = rows[zone], self.usable[found]
        pieces = shapely.intersection(self.network.lines[link], zones[row])
        points = as_points(xy[row])
        order = np.lexsort((link, shapely.distance(pieces, points), row))
        order = order[~shapely.is_empty(pieces[order])]
        best = order[np.unique(row[order], return_index=True)[1]]
        spots = shapely.get_point(shapely.shortest_line(pieces[best], points[best]), 0)
        along = shapely.line_locate_point(self.network.lines[link[best]], spots, normalized=True)
        return row[best], Places(coordinates(spots), link[best], along, np.zeros(len(best)))

    def beside_aprons(self, sites: Places) -> Bools:
        """The sites that are nearest to a one-way link that only leads out, but not on it."""
        apron = (self.access.leavable & ~self.access.enterable)[sites.link]
        return sites.joined & apron & (sites.offset > 1)

    def around(self, sites: Places, reach: float) -> tuple[Ints, Places]:
        """Each site's own spot, and one on every other street within ``reach``, with their sites.

        Nothing counts that is as far off as a closed link, since a barrier lies there.
        """
        network, points = self.network, as_points(sites.xy)
        boxes = shapely.box(*(sites.xy - reach).T, *(sites.xy + reach).T)
        boxes[~sites.joined | network.closed[sites.link]] = None
        site, found = self._closed.query(boxes)
        clear = np.full(len(sites), reach + _SHORTEST_CLOSURE)
        np.minimum.at(clear, site, shapely.distance(self._closed.geometries[found], points[site]))
        site, found = self._tree.query(boxes)
        link = self.usable[found]
        meters = shapely.distance(network.lines[link], points[site])
        kept = (meters <= clear[site] - _SHORTEST_CLOSURE) & (link != sites.link[site])
        site, link, meters = site[kept], link[kept], meters[kept]
        along = shapely.line_locate_point(network.lines[link], points[site], normalized=True)
        spots = sites.plus(Places(sites.xy[site], link, along, meters))
        site = np.r_[np.arange(len(sites)), site]
        order = np.argsort(site, kind="stable")
        return site[order], spots.take(order)

    def spots(self, places: Places) -> Floats:
        """Where the places meet their streets. A place with no street stays where it is."""
        xy, joined = places.xy.copy(), places.joined
        lines = self.network.lines[places.link[joined]]
        spots = shapely.line_interpolate_point(lines, places.along[joined], normalized=True)
        xy[joined] = coordinates(spots)
        return xy
