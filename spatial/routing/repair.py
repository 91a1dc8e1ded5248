"""Mends a search after some streets were closed, by searching again only what lay behind them."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...common.arrays import Bools, Floats, Ints
from .graph import Doors, Graph


def repaired(graph: Graph, start: Doors, guess: Floats) -> Floats:
    """``graph.field(start)``, exactly, whatever the guess. A good guess makes it quick.

    A node keeps its guessed cost if a route of that very cost still leads to it. The others are
    searched from the edge of those. If any arc then offers a shortcut, all is searched again.
    """
    size, tail, head = graph.size, graph.tail, graph.head
    field = np.full(size, np.inf)
    field[: len(guess)] = guess[:size]
    usable = np.isfinite(start.costs[0])
    doors, entry = start.nodes[0][usable], start.costs[0][usable]

    tight, true = field[tail] + graph.cost == field[head], field[doors] == entry
    routes = _entered(graph, tight, doors[true], entry[true])
    lost = np.ones(size + 1, dtype=bool)
    lost[csgraph.breadth_first_order(routes, size, return_predecessors=False)] = False
    lost = lost[:size]

    into, within = lost[head], lost[tail]
    edge = np.flatnonzero(into & ~within)
    first = np.full(size, np.inf)
    offers = np.r_[field[tail[edge]] + graph.cost[edge], entry]
    np.minimum.at(first, np.r_[head[edge], doors], offers)
    seeds = np.flatnonzero(lost & np.isfinite(first))
    behind = _entered(graph, into & within, seeds, first[seeds])
    field[lost] = csgraph.dijkstra(behind, indices=size)[:size][lost]

    shortcut = (field[tail] + graph.cost < field[head]).any() or (entry < field[doors]).any()
    return graph.field(start) if shortcut else field


def _entered(graph: Graph, kept: Bools, nodes: Ints, costs: Floats) -> sparse.csr_matrix:
    """Some of the arcs, and one more node from which the given nodes are entered."""
    arcs = np.flatnonzero(kept)
    counts = np.bincount(graph.tail[arcs], minlength=graph.size)
    starts = np.r_[0, np.cumsum(counts), len(arcs) + len(nodes)].astype(np.int32)
    heads = np.concatenate([graph.head[arcs], nodes], dtype=np.int32)
    shape = (graph.size + 1, graph.size + 1)
    return sparse.csr_matrix((np.r_[graph.cost[arcs], costs], heads, starts), shape=shape)
