from dataclasses import replace

import numpy as np
import pytest
import shapely

from firecover.common.progress import Progress
from firecover.spatial.network import BRIDGE, Network
from firecover.spatial.routing.travel import Streets, StreetTravel


def streets(links, one_way=(), closed=(), bridges=()):
    """At 60 km/h, so that a kilometre takes a minute."""
    nodes = {}
    ends = np.array([[nodes.setdefault(end, len(nodes)) for end in link] for link in links])
    lines, rows = shapely.linestrings(links), np.arange(len(links))
    minutes = np.where(np.isin(rows, closed), np.inf, shapely.length(lines) / 1000)
    back, blank = np.where(np.isin(rows, one_way), np.inf, minutes), np.full(len(rows), "", object)
    kinds = np.where(np.isin(rows, bridges), BRIDGE, blank)
    return Streets(
        Network(
            lines,
            *ends.T,
            shapely.length(lines),
            minutes,
            back,
            blank,
            blank,
            0 * rows,
            kinds,
            rows,
            blank,
        )
    )


# A one-way block, with a two-way street that leaves its south-western corner westwards.
BLOCK = [
    [(0, 0), (400, 0)],
    [(400, 0), (400, 400)],
    [(400, 400), (0, 400)],
    [(0, 400), (0, 0)],
    [(0, 0), (-500, 0)],
]


def trip(network, start, end, reach=50.0):
    travel = StreetTravel(network, access_speed=15, exit_reach=reach)
    site, zone = (
        travel.join(np.array([start], float), leaving=True),
        travel.join(np.array([end], float)),
    )
    found = (measure(site, zone, Progress())[0, 0] for measure in (travel.minutes, travel.meters))
    route = travel.routes(site, zone)[0]
    return *found, np.inf if route is None else route.length


def test_a_corner_station_is_not_sent_round_the_block():
    block = streets(BLOCK, one_way=range(4))
    assert trip(block, (30, 0), (-430, 0), reach=0) == pytest.approx((2.0, 2000, 2000))
    assert trip(block, (30, 0), (-430, 0)) == pytest.approx((0.12 + 0.43, 460, 460))
    assert trip(block, (60, 0), (-430, 0)) == pytest.approx((1.97, 1970, 1970))


def test_no_exit_leads_past_a_barrier_or_up_onto_a_bridge():
    road = [[(-900, 0), (20, 0)], [(20, 0), (20.2, 0)], [(20.2, 0), (900, 0)]]
    assert trip(streets(road, closed=[1]), (0, 5), (500, 0))[0] == np.inf
    over = [[(-900, 0), (900, 0)], [(30, -900), (30, 900)]]
    assert trip(streets(over, bridges=[1]), (0, 5), (30, 500))[0] == np.inf
    assert trip(streets(over), (0, 5), (30, 500))[0] == pytest.approx(0.12 + 0.495)


@pytest.mark.parametrize("count", [7, 120])
def test_a_sites_time_is_the_least_from_any_spot_within_reach(count):
    """With many sites another search is used."""
    random, spans = (
        np.random.default_rng(count),
        [(a * 70, b * 70) for a in range(8) for b in range(9)],
    )
    links = [[(a, b), (a + 70, b)] for a, b in spans] + [[(b, a), (b, a + 70)] for a, b in spans]
    plain = StreetTravel(streets(links, one_way=random.choice(len(links), 30)), speed_factor=0.8)
    sites, zones = (plain.join(random.uniform(0, 560, (n, 2))) for n in (count, 60))
    found = replace(plain, exit_reach=50).minutes(sites, zones, Progress())
    lines = plain.streets.network.lines
    for column in range(7):
        point = shapely.Point(sites.xy[column])
        near = np.intersect1d(
            np.flatnonzero(shapely.distance(lines, point) <= 50), plain.streets.joiner.usable
        )
        along = shapely.line_locate_point(lines[near], point, normalized=True)
        spots = replace(
            sites.take([column] * len(near)),
            link=near,
            along=along,
            offset=shapely.distance(lines[near], point),
        )
        assert found[:, column] == pytest.approx(
            plain.minutes(spots, zones, Progress()).min(axis=1)
        )
