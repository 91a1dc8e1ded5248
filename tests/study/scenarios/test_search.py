"""Against brute force, on a road where a time is a difference of kilometres."""

import itertools

import numpy as np
import pytest

from firecover.common.errors import ImpossibleError
from firecover.common.progress import Progress
from firecover.study.location.changing import Goal
from firecover.study.scenarios.scenario import Scenario
from firecover.study.scenarios.search import Search
from firecover.tests.support.qgis import ORIGIN, make_layer
from firecover.tests.support.whatif import evaluate, make_engine, strip_town

pytestmark = pytest.mark.usefixtures("qgis_app")


KM = np.array([0.4, 1.3, 2.2, 3.1, 3.9, 5.2])


def cost(goal, stations):
    minutes = np.abs(np.arange(6)[:, None] + 0.5 - np.array(stations)).min(axis=1)
    weights = np.arange(1, 7) / 21
    return [minutes @ weights, weights[minutes > 1.0 + 1e-9].sum(), minutes.max()][goal]


@pytest.fixture(scope="module")
def searching(qgis_app):
    candidates = make_layer([(1000 * km, 0) for km in KM])
    return make_engine({**strip_town(), "LIMIT": 1.0, "CANDIDATES": candidates})


def search(engine, goal, scenario=None, anywhere=False):
    return Search(engine, evaluate(engine, scenario or Scenario()), goal, anywhere, Progress())


def kilometres(engine, proposal):
    return [(s.xy[0] - ORIGIN[0]) / 1000 for s in evaluate(engine, proposal.scenario).stations]


@pytest.mark.parametrize("goal", [Goal.MEAN, Goal.COVERAGE, Goal.WORST])
def test_the_searches_find_what_brute_force_finds(searching, goal):
    west, east = searching.roster.sites[:2]
    more = kilometres(searching, search(searching, goal).one_more())
    assert more[:2] == [0, 6]
    assert cost(goal, more) == pytest.approx(min(cost(goal, [0, 6, km]) for km in KM))
    placed = kilometres(searching, search(searching, goal).best_place(west.key))
    assert placed[1] == 6
    assert cost(goal, placed) == pytest.approx(min(cost(goal, [km, 6]) for km in KM))
    best = kilometres(searching, search(searching, goal).move(2))
    pairs = itertools.combinations([0, 6, *KM], 2)
    assert cost(goal, best) == pytest.approx(min(cost(goal, pair) for pair in pairs))
    kept = Scenario().set_role(east, "required")
    rest = kilometres(searching, search(searching, goal, kept).move(2))
    assert rest[1] == 6
    assert cost(goal, rest) == pytest.approx(cost(goal, placed))
    gains = [cost(goal, [0, 6]) - cost(goal, [0, 6, km]) for km in KM]
    assert search(searching, goal).heat().gains == pytest.approx(gains)


def test_an_excluded_site_is_never_chosen_and_a_best_station_stays(searching):
    first = search(searching, Goal.MEAN).one_more()
    (winner,) = (site for site in searching.roster.sites if site.key == first.changed[0])
    barred = Scenario().set_role(winner, "excluded")
    assert search(searching, Goal.MEAN, barred).one_more().changed != first.changed
    best = search(searching, Goal.MEAN).move(2).scenario
    assert search(searching, Goal.MEAN, best).move(2).scenario == best


def test_searches_start_from_no_stations_and_say_when_there_is_nothing_to_try():
    engine = make_engine({**strip_town(), "SITES": None})
    assert kilometres(engine, search(engine, Goal.MEAN, anywhere=True).one_more()) == pytest.approx(
        [4.5]  # the weighted median
    )
    heat = search(engine, Goal.MEAN, anywhere=True).heat()
    assert heat.sites[heat.peaks[0]].xy[0] - ORIGIN[0] == 4500
    with pytest.raises(ImpossibleError, match="no candidate"):
        search(engine, Goal.MEAN).one_more()
