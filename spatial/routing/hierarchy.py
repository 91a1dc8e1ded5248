"""Many-to-many costs through a contraction hierarchy, built and searched with whole arrays.

Round by round, nodes that are not neighbours leave the graph, and shortcuts stand in for the trips
through them. Every best route then climbs the rounds and comes down again, so two sweeps over the
arcs serve hundreds of sources at once (Delling, Goldberg, Nowatzyk and Werneck's PHAST, restricted
to the nodes that the given sources and targets need).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...common.arrays import Bools, Floats, Ints
from ...common.progress import Progress
from ..streets.segments import ranges
from .graph import Doors, Graph

_TABLE_BYTES = 64e6
"""The size of the nodes × sources table of one sweep."""

_STEP_CELLS = 48_000
"""Cells worked on at a time: few enough to stay in the processor's cache."""

_PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class _Arcs:
    tail: Ints
    head: Ints
    cost: Floats

    def take(self, rows: Ints | Bools | slice) -> _Arcs:
        return _Arcs(self.tail[rows], self.head[rows], self.cost[rows])

    @staticmethod
    def joined(parts: list[_Arcs]) -> _Arcs:
        return _Arcs(
            *(np.concatenate(columns) for columns in zip(*(vars(p).values() for p in parts)))
        )


class Hierarchy:
    def __init__(self, graph: Graph, progress: Progress) -> None:
        self.size = graph.size
        self._up: list[_Arcs] = []
        """For each round, the arcs from its nodes to those that remained."""
        self._down: list[_Arcs] = []
        arcs, names = _Arcs(graph.tail, graph.head, graph.cost), np.arange(graph.size)
        chance, pruned_at = np.random.default_rng(0), graph.size
        while len(arcs.tail):
            progress.step(1 - np.log(len(names)) / np.log(self.size))
            if len(names) < 0.7 * pruned_at:
                arcs, pruned_at = _without_detours(arcs, len(names)), len(names)
            leaving = _independent_set(arcs, len(names), chance)
            up, down = arcs.take(leaving[arcs.tail]), arcs.take(leaving[arcs.head])
            self._up.append(_Arcs(names[up.tail], names[up.head], up.cost))
            self._down.append(_Arcs(names[down.tail], names[down.head], down.cost))
            rest = arcs.take(~(leaving[arcs.tail] | leaving[arcs.head]))
            arcs = _Arcs.joined([rest, _two_steps(down, up, _row_starts(up, len(names)))])
            names, renumbered = names[~leaving], np.cumsum(~leaving) - 1
            arcs = _cheapest(
                _Arcs(renumbered[arcs.tail], renumbered[arcs.head], arcs.cost), len(names)
            )

    def matrix(self, starts: Doors, ends: Doors, dtype: Any, progress: Progress) -> Floats:
        """Ends × starts."""
        climbed, needed = np.zeros(self.size, dtype=bool), np.zeros(self.size, dtype=bool)
        climbed[starts.nodes], needed[ends.nodes] = True, True
        rounds_up, rounds_down = [], []
        for up, down in zip(self._up, self._down):
            rounds_up.append(up.take(climbed[up.tail]))
            climbed[rounds_up[-1].head] = True
            rounds_down.append(down.take(needed[down.head]))
            needed[rounds_down[-1].tail] = True
        row, rows = np.cumsum(climbed | needed) - 1, int((climbed | needed).sum())
        width = int(np.clip(_TABLE_BYTES / np.dtype(dtype).itemsize / rows, 32, 256))
        chunk = _STEP_CELLS // width
        steps = [
            (row[step.tail], row[step.head], step.cost.astype(dtype)[:, None])
            for arcs in (*rounds_up, *reversed(rounds_down))
            for step in _steps(arcs, chunk)
        ]

        result = np.empty((len(ends), len(starts)), dtype=dtype)
        exits, exit_costs = row[ends.nodes], ends.costs.astype(dtype)[:, :, None]
        for first in range(0, len(starts), width):
            progress.step(first / len(starts))
            batch = starts.take(slice(first, first + width))
            table = np.full((rows, len(batch)), np.inf, dtype=dtype)
            np.minimum.at(table, (row[batch.nodes], np.arange(len(batch))[:, None]), batch.costs)
            for tail, head, cost in steps:
                arriving = table.take(tail, axis=0)
                arriving += cost
                table[head] = np.minimum(arriving, table.take(head, axis=0), out=arriving)
            for top in range(0, len(ends), chunk):
                some = slice(top, top + chunk)
                ways = table.take(exits[some], axis=0) + exit_costs[some]
                np.minimum(ways[:, 0], ways[:, 1], out=result[some, first : first + width])
        return result


def _row_starts(arcs: _Arcs, size: int) -> Ints:
    return np.r_[0, np.cumsum(np.bincount(arcs.tail, minlength=size))]


def _two_steps(first: _Arcs, second: _Arcs, starts: Ints) -> _Arcs:
    """Each of the first arcs, continued by each of the second, which are sorted by tail."""
    before, after = ranges(starts[first.head], np.diff(starts)[first.head])
    return _Arcs(first.tail[before], second.head[after], first.cost[before] + second.cost[after])


def _cheapest(arcs: _Arcs, size: int) -> _Arcs:
    """One arc for each pair of different nodes, sorted by tail and head."""
    arcs = arcs.take(arcs.tail != arcs.head)
    if not len(arcs.tail):
        return arcs
    pair = arcs.tail.astype(np.int64) * size + arcs.head
    order = np.argsort(pair, kind="stable")
    firsts = np.flatnonzero(np.diff(pair[order], prepend=-1))
    kept = order[firsts]
    return _Arcs(arcs.tail[kept], arcs.head[kept], np.minimum.reduceat(arcs.cost[order], firsts))


def _without_detours(arcs: _Arcs, size: int) -> _Arcs:
    """Drop each arc that two others beat. This is what keeps the graph sparse as it shrinks."""
    starts, pair = _row_starts(arcs, size), arcs.tail.astype(np.int64) * size + arcs.head
    work = np.cumsum(np.diff(starts)[arcs.head])
    cuts = np.searchsorted(work, np.arange(0, work[-1], _PAIRS_AT_ONCE)[1:]).tolist()
    useful = np.ones(len(pair), dtype=bool)
    for low, high in zip([0, *cuts], [*cuts, len(pair)]):
        via = _two_steps(arcs.take(slice(low, high)), arcs, starts)
        wanted = via.tail.astype(np.int64) * size + via.head
        direct = np.minimum(np.searchsorted(pair, wanted), len(pair) - 1)
        useful[direct[(pair[direct] == wanted) & (via.cost < arcs.cost[direct])]] = False
    return arcs.take(useful)


def _independent_set(arcs: _Arcs, size: int, chance: np.random.Generator) -> Bools:
    """Nodes that need few shortcuts, no two of them neighbours."""
    leaving, arriving = (np.bincount(end, minlength=size) for end in (arcs.tail, arcs.head))
    growth = leaving * arriving - leaving - arriving + chance.uniform(size=size)
    free = growth <= np.partition(growth, size // 2)[size // 2]
    chosen, a, b = np.zeros(size, dtype=bool), arcs.tail, arcs.head
    for _ in range(2):
        rivals = free[a] & free[b]
        a, b = a[rivals], b[rivals]
        best = free.copy()
        best[np.where(growth[a] > growth[b], a, b)] = False
        chosen |= best
        free[b[best[a]]] = free[a[best[b]]] = False
        free &= ~best
    return chosen


def _steps(arcs: _Arcs, most: int) -> Iterator[_Arcs]:
    """A round's arcs in groups in which no head comes twice."""
    order = np.argsort(arcs.head, kind="stable")
    heads = arcs.head[order]
    turn = np.arange(len(heads)) - np.searchsorted(heads, heads)
    arcs, first = arcs.take(order[np.argsort(turn, kind="stable")]), 0
    for last in np.cumsum(np.bincount(turn)).tolist():
        for top in range(first, last, most):
            yield arcs.take(slice(top, min(top + most, last)))
        first = last
