"""What the columns of centre lines do to a trip."""

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from firecover.tests.support.detour import DIRECT, EAST, MIDDLE, ROUND, WEST, trips
from firecover.tests.support.qgis import column, make_layer, run
from firecover.tests.support.streets import layer_drive


def build(lines, columns, *outputs, **parameters):
    layer = make_layer(list(map(shapely.LineString, lines)), "streets", **columns)
    settings = {"DEFAULT_SPEED": 60, **parameters}
    return run("networkfromlines", *outputs or ("OUTPUT",), INPUT=layer, **settings)


def there_and_back(network):
    return tuple(round(layer_drive(network, *way), 2) for way in ((WEST, EAST), (EAST, WEST)))


@pytest.mark.parametrize(
    ("codes", "minutes"),
    [
        ("T F", (1, 3)),
        ("true false", (1, 3)),
        ("T B", (3, 1)),
        ("F B", (1, 3)),
        ("W T", (1, 3)),
        ("A T", (3, 1)),
        ("P T W", (3, 3)),
        ("TF TW", (3, 1)),
        ("NV TW", (3, 3)),
        ("N N", (1, 1)),
        ("N B", (3, 3)),
        ("N - FT", (3, 3)),
        ("FT N N", (1, 3)),
        ("Y N", (1, 3)),
        ("inOppositeDirection bothDirections", (3, 1)),
    ],
)
def test_one_way_codes_are_read_as_a_set(codes, minutes):
    values = [None if code == "-" else code for code in codes.split()]
    lines = [DIRECT, ROUND, [EAST, (1100, 0)]][: len(values)]
    result = build(lines, {"way": values}, DIRECTION_FIELD="way")
    assert there_and_back(result["OUTPUT"]) == minutes
    assert f"{values[0]} = " in result.log


def test_codes_in_doubt_are_said_to_be_and_can_be_stated():
    lines, codes = [DIRECT, ROUND, [EAST, (1100, 0)]], {"way": [2, 0, 1]}
    guessed = build(lines, codes, DIRECTION_FIELD="way")
    stated = build(lines, codes, DIRECTION_FIELD="way", DIRECTION_CODES="2 = Against; 1=along")
    assert (there_and_back(guessed["OUTPUT"]), there_and_back(stated["OUTPUT"])) == ((1, 1), (3, 1))
    assert ('set "One-way codes"' in guessed.warnings[0], stated.warnings) == (True, [])
    with pytest.raises(QgsProcessingException, match="has '2=backwards'"):
        build(lines, codes, DIRECTION_FIELD="way", DIRECTION_CODES="2=backwards")


@pytest.mark.parametrize("closed", [-1, 1_000_000])
def test_a_negative_or_huge_cost_closes_that_direction(closed):
    costs = {"cost": [1, 3], "reverse": [closed, 3]}
    result = build([DIRECT, ROUND], costs, MINUTES_FIELD="cost", BACK_MINUTES_FIELD="reverse")
    assert there_and_back(result["OUTPUT"]) == (1, 3)


def test_a_time_in_seconds_is_known_by_its_name():
    result = build([DIRECT], {"cost_s": [90]}, MINUTES_FIELD="cost_s")
    assert there_and_back(result["OUTPUT"]) == (1.5, 1.5)


@pytest.mark.parametrize("seed", range(4))
def test_a_road_that_is_drawn_several_times_counts_once(seed):
    random, road = np.random.default_rng(seed), [(x, 0) for x in range(0, 1001, 50)]
    stretches = [sorted(random.choice(22, 2, replace=False)) for _ in range(3)]
    copies = [road[a : b + 2][:: random.choice([1, -1])] for a, b in stretches if a < 20]
    result = build([road, road, *copies], {}, PROFILE=["junction_seconds", 6])
    assert (there_and_back(result["OUTPUT"]), result["KILOMETERS"]) == ((1, 1), pytest.approx(1))


def test_a_graph_saved_as_lines_with_each_direction_drawn():
    lines = [DIRECT, ROUND, ROUND[::-1]]
    result = build(lines, {"oneway": list("TFF")}, DIRECTION_FIELD="oneway")
    assert (there_and_back(result["OUTPUT"]), result["KILOMETERS"]) == ((1, 3), pytest.approx(4))


BESIDE = [DIRECT, [WEST, (0, 50), (1000, 50), EAST]]


@pytest.mark.parametrize(
    ("field", "road", "more"),
    [
        *(("kind", road, {}) for road in ("Motorway", "Freeway", "Interstate", "S1100", "Ramp")),
        ("RW_TYPE", "2", {}),
        ("kind", "Parkway", {"NO_FRONTAGE": "parkway, Bypass"}),
    ],
)
def test_a_home_joins_its_street_and_not_the_motorway(field, road, more):
    network = build(BESIDE, {field: ["1", road]}, CLASS_FIELD=field, **more)["OUTPUT"]
    assert trips(network, WEST, (500, 30))[0] == [0.5]


def test_a_frontage_road_has_frontage():
    network = build(BESIDE, {"c": ["", "Interstate frontage road"]}, CLASS_FIELD="c")["OUTPUT"]
    assert trips(network, WEST, (500, 30))[0] == [0.55]


ENDS = {"FROM_LEVEL_FIELD": "a", "TO_LEVEL_FIELD": "b"}


def test_a_street_that_dips_at_one_end_keeps_its_homes():
    network = build([DIRECT, ROUND], {"a": [0, 0], "b": [-1, 0]}, **ENDS)["OUTPUT"]
    assert trips(network, WEST, (500, 10))[0] == [0.5]


@pytest.mark.parametrize(("ground", "above"), [(13, 17), ("M", "Q"), (1, 2), (0, 1)])
def test_the_usual_level_is_the_ground(ground, above):
    lines = [[WEST, MIDDLE], [MIDDLE, EAST], ROUND, [(500, -90), MIDDLE, (500, 90)]]
    levels = [ground] * 3 + [above]
    for settings in (ENDS, {"LEVEL_FIELD": "a"}):
        network = build(lines, {"a": levels, "b": levels}, **settings)["OUTPUT"]
        assert [bool(kind) for kind in column(network, "structure")] == [False] * 3 + [True] * 2
        assert layer_drive(network, WEST, (500, 90)) == np.inf


BLOCK = [
    [WEST, EAST],
    [EAST, (1000, 500)],
    [(1000, 500), (0, 500)],
    [(0, 500), (0, 9)],
    [(0, 9), WEST],
]


@pytest.mark.parametrize(
    ("values", "parameter", "words"),
    [
        (["FT"] * 5, "DIRECTION_FIELD", "100% of the streets are one-way"),
        (["closed"] * 4 + ["B"], "DIRECTION_FIELD", "of the streets are closed"),
        ([1, 1, 1, 1, 0], "LEVEL_FIELD", "of the streets are bridges or tunnels"),
        ([5, 6, 7, 7, 8], "SPEED_FIELD", "speeds and not categories"),
        ([25, 25, 35, 30, 45], "SPEED_FIELD", "seem to be in mph"),
        ([60, 30, 60, 30, 1], "MINUTES_FIELD", "minutes and not seconds"),
    ],
)
def test_a_network_that_makes_no_sense_says_the_likely_cause(values, parameter, words):
    assert words in " ".join(build(BLOCK, {"f": values}, **{parameter: "f"}).warnings)


def test_a_script_is_told_of_the_usual_fields_that_it_leaves_unused():
    columns = {"SpeedLimit": [25], "OneWay": ["B"], "F_ZLEV": [0], "T_ZLEV": [0], "CLASS": ["x"]}
    warnings = build([DIRECT], {**columns, "Dir": ["E"], "Layer": ["ROADS_1"]}).warnings
    assert [text.split("'")[3] for text in warnings] == ["SpeedLimit", "OneWay", "F_ZLEV", "CLASS"]


def test_a_network_in_a_format_without_null_keeps_its_one_ways(tmp_path):
    path = tmp_path / "network.tab"
    layer = make_layer([shapely.LineString(DIRECT), shapely.LineString(ROUND)], way=["FT", "B"])
    saved = run(
        "networkfromlines", INPUT=layer, DIRECTION_FIELD="way", DEFAULT_SPEED=60, OUTPUT=path
    )
    assert "'min_back'" in saved.warnings[0]
    assert [trips(path, *way)[0] for way in ((WEST, EAST), (EAST, WEST))] == [[1], [3]]
    table = make_layer([WEST] * 2, site_id=["1", "1"], demand_id=["1", "2"], minutes=[1.5, None])
    matrix = run("native:savefeatures", INPUT=table, OUTPUT=tmp_path / "matrix.tab")["OUTPUT"]
    with pytest.raises(QgsProcessingException, match="may mean no route"):
        run(
            "evaluatestations",
            DEMAND=make_layer([WEST, EAST]),
            SITES=make_layer([WEST]),
            MATRIX=matrix,
        )


def test_a_field_that_says_which_streets_are_two_way():
    result = build([DIRECT, ROUND], {"TWO_WAY": ["N", "Y"]}, DIRECTION_FIELD="TWO_WAY")
    assert there_and_back(result["OUTPUT"]) == (1, 3)
