"""Faults in a network that spoil travel times without any error being raised."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ...common.arrays import Bools, Floats, Ints
from ...common.progress import Progress
from ...common.text import tr
from ..network import Network
from .links import end_nodes, end_points
from .segments import SAME_SPOT, Segments, best_of_each, firsts, groups

ISLAND, CUT_OFF, TRAP, NEAR_MISS, CROSSING = KINDS = (
    "island",
    "cut off",
    "one-way trap",
    "near miss",
    "unjoined crossing",
)
_NEAR_BY_ROAD = 5
"""Streets that join within this many times the near-miss distance count as joined."""


@dataclass(frozen=True, eq=False)
class Fault:
    kind: str
    xy: Floats
    meters: float
    """The length of street affected, or the width of a gap."""
    links: Ints
    detail: str


def find_faults(network: Network, progress: Progress, *, gap: float = 5.0) -> list[Fault]:
    """Faults by kind: the longest islands and traps first, and the narrowest gaps."""
    segments = Segments.of(network.lines)
    faults = _unreachable(network, segments)
    faults += _near_misses(network, segments, gap, progress.part(0.2, 0.6))
    return faults + _crossings(network, segments, progress.part(0.6, 1))


def _longest(network: Network, label: Ints, links: Bools) -> int:
    return int(np.bincount(label[network.from_node[links]], network.meters[links], 1).argmax())


def _unreachable(network: Network, segments: Segments) -> list[Fault]:
    start, end, size = network.from_node, network.to_node, network.node_count
    is_open = ~network.closed
    whole, part = groups(size, start, end), groups(size, start[is_open], end[is_open])
    main_part = _longest(network, part, is_open)
    stray = is_open & (whole[start] != whole[np.argmax(part == main_part)])
    cut_off = is_open & ~stray & (part[start] != main_part)

    forward, back = np.isfinite(network.min_fwd), np.isfinite(network.min_back)
    tail, head = np.r_[start[forward], end[back]], np.r_[end[forward], start[back]]
    graph = csr_matrix((np.ones(len(tail)), (tail, head)), shape=(size, size))
    body = connected_components(graph, connection="strong")[1]
    within = is_open & (body[start] == body[end])
    # Each part is judged against its own longest set of streets that all reach one another.
    body_meters = np.bincount(body[start[within]], network.meters[within], size)
    hubs = best_of_each(part, -body_meters[body])
    entered, left = _reached(graph, hubs), _reached(graph.T, hubs)
    judged = is_open & ((body_meters[body[hubs]] > 0)[part[start]] | (part[start] == main_part))
    no_way_in = judged & ~((forward & entered[start]) | (back & entered[end]))
    no_way_out = judged & ~((forward & left[end]) | (back & left[start]))

    faults = []
    for kind, links, detail in (
        (ISLAND, stray, tr("Not connected to the largest part of the network")),
        (CUT_OFF, cut_off, tr("Connected only through closed links")),
        (TRAP, no_way_in, tr("No way in")),
        (TRAP, no_way_out & ~no_way_in, tr("No way out")),
    ):
        rows = np.flatnonzero(links)
        label = groups(size, start[rows], end[rows])[start[rows]]
        order = np.lexsort((-network.meters[rows], label))
        bounds = np.flatnonzero(firsts(label[order]))
        longest = rows[order][bounds]
        middles = segments.points(longest, segments.lengths[longest] / 2)
        found = [
            Fault(kind, xy, float(network.meters[members].sum()), members, detail)
            for xy, members in zip(middles, np.split(rows[order], bounds[1:]))
        ]
        faults += sorted(found, key=lambda fault: -fault.meters)
    return faults


def _reached(graph: Any, starts: Ints) -> Bools:
    return np.isfinite(dijkstra(graph, indices=starts, min_only=True, unweighted=True))


def _by_road(
    network: Network, node: Ints, link: Ints, along: Floats, most: float, progress: Progress
) -> Floats:
    """Metres along the streets, either way, from each node to a place; inf beyond ``most``."""
    ends = np.sort([network.from_node, network.to_node], axis=0)
    short = np.flatnonzero(network.meters <= most)
    short = short[
        best_of_each(ends[0, short] * network.node_count + ends[1, short], network.meters[short])
    ]
    wanted = [node, network.from_node[link], network.to_node[link], *ends[:, short]]
    number = np.unique(np.concatenate(wanted), return_inverse=True)[1]
    source, before, after, low, high = np.split(number, np.cumsum([len(w) for w in wanted])[:-1])
    size = number.max(initial=0) + 1
    graph = csr_matrix((network.meters[short], (low, high)), shape=(size, size))
    meters = np.empty(len(node))
    batch = max(1, 2_000_000 // size)
    for first in range(0, len(node), batch):
        rows = np.arange(first, min(first + batch, len(node)))
        found = dijkstra(graph, False, source[rows], limit=most)
        meters[rows] = np.minimum(
            found[rows - first, before[rows]] + along[rows],
            found[rows - first, after[rows]] + network.meters[link[rows]] - along[rows],
        )
        progress.step(first / len(node))
    return np.where(meters <= most, meters, np.inf)


def _near_misses(
    network: Network, segments: Segments, gap: float, progress: Progress
) -> list[Fault]:
    """Dead ends that stop just short of a street, or just past it."""
    nodes = end_nodes(network)
    ends = np.flatnonzero(np.bincount(nodes)[nodes] == 1)
    xy = end_points(network.lines)[ends]
    end, link, along, distance = segments.near(xy, max(gap, SAME_SPOT))
    own = ends[end] % len(network)
    level, other_level = network.level[own], network.level[link]
    at_tip = np.minimum(along, segments.lengths[link] - along) <= gap
    rows = np.flatnonzero((link != own) & ((level == other_level) | (other_level == 0) | at_tip))
    rows = rows[best_of_each(end[rows] * len(network) + link[rows], distance[rows])]
    most = _NEAR_BY_ROAD * max(gap, 1.0)
    rows = rows[
        np.isinf(_by_road(network, nodes[ends[end[rows]]], link[rows], along[rows], most, progress))
    ]
    rows = rows[best_of_each(end[rows], distance[rows])]
    # Two dead ends that face each other are one gap.
    facing = segments.points(link[rows], along[rows])
    middle = np.round((xy[end[rows]] + facing) / 2, 2)
    rows = rows[np.unique(middle, axis=0, return_index=True)[1]]
    apart = tr("A dead end stops {gap:.2f} m from another street")
    touching = tr("A dead end touches a street without joining it: a bollard, or another level")
    return [
        Fault(
            NEAR_MISS,
            xy[end[row]],
            float(distance[row]),
            np.array([own[row], link[row]]),
            apart.format(gap=distance[row]) if distance[row] > SAME_SPOT else touching,
        )
        for row in rows[np.argsort(distance[rows], kind="stable")]
    ]


def _crossings(network: Network, segments: Segments, progress: Progress) -> list[Fault]:
    """Streets on one level that cross or touch, with no junction there."""
    link, along, other, there = segments.meetings(segments, progress)
    degree = np.append(np.bincount(end_nodes(network)), 0)

    def node_at(links: Ints, place: Floats) -> Ints:
        near_end = [place <= 2 * SAME_SPOT, place >= segments.lengths[links] - 2 * SAME_SPOT]
        return np.select(near_end, [network.from_node[links], network.to_node[links]], -1)

    node, other_node = node_at(link, along), node_at(other, there)
    real = (link < other) & (network.level[link] == network.level[other])
    real &= (node < 0) | (node != other_node)
    real &= (degree[node] != 1) & (degree[other_node] != 1)  # those are near misses
    rows = np.flatnonzero(real)
    # A street drawn twice touches itself all along, and is harmless.
    pair = np.sort([network.from_node, network.to_node], axis=0)
    rows = rows[(pair[:, link[rows]] != pair[:, other[rows]]).any(axis=0)]
    rows = rows[best_of_each(link[rows] * len(network) + other[rows])]
    xy = segments.points(link[rows], along[rows])
    distinct = np.unique(np.round(xy, 1), axis=0, return_index=True)[1]
    detail = tr("Two streets on one level cross without a junction")
    return [
        Fault(CROSSING, place, 0.0, np.array([link[row], other[row]]), detail)
        for place, row in zip(xy[distinct], rows[distinct])
    ]
