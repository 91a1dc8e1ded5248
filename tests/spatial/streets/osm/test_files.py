"""Our reading of OpenStreetMap files, against GDAL's and against files written out by hand."""

import bz2
import gzip
import zlib
from itertools import accumulate

import numpy as np
import pytest
import shapely
from osgeo import gdal

from firecover.common.errors import InputError
from firecover.common.progress import Progress
from firecover.common.resources import RESOURCES
from firecover.spatial.streets.osm.files import read_osm
from firecover.tests.support.streets import osm_elements, osm_xml

NAME = 'Église "A" <&> \\ 東'
TOWN = osm_elements(
    ([(0, 0), (500, 0), (1000, -7)], {"highway": "residential", "name": NAME, "lit": ""}),
    ([(1000, -7), (-1000, 300)], {"highway": "primary", "ref": "B 1", "oneway": "-1"}),
    ([(0, 0), (0, 300)], {"route": "ferry"}),
    ([(0, 0), (0, -300)], {"waterway": "river"}),
    node_tags={(0, 0): {"note": ""}, (500, 0): {"barrier": "bollard"}},
)


def by_gdal(path):
    source, found = gdal.OpenEx(str(path), gdal.OF_VECTOR), {}
    source.ExecuteSQL("SET interest_layers = lines")
    source.GetLayerByName("lines").SetAttributeFilter("highway IS NOT NULL")
    while (feature := source.GetNextFeature()[0]) is not None:
        oneway = '"oneway"=>"yes"' in (feature["other_tags"] or "")
        points = feature.GetGeometryRef().GetPoints()
        found[int(feature["osm_id"])] = feature["highway"], oneway, feature["name"], points
    return found


@pytest.mark.parametrize("name", ["", "liechtenstein/liechtenstein.osm.pbf"])
def test_roads_are_those_that_gdal_finds(request, name):
    path = request.getfixturevalue("data") / name if name else RESOURCES / "sample" / "streets.osm"
    roads, theirs = read_osm(path, Progress()), by_gdal(path)
    whole = np.flatnonzero(np.isin(roads.ids, list(theirs)))
    assert len(whole) == len(theirs) > 100
    for row in whole:
        highway, oneway, title, points = theirs[roads.ids[row]]
        tags = roads.tags[row]
        assert (tags["highway"], tags.get("oneway") == "yes") == (highway, oneway)
        assert title in (None, roads.names[row])
        assert np.abs(shapely.get_coordinates(roads.lines[row]) - points).max() < 1e-9


def test_only_places_with_several_nodes_are_stacked(tmp_path):
    road = {"highway": "residential"}
    ways = [(0, 0), (500, 0), (500, 9)], [(500, 0, 1), (0, 9), (0, 0)], [(9, 9), (0, 9, 1)]
    (tmp_path / "a.osm").write_text(osm_xml(osm_elements(*((way, road) for way in ways))))
    roads = read_osm(tmp_path / "a.osm", Progress())
    assert roads.stacked.tolist() == shapely.get_coordinates(roads.lines[1])[:2].tolist()


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, value):
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    data = value if isinstance(value, bytes) else b"".join(map(varint, value))
    return varint(number << 3 | 2) + varint(len(data)) + data


def zigzag(number):
    return 2 * number if number >= 0 else -2 * number - 1


def steps(numbers):
    return [zigzag(b - a) for a, b in zip([0, *numbers], numbers)]


def block(kind, content):
    blob = field(2, len(content)) + field(3, zlib.compress(content))
    header = field(1, kind) + field(3, len(blob))
    return len(header).to_bytes(4, "big") + header + blob


def osm_pbf(elements, dense=True, needs=b"DenseNodes", first_id=10**10):
    words = list(dict.fromkeys(["", *(w for e in elements for p in e["tags"].items() for w in p)]))
    nodes, ways = ([e for e in elements if e["type"] == kind] for kind in ("node", "way"))
    ids = [first_id + node["id"] for node in nodes]
    north, east = ([round(node[key] * 1e7) for node in nodes] for key in ("lat", "lon"))

    def tags(element):
        keys, values = element["tags"].keys(), element["tags"].values()
        return field(2, map(words.index, keys)) + field(3, map(words.index, values))

    if dense:
        pairs = [[words.index(w) for pair in n["tags"].items() for w in pair] for n in nodes]
        listed = [number for own in pairs for number in (*own, 0)]
        parts = zip((1, 8, 9, 10), (steps(ids), steps(north), steps(east), listed))
        points = field(2, b"".join(field(*part) for part in parts))
    else:
        points = b"".join(
            field(1, field(1, zigzag(i)) + tags(n) + field(8, zigzag(y)) + field(9, zigzag(x)))
            for i, n, y, x in zip(ids, nodes, north, east)
        )
    lines = b"".join(
        field(3, field(1, w["id"]) + tags(w) + field(8, steps([first_id + n for n in w["nodes"]])))
        for w in ways
    )
    table = field(1, b"".join(field(1, word.encode()) for word in words))
    groups = (block(b"OSMData", table + field(2, group)) for group in (lines, points))
    return block(b"OSMHeader", field(4, needs)) + b"".join(groups)


XML = osm_xml(TOWN).encode()


@pytest.mark.parametrize(
    "content",
    [XML, gzip.compress(XML), bz2.compress(XML), osm_pbf(TOWN), osm_pbf(TOWN, dense=False)],
    ids=["xml", "gz", "bz2", "dense", "plain"],
)
def test_every_packaging_gives_the_elements_that_went_in(tmp_path, content):
    (tmp_path / "Zürich 1").write_bytes(content)
    roads = read_osm(tmp_path / "Zürich 1", Progress())
    places = {e["id"]: [e["lon"], e["lat"]] for e in TOWN if e["type"] == "node"}
    expected = [places[node] for way in TOWN[-4:-1] for node in way["nodes"]]
    assert np.abs(shapely.get_coordinates(roads.lines) - expected).max() < 1e-12
    assert (roads.ids.tolist(), roads.names) == ([1, 2, 3], [NAME, "B 1", ""])
    assert roads.tags[1] == {"highway": "primary", "oneway": "-1"}
    assert (roads.marked_tags, roads.marked_xy.tolist()) == ([{"barrier": "bollard"}], [places[2]])


@pytest.mark.parametrize("write", [lambda elements: osm_xml(elements).encode(), osm_pbf])
@pytest.mark.parametrize("seed", range(3))
def test_a_way_is_cut_wherever_its_nodes_are_missing(tmp_path, write, seed):
    there = np.random.default_rng(seed).random(60) < 0.75
    *nodes, way = osm_elements(([(10 * n, 0) for n in range(60)], {"highway": "primary"}))
    (tmp_path / "cut").write_bytes(write([*(n for n, ok in zip(nodes, there) if ok), way]))
    lines = read_osm(tmp_path / "cut", Progress()).lines
    runs = np.bincount(list(accumulate(~there * 1)), there)
    assert shapely.get_num_coordinates(lines).tolist() == runs[runs > 1].tolist()


def test_a_history_file_is_refused(tmp_path):
    (tmp_path / "h.pbf").write_bytes(osm_pbf(TOWN, needs=b"HistoricalInformation"))
    with pytest.raises(InputError, match="no ordinary extract"):
        read_osm(tmp_path / "h.pbf", Progress())


def test_damage_anywhere_gives_a_message_or_roads_and_never_a_traceback(tmp_path):
    whole, refused = osm_pbf(TOWN), 0
    for at in range(len(whole)):
        (tmp_path / "d.pbf").write_bytes(whole[:at] + bytes([whole[at] ^ 0x5A]) + whole[at + 1 :])
        try:
            read_osm(tmp_path / "d.pbf", Progress())
        except InputError:
            refused += 1
    assert refused > 0.9 * len(whole)
