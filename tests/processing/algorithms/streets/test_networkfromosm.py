import bz2
import gzip
import math
import re
import subprocess
import sys

import pytest
from pytest import approx  # noqa: PT013
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import Feedback, column, make_layer, rows, run
from firecover.tests.support.streets import layer_drive, osm_elements, osm_xml

WEST, MIDDLE, EAST, NORTH, SOUTH = (0, 0), (500, 0), (1000, 0), (500, 500), (500, -500)
STREET = {"highway": "residential", "maxspeed": "60"}
CROSSROADS = osm_elements(([WEST, MIDDLE, EAST], STREET), ([SOUTH, MIDDLE, NORTH], STREET))


def near(expected):
    """OSM rounds coordinates to a centimetre."""
    return approx(expected, rel=1e-4)


@pytest.fixture
def build(tmp_path):
    def build(content, *outputs, name="town.osm", **parameters):
        data = content if isinstance(content, bytes) else osm_xml(content).encode()
        (tmp_path / name).write_bytes(data)
        return run("networkfromosm", "OUTPUT", *outputs, INPUT=tmp_path / name, **parameters)

    return build


@pytest.mark.parametrize(
    ("name", "pack"),
    [("a.osm", bytes), ("Zürich 1.osm.gz", gzip.compress), ("a.bz2", bz2.compress)],
)
def test_each_kind_of_xml_file(build, name, pack):
    result = build(pack(osm_xml(CROSSROADS).encode()), name=name)
    assert layer_drive(result["OUTPUT"], WEST, NORTH) == near(1)
    assert column(result["OUTPUT"], "osm_id") == [1, 1, 2, 2]
    assert not result.warnings


@pytest.mark.parametrize(
    ("tags", "minutes"),
    [
        ({"oneway": "-1"}, (None, 1)),
        ({"junction": "roundabout"}, (1, None)),
        ({"highway": "motorway"}, (1, None)),
        ({"oneway": "yes", "oneway:emergency": "no"}, (1, 1)),
        ({"access": "private", "emergency": "yes"}, (1, 1)),
        ({"maxspeed": "none"}, (0.5, 0.5)),
        ({"maxspeed": "25 mph"}, (60 / 40.2336,) * 2),
        ({"maxspeed": "0"}, (2, 2)),
    ],
)
def test_tags(build, tags, minutes):
    (link,) = rows(build(osm_elements(([WEST, EAST], {**STREET, **tags})))["OUTPUT"])
    assert (link["min_fwd"], link["min_back"]) == near(minutes)


def test_wrong_way_driving_stays_off_motorways(build):
    kinds = {"oneway": "yes"}, {"highway": "motorway"}
    ways = osm_elements(*(([WEST, EAST], {**STREET, **tags}) for tags in kinds))
    network = build(ways, PROFILE=["wrong_way_factor", 2])["OUTPUT"]
    assert column(network, "min_back") == near([2, None])


def test_names_and_odd_tags_survive(build):
    name = 'Rue de l\'Église "A" <&> \\ 東'
    tags = {**STREET, "name": name, "description": '"oneway"=>"yes"', "maxspeed": 'a"b'}
    result = build(osm_elements(([WEST, EAST], tags)), UNIFORM_SPEED=20)
    (link,) = rows(result["OUTPUT"])
    assert (link["name"], link["road_class"], link["min_back"]) == (name, "residential", near(3))


def test_what_is_left_out_is_counted(build):
    kinds = [
        {},
        {"maxspeed": "signals"},
        {"access": "no"},
        {"maxheight": "2"},
        {"highway": "track"},
    ]
    ways = [([WEST, (1000, 99 * n)], {**STREET, **tags}) for n, tags in enumerate(kinds)]
    result = build(osm_elements(*ways))
    links = [(r["osm_id"], r["min_fwd"] is None, r["frontage"]) for r in rows(result["OUTPUT"])]
    assert links == [(1, False, ""), (2, False, ""), (3, True, "barred"), (4, True, "barred")]
    for words in ("'signals'", "by its tags (way 3)", "closed (way 4)", "track (1)"):
        assert words in result.log


@pytest.mark.parametrize("split_road", [False, True])
@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"tunnel": "yes"}, {"layer": "1"}])
def test_a_bridge_joins_its_approaches_and_not_the_road_beneath(build, tags, split_road):
    road = [[WEST, MIDDLE], [MIDDLE, EAST]] if split_road else [[WEST, MIDDLE, EAST]]
    ways = osm_elements(
        *((line, STREET) for line in (*road, [SOUTH, (500, -50)], [(500, 50), NORTH])),
        ([(500, -50), (*MIDDLE, "above"), (500, 50)], {**STREET, **tags}),
    )
    network = build(ways)["OUTPUT"]
    assert layer_drive(network, SOUTH, NORTH) == near(1)
    assert layer_drive(network, WEST, EAST) == near(1)
    assert layer_drive(network, WEST, NORTH) == math.inf


def test_four_ways_that_end_at_one_node_join_whatever_their_layers(build):
    arms = zip((WEST, EAST, NORTH, SOUTH), "0011")
    ways = osm_elements(*(([end, MIDDLE], {**STREET, "layer": layer}) for end, layer in arms))
    assert layer_drive(build(ways)["OUTPUT"], WEST, NORTH) == near(1)


def test_a_ramp_joins_the_middle_of_a_viaduct(build):
    ways = osm_elements(
        ([WEST, MIDDLE, EAST], {**STREET, "bridge": "yes"}), ([MIDDLE, NORTH], STREET)
    )
    assert layer_drive(build(ways)["OUTPUT"], WEST, NORTH) == near(1)


def test_a_closed_way_is_a_loop_and_a_square_is_not_a_street(build):
    ring = [WEST, MIDDLE, NORTH, (0, 500), WEST]
    ways = osm_elements(
        (ring, {**STREET, "junction": "roundabout", "amenity": "parking"}),
        ([MIDDLE, EAST], STREET),
        ([EAST, (1000, 9), (1009, 9), EAST], {**STREET, "area": "yes"}),
    )
    result = build(ways)
    assert layer_drive(result["OUTPUT"], EAST, WEST) == near(2)
    assert result["LINK_COUNT"] == 3


def test_a_bollard_cuts_a_street_and_a_gate_delays(build):
    def with_node(kind, **parameters):
        ways = osm_elements(([WEST, MIDDLE, EAST], STREET), node_tags={MIDDLE: {"barrier": kind}})
        return build(ways, **parameters)["OUTPUT"]

    assert column(with_node("bollard"), "min_fwd") == near([0.4998, None, None, 0.4998])
    assert layer_drive(with_node("bollard"), WEST, EAST) == math.inf
    assert layer_drive(with_node("gate"), WEST, EAST) == near(1)
    assert layer_drive(with_node("gate", PROFILE=["barrier:gate", 2]), EAST, WEST) == near(3)


def test_a_bollard_on_a_junction_cuts_only_the_side_road(build):
    ways = osm_elements(
        ([WEST, MIDDLE, EAST], STREET),
        ([MIDDLE, NORTH], {"highway": "service"}),
        node_tags={MIDDLE: {"barrier": "bollard"}},
    )
    network = build(ways)["OUTPUT"]
    assert (layer_drive(network, WEST, EAST), layer_drive(network, WEST, NORTH)) == near(
        (1, math.inf)
    )


def test_the_profile_as_a_saved_table(build, tmp_path):
    ways = osm_elements(
        ([WEST, MIDDLE], {"highway": "track"}), ([MIDDLE, EAST], {"route": "ferry"})
    )
    with pytest.raises(QgsProcessingException, match="no roads that the apparatus can use"):
        build(ways)
    (tmp_path / "brush.csv").write_text("Setting;Value\nspeed:track;7,5\nspeed:ferry;10\n")
    first = build(ways, "PROFILE_USED", PROFILE_TABLE=tmp_path / "brush.csv")
    again = build(ways, PROFILE_TABLE=first["PROFILE_USED"])
    for result in (first, again):
        assert layer_drive(result["OUTPUT"], WEST, EAST) == near(4 + 3)
        assert column(result["OUTPUT"], "road_class") == ["track", "ferry"]
    with pytest.raises(QgsProcessingException, match=r"mine.*heigth_m.*height_m"):
        build(ways, PROFILE_TABLE=make_layer(None, "mine", setting=["heigth_m"], value=[3]))


@pytest.mark.parametrize(
    "disorder",
    [
        lambda elements: elements[::-1],
        lambda elements: [
            {**item, "id": -item["id"], "nodes": [-node for node in item.get("nodes", ())]}
            for item in elements
        ],
        lambda elements: [
            *elements,
            {"type": "way", "id": 9, "nodes": [1, 5], "tags": STREET, "action": "delete"},
        ],
    ],
    ids=["ways first", "an editor's new ids", "an editor's deletion"],
)
def test_an_untidy_file_is_read_whole(build, disorder):
    result = build(disorder(CROSSROADS))
    assert (result["LINK_COUNT"], layer_drive(result["OUTPUT"], WEST, NORTH)) == (4, near(1))


def test_repeated_ids_count_once(build):
    result = build([*CROSSROADS, CROSSROADS[1], CROSSROADS[-1]])
    assert (result["LINK_COUNT"], layer_drive(result["OUTPUT"], WEST, NORTH)) == (4, near(1))
    assert "repeats 2 nodes or ways" in result.log


def test_missing_nodes_are_counted(build):
    lost = {"type": "way", "id": 9, "nodes": [1, 77, 78], "tags": STREET}
    result = build([*CROSSROADS[:4], *CROSSROADS[5:], lost])
    assert layer_drive(result["OUTPUT"], WEST, SOUTH) == near(1)
    assert "lacks 1 node of 1 road or path (way 2)" in result.log
    assert "are missing (way 9)" in result.log


WHOLE = osm_xml(CROSSROADS).encode()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (WHOLE[:-30], "cut short"),
        (WHOLE.replace(b"</osm>", b""), "cut short"),
        (WHOLE.replace(b"</osm>", b"<remark> runtime error: </remark></osm>"), "part-way"),
        (WHOLE.replace(b"</way>", b"", 1), "damaged"),
        (gzip.compress(WHOLE)[:-20], "cut short"),
        (bz2.compress(WHOLE)[:-20], "cut short"),
        (WHOLE.replace(b"highway", b"waterway"), "no roads"),
        (b'<osm version="0.6"/>', "no roads"),
        (b"", "not an OpenStreetMap file"),
        (b"<html>Not found</html>", "not an OpenStreetMap file"),
    ],
    ids=range(10),
)
def test_a_broken_file_gets_a_clear_error(build, content, words):
    with pytest.raises(QgsProcessingException, match=f"town.osm.*{words}"):
        build(content)


@pytest.mark.parametrize("share", [0.00001, 0.3, 0.9, 0.999])
def test_a_pbf_that_is_cut_short_gets_a_clear_error(build, data, share):
    whole = (data / "columbus" / "columbus.osm.pbf").read_bytes()
    with pytest.raises(QgsProcessingException, match="cut short"):
        build(whole[: 20 + int(share * len(whole))], name="town.osm.pbf")


def test_a_pbf_whose_ids_start_again_is_read_whole(build, data):
    whole = (data / "columbus" / "columbus.osm.pbf").read_bytes()
    blocks = [found.start() - 6 for found in re.finditer(b"OSMData", whole)]
    first, second = whole[blocks[0] : blocks[1]], whole[blocks[1] : blocks[2]]
    swapped = whole[: blocks[0]] + second + first + whole[blocks[2] :]
    results = [build(content, name="town.osm.pbf") for content in (whole, swapped)]
    assert results[0]["KILOMETERS"] == results[1]["KILOMETERS"] > 3000


def test_liechtenstein_is_one_network_that_can_be_driven_end_to_end(data):
    network = run(
        "networkfromosm", "OUTPUT", INPUT=data / "liechtenstein" / "liechtenstein.osm.pbf"
    )
    balzers, ruggell = (
        make_layer([xy], "town", "EPSG:4326") for xy in ((9.50, 47.067), (9.527, 47.24))
    )
    matrix = run("traveltimes", "OUTPUT", NETWORK=network["OUTPUT"], SITES=balzers, DEMAND=ruggell)
    (trip,) = rows(matrix["OUTPUT"])
    # 19.3 km as the crow flies, on roads posted at 50 and 80 km/h.
    assert 19_300 < trip["meters"] < 1.35 * 19_300
    assert 45 < trip["meters"] * 0.06 / trip["minutes"] < 80
    assert "unconnected parts" not in network.log


def test_cancel_stops_the_reading_and_writes_nothing(data, tmp_path):
    feedback = Feedback()
    feedback.progressChanged.connect(lambda percent: percent > 5 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(
            "networkfromosm",
            INPUT=data / "porto" / "porto.osm.pbf",
            OUTPUT=tmp_path / "out.gpkg",
            feedback=feedback,
        )
    assert max(feedback.percents) < 50
    assert not list(tmp_path.iterdir())


def test_reading_prints_no_warning_about_gdal_exceptions():
    """GDAL gives that warning once in a process, so this needs one of its own."""
    code = (
        "from firecover.common.progress import Progress;"
        "from firecover.common.resources import RESOURCES;"
        "from firecover.spatial.streets.osm.files import read_osm;"
        "print(len(read_osm(RESOURCES / 'sample' / 'streets.osm', Progress()).ids) > 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd="/")
    assert (done.stdout, done.stderr) == ("True\n", "")
