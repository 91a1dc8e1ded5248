"""Porto's PBF to a network layer, beside OSMnx building its graph of the same roads.

scripts/bench networks [osmnx] [scale] [edits]
"""

import os
import sys
import tempfile
from html import escape
from pathlib import Path

import numpy as np
import shapely

from firecover.benchmarks.harness import in_fresh_process, print_machine, print_row, timed
from firecover.common.progress import Progress
from firecover.spatial.streets.download.request import projection_data
from firecover.spatial.streets.osm.files import read_osm
from firecover.spatial.streets.osm.tags import road_of
from firecover.spatial.streets.profile import Profile
from firecover.tests.support.data import DATA

PORTO = DATA / "porto" / "porto.osm.pbf"


def write_roads(path, copies=1):
    """The roads that the profile keeps, as the XML that OSMnx needs. Copies lie side by side."""
    roads, profile = read_osm(PORTO, Progress()), Profile()
    kept = [row for row, tags in enumerate(roads.tags) if not road_of(tags, profile).left_out]
    xy, way = shapely.get_coordinates(roads.lines[kept], return_index=True)
    places, node = np.unique(xy, axis=0, return_inverse=True)
    nodes = np.split(node.ravel() + 1, np.flatnonzero(np.diff(way)) + 1)
    with path.open("w", encoding="utf-8") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n')
        for copy in range(copies):
            shifted = places + np.multiply(divmod(copy, 3), 0.6)
            for number, (lon, lat) in enumerate(shifted.tolist(), copy * len(places) + 1):
                file.write(f'<node id="{number}" lat="{lat:.7f}" lon="{lon:.7f}"/>\n')
        for copy in range(copies):
            for number, (row, refs) in enumerate(zip(kept, nodes), copy * len(kept) + 1):
                tags = {**roads.tags[row], "name": roads.names[row]}
                file.write(f'<way id="{number}">')
                file.writelines(f'<nd ref="{ref}"/>' for ref in refs + copy * len(places))
                file.writelines(f'<tag k="{k}" v="{escape(v)}"/>' for k, v in tags.items() if v)
                file.write("</way>\n")
        file.write("</osm>\n")


def ours(source, output):
    from firecover.tests.support import qgis

    qgis.start()
    with timed() as clock:
        result = qgis.run("networkfromosm", INPUT=source, OUTPUT=output)
    return clock.cpu, clock.seconds, result["LINK_COUNT"], result["KILOMETERS"]


def with_osmnx(source):
    import osmnx

    with timed() as clock:
        graph = osmnx.graph_from_xml(source, retain_all=True)
    edges = graph.edges(data=True)
    meters = sum(edge["length"] / (1 if edge["oneway"] else 2) for _, _, edge in edges)
    links = sum(1 if edge["oneway"] else 0.5 for _, _, edge in edges)
    return clock.cpu, clock.seconds, links, meters / 1000


def report(title, function, *args, repeats=1, peer=None):
    runs = sorted(in_fresh_process(function, *args) for _ in range(repeats))
    (cpu, seconds, *counts), peak = runs[len(runs) // 2]
    ratio = f"{peer[0] / seconds:.1f} ({peer[1] / cpu:.1f})" if peer else ""
    print_row(title, f"{seconds:.1f}", f"{cpu:.1f}", *(f"{n:,.0f}" for n in (peak, *counts)), ratio)
    return seconds, cpu


def edits():
    from firecover.processing.layers.reading import read_features
    from firecover.spatial.streets.barriers import Features, apply_barriers
    from firecover.spatial.streets.faults import find_faults
    from firecover.spatial.streets.junctions import join_loose_ends
    from firecover.spatial.streets.links import loose_links
    from firecover.study.streets.network import read_network
    from firecover.tests.support.towns import porto_network

    layer = porto_network()
    network = read_network(read_features(layer, layer.transformContext(), Progress())).network
    spots = shapely.line_interpolate_point(network.lines[::997], 0.5, normalized=True)
    middle = np.median(shapely.get_coordinates(spots), axis=0)
    drawn = loose_links(np.array([shapely.LineString(spots[:2])]), 40, 40)

    def barrier(shape):
        return lambda: apply_barriers(network, Features(np.array([shape])), Progress())

    print()
    print_row("On the network in memory", "Seconds", header=True)
    for title, work in (
        ("A point barrier", barrier(spots[0])),
        ("A line barrier of 14 km", barrier(shapely.LineString([middle - 5000, middle + 5000]))),
        ("A polygon barrier of 4 km across", barrier(shapely.Point(middle).buffer(2000))),
        ("Joining a drawn street", lambda: join_loose_ends(network.plus(drawn))),
        ("Finding all faults", lambda: find_faults(network, Progress())),
    ):
        with timed() as clock:
            work()
        print_row(title, f"{clock.seconds:.2f}")


def main(cases):
    print_machine()
    os.environ.update(projection_data())
    print_row(
        "Case",
        "Seconds",
        "CPU seconds",
        "Peak MB",
        "Links",
        "km",
        "Times as fast (CPU)",
        header=True,
    )
    with tempfile.TemporaryDirectory() as folder:
        xml, package = Path(folder) / "roads.osm", f"{folder}/network.gpkg"
        write_roads(xml)
        if "osmnx" in cases:
            peer = report("OSMnx, XML to graph", with_osmnx, str(xml))
            for title, source, output in (
                ("PBF to a temporary layer", PORTO, "memory:"),
                ("PBF to a GeoPackage", PORTO, package),
                ("The same XML to a temporary layer", xml, "memory:"),
            ):
                report(title, ours, str(source), output, repeats=3, peer=peer)
        if "scale" in cases:
            report("XML to a GeoPackage", ours, str(xml), package)
            write_roads(xml, copies=10)
            report("Ten times that XML to a GeoPackage", ours, str(xml), package)
    if "edits" in cases:
        edits()


if __name__ == "__main__":
    main(sys.argv[1:] or ["osmnx", "scale", "edits"])
