"""The dock with real engines. The toolbox is the reference."""

import pytest

from firecover.common.progress import Progress
from firecover.study.location.changing import Goal
from firecover.study.scenarios.scenario import Scenario
from firecover.study.scenarios.search import Search
from firecover.tests.support import department
from firecover.tests.support.qgis import make_layer, run
from firecover.tests.support.report import number
from firecover.tests.support.towns import grid_zones
from firecover.tests.support.whatif import degrees, evaluate, make_engine, strip_town, wait_until
from firecover.ui.whatif.canvas.drawing import View
from firecover.ui.whatif.canvas.group import own_layers

SPOTS = [(1000, 0), (2500, 0), (3500, 0), (4700, 0)]


def typical():
    return {**strip_town(), "RESPONSE_MODEL": 1, "LIMIT": 3.0}


def test_a_new_dock_opens_on_the_typical_engine_and_leads_with_its_share(desktop):
    assert desktop.dock.setup.choices["RESPONSE_MODEL"].currentText() == "A typical engine"
    desktop.begin(typical())
    title, value, _ = desktop.dock.figures.rows[0]
    expected = run("evaluatestations", **typical())["EXPECTED_SHARE"]
    assert (title.text(), number(value.text())) == (
        "Expected in 3:00",
        pytest.approx(expected, abs=1e-3),
    )
    assert "untested in the country" in desktop.dock.figures.basis.text()
    desktop.dock.view.setCurrentIndex(View.CHANCE)
    wait_until(lambda: "chance" in own_layers(desktop.project))
    area = sum(f.geometry().area() for f in own_layers(desktop.project)["chance"].getFeatures())
    assert area == pytest.approx(6000 * 800)


def test_a_moved_station_keeps_its_calibrated_turnout(tmp_path):
    file = run("calibrate", **department.parameters(tmp_path), WITH_TURNOUT=True)["CALIBRATION"]
    given = {**department.town(), "DEMAND": grid_zones(8), "CALIBRATION": file, "LIMIT": 5}
    engine, places = make_engine(given), {**department.STATIONS, "Station 3": (3020, 3470)}
    moved = Scenario().move(engine.roster.sites[2], *degrees(engine, places["Station 3"]))
    sites = make_layer(list(places.values()), name=list(places))
    result, expected = (
        evaluate(engine, moved).outcome,
        run("evaluatestations", **{**given, "SITES": sites}),
    )
    assert vars(result.expected) == pytest.approx(
        {name: expected[f"EXPECTED_{name.upper()}"] for name in ("share", "mean", "p90")}
    )


def search(goal):
    engine = make_engine({**typical(), "CANDIDATES": make_layer(SPOTS)})
    return engine, Search(engine, engine.baseline, goal, False, Progress())


def everywhere(roles):
    return {
        **typical(),
        "SITES": make_layer([(0, 0), (6000, 0), *SPOTS], role=roles),
        "SITE_ROLE": "role",
    }


def test_one_more_station_and_its_heat_map_go_by_the_calls_expected_on_time():
    engine, searching = search(Goal.ON_TIME)
    best = run("maximizecoverage", COVER=4, COUNT=3, **everywhere(["required"] * 2 + [""] * 4))
    found = evaluate(engine, searching.one_more().scenario).outcome.expected.share
    assert found == pytest.approx(best["EXPECTED_SHARE"])
    assert searching.heat().gains.max() == pytest.approx(
        found - engine.baseline.outcome.expected.share
    )


@pytest.mark.parametrize("share", [30, 83])
def test_the_fewest_stations_are_found_by_closing_or_opening_some(share):
    engine, searching = search(Goal.FEWEST)
    best = run("minimizestations", ON_TIME=True, SHARE=share, **everywhere([""] * 6))
    found = evaluate(engine, searching.fewest(share / 100).scenario)
    assert len(found.stations) == best["STATION_COUNT"] != 2
    assert found.outcome.expected.share == pytest.approx(best["EXPECTED_SHARE"])
