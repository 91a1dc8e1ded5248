"""Making, splitting and renumbering the links of a network."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Floats, Ints, Objects
from ..network import Network
from .segments import SAME_SPOT, Segments, distinct_places, ranges

LOOSE = -1
"""The node number of an end that has not been joined yet."""


def minutes_at(meters: Any, kmh: Any) -> Floats:
    """Travel time; inf at a speed of 0."""
    with np.errstate(divide="ignore"):
        return np.asarray(meters) * 0.06 / np.asarray(kmh, dtype=float)


def loose_links(
    lines: Objects,
    kmh_fwd: Any,
    kmh_back: Any,
    *,
    road_class: Any = "",
    name: Any = "",
    level: Any = 0,
    structure: Any = "",
    source: Any = -1,
    frontage: Any = "",
) -> Network:
    """LineStrings as links with ``LOOSE`` ends. Each value is one for all, or one for each line."""

    def column(values: Any, kind: type) -> Any:
        return np.broadcast_to(np.asarray(values, dtype=kind), len(lines)).copy()

    meters = shapely.length(lines)
    return Network(
        lines=column(lines, object),
        from_node=column(LOOSE, np.int64),
        to_node=column(LOOSE, np.int64),
        meters=meters,
        min_fwd=minutes_at(meters, kmh_fwd),
        min_back=minutes_at(meters, kmh_back),
        road_class=column(road_class, object),
        name=column(name, object),
        level=column(level, np.int64),
        structure=column(structure, object),
        source=column(source, np.int64),
        frontage=column(frontage, object),
    )


@dataclass(frozen=True, eq=False)
class Split:
    network: Network
    """The pieces, in the order of the links that they came from. The caller may change them."""
    parent: Ints
    """For each piece, the link that it came from."""
    node: Ints
    """For each cut, the node there."""
    after: Ints
    """For each cut, the piece that starts there; one past the link's last for a cut at its end."""


def split_links(network: Network, link: Ints, along: Floats) -> Split:
    """Cut links at places, in metres along their lines, sharing out length and time.

    Cuts at the same spot are one cut, and a cut at a link's end is that end.
    """
    length = shapely.length(network.lines[link])
    at_start = (along <= SAME_SPOT) & (along <= length / 2)
    inner = ~at_start & (along < length - SAME_SPOT)
    rows, rank = distinct_places(link[inner], along[inner])
    cut_link, cut_along = link[inner][rows], along[inner][rows]

    count = np.bincount(cut_link, minlength=len(network)) + 1
    parent, _ = ranges(np.zeros_like(count), count)
    first_piece = np.cumsum(count) - count
    following = cut_link + np.arange(len(rows)) + 1
    new_node = network.node_count + np.arange(len(rows))
    pieces = network.take(parent)
    pieces.from_node[following] = pieces.to_node[following - 1] = new_node

    changed = np.flatnonzero(count[parent] > 1)
    cut_links, local = np.unique(parent[changed], return_inverse=True)
    segments = Segments.of(network.lines[cut_links])
    start, end = np.zeros(len(parent)), np.zeros(len(parent))
    end[changed] = segments.lengths[local]
    start[following] = end[following - 1] = cut_along
    pieces.lines[changed] = segments.pieces(local, start[changed], end[changed])
    for values in (pieces.meters, pieces.min_fwd, pieces.min_back):
        values[changed] *= (end - start)[changed] / segments.lengths[local]

    node = np.where(at_start, network.from_node[link], network.to_node[link])
    after = first_piece[link] + np.where(at_start, 0, count[link])
    node[inner], after[inner] = new_node[rank], following[rank]
    return Split(pieces, parent, node, after)


def end_nodes(network: Network) -> Ints:
    """The node at every link's start, and then at every link's end."""
    return np.concatenate([network.from_node, network.to_node])


def end_points(lines: Objects) -> Floats:
    """The coordinates of every line's start, and then of every line's end."""
    xy = shapely.get_coordinates(lines)
    count = shapely.get_num_coordinates(lines)
    after = np.cumsum(count)
    return xy[np.concatenate([after - count, after - 1])]


def node_points(network: Network) -> Floats:
    """The coordinates of each node; NaN for a number that is not in use."""
    xy = np.full((network.node_count, 2), np.nan)
    xy[end_nodes(network)] = end_points(network.lines)
    return xy


def with_end_nodes(network: Network, nodes: Ints) -> Network:
    """The network with nodes given as by ``end_nodes``, renumbered from 0 without gaps."""
    start, end = np.unique(nodes, return_inverse=True)[1].astype(np.int64).reshape(2, -1)
    return replace(network, from_node=start, to_node=end)
