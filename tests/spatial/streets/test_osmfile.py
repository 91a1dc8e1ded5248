"""A Python with no ``osgeo`` reads a file through pyogrio, and must find what QGIS finds."""

import bz2
import gzip
import pickle
import subprocess
import sys

import pytest
import shapely

from firecover.common.errors import InputError
from firecover.common.progress import Progress
from firecover.common.resources import RESOURCES
from firecover.spatial.streets.osm import network_from_osm
from firecover.spatial.streets.osmfile import read_osm
from firecover.tests.support.streets import METERS_PER_DEGREE, osm_elements, osm_xml

pytest.importorskip("osgeo")

# pyogrio brings a GDAL of its own, and so stays out of this process.
WITHOUT_OSGEO = """
import pathlib, pickle, sys
sys.modules.update(osgeo=None, qgis=None)
from firecover.common.errors import InputError
from firecover.common.progress import Progress
from firecover.spatial.streets.osmfile import read_osm
answers = []
for name in sys.argv[1:]:
    progress = Progress()
    try:
        answers.append((read_osm(pathlib.Path(name), progress), progress.warnings))
    except InputError as error:
        answers.append(str(error))
sys.stdout.buffer.write(pickle.dumps(answers))
"""
TOWN = osm_elements(
    ([(0, 0), (500, 0), (1000, 0)], {"highway": "residential", "name": 'Église "A" <&> \\ 東'}),
    ([(1000, 0), (1000, 300)], {"highway": "primary", "ref": "B 1", "oneway": "-1"}),
    ([(0, 0), (0, 300)], {"route": "ferry"}),
    node_tags={(500, 0): {"barrier": "bollard"}},
)
WHOLE = osm_xml(TOWN).encode()


def without_osgeo(*paths):
    command = [sys.executable, "-c", WITHOUT_OSGEO, *map(str, paths)]
    done = subprocess.run(command, capture_output=True, cwd="/")
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout)


def written(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return [folder / name for name in files]


def links(roads):
    network = network_from_osm(roads, lambda xy: xy * METERS_PER_DEGREE, Progress())
    columns = {**vars(network), "lines": shapely.to_wkb(network.lines), "ids": roads.ids}
    return {name: values.tolist() for name, values in columns.items()}


def assert_read_alike(*paths):
    for path, (roads, warnings) in zip(paths, without_osgeo(*paths)):
        progress = Progress()
        assert links(roads) == links(read_osm(path, progress)), path.name
        assert warnings == [text for text in progress.warnings if " lacks " not in text]


def test_the_sample_town():
    assert_read_alike(RESOURCES / "sample" / "streets.osm")


def test_liechtenstein(data):
    assert_read_alike(data / "liechtenstein" / "liechtenstein.osm.pbf")


def test_packed_and_untidy_files(tmp_path):
    bare = {**TOWN[1], "tags": {}}
    files = {
        "a.osm.gz": gzip.compress(WHOLE),
        "Zürich 1.osm.bz2": bz2.compress(WHOLE),
        "ways first.osm": osm_xml(TOWN[::-1]).encode(),
        "repeats.osm": osm_xml([bare, *TOWN, bare, TOWN[-1]]).encode(),
        "lacks a node.osm": osm_xml([TOWN[0], *TOWN[2:]]).encode(),
    }
    assert_read_alike(*written(tmp_path, files))


def test_broken_files_are_refused_alike(data, tmp_path):
    whole = (data / "liechtenstein" / "liechtenstein.osm.pbf").read_bytes()
    files = {
        "cut.osm.pbf": whole[: len(whole) // 3],
        "open tag.osm": WHOLE.replace(b"</way>", b"", 1),
        "rivers.osm": b'<osm version="0.6"/>',
    }
    paths = written(tmp_path, files)
    for path, message in zip(paths, without_osgeo(*paths)):
        with pytest.raises(InputError) as error:
            read_osm(path, Progress())
        assert message.partition("(")[0] == str(error.value).partition("(")[0]
