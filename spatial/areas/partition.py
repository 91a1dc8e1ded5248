"""Polygons around the corners of a mesh that share a label.

Every boundary is traced once and used by the polygons on both its sides, so they tile exactly.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse import csgraph

from ...common.arrays import Bools, Floats, Ints, Objects
from .mesh import Mesh
from .tiles import polygons_of, tidy

Crossing = Callable[[Ints, Ints], Floats]
"""How far along the edges from the first corners to the second the label changes, from 0 to 1."""

_SPECK = 3
"""A patch of at most this many corners, none a focal point, is too small to draw."""


def trace(mesh: Mesh, labels: Ints, count: int, crossing: Crossing) -> Objects:
    """One MultiPolygon for each label from 0 to ``count - 1``. The label -1 is left blank."""
    labels = np.where(mesh.rim, -1, labels)
    seen = labels[mesh.triangles]
    mixed = (seen[:, 0] != seen[:, 1]) | (seen[:, 1] != seen[:, 2])
    corners, seen = mesh.triangles[mixed].astype(np.int64), seen[mixed]
    following, xy = np.roll(corners, -1, axis=1), mesh.places.xy
    cut = seen != np.roll(seen, -1, axis=1)

    # A point on each edge whose ends differ, and one inside each triangle with three labels.
    keys = np.minimum(corners, following)[cut] * len(xy) + np.maximum(corners, following)[cut]
    edges, index = np.unique(keys, return_inverse=True)
    a, b = np.divmod(edges, len(xy))
    with np.errstate(invalid="ignore", divide="ignore"):
        share = crossing(a, b)
    share = np.clip(np.where(np.isfinite(share), share, 0.5), 0.05, 0.95)
    points = xy[a] + (xy[b] - xy[a]) * share[:, None]
    on_edge = np.full(corners.shape, -1)
    on_edge[cut] = index
    three = cut.all(axis=1)
    inner = len(points) + np.cumsum(three) - 1
    points = np.vstack([points, points[on_edge[three]].mean(axis=1)])

    # With its label on the left, a boundary runs from the edge that leaves the label's corners to
    # the edge that comes back to them.
    triangle, side = np.nonzero(cut & (seen >= 0))
    label = seen[triangle, side]
    back = np.where(cut[triangle, side - 1], side - 1, side - 2)
    start, end = on_edge[triangle, side], on_edge[triangle, back]
    via = np.where(three[triangle], inner[triangle], -1)
    return _polygons(points, label, start, via, end, count)


def _cycles(after: Ints) -> tuple[Ints, Ints]:
    """A permutation's cycles, one after another, and where each begins in that walk."""

    def graph(following: Ints) -> sparse.csr_matrix:
        size = len(following)
        return sparse.csr_matrix((np.ones(size), following, np.arange(size + 1)), (size, size))

    cycle = csgraph.connected_components(graph(after), connection="weak")[1]
    first = np.sort(np.unique(cycle, return_index=True)[1])
    onward = np.arange(len(after))
    onward[first] = np.roll(first, -1)  # the end of each cycle leads on into the next
    walk = csgraph.breadth_first_order(graph(onward[after]), 0, return_predecessors=False)
    return walk, np.flatnonzero(np.diff(cycle[walk], prepend=-1))


def _polygons(
    points: Floats, label: Ints, start: Ints, via: Ints, end: Ints, count: int
) -> Objects:
    shapes = np.full(count, None)
    shapes[:] = [shapely.MultiPolygon()] * count
    if not len(label):
        return shapes
    leaving = label.astype(np.int64) * len(points) + start
    order = np.argsort(leaving)
    walk, firsts = _cycles(order[np.searchsorted(leaving[order], leaving - start + end)])
    ring = np.repeat(np.arange(len(firsts)), 2 * np.diff(firsts, append=len(walk)))
    stops = np.c_[start[walk], via[walk]].ravel()
    rings = shapely.linearrings(points[stops[stops >= 0]], indices=ring[stops >= 0])
    ring_label = label[walk[firsts]]

    # Anticlockwise rings are outlines. A hole belongs to the smallest outline around it.
    outer = shapely.is_ccw(rings)
    outlines, holes = np.flatnonzero(outer), np.flatnonzero(~outer)
    filled = shapely.polygons(rings[outlines])
    around, hole = shapely.STRtree(shapely.get_point(rings[holes], 0)).query(filled, "contains")
    alike = ring_label[outlines[around]] == ring_label[holes[hole]]
    around, hole = around[alike], hole[alike]
    largest_first = np.argsort(-shapely.area(filled)[around])
    owner = np.empty(len(rings), dtype=int)
    owner[outlines] = np.arange(len(outlines))
    owner[holes[hole[largest_first]]] = around[largest_first]
    order = np.lexsort((~outer, owner))
    parts = shapely.polygons(rings[order], indices=owner[order])
    order = np.argsort(ring_label[outlines], kind="stable")
    return shapely.multipolygons(parts[order], indices=ring_label[outlines][order], out=shapes)


def without_specks(mesh: Mesh, labels: Ints) -> Ints:
    """Give tiny patches the label of a larger neighbour."""
    a, b = mesh.triangles.ravel(), np.roll(mesh.triangles, -1, axis=1).ravel()
    same = labels[a] == labels[b]
    once = same & (a < b)
    alike = sparse.coo_matrix((np.ones(once.sum(), bool), (a[once], b[once])), (len(labels),) * 2)
    _, patch = csgraph.connected_components(alike, directed=False)
    speck: Bools = np.bincount(patch) <= _SPECK
    speck[patch[: len(mesh.focal_rows)]] = False
    speck[patch[labels < 0]] = False
    a, b = a[~same], b[~same]
    border = speck[patch[a]] & ~speck[patch[b]] & (labels[b] >= 0)
    new = np.full(len(speck), -1)
    new[patch[a[border]]] = labels[b[border]]
    return np.where(new[patch] >= 0, new[patch], labels)


def clip(shapes: Objects, area: shapely.Geometry, meter: float = 1.0) -> Objects:
    """The shapes within the area."""
    shapely.prepare(area)
    result = np.full(len(shapes), None)
    for row, shape in enumerate(shapes):
        parts = polygons_of(shape)
        inside = shapely.contains_properly(area, parts)
        cut = ~inside & shapely.intersects(area, parts)
        pieces = (
            shapely.intersection(shapely.multipolygons(parts[cut]), area) if cut.any() else None
        )
        kept = [*parts[inside], *polygons_of(pieces)]
        result[row] = tidy(shapely.MultiPolygon(kept), meter)
    return result


def absorb_scraps(shapes: Objects, keep: Objects, least_area: float, meter: float = 1.0) -> Objects:
    """Hand the scraps that clipping leaves to a neighbour, unless a ``keep`` point is in them."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    scrap = shapely.area(parts) < least_area
    small = np.flatnonzero(scrap)
    scrap[small[shapely.STRtree(keep).query(parts[small], predicate="intersects")[0]]] = False
    scraps, large = np.flatnonzero(scrap), np.flatnonzero(~scrap)
    halos = shapely.buffer(parts[scraps], 1e-3 * meter, quad_segs=1)
    found, beside = shapely.STRtree(parts[large]).query(halos, predicate="intersects")
    found, first = np.unique(found, return_index=True)
    before = owner.copy()
    owner[scraps[found]] = owner[large[beside[first]]]
    result = shapes.copy()
    for label in np.unique(np.r_[before[before != owner], owner[before != owner]]):
        own = shapely.MultiPolygon(list(parts[(owner == label) & (before == label)]))
        gained = parts[(owner == label) & (before != label)]
        result[label] = tidy(
            shapely.union(own, shapely.union_all(gained)) if len(gained) else own, meter
        )
    return result
