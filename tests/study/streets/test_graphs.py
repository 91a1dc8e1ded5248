import os
import subprocess
import sys

from firecover.common.resources import RESOURCES
from firecover.spatial.streets.download.request import projection_data

# OSMnx uses pyproj, and so stays out of this process. It reads only local files here.
WITH_OSMNX = """
import pathlib, sys
from dataclasses import dataclass
import networkx, numpy, osmnx, pyproj, pytest
from firecover.common.errors import InputError
from firecover.common.progress import Progress
from firecover.study.layers.frame import Crs
from firecover.study.streets.graphs import GraphSettings, streets_from_graph, streets_from_graphml

@dataclass(frozen=True)
class Proj(Crs):
    own: pyproj.CRS
    name = property(lambda self: self.own.name)
    geographic = property(lambda self: self.own.is_geographic)

    def other(self, definition):
        return Proj(pyproj.CRS(definition))

    def _reprojected(self, xy, target):
        way = pyproj.Transformer.from_crs(self.own, target.own, always_xy=True)
        return numpy.column_stack(way.transform(*xy.T))

def table(streets):
    columns = {name: values.tolist() for name, values in streets.columns.items()}
    return columns, streets.shapes.geometries.tolist(), streets.shapes.crs

rest = Proj(pyproj.CRS(4326)), GraphSettings(), Progress()
plain, path = osmnx.graph_from_xml(sys.argv[1]), pathlib.Path(sys.argv[2])
timed = osmnx.add_edge_travel_times(osmnx.add_edge_speeds(osmnx.project_graph(plain)))
for graph in plain, timed, osmnx.convert.to_undirected(plain):
    osmnx.save_graphml(graph, path)
    streets = streets_from_graph(graph, *rest)
    assert len(streets) > 1000
    assert table(streets) == table(streets_from_graphml(path, *rest))

with pytest.raises(InputError, match="x and y on every node"):
    streets_from_graph(networkx.MultiDiGraph([(1, 2)]), *rest)
del plain.graph["crs"]
with pytest.raises(InputError, match="no known CRS"):
    streets_from_graph(plain, *rest)
"""


def test_a_graph_in_memory_gives_the_network_of_its_file(tmp_path):
    files = RESOURCES / "sample" / "streets.osm", tmp_path / "town.graphml"
    done = subprocess.run(
        [sys.executable, "-c", WITH_OSMNX, *map(str, files)],
        env={**os.environ, **projection_data()},
        capture_output=True,
        text=True,
        cwd="/",
    )
    assert done.returncode == 0, done.stderr
