import numpy as np
import pytest
import shapely
from shapely import box

from firecover.common.progress import Progress
from firecover.spatial.areas.tiles import Tiles, cells_around
from firecover.tests.support.tiling import assert_tiles, holder


def dissolved(zones, labels):
    return Tiles(np.array(zones)).dissolve(np.array(labels), max(labels) + 1, Progress())


def test_a_zone_inside_another_keeps_its_ground():
    shapes = dissolved([box(0, 0, 100, 100), box(10, 10, 20, 20), box(90, 0, 150, 100)], [0, 1, 1])
    assert shapely.area(shapes).tolist() == [8900, 6100]
    assert_tiles(shapes, box(0, 0, 150, 100))


def test_a_hairline_gap_between_zones_is_closed_but_a_lake_is_not():
    dented = shapely.Polygon([(100, 0), (200, 0), (200, 100), (100, 100), (100.1, 50)])
    shore = box(0, 0, 100, 100).difference(box(20, 20, 30, 30))
    (district,) = dissolved([shore, dented], [0, 0])
    assert district.area == pytest.approx(20_000 - 100)
    assert len(district.geoms[0].interiors) == 1


def test_zones_that_meet_in_the_middle_of_an_edge_become_one_polygon():
    (district,) = dissolved(
        [box(0, 0, 100, 100), box(100, 0, 200, 50), box(100, 50, 200, 100)], [0] * 3
    )
    assert district.equals(box(0, 0, 200, 100))
    assert len(district.geoms) == 1


@pytest.mark.parametrize("count", [1, 2, 30])
def test_each_point_gets_the_ground_nearest_to_it(count):
    random, area = np.random.default_rng(count), box(-500, -500, 1500, 1500)
    xy, probes = random.uniform(0, 1000, (count, 2)), random.uniform(-500, 1500, (200, 2))
    cells = cells_around(np.vstack([xy, xy[:1], [np.nan, np.nan]]), area)
    assert cells[count:].tolist() == [None, None]
    assert_tiles(cells[:count], area)
    nearest = np.linalg.norm(probes[:, None] - xy, axis=2).argmin(axis=1)
    assert holder(cells[:count], probes).tolist() == nearest.tolist()
