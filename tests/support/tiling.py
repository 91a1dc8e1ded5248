"""Checks on polygons that should share out an area."""

import numpy as np
import pytest
import shapely


def assert_tiles(shapes, area):
    """Valid, with no overlap, no gap and no hairline part."""
    assert shapely.is_valid(shapes).all()
    whole = shapely.union_all(shapes)
    assert shapely.area(shapes).sum() == pytest.approx(whole.area, rel=1e-7)
    assert whole.symmetric_difference(area).area <= 1e-6 * area.area
    rings = shapely.polygons(shapely.get_rings(shapely.get_parts(shapes)))
    assert (shapely.area(rings) / shapely.length(rings)).min() > 1e-7 * np.sqrt(area.area)


def holder(shapes, xy):
    """The first shape that holds each point, or -1."""
    inside = shapely.intersects(np.asarray(shapes)[:, None], shapely.points(xy))
    return np.where(inside.any(axis=0), inside.argmax(axis=0), -1)
