"""Cuts polygons along barriers, and down to a greatest width."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial.distance import pdist

from ...common.arrays import Bools, Floats, Ints, Objects
from ...common.progress import Progress

SLACK = 1e-9
"""The share by which a width may pass its limit, for the last digits of the arithmetic."""
_BATCH = 2000
_POLYGON = 3


def widths(shapes: Objects) -> Floats:
    """The greatest straight distance between two points of each shape."""
    xy, owner = shapely.get_coordinates(shapely.convex_hull(shapes), return_index=True)
    hulls = np.split(xy, np.searchsorted(owner, np.arange(1, len(shapes))))
    return np.array([_width(hull) for hull in hulls[: len(shapes)]], dtype=float)


def _width(hull: Floats) -> float:
    # Every vertex of a hull this fine lies next to one that is kept.
    return float(pdist(hull[:: len(hull) // 4000 + 1]).max(initial=0))


def polygon_parts(shapes: Objects) -> tuple[Objects, Ints]:
    """Single polygons with some area, and the shape that each came from."""
    outer, source = shapely.get_parts(shapes, return_index=True)
    parts, index = shapely.get_parts(outer, return_index=True)
    real = (shapely.get_type_id(parts) == _POLYGON) & (shapely.area(parts) > 1e-9)
    return parts[real], source[index[real]]


@dataclass(frozen=True, eq=False)
class Barriers:
    """Lines, such as a railway, and polygons, such as a lake."""

    shapes: Objects

    @cached_property
    def _edges(self) -> shapely.STRtree:
        solid = shapely.get_dimensions(self.shapes) == 2
        lines = np.where(solid, shapely.boundary(self.shapes), self.shapes)
        return shapely.STRtree(shapely.get_parts(lines))

    @cached_property
    def _solids(self) -> shapely.STRtree:
        return shapely.STRtree(polygon_parts(self.shapes)[0])

    def covers(self, pieces: Objects) -> Bools:
        """Which pieces, already cut, lie inside a polygon barrier."""
        inside = self._solids.query(shapely.point_on_surface(pieces), predicate="within")[0]
        return np.bincount(inside, minlength=len(pieces)) > 0

    def crosses(self, shapes: Objects) -> Bools:
        """Whether a barrier runs through each shape, or between its parts."""
        several = shapely.get_num_geometries(shapes) > 1
        outlines = np.where(several, shapely.convex_hull(shapes), shapes)
        shape, edge = self._edges.query(outlines, predicate="intersects")
        through = ~shapely.touches(outlines[shape], self._edges.geometries[edge])
        return np.bincount(shape[through], minlength=len(shapes)) > 0

    def cut(self, shapes: Objects, progress: Progress) -> tuple[Objects, Ints]:
        """Pieces that span no barrier, and the shape that each came from."""
        crossed = self.crosses(shapes)
        parts, owner = polygon_parts(shapes[crossed])
        pieces, source = list(shapes[~crossed]), list(np.flatnonzero(~crossed))
        for done, (part, row) in enumerate(zip(parts, np.flatnonzero(crossed)[owner])):
            progress.step(done / len(parts))
            made = self._cut_one(part)
            pieces.extend(made)
            source.extend([row] * len(made))
        order = np.argsort(source, kind="stable")
        return np.array(pieces, dtype=object)[order], np.array(source, dtype=int)[order]

    def _cut_one(self, polygon: shapely.Polygon) -> Objects:
        near = self._edges.geometries[self._edges.query(polygon, predicate="intersects")]
        around = polygon.envelope.buffer(1, join_style="mitre")
        lines = shapely.union_all(shapely.intersection(near, around))
        lines = shapely.get_parts(shapely.line_merge(lines))
        cuts = [polygon.boundary, *lines, *_extensions(lines, polygon, around.length / 2)]
        faces = shapely.get_parts(shapely.polygonize([shapely.union_all(cuts)]))
        faces = polygon_parts(faces)[0]
        return faces[shapely.contains(polygon, shapely.point_on_surface(faces))]


def _extensions(lines: Objects, polygon: shapely.Polygon, length: float) -> list[shapely.Geometry]:
    """A line that ends inside a polygon would cut nothing, so it runs on straight."""
    ends: dict[tuple[float, ...], list[Floats]] = {}
    for line in lines:
        xy = shapely.get_coordinates(line)
        for end, before in ((xy[0], xy[1]), (xy[-1], xy[-2])):
            ends.setdefault(tuple(end), []).append(end - before)
    return [
        shapely.linestrings([end, end + heading * length / np.hypot(*heading)])
        for end, (heading, *others) in ends.items()
        if not others and shapely.contains_xy(polygon, *end)
    ]


def cut_to_width(shapes: Objects, greatest: float, progress: Progress) -> tuple[Objects, Ints]:
    """Pieces no wider than ``greatest``, and the shape that each came from."""
    total = shapely.area(shapes).sum()
    waiting = [(shapes, np.arange(len(shapes)))]
    pieces, sources, done = [shapes[:0]], [np.empty(0, int)], 0.0
    while waiting:
        progress.step(done / total if total else 0)
        some, source = waiting.pop()
        if len(some) > _BATCH:
            waiting += [(some[_BATCH:], source[_BATCH:]), (some[:_BATCH], source[:_BATCH])]
            continue
        small = widths(some) <= greatest * (1 + SLACK)
        pieces.append(some[small])
        sources.append(source[small])
        done += shapely.area(some[small]).sum()
        if not small.all():
            several = ~small & (shapely.get_num_geometries(some) > 1)
            single = ~small & ~several
            made = np.concatenate([some[several], *_halves(some[single], greatest)])
            parts, owner = polygon_parts(made)
            origin = np.concatenate([source[several], source[single], source[single]])
            waiting.append((parts, origin[owner]))
    source = np.concatenate(sources)
    order = np.argsort(source, kind="stable")
    return np.concatenate(pieces)[order], source[order]


def _halves(polygons: Objects, greatest: float) -> list[Objects]:
    """Cut across the long side of each polygon's tightest rectangle.

    The cut falls between two of the equal strips that the side needs, since plain halving would
    make up to four times as many pieces.
    """
    boxes = shapely.oriented_envelope(shapely.convex_hull(polygons))
    corners = shapely.get_coordinates(boxes).reshape(-1, 5, 2)
    origin, one, other = corners[:, 0], corners[:, 1] - corners[:, 0], corners[:, 3] - corners[:, 0]
    longer = (np.hypot(*one.T) >= np.hypot(*other.T))[:, None]
    along, across = np.where(longer, one, other), np.where(longer, other, one)
    length, breadth = np.hypot(*along.T), np.hypot(*across.T)
    # A narrow piece may be longer than a square one.
    rows = np.ceil(breadth / (greatest / np.sqrt(2)) * (1 - SLACK))
    longest = np.sqrt(greatest**2 - (breadth / np.maximum(rows, 1)) ** 2)
    strips = np.maximum(np.ceil(length / longest * (1 - SLACK)), 2)
    middle = origin + along * (strips // 2 / strips)[:, None]
    side = along[:, ::-1] * [2, -2]
    left, right = middle - side, middle + side
    return [
        shapely.intersection(
            polygons, shapely.polygons(np.stack([left, right, right + way, left + way], axis=1))
        )
        for way in (-along, along)
    ]
