import numpy as np
import pytest
import shapely

from firecover.common.progress import Progress
from firecover.spatial.areas.mesh import build_mesh
from firecover.spatial.areas.partition import absorb_scraps, clip
from firecover.spatial.areas.surface import Surface
from firecover.spatial.routing.travel import Streets, StreetTravel
from firecover.tests.support.graphs import random_network
from firecover.tests.support.tiling import assert_tiles, holder

AREA = shapely.Point(750, 750).buffer(700)


@pytest.fixture(scope="module", params=range(4))
def town(request):
    random = np.random.default_rng(request.param)
    travel = StreetTravel(Streets(random_network(request.param, 70, size=1500)), max_snap=2000)
    sites = travel.join(random.uniform(0, 1500, (5, 2)), leaving=True)
    xy = random.uniform(300, 1200, (340, 2))
    focal, probes = travel.join(xy[:40]), travel.join(xy[40:])
    mesh = build_mesh(travel.streets.joiner, focal, AREA, Progress())
    surface = Surface.ranked(mesh, travel.columns(sites, mesh.places, Progress()))
    return surface, xy, travel.minutes(sites, focal.plus(probes), Progress())


@pytest.mark.parametrize("rank", [0, 1])
def test_districts_tile_the_area_and_agree_with_the_matrix(town, rank):
    surface, xy, times = town
    shapes = absorb_scraps(clip(surface.districts(rank), AREA), shapely.points(xy[:40]), 400)
    assert_tiles(shapes, AREA)
    agrees = holder(shapes, xy) == np.argsort(times, axis=1, kind="stable")[:, rank]
    assert agrees[:40].all()  # the focal points
    assert agrees.mean() > 0.95  # anywhere else, to within the spacing of the mesh


def test_bands_tile_the_area_and_agree_with_the_matrix(town):
    surface, xy, times = town
    edges = [0.5, 1, 1.5, 2, 99]
    shapes = clip(surface.bands(edges), AREA)
    assert_tiles(shapes, AREA)
    agrees = holder(shapes, xy) == np.searchsorted(edges, times.min(axis=1))
    assert agrees[:40].all()
    assert agrees.mean() > 0.95
