"""Networks that have been through QGIS's own tools."""

import pytest

from firecover.tests.support.qgis import column, make_layer, run
from firecover.tests.support.towns import network, road

SCATTERED = "share a node number with ends that lie elsewhere"


def trip(streets, start, *ends):
    sites, zones = make_layer([start]), make_layer(ends)
    result = run(
        "traveltimes", "OUTPUT", NETWORK=streets, SITES=sites, DEMAND=zones, ACCESS_SPEED=0
    )
    return column(result["OUTPUT"], "minutes"), result.log


def links(*given):
    """Each is its start and end on the x axis, its nodes, and its stated kilometres at 60 km/h."""
    starts, ends, first, last, km = zip(*given)
    return make_layer(
        [f"LINESTRING({a} 0, {b} 0)" for a, b in zip(starts, ends)],
        from_node=first,
        to_node=last,
        meters=[1000.0 * k for k in km],
        min_fwd=km,
        min_back=km,
    )


def test_merged_networks_join_at_their_seam_and_not_by_their_numbers():
    east = network([[(2000, 0), (3000, 0)], [(3000, 0), (4000, 0)]])
    merged = run("native:mergevectorlayers", "OUTPUT", LAYERS=[road(2), east])["OUTPUT"]
    minutes, log = trip(merged, (0, 0), (2500, 0), (4000, 0))
    assert minutes == pytest.approx([2.5, 4])
    assert SCATTERED in log


def test_reversed_lines_join_where_they_touch():
    turned = run("native:reverselinedirection", "OUTPUT", INPUT=road(2))["OUTPUT"]
    assert trip(turned, (100, 0), (1900, 0))[0] == pytest.approx([1.8])


def test_no_trip_jumps_a_piece_cut_out_of_a_link():
    pieces = [(1000, 1400, 2, 3, 1), (1600, 2000, 2, 3, 1)]
    streets = links((0, 1000, 1, 2, 1), *pieces, (2000, 3000, 3, 4, 1))
    assert trip(streets, (0, 0), (1400, 0), (3000, 0))[0] == [pytest.approx(1.4), None]


def test_ends_a_little_apart_still_meet_by_their_number():
    minutes, log = trip(links((0, 1000, 1, 2, 1), (1004, 2000, 2, 3, 2)), (0, 0), (2000, 0))
    assert minutes == pytest.approx([3])
    assert SCATTERED not in log


def test_nodes_may_have_names():
    streets = links((0, 1000, "a", "b", 1), (1000, 2000, "b", "c", 2), (2000, 3000, "", "", 4))
    assert trip(streets, (0, 0), (3000, 0))[0] == pytest.approx([7])


def test_a_network_may_be_all_drawn_lines():
    streets = links((0, 1000, None, None, 1), (1000, 2000, None, None, 2))
    assert trip(streets, (0, 0), (2000, 0))[0] == pytest.approx([3])
