"""Small streets for tests, and travel times over them by NetworkX."""

import math
from html import escape

import networkx as nx
import numpy as np
import shapely

from firecover.common.progress import Progress
from firecover.spatial.streets.lines import CentreLines, network_from_lines

METERS_PER_DEGREE = np.array([111_319.49, 110_574.27])
"""At the equator, on WGS 84."""


def shapes(*wkts):
    return shapely.from_wkt(np.array(wkts, dtype=object))


def street_network(*lines, progress=None, columns=None, **options):
    """Lines, each a list of (x, y), at 60 km/h: a minute for each kilometre."""
    geometries = np.array([shapely.LineString(line) for line in lines], dtype=object)
    streets = CentreLines("streets", geometries, **(columns or {}))
    return network_from_lines(streets, progress or Progress(), default_speed=60, **options)


def lattice(count, step=100.0):
    ticks = np.arange(count) * step
    rows = [[(x, y) for x in ticks] for y in ticks]
    return street_network(*rows, *([(y, x) for x, y in row] for row in rows))


def quickest(links, start, end, reach=0.5):
    """Minutes between the nodes at two places, over (line, from, to, forward, back) rows."""
    graph, places = nx.MultiDiGraph(), {}
    for line, tail, head, forward, back in links:
        places[tail], places[head] = line.coords[0], line.coords[-1]
        graph.add_nodes_from([tail, head])
        for u, v, minutes in ((tail, head, forward), (head, tail, back)):
            if minutes is not None and math.isfinite(minutes):
                graph.add_edge(u, v, weight=minutes)
    source, target = (min(places, key=lambda n: math.dist(places[n], xy)) for xy in (start, end))
    assert math.dist(places[source], start) <= reach, f"no node at {start}"
    assert math.dist(places[target], end) <= reach, f"no node at {end}"
    return nx.single_source_dijkstra_path_length(graph, source).get(target, math.inf)


def drive(network, start, end):
    columns = network.lines, network.from_node, network.to_node, network.min_fwd, network.min_back
    return quickest(zip(*columns), start, end)


def osm_elements(*ways, node_tags=None):
    """Overpass's JSON for (points, tags) pairs, with points in metres from (0°, 0°).

    Equal points share a node. A third coordinate makes another node at the same spot.
    """
    numbers, found = {}, []
    for number, (points, tags) in enumerate(ways, 1):
        nodes = [numbers.setdefault(point, len(numbers) + 1) for point in points]
        found.append({"type": "way", "id": number, "nodes": nodes, "tags": tags})
    nodes = []
    for point, number in numbers.items():
        lon, lat = np.round(np.array(point[:2]) / METERS_PER_DEGREE, 7).tolist()
        tags = (node_tags or {}).get(point, {})
        nodes.append({"type": "node", "id": number, "lat": lat, "lon": lon, "tags": tags})
    return nodes + found


def osm_xml(elements):
    rows = []
    for element in elements:
        inside = "".join(f'<nd ref="{node}"/>' for node in element.get("nodes", ()))
        inside += "".join(f'<tag k="{k}" v="{escape(v)}"/>' for k, v in element["tags"].items())
        more = "".join(f' {k}="{element[k]}"' for k in ("lat", "lon", "action") if k in element)
        rows.append(f'<{element["type"]} id="{element["id"]}"{more}>{inside}</{element["type"]}>')
    return '<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{}\n</osm>\n'.format(
        "\n".join(rows)
    )


def layer_drive(layer, start, end):
    """``drive`` on a network layer. Places are in metres, as given to ``osm_elements``."""
    from firecover.tests.support import qgis

    lines = qgis.shapes(layer)
    if layer.crs().isGeographic():
        lines = shapely.transform(lines, lambda xy: xy * METERS_PER_DEGREE)
    names = "from_node", "to_node", "min_fwd", "min_back"
    return quickest(zip(lines, *(qgis.column(layer, name) for name in names)), start, end)
