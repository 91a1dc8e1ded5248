import networkx as nx
import numpy as np
import pytest
import shapely

from firecover.common.errors import Cancelled
from firecover.common.progress import Progress
from firecover.spatial.routing.hierarchy import Hierarchy
from firecover.spatial.routing.router import MANY_SITES
from firecover.spatial.routing.travel import DirectTravel, Streets, StreetTravel
from firecover.tests.support.graphs import (
    networkx_times,
    random_network,
    random_places,
    split_graph,
)


def case(seed, site_count, **shape):
    network = random_network(seed, **shape)
    sites, zones = (
        random_places(network, site_count, seed + 1),
        random_places(network, 70, seed + 2),
    )
    return StreetTravel(Streets(network)), sites, zones, *split_graph(network, sites, zones)


@pytest.mark.parametrize("site_count", [5, MANY_SITES], ids=["one by one", "hierarchy"])
@pytest.mark.parametrize("seed", range(8))
def test_times_equal_networkx(seed, site_count):
    shape = {"junctions": 30 + 40 * seed, "kept": (0.35, 0.6, 1)[seed % 3]}
    travel, sites, zones, graph, starts, ends = case(seed, site_count, **shape)
    expected = networkx_times(graph, starts, ends)
    assert travel.minutes(sites, zones, Progress()) == pytest.approx(expected, abs=1e-9)


def test_single_precision_stays_within_a_ten_thousandth_of_a_minute():
    travel, sites, zones, graph, starts, ends = case(3, 20, junctions=1500, size=40_000)
    router = travel.router
    doors = router.doors(sites, leaving=True), router.doors(zones, leaving=False)
    times = Hierarchy(router.graph, Progress()).matrix(*doors, np.float32, Progress())
    apart = zones.link[:, None] != sites.link
    assert times[apart] == pytest.approx(networkx_times(graph, starts, ends)[apart], abs=1e-4)


@pytest.mark.parametrize("site_count", [4, MANY_SITES])
def test_metres_and_routes_are_those_of_the_fastest_route(site_count):
    travel, sites, zones, graph, starts, ends = case(11, site_count)
    meters = travel.meters(sites, zones, Progress())
    for column, start in enumerate(starts[:4]):
        paths = nx.single_source_dijkstra_path(graph, start)
        expected = [
            nx.path_weight(graph, paths[e], "meters") if e in paths else np.inf for e in ends
        ]
        assert meters[:, column] == pytest.approx(expected, abs=0.02)
        lengths = shapely.length(travel.routes(sites.take([column]), zones))
        assert np.nan_to_num(lengths, nan=np.inf) == pytest.approx(expected, abs=0.02)


def test_road_distance_takes_the_shortest_route():
    travel, sites, zones, graph, starts, ends = case(5, 3, one_way=0)
    by_distance = StreetTravel(travel.streets, from_meters=lambda meters: meters / 1000)
    lengths = nx.single_source_dijkstra_path_length(graph, starts[0], weight="meters")
    expected = [lengths.get(end, np.inf) / 1000 for end in ends]
    assert by_distance.minutes(sites, zones, Progress())[:, 0] == pytest.approx(expected)


def test_cancel_stops_the_hierarchy():
    travel, sites, zones, *_ = case(1, MANY_SITES)
    with pytest.raises(Cancelled):
        travel.minutes(sites, zones, Progress(cancelled=lambda: True))


@pytest.mark.parametrize(
    ("options", "meters"),
    [
        ({}, 575),
        ({"right_angle": True}, 700),
        ({"right_angle": True, "grid_degrees": np.degrees(np.arctan2(3, 4))}, 500),
    ],
)
def test_estimates_without_streets(options, meters):
    travel = DirectTravel(np.asarray, **options)
    site, zones = travel.join(np.zeros((1, 2))), travel.join(np.array([[300, 400], [np.nan] * 2]))
    assert travel.meters(site, zones, Progress())[:, 0] == pytest.approx([meters, np.inf])
    route, none = travel.routes(site, zones)
    assert route.length == pytest.approx(meters if options else 500)
    assert none is None
