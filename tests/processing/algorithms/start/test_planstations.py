from itertools import combinations

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from firecover.processing.sample import SAMPLE, sample_plan
from firecover.tests.support.qgis import Feedback, column, make_layer, run, shapes
from firecover.tests.support.tiling import assert_tiles
from firecover.tests.support.towns import cambridge, grid_network, grid_zones, road

MAP = ("STATIONS", "ASSIGNMENTS", "FIRST_DUE", "SECOND_DUE", "COVERAGE")
GOALS = (
    "minimizetraveltime",
    "minimizestations",
    "maximizecoverage",
    "minimizeworsttime",
    "balanceworkload",
    "tradeoffcurve",
)


def test_the_sample_plan_is_the_best_by_brute_force_and_the_bar_moves():
    feedback, settings = Feedback(), {**sample_plan(), "COUNT": 3}
    result = run("planstations", "STREETS_USED", *MAP, feedback=feedback, **settings)
    layers = {name: settings[name] for name in ("DEMAND", "SITES", "RESPONSE_MODEL")}
    matrix = run("traveltimes", "OUTPUT", NETWORK=result["STREETS_USED"], **layers)["OUTPUT"]
    weights = np.array(column(result["ASSIGNMENTS"], "weight"))
    times = np.reshape(column(matrix, "minutes"), (-1, len(weights)))
    others = combinations(range(1, len(times)), 2)  # the first site is required
    best = min(times[[0, *pair]].min(axis=0) @ weights for pair in others)
    assert (result["OBJECTIVE"], result["STATUS"]) == (pytest.approx(best), "optimal")
    assert (result["UNREACHED_COUNT"], result.warnings) == (0, [])
    assert feedback.percents == sorted(feedback.percents)
    assert np.diff([0, *feedback.percents, 100]).max() < 35


@pytest.mark.parametrize("goal", range(len(GOALS)))
def test_each_goal_gives_the_plan_of_its_own_algorithm(goal):
    inputs = {"DEMAND": grid_zones(w=list(range(1, 17))), "WEIGHT": "w", "NETWORK": grid_network()}
    inputs |= {"LIMIT": 1, "ACCESS_SPEED": 0}
    count = {} if GOALS[goal] == "minimizestations" else {"COUNT": 2}
    own = run(GOALS[goal], "STATIONS", **inputs, **count)
    result = run("planstations", *MAP, GOAL=goal, COUNT=2, **inputs)
    assert column(result["STATIONS"], "site_id") == column(own["STATIONS"], "site_id")
    assert result["OBJECTIVE"] == pytest.approx(own["OBJECTIVE"])


def test_centre_lines_and_barriers_go_in_as_they_are():
    wkts = ["LINESTRING (0 0, 1000 0)", "LINESTRING (0 0, 0 500, 1000 500, 1000 0)"]
    inputs = {"DEMAND": make_layer([(1000, 0)]), "SITES": make_layer([(0, 0)]), "COUNT": 1}
    inputs |= {"NETWORK": make_layer(wkts, kmh=[60, 30]), "SPEED_FIELD": "kmh"}
    assert run("planstations", **inputs)["MEAN_MINUTES"] == pytest.approx(1)
    blocked = run("planstations", BARRIERS=make_layer([(500, 0)]), **inputs)
    assert blocked["MEAN_MINUTES"] == pytest.approx(4)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"NETWORK": road, "OSM_FILE": lambda: SAMPLE / "streets.osm"}, "more than one way"),
        ({"BARRIERS": grid_zones}, "Barriers act on streets"),
    ],
)
def test_streets_come_from_exactly_one_place(settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("planstations", DEMAND=grid_zones(), **{key: make() for key, make in settings.items()})


def test_cambridge_today(data):
    lines = {"NETWORK": data / "cambridge" / "streets.geojson", "DIRECTION_FIELD": "Direction"}
    result = run("planstations", "ASSIGNMENTS", COUNT=8, LIMIT=2, **{**cambridge(), **lines})
    zones = result["ASSIGNMENTS"]
    second = np.average(column(zones, "second_min"), weights=column(zones, "weight"))
    found = (result["MEAN_MINUTES"], second, result["MAX_MINUTES"])
    assert found == pytest.approx((1.319, 2.146, 4.81), rel=0.01)
    assert result["COVERED_SHARE"] == pytest.approx(0.866, abs=0.002)
    assert run("planstations", COUNT=8, **cambridge())["COVERED_SHARE"] == pytest.approx(
        0.997, abs=5e-4
    )
    two_way = run("planstations", COUNT=8, **{**cambridge(), "NETWORK": lines["NETWORK"]})
    assert two_way["MEAN_MINUTES"] == pytest.approx(1.160, rel=0.01)


def test_cambridge_districts_are_mostly_the_departments_own(data):
    from qgis.core import QgsVectorLayer

    result = run("planstations", "ASSIGNMENTS", "STATIONS", COUNT=8, **cambridge())
    real = shapes(QgsVectorLayer(str(data / "cambridge" / "engine_districts.geojson")))
    houses = dict(zip(column(result["STATIONS"], "site_id"), shapes(result["STATIONS"])))
    blocks = shapely.point_on_surface(shapes(result["ASSIGNMENTS"]))
    ours = [houses[name] for name in column(result["ASSIGNMENTS"], "first_id")]
    theirs = [shapely.distance(real[:, None], points).argmin(axis=0) for points in (blocks, ours)]
    assert np.mean(theirs[0] == theirs[1]) >= 0.85


@pytest.mark.parametrize(
    ("place", "zones", "weight", "count", "districts"),
    [
        ("liechtenstein", "municipalities.gpkg", "population", 11, 1),
        ("columbus", "block_groups.geojson", "Total", 887, 0),
    ],
)
def test_real_places_run_from_their_pbf_to_a_map(data, place, zones, weight, count, districts):
    files = {"DEMAND": data / place / zones, "OSM_FILE": data / place / f"{place}.osm.pbf"}
    result = run("planstations", *MAP, WEIGHT=weight, COUNT=4, DISTRICTS=districts, **files)
    reached = np.array([name is not None for name in column(result["ASSIGNMENTS"], "first_id")])
    assert (len(reached), result["STATUS"]) == (count, "optimal")
    assert result["UNREACHED_COUNT"] == (~reached).sum()
    assert ("from any street:" in result.log) == (place == "columbus")
    served = shapely.union_all(shapely.make_valid(shapes(result["ASSIGNMENTS"])[reached]))
    assert_tiles(shapes(result["FIRST_DUE"]), served)
    assert shapely.is_valid(shapes(result["COVERAGE"])).all()


def test_speeds_that_do_not_apply_to_the_streets_are_pointed_out():
    inputs = {"DEMAND": grid_zones(), "NETWORK": grid_network()}
    assert run("planstations", DEFAULT_SPEED=40, **inputs).warnings == []
    assert len(run("planstations", DEFAULT_SPEED=30, UNIFORM_SPEED=30, **inputs).warnings) == 2


def test_a_saved_profile_applies_to_centre_lines():
    result = run(
        "planstations",
        DEMAND=make_layer([(1000, 0)]),
        SITES=make_layer([(0, 0)]),
        COUNT=1,
        NETWORK=make_layer(["LINESTRING(0 0, 1000 0)"]),
        DEFAULT_SPEED=60,
        PROFILE_TABLE=make_layer(None, setting=["traffic_factor"], value=["1.5"]),
    )
    assert result["MEAN_MINUTES"] == pytest.approx(1.5)
