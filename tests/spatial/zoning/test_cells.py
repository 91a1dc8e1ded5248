import numpy as np
import pytest
from shapely import LineString, Point, box

from firecover.common.errors import TooLargeError
from firecover.common.progress import Progress
from firecover.spatial.zoning.cells import Grid, passages

AREAS = np.array([box(0, 0, 100, 100), box(100, 0, 200, 100), box(0, 100, 200, 200)])


def test_a_zone_smaller_than_a_cell_keeps_its_weight():
    zones = np.array([box(0, 0, 100, 50), box(60, 60, 62, 62)])
    grid = Grid.over(zones, 50)
    cells, weights = grid.spread(zones, np.array([10.0, 3]), Progress())
    np.testing.assert_equal(grid.raster(cells, weights), [[np.nan, 3], [5, 5]])


def test_what_crossings_join():
    crossings = np.array([Point(100, 100), Point(90, 20), LineString([(50, 150), (150, 50)]), None])
    joined = [(way.crossing, way.areas) for way in passages(AREAS, crossings, 20)]
    assert joined == [(0, (0, 1)), (0, (0, 2)), (0, (1, 2)), (1, (0, 1)), (2, (2, 1))]
    assert not passages(AREAS, crossings[1:2], 5)


def test_a_raster_too_large_is_refused_with_a_size_that_fits():
    with pytest.raises(TooLargeError, match="at least 51 m"):
        Grid.over(np.array([box(0, 0, 1e5, 1e5)]), 10)
