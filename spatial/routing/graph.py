"""A directed graph with costs, and Dijkstra's search on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ...common.arrays import Floats, Ints

_DEAD_END_ROUNDS = 3
"""How many links deep dead ends are filled in after a search, which is quicker than in it."""


@dataclass(frozen=True, eq=False)
class Doors:
    """How points on links enter or leave the graph: by either end, each at a cost (n × 2).

    A site with several exits has more columns, padded with costs of inf.
    """

    nodes: Ints
    costs: Floats

    def __len__(self) -> int:
        return len(self.nodes)

    def take(self, rows: Ints | slice) -> Doors:
        return Doors(self.nodes[rows], self.costs[rows])

    def read(self, field: Floats) -> Floats:
        """Each point's cost, given the cost of every node."""
        return np.minimum(
            field[self.nodes[:, 0]] + self.costs[:, 0], field[self.nodes[:, 1]] + self.costs[:, 1]
        )


def cheapest_arcs(tail: Ints, head: Ints, cost: Floats, size: int) -> Ints:
    """The cheapest open arc between each pair of different nodes, sorted by tail and head."""
    usable = np.flatnonzero(np.isfinite(cost) & (tail != head))
    pair = tail[usable].astype(np.int64) * size + head[usable]
    order = np.lexsort((cost[usable], pair))
    return usable[order[np.diff(pair[order], prepend=-1) != 0]]


class Graph:
    def __init__(self, tail: Ints, head: Ints, cost: Floats, size: int) -> None:
        self.arcs = cheapest_arcs(tail, head, cost, size)
        """Which of the given arcs are kept."""
        self.tail, self.head, self.cost = tail[self.arcs], head[self.arcs], cost[self.arcs]
        self.size = size

    @cached_property
    def _row_starts(self) -> Ints:
        return np.searchsorted(self.tail, np.arange(self.size + 1))

    @cached_property
    def _dead_ends(self) -> tuple[Graph, list[Ints]]:
        """The graph without the arcs that lead into dead ends, and those, the outermost last."""
        arcs, rounds = np.arange(len(self.tail)), list[Ints]()
        for _ in range(_DEAD_END_ROUNDS):
            tail, head = self.tail[arcs], self.head[arcs]
            ends, others = np.r_[tail, head], np.r_[head, tail]
            neighbour = np.zeros(self.size, dtype=others.dtype)
            neighbour[ends] = others
            passable = np.zeros(self.size, dtype=bool)
            passable[ends[neighbour[ends] != others]] = True
            rounds.insert(0, arcs[~passable[head]])
            arcs = arcs[passable[head] & passable[tail]]
        kept = np.delete(np.arange(len(self.tail)), np.concatenate(rounds))
        return Graph(self.tail[kept], self.head[kept], self.cost[kept], self.size), rounds

    def _with_start(self, start: Doors) -> sparse.csr_matrix:
        """The graph with one more node, from which the first of the doors lead in."""
        usable = np.isfinite(start.costs[0])
        return sparse.csr_matrix(
            (
                np.concatenate([self.cost, start.costs[0][usable]]),
                np.concatenate([self.head, start.nodes[0][usable]], dtype=np.int32),
                np.append(self._row_starts, len(self.head) + usable.sum()).astype(np.int32),
            ),
            shape=(self.size + 1, self.size + 1),
        )

    def field(self, start: Doors) -> Floats:
        """The cost of every node from one point. SciPy holds the GIL, but only for this one."""
        through, rounds = self._dead_ends
        field = csgraph.dijkstra(through._with_start(start), indices=self.size)[: self.size]
        for arcs in rounds:
            head = self.head[arcs]
            field[head] = np.minimum(field[head], field[self.tail[arcs]] + self.cost[arcs])
        return field

    def tree(self, start: Doors) -> tuple[Floats, Ints]:
        """``field``, and the given arc by which each node is reached (-1 for none)."""
        field, before = csgraph.dijkstra(
            self._with_start(start), indices=self.size, return_predecessors=True
        )
        arrivals = np.full(self.size, -1)
        used = before[self.head] == self.tail
        arrivals[self.head[used]] = self.arcs[used]
        return field[: self.size], arrivals
