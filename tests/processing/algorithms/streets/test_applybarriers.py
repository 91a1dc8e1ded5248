import math

import pytest
from pytest import approx  # noqa: PT013
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.streets import layer_drive

WEST, EAST = (0, 0), (1000, 0)
RIVER = "POLYGON((400 -900, 600 -900, 600 900, 400 900, 400 -900))"


@pytest.fixture(scope="module")
def network():
    lines = ["LINESTRING(0 0, 1000 0)", "LINESTRING(0 500, 1000 500)"]
    layer = make_layer(lines, z=[0, 1], owner=["town", "state"])
    return run("networkfromlines", "OUTPUT", INPUT=layer, DEFAULT_SPEED=60, LEVEL_FIELD="z")[
        "OUTPUT"
    ]


def barred(network, barriers, **parameters):
    layer = make_layer(barriers) if isinstance(barriers, list) else barriers
    return run("applybarriers", "OUTPUT", NETWORK=network, BARRIERS=layer, **parameters)


@pytest.mark.parametrize(("effect", "minutes"), [(0, math.inf), (1, 4), (2, 1.4)])
def test_each_effect(network, effect, minutes):
    before = rows(network)
    result = barred(network, [RIVER], EFFECT=effect, VALUE=3)["OUTPUT"]
    assert layer_drive(result, EAST, WEST) == approx(minutes)
    assert result.fields().names() == network.fields().names()
    assert set(column(result, "owner")) == {"town", "state"}
    assert rows(network) == before


def test_the_near_side_is_reached_and_the_far_side_is_not(network):
    # 5,000,000 m north on the central meridian of UTM zone 32 is 45.153477° N, 9° E.
    barrier = make_layer([(9 + 300 / 78_600, 45.153477)], "works", "EPSG:4326")
    result = barred(network, barrier)
    assert result["CLOSED_COUNT"] == 1
    matrix = run(
        "traveltimes",
        "OUTPUT",
        NETWORK=result["OUTPUT"],
        SITES=make_layer([WEST]),
        DEMAND=make_layer([(290, 0), (310, 0)]),
    )["OUTPUT"]
    assert [time for time in column(matrix, "minutes") if time is not None] == approx([0.29])


def test_crossings_and_bridges(network):
    crossings = make_layer([(500, 3)], wait=[2.5])
    for delay in ({"CROSSING_MINUTES": 2.5}, {"CROSSING_MINUTES_FIELD": "wait"}):
        result = barred(network, [RIVER], CROSSINGS=crossings, SPARE_BRIDGES=True, **delay)[
            "OUTPUT"
        ]
        assert layer_drive(result, WEST, EAST) == approx(3.5)
        assert layer_drive(result, (0, 500), (1000, 500)) == approx(1)


def test_barriers_can_be_applied_one_after_another_with_values_from_a_field(network):
    humps = make_layer([(100, 0), (900, 0)], wait=[0.5, None])
    first = barred(network, humps, EFFECT=1, VALUE=0.25, VALUE_FIELD="wait")["OUTPUT"]
    second = barred(first, [RIVER], EFFECT=2, VALUE=2)["OUTPUT"]
    assert layer_drive(second, WEST, EAST) == approx(1.95)


def test_an_empty_layer_changes_nothing(network):
    result = barred(network, [], CROSSINGS=make_layer([]))
    assert rows(result["OUTPUT"]) == rows(network)
    assert "no features" in result.log


def test_a_factor_of_zero_is_refused(network):
    with pytest.raises(QgsProcessingException, match="factor above 0"):
        barred(network, [RIVER], EFFECT=2, VALUE=0)
