"""Street networks for tests and benchmarks: tiny ones whose times are plain, and real ones."""

from functools import cache

import numpy as np
import shapely

from .data import DATA
from .qgis import make_layer, run, shapes


def network(links, kmh=60, **columns):
    """A network layer from lists of (x, y). Ends at the same spot share a node.

    A link wrapped in ``one_way`` is closed backwards. At 60 km/h a kilometre takes a minute.
    """
    nodes = {}
    ends = [[nodes.setdefault(tuple(link[i]), len(nodes)) for i in (0, -1)] for link in links]
    lines = [shapely.LineString(link) for link in links]
    minutes = [line.length * 0.06 / kmh for line in lines]
    return make_layer(
        lines,
        "streets",
        from_node=[a for a, _ in ends],
        to_node=[b for _, b in ends],
        meters=[line.length for line in lines],
        min_fwd=minutes,
        min_back=[None if isinstance(k, one_way) else m for k, m in zip(links, minutes)],
        **columns,
    )


class one_way(list):
    pass


def road(km=1):
    """A two-way road east from (0, 0), with a junction at every kilometre."""
    return network([[(1000 * k, 0), (1000 * k + 1000, 0)] for k in range(km)])


def grid_network(blocks=4, size=500):
    """Two-way streets around ``blocks`` by ``blocks`` squares, north-east from (0, 0)."""
    spans = [(a * size, b * size) for a in range(blocks) for b in range(blocks + 1)]
    east = [[(a, b), (a + size, b)] for a, b in spans]
    return network(east + [[(b, a), (b, a + size)] for a, b in spans])


def grid_zones(blocks=4, size=500, **columns):
    """The squares of ``grid_network``, row by row from the south-west."""
    corners = [(x * size, y * size) for y in range(blocks) for x in range(blocks)]
    return make_layer(
        [shapely.box(x, y, x + size, y + size) for x, y in corners], "zones", **columns
    )


@cache
def _cambridge_network():
    streets = DATA / "cambridge" / "streets.geojson"
    return run(
        "networkfromlines", "OUTPUT", INPUT=streets, DEFAULT_SPEED=40, DIRECTION_FIELD="Direction"
    )["OUTPUT"]


def cambridge(stations=True):
    """The common parameters for Cambridge, Massachusetts, with or without today's stations."""
    folder = DATA / "cambridge"
    sites = {"SITES": str(folder / "stations.geojson"), "SITE_ID": "SITE_NAME"}
    return {
        "DEMAND": str(folder / "blocks.geojson"),
        "DEMAND_ID": "STFID",
        "WEIGHT": "POP_LAB",
        "NETWORK": _cambridge_network(),
        "ACCESS_SPEED": 0,
        **(sites if stations else {}),
    }


@cache
def porto_network():
    return run("networkfromosm", "OUTPUT", INPUT=DATA / "porto" / "porto.osm.pbf")["OUTPUT"]


def porto(zones, sites, *, polygons=False, seed=0):
    """The common parameters for zones and sites on random streets of Porto, with random weights.

    With ``polygons`` each zone is the ground nearest to its point.
    """
    streets, random = porto_network(), np.random.default_rng(seed)
    lines = shapes(streets)
    lines = lines[random.choice(len(lines), zones + sites, replace=False)]
    points = shapely.line_interpolate_point(lines, random.random(len(lines)), normalized=True)
    demand = points[:zones]
    if polygons:
        cloud = shapely.multipoints(demand)
        cells = shapely.get_parts(shapely.voronoi_polygons(cloud))
        demand = shapely.intersection(cells, cloud.envelope.buffer(0.001, join_style="mitre"))
    crs = streets.crs().authid()
    return {
        "DEMAND": make_layer(demand, "zones", crs, weight=random.integers(1, 100, zones)),
        "WEIGHT": "weight",
        "SITES": make_layer(points[zones:], "sites", crs),
        "NETWORK": streets,
    }
