import math

import numpy as np
import pytest
import shapely
from pytest import approx  # noqa: PT013

from firecover.common.errors import InputError
from firecover.common.progress import Progress
from firecover.spatial.network import CUT_METERS
from firecover.spatial.streets.barriers import Effect, Features, apply_barriers
from firecover.tests.support.streets import drive, lattice, shapes, street_network

WEST, MIDDLE, EAST = (0, 0), (500, 0), (1000, 0)
ROAD = street_network([WEST, EAST])
CROSSROADS = street_network([WEST, MIDDLE, EAST], [(500, -500), MIDDLE, (500, 500)])
POND = "POLYGON((400 -50, 700 -50, 700 50, 400 50, 400 -50))"
SPOTS = ["POINT(300 4)", "LINESTRING(300 -9, 300 9)", "LINESTRING(300 9, 300 0)"]


def barred(network, *wkts, effect=Effect.BLOCK, value=0, progress=None, **options):
    barriers = Features(shapes(*wkts), value, "barriers")
    return apply_barriers(network, barriers, progress or Progress(), effect=effect, **options)


def both_ways(network, start=WEST, end=EAST):
    return drive(network, start, end), drive(network, end, start)


@pytest.mark.parametrize("barrier", SPOTS)
def test_a_block_at_a_spot_leaves_both_sides_reachable(barrier):
    network = barred(ROAD, barrier)
    assert network.meters[network.closed] == approx([CUT_METERS])
    assert drive(network, WEST, (299.9, 0)) == approx(0.2999)
    assert drive(network, EAST, (300.1, 0)) == approx(0.6999)
    assert both_ways(network) == (math.inf, math.inf)


@pytest.mark.parametrize("network", [ROAD, CROSSROADS])
@pytest.mark.parametrize(
    "barrier",
    [
        *SPOTS,
        POND,
        "POINT(500 0)",
        "POINT(500.05 0)",
        "LINESTRING(490 -10, 510 10)",
        "LINESTRING(300 -9, 300 0, 300 9)",
        "LINESTRING(200 0, 450 0, 800 0)",
        "POLYGON((500 0, 600 -50, 700 0, 600 50, 500 0))",
    ],
)
def test_a_delay_counts_once_each_way(network, barrier):
    delayed = barred(network, barrier, effect=Effect.ADD_MINUTES, value=2)
    assert both_ways(delayed) == approx((3, 3))


def test_a_polygon_delays_those_who_enter_and_not_those_who_leave():
    network = barred(CROSSROADS, POND, effect=Effect.ADD_MINUTES, value=2)
    assert both_ways(network, WEST, MIDDLE) == approx((2.5, 0.5))


def test_only_the_part_inside_a_polygon_slows_and_overlaps_take_the_greater_factor():
    other = "POLYGON((600 -50, 800 -50, 800 50, 600 50, 600 -50))"
    network = barred(ROAD, POND, other, effect=Effect.MULTIPLY_TIME, value=[3, 2])
    assert both_ways(network) == approx([0.6 + 0.3 * 3 + 0.1 * 2] * 2)
    assert drive(network, WEST, (400, 0)) == approx(0.4)


def test_a_factor_at_a_spot_slows_the_whole_link():
    network = barred(CROSSROADS, SPOTS[0], effect=Effect.MULTIPLY_TIME, value=3)
    assert drive(network, WEST, EAST) == approx(2)


def test_a_one_way_street_stays_one_way():
    road = street_network([WEST, EAST], columns={"direction": ["FT"]})
    for effect, minutes in ((Effect.ADD_MINUTES, 3), (Effect.MULTIPLY_TIME, 1.3)):
        assert both_ways(barred(road, POND, effect=effect, value=2)) == approx((minutes, math.inf))


def test_a_hole_and_the_streets_along_an_edge_are_outside():
    ring = (
        "POLYGON((0 0, 400 0, 400 400, 0 400, 0 0), (100 100, 300 100, 300 300, 100 300, 100 100))"
    )
    network = barred(lattice(5), ring)
    assert network.meters[network.closed].sum() == approx(12 * 100)
    assert drive(network, (0, 0), (400, 400)) == approx(0.8)
    assert drive(network, (100, 100), (300, 300)) == approx(0.4)


def test_a_line_along_a_street_closes_it_and_not_its_cross_streets():
    network = barred(lattice(4), "LINESTRING(0 100, 200 100)")
    assert network.meters[network.closed].sum() == approx(200)
    assert drive(network, (100, 0), (100, 300)) == approx(0.3)


def test_a_point_on_a_junction_closes_every_arm():
    network = barred(CROSSROADS, "POINT(500 0)")
    assert network.closed.sum() == 4
    assert drive(network, WEST, (500, 500)) == math.inf


def test_a_loop_is_cut_at_each_place_that_a_line_crosses_it():
    loop = street_network([(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)])
    network = barred(loop, "LINESTRING(50 -10, 50 110)")
    assert network.meters == approx([49.9, 0.2, 199.8, 0.2, 149.9])


@pytest.mark.parametrize("river", ["LINESTRING(500 -900, 500 900)", POND.replace("50", "900")])
@pytest.mark.parametrize("effect", list(Effect))
def test_a_crossing_opens_only_its_own_street_and_replaces_the_effect(river, effect):
    pieces = [[(x, 0), (x + 50, 0)] for x in range(0, 1000, 50)]
    streets = street_network(*pieces, [(0, 200), (1000, 200)])
    crossing = Features(shapes("POINT(505 8)"), 1.5)
    network = barred(streets, river, effect=effect, value=9, crossings=crossing)
    assert both_ways(network) == approx((2.5, 2.5))
    assert drive(network, (0, 200), (1000, 200)) > 3


def test_a_crossing_at_a_bank_opens_one_way_through_a_flood():
    flood = "POLYGON((150 -50, 450 -50, 450 650, 150 650, 150 -50))"
    crossing = Features(shapes("POINT(145 300)"), 1)
    network = barred(lattice(7), flood, crossings=crossing)
    assert drive(network, (0, 300), (600, 300)) == approx(1.6)
    assert drive(network, (0, 300), (300, 0)) == math.inf


def test_a_crossing_opens_both_carriageways():
    streets = street_network([WEST, EAST], [(1000, 15), (0, 15)], columns={"direction": [1, 1]})
    crossing = Features(shapes("POINT(500 5)"), 1)
    network = barred(streets, "LINESTRING(500 -99, 500 99)", crossings=crossing)
    assert (drive(network, WEST, EAST), drive(network, (1000, 15), (0, 15))) == approx((2, 2))


@pytest.mark.parametrize(
    "river", ["LINESTRING(500 -900, 500 900)", "LINESTRING(400 -900, 400 900)"]
)
def test_bridges_are_spared_on_request(river):
    lines = [WEST, (400, 0)], [(400, 0), (600, 0)], [(600, 0), EAST], [(0, 99), (1000, 99)]
    streets = street_network(*lines, columns={"level": [0, 1, 0, 0]})
    assert drive(barred(streets, river), WEST, EAST) == math.inf
    spared = barred(streets, river, spare_structures=True)
    assert drive(spared, WEST, EAST) == approx(1)
    assert drive(spared, (0, 99), (1000, 99)) == math.inf


@pytest.mark.parametrize(("bank", "minutes"), [(380, 1), (300, math.inf)])
def test_a_bank_may_lie_a_little_beyond_the_end_of_a_spared_bridge(bank, minutes):
    lines = [WEST, (400, 0)], [(400, 0), (600, 0)], [(600, 0), EAST]
    streets = street_network(*lines, columns={"level": [0, 1, 0]})
    river, progress = shapely.box(bank, -99, 610, 99).wkt, Progress()
    network = barred(streets, river, spare_structures=True, progress=progress)
    assert drive(network, WEST, EAST) == approx(minutes)
    assert ("end inside a barrier" in str(progress.warnings)) == math.isinf(minutes)
    crossing = Features(shapes("POINT(500 0)"))
    network = barred(streets, river, spare_structures=True, crossings=crossing)
    assert drive(network, WEST, EAST) == approx(1)


def test_a_drawbridge_keeps_its_delay_when_bridges_are_spared():
    bridge = street_network([WEST, EAST], columns={"level": [1]})
    crossing = Features(shapes("POINT(500 0)"), 2)
    assert both_ways(barred(bridge, POND, spare_structures=True, crossings=crossing)) == approx(
        (3, 3)
    )


def test_barriers_and_crossings_that_do_nothing_are_named():
    progress = Progress()
    crossings = Features(shapes("POINT(0 900)"), 0, "fords")
    network = barred(
        ROAD, "POINT(300 26)", None, "POINT EMPTY", progress=progress, crossings=crossings,
        spare_structures=True,
    )  # fmt: skip
    assert drive(network, WEST, EAST) == approx(1)
    assert "features 1, 2, 3" in progress.warnings[0]
    assert "fords" in progress.warnings[1]


@pytest.mark.parametrize(
    ("effect", "value"),
    [(Effect.ADD_MINUTES, -1), (Effect.MULTIPLY_TIME, 0), (Effect.ADD_MINUTES, math.nan)],
)
def test_a_senseless_value_is_refused(effect, value):
    with pytest.raises(InputError, match="barriers"):
        barred(ROAD, POND, effect=effect, value=value)


@pytest.mark.parametrize("seed", range(15))
def test_random_barriers_agree_with_shapely(seed):
    rng = np.random.default_rng(seed)
    streets = street_network(*(rng.uniform(0, 1000, (5, 2)) for _ in range(8)), join_crossings=True)
    areas = shapely.make_valid(shapely.polygons(rng.uniform(0, 1000, (3, 6, 2))))
    inside = shapely.length(shapely.intersection(streets.lines, shapely.union_all(areas))).sum()
    blocked = apply_barriers(streets, Features(areas), Progress())
    assert blocked.meters[blocked.closed].sum() == approx(inside, abs=0.05)
    assert blocked.meters == approx(shapely.length(blocked.lines))
    assert blocked.meters.min() > 0
    slowed = apply_barriers(streets, Features(areas, 2), Progress(), effect=Effect.MULTIPLY_TIME)
    assert slowed.min_back.sum() - streets.min_back.sum() == approx(inside / 1000, abs=1e-4)

    fences = shapely.linestrings(rng.uniform(0, 1000, (2, 4, 2)))
    count = shapely.get_num_coordinates(shapely.intersection(streets.lines[:, None], fences)).sum()
    delayed = apply_barriers(streets, Features(fences, 1), Progress(), effect=Effect.ADD_MINUTES)
    assert delayed.min_fwd.sum() - streets.min_fwd.sum() == approx(count)
