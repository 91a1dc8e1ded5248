"""On a road where a time is a difference of kilometres, against brute force."""

import itertools

import numpy as np
import pytest
import shapely
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, rows, run, shapes
from firecover.tests.support.towns import cambridge, network, road

LIMIT = 1.5


def points(km, title="layer", **columns):
    return make_layer([(1000 * k, 0) for k in km], title, **columns)


def town(zones=(0.5, 3, 5.5, 9), weights=(1, 1, 1, 5), today=(0, 4), **more):
    return {
        "DEMAND": points(zones, people=list(weights)),
        "WEIGHT": "people",
        "NETWORK": road(10),
        "TODAY": points(today, name=[f"Company {n + 1}" for n in range(len(today))]),
        "RESPONSE_MODEL": 0,
        "LIMIT": LIMIT,
        **more,
    }


def cost(goal, zones, weights, stations):
    minutes = np.abs(zones[:, None] - np.array(stations)).min(axis=1)
    return [minutes @ weights / weights.sum(), weights[minutes > LIMIT].sum(), minutes.max()][goal]


@pytest.mark.parametrize("seed", range(18))
def test_the_change_is_the_best_that_brute_force_finds(seed):
    random, goal = np.random.default_rng(seed), seed % 3
    add, move, close = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 2, 0), (0, 1, 2), (1, 0, 1)][seed // 3]
    zones, weights = random.uniform(0, 10, 12), random.integers(1, 50, 12)
    today, sites = np.split(random.permutation(np.arange(0.5, 10)), [4])
    given = town(zones, weights, today, SITES=points(sites))
    result = run("improvestations", "STATIONS", ADD=add, MOVE=move, CLOSE=close, GOAL=goal, **given)
    plans = itertools.combinations([*today, *sites], 4 + add - close)
    allowed = (plan for plan in plans if len(set(plan) - set(today)) <= add + move)
    found = shapely.get_x(shapes(result["STATIONS"])) / 1000
    best = min(cost(goal, zones, weights, plan) for plan in allowed)
    assert cost(goal, zones, weights, found) == pytest.approx(best)
    assert result["TODAY_MEAN_MINUTES"] == pytest.approx(cost(0, zones, weights, today))
    assert result["MEAN_MINUTES"] == pytest.approx(cost(0, zones, weights, found))
    changes = column(result["STATIONS"], "change")
    assert [change == "kept" for change in changes] == np.isin(found.round(6), today).tolist()
    assert changes.count("moved") <= move


def test_a_moved_station_keeps_its_name_and_the_answer_says_where_it_goes():
    result = run("improvestations", "STATIONS", "CHANGES", MOVE=1, **town())
    assert [(r["station"], r["name"], r["change"]) for r in rows(result["STATIONS"])] == [
        ("Company 1", "Company 1", "moved"),
        ("Company 2", "Company 2", "kept"),
    ]
    assert result["ANSWER"].startswith("Move Company 1 9.0 km east. Against today")
    assert "from 3:30 to 0:45" in result["ANSWER"]
    assert column(result["CHANGES"], "change_min") == pytest.approx([3, 0, 0, -5])


def test_a_move_that_gains_nothing_is_not_made():
    result = run(
        "improvestations", "STATIONS", MOVE=2, **town(zones=(2, 4), weights=(1, 1), today=(3,))
    )
    assert column(result["STATIONS"], "change") == ["kept"]
    assert result["ANSWER"].startswith("No change is better")


@pytest.mark.parametrize("question", ["MOVE", "CLOSE"])
def test_stations_off_the_streets_or_required_are_left_alone(question):
    spots, names = [(0, 0), (100, 0), (4000, 0), (4000, 9000)], ["Kept", "Free", "Mid", "Island"]
    today = make_layer(spots, name=names, role=["required", None, None, None])
    result = run("improvestations", "STATIONS", **{**town(), "TODAY": today, question: 1})
    after = {row["station"]: row["change"] for row in rows(result["STATIONS"])}
    assert (after["Kept"], after["Island"], after.get("Free", "moved")) == ("kept", "kept", "moved")
    assert any("'Island', so it is left alone" in warning for warning in result.warnings)


def test_one_cut_off_hut_does_not_draw_the_new_station():
    streets = network([[(0, 0), (9000, 0)], [(0, 3000), (3000, 3000)]])
    zones = make_layer([(0, 0), (9000, 0), (1000, 3000)], people=[500, 500, 1])
    given = {**town(today=(0,)), "DEMAND": zones, "NETWORK": streets}
    result = run("improvestations", ADD=1, **given)
    assert (result["MEAN_MINUTES"], result["UNREACHED_COUNT"]) == (pytest.approx(0), 1)
    assert any("no say in where stations go" in warning for warning in result.warnings)


def test_a_matrix_serves_with_sites_and_is_refused_without():
    matrix = make_layer(
        None, site_id=list("AABBCC"), demand_id=list("xyxyxy"), minutes=[1, 9, 8, 2, 7, 6]
    )
    given = {
        "DEMAND": points((0, 9), demand_id=list("xy")),
        "TODAY": points((1,), site_id=["A"]),
        "MATRIX": matrix,
        "RESPONSE_MODEL": 0,
        "ADD": 1,
    }
    result = run("improvestations", "STATIONS", SITES=points((7, 5), site_id=list("BC")), **given)
    assert (column(result["STATIONS"], "site_id"), result["MEAN_MINUTES"]) == (["A", "B"], 1.5)
    with pytest.raises(QgsProcessingException, match="Give the candidate sites"):
        run("improvestations", **given)


def test_the_last_station_cannot_be_closed():
    with pytest.raises(QgsProcessingException, match="one must stay"):
        run("improvestations", CLOSE=2, **town())


def test_cambridge_closes_the_station_that_is_least_missed(data):
    given = {**cambridge(stations=False), "TODAY": str(data / "cambridge" / "stations.geojson")}
    result = run("improvestations", CLOSE=1, RESPONSE_MODEL=0, SPLIT_ZONES=0, **given)
    assert [result["TODAY_MEAN_MINUTES"], result["MEAN_MINUTES"]] == pytest.approx(
        [1.319, 1.401], rel=0.01
    )


def test_todays_stations_stay_when_candidate_sites_has_required_them():
    today = points((0, 1), SITE_NAME=["Company 1", "Company 2"])
    sites = run("candidatesites", "OUTPUT", NETWORK=road(10), EXISTING=today, KEEP_EXISTING=True)
    given = {name: value for name, value in town().items() if name != "TODAY"}
    result = run("planstations", "STATIONS", SITES=sites["OUTPUT"], COUNT=3, **given)
    assert column(result["STATIONS"], "station") == ["Company 1", "Company 2", "New station 1"]
    theirs = points((0, 9), role=["required", None])
    result = run("planstations", SITES=theirs, COUNT=1, **given)
    assert "'role' marks sites as 'required', but is not used" in result.warnings[0]


def test_a_new_station_is_no_quicker_out_of_the_door_than_todays():
    today = points((0, 4), out=[1.5, 1.5])
    by_field = run("improvestations", ADD=1, **town(TODAY=today, TURNOUT_FIELD="out"))
    for_all = run("improvestations", ADD=1, **town(TODAY=today, TURNOUT=1.5))
    assert by_field["MEAN_MINUTES"] == pytest.approx(for_all["MEAN_MINUTES"])
    assert by_field["MEAN_MINUTES"] > 1.5


def test_candidate_sites_are_not_taken_for_todays_stations_in_silence():
    sites = run("candidatesites", "OUTPUT", NETWORK=road(10), EXISTING=points((0, 1)))["OUTPUT"]
    result = run("improvestations", CLOSE=1, **town(TODAY=sites))
    assert f"{sites.featureCount() - 2} of its {sites.featureCount()} rows" in result.warnings[0]
