import pytest
import shapely
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
from firecover.tests.support.towns import road

SQUARE = shapely.box(0, 100, 400, 500)
HORSESHOE = shapely.box(500, 0, 1000, 500).difference(shapely.box(600, 100, 900, 500))


def points(**settings):
    zones = make_layer([SQUARE, HORSESHOE], "zones", people=[10, 20])
    result = run("focalpoints", "OUTPUT", DEMAND=zones, WEIGHT="people", **settings)
    return shapely.get_coordinates(shapes(result["OUTPUT"])).tolist(), result


@pytest.mark.parametrize("method", [0, 1])
def test_a_focal_point_lies_in_its_zone(method):
    (square, horseshoe), result = points(METHOD=method)
    assert square == [200, 300]
    assert HORSESHOE.contains(shapely.Point(horseshoe))
    assert column(result["OUTPUT"], "weight") == [10, 20]


@pytest.mark.parametrize(("method", "in_square"), [(2, [250, 350]), (3, [300, 400])])
def test_hazards_draw_the_point_but_not_out_of_its_zone(method, in_square):
    places = [(100, 200), (300, 400), (550, 400), (950, 400), (5000, 0)]
    hazards = make_layer(places, "hazards", risk=[1, 3, 2, 3, 9])
    found, result = points(METHOD=method, HAZARDS=hazards, HAZARD_WEIGHT="risk")
    assert found == [in_square, [950, 400]]
    assert "lies in no zone and was left out: '5'" in result.log


def test_a_zone_with_no_hazard_keeps_its_centroid():
    found, result = points(METHOD=2, HAZARDS=make_layer([(550, 400)]))
    assert found == [[200, 300], [550, 400]]
    assert "keeps its centroid: '1'" in result.log


def test_the_hazard_methods_need_hazards():
    with pytest.raises(QgsProcessingException, match="Hazards or incidents"):
        points(METHOD=3)


def test_targets_are_points_of_their_own_and_all_move_onto_the_street():
    targets = make_layer([(50, 120)], name=["Hospital"], beds=[300])
    found, result = points(TARGETS=targets, TARGET_ID="name", TARGET_WEIGHT="beds", NETWORK=road())
    assert (found[0], found[2]) == ([200, 0], [50, 0])
    hospital = rows(result["OUTPUT"])[2]
    fields = ("demand_id", "weight", "kind", "zone_id", "moved_m")
    assert [hospital[name] for name in fields] == ["Hospital", 300, "target", "1", 120]
