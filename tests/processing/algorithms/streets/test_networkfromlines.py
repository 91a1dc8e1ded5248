import math

import numpy as np
import pytest
import shapely
from pytest import approx  # noqa: PT013
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsDistanceArea,
    QgsGeometry,
    QgsProcessingException,
    QgsVectorLayer,
)

from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.streets import layer_drive

WEST, EAST, NORTH, SOUTH = (0, 0), (1000, 0), (500, 500), (500, -500)
ROAD, CROSS_STREET = "LINESTRING(0 0, 1000 0)", "LINESTRING(500 -500, 500 500)"


def build(lines, fields=None, **parameters):
    layer = make_layer(lines, "streets", **(fields or {}))
    return run("networkfromlines", "OUTPUT", INPUT=layer, **{"DEFAULT_SPEED": 60, **parameters})


def apart(count):
    return [f"LINESTRING(0 {y}, 1000 {y})" for y in range(0, 100 * count, 100)]


def times(result):
    return [(row["min_fwd"], row["min_back"]) for row in rows(result["OUTPUT"])]


# A degree of longitude at 60° N is 55,800 m long on WGS 84, and 111,319.49 m in Web Mercator.
@pytest.mark.parametrize(
    ("crs", "start", "east"),
    [
        ("EPSG:4326", (10, 60), 1000 / 55_800),
        ("EPSG:3857", (1_000_000, 8_399_737.89), 1000 * 111_319.49 / 55_800),
        ("EPSG:2249", (760_000, 2_960_000), 1000 * 3937 / 1200),
    ],
)
def test_a_kilometre_takes_a_minute_in_any_crs(crs, start, east):
    layer = make_layer([shapely.LineString([start, np.add(start, (east, 0))])], "road", crs)
    network = run("networkfromlines", "OUTPUT", INPUT=layer, DEFAULT_SPEED=60)["OUTPUT"]
    (link,) = rows(network)
    assert (link["meters"], link["min_fwd"], link["min_back"]) == approx((1000, 1, 1), rel=2e-4)
    assert network.crs().authid() == crs


def test_missing_speeds_take_the_default_and_are_counted():
    result = build(apart(4), {"kmh": [None, 0, -5, 30]}, SPEED_FIELD="kmh")
    assert column(result["OUTPUT"], "min_fwd") == approx([1, 1, 1, 2])
    assert "3 lines of 'streets' have no usable speed" in result.log


def test_speeds_as_text_are_parsed_and_capped():
    texts = ["50", "25 mph", "50;80", "70|100", "DE:urban", "none", "walk", "47,5", "999", "fast"]
    result = build(apart(10), {"limit": texts}, SPEED_FIELD="limit")
    kmh = [50, 40.2336, 50, 70, 50, 120, 6, 47.5, 120, 60]
    assert column(result["OUTPUT"], "min_fwd") == approx([60 / speed for speed in kmh])
    assert "2 lines of 'streets' were capped" in result.log
    assert "'fast'" in result.log
    assert column(result["OUTPUT"], "limit") == texts


def test_miles_an_hour_and_speeds_by_direction():
    result = build(
        apart(3),
        {"along": ["30", None, "50 km/h"], "against": [15, None, None]},
        SPEED_FIELD="along",
        BACK_SPEED_FIELD="against",
        SPEED_UNIT=1,
    )
    mile = 1.609344
    assert np.array(times(result)) == approx(np.array([[2, 4], [1, 1], [1.2 * mile] * 2]) / mile)


def test_minutes_by_direction_are_shared_out_among_the_pieces():
    result = build(
        [ROAD, "LINESTRING(250 0, 250 500)"],
        {"there": ["4,0", None], "back": [8, None]},
        MINUTES_FIELD="there",
        BACK_MINUTES_FIELD="back",
    )
    assert np.array(times(result)) == approx(np.array([[1, 2], [3, 6], [0.5, 0.5]]))


@pytest.mark.parametrize(
    ("codes", "open_ways"),
    [
        (["FT", "tf", "B", "n"], ["along", "against", "both", ""]),
        (["f", "T", None, " "], ["along", "against", "both", "both"]),
        ([1, -1, 0], ["along", "against", "both"]),
        (["1.0", "-1.0"], ["along", "against"]),
        (["YES", "No"], ["along", "both"]),
        (["Y", "N"], ["along", "both"]),
    ],
)
def test_direction_codes(codes, open_ways):
    result = build(apart(len(codes)), {"way": codes}, DIRECTION_FIELD="way")
    meaning = {"along": (1, None), "against": (None, 1), "both": (1, 1), "": (None, None)}
    assert times(result) == [approx(meaning[way]) for way in open_ways]
    assert "not understood" not in result.log


def test_unknown_directions_are_listed():
    result = build(apart(3), {"way": ["FT", "sideways", "7"]}, DIRECTION_FIELD="way")
    assert times(result)[1:] == [approx((1, 1))] * 2
    assert "not understood ('7', 'sideways')" in result.log


def test_a_one_way_field_that_was_not_chosen_is_pointed_out():
    assert "'ONEWAY'" in build([ROAD], {"ONEWAY": ["FT"]}).warnings[0]


def test_footpaths_are_pointed_out_until_the_profile_closes_them():
    fields = {"fclass": ["residential", "footway"]}
    assert "seems to be a path ('footway')" in build(apart(2), fields).log
    closed = build(apart(2), fields, PROFILE=["speed:footway", "closed"])
    assert (times(closed)[1], "a path" in closed.log) == ((None, None), False)


def test_a_bridge_joins_its_approaches_and_not_the_road_beneath():
    lines = [
        "LINESTRING(0 0, 500 0, 1000 0)",
        "LINESTRING(500 -500, 500 -50)",
        "LINESTRING(500 -50, 500 0, 500 50)",
        "LINESTRING(500 50, 500 500)",
    ]
    network = build(lines, {"z": [0, None, 1, 0]}, LEVEL_FIELD="z")["OUTPUT"]
    assert layer_drive(network, SOUTH, NORTH) == approx(1)
    assert layer_drive(network, WEST, NORTH) == math.inf
    assert layer_drive(build(lines)["OUTPUT"], WEST, NORTH) == approx(1)


@pytest.mark.parametrize("ground", [0, 1])
def test_from_and_to_levels(ground):
    arms = [f"LINESTRING({x} {y}, 500 0)" for x, y in (WEST, EAST, SOUTH, NORTH)]
    fields = {"f": [ground] * 4, "t": [ground, ground, ground + 1, ground + 1]}
    network = build(arms, fields, FROM_LEVEL_FIELD="f", TO_LEVEL_FIELD="t")["OUTPUT"]
    assert layer_drive(network, SOUTH, NORTH) == approx(1)
    assert layer_drive(network, WEST, NORTH) == math.inf
    assert column(network, "level") == [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("lines", "minutes"),
    [
        ([ROAD, "LINESTRING(500 0, 500 500)"], 1),
        (["LINESTRING(0 0, 500 0)", "LINESTRING(500 0.001, 500 500)"], 1),
        (["LINESTRING(0 0, 0 0, 500 0, 500 0, 900 0)", "LINESTRING(500 0, 500 500, 500 500)"], 1),
        (["LINESTRING ZM(0 0 5 1, 1000 0 900 2)", "LINESTRING ZM(500 0 7 0, 500 500 7 9)"], 1),
        (
            ["CIRCULARSTRING(0 0, 250 -250, 500 0)", "CIRCULARSTRING(500 0, 750 250, 500 500)"],
            math.pi / 2,
        ),
    ],
)
def test_untidy_lines_are_joined(lines, minutes):
    assert layer_drive(build(lines)["OUTPUT"], WEST, NORTH) == approx(minutes, rel=1e-4)


def test_crossings_with_no_shared_vertex_join_on_request():
    loose = build([ROAD, CROSS_STREET])
    assert layer_drive(loose["OUTPUT"], WEST, NORTH) == math.inf
    assert "2 unconnected parts" in loose.log
    assert run("checknetwork", NETWORK=loose["OUTPUT"])["CROSSING_COUNT"] == 1
    joined = build([ROAD, CROSS_STREET], JOIN_CROSSINGS=True)["OUTPUT"]
    assert layer_drive(joined, WEST, NORTH) == approx(1)


def test_the_parts_of_a_multipart_line_stay_apart():
    network = build(["MULTILINESTRING((0 0, 400 0), (600 0, 1000 0))"])["OUTPUT"]
    assert layer_drive(network, WEST, EAST) == math.inf
    assert column(network, "meters") == approx([400, 400])


def test_a_one_way_loop_is_driven_round():
    lines = [
        "LINESTRING(0 0, 1000 0, 1000 500, 0 500, 0 0)",
        "LINESTRING(500 0, 500 -500)",
    ]
    network = build(lines, {"way": ["FT", "B"]}, DIRECTION_FIELD="way")["OUTPUT"]
    assert (layer_drive(network, WEST, SOUTH), layer_drive(network, SOUTH, WEST)) == approx((1, 3))


def test_the_faster_of_two_links_between_the_same_junctions_counts():
    lines = [ROAD, "LINESTRING(0 0, 0 250, 1000 250, 1000 0)"]
    network = build(lines, {"kmh": [30, 90]}, SPEED_FIELD="kmh")["OUTPUT"]
    ends = {"SITES": make_layer([WEST]), "DEMAND": make_layer([EAST])}
    matrix = run("traveltimes", "OUTPUT", NETWORK=network, **ends)["OUTPUT"]
    assert column(matrix, "minutes") == approx([1])


def test_the_profile_adds_traffic_junction_delays_and_wrong_way_driving():
    network = build(
        [ROAD, "LINESTRING(500 0, 500 500)"],
        {"way": ["FT", "B"], "kind": ["Arterial", "Lane"]},
        DIRECTION_FIELD="way",
        CLASS_FIELD="kind",
        PROFILE="traffic_factor,1.5,junction_seconds,12,wrong_way_factor,3,speed:lane,10",
    )["OUTPUT"]
    assert layer_drive(network, WEST, EAST) == approx(1.5 + 0.2)
    assert layer_drive(network, EAST, WEST) == approx(4.5 + 0.2)
    assert layer_drive(network, WEST, NORTH) == approx(0.75 + 0.2 + 4.5)


def test_features_without_a_line_are_named():
    result = build([ROAD, None, "LINESTRING(5 5, 5 5)"])
    assert result["LINK_COUNT"] == 1
    assert "features 2, 3" in result.log


def test_unusable_layers_are_refused():
    with pytest.raises(QgsProcessingException, match="no lines with a length"):
        build(["LINESTRING(5 5, 5 5)"])
    layer = make_layer([ROAD], "streets")
    layer.setCrs(QgsCoordinateReferenceSystem())
    with pytest.raises(QgsProcessingException, match=r"streets.*no CRS"):
        run("networkfromlines", "OUTPUT", INPUT=layer)


def test_cambridge_keeps_its_length_and_its_one_ways(data):
    path = data / "cambridge" / "streets.geojson"
    result = run("networkfromlines", "OUTPUT", INPUT=path, DIRECTION_FIELD="Direction")
    links = rows(result["OUTPUT"])
    one_way = {link["GlobalID"] for link in links if link["Direction"] in ("1", "-1")}
    assert one_way == {
        link["GlobalID"] for link in links if None in (link["min_fwd"], link["min_back"])
    }
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(result["OUTPUT"].crs(), QgsCoordinateTransformContext())
    ruler.setEllipsoid("WGS84")
    source = QgsVectorLayer(str(path))
    once = QgsGeometry.unaryUnion(
        [f.geometry() for f in source.getFeatures()]
    )  # Elmwood Ave is twice
    meters = ruler.measureLength(once)
    assert result["KILOMETERS"] == approx(meters / 1000, rel=1e-4)
    assert not result.warnings
