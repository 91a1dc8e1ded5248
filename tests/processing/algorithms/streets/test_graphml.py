import math

import networkx as nx
import pytest
from pytest import approx  # noqa: PT013
from qgis.core import QgsProcessingException

from firecover.common.child import run_python
from firecover.common.progress import Progress
from firecover.spatial.streets.download.request import projection_data
from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.streets import layer_drive, osm_elements, osm_xml

WEST, MIDDLE, EAST, NORTH = (0, 0), (500, 0), (1000, 0), (500, 500)
TOWN = osm_elements(
    ([WEST, (250, 0)], {"highway": "primary", "maxspeed": "60", "name": "High St"}),
    ([(250, 0), MIDDLE, EAST], {"highway": "secondary", "maxspeed": "80", "name": "Low St"}),
    ([MIDDLE, (500, 250), NORTH], {"highway": "residential", "oneway": "-1"}),
    ([EAST, (1000, 300)], {"highway": "footway"}),
)

# OSMnx uses pyproj, and so stays out of this process. It reads only local files here.
WITH_OSMNX = """
import sys, networkx, osmnx
folder = sys.argv[1]
graph = osmnx.graph_from_xml(folder + "/town.osm", retain_all=True)
osmnx.save_graphml(graph, folder + "/plain.graphml")
osmnx.save_graphml(osmnx.convert.to_undirected(graph), folder + "/undirected.graphml")
osmnx.save_graphml(osmnx.project_graph(graph), folder + "/projected.graphml")
networkx.set_edge_attributes(graph, 10, "speed_kph")
osmnx.save_graphml(osmnx.add_edge_travel_times(graph), folder + "/timed.graphml")
edges = osmnx.graph_to_gdfs(osmnx.load_graphml(folder + "/ours.graphml"), nodes=False)
print(len(edges), edges["travel_time"].sum(), edges["length"].sum())
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("graphml")
    (folder / "town.osm").write_text(osm_xml(TOWN))
    network = run("networkfromosm", "OUTPUT", INPUT=folder / "town.osm", UNIFORM_SPEED=60)
    run("networktographml", NETWORK=network["OUTPUT"], OUTPUT=folder / "ours.graphml")
    code, printed = run_python(
        ["-c", WITH_OSMNX, str(folder)], Progress(), environment=projection_data()
    )
    assert code == 0, printed
    return folder, [float(word) for word in printed.splitlines()[-1].split()]


def test_osmnx_reads_what_is_written(files):
    assert files[1] == approx([7, 150, 2500], rel=1e-4)


@pytest.mark.parametrize("name", ["plain", "undirected"])
def test_a_graph_that_osmnx_saved(files, name):
    network = run("networkfromgraphml", "OUTPUT", INPUT=files[0] / f"{name}.graphml")["OUTPUT"]
    # The merged edge in the west takes the lower of its two limits.
    assert layer_drive(network, NORTH, WEST) == approx(1 + 0.5, rel=1e-4)
    assert layer_drive(network, WEST, NORTH) == math.inf
    assert "footway" not in column(network, "road_class")


def test_a_projected_graph_keeps_its_crs(files):
    result = run("networkfromgraphml", "OUTPUT", INPUT=files[0] / "projected.graphml")
    assert not result["OUTPUT"].crs().isGeographic()
    assert result["KILOMETERS"] == approx(
        run("networkfromgraphml", "OUTPUT", INPUT=files[0] / "plain.graphml")["KILOMETERS"],
        rel=1e-3,
    )


def test_saved_times_override_tags_unless_declined(files):
    path = files[0] / "timed.graphml"
    for saved, minutes in ((True, 6), (False, 1.5)):
        network = run("networkfromgraphml", "OUTPUT", INPUT=path, SAVED_TIMES=saved)["OUTPUT"]
        assert layer_drive(network, NORTH, WEST) == approx(minutes, rel=5e-3)  # OSMnx's sphere


def test_a_network_comes_back_as_it_went(tmp_path):
    lines = make_layer(
        [f"LINESTRING(0 0, {rest})" for rest in ("900 0", "400 300, 900 0", "0 99, -99 0, 0 0")],
        there=[1, 2, 3], back=[4, 5, 6], way=["B", "TF", "B"], z=[0, 2, 0],
        name=["A & <B>", "[1]", None], road_class=["track", "Local", None],
    )  # fmt: skip
    fields = {"MINUTES_FIELD": "there", "BACK_MINUTES_FIELD": "back", "DIRECTION_FIELD": "way"}
    before = run("networkfromlines", "OUTPUT", INPUT=lines, LEVEL_FIELD="z", **fields)["OUTPUT"]
    assert run("networktographml", NETWORK=before, OUTPUT=tmp_path / "a.graphml")["EDGE_COUNT"] == 5
    after = run("networkfromgraphml", "OUTPUT", INPUT=tmp_path / "a.graphml")["OUTPUT"]

    def links(layer):
        return sorted(
            (
                sorted(round(row[way] or math.inf, 6) for way in ("min_fwd", "min_back")),
                *(row[name] for name in ("name", "road_class", "level", "structure")),
            )
            for row in rows(layer)
        )

    assert links(after) == links(before)
    assert "osm_id" not in after.fields().names()


def test_files_that_are_no_street_graph_are_refused(files, tmp_path):
    whole = (files[0] / "plain.graphml").read_text()
    nx.write_graphml(nx.path_graph(3), tmp_path / "social.graphml")
    (tmp_path / "short.graphml").write_text(whole[:-200])
    (tmp_path / "lost.graphml").write_text(whole.replace("epsg:4326", "somewhere"))
    for name, words in (("social", "x and y"), ("short", "not a whole"), ("lost", "no known CRS")):
        with pytest.raises(QgsProcessingException, match=f"{name}.*{words}"):
            run("networkfromgraphml", "OUTPUT", INPUT=tmp_path / f"{name}.graphml")
