"""A valley 10 km long along one road, with its station at the west end."""

import numpy as np
import pytest
import shapely

from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
from firecover.tests.support.streets import METERS_PER_DEGREE, osm_elements, osm_xml
from firecover.tests.support.towns import network, road


def valley(**more):
    zones = [shapely.box(0, -2000, 10_000, 2000), shapely.box(-200, -100, 0, 100)]
    return {
        "DEMAND": make_layer(zones, name=["Valley", "Yard"], people=[400, 100], old=[40, 0]),
        "DEMAND_ID": "name",
        "WEIGHT": "people",
        "NETWORK": road(10),
        "SITES": make_layer([(0, 0)], name=["West"]),
        "ACCESS_SPEED": 0,
        "SPLIT_ZONES": 1,
        **more,
    }


HOUSES = [(1000, 20), (1000, -20), (2000, 20), (9000, 20)]


def test_the_weight_goes_to_the_buildings_and_comes_back_by_zone():
    given = valley(BUILDINGS=make_layer([*HOUSES, (50_000, 0)]), POPULATION_FIELDS=["old"])
    result = run("evaluatestations", "ASSIGNMENTS", "FIRST_DUE", "SUMMARY", "FORCE", **given)
    assert (result["MEAN_MINUTES"], result["COVERED_SHARE"]) == pytest.approx((1300 / 500, 0.8))
    zones = [
        (r["demand_id"], r["weight"], r["first_min"], r["cov_share"])
        for r in rows(result["ASSIGNMENTS"])
    ]
    assert zones == [("Valley", 400, 13 / 4, 0.75), ("Yard", 100, 0, 1)]
    assert column(result["FORCE"], "name") == ["Valley", "Yard"]
    assert shapely.area(shapes(result["FIRST_DUE"])).sum() == pytest.approx(40e6 + 40_000)
    assert {r["weight"] for r in rows(result["SUMMARY"]) if r["scope"] == "population"} == {40}


def test_a_comparison_splits_both_plans_alike():
    bypass = network([[(0, 0), (5000, 0)], [(5000, 0), (10_000, 0)]], kmh=120)
    result = run("compareplans", "CHANGES", PROPOSED_NETWORK=bypass, **valley())
    assert result["MEAN_MINUTES"] == pytest.approx(result["CURRENT_MEAN_MINUTES"] / 2)
    assert column(result["CHANGES"], "change_min") == pytest.approx([-2.5, 0], abs=0.02)


def test_without_buildings_people_live_along_the_streets_of_villages_and_not_on_tracks():
    village = [[(100 * k, 0), (100 * k + 100, 0)] for k in range(10)]
    streets = network(
        [*village, [(1000, 0), (10_000, 0)]], road_class=["residential"] * 10 + ["track"]
    )
    result = run("evaluatestations", "ASSIGNMENTS", **valley(NETWORK=streets))
    assert column(result["ASSIGNMENTS"], "first_min")[0] == pytest.approx(0.5, abs=0.05)


def test_large_zones_are_warned_of_until_they_are_split():
    whole = run("evaluatestations", **valley(SPLIT_ZONES=0))
    assert (whole["MEAN_MINUTES"], "too large" in whole.warnings[0]) == (pytest.approx(4), True)
    assert run("evaluatestations", **valley()).warnings == []
    assert run("evaluatestations", **valley(SPLIT_ZONES=0, LIMIT=30)).warnings == []


def test_the_buildings_of_an_osm_file_count_but_not_its_sheds(tmp_path):
    def house(x, kind):
        return [(x, 10), (x + 4, 10), (x + 4, 14), (x, 14), (x, 10)], {"building": kind}

    street = [(0, 0), (10_000, 0)], {"highway": "residential", "maxspeed": "60"}
    houses = [house(1000 + 5 * n, "yes") for n in range(9)] + [house(9000, "shed")]
    (tmp_path / "valley.osm").write_text(osm_xml(osm_elements(street, *houses)))
    zone = shapely.box(*np.tile(1 / METERS_PER_DEGREE, 2) * [0, -2000, 10_000, 2000])
    given = {
        "DEMAND": make_layer([zone], "z", "EPSG:4326"),
        "SITES": make_layer([(0, 0)], "s", "EPSG:4326"),
    }
    results = [
        run(
            "evaluatestations",
            OSM_FILE=tmp_path / "valley.osm",
            SPLIT_ZONES=split,
            ACCESS_SPEED=0,
            **given,
        )
        for split in (1, 0)
    ]
    assert results[0]["MEAN_MINUTES"] / results[1]["MEAN_MINUTES"] == pytest.approx(
        1022 / 5000, rel=0.02
    )


@pytest.mark.parametrize("built", [False, True])
def test_liechtenstein_is_near_its_figures_by_building(data, built):
    folder = data / "liechtenstein"
    streets = {"OSM_FILE": folder / "liechtenstein.osm.pbf"}
    if built:
        streets = {"NETWORK": run("networkfromosm", "OUTPUT", INPUT=streets["OSM_FILE"])["OUTPUT"]}
    given = {"DEMAND": folder / "municipalities.gpkg", "WEIGHT": "population", **streets}
    result = run(
        "improvestations",
        "ASSIGNMENTS",
        TODAY=folder / "stations.gpkg",
        MOVE=1,
        RESPONSE_MODEL=0,
        **given,
    )
    assert result["TODAY_COVERED_SHARE"] == pytest.approx(0.848, abs=0.05)
    assert result["TODAY_MEAN_MINUTES"] == pytest.approx(2.69, rel=0.1)
    assert result["MEAN_MINUTES"] <= result["TODAY_MEAN_MINUTES"]
    assert result["ASSIGNMENTS"].featureCount() == 11


def test_parts_never_count_as_zones():
    given = valley(
        BUILDINGS=make_layer(HOUSES), SITES=make_layer([(0, 0), (10_000, 0)], name=["W", "E"])
    )
    found = run("evaluatestations", "ASSIGNMENTS", "SUMMARY", "STATIONS", **given)
    assert rows(found["SUMMARY"])[0]["zones"] == 2
    assert column(found["STATIONS"], "zones") == [2, 1]
    assert {(r["first_id"], r["second_id"]) for r in rows(found["ASSIGNMENTS"])} == {("1", "2")}
    cards = run("runcards", "ZONE_CARDS", **given)["ZONE_CARDS"]
    assert column(cards, "people") == [400, 100]
    alarms = run("simulate", "ASSIGNMENTS", ALARM_COUNT=2000, **given)["ASSIGNMENTS"]
    assert sum(column(alarms, "alarms")) == 2000
    assert column(alarms, "alarms")[0] == pytest.approx(1600, abs=70)
    moved = run("compareplans", PROPOSED=make_layer([(0, 0), (1500, 0)]), **given)
    assert moved["AFFECTED_COUNT"] == 1
