import numpy as np
import pytest
import shapely
from pytest import approx  # noqa: PT013
from qgis.core import QgsProcessingException
from scipy.spatial.distance import cdist, pdist

from firecover.tests.support.qgis import column, make_layer, rows, run, shapes

TICKS = range(0, 1001, 100)


@pytest.fixture(scope="module")
def network():
    lines = [shapely.LineString([(x, y) for x in TICKS]) for y in TICKS]
    lines += [shapely.LineString([(x, y) for y in TICKS]) for x in TICKS]
    return run("networkfromlines", "OUTPUT", INPUT=make_layer(lines))["OUTPUT"]


def sites(**parameters):
    layer = run("candidatesites", "OUTPUT", **parameters)["OUTPUT"]
    return layer, shapely.get_coordinates(shapes(layer)).round(3)


def test_junctions_are_spaced_and_leave_none_far_from_a_site(network):
    _, every = sites(NETWORK=network, SPACING=0)
    assert len(every) == 11 * 11 - 4
    _, some = sites(NETWORK=network, SPACING=250)
    assert pdist(some).min() >= 250
    assert cdist(every, some).min(axis=1).max() < 250


def test_no_site_is_on_a_motorway_or_a_bridge():
    lines = [f"LINESTRING({x} -50, {x} 0, {x} 50)" for x in (100, 200, 300)]
    lines.append("LINESTRING(0 0, 100 0, 200 0, 300 0, 400 0)")
    layer = make_layer(lines, road_class=["motorway", "", "", ""])
    network = run("networkfromlines", "OUTPUT", INPUT=layer)["OUTPUT"]
    assert sites(NETWORK=network, SPACING=0)[1].tolist() == [[200, 0], [300, 0]]


def test_a_grid_less_excluded_areas_and_far_points(network):
    area = make_layer([shapely.box(0, 0, 2000, 1000)])
    assert len(sites(SOURCE=1, AREA=area)[1]) == 8
    railway = make_layer(["LINESTRING(0 700, 500 700)"])
    _, xy = sites(SOURCE=1, AREA=area, NETWORK=network, EXCLUDED=railway, CLEARANCE=60)
    assert xy.tolist() == [[750, 750], [1250, 750], [250, 250], [750, 250], [1250, 250]]


def test_parcels_count_only_the_land_that_is_left():
    parcels = make_layer(
        [
            *(
                shapely.box(x, 0, x + side, 50)
                for x, side in ((0, 39), (100, 40), (200, 60), (300, 90))
            ),
            None,
        ],
        lot=["small", "exact", "flooded", "partly", "lost"],
    )
    flood = make_layer([shapely.box(230, 0, 340, 50)])
    layer, xy = sites(SOURCE=2, PARCELS=parcels, EXCLUDED=flood)
    assert column(layer, "lot") == ["exact", "partly"]
    assert column(layer, "area_m2") == approx([2000, 2500])
    assert xy.tolist() == [[120, 25], [365, 25]]


def test_todays_stations_come_first_and_the_result_feeds_a_model(network):
    stations = make_layer([(105, 100), (900, 900)], code=["J1", "E2"], crew=[4, 3])
    layer, xy = sites(
        NETWORK=network,
        SPACING=300,
        EXISTING=stations,
        EXISTING_ID="code",
        KEEP_EXISTING=True,
        EXCLUDED=make_layer([shapely.box(650, 650, 1100, 1100)]),
    )
    first = [(row["site_id"], row["role"], row["existing"], row["crew"]) for row in rows(layer)[:3]]
    assert first == [
        ("J1", "required", 1, 4),
        ("E2", "required", 1, 3),
        ("J_1", "candidate", 0, None),
    ]
    assert pdist(xy).min() >= 300
    assert not np.all(xy[2:] > 650, axis=1).any()
    inputs = {"DEMAND": make_layer([(900, 100)]), "NETWORK": network, "SITES": layer}
    plan = run("minimizetraveltime", "STATIONS", SITE_ROLE="role", COUNT=3, **inputs)
    assert {"J1", "E2"} < set(column(plan["STATIONS"], "site_id"))


def test_requests_that_cannot_be_met(network):
    for parameters, words in (
        ({"SOURCE": 2, "NETWORK": network}, "Parcels"),
        ({"SOURCE": 1, "NETWORK": network, "SPACING": 0.5}, "at least 2 m"),
        ({"NETWORK": network, "AREA": make_layer([shapely.box(5, 5, 9, 9)])}, "No candidate"),
    ):
        with pytest.raises(QgsProcessingException, match=words):
            sites(**parameters)
