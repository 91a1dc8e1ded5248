"""Small towns, treated as if they were too large to hold every pair of zone and site."""

import re

import numpy as np
import pytest

from firecover.solvers.locate import near_times
from firecover.study import building
from firecover.study.location import choosing
from firecover.tests.support.qgis import column, make_layer, run
from firecover.tests.support.report import Page
from firecover.tests.support.towns import grid_network, network

RANDOM = np.random.default_rng(0)
XY, PEOPLE = RANDOM.uniform(0, 4000, (400, 2)), RANDOM.integers(1, 50, 400)
MODELS = [
    ("minimizetraveltime", {"COUNT": 6, "SECOND_CHANCE": 0.3}),
    ("minimizetraveltime", {"COUNT": 4, "CAPACITY": int(PEOPLE.sum() / 3.9), "MAX_SECONDS": 2}),
    ("maximizecoverage", {"COUNT": 4, "LIMIT": 1.5}),
    ("maximizecoverage", {"COUNT": 4, "COVER": 4, "RESPONSE_MODEL": 1, "TURNOUT": 1}),
    ("minimizeworsttime", {"COUNT": 5}),
    ("minimizestations", {"LIMIT": 2.5}),
    ("tradeoffcurve", {"COUNT": 4, "FIRST": 3, "LAST": 5}),
]


def town(**more):
    zones = make_layer(XY.tolist(), people=PEOPLE.tolist(), **more)
    return {"DEMAND": zones, "WEIGHT": "people", "NETWORK": grid_network(8)}


@pytest.fixture
def large(monkeypatch):
    def treat(most_pairs, sites=60):
        monkeypatch.setattr(building, "MANY_PAIRS", 0)
        monkeypatch.setattr(near_times, "MOST_PAIRS", most_pairs)
        monkeypatch.setattr(choosing, "MOST_PAIRS", 400 * 100)
        monkeypatch.setattr(near_times, "_HELD_PAIRS", 0)
        monkeypatch.setattr(near_times, "_FEWEST_HELD", 8)
        monkeypatch.setattr(choosing, "_SPREAD_SITES", sites)
        monkeypatch.setattr(choosing, "_FEWEST_SITES", sites)
        monkeypatch.setattr(choosing, "_FINER_SITES", 60)

    return treat


@pytest.mark.parametrize(("name", "model"), MODELS)
def test_holding_only_near_sites_gives_the_same_answer(name, model, large):
    given = {**town(), "SITES": make_layer((XY[:30] + 20).tolist()), **model}
    whole = run(name, "STATIONS", **given)
    large(0)
    near = run(name, "STATIONS", **given)
    for value in ("OBJECTIVE", "MEAN_MINUTES", "COVERED_SHARE", "STATION_COUNT"):
        assert near[value] == pytest.approx(whole[value], rel=1e-3 if "CAPACITY" in model else 1e-5)


@pytest.mark.parametrize("most_pairs", [0, 10**9])
def test_spread_sites_are_refined_and_the_bound_says_which_it_covers(most_pairs, large, tmp_path):
    best = run("minimizetraveltime", COUNT=6, **town())
    large(most_pairs)
    found = run("minimizetraveltime", "STATIONS", COUNT=6, REPORT=tmp_path / "r.html", **town())
    assert best["OBJECTIVE"] * (1 - 1e-6) <= found["OBJECTIVE"] <= 1.005 * best["OBJECTIVE"]
    assert found["MEAN_MINUTES"] == pytest.approx(found["OBJECTIVE"] / PEOPLE.sum())
    said = re.search(r"are for (\d+) of them: (\d+) about .* apart, and (\d+) round", found.log)
    assert int(said[1]) == int(said[2]) + int(said[3]) < 400
    assert said[0] in Page(tmp_path / "r.html").text


def test_a_zone_that_no_spread_site_covers_gets_its_own(large):
    large(10**9, sites=40)
    given = {**town(limit=[0.01] * 5 + [3] * 395), "LIMIT_FIELD": "limit", "ACCESS_SPEED": 0}
    assert run("minimizestations", **given)["COVERED_SHARE"] == 1


def test_todays_stations_are_always_among_the_spread_sites(large):
    large(10**9)
    given = town(existing=[1] * 4 + [0] * 396, key=list("abcd") + list(map(str, range(396))))
    found = run("minimizetraveltime", "STATIONS", COUNT=4, MAX_MOVES=1, DEMAND_ID="key", **given)
    assert len(set(column(found["STATIONS"], "site_id")) & set("abcd")) == 3


def test_a_hut_on_its_own_road_draws_no_station(large):
    large(10**9)
    zones = make_layer([(x, 5) for x in range(0, 4000, 10)] + [(2000, 3000)])
    streets = network([[(0, 0), (4000, 0)], [(1000, 3000), (3000, 3000)]])
    found = run("minimizetraveltime", DEMAND=zones, NETWORK=streets, COUNT=2, ACCESS_SPEED=0)
    assert found["MEAN_MINUTES"] == pytest.approx(0.5, abs=0.002)
    assert "no say in where stations go" in found.log
