"""Lines as flat arrays of straight segments: where they touch, and pieces of them.

A place on a line is its distance from the line's start, which stays exact on loops, where
projecting a point onto the line would be ambiguous.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ...common.arrays import Bools, Floats, Ints, Objects, spans
from ...common.progress import Progress

SAME_SPOT = 0.005
"""Metres within which two places are one: above rounding, and below OSM's 1 cm grid."""


@dataclass(frozen=True, eq=False)
class Segments:
    """The vertices of some lines. Segment ``i`` runs from vertex ``i`` to vertex ``i + 1``."""

    xy: Floats
    line: Ints
    """The line of each vertex."""
    run: Floats
    """Metres to each vertex along all the lines, with a gap between one line and the next."""
    first: Ints
    """Each line's first vertex."""
    last: Ints

    @classmethod
    def of(cls, lines: Objects) -> Segments:
        xy, line = shapely.get_coordinates(lines, return_index=True)
        steps = np.where(np.diff(line) == 0, np.hypot(*np.diff(xy, axis=0).T), 1.0)
        bounds = np.searchsorted(line, np.arange(len(lines) + 1))
        run = np.concatenate([[0.0], np.cumsum(steps)])[: len(xy)]
        return cls(xy, line, run, bounds[:-1], bounds[1:] - 1)

    @cached_property
    def lengths(self) -> Floats:
        return self.run[self.last] - self.run[self.first]

    @cached_property
    def starts(self) -> Ints:
        """The segments that have a length."""
        return np.flatnonzero((np.diff(self.line) == 0) & (np.diff(self.run) > 0))

    @cached_property
    def tree(self) -> Any:
        return shapely.STRtree(boxes(self.xy[self.starts], self.xy[self.starts + 1]))

    def along(self, vertices: Ints) -> Floats:
        """Metres from the start of its line to each vertex."""
        return self.run[vertices] - self.run[self.first[self.line[vertices]]]

    def points(self, line: Ints, along: Floats) -> Floats:
        """The coordinates of places on lines."""
        run = np.minimum(self.run[self.first[line]] + along, self.run[self.last[line]])
        if not len(run):
            return np.empty((0, 2))
        return np.column_stack([np.interp(run, self.run, column) for column in self.xy.T])

    def pieces(self, line: Ints, start: Floats, end: Floats) -> Objects:
        """The stretch of each given line between two places on it."""
        if not len(line):
            return np.empty(0, dtype=object)
        origin = self.run[self.first[line]]
        low = np.searchsorted(self.run, origin + start + 1e-6)
        inner = np.maximum(np.searchsorted(self.run, origin + end - 1e-6) - low, 0)
        piece, vertex = ranges(low - 1, inner + 2)
        xy = self.xy[np.clip(vertex, 0, len(self.xy) - 1)]
        after = np.cumsum(inner + 2)
        for rows, along in ((after - inner - 2, start), (after - 1, end)):
            # Keeping a vertex as it is, to the last bit, keeps lines that met still meeting.
            place = self.points(line, along)
            moved = np.hypot(*(place - xy[rows]).T) > 1e-6
            xy[rows[moved]] = place[moved]
        return shapely.linestrings(xy, indices=piece)

    def near(self, xy: Floats, reach: float) -> tuple[Ints, Ints, Floats, Floats]:
        """For each point and each segment within reach of it: point, line, place and distance."""
        point, found = self.tree.query(boxes(xy, xy, reach))
        segment = self.starts[found]
        along, distance = self._project(segment, xy[point])
        close = distance <= reach
        return point[close], self.line[segment[close]], along[close], distance[close]

    def meetings(self, other: Segments, progress: Progress) -> tuple[Ints, Floats, Ints, Floats]:
        """Where these lines cross or touch the other's: line and place here, then there.

        Lines that run together meet at each vertex of the shared stretch. A place may repeat.
        """
        results = []
        batches = np.array_split(self.starts, len(self.starts) // 20_000 + 1)
        for done, batch in enumerate(batches):
            progress.step(done / len(batches))
            mine, found = other.tree.query(boxes(self.xy[batch], self.xy[batch + 1], SAME_SPOT))
            results += self._meetings(batch[mine], other, other.starts[found])
        line, here, other_line, there = (np.concatenate(part) for part in zip(*results))
        return line, here, other_line, there

    def _meetings(
        self, mine: Ints, other: Segments, theirs: Ints
    ) -> list[tuple[Ints, Floats, Ints, Floats]]:
        if other is self:
            mine, theirs = mine[mine != theirs], theirs[mine != theirs]
        a, b, c, d = self.xy[mine], self.xy[mine + 1], other.xy[theirs], other.xy[theirs + 1]
        turn = _cross(b - a, d - c)
        share = _cross(c - a, d - c) / np.where(np.abs(turn) > 1e-12, turn, np.inf)
        crossing = a + np.clip(share, 0, 1)[:, None] * (b - a)
        results = []
        for xy in (crossing, a, b, c, d):
            here, off_here = self._project(mine, xy)
            there, off_there = other._project(theirs, xy)
            met = np.maximum(off_here, off_there) <= SAME_SPOT
            results.append((self.line[mine[met]], here[met], other.line[theirs[met]], there[met]))
        return results

    def _project(self, segment: Ints, xy: Floats) -> tuple[Floats, Floats]:
        start = self.xy[segment]
        step = self.xy[segment + 1] - start
        length = np.hypot(*step.T)
        ahead = np.clip(((xy - start) * step).sum(axis=1) / length, 0, length)
        distance = np.hypot(*(start + step * (ahead / length)[:, None] - xy).T)
        return self.along(segment) + ahead, distance


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def boxes(corner: Floats, opposite: Floats, margin: float = 0.0) -> Objects:
    """Geometries with the given bounds, for an STRtree. A diagonal is the cheapest to make."""
    low, high = np.minimum(corner, opposite) - margin, np.maximum(corner, opposite) + margin
    return shapely.linestrings(np.stack([low, high], axis=1))


def ranges(start: Ints, count: Ints) -> tuple[Ints, Ints]:
    """``range(start, start + count)`` for each entry, end to end: the entry, and the number."""
    return np.repeat(np.arange(len(start)), count), spans(start, count)


def groups(count: int, one: Ints, other: Ints) -> Ints:
    """A label, from 0 up, shared by the items that the pairs connect."""
    pairs = coo_matrix((np.ones(len(one), dtype=bool), (one, other)), shape=(count, count))
    return connected_components(pairs, directed=False)[1].astype(np.int64)


def firsts(*keys: Any) -> Bools:
    """In sorted columns, the rows that differ from the one before."""
    fresh = np.zeros(len(keys[0]), dtype=bool)
    fresh[:1] = True
    for key in keys:
        fresh[1:] |= key[1:] != key[:-1]
    return fresh


def distinct_rows(table: Any) -> Ints:
    """The first of each distinct row, in sorted order. NumPy's ``unique`` is slow by rows."""
    order = np.lexsort(table.T[::-1])
    return order[firsts(*table[order].T)]


def best_of_each(group: Ints, *costs: Any) -> Ints:
    """The row of least cost in each group. Later costs break ties, and then the first row wins."""
    order = np.lexsort((*reversed(costs), group))
    return order[firsts(group[order])]


def distinct_places(line: Ints, along: Floats) -> tuple[Ints, Ints]:
    """Merge places at the same spot of a line: one row for each, in order, and each row's rank."""
    order = np.lexsort((along, line))
    fresh = firsts(line[order])
    fresh[1:] |= np.diff(along[order]) > SAME_SPOT
    rank = np.empty(len(line), dtype=np.int64)
    rank[order] = np.cumsum(fresh) - 1
    return order[fresh], rank


def simple_parts(geometries: Objects) -> tuple[Objects, Ints]:
    """The points, lines and polygons in geometries of any kind, in 2D, and the row of each."""
    row = np.flatnonzero(~shapely.is_missing(geometries))
    parts = geometries[row]
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts, inner = shapely.get_parts(parts, return_index=True)
        row = row[inner]
    present = ~shapely.is_empty(parts)
    parts, row = parts[present], row[present]
    return shapely.force_2d(parts) if shapely.has_z(parts).any() else parts, row


def simple_lines(geometries: Objects) -> tuple[Objects, Ints]:
    """The line parts that have a length, without repeated vertices, and the row of each."""
    parts, row = simple_parts(geometries)
    with np.errstate(invalid="ignore"):
        length = shapely.length(parts)
    usable = (shapely.get_dimensions(parts) == 1) & np.isfinite(length) & (length > 0)
    xy, line = shapely.get_coordinates(parts[usable], return_index=True)
    fresh = firsts(line, *xy.T)
    if fresh.all():
        return parts[usable], row[usable]
    return shapely.linestrings(xy[fresh], indices=line[fresh]), row[usable]
