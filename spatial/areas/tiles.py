"""Districts made of whole zones. Works in any plane; ``meter`` is one metre in its units."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.errors import GEOSException

from ...common.arrays import Floats, Ints, Objects
from ...common.progress import Progress

SLIVER_METERS = 0.5
"""A gap between zones that is narrower than this is a slip of the pen, and is closed."""

_NOISE_METERS = 1e-3


class Tiles:
    """Zones, trimmed and filled out so that they neither overlap nor leave slivers between them.

    Where zones overlap, the smaller keeps the ground.
    """

    def __init__(self, zones: Objects, meter: float = 1.0) -> None:
        self.meter = meter
        self.tiles = np.where(shapely.get_dimensions(zones) == 2, zones, None)  # type: ignore[call-overload]
        self.overlapping = np.zeros(len(zones), dtype=bool)
        whole = _edge_matched_union(self.tiles)
        self._edge_matched = whole is not None
        if whole is None:
            self._trim_overlaps()
            whole = shapely.union_all(self.tiles)
        self.whole = self._fill_slivers(whole)

    def _trim_overlaps(self) -> None:
        zones, area = self.tiles.copy(), shapely.area(self.tiles)
        a, b = shapely.STRtree(zones).query(zones, predicate="intersects")
        yields = (area[a] > area[b]) | ((area[a] == area[b]) & (a > b))
        a, b = a[yields], b[yields]
        inside = shapely.relate_pattern(zones[a], zones[b], "2********")
        for zone, other in zip(a[inside], b[inside]):
            self.tiles[zone] = shapely.difference(self.tiles[zone], zones[other])
        self.overlapping = area - shapely.area(self.tiles) > np.maximum(0.01 * area, self.meter**2)

    def _fill_slivers(self, whole: shapely.Geometry) -> shapely.Geometry:
        around = shapely.buffer(shapely.envelope(whole), 10 * SLIVER_METERS * self.meter)
        holes = polygons_of(shapely.difference(around, whole))
        slivers = holes[_width(holes) < SLIVER_METERS * self.meter]
        if not len(slivers):
            return whole
        self._edge_matched = False
        gap, zone = shapely.STRtree(self.tiles).query_nearest(slivers, all_matches=False)
        for sliver, row in zip(slivers[gap], zone):
            self.tiles[row] = shapely.union(self.tiles[row], sliver)
        return shapely.union(whole, shapely.union_all(slivers))

    def union(self, rows: Ints) -> shapely.Geometry:
        """Some of the zones as one MultiPolygon."""
        joined = _edge_matched_union(self.tiles[rows]) if self._edge_matched else None
        return tidy(shapely.union_all(self.tiles[rows]) if joined is None else joined, self.meter)

    def dissolve(self, labels: Ints, count: int, progress: Progress) -> Objects:
        """One MultiPolygon, perhaps empty, for each label from 0 to ``count - 1``."""
        shapes = np.full(count, None)
        for label in range(count):
            progress.step(label / count)
            shapes[label] = self.union(np.flatnonzero(labels == label))
        return shapes


def cells_around(xy: Floats, area: shapely.Geometry) -> Objects:
    """For each point, the part of the area that is nearest to it. Of twins, the first has it."""
    placed = np.flatnonzero(np.isfinite(xy).all(axis=1))
    rows = placed[np.unique(np.round(xy[placed], 2), axis=0, return_index=True)[1]]
    result = np.full(len(xy), None)
    if len(rows) == 1:
        result[rows[0]] = area
        return result
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.multipoints(xy[rows]), extend_to=area)
    )
    cells = shapely.make_valid(cells)
    point, cell = shapely.STRtree(cells).query(shapely.points(xy[rows]), predicate="within")
    cells = cells[cell]
    shapely.prepare(area)
    cut = ~shapely.contains_properly(area, cells) | (shapely.get_num_geometries(cells) > 1)
    cells[cut] = [tidy(shape) for shape in shapely.intersection(cells[cut], area)]
    result[rows[point]] = cells
    return result


def polygons_of(shape: shapely.Geometry) -> Objects:
    parts = shapely.get_parts(shapely.get_parts(shape))
    return parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)]


def tidy(shape: shapely.Geometry, meter: float = 1.0) -> shapely.Geometry:
    """A MultiPolygon without the hairline parts and holes that rounding leaves behind."""
    parts = polygons_of(shape)
    parts = parts[_width(parts) >= _NOISE_METERS * meter]
    if not len(parts):
        return shapely.MultiPolygon()
    rings, owner = shapely.get_rings(parts, return_index=True)
    kept = np.diff(owner, prepend=-1) != 0
    kept[~kept] = _width(shapely.polygons(rings[~kept])) >= _NOISE_METERS * meter
    return shapely.multipolygons(shapely.polygons(rings[kept], indices=owner[kept]))


def _width(polygons: Objects) -> Floats:
    return 2 * shapely.area(polygons) / shapely.length(polygons)


def _edge_matched_union(zones: Objects) -> shapely.Geometry | None:
    """The quick union of zones that share their edges vertex for vertex; None if they do not."""
    parts = shapely.get_parts(zones)
    if not len(parts):
        return shapely.MultiPolygon()
    try:
        whole = shapely.coverage_union_all(parts)
    except GEOSException:
        return None
    same_area = np.isclose(whole.area, shapely.area(parts).sum(), rtol=1e-9, atol=0)
    return whole if same_area and whole.is_valid else None
