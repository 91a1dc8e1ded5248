"""The point that stands for a zone."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints, Objects
from ..common.progress import Progress
from .streets.segments import best_of_each

_BATCH = 20_000


def coordinates(points: Objects) -> Floats:
    """n × 2, with NaN where there is no point."""
    return np.column_stack([shapely.get_x(points), shapely.get_y(points)])


def as_points(xy: Floats) -> Objects:
    """The reverse of ``coordinates``."""
    return np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), None)  # type: ignore[call-overload]


def by_place(xy: Floats) -> Ints:
    """An order in which near points come together. Searches and unions run far faster in it."""
    known = np.where(np.isfinite(xy), xy, 0.0)
    return cKDTree(known, balanced_tree=False, compact_nodes=False).indices.astype(np.int64)


def focal_points(shapes: Objects) -> Floats:
    """Each centroid, or an interior point where the centroid falls outside its zone."""
    points = shapely.centroid(shapes)
    outside = (shapely.get_dimensions(shapes) > 0) & ~shapely.intersects(shapes, points)
    points[outside] = shapely.point_on_surface(shapes[outside])
    return coordinates(points)


def interior_points(shapes: Objects) -> Floats:
    return coordinates(shapely.point_on_surface(shapes))


def containing_zones(zones: Objects, xy: Floats, progress: Progress | None = None) -> Ints:
    """For each point, the first zone that holds it, or -1."""
    found, tree = np.full(len(xy), len(zones)), shapely.STRtree(zones)
    shapely.prepare(zones)
    for start in range(0, len(xy), _BATCH):
        (progress or Progress()).step(start / len(xy))
        some = xy[start : start + _BATCH]
        point, zone = tree.query(as_points(some))
        inside = shapely.intersects_xy(zones[zone], *some[point].T)
        np.minimum.at(found, start + point[inside], zone[inside])
    return np.where(found < len(zones), found, -1)


def weighted_centres(zones: Objects, zone: Ints, xy: Floats, weights: Floats) -> Floats:
    """The weighted centre of each zone's hazards, kept inside the zone. NaN where it has none.

    A centre outside its zone gives way to the hazard that is nearest to it.
    """
    counted = np.flatnonzero((zone >= 0) & (weights > 0))
    zone, xy, weights = zone[counted], xy[counted], weights[counted]
    total = np.bincount(zone, weights, len(zones))
    sums = np.column_stack([np.bincount(zone, weights * axis, len(zones)) for axis in xy.T])
    centres = sums / np.where(total > 0, total, np.nan)[:, None]
    outside = (total > 0) & ~shapely.intersects(zones, as_points(centres))
    nearest = _highest_in_each(zone, -np.hypot(*(xy - centres[zone]).T), len(zones))
    centres[outside] = xy[nearest[outside]]
    return centres


def principal_hazards(zone_count: int, zone: Ints, xy: Floats, weights: Floats) -> Floats:
    """Each zone's heaviest hazard, the first among equals. NaN where it has none."""
    counted = np.flatnonzero(zone >= 0)
    best = _highest_in_each(zone[counted], weights[counted], zone_count)
    return np.vstack([xy[counted], [np.nan, np.nan]])[best]


def _highest_in_each(zone: Ints, score: Floats, zone_count: int) -> Ints:
    rows, best = best_of_each(zone, -score), np.full(zone_count, -1)
    best[zone[rows]] = rows
    return best
