"""Gaps in cover: uncovered zones that lie together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints, Objects
from ..common.progress import Progress
from .focal import by_place
from .streets.segments import distinct_rows

STREET_METERS = 30.0
"""Polygons this close are neighbours: only a street lies between them."""
NEAR_METERS = 500.0
"""Points can be neighbours this far apart, or at twice their usual spacing if that is more."""
_BATCH = 400


def find_gaps(shapes: Objects, uncovered: Bools, progress: Progress) -> Ints:
    """Each zone's gap, numbered from 0; -1 for zones that are covered or have no shape."""
    present = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    zones, points = np.flatnonzero(uncovered & present), present & _is_point(shapes)
    gaps = np.full(len(shapes), -1)
    if not len(zones):
        return gaps
    pairs, tree = [_neighbouring_points(shapes, points, uncovered)], shapely.STRtree(shapes[zones])
    areas = zones[~points[zones]]
    for start in range(0, len(areas), 500):
        progress.step(start / len(areas))
        some = areas[start : start + 500]
        one, other = tree.query(shapes[some], "dwithin", STREET_METERS)
        pairs.append(np.array([some[one], zones[other]]))
    one, other = np.concatenate(pairs, axis=1)
    links = coo_matrix((np.ones(len(one), dtype=bool), (one, other)), (len(shapes),) * 2)
    component = connected_components(links, directed=False)[1]
    gaps[zones] = np.unique(component[zones], return_inverse=True)[1]
    return gaps


def gap_outlines(
    shapes: Objects, gaps: Sequence[Ints], progress: Progress
) -> list[shapely.Geometry | None]:
    """Each gap's zones as one area. A point stands for a disc of about the points' spacing."""
    points = _is_point(shapes) & ~shapely.is_empty(shapes)
    radius = max(0.75 * _spacing(shapes[points]), STREET_METERS)
    outlines = []
    for done, zones in enumerate(gaps):
        areas = shapes[zones].copy()
        areas[points[zones]] = shapely.buffer(areas[points[zones]], radius, quad_segs=4)
        if len(areas) > _BATCH:
            areas = areas[by_place(shapely.bounds(areas)[:, :2])]
        while len(areas) > 1:  # in batches, so that Cancel is heard
            progress.step(done / len(gaps))
            batches = np.array_split(areas, -(-len(areas) // _BATCH))
            areas = np.array([shapely.union_all(batch) for batch in batches], dtype=object)
        outlines.append(areas[0])
    return outlines


def _is_point(shapes: Objects) -> Bools:
    return shapely.get_dimensions(shapes) == 0


def _places(points: Objects) -> Floats:
    single = (shapely.get_type_id(points) == shapely.GeometryType.POINT).all()
    return shapely.get_coordinates(points if single else shapely.centroid(points))


def _spacing(points: Objects) -> float:
    places = _places(points)
    places = places[distinct_rows(places)]
    if len(places) < 2:
        return 0.0
    return float(np.median(cKDTree(places).query(places, 2)[0][:, 1]))


def _neighbouring_points(shapes: Objects, points: Bools, uncovered: Bools) -> Ints:
    """Pairs of near uncovered points with no covered point in the circle that they span."""
    zones = np.flatnonzero(points & uncovered)
    if len(zones) < 2:
        return np.empty((2, 0), dtype=np.int64)
    places, first, place_of = np.unique(
        _places(shapes[zones]), axis=0, return_index=True, return_inverse=True
    )
    reach = max(NEAR_METERS, 2 * _spacing(shapes[points]))
    apart, other = cKDTree(places).query(places, 17, distance_upper_bound=reach)
    one, rank = np.nonzero(np.isfinite(apart))
    apart, other = apart[one, rank], other[one, rank]
    if (points & ~uncovered).any():
        covered = cKDTree(_places(shapes[points & ~uncovered]))
        clear = covered.query((places[one] + places[other]) / 2)[0] > apart / 2
        one, other = one[clear], other[clear]
    same_place = [zones, zones[first[place_of.ravel()]]]
    return np.concatenate([same_place, zones[first[np.array([one, other])]]], axis=1)
