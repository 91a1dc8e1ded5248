"""Where a point meets the streets: the nearest spot along a link that an engine can use."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ...common.arrays import Bools, Floats, Ints, Objects
from ..focal import as_points, coordinates
from ..network import BRIDGE, TUNNEL, Network
from ..streets.segments import best_of_each

NO_FRONTAGE = ("motorway", "motorway_link", "ferry")

LARGE_SHARE, LARGE_METERS = 0.1, 3000.0
"""A part of the network stands on its own if it has this share of the largest part's length, or
this much street. Anything smaller is a stray fragment."""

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
    island: Bools
    """In a stray fragment."""


def link_access(network: Network) -> Access:
    """Closed links count as open here: a street behind a barrier is cut off, not stray."""
    a, b, size = network.from_node, network.to_node, network.node_count
    forward = np.isfinite(network.min_fwd) | network.closed
    backward = np.isfinite(network.min_back) | network.closed
    tail, head = np.r_[a[forward], b[backward]], np.r_[b[forward], a[backward]]
    graph = sparse.csr_matrix((np.ones(len(tail)), (tail, head)), shape=(size, size))

    _, part = csgraph.connected_components(graph, connection="weak")
    part_meters = np.bincount(part[a], network.meters, size)
    enough = min(LARGE_SHARE * part_meters.max(), LARGE_METERS)
    _, body = csgraph.connected_components(graph, connection="strong")
    inside = body[a] == body[b]
    core = (np.bincount(body[a[inside]], network.meters[inside], size) >= enough)[body]
    # A large part with no round trips in it, such as one one-way road, is taken as it is.
    core |= ((part_meters >= enough) & (np.bincount(part, core, size) == 0))[part]

    entered, left = _reachable(tail, head, core), _reachable(head, tail, core)
    return Access(
        enterable=(forward & entered[a]) | (backward & entered[b]),
        leavable=(forward & left[b]) | (backward & left[a]),
        island=part_meters[part[a]] < enough,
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
        self.access = link_access(network)
        linked = self.access.enterable & self.access.leavable
        linked &= ~network.closed | (network.meters >= _SHORTEST_CLOSURE)
        self._frontage = ~np.isin(network.road_class, NO_FRONTAGE) & (network.structure != TUNNEL)
        if not (linked & self._frontage).any():
            self._frontage[:] = True
        self.usable = np.flatnonzero(linked & self._frontage)

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.network.lines[self.usable])

    @cached_property
    def _closed(self) -> shapely.STRtree:
        return shapely.STRtree(self.network.lines[self.network.closed])

    def join(
        self, xy: Floats, reach: float, *, zones: Objects | None = None, leaving: bool = False
    ) -> Places:
        """Join points that lie within ``reach`` metres of a usable link.

        A point out of reach moves to a street that runs through its zone, if there is one. Failing
        that it may use a one-way trap that works in its direction: ``leaving`` it, or arriving.
        """
        places = self._nearest(xy, self.usable, self._tree)
        if zones is not None:
            far = np.flatnonzero(places.offset > reach)
            places.put(*self._inside(far, xy, zones))
        far = np.flatnonzero(places.offset > reach)
        if len(far):
            works = self.access.leavable if leaving else self.access.enterable
            traps = works & self._frontage & ~(self.access.enterable & self.access.leavable)
            links = np.flatnonzero(traps)
            second = self._nearest(xy[far], links, shapely.STRtree(self.network.lines[links]))
            near = second.offset <= reach
            places.put(far[near], second.take(near))
        places.link[~(places.offset <= reach)] = -1
        return places

    def _nearest(self, xy: Floats, links: Ints, tree: shapely.STRtree) -> Places:
        count, points = len(xy), as_points(xy)
        places = Places(xy.copy(), np.full(count, -1), np.zeros(count), np.full(count, np.nan))
        (rows, found), meters = tree.query_nearest(points, return_distance=True)
        first = best_of_each(rows, found)  # of links equally near, the first
        rows, link = rows[first], links[found[first]]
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

    def around(self, sites: Places, reach: float) -> tuple[Ints, Places]:
        """Each site's own spot, and one on every other street within ``reach``, with their sites.

        No bridge counts, and nothing as far off as a closed link, since a barrier lies there.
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
        kept &= network.structure[link] != BRIDGE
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
