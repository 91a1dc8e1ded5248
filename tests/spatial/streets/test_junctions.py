import math

import numpy as np
import pytest
import shapely
from pytest import approx  # noqa: PT013

from firecover.spatial.streets.junctions import join_loose_ends
from firecover.spatial.streets.links import end_nodes, end_points, loose_links, node_points
from firecover.spatial.streets.segments import SAME_SPOT
from firecover.tests.support.streets import drive, shapes, street_network

WEST, MIDDLE, EAST, NORTH, SOUTH = (0, 0), (500, 0), (1000, 0), (500, 500), (500, -500)


@pytest.mark.parametrize("split_bridge", [False, True])
@pytest.mark.parametrize("split_road", [False, True])
def test_levels_stay_apart_however_the_lines_are_split(split_bridge, split_road):
    bridge = [[SOUTH, MIDDLE], [MIDDLE, NORTH]] if split_bridge else [[SOUTH, MIDDLE, NORTH]]
    road = [[WEST, MIDDLE], [MIDDLE, EAST]] if split_road else [[WEST, MIDDLE, EAST]]
    levels = [1] * len(bridge) + [0] * len(road)
    network = street_network(*bridge, *road, columns={"level": levels}, join_crossings=True)
    assert drive(network, WEST, NORTH) == math.inf
    assert (drive(network, WEST, EAST), drive(network, SOUTH, NORTH)) == approx((1, 1))


def test_a_bridge_lands_on_the_middle_of_a_street_but_a_street_does_not_climb_a_bridge():
    lines = [WEST, EAST], [MIDDLE, NORTH]
    assert drive(street_network(*lines, columns={"level": [0, 1]}), WEST, NORTH) == approx(1)
    assert drive(street_network(*lines, columns={"level": [1, 0]}), WEST, NORTH) == math.inf


def test_twin_bridges_that_converge_on_a_cross_street_join_it():
    lines = [WEST, MIDDLE, EAST], [MIDDLE, (490, 500)], [MIDDLE, (510, 500)]
    network = street_network(*lines, columns={"level": [0, 1, 1]})
    assert drive(network, WEST, (490, 500)) == approx(1, abs=0.001)


def test_a_side_street_joins_the_foot_of_a_ramp():
    columns = {"from_level": [0, 0], "to_level": [1, 0]}
    network = street_network([WEST, EAST], [(100, 0), (100, 400)], columns=columns)
    assert drive(network, WEST, (100, 400)) == approx(0.5)


def test_a_wide_tolerance_does_not_swallow_a_street_of_short_lines():
    network = street_network(*([(x, 0), (x + 2, 0)] for x in range(0, 1000, 2)), tolerance=5)
    assert drive(network, WEST, EAST) == approx(1)


def test_a_line_that_ends_on_its_own_middle_makes_a_loop():
    network = street_network([WEST, EAST, (1000, 100), (500, 100), (500, 0.05)])
    assert sorted(network.meters) == approx([500, 1200])
    assert network.node_count == 2


@pytest.mark.parametrize(("gap", "minutes"), [(0.09, 1), (-0.09, 1), (0.11, math.inf)])
def test_the_tolerance_decides(gap, minutes):
    for start in ((500, gap), (1000 + gap, 0)):
        if gap > 0 or start[0] == 500:
            end = (start[0], 500)
            network = street_network([WEST, EAST], [start, end])
            assert drive(network, WEST, end) == approx(minutes * (start[0] + 500) / 1000, abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_joined_crossings_are_the_ones_that_geos_finds(seed):
    lines = np.random.default_rng(seed).uniform(0, 5000, (10, 4, 2))
    network = street_network(*lines, join_crossings=True, tolerance=0)
    noded = shapely.get_parts(shapely.union_all(shapely.linestrings(lines)))
    # Crossings within SAME_SPOT of each other are one junction here, and several to GEOS.
    spots = shapely.union_all(shapely.buffer(shapely.points(end_points(noded)), SAME_SPOT))
    noded = noded[~shapely.within(noded, shapely.buffer(spots, SAME_SPOT))]
    assert sorted(network.meters) == approx(sorted(shapely.length(noded)), abs=SAME_SPOT)
    assert network.node_count == shapely.get_num_geometries(spots)
    assert node_points(network)[end_nodes(network)] == approx(end_points(network.lines))


def drawn(network, *wkts):
    return join_loose_ends(network.plus(loose_links(shapes(*wkts), 60, 60)))


PARALLEL = street_network([WEST, EAST], [(0, 500), (1000, 500)])


def test_a_drawn_line_joins_a_junction_and_the_middle_of_a_link():
    network, lonely = drawn(PARALLEL, "LINESTRING(0 0.3, 0 100, 400 100, 400 499.5)")
    assert drive(network, EAST, (1000, 500)) == approx(1 + 0.9 + 0.6, abs=0.001)
    assert (len(network), len(lonely)) == (4, 0)
    assert network.from_node[0] == PARALLEL.from_node[0]


def test_drawn_lines_join_each_other():
    network, lonely = drawn(
        PARALLEL,
        "LINESTRING(500 0, 500 200)",
        "LINESTRING(500 200, 500 500)",
        "LINESTRING(500 200, 600 200)",
        "LINESTRING(500 300, 700 300)",
        "LINESTRING(0 900, 9 900)",
    )
    assert drive(network, WEST, (0, 500)) == approx(1.5)
    assert drive(network, (600, 200), (700, 300)) == approx(0.4)
    assert lonely.tolist() == [6]


def test_a_drawn_line_does_not_join_an_overpass_to_the_road_beneath():
    streets = street_network([SOUTH, NORTH], [WEST, EAST], columns={"level": [1, 0]})
    network, _ = drawn(streets, "LINESTRING(500 0, 800 400)")
    assert drive(network, WEST, (800, 400)) == approx(1)
    assert drive(network, NORTH, (800, 400)) == math.inf


def test_a_drawn_line_does_not_open_a_one_way_street():
    streets = street_network([WEST, EAST], columns={"direction": ["FT"]})
    network, _ = drawn(streets, "LINESTRING(500 0, 500 500)")
    assert (drive(network, NORTH, EAST), drive(network, NORTH, WEST)) == approx((1, math.inf))
