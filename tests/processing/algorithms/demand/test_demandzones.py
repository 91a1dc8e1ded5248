import pytest
import shapely
from qgis.core import QgsProcessingException
from shapely import LineString, box

from firecover.tests.support.qgis import column, make_layer, rows, run, shapes

SPLIT, SQUARES, HEXAGONS, FLAG = range(4)


def town(**settings):
    zones = make_layer(
        [box(0, 0, 1000, 100), box(0, 100, 100, 200)],
        name=["long", "long-1"], people=[50, 7], homes=["10", "3"], use=["shops", "homes"],
    )  # fmt: skip
    common = {"DEMAND": zones, "DEMAND_ID": "name", "WEIGHT": "people", "SPEED": 60}
    return run("demandzones", "OUTPUT", styled=True, **{**common, "MAX_CROSSING": 0.6, **settings})


def test_a_long_zone_is_split_and_its_counts_are_shared():
    found = rows(town(OTHER_WEIGHTS=["homes"])["OUTPUT"])
    assert [row["demand_id"] for row in found] == ["long--1", "long--2", "long-1"]
    assert [row["use"] for row in found] == ["shops", "shops", "homes"]
    for field, expected in (("weight", [25, 25, 7]), ("people", [25, 25, 7]), ("homes", [5, 5, 3])):
        assert [row[field] for row in found] == pytest.approx(expected)
    assert found[0]["cross_min"] == pytest.approx(0.26**0.5)


def test_no_zone_spans_a_barrier():
    rail = make_layer([LineString([(800, -50), (800, 90)])])
    assert sorted(column(town(BARRIERS=rail)["OUTPUT"], "weight")) == pytest.approx([7, 10, 20, 20])
    flagged = town(BARRIERS=rail, METHOD=FLAG)
    assert column(flagged["OUTPUT"], "too_large") == column(flagged["OUTPUT"], "barrier") == [1, 0]
    assert flagged["FLAGGED_COUNT"] == 1


def test_incidents_are_counted_in_a_grid():
    calls = make_layer([(10, 10), (20, 20), (600, 50), (5000, 0)])
    result = town(WEIGHT=None, POINTS=calls, METHOD=SQUARES, CELL_SIZE=500)
    assert column(result["OUTPUT"], "weight") == [2, 1]
    assert "1 feature lies in no zone" in result.log


def test_too_fine_a_grid_is_refused():
    with pytest.raises(QgsProcessingException, match="the most is 500,000"):
        town(METHOD=HEXAGONS, CELL_SIZE=0.1)


@pytest.mark.parametrize("method", [SPLIT, SQUARES, HEXAGONS])
def test_cambridge_keeps_its_people(data, method):
    blocks = data / "cambridge" / "blocks.geojson"
    result = run("demandzones", "OUTPUT", DEMAND=blocks, WEIGHT="POP_LAB", METHOD=method)
    assert sum(column(result["OUTPUT"], "weight")) == pytest.approx(101_355)
    assert max(column(result["OUTPUT"], "cross_min")) <= 0.5 + 1e-6
    assert result["FLAGGED_COUNT"] == 0
    assert shapely.is_valid(shapes(result["OUTPUT"])).all()
