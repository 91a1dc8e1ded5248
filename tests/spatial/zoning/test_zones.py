import numpy as np
import pytest
import shapely
from shapely import LineString, MultiPolygon, Point, box

from firecover.common.errors import TooLargeError
from firecover.common.progress import Progress
from firecover.spatial.zoning.cutting import Barriers, widths
from firecover.spatial.zoning.zones import cell_size, grid_zones, split_zones


def shapes(*items):
    return np.array(items, dtype=object)


NONE = Barriers(shapes())
SQUARE = shapes(box(0, 0, 1000, 1000))


def make(kind, zones, greatest, barriers):
    if kind == "split":
        return split_zones(zones, greatest, barriers, Progress())
    size = cell_size(greatest, hexagons=kind == "hexagon")
    return grid_zones(zones, size, barriers, Progress(), hexagons=kind == "hexagon")


@pytest.mark.parametrize("kind", ["split", "square", "hexagon"])
@pytest.mark.parametrize("seed", range(4))
def test_pieces_are_small_span_no_barrier_and_keep_the_weight(kind, seed):
    rng = np.random.default_rng(seed)
    town = Point(0, 0).buffer(1000).difference(Point(200, 0).buffer(150))
    seeds = shapely.multipoints(rng.uniform(-700, 700, (6, 2)))
    cells = shapely.voronoi_polygons(seeds, extend_to=town)
    zones = shapely.intersection(shapely.get_parts(cells), town)
    rail = LineString(rng.uniform(-900, 900, (4, 2)))
    lake = Point(rng.uniform(-500, 500, 2)).buffer(120)
    zoning = make(kind, zones, 400, Barriers(shapes(rail, lake)))

    weights = rng.uniform(1, 100, len(zones))
    assert zoning.spread(weights, zoning.shares()).sum() == pytest.approx(weights.sum())
    assert widths(zoning.shapes).max() <= 400.001
    assert shapely.is_valid(zoning.shapes).all()
    assert shapely.area(zoning.shapes).sum() == pytest.approx(town.difference(lake).area)
    assert shapely.union_all(zoning.shapes).area == pytest.approx(town.difference(lake).area)
    assert not shapely.intersects(shapely.buffer(zoning.shapes, -1e-3), rail).any()


def test_a_square_is_cut_into_the_squares_that_it_needs():
    zoning = make("split", SQUARE, 200 * 2**0.5, NONE)
    assert shapely.area(zoning.shapes) == pytest.approx([200**2] * 25)


def test_a_zone_that_is_small_enough_is_untouched():
    zone = MultiPolygon([box(0, 0, 10, 10), box(20, 0, 30, 10)])
    assert make("split", shapes(zone), 100, NONE).shapes.tolist() == [zone]
    between = Barriers(shapes(LineString([(15, -5), (15, 15)])))
    assert len(make("split", shapes(zone), 100, between).shapes) == 2


def test_a_grid_shares_weight_by_area():
    zones = shapes(box(0, 0, 150, 100), box(150, 0, 200, 100))
    zoning = grid_zones(zones, 100, NONE, Progress())
    assert zoning.spread(np.array([30.0, 7]), zoning.shares()) == pytest.approx([20, 17])


def test_hexagons_have_the_size_asked_for():
    zoning = grid_zones(SQUARE, 100, NONE, Progress(), hexagons=True)
    assert np.median(shapely.area(zoning.shapes)) == pytest.approx(100**2 * 3**0.5 / 2)


def test_points_decide_the_shares_where_a_zone_has_any():
    zoning = grid_zones(shapes(box(0, 0, 200, 100), box(200, 0, 400, 100)), 100, NONE, Progress())
    held, outside = zoning.held(
        np.array([[100.0, 50], [150, 50], [-1, 0]]), np.array([3.0, 1, 9]), Progress()
    )
    shares = zoning.shares(held)
    assert zoning.spread(np.array([8.0, 10]), shares) == pytest.approx([6, 2, 5, 5])
    assert outside.tolist() == [False, False, True]


@pytest.mark.parametrize("kind", ["split", "square"])
def test_a_zone_wholly_inside_a_barrier_keeps_its_weight(kind):
    zoning = make(kind, SQUARE, 900, Barriers(shapes(box(-5, -5, 2000, 2000))))
    assert zoning.spread(np.array([9.0]), zoning.shares()).sum() == pytest.approx(9)


@pytest.mark.parametrize("kind", ["split", "square"])
def test_too_many_pieces_are_refused_at_once(kind):
    with pytest.raises(TooLargeError, match="500,000"):
        make(kind, SQUARE, 0.5, NONE)
