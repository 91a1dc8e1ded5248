"""Budgets and phases, on a road where a kilometre takes a minute."""

import pytest
from qgis.core import QgsProcessingException

from firecover.tests.support.qgis import column, make_layer, rows, run
from firecover.tests.support.report import Page
from firecover.tests.support.towns import road


def town(cost=(4, 1, 4)):
    spots = [(0, 0), (4000, 0), (10_000, 0)]
    return {
        "DEMAND": make_layer(spots, now=[10, 3, 9], later=[40, 1, 50]),
        "WEIGHT": "now",
        "SITES": make_layer(spots, name=["W", "M", "E"], cost=list(cost), old=[0, 1, 0]),
        "SITE_ID": "name",
        "NETWORK": road(10),
    }


@pytest.mark.parametrize(
    ("settings", "sites", "cost"),
    [
        ({"BUDGET": 5}, ["M", "E"], 5),
        ({"BUDGET": 8}, ["W", "E"], 8),
        ({"BUDGET": 8, "KEEP_COST": 0, "EXISTING_FIELD": "old"}, ["W", "M", "E"], 8),
        ({"BUDGET": 8, "MOVE_COST": 1, "EXISTING_FIELD": "old"}, ["M", "E"], 5),
    ],
)
def test_a_budget_takes_the_place_of_the_count(settings, sites, cost):
    found = run("minimizetraveltime", "STATIONS", COUNT=1, COST_FIELD="cost", **town(), **settings)
    assert (column(found["STATIONS"], "site_id"), found["COST"]) == (sites, cost)


def test_the_most_cover_for_a_budget():
    found = run("maximizecoverage", COST_FIELD="cost", BUDGET=5, LIMIT=1, **town())
    assert (found["OBJECTIVE"], found["COST"], found["STATUS"]) == (13, 5, "optimal")


def test_the_curve_says_what_each_further_sum_buys(tmp_path):
    span = {"CURVE": 6, "FIRST": 1, "LAST": 9, "STEP": 4, "REPORT": tmp_path / "r.html"}
    found = run("tradeoffcurve", "STEPS", COST_FIELD="cost", BUDGET=5, **span, **town())
    steps = [(row["budget"], row["cost"], round(row["objective"])) for row in rows(found["STEPS"])]
    assert (steps, found["STATION_COUNT"]) == ([(1, 1, 94), (5, 5, 40), (9, 9, 0)], 2)
    assert Page(tmp_path / "r.html").tables["Each step"][1]["Change in the mean"] == "−147 s"


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"BUDGET": 5}, "needs costs"),
        ({"BUDGET": 5, "COST_FIELD": "cost", **town((4, None, 4))}, "empty for 'M'"),
        ({"BUDGET": 5, "BUILD_COST": 2, "KEEP_COST": 0}, "nothing says which"),
        ({"BUDGET": 5, "BUILD_COST": 2, "METHOD": 3}, "needs a number of stations"),
    ],
)
def test_a_budget_that_cannot_be_used(settings, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("minimizetraveltime", **{**town(), **settings})


def test_the_best_order_stands_beside_one_step_at_a_time(tmp_path):
    periods = {"BUDGETS": "1 1", "PERIOD_WEIGHTS": ["now", "later"], "RESPONSE_MODEL": 0}
    found = run("phaseplan", "STATIONS", "PHASES", REPORT=tmp_path / "r.html", **periods, **town())
    # The middle is best today (94), but then the west is 4 minutes off for 40. The west takes 102.
    assert (found["OBJECTIVE"], found["STEPWISE_OBJECTIVE"]) == pytest.approx((102 + 4, 94 + 160))
    assert [(r["site_id"], r["period"]) for r in rows(found["STATIONS"])] == [("W", 1), ("E", 2)]
    assert column(found["PHASES"], "built") == ["W", "E", "M", "E"]
    assert found["MEAN_MINUTES"] == pytest.approx(4 / 91)
    assert "Period 1 (now): build W." in Page(tmp_path / "r.html").text
    with pytest.raises(QgsProcessingException, match="2 fields of demand and 3 budgets"):
        run("phaseplan", **{**periods, "BUDGETS": "1 1 1"}, **town())


@pytest.mark.parametrize("text", ["500,000 750,000", "500 000 750 000", "1.500.000", "5'000"])
def test_budgets_with_marks_for_thousands_are_refused(text):
    with pytest.raises(QgsProcessingException, match="no mark for thousands"):
        run("phaseplan", BUDGETS=text, **town())


def test_budgets_that_buy_nothing_are_warned_of():
    given = town()
    given["SITES"] = make_layer([(0, 0), (4000, 0)], name=["W", "E"], today=[1, 0])
    found = run("phaseplan", BUDGETS="0,5 1.25", BUILD_COST=4000, **given)
    assert "the cheapest costs 4,000, and the most to spend is 1.25" in found.log


def test_a_curve_of_budgets_starts_at_the_cheapest_plan_and_needs_no_budget():
    settings = {"CURVE": 6, "FIRST": 0, "LAST": 9, "STEP": 3, "BUILD_COST": 2}
    assert "the curve starts there" in (found := run("tradeoffcurve", **settings, **town())).log
    assert (found["COST"], found["STATION_COUNT"]) == (6, 3)
    assert run("tradeoffcurve", BUDGET=2, **settings, **town())["COST"] == 2
