"""The stretches of street that barriers cover."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.progress import Progress
from ..network import CUT_METERS, Network
from .links import end_nodes
from .segments import SAME_SPOT, Segments, best_of_each, boxes, distinct_places, ranges


@dataclass(frozen=True, eq=False)
class Stretches:
    """Each row is one barrier on one part of one link, in metres along the link."""

    barrier: Ints
    link: Ints
    start: Floats
    end: Floats
    edge_at_start: Bools
    """Whether a vehicle that passes the start enters the barrier, and is not already in it."""
    edge_at_end: Bools
    spot: Bools
    """Whether it stands for a barrier that meets the street at one spot."""

    def take(self, rows: Ints | Bools) -> Stretches:
        return Stretches(*(getattr(self, f.name)[rows] for f in fields(self)))

    @classmethod
    def joined(cls, parts: list[Stretches]) -> Stretches:
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


def under_points(network: Network, tree: Any, points: Objects, reach: float) -> Stretches:
    """The spot on the street nearest to each point, if there is one within reach."""
    xy = shapely.get_coordinates(points)
    reach = max(reach, SAME_SPOT)
    nearby = np.unique(tree.query(boxes(xy, xy, reach))[1])
    point, local, along, distance = Segments.of(network.lines[nearby]).near(xy, reach)
    least = np.full(len(points), np.inf)
    np.minimum.at(least, point, distance)
    rows = best_of_each(point * len(nearby) + local, distance)
    rows = rows[distance[rows] <= least[point[rows]] + SAME_SPOT]
    return _spots(network, point[rows], nearby[local[rows]], along[rows])


def under_lines(network: Network, tree: Any, lines: Objects, progress: Progress) -> Stretches:
    """Where lines cross streets, and where they run along them."""
    edges = Segments.of(lines)
    nearby, segments, local, along, barrier, _ = _meetings(network, tree, edges, progress)
    pair = barrier * len(nearby) + local
    rows, _ = distinct_places(pair, along)
    before, after = rows[:-1], rows[1:]
    between = (pair[before] == pair[after]) & _on_edge(
        edges, barrier[before], segments.points(local[before], (along[before] + along[after]) / 2)
    )
    before, after = before[between], after[between]
    link = nearby[local]

    def key(places: Ints) -> Ints:
        """A number shared by the places of one barrier at one spot, on whichever link."""
        node = np.select(
            [
                along[places] <= SAME_SPOT,
                along[places] >= segments.lengths[local[places]] - SAME_SPOT,
            ],
            [network.from_node[link[places]], network.to_node[link[places]]],
            network.node_count + places,
        )
        return node * len(lines) + barrier[places]

    # A line that follows a street closes that street, and leaves the cross streets alone.
    tips, counts = np.unique(np.concatenate([key(before), key(after)]), return_counts=True)
    crossing = rows[~np.isin(key(rows), tips)]
    followed = Stretches(
        barrier[before],
        link[before],
        along[before],
        along[after],
        np.isin(key(before), tips[counts == 1]),
        np.isin(key(after), tips[counts == 1]),
        np.zeros(len(before), dtype=bool),
    )
    spots = _spots(network, barrier[crossing], link[crossing], along[crossing])
    return Stretches.joined([followed, spots])


def under_polygons(network: Network, tree: Any, polygons: Objects, progress: Progress) -> Stretches:
    """The parts of streets inside polygons. A street along the edge is outside."""
    rings, owner = shapely.get_rings(polygons, return_index=True)
    edges = Segments.of(rings)
    nearby, _, local, along, ring, _ = _meetings(network, tree, edges, progress)
    shapely.prepare(polygons)
    polygon, inside = tree.query(polygons, predicate="intersects")
    barrier = np.concatenate([owner[ring], polygon, polygon])
    link = np.concatenate([nearby[local], inside, inside])
    along = np.concatenate([along, np.zeros(len(inside)), shapely.length(network.lines[inside])])
    pair = barrier * len(network) + link
    rows, rank = distinct_places(pair, along)
    on_edge = np.bincount(rank[: len(ring)], minlength=len(rows)) > 0

    piece = np.flatnonzero(pair[rows[:-1]] == pair[rows[1:]])
    before, after = rows[piece], rows[piece + 1]
    middle = shapely.get_coordinates(
        shapely.line_interpolate_point(
            network.lines[link[before]], (along[before] + along[after]) / 2
        )
    )
    within = shapely.contains_xy(polygons[barrier[before]], *middle.T)
    doubtful = np.flatnonzero(within & on_edge[piece] & on_edge[piece + 1])
    within[doubtful] = ~_on_edge(edges, barrier[before[doubtful]], middle[doubtful], owner)
    return Stretches(
        barrier[before],
        link[before],
        along[before],
        along[after],
        on_edge[piece],
        on_edge[piece + 1],
        np.zeros(len(piece), dtype=bool),
    ).take(within)


def _meetings(
    network: Network, tree: Any, edges: Segments, progress: Progress
) -> tuple[Ints, Segments, Ints, Floats, Ints, Floats]:
    around = boxes(edges.xy[edges.starts], edges.xy[edges.starts + 1], SAME_SPOT)
    nearby = np.unique(tree.query(around)[1])
    segments = Segments.of(network.lines[nearby])
    return (nearby, segments, *segments.meetings(edges, progress))


def _on_edge(edges: Segments, barrier: Ints, xy: Floats, owner: Ints | None = None) -> Bools:
    point, line, _, _ = edges.near(xy, SAME_SPOT)
    own = (line if owner is None else owner[line]) == barrier[point]
    return np.bincount(point[own], minlength=len(xy)) > 0


def _spots(network: Network, barrier: Ints, link: Ints, along: Floats) -> Stretches:
    """A short stretch around each place. At a junction, every link there gets one."""
    length = shapely.length(network.lines[link])
    late = along > length / 2
    at_node = np.where(late, length - along, along) <= 2 * SAME_SPOT
    start = np.clip(along - CUT_METERS / 2, 0, np.maximum(length - CUT_METERS, 0))
    always = np.ones(len(link), dtype=bool)
    end = np.minimum(start + CUT_METERS, length)
    middles = Stretches(barrier, link, start, end, always, always, always).take(~at_node)

    nodes = end_nodes(network)
    hit = np.unique(np.column_stack([barrier, nodes[link + len(network) * late]])[at_node], axis=0)
    ends = np.flatnonzero(np.isin(nodes, hit[:, 1]))
    ends = ends[np.argsort(nodes[ends])]
    low, high = np.searchsorted(nodes[ends], [hit[:, 1], hit[:, 1] + 1])
    row, position = ranges(low, high - low)
    link, late = ends[position] % len(network), ends[position] >= len(network)
    start, end = stubs(network, ends[position])
    junctions = Stretches(hit[row, 0], link, start, end, late, ~late, np.ones(len(row), dtype=bool))
    return Stretches.joined([middles, junctions])


def stubs(network: Network, ends: Ints) -> tuple[Floats, Floats]:
    """The start and end of a short stretch at each link end, numbered as by ``end_nodes``."""
    length = shapely.length(network.lines[ends % len(network)])
    short = np.minimum(CUT_METERS, length)
    start = np.where(ends >= len(network), length - short, 0.0)
    return start, start + short
